"""What a fluid accepts, the field that it starts from, and what it reports of its state."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ntverify.solver.fluid.fluid import Forcing
from ntverify.solver.fluid.memory import bytes_per_cell
from ntverify.solver.fluid.scheme import Scheme
from ntverify.solver.fluid.variants import label
from ntverify.solver.physics import Physics

pytestmark = pytest.mark.uncompiled

GAS = {"rho": 1.3, "p": 0.4}
BOX = [[0.2, 0.5, 0.6, 1.0], (-0.4, 0.4, 4), [1.0, 1.3, 1.9]]
AXIS = ("reflecting", "outflow")


@pytest.mark.parametrize(
    ("cfl", "dimensions", "courant"),
    [(None, 1, 0.4), (None, 2, 0.4), (None, 3, 0.3), (1, 1, 1), (0.5, 2, 0.5), (0.01, 3, 0.01)],
)
def test_the_courant_number_is_the_given_one_or_the_default(cfl, dimensions, courant):
    assert Scheme(cfl=cfl).courant_number(dimensions) == courant


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cfl": 0}, "cfl: give a number above 0"),
        ({"cfl": 1.01}, "at most 1, not 1.01"),
        ({"cfl": 0.34}, "stable up to 1/3 in 3-D"),
        ({"riemann": "roe"}, "riemann: choose one of .*hlld.*, not 'roe'"),
        ({"reconstruction": "ppm"}, "reconstruction: choose"),
        ({"integrator": "euler"}, "integrator: choose"),
    ],
)
def test_an_unknown_or_unstable_scheme_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        Scheme(**keys).courant_number(3)


def test_a_scheme_cannot_be_changed_once_checked():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Scheme().cfl = 2.0


def test_each_set_of_equations_has_a_label_of_its_own():
    flags = [(False, False, False), (False, True, False), (True, False, True), (True, True, False)]
    assert [label(each) for each in flags] == ["hd", "mhd", "rhd_taub_mathews", "rmhd"]


@pytest.mark.parametrize("integrator", ["rk2", "rk3"])
def test_the_memory_per_cell_is_that_of_the_arrays(physics, integrator, make_fluid):
    scheme = Scheme(integrator=integrator)
    fluid = make_fluid(physics, GAS | {"tracer": 0.0}, [(0, 1, 1)] * 3, scheme=scheme)
    arrays = fluid._now, fluid._next, *fluid._conserved, fluid._stepper._marks[0]
    assert bytes_per_cell(physics, scheme) == sum(array[:, 0, 0, 0].nbytes for array in arrays)


@pytest.mark.parametrize(
    ("relativistic", "taub_mathews", "gamma", "is_allowed"),
    [
        (False, False, 1.0, False),
        (False, False, 1.01, True),
        (False, False, 7.0, True),
        (True, False, 2.0, True),
        (True, False, 2.01, False),
        (True, True, 0.0, True),
    ],
)
def test_the_adiabatic_index_keeps_sound_real_and_below_light(
    make_fluid, relativistic, taub_mathews, gamma, is_allowed
):
    physics = Physics(relativistic, False, taub_mathews, gamma)
    if is_allowed:
        make_fluid(physics, GAS, BOX[:1])
    else:
        with pytest.raises(ValueError, match=f"eos: .* not {gamma}"):
            make_fluid(physics, GAS, BOX[:1])


def only_at(place, value, otherwise):
    return lambda x: np.where(np.isclose(x, place), value, otherwise)


@pytest.mark.parametrize(
    ("physics", "state", "more", "message"),
    [
        ("hd", {"p": only_at(0.55, 0.0, 1)}, {}, r"p: 0 at \(0.55, 0, 0\); make it positive"),
        ("hd", {"rho": only_at(0.8, -2.0, 1)}, {}, r"rho: -2 at \(0.8, 0, 0\)"),
        ("hd", {"tracer": only_at(0.8, np.inf, 0)}, {}, "tracer: inf .* finite"),
        ("hd", {"vz": "fast"}, {}, "vz: give a real number"),
        ("rhd", {"vz": -1.0}, {}, "v: 1 at"),
        ("hd", {"By": only_at(0.8, 1.0, 0)}, {}, r"By: 1 at \(0.8, 0, 0\); a field needs"),
        ("hd", {"vz": only_at(0.8, 1.0, 0)}, {"geometry": "spherical"}, r"vz: 1 at \(0.8, 0, 0"),
        ("hd", {"vy": 0.1}, {"geometry": "spherical"}, "vy: .* spherical symmetry"),
        ("mhd", {}, {"geometry": "spherical"}, "geometry: no field is spherically"),
        ("mhd", {"Bx": only_at(0.5, np.nan, 1)}, {}, r"Bx: nan at \(0.5, 0, 0\).* on r = 0 too"),
        ("hd", {}, {"vector_potential": lambda *_: (0, 0, 0)}, "a field needs magnetic"),
        ("mhd", {}, {"vector_potential": lambda *_: (0, 0)}, "return 3 components, not 2"),
        ("mhd", {}, {"vector_potential": lambda *_: (0, np.nan, 0)}, "vector_potential: nan"),
        ("hd", {}, {"sides": [("outflow", "nozzle")]}, "an inflow side needs the state"),
    ],
    indirect=["physics"],
)
def test_a_refusal_names_the_variable_and_the_place(make_fluid, physics, state, more, message):
    def initial(x, y, z):
        return GAS | {name: value(x) if callable(value) else value for name, value in state.items()}

    with pytest.raises(ValueError, match=message):
        make_fluid(physics, initial, BOX[:1], **more)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_the_fields_are_the_initial_state_at_the_centres(physics, dimensions, make_fluid):
    def state(x, y, z):
        values = {"rho": 2 + x * y, "p": 1 + z, "vx": 0.5 * y, "vy": -0.3 * z, "vz": 0.6 * x}
        field = {"Bx": 0.2 + y, "By": z - x, "Bz": x * y} if physics.magnetic else {}
        return values | field | {"tracer": x + y + z}

    fluid = make_fluid(physics, state, BOX[:dimensions])
    centres = [[0.35, 0.55, 0.8], [-0.3, -0.1, 0.1, 0.3], [1.15, 1.6]][:dimensions]
    expected = state(*(*np.meshgrid(*centres, indexing="ij"), 0, 0)[:3])
    fields = fluid.fields()
    assert fields.keys() == expected.keys()
    for name, values in fields.items():
        assert values.shape == fluid.domain.cells
        assert_allclose(values, expected[name], atol=1e-15)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_the_curl_of_the_potential_is_added_to_the_field(make_fluid, dimensions):
    gradient = np.array([[0.0, 0.3, -0.7], [1.1, 0.0, 0.2], [-0.5, 1.7, 0.0]])  # ∂A_i/∂x_j

    def potential(*point):
        return [sum(slope * s for slope, s in zip(row, point, strict=True)) for row in gradient]

    state = GAS | {"Bx": 0.1, "By": 0.5, "Bz": 0.4}
    fields = make_fluid("mhd", state, BOX[:dimensions], vector_potential=potential).fields()
    gradient[:, dimensions:] = 0
    for name, (a, b) in {"Bx": (1, 2), "By": (2, 0), "Bz": (0, 1)}.items():
        assert_allclose(fields[name], state[name] + gradient[b, a] - gradient[a, b], 1e-13)


def test_on_a_curved_grid_the_curl_is_that_of_cylindrical_coordinates(make_fluid):
    def potential(r, z, _):
        return 0.3 * z, 0.8 * r, 0.7 * r * z

    fluid = make_fluid("mhd", GAS, BOX[:2], geometry="axisymmetric", vector_potential=potential)
    r, z = np.meshgrid([0.35, 0.55, 0.8], [-0.3, -0.1, 0.1, 0.3], indexing="ij")
    for name, expected in {"Bx": -0.7 * r, "By": 1.4 * z, "Bz": 0.3 - 0.8}.items():
        assert_allclose(fluid.fields()[name], expected, 1e-13)


@pytest.mark.parametrize("geometry", ["cartesian", "axisymmetric"])
def test_divergence_is_per_narrowest_cell_and_largest_component(make_fluid, geometry):
    axes = BOX if geometry == "cartesian" else BOX[:2]
    fluid = make_fluid("mhd", GAS, axes, geometry=geometry)
    assert fluid.divergence() == make_fluid("hd", GAS, axes).divergence() == 0
    for axis, slope in enumerate([0.3, -0.9, 1.3][: len(axes)]):
        faces = fluid.checkpoint()[f"face_B{'xyz'[axis]}"]
        np.moveaxis(faces, axis, -1)[...] = slope * fluid.domain.grid.edges(axis)
    expected = 0.7 / (1.3 * 1.9) if geometry == "cartesian" else 0.3 / 0.36
    assert fluid.divergence() == pytest.approx(0.1 * expected, rel=1e-12)


def test_only_a_divergence_above_a_billionth_is_refused(make_fluid):
    def make(share):
        return make_fluid("mhd", lambda x, y, z: GAS | {"Bx": 30 * share * x, "Bz": -3}, BOX[:1])

    make(0.9e-9)
    with pytest.raises(ValueError, match=r"divergence, .* = 1.1e-09"):
        make(1.1e-9)


def test_a_field_through_the_axis_is_refused(make_fluid):
    with pytest.raises(ValueError, match="Bx: the radial field must vanish on the axis"):
        make_fluid("mhd", GAS | {"Bx": 0.2}, [(0, 1, 3)], [AXIS], "cylindrical")


@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize(("share", "is_threaded"), [(0.9e-9, False), (-1.1e-9, True)])
def test_a_field_at_round_off_does_not_thread_a_wall(make_fluid, axis, share, is_threaded):
    name, sides = f"B{'xyz'[axis]}", ["outflow"] * 3
    sides[axis] = "outflow", "reflecting"
    fluid = make_fluid("mhd", GAS | {name: 3 * share, f"B{'yzx'[axis]}": -3}, BOX, sides)
    faces = np.moveaxis(fluid.checkpoint()[f"face_{name}"], axis, 0)
    assert fluid._boundaries.threaded == ({(axis, 1)} if is_threaded else set())
    assert np.all(faces[:-1] == 3 * share)
    assert np.all(faces[-1] == 3 * share * is_threaded)


def test_each_wall_is_judged_by_its_own_faces_on_any_rank(make_fluid, on_ranks):
    def threaded(comm):
        fluid = make_fluid(
            "mhd",
            GAS,
            [(0, 1, 8), (0, 1, 2)],
            "reflecting",
            vector_potential=lambda x, y, z: (0, 0, x * x * (1 - y)),
            comm=comm,
        )
        return fluid._boundaries.threaded

    assert [threaded(None), *on_ranks(2, threaded)] == [{(0, 1), (1, 0)}] * 3


@pytest.mark.parametrize(("reach", "threaded"), [(0.5, set()), (0.75, {(1, 0)})])
def test_only_the_solid_part_of_a_nozzle_counts_as_wall(make_fluid, reach, threaded):
    fluid = make_fluid(
        "mhd",
        lambda x, y, z: GAS | {"By": 0.3 * (x < reach)},
        [(0, 1, 4), (0, 1, 3)],
        ["outflow", ("nozzle", "outflow")],
        inflow=lambda x, y, z, t: GAS | {"By": 0.3, "where": x < 0.5},
    )
    assert fluid._boundaries.threaded == threaded
    assert_array_equal(fluid.checkpoint()["face_By"][:2, 0], 0.3)


def flow(x, y, z):
    a = np.sin(2 * np.pi * x + 1) * np.cos(2 * np.pi * y + 2)
    field = {"Bx": 0.3 + np.sin(2 * np.pi * y), "By": np.cos(2 * np.pi * x), "Bz": 0.2 * a}
    return {"rho": 1.3 + 0.4 * a, "p": 0.7, "vx": 0.3 * a, "vy": 0.2, "tracer": x} | field


def step(fluid, time=0.0):
    dt = fluid.stable_step(time)
    for index in range(len(fluid.stages)):
        fluid.advance_stage(index, dt, time)
    return fluid.checkpoint()


def test_a_restored_fluid_goes_on_as_the_saved_one_does(make_fluid):
    def inflow(x, y, z, t):
        return GAS | {"vx": 0.3 + t}

    first, second = (
        make_fluid("mhd", state, [(0, 1, 3), (0, 1, 2)], ["inflow", "periodic"], inflow=inflow)
        for state in (flow, GAS | {"tracer": 0.0, "vx": 30.0})
    )
    second.stable_step()
    for index in range(2):
        first.advance_stage(index, 0.02, 0.0)
    second.restore(first.checkpoint(), 0.02)
    assert_array_equal(second.primitives, first.primitives)
    np.testing.assert_equal(step(second, 0.02), step(first, 0.02))


def test_unless_told_the_time_is_zero(make_fluid):
    times = []

    def inflow(x, y, z, t):
        times.append(t)
        return GAS | {"Bx": 0.3, "where": y < 0.5}

    def sources(x, y, z, t, gas):
        return [times.append(t) or 0.0] * 6

    def region(x, y, z, t):
        return times.append(t) or x > 0.7

    forcing, axes = Forcing(sources=sources, region=region), [(1, 2, 3), (0, 1, 2)]
    fluid = make_fluid(
        "mhd", GAS | {"Bx": 0.3}, axes, ["nozzle", "outflow"], inflow=inflow, forcing=forcing
    )
    fluid.restore(fluid.checkpoint())
    fluid.stable_step()
    make_fluid(
        "hd", GAS, axes[:1], "inflow", "spherical", inflow=lambda *at: times.append(at[3]) or GAS
    )
    assert set(times) == {0.0}


def test_compiling_changes_no_result(make_fluid):
    first, second = (make_fluid("mhd", flow, [(0, 1, 3), (0, 1, 2)], "periodic") for _ in "ab")
    first.compile()
    np.testing.assert_equal(step(first), step(second))


@pytest.mark.parametrize("cells", [(7, 2), (2, 7)])
def test_ranks_change_no_bit(make_fluid, on_ranks, cells):
    def run(comm):
        axes = [list(np.linspace(0, 1, count + 1) ** 1.2) for count in cells]
        fluid = make_fluid("mhd", flow, axes, "periodic", comm=comm)
        step(fluid)
        return fluid.fields(), fluid.totals()

    (fields, totals), parts = run(None), on_ranks(2, run)
    for name, values in fields.items():
        assert_array_equal(
            np.concatenate([part[0][name] for part in parts], cells.index(7)), values
        )
    assert parts[0][1] == parts[1][1] == pytest.approx(totals, rel=1e-13)


@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize("speed", [9.0, -9.0])
def test_the_fastest_signal_on_any_axis_in_either_direction_sets_the_step(make_fluid, axis, speed):
    def state(x, y, z):
        return GAS | {f"v{'xyz'[axis]}": speed * ((x < 0.5) & (y > 0.2) & (z < 1.3))}

    expected = 0.5 * (0.3, 0.2, 0.3)[axis] / (9 + np.sqrt(1.4 * 0.4 / 1.3))
    assert make_fluid("hd", state, BOX).stable_step() == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_both_ends_of_a_periodic_axis_are_one_face(make_fluid, axis):
    name = f"B{'xyz'[axis]}"
    fluid = make_fluid("mhd", lambda *at: GAS | {name: 1 + 1e-11 * at[axis]}, BOX, "periodic")
    faces, centres = fluid.checkpoint()[f"face_{name}"], fluid.fields()[name]
    faces, centres = np.moveaxis(faces, axis, 0), np.moveaxis(centres, axis, 0)
    assert_array_equal(faces[0], faces[-1])
    assert_array_equal(centres, (faces[1:] + faces[:-1]) / 2)
