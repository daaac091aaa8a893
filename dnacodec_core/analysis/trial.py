"""A file through a design and a channel, and back."""

import filecmp
import shutil
from pathlib import Path
from typing import Any

import attrs

from ..components.channel import Channel
from ..errors import DecodeError
from ..pool.encoder import EncodeReport, encode_file
from ..recipes.config import ConfigSource
from ..recovery.decoder import decode_file
from ..recovery.report import DecodeReport
from ..runtime.files import Place, file_size, open_input, temporary_folder
from .simulate import check_seed, simulate_file


@attrs.frozen
class Trial:
    channel: Channel
    encode: EncodeReport
    decode: DecodeReport | None
    #: Why the file did not come back; None if it did.
    error: str | None


def run_trial(source: Place, config: ConfigSource, channel: Channel, seed: int, **execution: Any) -> Trial:
    check_seed(seed)
    with temporary_folder() as folder:
        pool, reads, result = (folder / name for name in ("pool.txt", "reads.fastq", "result"))
        if file_size(source) is None:  # a pipe cannot be read again for the comparison
            with open_input(source) as file, open(folder / "source", "wb") as copy:
                shutil.copyfileobj(file, copy)
            source = folder / "source"
        encoded = encode_file(source, pool, config, **execution)
        if not simulate_file(pool, reads, channel, seed, execution.get("progress")).bases:
            return Trial(channel, encoded, None, "no strand was read")
        try:
            decoded = decode_file(reads, result, encoded.recipe_file, **execution)
        except DecodeError as error:
            return Trial(channel, encoded, error.report, str(error))
        same = filecmp.cmp(Path(source), result, shallow=False)
        return Trial(channel, encoded, decoded, None if same else "the decoded bytes differ")
