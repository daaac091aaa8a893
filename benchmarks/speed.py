"""dnacodec beside syncoder on one thread each, then the other speed targets. Figures are the best of a few runs."""

import argparse
import json
import random
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from common import (
    COMMAND,
    Measurement,
    absolute,
    add_peer_option,
    add_traces_option,
    assert_same,
    command_of,
    environment_with,
    measure,
    random_file,
    replay,
    run_peer,
    shuffled_strands,
    with_indel,
    workshop,
    write_reads,
)

from dnacodec_core import build_code, decode_file, encode_file
from dnacodec_core.dna.messages import to_messages
from dnacodec_core.dna.words import to_letters
from dnacodec_core.plugin import Array, Words

SIZE = 20_000_000


def one_indel_each(batches: Iterable[Words]) -> Iterator[list[bytes]]:
    rng = random.Random(0)
    return ([with_indel(row.tobytes(), rng) for row in to_letters(batch)] for batch in batches)


def stages(function: Callable[..., object], *args: str) -> str:
    start = time.perf_counter()
    ends: dict[str, float] = {}
    function(*args, progress=lambda stage, *_: ends.update({stage: time.perf_counter() - start}))
    ends["finishing"] = time.perf_counter() - start
    return ", ".join(f"{stage} {span:.2f} s" for stage, span in zip(ends, np.diff([0, *ends.values()]), strict=True))


def side_by_side(python: Path) -> None:
    measure("encode", random_file("file", SIZE), "-o", "pool.txt")
    write_reads("reads.fasta", one_indel_each(shuffled_strands("pool.txt", 1, keep=0.9)))
    jobs = {"encode": ("encode", "file", "-o", "pool.fasta"), "decode": ("decode", "reads.fasta", "-o", "result")}
    peer = []
    ours: dict[tuple[str, int], list[Measurement]] = {(job, workers): [] for job in jobs for workers in (1, 2)}
    for _ in range(3):
        peer.append(run_peer(python, 1 << 20))
        for (job, workers), runs in ours.items():
            runs.append(measure(*jobs[job], "--workers", workers))
        assert_same("file", "result")
    rates = [max(run[job] for run in peer) for job in jobs]
    print(f"syncoder, 1 MiB: encode {rates[0] / 1e6:.3f} MB/s, decode {rates[1] / 1e6:.3f} MB/s")
    for job, rate, target in zip(jobs, rates, (8, 6), strict=True):
        seconds, peak, _ = min(ours[job, 1])
        both = min(ours[job, 2]).seconds
        print(f"{job}, 20 MB: {seconds:.1f} s, {SIZE / seconds / 1e6:.2f} MB/s, {peak:.0f} MB")
        print(
            f"  {SIZE / seconds / rate:.1f}x syncoder (target {target}x); 2 workers {seconds / both:.2f}x (target 1.6x)"
        )
    print("encode stages:", stages(encode_file, "file", "pool.fasta"))
    print("decode stages:", stages(decode_file, "reads.fasta", "result"))


def strands(count: int = 32_000) -> None:
    def microseconds(function: Callable[[Array], object], argument: Array) -> float:
        times = []
        for _ in range(15):
            start = time.perf_counter()
            function(argument)
            times.append(time.perf_counter() - start)
        return 1e6 * min(times) / count

    for scheme, cycles, target in (("direct", 241, 3), ("block", 241, 1.5), ("special", 317, 0.5)):
        code = build_code({"scheme": scheme, "cycles": cycles})
        rng = random.Random(0)
        messages = to_messages((rng.getrandbits(code.message_bits) for _ in range(count)), code.message_bits)
        words = code.encode_batch(messages)
        shorter = words[np.arange(127) != np.random.default_rng(0).integers(0, 127, (count, 1))].reshape(count, 126)
        print(
            f"{scheme}: encode {microseconds(code.encode_batch, messages):.2f} us, "
            f"decode {microseconds(code.decode_batch, words):.2f} us (target {target}), "
            f"with a deletion {microseconds(code.decode_batch, shorter):.2f} us"
        )


def start_up() -> None:
    random_file("small", 10_000)
    for label, args, target in (
        ("--help", ["--help"], 0.3),
        ("encode of 10 kB", ["encode", "small", "-o", "small.fasta"], 1.5),
        ("plan", ["plan", "--size", "1MB", "--max-length", "200", "--max-cycles", "360"], 2),
    ):
        print(f"{label}: {min(measure(*args) for _ in range(3))[0]:.2f} s (target {target})")
    jobs = "encode small -o small.fasta", "trial small", "trial small --deletion 0.04", "trial small --channel decay"
    for number, job in enumerate(jobs):
        env = {"NUMBA_CACHE_DIR": str(absolute(f"cache{number}"))}
        first, second = (measure(*job.split(), env=env).seconds for _ in range(2))
        print(f"{job}: {first:.1f} s with nothing compiled (target 20), and then {second:.1f} s")


def real_reads(traces: Path, beside: Path | None) -> None:
    commands = {"this release": COMMAND} | ({"the other": command_of(beside)} if beside else {})
    measure("encode", random_file("mb", 10**6), "-o", "mb.fasta")
    for trace in ("deposition", "electrochemical"):
        args = "decode", replay(traces, trace, "mb.fasta", 10, 0), "-o", "result", "--workers", 1, "--json"
        for release, command in commands.items():
            seconds, _, output = min(measure(*args, command=command) for _ in range(3))
            assert_same("mb", "result")
            rate = json.loads(output)["reads_seen"] / seconds
            print(f"1 MB, {trace}, depth 10, {release}: {rate:,.0f} reads/s (target 50,000)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_peer_option(parser)
    parser.add_argument("--beside", type=absolute, help="the Python of another release, to decode the traces too")
    add_traces_option(parser)
    options = parser.parse_args()
    with workshop():
        side_by_side(environment_with("syncoder", options.python))
        strands()
        start_up()
        if options.traces:
            real_reads(options.traces, options.beside)


if __name__ == "__main__":
    main()
