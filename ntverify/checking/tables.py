"""Verdicts on tables of shock properties and of polarization."""

import numpy as np

from ntverify import problems
from ntverify.errors import BadInput
from ntverify.formats.other_codes.columns import POLARIZATION, SHOCK, Columns
from ntverify.problems.planar_shock import PlanarShock
from ntverify.solver.arrays import Floats
from ntverify.verification import Findings, plot

from .table_problems import ShellPolarization

DEFAULT_TOLERANCE = 0.02


def allowance(tolerance: float | None, default: float = DEFAULT_TOLERANCE) -> tuple[float, str]:
    """The tolerance and its reason. A table shows no grid from which one could be derived."""
    if tolerance is None:
        return default, "The default for tables, which carry no resolution; --tolerance sets it."
    return tolerance, "The tolerance that was asked for."


def shock_properties(problem: PlanarShock) -> dict[str, float]:
    shock = problem.shock
    index = shock.momentum_index(problem.particles.settings.eta)
    return {
        "speed": shock.speed,
        "compression": shock.compression,
        "mass_flux": shock.mass_flux,
        "q": index,
        "m": index - 2,
    }


def check_shocks(problem: PlanarShock, columns: Columns, tolerance: float | None) -> Findings:
    """Each row is one measurement; rows with the same ``set_speed`` are of the same shock."""
    table = columns.finite(SHOCK)
    nominal = table.pop("set_speed", np.full(len(next(iter(table.values()))), problem.speed))
    speeds = np.unique(nominal)
    exact = []
    for speed in speeds:
        variant = problems.load(problem, {"speed": float(speed)})
        assert isinstance(variant, PlanarShock)
        exact.append(shock_properties(variant))
    findings, (allowed, reason), panels = Findings(), allowance(tolerance), []
    for name, values in table.items():
        for speed, wanted in zip(speeds, exact, strict=True):
            label = name if len(speeds) == 1 else f"{name} at speed {speed}"
            rows, scale = values[nominal == speed], abs(wanted[name]) or abs(problem.upstream.v[0])
            for what, value, limit, why in (
                ("median", np.median(rows), allowed, reason),
                (
                    "9th decile of error",
                    _decile(rows, wanted[name]),
                    3 * allowed,
                    "Three times that.",
                ),
            ):
                findings.close(
                    f"{label}: {what}", value, wanted[name],
                    tolerance=limit * scale, absolute=True, reason=why,
                )  # fmt: skip
        if len(speeds) == 1:
            points, line = (
                plot.points(np.arange(len(values)), values),
                plot.horizontal(exact[0][name]),
            )
            panels.append(plot.panel(points, line, x="row", y=name))
        else:
            curve = plot.reference(speeds, [wanted[name] for wanted in exact], "exact")
            panels.append(plot.panel(plot.points(nominal, values), curve, x="set speed", y=name))
    findings.figure("shocks", "The table beside the exact jump conditions.", panels)
    return findings


def _decile(values: Floats, wanted: float) -> float:
    """The value than which nine in ten lie closer to ``wanted``."""
    order = np.argsort(np.abs(values - wanted))
    return float(values[order[int(np.ceil(0.9 * len(values))) - 1]])


def check_polarization(
    shell: ShellPolarization, columns: Columns, tolerance: float | None
) -> Findings:
    table, source = columns.finite(POLARIZATION), columns.source
    if "polarization" not in table and {"stokes_i", "stokes_q", "stokes_u"} <= table.keys():
        if len(dark := np.flatnonzero(table["stokes_i"] <= 0)):
            raise BadInput(
                f"{source}: I is 0 or negative in {len(dark)} row(s), first in row {dark[0] + 1}; "
                "correct or remove them"
            )
        table["polarization"] = np.hypot(table["stokes_q"], table["stokes_u"]) / table["stokes_i"]
    degrees = columns.unit(POLARIZATION, "theta_obs").lower().startswith(("deg", "°"))
    factors = {"theta_obs": np.pi / 180 if degrees else 1, "theta_deg": np.pi / 180}
    factors["gamma_theta"] = 1 / shell.lorentz
    angles = [table[name] * factor for name, factor in factors.items() if name in table]
    if not angles or "polarization" not in table:
        raise BadInput(
            f"{source}: needs a column theta_obs (or theta_deg, or gamma_theta) and a column "
            f"polarization (or I, Q and U); found {', '.join(columns.headings)}"
        )
    percent = columns.unit(POLARIZATION, "polarization") in ("%", "percent")
    theta, degree = angles[0], np.abs(table["polarization"]) / (100 if percent else 1)
    if theta.min() < 0 or theta.max() > np.pi:
        raise BadInput(f"{source}: angles must be from 0 to π; name a column of degrees theta_deg")
    if degree.max() > 1:
        raise BadInput(f"{source}: the polarization exceeds 1; if in percent, add [%] to its name")
    exact, findings = np.abs(shell.degree(theta)), Findings()
    allowed, reason = allowance(tolerance, 0.01)
    worst = np.abs(degree - exact).argmax()
    name = f"polarization at its worst angle, {theta[worst]:.4g} rad"
    findings.close(name, degree, exact, tolerance=allowed, absolute=True, reason=reason)
    order, scaled = theta.argsort(), shell.lorentz * theta
    layers = (
        plot.points(scaled, degree, "table"),
        plot.reference(scaled[order], exact[order], "exact"),
    )
    panel = plot.panel(*layers, x="Γθ_{obs}", y="Π")
    findings.figure("polarization", "The degree of polarization of the shell.", panel)
    return findings
