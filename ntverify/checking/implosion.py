"""The time and the index of Noh's implosion, from totals that no smearing changes.

Gas enters at a known rate, so the mass on the grid is a clock. All of it enters cold, with the
energy u²/2 per unit mass, and keeps that in the sum. The pressure then tells the index.
"""

import numpy as np

from ntverify.problems.noh import Noh

from .estimates import Evidence
from .measures import LEAST_FITTED, SMALLEST_FAULT, Measure
from .rivals import INDEX, TIME, Rival

# Of the energy per mass. A scheme that conserves both has it to the error of its inflow.
_KEPT = SMALLEST_FAULT / 20


def shares_of(evidence: Evidence) -> dict[Rival, tuple[float, float]]:
    """By how much the time or the index is off, at order 1, and the size of that extrapolation.

    Each counts only if the other total is right: a scheme that conserves neither proves nothing.
    """
    runs, found = evidence.runs[-2:], evidence.runs[-1].found
    if len(runs) < 2 or not isinstance(found.problem, Noh) or found.is_sampled:
        return {}
    if not all(run.totals.known[:2] == [0, 1] for run in runs) or not found.overlay.enclosed:
        return {}
    # Points on either side of a sharp shock have the right energy per mass, but not the mass.
    speeds = np.concatenate([run.profile.data[2] for run in runs]) / found.problem.speed
    if not np.any(np.abs(speeds + 0.5) < 0.45) or not {TIME, INDEX} <= set(evidence.effects):
        return {}
    to_shares = np.array([[1, 0], [-1, 1]]) / runs[1].totals.exact[:2]  # mass; energy per mass
    coarse, fine = (to_shares @ run.totals.misses[:2] for run in runs)
    to_come = (fine - coarse) / (runs[1].resolution / runs[0].resolution - 1)
    limits, shares = fine + to_come, {}
    for n, rival in enumerate((TIME, INDEX)):
        if abs(limits[1 - n]) < _KEPT + found.inexact:
            slope = (to_shares @ evidence.effects[rival].totals[:2])[n]
            shares[rival] = float(limits[n] / slope), float(abs(to_come[n] / slope))
    return shares


def measure_implosion(evidence: Evidence) -> list[Measure]:
    found, signs = evidence.runs[-1].found, {TIME: "mass", INDEX: "energy per mass"}
    return [
        Measure(
            f"{rival.name} that the {signs[rival]} shows, over the problem's",
            1 + share,
            1,
            LEAST_FITTED + 2 * to_come + found.inexact,
            "Extrapolated at order 1: 1.2%, plus twice the extrapolation.",
        )
        for rival, (share, to_come) in shares_of(evidence).items()
    ]
