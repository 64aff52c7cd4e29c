"""Several resolutions of one run: the order, and whether the limit is the right one."""

import math
from collections.abc import Sequence

import numpy as np

from ntverify.problems._planar import Planar
from ntverify.snapshot import FIELDS
from ntverify.solver.arrays import Floats
from ntverify.verification import Findings, plot
from ntverify.verification.convergence import fit_order

from .comparison import Comparison
from .measures import SMALLEST_FAULT
from .modes import is_periodic, mode_of
from .runs import Run

# A monotone scheme converges at order 1/2 even at jumps (Kuznetsov's bound). Half of that leaves
# room for runs that are not yet asymptotic.
SLOWEST_ORDER = 0.25
ORDER_WITHIN = 0.15
_REACH = "all that further refinement could still gain at order 1/4"


def gate_limits(findings: Findings, runs: Sequence[Run]) -> list[str]:
    """Returns the names of the measures that are off, but may yet converge."""
    coarse, fine, pending = runs[-2], runs[-1], []
    for measure in fine.measures:
        earlier = [(m, run) for run in runs[:-1] for m in run.measures if m.name == measure.name]
        earlier = [(m, run) for m, run in earlier if m.resolved and measure.resolved]
        if not earlier:
            measure.gate(findings, fine.conserves)
            continue
        gains = [reach_of(run, fine) * (m.deviation - measure.deviation) for m, run in earlier]
        # What still moves between two runs has not settled, whichever way it moves.
        remainder = max(*gains, abs(earlier[-1][0].value - measure.value))
        if measure.tolerance < measure.deviation:
            pending.append(measure.name)
        reason = f"{measure.reason} Added: {_REACH}."
        measure._replace(tolerance=measure.tolerance + remainder, reason=reason).gate(
            findings, fine.conserves and measure.deviation < earlier[-1][0].deviation
        )

    error = fine.found.overlay.data - fine.found.exact
    edges = zip(fine.found.snapshot.edges, coarse.found.snapshot.edges, strict=True)
    for axis, (old, new) in enumerate(edges, 1):
        error = _rebinned(error, axis, old, new)
    change = coarse.found.mean(np.abs(coarse.found.overlay.data - coarse.found.exact - error))
    weights = _weights([coarse, fine])
    findings.below(
        "all fields: distance from the exact solution",
        coarse.found.mean(np.abs(error)) @ weights,
        float((reach_of(coarse, fine) * change + _floor(fine.found) + _damped(runs)) @ weights),
        reason=f"From the difference between the two finest runs: {_REACH}.",
    )
    return pending


def gate_orders(findings: Findings, runs: Sequence[Run], order: float | None) -> tuple[str, bool]:
    """Returns the order of the first field in words, and whether that error stalls."""
    fine, resolutions = runs[-1].found, np.array([run.resolution for run in runs])
    errors, weights = np.array([run.found.errors for run in runs]), _weights(runs)
    fallen = errors[0] * (resolutions[0] / resolutions[-1]) ** SLOWEST_ORDER
    findings.below(
        "all fields: finest error",
        errors[-1] @ weights,
        (fallen + _floor(fine) + _damped(runs)) @ weights,
        reason="The coarsest run's, after falling at order 1/4, half the slowest in theory.",
    )
    orders, shown = {}, {}
    for index in np.flatnonzero(weights):
        name, sizes = FIELDS[index], errors[:, index]
        for run, size in zip(runs[:-1], sizes, strict=False):
            findings.compare(f"{name}: L1 error at {run.label}", size)
        if sizes.min() <= _rounding(fine)[index]:
            continue
        slope = float(np.log(sizes[0] / sizes[-1]) / np.log(resolutions[-1] / resolutions[0]))
        if len(runs) > 2:
            slope = fit_order(resolutions, sizes).order
        orders[name] = slope
        shown[name] = sizes
        if order is None:
            findings.compare(f"{name}: order", slope)
        else:
            reason = f"Order {order:g} was asked for, within {ORDER_WITHIN}."
            findings.above(f"{name}: order", slope, order - ORDER_WITHIN, reason=reason)
    if shown:
        slope = order or (1 if fine.overlay.fronts else 2)
        panel = plot.errors(resolutions, shown, order=slope, x="cells per axis")
        findings.figure("convergence", "Errors against the cell-averaged exact solution.", panel)
    if not orders:
        return "errors at the level of rounding", False
    name, slope = next(iter(orders.items()))
    return f"order {slope:.2f} in {name}", slope < SLOWEST_ORDER


def reach_of(coarse: Run, fine: Run) -> float:
    """If an error falls at order p, what is left of it is its fall over (ratioᵖ − 1)."""
    return float(1 / ((fine.resolution / coarse.resolution) ** SLOWEST_ORDER - 1))


def _weights(runs: Sequence[Run]) -> Floats:
    """These sum the fields that vary in all runs, each over its natural size."""
    shared = [all(index in run.found.varying for run in runs) for index in range(8)]
    return np.where(shared, 1 / runs[-1].found.scales, 0)


def _rebinned(values: Floats, axis: int, old: Floats, new: Floats) -> Floats:
    along = np.moveaxis(values, axis, -1)
    inside = np.clip(np.searchsorted(old, new) - 1, 0, len(old) - 2)
    below = np.cumsum(along * np.diff(old), axis=-1)[..., inside]
    integral = below - along[..., inside] * (old[inside + 1] - new)
    return np.moveaxis(np.diff(integral) / np.diff(new), -1, axis)


def _rounding(found: Comparison) -> Floats:
    return 2 * found.rounding * found.mean(np.abs(found.exact))


def _has_slow_shock(found: Comparison) -> bool:
    """One that takes ten or more steps to cross a cell."""
    if not isinstance(problem := found.problem, Planar):
        return False
    shocks = [front.end for front in found.overlay.fronts if front.name.endswith("shock")]
    return any(abs(at - problem.position) < found.speed * found.snapshot.time / 10 for at in shocks)


def _damped(runs: Sequence[Run]) -> Floats:
    """The error of a wave that both grids have damped away. Only its logarithm falls as yet."""
    fine = runs[-1].found
    if not is_periodic(fine):
        return np.zeros(8)
    before, left = (abs(mode_of(run.found).ratio) for run in runs[-2:])
    ratio = runs[-1].resolution / runs[-2].resolution
    is_damped = 0 < before < left ** (ratio ** (2 / 3)) and left < 1 / math.e
    return np.asarray(is_damped * fine.errors)


def _floor(found: Comparison) -> Floats:
    """The error below which a trend means nothing: rounding, and where in its cell a jump lies."""
    unknown = found.mean(found.doubt) + (
        found.inexact * found.mean(np.abs(found.exact)) if found.overlay.radial else 0
    )
    if _has_slow_shock(found):  # it sheds ripples, as high on a fine grid as on a coarse one
        unknown = unknown + SMALLEST_FAULT / 2 * found.ranges
    return _rounding(found) + unknown + (found.steps / 2 if found.overlay.fronts else 0)
