"""The two workflows of dt4dds-benchmark, through the adapter in the docs. Its Python must have that package."""

import argparse
import re
import tempfile
from pathlib import Path
from typing import Any

from dt4dds_benchmark import clustering, inputs, pipelines, workflows

#: The workflow, the physical copies per strand, the cycle budget, the redundancy and the check's bits.
JOBS = {"best-case": (workflows.BestCase, 0.2, 315, 5.34, 5), "worst-case": (workflows.WorstCase, 5, 360, 0.46, 8)}
EXABYTES_PER_GRAM = 113.7


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(JOBS))
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--redundancy", type=float, help="instead of each job's own")
    parser.add_argument("--cycles", type=int, help="likewise")
    parser.add_argument("--check-bits", type=int, help="likewise")
    given = parser.parse_args()
    page = (Path(__file__).parents[1] / "docs/dt4dds.md").read_text()
    adapter: dict[str, Any] = {"__name__": __name__}
    exec(page.split("```python\n")[1].split("```")[0], adapter)

    for name in given.jobs:
        workflow, copies, cycles, redundancy, check_bits = JOBS[name]
        codec = adapter["Dnacodec"](
            name,
            cycles=given.cycles or cycles,
            redundancy=given.redundancy or redundancy,
            check_bits=check_bits if given.check_bits is None else given.check_bits,
        )
        wins = 0
        for _ in range(given.trials):
            with tempfile.TemporaryDirectory() as folder:
                result, _ = pipelines.Full(
                    input_file=inputs.random_19kB,
                    codec=codec,
                    workflow=workflow(initial_coverage=copies, sequencing_depth=15),
                    clustering=clustering.NoClustering.default(),
                    output_folder=Path(folder, "run"),
                ).run()
                if result["failed_at"] not in ("", "decoding"):
                    raise SystemExit(Path(folder, "run", f"{result['failed_at']}.log").read_text())
                log = Path(folder, "run/decoding.log").read_text()
                print(*re.findall(r"^margin.*", log, re.MULTILINE), flush=True)
            wins += result["decoding_success"]
        rate = 8 * result["filesize_byte"] / (result["n_sequences"] * result["sequence_length"])
        density = EXABYTES_PER_GRAM * rate / copies
        recipe = f"{codec.cycles} | {codec.check_bits} | {codec.redundancy}"
        figures = f"{recipe} | {rate:.3f} | {wins} of {given.trials} | {density:.1f}"
        print(f"| {name} | {copies} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
