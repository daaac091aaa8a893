"""syncoder's warm rates on 1 MiB, as JSON. It runs in an environment of its own."""

import itertools
import json
import random
import time

import syncoder

codec = syncoder.BaseNBlockCodec(
    inner_alphabet_size=64, inner_d=5, inner_n=50, n_redundant_strands=20, n_strands=223, max_strand_index=65535
)
words = ["".join(word) for word in itertools.product("ACGT", repeat=3)]
size = codec.block_capacity_bytes


def round_trip(count: int) -> tuple[float, float]:
    """The bytes per second of encoding so many blocks, and of decoding them."""
    blocks = [random.Random(number).randbytes(size) for number in range(count)]
    start = time.perf_counter()
    pools = [syncoder.b32_to_DNA(codec.encode(block, 223 * n), words, words) for n, block in enumerate(blocks)]
    middle = time.perf_counter()
    back = [codec.decode(syncoder.dna_to_bN(pool, words, words), 223 * n)[0] for n, pool in enumerate(pools)]
    end = time.perf_counter()
    assert back == blocks
    return count * size / (middle - start), count * size / (end - middle)


def main() -> None:
    round_trip(3)
    print(json.dumps(round_trip(-(-(1 << 20) // size))))


if __name__ == "__main__":
    main()
