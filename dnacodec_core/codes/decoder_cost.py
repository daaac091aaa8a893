"""Judges how much a call of a code's decoder costs, from what the decoder does and never from a clock."""

import contextlib
import enum
import random
from typing import TYPE_CHECKING

import numpy as np

from ..dna.messages import Messages, to_messages
from ..dna.words import Words

if TYPE_CHECKING:
    from ..components.indel_encoder import IndelEncoder
    from .code import Code

#: The strands that are damaged to see what a decoder corrects, each at another place; a round figure.
_PROBES = 12
#: It corrects a kind of error if so many of them come back. A decoder may also just skip a part of the strand, such as
#: a suffix or a second copy, but hardly more than half of it.
_CORRECTED = 8


class DecoderCost(enum.IntEnum):
    """The classes of decoders, from the cheapest."""

    #: It works on whole arrays, and corrects one indel at most. All of ours do, in about a microsecond per word.
    BATCH = 0
    #: It takes one word at a time, and corrects nothing. In Python that takes some tens of microseconds.
    PLAIN = 1
    #: It searches or solves equations, which may take any time.
    SLOW = 2


def is_soft(decoder: "Code | IndelEncoder") -> bool:
    """Whether a decoder takes qualities or clusters."""
    return decoder.takes_qualities or decoder.takes_clusters


def must_search(decoder: "Code | IndelEncoder") -> bool:
    """Whether a decoder declares an ability that makes it slow: it is soft, or it corrects several indels."""
    return is_soft(decoder) or (decoder.max_indels or 0) > 1


def declared_cost(slow_decoder: bool) -> DecoderCost:
    """The class of a decoder whose plugin has set `slow_decoder`."""
    return DecoderCost.SLOW if slow_decoder else DecoderCost.BATCH


def judge_cost(code: "Code", in_batches: bool) -> DecoderCost:
    """The class of a decoder whose plugin has not. `in_batches` says whether it has a `decode_batch` of its own."""
    if must_search(code):
        return DecoderCost.SLOW
    rng = random.Random(0)
    messages = to_messages((rng.getrandbits(code.message_bits) for _ in range(_PROBES)), code.message_bits)
    strands = code.encode_batch(messages)
    places = (2 * np.arange(_PROBES) + 1) * code.length // (2 * _PROBES)
    damaged = np.arange(code.length) == places[:, None]
    if _corrects(code, strands ^ damaged, messages):
        return DecoderCost.SLOW
    if in_batches:
        return DecoderCost.BATCH
    if code.max_indels != 0 and _corrects(code, strands[~damaged].reshape(_PROBES, -1), messages):
        return DecoderCost.SLOW
    return DecoderCost.PLAIN


def _corrects(code: "Code", reads: Words, messages: Messages) -> bool:
    """Whether most of these damaged reads give their messages."""
    # Behind a suffix, a plugin never gets such reads, and may fail on them in any way. Only its call is guarded.
    decoded, ok = messages, np.zeros(len(reads), np.bool_)
    with contextlib.suppress(Exception):
        decoded, ok = code.decode_batch(reads)
    return int((ok & (decoded == messages).all(axis=1)).sum()) >= _CORRECTED
