"""The pool format: how a file is laid out in blocks, symbols, frames and header strands. See docs/format.md.

`format` states what a version of the format decides, `format1` and `format2` are the versions, and `versions` lists
them. Code outside this package never names a version. To write a pool it asks the recipe's format, `Pipeline.format`,
and to read one it asks the pool's `Header`.

Every version shares the other modules: `layout`, the permutation in `frames`, the odds in `redundancy`, and the
`header_frames` by which a decoder learns a pool's version.
"""
