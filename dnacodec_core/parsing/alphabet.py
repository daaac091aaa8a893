"""Decides what text counts as DNA, and removes the modification codes that order sheets put in and around it."""

import re

from ..dna.words import IUPAC

LETTERS = IUPAC + IUPAC.lower()
#: What may stand in and around a sequence: spaces, quotes, and the end-of-file mark of DOS.
PADDING = b" \t\n\r\f\v\"'\x1a"
#: A shorter word in a text may be spelt like DNA by chance. Chosen by hand.
MIN_DNA_LENGTH = 12
#: The largest share of a sequence that may be other than A, C, G, T, U and N. Chosen by hand.
_MAX_OTHER_LETTERS = 0.25
_PLAIN = b"ACGTUNacgtun"
_PRIME = rb"(?:\xe2\x80[\x98\x99\xb2]|\xc2\xb4|[`\x92\xb4])?"
_DASH = rb"(?:-|\xe2\x80\x93|\x96)?"
_MODIFIED_BASE = re.compile(rb"/i[\w-]{0,20}?(?:d|deoxy)([ACGTU])/")
_MARKS = re.compile(rb"^5%b%b|/[\w.+-]{1,30}/|\[[\w.+~-]{1,30}\]|\*|\+(?=[A-Z])" % (_PRIME, _DASH))
_THREE_PRIME = re.compile(rb"%b3%b$" % (_DASH, _PRIME))
_SUGARS = re.compile(rb"[rm](?=[ACGU])")
_RUN = re.compile(rb"[ACGTUN]{%d}" % MIN_DNA_LENGTH, re.IGNORECASE)


def strip_modifications(text: bytes) -> bytes:
    """Remove a vendor's modification codes and the 5' and 3' labels. A modified base inside counts as that base.

    >>> strip_modifications(b"5'-/5Phos/A*C*G/iSp18/T/iMe-dC/+A[BtnTg]-3'")
    b'ACGTCA'
    >>> strip_modifications(b"mA*mC*rGT")
    b'ACGT'
    """
    text = text.translate(None, PADDING)
    if not text.translate(None, _PLAIN):
        return text
    if text[:1] == b"5" or text.translate(None, b"/[*+") != text:
        text = _MARKS.sub(b"", _MODIFIED_BASE.sub(lambda base: base[1], text))
    if b"3" in text[-4:]:
        text = _THREE_PRIME.sub(b"", text)
    if b"r" not in text and b"m" not in text:
        return text
    # Among capitals, r and m tell a base's sugar; otherwise they are IUPAC letters.
    sugarless = _SUGARS.sub(b"", text)
    return sugarless if sugarless.isupper() else text


def _mostly_bases(text: bytes) -> bool:
    return len(text.translate(None, _PLAIN)) <= _MAX_OTHER_LETTERS * len(text)


def is_dna(text: bytes) -> bool:
    """Whether a text is a sequence. It must be mostly A, C, G and T, since "thank" is spelt in IUPAC letters too."""
    text = strip_modifications(text)
    return bool(text) and not text.translate(None, LETTERS) and _mostly_bases(text)


def holds_dna(text: bytes) -> bool:
    """Whether there is a sequence, sound or spoilt, in what might pass for a title or a comment."""
    text = strip_modifications(text)
    mostly = len(text) >= MIN_DNA_LENGTH and _mostly_bases(text)
    return mostly or bool(_RUN.search(text))
