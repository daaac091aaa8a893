"""Files that were cut short, zero-filled or corrupted on their way: no read is invented, and the file is named."""

import bz2
import lzma

import pytest
from deliveries import dna, gz, named_fastq, read_run, save, tar, zipped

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
    ],
    ids=range(9),
)
def test_a_file_whose_reads_end_early_is_named(name, content, damaged):
    save({"run/s_R1.fq": R1, f"run/{name}": content})
    assert read_run("run")[2].damaged == damaged
