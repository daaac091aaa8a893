"""What every component has: a name, and a frozen attrs class of its settings."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs


@attrs.frozen
class Component:
    """The base of all that a plugin registers, schemes apart. Its attrs fields are the settings of its table in a
    config.

    Attributes
    ----------
    name : str
        The name by which a config selects the component.
    format_version : int
        Raise this whenever the same settings would give other strands. Recipes record it.
    examples : sequence of mappings
        The settings with which `dnacodec check-plugin` tries the component.
    """

    name: ClassVar[str]
    format_version: ClassVar[int] = 1
    examples: ClassVar[Sequence[Mapping[str, Any]]] = ({},)
