"""Checks on anything that makes codes. Slots and messages go from small to large, and a failure is shrunk."""

import functools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from ..codes.code import Code
from ..components.screen import Screen
from ..dna.messages import to_messages, to_numbers
from ..dna.synthesis import Slot, Synthesis
from ..dna.words import count_cycles, to_text, to_word
from ..errors import ConfigError, DecodeError, describe
from .base import Checks, ContractError, expect, single_indels
from .declaration_checks import declared_fault

#: Builds the code for a slot, in the machine's frame; None or ConfigError where there is none.
Maker: TypeAlias = Callable[[Slot], Code | None]
#: What is wrong with one message, or None.
Property: TypeAlias = Callable[["Case", int], str | None]

#: A machine that differs from the default in both its order and its direction.
_OTHER_MACHINE = Synthesis("TGAC", "3to5")
#: A code with at most this many bits is tried on every message; few, so that the checks are quick.
_EVERY_MESSAGE_BITS = 6


@attrs.frozen
class Case:
    """A code under test, and the slot that it was built for."""

    slot: Slot
    code: Code

    def __str__(self) -> str:
        machine = self.slot.machine
        where = "" if machine == Synthesis() else f", order {machine.order}, {machine.direction}"
        return f"length {self.slot.length}, {self.slot.cycles} cycles{where}"

    def edges(self) -> list[int]:
        """Give the messages at which arithmetic tends to slip: both ends of the range, and its middle."""
        top = 1 << self.code.message_bits
        return sorted({0, 1, top // 2 - 1, top // 2, top // 3, top - 2, top - 1})

    def messages(self, count: int = 24) -> list[int]:
        """Give the first and the last message and `count` random ones; for a small code, all its messages."""
        bits = self.code.message_bits
        rng = random.Random(self.slot.length)
        if bits <= _EVERY_MESSAGE_BITS:
            return list(range(1 << bits))
        return sorted({0, (1 << bits) - 1, *(rng.getrandbits(bits) for _ in range(count))})


def _slots() -> Iterator[Slot]:
    """Yield the slots to try, from short to long: three budgets for each length, and one on another machine."""
    for length in (*range(1, 14), 16, 17, 33, 64, 65, 127):
        for cycles in sorted({3 * length // 2 + 1, 5 * length // 2, 4 * length + 4}):
            yield Slot(length, cycles)
        yield Slot(length, 5 * length // 2, _OTHER_MACHINE)


def _cases(make: Maker) -> list[Case]:
    """Build the code for every test slot in which it carries any bits."""
    cases = []
    refusal = ""
    for slot in _slots():
        try:
            code = make(slot)
        except ConfigError as error:
            refusal = f": {error}"
            continue
        except ContractError:
            raise
        except Exception as error:  # the plugin under test may fail in any way; the error is passed on, not hidden
            raise ContractError(
                f"length {slot.length}, {slot.cycles} cycles: building raises {describe(error)}"
            ) from error
        if code and code.message_bits > 0:
            cases.append(Case(slot, code))
    expect(cases, f"it carries no bits at any length up to 127{refusal}")
    return cases


def _fault(holds: Property, case: Case, message: int) -> str | None:
    """Describe how a property fails for one message, or return None if it holds."""
    try:
        return holds(case, message)
    except Exception as error:  # a property calls the plugin, which may fail in any way; the check then reports it
        return f"raises {describe(error)}"


def _for_all(cases: Callable[[], list[Case]], holds: Property, pick: Callable[[Case], Iterable[int]]) -> None:
    """Try a property on the picked messages of every case. Shrink a failing message, and raise ContractError."""
    for case in cases():
        for message in pick(case):
            if _fault(holds, case, message):
                for bit in reversed(range(message.bit_length())):
                    if message >> bit & 1 and _fault(holds, case, message ^ 1 << bit):
                        message ^= 1 << bit
                message = next((small for small in range(min(message, 256)) if _fault(holds, case, small)), message)
                raise ContractError(
                    f"{case}, message {message}: {_fault(holds, case, message) or 'fails only at times'}"
                )


def _length(case: Case, message: int) -> str | None:
    word = case.code.encode(message)
    wrong = len(word) != case.slot.length or word.strip("ACGT")
    return f"{word!r} is not {case.slot.length} bases of A, C, G, T" if wrong else None


def _budget(case: Case, message: int) -> str | None:
    word = case.code.encode(message)
    cycles = count_cycles(to_word(word)[None])[0]
    return f"{word} takes {cycles} cycles" if cycles > case.slot.cycles else None


def _round_trip(case: Case, message: int) -> str | None:
    word = case.code.encode(message)
    return None if (back := case.code.decode(word)) == message else f"{word} decodes to {back}"


def _edge(case: Case, message: int) -> str | None:
    """A message at the edge of the range must give a word of the right length and budget, which decodes."""
    return _length(case, message) or _budget(case, message) or _round_trip(case, message)


def _indels(case: Case, message: int) -> str | None:
    """The message must survive every single insertion and deletion in its word."""
    word = case.code.encode(message)
    for size in (len(word) - 1, len(word) + 1):
        reads = [read for read in single_indels(word) if len(read) == size]
        messages, ok = case.code.decode_batch(to_word("".join(reads)).reshape(len(reads), size))
        for read, back, valid in zip(reads, to_numbers(messages), ok, strict=True):
            if not valid or back != message:
                return f"{word} read as {read} " + (f"decodes to {back}" if valid else "does not decode")
    return None


def _junk(case: Case, message: int) -> str | None:
    """Any word must give a message in range or DecodeError, the same alone as in a batch."""
    rng = random.Random(message)
    code = case.code
    for size in range(max(code.length - 2, 0), code.length + 3):
        read = "".join(rng.choices("ACGT", k=size))
        try:
            back = code.decode(read)
        except DecodeError:
            back = None
        except Exception as error:  # that the plugin raises anything else is the very fault that is looked for
            return f"decoding {read} raises {describe(error)}, not DecodeError"
        messages, ok = code.decode_batch(np.tile(to_word(read), (2, 1)))
        if back is not None and not 0 <= back < 1 << code.message_bits:
            return f"{read} decodes to {back}, which is no message; raise DecodeError"
        if (to_numbers(messages)[1] if ok[1] else None) != back:
            return f"{read} decodes differently in a batch"
    return None


def _batch(case: Case, message: int) -> str | None:
    """The batch methods must agree with those for one strand."""
    code = case.code
    messages = [*case.edges(), message, 0]
    words = code.encode_batch(to_messages(messages, code.message_bits))
    if words.dtype != np.uint8 or to_text(words[-2]) != code.encode(message):
        return f"a batch gives {to_text(words[-2].astype(np.uint8))} ({words.dtype}), not {code.encode(message)}"
    back, ok = code.decode_batch(words)
    same = ok[-2] and to_numbers(back)[-2] == code.decode(to_text(words[-2]))
    return None if same else f"{to_text(words[-2])} decodes differently in a batch"


def _listed(case: Case, message: int) -> str | None:
    """List decoding must find the message after one substitution, at any position."""
    word = to_word(case.code.encode(message))
    reads = np.tile(word, (len(word), 1)) ^ 2 * np.eye(len(word), dtype=np.uint8)
    messages, rows = case.code.list_batch(reads, 1)
    missed = set(range(len(word))) - {
        row for row, back in zip(rows, to_numbers(messages), strict=True) if back == message
    }
    return f"the list for {to_text(reads[min(missed)])} lacks it" if missed else None


def code_checks(make: Maker, corrects: bool, screens: Sequence[Screen] = (), whole: bool = False) -> Checks:
    """Yield the checks on the codes that `make` builds.

    `corrects` says that they promise to correct one indel, and `screens` are those that their words must pass.
    `whole` says that they fill a whole strand, in which case the decoder will ask them for lists.
    """
    cases = functools.cache(lambda: _cases(make))
    again = functools.cache(lambda: {case.slot: case.code for case in _cases(make)})

    def repeatable(case: Case, message: int) -> str | None:
        words = {case.code.encode(message), case.code.encode(message), again()[case.slot].encode(message)}
        return f"it gives both {' and '.join(sorted(words)[:2])}" if len(words) > 1 else None

    def screened(case: Case, message: int) -> str | None:
        oligo = case.slot.spell(case.code.encode(message))
        return next((f"{oligo} fails its own screen {s.name!r}" for s in screens if not s.passes(oligo)), None)

    def few(case: Case) -> list[int]:
        return case.messages(2)

    properties: list[tuple[str, Property, Callable[[Case], Iterable[int]]]] = [
        ("length", _length, Case.messages),
        ("budget", _budget, Case.messages),
        ("round trip", _round_trip, Case.messages),
        ("edge messages", _edge, Case.edges),
        ("junk", _junk, lambda case: case.edges()[:3]),
        ("batch equals one at a time", _batch, lambda case: few(case)[:6]),
        ("determinism", repeatable, few),
        ("what it declares", lambda case, message: declared_fault(case.code, message, corrects), few),
    ]
    if screens:
        properties.append(("own screens", screened, Case.messages))
    if corrects:
        properties.append(("every single indel", _indels, few))
    if corrects or whole:
        properties.append(("list decoding", _listed, lambda case: few(case)[-1:]))
    for name, holds, pick in properties:
        yield name, functools.partial(_for_all, cases, holds, pick)
