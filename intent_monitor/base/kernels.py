"""How numerical kernels are compiled, and the array type that they share."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import DTypeLike, NDArray

from intent_monitor.base.kernel_cache import KernelCache

Array = NDArray[Any]
Real = float | np.float32
Index = int | np.uint32
"""An unsigned one spares the test for a negative index."""
_Function = TypeVar("_Function", bound=Callable[..., Any])
_LINE = 64  # bytes
_GRAIN = 16  # rows: fewer are done sooner than another thread wakes
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "fastmath": {"arcp", "contract", "nsz", "reassoc"},  # infinities and NaN keep their meaning
}
_compiled_packages: tuple[str, ...] = ("",)


def compile_only(*packages: str) -> None:
    """Of the kernels that are imported from now on, compile only those of `packages`."""
    global _compiled_packages
    _compiled_packages = packages


def kernel(function: _Function) -> _Function:
    """Compile `function` to run without the GIL, and cache the result where that is possible.

    Kernels cannot allocate: their callers pass the output arrays. That frees inner loops of
    Numba's reference counting.
    """
    if not function.__module__.startswith(_compiled_packages):
        return subroutine(function)
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


def inner(function: _Function) -> _Function:
    """Mark a function that only kernels call. It is compiled into them, which is quicker."""
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def subroutine(function: _Function) -> _Function:
    """Mark a function that only kernels call, and that is too large to copy into each call."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def in_parallel(function: Callable[..., None], rows: int, *arguments: Any) -> None:
    """Call the kernel `function(start, stop, *arguments)` on runs of rows, on every core.

    The kernel may write only to its own rows. So the result does not depend on the threads.
    """
    threads = min(numba.config.NUMBA_NUM_THREADS, rows // _GRAIN)
    if threads < 2:
        function(0, rows, *arguments)
        return
    size = max(_GRAIN, math.ceil(rows / (8 * threads)))
    starts = iter(range(0, rows, size))  # shared: a thread that is done takes the next run

    def work() -> None:
        for start in starts:
            function(start, min(start + size, rows), *arguments)

    helpers = [_pool(os.getpid()).submit(work) for _ in range(threads - 1)]
    try:
        work()
    finally:
        for helper in helpers:
            helper.result()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return the threads of a process. A forked child has none of its parent's."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, f"kernels-{process}")


def aligned(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Array:
    """Return an empty array that starts on a cache line, so that no vector load straddles two."""
    spare = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + _LINE, np.uint8)
    return np.ndarray(shape, dtype, spare, -spare.ctypes.data % _LINE)


def aligned_zeros(*shape: int) -> Array:
    """Return `float32` zeros that are `aligned`."""
    zeros = aligned(shape)
    zeros.fill(0)
    return zeros


def record(
    *floats: str, integers: tuple[str, ...] = (), **arrays: tuple[int, ...]
) -> np.dtype[Any]:
    """Return the type of a record, which is how kernels keep named values between calls.

    Each further keyword is a small array of floats, with its shape.
    """
    fields: list[Any] = [(name, "f8") for name in floats] + [(name, "i8") for name in integers]
    fields += [(name, "f8", shape) for name, shape in arrays.items()]
    return np.dtype((np.record, fields))
