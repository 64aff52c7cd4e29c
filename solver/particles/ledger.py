"""What has happened to a rank's particles: every pressure rise, and totals of all else."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Integers
from ..parallel.domain import Domain
from .records import (
    CROSSING,
    FAST_SHOCK,
    REJECTION,
    SLOW_SHOCK,
    VERDICTS,
    WEAK_SHOCK,
    Fallback,
    Records,
    converted,
    in_order,
)

_EVENTS = (
    "added",
    "removed",
    "not_shocks",
    "slow_shocks",
    "weak_shocks",
    "beyond_ghost_cells",
    "injected_into_still_gas",
    "injected_without_gas",
)
_REASONS = np.array(VERDICTS)
ENERGIES = ("initial", "injected", "compressed", "radiated", "lost_at_boundaries")
# The position is the centre of the block, and decides which rank takes the row on a restart.
_TALLY = np.dtype(
    [
        ("position", "f8", (3,)),
        *((name, "i8") for name in _EVENTS),
        *((name, "f8") for name in ENERGIES),
    ]
)


class Ledger:
    """``energies`` are in m_e c² per proton, times code mass."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self.counts = dict.fromkeys(_EVENTS, 0)
        self.energies = dict.fromkeys(ENERGIES, 0.0)
        self._tables = {
            "crossings": [np.empty(0, CROSSING)],
            "rejections": [np.empty(0, REJECTION)],
        }

    def record(self, crossings: Records) -> None:
        if len(crossings):
            self._tables["crossings"].append(crossings)

    def reject(self, rises: Records, verdicts: Integers) -> None:
        """Count and record those of these CROSSING rows that are no fast shocks."""
        rejected = verdicts != FAST_SHOCK
        if not rejected.any():
            return
        rows = converted(rises.compress(rejected), REJECTION)
        rows["reason"] = _REASONS[verdicts[rejected]]
        self._tables["rejections"].append(rows)
        slow, weak = (int(np.count_nonzero(verdicts == v)) for v in (SLOW_SHOCK, WEAK_SHOCK))
        self.counts["slow_shocks"] += slow
        self.counts["weak_shocks"] += weak
        self.counts["not_shocks"] += len(rows) - slow - weak

    def table(self, name: str) -> Records:
        """The "crossings" or the "rejections", in order of time and id. Do not change it."""
        parts = self._tables[name]
        if len(parts) > 1:
            parts[:] = [in_order(*parts)]
        return parts[0]

    def totals(self, under_way: Records) -> dict[str, int]:
        """Over all ranks, with the number of crossings and of each fallback. Collective."""
        bits = np.concatenate(
            [part["fallback"] for part in (*self._tables["crossings"], under_way)]
        )
        local = {**self.counts, "crossings": len(bits)}
        for name, bit in Fallback.__members__.items():
            local[name.lower()] = int(np.count_nonzero(bits & bit))
        totals = self._domain.total(np.array(list(local.values())))
        return dict(zip(local, map(int, totals), strict=True))

    def checkpoint(self) -> dict[str, Records]:
        middles = (np.array([count / 2]) for count in self._domain.extent)
        centre = [self._domain.coordinates(axis, at).item() for axis, at in enumerate(middles)]
        tally = np.array([(centre, *self.counts.values(), *self.energies.values())], _TALLY)
        return {**{name: self.table(name) for name in self._tables}, "counts": tally}

    def restore(self, saved: Mapping[str, Records]) -> None:
        for name in self._tables.keys() & saved.keys():
            self._tables[name].append(converted(saved[name], self._tables[name][0].dtype))
        if "counts" in saved:
            tally = converted(saved["counts"], _TALLY)
            for name in _EVENTS:
                self.counts[name] += int(tally[name].sum())
            for name in ENERGIES:
                self.energies[name] += float(tally[name].sum())
