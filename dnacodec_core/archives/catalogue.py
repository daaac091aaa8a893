"""The catalogue, by which a tube explains itself: its bytes, and the signs of it among reads.

docs/format.md defines the bytes, and they must never change.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from ..dna.synthesis import Flanks
from ..dna.words import Array, to_word
from ..errors import ConfigError, DnacodecError
from ..jit import kernel
from ..pool.header import PoolIdentity
from ..pool.header_frames import RECORD_BYTES
from ..pool.layout import FILE_DIGEST_BYTES
from ..primers.design import PRIMER_BASES
from ..primers.pairs import CATALOGUE, CATALOGUE_PAIRS, PrimerPair, all_primers
from ..reads.batch import Batch
from ..reads.kmers import kmers_of
from .recipe import Member

#: The first byte of a catalogue.
_VERSION = 1
#: Each field starts with its size, in so many bytes.
_SIZE_BYTES = 2
#: A member has five fields: its name, its two flanks, its header and its digest.
_MEMBER_FIELDS = 5
#: One strand of any pool may hold a standard primer by chance, but only a catalogue has it before many different
#: strands. They are told apart by so many bases; chosen by hand.
_FOLLOWING_BASES = 20
#: So many reads must have the primers, and no one strand may account for half of them; chosen by hand.
_LEAST_READS = 3
#: A table of the primers' last bases, so many of them, rules out most places at once; chosen by hand.
_FILTER_BASES = 7


def write_catalogue(settings: str, members: Iterable[Member]) -> bytes:
    """The bytes of the catalogue, from the text of the shared settings and the members."""
    fields = [settings.encode()]
    for member in members:
        texts = member.name, member.flanks.left, member.flanks.right
        fields += [*map(str.encode, texts), member.pool.record, member.digest]
    if len(fields[0]) >= 256**_SIZE_BYTES:
        raise ConfigError(f"the recipe has {len(fields[0]):,} bytes, too many for a catalogue; shorten its screens")
    return bytes([_VERSION]) + b"".join(len(field).to_bytes(_SIZE_BYTES, "little") + field for field in fields)


def read_catalogue(data: bytes) -> tuple[str, tuple[Member, ...]]:
    """The text of the shared settings, and the members."""
    if data[:1] > bytes([_VERSION]):
        raise DnacodecError("the archive's catalogue is from a later release; upgrade dnacodec")
    fields = []
    at = 1
    while at < len(data):
        start = at + _SIZE_BYTES
        at = start + int.from_bytes(data[at:start], "little")
        fields.append(data[start:at])
    try:
        if at != len(data) or len(fields) <= _MEMBER_FIELDS:
            raise ValueError("it is cut short")
        rows = zip(*(fields[1 + column :: _MEMBER_FIELDS] for column in range(_MEMBER_FIELDS)), strict=True)
        return fields[0].decode(), tuple(_member(*row) for row in rows)
    except ValueError as error:
        raise DnacodecError(f"the archive's catalogue is malformed ({error}); give its recipe with --config") from None


def _member(name: bytes, left: bytes, right: bytes, record: bytes, digest: bytes) -> Member:
    if len(record) != RECORD_BYTES or len(digest) != FILE_DIGEST_BYTES:
        raise ValueError("a header or a digest has the wrong size")
    return Member(name.decode(), Flanks(left.decode(), right.decode()), PoolIdentity(record), digest)


def catalogue_flanks_in(batches: Iterable[Batch]) -> Flanks | None:
    """The standard pair behind which these reads show a catalogue, if any. It is quick, since any decode may ask."""
    primers = all_primers(PrimerPair(CATALOGUE, flanks) for flanks in CATALOGUE_PAIRS)
    words = np.concatenate([kmers_of(to_word(primer), PRIMER_BASES) for primer in primers])
    possible = np.zeros(4**_FILTER_BASES, np.bool_)
    possible[words % len(possible)] = True
    following: dict[int, Counter[bytes]] = defaultdict(Counter)
    for batch in batches:
        bases, _ = batch.unpack()
        found = np.zeros((len(batch.lengths), 2), np.int64)
        for primer, end in found[: _find_words(bases, words, possible, found)].tolist():
            following[primer // 2][bases[end : end + _FOLLOWING_BASES].tobytes()] += 1
    for pair, strands in sorted(following.items(), key=lambda item: -item[1].total()):
        if strands.total() >= _LEAST_READS and 2 * max(strands.values()) < strands.total():
            return CATALOGUE_PAIRS[pair]
    return None


@kernel
def _find_words(bases: Array, words: Array, possible: Array, found: Array) -> int:
    """Fill `found` with the number of each word that occurs and the place of its end, and return their count."""
    count = 0
    word = 0
    for at in range(len(bases)):
        word = (word << 2 | bases[at] & 3) & (1 << 2 * PRIMER_BASES) - 1
        if possible[np.uint64(word & (1 << 2 * _FILTER_BASES) - 1)]:
            for number in range(len(words)):
                if words[number] == word and count < len(found):
                    found[count, 0] = number
                    found[count, 1] = at + 1
                    count += 1
    return count
