"""The virial theorem of a blast, which tests the pressure's force and the time."""

from collections.abc import Callable

import numpy as np

from ntverify.problems.sedov import Sedov
from ntverify.solver.arrays import Floats

from .estimates import Evidence
from .measures import LEAST_FITTED, Measure
from .runs import Run
from .terms import FORCE
from .totals import is_round

VIRIAL = f"{FORCE}, by the virial theorem"
AGE = "the blast's age by its momentum, over the problem's"
_SLOW = 0.75  # the peak of a shell keeps rising with the grid, so its errors fall below order 1


def measure_virial(evidence: Evidence) -> list[Measure]:
    """For a study of a blast in a uniform medium."""
    runs, found = evidence.runs[-2:], evidence.runs[-1].found
    if len(runs) < 2 or not isinstance(found.problem, Sedov) or found.problem.omega:
        return []
    if not all(map(_is_whole, runs)):
        return []
    spoilt = found.inexact + 3 * evidence.deposit  # either spoils the similarity
    is_exact = all(len(run.totals.kept) == 2 for run in runs)
    measures = [_force(evidence, spoilt)] if is_exact else []
    # The cells of a round deposit miss its energy, which changes no age.
    if is_exact or (is_round(found) and all(run.conserves for run in runs)):
        measures.append(_age(evidence, spoilt))
    return measures


def _force(evidence: Evidence, spoilt: float) -> Measure:
    limits, to_come = extrapolated(evidence, forces_of)
    allowed = LEAST_FITTED + 1.5 * abs(to_come.mean()) + np.ptp(limits) / 4 + spoilt
    reason = (
        "Extrapolated at order 1, as the mean of its values at the given time and at the blast's "
        "own age: 1.2%, plus 1.5 times the extrapolation, a quarter of the gap between the two, "
        "and three times the share of the mass that a deposit of fixed size has heated."
    )
    return Measure(VIRIAL, float(limits.mean()), 1, float(allowed), reason)


def _age(evidence: Evidence, spoilt: float) -> Measure:
    (age, to_come), found = extrapolated(evidence, age_of), evidence.runs[-1].found
    cell = found.cell / found.overlay.fronts[0].end
    allowed = LEAST_FITTED / 2 + _SLOW * (abs(to_come) + cell) + spoilt
    reason = (
        "By the virial theorem, extrapolated at order 1: 0.6%, plus 3/4 of the extrapolation and "
        "of a cell over the shock's radius, and what a deposit of fixed size could do."
    )
    return Measure(AGE, float(age), 1, float(allowed), reason)


def extrapolated(evidence: Evidence, value_of: Callable[[Run], Floats]) -> tuple[Floats, Floats]:
    """The limit of the two finest runs at order 1, and its distance from the finest."""
    coarse, fine = evidence.runs[-2:]
    before, now = value_of(coarse), value_of(fine)
    to_come = (now - before) / (fine.resolution / coarse.resolution - 1)
    return now + to_come, to_come


def forces_of(run: Run) -> Floats:
    """The factor f on the pressure's force, for the given time and for the blast's own age.

    In n dimensions and the lab frame, with J = ∫ρ v·r dV and I = ∫(ρ − ρ₀) r² dV,

        dJ/dt = ∫ρv² dV + f n ∫(p − p₀) dV,     dI/dt = 2J.

    Sedov's blast has J ∝ t, so dJ/dt = J/t, and its age is I/J. Neither the index nor the energy
    enters. A deposit of some cells puts the two values on either side of f.
    """
    moment, inertia, motion, push = _integrals(run)
    ages = np.array([run.found.snapshot.time, inertia / moment])
    return np.asarray((moment / ages - motion) / push)


def age_of(run: Run) -> Floats:
    """J/(dJ/dt) with f = 1, over the given time. It goes as t, where the radius goes as t^0.4."""
    moment, _, motion, push = _integrals(run)
    return np.asarray(moment / (motion + push) / run.found.snapshot.time)


def _integrals(run: Run) -> Floats:
    """J, I, ∫ρv² dV and n ∫(p − p₀) dV, over the volume of the grid."""
    found = run.found
    assert isinstance(found.problem, Sedov)
    (rho, p, outwards, sideways), r = found.overlay.data[:4], found.positions
    parts = (
        rho * outwards * r,
        (rho - found.problem.density) * r**2,
        rho * (outwards**2 + sideways**2),
        found.overlay.dimensions * (p - found.problem.pressure),
    )
    return found.mean(np.array(parts))


def _is_whole(run: Run) -> bool:
    """Whether the run holds all fields of a whole blast that has begun to move."""
    found = run.found
    is_whole = found.overlay.enclosed and found.is_complete and not found.is_sampled
    return bool(is_whole and found.mean(found.overlay.data[2]) > 0)
