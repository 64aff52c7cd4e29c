"""Running a problem until its particles have crossed a shock."""

from typing import Any, cast

import numpy as np

from ntverify.analytic import fast_shock
from ntverify.problems import load
from ntverify.problems.planar_shock import PlanarShock
from ntverify.running import Run, start
from ntverify.solver.arrays import Floats
from ntverify.solver.fluid.tiles import Tile
from ntverify.solver.particles.records import Records
from ntverify.solver.particles.swarm import Swarm
from ntverify.solver.physics import Stage
from ntverify.verification import Findings
from ntverify.verification.results import Evidence


class SharedFlow:
    """A run at t = 0, and ``runs`` with other keys for the particles, which follow its fluid."""

    def __init__(self, run: Run, *changes: dict[str, Any]) -> None:
        self.runs = [start(load(run.problem, {"particles": keys})) for keys in changes]
        self._swarms = [cast(Swarm, each.simulation.swarm) for each in (run, *self.runs)]
        self.first, self.second = self._swarms[:2]
        for variant in self.runs:
            variant._fluid = variant.simulation.fluid = run._fluid
        run.simulation.swarm = cast(Swarm, self)

    def advance_stage(
        self, stage: Stage, dt: float, time: float, primitives: Floats, stirred: Tile | None
    ) -> None:
        for swarm in self._swarms:
            swarm.advance_stage(stage, dt, time, primitives, stirred)
        for variant in self.runs if stage.last else ():
            variant.simulation.time, variant.simulation.steps = time + dt, variant.steps + 1
            variant._source.inject(time, time + dt, primitives)


def advance_until_crossed(run: Run, swarm: Swarm) -> None:
    """Or until the problem's end."""
    while run.time < run.problem.end_time and not swarm.store["shocks"].all():
        run.step(run.problem.end_time)


def crossings_by_estimator(run: Run) -> dict[str, Records]:
    flow = SharedFlow(run, {"estimator": "paper"})
    advance_until_crossed(run, flow.first)
    return {"robust": flow.first.crossings(), "paper": flow.second.crossings()}


def evidence_for(symbol: str, relativistic: bool) -> Evidence:
    """The jump conditions are exact. The index at a relativistic shock is the paper's recipe."""
    return "transcription" if relativistic and symbol in ("q", "m") else "exact"


def response(problem: PlanarShock, symbol: str) -> float:
    """|d ln x/d ln J| along the exact jumps into the same gas, for x = J, r or q.

    The robust estimator solves the jump conditions, so this carries its noise in J over to x.
    """
    ahead, gas = problem.shock.upstream, problem.equation_of_state
    step = 1e-4 * (problem.speed - float(ahead.v[0]))
    faster = fast_shock(
        ahead, speed=problem.speed + step, eos=gas, relativistic=problem.relativistic
    )
    before, after = (
        np.log([shock.mass_flux, shock.compression, shock.momentum_index()])
        for shock in (problem.shock, faster)
    )
    change = np.abs(after - before)
    return float(change["Jrq".index(symbol)] / change[0])


def each_crosses_once(findings: Findings, name: str, crossings: list[Records], count: int) -> None:
    """Gate that in each of these tables, each of ``count`` particles appears exactly once."""
    tallies = [n for rows in crossings for n in (len(rows), len(set(rows["id"].tolist())))]
    reason = "Each particle must be accelerated, and only once."
    findings.close(name, tallies, count, tolerance=0, reason=reason, evidence="exact")
