"""A simple channel: loss, uneven depth, and independent errors."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from ..dna.words import Array, Words, reverse_complement, to_letters
from ..errors import ConfigError
from ..formats.batches import ReadFiles
from ..runtime.compression import open_compressed
from ..runtime.files import Place, check_output
from ..runtime.runner import Progress

MAX_DEPTH = 100_000
_BASES_AT_ONCE = 1 << 22


@attrs.frozen(kw_only=True)
class Channel:
    """Rates are a base, `loss` a strand and `flip` a read.

    Each strand is read `depth` times. With a `spread`, its reads are Poisson with a log-normal mean of that sigma.
    """

    substitution: float
    insertion: float
    deletion: float
    loss: float
    flip: float
    depth: float
    spread: float
    seed: int

    def __attrs_post_init__(self) -> None:
        limits = {"depth": MAX_DEPTH, "spread": 3, "seed": 2**63}
        for name, value in attrs.asdict(self).items():
            if not 0 <= value <= limits.get(name, 1):
                raise ConfigError(f"{name} ({value}) must be from 0 to {limits.get(name, 1)}")
        if self.substitution + self.deletion > 1:
            raise ConfigError("substitution and deletion must add up to at most 1")

    def copies(self, strands: int, rng: np.random.Generator) -> Array:
        if self.spread:
            copies = rng.poisson(self.depth * rng.lognormal(-(self.spread**2) / 2, self.spread, strands))
        else:
            copies = int(self.depth) + (rng.random(strands) < self.depth % 1)
        return np.asarray(copies * (rng.random(strands) >= self.loss))

    def damage(self, strands: Words, rng: np.random.Generator) -> list[bytes]:
        """One read of each strand."""
        chance = rng.random(strands.shape, np.float32)
        slots = np.full((*strands.shape, 2), 255, np.uint8)  # an inserted base, then the strand's own
        slots[:, :, 1] = strands
        swapped, inserted = chance < self.substitution, rng.random(strands.shape, np.float32) < self.insertion
        slots[swapped, 1] = (strands[swapped] + rng.integers(1, 4, swapped.sum())) & 3
        slots[~swapped & (chance < self.substitution + self.deletion), 1] = 255
        slots[inserted, 0] = rng.integers(0, 4, inserted.sum())
        reads, flipped = slots.reshape(len(strands), -1), rng.random(len(strands)) < self.flip
        reads[flipped] = reverse_complement(reads[flipped])
        text, ends = to_letters(reads[reads != 255]).tobytes(), np.cumsum((reads != 255).sum(axis=1)).tolist()
        return [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _reads(pool: ReadFiles, channel: Channel, counts: dict[str, int]) -> Iterator[list[bytes]]:
    """The reads of each batch of strands, shuffled within the batch."""
    rng = np.random.default_rng(channel.seed)
    for batch in pool.batches():
        for rows, strands in batch.by_length():
            copies = channel.copies(len(rows), rng)
            counts["strands"] += len(rows)
            counts["strands_unread"] += int((copies == 0).sum())
            group = max(int((1 << 24) / max(channel.depth, 1)), 1)
            for first in range(0, len(rows), group):
                picks = first + rng.permutation(
                    np.repeat(np.arange(len(copies[first : first + group])), copies[first : first + group])
                )
                step = max(_BASES_AT_ONCE // strands.shape[1], 1)
                for at in range(0, len(picks), step):
                    yield channel.damage(strands[picks[at : at + step]], rng)


def simulate(pool: Place, output: Place, channel: Channel, progress: Progress | None = None) -> dict[str, int]:
    """Write a pool's reads as FASTQ, all with the quality that the channel's error rate stands for."""
    check_output(output, [pool])
    files, counts = ReadFiles([pool]), {"strands": 0, "strands_unread": 0, "reads": 0, "bases": 0}
    errors = max(channel.substitution + channel.insertion + channel.deletion, 1e-4)
    quality = bytes([33 + max(round(-10 * math.log10(errors)), 2)])
    with open_compressed(output) as file:
        for reads in _reads(files, channel, counts):
            numbered = enumerate(reads, counts["reads"] + 1)
            file.write(
                b"".join(b"@read%d\n%b\n+\n%b\n" % (number, read, quality * len(read)) for number, read in numbered)
            )
            counts["reads"] += len(reads)
            counts["bases"] += sum(map(len, reads))
            if progress:
                progress("simulating", files.position, files.size)
    return counts
