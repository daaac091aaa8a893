"""Plain definitions and small tools that the tests share."""

import itertools
import multiprocessing
import os
import random
import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

from dnacodec_core import decode_file, encode_file
from dnacodec_core.cli.main import main
from dnacodec_core.pool.header import Header
from dnacodec_core.pool.versions import DEFAULT_FORMAT
from dnacodec_core.reads.batch import Batch
from dnacodec_core.reads.inserts import Inserts
from dnacodec_core.reads.segments import PART_BITS, make_segments

ROOT = Path(__file__).parent.parent
LEFT, RIGHT = "ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT"
#: A recipe whose table is quick to build.
QUICK = {"length": 80}
#: A channel that reads each strand once, with no errors.
CLEAN = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0, "spread": 0, "depth": 1}
COMMAND = [sys.executable, "-m", "dnacodec_core"]


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def choose_layout(*args, **options):
    """The layout of a pool in the default format, and its strands per block."""
    size = DEFAULT_FORMAT.size_pool(*args, **options)
    return size.layout, size.strands_per_block


def header_for(layout, digest=bytes(32)):
    return Header.for_file(DEFAULT_FORMAT, layout, digest)


def reverse_complement(strand):
    return strand.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def cycles_of(strand, order="ACGT", direction="5to3"):
    """Run the machine."""
    offers = enumerate(itertools.cycle(order), 1)
    bases = strand if direction == "5to3" else strand[::-1]
    return [next(cycle for cycle, offer in offers if offer == base) for base in bases][-1]


def edit(strand, kinds, rng):
    """Apply a substitution, deletion, insertion or N for each of s, d, i, n in `kinds`."""
    for kind, at in zip(kinds, sorted(rng.sample(range(len(strand)), len(kinds)), reverse=True), strict=True):
        other = rng.choice([base for base in "ACGT" if base != strand[at]])
        new = {"s": other, "d": "", "i": rng.choice("ACGT") + strand[at], "n": rng.choice("NNRY")}[kind]
        strand = strand[:at] + new + strand[at + 1 :]
    return strand


def spoilt(reads, first, calls):
    """The reads, with these calls in place of their own from a position on."""
    return [read[:first] + calls + read[first + len(calls) :] for read in reads]


def flip_half(reads, rng):
    return [reverse_complement(read) if rng.random() < 0.5 else read for read in reads]


def encode(data, config=None, **options):
    """The strands of some bytes, and the report. Works in the current folder."""
    Path("source").write_bytes(data)
    report = encode_file("source", "pool.txt", config, **options)
    return Path("pool.txt").read_text().split(), report


def write_reads(reads, name="reads.txt"):
    Path(name).write_text("".join(f"{read}\n" for read in reads))
    return name


def fastq(reads, qualities=None):
    qualities = qualities or ["I" * len(read) for read in reads]
    return "".join(
        f"@r{n} x\n{read}\n+\n{score}\n" for n, (read, score) in enumerate(zip(reads, qualities, strict=True))
    )


def decode(reads, config=None, **options):
    """The bytes in some reads, and the report."""
    report = decode_file(write_reads(reads), "result", config or {}, **options)
    return Path("result").read_bytes(), report


def run_forked(command):
    """A fork of this process has its imports and kernels already, which saves a second or two a command."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err, open(os.devnull) as nothing:

        def child():
            for number, file in enumerate((nothing, out, err)):
                os.dup2(file.fileno(), number)
            sys.stdin, sys.stdout, sys.stderr = nothing, open(1, "w"), open(2, "w")  # noqa: SIM115
            sys.argv = ["dnacodec", *command[len(COMMAND) :]]
            main()

        process = multiprocessing.get_context("fork").Process(target=child)
        process.start()
        process.join()
        out.seek(0)
        err.seek(0)
        return subprocess.CompletedProcess(command, process.exitcode, out.read(), err.read())


def run(*args, code=0, env=None, **options):
    """Run the command, and expect an exit code and no traceback."""
    options.setdefault("text", not isinstance(options.get("input"), bytes))
    command = [*COMMAND, *map(str, args)]
    if env or list(options) != ["text"] or not options["text"] or "--scheduler" in args or sys.platform != "linux":
        done = subprocess.run(command, capture_output=True, env={**os.environ, **(env or {})}, **options)
    else:
        done = run_forked(command)
    # Whether a run compiles depends on the tests before it.
    done.stderr = re.sub("Compiling .*\n", "", done.stderr if options["text"] else done.stderr.decode())
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    assert "DNACODEC_DEBUG" not in done.stderr
    return done


def write_plugin(folder, name, source):
    """Make a folder hold the distribution dnacodec-NAME, as pip would leave it."""
    info = Path(folder, f"dnacodec_{name}-2.0.dist-info")
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: dnacodec-{name}\nVersion: 2.0\n")
    (info / "entry_points.txt").write_text(f"[dnacodec]\n{name} = dnacodec_{name}\n")
    prelude = "import attrs\nfrom dnacodec_core.plugin import *\n"
    Path(folder, f"dnacodec_{name}.py").write_text(prelude + textwrap.dedent(source))


#: A constraint in plain Python: one bit per base, as a step of 1 or 2.
PLAIN_PLUGIN = """
    @attrs.frozen
    class Steps(Constraint):
        name = "steps"

        def message_bits(self, slot):
            return slot.length if slot.cycles >= 2 * slot.length else 0

        def encode(self, message, slot):
            word, time = "", 0
            for at in range(slot.length):
                time += 1 + (message >> at & 1)
                word += "TACG"[time % 4]
            return word

        def decode(self, word, slot):
            steps = [("ACGT".index(b) - "ACGT".index(a) - 1) % 4 for a, b in zip("T" + word, word)]
            if max(steps) > 1:
                raise DecodeError("a long step")
            return sum(step << at for at, step in enumerate(steps))

    @hookimpl
    def register_constraints():
        return [Steps]
"""


def blocks(page):
    """The language and the text of each code block on a page of the docs."""
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)


def example(page):
    """The names that a hook page's example defines."""
    [(_, text)] = blocks(f"hooks/{page}.md")
    exec(text, names := {"__name__": __name__})
    return names


def follow(page, programs, skip=0):
    """Do as a page says: run its commands, and save each block that opens with a file's name. Gives the output."""
    output, env = "", {**os.environ, "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    for language, text in blocks(page)[skip:]:
        if language == "sh":
            done = subprocess.run(["bash", "-ec", text], env=env, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
            output += done.stdout
            continue
        title, body = text.split("\n", 1)
        path = Path(title.split()[-1])
        kept = path.read_text().split(body.split("\n")[0])[0] if "the end of" in title else ""
        path.write_text(kept + body)
    return output


def plain_distance(first, second, anywhere=False):
    """The edit distance by the usual table; with `anywhere`, for each place in `second` at which `first` may end."""
    row = [0 if anywhere else at for at in range(len(second) + 1)]
    for i, a in enumerate(first, 1):
        above = row
        row = [i]
        for j, b in enumerate(second):
            row.append(min(above[j] + (a != b), above[j + 1] + 1, row[j] + 1))
    return row if anywhere else row[-1]


def random_bases(size, rng):
    return "".join(rng.choices("ACGT", k=size))


def inserts_of(reads, paired=False, qualities=()):
    return Inserts.from_batch(Batch.of([read.encode() for read in reads], map(str.encode, qualities), paired), 0)


def segments_of(reads, length):
    segments = make_segments(len(reads), length)
    for row, read in enumerate(reads):
        segments["id"][row] = row << PART_BITS
        segments["length"][row] = len(read)
        segments["calls"][row, : len(read)] = inserts_of([read]).calls
    return segments


def primer_hits(oligo, primers):
    """Each place and primer at which an oligo holds a primer's last 12 bases, either way, with at most one mismatch."""
    hits = set()
    for primer in primers:
        for end in (primer[-12:], reverse_complement(primer[-12:])):
            pattern = "|".join(f"{end[:at]}.{end[at + 1 :]}" for at in range(12))
            hits |= {(found.start(), primer) for found in re.finditer(f"(?={pattern})", oligo)}
    return hits
