"""The kernels of `jit` and the threads of `atomics` in plain Python."""

import math
import threading
import time
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from .python_vectors import CheckedPointer, maximum, minimum

RAISED = -1

# Where Python's math raises an error, compiled code gives NaN or infinity, as numpy does.
_MATH = SimpleNamespace(
    **vars(math)
    | {name: getattr(np, name) for name in ("sqrt", "exp", "expm1", "log", "log1p", "sin", "sinh")}
)

_functions: dict[int, Callable[..., int]] = {}  # by address
# By the thread that leads a shared loop.
_bound: dict[int, tuple[Callable[..., int], tuple[Any, ...]]] = {}
_errors: dict[int, BaseException] = {}
_lock = threading.Lock()


def piece(function: Any, always_inline: bool = False) -> Any:
    """The function itself. Its module gets a ``min``, ``max`` and ``math`` that act as compiled."""
    names = function.__globals__
    names.update(min=minimum, max=maximum)
    if names.get("math") is math:
        names["math"] = _MATH
    return function


def formula(function: Any) -> Any:
    return function


def entry(function: Any, cached_as: Any = None) -> Any:
    return np.errstate(all="ignore")(piece(function))


def addressable(function: Callable[..., int]) -> SimpleNamespace:
    _functions[id(function)] = piece(function)
    return SimpleNamespace(address=id(function))


def call(address: int, arguments: tuple[Any, ...]) -> int:
    return _functions[address](*arguments)


def peek(word: CheckedPointer) -> int:
    return int(word[0])


def add(word: CheckedPointer, value: int) -> int:
    with _lock:
        before, word[0] = peek(word), word[0] + value
    return before


def swap(word: CheckedPointer, value: int) -> int:
    with _lock:
        before, word[0] = peek(word), value
    return before


def give_way() -> int:
    time.sleep(0)
    return 0


def _call_bound(leader: int, begin: int, end: int, thread: int) -> int:
    """An error waits for the leader, or the other threads would wait for this one for ever."""
    function, arguments = _bound[leader]
    try:
        return int(function(int(begin), int(end), thread, *arguments))
    except BaseException as error:
        _errors[leader] = error
        return RAISED


# Not through `addressable`, which would replace the ``math`` that `piece` compares with.
_BOUND_ENTRY = id(_call_bound)
_functions[_BOUND_ENTRY] = _call_bound


def bind(function: Callable[..., int], arguments: tuple[Any, ...]) -> tuple[int, int]:
    leader = threading.get_ident()
    _bound[leader] = function, arguments
    return _BOUND_ENTRY, leader


def error_of(function: Callable[..., int]) -> BaseException:
    """The error itself, with the traceback that leads into the kernel."""
    return _errors.pop(threading.get_ident())
