"""Compiles the project's inner loops with numba, on their first call, and keeps the machine code on disk.

`kernels` has the decorator, `cache` the files, and `fingerprint` decides when a file is out of date. `cache` and
`pipeline` lean on private parts of numba. If a later numba changes those, kernels do without them, and only take
longer to compile.
"""

from .kernels import kernel

__all__ = ["kernel"]
