"""No read is dropped or counted twice in silence: the parsers beside those of other libraries."""

import bz2
import csv
import gzip
import io
import lzma
import random
import re
from pathlib import Path

import openpyxl
import pytest
from Bio import bgzf
from Bio.SeqIO.FastaIO import SimpleFastaParser
from Bio.SeqIO.QualityIO import FastqGeneralIterator
from deliveries import dna, gz, named_fastq, packed, records, save, scores, tar
from support import QUICK, encode, noise

from dnacodec_core import InputError, decode_file, encode_file
from dnacodec_core.encoding import order_files
from dnacodec_core.parsing import streams
from dnacodec_core.runtime.compression import SUFFIXES

READS = dna(120)


@pytest.fixture
def seeded(monkeypatch):
    """Generators, each with chunks of another size."""

    def generators(count):
        for seed in range(count):
            rng = random.Random(seed)
            monkeypatch.setattr(streams, "CHUNK", rng.choice([200, 1500, 1 << 20]))
            yield rng

    return generators


def parsed(content):
    return records(*save({"file": content if isinstance(content, bytes) else content.encode()}))


def bases(content):
    found, warnings = parsed(content)
    return [read for read, _ in found if read], warnings


def counted(warnings):
    """The records that some warnings account for. Each gives a place."""
    assert all(re.search(r"(line|row|record) \d+", warning) for warning in warnings)
    return sum(int(count) for warning in warnings for count in re.findall(r"skipped (\d+) such", warning))


def wrapped(text, width):
    return "\n".join(text[at : at + width] for at in range(0, len(text), width))


def test_fastq_is_read_as_by_biopython(seeded):
    for rng in seeded(60):
        text, widths = "", rng.choice([[999], [20, 31, 999], [7, 60]])
        for number in range(rng.randint(1, 40)):
            read = "".join(rng.choices("ACGTN", k=rng.choice([0, 1, 20, 40, 61, 150]) if number else 40))
            qualities = "".join(rng.choices(rng.choice(["@+", "@+ACG#", "@>I5!~"]), k=len(read)))
            name = f"r{number}" + rng.choice(["", " a, b", "\tRG:Z:x", " 1:N:0:ACGT"])
            plus = rng.choice(["", name])
            text += f"@{name}\n{wrapped(read, rng.choice(widths))}\n+{plus}\n{wrapped(qualities, rng.choice(widths))}\n"
        text += "@last\nACGT\n+\n!!!!\n"
        expected = [(read, qualities) for _, read, qualities in FastqGeneralIterator(io.StringIO(text))]
        found, warnings = parsed(text.replace("\n", rng.choice(["\n", "\r\n"])))
        assert ([read for read, _ in found], warnings) == ([read for read, _ in expected], [])
        assert found == expected


def test_fasta_is_read_as_by_biopython(seeded):
    for rng in seeded(40):
        reads = dna(rng.randint(1, 40), rng.random())
        text = "".join(f">{rng.choice(['r', '', 'a,b', '@x +'])}\n{wrapped(x, rng.choice([20, 99]))}\n" for x in reads)
        assert bases(text) == ([read for _, read in SimpleFastaParser(io.StringIO(text))], [])


def test_a_lost_or_spoilt_line_of_fastq_costs_at_most_its_record_and_is_told(seeded):
    for rng in seeded(80):
        lines = named_fastq(READS[:30]).split(b"\n")
        at = rng.randrange(4, 116)
        lines[at : at + 1] = rng.choice([[], [b"?!"], [lines[at], b"?!"]])
        reads, warnings = bases(b"\n".join(lines))
        assert reads in (READS[:30], READS[: at // 4] + READS[at // 4 + 1 : 30])
        assert warnings
        assert all(abs(int(re.search(r"line (\d+)", warning)[1]) - at) < 6 for warning in warnings)


def test_sheets_are_read_as_by_csv(seeded):
    notes = ["", "x", "a, b; c", 'a 5" tube', "two\nlines", "gap\n\nthen", '"', "#1", "@home", "+", "é\t|", ">50"]
    for rng in seeded(80):
        delimiter, column, spoilt = rng.choice(",;\t"), rng.randrange(3), 0
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting)
        if rng.random() < 0.7:
            writer.writerow(["sequence" if at == column else "note" for at in range(3)])
        for number, read in enumerate(READS[: rng.randint(4, 40)]):
            if number != 1 and rng.random() < 0.15:
                read, spoilt = read[:5] + "?" + read[5:], spoilt + 1
            writer.writerow([read if at == column else rng.choice(notes) for at in range(3)])
        cells = [row[column] for row in csv.reader(io.StringIO(text.getvalue(), ""), delimiter=delimiter)]
        reads, warnings = bases(text.getvalue())
        assert (reads, counted(warnings)) == ([cell for cell in cells if cell in READS], spoilt)


def test_a_stray_quote_swallows_no_rows():
    lines = [f"s{number},{read}" for number, read in enumerate(READS)]
    lines[3], lines[9] = '"' + lines[3], '"' + lines[9]
    assert bases("\n".join(lines)) == (READS, [])
    lines[9] = f's9",{READS[9]}'
    reads, warnings = bases("\n".join(lines))
    assert (reads, counted(warnings)) == (READS[:3] + READS[9:], 6)


def test_the_row_after_the_titles_is_a_record_whatever_it_holds():
    reads, warnings = bases("Order,3 May\nName,Sequence\ns,#REF!\n" + "".join(f"s,{read}\n" for read in READS))
    assert (reads, warnings) == (READS, ["file, line 3: not DNA; skipped 1 such record"])


def test_a_row_whose_sequence_is_elsewhere_is_counted():
    lines = ["name,sequence,note", *(f"s,{read}," for read in READS)]
    lines[1], lines[5] = f"s,,{READS[0]}", READS[4]
    reads, warnings = bases("\n".join(lines))
    assert (reads, counted(warnings)) == (READS[1:4] + READS[5:], 2)


@pytest.mark.parametrize(
    "pattern",
    [
        "{}*{}*{}",
        "/5Phos/{}{}/iSp18/{}/3Bio/",
        "5'-{}+{}{}-3'",
        "5\u2032 {} {} {} 3\u2032",
        "[Phos]{}{}[SpC3]{}",
        "{}*{}/iSp9/*{}",
    ],
)
def test_marks_anywhere_in_a_sequence(pattern):
    marked = [pattern.format(read[0], read[1:20], read[20:]) for read in READS]
    assert bases("Name,Sequence\n" + "".join(f"s,{each}\n" for each in marked)) == (READS, [])
    assert bases("\n".join([marked[0], *READS[1:]])) == (READS, [])


def test_sam_and_bam_are_read_as_by_pysam(seeded):
    pysam = pytest.importorskip("pysam")
    for rng in seeded(20):
        header = {"HD": {"VN": "1.6"}, "SQ": [{"SN": f"o{at}", "LN": 99} for at in range(rng.choice([1, 400]))]}
        for mode in ("w", "wb"):
            with pysam.AlignmentFile("file", mode, header=header) as file:
                for number, read in enumerate(READS[:40]):
                    record = pysam.AlignedSegment(file.header)
                    record.query_name, record.query_sequence = f"r{number}", read[:9] + rng.choice("AN") + read[9:]
                    record.flag = rng.choice([0, 4, 16, 99, 147, 256, 272, 2048, 512, 1024]) if number else 4
                    if not record.is_unmapped:
                        record.reference_id, record.reference_start, record.cigarstring = 0, 1, f"{len(read) + 1}M"
                    if rng.random() < 0.8:
                        record.query_qualities = rng.choices(range(60), k=len(read) + 1)
                    file.write(record)
            with pysam.AlignmentFile("file") as file:
                primary = [record for record in file if not record.flag & 0x900]
            found, warnings = records("file")
            assert counted(warnings) == 40 - len(primary)
            for (read, qualities), record in zip(found, primary, strict=True):
                assert read == record.get_forward_sequence()
                expected = record.get_forward_qualities() if record.query_qualities else []
                assert [ord(score) - 33 for score in qualities] == list(expected)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_later_streams_are_read_or_told(suffix, seeded):
    first, second = (packed(suffix, named_fastq(READS, numbers=range(at, at + 60))) for at in (0, 60))
    for rng in seeded(15):
        assert bases(first + bytes(rng.choice([0, 3, 4, 3000])) + second + bytes(rng.choice([0, 512]))) == (READS, [])
        at = rng.choice([0, 1, rng.randrange(len(second)), len(second) - 1])
        flipped = second[:at] + bytes([second[at] ^ 0x55]) + second[at + 1 :]
        for damaged in (flipped, second[: at + 1][: len(second) - 1]):
            reads, warnings = bases(first + damaged)
            assert reads[:60] == READS[:60]
            assert reads == READS or any(re.search(r"(damaged|truncated).* byte \d", each) for each in warnings)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_wrong_checksum_leaves_nearly_all_reads(pack):
    data = bytearray(pack(named_fastq(READS)))
    data[-5] ^= 1
    reads, warnings = bases(bytes(data))
    assert reads[:105] == READS[:105]
    assert "damaged" in warnings[0]


def test_zstd_with_a_long_window():
    text = named_fastq(READS[:3])
    frame = b"\x28\xb5\x2f\xfd\x00" + bytes([30 - 10 << 3]) + (len(text) << 3 | 1).to_bytes(3, "little") + text
    assert bases(frame) == (READS[:3], [])


def test_bgzf_that_is_cut_between_blocks_is_told():
    with bgzf.BgzfWriter("whole", "wb") as file:
        file.write(named_fastq(READS))
    assert bases(Path("whole").read_bytes()) == (READS, [])
    reads, [warning] = bases(Path("whole").read_bytes()[:-28])
    assert (reads, "truncated" in warning) == (READS, True)


@pytest.mark.parametrize("pack", [bytes, gz])
def test_tars_that_are_joined_cut_or_damaged(pack):
    parts = {f"run/{'long' * 30}{at}.fq": named_fastq(READS, numbers=range(at, at + 40)) for at in (0, 40, 80)}
    whole, [one, *others] = tar(parts), parts.items()
    assert bases(pack(tar(dict([one])) + tar(dict(others)))) == (READS, [])
    second = whole.index(b"././@PaxHeader", 1)
    for cut in (second, second + 100, second + 2000):
        reads, warnings = bases(pack(whole[:cut]))
        assert reads[:40] == READS[:40]
        assert any("truncated" in warning for warning in warnings)
    header = second + 1024
    reads, [warning] = bases(pack(whole[:header] + noise(512) + whole[header + 512 :]))
    assert (reads, "damaged near byte" in warning) == (READS[:40] + READS[80:], True)


def test_a_file_of_reads_trimmed_to_nothing_is_empty():
    reads, [warning] = records(*save({"a": b"@r\n\n+\n\n" * 300, "b": named_fastq(READS)}))
    assert (len(reads), "empty" in warning) == (len(READS), True)
    assert bases(b"@r\n\n+\n\n" * 2000 + named_fastq(READS)) == (READS, [])
    assert bases(b"@r\n\n+\n\n" * 20_000) == ([], [])


def test_a_second_column_of_sequences_is_told():
    reads, [warning] = bases("".join(f"{read},{read[9:]}\n" for read in READS))
    assert reads == READS
    assert "line 1: only one column of sequences is read; skipped 120 cells" in warning


def test_qualities_that_count_from_64():
    def qualities(text):
        return parsed(f"@r\n{READS[0]}\n+\n{text * 20}\n")[0][0][1][:3]

    assert [qualities(text) for text in ("hB;", "hhh", "FFF", "~~h", "h5I")] == ["I#!", "III", "FFF", "~~h", "h5I"]


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("x", b"CRAM\3\1", "CRAM.*samtools fastq"),
        ("x", b"\x8bPOD\r\n\x1a\n", "POD5.*dorado basecaller"),
        ("x", b"\x89HDF\r\n\x1a\n", "FAST5.*pod5 convert"),
        ("x", b"NCBI.sra", "SRA.*fasterq-dump"),
        ("L001_1.cbcl", b"\1\0", "BCL.*bcl-convert"),
        ("s_1_1101.bcl", b"", "BCL.*bcl-convert"),
        ("x", b"\xd0\xcf\x11\xe0", r"save it as plain \.xlsx"),
        ("x", b"%PDF", "binary"),
    ],
)
def test_other_formats_are_named_in_plain_text(name, start, message):
    for pack in (bytes, gz):
        with pytest.raises(InputError, match=message) as caught:
            records(*save({name: pack(start + noise(3000))}))
        assert re.fullmatch(r"[ -\[\]-~]+", str(caught.value))


def test_a_line_that_is_not_text_is_not_shown():
    with pytest.raises(InputError, match="line 1: no DNA here; expected"):
        parsed(b"caf\xe9 \x1b[31m" + b"red " * 30)


def test_a_vendors_workbook():
    book = openpyxl.Workbook()
    book.active.title = "Instructions"
    book.active.append(["For example", "ACGTACGTACGTACGTACGT"])
    book.create_sheet("Scales").append(["25nm", 1.5])
    for plate, reads in enumerate((READS[:60], READS[60:])):
        sheet = book.create_sheet(f"Plate {plate}")
        for row in (["Plate order"], [], ["Well", "Name", "Sequence"][plate:]):
            sheet.append(row)
        for number, read in enumerate(reads):
            sheet.append(["A1", number, f"{read[:30]}*\n{read[30:]}\xa0"][plate:])
    book["Plate 0"].append(["H12"])
    sheet.append(["formula", "=A1&A2"])
    book.save("order")
    for content in (Path("order").read_bytes(), gz(tar({"order.xlsx": Path("order").read_bytes()}))):
        reads, [examples, formula] = bases(content)
        assert reads == READS
        assert "Instructions" in examples
        assert 'sheet "Plate 1", row 64' in formula


def test_a_workbook_is_written_as_text_and_the_same_each_time(monkeypatch):
    monkeypatch.setattr(order_files, "_SHEET_ROWS", 11)
    strands, _ = encode(b"abc", QUICK)
    encode_file("source", "order.xlsx", QUICK)
    sheets = [list(sheet.values) for sheet in openpyxl.load_workbook("order.xlsx")]
    assert {rows[0] for rows in sheets} == {("name", "sequence")}
    assert max(map(len, sheets)) == 11
    assert [sequence for rows in sheets for _, sequence in rows[1:]] == strands
    decode_file("order.xlsx", "result")
    assert Path("result").read_bytes() == b"abc"
    assert openpyxl.load_workbook("order.xlsx").properties.modified.year == 1980
    monkeypatch.setattr("time.time", lambda: 2e9)
    encode_file("source", "again.xlsx", QUICK)
    assert Path("again.xlsx").read_bytes() == Path("order.xlsx").read_bytes()


def test_qualities_stay_with_their_reads_beside_reads_with_none():
    places = save({"a": named_fastq(READS[:5]), "b": "\n".join(READS[5:9]).encode()})
    assert records(*places) == ([(x, scores(x)) for x in READS[:5]] + [(x, "") for x in READS[5:9]], [])
