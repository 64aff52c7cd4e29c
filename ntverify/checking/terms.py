"""One wrong term in a tube's flux: the pressure's force, or its work.

A few per cent of it move the solution by only some 0.1%, but show in the conservation laws.
"""

import math
from typing import NamedTuple

import numpy as np

from ntverify.problems._planar import Planar
from ntverify.solver.arrays import Floats

from . import gas
from .estimates import Evidence
from .measures import LEAST_FITTED, Measure
from .rivals import INDEX
from .runs import Run
from .totals import KEPT
from .windows import Windows, size

WORK = "the pressure's work in the flux of energy"
FORCE = "the pressure's force in the flux of momentum"
TERMS = WORK, FORCE
BY_TOTALS = "by the totals"
_TOTALS = {WORK: 1, FORCE: 2}
_DECISIVE = 5  # times what the fit leaves
# An index typed to three digits is off by up to 0.3%, and mimics some five times as much work.
_TYPED_INDEX, _MIMICS = 0.003, 5


class Balance(NamedTuple):
    """One conservation law along a run: its ``residual``, and the ``term``'s part in its flux."""

    residual: Floats
    term: Floats


class Fit(NamedTuple):
    """Shares of a term: its excess, what that leaves unexplained, and the error of the grid.

    ``bend`` is by how much the excess differs from its limit at exactly order 1.
    """

    share: float
    left: float
    grid: float
    bend: float


def measure_terms(evidence: Evidence) -> list[Measure]:
    """For a study of a tube that keeps every other total, and so is in conservation form."""
    if not evidence.runs[1:] or not isinstance(evidence.runs[-1].found.problem, Planar):
        return []
    fine = evidence.runs[-1]
    found, measures = fine.found, []
    if found.is_sampled or found.other or found.problem.eos == gas.ISOTHERMAL:
        return []
    for name, index in _TOTALS.items():
        others = set(fine.totals.known) - {index}
        if index in fine.totals.known and others <= set(fine.totals.kept):
            measures += _through_the_ends(evidence, name) + _along_the_tube(evidence, name)
    return measures


def balance_of(run: Run, name: str) -> Balance:
    """∂U/∂t + ∂F/∂x = 0 for a flow of x/t alone gives t ΔF − x ΔU + ∫ΔU dx = 0.

    Δ is the change from the first cell, and x is measured from the initial jump. If a code's flux
    has a term T too large by the share ε, the residual is −ε t ΔT, plus an error of first order.
    """
    found, (position, fields, exact, _), index = run.found, run.profile, _TOTALS[name]
    assert isinstance(found.problem, Planar)
    fields = np.r_[fields[:5], exact[5:6], fields[6:]]  # a 1-D code need not write Bx
    held, flux, term = (
        values - values[0]
        for values in (
            gas.conserved(fields, found.problem)[index],
            gas.flux(fields, found.problem)[index],
            fields[1] * (fields[2] if name == WORK else 1),
        )
    )
    time, sums = found.snapshot.time * (1 + run.totals.late), held * np.gradient(position)
    x = position - found.problem.position - run.totals.moved * found.cell
    return Balance(time * flux - x * held + np.cumsum(sums) - sums / 2, -time * term)


def _through_the_ends(evidence: Evidence, name: str) -> list[Measure]:
    """A wrong term misses by the same amount on every grid, which nothing else does.

    Another index comes close, but its miss follows the heat that each grid makes.
    """
    (coarse, fine), index = evidence.runs[-2:], _TOTALS[name]
    totals, miss = fine.totals, fine.totals.beyond_start[index]
    apart = abs(coarse.totals.beyond_start[index] - miss)
    brought = balance_of(fine, name).term[-1] / np.gradient(fine.profile.position).sum()
    in_cells = np.abs(totals.beyond_start[totals.known]) / totals.one_cell[totals.known]
    is_alone = np.sort(in_cells)[-2] < abs(miss) / totals.one_cell[index] / 20
    is_alike = apart < abs(miss) / 50 and abs(miss) > 5 * totals.slack[index]
    if name == WORK and (effect := evidence.effects.get(INDEX)):
        heats = effect.totals if effect.coarse_totals is None else effect.coarse_totals
        is_alike &= 5 * apart * abs(effect.totals[1]) < abs(miss * (heats - effect.totals)[1])
    if not (is_alone and is_alike and abs(brought) > KEPT * totals.one_cell[index]):
        return []
    reason = "This value makes the one total that misses exact, on both grids. 1.2%."
    return [Measure(f"{name}, {BY_TOTALS}", 1 + miss / brought, 1, LEAST_FITTED, reason)]


def _along_the_tube(evidence: Evidence, name: str) -> list[Measure]:
    """A wrong term stays as the grid is refined, while what the grid mimics of one falls."""
    coarse, fine = evidence.runs[-2:]
    laws = [_in_windows(evidence.windows, run, balance_of(run, name)) for run in (coarse, fine)]
    scale = fine.found.conserved_scales[_TOTALS[name]] * evidence.windows.width
    if min(size(law.term) for law in laws) < 1e-6 * scale:
        return []
    fit = _fit(laws[0], laws[1], fine.resolution / coarse.resolution)
    doubt = _doubt_of_the_index(evidence) if name == WORK else fine.totals.last_step
    allowed = math.hypot(LEAST_FITTED + doubt, _DECISIVE * fit.left, fit.grid / 4, 2 * fit.bend)
    reason = (
        "From the conservation law in windows. Added in squares: 1.2% with what a typed index or "
        "the last step could explain, five times what the fit leaves, a quarter of the grid's "
        "error, and twice the distance from the limit at order 1."
    )
    return [Measure(f"{name}, by its law", 1 + fit.share, 1, allowed, reason)]


def _fit(coarse: Balance, fine: Balance, ratio: float) -> Fit:
    """The residual as a share of the term, plus half to twice the grid's error at order 1."""
    term, grid = fine.term, (coarse.residual - fine.residual) / (ratio - 1)

    def across(values: Floats) -> Floats:
        return np.asarray(values - term * (values @ term) / (term @ term))

    multiple = across(fine.residual) @ across(grid) / (across(grid) @ across(grid) or 1)
    multiple = np.clip(multiple, 0.5, 2)
    limit = fine.residual - grid * multiple
    share, bend = (float(part @ term / (term @ term)) for part in (limit, (multiple - 1) * grid))
    return Fit(share, size(across(limit)) / size(term), size(grid) / size(term), abs(bend))


def _doubt_of_the_index(evidence: Evidence) -> float:
    """The share of the work that a typed index could mimic, as far as the energy allows one."""
    totals, effect = evidence.runs[-1].totals, evidence.effects.get(INDEX)
    if effect is None:
        return 0.0
    allowed = (abs(totals.beyond_start[1]) + totals.slack[1]) / (abs(effect.totals[1]) or 1e-300)
    return float(_MIMICS * min(allowed, _TYPED_INDEX))


def _in_windows(windows: Windows, run: Run, balance: Balance) -> Balance:
    position = run.profile.position
    weights = np.exp(-(((position - windows.centres[:, None]) / windows.width) ** 2) / 2)
    weights *= np.gradient(position)
    return Balance(*(weights @ part / weights.sum(axis=1) for part in balance))
