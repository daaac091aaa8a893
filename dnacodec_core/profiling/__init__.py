"""Measures a sequencing run against the strands that it was read from. docs/report.md explains the figures.

`figures.measure` takes a `sample` of the reads and the reference `strands`, and works in these steps:

1. `matching` finds the strand of each read, from the `hits` of its k-mers, and draws the reads to be aligned.
2. `edits` aligns those reads, and tells their errors from ends that are missing.
3. `rates`, `fragments` and `mixtures` turn the errors, the missing ends and the depths into a channel's settings.

For a pool that is not ours, `reference` makes the strands from its order sheet, `verification` checks the hits,
and `anchors` finds their exact ends.
"""
