"""Against the library raptorq, an independent RFC 6330, where that is installed."""

import hashlib

import numpy as np
import pytest
from dnacodec_raptorq import PyraptorqVariant, RaptorQ
from dnacodec_raptorq.tables import SYSTEMATIC

from dnacodec_core.testing import contract_tests

test_contract = contract_tests("raptorq")

#: K for every K' that a pool can use: the least, which has the most padding, and the greatest.
LEAST = [1, *(SYSTEMATIC[:-1, 0] + 1).tolist()]
GREATEST = np.minimum(SYSTEMATIC[:, 0], 8192).tolist()


def block(sources, width):
    data = hashlib.shake_128(f"{sources} {width}".encode()).digest(sources * width)
    return np.frombuffer(data, np.uint8).reshape(sources, width)


def for_library(symbols):
    """It rounds widths over 64 down to a multiple of 8. Columns are coded apart, so zeros can fill up."""
    return np.pad(symbols, ((0, 0), (0, -symbols.shape[1] % 8 if symbols.shape[1] > 64 else 0)))


def library_symbols(source, count):
    wide = for_library(source)
    encoder = pytest.importorskip("raptorq").Encoder.with_defaults(wide.tobytes(), wide.shape[1])
    packets = b"".join(encoder.get_encoded_packets(count - len(source)))
    return np.frombuffer(packets, np.uint8).reshape(count, -1)[:, 4 : 4 + source.shape[1]]


def library_decode(ids, symbols, sources):
    decoder = pytest.importorskip("raptorq").Decoder.with_defaults(sources * symbols.shape[1], symbols.shape[1])
    packets = (number.to_bytes(4, "big") + row.tobytes() for number, row in zip(ids.tolist(), symbols, strict=True))
    return next(filter(None, map(decoder.decode, packets)), None)


def test_every_padded_size_gives_the_librarys_symbols_and_decodes():
    """The digest is of what `library_symbols` gives, so this also runs where the library has no wheel."""
    digest, rng = hashlib.sha256(), np.random.default_rng(0)
    for sources in LEAST:
        source = block(sources, 8)
        symbols = RaptorQ().encode(source, sources + 50)
        digest.update(symbols.tobytes())
        ids = rng.permutation(len(symbols))[: sources + 3]
        assert np.array_equal(RaptorQ().decode(ids, symbols[ids], sources), source), sources
    assert digest.hexdigest() == "27e203c759279d145d0abc727856e905a64c14dc3428a2911dea65a60ee563a1"


def test_every_width_gives_the_librarys_symbols_and_decodes():
    for width in range(1, 248):
        source = block(10 + width % 11, width)
        symbols = library_symbols(source, 50)
        assert np.array_equal(RaptorQ().encode(source, 50), symbols), width
        assert np.array_equal(RaptorQ().decode(np.arange(20, 50), symbols[20:], len(source)), source), width


@pytest.mark.parametrize("sources", [1, 11, 300, 8192])
def test_the_library_decodes_from_ids_up_to_the_largest(sources):
    source = block(sources, 8)
    ids = np.unique([2**24 - 1, *np.random.default_rng(0).integers(0, 2**24, sources + 20)])[::-1]
    symbols = RaptorQ().symbol_maker(source[None], 2**24)(ids)[0]
    assert library_decode(ids, symbols, sources) == source.tobytes()
    assert np.array_equal(RaptorQ().decode(ids, symbols, sources), source)


def test_exactly_k_symbols_decode_just_when_the_library_can():
    source = block(10, 4)
    rng = np.random.default_rng(0)
    failures = 0
    symbols = RaptorQ().encode(source, 40)
    for _ in range(700):
        ids = rng.permutation(40)[:10]
        ours = RaptorQ().decode(ids, symbols[ids], 10)
        assert (None if ours is None else ours.tobytes()) == library_decode(ids, symbols[ids], 10)
        failures += ours is None
    assert 0 < failures < 30


def test_later_symbols_count_only_where_the_earlier_ones_fall_short():
    source = block(10, 4)
    rng = np.random.default_rng(1)
    short = 0
    symbols = RaptorQ().encode(source, 40)
    for _ in range(300):
        ids = rng.permutation(40)
        needed = next(n for n in range(10, 40) if RaptorQ().decode(ids[:n], symbols[ids[:n]], 10) is not None)
        given = symbols[ids]
        given[needed:] ^= 1
        assert np.array_equal(RaptorQ().decode(ids, given, 10), source)
        short += needed > 10
    assert short


def test_the_variant_is_what_pyraptorq_wrote_at_every_size_that_it_affects():
    """The digest is of the symbols that pyraptorq 0.1.7 itself gave."""
    digest = hashlib.sha256()
    affected = [(low, high) for low, high in zip(LEAST, GREATEST, strict=True) if RaptorQ().earlier_variants(low)]
    assert sum(high - low + 1 for low, high in affected) == 1758
    for sources, _ in affected:
        digest.update(PyraptorqVariant().encode(block(sources, 8), sources + 50).tobytes())
    assert digest.hexdigest() == "8393c4f3bed2df9f1a659ce4435970b68b124ca46bb8d76b31e161b2a702e4fa"


@pytest.mark.parametrize("code", [RaptorQ(), PyraptorqVariant()], ids=["RFC", "variant"])
@pytest.mark.parametrize(
    ("sources", "wrong", "spare"),
    [(2, 1, 55), (50, 0, 55), (50, 3, 6), (900, 22, 26), (900, 23, 60), (8192, 7, 55), (8192, 170, 220)],
)
def test_wrong_symbols_are_found(code, sources, wrong, spare):
    rng = np.random.default_rng(wrong)
    symbols = code.encode(block(sources, 22), sources * 5 // 4 + 60)
    ids = rng.permutation(len(symbols))[: sources + spare]
    given, rows = symbols[ids], rng.choice(len(ids), wrong, replace=False)
    given[rows] = rng.integers(0, 256, (wrong, 22))
    assert np.flatnonzero(code.suspects(ids, given, sources)).tolist() == sorted(rows)
