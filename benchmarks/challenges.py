"""The public decay and photolithography challenges of github.com/fml-ethz/dt4dds-challenges, run with --strict."""

import argparse
import contextlib
import gzip
import json
import shutil
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil
from common import COMMAND, Table, absolute, assert_same, command_of, measure, random_file, run_challenge, workshop

from dnacodec_core import encode_file

DENSE = {"cycles": 330}
SHORT = {"length": 80, "cycles": 210}
#: The most strands in one run of the simulator, which writes up to 30 kB of text for each.
PART = 100_000


class ChallengeRun(NamedTuple):
    challenge: str
    size: int
    recipe: Table
    runs: int
    workers: int


#: A larger file has a longer index, so less redundancy.
JOBS = {
    "decay": ChallengeRun("decay", 51_632, {}, runs=3, workers=1),
    "decay-dense": ChallengeRun("decay", 51_632, {**DENSE, "redundancy": 0.24}, runs=3, workers=1),
    "photolithography": ChallengeRun("photolithography", 51_632, {**SHORT, "redundancy": 0.15}, runs=1, workers=1),
    "decay-1MB": ChallengeRun("decay", 10**6, {**DENSE, "redundancy": 0.25}, runs=1, workers=2),
    "photolithography-1MB": ChallengeRun("photolithography", 10**6, {**SHORT, "redundancy": 0.16}, runs=1, workers=2),
    "decay-10MB": ChallengeRun("decay", 10**7, {**DENSE, "redundancy": 0.2}, runs=1, workers=2),
    "photolithography-10MB": ChallengeRun("photolithography", 10**7, {**SHORT, "redundancy": 0.08}, runs=1, workers=2),
}


@contextlib.contextmanager
def temporary_bytes() -> Iterator[list[int]]:
    """The most that the children had in nameless files at one time, sampled twice a second."""
    peak = [0]
    stop = threading.Event()

    def watch() -> None:
        while not stop.wait(0.5):
            sizes: dict[int, int] = {}
            for child in psutil.Process().children(recursive=True):
                with contextlib.suppress(OSError):
                    files = [path.stat() for path in Path(f"/proc/{child.pid}/fd").iterdir()]
                    sizes.update((each.st_ino, 512 * each.st_blocks) for each in files if each.st_nlink == 0)
            peak[0] = max(peak[0], sum(sizes.values()))

    threading.Thread(target=watch).start()
    try:
        yield peak
    finally:
        stop.set()


def simulate(simulator: Path, challenge: str, folder: Path) -> None:
    """A large pool is simulated in parts, and its reads are compressed."""
    strands = (folder / "pool.txt").read_text().splitlines(keepends=True)
    for old in folder.glob("R[12].*"):
        old.unlink()
    for start in range(0, len(strands), PART):
        Path("part.txt").write_text("".join(strands[start : start + PART]))
        for name in run_challenge(simulator, challenge, "part.txt", "--strict"):
            if len(strands) <= PART:
                shutil.move(name, folder / name)
                continue
            with open(name, "rb") as source, gzip.open(folder / f"{name}.gz", "ab", compresslevel=1) as target:
                shutil.copyfileobj(source, target)
            Path(name).unlink()


def prepare(simulator: Path, job: ChallengeRun, folder: Path, seed: int) -> None:
    """Fill a folder with a job's file, pool and reads, unless an earlier run has. The simulator is slow."""
    if not (folder / "density").exists():
        folder.mkdir(parents=True, exist_ok=True)
        report = encode_file(random_file(folder / "file", job.size, seed), folder / "pool.txt", job.recipe)
        simulate(simulator, job.challenge, folder)
        (folder / "density").write_text(f"{report.bits_per_base:.2f}")


def decode(folder: Path, workers: int, label: str, command: Sequence[object] = COMMAND) -> None:
    files = *sorted(folder.glob("R[12].*")), "--paired", "--config", folder / "pool.txt.toml"
    with temporary_bytes() as disk:
        seconds, peak, output = measure(
            "decode", *files, "-o", "result", "--workers", workers, "--json", check=False, command=command
        )
    report = json.loads(output)
    if report["ok"]:
        assert_same(folder / "file", "result")
    verdict = (
        "decoded" if report["ok"] else f"failed with {report['strands_recovered']:,} of {report['strands_needed']}"
    )
    pairs = report["reads_seen"]
    density = (folder / "density").read_text()
    figures = (
        f"{pairs:,} | {workers} | {seconds:.0f} s | {pairs / seconds:,.0f} | {peak:,.0f} MB | {disk[0] / 1e9:.1f} GB"
    )
    print(f"| {label} | {density} | {verdict} | {figures} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "jobs", nargs="*", default=list(JOBS)[:5], help=f"of {', '.join(JOBS)}; by default, all up to 1 MB"
    )
    parser.add_argument("--simulator", type=absolute, required=True, help="the program dt4dds-challenges")
    parser.add_argument("--folder", type=absolute, help="where to keep the simulated reads for another time")
    parser.add_argument("--simulate-only", action="store_true", help="only fill that folder")
    parser.add_argument(
        "--beside", type=absolute, help="the Python of another release, to decode the small photolithography job"
    )
    given = parser.parse_args()
    print("| Job | Bits per base | Result | Pairs | Workers | Time | Pairs per second | Peak memory | Temporary disk |")
    with workshop():
        for name in given.jobs:
            job = JOBS[name]
            for run in range(job.runs):
                folder = Path(given.folder or ".", f"{name}-{run}")
                prepare(given.simulator, job, folder, run)
                if not given.simulate_only:
                    decode(folder, job.workers, name)
                if given.beside and name == "photolithography":
                    decode(folder, job.workers, f"{name}, other release", command=command_of(given.beside))


if __name__ == "__main__":
    main()
