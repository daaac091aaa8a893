"""Recognises formats that only other programs can open, such as CRAM and POD5, and says how to convert each."""

import re

from ..errors import InputError

_BY_CONTENT = {
    b"CRAM": "CRAM; convert it with `samtools fastq FILE > reads.fastq`, adding `--reference` if it is aligned",
    b"\x8bPOD\r\n": "POD5, a nanopore's raw signal; call its bases with `dorado basecaller hac FOLDER > calls.bam`",
    b"\x89HDF\r\n": "FAST5 or other HDF5; for a nanopore's raw signal, run `pod5 convert fast5 FILE -o run.pod5`, "
    "then `dorado basecaller hac run.pod5 > calls.bam`",
    b"BLOW5\x01": "BLOW5, a nanopore's raw signal; run `blue-crab s2p FILE -o run.pod5`, "
    "then `dorado basecaller hac run.pod5 > calls.bam`",
    b"NCBI.sra": "an SRA archive; convert it with `fasterq-dump FILE`",
    b"ABIF": "a Sanger trace; convert it with `seqret -sformat abi -osformat fastq FILE reads.fastq`",
    b"7z\xbc\xaf\x27\x1c": "a 7z archive; unpack it with `7z x FILE`",
    b"Rar!\x1a\x07": "a RAR archive; unpack it with `unrar x FILE`",
    b"\x04\x22\x4d\x18": "compressed with LZ4; unpack it with `lz4 -d FILE`",
}
_BY_NAME = {
    re.compile(r"\.(c?bcl|bcl\.gz|bcl\.bgzf)$", re.IGNORECASE): "BCL, Illumina's raw base calls; convert the run with "
    "`bcl-convert --bcl-input-directory RUN --output-directory fastq`",
    re.compile(r"\.ora$", re.IGNORECASE): "compressed with Illumina's ORA; unpack it with `orad FILE`",
}
#: The magic bytes that each extension stands for, when the content is of no known kind.
_SUFFIXES = {".cram": b"CRAM", ".pod5": b"\x8bPOD\r\n", ".fast5": b"\x89HDF\r\n", ".sra": b"NCBI.sra"}
_NAMED_AS_READS = re.compile(
    r"\.(fastq|fq|fasta|fa|fna|u?bam|sam|cram|sra|ora)(\.(gz|bgz|bz2|xz|zst))*$", re.IGNORECASE
)


class UnsupportedFormatError(InputError):
    """The file needs another program first. `what` names its format and the command to run."""

    def __init__(self, name: str, what: str) -> None:
        super().__init__(f"{name} is {what}")
        self.what = what


def printable(text: str) -> str:
    """Make a name from a folder or an archive safe to print, by replacing its control characters."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def named_as_reads(name: str) -> bool:
    """Whether a file's extension promises reads."""
    return bool(_NAMED_AS_READS.search(name))


def refuse_by_content(start: bytes, name: str) -> None:
    """Raise an error if a file starts with the magic bytes of an unsupported format."""
    for magic, what in _BY_CONTENT.items():
        if start.startswith(magic) and not start[:64].replace(b"\n", b"").isalpha():
            raise UnsupportedFormatError(name, what)


def unsupported_by_name(name: str) -> UnsupportedFormatError | None:
    """The error for a file that holds no DNA and is named like an unsupported format. Some have no magic bytes."""
    for pattern, what in _BY_NAME.items():
        if pattern.search(name):
            return UnsupportedFormatError(name, what)
    for suffix, magic in _SUFFIXES.items():
        if name.lower().endswith(suffix):
            return UnsupportedFormatError(name, _BY_CONTENT[magic])
    return None
