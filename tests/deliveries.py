"""Makes files as sequencers and vendors deliver them, and reads them back."""

import gzip
import io
import random
import struct
import tarfile
import zipfile
from pathlib import Path

from dnacodec_core.parsing.batches import ReadFiles
from dnacodec_core.runtime.compression import compressor


def dna(count, seed=0, length=60):
    rng = random.Random(seed)
    return ["".join(rng.choices("ACGT", k=length + number % 3)) for number in range(count)]


def scores(read):
    """Qualities that follow from the bases, so that any mix-up shows."""
    return read.translate(str.maketrans("ACGT", "@+5I"))


def named_fastq(reads, name="r{}", numbers=None):
    numbers = range(len(reads)) if numbers is None else numbers
    return "".join(f"@{name.format(at)}\n{reads[at]}\n+\n{scores(reads[at])}\n" for at in numbers).encode()


def save(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content)
    return list(files)


def gz(data):
    return gzip.compress(data, 1)


def packed(suffix, data):
    with compressor(buffer := io.BytesIO(), suffix) as file:
        file.write(data)
    return buffer.getvalue()


def bam(reads, flags=4):
    data = b"BAM\1" + struct.pack("<I", 3) + b"@HD" + struct.pack("<I", 0)
    for read in reads:
        packed = bytes.fromhex((read + "A" * (len(read) % 2)).translate(str.maketrans("ACGT", "1248")))
        record = struct.pack("<iiBBHHHIiii", -1, -1, 2, 0, 4680, 0, flags, len(read), -1, -1, 0)
        record += b"r\0" + packed + b"\xff" * len(read)
        data += struct.pack("<I", len(record)) + record
    return data


def tar(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def split(batch):
    """Each read's bases and qualities."""
    letters, qualities = io.BytesIO(batch.letters), io.BytesIO(batch.qualities or b"")
    return [(letters.read(size).decode(), qualities.read(size).decode().strip()) for size in batch.lengths]


def records(*places):
    files = ReadFiles(places)
    return [record for batch in files.singles() for record in split(batch)], files.warnings


def read_run(*places, paired=False):
    """The sorted pairs and single reads, and the accounts."""
    files, pairs, singles = ReadFiles(places), [], []
    for batch in files.batches(paired):
        assert all(qualities in ("", scores(read)) for read, qualities in split(batch))
        reads = [read for read, _ in split(batch)]
        if batch.paired:
            pairs += zip(reads[::2], reads[1::2], strict=True)
        else:
            singles += reads
    assert (files.mates.by_name + files.mates.by_order, files.mates.single) == (2 * len(pairs), len(singles))
    assert files.size in (None, files.position)
    return sorted(pairs), sorted(singles), files
