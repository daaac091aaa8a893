"""What every component has: a name, and a frozen attrs class of its settings."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs


@attrs.frozen
class Component:
    #: What a config calls it.
    name: ClassVar[str]
    #: Raise this whenever the same settings would give other strands. Recipes record it.
    format_version: ClassVar[int] = 1
    #: The settings that `check-plugin` tries.
    examples: ClassVar[Sequence[Mapping[str, Any]]] = ({},)
