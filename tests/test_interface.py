"""What is exported is promised for ever. Add to these lists; never take from them."""

import functools
import importlib
import inspect
import json
from pathlib import Path

import click
import pytest
from support import noise, run

import dnacodec_core
from dnacodec_core import hookspecs, plugin
from dnacodec_core.cli.main import cli
from dnacodec_core.recipes import config

EXPORTS = {
    "dnacodec_core": """Code ConfigError DecodeError DecodeReport DnacodecError EncodeReport InputError Plan Sweep
        Trial build_code capacity count_words decode_file decode_reads design_primers encode_archive
        encode_bytes encode_file lower_bound plan
        profile_reads simulate sweep trial""",
    "dnacodec_core.plugin": """MEMORY_MB Array Automaton AutomatonConstraint Chain Channel Code ConfigError Consensus
        Constraint DecodeError ErasureCode IndelEncoder Mask Messages Reads Rule Scheme Screen Slot Synthesis Trellis
        Words count_cycles count_words folding_energy get_bits hookimpl kernel lap_budget lower_bound put_bits
        within_one_indel zero_messages""",
    "dnacodec_core.testing": "Check ContractError checks_for contract_tests",
    "dnacodec_tenengolts": "correct nearby",
}
RECIPE = "config scheme length cycles redundancy check-bits order direction workers scheduler json"
CHANNEL = "channel substitution insertion deletion loss depth spread flip seed"
FLAGS = {
    "encode": f"output recipe pack {RECIPE}",
    "decode": f"output no-unpack paired pool only stop-early profile report {RECIPE}",
    "archive": f"output primers recipe pack {RECIPE}",
    "primers": "pairs output seed config order direction json",
    "profile": "reference output left right paired report json",
    "simulate": f"output json only carry-over {CHANNEL}",
    "trial": f"only carry-over pack {RECIPE} {CHANNEL}",
    "sweep": f"vary output equal seeds without {RECIPE} {CHANNEL}",
    "plan": """size output max-length max-cycles left right loss price-cycle price-base price-strand config order
        direction json channel depth substitution insertion deletion spread flip chance price-read plot workers
        scheduler prices pack""",
    "inspect": "config order direction plot json",
    "plugins": "json",
    "new-plugin": "json",
    "check-plugin": "json",
    **dict.fromkeys(("paper count", "paper bound", "paper capacity"), "json"),
    **dict.fromkeys(("paper table", "paper rates", "paper compare"), "length output json"),
    "paper blocks": "length blocks output json",
}
DECODER = "decode_soft max_indels slow_decoder takes_clusters takes_qualities"
CODE = f"{DECODER} decode decode_batch decode_clusters decode_reads encode encode_batch list_batch"
COMPONENT = "examples format_version"
CONSTRAINT = f"""{COMPONENT} {DECODER} build corrects_indel decode default_rule encode estimate_bits log2_words
    lost_recipe_codes lost_recipe_guesses lost_recipe_settings lost_recipe_vt_class message_bits screens"""
#: What the classes of `dnacodec_core.plugin` offer.
MEMBERS = {
    "Automaton": "accepts start step",
    "AutomatonConstraint": f"{CONSTRAINT} accepts automaton memory_mb start step trellis_layers",
    "Chain": CODE,
    "Channel": f"{COMPONENT} reads reads_batch",
    "Code": CODE,
    "Consensus": f"{COMPONENT} cluster cluster_batch consensus consensus_batch",
    "Constraint": CONSTRAINT,
    "ErasureCode": f"""{COMPONENT} decode earlier_variants encode encode_batch max_symbols_per_block suspects
        symbol_bytes_alignment symbol_maker""",
    "IndelEncoder": f"""{COMPONENT} {DECODER} data_length data_slot decode decode_batch encode encode_batch list_batch
        suffix_cycles twin_markers""",
    "Reads": "bases from_texts lengths qualities texts",
    "Rule": f"{COMPONENT} corrects_indel default_indel join split wrap_constraint",
    "Scheme": "constraint description indel name rule",
    "Screen": f"{COMPONENT} for_pool passes passes_batch",
    "Slot": "cycles length machine spell",
    "Synthesis": "backwards cycles direction order to_bases to_symbols",
    "Trellis": "bits counts log2_counts log2_profile megabytes rank unrank",
}
CONFIG_KEYS = """format_version scheme length cycles redundancy check_bits planned_check_bits pack constraint indel rule
    erasure consensus synthesis flanks screen pool avoid_primers catalogue member"""
#: The keys of `--json`, by the command and the path to the object. Of a list, the first entry is taken.
KEYS = {
    "encode": """report_version pool scheme bytes strands header_strands length bases cycles coded_length budget
        bits_per_base bits_per_cycle loss_tolerated order direction recipe recipe_file compression_would_save
        recipe_inferable recipe_not_inferable_because packed""",
    "simulate": "report_version strands strands_unread reads bases",
    "decode": """report_version ok pool bytes reads_seen reads_clean reads_corrected reads_rejected strands_recovered
        strands_needed strands_by_stage margin_strands margin pools warnings reason files_used files_skipped
        recipe_source inferred_recipe recipe_file profile stages decoder_calls packed output""",
    "decode.reads_corrected": "indel erasures substitution two_edits consensus assembly",
    "decode.strands_by_stage": "as_read substitution two_edits consensus assembly",
    "decode.profile": """sample_share read_lengths reads_matched reads_aligned strands channel errors_by_position
        fragment_lengths depths depth_by_gc enough""",
    "decode.profile.strands": "ordered sampled unread complete needed_share",
    "decode.profile.errors_by_position": "first substitution insertion deletion",
    "decode.profile.depths": "step counts open",
    "decode.profile.depth_by_gc": "gc depth strands",
    "decode.profile.enough": "reads share curve",
    "profile": "report_version ok reads_seen reads_unmatched flanks warnings files_used files_skipped profile",
    "trial": "report_version ok encode decode error channel",
    "sweep": "report_version varied rows equal note",
    "sweep.rows": """recipe depth files_recovered files_low files_high strands_recovered strands_low strands_high
        bits_per_base bits_per_cycle strands seeds seconds bases cycles bases_read redundancy_used depth_used unfit
        decoder_calls as_read_seconds as_read_strands substitution_seconds substitution_strands locating_seconds
        locating_strands assembly_seconds assembly_strands consensus_seconds consensus_strands list_decoding_seconds
        list_decoding_strands""",
    "plan": "report_version bytes recommended options plain unfit forecast quote",
    "plan.quote": "currency cell neighbours",
    "plan.quote.cell": "min_strands max_strands min_length max_length price strands_needed max_bytes max_loss",
    "plan.recommended": """scheme length cycles coded_length budget strands bases redundancy bits_per_cycle
        bits_per_base share_of_limit cost recipe""",
    "plan.forecast": "channel chance depth reads strands_sampled strands_recovered standard_error depths",
    "inspect": """report_version strands bases lengths order direction cycles_slowest cycles_mean cycles_histogram
        gc_min gc_mean gc_max gc_percent_histogram longest_run duplicates ambiguous breaches used skipped warnings
        folding""",
    "inspect.folding": "sampled mean strongest histogram random_mean random_strongest random_histogram",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports(name):
    module = importlib.import_module(name)
    assert module.__all__ == EXPORTS[name].split()
    assert all(hasattr(module, each) for each in module.__all__)


@pytest.mark.parametrize("name", MEMBERS)
def test_members_of_the_plugin_classes(name):
    assert {each for each in dir(getattr(plugin, name)) if not each.startswith("_")} == set(MEMBERS[name].split())


def test_config_keys():
    assert set(config.KEYS) == set(CONFIG_KEYS.split())


def test_arguments_and_hooks():
    def arguments(function):
        return " ".join(inspect.signature(function).parameters)

    assert arguments(dnacodec_core.encode_file) == "source output config recipe workers executor progress"
    assert (
        arguments(dnacodec_core.decode_file) == "reads output config paired pool workers executor progress stop_early"
        " profile report unpack only"
    )
    assert arguments(dnacodec_core.profile_reads) == "reads reference output left right paired report progress"
    where = "workers executor progress"
    assert arguments(dnacodec_core.encode_bytes) == f"data config {where}"
    assert arguments(dnacodec_core.simulate) == "oligos channel seed qualities config only carry_over"
    assert arguments(dnacodec_core.decode_reads) == f"reads config pool {where} only"
    assert arguments(dnacodec_core.trial) == f"data config channel seed without {where} only carry_over"
    points = "data configs vary channel"
    assert arguments(dnacodec_core.sweep) == f"{points} seeds seed without equal labels checkpoint {where}"
    assert arguments(dnacodec_core.design_primers) == "pairs output config seed"
    assert arguments(dnacodec_core.encode_archive) == f"sources output config primers recipe {where}"
    limits = "max_length max_cycles loss price_cycle price_base price_strand"
    assert arguments(dnacodec_core.plan) == f"size config {limits} channel depth chance price_read {where} prices"
    kinds = "channels consensus constraints erasure_codes indel_encoders rules schemes screens"
    assert sorted(hookspecs.HOOKS) == [f"register_{kind}" for kind in kinds.split()]


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    found = functools.reduce(lambda group, name: group.commands[name], command.split(), cli)
    options = [each for each in found.params if isinstance(each, click.Option)]
    assert {option.opts[-1].removeprefix("--") for option in options} == set(FLAGS[command].split())


def test_json_keys():
    Path("file").write_bytes(noise(600))
    Path("short.toml").write_text('scheme = "special"\nlength = 80\n')
    Path("prices.csv").write_text("Oligos,1-80 nt\n1-500,100\n")
    commands = {
        "encode": "file -o pool.fasta --config short.toml",
        "simulate": "pool.fasta -o reads.fastq --seed 1",
        "decode": "reads.fastq -o result --config short.toml --profile channel.toml",
        "profile": "reads.fastq --reference pool.fasta -o measured.toml",
        "trial": "file --config short.toml",
        "sweep": "file --config short.toml --vary depth=9 --seeds 1 -o sweep.csv",
        "plan": "file --config short.toml --channel channel.toml --depth 2 --substitution 0 --workers 1"
        " --prices prices.csv",
        "inspect": "pool.fasta",
    }
    reports = {name: json.loads(run(name, *rest.split(), "--json").stdout) for name, rest in commands.items()}
    for path, keys in KEYS.items():
        found = reports
        for key in path.split("."):
            found = found[key][0] if isinstance(found[key], list) else found[key]
        assert set(found) == set(keys.split()), path


def test_json_keys_of_archives():
    Path("file").write_bytes(noise(60))
    commands = "primers --pairs 1 -o primers.csv", "archive file --length 80 -o order.txt", "decode order.txt -o out"
    primers, written, read = (json.loads(run(*command.split(), "--json").stdout) for command in commands)
    sheet = "name left right forward reverse forward_cycles reverse_cycles forward_tm reverse_tm"
    cost = "pool bytes sha256 strands header_strands length bases cycles bits_per_base bits_per_cycle screen_pass_rate"
    outcome = "name ok error reason path pool bytes reads strands_recovered strands_needed margin_strands margin"
    for found, keys in (
        (primers, "report_version mean_cycles pairs"),
        (primers["pairs"][0], sheet),
        (written, f"{KEYS['encode']} members catalogue primers_file screen_pass_rate screen_extra_strands"),
        (written["members"][0], f"{sheet} {cost}"),
        (written["catalogue"], f"{sheet} {cost}"),
        (read, f"{KEYS['decode']} members reads_unsorted"),
        (read["members"][0], outcome),
    ):
        assert set(found) == set(keys.split())
