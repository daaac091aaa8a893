"""The empirical channel with published figures. docs/benchmarks.md says how close each comes."""

import attrs

from .empirical import Empirical
from .settings import Numbers


@attrs.frozen(kw_only=True)
class Nanopore(Empirical):
    """Nanopore reads: 6% errors that come in bursts, favour runs and recur in a strand's reads, with qualities.

    Measured on the clustered reads of Srinivasavaradhan, Gopi, Pfister and Yekhanin, and the qualities on the reads of
    Bar-Lev, Orr, Sabary, Etzion and Yaakobi. The rates were fitted so that an alignment finds what it finds in the
    real reads. That is less than they add up to, since neighbouring errors often have a shorter explanation.
    """

    name = "nanopore"

    substitution: float = 0.0191
    insertion: float = 0.0222
    deletion: float = 0.025
    loss: float = 0.0
    spread: float = 0.58
    insertion_by_position: Numbers = (2.35, *[0.88] * 20, 2.05)
    deletion_by_position: Numbers = (1.7, *[0.955] * 20, 1.2)
    substitution_by_base: Numbers = (0.87, 1.13, 0.85, 1.15)
    insertion_by_base: Numbers = (0.91, 0.96, 1.39, 0.74)
    deletion_by_base: Numbers = (0.84, 1.1, 1.19, 0.87)
    substitution_by_run: Numbers = (1.12, 0.97, 0.67, 0.5, 0.33)
    insertion_by_run: Numbers = (0.98, 0.87, 1.23, 1.5)
    deletion_by_run: Numbers = (0.66, 0.96, 1.76, 2.8, 4.6)
    substitutes: Numbers = (0.09, 0.82, 0.09, 0.06, 0.02, 0.92, 0.85, 0.03, 0.12, 0.07, 0.87, 0.06)
    insertion_repeats: float = 0.45
    substitution_bursts: Numbers = (0.85, 0.12, 0.02, 0.008, 0.002)
    insertion_bursts: Numbers = (0.75, 0.19, 0.043, 0.014, 0.003)
    deletion_bursts: Numbers = (0.85, 0.145, 0.005)
    clustering: float = 0.33
    cluster_length: float = 1.5
    hotspots: float = 0.12
    hotspot_rate: float = 0.265
    qualities: tuple[int, ...] = (6, 8, 11, 13, 15, 17, 19, 21, 22, 23, 24, 25, 25, 26, 27, 27, 28, 29, 30, 32)
    substitution_qualities: tuple[int, ...] = (3, 4, 4, 5, 5, 5, 6, 6, 6, 7, 7, 7, 8, 8, 9, 10, 11, 13, 16, 23)
    insertion_qualities: tuple[int, ...] = (3, 4, 4, 5, 6, 6, 6, 7, 7, 8, 8, 9, 10, 11, 12, 13, 15, 18, 22, 27)
    deletion_qualities: tuple[int, ...] = (3, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 23, 25, 29)


@attrs.frozen(kw_only=True)
class _Challenge(Empirical):
    """The first read of an iSeq 100, as in the two challenges of Gimpel, Stark, Heckel and Grass (2024).

    They give events per base; the rates here are those times the mean length of an event, less what a later
    deletion takes away.
    """

    loss: float = 0.0
    adapter: str = "AGATCGGAAGAGC"
    read_length: int | None = 150
    qualities: tuple[int, ...] = (37,)


@attrs.frozen(kw_only=True)
class Photolithography(_Challenge):
    """Light-directed synthesis: 12% errors, mostly deletions, in bursts, and ragged ends; Illumina reads of 150."""

    name = "photolithography"

    substitution: float = 0.0265
    insertion: float = 0.0138
    deletion: float = 0.0813
    flip: float = 0.0
    depth: float = 50.0
    spread: float = 0.44
    copies: float | None = 200.0
    substitution_shared: float = 0.88
    insertion_shared: float = 1.0
    deletion_shared: float = 1.0
    substitution_by_base: Numbers = (0.89, 0.85, 1.28, 0.98)
    substitutes: Numbers = (0.077, 0.081, 0.068, 0.078, 0.071, 0.070, 0.098, 0.064, 0.160, 0.075, 0.079, 0.085)
    substitution_bursts: Numbers = (0.864, 0.110, 0.020, 0.006)
    insertion_bursts: Numbers = (0.9275, 0.0453, 0.0126, 0.0146)
    deletion_bursts: Numbers = (0.8556, 0.1026, 0.0227, 0.0191)
    cut_start: Numbers = (0.4882, 0.1189, 0.0635, 0.0342, 0.0202, 0.0137, 0.0117, 0.0110, 0.0096, 0.0091)
    cut_end: Numbers = cut_start


@attrs.frozen(kw_only=True)
class Decay(_Challenge):
    """Five half-lives of storage: ten copies in fragments, each with a tail of C and T; Illumina reads of 150."""

    name = "decay"

    substitution: float = 0.0051
    insertion: float = 0.0
    deletion: float = 0.00092
    depth: float = 30.0
    spread: float = 0.3
    copies: float | None = 10.0
    substitution_shared: float = 0.32
    insertion_shared: float = 1.0
    deletion_shared: float = 1.0
    substitution_by_base: Numbers = (1.38, 0.62, 0.62, 1.38)
    substitutes: Numbers = (0.022, 0.251, 0.074, 0.021, 0.010, 0.123, 0.123, 0.010, 0.021, 0.074, 0.251, 0.022)
    deletion_bursts: Numbers = (860, 61, 18, 11, 8.3, 7.2, 6.2, 5.4, 4.8, 4.1, 3.7, 3.0, 2.3, 2.0, 1.6, 1.0)
    breakage: float = 0.023
    breakage_by_base: Numbers = (1.561, 0.195, 1.951, 0.293)
    size_selection: Numbers = (0.0, 0.0, 0.0, 0.1375, 0.2625, 0.3875, 0.5125, 0.6375, 0.7625, 0.8875, 1.0)
    tail: str = "CT"
    tail_lengths: tuple[int, ...] = (6, 7, 8)
