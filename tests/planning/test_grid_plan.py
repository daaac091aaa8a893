"""Plans at a vendor's prices, against a plain search over all cells and against `encode`."""

import json
from pathlib import Path

import pytest
from support import ROOT, noise, run

from dnacodec_core import ConfigError, decode_reads, encode_bytes, encode_file, plan, simulate
from dnacodec_core.packing import pack_bytes, packed_size
from dnacodec_core.parsing.price_grids import read_price_grid
from dnacodec_core.planning import sampling

EXAMPLE = ROOT / "examples/prices.csv"
SPECIAL = {"scheme": "special"}
FLANKED = {"scheme": "special", "flanks": {"left": "ACGTACGTAC", "right": "TTGACCAGTA"}}


def grid(text):
    Path("prices.csv").write_text(text)
    return Path("prices.csv")


@pytest.mark.parametrize("size", [0, 2400, 2700, 9000, 70_000, 900_000])
def test_the_cell_is_the_cheapest_of_all(size):
    cells = read_price_grid(EXAMPLE).cells
    needed = {
        length: plan(size, FLANKED, max_length=length.most, loss=0.1, price_strand=1).recommended.strands
        for length in {cell.length for cell in cells}
    }
    cheapest = min(cell for cell in cells if needed[cell.length] <= cell.strands.most)
    best = plan(size, FLANKED, loss=0.1, prices=EXAMPLE).recommended
    assert (best.cost, best.length) == (cheapest.price, cheapest.length.most)
    assert max(0.97 * cheapest.strands.most, needed[cheapest.length]) <= best.strands <= cheapest.strands.most


@pytest.mark.parametrize(
    ("size", "config"), [(60, FLANKED), (3000, FLANKED), (2000, SPECIAL | {"screen": [{"name": "gc"}]})]
)
def test_encode_gives_the_pool_of_the_plan(size, config, caplog):
    result = plan(noise(size), config, prices=EXAMPLE)
    oligos = encode_bytes(noise(size), result.config)
    assert (len(oligos), len(oligos[0])) == (result.recommended.strands, result.recommended.length)
    assert len(oligos) <= result.quote.cell.max_strands
    assert "percentage" not in caplog.text
    assert size > 60 or result.recommended.redundancy > 5


def test_encode_gives_the_packed_pool_of_the_plan():
    Path("folder").mkdir()
    Path("folder/noise").write_bytes(noise(900))
    data = plan(noise(900), SPECIAL | {"pack": True}, prices=EXAMPLE)
    assert len(encode_bytes(noise(900), data.config)) == data.recommended.strands
    folder = plan(Path("folder"), SPECIAL, prices=EXAMPLE)
    assert encode_file("folder", "pool.fasta", folder.config).strands == folder.recommended.strands


def test_a_redundancy_typed_as_a_percentage_is_still_warned_of(caplog):
    encode_bytes(b"x", SPECIAL | {"redundancy": 12.5})
    assert "not a percentage" in caplog.text


def test_the_advice_reaches_the_cheaper_cell():
    quote = plan(3500, SPECIAL, max_length=100, loss=0.2, prices=EXAMPLE).quote
    cheaper = quote.neighbours[0]
    assert (cheaper.price, quote.cell.price) == (210, 430)

    def cost(size, loss):
        return plan(size, SPECIAL, max_length=100, loss=loss, prices=EXAMPLE).recommended.cost

    assert (cost(cheaper.max_bytes, 0.2), cost(cheaper.max_bytes + 1, 0.2)) == (210, 430)
    assert (cost(3500, cheaper.max_loss), cost(3500, cheaper.max_loss + 0.01)) == (210, 430)


def test_lower_limits_and_the_users_limits():
    prices = grid("Oligos,90-120 nt\n400-600,100\n")
    assert plan(500, SPECIAL, max_length=110, prices=prices).recommended.length == 110
    short = plan(500, {"scheme": "block"}, max_cycles=150, prices=prices).recommended
    assert short.length >= 90
    assert short.cycles <= 150
    with pytest.raises(ConfigError, match="oligos of 90 to 120 bases"):
        plan(500, SPECIAL, max_length=80, prices=prices)
    with pytest.raises(ConfigError, match=r"no cell of the grid holds .* holds about 11,\d\d\d bytes"):
        plan(50_000, SPECIAL, prices=prices)
    with pytest.raises(ConfigError, match="too small for the grid"):
        plan(1, SPECIAL, prices=grid("Oligos,90-120 nt\n50000-60000,100\n"))


def test_other_prices_are_added_and_the_cell_is_then_not_filled():
    best = plan(500, SPECIAL, price_base=0.01, prices=grid("Oligos,120-120 nt\n400-600,100\n")).recommended
    assert 400 <= best.strands <= 405
    assert best.cost == pytest.approx(100 + 0.01 * best.bases)


def test_a_channel(monkeypatch):
    monkeypatch.setattr(sampling, "_PROBE", sampling.SampleEffort(work=100, least_strands=100, most_strands=100))
    monkeypatch.setattr(sampling, "_FINAL", sampling.SampleEffort(work=100, least_strands=300, most_strands=300))
    channel = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0.5, "spread": 0, "depth": 1}
    prices = grid("Oligos,60-80 nt,81-120 nt\n10-300,100,150\n301-900,200,300\n")
    result = plan(noise(2000), SPECIAL, channel=channel, prices=prices)
    oligos = encode_bytes(noise(2000), result.config)
    assert (result.recommended.cost, len(oligos), len(oligos[0])) == (150, result.recommended.strands, 120)
    assert 290 <= len(oligos) <= 300
    assert result.quote.neighbours[0].max_bytes < 2000
    assert decode_reads(simulate(oligos, channel, seed=1), result.config) == noise(2000)

    with_reads = plan(2000, SPECIAL, channel=channel, depth=1, price_read=0.01, prices=prices)
    assert with_reads.recommended.cost == pytest.approx(150 + 0.01 * with_reads.forecast.reads, abs=0.02)


def test_a_short_check_is_taken_only_for_a_cheaper_cell(monkeypatch):
    monkeypatch.setattr(sampling, "_PROBE", sampling.SampleEffort(work=100, least_strands=100, most_strands=100))
    monkeypatch.setattr(sampling, "_FINAL", sampling.SampleEffort(work=100, least_strands=600, most_strands=600))
    channel = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0, "spread": 0, "depth": 3}
    roomy = plan(6000, SPECIAL, channel=channel, prices=grid("Oligos,60-80 nt\n1-900,100\n"))
    assert "check_bits" not in roomy.config
    most = roomy.quote.cell.strands_needed - 10
    tight = plan(6000, SPECIAL, channel=channel, prices=grid(f"Oligos,60-80 nt\nup to {most},70\nup to 900,100\n"))
    assert (tight.recommended.cost, "check_bits" in tight.config) == (70, True)
    assert len(encode_bytes(noise(6000), tight.config)) == tight.recommended.strands <= most


def test_the_command_names_the_ways_to_a_cheaper_cell():
    Path("notes.txt").write_text("a line of text\n" * 1000)
    Path("special.toml").write_text('scheme = "special"\n')
    text = run("plan", "notes.txt", "--config", "special.toml", "--prices", EXAMPLE).stdout
    for words in ("at $565.00", "does not charge for cycles", "To save $70.00", "shed ", "add --pack"):
        assert words in text
    assert "quote" not in json.loads(run("plan", "notes.txt", "--config", "special.toml", "--json").stdout)


def test_a_folder_or_a_packed_file_is_planned_at_its_packed_size():
    Path("folder").mkdir()
    file = Path("folder/notes.txt")
    file.write_text("a line of text\n" * 1000)
    for arguments in (["folder"], [file, "--pack"]):
        report = json.loads(run("plan", *arguments, "--json").stdout)
        assert report["bytes"] == packed_size(arguments[0])
        assert "pack = true" in report["recommended"]["recipe"]
    packing = SPECIAL | {"pack": True}
    assert plan(Path("folder"), SPECIAL) == plan(packed_size("folder"), packing)
    assert plan(file, SPECIAL) == plan(15_000, SPECIAL)
    assert plan(file.read_bytes(), packing) == plan(len(pack_bytes(file.read_bytes())), packing)


def test_a_recipe_that_folds_is_not_recommended_in_silence(caplog):
    plan(1000, {"scheme": "direct"})
    assert caplog.text == ""
    plan(1000, {"scheme": "direct"}, max_cycles=190, prices=grid("Oligos,127-127 nt\n1-500,100\n"))
    assert "fold clearly more" in caplog.text
