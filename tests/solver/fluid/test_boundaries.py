"""Ghost cells at walls and inflows, imposed regions, and states that are taken to be steady."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ntverify.solver.fluid.fluid import Forcing
from ntverify.solver.fluid.layout import FACE_FIELD
from ntverify.solver.fluid.region import box_around
from ntverify.solver.fluid.steady import SteadyValues
from ntverify.solver.parallel.domain import GHOST

pytestmark = pytest.mark.uncompiled

GAS = {"rho": 1.3, "p": 0.4}
NAMES = ["rho", "p", "vx", "vy", "vz", "Bx", "By", "Bz"]
BOX = [(0.2, 0.6, 4), (-0.4, 0.4, 4), (1.0, 2.2, 4)]
each_side = pytest.mark.parametrize(("axis", "side"), [(a, s) for a in range(3) for s in (0, 1)])


def with_side(axis, side, kind, dimensions=3):
    sides = ["outflow"] * dimensions
    sides[axis] = ("outflow", kind) if side else (kind, "outflow")
    return sides


def refilled(fluid, time=0.0):
    """All slots as [slot, x, y, z], before and after the ghosts of random cells are filled."""
    fluid._now[...] = np.random.default_rng(1).normal(size=fluid._now.shape)
    before = fluid._now.copy()
    fluid._boundaries.fill(fluid._now, time)
    return before.transpose(0, 3, 2, 1), fluid._now.transpose(0, 3, 2, 1)


def from_side(array, axis, side):
    """[slot, depth, ...]: three ghosts, then the cells inwards; no ghosts along other axes."""
    turned = np.moveaxis(array, 1 + axis, 1)[:, :: -1 if side else 1]
    return turned[:, :, *(slice(GHOST, -GHOST) if n > 1 else slice(1) for n in turned.shape[2:])]


def assert_mirrored(fluid, axis, side, odd):
    before, after = (from_side(each, axis, side) for each in refilled(fluid))
    names = [*NAMES, *(f"face {name}" for name in NAMES[5:])]
    for slot, name in enumerate(names[: len(after)]):
        if slot == FACE_FIELD + axis:  # the wall's own face, which only the induction changes
            assert_array_equal(after[slot, GHOST - side], before[slot, GHOST - side])
        else:
            sign = -1 if name.split()[-1] in odd else 1
            assert_array_equal(after[slot, :GHOST], sign * before[slot, GHOST:][2::-1], name)


@each_side
@pytest.mark.parametrize("field", [None, 0.0, 0.3])
def test_a_wall_reverses_the_normal_velocity_and_the_field_that_does_not_cross_it(
    make_fluid, axis, side, field
):
    normal, sides = f"B{'xyz'[axis]}", with_side(axis, side, "reflecting")
    fluid = make_fluid("hd" if field is None else "mhd", GAS | {normal: field or 0}, BOX, sides)
    odd = {"Bx", "By", "Bz"} - {normal} if field else {normal}
    assert_mirrored(fluid, axis, side, odd | {f"v{'xyz'[axis]}"})


@pytest.mark.parametrize(
    ("lower", "axis", "side", "odd"),
    [(0.0, 0, 0, "vx vz Bx Bz"), (0.1, 0, 0, "vx Bx"), (0.0, 0, 1, "vx Bx"), (0.0, 1, 0, "vy By")],
)
def test_only_the_axis_also_reverses_azimuthal_components(make_fluid, lower, axis, side, odd):
    axes = [(lower, 1, 4), (0, 1, 4)]
    fluid = make_fluid("mhd", GAS, axes, "reflecting", "axisymmetric")
    assert_mirrored(fluid, axis, side, odd.split())


def jet(x, y, z, t):
    values = [2 + x * y, 1 + z * t, 0.3 * y, 0.1 * z, -0.4 * x, y - z, x * z + y, 0.3 + x * y * z]
    return dict(zip(NAMES, values, strict=True)) | {"tracer": x - y}


def ghost_centres(shifted=None):
    axes = enumerate(BOX)
    steps = (np.arange(-GHOST, 4 + GHOST) + 0.5 * (a != shifted) for a in range(3))
    along = [
        low + (high - low) / 4 * at for (_, (low, high, _)), at in zip(axes, steps, strict=True)
    ]
    return np.meshgrid(*along, indexing="ij")


@each_side
@pytest.mark.parametrize("kind", ["inflow", "nozzle"])
def test_an_inflow_is_imposed_within_its_mask_and_never_read_outside(make_fluid, axis, side, kind):
    across = (axis + 1) % 3
    rim = np.mean(BOX[across][:2])

    def inflow(*at):
        used = at[across] > rim
        return {name: np.where(used, v, np.nan) for name, v in jet(*at).items()} | {"where": used}

    state, sides = GAS | {"tracer": 0}, with_side(axis, side, kind)
    before, after = (
        from_side(each, axis, side)
        for each in refilled(make_fluid("rmhd", state, BOX, sides, inflow=inflow), 0.7)
    )

    def ghosts(values):
        return from_side(np.array(values), axis, side)[:, :GHOST]

    points = ghost_centres()
    used, imposed = ghosts([points[across] > rim])[0], ghosts([*jet(*points, 0.7).values()])
    imposed[2:5] /= np.sqrt(1 - (imposed[2:5] ** 2).sum(0))
    if kind == "inflow":
        beside = before[:, [GHOST] * GHOST]
        beside[2 + axis] = abs(beside[2 + axis]) * (1 if side else -1)
    else:
        beside = before[:, GHOST:][:, 2::-1].copy()
        beside[[2 + axis, 5 + axis, FACE_FIELD + axis]] *= -1
    cells = [*range(8), -1]
    assert_allclose(after[cells, :GHOST], np.where(used, imposed, beside[cells]), atol=1e-15)
    for other in {0, 1, 2} - {axis}:  # the field is linear along each axis
        points, slot = ghost_centres(other), FACE_FIELD + other
        between = ghosts([points[across] > rim + 0.01])[0]
        field = ghosts([jet(*points, 0.7)[NAMES[5 + other]]])[0]
        assert_allclose(after[slot, :GHOST], np.where(between, field, beside[slot]), atol=1e-15)
    face = FACE_FIELD + axis, GHOST - side
    assert_array_equal(after[face], before[face])


@pytest.mark.parametrize("side", [0, 1])
def test_corners_beyond_a_wall_hold_the_mirror_image_of_the_inflow(make_fluid, side):
    def inflow(x, y, z, t):
        inside = (x > 0.2) & (x < 0.6)
        return {"rho": np.where(inside, 2 + x, -1), "p": 1 + y * y, "vx": x, "vy": 0.3}

    sides = ["reflecting", with_side(0, side, "inflow")[0]]
    fluid = make_fluid("hd", GAS | {"tracer": 0.5}, BOX[:2], sides, inflow=inflow)
    row, x = fluid._now[:, 0, -side], np.array([0.25, 0.35, 0.45, 0.55])
    mirrored = np.pad(x, GHOST, "symmetric")
    assert_allclose(row[0], 2 + mirrored)
    assert_allclose(row[2], mirrored * np.repeat([-1, 1, -1], [GHOST, 4, GHOST]))
    assert np.all(row[3] == 0.3)
    assert np.all(row[5] == 0)  # the tracer, which the inflow does not give


def test_a_bad_inflow_is_refused_with_its_time(make_fluid):
    def inflow(x, y, z, t):
        return GAS | {"vy": t}

    fluid = make_fluid("hd", GAS, BOX[:1], "inflow", "spherical", inflow=inflow)
    with pytest.raises(ValueError, match=r"inflow at t = 0.25: vy: 0.25 .* spherical symmetry"):
        refilled(fluid, 0.25)


@pytest.mark.parametrize(("physics", "geometry"), [("hd", "spherical"), ("rhd", "cartesian")])
def test_outside_its_mask_an_inflow_may_break_any_rule(make_fluid, physics, geometry):
    wrong = {"rho": -1, "p": np.nan, "vy": 3.0, "Bx": 1.0, "where": False}
    fluid = make_fluid(physics, GAS, BOX[:1], "inflow", geometry, inflow=lambda *_: wrong)
    assert np.all(fluid.primitives[0] == 1.3)


@each_side
@pytest.mark.parametrize("rim", [0, 1])
def test_the_inflow_on_a_sides_faces_is_read_just_outside_the_grid(make_fluid, axis, side, rim):
    end = BOX[axis][side]

    def inflow(*at):
        return jet(*at) | {"where": (at[axis] - end) * (side - 0.5) > 0}

    fluid = make_fluid("mhd", GAS, BOX, with_side(axis, side, "inflow"), inflow=inflow)
    speed, field, used = fluid._boundaries.inflow_on_faces(axis, side, 0.7, *[0] * (rim == 0))
    near = [slice(GHOST - rim, GHOST + 4 + rim)] * 3
    near[axis] = slice(GHOST + 4 * side, GHOST + 4 * side + 1)
    expected = jet(*(each[*near].T for each in ghost_centres(axis)), 0.7)
    assert_allclose(speed, expected[NAMES[2 + axis]], atol=1e-6)  # a millionth of a cell
    assert_allclose(field, expected[NAMES[5 + axis]], atol=1e-6)
    assert used.all()


@each_side
def test_the_nearest_ghost_cells_of_an_inflow_limit_the_step(make_fluid, axis, side):
    width, end, firsts = (0.1, 0.2, 0.3)[axis], BOX[axis][side], (0.3, -0.2, 1.3)

    def inflow(*at):
        is_first = (at[(axis + 2) % 3] < firsts[axis - 1]) & (at[(axis + 1) % 3] < firsts[axis - 2])
        return GAS | {NAMES[2 + axis]: 60 * is_first * abs(at[axis] - end) / width}

    fluid = make_fluid("hd", GAS, BOX, with_side(axis, side, "nozzle"), inflow=inflow)
    assert fluid.stable_step() == pytest.approx(0.5 * width / (30 + np.sqrt(1.4 * 0.4 / 1.3)))


def test_the_box_around_a_mask_is_the_least_one():
    mask = np.zeros((5, 6, 7), bool)
    mask[1, 4, 2] = mask[2, 3, 5] = mask[3, 3, 3] = True
    assert box_around(mask) == np.s_[1:4, 3:5, 2:6]


@pytest.mark.parametrize(
    ("physics", "cells"), [("hd", (5,)), ("mhd", (5,)), ("rmhd", (5, 3))], indirect=["physics"]
)
def test_a_moving_region_holds_the_inflow_in_primitives_and_totals(
    make_fluid, laws, physics, cells
):
    field = {"Bx": 0.3} if physics.magnetic else {}

    def inflow(x, y, z, t):
        given = {"rho": 2 + x + t, "p": 0.9 + y, "vx": 0.2, "vz": t, "tracer": 0.7, "where": False}
        return given | field | ({"Bz": 0.5 + t} if physics.magnetic else {})

    def region(x, y, z, t):
        return (abs(x - 0.3 - 10 * t) < 0.25) & (y < 0.7) & (x + y < 1.1)

    axes, forcing = [(0, 1, count) for count in cells], Forcing(region=region)
    state = GAS | field | {"tracer": 0.1}
    fluid = make_fluid(physics, state, axes, inflow=inflow, forcing=forcing)
    x, y = (*np.meshgrid(*((np.arange(n) + 0.5) / n for n in cells), indexing="ij"), 0)[:2]
    assert_array_equal(fluid.fields()["tracer"], np.where(region(x, y, 0, 0), 0.7, 0.1))
    first = fluid.stable_step()
    for index in range(2):
        fluid.advance_stage(index, 0.02, 0.0)
        mask, fields = region(x, y, 0, 0.02), fluid.fields()
        for name, value in inflow(x, y, 0, 0.02).items():
            if name != "where":
                assert_allclose(fields[name][mask], (value + 0 * x)[mask], 1e-14, err_msg=name)
    assert np.all(fields["tracer"][~mask] < 0.7 + 1e-14) and fields["tracer"].min() < 0.2

    saved = fluid.checkpoint()
    w = np.array([saved.get(f"primitive_{name}", 0 * x) for name in NAMES])
    names = "mass", "energy", "momentum_x", "momentum_y", "momentum_z"
    assert_allclose([saved[name] for name in names], laws(physics, w)[0][:5], atol=1e-13)
    assert_allclose(saved["tracer_mass"], saved["mass"] * fields["tracer"], 1e-14)
    for axis in range(3 * physics.magnetic):
        stored = fluid.domain.interior(fluid._conserved[0][5 + axis], axis)
        assert_array_equal(stored, fluid._field(fluid._now, axis))
    assert fluid.stable_step() == 0.4 / fluid._stepper.rate(fluid._now) != first


def test_a_region_may_be_empty_and_need_not_give_a_tracer(make_fluid):
    forcing = Forcing(region=lambda x, y, z, t: (x < 0.3) & (t > 0.015))
    state = GAS | {"tracer": 0.5}
    fluid = make_fluid("hd", state, BOX[:1], inflow=lambda *_: GAS, forcing=forcing)
    for time, tracer in ((0.0, 0.5), (0.01, 0.0)):
        for index in range(2):
            fluid.advance_stage(index, 0.01, time)
        assert fluid.fields()["tracer"][0] == tracer


def test_a_bad_state_in_a_region_is_refused_with_its_time(make_fluid):
    forcing = Forcing(region=lambda x, y, z, t: x < 0.3)
    fluid = make_fluid(
        "hd",
        GAS,
        BOX[:1],
        geometry="spherical",
        inflow=lambda *at: GAS | {"vz": at[3]},
        forcing=forcing,
    )
    with pytest.raises(ValueError, match=r"in imposed_region at t = 0.01: vz: .* spherical"):
        fluid.advance_stage(0, 0.01, 0.0)


@pytest.mark.parametrize(
    ("wanted", "held", "is_refused"),
    [
        ((0.6, 0.8), (0.6, 0.32), False),
        ((0.6, 0.8), (0.6, 0.28), True),
        ((0.03, 0.04), (0.054, 0.04), False),
        ((0.03, 0.04), (0.056, 0.04), True),
        ((0.0, 0.0), (0.3, 0.1), False),
    ],
)
def test_a_region_whose_field_misses_the_inflows_by_half_is_refused(
    make_fluid, wanted, held, is_refused
):
    def make():
        state, inflow = (GAS | {"Bx": B[0], "By": B[1]} for B in (held, wanted))
        forcing = Forcing(region=lambda x, y, z, t: x + y < 0.4)
        return make_fluid(
            "mhd", state, BOX[:2], inflow=lambda *_: inflow | {"Bz": 9}, forcing=forcing
        )

    if is_refused:
        with pytest.raises(ValueError, match="inflow: its field is not the one"):
            make()
    else:
        assert_allclose([make().fields()[name][0, 0] for name in NAMES[5:]], [*held, 9])


def calls_that_evaluate(values, count, result=lambda call: [np.array([1.0, np.nan])], key="a"):
    evaluated = []
    for call in range(count):
        found = values.get(key, lambda call=call: evaluated.append(call) or result(call))
        np.testing.assert_equal(found, result(evaluated[-1]))
    return evaluated


def test_a_steady_state_is_evaluated_twice_and_then_once_in_65_calls():
    values = SteadyValues(True)
    assert calls_that_evaluate(values, 140) == [0, 1, 66, 131]
    assert calls_that_evaluate(values, 5, key="b") == [0, 1]
    values.doubt()
    assert calls_that_evaluate(values, 5) == [0]
    assert calls_that_evaluate(SteadyValues(), 4) == [0, 1, 2, 3]


@pytest.mark.parametrize("later", [[np.ones(2), np.ones(1)], [np.ones(2)]])
def test_once_a_result_changes_all_are_evaluated_on_every_call(later):
    values = SteadyValues(True)
    calls_that_evaluate(values, 3)

    def changing(call):
        return later if call else [np.ones(2), np.zeros(1)]

    assert calls_that_evaluate(values, 4, changing, key="b") == [0, 1, 2, 3]
    assert calls_that_evaluate(values, 3) == [0, 1, 2]


@pytest.mark.parametrize(
    ("forcing", "calls"), [(None, 5), (Forcing(), 5), (Forcing(is_steady=True), 2)]
)
def test_only_an_inflow_that_is_declared_steady_is_kept(make_fluid, forcing, calls):
    times = []
    fluid = make_fluid(
        "hd",
        GAS,
        BOX[:1],
        [("inflow", "outflow")],
        inflow=lambda *at: times.append(at[3]) or GAS,
        forcing=forcing,
    )
    for time in (0.1, 0.1, 0.2, 0.2, 0.3, 0.25):  # two stages may reach the same time
        refilled(fluid, time)
    assert times == [0, 0.1, 0.2, 0.3, 0.25][:calls]


@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("is_threaded", [False, True])
def test_round_off_does_not_stay_on_a_conducting_wall(make_fluid, axis, side, is_threaded):
    normal, along = NAMES[5 + axis], NAMES[5 + (axis + 1) % 3]
    state = GAS | {along: 0.7, normal: 0.3 * is_threaded}
    fluid = make_fluid("mhd", state, BOX, with_side(axis, side, "reflecting"))
    saved = {name: array.copy() for name, array in fluid.checkpoint().items()}
    np.moveaxis(saved[f"face_{normal}"], axis, 0)[-side] += 1e-15
    fluid.restore(saved)
    for index in range(2):
        fluid.advance_stage(index, 1e-9, 0.0)
    stored = fluid.domain.interior(fluid._conserved[0][5 + axis], axis).T
    for faces in (fluid.checkpoint()[f"face_{normal}"], stored):
        wall = np.moveaxis(faces, axis, 0)[-side]
        assert wall == pytest.approx(0.3 * is_threaded, rel=1e-7, abs=0)  # the step is that short
