"""Our RFC 6330 against the library raptorq: the same symbols over the whole range, and the speed side by side."""

import argparse
import time
from collections.abc import Callable

import numpy as np
from dnacodec_raptorq import RaptorQ
from dnacodec_raptorq.tables import SYSTEMATIC
from raptorq import Decoder, Encoder

from dnacodec_core.plugin import Array


def their_packets(source: Array, count: int) -> list[bytes]:
    return list(Encoder.with_defaults(source.tobytes(), source.shape[1]).get_encoded_packets(count - len(source)))


def as_packets(ids: Array, symbols: Array) -> list[bytes]:
    return [number.to_bytes(4, "big") + row.tobytes() for number, row in zip(ids.tolist(), symbols, strict=True)]


def their_source(packets: list[bytes], sources: int) -> bytes:
    width = len(packets[0]) - 4
    return bytes(next(filter(None, map(Decoder.with_defaults(sources * width, width).decode, packets))))


def milliseconds(function: Callable[..., object], *args: object) -> float:
    times = []
    for _ in range(7):
        start = time.process_time()
        function(*args)
        times.append(1000 * (time.process_time() - start))
    return min(times)


def compare_symbols(ours: RaptorQ, rng: np.random.Generator) -> None:
    # The library cannot make one symbol by its id. But if it decodes the source from our symbols, they match its own.
    for least, greatest in zip([1, *SYSTEMATIC[:-1, 0] + 1], np.minimum(SYSTEMATIC[:, 0], 8192), strict=True):
        source = rng.integers(0, 256, (greatest, 8), np.uint8)
        ids = np.arange(2 * greatest + 20)
        assert as_packets(ids, ours.encode(source, len(ids))) == their_packets(source, len(ids)), greatest
        source = source[:least]
        ids = np.unique([2**24 - 1, *rng.integers(least, 2**24, least + 20)])[::-1]
        symbols = ours.symbol_maker(source[None], 2**24)(ids)[0]
        assert their_source(as_packets(ids, symbols), int(least)) == source.tobytes(), least
    print(
        f"The same symbols at all {len(SYSTEMATIC)} values of K', for the first 2 K ids and for random ids below 2^24."
    )


def compare_speed(ours: RaptorQ, rng: np.random.Generator) -> None:
    print("| K | Bytes | Encode, ms: ours, library | Decode | Locate 22 wrong symbols |\n" + "|---" * 5 + "|")
    for sources, width in ((10, 22), (100, 22), (1000, 22), (8192, 22), (8192, 240)):
        source = rng.integers(0, 256, (sources, width), np.uint8)
        count = sources * 5 // 4 + 4
        ids = rng.permutation(count + 60)[: sources + 60]
        symbols = ours.encode(source, count + 60)[ids]
        encoding = milliseconds(ours.encode, source, count), milliseconds(their_packets, source, count)
        packets = as_packets(ids, symbols)
        decoding = milliseconds(ours.decode, ids, symbols, sources), milliseconds(their_source, packets, sources)
        symbols[:22] = rng.integers(0, 256, (22, width))
        assert ours.suspects(ids, symbols, sources).nonzero()[0].tolist() == list(range(22))
        pairs = " | ".join(f"{one:.1f}, {other:.1f}" for one, other in (encoding, decoding))
        print(f"| {sources:,} | {width} | {pairs} | {milliseconds(ours.suspects, ids, symbols, sources):.0f} |")


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rng = np.random.default_rng(0)
    compare_symbols(RaptorQ(), rng)
    compare_speed(RaptorQ(), rng)


if __name__ == "__main__":
    main()
