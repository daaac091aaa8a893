"""PCR primers: how they melt and fold, how a library of them is designed, and how oligos are kept free of them.

A primer is always written 5' to 3'. The forward primer of a pair is its left flank, and the reverse primer is the
reverse complement of its right flank. So either strand of an amplified oligo starts with a primer.
"""
