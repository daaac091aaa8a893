"""ENC^H, and the VT decoder that it rests on. `correct` and `nearby` are there for other plugins too."""

from dnacodec_core.plugin import IndelEncoder, hookimpl

from .encoder import Tenengolts
from .vt import correct, nearby

__all__ = ["correct", "nearby"]


@hookimpl
def register_indel_encoders() -> list[type[IndelEncoder]]:
    return [Tenengolts]
