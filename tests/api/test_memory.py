"""Encoding, simulating, decoding, trials and plans in Python, with no files."""

import importlib
import pkgutil
from pathlib import Path

import attrs
import pytest
from support import CLEAN, LEFT, QUICK, RIGHT, blocks, encode, noise

import dnacodec_core
from dnacodec_core import ConfigError, DecodeError, InputError, decode_reads, encode_bytes, plan, simulate, trial
from dnacodec_core.experiments.simulate import simulate_file
from dnacodec_core.plugin import Channel
from dnacodec_core.recipes.channels import load_channel

DATA = noise(600)


@attrs.frozen
class Only(Channel):
    """Reads the oligos that it is told to, each with so many substitutions."""

    oligos: tuple[str, ...]
    substitutions: int = 0

    def reads(self, oligo, rng):
        bases = list(oligo)
        for at in rng.choice(len(oligo), self.substitutions, replace=False):
            bases[at] = "CGTA"["ACGT".index(bases[at])]
        return ["".join(bases)] if oligo in self.oligos else []


def test_the_example():
    exec(dict(blocks("experiments.md"))["python"], {})
    assert Path("sweep.png").read_bytes().startswith(b"\x89PNG")


def test_no_module_shadows_a_function():
    names = {module.name for module in pkgutil.iter_modules(importlib.import_module("dnacodec_core").__path__)}
    assert not names & set(dnacodec_core.__all__)


@pytest.mark.parametrize("data", [b"", DATA])
@pytest.mark.parametrize("extras", [{}, {"flanks": {"left": LEFT, "right": RIGHT}, "synthesis": {"direction": "3to5"}}])
def test_memory_gives_what_files_give(data, extras):
    config = QUICK | extras
    oligos = encode_bytes(bytearray(data), config)
    assert not list(Path().iterdir())
    assert oligos == encode(data, config)[0]
    simulate_file("pool.txt", "reads.fastq", load_channel(None), 3)
    reads = simulate(iter(oligos), seed=3)
    assert reads == Path("reads.fastq").read_text().split("\n")[1::4]
    assert decode_reads((f" {read.lower()}\n" for read in reads), config) == data


def test_qualities_come_and_go():
    oligos, channel = encode_bytes(DATA, QUICK), {"depth": 6, "qualities": [20, 30], "substitution_qualities": [2]}
    pairs = simulate(oligos, channel, qualities=True)
    assert [read for read, _ in pairs] == simulate(oligos, channel)
    assert {score for _, scores in pairs for score in scores} == {2, 20, 30}
    as_letters = [(read, "".join(chr(33 + score) for score in scores)) for read, scores in pairs]
    assert decode_reads(pairs, QUICK) == decode_reads([*as_letters, "junk", ("", [])], QUICK) == DATA


@pytest.mark.parametrize("kept", [0, 20])
def test_too_few_reads(kept):
    with pytest.raises(DecodeError) as caught:
        decode_reads(encode_bytes(DATA, QUICK)[:kept], QUICK)
    assert caught.value.report.reads_seen == kept


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: encode_bytes("hello"), ConfigError, "must be bytes, not str"),
        (lambda: trial(5), ConfigError, "must be bytes, not int"),
        (lambda: simulate("ACGT"), ConfigError, "a list of str"),
        (lambda: simulate(["ACGT", "hello"]), InputError, "oligo 1 is not DNA"),
        (lambda: simulate(["ACGT"], seed=-1), ConfigError, r"seed \(-1\)"),
        (lambda: decode_reads([None], QUICK), InputError, "read 0 must be a str"),
        (lambda: decode_reads([("ACGT", [30])], QUICK), InputError, "each of its 4 bases"),
        (lambda: decode_reads([("AC", [30, 300])], QUICK), InputError, "from 0 to 93"),
        (lambda: trial(DATA, without=["concensus"]), ConfigError, "did you mean 'consensus'"),
        (lambda: plan(-1), ConfigError, "0 or more"),
        (lambda: plan("1MB"), ConfigError, "a whole number"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_trial_counts_every_strand_against_the_truth():
    config = QUICK | {"redundancy": 3}  # decoding could stop after a quarter of the strands
    oligos = tuple(encode_bytes(DATA, config))
    for kept, ok in ((len(oligos), True), (len(oligos) // 2, True), (3, False), (0, False)):
        result = trial(DATA, config, Only(oligos[:kept]))
        assert (result.ok, result.error is None, result.strands_recovered) == (ok, ok, kept / len(oligos))
    assert result.error == "no strand was read"
    assert "lost: no strand was read" in result._repr_html_()


def test_stages_can_be_switched_off():
    substituted = Only(tuple(encode_bytes(DATA, QUICK)), substitutions=1)
    assert trial(DATA, QUICK, substituted).strands_recovered == 1
    assert trial(DATA, QUICK, substituted, without=["all"]).strands_recovered < 0.05
    noisy = CLEAN | {"substitution": 0.08, "depth": 12}
    assert trial(DATA, QUICK, noisy, without=["list-decoding"]).ok
    assert not trial(DATA, QUICK, noisy, without=["list-decoding", "consensus", "assembly"]).ok


def test_a_plan_gives_a_config_that_keeps_its_word():
    result = plan(DATA, {"scheme": "block"}, max_length=90, loss=0.2)
    assert result == plan(len(DATA), {"scheme": "block"}, max_length=90, loss=0.2)
    oligos = encode_bytes(DATA, result.config)
    assert (len(oligos), len(oligos[0])) == (result.recommended.strands, result.recommended.length)
    assert f"<td>{len(oligos)}</td>" in result._repr_html_()
