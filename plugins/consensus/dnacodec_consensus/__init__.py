"""The default consensus, `likelihood`. It gives a name to the methods that every `Consensus` inherits."""

import attrs

from dnacodec_core.plugin import Consensus, hookimpl


@attrs.frozen
class Likelihood(Consensus):
    """Clusters by edit distance among reads that share k-mers, then lists the likeliest strands."""

    name = "likelihood"


@hookimpl
def register_consensus() -> list[type[Consensus]]:
    return [Likelihood]
