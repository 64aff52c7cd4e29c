"""Section 5.2 of Vaidya et al. (2018)."""

from functools import partial
from typing import cast

import numpy as np
from scipy.ndimage import gaussian_filter

from ntverify import analytic
from ntverify.cases import _applications as shared
from ntverify.cases._applications import Moment
from ntverify.cases.paper._front import Front
from ntverify.observing import Observation, observe
from ntverify.problems.slab_jet import SlabJet
from ntverify.snapshot import Snapshot
from ntverify.solver.arrays import Floats
from ntverify.solver.particles.records import Fallback, Records
from ntverify.verification import Findings, case, plot
from ntverify.verification.figures import Image

MAP_TIME = 210.0  # a/c, which is 0.137 Myr
BANDS = ("150 MHz", "15 GHz", "3 keV", "10 keV", "0.5 MeV")
LOW_RADIO, RADIO, SOFT_X, HARD_X, GAMMA = range(5)
BEAM = 9.0  # σ, in cells of the paper's grid
FAINTEST = 1e-3  # of a map's peak
FAST = 0.15  # c: shocks in the jet are faster than this, those in the ambient gas much slower
FRONT = 0.05  # the tolerance of what is judged against the speed of the front on the grid

# A short piece of the jet, shaken hard enough to form shocks at once.
_QUICK = {
    "cells": (48, 80),
    "lower": (0, -7.5),
    "upper": (12, 7.5),
    "end_time": 120,
    "perturbation": 0.1,
    "modes": 3,
    "particles": {"per_cell": 1},
}
_QUICK_MAP_TIME = 40.0


def _exact_shock(problem: SlabJet, velocity: Floats) -> analytic.FastShock:
    """One with this velocity, in the undisturbed ambient gas."""
    speed = float(np.hypot(*velocity))
    along, across = np.sqrt(2 * problem.pressure / problem.plasma_beta) * velocity / speed
    ambient = analytic.State(
        problem.density * problem.contrast, problem.pressure, B=(along, across, 0)
    )
    return analytic.fast_shock(ambient, speed=speed, eos=analytic.TaubMathews(), relativistic=True)


def _exact_indices(problem: SlabJet, shocks: list[analytic.FastShock]) -> Floats:
    return np.array([shock.momentum_index(problem.particles.settings.eta) - 2 for shock in shocks])


def _check_ambient_shocks(
    findings: Findings, problem: SlabJet, rows: Records, front: Front
) -> None:
    # First crossings only: shocked gas may have expanded to the ambient density by chance.
    rows = rows[np.sort(np.unique(rows["id"], return_index=True)[1])]
    met = rows["mass_flux"] * np.sqrt(rows["upstream_speed"] ** -2 - 1)
    rows = rows[np.abs(met / (problem.density * problem.contrast) - 1) < 1e-3]
    # A weaker shock's index is too steep a function of its speed for this test.
    rows = rows[(rows["pressure_ratio"] > 4) & (rows["fallback"] & Fallback.UNRESOLVED == 0)]
    few = rows[:: 1 + len(rows) // (500 if findings.paper else 30)]
    measured = [_exact_shock(problem, row["speed"] * row["normal"][:2]) for row in few]
    findings.close(
        "m in the ambient gas, against the exact jump at the speed that it measured",
        few["index"],
        _exact_indices(problem, measured),
        tolerance=0.01,
        absolute=True,
        reason="Gas compressed by up to 0.1% counts as undisturbed, which changes the Mach number "
        "by 0.1%, and m by up to 0.01.",
        evidence="consistency",
    )

    rows = rows[rows["fallback"] & Fallback.UNDER_WAY == 0]
    velocity = front.velocity(rows["position"])
    speed = np.hypot(*velocity.T)
    sound = np.sqrt(5 / 3 * problem.pressure / (problem.density * problem.contrast))
    # Where two fronts meet, or one fades below the level, the arrival times give no shock's speed.
    usable = (speed > 1.1 * sound) & (speed < 1)
    rows, velocity, speed = rows[usable], velocity[usable], speed[usable]
    reason = (
        "The front's speed is read over two cells, and scatters by up to 20%: 2% in the median. "
        "A particle measures the shock three cells later, when it is up to 3% slower."
    )
    findings.close(
        "median v_{sh} in the ambient gas, over the speed of the front on the grid",
        np.median(rows["speed"] / speed),
        1,
        tolerance=FRONT,
        reason=reason,
        evidence="independent",
    )
    chosen = slice(None, None, 1 + len(rows) // (1000 if findings.paper else 300))
    shocks = [_exact_shock(problem, each) for each in velocity[chosen]]
    findings.close(
        "median m over that of the exact jump at the front's speed",
        np.median(rows["index"][chosen] / _exact_indices(problem, shocks)),
        1,
        tolerance=FRONT,
        reason=reason,
        evidence="independent",
    )
    shared.matches_exact_jumps(findings, problem, rows[chosen], shocks, FRONT, reason)


def _check_recipe(findings: Findings, problem: SlabJet, moments: list[Moment]) -> None:
    rows, particles = moments[-1].crossings, moments[-1].particles
    shared.keeps_larmor_cap(findings, problem, rows)
    if particles.unshocked is not None:  # these have only a share of their next shock's electrons
        particles = particles[~np.isin(particles.id, particles.unshocked.id)]
    starved = rows["id"][rows["fallback"] & Fallback.ENERGY_STARVED > 0]  # these got fewer
    particles = particles[~np.isin(particles.id, starved)]
    renewed = rows["id"][rows["fallback"] & Fallback.KEPT_SPECTRUM == 0]
    renewals = np.bincount(renewed, minlength=len(moments[0].particles))[particles.id]
    findings.close(
        "electrons per proton",
        particles.spectra.number,
        moments[0].particles.spectra.number[particles.id] + 0.01 * renewals,
        tolerance=1e-12,
        reason="Each new spectrum adds δ_n = 0.01, and nothing else changes the number; round-off.",
        evidence="consistency",
    )


def _check_light(findings: Findings, moment: Moment, seen: Observation) -> None:
    light, particles = seen.synchrotron[LOW_RADIO], moment.particles
    degree = np.hypot(seen.Q[LOW_RADIO], seen.U[LOW_RADIO]) / np.where(light > 0, light, np.nan)
    steepest = particles.spectra.index[particles.shocks > 0].max()
    findings.below(
        "Π of the shocked gas at 150 MHz",
        degree[light > FAINTEST * light.max()],
        shared.polarization_limit(steepest) + 1e-3,
        reason="The limit for the steepest index that a shock gave, and the kernel's 0.1%. "
        "These electrons are far below any cut-off.",
        evidence="consistency",
    )
    findings.close(
        "Π of the undisturbed gas at 150 MHz",
        np.nanmedian(degree[0]),
        shared.polarization_limit(15),
        tolerance=1e-4,
        reason="A uniform field and m = 15, so only the quadrature in energy is left.",
        evidence="exact",
    )


def _draw_indices(findings: Findings, *tables: Records) -> None:
    bins, panels = np.linspace(2, 12, 51), []
    note = "It counts crossings of a threshold, and so depends on the grid and the scheme."
    for method, rows in zip(shared.METHODS, tables, strict=True):
        fast, heat = rows["upstream_speed"] > FAST, rows["mass"] * rows["dissipated"]
        layers = [
            plot.histogram(rows["index"][part], label, bins=bins)
            for label, part in (("ambient gas", ~fast), ("jet", fast))
        ]
        panels.append(plot.panel(*layers, x="m", y="crossings", log="y", title=method))
        findings.compare(f"crossings, {method}", len(rows), 16539, note=note)
        findings.compare(f"crossings in the jet, {method}", fast.sum())
        findings.compare(f"mean m, {method}", rows["index"].mean(), 3.1)
        findings.compare(
            f"mean m by dissipated energy, {method}", heat @ rows["index"] / heat.sum()
        )
    findings.figure(
        "indices",
        "The index at each crossing, which the paper calls q. Shocks that meet their gas at over "
        f"{FAST} c count as the jet's. The corrected method takes weaker shocks too.",
        panels,
    )


def _draw_maps(
    findings: Findings, problem: SlabJet, moment: Moment, seen: Observation, theirs: Observation
) -> None:
    x, y = (0.2 * edges for edges in moment.snapshot.edges)  # kpc
    margin = len(y) // 4  # of dark ambient gas, left out on each side
    y, rho = y[margin:-margin], moment.snapshot.fluid["rho"][:, margin:-margin]
    panel = partial(plot.panel, x="x [kpc]", y="y [kpc]")
    # A map is foreshortened along x, and drawn here over the grid that it shows.
    rows, columns = seen.Q.shape[1:]
    cells = BEAM / 384 * np.array([columns, rows])

    def smoothed(values: Floats, wider: float = 1.0) -> Floats:
        whole = gaussian_filter(values.T, wider * cells, mode=("wrap", "nearest"))
        return np.asarray(whole[:, margin:-margin])

    def relative(values: Floats, wider: float = 1.0) -> Floats:
        light = smoothed(values, wider)
        return np.asarray(np.maximum(light / (light.max() or 1), FAINTEST))

    def shown(values: Floats) -> Image:
        return plot.image(x, y, values, "J/J_{max}", log=True, limits=(FAINTEST, 1))

    outline = plot.contours(x, y, rho, [3, 30])
    bands = [
        (light, f"{band}, {method}")
        for method, each in zip(shared.METHODS, (seen, theirs), strict=True)
        for light, band in (
            (each.synchrotron[LOW_RADIO], "150 MHz"),
            (each.synchrotron[HARD_X], "10 keV"),
            (each.inverse_compton[GAMMA], "0.5 MeV"),
        )
    ]
    when = f"t = {moment.snapshot.time * problem.code_units.time / shared.YEAR / 1e6:.3f} Myr"
    findings.figure(
        "bands",
        f"Smoothed emissivity at {when}, seen 20° from the normal, towards the flow: synchrotron, "
        "and at 0.5 MeV inverse Compton. Both methods follow the same flow, and each map has its "
        "own scale. The contours are at ρ = 3ρ₀ and 30ρ₀.",
        [panel(shown(relative(light)), outline, title=title) for light, title in bands],
    )

    radio, x_rays = relative(seen.synchrotron[RADIO]), relative(seen.synchrotron[SOFT_X], 1.5)
    light, q, u = (smoothed(stokes[RADIO]) for stokes in (seen.synchrotron, seen.Q, seen.U))
    degree = np.where(radio > FAINTEST, np.hypot(q, u) / light, np.nan)
    ticks = plot.ticks(x, y, (np.pi + np.arctan2(u, q)) / 2, degree)
    findings.figure(
        "polarization",
        f"At {when}. Left: the 3 keV synchrotron emissivity, under contours of that at 15 GHz at "
        "0.1, 0.3 and 0.7 of its peak. Middle: the density. Right: the degree of polarization at "
        "15 GHz, with the electric vector.",
        [
            panel(
                shown(x_rays), plot.contours(x, y, radio, [0.1, 0.3, 0.7]), title="3 keV, 15 GHz"
            ),
            panel(plot.image(x, y, rho, "ρ/ρ₀", log=True), title="Density"),
            panel(plot.image(x, y, degree, "Π", limits=(0.2, 0.9)), ticks, title="15 GHz"),
        ],
    )
    peaks = [np.array(np.unravel_index(m.argmax(), m.shape)) / m.shape for m in (radio, x_rays)]
    along, across = np.abs(peaks[0] - peaks[1])
    offset = np.hypot(min(along, 1 - along) * (x[-1] - x[0]), across * (y[-1] - y[0]))
    findings.compare("offset of the X-ray peak from the radio peak [kpc]", offset, "about 0.8")
    findings.compare("largest Π of the smoothed 15 GHz map", np.nanmax(degree), 0.7)


def assess(
    findings: Findings,
    problem: SlabJet,
    moments: list[Moment],
    papers: list[Snapshot],
    front: Front,
) -> None:
    (first, mapped, last), paper = moments, papers[0]
    shared.conserves(findings, first, mapped, ("mass", "energy", "momentum_x"))
    _check_ambient_shocks(findings, problem, last.crossings, front)
    _check_recipe(findings, problem, moments)
    look = partial(observe, theta="20 deg", depth="1 pc", distance="100 Mpc", spectrum=False)
    seen, theirs = (look(snapshot, BANDS) for snapshot in (mapped.snapshot, paper))
    _check_light(findings, mapped, seen)
    _draw_indices(findings, last.crossings, cast(Records, papers[-1].crossings))
    _draw_maps(findings, problem, mapped, seen, theirs)
    shared.compare_methods(findings, (mapped.snapshot, paper), (seen, theirs))
    shared.show_fallbacks(findings, last)


@case(
    "slab-jet",
    title="Shocks in a relativistic slab jet",
    proves="Through the growth of the Kelvin-Helmholtz instability, mass, energy and momentum are "
    "conserved, and the polarization stays under its limit. In the undisturbed ambient gas, strong "
    "shocks have in the median the speed of the front on the grid, and the index and field of the "
    "exact jump at that speed. The shocks inside the jet have no reference: they are shown only to "
    "follow the recipe for the cut-off and the number of electrons.",
    topic="paper",
    equations=("eq:qperp", "eq:gamma_cf"),
    sources=("vaidya2018", "keshet2005", "takamoto2015"),
)
def slab_jet(findings: Findings) -> None:
    problem = SlabJet() if findings.paper else SlabJet(**_QUICK)
    times = MAP_TIME if findings.paper else _QUICK_MAP_TIME, problem.end_time
    front = Front(problem, level=3 * problem.pressure, every=4)
    assess(findings, problem, *shared.follow(problem, times, front.watch), front)
