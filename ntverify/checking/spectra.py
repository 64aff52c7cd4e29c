"""Verdicts on electron spectra: after cooling, in a Sedov blast, and behind a shock.

Only the shape is judged, because every code normalises in its own way.
"""

from pathlib import Path

import numpy as np

from ntverify import analytic
from ntverify.analytic import cgs
from ntverify.errors import BadInput
from ntverify.formats.other_codes.columns import SPECTRUM, Columns
from ntverify.formats.other_codes.pluto_particles import read_particles
from ntverify.problems.planar_shock import PlanarShock
from ntverify.problems.sedov import Sedov
from ntverify.solver.arrays import Floats
from ntverify.verification import Findings, plot

from .subjects import Subject
from .table_problems import Cooling
from .tables import allowance, shock_properties

_ERG = {"erg": 1.0} | {f"{p}eV": 1.602176634e-12 * 1000.0**n for n, p in enumerate(["", *"kMGT"])}


def check_spectrum(
    subject: Subject, columns: Columns, time: float | None, tolerance: float | None
) -> Findings:
    table, source = columns.finite(SPECTRUM), columns.source
    unit = _ERG.get(columns.unit(SPECTRUM, "energy"))
    if "gamma" not in table and unit is None and not isinstance(subject, PlanarShock):
        raise BadInput(
            f"{source}: the energy has no unit; name it as in 'energy [GeV]', or give gamma"
        )
    gamma = table["gamma"] if "gamma" in table else table["energy"] * (unit or 1) / cgs.REST_ENERGY
    gamma, number = gamma[gamma.argsort()], table["number"][gamma.argsort()]
    if (
        gamma[0] <= 0
        or number.min() < 0
        or np.count_nonzero(number) < 5
        or not np.diff(gamma).all()
    ):
        raise BadInput(
            f"{source}: give one spectrum with five or more filled rows, at different positive "
            "energies and with no negative number (and no logarithms)"
        )
    if isinstance(subject, PlanarShock):
        return _check_slopes(subject, [(gamma, number)], tolerance)
    if isinstance(subject, Cooling):
        return _check_shape(subject.aged(_age(subject, time, source)), gamma, number, tolerance)
    if not isinstance(subject, Sedov):
        raise BadInput(
            f"{source}: holds a spectrum, for which {subject.name} has no reference; "
            "check it against cooling, sedov or planar-shock"
        )
    setup = subject.particles
    if setup.positions is None or len(setup.positions) != 1:
        raise BadInput(
            "particles.positions: give where this spectrum's gas began, as in "
            "--set particles.positions=[[0.1,0]]"
        )
    born = analytic.PowerLaw(setup.index, setup.gamma_min, setup.gamma_max)
    start = float(np.linalg.norm(setup.positions[0]))
    exact = subject.solution.element_spectrum(born, start, _age(subject, time, source))
    return _check_shape(exact, gamma, number, tolerance)


def _age(subject: Cooling | Sedov, time: float | None, source: str) -> float:
    """The table's time, or else the problem's. A blast has no solution at t = 0."""
    if time is None:
        return subject.end_time
    if time < 0 or (time == 0 and isinstance(subject, Sedov)):
        raise BadInput(
            f"{source}: its time is {time:g}, when {subject.name} has not begun; "
            "give a later spectrum, or correct its time"
        )
    return time


def check_pluto_spectra(subject: Subject, path: Path, tolerance: float | None) -> Findings:
    """The slopes of those of PLUTO's particles that a planar shock has overrun."""
    particles = read_particles(path)
    if particles.edges is None or particles.chi is None or not isinstance(subject, PlanarShock):
        raise BadInput(
            f"{path}: only particles with spectra, behind a planar-shock, can be checked; "
            "name the folder of the run to check its fluid"
        )
    ahead = subject.distance(*particles.position.T)
    # Gas that began behind the shock has not crossed it; a tenth at either end is in doubt.
    contact, shock = subject.shock.downstream.v[0] * particles.time, subject.speed * particles.time
    crossed = np.abs(ahead - (contact + shock) / 2) < 0.4 * (shock - contact)
    crossed &= np.count_nonzero(particles.chi > 0, axis=1) >= 5
    if not crossed.any():
        raise BadInput(f"{path}: no particle has crossed the shock yet; name a later file")
    centres = np.sqrt(particles.edges[:, 1:] * particles.edges[:, :-1])
    spectra = list(zip(centres[crossed], particles.chi[crossed], strict=True))
    return _check_slopes(subject, spectra, tolerance)


def _check_slopes(
    problem: PlanarShock, spectra: list[tuple[Floats, Floats]], tolerance: float | None
) -> Findings:
    slopes = []
    for gamma, number in spectra:
        x, y = np.log(gamma[number > 0]), np.log(number[number > 0])
        middle = slice(len(x) // 4, len(x) - len(x) // 4)  # clear of both cut-offs
        slopes.append(-np.polyfit(x[middle], y[middle], 1)[0])
    findings, index = Findings(), shock_properties(problem)["m"]
    allowed, reason = allowance(tolerance)
    findings.close("energy index m", np.median(slopes), index, tolerance=allowed, reason=reason)
    pivot = len(x) // 2
    _draw(findings, np.exp(x), np.exp(y), np.exp(y[pivot] - index * (x - x[pivot])), "energy")
    return findings


def _check_shape(
    exact: analytic.AgedPowerLaw, gamma: Floats, number: Floats, tolerance: float | None
) -> Findings:
    findings, (allowed, reason) = Findings(), allowance(tolerance)
    model = exact.spectrum(gamma)
    inside = np.flatnonzero(model > 0)[1:-1]  # the end rows may be bins that are partly filled
    ratio = number[inside] / model[inside]
    scale = float(np.median(ratio)) if len(inside) else 0.0
    miss = np.abs(ratio / scale - 1).mean() if scale else np.inf
    findings.below("mean relative error of the shape", miss, allowed, reason=reason)
    # Beyond the exact ends, a diffusive scheme's tail counts while it is 1% of the power law.
    level = number * (gamma / np.median(gamma)) ** exact.initial.index
    filled = np.flatnonzero((number > 0) & ((model > 0) | (level > 0.01 * level.max())))
    steps = np.gradient(np.log(gamma))
    for name, row, wanted in (
        ("lower", filled[0], exact.gamma_min),
        ("upper", filled[-1], exact.gamma_max),
    ):
        findings.close(
            f"ln γ at the {name} end",
            np.log(gamma[row]),
            np.log(wanted),
            tolerance=steps[row] + allowed,
            absolute=True,
            reason="One row of the table, which must reach both ends, plus the tolerance.",
        )
    _draw(findings, gamma, number, (scale or 1) * model, "γ")
    return findings


def _draw(findings: Findings, gamma: Floats, number: Floats, exact: Floats, label: str) -> None:
    layers = [plot.points(gamma[number > 0], number[number > 0], "table")]
    if exact.any():
        layers.append(plot.reference(gamma[exact > 0], exact[exact > 0], "exact"))
    panel = plot.panel(*layers, x=label, y="N", log="xy")
    findings.figure("spectrum", "The spectrum, and the exact one scaled to it.", panel)
