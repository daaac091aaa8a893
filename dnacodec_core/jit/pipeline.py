"""Spares numba the work that kernels do not need, which is a fifth of a first run.

numba optimises every function by itself and again in its module, and makes machine code of it even if it is only ever
inlined. Each method here overrides one such private step. If they fail with some numba, `kernels` does without them.
"""

from typing import Any

from numba.core import codegen, compiler


class _OuterLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the module include these."""
        module.data_layout = self._codegen._data_layout

    def add_ir_module(self, module: Any) -> None:
        """The wrapper that unpacks Python's arguments is long, and runs only once a call."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython") and not function.is_declaration:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


class _InnerLibrary(_OuterLibrary):
    def _optimize_final_module(self) -> None:
        """Callers link the shared module, and optimise it where it is inlined. The other gives no machine code."""
        self._shared_module = self._final_module.clone()
        for module, linkage in ((self._shared_module, "linkonce_odr"), (self._final_module, "available_externally")):
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage


class OuterCompiler(compiler.Compiler):  # type: ignore[misc]
    """For a kernel that Python calls."""

    library: type = _OuterLibrary

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.state.library = self.library(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


class InnerCompiler(OuterCompiler):
    """For a kernel that only other kernels call."""

    library = _InnerLibrary
