"""Cells inside the grid whose state is imposed, as at the base of a two-sided jet or a wind."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats
from ..parallel.domain import Domain
from ..physics import BX, Physics
from .initial import Inflow, evaluate, points, primitive_values
from .memory import state_slots
from .steady import Arrays, SteadyValues

Region: TypeAlias = Callable[[Floats, Floats, Floats, float], ArrayLike]

_MISMATCH = 0.5  # rms, of the field: more than sampling a sharp profile on a few cells explains


class ImposedRegion:
    """Gives the cells in ``region`` the state of ``inflow``.

    The field along active axes cannot be set without making divergence, so it stays as it was.
    """

    def __init__(
        self,
        domain: Domain,
        physics: Physics,
        region: Region,
        inflow: Inflow,
        tracer: int,
        steady: SteadyValues,
    ) -> None:
        self._domain, self._physics, self._tracer, self._steady = domain, physics, tracer, steady
        self._region, self._inflow, self._centres = region, inflow, points(domain)
        self._kept = range(BX, BX + domain.grid.dimensions * physics.magnetic)

    def mask(self, time: float) -> NDArray[np.bool_]:
        """[k, j, i], without ghost cells."""
        return self._steady.at(time, "mask", lambda: self._inside(time))[0]

    def _inside(self, time: float) -> Arrays:
        return [evaluate(lambda *at: [self._region(*at)], self._centres, time)[0] != 0]

    def impose(self, primitives: Floats, earlier: Floats, time: float) -> None:
        """``earlier`` has the field that is to stay."""
        mask = self.mask(time)
        if not mask.any():
            return
        box = box_around(mask)
        tracer, *state = self._steady.get("region", lambda: self._state(mask, time))
        cells, before = (self._domain.interior(each)[:, *box] for each in (primitives, earlier))
        for slot in range(state_slots(self._physics)):
            value = before[slot] if slot in self._kept else state[slot]
            np.copyto(cells[slot], value, where=mask[box])
        if self._tracer:
            np.copyto(cells[self._tracer], tracer, where=mask[box])

    def check_field(self, primitives: Floats) -> None:
        """Refuse an inflow whose field would be ignored. Collective."""
        squares = np.zeros(2)
        if (mask := self.mask(0.0)).any():
            box, (_, *state) = box_around(mask), self._state(mask, 0.0)
            for slot in self._kept:
                wanted = state[slot][mask[box]]
                found = self._domain.interior(primitives[slot])[mask]
                squares += np.sum(wanted**2), np.sum((wanted - found) ** 2)
        wanted, missing = self._domain.total(squares)
        if missing > _MISMATCH**2 * wanted > 0:
            raise ValueError(
                "inflow: its field is not the one that imposed_region holds at t = 0, and along "
                "the grid's axes that one stays; give the same field in vector_potential"
            )

    def _state(self, mask: NDArray[np.bool_], time: float) -> Arrays:
        """The inflow's tracer and primitives, in the box around the mask."""
        box = box_around(mask)
        x, y, z = (
            along[
                tuple(
                    span if n > 1 else slice(None) for span, n in zip(box, along.shape, strict=True)
                )
            ]
            for along in self._centres
        )
        values = evaluate(self._inflow, (x, y, z), time)
        values.pop("where", None)
        spherical = self._domain.grid.geometry == "spherical"
        try:
            state = primitive_values(values, (x, y, z), self._physics, spherical, mask[box])
        except ValueError as error:
            raise ValueError(f"inflow in imposed_region at t = {time:.6g}: {error}") from error
        return [np.asarray(values.get("tracer", 0.0)), *state]


def box_around(mask: NDArray[Any]) -> tuple[slice, ...]:
    """The least box that holds all of a mask [k, j, i] that is not empty."""
    used = (np.flatnonzero(mask.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1)))
    return tuple(slice(int(along[0]), int(along[-1]) + 1) for along in used)
