"""Taking a step's drift off the faces through which gas is fed, without making divergence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ntverify.solver.fluid.fluid import Forcing
from ntverify.solver.fluid.initial import staggered_field
from ntverify.solver.fluid.rerouting import Rerouting, numbers
from ntverify.solver.grid import Grid

pytestmark = pytest.mark.uncompiled

GAS = {"rho": 1.3, "p": 0.4}
LEFT_OVER = 1e-11  # the regularization over the least eigenvalue, (1e-9/4e-4)², of the drift
FIELDS = ("Bx", "By", "Bz")
LINE = list(np.linspace(0, 1, 11) ** 1.05)  # cells 3, 4 and 5 have centres between 0.3 and 0.6


def faces_of(fluid):
    """Views [x, y, z], one for each active axis."""
    return [fluid._as_xyz(fluid._field(fluid._now, a)) for a in range(fluid.domain.grid.dimensions)]


def drift_and_restore(fluid, size=0.01, time=0.1):
    """The faces before a drift free of divergence, after it, and when it has been taken back."""

    def potential(x, y, z):
        a, b, c = (2 * np.pi * s for s in (x, y, z))
        waves = np.sin(b + 1) * np.cos(c + a + 2), np.sin(2 * a + c + 3) + np.cos(b)
        return [size * each for each in (*waves, np.sin(3 * a + b + 1) + np.cos(a - c + 2))]

    old = [each.copy() for each in faces_of(fluid)]
    fluid._tying.remember(fluid._now, time)
    for axis in range(len(old)):
        faces = fluid._field(fluid._now, axis)
        faces += staggered_field(fluid.domain, lambda *_: GAS, potential, axis)
    drifted = [each.copy() for each in faces_of(fluid)]
    changed = fluid._tying.restore(fluid._now, time)
    new = [each.copy() for each in faces_of(fluid)]
    assert fluid.divergence() < 1e-12
    for axis, (before, after) in enumerate(zip(drifted, new, strict=True)):
        lower, upper = np.delete(after, -1, axis), np.delete(after, 0, axis)
        moved = (lower != np.delete(before, -1, axis)) | (upper != np.delete(before, 0, axis))
        if changed is None:
            assert not moved.any()
        else:
            named = fluid._as_xyz(changed)
            assert named[moved].all()
            assert_allclose(fluid.fields()[FIELDS[axis]][named], (lower + upper)[named] / 2)
    return old, drifted, new, changed


@pytest.fixture
def fed(make_fluid):
    """A jet through cells 3 to 5 of one side, along a field of 0.3 unless told otherwise."""

    def make(axis=1, side=0, kind="inflow", beside="outflow", speed=0.5, **more):
        name, across = FIELDS[axis], 1 - axis
        given, held = more.pop("given", lambda t: 0.3), more.pop("held", lambda used: 0.3)

        def is_used(at):
            return (at[across] > 0.3) & (at[across] < 0.6)

        def inflow(*at):
            flow = {f"v{'xy'[axis]}": speed * (1 - 2 * side), "where": is_used(at)}
            return GAS | flow | {name: given(at[3])}

        axes, sides = [LINE, LINE], [beside, beside]
        axes[axis], sides[axis] = (0, 0.7, more.pop("depth", 3)), ("outflow", kind)[:: 2 * side - 1]
        return make_fluid(
            "mhd", lambda *at: GAS | {name: held(is_used(at))}, axes, sides, inflow=inflow, **more
        )

    return make


def on_side(faces, axis=1, side=0):
    return [np.take(each[axis], -side, axis) for each in faces]


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("speed", [0.5, 0.0])
def test_faces_in_and_beside_a_jet_keep_their_field(fed, axis, side, speed):
    fluid = fed(axis, side, speed=speed)
    for _ in range(2):
        *faces, changed = drift_and_restore(fluid)
        old, drifted, new = on_side(faces, axis, side)
        assert_allclose(new[2:7], old[2:7], LEFT_OVER)
        assert_array_equal(new[[0, 8, 9]], drifted[[0, 8, 9]])
        assert np.abs(new - old)[[1, 7]].min() > 1e-3
        expected = np.zeros((3, 10), bool)
        expected[-side, 1:8] = True
        assert_array_equal(np.moveaxis(fluid._as_xyz(changed), axis, 0), expected)


@pytest.mark.parametrize("target", [0.35, 0.25, 9.0, -9.0])
def test_a_face_may_move_towards_the_inflows_field_but_not_past_it(fed, target):
    old, drifted, new = on_side(drift_and_restore(fed(given=lambda t: target))[:3])
    assert drifted[3:6].min() < 0.25 and drifted[3:6].max() > 0.35
    assert_allclose(new[3:6], drifted[3:6].clip(*sorted([0.3, target])), LEFT_OVER)
    assert_allclose(new[[2, 6]], old[[2, 6]], LEFT_OVER)


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("keys", [{"speed": -0.5}, {"given": lambda t: 0.3 + t}])
def test_a_side_is_left_free_if_gas_leaves_or_its_field_changes_in_time(fed, keys, side):
    assert drift_and_restore(fed(side=side, **keys))[3] is None


def test_a_drift_at_round_off_is_left_alone(fed):
    old, drifted, _ = on_side(drift_and_restore(fed())[:3])
    unit = 0.01 * 0.3 / np.abs(drifted - old)[2:7].max()  # for a drift as large as the field
    assert drift_and_restore(fed(), size=0.0)[3] is None
    assert drift_and_restore(fed(), size=0.8e-13 * unit)[3] is None
    assert drift_and_restore(fed(), size=1.2e-13 * unit)[3] is not None


@pytest.mark.parametrize("beside", ["outflow", "periodic"])
@pytest.mark.parametrize("is_threaded", [False, True])
def test_the_wall_around_a_nozzle_is_held_if_it_is_a_conductor(fed, beside, is_threaded):
    fluid = fed(kind="nozzle", beside=beside, held=lambda used: 0.3 * (used | is_threaded))
    *faces, _ = drift_and_restore(fluid)
    old, _, new = on_side(faces)
    is_held = np.abs(new - old) < 1e-12
    assert np.flatnonzero(is_held).tolist() == list(range(2, 7) if is_threaded else range(10))


@pytest.mark.parametrize("field", [0.0, 0.2])
@pytest.mark.parametrize("side", [0, 1])
def test_flux_is_rerouted_through_a_wall_only_if_the_field_crosses_it(make_fluid, field, side):
    state = GAS | {"Bx": field, "By": 0.3}
    fluid = make_fluid(
        "mhd",
        state,
        [LINE, (0, 0.7, 3)],
        ["reflecting", ("inflow", "outflow")],
        inflow=lambda x, y, z, t: state | {"where": abs(x - side) < 0.3},
    )
    *faces, _ = drift_and_restore(fluid)
    _, drifted, new = on_side(faces, 0, side)
    assert np.array_equal(new, drifted) == (field == 0)


def test_a_nozzle_in_three_dimensions_is_held_with_its_rim_and_corners(make_fluid):
    def inflow(x, y, z, t):
        return GAS | {"vz": -0.5, "Bz": 0.3, "where": (abs(x - 0.5) < 0.1) & (y < 0.2)}

    axes, sides = (
        [(0, 1, 5), (0, 1, 6), (0, 0.7, 2)],
        ["outflow", "periodic", ("outflow", "inflow")],
    )
    fluid = make_fluid("mhd", GAS | {"Bz": 0.3}, axes, sides, inflow=inflow)
    old, _, new = on_side(drift_and_restore(fluid)[:3], 2, 1)
    assert_allclose(new[1:4, :2], old[1:4, :2], LEFT_OVER)


def block(x, y, z, t):
    return (abs(x - 0.3 - t) < 0.2) & (y > 0.3) & (y < 0.7) & (z < 0.6) & (x + y < 1.1 + t)


@pytest.mark.parametrize(
    ("cells", "sides", "geometry"),
    [
        ((8, 6), "outflow", "cartesian"),
        ((8, 6), "outflow", "axisymmetric"),
        ((6, 5, 4), "periodic", "cartesian"),
    ],
)
def test_every_face_of_an_imposed_cell_keeps_its_field_as_the_region_moves(
    make_fluid, cells, sides, geometry
):
    axes, state = [list(0.02 + np.linspace(0, 1, n + 1) ** 1.1) for n in cells], GAS | {"By": 0.3}
    fluid = make_fluid(
        "mhd", state, axes, sides, geometry, inflow=lambda *_: state, forcing=Forcing(region=block)
    )
    for time in (0.1, 0.1, 0.3):
        old, drifted, new, changed = drift_and_restore(fluid, time=time)
        mask = fluid._as_xyz(fluid._region.mask(time))
        assert fluid._as_xyz(changed)[mask].all() and not changed.all()
        for axis in range(len(cells)):
            for end in (0, -1):
                kept, moved = (
                    np.delete(each[axis] - old[axis], end, axis) for each in (new, drifted)
                )
                assert np.abs(kept[mask]).max() < 1e-12 < np.abs(moved[mask]).max()
    assert_array_equal(fluid._as_xyz(drift_and_restore(fluid, 0.0, 0.3)[3]), mask)


@pytest.mark.parametrize(("ranks", "depth", "cut"), [(2, 3, 0), (3, 3, 0), (2, 12, 1)])
def test_ranks_hold_the_same_field(fed, on_ranks, ranks, depth, cut):
    def run(comm):
        forcing = Forcing(region=lambda x, y, z, t: (abs(x - 0.5) < 0.1) & (abs(y - 0.35) < 0.1))
        fluid = fed(side=1, beside="periodic", depth=depth, comm=comm, forcing=forcing)
        return drift_and_restore(fluid)[2][1 - cut]

    assert_allclose(np.concatenate(on_ranks(ranks, run), cut), run(None), rtol=0, atol=1e-15)


def test_a_step_ends_with_the_held_field_in_its_conserved_variables(fed, laws):
    fluid = fed(kind="nozzle", held=lambda used: 0.3 * used)
    before = faces_of(fluid)[1][:, 0].copy()
    fluid.advance_stage(0, 0.02, 0.0)
    assert np.abs(faces_of(fluid)[1][:, 0] - before).max() > 1e-3
    fluid.advance_stage(1, 0.02, 0.0)
    assert_allclose(faces_of(fluid)[1][:, 0], before, atol=1e-13)
    interior = fluid.domain.interior
    expected = laws(fluid.physics, interior(fluid.primitives))[0]
    assert_allclose(interior(fluid._conserved[0])[:5], expected[:5], atol=1e-13)
    for axis in range(3):
        stored = interior(fluid._conserved[0][5 + axis], axis)
        assert_array_equal(stored, fluid._field(fluid._now, axis))


def system_of(grid, axis, *indices):
    return Rerouting(grid, numbers(grid, axis, np.array(indices).T), [])


def test_faces_have_the_areas_of_rings_and_cylinders():
    edges = (0.2, 0.5, 1.1), (0.0, 0.3, 1.0)
    grid = Grid((2, 2), (0.2, 0.0), (1.1, 1.0), (("outflow",) * 2,) * 2, "axisymmetric", edges)
    system, at = system_of(grid, 1, (0, 0, 0)), np.array([[1], [1], [0]])
    assert system.areas(numbers(grid, 0, at)) == pytest.approx(2 * np.pi * 0.5 * 0.7)
    assert system.areas(numbers(grid, 1, at)) == pytest.approx(np.pi * (1.1**2 - 0.5**2))


def test_only_the_net_excess_crosses_the_border_of_a_surface():
    grid = Grid((6, 2), (0.0, 0.0), (3.0, 1.0), (("outflow",) * 2,) * 2)
    system = system_of(grid, 1, (2, 0, 0), (3, 0, 0))
    beside = system.circulation(numbers(grid, 1, np.array([[1, 4], [0, 0], [0, 0]])))
    assert_allclose(beside @ system.on_edges(np.array([0.6, 0.6])), 0.3, 1e-9)
    # Opposite excesses meet through an edge that is a thousand times as open as the border's two.
    leaks = beside @ system.on_edges(np.array([0.6, -0.6]))
    assert_allclose(leaks, np.array([0.3, -0.3]) / 2001, 1e-9)


@pytest.mark.parametrize("kind", ["outflow", "periodic"])
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_the_neighbours_are_all_the_faces_that_share_an_edge_with_the_chosen(kind, axis):
    grid = Grid((4, 5, 3), (0.0,) * 3, (1.0,) * 3, ((kind, kind),) * 3)
    system = system_of(grid, 1, (0, 0, 0), (2, 3, 1), (3, 4, 2))
    every = np.indices(np.add(grid.cells, np.arange(3) == axis)).reshape(3, -1)
    is_touched = abs(system.circulation(numbers(grid, axis, every))).sum(axis=1) > 0
    assert sorted(system.neighbours(axis).T.tolist()) == every.T[is_touched].tolist()


def test_the_faces_of_a_region_are_on_its_surface_or_within_it(make_fluid):
    forcing = Forcing(region=lambda x, y, z, t: (abs(x - 0.5) < 0.3) & (abs(y - 0.3) < 0.1))
    fluid = make_fluid("mhd", GAS, [(0, 1, 5)] * 2, inflow=lambda *_: GAS, forcing=forcing)
    tying = fluid._tying
    tying.remember(fluid._now, 0.1)

    def places(faces):
        return [list(zip(i.tolist(), j.tolist(), strict=True)) for _, j, i in faces]

    rows = [(i, j) for j in (1, 2) for i in (1, 2, 3)]
    assert places(tying._surface) == [[(1, 1), (4, 1)], rows]
    assert places(tying._within) == [[(2, 1), (3, 1)], []]
