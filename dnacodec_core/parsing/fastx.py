"""FASTA and FASTQ, as they come: wrapped, padded, cut short.

dnaio and Biopython are not used because they stop at a damaged record, and put no bound on a line.

A parser takes whole lines, the number of the first, and whether the file ends with them. It returns how many it is done
with; the rest come again, with more behind them.
"""

from .alphabet import holds_dna, is_dna
from .damage import CUT_SHORT
from .records import RecordCollector
from .streams import MAX_BASES, too_long

_UNSCORED = "a record's qualities do not match its bases; {count} such read{s} used without them"
_STRAY = "outside any record; skipped {count} such line{s}"


def parse_fasta(lines: list[bytes], first: int, final: bool, out: RecordCollector) -> int:
    """Parse lines of FASTA, whose sequences may be wrapped and mixed with comments."""
    start = None
    name = b""
    bases = bytearray()
    for at, line in enumerate(map(bytes.strip, lines)):
        if line.startswith((b">", b"@")):  # records of FASTQ that were joined on are counted one by one
            if start is not None:
                out.add(first + start + 1, bytes(bases), name=name)
            start = at
            name = line[1:]
            bases = bytearray()
        elif start is None or line.startswith((b";", b"#")):
            if start is None and holds_dna(line):
                out.fault(first + at, _STRAY)
        else:
            bases += line
            if len(bases) > MAX_BASES:
                raise too_long(out.name, out.in_file(first + start + 1), "read")
    if start is not None and not final:
        return start
    if start is not None and bases:
        out.add(first + start + 1, bytes(bases), name=name)
    elif start is not None:
        out.damaged(CUT_SHORT, f"is truncated: the record at line {out.in_file(first + start)} has no sequence")
    return len(lines)


def _end_of_qualities(lines: list[bytes], start: int, length: int, final: bool) -> tuple[int, bool] | None:
    """Where the qualities from `start` end, and whether they fit; None if the lines run out before that shows.

    Qualities may open with @, so they are counted off. Only where they do not come out even is a name sought in them.
    """
    end = start
    size = 0
    while size < length and end < len(lines):
        size = size + len(lines[end])
        end = end + 1
    doubtful = [at for at in range(start, end) if lines[at].startswith(b"@")]
    if not final and end == len(lines) and (size < length or doubtful):
        return None
    evenly_wrapped = len({len(line) for line in lines[start : end - 1]}) <= 1
    if size == length and evenly_wrapped and (end == len(lines) or lines[end].startswith(b"@")):
        return end, True
    for at in doubtful:
        if at + 1 < len(lines) and (is_dna(lines[at + 1]) or (size != length and lines[at + 1] == b"+")):
            return at, False
    return end, size == length


def _tell_of_cut(place: int, out: RecordCollector) -> None:
    out.damaged(
        CUT_SHORT, f"is truncated in the record at line {out.in_file(place)}; the reads before the cut are used"
    )


def parse_fastq(lines: list[bytes], first: int, final: bool, out: RecordCollector) -> int:
    """Parse lines of FASTQ, which may be wrapped. After a damaged record, parsing goes on at the next name."""
    total = len(lines)
    rows = [at for at, line in enumerate(lines) if line.strip(b" \t\x1a")]
    lines = [lines[row].strip() for row in rows]
    at = 0
    while at < len(lines):
        place = first + rows[at]
        if not lines[at].startswith(b"@"):
            if not lines[at].startswith(b"#") or holds_dna(lines[at]):
                out.fault(place, _STRAY)
            at += 1
            continue
        plus = at + 1
        while plus < len(lines) and not lines[plus].startswith((b"+", b"@")):
            plus += 1
        name = lines[at][1:]
        bases = b"".join(lines[at + 1 : plus])
        if len(bases) > MAX_BASES:
            raise too_long(out.name, out.in_file(place + 1), "read")
        if plus == len(lines):
            if not final:
                return rows[at]
            _tell_of_cut(place, out)
            break
        if lines[plus].startswith(b"@"):
            end = plus
            fits = False
        elif ending := _end_of_qualities(lines, plus + 1, len(bases), final):
            end, fits = ending
        else:
            return rows[at]
        qualities = b"".join(lines[plus + 1 : end])
        if end == len(lines) and len(qualities) < len(bases):
            _tell_of_cut(place, out)
        elif not fits:
            out.fault(place + 1, _UNSCORED)
        out.add(place + 1, bases, qualities if fits else b"", name)
        at = end
    return total
