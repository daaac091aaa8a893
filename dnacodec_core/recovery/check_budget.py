"""Limits list decoding to what the frames' check can bear.

Each wrong candidate has a small chance of passing the check, and the erasure code can only locate a few wrong frames.
Under a short check, the lists weigh their words instead (see `weighed_lists`), and only their length is limited.
"""

import math

from ..pool.odds import WRONG_FRAME_SHARE
from .likelihood_lists import EFFORTS
from .state import DecodeState

#: The erasure code locates fewer wrong symbols when they are shorter than the default recipe's, of so many bytes.
_USUAL_SYMBOL_BYTES = 22
#: Even the smallest pool has the spare strands to find so many.
_LEAST_WRONG_FRAMES = 2
#: At most one list in so many should hold a wrong frame that passes; chosen by hand.
_LISTS_PER_WRONG_FRAME = 256
#: The limits on a list where the check would allow any, and where the header is not known yet.
_LONGEST_LIST = 1 << 30
_LONGEST_WITHOUT_HEADER = 1 << 12
#: However short the check, a list that is weighed has so many words, which show how clear the best one is.
_LEAST_WEIGHED_LIST = EFFORTS[1].words


def candidates_left(state: DecodeState) -> float:
    """How many more candidates the lists may put to the check."""
    if state.header is None or state.short_check:
        return math.inf
    layout = state.header.layout
    wrong_frames = WRONG_FRAME_SHARE * layout.needed * min(layout.symbol_bytes / _USUAL_SYMBOL_BYTES, 1)
    allowed = max(wrong_frames, _LEAST_WRONG_FRAMES) * state.header.check_odds(state.pipeline.code.message_bits)
    return allowed - state.statistics.list_candidates


def longest_list(state: DecodeState) -> int:
    """The most candidates for one cluster."""
    if state.header is None:
        return _LONGEST_WITHOUT_HEADER
    odds = state.header.check_odds(state.pipeline.code.message_bits)
    if state.short_check:
        return max(int(odds), _LEAST_WEIGHED_LIST)
    return int(min(odds / _LISTS_PER_WRONG_FRAME, _LONGEST_LIST))


def worth_a_longer_list(state: DecodeState, level: int) -> bool:
    """Whether the check can bear more words than the level before this one has tried."""
    return not state.short_check or longest_list(state) > EFFORTS[level - 1].words
