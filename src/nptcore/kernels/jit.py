"""Numba decorators, and a disk cache that is safe to share and never stale."""

import hashlib
import logging
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler import Compiler

from nptcore.support.sources import dependencies

if numba.config.DISABLE_JIT:
    warnings.warn("NUMBA_DISABLE_JIT is ignored: nptcore's vector code exists only in compiled form.", stacklevel=1)
    numba.config.DISABLE_JIT = 0

_IDLE_PASSES = {"InlineClosureLikes", "NopythonRewrites"}  # no kernel has closures or array expressions
Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _announce_compiling() -> None:
    logging.getLogger(__name__).info("Compiling for this processor. Later runs start faster.")


class _Entries:
    """One index file for each signature, CPU and version of the sources.

    Numba's own index misses edits to helpers in other files. It also numbers its entries, so jobs that start together
    on different CPUs can overwrite each other's machine code.
    """

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self.folder, self.function = folder, function

    def _entry(self, key: Any) -> Any:
        digest = hashlib.sha256(repr((key[:2], numba.__version__, sys.version_info[:2])).encode())
        for file in dependencies(Path(self.function.__code__.co_filename)):
            digest.update(file.read_bytes())
        return IndexDataCacheFile(self.folder, f"{self.function.__name__}-{digest.hexdigest()[:24]}", None)

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged entry only costs a compilation
            if (code := self._entry(key).load("code")) is not None:
                return code
        _announce_compiling()
        return None

    def save(self, key: Any, code: Any) -> None:
        with suppress(OSError):
            entry = self._entry(key)
            entry.flush()
            entry.save("code", code)


class _LeanCompiler(Compiler):  # type: ignore[misc]
    """Optimizes each kernel once, as a whole. Numba would also optimize, and assemble, each helper by itself."""

    def __init__(self, typing: Any, target: Any, _: Any, arguments: Any, result: Any, flags: Any, names: Any) -> None:
        library = target.codegen().create_library("nptcore")
        library.enable_object_caching()

        def keep_for_inlining() -> None:
            for function in library._final_module.functions:
                if not function.is_declaration and function.linkage.name == "external":
                    function.linkage = "available_externally"

        library._optimize_functions = lambda module: setattr(module, "data_layout", library.codegen._data_layout)
        if flags.forceinline:
            library._optimize_final_module = keep_for_inlining
        super().__init__(typing, target, library, arguments, result, flags, names)

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _IDLE_PASSES]
        return [pipeline]


_compile = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=_LeanCompiler)


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk. It cannot allocate, and so counts no references."""
    return _cached(function, _compile(nogil=True, _nrt=False)(function))


def allocating_kernel(function: Function) -> Function:
    """A kernel that makes arrays of its own, and takes longer to compile."""
    return _cached(function, _compile(nogil=True)(function))


def _cached(function: Function, compiled: Any) -> Function:
    with suppress(RuntimeError):  # no writable folder: compile in every process
        disk = FunctionCache(function)
        disk._cache_file = _Entries(disk.cache_path, function)
        compiled._cache = disk
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """A part of a kernel. It is inlined, and cannot allocate."""
    return cast(Function, _compile(forceinline=True, _nrt=False, no_cpython_wrapper=True)(function))
