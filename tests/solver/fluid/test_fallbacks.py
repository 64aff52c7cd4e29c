"""A cell without a physical state: first-order fluxes, then a floor, then a breakdown."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ntverify.solver.errors import Breakdown
from ntverify.solver.fluid import stage, tiles, update
from ntverify.solver.fluid.scheme import Scheme
from ntverify.solver.fluid.sweep import StagePlan
from ntverify.solver.fluid.tiles import Tile
from ntverify.solver.simd import LANES

pytestmark = pytest.mark.uncompiled

DT = 0.004
GAS = {"rho": 1.3, "p": 0.4}


def flow(x, y, z):
    a, b = np.sin(2 * np.pi * (x + y) + 1), np.cos(2 * np.pi * (x - z) + 2) + np.sin(2 * np.pi * y)
    return {"rho": 1.3 + 0.4 * a, "p": 0.7 + 0.2 * b, "vx": 0.3 * a, "vy": 0.1 * b, "vz": 0.2}


def magnetized(x, y, z):
    return flow(x, y, z) | {"Bx": 0.3, "By": 0.4, "Bz": -0.2}


def first_stage(fluid, energies=()):
    """The conserved variables [slot, x, y, z] after it, with the energy of some cells replaced."""
    for cell, energy in dict(energies).items():
        fluid.checkpoint()["energy"][cell] = energy
    fluid.advance_stage(0, DT, 0.0)
    first, blend = (fluid.domain.interior(each) for each in fluid._conserved)
    return np.array([fluid._as_xyz(slot) for slot in 2 * blend - first])


@pytest.mark.parametrize(
    ("physics", "cells", "spoiled"),
    [
        ("hd", (2 * LANES + 2,), [(LANES - 1,), (2 * LANES + 1,)]),
        ("rmhd", (LANES + 2,), [(0,)]),
        ("mhd", (4, 8), [(1, 4)]),
        ("rhd", (4, 6), [(3, 0), (1, 2)]),
        ("hd", (4, 4, 5), [(2, 1, 3)]),
    ],
    indirect=["physics"],
)
def test_a_failed_cell_gets_first_order_fluxes_and_then_its_old_temperature(
    make_fluid, laws, physics, cells, spoiled, monkeypatch
):
    monkeypatch.setattr(tiles, "_LARGEST", dict.fromkeys((1, 2, 3), (LANES, 4, 3)))
    state, axes = magnetized if physics.magnetic else flow, [(0, 1, count) for count in cells]
    fluid, sound, rough = (
        make_fluid(physics, state, axes, "periodic", scheme=scheme)
        for scheme in (Scheme("hllc"), Scheme("hllc"), Scheme("hll", "constant"))
    )
    before = fluid.fields()
    found = first_stage(fluid, dict.fromkeys(spoiled, -5.0))
    second_order, first_order = first_stage(sound), first_stage(rough)

    count, is_spoiled = len(spoiled), np.zeros(cells, bool)
    is_spoiled[tuple(np.transpose(spoiled))] = True
    counts = fluid.counts()
    assert counts["first_order_cells"] == counts["floored_cells"] == count
    assert counts["flux_fallbacks"] == sound.counts()["flux_fallbacks"]
    for slot in (0, 2, 3, 4):
        assert_allclose(found[slot][is_spoiled], first_order[slot][is_spoiled], atol=1e-14)
    assert_allclose(found[0].sum(), second_order[0].sum(), 1e-14)
    is_beside = np.any([np.roll(is_spoiled, n, a) for a in range(len(cells)) for n in (-1, 1)], 0)
    assert_array_equal(found[0] != second_order[0], is_spoiled | is_beside)

    after = fluid.fields()
    temperatures = [(each["p"] / each["rho"])[is_spoiled] for each in (before, after)]
    assert_allclose(*temperatures, 1e-14)
    w = np.zeros((8, *cells))
    w[: len(fluid.primitives)] = [fluid._as_xyz(q) for q in fluid.domain.interior(fluid.primitives)]
    assert_allclose(laws(physics, w)[0][:5], found[:5], atol=1e-13)
    assert fluid.divergence() < 1e-14


@pytest.mark.parametrize("physics", ["rhd", "rmhd"], indirect=True)
def test_gas_that_falls_into_a_hot_void_does_not_take_on_its_temperature(make_fluid, physics):
    def void(x, y, z):
        return {"rho": np.where(abs(x - 0.42) < 0.05, 1e-9, 1.3), "p": 0.4, "vx": 0.3}

    fluid = make_fluid(physics, void, [(0, 1, 6)], "periodic")
    first_stage(fluid, {(2,): -5.0})
    assert fluid.counts()["floored_cells"] == 1 and fluid.fields()["rho"][2] > 1e-3
    # Cooling the gas changes its Γ, and so its density, by less than Γ − 1 = 5%.
    assert fluid.fields()["p"][2] == pytest.approx(0.8, rel=0.05)


def test_marks_do_not_outlast_their_stage_and_counts_add_up(make_fluid):
    fluid = make_fluid("hd", flow, [(0, 1, 6)], "periodic")
    for count in (1, 2):
        first_stage(fluid, {(2,): -5.0})
        assert fluid.counts()["first_order_cells"] == fluid.counts()["floored_cells"] == count


def test_a_cell_that_fails_only_on_the_repetition_is_marked_in_its_turn(make_fluid, laws):
    def make():
        return make_fluid("hd", flow, [(0, 1, 7)], "periodic")

    def heat(conserved):
        return conserved[1] - (conserved[2:5] ** 2).sum(0) / (2 * conserved[0])

    plain, repeated = heat(first_stage(make())), heat(first_stage(make(), {(3,): -5.0}))
    victim = min((2, 4), key=lambda cell: repeated[cell] - plain[cell])
    fluid = make()
    barely = fluid.checkpoint()["energy"][victim] - (plain + repeated)[victim] / 2
    assert repeated[victim] < plain[victim]
    first_stage(fluid, {(3,): -5.0, (victim,): barely})
    assert fluid.counts()["first_order_cells"] == 2


@pytest.mark.parametrize("physics", ["hd", "rhd"], indirect=True)
@pytest.mark.parametrize(("name", "value"), [("mass", -3.0), ("energy", np.nan)])
def test_no_floor_mends_a_negative_mass_or_nan(make_fluid, physics, name, value):
    fluid = make_fluid(physics, flow, [(0, 1, 5)], "periodic")
    before = fluid.fields()
    fluid.checkpoint()[name][3] = value
    with pytest.raises(Breakdown) as raised:
        fluid.advance_stage(0, DT, 0.7)
    state = {key: field[3] for key, field in before.items()}
    assert (raised.value.cell, raised.value.time, raised.value.state) == ((3,), 0.7, state)
    np.testing.assert_equal(fluid.fields(), before)


@pytest.mark.parametrize("cell", [(0, 1, 2), (1, 2, 3), (1, 0, 4), (0, 2, 5)])
def test_every_rank_names_the_cell_that_broke_down(make_fluid, on_ranks, cell, monkeypatch):
    monkeypatch.setitem(tiles._LARGEST, 3, (LANES, 2, 2))

    def run(comm):
        fluid = make_fluid("hd", flow, [(0, 1, 2), (0, 1, 3), (0, 1, 6)], comm=comm)
        mass = fluid.checkpoint()["mass"]
        if comm.rank == cell[2] // 3:
            mass[cell[0], cell[1], cell[2] % 3] = np.nan
        with pytest.raises(Breakdown) as raised:
            fluid.advance_stage(0, DT, 0.0)
        return raised.value.cell, raised.value.state

    state = pytest.approx(flow(*np.add(cell, 0.5) / (2, 3, 6)))
    assert on_ranks(2, run) == [(cell, state)] * 2


@pytest.mark.parametrize("cells", [(LANES + 3,), (LANES + 1, 3), (2, 3, 3)])
def test_each_face_that_falls_back_on_hll_is_counted_once(make_fluid, cells, monkeypatch):
    """A faint normal field under a tangential one that jumps on every face."""
    monkeypatch.setattr(tiles, "_LARGEST", dict.fromkeys((1, 2, 3), (LANES, 2, 2)))
    slowest = len(cells) - 1

    def state(*point):
        field = {f"B{'xyz'[slowest]}": 1e-6, f"B{'yzx'[slowest]}": 1 + point[slowest]}
        return GAS | field

    axes, scheme = [(0, 1, count) for count in cells], Scheme("hllc", "constant")
    fluid = make_fluid("rmhd", state, axes, "periodic", scheme=scheme)
    first_stage(fluid)
    assert fluid.counts()["flux_fallbacks"] == np.prod(cells)


@pytest.mark.parametrize("guess", [1e-9, 1e9, np.nan])
@pytest.mark.parametrize("sweeps", [1, update._NEWTON_SWEEPS])
def test_bisection_takes_over_where_newton_has_not_settled(make_fluid, guess, sweeps, monkeypatch):
    fluid = make_fluid("rmhd", magnetized, [(0, 1, LANES + 2)], "periodic")
    before, real = fluid.fields(), update.first_guess
    monkeypatch.setattr(update, "_NEWTON_SWEEPS", sweeps)
    wrong = np.where(np.arange(LANES) % 3 == 1, guess, 1.0)
    monkeypatch.setattr(update, "first_guess", lambda *given: real(*given) * wrong)
    fluid.advance_stage(0, 0.0, 0.0)
    for name, values in fluid.fields().items():
        assert_allclose(values, before[name], atol=1e-13)
    assert not any(fluid.counts().values())


@pytest.mark.parametrize(
    ("marked", "rows", "planes"),
    [
        ([(0, 2, 3)], (1, 4), (2, 5)),
        ([(LANES - 1, 0, 0)], (0, 2), (0, 2)),
        ([(-1, 5, 6)], (4, 6), (5, 7)),
        ([(LANES, -1, 7)], (0, 1), (6, 7)),
        ([(2, 6, -1)], (5, 6), (0, 1)),
        ([(1, 4, 1), (2, 2, 4)], (1, 6), (0, 6)),
        ([(-2, 2, 2), (LANES + 1, 2, 2), (0, -2, 2), (0, 7, 2), (0, 2, -2), (0, 2, 8)], None, None),
    ],
)
def test_only_the_rows_within_one_cell_of_a_mark_are_repeated(make_fluid, marked, rows, planes):
    fluid = make_fluid("hd", GAS, [(0, 1, 3 * LANES), (0, 1, 10), (0, 1, 12)])
    stepper, tile = fluid._stepper, Tile(LANES, 2, 3, LANES, 6, 7)
    marks = stepper._marks[0]
    for i, j, k in marked:
        fluid.domain.interior(marks)[0, tile.k + k, tile.j + j, tile.i + i] = 1
    part = stage._part_to_repeat(stepper._plan, StagePlan(marks=stepper._address(marks)), tile)
    if rows is None:
        assert part.ny <= 0
    else:
        sizes = LANES, rows[1] - rows[0], planes[1] - planes[0]
        assert part == Tile(LANES, 2 + rows[0], 3 + planes[0], *sizes)
