"""Measuring tools that the benchmarks share."""

import argparse
import contextlib
import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from dnacodec_core import simulate
from dnacodec_core.dna.words import TO_NUMBERS
from dnacodec_core.plugin import Words
from dnacodec_core.recipes.channels import load_channel

#: A config, or the settings of a channel.
Table = dict[str, Any]

COMMAND = [sys.executable, "-m", "dnacodec_core"]
_PEER = Path(__file__).absolute().with_name("peer.py")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
#: The traces of real runs, each with a low depth, in reads per strand, at which to try it.
TRACE_DEPTHS = {"deposition": 2, "electrochemical": 2, "nanopore": 5, "nanopore-qualities": 5}

# A small launcher, because a child starts with the peak memory of its parent.
_LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
print(json.dumps([time.perf_counter() - start, peak, done.returncode, done.stdout, done.stderr]))
"""


class Measurement(NamedTuple):
    """What a command took and printed. The memory is that of its largest process."""

    seconds: float
    peak_mb: float
    output: str


def measure(
    *args: object,
    command: Sequence[object] = COMMAND,
    env: Mapping[str, str] | None = None,
    stdin: IO[bytes] | None = None,
    check: bool = True,
) -> Measurement:
    """Run a command, by default `dnacodec`, on one thread. With `check`, its failure ends the benchmark."""
    launch = [sys.executable, "-c", _LAUNCHER, *map(str, [*command, *args])]
    output = subprocess.check_output(launch, env={**os.environ, **ONE_THREAD, **(env or {})}, stdin=stdin)
    seconds, peak, code, stdout, stderr = json.loads(output)
    if code and check:
        sys.exit(stderr)
    return Measurement(seconds, peak, stdout)


@contextlib.contextmanager
def workshop() -> Iterator[None]:
    """Work in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def random_file(name: str | Path, size: int, seed: int = 0) -> Path:
    Path(name).write_bytes(random.Random(seed).randbytes(size))
    return Path(name)


def assert_same(first: str | Path, second: str | Path) -> None:
    if Path(first).read_bytes() != Path(second).read_bytes():
        sys.exit(f"WRONG BYTES: {second} differs from {first}")


def environment_with(package: str, python: Path | None) -> Path:
    """A Python that has a package which is no dependency of ours."""
    if not python:
        subprocess.run([sys.executable, "-m", "venv", package], check=True)
        python = Path(package, "bin", "python").absolute()
        subprocess.run([python, "-m", "pip", "install", "-q", package], check=True)
    return Path(python)


def command_of(python: str | Path) -> list[str]:
    """The command `dnacodec` of the release that this Python has."""
    return [str(python), *COMMAND[1:]]


def add_peer_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--python", type=absolute, help="a Python that has syncoder; by default one is made")


def run_peer(python: Path, size: int) -> dict[str, float]:
    """The figures of syncoder on a file of this size, with its peak memory as `peak_mb`. See peer.py."""
    done = measure(_PEER, size, command=[python])
    return {**json.loads(done.output), "peak_mb": done.peak_mb}


def independent_errors(rate: float, depth: float) -> Table:
    """The settings of a channel with this total error rate, which gives every strand the same depth."""
    shares = {"substitution": 0.53 * rate, "deletion": 0.45 * rate, "insertion": 0.02 * rate}
    return {**shares, "loss": 0, "depth": depth, "spread": 0}


def damaged(strands: Words, rate: float, rng: np.random.Generator) -> list[bytes]:
    """One read of each strand, in their order."""
    parts = load_channel(independent_errors(rate, 1)).reads_batch(strands, rng)
    found = {row: read for reads, rows in parts for row, read in zip(rows.tolist(), reads.texts(), strict=True)}
    return [found[row].encode() for row in range(len(strands))]


def with_indel(read: bytes, rng: random.Random) -> bytes:
    at = rng.randrange(len(read))
    return read[:at] + (read[at + 1 :] if rng.random() < 0.5 else bytes([rng.choice(b"ACGT")]) + read[at:])


def shuffled_strands(pool: str, depth: int, keep: float = 1.0) -> Iterator[Words]:
    """The strands of a plain list, each so many times, in one random order over the whole pool."""
    text = np.memmap(pool, np.uint8, "r")
    rng = np.random.default_rng(0)
    strands = text.reshape(-1, int((text[:2000] == 10).argmax()) + 1)[:, :-1]
    order = rng.permutation(np.tile(rng.permutation(len(strands))[: int(keep * len(strands))], depth))
    for first in range(0, len(order), 30_000):
        yield np.frombuffer(TO_NUMBERS, np.uint8)[strands[order[first : first + 30_000]]]


def write_reads(name: str, batches: Iterable[Iterable[bytes]]) -> None:
    with open(name, "wb") as file:
        for reads in batches:
            file.write(b"".join(b">r\n%b\n" % read for read in reads))


def replay(folder: Path, trace: str, pool: str, depth: float, seed: int, name: str = "reads.fastq") -> str:
    """Errors and coverage of a real run; `folder` holds the script `replay` and the traces."""
    command = [sys.executable, folder / "replay", folder / f"{trace}.trace.gz", pool, "--depth", depth, "--seed", seed]
    with open(name, "wb") as file:
        subprocess.run([*map(str, command), "--flip", "0.5"], stdout=file, check=True)
    return name


def simulated(channel: Table, seed: int = 0) -> str:
    """Send pool.txt through one of our channels, and return the name of the FASTQ file."""
    with open("simulated.fastq", "w") as file:
        for bases, scores in simulate(Path("pool.txt").read_text().split(), channel, seed=seed, qualities=True):
            file.write(f"@r\n{bases}\n+\n{bytes(score + 33 for score in scores).decode()}\n")
    return file.name


def run_challenge(program: Path, challenge: str, pool: str, *flags: str) -> tuple[str, str]:
    """Send a plain list of oligos through the simulator dt4dds-challenges, and return the names of the two mates."""
    mates = "R1.txt", "R2.txt"
    subprocess.run([program, challenge, pool, *mates, "-i", "oligos", *flags], check=True, capture_output=True)
    return mates


def add_traces_option(parser: argparse.ArgumentParser, required: bool = False) -> None:
    parser.add_argument("--traces", type=absolute, required=required, help="the folder of the traces and of `replay`")


def show_row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def absolute(path: str) -> Path:
    return Path(path).absolute()
