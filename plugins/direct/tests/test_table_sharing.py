"""The shortcuts that spare a plan some tables must never change a code."""

import attrs
import pytest
from dnacodec_direct.automata import InOneClass
from dnacodec_direct.weights import Graph, size_at_most

from dnacodec_core.plugin import AutomatonConstraint, Slot


@attrs.frozen
class Without(AutomatonConstraint):
    name = "without"
    pair: str

    def start(self):
        return ""

    def step(self, state, base):
        return None if state + base == self.pair else base


class Twin(Without):
    pass


def test_only_automata_with_the_same_layers_and_settings_share_a_code():
    slot = Slot(20, 45)
    code = InOneClass(Without("GG"), None, None, None).build(slot)
    assert InOneClass(Twin("GG"), None, None, None).build(slot) is code
    other = InOneClass(Without("AC"), None, None, None).build(slot)
    assert not any("AC" in other.encode(message) for message in range(20))
    assert InOneClass(Without("AC"), None, 3, 1).build(slot).chosen == {"a": 3, "b": 1, "tail": 20}


@pytest.mark.parametrize(("length", "cycles"), [(1, 4), (5, 9), (30, 57), (30, 150)])
def test_the_bound_on_a_table_s_size_holds(length, cycles):
    slot = Slot(length, cycles)
    layers = Without("GG").trellis_layers(slot)
    assert Graph(layers, slot).size(length) <= size_at_most(layers)
