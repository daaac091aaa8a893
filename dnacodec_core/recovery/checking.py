"""Lets the frames' check pick among candidates, and collects what a task has found."""

from collections import Counter

import attrs
import numpy as np

from ..codes.code import Code
from ..dna.messages import Messages
from ..dna.words import Array
from ..pool.frames import unseal
from ..pool.header import Fragment, Header, read_fragments
from .blocks import make_frames, merge_frames


@attrs.define(eq=False)
class Findings:
    """What a task hands back. One that had no header only looked for that."""

    had_header: bool = False
    frames: Array | None = None
    fragments: list[Fragment] = attrs.Factory(list)
    #: The messages of the header strands among them.
    header_messages: list[Messages] = attrs.Factory(list)
    #: Reads by what it took to decode them.
    reads: Counter[str] = attrs.Factory(Counter)
    #: The index of the strand behind each segment that is accounted for, in parts.
    explained: list[Array] = attrs.Factory(list)
    #: The messages that the check has judged.
    candidates: int = 0
    #: The segments that are still to be decoded, and for clusters, how promising the cluster of each is.
    leftover: Array | None = None
    promise: Array | None = None
    #: To learn the errors from: strands, and a segment of each in the same orientation.
    examples: tuple[Array, Array] | None = None
    #: Whatever else a stage counts.
    counts: Counter[str] = attrs.Factory(Counter)


class Checker:
    def __init__(self, code: Code, header: Header | None) -> None:
        self.code = code
        self.header = header
        self.findings = Findings(had_header=header is not None)
        self._frames: list[Array] = []

    def accept(self, messages: Messages, owners: Array, support: int, weights: Array | None = None) -> Array:
        """Keep the valid frames, and return the rows that had one.

        Each candidate comes from an owner, such as a read or a cluster, which stands for `weights[owner]` segments.
        The fewer candidates a find took, the more `support` it deserves.
        """
        bits = self.code.message_bits
        findings = self.findings
        findings.candidates += len(messages)
        headers, fragments = read_fragments(messages, bits)
        findings.fragments += [each for _, each in dict.fromkeys(zip(owners[headers].tolist(), fragments, strict=True))]
        if len(headers):
            findings.header_messages.append(messages[headers])
        if self.header is None:
            return headers
        layout = self.header.layout
        rows, indexes, payloads = unseal(messages, bits, self.header.key, layout.symbol_bytes, layout.indexes)
        keep = ~np.isin(rows, headers)
        if (np.diff(owners[rows]) <= 0).any():  # a list may name one word by several routes, which is no more evidence
            distinct = np.zeros(len(rows), np.bool_)
            distinct[np.unique(indexes << 16 ^ owners[rows], return_index=True)[1]] = True
            keep &= distinct
        self._frames.append(make_frames(indexes[keep], payloads[keep], support))
        findings.explained.append(
            indexes[keep] if weights is None else np.repeat(indexes[keep], weights[owners[rows[keep]]])
        )
        return np.concatenate([headers, rows])

    def finish(self, leftover: Array) -> Findings:
        self.findings.leftover = leftover
        self.findings.frames = merge_frames(np.concatenate(self._frames)) if self._frames else None
        return self.findings
