"""Components say what they can do; wrappers pass it on, and the kit holds them to it."""

import random

import attrs
import numpy as np
import pytest
from dnacodec_baselines import Bare, TwoBit
from dnacodec_biochem.screens import MaxRun
from dnacodec_block import Append, Block
from dnacodec_direct import Joint
from dnacodec_raptorq import RaptorQ
from dnacodec_special import Balanced
from dnacodec_tenengolts.encoder import Tenengolts
from support import edit, encode

from dnacodec_core import ConfigError, build_code
from dnacodec_core.dna.messages import to_numbers
from dnacodec_core.dna.words import to_word
from dnacodec_core.planning.plan import Job, make_plan
from dnacodec_core.plugin import Code, Constraint, DecodeError, IndelEncoder, Reads, Synthesis
from dnacodec_core.recipes import cache
from dnacodec_core.recipes.config import load_config
from dnacodec_core.recipes.design import Design
from dnacodec_core.testing import ContractError, checks_for

OTHER = Synthesis("GTAC", "3to5")


def fivefold(word):
    return "".join(5 * base for base in word)


def unfold(read, size):
    """The middle of each run of five stays in its run through two deletions, or two repeated bases."""
    if abs(len(read) - 5 * size) > 2:
        raise DecodeError("too damaged")
    return read[2::5][:size]


@attrs.frozen
class Silent(Constraint):
    """Corrects two deletions, and says no more than 1.0 let it."""

    name = "silent"
    default_rule = "joint"
    corrects_indel = True

    def message_bits(self, slot):
        return 0 if slot.length % 5 or slot.cycles < 4 * slot.length else 2 * slot.length // 5

    def encode(self, message, slot):
        return fivefold("ACGT"[message >> 2 * at & 3] for at in range(slot.length // 5))

    def decode(self, word, slot):
        return sum("ACGT".index(base) << 2 * at for at, base in enumerate(unfold(word, slot.length // 5)))


@attrs.frozen
class Outspoken(Silent):
    max_indels = 2
    takes_qualities = takes_clusters = True

    def decode_soft(self, reads, slot):
        """The best base of each five, in the last read."""
        word = reads.texts()[-1]
        if len(word) != slot.length or "N" in word:
            raise DecodeError("too damaged")
        scores = np.zeros(len(word)) if reads.qualities is None else reads.qualities[-1, : len(word)]
        places = np.arange(0, len(word), 5) + scores.reshape(-1, 5).argmax(axis=1)
        return [self.decode(fivefold(word[at] for at in places), slot)]


@attrs.frozen
class Echo(IndelEncoder):
    """The data, twin markers, and the data five times over."""

    name = "echo"
    twin_markers = True

    def data_length(self, length):
        return 0 if (length - 2) % 6 else (length - 2) // 6

    def encode(self, word, length):
        return word + 2 * "GTAC"["ACGT".index(word[-1])] + fivefold(word)

    def decode(self, read, length):
        return unfold(read[self.data_length(length) + 2 :], self.data_length(length))


def variant(base, **members):
    return attrs.frozen(type("Variant", (base,), members))


def soft_echo(self, reads, length):
    return [self.decode(read, length) for read in reads.texts() if len(read) == length and "N" not in read]


LoudEcho = variant(Echo, max_indels=2, takes_qualities=True, takes_clusters=True, decode_soft=soft_echo)


@pytest.mark.parametrize(
    ("scheme", "rule", "reach"),
    [("direct", "joint", 1), ("block", "append", 1), ("special", "balanced", 1), ("biochem", "joint", 1)]
    + [(scheme, "bare", 0) for scheme in ("block", "special", "biochem", "two-bit", "goldman")],
)
def test_first_party_codes_say_their_reach(scheme, rule, reach):
    config = {"scheme": scheme, "rule": {"name": rule}, "length": 20, "synthesis": {"direction": "3to5"}}
    assert build_code(config).max_indels == reach


@pytest.mark.parametrize("machine", [Synthesis(), OTHER], ids=str)
@pytest.mark.parametrize(
    ("parts", "length", "reach"),
    [
        ((Silent(), None, Joint()), 40, None),
        ((Outspoken(), None, Bare()), 40, 2),
        ((Block(), Echo(), Append()), 50, None),
        ((Block(), LoudEcho(), Append()), 50, 2),
    ],
)
def test_two_indels_reach_the_decoder_that_corrects_them(parts, length, reach, machine):
    code, rng = Design(*parts, machine).build(length, 5 * length), random.Random(0)
    assert code.max_indels == reach
    for message in range(0, 1 << 16, 1999):
        strand, at = code.encode(message), rng.randrange(length)
        assert (
            code.decode(edit(strand, "dd", rng)) == code.decode(strand[:at] + 2 * strand[at] + strand[at:]) == message
        )


@pytest.mark.parametrize(
    ("parts", "length"), [((Block(), Echo(), Balanced()), 51), ((Outspoken(), Tenengolts(), Append()), 46)]
)
def test_two_deletions_in_the_data_pass_through_a_suffix(parts, length):
    code = Design(*parts, Synthesis()).build(length, 5 * length)
    assert code.max_indels is None
    for message in range(0, 1 << 16, 3001):
        strand = code.encode(message)
        assert code.decode(strand[1:3] + strand[4:]) == message


def test_a_decoder_that_expects_no_far_length_does_no_harm():
    def fragile(self, read, length):
        return Echo.decode(self, read, length) if abs(len(read) - length) < 2 or read[0] == "C" else {}[read]

    code = Design(Block(), variant(Echo, decode=fragile)(), Append(), Synthesis()).build(50, 250)
    strands = [code.encode(message) for message in range(0, 1 << 16, 999)]
    ok = code.decode_batch(np.stack([to_word(strand[:-2]) for strand in strands]))[1]
    assert ok.tolist() == [strand[0] == "C" for strand in strands]
    code = Design(variant(Silent, decode=lambda s, word, slot: word[39])(), None, Joint(), Synthesis()).build(40, 160)
    with pytest.raises(DecodeError):
        code.decode("A" * 37)


@pytest.mark.parametrize(("indel", "rule", "length"), [(None, Joint(), 40), (Tenengolts(), Append(), 46)])
def test_qualities_stay_with_their_bases_on_another_machine(indel, rule, length):
    code = Design(Outspoken(), indel, rule, OTHER).build(length, 5 * length)
    strand = code.encode(12345)
    good = np.arange(length)[::-1] % 5 == 1
    read = "".join(base if keep else "A" for base, keep in zip(strand, good, strict=True))
    plain = Reads.from_texts(["N" * (length + 7), read])
    reads = Reads(plain.bases, plain.lengths, np.tile(np.uint8([*(30 * good), *[40] * 7]), (2, 1)))
    assert (code.takes_qualities, code.takes_clusters) == (True, True)
    for (messages, rows), row in ((code.decode_reads(reads), 1), (code.decode_clusters(reads, np.array([0, 2])), 0)):
        assert (to_numbers(messages), rows.tolist()) == ([12345], [row])


def test_balanced_refuses_an_encoder_that_wants_the_reads_as_they_are():
    with pytest.raises(ConfigError, match="use the rule 'append'"):
        Design(Block(), LoudEcho(), Balanced(), Synthesis()).build(51, 255)


def declared(component):
    [check] = [check for check in checks_for(component) if check.name == "what it declares"]
    return check


@pytest.mark.parametrize("component", [Silent, Outspoken, Echo, LoudEcho])
def test_true_declarations_pass(component):
    declared(component)()


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (variant(Silent, max_indels=3), "max_indels is 3, but AAAAA is lost both when read as AA and"),
        (variant(Echo, max_indels=3), "max_indels is 3, but"),
        (variant(Silent, max_indels=0), "from 1 up"),
        (variant(Silent, takes_qualities=True), "must define decode_soft"),
        (variant(Echo, takes_clusters=True), "must define decode_soft"),
        (variant(TwoBit, takes_clusters=True), "set takes_clusters on the code"),
        (variant(TwoBit, slow_decoder=True), "set slow_decoder on the code"),
        (variant(Outspoken, decode_soft=lambda s, reads, slot: [0]), "message 1: decode_reads.*does not list"),
        (variant(Outspoken, decode_soft=lambda s, reads, slot: [0] * reads.qualities.ndim), "AttributeError"),
    ],
)
def test_false_declarations_fail(component, message):
    with pytest.raises(ContractError, match=message):
        declared(component)()


@pytest.mark.parametrize(
    "component",
    [
        variant(Silent, max_indel=2),
        variant(Append, corrects_indels=True),
        variant(RaptorQ, symbol_makers=()),
        variant(MaxRun, for_pools=True),
    ],
)
def test_an_older_name_close_to_a_new_one_is_no_misspelling(component):
    [check] = [check for check in checks_for(component) if check.name == "method names"]
    check()


@pytest.mark.parametrize("scheme", ["two-bit", "goldman", "block"])
@pytest.mark.parametrize("kinds", ["s", "d", "i", "ss", "sd", "ds", "si", "dd", "ii", "di", "id"])
def test_the_lists_of_a_bare_code_hold_the_message(scheme, kinds):
    code, rng = build_code({"scheme": scheme, "length": 20, "rule": {"name": "bare"}}), random.Random(kinds)
    numbers = [rng.getrandbits(code.message_bits) for _ in range(8)]
    reads = np.stack([to_word(edit(code.encode(number), kinds, rng)) for number in numbers])
    messages, rows = code.list_batch(reads, len(kinds))
    assert set(enumerate(numbers)) <= set(zip(rows.tolist(), to_numbers(messages), strict=True))


COUNTED = """
    from dnacodec_block import Block

    BUILT = []

    @attrs.frozen
    class Counted(Block):
        name = "counted"

        def build(self, slot):
            BUILT.append(slot)
            return Block.build(self, slot)

    @hookimpl
    def register_constraints():
        return [Counted]
"""


def test_a_table_is_built_once_a_process(install):
    install("counted", COUNTED)
    configs = [{"scheme": "counted", "length": length, "screen": [{"name": "gc"}]} for length in (60, 61, 62)]

    def work():
        for config in configs:
            build_code(config)
            encode(b"abc", config)
        make_plan(Job(size=1000, config=load_config(configs[0])))

    work()
    work()
    from dnacodec_counted import BUILT

    assert len(BUILT) == len(set(BUILT)) > len(configs)


@pytest.mark.parametrize("table", [lambda: np.ones(50_000)[::2], lambda: [{"row": bytes(400_000)}]])
def test_kept_tables_are_bounded(monkeypatch, table):
    monkeypatch.setattr(cache, "MAX_BYTES", 1_000_000)
    built = []

    def get(key):
        def build():
            built.append(key)
            code = Code(1, 1, 1)
            code.table = table()
            return code

        return cache.cached_code(key, build, lambda code: key.upper())

    cache.forget_codes()
    for key in "abcaAdbd":
        get(key)
    cache.forget_codes()
    assert built == list("abcdb")
