"""Gathers from the findings of tasks which pools the reads hold."""

from ..pool.header import Header, HeaderCollector
from ..recipes.pipeline import Pipeline
from . import evidence
from .checking import Findings
from .sightings import Sightings


class PoolSearch:
    """Any pool is found by its header strands. The one whose header the recipe has is found by its data strands too."""

    def __init__(self, pipeline: Pipeline, own_header: Header | None) -> None:
        self._message_bits = pipeline.code.message_bits
        self._own_header = own_header
        self._collector = HeaderCollector(self._message_bits, pipeline.erasure)
        self._sightings = Sightings()
        #: Every pool that was found, by its id, and the headers of those whose format is known.
        self.pools = self._collector.pools
        self.headers = self._collector.headers

    def add(self, findings: Findings) -> None:
        self._collector.add(findings.fragments)
        if self._own_header and self._own_header.id not in self.pools:
            self._sightings.add(findings.sightings)
            if self._sightings.prove(self._own_header, self.headers.values(), self._message_bits):
                self._collector.add_header(self._own_header)

    @property
    def own_pool_possible(self) -> bool:
        """Whether any clean read that no other pool accounts for has passed the check of the recipe's own pool."""
        return bool(self._sightings.passed.get(evidence.CLEAN_READ))

    def add_header(self, header: Header) -> None:
        """Count a pool as found, because its file has decoded."""
        self._collector.add_header(header)

    def forget_sightings(self) -> None:
        """Start afresh, because the same reads are to be tried again with another pool's frames left out."""
        self._sightings = Sightings()
