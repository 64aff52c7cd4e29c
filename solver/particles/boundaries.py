"""What the real edges of the grid do to particles."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..jit import kernel, routine
from .attributes import AHEAD, OUTSIDE, POSITION
from .axes import OPEN, WALL, Axes, cell_at
from .store import Store


def meet_edges(store: Store, slots: Integers, axes: Axes, has_azimuth: bool) -> NDArray[np.bool_]:
    """Which of these OUTSIDE particles have passed an open edge. Walls mirror the others.

    With ``has_azimuth``, one that passes r = 0 comes out on the other side of the axis.
    """
    is_lost = np.zeros(len(slots), bool)
    _meet_edges(slots, store.hot, store.status, axes, has_azimuth, is_lost)
    return is_lost


@routine
def _side_passed(axes: Axes, axis: int, x: float, kind: int) -> int:
    """The lower (0) or upper (1) side, if it is of this kind and x lies beyond it; or else −1."""
    line, cell = axes.each[axis], cell_at(axes, axis, x)
    side = int(cell >= line["cells"])
    return side if line["sides"][side] == kind and (side or not cell >= 0) else -1


@kernel
def _meet_edges(
    slots: Integers,
    hot: Floats,
    status: NDArray[np.uint8],
    axes: Axes,
    has_azimuth: bool,
    is_lost: NDArray[np.bool_],
) -> None:
    for n, slot in enumerate(slots):
        status[slot] -= OUTSIDE
        for axis in range(len(axes.each)):
            line, x = axes.each[axis], hot[POSITION + axis, slot]
            is_lost[n] |= _side_passed(axes, axis, x, OPEN) >= 0
            side = _side_passed(axes, axis, x, WALL)
            if side < 0:
                continue
            wall = line["upper"] if side else line["lower"]
            hot[POSITION + axis, slot] = 2 * wall - x
            hot[AHEAD + axis, slot] *= -1
            if has_azimuth and axis == 0 and wall == 0:
                hot[POSITION + 2, slot] += np.pi
