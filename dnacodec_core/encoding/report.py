"""What an encode tells its user. The fields of `EncodeReport` are also the keys of `encode --json`."""

import attrs

from ..pool.format import Content
from ..pool.header import Header
from ..pool.layout import SPARE_SYMBOLS, PoolSize
from ..recipes.pipeline import Pipeline
from ..recipes.text import with_pool
from ..runtime.files import PathOrStream

#: Packing is worth a mention if it would save more than this share of the strands; a round figure.
_NOTABLE_SHARE = 0.1


@attrs.frozen(kw_only=True)
class EncodeReport:
    """What `encode_file` wrote. Lengths, cycles and densities count headers, repair strands and flanks.

    Parameters
    ----------
    pool : str
        The pool's id, which is also in the name of each oligo.
    scheme : str
        The name of the code, or of its parts.
    bytes : int
        The size of the file; for a packed pool, of the packed bytes, which the densities then count too.
    strands : int
        The oligos in the pool.
    header_strands : int
        Those of them that carry the header.
    length : int
        The bases of one oligo.
    bases : int
        The bases of all the oligos.
    cycles : int
        The synthesis cycles of the slowest oligo.
    coded_length : int
        The recipe's `length`, which leaves the flanks out.
    budget : int
        The recipe's `cycles`, which leave the flanks out.
    bits_per_base : float
        The file's bits over all the bases.
    bits_per_cycle : float
        The file's bits over the strands times the cycles.
    loss_tolerated : float
        The share of a block's strands that may be lost.
    order : str
        The order in which the machine is assumed to offer the bases.
    direction : str
        The end from which it is assumed to build, `5to3` or `3to5`.
    recipe : str
        The recipe, as TOML. It records the pool's id and header.
    recipe_file : str or None
        Where the recipe was written, if anywhere.
    compression_would_save : int
        Roughly the strands that packing the file would save; 0 unless they are over a tenth of the pool.
    packed : bool
        Whether the pool holds a packed file or folder.

    Examples
    --------
    >>> from pathlib import Path
    >>> from dnacodec_core import encode_file
    >>> _ = Path("note.txt").write_text("Keep this.")
    >>> report = encode_file("note.txt", "pool.fasta", {"scheme": "special", "length": 80})
    >>> report.bytes, report.length, report.recipe_file
    (10, 80, 'pool.fasta.toml')
    """

    pool: str
    scheme: str
    bytes: int
    strands: int
    header_strands: int
    length: int
    bases: int
    cycles: int
    coded_length: int
    budget: int
    bits_per_base: float
    bits_per_cycle: float
    loss_tolerated: float
    order: str
    direction: str
    recipe: str
    recipe_file: str | None
    compression_would_save: int
    packed: bool = False


def make_report(
    pipeline: Pipeline, header: Header, size: PoolSize, cycles: int, compressible: float, recipe: PathOrStream | None
) -> EncodeReport:
    """`cycles` are the slowest oligo's, and `compressible` is the share of the file that compression would save."""
    length = pipeline.code.length + len(pipeline.config.flanks)
    packed = header.content == Content.PACKED
    saved = 0 if packed else int(size.data_strands * compressible)
    return EncodeReport(
        pool=header.id,
        scheme=str(pipeline.design),
        bytes=header.size,
        strands=size.strands,
        header_strands=size.header_strands,
        length=length,
        bases=size.strands * length,
        cycles=cycles,
        coded_length=pipeline.code.length,
        budget=pipeline.code.cycles,
        bits_per_base=8 * header.size / (size.strands * length),
        bits_per_cycle=8 * header.size / (size.strands * cycles),
        loss_tolerated=1 - (size.layout.sources + SPARE_SYMBOLS) / size.strands_per_block,
        order=pipeline.config.synthesis.order,
        direction=pipeline.config.synthesis.direction,
        recipe=with_pool(pipeline.settings, header),
        recipe_file=None if recipe is None else str(recipe),
        compression_would_save=saved if saved > _NOTABLE_SHARE * size.strands else 0,
        packed=packed,
    )
