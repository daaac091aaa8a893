"""A decoder for clean pools that follows docs/format.md, and imports nothing of ours."""

import functools
import hashlib
import itertools
import lzma
import re
from collections import defaultdict
from fractions import Fraction

from raptorq import Decoder


def ceil(a, b):
    return -(-a // b)


def steps_of(word):
    return [(b - a - 1) % 4 + 1 for a, b in itertools.pairwise([0, *word])]


def ranker(length, start, step, accepts):
    """(bits, rank) for the series of 1..4 that `step` lets through from `start`, in dictionary order."""

    @functools.cache
    def count(position, state):
        if state is None or position == length:
            return int(state is not None and accepts(state))
        return sum(count(position + 1, step(position, state, symbol)) for symbol in (1, 2, 3, 4))

    def rank(series):
        total, state = 0, start
        for position, symbol in enumerate(series):
            total += sum(count(position + 1, step(position, state, less)) for less in range(1, symbol))
            state = step(position, state, symbol)
        return total

    return count(0, start).bit_length() - 1, rank


def weigher(settings, backwards, k, start, step, accepts):
    """As `ranker`, for the words of one VT class. A table has the class (s, t) at 4 s + t."""

    def moved(position, last, symbol):
        ascent = position and (last >= symbol if backwards else symbol >= last)
        return (k - position if backwards else position) * ascent, symbol

    @functools.cache
    def sources(ds, dt):
        return [4 * ((s - ds) % k) + (t - dt) % 4 for s in range(k) for t in range(4)]

    def children(position, last, state):
        found = [table(position + 1, x, step(position, state, x)) for x in (1, 2, 3, 4)]
        f, parts = max(e for e, _ in found), []
        for x, (e, weights) in enumerate(found, 1):
            shift = f - e
            parts.append([weights[at] >> shift for at in sources(*moved(position, last, x))])
        return f, parts

    @functools.cache
    def table(position, last, state):
        if state is None or position == k:
            return 0, [int(state is not None and accepts(state))] + [0] * (4 * k - 1)
        e, parts = children(position, last, state)
        weights = list(map(sum, zip(*parts, strict=True)))
        while max(weights) >= 2**14:
            e, weights = e + 1, [weight // 2 for weight in weights]
        if 0 < position == k - settings["tail"]:
            weights = [min(weights[t::4]) for t in range(4)] * k
        return e, weights

    def number(series):
        total, last, state, s, t = 0, 0, start, settings["a"], settings["b"]
        for position, symbol in enumerate(series):
            f, parts = children(position, last, state)
            total += sum(part[4 * s + t] for part in parts[: symbol - 1]) << f
            ds, dt = moved(position, last, symbol)
            last, state, s, t = symbol, step(position, state, symbol), (s - ds) % k, (t - dt) % 4
        return total

    e, weights = table(0, 0, start)
    return (weights[4 * settings["a"] + settings["b"]] << e).bit_length() - 1, number


def direct(k, budget, settings, order, backwards):
    def step(position, state, symbol):
        after, cycles, syndrome, total = state
        if after:
            cycles, syndrome = cycles + (after - symbol - 1) % 4 + 1, syndrome + (k - position) * (after >= symbol)
        return (symbol, cycles, syndrome % k, (total + symbol) % 4) if cycles + k - position <= budget else None

    bits, rank = ranker(
        k, (0, 0, 0, 0), step, lambda s: s[0] + s[1] <= budget and s[2:] == (settings["a"], settings["b"])
    )
    return bits, lambda data: rank(data[::-1])


def block(k, budget, settings, order, backwards):
    count, seamless = settings["blocks"], settings["seamless"]
    lengths = [k // count + (part < k % count) for part in range(count)]
    shared = budget - (0 if seamless else 4 * count)
    parts = [
        ranker(j, shared * j // k, lambda _, left, d: left - d if left >= d else None, lambda _: True) for j in lengths
    ]

    def message(data):
        result, start = 0, 0
        for j, (bits, rank) in zip(lengths, parts, strict=True):
            steps = steps_of(data)[start : start + j] if seamless else steps_of(data[start : start + j])
            result, start = result << bits | rank(steps[::-1]), start + j
        return result

    return sum(bits for bits, _ in parts), message


def complement(k, budget, settings, order, backwards):
    def message(data):
        steps = steps_of(data)
        steps = [5 - d for d in steps] if steps[-1] == 4 else steps
        return int("".join(str((time - 1) % 4) for time in itertools.accumulate(steps[:-1])), 4)

    return 2 * (k - 1), message


def two_bit(k, budget, settings, order, backwards):
    return 2 * k, lambda data: int("".join(str(symbol - 1) for symbol in data), 4)


def goldman(k, budget, settings, order, backwards):
    return (3**k).bit_length() - 1, lambda data: int("".join(str(d - 1) for d in steps_of(data)), 3)


def direct_long(k, budget, settings, order, backwards):
    anything = {"motifs": [], "max_run": k, "gc_min": 0, "gc_max": 1}
    return biochem(k, budget, anything, order, backwards, settings)


def biochem(k, budget, settings, order, backwards, joint=None):
    """For plain motifs, shares below 1, and the direction 5to3 or 3to5."""
    motifs = [*settings["motifs"], *(m.translate(str.maketrans("ACGT", "TGCA"))[::-1] for m in settings["motifs"])]
    banned = [*motifs, *(base * (settings["max_run"] + 1) for base in "ACGT")]

    def step(position, state, symbol):
        tail, gc, cycles = state
        before, text = order.index(tail[-1]) + 1 if tail else 0, tail + order[symbol - 1]
        if backwards:
            cycles += ((before - symbol - 1) % 4 + 1) * (position > 0) + symbol * (position == k - 1)
        else:
            cycles += (symbol - before - 1) % 4 + 1
        if cycles > budget or re.search("|".join(banned), text):
            return None
        tail = next(text[at:] for at in range(len(text)) if any(word.startswith(text[at:]) for word in banned))
        tail = tail[-1] if settings["max_run"] >= k and not motifs else tail
        return tail, gc + (text[-1] in "GC" and (low, high) != (0, k)), cycles

    low, high = (Fraction(str(settings[key])) * k for key in ("gc_min", "gc_max"))
    numbering = functools.partial(weigher, joint, backwards) if joint else ranker
    bits, rank = numbering(k, ("", 0, 0), step, lambda state: low <= state[1] <= high)
    return bits, lambda data: rank(data[::-1] if backwards else data)


def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def frame_of(message, bits, key, payload_bytes):
    widths = [ceil(bits, 2), bits // 2]
    halves = [message % 2 ** widths[0], message >> widths[0]]
    for r in (3, 2, 1, 0):
        target, source, h = r % 2, 1 - r % 2, int.from_bytes(key[8 * r : 8 * r + 8], "little")
        for j in range(ceil(widths[source], 64)):
            h = mix(h ^ (halves[source] >> 64 * j) % 2**64)
        for j in range(ceil(widths[target], 64)):
            halves[target] ^= mix((h + (j + 1) * 0x9E3779B97F4A7C15) % 2**64) << 64 * j
        halves[target] %= 2 ** widths[target]
    index, payload = divmod(halves[0] | halves[1] << widths[0], 256**payload_bytes)
    return index, payload.to_bytes(payload_bytes, "little")


def messages_of(oligos, recipe):
    n, cycles, left, right = recipe["length"], recipe["cycles"], recipe["flanks"]["left"], recipe["flanks"]["right"]
    order, backwards = recipe["synthesis"]["order"], recipe["synthesis"]["direction"] == "3to5"
    while not order.endswith(right[:1] if backwards else left[-1:]):
        order = order[1:] + order[0]

    def digits(size):
        return next(count for count in itertools.count() if 4**count >= size)

    rule = recipe["rule"]["name"]
    k = {"joint": n, "bare": n, "append": n - digits(n) - 3, "balanced": n - digits(n - 1) - 4}[rule]
    budget = cycles - (5 * (n - k) // 2 if rule == "balanced" else 4 * (n - k))
    constraint = {
        "direct": direct,
        "direct-long": direct_long,
        "block": block,
        "complement": complement,
        "biochem": functools.partial(biochem, joint=recipe["rule"] if rule == "joint" else None),
        "two-bit": two_bit,
        "goldman": goldman,
    }[recipe["constraint"]["name"]]
    bits, message = constraint(k, budget, recipe["constraint"], order, backwards)
    strands = (oligo[len(left) : len(left) + n][:: -1 if backwards else 1] for oligo in oligos)
    return bits, [message([order.index(base) + 1 for base in strand[:k]]) for strand in strands]


def decode(oligos, recipe):
    bits, messages = messages_of(oligos, recipe)
    count = ceil(19, (bits - 56) // 8)
    fragments, others = defaultdict(dict), []
    for message in messages:
        index, payload = frame_of(message, bits, hashlib.sha256(b"dnacodec header").digest(), ceil(19, count) + 2)
        if index < 2**20:
            fragments[payload[-2:]][index % count] = payload[:-2]
        else:
            others.append(message)
    records = {tag: b"".join(part for _, part in sorted(parts.items()))[:19] for tag, parts in fragments.items()}
    [record] = [record for tag, record in records.items() if hashlib.sha256(record).digest().startswith(tag)]
    key, width = hashlib.sha256(record).digest(), record[1]
    span, size = int.from_bytes(record[2:5], "little"), int.from_bytes(record[5:11], "little")
    blocks = ceil(size + 32, 8192 * width - 8)
    sources = ceil(ceil(size + 32, blocks) + 8, width)
    frames, stream = [frame_of(message, bits, key, width) for message in others], b""
    assert record[0] in (1, 2)
    content, check_bits, digest = (0, 20, record[11:]) if record[0] == 1 else (record[11], record[12], record[13:])
    assert content in (0, 1, 2)
    assert blocks * span <= 2 ** (bits - 8 * width - check_bits)
    for number in range(blocks):
        decoder = Decoder.with_defaults(sources * width, width)
        packets = ((index % span).to_bytes(4, "big") + symbol for index, symbol in frames if index // span == number)
        data = next(filter(None, map(decoder.decode, packets)))
        assert hashlib.sha256(key + number.to_bytes(8, "little") + data[:-8]).digest()[:8] == data[-8:]
        stream += data[:-8]
    assert hashlib.sha256(stream[:size]).digest() == stream[size : size + 32]
    assert digest == stream[size : size + len(digest)]
    return stream[:size]


def unpack(packed):
    """The name of what was packed, and the contents of each path within it; None for a folder."""
    line, _, rest = packed.partition(b"\n")
    size, stream = map(int, line.split())
    body = (lzma.decompress(rest[:stream]) if stream else b"") + rest[stream:]
    assert len(body) == size
    listing, _, contents = body.partition(b"\0\0")
    tree = {}
    for entry in listing.decode().split("\0"):
        length, _, path = entry.partition(" ")
        tree[path.rstrip("/")] = None if path.endswith("/") else contents[: int(length)]
        contents = contents[int(length) :]
    (name, data), *inside = tree.items()
    return name, dict(inside) if data is None else data
