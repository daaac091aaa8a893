"""Measuring tools that the benchmarks share."""

import contextlib
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from dnacodec_core.dna.words import TO_NUMBERS
from dnacodec_core.recipes.channels import load_channel

COMMAND = [sys.executable, "-m", "dnacodec_core"]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")

# A small launcher, because a child starts with the peak memory of its parent.
_LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
print(json.dumps([time.perf_counter() - start, peak, done.returncode, done.stdout, done.stderr]))
"""


def measure(*args, command=COMMAND, env=None, stdin=None, check=True):
    """The seconds, the peak megabytes of the largest process, and the output of a command."""
    launch = [sys.executable, "-c", _LAUNCHER, *map(str, [*command, *args])]
    output = subprocess.check_output(launch, env={**os.environ, **ONE_THREAD, **(env or {})}, stdin=stdin)
    seconds, peak, code, stdout, stderr = json.loads(output)
    if code and check:
        sys.exit(stderr)
    return seconds, peak, stdout


@contextlib.contextmanager
def workshop():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def random_file(name, size, seed=0):
    Path(name).write_bytes(random.Random(seed).randbytes(size))
    return name


def assert_same(first, second):
    if Path(first).read_bytes() != Path(second).read_bytes():
        sys.exit(f"WRONG BYTES: {second} differs from {first}")


def environment_with(package, python):
    """A Python that has a package which is no dependency of ours."""
    if not python:
        subprocess.run([sys.executable, "-m", "venv", package], check=True)
        python = Path(package, "bin", "python").absolute()
        subprocess.run([python, "-m", "pip", "install", "-q", package], check=True)
    return Path(python)


def independent_errors(rate, depth):
    shares = {"substitution": 0.53 * rate, "deletion": 0.45 * rate, "insertion": 0.02 * rate}
    return load_channel({**shares, "loss": 0, "depth": depth, "spread": 0})


def damaged(strands, rate, rng):
    """One read of each strand, in their order."""
    parts = independent_errors(rate, 1).reads_batch(strands, rng)
    found = {row: read for reads, rows in parts for row, read in zip(rows.tolist(), reads.texts(), strict=True)}
    return [found[row].encode() for row in range(len(strands))]


def with_indel(read, rng):
    at = rng.randrange(len(read))
    return read[:at] + (read[at + 1 :] if rng.random() < 0.5 else bytes([rng.choice(b"ACGT")]) + read[at:])


def shuffled_strands(pool, depth, keep=1.0):
    """The strands of a plain list, each so many times, in one random order over the whole pool."""
    text = np.memmap(pool, np.uint8, "r")
    rng = np.random.default_rng(0)
    strands = text.reshape(-1, int((text[:2000] == 10).argmax()) + 1)[:, :-1]
    order = rng.permutation(np.tile(rng.permutation(len(strands))[: int(keep * len(strands))], depth))
    for first in range(0, len(order), 30_000):
        yield np.frombuffer(TO_NUMBERS, np.uint8)[strands[order[first : first + 30_000]]]


def write_reads(name, batches):
    with open(name, "wb") as file:
        for reads in batches:
            file.write(b"".join(b">r\n%b\n" % read for read in reads))
    return name


def replay(folder, trace, pool, depth, seed, name="reads.fastq"):
    """Errors and coverage of a real run; `folder` holds the script `replay` and the traces."""
    command = [sys.executable, folder / "replay", folder / f"{trace}.trace.gz", pool, "--depth", depth, "--seed", seed]
    with open(name, "wb") as file:
        subprocess.run([*map(str, command), "--flip", "0.5"], stdout=file, check=True)
    return name


def absolute(path):
    return Path(path).absolute()
