"""Archives from end to end."""

import contextlib
import csv
import hashlib
import json
import random
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from support import (
    ROOT,
    blocks,
    fastq,
    flip_half,
    noise,
    primer_hits,
    random_bases,
    reverse_complement,
    run,
    write_reads,
)

from dnacodec_core import (
    ConfigError,
    DecodeError,
    DnacodecError,
    decode_file,
    decode_reads,
    encode_archive,
    simulate,
    trial,
)
from dnacodec_core.archives.assignment import assign_primers
from dnacodec_core.archives.catalogue import catalogue_flanks_in, read_catalogue, write_catalogue
from dnacodec_core.archives.recipe import load_archive
from dnacodec_core.dna.synthesis import Flanks
from dnacodec_core.primers.pairs import CATALOGUE_PAIRS, PrimerPair
from dnacodec_core.reads.batch import Batch
from dnacodec_core.recipes.design import build_code
from dnacodec_core.recipes.pipeline import load_pipeline

CONFIG = {"length": 80}
FILES = {"a.bin": noise(900), "=<b>é.txt": noise(300, 1), "folder/inner/c": b"text " * 50, "empty": b""}
NAMES = ["a.bin", "=<b>é.txt", "folder", "empty"]
STORED = ROOT / "tests/data/format2"


def archive(config=CONFIG, **options):
    for name, data in FILES.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(data)
    report = encode_archive(NAMES, "order.txt", config, **options)
    return Path("order.txt").read_text().split(), report


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("archive")):
        return *archive(), Path.cwd()


@pytest.fixture
def tube(written):
    """The oligos and the report of one archive that several tests share. Its files are in the current folder."""
    shutil.copytree(written[2], ".", dirs_exist_ok=True)
    return written[:2]


def restored(folder="out"):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def lab_pairs(count, seed=0):
    rng = random.Random(seed)
    return [{"left": random_bases(22, rng), "right": random_bases(19, rng)} for _ in range(count)]


@pytest.mark.parametrize("synthesis", [{}, {"order": "TCAG", "direction": "3to5"}])
def test_a_tube_decodes_with_its_recipe_and_without(synthesis):
    oligos, report = archive({**CONFIG, "cycles": 148, "synthesis": synthesis})
    assert len(oligos) == report.strands == sum(row["strands"] for row in [*report.members, report.catalogue])
    write_reads(simulate(oligos, {"depth": 8}))
    assert decode_file("reads.txt", "out", "order.txt.toml").reads_unsorted < len(oligos) // 10
    assert restored() == FILES
    assert decode_file("reads.txt", "lost").recipe_source == "catalogue"
    assert restored("lost") == FILES
    assert Path("lost.toml").read_text() == Path("order.txt.toml").read_text()


def test_no_oligo_holds_a_primer_but_at_its_own_sites():
    oligos, report = archive({**CONFIG, "cycles": 125})
    rows = list(csv.DictReader(Path("order.txt.primers.csv").read_text("utf-8").splitlines()))
    assert [row["name"] for row in rows] == ["a.bin", "'=<b>é.txt", "folder", "empty", "(catalogue)"]
    primers = [row[side] for row in rows for side in ("forward", "reverse")]
    for oligo in oligos:
        assert primer_hits(oligo, primers) == {(8, oligo[:20]), (100, reverse_complement(oligo[100:]))}
    assert 0.5 < report.screen_pass_rate < 0.98


def test_members_fail_alone_and_nothing_is_overwritten(tube):
    oligos, report = tube
    Path("out").mkdir()
    Path("out/empty").write_text("mine")
    write_reads(oligo for oligo in oligos if not oligo.startswith(report.members[1]["left"]))
    done = run("decode", "reads.txt", "--config", "order.txt.toml", "-o", "out", "--json", "--report", "r.html", code=1)
    members = json.loads(done.stdout)["members"]
    assert [row["reason"] for row in members] == [None, "too_few_reads", None, "not_written"]
    assert all(f"{row['name']}: {row['error']}" in done.stderr for row in members[1::2])
    assert restored() == {"a.bin": FILES["a.bin"], "folder/inner/c": FILES["folder/inner/c"], "empty": b"mine"}
    page = Path("r.html").read_text("utf-8")
    assert (page.count("<td>Restored"), page.count("Not restored:")) == (2, 2)
    assert "=&lt;b&gt;é.txt" in page
    assert "<b>é" not in page
    Path("out/empty").unlink()
    assert "restored" in run("decode", "order.txt", "-o", "out", "--workers", 2).stderr
    assert restored() == FILES


def test_one_member_from_a_pcr_product(tube):
    oligos, report = tube
    perfect = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0, "spread": 0, "flip": 0, "depth": 1}
    product = simulate(oligos, perfect, config="order.txt.toml", only="a.bin", carry_over=0.2)
    own = sum(read.startswith(report.members[0]["left"]) for read in product)
    assert own == report.members[0]["strands"]
    assert 0.1 < (len(product) - own) / (len(oligos) - own) < 0.3
    run("simulate", "order.txt", "--only", "a.bin", "-o", "reads.fastq")
    decode_file("reads.fastq", "out", "order.txt.toml", only="a.bin")
    assert restored() == {"a.bin": FILES["a.bin"]}
    assert decode_reads(product, "order.txt.toml", only="a.bin") == FILES["a.bin"]
    with pytest.raises(DecodeError, match="catalogue was not recovered"):
        decode_file(write_reads(oligos[-100:]), "lost", only="a.bin")
    with pytest.raises(ConfigError, match=r"did you mean 'a\.bin'"):
        decode_file("reads.fastq", "out", "order.txt.toml", only="a.bim")


def test_reads_whose_primers_were_trimmed_off(tube):
    oligos, _ = tube
    write_reads(flip_half([oligo[20:-20] for oligo in oligos], random.Random(0)))
    decode_file("reads.txt", "out", "order.txt.toml")
    assert restored() == FILES


def test_the_commands_of_the_docs():
    Path("data").mkdir()
    for name in ("photo.jpg", "thesis.pdf", "data/table"):
        Path(name).write_bytes(noise(200, len(name)))
    for line in blocks("archives.md")[0][1].splitlines():
        run(*line.split()[1:])
    assert restored("one") == {"thesis.pdf": noise(200, 10)}
    assert sorted(restored("restored")) == ["data/table", "photo.jpg", "thesis.pdf"]


def test_trials():
    data = {"a": noise(400), "b": noise(200, 1)}
    result = trial(data, CONFIG, only="b", carry_over=0.1)
    assert (result.ok, [row["name"] for row in result.decode.members]) == (True, ["b"])
    assert 0.8 < result.strands_recovered <= 1
    for name, contents in data.items():
        Path(name).write_bytes(contents)
    assert "2 of 2 members not restored" in run("trial", "a", "b", "--length", 80, "--loss", 1, code=1).stderr


def test_a_labs_own_pairs(caplog):
    pairs = lab_pairs(5)
    pairs[4]["name"] = "folder"
    pairs[1]["left"] = "TT" + pairs[0]["left"][2:]
    oligos, report = archive(primers=pairs)
    assert [row["right"] for row in report.members] == [pairs[at]["right"] for at in (0, 1, 4, 2)]
    unnamed, warning = caplog.messages
    assert "no pair has the name of 'a.bin', '=<b>é.txt', 'empty'," in unnamed
    assert "'a.bin' and '=<b>é.txt' are too alike" in warning
    decode_file(write_reads(oligos), "out")
    assert restored() == FILES


def test_a_warning_about_the_recipe_comes_once(caplog):
    archive({**CONFIG, "redundancy": 5}, primers=lab_pairs(4))
    assert sum("not a percentage" in message for message in caplog.messages) == 1


def test_what_cannot_be_archived():
    pairs = lab_pairs(4)
    with pytest.raises(ConfigError, match="4 members, but primer pairs for only 3"):
        archive(primers=pairs[:3])
    pairs[1]["left"] = pairs[0]["left"][1:] + "A"
    with pytest.raises(ConfigError, match=r"flanks of 'a\.bin' meet its strands.* of '=<b>é\.txt'"):
        archive(primers=pairs)
    Path("folder/a.bin").touch()
    with pytest.raises(ConfigError, match=r"two members have the name 'a\.bin'"):
        encode_archive(["a.bin", "folder/a.bin"], "order.txt")
    with pytest.raises(ConfigError, match="also an input"):
        encode_archive(["a.bin", "empty"], "empty")
    assert list(Path().glob("order*")) == []


@pytest.mark.parametrize("name", ["../escaped", "/escaped", "..", "", "a\0b"])
def test_a_name_cannot_lead_out_of_the_folder(name):
    recipe = tomllib.loads((STORED / "archive/order.toml").read_text("utf-8"))
    recipe["member"][0]["name"] = name
    Path("deep").mkdir()
    with pytest.raises(DecodeError, match="1 of 2 members not restored"):
        decode_file(STORED / "archive/order.txt", "deep/out", recipe)
    assert list(restored(".")) == ["deep/out/notes/é.txt"]


def test_the_stored_archive_decodes_with_no_recipe():
    decode_file(STORED / "archive/order.txt", "out")
    assert restored() == {"hello.txt": b"Hello, tube.\n", "notes/é.txt": b"Keep this.\n"}


def test_a_catalogue_at_the_end_of_the_reads_is_found_for_a_folder():
    oligos = (STORED / "archive/order.txt").read_text().split()
    decode_file(write_reads(["ACGT"] * 30_000 + oligos), "out/")
    assert len(restored()) == 2


def test_paired_reads_through_a_pipe():
    oligos = (STORED / "archive/order.txt").read_text().split()
    mates = fastq([mate for oligo in oligos for mate in (oligo[:90], reverse_complement(oligo)[:90])])
    interleaved = re.sub(r"@r(\d+) x", lambda name: f"@r{int(name[1]) // 2}/{int(name[1]) % 2 + 1}", mates)
    run("decode", "-", "--paired", "--config", STORED / "archive/order.toml", "-o", "out", input=interleaved)
    assert len(restored()) == 2


def test_the_bytes_of_a_catalogue():
    members = load_archive(STORED / "archive/order.toml").members
    first = members[0]
    data = write_catalogue("x = 1", members)
    assert data.startswith(
        b"\1\5\0x = 1\x09\0hello.txt\x14\0%b\x14\0%b\x13\0%b\x20\0%b"
        % (first.flanks.left.encode(), first.flanks.right.encode(), first.pool.record, first.digest)
    )
    assert first.digest == hashlib.sha256(b"Hello, tube.\n").digest()
    assert read_catalogue(data) == ("x = 1", members)
    for faulty, message in ((data[:-1], "malformed"), (data + bytes(2), "malformed"), (b"\2" + data[1:], "upgrade")):
        with pytest.raises(DnacodecError, match=message):
            read_catalogue(faulty)


def test_the_standard_pairs_never_change():
    text = " ".join(f"{pair.left} {pair.right}" for pair in CATALOGUE_PAIRS[:12])
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "6e9cbf0493198adb"
    assert all(f"`{pair.left}` | `{pair.right}`" in (ROOT / "docs/format.md").read_text() for pair in CATALOGUE_PAIRS)


def test_one_strand_with_a_standard_primer_is_no_catalogue():
    rng = random.Random(0)
    reads = [(CATALOGUE_PAIRS[7].left + random_bases(60, rng)).encode() for _ in range(5)]
    assert catalogue_flanks_in([Batch.of(reads)]) == CATALOGUE_PAIRS[7]
    assert catalogue_flanks_in([Batch.of(5 * reads[:1])]) is None


def test_the_codes_of_all_phases_share_a_table():
    codes = [build_code({**CONFIG, "flanks": {"left": base}}) for base in "ACG"]
    assert len({id(code._inner._trellis) for code in codes}) == 1


def test_the_same_files_and_recipe_still_give_the_stored_archive():
    decode_file(STORED / "archive/order.txt", "out")
    encode_archive(["out/hello.txt", "out/notes"], "order.txt", STORED / "archive/order.toml")
    assert Path("order.txt").read_text() == (STORED / "archive/order.txt").read_text()
    assert Path("order.txt.toml").read_text() == (STORED / "archive/order.toml").read_text()


@pytest.mark.parametrize(
    ("members", "sheet", "taken"),
    [
        (["Photo.jpg", "data.tar.gz", "v1.2.txt"], ["v1.2", "data", "PHOTO"], [2, 1, 0]),
        (["a.txt", "a"], ["a", "a.txt"], [1, 0]),
        (["a.txt", "A.txt"], ["A.txt", "a.txt"], [1, 0]),
        (["a.txt", "a.pdf"], ["first", "a"], [0, 1]),
    ],
)
def test_a_sheet_may_name_a_member_without_its_extension(members, sheet, taken):
    pairs = [PrimerPair(name, Flanks(**pair)) for name, pair in zip(sheet, lab_pairs(3), strict=False)]
    assigned = assign_primers(members, pairs, load_pipeline(CONFIG)).pairs
    assert [pair.flanks for pair in assigned[:-1]] == [pairs[at].flanks for at in taken]


def test_inspect_judges_each_oligo_between_its_own_flanks(tube):
    oligos, _ = tube
    write_reads([*oligos, oligos[-1][:20] + "A" * 80 + oligos[-1][100:], "ACGT" * 30])
    breaches = json.loads(run("inspect", "reads.txt", "--config", "order.txt.toml", "--json").stdout)["breaches"]
    assert [breach["strands"] for breach in breaches.values()] == [[len(oligos) + 2], [len(oligos) + 1]]


def test_encode_says_that_it_uses_no_primers_of_an_archive(tube):
    assert "none of its primers" in run("encode", "a.bin", "-o", "one.txt", "--config", "order.txt.toml").stderr


def test_a_decode_says_where_the_members_are(tube):
    assert re.search("written to +'out'", run("decode", "order.txt", "-o", "out").stderr)
