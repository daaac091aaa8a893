import math
import random
import re
from pathlib import Path

import numpy as np
import pytest
from support import (
    LEFT,
    PLAIN_PLUGIN,
    QUICK,
    RIGHT,
    choose_layout,
    cycles_of,
    decode,
    edit,
    encode,
    header_for,
    noise,
    reverse_complement,
)

from dnacodec_core import ConfigError, DecodeError, DnacodecError, InputError, build_code, encode_file
from dnacodec_core.dna.words import to_text, to_word
from dnacodec_core.plugin import ErasureCode
from dnacodec_core.pool.frames import seal, unseal
from dnacodec_core.pool.header import Header, HeaderCollector
from dnacodec_core.pool.header_frames import read_fragments, write_fragments
from dnacodec_core.pool.layout import MAX_FILE_BYTES, Layout
from dnacodec_core.pool.versions import DEFAULT_FORMAT

FILES = {
    "empty": b"",
    "one byte": b"\0",
    "zeros": bytes(5000),
    "phrase": b"to be or not to be, an" * 300,
    "ending in zeros": noise(500) + bytes(300),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    "config",
    [
        {},
        {"scheme": "block", "cycles": 241, "constraint": {"blocks": 6}},
        {"scheme": "special", "length": 40},
        {"scheme": "special", "length": 1000},
    ],
    ids=["direct", "block", "shortest", "longest"],
)
def test_any_file_keeps_the_promises(name, config):
    strands, report = encode(FILES[name], config)
    code, rng = build_code(config), random.Random(1)
    assert {len(strand) for strand in strands} == {code.length}
    assert max(map(cycles_of, strands)) == report.cycles <= code.cycles
    assert len(set(strands)) == len(strands) == report.strands
    assert encode(FILES[name], config)[0] == strands
    reads = [edit(strand, rng.choice("di"), rng) for strand in rng.sample(strands, math.ceil(0.9 * len(strands)))]
    assert decode(reads, config)[0] == FILES[name]


@pytest.mark.parametrize("sources", [102, 103, 256, 8191, 8192, 8193])
def test_sizes_at_powers_of_two_and_at_the_end_of_a_block(sources):
    """The last size needs a second block, and the file's digest may straddle the two."""
    config = {"scheme": "special", "length": 60}
    symbol_bytes = choose_layout(8 * sources, 104, 0.25)[0].symbol_bytes
    for size in (symbol_bytes * sources - 40, symbol_bytes * sources - 39):
        assert decode(encode(noise(size), config)[0], config)[0] == noise(size)


def test_a_lost_stretch_of_the_pool_file_costs_every_block_alike():
    data, config = noise(250_000), {"scheme": "special", "length": 60}
    strands, _ = encode(data, config)
    sixth = len(strands) // 6
    for kept in (
        strands[sixth:],
        strands[:-sixth],
        strands[::6] + strands[1::6] + strands[2::6] + strands[3::6] + strands[4::6],
    ):
        assert decode(kept, config)[0] == data


@pytest.mark.parametrize("size", [0, 1, 30, 100, 500, 2000, 10_000, 50_000, 10**6])
def test_the_defaults_survive_a_tenth_lost_999_times_in_1000(size):
    """Exactly K symbols fail once in 300 times, and each one more makes that 100 times rarer at least."""
    layout, strands = choose_layout(size, 213, 0.25)

    def chance(left):
        return math.exp(math.log(math.comb(strands, left)) + left * math.log(0.9) + (strands - left) * math.log(0.1))

    nearby = range(max(layout.sources - 300, 0), layout.sources + 3)
    risk = sum(chance(left) * min(1, 100.0 ** min(layout.sources - left - 1, 1)) for left in nearby)
    assert layout.blocks * risk + 0.1 ** DEFAULT_FORMAT.with_headers(layout, strands, 213).header_copies < 1e-3


def test_net_density():
    strands, report = encode(noise(100_000), {"length": 150, "cycles": 285, "redundancy": 0.19})
    assert 800_000 / (len(strands) * max(map(cycles_of, strands))) == pytest.approx(report.bits_per_cycle)
    assert report.bits_per_cycle >= 0.62


def test_the_largest_file():
    layout, _ = choose_layout(MAX_FILE_BYTES, 213, 0.25)
    assert layout.blocks * layout.chunk_bytes > MAX_FILE_BYTES > 281 * 10**12
    assert [choose_layout(size, 213, 0.25)[0].symbol_bytes for size in (2 * 10**6, 10**8, 10**12)] == [22, 21, 19]
    with pytest.raises(ConfigError, match="must be from 0"):
        choose_layout(MAX_FILE_BYTES + 1, 213, 0.25)


def test_no_redundancy_still_decodes_under_screens():
    config = {**QUICK, "redundancy": 0, "screen": [{"name": "max-run", "limit": 2}]}
    assert decode(encode(noise(3000), config)[0], config)[0] == noise(3000)


def header_and_indexes(strands, code):
    messages, collector = (
        code.decode_batch(np.stack([to_word(strand) for strand in strands]))[0],
        HeaderCollector(code.message_bits, ErasureCode()),
    )
    collector.add(read_fragments(messages, code.message_bits)[1])
    [header] = collector.headers.values()
    rows, indexes, _ = unseal(messages, code.message_bits, header.key, header.layout.symbol_bytes, header.layout.span)
    return header, dict(zip(indexes.tolist(), (strands[row] for row in rows), strict=True))


def forge(code, header, indexes):
    payloads = np.random.default_rng(0).integers(0, 256, (len(indexes), header.layout.symbol_bytes), np.uint8)
    return list(map(to_text, code.encode_batch(seal(np.array(indexes), payloads, code.message_bits, header.key))))


@pytest.mark.parametrize(("wrong", "copies"), [(1, 1), (12, 1), (5, 4)])
def test_junk_duplicates_and_wrong_frames_do_not_sink_a_decode(wrong, copies):
    """Some wrong frames stand in for lost strands, and some rival good ones, with as much support or more."""
    data, code, rng = noise(20_000), build_code({}), random.Random(wrong)
    strands, _ = encode(data)
    header, by_index = header_and_indexes(strands, code)
    lost = rng.sample(sorted(by_index), 100)
    reads = sorted(set(strands) - {by_index[index] for index in lost}) + strands[:50] * 3
    reads += forge(code, header, lost[:wrong] + sorted(set(by_index) - set(lost))[100:103]) * copies
    reads += ["".join(rng.choices("ACGT", k=rng.randrange(120, 135))) for _ in range(3000)]
    rng.shuffle(reads)
    assert decode(reads)[0] == data


def test_too_many_wrong_frames_fail_and_write_nothing():
    code = build_code(QUICK)
    strands, _ = encode(noise(3000), QUICK)
    header, by_index = header_and_indexes(strands, code)
    replaced = sorted(by_index)[::2]
    with pytest.raises(DecodeError, match="too few strands"):
        decode(sorted(set(strands) - {by_index[index] for index in replaced}) + forge(code, header, replaced), QUICK)
    assert not Path("result").exists()


def test_a_shortfall_is_counted_and_leaves_an_existing_file():
    strands, _ = encode(noise(5000), QUICK)
    header, by_index = header_and_indexes(strands, build_code(QUICK))
    Path("result").write_bytes(b"precious")
    kept, needed = sorted(set(strands) - {by_index[index] for index in by_index if index >= 100}), header.layout.sources
    with pytest.raises(DecodeError, match=f"has 100 of the {needed} .* needs {needed - 100} more") as error:
        decode(kept, QUICK)
    assert error.value.report.margin_strands == 100 - needed
    assert Path("result").read_bytes() == b"precious"


@pytest.mark.parametrize("other", [{}, {"length": 80, "cycles": 150}, {"length": 80, "scheme": "block"}])
def test_another_recipe_gets_the_length_that_was_seen(other):
    with pytest.raises(DecodeError, match=r"no strand fits this recipe.*mostly of 80 bases"):
        decode(encode(noise(2000), QUICK)[0], other)


@pytest.mark.parametrize("config", [QUICK, {}], ids=["several fragments", "one fragment"])
def test_two_pools_are_listed_and_one_can_be_picked(config):
    (first, one), (second, two) = encode(noise(900, 1), config), encode(noise(900, 2), config)
    with pytest.raises(DecodeError, match=r"2 pools.*--pool") as error:
        decode(first + second, config)
    assert f"{one.pool} (900 bytes)" in str(error.value)
    assert decode(first + second, config, pool=two.pool)[0] == noise(900, 2)
    assert decode(first + second, config, pool=f"POOL_{one.pool[:5]}_07")[0] == noise(900, 1)
    with pytest.raises(DecodeError, match=f"no pool zz, only .*{two.pool}"):
        decode(first + second, config, pool="zz")


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (header_for(Layout(MAX_FILE_BYTES, 18, 10240)), "too few strands"),
        (Header(bytes([99]) + bytes(18), DEFAULT_FORMAT, Layout(5, 22, 9)), "format 99; upgrade"),
    ],
)
def test_a_header_is_not_believed(header, message):
    code = build_code({})
    reads = [
        *map(to_text, code.encode_batch(write_fragments(header.record, np.arange(3), 213))),
        *forge(code, header, [0, 5, 10**12]),
    ]
    with pytest.raises(DecodeError, match=message):
        decode(reads)


SCREENS = [
    {"name": "max-run", "limit": 3},
    {"name": "gc", "min": 0.45, "max": 0.55},
    {"name": "avoid", "motifs": ["GAATTC", "GGTCTC"]},
]


def keeps_the_rules(oligo):
    share = (oligo.count("G") + oligo.count("C")) / len(oligo)
    return not re.search(r"(.)\1{3}|GAATTC|GGTCTC|GAGACC", oligo) and 0.45 <= share <= 0.55


@pytest.mark.parametrize("scheme", ["direct", "block", "special"])
def test_every_oligo_passes_the_screens_at_little_cost(scheme):
    config = {"scheme": scheme, "flanks": {"left": LEFT, "right": RIGHT}}
    oligos, _ = encode(noise(30_000), {**config, "screen": SCREENS})
    assert all(map(keeps_the_rules, oligos))
    assert len(oligos) <= 1.06 * len(encode(noise(30_000), config)[0])
    assert decode(oligos, config)[0] == noise(30_000)


@pytest.mark.parametrize("rule", ["append", "balanced"])
@pytest.mark.parametrize("machine", [{}, {"order": "CATG", "direction": "3to5"}])
def test_a_constraint_holds_for_the_whole_oligo_on_any_machine(rule, machine):
    constraint = {"name": "biochem", "max_run": 3, "gc_min": 45, "gc_max": 55, "motifs": ["GAATTC", "GGTCTC"]}
    flanks = {"left": "CATTGGCAGGG", "right": "CCCATGATCAG"}
    config = {
        "length": 90,
        "cycles": 190,
        "constraint": constraint,
        "rule": {"name": rule},
        "flanks": flanks,
        "synthesis": machine,
    }
    oligos, _ = encode(noise(4000), config)
    assert all(map(keeps_the_rules, oligos))
    assert decode(oligos, config)[0] == noise(4000)


@pytest.mark.parametrize("scheme", ["direct", "block", "special"])
@pytest.mark.parametrize(
    "machine", [{}, {"order": "TCAG"}, {"direction": "3to5"}, {"order": "GTAC", "direction": "3to5"}]
)
def test_flanks_cost_their_own_cycles_and_three_more(scheme, machine):
    left, right = "GGTCA", "CATGG"
    config = {**QUICK, "scheme": scheme, "synthesis": machine, "flanks": {"left": left, "right": right}}
    oligos, report = encode(noise(2000), config)
    own = cycles_of(left, **machine) + cycles_of(right, **machine)
    assert max(cycles_of(oligo, **machine) for oligo in oligos) == report.cycles <= build_code(config).cycles + own + 3
    assert all(oligo.startswith(left) and oligo.endswith(right) for oligo in oligos)
    assert decode(list(map(reverse_complement, oligos)), config)[0] == noise(2000)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"screen": [{"name": "gc"}, {"name": "avoid", "motifs": ["N"]}]}, "pass the screen 'avoid'"),
        ({"screen": [{"name": "gc", "min": 0.95}]}, r"screen 'gc' \(min = 0.95"),
        ({"screen": [{"name": "max-run"}], "flanks": {"right": "CAAAAT"}}, "'max-run'.*the right flank alone"),
        ({"screen": [{"name": "max-run"}], "flanks": {"left": "GAAAAC", "right": "CAAAAT"}}, "each flank breaks it"),
        ({"screen": [{"name": "hairpin"}], "flanks": {"left": LEFT, "right": RIGHT}}, "'hairpin'.*the flanks together"),
        ({"screen": [{"name": "gc", "min": 0.52}, {"name": "gc", "max": 0.48}]}, "all the screens together.*'gc'"),
        ({"constraint": {"name": "biochem", "max_run": 1}}, "'max-run'.*Change to a rule that adds none"),
    ],
)
def test_impossible_screens_are_named(config, message):
    with pytest.raises(ConfigError, match=message):
        encode(b"x", {**QUICK, **config})
    assert [path.name for path in Path().iterdir()] == ["source"]


@pytest.mark.parametrize(
    ("fault", "message"),
    [(("time += 1 +", "time += 3 +"), "over the budget"), (("step << at", "step"), "does not decode")],
)
def test_a_faulty_plugin_writes_no_pool(install, fault, message):
    install("steps", PLAIN_PLUGIN.replace(*fault))
    with pytest.raises(DnacodecError, match=f"{message}.*check-plugin steps"):
        encode(b"x", {"scheme": "steps"})
    assert not Path("pool.txt").exists()


def test_a_file_that_changes_while_it_is_encoded_is_refused():
    Path("source").write_bytes(noise(100))
    with pytest.raises(InputError, match="changed while"):
        encode_file("source", "pool.txt", QUICK, progress=lambda *_: Path("source").write_bytes(noise(100, 1)))


def test_more_wrong_frames_than_can_be_located_fail_until_more_strands_outvote_them():
    data, code = noise(20_000), build_code({})
    strands, _ = encode(data)
    header, by_index = header_and_indexes(strands, code)
    spare, indexes = len(by_index) - header.layout.sources, sorted(by_index)
    lost, forged = indexes[: spare - 10], indexes[spare:][::20]
    reads = sorted(set(strands) - {by_index[index] for index in lost + forged}) + forge(code, header, forged)
    with pytest.raises(DecodeError, match="some of its strands are wrong"):
        decode(reads)
    assert not Path("result").exists()
    assert decode(reads + [by_index[index] for index in forged] * 2)[0] == data
