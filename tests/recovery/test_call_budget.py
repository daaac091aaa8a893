"""A decoder that searches is called only so often, and the report says where the work went."""

import pytest
from support import QUICK, blocks, decode, noise

from dnacodec_core import build_code, encode_bytes, simulate, sweep, trial
from dnacodec_core.recovery.call_budget import CallBudget
from dnacodec_core.recovery.statistics import Method, Statistics

SOFT = {"constraint": {"name": "soft-twice"}, "length": 120, "cycles": 480}
NOISY = {"depth": 3, "substitution": 0.04, "insertion": 0.01, "deletion": 0.01}


@pytest.fixture
def twice(install):
    install("twice", blocks("hooks/soft-decoding.md")[0][1])


def test_the_soft_decoder_of_the_docs_beats_its_hard_one(twice):
    exec(blocks("hooks/soft-decoding.md")[1][1], names := {})
    assert names["shares"]["soft-twice"] > names["shares"]["twice"] + 0.05


def test_only_decoders_that_search_get_a_budget(twice):
    assert build_code(SOFT)._decodes_by_search
    cheap = [{"scheme": scheme, "length": 60} for scheme in ("direct", "block", "special")]
    cheap.append(SOFT | {"constraint": {"name": "twice"}})
    assert [config for config in cheap if build_code(config)._decodes_by_search] == []


def test_later_stages_add_strands_within_the_budget(twice):
    quick = trial(noise(1500), SOFT, NOISY, without=["list_decoding", "assembly"])
    full = trial(noise(1500), SOFT, NOISY)
    assert quick.decode.decoder_calls < full.decode.decoder_calls < 2 * quick.decode.decoder_calls
    assert full.strands_recovered >= quick.strands_recovered
    for stage, work in quick.decode.stages.items():
        assert full.decode.stages[stage]["strands"] == work["strands"]


def test_strands_earn_calls():
    statistics = Statistics(reads_seen=100, decoder_calls=3000, decoder_calls_with_header=1000)
    statistics.strands_by_method[Method.AS_READ] = 50
    soft = CallBudget(statistics, soft=True)
    hard = CallBudget(statistics, soft=False)
    assert soft.left(whole=False) == (400, 8)
    statistics.decoder_calls += 500
    statistics.strands_by_method[Method.CONSENSUS] = 10
    assert soft.left(whole=False).calls == hard.left(whole=True).calls == 400 - 500 + 80
    assert hard.left(whole=False).calls == 400 - 500 + 20_000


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
