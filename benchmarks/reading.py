"""The time to read FASTQ into batches, beside another release if one is given, and the memory for mates far apart."""

import argparse
import gzip
import sys
from pathlib import Path

import numpy as np
from common import absolute, measure, workshop

from dnacodec_core.plugin import Array

READ = """
import sys, time
try:
    from dnacodec_core.parsing.batches import ReadFiles
except ImportError:  # release 1.1
    from dnacodec_core.formats.batches import ReadFiles
rounds, *files = sys.argv[1:]
times = []
for _ in range(int(rounds)):
    start = time.process_time()
    count = sum(map(len, ReadFiles(files).batches(len(files) == 2)))
    times.append((time.process_time() - start) / count * 1e6)
print(min(times))
"""


def write_mates(name: str, mate: int, numbers: Array) -> None:
    """Reads of 150 bases, named as Illumina names them."""
    rng = np.random.default_rng(mate)
    with open(name, "wb") as file:
        for part in np.array_split(numbers, len(numbers) // 50_000 + 1):
            bases = rng.choice(np.frombuffer(b"ACGT", np.uint8), (len(part), 150))
            scores = rng.choice(np.frombuffer(b"FFFFFFFFFF:,", np.uint8), (len(part), 150))
            pattern = b"@A00123:45:HXXXXDSXX:1:1101:%d:1000 %d:N:0:ACGTACGT+TTGATTGA\n%b\n+\n%b\n"
            file.writelines(pattern % (at, mate, x.data, q.data) for at, x, q in zip(part, bases, scores, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", type=absolute, help="a Python that has another release of dnacodec")
    pythons = list(filter(None, [sys.executable, parser.parse_args().other]))
    with workshop():
        for mate in (1, 2):
            write_mates(f"R{mate}.fq", mate, np.arange(200_000))
            Path(f"R{mate}.fq.gz").write_bytes(gzip.compress(Path(f"R{mate}.fq").read_bytes(), 1))
        for files in (["R1.fq"], ["R1.fq.gz"], ["R1.fq", "R2.fq"], ["R1.fq.gz", "R2.fq.gz"]):
            times = [float(measure("-c", READ, 3, *files, command=[python]).output) for python in pythons]
            print(" ".join(files), *(f"{each:.2f} us" for each in times), sep=" | ")
        for count in (400_000, 1_600_000):
            write_mates("R1.fq", 1, np.arange(count))
            write_mates("R2.fq", 2, np.random.default_rng(0).permutation(count))
            _, peak, time = measure("-c", READ, 1, "R1.fq", "R2.fq", command=[sys.executable])
            print(f"{count:,} pairs, R2 shuffled | {float(time):.1f} us | {peak:.0f} MB")


if __name__ == "__main__":
    main()
