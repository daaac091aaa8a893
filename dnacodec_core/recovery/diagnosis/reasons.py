"""The reasons why a decode fails, and advice that several of them share."""

import enum
from typing import NamedTuple

TOGETHER = "decode the old and the new reads together"
LESS_NOISE = f"Use a more accurate basecaller or sequencer, or sequence much deeper and {TOGETHER}"


class Reason(enum.StrEnum):
    """The values of the report's `reason`. docs/reads.md explains each."""

    SEVERAL_POOLS = "several_pools"
    NEWER_FORMAT = "newer_format"
    WRONG_RECIPE = "wrong_recipe"
    NOT_UNPACKED = "not_unpacked"
    DAMAGED_FILE = "damaged_file"
    DARK_READ = "dark_read"
    FAILED_CYCLES = "failed_cycles"
    ENDS_MISSING = "ends_missing"
    TOO_SHORT = "reads_too_short"
    WRONG_MATES = "wrong_mates"
    TOO_NOISY = "reads_too_noisy"
    STRANDS_GONE = "strands_gone"
    TOO_FEW_READS = "too_few_reads"
    WRONG_FRAMES = "wrong_frames"
    MEMBERS_MISSING = "members_missing"
    NOT_WRITTEN = "not_written"
    NO_CATALOGUE = "no_catalogue"


class Diagnosis(NamedTuple):
    reason: Reason
    #: The cause and the way out, for the user.
    message: str
