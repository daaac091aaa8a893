"""Files that were cut short, zero-filled or corrupted on their way: no read is invented, and the file is named."""

import bz2
import gzip
import lzma
import pickle
import random
import struct
import zlib
from pathlib import Path

import pytest
from Bio import bgzf
from deliveries import bam, dna, gz, named_fastq, packed, read_run, records, save, split, tar, zipped

from dnacodec_core import InputError
from dnacodec_core.parsing import detect, streams
from dnacodec_core.parsing.batches import ReadFiles
from dnacodec_core.parsing.decompression import has_gzip_header, plain_chunks
from dnacodec_core.runtime.compression import SUFFIXES

FIRSTS, SECONDS = dna(200, 1), dna(200, 2)
R1, R2 = named_fastq(FIRSTS), named_fastq(SECONDS)


@pytest.mark.parametrize(
    ("name", "content", "damaged"),
    [
        ("s_R2.fq", R2, {}),
        ("s_R2.fq", named_fastq(SECONDS[:190]), {}),
        ("s_R2.fq", named_fastq(SECONDS[:50]), {"run/s_R2.fq": "has far fewer reads than its mate file"}),
        ("s_R2.fq", R2[:-80], {"run/s_R2.fq": "was cut short"}),
        ("s_R2.fq", gz(R2)[:2000], {"run/s_R2.fq": "was cut short"}),
        ("s_R2.fq", bz2.compress(R2)[:2000], {"run/s_R2.fq": "was cut short"}),
        ("s_R2.fq", lzma.compress(R2)[:-1] + b"?", {"run/s_R2.fq": "is corrupt"}),
        ("a.zip", zipped({"b.fq": R2})[:2000], {"run/a.zip": "was cut short"}),
        ("a.tar", tar({"b.fq": R2})[:2000], {"run/a.tar": "was cut short", "run/a.tar/b.fq": "was cut short"}),
        ("s_R2.fq", b"", {"run/s_R2.fq": "is empty"}),
        ("s_R2.fq.gz", bytes(9000), {"run/s_R2.fq.gz": "holds only zeros"}),
    ],
    ids=range(11),
)
def test_a_file_whose_reads_end_early_is_named(name, content, damaged):
    save({"run/s_R1.fq": R1, f"run/{name}": content})
    assert read_run("run")[2].damaged == damaged


def as_bgzf(data):
    with bgzf.BgzfWriter("blocks", "wb") as file:
        for at in range(0, len(data), 3000):
            file.write(data[at : at + 3000])
            file.flush()
    return Path("blocks").read_bytes()


TEXTS = {
    "fastq": R1,
    "fasta": "".join(f">r{at}\n{read}\n" for at, read in enumerate(FIRSTS)).encode(),
    "list": "".join(f"{read}\n" for read in FIRSTS).encode(),
}


@pytest.mark.parametrize("packing", ["plain", "bgzf", *SUFFIXES])
def test_no_read_is_invented_from_zero_fill(packing):
    rng = random.Random(packing)
    for data in (*TEXTS.values(), bam(FIRSTS)):
        if packing == "plain":
            content = data
        elif packing == "bgzf":
            content = as_bgzf(data)
        else:
            content = packed(packing, data[:5000]) + packed(packing, data[5000:])
        for zeros in (100, 5000, 400_000):
            cut = rng.randrange(len(content) * 2 // 3, len(content) - 50)
            save({"run/s_R1": content[:cut] + bytes(zeros)})
            found, _ = records("run")
            reads = [read for read, _ in found]
            assert len(reads) > 30
            assert reads[:-1] == FIRSTS[: len(reads) - 1]
            assert FIRSTS[len(reads) - 1].startswith(reads[-1].rstrip("N"))
            files = ReadFiles(["run"])
            list(files.batches())
            assert files.damaged == {"run/s_R1": "ends in zeros"}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_zeros_that_belong_to_a_stream_are_kept(suffix):
    data = R1 + bytes(300_000)
    for content in (packed(suffix, data), gzip.compress(data, 0)):
        chunks = plain_chunks(iter([content, bytes(600_000), content]), "file", pytest.fail)[1]
        assert b"".join(chunks) == data * 2


@pytest.mark.parametrize("content", [*TEXTS.values(), gz(R1)], ids=[*TEXTS, "gzip"])
def test_zeros_in_the_middle_join_no_reads(content):
    save({"file": content[:2500] + bytes(400_000) + content[3500:]})
    files = ReadFiles(["file"])
    reads = [read for batch in files.singles() for read, _ in split(batch) if read]
    assert len(reads) > 30
    assert all(any(whole.startswith(read) for whole in FIRSTS) for read in reads)
    assert files.damaged == {"file": "has a stretch of zeros"}


@pytest.mark.parametrize("flags", range(0, 32, 2))
def test_a_gzip_member_may_be_split_at_any_byte(flags):
    header = b"\x1f\x8b\x08" + bytes([flags]) + bytes(6)
    for flag, field in ((4, b"\6\0BC\2\0\7\0"), (8, b"r.fq\0"), (16, b"a comment\0")):
        header += field if flags & flag else b""
    header += struct.pack("<H", zlib.crc32(header) & 0xFFFF) if flags & 2 else b""
    assert [has_gzip_header(header[:end]) for end in range(len(header) + 1)] == [False] * len(header) + [True]
    member = header + gz(b"ACGT\n")[10:]
    first = gz(R1[:600])
    for at in range(len(member)):
        chunks = iter([first + member[:at], member[at:] + first])
        assert b"".join(plain_chunks(chunks, "file", pytest.fail)[1]) == R1[:600] + b"ACGT\n" + R1[:600]


@pytest.mark.parametrize("blank", [b"\n", b"\r\n", b" \t\n", b" ", b"\x0c\n"])
@pytest.mark.parametrize("layout", TEXTS)
def test_long_white_space_never_reaches_a_parser(layout, blank, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK", 50_000)
    monkeypatch.setattr(detect, "_MAX_RECORD_LINES", 5000)
    monkeypatch.setattr(detect, "MAX_BASES", 100_000)
    before, _, after = TEXTS[layout].partition(FIRSTS[150].encode())
    before += FIRSTS[150].encode() + blank * 200_000
    content = before + after.replace(FIRSTS[160].encode(), b"?" * len(FIRSTS[160]))
    found, [warning] = records(*save({"file": content}))
    assert [read for read, _ in found] == [*FIRSTS[:160], "", *FIRSTS[161:]]
    line = content.count(b"\n", 0, content.index(b"?")) + 1
    assert f"line {line}: not DNA" in warning


def test_a_record_of_endless_short_lines_is_refused(monkeypatch):
    monkeypatch.setattr(detect, "_MAX_RECORD_LINES", 5000)
    with pytest.raises(InputError, match="line 399: a record has more lines than the limit of 5,000"):
        records(*save({"file": TEXTS["fasta"] + b";\n" * 6000}))


def test_the_error_of_a_damaged_file_can_leave_a_worker_process():
    with pytest.raises(InputError, match="damaged zip") as caught:
        records(*save({"file": zipped({"a.fq": R1})[:500]}))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
