"""The time of the command `plan` with no channel, beside that of another release."""

import argparse

from common import COMMAND, absolute, command_of, measure, show_row, workshop

JOBS = (
    "--size 100kB",
    "--size 1MB --max-length 150",
    "--size 1MB --max-length 200",
    "--size 1MB --max-length 200 --max-cycles 360",
    "--size 1MB --max-cycles 300",
    "--size 1MB --max-length 300",
    "--size 1MB --max-length 1000",
)
RUNS = 7


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=absolute, metavar="PYTHON", help="a Python that has another release")
    beside = parser.parse_args().beside
    commands = [COMMAND, *([command_of(beside)] if beside else [])]
    with workshop():
        for job in JOBS:
            runs = [[measure("plan", *job.split(), command=each).seconds for each in commands] for _ in range(RUNS)]
            show_row(f"`{job}`", *(f"{min(times):.2f} s" for times in zip(*runs, strict=True)))


if __name__ == "__main__":
    main()
