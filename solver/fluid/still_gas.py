"""Leaving alone the gas that no wave has reached, with results that are the same to the bit.

Stages sweep one box of the block. Outside it, a trial stage of enormous length has changed nothing,
so no real stage will while those cells see the same neighbours. The box therefore grows as soon as
anything changes in its rim, or in ghost cells that do not follow from the block's own edge.
"""

import numpy as np

from ..arrays import Floats, Integers
from ..grid import INFLOWS
from ..jit import kernel
from ..parallel.domain import GHOST, Domain
from ..simd import LANES, address_of, first_lanes, load, mask_bits, pointer, prefetch
from .stepper import Stepper
from .stirred import MOST_SWEPT
from .tiles import Tile

Box = Integers  # [first or end, axis], in cells of the block

_RIM = GHOST + 1  # so that not even the box's last cell sees a change, and fails
_GRAIN = 8  # cells by which the box grows. Along x it then begins on a whole vector.
_FIRST_LOOK, _LOOK_FACTOR = 4, 4  # in steps. The inversion takes a few to settle on its last bit.


class StillGas:
    """Tells the ``stepper`` what to sweep. It needs no messages: each rank has its own box.

    ``stirred`` holds all cells that the last step has changed, if that is known.
    """

    def __init__(self, domain: Domain, stepper: Stepper) -> None:
        self._domain, self._stepper = domain, stepper
        self._extent, self._ghosts = np.array(domain.extent), np.array(domain.ghosts)
        self._box: Box | None = None
        self.stirred: Tile | None = None
        self._watched: list[Box] = []
        self._steps, self._next_look = 0, _FIRST_LOOK
        stepper.confine(None)

    def compile(self, primitives: Floats) -> None:
        self._changes(primitives, primitives, np.zeros((2, 3), np.int64))

    def follow(self, now: Floats, before: Floats) -> None:
        """After each stage, with the ghost cells filled."""
        for place in list(self._watched):
            if (changed := self._changes(now, before, place)) is not None:
                self.include(changed, now)

    def include(self, changed: Box, primitives: Floats) -> None:
        """Sweep these cells from now on, and those that see them."""
        if self._box is None:
            return
        box = self._around(changed)
        if self._box.any():
            box = np.array([np.minimum(box[0], self._box[0]), np.maximum(box[1], self._box[1])])
        if not np.array_equal(box, self._box):
            self._confine(box, primitives)

    def look(self, now: Floats, before: Floats, conserved: list[Floats]) -> None:
        """After each step. Now and then it tries for a box, and overwrites the spare arrays."""
        self._steps += 1
        self.stirred = None if self._box is None else _tile(self._box)
        if self._box is not None or self._steps < self._next_look:
            return
        self._next_look *= _LOOK_FACTOR
        changed = self._changes(now, before, self._with_ghosts())
        box = np.zeros((2, 3), np.int64) if changed is None else self._around(changed)
        if not self._is_worthwhile(box):
            return
        state, *spares = conserved
        copies = [(before, now), *((spare, state) for spare in spares)]
        for copy, original in copies:
            copy[...] = original
        is_calm = self._stepper.try_stage(_tile(box), now, before, state, spares[0])
        if is_calm and all(all(map(np.array_equal, *pair)) for pair in copies[:2]):
            self._confine(box, now)

    def _with_ghosts(self) -> Box:
        return np.array([-self._ghosts, self._extent + self._ghosts])

    def _is_worthwhile(self, box: Box) -> bool:
        return bool(np.prod(box[1] - box[0]) <= MOST_SWEPT * np.prod(self._extent))

    def _around(self, changed: Box) -> Box:
        first, end = (changed[0] - _RIM) // _GRAIN, -((-changed[1] - _RIM) // _GRAIN)
        return np.asarray(np.clip(_GRAIN * np.array([first, end]), 0, self._extent))

    def _confine(self, box: Box, primitives: Floats) -> None:
        if self._is_worthwhile(box):
            self._box, self._watched = box, self._places_to_watch(box)
            self._stepper.confine((_tile(box), primitives))
        else:
            self._box, self._watched = None, []
            self._stepper.confine(None)

    def _places_to_watch(self, box: Box) -> list[Box]:
        domain, places = self._domain, []
        is_at_edge = box == [0 * self._extent, self._extent]
        for axis, kinds in enumerate(domain.grid.boundaries):
            for side, kind in enumerate(kinds):
                inwards = 1 - 2 * side
                if box.any() and not is_at_edge[side, axis]:
                    rim = box.copy()
                    rim[1 - side, axis] = box[side, axis] + inwards * _RIM
                    places.append(rim)
                is_fed = kind in INFLOWS or bool(domain.neighbours(axis, side))
                covers_side = is_at_edge[side, axis] and np.delete(is_at_edge, axis, 1).all()
                if is_fed and not covers_side:
                    ghosts = self._with_ghosts()
                    ghosts[1 - side, axis] = ghosts[side, axis] + inwards * GHOST
                    places.append(ghosts)
        return places

    def _changes(self, now: Floats, before: Floats, place: Box) -> Box | None:
        """The least box that holds the cells of this place in which any variable differs."""
        found, arrays = np.empty((2, 3), np.int64), (address_of(now, 0), address_of(before, 0))
        return found if _find_changes(now, *arrays, place, self._ghosts, found) else None


@kernel
def _find_changes(
    like: Floats, now: int, before: int, place: Box, ghosts: Integers, found: Box
) -> bool:
    """The two arrays are given by address, since whole vectors reach beyond their rows."""
    for axis in range(3):
        found[0, axis], found[1, axis] = place[1, axis], place[0, axis]
    first, end = place[0, 0], place[1, 0]
    pitch, row, plane = like.strides[0] // 8, like.strides[2] // 8, like.strides[1] // 8
    for k in range(place[0, 2], place[1, 2]):
        for j in range(place[0, 1], place[1, 1]):
            at = (k + ghosts[2]) * plane + (j + ghosts[1]) * row + ghosts[0]
            for i in range(first, end, LANES):
                differs = first_lanes(0)
                for slot in range(at + i, at + i + len(like) * pitch, pitch):
                    new, old = pointer(now) + slot, pointer(before) + slot
                    prefetch(new + 2 * row)
                    prefetch(old + 2 * row)
                    differs |= load(new) != load(old)
                lanes = mask_bits(differs & first_lanes(end - i))
                for lane in range(LANES if lanes else 0):
                    for axis, cell in enumerate((i + lane, j, k)):
                        if lanes >> lane & 1:
                            found[0, axis] = min(found[0, axis], cell)
                            found[1, axis] = max(found[1, axis], cell + 1)
    return bool(found[0, 0] < found[1, 0])


def _tile(box: Box) -> Tile:
    return Tile(*box[0].tolist(), *(box[1] - box[0]).tolist())
