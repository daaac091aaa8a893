import numpy as np
from support import inserts_of, segments_of

from dnacodec_core.reads.segments import CLUSTER_START, LOOSE_END, LOOSE_START, NO_CALL, chunks_of, flip_rows, to_reads


def test_a_call_holds_a_base_and_its_quality():
    assert inserts_of(["ACNT"], qualities=["!+I~"]).calls.tolist() == [0, 1 | 10 << 2, NO_CALL, 3 | 62 << 2]


def test_flipping_keeps_unknown_bases_and_swaps_the_loose_end():
    segments = segments_of(["AACNG", "AACG"], 8)
    segments["flags"] = LOOSE_START
    flipped = flip_rows(segments, np.array([0]))
    assert (to_reads(flipped).texts(), flipped["flags"].tolist()) == (["CNGTT", "AACG"], [LOOSE_END, LOOSE_START])
    assert to_reads(flip_rows(segments, np.array([1]), complement=False)).texts() == ["AACNG", "GCAA"]


def test_chunks_split_no_id_and_no_cluster():
    segments = segments_of(["A"] * 6, 8)
    segments["id"] = [0, 0, 1, 2, 2, 2]
    segments["flags"][[0, 1, 5]] = CLUSTER_START
    assert [len(chunk) for chunk in chunks_of([segments], 2)] == [3, 3]
    assert [len(chunk) for chunk in chunks_of([segments], 1, clustered=True)] == [1, 4, 1]
