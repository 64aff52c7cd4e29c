"""Where the last steps have judged rises. It is the best sign of where the next ones will."""

import numpy as np

from ..arrays import Floats
from .records import Records

RECENT_STEPS = 16

_ROW = np.dtype([("step", "i8"), ("position", "f8", 3)])


class RecentRises:
    def __init__(self) -> None:
        self._by_step: dict[int, Floats] = {}

    def note(self, step: int, positions: Floats) -> None:
        if len(self._by_step) > 2 * RECENT_STEPS:
            self._by_step = self._since(step)
        self._by_step[step] = positions

    def rows(self, step: int) -> Records:
        """Of this step and the RECENT_STEPS − 1 before it."""
        recent = self._since(step)
        rows = np.empty(sum(map(len, recent.values())), _ROW)
        rows["step"] = np.repeat(list(recent), [len(each) for each in recent.values()])
        rows["position"] = np.vstack([np.empty((0, 3)), *recent.values()])
        return rows

    def restore(self, rows: Records) -> None:
        """Add some of the ``rows`` that any rank has given."""
        for step in np.unique(rows["step"]).tolist():
            known = self._by_step.get(step, np.empty((0, 3)))
            self._by_step[step] = np.vstack([known, rows["position"][rows["step"] == step]])

    def _since(self, step: int) -> dict[int, Floats]:
        return {n: each for n, each in self._by_step.items() if n > step - RECENT_STEPS}
