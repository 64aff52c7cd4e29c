"""What a step costs in any block: counts from the run, times the price of each piece of work.

A clock would give other cuts in every run, and a resumed run could not repeat one bit for bit.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import scipy  # its parts load when first used

from ntverify.problems import Problem
from ntverify.running import injection
from ntverify.solver.arrays import Floats, Integers
from ntverify.solver.fluid.stirred import FEWEST_CELLS, MOST_SWEPT
from ntverify.solver.grid import INFLOWS
from ntverify.solver.parallel.migration import cell_along
from ntverify.solver.physics import Physics

_VECTOR = 8  # cells. It is not the processor's own, so that all machines choose the same blocks.
_INJECTION_SAMPLES = 1024
_LEAST_BINS, _BINS_PER_BLOCK = 2**17, 512


class Work(NamedTuple):
    """The pieces of a step: how many of each a block has, or the price of one."""

    cell: Any  # that is swept, with each row made up to whole vectors
    row: Any  # of such cells, along x
    still_row: Any  # that no wave has reached: only its ends are watched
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
        row=22 * stencil * cell,
        still_row=6 * stencil * cell,
        halo_face=10 * cell,
        inflow_face=5.2e3,
        particle=stencil * 63,
        rise=8.2e3,
        judging=5e5,
        injected=1e3,
        injecting=1.1e6,
    )


class Seen(NamedTuple):
    """What one rank reports."""

    step: float  # the time that one takes
    positions: Floats  # of its particles
    rises: Floats  # where it has judged some, in the last ``window`` steps
    window: int
    is_steady: bool  # the inflow
    stirred: Integers | None = None  # the box of the whole grid outside which the gas is still


class Census:
    """Where the particles and their events are, in bins of a few cells. Collective.

    The first rank gets the sums.
    """

    def __init__(self, problem: Problem, seen: Seen, blocks: int, comm: Any = None) -> None:
        self._grid, self._is_steady, self._stirred = problem.grid, seen.is_steady, seen.stirred
        cells, bins = problem.cells, max(_LEAST_BINS, _BINS_PER_BLOCK * blocks)
        self._width = math.ceil((math.prod(cells) / bins) ** (1 / len(cells)))
        self._edges = [np.append(np.arange(0, count, self._width), count) for count in cells]
        self._shape = tuple(len(edges) - 1 for edges in self._edges)

        own = self._tally(seen.positions), self._tally(seen.rises)
        everyones = [own] if comm is None else comm.gather(own)
        if everyones is None:
            return
        counts = np.zeros((3, math.prod(self._shape)))
        for tallies in everyones:
            for row, (places, numbers) in zip(counts, tallies, strict=False):
                row[places] += numbers
        counts[1] /= max(seen.window, 1)
        if per_step := problem.particles.injection.rate * seen.step:
            sample = injection.positions_of(problem, np.arange(_INJECTION_SAMPLES))
            places, numbers = self._tally(sample)
            counts[2, places] = numbers * (per_step / _INJECTION_SAMPLES)
        # Each entry is the count in the box from the grid's first corner to that corner of a bin.
        self._sums = np.pad(counts.reshape(3, *self._shape), [(0, 0)] + [(1, 0)] * len(cells))
        for axis in range(len(cells)):
            self._sums = self._sums.cumsum(axis=1 + axis)

    def work(self, boxes: Integers) -> Work:
        """For a step, in each of ``boxes[box, first or end, axis]``."""
        particles, rises, injected = self._within(boxes)
        widths = boxes[:, 1] - boxes[:, 0]
        cells, (halo, inflow) = widths.prod(axis=1), np.zeros((2, len(boxes)))
        for axis, kinds in enumerate(self._grid.boundaries):
            count, area = self._grid.cells[axis], cells / widths[:, axis]
            for side, kind in enumerate(kinds):
                is_outer = boxes[:, side, axis] == side * count
                halo += area * (widths[:, axis] < count if kind == "periodic" else ~is_outer)
                if kind in INFLOWS and not self._is_steady:
                    inflow += area * is_outer
        # A call is made in the steps that have at least one event, and events come at random.
        judging, injecting = -np.expm1(-rises), -np.expm1(-injected)
        swept = self._swept(boxes)
        rows = swept[:, 1:].prod(axis=1) * (swept[:, 0] > 0)
        still = widths[:, 1:].prod(axis=1) - rows
        fluid = rows * _VECTOR * -(-swept[:, 0] // _VECTOR), rows, still, halo, inflow
        return Work(*fluid, particles, rises, judging, injected, injecting)

    def costs(self, prices: Work, boxes: Integers) -> Floats:
        return np.asarray(sum(map(np.multiply, prices, self.work(boxes))))

    def _swept(self, boxes: Integers) -> Integers:
        """[box, axis]: the widths of the part of each that a stage would sweep."""
        widths = boxes[:, 1] - boxes[:, 0]
        if self._stirred is None:
            return np.asarray(widths)
        first, end = self._stirred
        part = (np.minimum(boxes[:, 1], end) - np.maximum(boxes[:, 0], first)).clip(0)
        cells = widths.prod(axis=1)
        skips = (cells >= FEWEST_CELLS) & (part.prod(axis=1) <= MOST_SWEPT * cells)
        return np.where(skips[:, None], part, widths)

    def _within(self, boxes: Integers) -> Floats:
        """[kind, box] of the counts. What a bin holds is taken to be spread evenly over it."""
        bins = [
            np.interp(boxes[..., axis], edges, np.arange(len(edges)))
            for axis, edges in enumerate(self._edges)
        ]
        sides = np.array(list(itertools.product((0, 1), repeat=len(bins)))).T  # [axis, corner]
        corners = [along[:, side] for along, side in zip(bins, sides, strict=True)]
        sums = [
            scipy.ndimage.map_coordinates(each, corners, order=1, mode="nearest")
            for each in self._sums
        ]
        return np.asarray((np.array(sums) * np.prod(2 * sides - 1, axis=0)).sum(axis=2).clip(0))

    def _tally(self, positions: Floats) -> tuple[Integers, Integers]:
        """The bins that hold any of these, and how many."""
        bins = [
            cell_along(self._grid, positions, a) // self._width for a in range(len(self._shape))
        ]
        places = np.ravel_multi_index(tuple(bins), self._shape, mode="clip")
        return np.unique(places, return_counts=True)
