"""The indel encoder `tenengolts` (the paper's ENC^H), and the Varshamov-Tenengolts (VT) decoder that it rests on.

Other plugins may use that decoder, through `correct` and `nearby`.
"""

from dnacodec_core.plugin import IndelEncoder, hookimpl

from .encoder import Tenengolts
from .vt import correct, nearby

__all__ = ["correct", "nearby"]


@hookimpl
def register_indel_encoders() -> list[type[IndelEncoder]]:
    return [Tenengolts]
