"""What to say when the reads hold other pools than the one that is wanted."""

from collections.abc import Iterable

from ...pool.header import PoolIdentity
from ...pool.versions import FORMATS
from ..state import DecodeState
from .reasons import Diagnosis, Reason


def _listing(pools: Iterable[PoolIdentity | None]) -> str:
    return ", ".join(sorted(f"{pool.id} ({pool.size:,} bytes)" for pool in pools if pool))


def diagnose_pools(state: DecodeState) -> Diagnosis | None:
    """None if the choice of pool is not why the decode failed."""
    pools = list(state.found.pools.values())
    prefix = state.options.pool_prefix
    matching = [pool for pool in pools if pool.id.startswith(prefix)]
    others = [pool for pool in matching if not pool.too_new]
    if others and state.own_check_is_short and not state.own_pool_seen:
        message = (
            f"the recipe was written for pool {_listing([state.own_header])}, of which no header strand was read, and "
            f"its check is too short to tell its other strands from those of {_listing(others)}, which the reads do "
            "hold; pick one with --pool ID"
        )
        return Diagnosis(Reason.SEVERAL_POOLS, message)
    if state.ambiguous:
        message = f"the reads hold {len(pools)} pools: {_listing(pools)}; pick one with --pool ID"
        return Diagnosis(Reason.SEVERAL_POOLS, message + other_pools_note(state))
    if matching and not state.inventory:
        pool = matching[0]
        novelty = "a newer kind of content" if pool.version in FORMATS else f"format {pool.version}"
        message = f"pool {pool.id} has {novelty}; upgrade dnacodec to read it"
        return Diagnosis(Reason.NEWER_FORMAT, message)
    if pools and not matching:
        return Diagnosis(Reason.SEVERAL_POOLS, f"the reads hold no pool {prefix}, only {_listing(pools)}")
    return None


def other_pools_note(state: DecodeState) -> str:
    """The last sentence of an error, if the reads hold a pool that the recipe was not written for."""
    own = state.own_header
    others = [pool for pool in state.found.pools.values() if own and pool.id != own.id]
    if not others:
        return ""
    if state.own_pool_seen:
        return f". The reads also hold {_listing(others)}, which the recipe is not for; --pool ID would decode that"
    return f". The recipe was written for pool {_listing([own])}, of which the reads hold no strand"


def stand_in_warning(state: DecodeState) -> str:
    return (
        f"the recipe was written for pool {_listing([state.own_header])}, but the reads hold no strand of that. They "
        f"hold pool {_listing([state.header])}, which is decoded instead; check that this is the file you want"
    )
