"""The entry point. Errors are caught here, once: exit 2 for usage, 1 for data, 130 for an interrupt."""

import contextlib
import gc
import os
import signal
import sys
from typing import Any, NoReturn

import click

from ..errors import ConfigError, DnacodecError, describe
from ..runtime.files import discard_unfinished
from . import archive, decode, encode, experiments, inspect, paper, plan, plugins, primers, profile, sweep
from .output import Interruption, show_log


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="dnacodec", prog_name="dnacodec")
def cli() -> None:
    """Store files in DNA within a synthesis cycle budget, and get them back from noisy reads.

    \b
    Examples:
      dnacodec plan photo.jpg --max-length 150 -o recipe.toml
      dnacodec encode photo.jpg -o pool.csv --config recipe.toml
      dnacodec decode R1.fq.gz R2.fq.gz --paired --config pool.csv.toml -o photo.jpg
    """


for command in (
    encode.encode,
    decode.decode,
    archive.archive,
    primers.primers,
    profile.profile,
    experiments.simulate,
    experiments.trial,
    sweep.sweep,
    plan.plan,
    inspect.inspect,
    paper.paper,
    plugins.plugins,
    plugins.new_plugin,
    plugins.check_plugin,
):
    cli.add_command(command)


def _stop(number: int, _: Any) -> NoReturn:
    """End without unwinding: the compiler and finalisers swallow a KeyboardInterrupt that is raised inside them."""
    discard_unfinished()
    if "multiprocessing.context" in sys.modules:
        for child in sys.modules["multiprocessing"].active_children():
            child.kill()
            child.join()
    with contextlib.suppress(OSError):
        os.write(2, (b"\r\x1b[K\x1b[?25h" if os.isatty(2) else b"") + f"{Interruption.message}\n".encode())
    os._exit(128 + number)


def _fail(message: str, code: int) -> NoReturn:
    with contextlib.suppress(OSError):
        click.echo(f"Error: {message}", err=True)
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # so that the last flush of a dead stdout stays quiet
    sys.exit(code)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses BLAS, and its threads slow the start
    os.environ.pop("NUMBA_DISABLE_JIT", None)  # it was set for another program, and kernels cannot run without numba
    gc.set_threshold(100_000)  # importing numba would otherwise spend a tenth of a second in collections
    sys.setswitchinterval(0.0005)  # the threads that feed the workers must not wait long for the parser
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and (name == "SIGINT" or signal.getsignal(getattr(signal, name)) != signal.SIG_IGN):
            signal.signal(getattr(signal, name), _stop)
    show_log()
    try:
        # cli.main would turn a closed pipe into a silent exit.
        with cli.make_context("dnacodec", sys.argv[1:]) as context:
            cli.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        sys.exit(done.exit_code)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except Exception as error:
        if os.environ.get("DNACODEC_DEBUG"):
            raise
        _fail(_explain(error), 2 if isinstance(error, ConfigError) else 1)
    finally:
        gc.freeze()  # and another tenth in the last one


def _explain(error: Exception) -> str:
    if isinstance(error, DnacodecError):
        return describe(error)
    if isinstance(error, BrokenPipeError):
        return "the pipe was closed before all the output was written"
    if isinstance(error, MemoryError):
        return "out of memory; try fewer --workers, shorter strands or the scheme 'block'"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else f"cannot read or write: {error.strerror}"
    return f"{describe(error)}. This is a fault in dnacodec or in a plugin; set DNACODEC_DEBUG=1 to see where"
