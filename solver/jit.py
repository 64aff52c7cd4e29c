"""The decorators that make kernels. With NUMBA_DISABLE_JIT=1 they leave them plain Python."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from .backends import calls

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, stands_for: Callable[..., Any] | None = None) -> Function:
    """Compile on first call, keep the code on disk, and run without the interpreter lock.

    A wrapper takes its name and its place in the cache from the function that it ``stands_for``.
    """
    if stands_for is not None:
        function.__qualname__ += f".{stands_for.__module__}.{stands_for.__qualname__}"
    return cast(Function, calls.entry(function, stands_for or function))


def inline(function: Function) -> Function:
    """A piece of a kernel, always inlined. Compiled, it cannot be called from Python."""
    return cast(Function, calls.piece(function, always_inline=True))


def routine(function: Function) -> Function:
    """As ``inline``, but the compiler may leave it a real call: for long scalar code."""
    return cast(Function, calls.piece(function, always_inline=False))


def formula(function: Function) -> Function:
    """Arithmetic that Python calls on arrays, and that a kernel calls on numbers or a record."""
    return cast(Function, calls.formula(function))


def addressable(function: Callable[..., int], variant: str) -> Any:
    """Compile a kernel that other kernels reach by its ``.address``, through ``call``.

    A driver that calls by address is compiled once for all the kernels it can drive, so compile
    times add where they would multiply. ``function`` may close over constants, which fold into
    the code, and over compiled functions; ``variant`` tells such closures apart. Its arguments
    are annotated as Pointer, int, float, bool, or a NamedTuple of those.
    """
    function.__qualname__ += f".{variant}"
    return calls.addressable(function)


# call(address, (arguments, ...)): the types must be exactly those of the annotations.
call: Callable[[int, tuple[Any, ...]], int] = calls.call
