"""What is exported is promised for ever. Add to these lists; never take from them."""

import importlib
import inspect

import click
import pytest

import dnacodec_core
from dnacodec_core import hookspecs
from dnacodec_core.cli.main import cli

EXPORTS = {
    "dnacodec_core": """Code ConfigError DecodeError DecodeReport DnacodecError EncodeReport InputError Plan Sweep
        Trial build_code capacity count_words decode_file decode_reads encode_bytes encode_file lower_bound plan
        simulate sweep trial""",
    "dnacodec_core.plugin": """MEMORY_MB Array Automaton AutomatonConstraint Chain Channel Code ConfigError Consensus
        Constraint DecodeError ErasureCode IndelEncoder Mask Messages Reads Rule Scheme Screen Slot Synthesis Trellis
        Words count_cycles count_words get_bits hookimpl kernel lap_budget lower_bound put_bits within_one_indel
        zero_messages""",
    "dnacodec_core.testing": "Check ContractError checks_for contract_tests",
    "dnacodec_tenengolts": "correct nearby",
}
RECIPE = "config scheme length cycles redundancy order direction workers scheduler json"
CHANNEL = "channel substitution insertion deletion loss depth spread flip seed"
FLAGS = {
    "encode": f"output recipe {RECIPE}",
    "decode": f"output paired pool stop-early profile report {RECIPE}",
    "simulate": f"output json {CHANNEL}",
    "trial": f"{RECIPE} {CHANNEL}",
    "sweep": f"vary output seeds without {RECIPE} {CHANNEL}",
    "plan": """size output max-length max-cycles left right loss price-cycle price-base price-strand config order
        direction json channel depth substitution insertion deletion spread flip chance price-read plot workers
        scheduler""",
    "inspect": "config order direction plot json",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports(name):
    module = importlib.import_module(name)
    assert module.__all__ == EXPORTS[name].split()
    assert all(hasattr(module, each) for each in module.__all__)


def test_arguments_and_hooks():
    def arguments(function):
        return " ".join(inspect.signature(function).parameters)

    assert arguments(dnacodec_core.encode_file) == "source output config recipe workers executor progress"
    assert (
        arguments(dnacodec_core.decode_file) == "reads output config paired pool workers executor progress stop_early"
        " profile report"
    )
    where = "workers executor progress"
    assert arguments(dnacodec_core.encode_bytes) == f"data config {where}"
    assert arguments(dnacodec_core.simulate) == "oligos channel seed qualities"
    assert arguments(dnacodec_core.decode_reads) == f"reads config pool {where}"
    assert arguments(dnacodec_core.trial) == f"data config channel seed without {where}"
    assert arguments(dnacodec_core.sweep) == f"data configs vary channel seeds seed without labels checkpoint {where}"
    limits = "max_length max_cycles loss price_cycle price_base price_strand"
    assert arguments(dnacodec_core.plan) == f"size config {limits} channel depth chance price_read {where}"
    kinds = "channels consensus constraints erasure_codes indel_encoders rules schemes screens"
    assert sorted(hookspecs.HOOKS) == [f"register_{kind}" for kind in kinds.split()]


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    options = [each for each in cli.commands[command].params if isinstance(each, click.Option)]
    assert {option.opts[-1].removeprefix("--") for option in options} == set(FLAGS[command].split())
