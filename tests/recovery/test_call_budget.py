"""A decoder that searches is called only so often, and the report says where the work went."""

import attrs
import pytest
from support import PLAIN_PLUGIN, QUICK, blocks, decode, noise

from dnacodec_core import build_code, encode_bytes, simulate, sweep, trial
from dnacodec_core.codes.decoder_cost import DecoderCost
from dnacodec_core.plugin import Code, Constraint
from dnacodec_core.recipes.registry import installed
from dnacodec_core.recovery.call_budget import OUT_OF_CALLS

SOFT = {"constraint": {"name": "soft-twice"}, "length": 120, "cycles": 480}
NOISY = {"depth": 3, "substitution": 0.04, "insertion": 0.01, "deletion": 0.01}
QUICK_STAGES = {"without": ["list_decoding", "assembly"]}


@attrs.frozen
class Thrice(Constraint):
    """It corrects a substitution by a vote, and declares nothing, as a plain Reed-Solomon plugin does."""

    name = "thrice"
    default_rule = "bare"

    def message_bits(self, slot):
        return 2 * (slot.length // 3) if slot.length % 3 == 0 and slot.cycles >= 4 * slot.length else 0

    def encode(self, message, slot):
        return 3 * "".join("ACGT"[message >> 2 * at & 3] for at in range(slot.length // 3))

    def decode(self, word, slot):
        third = slot.length // 3
        votes = (sorted(word[at::third])[1] for at in range(third))
        return sum("ACGT".index(base) << 2 * at for at, base in enumerate(votes))


@attrs.frozen
class QuickThrice(Thrice):
    name = "quick-thrice"
    slow_decoder = False


class BatchCode(Code):
    """`Thrice` with a decoder that takes batches, and is no quicker for that."""

    def __init__(self, slot):
        self.plain = Thrice().build(slot)
        super().__init__(slot.length, slot.cycles, self.plain.message_bits)

    def encode_batch(self, messages):
        return self.plain.encode_batch(messages)

    def decode_batch(self, reads):
        return self.plain.decode_batch(reads)


@attrs.frozen
class BatchThrice(Thrice):
    name = "batch-thrice"

    def build(self, slot):
        return BatchCode(slot)


def thrice(kind=Thrice):
    return {"constraint": kind(), "length": 180, "cycles": 720}


@pytest.fixture
def twice(install):
    install("twice", blocks("hooks/soft-decoding.md")[0][1])


def test_the_soft_decoder_of_the_docs_beats_its_hard_one(twice):
    exec(blocks("hooks/soft-decoding.md")[1][1], names := {})
    assert names["shares"]["soft-twice"] > names["shares"]["twice"] + 0.05


def test_our_own_codes_have_no_budget():
    configs = [{"scheme": name} for name in installed().names("scheme")]
    configs += [{"constraint": {"name": "block"}, "rule": {"name": rule}} for rule in ("bare", "append")]
    configs.append({"constraint": {"name": "biochem", "max_run": 3}, "rule": {"name": "joint"}})
    assert {build_code(config | {"length": 60})._decoder_cost for config in configs} == {DecoderCost.BATCH}


def test_a_decoder_is_judged_by_what_it_does_unless_it_says(twice, install):
    install("steps", PLAIN_PLUGIN)
    steps = {"constraint": {"name": "steps"}, "length": 80}
    slow = [SOFT, thrice(), thrice() | {"rule": {"name": "append"}, "length": 67, "cycles": 268}]
    assert {build_code(config)._decoder_cost for config in slow} == {DecoderCost.SLOW}
    plain = [steps, SOFT | {"constraint": {"name": "twice"}}]
    assert {build_code(config)._decoder_cost for config in plain} == {DecoderCost.PLAIN}
    assert build_code(thrice(QuickThrice))._decoder_cost == DecoderCost.BATCH


@pytest.mark.parametrize("config", [SOFT, thrice(), thrice(BatchThrice)], ids=["soft", "hard", "in batches"])
def test_later_stages_add_strands_within_the_budget(twice, config):
    quick = trial(noise(1000), config, NOISY, **QUICK_STAGES)
    full = trial(noise(1000), config, NOISY)
    assert quick.decode.decoder_calls < full.decode.decoder_calls < 2 * quick.decode.decoder_calls
    assert full.strands_recovered > quick.strands_recovered
    for stage, work in quick.decode.stages.items():
        assert full.decode.stages[stage]["strands"] == work["strands"]
    assert OUT_OF_CALLS in full.decode.warnings
    assert OUT_OF_CALLS not in quick.decode.warnings


def test_workers_do_not_change_what_the_budget_buys(twice):
    alone, shared = (trial(noise(1000), SOFT, NOISY, workers=workers) for workers in (1, 2))
    assert alone.decode == shared.decode
    assert alone.strands_recovered == shared.strands_recovered


def test_a_file_that_only_lists_can_save_is_not_held_to_the_budget():
    """A real decode with a hard decoder may take its time, as it could when the pool was written."""
    reads = [oligo[:100] + oligo[101:] for oligo in encode_bytes(noise(60), thrice())]
    data, report = decode(reads, thrice())
    assert (data, report.warnings) == (noise(60), [])
    assert report.decoder_calls > 10 * len(reads)


def test_a_sweep_names_the_recipes_that_were_held_to_a_budget():
    result = sweep(noise(300), [thrice(), QUICK], {"depth": [3]}, NOISY, seeds=1, labels=["theirs", "ours"])
    assert result.note.endswith(f"For theirs, {OUT_OF_CALLS}.")


def test_the_stages_add_up_to_the_report():
    reads = simulate(encode_bytes(noise(1500), QUICK), NOISY | {"depth": 8}, seed=1)
    _, report = decode(reads, QUICK)
    stages = report.stages.values()
    assert {"as_read", "substitution", "consensus"} <= set(report.stages)
    assert sum(work["strands"] for work in stages) == report.strands_recovered
    assert sum(work["decoder_calls"] for work in stages) == report.decoder_calls > len(reads)


def test_a_sweep_gives_the_work_of_each_stage():
    [row] = sweep(noise(600), QUICK, {"depth": [3]}, NOISY, seeds=1).rows
    report = trial(noise(600), QUICK, NOISY).decode
    assert (row["decoder_calls"], row["assembly_strands"]) == (report.decoder_calls, 0)
    assert row["consensus_strands"] == report.stages["consensus"]["strands"] > 0
