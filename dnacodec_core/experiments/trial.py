"""The two kinds of trial that users ask for: of a file of any size, and of some bytes with every strand counted."""

import io
import shutil
from collections.abc import Collection

import attrs

from ..components.channel import Channel, channel_name
from ..encoding.report import EncodeReport
from ..encoding.source import content_of, open_source, stored_bytes
from ..errors import ConfigError, suggest
from ..recipes.pipeline import Pipeline
from ..recovery.report import DecodeReport
from ..recovery.stages import SWITCHES
from ..recovery.state import DecodeOptions
from ..reports.notebook import html_table
from ..reports.stage_times import stage_times
from ..runtime.files import PathOrStream, display_name, file_size, open_input, temporary_folder
from ..runtime.runner import Runner
from .round_trip import RoundTrip, round_trip
from .simulate import check_seed


@attrs.frozen(kw_only=True)
class Trial:
    """The result of `trial`: whether the data came back through a channel, and how many of its strands did.

    In a notebook it shows as a table.

    Parameters
    ----------
    ok : bool
        Whether the data came back, byte for byte.
    error : str or None
        Why it did not.
    strands_recovered : float
        The share of the pool's strands, headers included, that were found exactly and needed no erasure code.
    seconds : float
        The CPU time of the decode. The time of any workers is left out.
    seed : int
        The seed of the simulation.
    channel : Channel
        The channel, with all its settings.
    encode : EncodeReport
        The size, the cost and the recipe of the pool.
    decode : DecodeReport
        What became of the reads. Its `stages` has the time, the strands and the decoder's calls of each stage.

    Examples
    --------
    >>> from dnacodec_core import trial
    >>> result = trial(b"Keep this.", {"scheme": "special", "length": 80}, {"loss": 1})
    >>> result.ok, result.error
    (False, 'no strand was read')
    """

    ok: bool
    error: str | None
    strands_recovered: float
    seconds: float
    seed: int
    channel: Channel = attrs.field(repr=False)
    encode: EncodeReport = attrs.field(repr=False)
    decode: DecodeReport = attrs.field(repr=False)

    def _repr_html_(self) -> str:
        pool = self.encode
        return html_table(
            ["file", "came back" if self.ok else f"lost: {self.error}"],
            ["strands recovered", f"{self.strands_recovered:.1%} of {pool.strands:,}"],
            ["code", f"{pool.scheme}, {pool.length} bases in {pool.cycles} cycles"],
            ["density", f"{pool.bits_per_base:.3f} bits per base, {pool.bits_per_cycle:.3f} bits per cycle"],
            ["channel", f"{channel_name(type(self.channel))}, seed {self.seed}, {self.decode.reads_seen:,} reads"],
            ["decoding", f"{self.seconds:.2f} s"],
            ["stages", stage_times(self.decode)],
        )


def stages_named(names: Collection[str]) -> tuple[str, ...]:
    """Check the names of the stages that a user switches off, and give them in one spelling. "all" means every one."""
    chosen = {name.strip().replace("-", "_") for name in ([names] if isinstance(names, str) else names)}
    if unknown := sorted(chosen - {*SWITCHES, "all"}):
        raise ConfigError(f"no stage {unknown[0]!r} can be switched off: {suggest(unknown[0], [*SWITCHES, 'all'])}")
    return tuple(stage for stage in SWITCHES if stage in chosen or "all" in chosen)


def trial_bytes(
    data: bytes, pipeline: Pipeline, channel: Channel, seed: int, without: Collection[str], runner: Runner
) -> Trial:
    """Try some bytes in memory. Decoding goes on after the file is whole, so that codes can be compared by strands."""
    options = DecodeOptions(without=without, exhaustive=True)
    file = io.BytesIO(stored_bytes(data, pipeline))
    result = round_trip(file, "the data", pipeline, channel, seed, runner, options, content=content_of(pipeline))
    assert result.fates is not None
    return Trial(
        ok=result.error is None,
        error=result.error,
        strands_recovered=float(result.fates.recovered.mean()),
        seconds=result.seconds,
        seed=seed,
        channel=channel,
        encode=result.encode,
        decode=result.decode,
    )


def trial_file(source: PathOrStream, pipeline: Pipeline, channel: Channel, seed: int, runner: Runner) -> RoundTrip:
    """Try a file or a folder of any size, in flat memory. Decoding stops once the file is whole, as `decode` does."""
    check_seed(seed)
    name = display_name(source)
    with temporary_folder() as folder:
        if pipeline.config.pack or file_size(source) is None:  # packed bytes and pipes cannot be read twice
            with open_source(source, pipeline, runner.progress) as file, open(folder / "source", "wb") as copy:
                shutil.copyfileobj(file, copy)
            source = folder / "source"
        with open_input(source) as file:
            return round_trip(
                file, name, pipeline, channel, seed, runner, DecodeOptions(), folder, content_of(pipeline)
            )
