"""Learns the errors of a sequencing run from the strands that have decoded, for list decoding to use on the rest."""

from collections import deque

import numpy as np

from ..dna.words import Array, Words, reverse_complement
from ..reads.segments import flip_rows
from ..recipes.pipeline import Pipeline
from ..reconstruction.error_model import ErrorModel, default_model, learn_model
from .code_prior import in_machine_frame

#: A model is learnt from at most so many bases, which bounds the time, and from no fewer than so many.
_MOST_BASES = 400_000
_FEWEST_BASES = 4000
#: It is learnt again once more than one of so many examples is new; chosen by hand.
_RENEWAL = 3


def make_examples(words: Words, segments: Array, flipped: Array) -> tuple[Array, Array]:
    """A sample of strands and their segments, both in the strand's orientation, for `Calibration.add`.

    Each word is given in its segment's orientation, and `flipped` says where that is not the strand's.
    """
    keep = slice(None, None, words.size // _MOST_BASES + 1)
    words = words[keep].copy()
    rows = np.flatnonzero(flipped[keep])
    words[rows] = reverse_complement(words[rows])
    return words, flip_rows(segments[keep], rows)


class Calibration:
    """Keeps the latest examples, since they are most like the reads that are left, and a model of their errors."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._examples = deque[tuple[Array, Array]]()
        self._bases = 0
        self._new_bases = 0
        #: None until there have been enough examples.
        self.learnt: ErrorModel | None = None

    def add(self, examples: tuple[Array, Array] | None) -> None:
        if examples is None:
            return
        self._examples.append(examples)
        self._bases += examples[0].size
        self._new_bases += examples[0].size
        while len(self._examples) > 1 and self._bases - self._examples[0][0].size >= _MOST_BASES:
            self._bases -= self._examples.popleft()[0].size

    def model(self, mean_length: float) -> ErrorModel:
        """The learnt model, brought up to date; or else a guess for segments of this mean length."""
        if self._bases >= _FEWEST_BASES and _RENEWAL * self._new_bases > self._bases:
            strands, segments = (np.concatenate(parts) for parts in zip(*self._examples, strict=True))
            words = self._pipeline.design.machine.to_symbols(strands)
            self.learnt = learn_model(words, in_machine_frame(self._pipeline, segments))
            self._new_bases = 0
        length = self._pipeline.code.length
        return self.learnt or default_model(length, 1 - mean_length / length)
