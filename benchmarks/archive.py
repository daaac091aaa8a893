"""Many files in one tube: whether they come back, together and alone, and what that costs beside one large pool."""

import argparse
import json
import os
import random
import shutil
from pathlib import Path

from common import add_traces_option, assert_same, measure, random_file, replay, show_row, workshop

from dnacodec_core import encode_file

WALKTHROUGH = {"left": "ACACGACGCTCTTCCGATCT", "right": "AGATCGGAAGAGCACACGTCT"}
CARRY_OVER = 0.02
#: About the size of 35 members of 1 to 100 kB.
TOTAL_BYTES = 1_750_000


def timed(label: str, *args: object) -> str:
    """Run a command on one core, and print its CPU time and its peak memory."""
    before = os.times()
    result = measure(*args, "--workers", 1, "--json")
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    show_row(label, f"{seconds:.1f} s", f"{result.peak_mb:.0f} MB")
    return result.output


def restore(label: str, names: list[str], *args: object) -> None:
    timed(label, "decode", *args, "-o", "out")
    for name in names:
        assert_same(name, Path("out", name))
    shutil.rmtree("out")


def members(count: int, total: int | None = None) -> list[str]:
    """Files of 1 to 100 kB in even steps; or so many equal ones of a total size."""
    sizes = [total // count if total else 1000 + 99_000 * number // (count - 1) for number in range(count)]
    return [random_file(f"member{number}", size, number).name for number, size in enumerate(sizes)]


def on_traces(traces: Path, count: int) -> None:
    """The cost of an archive, and its decodes from the whole tube and from the PCR products of five members."""
    names = members(count)
    report = json.loads(timed("Write the archive", "archive", *names, "-o", "order.txt"))
    first = {side: report["members"][-1][side] for side in ("left", "right")}
    random_file("whole", report["bytes"])
    usual = encode_file("whole", "usual.txt", {"flanks": WALKTHROUGH})
    single = encode_file("whole", "single.txt", {"flanks": first})
    show_row("Archive", report["strands"], report["cycles"], f"{report['bits_per_cycle']:.3f}")
    for label, pool in (("One pool, designed primers", single), ("One pool, the walkthrough's primers", usual)):
        show_row(label, pool.strands, pool.cycles, f"{pool.bits_per_cycle:.3f}")
    print(
        f"{report['bytes']:,} bytes; catalogue {report['catalogue']['strands']} strands; the screen passes "
        f"{report['screen_pass_rate']:.0%} and adds {report['screen_extra_strands']} strands"
    )

    tube = replay(traces, "electrochemical", "order.txt", 6, 1, "tube.fastq")
    restore("The whole tube", names, tube, "--config", "order.txt.toml")
    restore("The whole tube, with no recipe", names, tube)
    reads = replay(traces, "electrochemical", "single.txt", 6, 1)
    timed("One pool of the same size", "decode", reads, "--config", "single.txt.toml", "-o", "result")
    assert_same("whole", "result")

    oligos = Path("order.txt").read_text().split()
    for seed, row in enumerate(report["members"][step * (len(names) - 1) // 4] for step in range(5)):
        rng = random.Random(seed)
        product = [oligo for oligo in oligos if oligo.startswith(row["left"]) or rng.random() < CARRY_OVER]
        Path("product.txt").write_text("\n".join(product) + "\n")
        reads = replay(traces, "nanopore", "product.txt", 10, seed)
        only = "--only", row["name"], "--config", "order.txt.toml"
        restore(f"{row['bytes']:,} bytes alone", [row["name"]], reads, *only)


def by_members(count: int) -> None:
    """The time and the memory for the same bytes in so many members, on our own channel, which is quicker."""
    names = members(count, TOTAL_BYTES)
    timed(f"Write {count} members", "archive", *names, "-o", "order.txt")
    measure("simulate", "order.txt", "--depth", 6, "-o", "reads.fastq")
    restore(f"The whole tube of {count} members", names, "reads.fastq", "--config", "order.txt.toml")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_traces_option(parser)
    parser.add_argument(
        "--members", type=int, default=35, help="the members of the archive that the traces are tried on"
    )
    given = parser.parse_args()
    with workshop():
        if given.traces:
            on_traces(given.traces, given.members)
        for count in (5, 35, 140):
            by_members(count)


if __name__ == "__main__":
    main()
