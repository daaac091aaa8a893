"""How the search for a lost recipe treats plugins: it asks them for their settings, and names none."""

import re

import attrs
import numpy as np
import pytest
from support import PLAIN_PLUGIN, ROOT, noise, write_reads

from dnacodec_core import decode_file, decode_reads, encode_bytes
from dnacodec_core.dna.words import to_word
from dnacodec_core.inference.chains import why_not_inferable
from dnacodec_core.plugin import Slot
from dnacodec_core.recipes.design import make_component
from dnacodec_core.recipes.registry import installed

BLOCKS = {"scheme": "block", "length": 70, "cycles": 150}
STRIDE_PLUGIN = """
    @attrs.frozen
    class Stride(Constraint):
        name = "stride"
        lost_recipe_settings = ("long",)

        long: int = 2

        def message_bits(self, slot):
            return slot.length if slot.cycles >= self.long * slot.length else 0

        def encode(self, message, slot):
            word, time = "", 0
            for at in range(slot.length):
                time += self.long if message >> at & 1 else 1
                word += "TACG"[time % 4]
            return word

        def decode(self, word, slot):
            steps = [("ACGT".index(b) - "ACGT".index(a) - 1) % 4 + 1 for a, b in zip("T" + word, word)]
            if set(steps) - {1, self.long}:
                raise DecodeError("another step")
            return sum((step > 1) << at for at, step in enumerate(steps))

        def lost_recipe_guesses(self, words, budgets):
            return [({"long": long}, long * words.shape[1]) for long in (2, 3, 4)]

    @hookimpl
    def register_constraints():
        return [Stride]
"""


def test_the_search_names_no_first_party_component_or_setting():
    entries = [each for each in installed().entries if each.kind in ("scheme", "constraint", "rule", "indel")]
    settings = {field.name for each in entries if each.kind != "scheme" for field in attrs.fields(each.component)}
    names = "|".join({each.name for each in entries} | settings)
    for path in (ROOT / "dnacodec_core" / "inference").glob("*.py"):
        assert re.findall(rf"""["'`](?:{names})["'`]|\b(?:{names})=""", path.read_text()) == [], path.name


def test_a_third_partys_setting_is_found(install):
    install("stride", STRIDE_PLUGIN)
    recipe = {"scheme": "stride", "length": 90, "cycles": 320, "constraint": {"long": 3}}
    report = decode_file(write_reads(encode_bytes(b"hello", recipe)), "result")
    assert (report.inferred_recipe["scheme"], report.inferred_recipe["constraint"]) == ("stride", {"long": 3})
    assert why_not_inferable(recipe) is None


@pytest.mark.parametrize("method", ["message_bits", "build", "lost_recipe_guesses", "lost_recipe_codes"])
def test_a_third_partys_failure_does_not_stop_the_search(install, monkeypatch, method):
    install("steps", PLAIN_PLUGIN)
    monkeypatch.setattr(installed().find("constraint", "steps").component, method, lambda *_: 1 / 0)
    recipe = {"scheme": "biochem", "length": 110, "cycles": 270, "rule": {"name": "append"}}
    assert decode_reads(encode_bytes(b"hello", recipe)) == b"hello"


@pytest.mark.parametrize(
    ("kind", "name", "method"),
    [("constraint", "block", "build"), ("constraint", "block", "lost_recipe_guesses"), ("rule", "append", "join")],
)
def test_a_first_party_fault_surfaces(monkeypatch, kind, name, method):
    oligos = encode_bytes(noise(400), BLOCKS)
    monkeypatch.setattr(installed().find(kind, name).component, method, lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        decode_reads(oligos)


def test_one_table_gives_the_ranks_of_direct_at_every_budget():
    length = 7
    words = (np.arange(4**7)[:, None] >> 2 * np.arange(7) & 3).astype(np.uint8)
    guesses = [
        (make_component("constraint", {"name": "direct", "a": cycles % length, "b": cycles // 3 % 4}), Slot(7, cycles))
        for cycles in range(15, 4 * length + 1)
    ]
    for (constraint, slot), shared in zip(guesses, guesses[0][0].lost_recipe_codes(guesses), strict=True):
        code = constraint.build(slot)
        ours, ok = shared.decode_batch(words)
        theirs, valid = code.decode_batch(words)
        assert shared.message_bits == code.message_bits
        assert np.array_equal(ok, valid)
        assert np.array_equal(ours[ok], theirs[ok])


@pytest.mark.parametrize("settings", [{"blocks": 1, "seamless": False}, {"blocks": 5, "seamless": True}])
def test_block_guesses_its_own_settings_early(settings):
    code = make_component("constraint", {"name": "block", **settings}).build(Slot(60, 120))
    messages = (int.from_bytes(noise(20, seed)) % 2**code.message_bits for seed in range(60))
    words = np.stack([to_word(code.encode(message)) for message in messages])
    guesses = list(make_component("constraint", {"name": "block"}).lost_recipe_guesses(words, ()))
    assert (settings, 120) in guesses[:5]
