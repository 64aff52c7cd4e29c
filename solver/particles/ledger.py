"""What has happened to a rank's particles: every pressure rise, and totals of all else."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..arrays import Integers
from ..jit import kernel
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
_REASONS = np.array(VERDICTS, REJECTION["reason"])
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
        counts = np.bincount(verdicts, minlength=len(VERDICTS)).tolist()
        rows = np.empty(len(rises) - counts[FAST_SHOCK], REJECTION)
        _copy_rejected(rises, verdicts, _REASONS, rows)
        if len(rows):
            self._tables["rejections"].append(rows)
        self.counts["slow_shocks"] += counts[SLOW_SHOCK]
        self.counts["weak_shocks"] += counts[WEAK_SHOCK]
        self.counts["not_shocks"] += len(rows) - counts[SLOW_SHOCK] - counts[WEAK_SHOCK]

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


@kernel
def _copy_rejected(
    rises: Records, verdicts: Integers, reasons: NDArray[np.bytes_], rows: Records
) -> None:
    k = 0
    for n, verdict in enumerate(verdicts):
        if verdict == FAST_SHOCK:
            continue
        rise, row, k = rises[n], rows[k], k + 1
        row["id"], row["time"], row["reason"] = rise["id"], rise["time"], reasons[verdict]
        row["pressure_ratio"], row["misfit"] = rise["pressure_ratio"], rise["misfit"]
        row["dissipated"], row["mass"] = rise["dissipated"], rise["mass"]
        for axis in range(3):
            row["position"][axis] = rise["position"][axis]
