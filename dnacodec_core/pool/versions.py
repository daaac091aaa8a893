"""The versions of the pool format that this release reads and writes."""

from .format import PoolFormat
from .format1 import Format1
from .format2 import Format2

#: What a recipe gets if it asks for no other. The same recipe must always give the same pool, so this never changes.
DEFAULT_FORMAT = Format1()

#: What a recipe gets if it sets `check_bits` or `pack`.
OPT_IN_FORMAT = Format2()

#: Each format by its version. A released one stays here for ever.
FORMATS: dict[int, PoolFormat] = {each.version: each for each in [DEFAULT_FORMAT, OPT_IN_FORMAT]}
