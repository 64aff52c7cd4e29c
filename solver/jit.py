"""The one place that holds numba's flags."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from .compile_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_FLAGS = {
    "error_model": "numpy",  # no zero checks on division
    "fastmath": {"contract", "nsz"},  # fused multiply-add; NaN and infinity keep their meaning
    "_nrt": False,  # no reference counting, and so no allocation
}
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_FLAGS}


def kernel(function: Function, stands_for: Callable[..., Any] | None = None) -> Function:
    """Compile on first call, keep the code on disk, and run without the interpreter lock.

    A wrapper takes its name and its place in the cache from the function that it ``stands_for``.
    """
    if stands_for is not None:
        function.__qualname__ += f".{stands_for.__module__}.{stands_for.__qualname__}"
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_FLAGS)(function)
    compiled._cache = KernelCache(stands_for or function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A piece of a kernel, always inlined. It cannot be called from Python."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def routine(function: Function) -> Function:
    """As ``inline``, but the compiler may leave it a real call: for long scalar code."""
    return cast(Function, numba.njit(**_INNER)(function))


def addressable(function: Callable[..., int], variant: str, arguments: tuple[Any, ...]) -> Any:
    """Compile a kernel that other kernels reach by its ``.address``, through ``call``.

    A driver that calls by address is compiled once for all the kernels it can drive, so compile
    times add where they would multiply. ``function`` may close over constants, which fold into
    the code, and over compiled functions; ``variant`` tells such closures apart.
    """
    function.__qualname__ += f".{variant}"
    compiled: Any = CFunc(function, (arguments, types.int64), locals={}, options=dict(_FLAGS))
    compiled._cache = KernelCache(function)
    compiled.compile()
    return compiled


def _call(_: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        passed = [builder.extract_value(values[1], i) for i in range(len(arguments))]
        shape = ir.FunctionType(ir.IntType(64), [value.type for value in passed])
        return builder.call(builder.inttoptr(values[0], shape.as_pointer()), passed)

    return types.int64(address, arguments), generate


# call(address, (arguments, ...)): the types must be exactly those given to ``addressable``.
call: Callable[[int, tuple[Any, ...]], int] = intrinsic(_call)
