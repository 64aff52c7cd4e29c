"""Skipping the gas that nothing has reached must not change a bit of any result."""

import math

import numpy as np
import pytest

from ntverify import problems, running
from ntverify.solver.fluid import tiles
from ntverify.solver.fluid.fluid import Fluid, Forcing
from ntverify.solver.fluid.scheme import Scheme
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles.block import describe_field, describe_mesh
from ntverify.solver.particles.steepness import Steepness
from ntverify.solver.physics import Physics
from ntverify.solver.simulation import Simulation

HD, MHD = Physics(False, False, gamma=1.4), Physics(False, True, gamma=1.4)
RMHD = Physics(True, True, gamma=4 / 3)
PERIODIC, OPEN, WALL = ("periodic",) * 2, ("outflow",) * 2, ("reflecting", "outflow")
THIN_AT_THE_END = (*np.linspace(0, 1 - 1e-5, 117), 1.0)


def blast(centre, radius=0.04, **uniform):
    def state(*point):
        inside = sum((x - at) ** 2 for x, at in zip(point, centre, strict=False)) < radius**2
        return {"rho": 0.03, "p": np.where(inside, 2.0, 3e-4), "tracer": 1.0 * inside, **uniform}

    return state


def late_jet(x, y, z, t):
    """It starts once the box has been drawn, far from it."""
    is_on = (np.abs(x - 0.8) < 0.05) & (t > 0.03)
    return {"rho": 0.03, "p": 3e-4, "vy": 0.7 * is_on, "By": 0.02, "tracer": 1.0 * is_on}


def ambient(x, y, z):
    return {"rho": 0.03, "p": 3e-4, "By": 0.02, "tracer": 0.0}


SET_UPS = {
    "round a periodic corner": (MHD, blast((0.2, 0.83), Bx=0.05, Bz=0.02), PERIODIC, {}),
    "in a wind": (
        HD,
        blast((0.3, 0.4), vx=0.3, vy=-0.1),
        OPEN,
        {"integrator": "rk3", "riemann": "hllc"},
    ),
    "with failing cells": (RMHD, blast((0.5, 0.2), Bx=0.5, By=0.3), OPEN, {}),
    "on the axis": (MHD, blast((0, 0.3), By=0.03), (WALL, OPEN), {"geometry": "axisymmetric"}),
    "with the step set far away": (HD, blast((0.1, 0.1)), OPEN, {"edges": (THIN_AT_THE_END,)}),
    "fed later": (MHD, ambient, (OPEN, ("inflow", "outflow")), {"inflow": late_jet}),
    "in 3-D": (RMHD, blast((0.1, 0.2, 0.3), 0.1, Bx=0.1), OPEN, {"cells": (70, 20, 30)}),
}


def make(physics, initial, sides, cells=(117, 90), geometry="cartesian", inflow=None, **scheme):
    n, forcing = len(cells), scheme.pop("forcing", None)
    box = (0.0,) * n, (1.0, 1.1, 1.2)[:n]
    sides = sides if isinstance(sides[0], tuple) else (sides,) * n
    domain = Domain(Grid(cells, *box, sides, geometry, scheme.pop("edges", ())), threads=2)
    return Fluid(domain, physics, Scheme(**scheme), initial, inflow=inflow, forcing=forcing)


def advance(fluid, steps, time=0.0):
    simulation = Simulation(fluid)
    simulation.time = time
    for _ in range(steps):
        simulation.step(math.inf if fluid._boundaries.inflow is None else simulation.time + 0.004)
    return fluid.checkpoint() | fluid.counts() | {"time": simulation.time}


@pytest.mark.parametrize("name", SET_UPS)
def test_skipping_changes_no_bit(name):
    *arguments, keys = SET_UPS[name]
    skipping, sweeping = make(*arguments, **keys), make(*arguments, **keys)
    sweeping.skips_still_gas = False
    np.testing.assert_equal(advance(skipping, 30), advance(sweeping, 30))
    assert skipping.skipped_zone_cycles > math.prod(skipping.domain.cells)
    assert sweeping.skipped_zone_cycles == 0


@pytest.mark.parametrize("name", SET_UPS)
def test_marking_only_the_stirred_cells_changes_no_mark(name):
    *arguments, keys = SET_UPS[name]
    fluid = make(*arguments, **keys)
    domain, simulation, boxes = fluid.domain, Simulation(fluid), 0
    part, whole = (Steepness(domain, describe_mesh(domain, fluid.physics)) for _ in range(2))
    read = (
        slice(None),
        *(slice(1, -1) if ghosts else slice(None) for ghosts in domain.ghosts[::-1]),
    )
    for _ in range(30):
        simulation.step(simulation.time + 0.004)
        field = describe_field(domain, fluid.primitives)
        part.update(field, fluid.stirred)
        whole.update(field)
        np.testing.assert_array_equal(part.cells[read], whole.cells[read])
        boxes += fluid.stirred is not None
    assert boxes > 1 and whole.cells[0].max() > 0.01


def test_particles_that_come_late_find_all_cells_marked():
    """No cell is marked while there are no particles."""
    keys = {"cells": [9000], "left.p": 3.1, "particles.count": 1}
    run = running.start(problems.load("shock-tube", keys))
    swarm = run.simulation.swarm
    saved = swarm.store.pack(np.arange(1))
    swarm.store.remove(np.arange(1))
    swarm.marks.cells[...] = np.nan
    for _ in range(8):
        run.step()
    swarm.store.unpack(saved)
    run.step()
    assert run._fluid.stirred.nx < 100
    assert np.isfinite(run._domain.interior(swarm.marks.cells)).all()


def test_a_uniform_gas_is_skipped_whole_from_the_fifth_step():
    fluid = make(MHD, ambient, OPEN)
    advance(fluid, 9)
    assert fluid.skipped_zone_cycles == 5 * 117 * 90


def test_a_force_too_weak_to_show_in_one_step_is_not_skipped():
    """Δv = gΔt is lost beside v, until the step is long enough."""
    weak = Forcing(gravity=lambda x, y, z: 1e-20 * x)
    fluid = make(HD, lambda x, y, z: {"rho": 1.0, "p": 1.0, "vx": 0.5}, OPEN, forcing=weak)
    advance(fluid, 6)
    assert (fluid.fields()["vx"] == 0.5).all()
    assert fluid.skipped_zone_cycles == 0


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e15])
def test_nothing_runs_far_ahead_of_a_shock_in_a_field(unit):
    """What does falls by a factor of 100 or more in each cell, and ends at 1e-22 in any units."""

    def state(x, y, z):
        gas = blast((0.1, 0.1), Bx=0.004 * unit, By=0.002 * unit)(x, y, z)
        return gas | {"rho": 0.03 * unit**2, "p": gas["p"] * unit**2}

    fluid = make(MHD, state, OPEN)
    advance(fluid, 40)
    fields = fluid.fields()
    is_stirred = np.any([u != u[-1, -1] for u in fields.values()], axis=0)
    is_shocked = fields["p"] > 1.01 * fields["p"][-1, -1]
    ahead = np.max(np.nonzero(is_stirred), axis=1) - np.max(np.nonzero(is_shocked), axis=1)
    assert np.all((ahead > 0) & (ahead <= 11))
    assert fluid.divergence() < 1e-13  # round-off


@pytest.mark.parametrize(("share", "is_kept"), [(1e-21, True), (1e-23, False)])
def test_only_what_is_far_below_round_off_is_set_to_zero(share, is_kept):
    """The scale of the momentum is √(ρE) = 6, and that of the field its largest component."""
    faint = {"vy": -share * 6 / 4, "By": -share * 1e-30, "Bz": share * 1e-30}
    fluid = make(MHD, lambda *_: {"rho": 4.0, "p": 3.6, "Bx": -1e-30} | faint, OPEN, cells=(5, 4))
    advance(fluid, 2)
    fields = fluid.fields()
    assert np.all(fields["Bx"] == -1e-30)
    for name, value in faint.items():
        np.testing.assert_allclose(fields[name], value * is_kept, rtol=1e-14)


def test_a_restored_state_forgets_the_box():
    source, target = make(HD, blast((0.8, 0.8)), OPEN), make(HD, blast((0.1, 0.1)), OPEN)
    advance(target, 5)
    target.restore(advance(source, 2))
    np.testing.assert_equal(advance(target, 6), advance(source, 6))


def test_a_box_and_its_outside_hold_each_cell_once():
    random, extent = np.random.default_rng(5), (21, 40, 9)
    for _ in range(30):
        first, end = np.sort(random.integers(0, np.add(extent, 1), (2, 3)), axis=0).tolist()
        box = tiles.Tile(*first, *np.subtract(end, first).tolist())
        times = np.zeros(extent, int)
        for i, j, k, nx, ny, nz in tiles.cut_boxes([box, *tiles.outside(box, extent)], 3, 2):
            times[i : i + nx, j : j + ny, k : k + nz] += 1
        assert (times == 1).all()


def test_the_summary_reports_what_was_skipped(tmp_path):
    gas = {"rho": 1.3, "p": 0.4}
    problem = problems.load("shock-tube", {"cells": [9000], "left": gas, "right": gas})
    assert running.run(problem, tmp_path, steps=10)["skipped_share"] == pytest.approx(0.6)
    assert running.run(problem, tmp_path, steps=15, resume=True)["skipped_share"] == 0.2
