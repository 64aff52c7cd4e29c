"""The virial theorem of a blast, which tests the pressure's force apart from every other term."""

import numpy as np

from ntverify.problems.sedov import Sedov
from ntverify.solver.arrays import Floats

from .estimates import Evidence
from .measures import LEAST_FITTED, Measure
from .runs import Run
from .terms import FORCE

VIRIAL = f"{FORCE}, by the virial theorem"


def measure_virial(evidence: Evidence) -> list[Measure]:
    """For a study of a blast in a uniform medium, whose two finest runs keep mass and energy."""
    runs, found = evidence.runs[-2:], evidence.runs[-1].found
    if len(runs) < 2 or not isinstance(found.problem, Sedov) or found.problem.omega:
        return []
    if not all(map(_is_closed, runs)):
        return []
    limits = extrapolated_forces(evidence)
    to_come = np.mean(limits - forces_of(runs[1]))
    allowed = LEAST_FITTED + 1.5 * abs(to_come) + np.ptp(limits) / 4
    allowed += found.inexact + 3 * evidence.deposit  # either spoils the similarity
    reason = (
        "Extrapolated at order 1, as the mean of its values at the given time and at the blast's "
        "own age: 1.2%, plus 1.5 times the extrapolation, a quarter of the gap between the two, "
        "and three times the share of the mass that a deposit of fixed size has heated."
    )
    return [Measure(VIRIAL, float(limits.mean()), 1, float(allowed), reason)]


def extrapolated_forces(evidence: Evidence) -> Floats:
    """`forces_of`, from the two finest runs at order 1."""
    coarse, fine = evidence.runs[-2:]
    change = forces_of(fine) - forces_of(coarse)
    return forces_of(fine) + change / (fine.resolution / coarse.resolution - 1)


def forces_of(run: Run) -> Floats:
    """The factor f on the pressure's force, for the given time and for the blast's own age.

    In n dimensions and the lab frame, with J = ∫ρ v·r dV and I = ∫(ρ − ρ₀) r² dV,

        dJ/dt = ∫ρv² dV + f n ∫(p − p₀) dV,     dI/dt = 2J.

    Sedov's blast has J ∝ t, so dJ/dt = J/t, and its age is I/J. Neither the index nor the energy
    enters. A deposit of some cells puts the two values on either side of f.
    """
    found = run.found
    assert isinstance(found.problem, Sedov)
    (rho, p, outwards, sideways), r = found.overlay.data[:4], found.positions
    parts = rho * outwards * r, (rho - found.problem.density) * r**2, p - found.problem.pressure
    moment, inertia, push = found.mean(np.array(parts))
    motion = found.mean(rho * (outwards**2 + sideways**2))
    ages = np.array([found.snapshot.time, inertia / moment])
    return np.asarray((moment / ages - motion) / (found.overlay.dimensions * push))


def _is_closed(run: Run) -> bool:
    """Whether the run holds a whole blast that has begun to move, with exact totals."""
    found = run.found
    is_whole = found.overlay.enclosed and len(run.totals.kept) == 2 and not found.is_sampled
    return bool(is_whole and found.mean(found.overlay.data[2]) > 0)
