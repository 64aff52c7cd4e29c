"""What a step costs in any block: counts from the run, times the price of each piece of work.

A clock would give other cuts in every run, and a resumed run could not repeat one bit for bit.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ntverify.problems import Problem
from ntverify.running import injection
from ntverify.solver.arrays import Floats, Integers
from ntverify.solver.grid import INFLOWS
from ntverify.solver.parallel.migration import cell_along
from ntverify.solver.physics import Physics

_RECENT_STEPS = 25  # the rises of these stand for those to come
_INJECTION_SAMPLES = 1024
_LEAST_BINS, _BINS_PER_BLOCK = 2**17, 512


class Work(NamedTuple):
    """The pieces of a step: how many of each a block has, or the price of one."""

    cell: Any
    halo_face: Any  # a cell's face on another block
    inflow_face: Any  # one on a side whose inflow is evaluated in every step
    particle: Any
    rise: Any  # in pressure, which a particle has passed and which is judged
    judging: Any  # a call that judges rises, however few
    injected: Any
    injecting: Any  # likewise


def prices_of(physics: Physics, dimensions: int) -> Work:
    """In nanoseconds, though only their ratios count. docs/clusters.md gives their source."""
    stencil = (dimensions / 2) ** 2
    cell = 63 if physics.magnetic or physics.relativistic else 21
    return Work(
        cell=stencil * cell,
        halo_face=7 * cell,
        inflow_face=3.4e3,
        particle=stencil * 65,
        rise=4e4,
        judging=7e5,
        injected=5e3,
        injecting=5e5,
    )


class Census:
    """Where the particles and their recent events are, in bins of a few cells. Collective.

    Each rank gives its particles' positions and its tables of rises. The first rank gets the sums.
    """

    def __init__(
        self,
        problem: Problem,
        time: float,
        steps: int,
        positions: Floats,
        rises: Sequence[NDArray[np.void]],
        is_steady: bool,
        blocks: int,
        comm: Any = None,
    ) -> None:
        self._grid, self._is_steady = problem.grid, is_steady
        cells, bins = problem.cells, max(_LEAST_BINS, _BINS_PER_BLOCK * blocks)
        self._width = math.ceil((math.prod(cells) / bins) ** (1 / len(cells)))
        self._edges = [np.append(np.arange(0, count, self._width), count) for count in cells]
        self._shape = tuple(len(edges) - 1 for edges in self._edges)

        step, window = time / max(steps, 1), min(max(steps, 1), _RECENT_STEPS)
        recent = [table["position"][table["time"] > time - window * step] for table in rises]
        own = self._tally(positions), self._tally(np.concatenate([np.empty((0, 3)), *recent]))
        everyones = [own] if comm is None else comm.gather(own)
        if everyones is None:
            return
        counts = np.zeros((3, math.prod(self._shape)))
        for tallies in everyones:
            for row, (places, numbers) in zip(counts, tallies, strict=False):
                row[places] += numbers
        counts[1] /= window
        if per_step := problem.particles.injection.rate * step:
            sample = injection.positions_of(problem, np.arange(_INJECTION_SAMPLES))
            places, numbers = self._tally(sample)
            counts[2, places] = numbers * (per_step / _INJECTION_SAMPLES)
        # Each entry is the count in the box from the grid's first corner to that corner of a bin.
        self._sums = np.pad(counts.reshape(3, *self._shape), [(0, 0)] + [(1, 0)] * len(cells))
        for axis in range(len(cells)):
            self._sums = self._sums.cumsum(axis=1 + axis)

    def work(self, cuts: Sequence[Any]) -> Work:
        """In each block, for a step. What a bin holds is taken to be spread evenly over it."""
        counts = self._sums
        for axis, (at, edges) in enumerate(zip(cuts, self._edges, strict=True), start=1):
            place = np.interp(at, edges, np.arange(len(edges)))
            below = np.minimum(place.astype(int), len(edges) - 2)
            share = (place - below).reshape(-1, *[1] * (len(cuts) - axis))
            low, high = counts.take(below, axis), counts.take(below + 1, axis)
            counts = np.diff(low + share * (high - low), axis=axis)
        particles, rises, injected = counts
        widths = np.ix_(*(np.diff(at) for at in cuts))
        cells = reduce(np.multiply, widths)
        halo, inflow = np.zeros((2, *cells.shape))
        for width, kinds in zip(widths, self._grid.boundaries, strict=False):
            index = np.arange(width.size).reshape(width.shape)
            for kind, is_outer in zip(kinds, (index == 0, index == width.size - 1), strict=True):
                halo += cells / width * (width.size > 1 if kind == "periodic" else ~is_outer)
                if kind in INFLOWS and not self._is_steady:
                    inflow += cells / width * is_outer
        # A call is made in the steps that have at least one event, and events come at random.
        judging, injecting = -np.expm1(-rises), -np.expm1(-injected)
        return Work(cells, halo, inflow, particles, rises, judging, injected, injecting)

    def costs(self, prices: Work, cuts: Sequence[Any]) -> Floats:
        return np.asarray(sum(map(np.multiply, prices, self.work(cuts))))

    def _tally(self, positions: Floats) -> tuple[Integers, Integers]:
        """The bins that hold any of these, and how many."""
        bins = [
            cell_along(self._grid, positions, a) // self._width for a in range(len(self._shape))
        ]
        places = np.ravel_multi_index(tuple(bins), self._shape, mode="clip")
        return np.unique(places, return_counts=True)
