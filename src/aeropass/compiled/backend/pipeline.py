"""Spare Numba the work that our kernels have no use for, which is a quarter of the first compile.

This leans on Numba's internals by overriding them. Where they differ, the work is simply done.
"""

from typing import Any

from numba.core import codegen, compiler

_IDLE_PASSES = ("inline_closure_likes", "nopython_rewrites")
"""Kernels define no inner functions, and have no expressions on whole arrays."""


class _HelperLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A helper needs no machine code of its own: each kernel takes in a copy and optimises it."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        if getattr(self, "_shared_module", False) is not None:
            super()._optimize_final_module()
            return
        # Callers link with the first, and LLVM emits nothing for the second.
        self._shared_module = _with_linkage(self._final_module.clone(), "linkonce_odr")
        _with_linkage(self._final_module, "available_externally")


def _with_linkage(module: Any, linkage: str) -> Any:
    for function in module.functions:
        if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
            function.linkage = linkage
    return module


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [one for one in pipeline.passes if one[0].name() not in _IDLE_PASSES]
            pipeline.finalize()
        return pipelines


class HelperCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        if self.state.library is None:
            engine = self.state.targetctx.codegen()
            self.state.library = _HelperLibrary(engine, function.__qualname__)
        return super().compile_extra(function)
