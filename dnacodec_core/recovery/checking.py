"""Lets the frames' check pick among candidate messages, and collects what a task has found."""

import attrs
import numpy as np

from ..codes.calls import calls_so_far, task_allowance
from ..dna.messages import Messages
from ..dna.words import Array
from ..pool.header import Header
from ..pool.header_frames import HeaderFragment, read_fragments
from ..reads.inserts import Inserts
from ..recipes.pipeline import pipeline_for
from . import evidence
from .repair import make_frames, merge_frames
from .sightings import Sightings
from .statistics import Statistics


@attrs.define(eq=False)
class Findings:
    """What a task hands back, for `DecodeState.record`."""

    #: The segments that are still to be decoded.
    leftover: Array
    #: If those are in clusters, the tier of each segment.
    tiers: Array | None = None
    #: The long reads in which the task could locate no strand.
    unlocated: Inserts | None = None
    #: Whether the task had the header. Without it, it could only look for header strands.
    had_header: bool = False
    #: The data frames that passed the check.
    frames: Array | None = None
    #: What the header strands said, and their messages.
    fragments: list[HeaderFragment] = attrs.Factory(list)
    header_messages: list[Messages] = attrs.Factory(list)
    #: Frames of the recipe's own pool, if the task was given another header or none.
    sightings: Sightings = attrs.Factory(Sightings)
    #: The index of the strand behind each segment that is accounted for, in parts.
    explained: list[Array] = attrs.Factory(list)
    #: The number of messages that the check has judged.
    candidates: int = 0
    #: To learn the errors from: strands, and a segment of each in the same orientation.
    examples: tuple[Array, Array] | None = None
    statistics: Statistics = attrs.Factory(Statistics)


class Checker:
    """What a task works with: it makes one, offers candidates to `accept`, and returns the result of `finish`."""

    def __init__(self, recipe: str, header: Header | None) -> None:
        self.pipeline = pipeline_for(recipe)
        self.code = self.pipeline.code
        self.header = header
        #: Whether passing the check says little of a frame. See `evidence`.
        self.short_check = header is not None and header.has_short_check(self.code.message_bits)
        self.findings = Findings(np.zeros(0), had_header=header is not None)
        self.statistics = self.findings.statistics
        self._frames: list[Array] = []
        self._calls_before = calls_so_far()
        self._allowance = task_allowance.get()

    @property
    def limited(self) -> bool:
        """Whether the calls of the code's decoder have a limit. See `call_budget`."""
        return self._allowance is not None

    @property
    def out_of_calls(self) -> bool:
        return self._allowance is not None and calls_so_far() - self._calls_before >= self._allowance

    def accept(self, messages: Messages, owners: Array, support: int, weights: Array | None = None) -> Array:
        """Keep the messages that are valid frames, and return their rows.

        Each message comes from an owner, such as a read or a cluster, which stands for `weights[owner]` segments.
        `support` is how far to trust a frame against a rival for its index. The fewer candidates it took to find the
        frame, the more it deserves: from 16 for a read that needs no correction to 1 for the longest lists.

        Under a short check, only for a caller that has no better way: the frames are taken as sure.
        """
        findings = self.findings
        headers = self._collect_headers(messages, owners)
        if self.header is None:
            self._watch(messages, headers, support)
            return headers
        rows, indexes, payloads = self.header.unseal(messages, self.code.message_bits)
        keep = ~np.isin(rows, headers)
        if (np.diff(owners[rows]) <= 0).any():  # a list may name one word by several routes, which is no more evidence
            distinct = np.zeros(len(rows), np.bool_)
            distinct[np.unique(indexes << 16 ^ owners[rows], return_index=True)[1]] = True
            keep &= distinct
        self._frames.append(make_frames(indexes[keep], payloads[keep], support + evidence.SURE * self.short_check))
        findings.explained.append(
            indexes[keep] if weights is None else np.repeat(indexes[keep], weights[owners[rows[keep]]])
        )
        valid = np.concatenate([headers, rows])
        self._watch(messages, valid, support)
        return valid

    def passing(self, messages: Messages, owners: Array, support: int = 1) -> tuple[Array, Array]:
        """The rows of the header frames, and those of the data frames. The latter are not kept until `vote` is called.

        `support` only says what it would show if one of the messages were a frame of the recipe's own pool.
        """
        assert self.header
        headers = self._collect_headers(messages, owners)
        rows = np.setdiff1d(self.header.unseal(messages, self.code.message_bits)[0], headers)
        self._watch(messages, np.concatenate([headers, rows]), support)
        return headers, rows

    def vote(self, messages: Messages, supports: Array, segments: Array | int = 0) -> None:
        """Keep data frames that are `passing`, each with its own support, and the segments that it accounts for."""
        assert self.header
        _, indexes, payloads = self.header.unseal(messages, self.code.message_bits)
        self._frames.append(make_frames(indexes, payloads, supports))
        self.findings.explained.append(np.repeat(indexes, segments))

    def let_vote(self, messages: Messages, owners: Array, support: int) -> Array:
        """Under a short check, let each owner vote for its candidates. Returns a row for each owner that has a frame.

        An owner with several, as when a read is a frame in both orientations, gives them next to no support: all the
        reads of its strand are in the same doubt, so their number settles nothing. Its first gets a little more.
        """
        headers, rows = self.passing(messages, owners, support)
        rows = rows[~np.isin(owners[rows], owners[headers])]
        _, firsts, counts = np.unique(owners[rows], return_index=True, return_counts=True)
        supports = np.ones(len(rows), np.int64)
        supports[firsts] = np.where(counts == 1, support, 2)
        self.vote(messages[rows], supports)
        return np.concatenate([headers, rows[firsts]])

    def offer(self, messages: Messages, owners: Array, support: int) -> Array:
        """Take the candidates of single reads: as frames, or under a short check as votes. Returns the rows taken."""
        return (self.let_vote if self.short_check else self.accept)(messages, owners, support)

    def _collect_headers(self, messages: Messages, owners: Array) -> Array:
        """Keep what the header frames among some candidates say, and return their rows."""
        findings = self.findings
        findings.candidates += len(messages)
        headers, fragments = read_fragments(messages, self.code.message_bits)
        findings.fragments += [each for _, each in dict.fromkeys(zip(owners[headers].tolist(), fragments, strict=True))]
        if len(headers):
            findings.header_messages.append(messages[headers])
        return headers

    def _watch(self, messages: Messages, valid: Array, support: int) -> None:
        """Look for the recipe's own pool among the messages that are not accounted for."""
        own = self.pipeline.own_header
        if own and own != self.header:
            if self.short_check and not own.has_short_check(self.code.message_bits):
                valid = valid[:0]  # the own pool's strands may well pass the short check too
            self.findings.sightings.look(own, np.delete(messages, valid, axis=0), self.code.message_bits, support)

    def finish(self, leftover: Array, tiers: Array | None = None, unlocated: Inserts | None = None) -> Findings:
        """All that was found, with what the task leaves to later stages."""
        self.statistics.decoder_calls = calls_so_far() - self._calls_before
        if self.header is None:  # these reads will be tried again, and counted then
            self.statistics.reads_by_correction.clear()
        else:
            self.statistics.decoder_calls_with_header = self.statistics.decoder_calls
        frames = merge_frames(np.concatenate(self._frames)) if self._frames else None
        return attrs.evolve(self.findings, leftover=leftover, tiers=tiers, unlocated=unlocated, frames=frames)
