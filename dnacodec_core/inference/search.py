"""From a sample of reads to a recipe: leads, then their candidates, until a header strand confirms one."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from ..codes.code import Code
from ..dna.synthesis import Flanks, Synthesis
from ..dna.words import BASES, Mask, Words, reverse_complement
from ..errors import DnacodecError
from ..pool.header import Header, HeaderCollector, PoolIdentity
from ..pool.header_frames import MIN_POOL_BITS, read_fragments
from ..recipes.design import make_component
from ..recipes.pipeline import Pipeline
from ..runtime.runner import Progress
from .budgets import STRAYS
from .candidates import Candidate, Evidence, quick_candidates, slow_candidates
from .chains import installed_chains
from .leads import STRONG, Lead, blind_leads, find_leads
from .molecules import FEW_CLUSTERS, View, flanks_around, views

#: The most clusters that get a consensus, in search of a header; and where a known recipe is likely to be right.
_MOST_CLUSTERS = 1000
_CLUSTERS_IF_LIKELY = 96
#: So many words that were read twice, or are a consensus, are enough to judge a budget by.
_TRUSTED_WORDS = 16
#: Every candidate gets so many words, which hold a header unless the pool is large.
_FIRST_WORDS = 800
#: In words decoded: the search for a recipe to use, and for one that is only named in an error.
_WORK_TO_DECODE = 60_000_000
_WORK_TO_REFUSE = 1_000_000
#: So many words make a weak lead sure; and so many of the nearest budgets are compared with the one that is confirmed.
_MANY_WORDS = 100
_RIVALS = 16
_COMPLEMENT = str.maketrans(BASES, BASES[::-1])


@attrs.frozen
class Inferred:
    """A config. It is beyond doubt if it has the header that confirmed it."""

    table: dict[str, Any]
    header: PoolIdentity | None


def _machines(lead: Lead, flipped: Mask) -> tuple[Synthesis, Synthesis]:
    """Reads that all lie one way show which of the two made them. Otherwise the usual order comes first."""
    pair = lead.machine, Synthesis(lead.machine.order.translate(_COMPLEMENT), "3to5")
    if abs(flipped.mean() - 0.5) > 0.35:
        return pair[::-1] if flipped.mean() > 0.5 else pair
    return pair[::-1] if pair[1].order in 2 * BASES else pair


def _has_strands(code: Code, rows: Words, lead: Lead) -> bool:
    """Whether at any one place, about as many molecules hold a word of the code as passed the lead's test."""
    rows = rows[: 3 * FEW_CLUSTERS]
    starts = range(rows.shape[1] - code.length + 1)
    both = np.concatenate([rows, reverse_complement(rows)])
    counts = (code.decode_batch(both[:, start : start + code.length].copy())[1].sum() for start in starts)
    return bool(max(counts, default=0) > 0.3 * lead.share * len(rows))


def _strands_among(words: Words, candidate: Candidate, headers: list[Header]) -> Words:
    """The words that give a valid frame."""
    try:
        bits, decode = candidate.build()
    except DnacodecError:
        return words[:0]
    messages, ok = decode(words)
    data_rows = (each.unseal(messages[ok], bits)[0] for each in headers if each.fits(bits))
    rows = [read_fragments(messages[ok], bits)[0], *data_rows]
    return np.asarray(words[ok][np.unique(np.concatenate(rows))])


class RecipeSearch:
    """The `known` recipes are those that the decode has already, and `given` by the user or not."""

    def __init__(self, reads: Sequence[bytes], known: Sequence[Pipeline], given: bool, progress: Progress) -> None:
        self._reads = reads
        self._known = known
        self._given = given
        self._progress = progress
        self._erasure = make_component("erasure", {})
        self._chains = installed_chains()
        self._work = 0
        self._most_work = _WORK_TO_REFUSE if given else _WORK_TO_DECODE
        self._evidence: dict[object, Evidence] = {}
        self._places: list[tuple[View, Lead]] = []
        #: The leads whose slow candidates have not been tried, with their words.
        self._postponed: list[tuple[list[Evidence], dict[object, Words]]] = []
        self._candidates: list[Candidate] = []
        #: The candidates that the words have not ruled out.
        self._open: dict[Candidate, HeaderCollector] = {}
        self._confirmed: Inferred | None = None
        #: A known recipe that has shown a header, or else whose code has the strands.
        self.fitting: Pipeline | None = None

    @property
    def length(self) -> int | None:
        """Of the strands, if they bear the marks of a code."""
        if self._confirmed:
            return int(self._confirmed.table["length"])
        sure = (x.lead for x in self._evidence.values() if x.lead.share >= STRONG or len(x.words) >= _MANY_WORDS)
        return next((lead.length for lead in sure if lead.share), None)

    @property
    def settled(self) -> bool:
        """Whether more reads would change nothing."""
        return bool(self._confirmed) or not self._open or self._work > self._most_work

    def result(self) -> Inferred | None:
        guesses = (self._inferred(each, self._evidence[each.lead.key].words, None) for each in self._open)
        return self._confirmed or next(guesses, None)

    def begin(self) -> None:
        tidiest = None
        expected = self._known[0].code.length + len(self._known[0].config.flanks)
        for view in views(self._reads, make_component("consensus", {}), expected):
            self._count(0)
            if tidiest is None and view.may_be_clean:
                tidiest = view
            for rows in view.samples():
                if leads := find_leads(rows, self._chains):
                    self._follow(view, leads, rows)
                    break
            if self._confirmed or self.fitting:
                return
        if self._postponed:
            found, words = max(self._postponed, key=lambda each: each[0][0].lead.share)
            self._try(slow_candidates(found), words)
        if tidiest and not self._places:
            words = self._take_up(blind_leads(tidiest.rows, self._chains), tidiest.rows[:_FIRST_WORDS], 0)
            self._try(quick_candidates([self._evidence[key] for key in words]), words)

    def read_on(self, reads: Sequence[bytes]) -> None:
        """In a large pool, header strands are one in thousands."""
        for view, alike in itertools.groupby(self._places, lambda place: place[0]):
            rows = view.rows_in(reads)
            self._retry({lead.key: lead.words(rows)[0] for _, lead in alike})

    def _take_up(self, leads: list[Lead], rows: Words, trusted: int) -> dict[object, Words]:
        """The words of each lead in some molecules, of which so many at the start are trusted."""
        words = {}
        for lead in leads:
            own, flipped = lead.words(rows)
            if len(own) and lead.key not in words:
                words[lead.key] = own
                best = lead.words(rows[:trusted])[0]
                best = (best if len(best) >= _TRUSTED_WORDS else own)[:_FIRST_WORDS]
                self._evidence.setdefault(lead.key, Evidence(lead, best, _machines(lead, flipped)))
        return words

    def _follow(self, view: View, leads: list[Lead], tested: Words) -> None:
        old = set(self._evidence)
        mended = view.rows[:0] if tested is view.rows else tested
        words = self._take_up(leads, np.concatenate([mended, view.rows]), len(mended) + view.repeated)
        self._places += [(view, lead) for lead in leads if lead.key in words]
        if self._known_header(view, words):
            return
        likely = next((each for each in self._known if _has_strands(each.code, tested, leads[0])), None)
        if likely:  # it may still have the wrong budget, but that is worth little time
            self._most_work = min(self._most_work, self._work + 100 * _FIRST_WORDS)
        new = [self._evidence[key] for key in words if key not in old]
        self._retry({key: own for key, own in words.items() if key in old})
        self._try(quick_candidates(new), words)
        self._retry({key: own[_FIRST_WORDS:] for key, own in words.items() if key not in old})
        for first in range(len(mended), _CLUSTERS_IF_LIKELY if likely else _MOST_CLUSTERS, FEW_CLUSTERS):
            if self.settled or not len(rows := view.consensus(first, FEW_CLUSTERS)):
                break
            more = {lead.key: lead.words(rows)[0] for lead in leads if lead.key in words}
            if self._known_header(view, more):
                return
            self._retry(more)
            words = {key: np.concatenate([more[key], own]) for key, own in words.items()}
            if 4 * max(map(len, more.values())) < len(rows):
                break  # the molecules have another size, or the clusters have become too thin
        if new:
            self._postponed.append((new, words))
        self.fitting = None if self._confirmed else likely

    def _known_header(self, view: View, words: dict[object, Words]) -> bool:
        for known, (key, own) in itertools.product(self._known, words.items()):
            if self._shows(known, key, own) and not self._lacks_flanks(known, view, self._evidence[key]):
                self.fitting = known
                return True
        return False

    def _shows(self, pipeline: Pipeline, key: object, words: Words) -> bool:
        """Whether a known recipe finds a header, now that the strands are cut out and mended."""
        code = pipeline.code
        strands = self._evidence[key].lead.machine.to_bases(words)
        if code.length != strands.shape[1]:
            return False
        collector = HeaderCollector(code.message_bits, pipeline.erasure)
        messages, ok = code.decode_batch(np.concatenate([strands, reverse_complement(strands)]))
        collector.add(read_fragments(messages[ok], code.message_bits)[1])
        return bool(collector.pools)

    def _lacks_flanks(self, pipeline: Pipeline, view: View, evidence: Evidence) -> bool:
        """Whether the reads are whole oligos, and a recipe that may be replaced has no flanks for them."""
        spare = view.size - evidence.lead.length
        if self._given or pipeline.config.flanks or view.markers is not None or not spare:
            return False
        return sum(map(len, flanks_around(evidence.lead.machine.to_bases(evidence.words), self._reads))) == spare

    def _try(self, candidates: Iterable[Candidate], words: dict[object, Words]) -> None:
        """Give each its first words, and the others too if those hold a part of a header."""
        if self._confirmed:
            return None
        seen = set[tuple[object, bytes]]()
        first = len(self._candidates)
        self._candidates += candidates
        for candidate in self._candidates[first:]:
            own = words[candidate.lead.key]
            try:
                bits, decode = candidate.build()
                messages, ok = decode(own[:_FIRST_WORDS])
            except Exception:  # a plugin may refuse a length or a budget in any way
                continue
            self._count(len(ok))
            trusted = len(self._evidence[candidate.lead.key].words)
            due = 0.5 if candidate.lead.ambiguous else 1
            if bits < MIN_POOL_BITS or (candidate.lead.share and ok[:trusted].mean() < due * (1 - 2 * STRAYS)):
                continue
            collector = HeaderCollector(bits, self._erasure)
            fragments = read_fragments(messages[ok], bits)[1]
            collector.add(fragments)
            if fragments and not collector.pools:
                self._feed(candidate, collector, own[_FIRST_WORDS:])
            if collector.pools:
                return self._confirm(candidate, collector)
            effect = candidate.lead.key, messages[ok].tobytes()
            if candidate.lead.share and effect not in seen:  # budgets that differ may give the same code
                seen.add(effect)
                self._open[candidate] = collector
        return None

    def _retry(self, words: dict[object, Words]) -> None:
        for candidate, collector in list(self._open.items()):
            if not self.settled and candidate.lead.key in words:
                self._feed(candidate, collector, words[candidate.lead.key])
                if collector.pools:
                    self._confirm(candidate, collector)

    def _feed(self, candidate: Candidate, collector: HeaderCollector, words: Words) -> None:
        if len(words):
            bits, decode = candidate.build()
            messages, ok = decode(words)
            collector.add(read_fragments(messages[ok], bits)[1])
            self._count(len(words))

    def _count(self, words: int) -> None:
        self._work += words
        self._progress("seeking the recipe", min(self._work, self._most_work), self._most_work)

    def _confirm(self, candidate: Candidate, collector: HeaderCollector) -> None:
        """Budgets that lie close rank some words alike, so it takes the data strands to tell them apart."""
        words = self._evidence[candidate.lead.key].words
        headers = list(collector.headers.values())
        apart = {each: cycles for each in self._candidates if (cycles := candidate.apart(each)) is not None}
        best = candidate
        most = words[:0]
        for rival in sorted(apart, key=apart.__getitem__)[:_RIVALS]:
            if len(most) < len(words) and len(valid := _strands_among(words, rival, headers)) > len(most):
                best = rival
                most = valid
        self._confirmed = self._inferred(best, most, next(iter(collector.pools.values())))
        self._candidates = []  # and with them go their tables
        self._open = {}

    def _inferred(self, candidate: Candidate, words: Words, header: PoolIdentity | None) -> Inferred:
        machine = candidate.machine
        flanks = Flanks(*flanks_around(machine.to_bases(words), self._reads))
        first = "right" if machine.backwards else "left"
        if flanks.after_first(machine) != machine:  # the strand did not start from its phase, so it is an adapter
            flanks = Flanks(**attrs.asdict(flanks) | {first: ""})
        if getattr(flanks, first):  # it sets the phase, so the order is free to start with A
            machine = attrs.evolve(machine, order=(2 * machine.order)[machine.order.index("A") :][:4])
        return Inferred(candidate.table | {"synthesis": attrs.asdict(machine), "flanks": attrs.asdict(flanks)}, header)
