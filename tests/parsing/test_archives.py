"""Archives and workbooks that are odd rather than damaged: links, great numbers of files, and far-off cells."""

import io
import os
import stat
import tarfile
import zipfile

import openpyxl
import pytest
from deliveries import dna, gz, named_fastq, read_run, records, save, tar, zipped

from dnacodec_core.parsing.batches import ReadFiles

READS = dna(30)
FASTQ = named_fastq(READS)
SOUND_LINKS = {"run/same.fq": "raw/a.fq", "run/folder": "raw", "run/chain.fq": "same.fq", "up.fq": "run/../run/same.fq"}
LOST_LINKS = {"run/out.fq": "/data/a.fq", "run/pass": "../../pass", "run/loop.fq": "loop.fq", "run/on.fq": "out.fq"}


def linked_tar(links, kind=tarfile.SYMTYPE):
    headers = b""
    for path, target in links.items():
        member = tarfile.TarInfo(path)
        member.type = kind
        member.linkname = target
        headers += member.tobuf()
    return headers + tar({"./run/raw/a.fq": FASTQ})


def linked_zip(links):
    members = {zipfile.ZipInfo(path): target for path, target in links.items()}
    for member in members:
        member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return zipped(members | {"run/raw/a.fq": FASTQ})


@pytest.mark.parametrize(
    ("content", "lost"),
    [
        (linked_tar(SOUND_LINKS | LOST_LINKS), LOST_LINKS),
        (gz(linked_tar(SOUND_LINKS | LOST_LINKS)), LOST_LINKS),
        (linked_zip(SOUND_LINKS | LOST_LINKS), LOST_LINKS),
        (linked_tar({"run/b.fq": "run/raw/a.fq", "run/c.fq": "run/gone.fq"}, tarfile.LNKTYPE), ["run/c.fq"]),
    ],
    ids=["tar", "tar.gz", "zip", "hard links"],
)
def test_only_links_that_lead_nowhere_are_warned_of(content, lost):
    _, singles, files = read_run(*save({"a": content}))
    assert singles == sorted(READS)
    assert sorted(warning.split(",")[0] for warning in files.warnings) == sorted(f"skipped a/{path}" for path in lost)


def workbook():
    book = openpyxl.Workbook()
    for read in READS:
        book.active.append(["name", read])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [zipped({"a.txt": b"PASS\n"}), zipped({"R1.fq": FASTQ}), tar({"a.txt": b"PASS\n"}), b"PASS\n" * 300, workbook()],
    ids=["zips", "zips of reads", "tars", "plain files", "workbooks"],
)
def test_files_that_were_looked_into_do_not_stay_open(content, monkeypatch):
    monkeypatch.setattr("dnacodec_core.parsing.batches._BATCH_READS", 2)
    save({f"run/a{number}": content for number in range(20)} | {"run/z.fq": named_fastq(dna(30, 1))})
    before = len(os.listdir("/dev/fd"))
    assert max(len(os.listdir("/dev/fd")) for _ in ReadFiles(["run"]).batches()) <= before + 2


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'<row r="6"', b'<row r="4000000000"'),
        (b'<row r="6"', b'<row r="1000"'),
        (b'r="A6"', b'r="ZZZ4000000000"'),
        (b'ref="A1:B30"', b'ref="A1:XFD4000000000"'),
        (b'ref="A1:B30"', b'ref="A1:A1"'),
    ],
)
def test_wrong_numbers_in_a_workbook_cost_no_row(old, new):
    with zipfile.ZipFile(io.BytesIO(workbook())) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    found, warnings = records(*save({"a": zipped({name: part.replace(old, new) for name, part in parts.items()})}))
    assert ([read for read, _ in found], warnings) == (READS, [])
