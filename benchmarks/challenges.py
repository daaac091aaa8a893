"""The public decay and photolithography challenges of github.com/fml-ethz/dt4dds-challenges, run with --strict."""

import argparse
import contextlib
import gzip
import json
import shutil
import subprocess
import threading
from pathlib import Path

import psutil
from common import absolute, assert_same, measure, random_file, workshop

from dnacodec_core import encode_file

DENSE = {"cycles": 330}
SHORT = {"length": 80, "cycles": 210}
#: The most strands in one run of the simulator, which writes up to 30 kB of text for each.
PART = 100_000
#: The challenge, the size, the recipe, the runs and the workers. A larger file has a longer index, so less redundancy.
JOBS = {
    "decay": ("decay", 51_632, {}, 3, 1),
    "decay-dense": ("decay", 51_632, {**DENSE, "redundancy": 0.24}, 3, 1),
    "photolithography": ("photolithography", 51_632, {**SHORT, "redundancy": 0.15}, 1, 1),
    "decay-1MB": ("decay", 10**6, {**DENSE, "redundancy": 0.25}, 1, 2),
    "photolithography-1MB": ("photolithography", 10**6, {**SHORT, "redundancy": 0.16}, 1, 2),
    "decay-10MB": ("decay", 10**7, {**DENSE, "redundancy": 0.2}, 1, 2),
    "photolithography-10MB": ("photolithography", 10**7, {**SHORT, "redundancy": 0.08}, 1, 2),
}


@contextlib.contextmanager
def temporary_bytes():
    """The most that the children had in nameless files at one time, sampled twice a second."""
    peak = [0]
    stop = threading.Event()

    def watch():
        while not stop.wait(0.5):
            sizes = {}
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


def simulate(challenge, folder):
    """A large pool is simulated in parts, and its reads are compressed."""
    strands = (folder / "pool.txt").read_text().splitlines(keepends=True)
    for old in folder.glob("R[12].*"):
        old.unlink()
    for start in range(0, len(strands), PART):
        Path("part.txt").write_text("".join(strands[start : start + PART]))
        command = [given.simulator, challenge, "part.txt", "R1.txt", "R2.txt", "--strict", "-i", "oligos"]
        subprocess.run(command, check=True, capture_output=True)
        for name in ("R1.txt", "R2.txt"):
            if len(strands) <= PART:
                shutil.move(name, folder / name)
                continue
            with open(name, "rb") as source, gzip.open(folder / f"{name}.gz", "ab", compresslevel=1) as target:
                shutil.copyfileobj(source, target)
            Path(name).unlink()


def prepare(name, run, challenge, size, recipe):
    """The simulator is slow, so its reads are kept in --folder."""
    folder = Path(given.folder or ".", f"{name}-{run}")
    if not (folder / "density").exists():
        folder.mkdir(parents=True, exist_ok=True)
        report = encode_file(random_file(folder / "file", size, run), folder / "pool.txt", recipe)
        simulate(challenge, folder)
        (folder / "density").write_text(f"{report.bits_per_base:.2f}")
    return folder


def decode(folder, workers, label, **options):
    files = *sorted(folder.glob("R[12].*")), "--paired", "--config", folder / "pool.txt.toml"
    with temporary_bytes() as disk:
        seconds, peak, output = measure(
            "decode", *files, "-o", "result", "--workers", workers, "--json", check=False, **options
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


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("jobs", nargs="*", default=list(JOBS)[:5], help=f"of {', '.join(JOBS)}; by default, all up to 1 MB")
parser.add_argument("--simulator", type=absolute, required=True, help="the program dt4dds-challenges")
parser.add_argument("--folder", type=absolute, help="where to keep the simulated reads for another time")
parser.add_argument("--simulate-only", action="store_true", help="only fill that folder")
parser.add_argument(
    "--beside", type=absolute, help="the Python of another release, to decode the small photolithography job"
)
given = parser.parse_args()
print("| Job | Bits per base | Result | Pairs | Workers | Time | Pairs a second | Peak memory | Temporary disk |")
with workshop():
    for name in given.jobs:
        challenge, size, recipe, runs, workers = JOBS[name]
        for run in range(runs):
            folder = prepare(name, run, challenge, size, recipe)
            if not given.simulate_only:
                decode(folder, workers, name)
            if given.beside and name == "photolithography":
                decode(folder, workers, f"{name}, other release", command=[given.beside, "-m", "dnacodec_core"])
