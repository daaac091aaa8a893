"""Options that several commands share."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.core import ParameterSource

if TYPE_CHECKING:
    from ..components.channel import Channel

Command = TypeVar("Command", bound=Callable[..., Any])

#: The flags that override a setting of the channel.
CHANNEL_FLAGS = ("substitution", "insertion", "deletion", "loss", "depth", "spread", "flip")


def _group(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Combine several options into one decorator."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def json_option(command: Command) -> Command:
    return click.option("--json", "as_json", is_flag=True, help="Report as JSON.")(command)


def config_option(command: Command) -> Command:
    return click.option("--config", metavar="TOML", help="A config or a recipe; flags override it.")(command)


def pack_option(command: Command) -> Command:
    text = "Store the file's name too, and compress where that helps. A folder is always packed."
    return click.option("--pack", is_flag=True, default=None, help=text)(command)


def recipe_options(command: Command) -> Command:
    return _group(
        config_option,
        click.option("--scheme", metavar="NAME", help="direct (default), block, special, or a plugin's."),
        size_options,
    )(command)


def size_options(command: Command) -> Command:
    return _group(
        click.option("--length", type=int, metavar="N", help="Bases per strand, flanks excluded.  [default: 127]"),
        click.option("--cycles", type=int, metavar="T", help="Their cycle budget.  [default: the best for the length]"),
        click.option("--redundancy", type=float, metavar="R", help="Repair strands per data strand.  [default: 0.25]"),
        click.option(
            "--check-bits", type=int, metavar="N", help="Bits of each strand that check it, 0 to 40.  [default: 20]"
        ),
    )(command)


def machine_options(command: Command) -> Command:
    return _group(
        click.option("--order", metavar="BASES", help="The order in which bases are offered.  [default: ACGT]"),
        click.option("--direction", metavar="5to3|3to5", help="The end that is built first.  [default: 5to3]"),
    )(command)


def worker_options(command: Command) -> Command:
    return _group(
        click.option(
            "--workers", type=int, metavar="N", help="Processes to use.  [default: all cores, for large jobs]"
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Run the tasks on a dask cluster."),
    )(command)


def channel_options(command: Command) -> Command:
    def number(name: str, default: float, text: str) -> Callable[[Command], Command]:
        return click.option(f"--{name}", type=type(default), default=default, show_default=True, help=text)

    return _group(
        click.option(
            "--channel",
            metavar="NAME-OR-TOML",
            help="independent (default), nanopore, photolithography, decay, a plugin's, or a file with a [channel] "
            "table. The flags below override it; their defaults are those of independent.",
        ),
        number("substitution", 0.005, "Substitutions per base."),
        number("insertion", 0.001, "Insertions per base."),
        number("deletion", 0.003, "Deletions per base."),
        number("loss", 0.02, "Share of strands that are lost."),
        number("depth", 10.0, "Mean reads per strand."),
        number("spread", 0.5, "Unevenness of depth, a log-normal sigma; 0 reads all strands equally often."),
        number("flip", 0.5, "Share of reads that are reverse complements."),
        number("seed", 0, "The same seed gives the same reads."),
    )(command)


def pcr_options(command: Command) -> Command:
    return _group(
        click.option("--only", metavar="NAME", help="Pick this member out of an archive by PCR first."),
        click.option(
            "--carry-over", type=float, metavar="SHARE", help="The other oligos that it leaves.  [default: 0.02]"
        ),
    )(command)


def settings_from(config: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The config with the flags laid over it; those flags are taken out of `options`."""
    from ..recipes.config import override

    def given(*names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := options.pop(name, None)) is not None}

    flags = given("scheme", "length", "cycles", "redundancy", "check_bits", "pack")
    return override(config, flags | {"synthesis": given("order", "direction"), "flanks": given("left", "right")})


def channel_from(options: dict[str, Any]) -> "Channel":
    """The channel with the flags that were given laid over it; all its flags are taken out of `options`."""
    from ..recipes.channels import load_channel

    source = click.get_current_context().get_parameter_source
    flags = {name: options.pop(name) for name in CHANNEL_FLAGS}
    given = {name: value for name, value in flags.items() if source(name) is not ParameterSource.DEFAULT}
    return load_channel(options.pop("channel"), given)


@contextlib.contextmanager
def execution(workers: int | None, scheduler: str | None) -> Iterator[dict[str, Any]]:
    """The arguments that tell `encode_file` and `decode_file` where to run, and to show progress."""
    from .output import progress_bar

    with contextlib.ExitStack() as stack:
        cluster = None
        if scheduler:
            from ..runtime.cluster import Cluster

            cluster = stack.enter_context(Cluster(scheduler))
            workers = cluster.workers if workers is None else workers
        yield {"workers": workers, "executor": cluster, "progress": stack.enter_context(progress_bar())}
