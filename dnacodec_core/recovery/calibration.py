"""Learns a run's errors from the strands that it has decoded."""

from collections import deque

import numpy as np

from ..dna.words import Array, Words, reverse_complement
from ..reads.segments import flip_rows
from ..recipes.pipeline import Pipeline
from ..reconstruction.error_model import ErrorModel, default_model, learn_model
from .listing import in_frame

#: The bases that a model is learnt from, at most and at least.
EXAMPLE_BASES = 400_000
_FEWEST_BASES = 4000


def make_examples(words: Words, segments: Array, flipped: Array) -> tuple[Array, Array]:
    """From segments, the word of each in the same orientation, and where that is not the strand's."""
    keep = slice(None, None, words.size // EXAMPLE_BASES + 1)
    words = words[keep].copy()
    segments = segments[keep]
    rows = np.flatnonzero(flipped[keep])
    words[rows] = reverse_complement(words[rows])
    return words, flip_rows(segments, rows)


class Calibration:
    """The latest examples count, since they are most like the reads that are left."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._examples = deque[tuple[Array, Array]]()
        self._bases = self._new_bases = 0
        #: None until there have been enough examples.
        self.learnt: ErrorModel | None = None

    def add(self, examples: tuple[Array, Array] | None) -> None:
        if examples is None:
            return
        self._examples.append(examples)
        self._bases = self._bases + examples[0].size
        self._new_bases = self._new_bases + examples[0].size
        while len(self._examples) > 1 and self._bases - self._examples[0][0].size >= EXAMPLE_BASES:
            self._bases -= self._examples.popleft()[0].size

    def model(self, mean_length: float) -> ErrorModel:
        if self._bases >= _FEWEST_BASES and 3 * self._new_bases > self._bases:
            strands, segments = (np.concatenate(parts) for parts in zip(*self._examples, strict=True))
            self.learnt = learn_model(
                self._pipeline.design.machine.to_symbols(strands), in_frame(self._pipeline, segments)
            )
            self._new_bases = 0
        length = self._pipeline.code.length
        return self.learnt or default_model(length, 1 - mean_length / length)
