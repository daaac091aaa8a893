"""Files as people have them."""

import bz2
import gzip
import io
import lzma
import random
import struct
import textwrap
import tracemalloc
from pathlib import Path

import pytest
from deliveries import bam, packed
from support import QUICK, encode, fastq, noise, reverse_complement

from dnacodec_core import ConfigError, InputError, decode_file, encode_file
from dnacodec_core.parsing import decompression, streams
from dnacodec_core.parsing.batches import ReadFiles

READS = ["".join(random.Random(seed).choices("ACGT", k=70 + seed % 3)) for seed in range(400)]
FASTA = "".join(f">r{number} sample, 1\n{read}\n" for number, read in enumerate(READS))
FASTQ = fastq(READS, [("@>+I" * 20)[number % 4 :][: len(read)] for number, read in enumerate(READS)])
LIST = "".join(f"{read}\n" for read in READS)


def rows(pattern, title=""):
    return title + "".join(pattern.format(number, read) + "\n" for number, read in enumerate(READS))


def read_back(*contents):
    names = [f"reads{number}.wrong" for number in range(len(contents))]
    for name, content in zip(names, contents, strict=True):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    files, reads = ReadFiles(names), []
    for batch in files.batches():
        letters = io.StringIO(batch.letters.decode().upper().replace("U", "T"))
        reads += [letters.read(length) for length in batch.lengths]
    return reads, files.warnings


@pytest.fixture(params=[1 << 20, 2999], ids=["one chunk", "many chunks"])
def _chunks(request, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK", request.param)


LAYOUTS = {
    "fasta": FASTA,
    "fastq": FASTQ,
    "list": LIST,
    "wrapped fasta": "; a comment\n" + "".join(f">r\n{textwrap.fill(read, 30)}\n" for read in READS),
    "wrapped late": FASTA[: -len(READS[-1]) - 1] + textwrap.fill(READS[-1], 30) + "\n",
    "wrapped fastq": "".join(
        f"@r\n{textwrap.fill(read, 30)}\n+r\n{textwrap.fill('@' * len(read), 30)}\n" for read in READS
    ),
    "titled list": "DNA\n" + LIST,
    "csv": rows("s{},{}", "name,sequence\n"),
    "csv without titles": rows("{1},{0}"),
    "quoted": rows('"a, ""b"" {}","{}",25nm', '"Name","Sequence","Scale"\n'),
    "semicolons": rows("Müller {};1,5;{};", "Order of 3 May;;;\n;;;\nName;Menge;Sequenz;\n") + ";;;\n",
    "tsv": rows("\tCAT\tACGTACGTACGTACGT\t{1}", "well\tname\tprimer\toligo\n"),
    "a titled column": rows("{1}AAAA,{1}", "with tail,Sequence\n"),
    "marked ends": rows("s{},5'-{}-3'", "name,seq\n"),
    "modified ends": rows("s{},/5Phos/{}/3Bio/", "name,seq\n"),
}
SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "lower case and u": lambda text: text.replace("T", "U").lower().encode(),
    "blank lines": lambda text: ("\n" * 300 + text.replace("\n", "\n \n")).encode(),
    "spaces": lambda text: text.replace("\n", " \n ").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "gzip members": lambda text: gzip.compress(text.encode()[:5000]) + gzip.compress(text.encode()[5000:]),
    "gzip twice": lambda text: gzip.compress(gzip.compress(text.encode("utf-16"))),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zstd": lambda text: packed(".zst", text.encode()),
}


@pytest.mark.usefixtures("_chunks")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_however_it_was_saved(layout):
    for name, save in SAVINGS.items():
        assert read_back(save(LAYOUTS[layout])) == (READS, []), name


def test_bam_and_several_files():
    turned = bam(list(map(reverse_complement, READS[100:200])), 16)
    joined = bam(READS[200:300]) + bam(READS[300:])
    assert read_back(gzip.compress(bam(READS[:100])), turned, joined, FASTA) == (READS * 2, [])
    reads, [warning] = read_back(b"", FASTQ)
    assert (reads, "reads0.wrong" in warning) == (READS, True)


@pytest.mark.usefixtures("_chunks")
@pytest.mark.parametrize(
    "content",
    [
        FASTQ[:-30],
        FASTQ[:-100],
        FASTA[:-30],
        LIST[:-30],
        gzip.compress(FASTQ.encode())[:-900],
        lzma.compress(FASTA.encode())[:-900],
        gzip.compress(bam(READS))[:-500],
        bam(READS)[:-9],
    ],
    ids=["qualities", "bases", "fasta", "list", "gzip", "xz", "bam", "raw bam"],
)
def test_a_truncated_file_warns_and_keeps_the_reads_before_the_cut(content):
    reads, warnings = read_back(content)
    assert len(reads) > 300
    assert reads[:-1] == READS[: len(reads) - 1]
    assert "truncated" in warnings[0]


def test_damage_in_the_middle_costs_one_record():
    lines = FASTQ.split("\n")
    del lines[803]
    lines[405] = "#!?"
    reads, warnings = read_back("\n".join(lines))
    assert reads == [*READS[:101], "", *READS[102:]]
    assert all("line 406" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "line 1.*empty"),
        (b"\n\nDear Anna,\nthank\nyou and\na cat\n", r"line 3: no DNA"),
        (b">p53\nMEEPQSDPSVEPPLSQETF\n", "line 2: no DNA.*MEEPQ"),
        (b"name,age\nBob,3\n", r"line 1: no DNA"),
        (noise(100_000), r"line 1: no DNA here, but binary"),
        (bytes(5000), "line 1: no DNA"),
        (b"PK\3\4rest", "damaged zip"),
        (b"BAM\1\xff\xff\xff\xffx", "claims 4,294,967,295 bytes"),
        (
            bam(READS[:1]).replace(struct.pack("<I", 70), struct.pack("<I", 2**31)),
            "record 1: it claims 2,147,483,648 bases",
        ),
    ],
    ids=range(9),
)
def test_a_file_with_no_dna_is_named(content, message):
    with pytest.raises(InputError, match=f"reads0.wrong.*{message}"):
        read_back(content)


@pytest.mark.parametrize(
    ("line", "what"), [(b"A" * 10**6, "line"), (b"A" * 10**6 + b"\n", "read")], ids=["line", "read"]
)
def test_past_the_limit_memory_stays_bounded(line, what):
    bomb = gzip.compress(b">r\n") + gzip.compress(line) * 3000
    tracemalloc.start()
    with pytest.raises(InputError, match=f"line 2: a {what} is longer than the limit of 16,000,000"):
        read_back(bomb)
    assert tracemalloc.get_traced_memory()[1] < 100e6
    tracemalloc.stop()


def test_a_nanopore_giant_among_the_reads_is_no_obstacle():
    strands, _ = encode(b"abc", QUICK)
    Path("reads.fq").write_text(fastq([*strands, "ACGGT" * 10**6]))
    assert decode_file("reads.fq", "result", QUICK).reads_rejected == 1


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("p.fasta", ">pool_"),
        ("p", ">pool_"),
        ("p.CSV", "name,sequence\npool_"),
        ("p.tsv.gz", "name\tsequence\npool_"),
        ("p.txt.xz", ""),
        ("p.fa.zst", ">"),
        ("p.fa.bz2", ">"),
    ],
)
def test_order_files_come_back(name, start):
    strands, _ = encode(b"abc", QUICK)
    hostile = Path('=SUM(1),"x"\n>y')
    hostile.write_bytes(b"abc")
    encode_file(hostile, name, QUICK)
    first = Path(name).read_bytes()
    text = b"".join(decompression.plain_chunks(iter([first]), name, pytest.fail)[1]).decode()
    assert text.startswith(start)
    assert "SUM" not in text + Path(f"{name}.toml").read_text()
    assert read_back(first) == (strands, [])
    decode_file(name, "result")
    assert Path("result").read_bytes() == b"abc"
    encode_file(hostile, name, QUICK)
    assert Path(name).read_bytes() == first


def test_an_old_workbook_is_not_faked():
    with pytest.raises(ConfigError, match=r"cannot write a pool as \.xls;"):
        encode_file(__file__, "order.xls")
