"""The one path of every trial, against encoding, simulating and decoding step by step."""

import io
from pathlib import Path

import attrs
import pytest
from support import noise

from dnacodec_core import encode_bytes, simulate
from dnacodec_core.experiments.round_trip import round_trip
from dnacodec_core.plugin import Channel
from dnacodec_core.recipes.channels import load_channel
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.recovery.decoder import Decoder
from dnacodec_core.recovery.state import DecodeOptions
from dnacodec_core.runtime.runner import Runner

DATA = noise(300)
CONFIG = {"scheme": "special", "length": 80, "flanks": {"left": "GATC"}}


def run(channel, folder=None):
    arguments = load_pipeline(CONFIG), load_channel(channel), 5, Runner(1, None, None), DecodeOptions(exhaustive=True)
    return round_trip(io.BytesIO(DATA), "the data", *arguments, folder)


@attrs.frozen
class CopiesByBase(Channel):
    """Gives 0 to 3 perfect reads of an oligo, by its base at one place."""

    def reads(self, oligo, rng):
        return [oligo] * "ACGT".index(oligo[30])


def test_the_fate_of_each_strand_is_known():
    copies = ["ACGT".index(oligo[30]) for oligo in encode_bytes(DATA, CONFIG)]
    fates = run(CopiesByBase()).fates
    assert fates.reads.tolist() == copies
    assert fates.recovered.tolist() == [count > 0 for count in copies]


@pytest.mark.parametrize("folder", [None, Path()])
def test_the_reads_are_those_of_simulate_wherever_the_pool_is_kept(folder):
    result = run({"depth": 8}, folder)
    assert result.error is None
    assert result.decode.reads_seen == len(simulate(encode_bytes(DATA, CONFIG), {"depth": 8}, seed=5))
    assert (result.fates is None) == (folder is not None)


def test_wrong_bytes_are_noticed(monkeypatch):
    decode = Decoder.decode
    monkeypatch.setattr(Decoder, "decode", lambda self, reads: [*decode(self, reads), b"!"])
    assert run({"depth": 8}).error == "the decoded bytes differ"
