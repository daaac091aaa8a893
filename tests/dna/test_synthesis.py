"""The machine's frame and the flanks, against running the machine."""

import itertools

import numpy as np
import pytest
from support import cycles_of

from dnacodec_core import ConfigError
from dnacodec_core.dna.synthesis import Flanks, Slot, Synthesis
from dnacodec_core.dna.words import to_text, to_word

TEXTS = ["".join(word) for word in itertools.product("ACGT", repeat=3)]
STRANDS = np.stack([to_word(text) for text in TEXTS])
MACHINES = [Synthesis(order, direction) for order in ("ACGT", "GATC") for direction in ("5to3", "3to5")]


def run_machine(text, machine):
    return cycles_of(text, machine.order, machine.direction)


@pytest.mark.parametrize("machine", MACHINES, ids=str)
def test_the_frame_keeps_the_cycles_and_can_be_undone(machine):
    assert machine.cycles(STRANDS).tolist() == [run_machine(text, machine) for text in TEXTS]
    symbols = machine.to_symbols(STRANDS)
    assert [Slot(3, 12, machine).spell(to_text(word)) for word in symbols] == TEXTS


@pytest.mark.parametrize("machine", MACHINES, ids=str)
@pytest.mark.parametrize("flanks", [Flanks("GA", "TTC"), Flanks("C", ""), Flanks("", "AG"), Flanks()], ids=str)
def test_the_cycles_reserved_for_flanks_cover_what_they_add(machine, flanks):
    oligos = [to_text(oligo) for oligo in flanks.attach(STRANDS)]
    assert oligos == [flanks.left + text + flanks.right for text in TEXTS]
    coded = flanks.after_first(machine).cycles(STRANDS)
    added = [run_machine(oligo, machine) - own for oligo, own in zip(oligos, coded, strict=True)]
    assert flanks.cycles(machine) - 6 <= min(added) <= max(added) <= flanks.cycles(machine)


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (Synthesis, ("ACGG",), "once each"),
        (Synthesis, ("ACGT", "5-3"), "did you mean '5to3'"),
        (Flanks, ("ACN",), "left flank holds 'N'"),
        (Flanks, ("", "A" * 501), "501 bases; the limit is 500"),
    ],
)
def test_impossible_settings_are_refused(make, arguments, message):
    with pytest.raises(ConfigError, match=message):
        make(*arguments)
