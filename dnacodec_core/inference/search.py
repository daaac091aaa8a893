"""Runs the search for a lost recipe: finds signatures, and tries their candidates until a header confirms one."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from ..codes.code import Code
from ..dna.words import Words, reverse_complement
from ..pool.header import HeaderCollector, PoolIdentity
from ..pool.header_frames import MIN_POOL_BITS, read_fragments
from ..recipes.config import format_settings
from ..recipes.design import make_component
from ..recipes.pipeline import Pipeline
from ..runtime.runner import Progress
from .candidates import STRAYS, RecipeGuess, StrandSample, quick_candidates, slow_candidates
from .chains import bare_chains, installed_chains
from .flanks import flanks_around, machine_and_flanks
from .signatures import STRONG, Signature, blind_signatures, budget_signatures, find_signatures, possible_machines
from .size_groups import CLUSTERS_PER_STEP, RECLUSTERED_BASES, SizeGroup, size_groups

# All the figures below were chosen by hand. Work is counted in words that are decoded.
#: The most clusters that get a consensus, in search of a header.
_MOST_CLUSTERS = 1000
#: The same, among the clusters of further reads. At least one strand in 200 is a header, unless the pool is large.
_MOST_LATER_CLUSTERS = 4000
#: The same, where a known recipe is likely to be right.
_CLUSTERS_IF_LIKELY = 96
#: So many groups are searched again with larger samples, if the first samples showed no code.
_GROUPS_IN_MIXTURE = 4
#: So many words that were read twice, or are a consensus, are enough to judge a budget by.
_TRUSTED_WORDS = 16
#: Every candidate gets so many words, which hold a header unless the pool is large.
_FIRST_WORDS = 800
#: The most work that is spent on a recipe that will be used.
_WORK_TO_DECODE = 60_000_000
#: The most work that is spent on a recipe that will only be named in an error.
_WORK_TO_REFUSE = 1_000_000
#: The most further work where a known recipe is likely to be right.
_WORK_IF_LIKELY = 80_000
#: So many words make a weak signature sure.
_MANY_WORDS = 100
#: So many of the nearest budgets are compared with the one that is confirmed.
_RIVALS = 16
#: So many rows are tested with the code of a known recipe.
_ROWS_FOR_KNOWN = 96
#: That code is likely to be right if it decodes this share of the rows that show the signature.
_LIKELY_SHARE = 0.3
#: No further clusters get a consensus after so many steps in a row that gave no word.
_BARREN_STEPS = 3
#: A signature is sure if a step's consensus gives so many words. By chance, fewer than one would pass.
_SURE_WORDS_PER_STEP = 6


@attrs.frozen
class Inferred:
    """The config that the search found, and the header that confirmed it. Without a header it is only a guess."""

    table: dict[str, Any]
    header: PoolIdentity | None


def _has_strands(code: Code, rows: Words, signature: Signature) -> bool:
    """Whether at any one place, about as many rows hold a word of the code as passed the signature's test."""
    rows = rows[:_ROWS_FOR_KNOWN]
    starts = range(rows.shape[1] - code.length + 1)
    both = np.concatenate([rows, reverse_complement(rows)])
    counts = (code.decode_batch(both[:, start : start + code.length].copy())[1].sum() for start in starts)
    return bool(max(counts, default=0) > _LIKELY_SHARE * signature.share * len(rows))


class RecipeSearch:
    """One search for a recipe. Call `begin`, then `read_on` until it is `settled` or the reads end, then `result`.

    `known` are the recipes that the decode has already. The search ends as soon as one of them fits. `given` says
    that the user chose it, so that another recipe could only be named in an error, and deserves less time.
    """

    def __init__(self, reads: Sequence[bytes], known: Sequence[Pipeline], given: bool, progress: Progress) -> None:
        self._reads = reads
        self._known = known
        self._given = given
        self._progress = progress
        self._erasure = make_component("erasure", {})
        self._chains = installed_chains()
        self._work = 0
        self._most_work = _WORK_TO_REFUSE if given else _WORK_TO_DECODE
        #: By the key of each signature that was found.
        self._samples: dict[object, StrandSample] = {}
        #: Where each signature was found, so that further reads can be cut in the same way.
        self._places: list[tuple[SizeGroup, Signature]] = []
        #: The signatures whose slow candidates have not been tried, with their words.
        self._postponed: list[tuple[list[StrandSample], dict[object, Words]]] = []
        self._candidates: list[RecipeGuess] = []
        #: The candidates that the words have not ruled out.
        self._open: dict[RecipeGuess, HeaderCollector] = {}
        #: The keys of the signatures that are no accident.
        self._sure = set[object]()
        #: The reads after the first ones, until they have been clustered; then None.
        self._later: list[bytes] | None = None if given else []
        self._confirmed: Inferred | None = None
        #: A known recipe that has shown a header, or else whose code has the strands.
        self.fitting: Pipeline | None = None

    @property
    def length(self) -> int | None:
        """The length of the strands, if they surely show the signature of a code."""
        if self._confirmed:
            return int(self._confirmed.table["length"])
        return next((each.signature.length for key, each in self._samples.items() if key in self._sure), None)

    @property
    def settled(self) -> bool:
        """Whether more reads would change nothing."""
        return bool(self._confirmed) or not self._open or self._work > self._most_work

    def result(self) -> Inferred | None:
        """Give the confirmed recipe, or else the likeliest one that is still open."""
        self._cluster_later_reads()
        guesses = (self._inferred(each, self._samples[each.signature.key].words, None) for each in self._open)
        return self._confirmed or next(guesses, None)

    def begin(self) -> None:
        """Search the first reads: by signatures, then with the slow candidates, and last for codes that have none."""
        groups = []
        cleanest = None
        expected = self._known[0].code.length + len(self._known[0].config.flanks)
        for group in size_groups(self._reads, make_component("consensus", {}), expected):
            self._count(0)
            if cleanest is None and group.may_be_clean:
                cleanest = group
            groups.append(group)
            for rows in group.samples():
                if signatures := find_signatures(rows, self._chains):
                    self._follow(group, signatures, rows)
                    break
            if self._confirmed or self.fitting:
                return
        if not self._given and not (self.length and self._open):
            self._search_mixture(groups)
            if self._confirmed or self.fitting:
                return
        if self._postponed:
            found, words = max(self._postponed, key=lambda each: each[0][0].signature.share)
            self._try(slow_candidates(found), words)
        if cleanest and not self._places:
            words = self._take_up(blind_signatures(cleanest.rows, self._chains), cleanest.rows[:_FIRST_WORDS], 0)
            self._try(quick_candidates([self._samples[key] for key in words]), words)
        if groups and not (self._given or self._confirmed or self._sure):
            self._search_by_budget(cleanest or groups[0])

    def read_on(self, reads: Sequence[bytes]) -> None:
        """Look for a header in further reads. In a large pool, header strands are one in thousands."""
        for group, alike in itertools.groupby(self._places, lambda place: place[0]):
            rows = group.rows_in(reads)
            self._retry({signature.key: signature.words(rows)[0] for _, signature in alike})
        if self._later is not None:
            self._later += reads
            if sum(map(len, self._later)) > RECLUSTERED_BASES:
                self._cluster_later_reads()

    def _search_mixture(self, groups: list[SizeGroup]) -> None:
        """Look for a signature in larger samples, in case most reads are of other molecules with the same primers."""
        for group in [each for each in groups if len(each.rows) >= _MANY_WORDS][:_GROUPS_IN_MIXTURE]:
            for rows in group.large_samples():
                if signatures := find_signatures(rows, self._chains, mixture=True):
                    self._follow(group, signatures, rows, afresh=True)
                if self._confirmed or self.fitting or (self.length and self._open):
                    return

    def _search_by_budget(self, group: SizeGroup) -> None:
        """Look for a code with no indel code. The words of many codes are as cheap, so only a header counts."""
        before = dict(self._open), list(self._places)
        for rows in group.samples():
            if len(rows) and (signatures := budget_signatures(rows, bare_chains())):
                self._follow(group, signatures, rows)
                break
        if not self._confirmed:
            self._open, self._places = before
            self._sure.clear()

    def _cluster_later_reads(self) -> None:
        """Cluster all the reads so far, once. The first reads alone may be too few for any header's consensus."""
        if self._later and not self.settled:
            group = max(self._places, key=lambda place: (place[1].key in self._sure, place[1].share))[0]
            signatures = [signature for place, signature in self._places if place is group]
            group = group.reclustered([*self._reads, *self._later])
            for words in self._consensus_words(group, signatures, 0, _MOST_LATER_CLUSTERS):
                self._retry(words)
        self._later = None

    def _consensus_words(
        self, group: SizeGroup, signatures: list[Signature], start: int, stop: int
    ) -> Iterator[dict[object, Words]]:
        """Yield the words in the consensus of some clusters, step by step, for as long as that is of use."""
        barren = 0
        for first in range(start, stop, CLUSTERS_PER_STEP):
            if self.settled or barren == _BARREN_STEPS or first >= len(group.clusters()):
                return
            rows = group.consensus(first, CLUSTERS_PER_STEP)
            words = {signature.key: signature.words(rows)[0] for signature in signatures}
            self._sure |= {key for key, own in words.items() if len(own) >= _SURE_WORDS_PER_STEP}
            barren = 0 if any(map(len, words.values())) else barren + 1
            yield words

    def _take_up(self, signatures: list[Signature], rows: Words, trusted: int) -> dict[object, Words]:
        """Give each signature's words in the rows, and keep a sample. The first `trusted` rows have few errors."""
        words = {}
        for signature in signatures:
            own, flipped = signature.words(rows)
            if len(own) and signature.key not in words:
                words[signature.key] = own
                best = signature.words(rows[:trusted])[0]
                best = (best if len(best) >= _TRUSTED_WORDS else own)[:_FIRST_WORDS]
                self._samples.setdefault(
                    signature.key, StrandSample(signature, best, possible_machines(signature, flipped))
                )
                if signature.share >= STRONG or (signature.share and len(best) >= _MANY_WORDS):
                    self._sure.add(signature.key)
        return words

    def _follow(self, group: SizeGroup, signatures: list[Signature], tested: Words, afresh: bool = False) -> None:
        """Look for a header among the words of the signatures that were found in the rows `tested`.

        With `afresh`, those rows are a larger sample, which replaces any from which the budget was guessed before.
        """
        earlier = self._samples
        if afresh:
            self._samples = {key: each for key, each in earlier.items() if all(key != new.key for new in signatures)}
        old = set(self._samples)
        consensus = group.rows[:0] if tested is group.rows else tested
        words = self._take_up(signatures, np.concatenate([consensus, group.rows]), len(consensus) + group.repeated)
        self._samples = earlier | self._samples
        signatures = [signature for signature in signatures if signature.key in words]
        if not signatures:
            return
        self._places += [(group, signature) for signature in signatures]
        if afresh:
            self._sure |= {each.key for each in signatures if len(each.words(tested)[0]) >= _TRUSTED_WORDS}
        if self._known_header(group, words):
            return
        likely = next((each for each in self._known if _has_strands(each.code, tested, signatures[0])), None)
        if likely:  # it may still have the wrong budget, but that is worth little time
            self._most_work = min(self._most_work, self._work + _WORK_IF_LIKELY)
        new = [self._samples[key] for key in words if key not in old]
        self._retry({key: own for key, own in words.items() if key in old})
        self._try(quick_candidates(new), words)
        self._retry({key: own[_FIRST_WORDS:] for key, own in words.items() if key not in old})
        most = _CLUSTERS_IF_LIKELY if likely else _MOST_CLUSTERS
        for more in self._consensus_words(group, signatures, len(consensus), most):
            if self._known_header(group, more):
                return
            self._retry(more)
            words = {key: np.concatenate([more[key], own]) for key, own in words.items()}
        if new:
            self._postponed.append((new, words))
        self.fitting = None if self._confirmed else likely

    def _known_header(self, group: SizeGroup, words: dict[object, Words]) -> bool:
        """Whether a known recipe finds a header among the words. If so, it becomes the `fitting` one."""
        for known, (key, own) in itertools.product(self._known, words.items()):
            if self._shows(known, key, own) and not self._lacks_flanks(known, group, self._samples[key]):
                self.fitting = known
                return True
        return False

    def _shows(self, pipeline: Pipeline, key: object, words: Words) -> bool:
        """Whether a known recipe finds a header, now that the strands are cut out and corrected."""
        code = pipeline.code
        strands = self._samples[key].signature.machine.to_bases(words)
        if code.length != strands.shape[1]:
            return False
        collector = HeaderCollector(code.message_bits, pipeline.erasure)
        messages, ok = code.decode_batch(np.concatenate([strands, reverse_complement(strands)]))
        collector.add(read_fragments(messages[ok], code.message_bits)[1])
        return bool(collector.pools)

    def _lacks_flanks(self, pipeline: Pipeline, group: SizeGroup, sample: StrandSample) -> bool:
        """Whether the reads are whole oligos, and a recipe that may be replaced has no flanks for them."""
        spare = group.size - sample.signature.length
        if self._given or pipeline.config.flanks or group.markers is not None or not spare:
            return False
        return sum(map(len, flanks_around(sample.signature.machine.to_bases(sample.words), self._reads))) == spare

    def _try(self, candidates: Iterable[RecipeGuess], words: dict[object, Words]) -> None:
        """Decode the first words with each new candidate, and the rest too if those hold a part of a header."""
        if self._confirmed:
            return None
        seen = set[tuple[object, bytes]]()
        first = len(self._candidates)
        self._candidates += candidates
        for candidate in self._candidates[first:]:
            own = words[candidate.signature.key]
            if (decoded := candidate.decode(own[:_FIRST_WORDS])) is None:
                continue
            messages, ok, bits = decoded
            self._count(len(ok))
            trusted = len(self._samples[candidate.signature.key].words)
            due = 0.5 if candidate.signature.ambiguous else 1
            if bits < MIN_POOL_BITS or (candidate.signature.share and ok[:trusted].mean() < due * (1 - 2 * STRAYS)):
                continue
            collector = HeaderCollector(bits, self._erasure)
            fragments = read_fragments(messages[ok], bits)[1]
            collector.add(fragments)
            if fragments and not collector.pools:
                self._feed(candidate, collector, own[_FIRST_WORDS:])
            if collector.pools:
                return self._confirm(candidate, collector)
            effect = candidate.signature.key, messages[ok].tobytes()
            if candidate.signature.share and effect not in seen:  # budgets that differ may give the same code
                seen.add(effect)
                self._open[candidate] = collector
        return None

    def _retry(self, words: dict[object, Words]) -> None:
        """Give further words to the candidates that are still open."""
        for candidate, collector in list(self._open.items()):
            if not self.settled and candidate.signature.key in words:
                self._feed(candidate, collector, words[candidate.signature.key])
                if collector.pools:
                    self._confirm(candidate, collector)

    def _feed(self, candidate: RecipeGuess, collector: HeaderCollector, words: Words) -> None:
        """Collect the header fragments that a candidate finds in the words."""
        if len(words) and (decoded := candidate.decode(words)):
            messages, ok, bits = decoded
            collector.add(read_fragments(messages[ok], bits)[1])
            self._count(len(words))

    def _count(self, words: int) -> None:
        self._work += words
        self._progress("seeking the recipe", min(self._work, self._most_work), self._most_work)

    def _confirm(self, candidate: RecipeGuess, collector: HeaderCollector) -> None:
        """End the search with this candidate, or with a budget near it that gives more valid frames.

        Budgets that lie close rank some words alike, so a header alone does not tell them apart.
        """
        words = self._samples[candidate.signature.key].words
        headers = list(collector.headers.values())
        apart = {each: cycles for each in self._candidates if (cycles := candidate.cycles_from(each)) is not None}
        best = candidate
        most = words[:0]
        for rival in sorted(apart, key=apart.__getitem__)[:_RIVALS]:
            if len(most) < len(words) and len(valid := rival.strands_among(words, headers)) > len(most):
                best = rival
                most = valid
        self._confirmed = self._inferred(best, most, next(iter(collector.pools.values())))
        self._candidates = []  # and with them go their tables
        self._open = {}

    def _inferred(self, candidate: RecipeGuess, words: Words, header: PoolIdentity | None) -> Inferred:
        """Complete a candidate's config with its machine, and with the flanks around its words."""
        machine, flanks = machine_and_flanks(candidate.design.machine, words, self._reads)
        table = candidate.table | {"synthesis": attrs.asdict(machine), "flanks": attrs.asdict(flanks)}
        return Inferred(table | format_settings(header) if header else table, header)
