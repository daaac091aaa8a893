"""Tests that every oligo must pass."""

import attrs
import numpy as np

from ..codes.code import require
from ..dna.words import Mask, Words, to_text, to_word
from ..errors import ConfigError
from .base import Component


@attrs.frozen
class Screen(Component):
    """Accepts or rejects a whole oligo: real bases, 5' to 3', flanks included."""

    def passes(self, oligo: str) -> bool:
        require(self, Screen, "passes")
        return bool(self.passes_batch(to_word(oligo)[None])[0])

    def passes_batch(self, oligos: Words) -> Mask:
        verdicts: list[bool | None] = [self.passes(to_text(oligo)) for oligo in oligos]
        if None in verdicts:
            raise ConfigError(f"passes of the screen {self.name!r} returned None; return True or False")
        return np.array(verdicts, np.bool_)
