"""The Numba decorators."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from nptcore.kernels.cache import can_skip_reference_counts, use_own_cache

if numba.config.DISABLE_JIT:
    warnings.warn("NUMBA_DISABLE_JIT is ignored: nptcore's vector code exists only in compiled form.", stacklevel=1)
    numba.config.DISABLE_JIT = 0

Function = TypeVar("Function", bound=Callable[..., Any])
_compile = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)
_NO_ALLOCATION = {"_nrt": False} if can_skip_reference_counts() else {}


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk. It cannot allocate, and so counts no references."""
    return _cached(function, **_NO_ALLOCATION)


def allocating_kernel(function: Function) -> Function:
    """A kernel that makes arrays of its own, and takes longer to compile."""
    return _cached(function)


def _cached(function: Function, **options: bool) -> Function:
    compiled = _compile(nogil=True, **options)(function)
    with suppress(RuntimeError):  # no writable folder: compile in every process
        compiled = _compile(nogil=True, cache=True, **options)(function)
        use_own_cache(compiled, function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """A part of a kernel. It is inlined, and cannot allocate."""
    return cast(Function, _compile(forceinline=True, no_cpython_wrapper=True, **_NO_ALLOCATION)(function))


def is_ready(compiled: Any) -> bool:
    """Whether a call would probably start at once: this process has the kernel, or the cache on disk has."""
    folder = compiled.stats.cache_path
    return bool(compiled.signatures or (folder and any(Path(folder).glob(f"*{compiled.__name__}*.nbi"))))
