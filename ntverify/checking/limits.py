"""Whether a study's errors in windows, which fall at order 1, are on their way to zero."""

import math
from itertools import pairwise

import numpy as np

from ntverify.problems._planar import Planar
from ntverify.problems._plane_wave import PlaneWave
from ntverify.snapshot import FIELDS

from .estimates import SETTLES, Evidence
from .gas import CONSERVED, stack
from .local import FLOOR, undisturbed_ends
from .measures import LEAST_FITTED, SMALLEST_FAULT, Measure
from .modes import mode_of, noise_of
from .rivals import ENERGY, TIME
from .runs import Run
from .totals import BLAST, KEPT, Totals, balance, held_energy, is_round
from .windows import size

PHASE = "limit of the wave's phase"


def measure_limits(evidence: Evidence) -> list[Measure]:
    if not evidence.runs[1:]:
        return []
    found = evidence.runs[-1].found
    if not found.overlay.fronts:
        return _wave(evidence)
    # Waves reach their asymptotic order one by one, so the errors also change in shape.
    shape = size(evidence.change) * max(1.25, evidence.reach / 2) * (1 + found.overlay.radial / 2)
    return [
        Measure(
            "all fields: error in wide windows that refinement does not remove",
            evidence.unexplained(evidence.errors[-1])[0],
            0,
            shape + SETTLES + evidence.floor,
            "In rms, over each variable's range: 1.25 times the change between the two finest "
            "runs, or more where that falls slowly or the flow is radial, plus 0.12%.",
        ),
        *_settled_blast(evidence),
        *_age_of_blast(evidence),
        *_energy(*evidence.runs[-2:]),
        *_other_totals(*evidence.runs[-2:]),
        *_deposit(*evidence.runs[-2:]),
        *_leaks(*evidence.runs[-2:]),
        *_lasting_misses(*evidence.runs[-2:]),
        *_undisturbed(*evidence.runs[-2:]),
    ]


def _undisturbed(coarse: Run, fine: Run) -> list[Measure]:
    """A smeared wave's tail may reach an end that the exact one has not. It falls with the cell."""
    found, reach, measures = fine.found, 1 / (fine.resolution / coarse.resolution - 1), []
    for name, points in undisturbed_ends(found, fine.profile).items():
        end = 0 if name == "lower" else -1
        data, exact = fine.profile.data[:, end], fine.profile.exact[:, end]
        tail = reach * np.abs(data - coarse.profile.data[:, end])
        tail += 2 * np.ptp(fine.profile.data[:, points], axis=1) + 4 * found.rounding * found.scales
        measures += [
            Measure(
                f"limit of {FIELDS[index]} of the undisturbed gas at the {name} end",
                data[index],
                exact[index],
                SMALLEST_FAULT * exact[index] + tail[index],
                "1% for states typed to three digits, what the last change could still gain at "
                "order 1, and twice the change over four cells.",
            )
            for index in (0, 1)
            if index in found.overlay.present and exact[index] > FLOOR * found.scales[index]
        ]
    return measures


def _leaks(coarse: Run, fine: Run) -> list[Measure]:
    """Mass or energy that is lost on however fine a grid, by a run that keeps the other."""
    totals, found = fine.totals, fine.found
    if found.is_sampled or (found.overlay.radial and not found.overlay.enclosed):
        return []
    reach = 1 / (fine.resolution / coarse.resolution - 1)
    changes = np.abs(coarse.totals.beyond_start - totals.beyond_start)
    return [
        Measure(
            f"{CONSERVED[index]}: limit of its loss or gain, over the total",
            totals.beyond_start[index] / totals.exact[index],
            0,
            (reach * changes[index] + totals.slack[index]) / totals.exact[index]
            + SMALLEST_FAULT / 2,
            "What the last change could still gain at order 1, plus 0.5%.",
        )
        for index in ((0,) if found.overlay.radial else (0, 1))  # a deposit has its own gate
        if index in totals.known and 1 - index in totals.kept
    ]


def _lasting_misses(coarse: Run, fine: Run) -> list[Measure]:
    """Errors that cross the ends blunt one run's totals. If no strong wave has left, they fall."""
    totals, found = fine.totals, fine.found
    if not (totals.known and isinstance(found.problem, Planar)) or found.is_sampled:
        return []
    sides = np.array([stack(side) for side in found.problem.sides])
    if np.any(np.abs(fine.profile.exact[:, [0, -1]].T - sides) > SMALLEST_FAULT * found.scales):
        return []
    reach = 1 / ((fine.resolution / coarse.resolution) ** (2 / 3) - 1)
    changes = np.abs(coarse.totals.beyond_start - totals.beyond_start)[totals.known]
    rounding = found.rounding * found.conserved_scales
    cells = 0.5 + reach * np.max(changes / totals.one_cell[totals.known])
    return [
        Measure(
            f"{CONSERVED[index]}: miss that refinement does not remove",
            totals.beyond_start[index],
            0,
            cells * totals.one_cell[index] + (SMALLEST_FAULT + totals.last_step) * abs(change),
            "Half a cell, 1% and a step of what the ends let in, and what the largest change in a "
            "total could still gain at order 2/3.",
        )
        for index, change in zip(totals.known, totals.change[totals.known], strict=True)
        if totals.slack[index] > 0.6 * totals.one_cell[index] > 100 * rounding[index]
    ]


def _settled_blast(evidence: Evidence) -> list[Measure]:
    """Three runs along a radius give two limits. Those of a right code still move, towards 0."""
    fine = evidence.runs[-1]
    found, totals = fine.found, fine.totals
    if len(evidence.runs) < 3 or ENERGY not in evidence.effects or found.snapshot.cells[1:]:
        return []
    if len(totals.kept) < 2 or found.is_sampled or not found.overlay.enclosed:
        return []
    earlier, later = (
        evidence.residual(errors, before - errors) for before, errors in pairwise(evidence.errors)
    )
    return [
        Measure(
            "all fields: limit of the error in wide windows",
            size(later),
            0,
            size(later - earlier) + SETTLES + evidence.floor,
            "In rms, for a run that keeps its mass and energy: the distance from the limit that "
            "the two coarser runs give, plus 0.12%.",
        )
    ]


def _age_of_blast(evidence: Evidence) -> list[Measure]:
    """A grid makes a blast look older or younger, at order 1. What is left then falls faster."""
    runs, fine = evidence.runs[-3:], evidence.runs[-1]
    if len(runs) < 3 or not {ENERGY, TIME} <= set(evidence.effects):
        return []
    if len(fine.totals.kept) < 2 or fine.found.is_sampled or not fine.found.overlay.enclosed:
        return []
    effect = evidence.effects[TIME].windows
    ages = np.array(evidence.errors) @ effect / (effect @ effect)
    cells = np.array([run.resolution for run in runs])
    earlier, later = np.diff(ages * cells) / np.diff(cells)
    reach = max(1, 1 / (cells[2] / cells[1] - 1))
    return [
        Measure(
            "limit of the blast's age, over the problem's",
            1 + later,
            1,
            reach * abs(later - earlier) + LEAST_FITTED / 2 + evidence.floor / size(effect),
            "Extrapolated at order 1, for a run that keeps its mass and energy: the distance from "
            "the limit that the two coarser runs give, plus 0.6%.",
        )
    ]


def _other_totals(coarse: Run, fine: Run) -> list[Measure]:
    """Beside an exact energy, a miss that hardly falls between grids is no error of truncation."""
    totals = fine.totals
    if not totals.change.any() or fine.found.is_sampled or len(totals.kept) < 2:
        return []
    if 1 not in totals.kept or 1 not in coarse.totals.kept:
        return []
    changes = np.abs(totals.beyond_start - coarse.totals.beyond_start)
    why = "It is about the same on both grids, and the energy is exact"
    measures = [
        balance(totals, index, why, 5 * KEPT)
        for index in totals.known
        if index != 1 and changes[index] < abs(totals.beyond_start[index]) / 5
    ]
    return [each._replace(name=f"limit of the {each.name}") for each in measures]


def _deposit(coarse: Run, fine: Run) -> list[Measure]:
    """A round deposit that is off by as much on both grids is another energy."""
    runs = [run for run in (coarse, fine) if any(each.name == BLAST for each in run.measures)]
    if len(runs) < 2 or not is_round(fine.found) or fine.found.is_sampled:
        return []
    before, now = (held_energy(run.found) for run in runs)
    if before is None or now is None:
        return []
    allowed = LEAST_FITTED + 5 * abs(before - now) + fine.totals.slack[1] / fine.totals.exact[1]
    reason = "1.2%, plus five times the change between the two finest runs."
    return [Measure(f"limit of the {BLAST}", now, 1, allowed, reason)]


def _energy(coarse: Run, fine: Run) -> list[Measure]:
    """A scheme that gives up the energy loses another amount on each grid, never the same one.

    The work of the pressure is about a quarter of the flux, so 1% of that is allowed.
    """
    totals = fine.totals
    if not totals.change.any() or not set(totals.known) - {1} <= set(totals.kept):
        return []
    if fine.found.is_sampled or 1 not in totals.known:
        return []
    if abs(totals.beyond_start[1] - coarse.totals.beyond_start[1]) > KEPT * totals.one_cell[1]:
        return []
    why = "It is the same on both grids, and the other totals are exact"
    timed = any(_shows_time(totals, index) for index in totals.known if index != 1)
    return [balance(totals, 1, why, 5 * KEPT, SMALLEST_FAULT / (4 if timed else 1))]


def _shows_time(totals: Totals, index: int) -> bool:
    """Whether this total would no longer be exact if the time were off by 0.25%."""
    gain = SMALLEST_FAULT / 4 * abs(totals.change[index])
    return bool(gain > KEPT * totals.one_cell[index] + totals.slack[index])


def _wave_totals(coarse: Run, fine: Run, reach: float, floor: float) -> list[Measure]:
    """Nothing leaves a periodic box. A miss counts as a share of the wave's mean height."""
    totals = fine.totals
    heights = totals.one_cell / mode_of(fine.found).per_cell.sum()
    return [
        Measure(
            f"limit of the drift in {CONSERVED[index]}, over the wave's height",
            totals.misses[index] / heights[index],
            0,
            reach * abs(coarse.totals.misses - totals.misses)[index] / heights[index]
            + SMALLEST_FAULT / 2
            + floor,
            "What the last change could still gain at order 2/3, plus 0.5%.",
        )
        for index in totals.known
    ]


def _wave(evidence: Evidence) -> list[Measure]:
    coarse, fine = evidence.runs[-2:]
    found, problem = fine.found, fine.found.problem
    assert isinstance(problem, PlaneWave)
    reach = 1 / ((fine.resolution / coarse.resolution) ** (2 / 3) - 1)
    floor = found.inexact + noise_of(found)
    totals = _wave_totals(coarse, fine, reach, floor)
    if abs(mode_of(coarse.found).ratio) < 0.01:  # what is left of it has no phase to speak of
        return totals
    errors = [parts[:9] + 1j * parts[9:] for parts in evidence.errors]
    falls = np.diff(errors, axis=0)
    turned = math.hypot(*problem.wavevector) * abs(problem.solution.speed) * found.snapshot.time
    reason = "What the last change could still gain at order 2/3, plus {}."
    # An error that passes through a maximum between two runs hardly changes, so look further back.
    last, before = falls[-1, 0].imag, falls[0, 0].imag
    lag = max(abs(last), abs(before) / 8)
    if before * last > 0 and 3 < before / last < 6 and reach > 1.5:  # plainly of second order
        lag /= 2
    per_cell, damped = mode_of(found).per_cell, max(1 - abs(mode_of(found).ratio), 0)
    unseen = turned * per_cell.max() ** 2 / 12 if len(falls) < 2 else 0
    return [
        *totals,
        Measure(
            PHASE,
            errors[-1][0].imag,
            0,
            reach * lag + SMALLEST_FAULT / 3 * max(turned, math.pi) + floor + unseen,
            reason.format("0.33% of the phase run through")
            + " Half the gain at second order; with two runs, (kΔx)²/12 of that phase more.",
        ),
        Measure(
            "limit of the wave's growth",
            errors[-1][0].real,
            0,
            reach * abs(falls[-1, 0].real) + SMALLEST_FAULT + floor,
            reason.format("1%"),
        ),
        Measure(
            "limit of the share of other waves",
            float(np.abs(errors[-1][1:]).max()),
            0,
            reach * float(np.abs(falls[-1, 1:]).max())
            + SMALLEST_FAULT / 2
            + floor
            + damped * per_cell.sum() / 2,
            reason.format("0.5%, and kΔx/2 of what has been damped"),
        ),
    ]
