"""Rules, which join a constraint and an indel encoder into a code, and schemes, which name such a choice."""

from typing import ClassVar

import attrs

from ..codes.code import Code
from ..dna.synthesis import Slot
from .base import Component
from .constraint import Constraint
from .indel_encoder import IndelEncoder


@attrs.frozen
class Rule(Component):
    """The base class of rules, which share a slot between a constraint and an indel encoder and join them into a
    code.

    A subclass is a frozen attrs class whose fields are its settings. It defines `split` and `join`.

    Attributes
    ----------
    name : str
        The name by which a config selects the rule.
    default_indel : str or None
        The indel encoder that is used when a config names none; None for a rule that takes no indel encoder.
    corrects_indel : bool
        Whether its codes correct one indel. Without a channel, `plan` recommends only rules whose codes do.

    Examples
    --------
    >>> class Unprotected(Rule):
    ...     name = "unprotected"
    ...     default_indel = None
    ...     corrects_indel = False
    ...     def split(self, constraint, indel, slot):
    ...         return slot
    ...     def join(self, inner, indel, slot):
    ...         return inner
    >>> Unprotected().split(Constraint(), None, Slot(20, 40)).length
    20
    """

    default_indel: ClassVar[str | None] = "tenengolts"
    corrects_indel: ClassVar[bool] = True

    def wrap_constraint(self, constraint: Constraint) -> Constraint:
        """Replace the configured constraint, for a rule that narrows the set of words that it may use.

        Parameters
        ----------
        constraint : Constraint
            The constraint that the config names.

        Returns
        -------
        Constraint
            The constraint that is asked for its bits and its code; by default, the same one.
        """
        return constraint

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        """Work out the part of a slot that the constraint may fill.

        Parameters
        ----------
        constraint : Constraint
            The constraint.
        indel : IndelEncoder or None
            The indel encoder, if there is one.
        slot : Slot
            The slot of the whole strand, without its flanks.

        Returns
        -------
        Slot
            The constraint's part.

        Raises
        ------
        ConfigError
            If this rule cannot join these components. The message says why.
        """
        raise NotImplementedError(f"{type(self).__name__} must define split")

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        """Make the code for the whole slot.

        Parameters
        ----------
        inner : Code
            The constraint's code, built for the slot that `split` returned.
        indel : IndelEncoder or None
            The indel encoder, if there is one.
        slot : Slot
            The slot of the whole strand, without its flanks.

        Returns
        -------
        Code
            The joined code; often a `Chain`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define join")


@attrs.frozen
class Scheme:
    """A name by which a config selects a constraint, a rule and an indel encoder together.

    Parameters
    ----------
    name : str
        The value of `scheme` in a config, or of `--scheme`.
    constraint : str
        The name of the constraint.
    rule : str
        The name of the rule.
    indel : str, optional
        The name of the indel encoder, if the rule takes one.
    description : str, optional
        One line for `dnacodec plugins` to print.

    Examples
    --------
    >>> Scheme("ranked", "block", "append", "tenengolts", "Ranked blocks with a VT suffix.").rule
    'append'
    """

    name: str
    constraint: str
    rule: str
    indel: str | None = None
    description: str = ""
