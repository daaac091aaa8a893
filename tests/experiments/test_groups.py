"""How a pool file is cut into the groups that a channel gets."""

from pathlib import Path

import pytest

from dnacodec_core.experiments import groups

OLIGOS = [b"ACGT" * 5 + b"A" * (number % 3) for number in range(100)]


@pytest.mark.parametrize("record", [b"%b\n", b">name\n%b\n", b"name,%b\n"])
def test_groups_hold_every_oligo_in_order_and_are_bounded(monkeypatch, record):
    monkeypatch.setattr(groups, "_OLIGOS", 30)
    monkeypatch.setattr(groups, "_STEP_BYTES", 100)
    Path("pool").write_bytes(b"".join(record % oligo for oligo in OLIGOS))
    found = list(groups.in_groups("pool", OLIGOS))
    assert b"".join(group.letters for group in found) == b"".join(OLIGOS)
    assert [30 <= len(group) < 35 for group in found] == [True, True, True, False]
