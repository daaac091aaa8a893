"""syncoder's warm rates and its density on so many bytes, as JSON. It runs in an environment of its own."""

import itertools
import json
import random
import sys
import time

import syncoder

codec = syncoder.BaseNBlockCodec(
    inner_alphabet_size=64, inner_d=5, inner_n=50, n_redundant_strands=20, n_strands=223, max_strand_index=65535
)
words = ["".join(word) for word in itertools.product("ACGT", repeat=3)]
size = codec.block_capacity_bytes


def cycles(strand: str) -> int:
    """The cycles that a strand takes on a machine that offers A, C, G, T in turn."""
    return sum(("ACGT".index(base) - "ACGT".index(last) - 1) % 4 + 1 for last, base in itertools.pairwise("T" + strand))


def round_trip(count: int) -> dict[str, float]:
    """Encode and decode so many blocks. The rates are in bytes per second."""
    blocks = [random.Random(number).randbytes(size) for number in range(count)]
    start = time.perf_counter()
    pools = [syncoder.b32_to_DNA(codec.encode(block, 223 * n), words, words) for n, block in enumerate(blocks)]
    middle = time.perf_counter()
    back = [codec.decode(syncoder.dna_to_bN(pool, words, words), 223 * n)[0] for n, pool in enumerate(pools)]
    end = time.perf_counter()
    assert back == blocks
    strands = [strand for pool in pools for strand in pool]
    return {
        "encode": count * size / (middle - start),
        "decode": count * size / (end - middle),
        "bits_per_base": 8 * count * size / sum(map(len, strands)),
        "bits_per_cycle": 8 * count * size / (len(strands) * max(map(cycles, strands))),
    }


def main() -> None:
    round_trip(3)
    print(json.dumps(round_trip(-(-int(sys.argv[1]) // size))))


if __name__ == "__main__":
    main()
