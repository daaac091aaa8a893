"""Reads to a file."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor

from ..errors import DecodeError
from ..formats.batches import ReadFiles
from ..recipes.config import ConfigSource, config_file, recipe_beside
from ..recipes.pipeline import load_pipeline
from ..runtime.files import Place, check_output, open_output
from ..runtime.runner import Progress, Runner
from .report import DecodeReport
from .stages import Stages
from .tally import Tally


def decode_file(
    reads: Place | Sequence[Place],
    output: Place,
    config: ConfigSource = None,
    *,
    paired: bool = False,
    pool: str | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> DecodeReport:
    """Write the file that some reads hold, or raise DecodeError, whose `report` says how far it got.

    With no config, it uses the recipe beside the first file of reads, or else the defaults.
    """
    files = ReadFiles([reads] if isinstance(reads, str | os.PathLike) else list(reads))
    config = recipe_beside(files.places[0]) if config is None else config
    check_output(output, [*files.places, config_file(config)])
    pipeline = load_pipeline(config, screened=False)
    with Runner(workers, executor, progress) as runner, Tally(pipeline, pool) as tally:
        try:
            with Stages(pipeline, runner, tally) as stages:
                contents = stages.run(files, paired)
        except DecodeError as error:
            error.report = tally.report(files.warnings)
            raise
        with open_output(output) as file:
            file.writelines(contents)
        return tally.report(files.warnings)
