"""The algorithms of parsing, each by itself and against a plain definition."""

import random

import numpy as np
import pytest
from deliveries import dna, named_fastq, scores, split

from dnacodec_core.parsing import distant_mates, duplicate_files
from dnacodec_core.parsing.classification import mate_label
from dnacodec_core.parsing.discovery import FileHead, SequenceFile
from dnacodec_core.parsing.fast_path import parse_regular_records
from dnacodec_core.parsing.mates import _match
from dnacodec_core.parsing.parsed_reads import ParsedReads, concatenate, interleave, to_batch
from dnacodec_core.runtime.spill import Scratch

READS = dna(300)


def parsed(numbers, names=None):
    reads = [READS[at] for at in numbers]
    names = names or [f"r{at}" for at in numbers]
    return ParsedReads.of(*([text.encode() for text in texts] for texts in (reads, map(scores, reads), names)))


def numbers_of(reads):
    found = split(to_batch([reads], False))
    assert all(qualities == scores(read) for read, qualities in found)
    return [READS.index(read) for read, _ in found]


@pytest.mark.parametrize(
    ("first", "second", "mates"),
    [
        ("r7/1", "r7/2", [1, 2]),
        ("r7/1", "r7/3", [1, 0]),
        ("r7/1:umi_ACGT", "r7/2:umi_ACGT", [1, 2]),
        ("r7/1_ACGT", "r7/2_ACGT", [1, 2]),
        ("r7/1#0", "r7/2#0", [1, 2]),
        ("r7#ACGT/1", "r7#ACGT/2", [1, 2]),
        ("SRR7.15.1 x", "SRR7.15.4 y", [1, 0]),
        ("SRR7.15.1_ACGT", "SRR7.15.2_ACGT", [1, 2]),
        ("SRR7.15_1", "SRR7.15_3", [0, 0]),
        ("r7_R1", "r7_R2", [0, 0]),
        ("s.R1.7", "s.R2.7", [0, 0]),
        ("M:7 1:N:0", "M:7 3:N:0", [1, 2]),
        ("SRR7.15 x/1", "SRR7.15 x/2", [1, 2]),
    ],
)
def test_mates_share_a_key(first, second, mates):
    reads = parsed(range(3), [first, second, second.replace("7", "8")])
    assert reads.keys[0] == reads.keys[1] != reads.keys[2]
    assert reads.mates[:2].tolist() == mates


@pytest.mark.parametrize("pattern", ["SRR7.{}", "SRR{}.5", "m64/{}/ccs", "M:7:{}", "s/{}_17", "r{}", "C1R{}", "r/1{}"])
def test_serial_numbers_are_not_taken_for_mates(pattern):
    reads = parsed(range(4), [pattern.format(number) for number in range(1, 5)])
    assert (len(set(reads.keys)), reads.mates.any()) == (4, False)


def test_file_names_give_a_family_and_a_number():
    for names in (("s_R1_001.fq", "s_R2_001.fq"), ("SRR7_1.fq", "SRR7_2.fq"), ("forward/a.fq", "reverse/a.fq")):
        first, second = map(mate_label, names)
        assert (first.family, first.number, second.number) == (second.family, 1, 2)
    assert mate_label("reads.fq") is None


def test_equal_keys_are_matched_in_their_order():
    firsts, seconds = np.random.default_rng(0).integers(0, 40, (2, 100))
    free = list(range(100))
    expected = []
    for row, key in enumerate(firsts):
        if equal := [other for other in free if seconds[other] == key]:
            free.remove(equal[0])
            expected.append((row, equal[0]))
    assert list(zip(*_match(firsts, seconds), strict=True)) == expected


def test_reads_are_sliced_and_joined_as_lists_are():
    reads = parsed(range(20))
    assert numbers_of(reads.take(np.array([7, 2, 2]))) == [7, 2, 2]
    assert numbers_of(concatenate([reads.between(18), reads.between(1, 3)])) == [18, 19, 1, 2]
    assert numbers_of(interleave(reads.between(0, 2), reads.between(10, 12))) == [0, 10, 1, 11]


def test_the_fast_path_takes_the_whole_records_before_any_cut():
    text = named_fastq(READS[:3])
    ends = [len(named_fastq(READS[:count])) for count in range(4)]
    for cut in range(len(text) + 1):
        reads, used = parse_regular_records(text[:cut], 4)
        assert used == max(end for end in ends if end <= cut)
        assert numbers_of(reads) == list(range(ends.index(used)))


def test_distant_mates_come_back_by_bucket_and_in_order(monkeypatch):
    monkeypatch.setattr(distant_mates, "MEMORY_BYTES", 2000)
    order = random.Random(0).sample(range(300), 300)
    with Scratch() as scratch:
        sides = [distant_mates.DistantMates(scratch) for _ in range(2)]
        for at in range(0, 300, 20):
            sides[0].add(parsed(order[at : at + 20]))
            sides[1].add(parsed(range(at, at + 20)))
        assert numbers_of(concatenate(list(sides[0].in_order()))) == order
        half = distant_mates.BUCKETS // 2
        low, other_low = (sorted(numbers_of(side.buckets(0, half))) for side in sides)
        assert low == other_low
        assert 100 < len(low) < 200
        assert sorted(low + numbers_of(sides[0].buckets(half, 2 * half))) == list(range(300))


def test_duplicates_are_found_from_a_small_sample(monkeypatch):
    def file(numbers):
        reads = parsed(numbers)
        return SequenceFile("f", None, "fastq", FileHead.of(reads), lambda last: iter([reads]), lambda: None)

    monkeypatch.setattr(duplicate_files, "_SAMPLE_SIZE", 64)
    with duplicate_files.DuplicateFinder() as finder:
        list(finder.note(parsed(range(at, at + 50)) for at in range(0, 200, 50)))
        mostly_old, new = file(range(50, 220)), file(range(200, 300))
        assert (finder.suspects(mostly_old), finder.suspects(new)) == (True, False)
        masks = [mask.tolist() for mask in finder.new_reads([mostly_old, new])]
        assert masks == [[False] * 150 + [True] * 20, [False] * 20 + [True] * 80]
