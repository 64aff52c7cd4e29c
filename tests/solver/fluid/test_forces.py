"""Atmospheres in balance, and the steps that gravity and a user's sources allow."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.fluid.fluid import Forcing
from ntverify.solver.fluid.layout import ACCELERATION, FACE_FACTORS, GRAVITY_SLOTS, WORK_PER_MASS
from ntverify.solver.fluid.scheme import Scheme
from ntverify.solver.simd import LANES

pytestmark = pytest.mark.uncompiled

FIRST_ORDER = Scheme(reconstruction="constant")
GAS = {"rho": 1.3, "p": 0.4}


def tables(fluid, axis=0):
    return fluid.gravity.cells[axis * GRAVITY_SLOTS :][:GRAVITY_SLOTS]


def factors(fluid):
    """[ρ left, ρ right, p left, p right] on the faces along x."""
    return fluid.domain.interior(tables(fluid), 0)[FACE_FACTORS:, 0, 0]


def test_a_point_mass_has_its_acceleration_its_work_and_its_depth(make_fluid):
    edges = np.array([0.5, 0.9, 1.6, 2.0])
    forcing = Forcing(gravity=lambda r, *_: -3 / r)
    fluid = make_fluid("hd", GAS, [list(edges)], geometry="spherical", forcing=forcing)
    inner, outer, centres = edges[:-1], edges[1:], (edges[:-1] + edges[1:]) / 2
    found, shells = fluid.domain.interior(tables(fluid)).squeeze(), np.diff(edges**3) / 3
    assert_allclose(found[ACCELERATION], -3 / (inner * outer))
    assert_allclose(found[WORK_PER_MASS], inner**2 * (3 / centres - 3 / inner) / shells)
    assert_allclose(found[WORK_PER_MASS + 1], outer**2 * (3 / outer - 3 / centres) / shells)
    assert np.all(factors(fluid) == 1)
    assert fluid.gravity.depth == pytest.approx(3 / 0.7 - 3 / 1.8)


@pytest.mark.parametrize(("gx", "gy", "rate"), [(90, -2, 30), (9, -0.8e3, 40), (0.0, 0.0, None)])
def test_free_fall_across_a_cell_limits_the_step(make_fluid, gx, gy, rate):
    """The pull along x rises to gx in the last cell."""
    forcing = Forcing(gravity=lambda x, y, z: gx * x * x / 0.5 + gy * y)
    fluid = make_fluid("hd", GAS, [(0, 0.3, 3), (0, 1, 2)], forcing=forcing)
    sound = np.sqrt(1.4 * 0.4 / 1.3)
    assert fluid.stable_step() == pytest.approx(
        0.4 / rate if rate else 0.5 * 0.1 / sound, rel=1e-12
    )


@pytest.mark.parametrize(
    ("physics", "geometry", "axes", "reconstruction"),
    [
        ("hd", "cartesian", [(0.2, 1.0, LANES + 2)], "weno-z"),
        ("rhd", "spherical", [[0.3, 0.4, 0.55, 0.65, 0.8]], "mc"),
        ("rmhd-taub-mathews", "axisymmetric", [(0.2, 0.6, 3), [0, 0.1, 0.25, 0.35, 0.5]], "mc"),
        ("hd", "cartesian", [(0.2, 0.5, 3), (0.1, 0.3, 2), (0, 0.5, 4)], "constant"),
    ],
    indirect=["physics"],
)
def test_an_atmosphere_stays_at_rest(physics, geometry, axes, reconstruction, make_fluid, enthalpy):
    height = 0.3 / enthalpy(physics, 1.0, 0.3) if physics.relativistic else 0.3

    def potential(x, y, z):
        return 0.2 * x + 0.1 * x * x + 0.3 * y - 0.25 * z

    def state(*point):
        rho = 1.7 * np.exp(-potential(*point) / height)
        return {"rho": rho, "p": 0.3 * rho}

    scheme, forcing = Scheme(reconstruction=reconstruction), Forcing(potential)
    fluid = make_fluid(physics, state, axes, "reflecting", geometry, scheme=scheme, forcing=forcing)
    before = fluid.fields()
    fluid.advance_stage(0, 0.01, 0.0)
    for name, values in fluid.fields().items():
        assert_allclose(values, before[name], rtol=0, atol=1e-10)  # Gauss's rule on three nodes


def layer(make_fluid, excess=0.0, steepness=1.0, **more):
    """p = e⁻ˣ and ρ = e⁻ᵏˣ, with a weight that exceeds the pressure gradient by a share."""

    def potential(x, y, z):
        return (1 + excess) * (
            np.exp((steepness - 1) * x) / (steepness - 1) if steepness != 1 else x
        )

    def state(x, y, z):
        return {"rho": np.exp(-steepness * x), "p": np.exp(-x)}

    forcing = Forcing(potential)
    return make_fluid("hd", state, [(0.1, 0.4, 6)], scheme=FIRST_ORDER, forcing=forcing, **more)


@pytest.mark.parametrize(
    ("excess", "steepness", "has_rho", "has_p"),
    [
        (0.095, 1, True, True),
        (-0.095, 1, True, True),
        (0.105, 1, False, False),
        (-0.105, 1, False, False),
        # A factor may be up to e^(4 Δ ln p), and is e^(k Δ ln p / 2).
        (0, 7.9, True, True),
        (0, 8.1, False, True),
        # The outer nodes of the quadrature lie 0.387 cells from the centre.
        (0, 10.2, False, True),
        (0, 10.5, False, False),
    ],
)
def test_only_smooth_gas_within_a_tenth_of_balance_is_corrected(
    make_fluid, excess, steepness, has_rho, has_p
):
    found = factors(layer(make_fluid, excess, steepness))[:, 1:-1]
    slopes = np.repeat([steepness * has_rho, has_p], 2) * [-1, 1, -1, 1]
    assert_allclose(found.T / np.exp(0.025 * slopes), 1, 1e-12)


def test_the_correction_leaves_a_real_imbalance(make_fluid):
    fluid = layer(make_fluid, excess=0.06)
    acceleration = fluid.domain.interior(tables(fluid))[ACCELERATION]
    assert_allclose(acceleration, -1.06 * np.sinh(0.025) / 0.025, 1e-10)  # round-off in ∇φ


def test_no_face_of_a_cell_out_of_balance_is_corrected(make_fluid, on_ranks):
    def found(comm):
        def state(x, y, z):
            return {"rho": np.where(abs(x - 0.35) < 0.05, 1.5, 1) * np.exp(-x), "p": np.exp(-x)}

        forcing, axes = Forcing(lambda x, y, z: x), [(0, 0.8, 8)]
        fluid = make_fluid("hd", state, axes, scheme=FIRST_ORDER, forcing=forcing, comm=comm)
        return factors(fluid)[3], fluid.domain.interior(tables(fluid))[ACCELERATION].ravel()

    faces, cells = found(None)
    assert_allclose(np.log(faces[:-1]), [0.05, 0.05, 0.05, 0, 0, 0.05, 0.05, 0.05], atol=1e-11)
    assert_allclose(cells, np.where(np.arange(8) == 3, -1, -np.sinh(0.05) / 0.05), 1e-10)
    assert_allclose([part[0] for part in on_ranks(2, found)], [faces[:5], faces[4:]], 1e-14)


@pytest.mark.parametrize(("weight", "is_still"), [(0.8e-12, True), (1.2e-12, False)])
def test_a_weight_at_round_off_counts_as_balanced(make_fluid, weight, is_still):
    """The balanced acceleration is the mean of ∇φ at Gauss's nodes, which all miss this step."""
    forcing = Forcing(lambda x, y, z: weight * 0.4 / 1.3 * (x + (x > 0.7)))
    fluid = make_fluid("hd", GAS, [(0, 1, 1)], forcing=forcing)
    found = fluid.domain.interior(tables(fluid))[ACCELERATION].item()
    assert found / (weight * 0.4 / 1.3) == pytest.approx(-1 if is_still else -2)


def test_the_state_is_asked_for_only_inside_the_grid(make_fluid, on_ranks):
    def state(x, y, z):
        assert np.all((x > 0.3) & (x < 0.9))
        return GAS

    forcing = Forcing(lambda x, y, z: x)
    on_ranks(2, lambda comm: make_fluid("hd", state, [(0.3, 0.9, 6)], forcing=forcing, comm=comm))


@pytest.mark.parametrize("axes", [[(0, 0.9, 6), (0, 0.4, 3)], [(0, 0.4, 3), (0, 0.9, 6)]])
def test_the_factors_fill_the_ghost_rows_that_edges_need(make_fluid, on_ranks, axes):
    def state(x, y, z):
        return dict.fromkeys(("rho", "p"), np.exp(-x * x - x * y - y))

    def found(comm):
        forcing = Forcing(lambda x, y, z: x * x + x * y + y)
        fluid = make_fluid("hd", state, axes, scheme=FIRST_ORDER, forcing=forcing, comm=comm)
        along_x, along_y = (tables(fluid, axis)[FACE_FACTORS:, 0] for axis in (0, 1))
        return along_x[:, :, 3:-2], along_y[:, 3:-2].swapaxes(1, 2)

    whole, uncut = found(None), int(axes[0][2] == 6)
    for rows in whole:
        assert_allclose(rows, np.pad(rows[:, 3:-3], [(0, 0), (3, 3), (0, 0)], "edge"))
    for rank, part in enumerate(on_ranks(2, found)):
        assert_allclose(part[uncut], whole[uncut][:, 3 * rank :][:, :9], 1e-14)


V = np.array([0.3, -0.4, 0.2])


def moving(make_fluid, physics, rates, seen=None):
    """One wide cell, in which signals hardly limit the step; beside it one without sources."""

    def sources(x, y, z, t, gas):
        if seen is not None:
            seen.update(gas, t=t)
        return [rate * (x < 1e3) for rate in rates]

    state = GAS | dict(zip(("vx", "vy", "vz"), V, strict=True)) | {"tracer": 0.6}
    state |= {"Bz": 0.8} if physics.magnetic else {}
    return make_fluid(physics, state, [(0, 2e3, 2)], forcing=Forcing(sources=sources))


def test_sources_see_the_time_and_the_gas_with_its_three_velocity(make_fluid, physics):
    seen = {}
    fluid = moving(make_fluid, physics, [0] * 6, seen)
    assert seen.pop("t") == 0
    fluid.stable_step(0.7)
    assert seen.pop("t") == 0.7
    assert seen.keys() == fluid.fields().keys()
    for name, values in fluid.fields().items():
        assert_allclose(seen[name], values[:, None, None], 1e-14)


@pytest.mark.parametrize("amount", [2.3, -2.3])
@pytest.mark.parametrize("kind", ["heat", "mass", "force"])
def test_a_step_changes_heat_or_mass_by_a_tenth(make_fluid, physics, kind, amount):
    lorentz = 1 / np.sqrt(1 - V @ V) if physics.relativistic else 1
    kinetic = lorentz - 1 if physics.relativistic else V @ V / 2
    heat = 0.4 * (1.5 if physics.taub_mathews else 1 / (physics.gamma - 1))
    rates, time = {
        "heat": ([0, amount, 0, 0, 0], heat / abs(amount)),
        # Cold gas that moves along, and a force with the work that it does.
        "mass": (amount * np.array([1, kinetic, *lorentz * V]), 1.3 * lorentz / abs(amount)),
        "force": ([0, amount * V.sum(), *[amount] * 3], lorentz * np.sqrt(2.6 * heat / 3) / 2.3),
    }[kind]
    assert moving(make_fluid, physics, [*rates, 9.0]).stable_step() == pytest.approx(0.1 * time)


@pytest.mark.parametrize("physics", ["hd", "rhd"], indirect=True)
def test_heat_is_what_the_energy_gains_in_the_frame_of_the_gas(make_fluid, physics):
    lost = 1 - np.sqrt(1 - V @ V) if physics.relativistic else V @ V / 2
    heating, heat = 9.0 - V @ [0.5, 0.7, -0.3] + 1.1 * lost, 0.4 / (physics.gamma - 1)
    fluid = moving(make_fluid, physics, [1.1, 9.0, 0.5, 0.7, -0.3, 0])
    assert fluid.stable_step() == pytest.approx(0.1 * heat / heating)


@pytest.mark.parametrize("physics", ["hd"], indirect=True)
def test_losses_a_million_times_faster_than_signals_are_refused(make_fluid, physics):
    signals = (0.3 + np.sqrt(1.4 * 0.4 / 1.3)) / 1e3

    def step(speed_up):
        return moving(make_fluid, physics, [0, speed_up * signals, 0, 0, 0, 0]).stable_step(0.25)

    assert step(-0.9e6) == pytest.approx(0.1 / (0.9e6 * signals))
    assert step(2e6) == pytest.approx(0.1 / (2e6 * signals))
    with pytest.raises(ValueError, match=r"t = 0.25 .* in 0.000951, which is 9e-07 of the time"):
        step(-1.1e6)


def test_cold_gas_that_falls_into_a_hot_void_brings_only_its_own_weight(make_fluid):
    def void(x, y, z):
        return {"rho": np.where(abs(x - 0.42) < 0.05, 1e-12, 1.3), "p": 1e-3, "vx": 0.3}

    energies, dt, pull = [], 0.004, 0.02
    for forcing in (None, Forcing(gravity=lambda x, y, z: -pull * x)):
        fluid = make_fluid("rhd", void, [(0, 1, 6)], forcing=forcing)
        for index in range(2):
            fluid.advance_stage(index, dt, 0.0)
        energies.append(fluid.checkpoint()["energy"][2])
    # No more than the dense gas would gain in that time at the speed of light.
    assert 0 < energies[1] - energies[0] < 1.3 * pull * dt
