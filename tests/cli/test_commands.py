import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import click
import pytest
from support import COMMAND, noise, run

from dnacodec_core.cli.main import cli

DATA = noise(3000)
QUICK = ("--length", 80)


@pytest.fixture(autouse=True)
def _source(_work_in_a_scratch_folder):
    Path("file").write_bytes(DATA)


def test_a_file_goes_through_damage_and_back():
    summary = run("encode", "file", "-o", "pool.fasta", *QUICK, "--direction", "3to5").stderr
    for fact in (
        "strands",
        "bases",
        "cycles",
        "bits per base",
        "bits per cycle",
        "loss tolerated",
        "order ACGT, direction 3to5",
    ):
        assert fact in summary
    assert "compress" not in summary
    assert "margin" in run("decode", "pool.fasta", "-o", "clean").stderr
    run("simulate", "pool.fasta", "-o", "reads.fq.gz", "--seed", 3)
    report = json.loads(run("decode", "reads.fq.gz", "-o", "noisy", "--config", "pool.fasta.toml", "--json").stdout)
    assert Path("clean").read_bytes() == Path("noisy").read_bytes() == DATA
    assert (report["ok"], report["report_version"], report["bytes"]) == (True, 1, len(DATA))
    failure = run("decode", "reads.fq.gz", "-o", "noisy", "--length", 127, "--json", code=1)
    assert "no strand fits this recipe" in json.loads(failure.stdout)["error"]
    assert failure.stderr.count("\n") == 1
    assert Path("noisy").read_bytes() == DATA


def test_pipes():
    encoded = run("encode", "-", "-o", "-", *QUICK, input=DATA)
    assert "length = 80" in encoded.stderr
    reads = run("simulate", "-", "-o", "-", input=encoded.stdout).stdout
    decoded = run("decode", "-", "-o", "-", *QUICK, "--json", input=reads)
    assert decoded.stdout == DATA
    assert '"ok": true' in decoded.stderr
    assert os.listdir() == ["file"]


def test_simulate_is_seeded_and_keeps_its_rates():
    Path("pool.txt").write_text(("A" * 100 + "\n") * 2000)
    silent = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0, "flip": 0, "spread": 0, "depth": 1}

    def reads(**rates):
        flags = (each for name, rate in (silent | rates).items() for each in (f"--{name}", rate))
        return run("simulate", "pool.txt", "-o", "-", *flags).stdout.split("\n")[1::4]

    assert reads(substitution=0.1) == reads(substitution=0.1) != reads(substitution=0.1, seed=1)
    bases = "".join(reads(substitution=0.1, deletion=0.05))
    assert (len(bases), bases.count("A")) == pytest.approx((190_000, 170_000), rel=0.005)
    assert len("".join(reads(insertion=0.02))) == pytest.approx(204_000, rel=0.002)
    mixed = reads(loss=0.2, depth=3, flip=0.25, spread=0.3)
    assert (len(mixed), mixed.count("T" * 100)) == pytest.approx((4800, 1200), rel=0.1)


def test_trial_gives_a_verdict():
    assert "byte for byte" in run("trial", "-", *QUICK, input="some text").stdout
    failed = run("trial", "file", *QUICK, "--loss", 0.5, "--json", code=1)
    assert json.loads(failed.stdout)["ok"] is False
    assert "did not survive" in failed.stderr
    assert "no strand was read" in run("trial", "file", *QUICK, "--loss", 1, code=1).stderr


def test_encode_mentions_compression_when_it_would_pay():
    Path("text").write_text("the same line again\n" * 1000)
    assert "compressing the file first" in run("encode", "text", "-o", "pool.txt", *QUICK).stderr


@pytest.mark.parametrize(
    "command",
    [
        "encode file -o file",
        "encode file -o link",
        "encode file -o hard",
        "encode p.toml -o p",
        "encode file -o p --config p.toml",
        "encode file -o p.toml --config p.toml",
        "decode file -o ./file",
        "decode file -o p.toml --config p.toml",
        "decode q -o q.toml",
        "simulate file -o link",
        "plan file -o file",
        "inspect pool.png --plot pool.png",
    ],
)
def test_no_command_overwrites_its_input(command):
    for name in ("p.toml", "q", "q.toml", "pool.png"):
        Path(name).write_text("length = 80 # mine\n")
    os.symlink("file", "link")
    os.link("file", "hard")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "overwrit" in run(*command.split(), code=2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_recipe_that_is_replaced_is_kept():
    run("encode", "file", "-o", "pool.txt", *QUICK)
    first = Path("pool.txt.toml").read_text()
    assert "Warning" not in run("encode", "file", "-o", "pool.txt", *QUICK).stderr
    warnings = run("encode", "file", "-o", "pool.txt", *QUICK, "--redundancy", 25).stderr
    assert "now pool.txt.toml.old" in warnings
    assert "26 times the strands" in warnings
    assert Path("pool.txt.toml.old").read_text() == first


def test_a_redirected_input_is_not_overwritten_and_a_recipe_can_be_reused():
    with open("file") as stream:
        run("encode", "-", "-o", "file", stdin=stream, code=2)
    run("encode", "file", "-o", "pool.txt", *QUICK)
    first = Path("pool.txt").read_text()
    run("encode", "file", "-o", "pool.txt", "--config", "pool.txt.toml")
    assert Path("pool.txt").read_text() == first


@pytest.mark.parametrize(
    ("text", "command", "message"),
    [
        ("[channel]\nloss = 0,01", "trial file --channel given", "decimal point"),
        ("[channel]\nloss = 0.01", "trial file --config given", "give that as --channel"),
        ("scheme = block", "trial file --config given", "straight quotes"),
        ("name,sequence", "decode file -o p --config order.csv", "Did you mean order.csv.toml?"),
        ("", "trial file --channel absent.toml", "cannot read the channel file"),
    ],
)
def test_a_slip_in_a_toml_file_gets_the_hint_that_fits(text, command, message):
    for name in ("given", "order.csv", "order.csv.toml"):
        Path(name).write_text(text)
    assert message in run(*command.split(), code=2).stderr


def test_inspect_does_not_pass_a_budget_that_it_cannot_judge():
    Path("pool.txt").write_text("A" * 131 + "\n")
    Path("lab.toml").write_text('[flanks]\nleft = "CG"\nright = "GC"')
    assert "not judged for the 1 strands" in run("inspect", "pool.txt", "--config", "lab.toml", code=0).stdout


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("encode absent -o p", 1, "cannot read absent"),
        ("encode . -o p", 2, "lies in the folder ."),
        ("encode file -o nowhere/p", 2, "no folder"),
        ("encode file -o .", 2, "is a folder"),
        ("encode file -o p --config absent", 2, "cannot read the config"),
        ("encode file -o p --workers 0", 2, "workers (0)"),
        ("encode file -o p --redundancy inf", 2, "must be a number"),
        ("decode file -o p", 1, "no DNA"),
        ("decode file file file -o p --paired", 2, "R1 R2"),
        ("simulate file -o p --deletion 2", 2, "deletion (2.0) must be from 0 to 1"),
        ("plan", 2, "either a file or --size"),
        ("plan --size lots", 2, "100kB"),
        ("plan --size 1kB --max-length 20", 2, "no scheme fits"),
        ("paper capacity 0.5", 2, "at least 1"),
        ("paper rates -o p.jpg", 2, ".png or .svg"),
        ("check-plugin blok", 2, "did you mean 'block'"),
        ("new-plugin 9lives", 2, "cannot name a plugin"),
        ("new-plugin block", 2, "taken"),
        ("new-plugin file", 2, "exists already"),
    ],
)
def test_bad_input_gets_one_clear_line(command, code, message):
    [line] = run(*command.split(), code=code).stderr.splitlines()
    assert message in line
    assert os.listdir() == ["file"]


def test_help_has_examples_and_needs_no_numpy():
    def commands(group):
        for command in group.commands.values():
            yield command
            yield from commands(command) if isinstance(command, click.Group) else ()

    assert all("Example" in command.help for command in commands(cli))
    assert "dnacodec, version" in run("--version").stdout
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "Examples" in imports.stdout
    assert "numpy" not in imports.stderr


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "encode", "file", "-o", "pool"], stderr=theirs, env={**os.environ, "TERM": "xterm"}
    )
    shown = b""
    while b"loss tolerated" not in shown and b"Error" not in shown:
        shown += os.read(ours, 4096)
    assert process.wait() == 0
    assert b"encoding" in shown
    assert b"100%" in shown
