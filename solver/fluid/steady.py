"""Evaluating a state that does not depend on the time only now and then."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = list[NDArray[Any]]

_CHECKED_EVERY = 64  # calls


class SteadyValues:
    """Results by key. If ``is_steady`` they are kept, and checked now and then.

    A function that ignores the time may still draw random numbers or read a variable. Once a
    result has changed, all are evaluated on every call.
    """

    def __init__(self, is_steady: bool = False) -> None:
        self._is_steady = is_steady
        self._kept: dict[Hashable, Arrays] = {}
        self._unchecked: dict[Hashable, int] = {}  # calls until the next check
        self._latest: dict[Hashable, tuple[float, Arrays]] = {}

    def get(self, key: Hashable, evaluate: Callable[[], Arrays]) -> Arrays:
        """The caller must not change the arrays."""
        if self._unchecked.get(key):
            self._unchecked[key] -= 1
            return self._kept[key]
        fresh = evaluate()
        if not self._is_steady:
            return fresh
        if key not in self._kept:
            self._kept[key] = [np.array(each) for each in fresh]
        elif len(fresh) == len(self._kept[key]) and all(
            np.array_equal(new, old, equal_nan=True)
            for new, old in zip(fresh, self._kept[key], strict=True)
        ):
            self._unchecked[key] = _CHECKED_EVERY
        else:
            self._is_steady = False
            self.doubt()
        return fresh

    def at(self, time: float, key: Hashable, evaluate: Callable[[], Arrays]) -> Arrays:
        """As `get`, but once for each time, which several stages may reach."""
        if key not in self._latest or self._latest[key][0] != time:
            self._latest[key] = time, self.get(key, evaluate)
        return self._latest[key][1]

    def doubt(self) -> None:
        """Check each result on its next call."""
        self._unchecked.clear()
