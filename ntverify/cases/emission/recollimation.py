"""The knot where a jet's conical shock meets the axis."""

from typing import Any

import numpy as np

from ntverify import running
from ntverify.cases._crossing import SharedFlow
from ntverify.cases.emission._jets import FreeJet, JetInAPipe, radio
from ntverify.snapshot import Snapshot
from ntverify.solver.arrays import Floats
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.verification import Findings, case, plot
from ntverify.verification.figures import Panel

VIEW = 10  # degrees off the axis
DETECTOR = ("threshold", "min_pressure_jump", "max_misfit")  # widening acts only in a trace
VARIANTS = [{key: f * getattr(ParticleSettings(), key)} for key in DETECTOR for f in (0.5, 2)]
REFERENCES: list[dict[str, Any]] = [{"acceleration": False}, {"method": "paper"}]


def _fluxes(problem: FreeJet, changes: list[dict[str, Any]]) -> tuple[Floats, Snapshot]:
    """Of the run, then with each of these changes to its particles; and its last snapshot."""
    run = running.start(problem)
    runs = [run, *(SharedFlow(run, *changes).runs if changes else ())]
    run.advance()
    return np.array([radio(each.snapshot(), VIEW).flux[0] for each in runs]), run.snapshot()


def _shock_heat(snapshot: Snapshot) -> float:
    """The mean gain of ln(p/ρ^γ) in the inner half of the jet's mass, by z = 58. No particles."""
    (r, z), fluid = snapshot.centres, snapshot.fluid
    rho, p, *v = (fluid[name][:, z.searchsorted(58)] for name in ("rho", "p", "vx", "vy"))
    flow = rho * r * v[1] / np.sqrt(1 - v[0] ** 2 - v[1] ** 2) * (r[1] - r[0])
    shares = np.diff(np.minimum(np.cumsum(flow), np.sqrt(15) / 4), prepend=0).clip(0)
    return float(np.average(np.log(p / 0.03 / rho ** (4 / 3)), weights=shares))


def _picture(snapshot: Snapshot, title: str) -> Panel:
    (r, z), rows = snapshot.edges, snapshot.crossings
    assert rows is not None
    recent = rows[rows["time"] > snapshot.time - 10]
    across, along, _ = recent["position"].T
    indices = plot.scatter(along, across, recent["index"], "m", limits=(2, 8))
    outline = plot.contours(z, r, np.log10(snapshot.fluid["p"].T), [-2.5, -2, -1.5, -1])
    limits = 0, min(r[-1], 1.5)
    return plot.panel(outline, indices, x="z/R", y="r/R", title=title, ylim=limits, equal=False)


def _check(findings: Findings, name: str, problems: list[FreeJet]) -> tuple[float, list[Snapshot]]:
    """Gate the coarser run. Returns its flux over the finer one's, and both last snapshots."""
    (flux, unshocked, paper, *varied), coarse = _fluxes(problems[0], REFERENCES + VARIANTS)
    findings.above(
        f"{name}: flux over that without shocks",
        flux / unshocked,
        10,
        reason="The knot shines.",
        evidence="consistency",
    )
    findings.close(
        f"{name}: flux with a detector key halved or doubled [Jy]",
        varied,
        flux,
        tolerance=0.2,
        reason="These keys decide about marginal rises, which must not decide the light.",
        evidence="consistency",
    )
    findings.compare(f"{name}: flux of the paper's method over the corrected one's", paper / flux)
    (finer,), fine = _fluxes(problems[1], [])
    return float(flux / finer), [coarse, fine]


@case(
    "recollimation",
    title="A recollimation shock makes a knot",
    proves="A conical shock that reflects from a jet's axis accelerates its electrons, and the "
    "light changes by under 20% when a key of the detector is halved or doubled. The flux has no "
    "reference. In a pipe it changes by under 30% with twice the cells. A free jet's flow has not "
    "converged at 32 cells to the radius, nor has its flux.",
    topic="emission",
)
def recollimation(findings: Findings) -> None:
    sizes = (16, 32) if findings.paper else (12, 24)
    keys = {} if findings.paper else {"particles": {"injection": {"rate": 60}}, "end_time": 34}
    ratio, shown = _check(findings, "pipe", [JetInAPipe(cells=(n, 8 * n), **keys) for n in sizes])
    findings.close(
        "pipe: flux over that with twice the cells",
        ratio,
        1,
        tolerance=0.3,
        reason="A tenth of the jet's radius lies where the shock and its reflection are one.",
        evidence="convergence",
    )
    panels = [_picture(shown[1], "in a pipe")]
    if findings.paper:
        ratio, shown = _check(findings, "free jet", [FreeJet(cells=(3 * n, 16 * n)) for n in sizes])
        findings.compare(
            "free jet: flux at 16 cells to the radius over that at 32",
            ratio,
            note="The aim of 30% is missed. The two flows differ: see the next line.",
        )
        findings.compare(
            "free jet: entropy made in the fluid at 16 cells over that at 32",
            _shock_heat(shown[0]) / _shock_heat(shown[1]),
            note="The grid's friction heats the jet's edge, which weakens the shock.",
        )
        panels += [_picture(each, f"free, {n} cells") for each, n in zip(shown, sizes, strict=True)]
    findings.figure(
        "knot", "Recent crossings by their index, over contours of the pressure.", panels
    )
