"""How far a run's time, index or field is off, as told by its errors in wide windows.

The errors are fitted as what the grid does, plus a share of what the rival would do. What the grid
does is a diffusion for one run, and for a study the change between its two finest runs.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from ntverify.errors import BadInput
from ntverify.problems.sedov import Sedov
from ntverify.solver.arrays import Floats

from .comparison import compare
from .measures import LEAST_FITTED, Measure
from .rivals import TIME, Rival, rivals_of
from .runs import Run, measure
from .totals import KEPT, totals_of
from .windows import Windows, size, windows_of

STEP = 0.02  # of a parameter, for the derivative of the errors
# A rival is believed if it halves what is unexplained: its own part is then √3 times the rest.
DECISIVE = math.sqrt(3)
# Codes that evolve the internal energy settle about this far, in rms, from the exact solution.
SETTLES = 0.0012
# In cells. The centre of a sphere adds an error of higher order. It can cancel the change between
# two grids, and only a third shows that.
_UNSEEN_IN_A_SPHERE = 0.7


class Effect(NamedTuple):
    """What a fault of size 1 would add to the errors in windows, the totals and each measure."""

    windows: Floats
    totals: Floats
    measures: dict[str, float]
    coarse_totals: Floats | None  # of the run before the finest


class Fit(NamedTuple):
    """``before`` and ``after`` are the unexplained errors without and with the ``share``."""

    share: float
    before: float
    after: float


def rival_run(run: Run, rival: Rival, factor: float) -> Run:
    found = run.found
    problem = rival.problem(found.problem, factor)
    try:
        getattr(problem, "solution", None)
    except ValueError as error:
        raise BadInput(f"{rival.name}: {error}") from None
    return measure(compare(problem, rival.snapshot(found.snapshot, factor)))


@dataclass
class Evidence:
    """``runs`` go from coarse to fine."""

    runs: Sequence[Run]
    windows: Windows

    @cached_property
    def errors(self) -> list[Floats]:
        return [self.windows.errors(run) for run in self.runs[-3:]]

    @cached_property
    def effects(self) -> dict[Rival, Effect]:
        """Without those rivals that have no solution on either side."""
        effects = {}
        for rival in rivals_of(self.runs[-1].found):
            for step in (-STEP, STEP):
                with suppress(BadInput):
                    effects[rival] = self.effect(rival, step)
                    break
        return {rival: e for rival, e in effects.items() if size(e.windows) > 1e-6}

    def effect(self, rival: Rival, step: float) -> Effect:
        """The rival's run is taken to have started where this one did."""
        run = self.runs[-1]
        other, coarse = rival_run(run, rival, 1 + step), None
        if self.runs[1:] and run.totals.change.any():
            snapshot = rival.snapshot(self.runs[-2].found.snapshot, 1 + step)
            coarse = totals_of(compare(other.found.problem, snapshot))
        other = other._replace(totals=other.totals._replace(moved=run.totals.moved))
        theirs = {each.name: each.value - each.exact for each in other.measures}
        return Effect(
            (self.errors[-1] - self.windows.errors(other)) / step,
            (run.totals.misses - other.totals.misses) / step,
            {
                m.name: (m.value - m.exact - theirs[m.name]) / step
                for m in run.measures
                if m.name in theirs
            },
            None if coarse is None else (self.runs[-2].totals.misses - coarse.misses) / step,
        )

    @property
    def change(self) -> Floats:
        return self.errors[-2] - self.errors[-1]

    @cached_property
    def reach(self) -> float:
        """What is left of an error over its last fall, at 0.8 of the order at which the runs
        approach each other; that does not depend on the exact solution. Within 1/4 to 3/4."""
        ratios = np.diff(np.log([run.resolution for run in self.runs[-3:]]))
        order = 0.5
        if len(ratios) > 1 and min(sizes := [size(d) for d in np.diff(self.errors, axis=0)]) > 0:
            order = 0.8 * math.log(sizes[0] / ratios[0] / (sizes[1] / ratios[1])) / ratios.mean()
        if order > 2:  # the coarsest run is too coarse to tell
            order = 0.5
        return 1 / math.expm1(ratios[-1] * min(max(order, 0.25), 0.75))

    @cached_property
    def _grid(self) -> list[tuple[Floats, float]]:
        """Errors that a correct run may have, each with its largest multiple."""
        found = self.runs[-1].found
        parts = [(self.change, self.reach) if self.runs[1:] else (self.windows.blur(found), np.inf)]
        if found.other:
            parts.append((self.windows.between(found), 1.0))
        return parts

    def residual(self, errors: Floats, change: Floats) -> Floats:
        """What no multiple of a change between two runs explains, up to the ``reach``."""
        return errors - change * np.clip(errors @ change / (change @ change or 1), 0, self.reach)

    def unexplained(self, errors: Floats, effect: Floats | None = None) -> tuple[float, float]:
        """The size of what the best fit leaves, and the share of the effect in that fit."""
        parts = [
            (part / size(part), 0.0, top * size(part)) for part, top in self._grid if part.any()
        ]
        parts.append((0 * errors if effect is None else effect, -np.inf, np.inf))
        columns, low, high = map(np.array, zip(*parts, strict=True))
        shares = lsq_linear(columns.T, errors, (low, high), "bvls", tol=1e-14).x
        return size(errors - shares @ columns), float(shares[-1])

    def fit(self, effect: Effect, fault: float = 0) -> Fit:
        """With ``fault``, as if the run had that share of this fault on top."""
        errors = self.errors[-1] + fault * effect.windows
        after, share = self.unexplained(errors, effect.windows)
        return Fit(share, self.unexplained(errors)[0], after)

    @cached_property
    def floor(self) -> float:
        """The error in windows that no trend shows: from the reference, sampling and the ends."""
        run = self.runs[-1]
        found, cell = run.found, self.windows.one_cell(run.found)
        floor = found.inexact / 10 + 4 * found.rounding / np.max(found.ranges / found.scales)
        if found.other:
            floor += size(self.windows.between(found)) / 4
        if found.overlay.radial:
            is_pair = len(self.runs) == 2 and found.snapshot.geometry == "spherical"
            cells = max(0.5 * found.is_sampled, _UNSEEN_IN_A_SPHERE * is_pair)
            return float(floor + cells * cell + self.deposit)
        # A wave that has met an end leaves an error there, which runs back into the grid.
        ends = np.abs(run.profile.data - run.profile.exact)[:, [0, -1]].max(axis=1) / found.scales
        floor += ends[found.varying].max() / np.max(found.ranges / found.scales) / 2
        totals = run.totals
        if 2 * len(totals.kept) > len(totals.known) and not (found.is_sampled or totals.late):
            return float(floor)
        # Without exact totals, nothing fixes where each jump lies within its own width.
        start = 0 if found.is_complete else found.overlay.misplacement
        return float(floor + cell * (start + max(0.5, 0.35 * run.smearing)))

    @property
    def deposit(self) -> float:
        """The share of a blast's mass that was heated at the start, on however fine a grid."""
        if not self.runs[1:] or not isinstance(self.runs[-1].found.problem, Sedov):
            return 0.0
        coarse, fine = self.runs[-2:]
        fall = (_heated(coarse) - _heated(fine)) / (fine.resolution / coarse.resolution - 1)
        return float(np.clip(_heated(fine) - fall, 0, min(_heated(fine), 0.1)))

    def estimate(self, rival: Rival, fault: float = 0) -> Measure:
        effect, run = self.effects[rival], self.runs[-1]
        share, before, after = self.fit(effect, fault)
        radial, strength = run.found.overlay.radial, size(effect.windows)
        # Its part that the grid cannot mimic; at most a hundredth counts as none.
        own = max(math.sqrt(max(before**2 - after**2, 0)) / (abs(share) or 1), strength / 100)
        if self.runs[1:]:
            grid = (1.1 if radial else 0.4) * size(self.change) / own
        else:
            cells = max(1.2, 0.6 * run.smearing) if radial else 0.25
            grid = cells * self.windows.one_cell(run.found) / strength
        floor = self.floor / (strength if run.found.is_complete else own)
        allowed = max(DECISIVE * after / own, grid, floor)
        reason = "It must halve the unexplained error, exceed what this grid can do, and 1.2%."
        least, twice = LEAST_FITTED, self.on_both_grids(rival, fault)
        if rival == TIME and not twice:  # an overshoot differs from grid to grid
            least += run.totals.last_step
        theirs = exact_share(run, effect.totals, fault)
        if abs(theirs) > least and (twice or 0.5 < share / theirs < 2.5):
            share, allowed = theirs, 0
            reason = "This value makes every total exact, and the windows or two grids agree. 1.2%."
        name = f"{rival.name} that fits best, over the problem's"
        return Measure(name, 1 + share, 1, max(allowed, least), reason)

    def on_both_grids(self, rival: Rival, fault: float = 0) -> float:
        """The share that makes the totals of the two finest runs exact; 0 if there is none.

        What a scheme loses for want of conservation differs between grids by far more than 1%.
        """
        effect = self.effects[rival]
        fine = exact_share(self.runs[-1], effect.totals, fault)
        if not fine or effect.coarse_totals is None:
            return 0.0
        coarse = exact_share(self.runs[-2], effect.coarse_totals, fault, least=0)
        return fine if abs(coarse / fine - 1) < 0.01 else 0.0


def _heated(run: Run) -> float:
    """A deposit leaves a flat floor of density. This is the exact share of the mass below that."""
    found = run.found
    inside = found.positions < found.overlay.fronts[0].end
    density, mass = found.exact[0][inside], (found.exact[0] * found.volumes)[inside]
    return float(mass[density < run.profile.data[0].min()].sum() / (mass.sum() or 1))


def exact_share(run: Run, effect: Floats, fault: float = 0, least: float = KEPT) -> float:
    """The share of an effect on the totals that leaves a twentieth of their misses; or else 0.

    Misses below ``least`` cells, in rms, count as none.
    """
    totals = run.totals
    if not totals.known or not totals.change.any() or run.found.is_sampled:
        return 0.0
    misses, slope, slack, shift = (
        values[totals.known] / totals.one_cell[totals.known]
        for values in (totals.misses + fault * effect, effect, totals.slack, totals.shift)
    )
    if run.found.overlay.misplacement > 1e-3:  # whatever a shift explains proves nothing
        misses, slope = (v - shift * (v @ shift) / (shift @ shift or 1) for v in (misses, slope))
    share = float(misses @ slope / (slope @ slope or 1))
    left = max(size(misses - share * slope), size(slack) / 2, least / 20)
    return share if left < size(misses) / 20 else 0.0


def evidence_of(runs: Sequence[Run]) -> Evidence | None:
    windows = windows_of(runs[-1].found)
    return None if windows is None else Evidence(runs, windows)
