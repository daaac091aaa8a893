"""Tests that every oligo must pass."""

import attrs
import numpy as np

from ..codes.code import require
from ..dna.synthesis import Synthesis
from ..dna.words import Mask, Words, to_text, to_word
from ..errors import ConfigError
from .base import Component


@attrs.frozen
class Screen(Component):
    """The base class of screens, which accept or reject whole oligos. Only oligos that pass every screen are
    ordered.

    A subclass is a frozen attrs class whose fields are its settings, and defines `passes` or `passes_batch`. Oligos
    are real bases, 5' to 3', flanks included. The verdict must depend on the oligo alone, and on what `for_pool`
    was told.

    Attributes
    ----------
    name : str
        The name by which a config selects the screen.

    Examples
    --------
    >>> class NoEcoRI(Screen):
    ...     name = "no-ecori"
    ...     def passes(self, oligo):
    ...         return "GAATTC" not in oligo
    >>> NoEcoRI().passes("ACGAATTCA")
    False
    """

    def for_pool(self, machine: Synthesis, left: str, right: str) -> "Screen":
        """Give the screen for a pool with this machine and these flanks. By default, that is the screen itself.

        This is called on each screen that a config names, before any oligo is judged.

        Parameters
        ----------
        machine : Synthesis
            The config's `[synthesis]`, on which the whole oligo is built.
        left, right : str
            The config's flanks, 5' to 3'. Either may be empty.

        Returns
        -------
        Screen
            The screen to use. A recipe records the settings of the original.
        """
        return self

    def passes(self, oligo: str) -> bool:
        """Judge one oligo.

        Parameters
        ----------
        oligo : str
            The oligo.

        Returns
        -------
        bool
            Whether it may be ordered.
        """
        require(self, Screen, "passes")
        return bool(self.passes_batch(to_word(oligo)[None])[0])

    def passes_batch(self, oligos: Words) -> Mask:
        """Judge many oligos. The default calls `passes` for each.

        Parameters
        ----------
        oligos : Words
            The oligos, one per row. They must not be changed.

        Returns
        -------
        Mask
            Which of them may be ordered.
        """
        verdicts: list[bool | None] = [self.passes(to_text(oligo)) for oligo in oligos]
        if None in verdicts:
            raise ConfigError(f"passes of the screen {self.name!r} returned None; return True or False")
        return np.array(verdicts, np.bool_)
