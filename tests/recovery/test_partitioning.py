import random

import numpy as np
import pytest
from support import edit, flip_half, random_bases, segments_of

from dnacodec_core.recovery.linking import choose_linking, find_links, find_seeds
from dnacodec_core.recovery.partitioning import unite


@pytest.mark.parametrize("fragments", [False, True])
def test_links_join_the_reads_of_each_strand_and_no_others(fragments):
    rng = random.Random(0)
    strands = [random_bases(100, rng) for _ in range(50)]
    if fragments:
        reads = [strand[start : start + 70] for strand in strands for start in (0, 10, 20, 30)]
    else:
        reads = [edit(strand, "sdi", rng) for strand in strands for _ in range(4)]
    segments = segments_of(flip_half(reads, rng), 100)
    linking = choose_linking(segments, 100, 50, 2, 0, fragments)
    groups = np.arange(200)
    unite(find_links(find_seeds(segments, 0, linking), linking)[0], groups)
    unite(np.zeros((0, 2), np.int64), groups)
    assert groups.tolist() == [row // 4 * 4 for row in range(200)]


def test_union_find_against_merging_sets():
    links = np.random.default_rng(0).integers(0, 60, (45, 2))
    groups = [{row} for row in range(60)]
    for first, second in links.tolist():
        merged = groups[first] | groups[second]
        groups = [merged if row in merged else group for row, group in enumerate(groups)]
    parents = np.arange(60)
    unite(links, parents)
    unite(links[:0], parents)
    assert parents.tolist() == list(map(min, groups))
