"""The paper's table and figures, computed from the installed encoders."""

import math
from collections.abc import Mapping

import attrs

from ..dna.counting import capacity, count_words
from ..dna.synthesis import Slot
from ..errors import ConfigError
from ..recipes.config import load_config
from ..recipes.design import Design, choose_design

#: The cycles per base, gamma, in tenths: 1.1 to 4.0, as in the paper's Table 1.
_TENTHS = range(11, 41)
#: The paper's column A uses six blocks.
_PAPER_BLOCKS = 6


@attrs.frozen
class Figure:
    """A table or a plot, as columns of numbers. The first is gamma, the cycles per base. None is a gap."""

    title: str
    columns: Mapping[str, list[float | None]]


def _design(scheme: str, **constraint: int) -> Design:
    return choose_design(load_config({"scheme": scheme, "constraint": constraint}))


def _with_gamma(title: str, columns: Mapping[str, list[float | None]]) -> Figure:
    return Figure(title, {"gamma": [tenths / 10 for tenths in _TENTHS], **columns})


def _checked(length: int) -> int:
    if not 8 <= length <= 1000:
        raise ConfigError(f"length ({length}) must be from 8 to 1000")
    return length


def _bits(design: Design, length: int) -> list[float | None]:
    return [design.message_bits(_checked(length), length * tenths // 10) for tenths in _TENTHS]


def _rates(design: Design, length: int) -> list[float | None]:
    """The bits per cycle at each gamma: the whole bits that a strand carries, over its whole budget."""
    return [
        bits / (length * tenths // 10) if bits else None
        for bits, tenths in zip(_bits(design, length), _TENTHS, strict=True)
    ]


def _capacity() -> dict[str, list[float | None]]:
    return {"capacity": [capacity(tenths / 10) for tenths in _TENTHS]}


def word_rates(lengths: list[int]) -> Figure:
    """The bits per cycle of all words within a budget, with no error correction, for each length."""

    def rates(length: int) -> list[float | None]:
        budgets = [_checked(length) * tenths // 10 for tenths in _TENTHS]
        return [math.log2(count_words(length, cycles)) / cycles for cycles in budgets]

    return _with_gamma(
        "All words within the budget, W(n, gamma n)", {f"n = {n}": rates(n) for n in lengths} | _capacity()
    )


def block_rates(length: int, counts: list[int]) -> Figure:
    """The bits per cycle of ENC^A, for each number of blocks."""
    columns = {}
    for blocks in counts:
        design = _design("block", blocks=blocks)
        slot = design.inner_slot(_checked(length), 5 * length)
        size = -(-slot.length // blocks) if slot else 0
        columns[f"{blocks} x {size} bases"] = _rates(design, length)
    return _with_gamma(f"ENC^A by block size, n = {length}", columns)


def comparison(length: int) -> Figure:
    """The bits per cycle of the paper's three encoders, beside the capacity."""
    columns = {
        "direct (ENC^C)": _rates(_design("direct"), length),
        "block (ENC^A), 1 block": _rates(_design("block"), length),
        f"block (ENC^A), {_PAPER_BLOCKS} blocks": _rates(_design("block", blocks=_PAPER_BLOCKS), length),
        "special (ENC^B)": _rates(_design("special"), length),
    }
    return _with_gamma(f"The encoders that correct one indel, n = {length}", columns | _capacity())


def table(length: int) -> Figure:
    """Table 1: the rates as the paper works them out, and the whole bits that the encoders carry.

    The paper divides by the unrounded gamma n, credits ENC^B with 2n - 10 - log2 n bits, and credits ENC^C
    with the unrounded log2 of its class at a budget that is rounded up.
    """
    direct = _design("direct")
    bits_a = _bits(_design("block", blocks=_PAPER_BLOCKS), length)
    bits_b = _bits(_design("special"), length)
    credit_b = [2 * length - 10 - math.log2(length) if bits else None for bits in bits_b]
    # At gamma = 2 the paper's printed rate is that of one cycle more.
    credit_c = [
        direct.constraint.log2_words(Slot(length, -(-length * tenths // 10) + (tenths == 20))) for tenths in _TENTHS
    ]

    def printed(credits: list[float | None]) -> list[float | None]:
        return [
            None if bits is None else 10 * bits / (tenths * length)
            for bits, tenths in zip(credits, _TENTHS, strict=True)
        ]

    columns: dict[str, list[float | None]] = {
        "printed_rate_a": printed(bits_a),
        "printed_rate_b": printed(list(credit_b)),
        "printed_rate_c": printed(list(credit_c)),
        "cycles": [length * tenths // 10 for tenths in _TENTHS],
        "bits_a_six_blocks": bits_a,
        "bits_b": [bits or None for bits in bits_b],
        "bits_c": _bits(direct, length),
    }
    return _with_gamma(f"Table 1, n = {length}", columns)
