"""Interpolation, motion, cooling and the own density of particles, in flows that are formulae."""

from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.analytic import State, cgs
from ntverify.cases._prescribed import UNITS, PrescribedFlow
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles import adiabat, cooling, own_gas, vector_math
from ntverify.solver.particles.frames import Gas
from ntverify.solver.particles.interpolation import BATCH, DIVERGENCE, SAMPLED
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.photons import BlackBody
from ntverify.solver.physics import Physics
from ntverify.solver.simd import LANES, broadcast, pointer

pytestmark = pytest.mark.uncompiled

MHD, RMHD = Physics(False, True, gamma=1.4), Physics(True, True, gamma=1.4)
PER_DENSITY = 4 / 3 * cgs.THOMSON * cgs.C / cgs.REST_ENERGY * UNITS.time


def flowing(domain, gas, physics=MHD, **settings):
    settings = ParticleSettings(**{"bins": 4, "acceleration": False} | settings)
    return PrescribedFlow(domain, physics, gas, settings)


@pytest.mark.parametrize(
    ("name", "exact", "values", "tolerance"),
    [
        ("cube_root", lambda x: (x.ln() / 3).exp(), np.geomspace(1e-200, 1e200, 48), 1e-15),
        ("cube_root", lambda x: (x.ln() / 3).exp(), np.geomspace(1, 8, 48), 1e-15),
        ("log", Decimal.ln, np.geomspace(1e-200, 1e200, 48), 1e-15),
        ("log", Decimal.ln, np.geomspace(0.5, 2, 48), 1e-15),
        ("small_exprel", lambda x: (x.exp() - 1) / x, np.linspace(-3, 3, 48), 2e-15),
        ("exp", Decimal.exp, np.linspace(-1.1, 1.1, 48), 1e-15),
        ("exp", Decimal.exp, np.linspace(-699, 699, 48), 2e-13),  # k ln 2 is rounded at 700
    ],
)
def test_vector_functions_are_right_to_round_off(name, exact, values, tolerance):
    found = [getattr(vector_math, name)(broadcast(x)) for x in values.reshape(-1, LANES)]
    assert_allclose(np.ravel(found), [float(exact(Decimal(x))) for x in values], rtol=tolerance)


@pytest.mark.parametrize("cells", [(5,), (4, 3), (3, 4, 2)])
def test_the_cloud_adds_a_quarter_of_a_cell_squared_to_a_parabola(domain_of, cells):
    def gas(x, y, z, t):
        return State(1 + x * x, 1 + y * y + z * z, (x, y, z), (x * y, y * z, x * y * z))

    domain, axes = domain_of(*cells), len(cells)
    count = BATCH + 3 if axes == 1 else 3
    position = np.zeros((count, 3))
    position[:, :axes] = np.random.default_rng(1).uniform(
        domain.grid.lower, domain.grid.upper, (count, axes)
    )
    flow = flowing(domain, gas)
    flow.add(position, Spectra.power_law(0, 2, 1, 2, 4))
    found, exact = flow.swarm.particles(), gas(*position.T, 0)
    blur = np.array([0.5, 0.2, 0.3]) ** 2 / 4 * (np.arange(3) < axes)
    assert_allclose([found.rho, found.p], [exact.rho + blur[0], exact.p + blur[1:].sum()])
    assert_allclose([found.v.T, found.B.T], [exact.v, exact.B])
    assert_allclose(
        flow.swarm.store["density_root"] ** 3, flow.swarm.gas_at(np.arange(count))[:, 0]
    )
    moved = flow.advance(1e-3, 1)
    assert_allclose(moved.position, position[moved.id] * (1 + 1e-3 + 5e-7), rtol=1e-14)


def test_stretched_cells_are_interpolated_in_their_index():
    edges = (0.5, 0.6, 0.8, 1.1, 1.5, 2.0)
    grid = Grid((3, 5), (1, 0.5), (2, 2), (("outflow",) * 2,) * 2, stretching=(None, edges))
    flow = flowing(Domain(grid), lambda x, y, z, t: State(x, 1, (0, 0.1, 0)))
    flow.primitives[1] = 5 + np.arange(-2.5, 8)[:, None]
    y = np.array([1.9, 0.55, 0.58, 0.6, 1.3, 0.7, 1.0, 0.5, 2.0, 0.8])
    flow.add([[1.2, 1.0]])
    found = flow.swarm._sample(np.column_stack([1 + y / 3, y, y]))
    assert_allclose(found[:, :2].T, [1 + y / 3, 5 + np.interp(y, edges, range(6))])
    assert np.isfinite(flow.swarm._sample(np.array([[1.2, -99, 0], [1.2, 99, 0]]))).all()


@pytest.mark.parametrize(("integrator", "third"), [("rk2", 0), ("rk3", 1 / 6)])
def test_a_step_in_a_linear_flow_is_the_series_of_its_order(domain_of, integrator, third):
    flow = flowing(domain_of(4), lambda x, y, z, t: State(1, 1, (-0.5 * x, 3, 4)))
    flow.add([[2.4, 0.3, 0.7]])
    series = 1 - 0.2 + 0.2**2 / 2 - third * 0.2**3
    assert_allclose(flow.advance(0.4, 1, integrator).position, [[2.4 * series, 0.3, 0.7]])


@pytest.mark.parametrize("physics", [MHD, RMHD])
@pytest.mark.parametrize("geometry", ["axisymmetric", "cylindrical", "spherical", "cartesian"])
def test_the_azimuth_advances_around_an_axis_only(domain_of, physics, geometry):
    is_flat = geometry == "axisymmetric"
    domain = domain_of(*[4] * (1 + is_flat), geometry=geometry)
    flow = flowing(domain, lambda *_: State(1, 1, (0.2, 0.3, 0.6)), physics)
    flow.add([[2.0, -1.7, 0.5]])
    turn = 0.4 * 0.6 * (1 / 2 + 1 / 2.08) / 2 * (geometry in ("axisymmetric", "cylindrical"))
    assert_allclose(flow.advance(0.4, 1).position, [[2.08, -1.7 + 0.12 * is_flat, 0.5 + turn]])


def test_rigid_rotation_holds_close_to_the_axis_and_is_finite_on_it():
    grid = Grid((4,), (0,), (1e-3,), (("reflecting", "outflow"),), "cylindrical")
    flow = flowing(Domain(grid), lambda r, *_: State(1, 1, (0, 0, 3 * r)))
    flow.add([[0], [1e-8]])
    assert_allclose(flow.advance(0.4, 1).position[:, 2], [0, 1.2])


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(
    ("cells", "removed", "beyond"), [(-0.1, 0, 0), (0.1, 1, 0), (0.9, 1, 0), (1.1, 1, 2)]
)
def test_a_particle_is_lost_beyond_an_edge_and_counted_beyond_the_first_ghost_cell(
    domain_of, side, cells, removed, beyond
):
    flow = flowing(domain_of(4, 3), lambda *_: State(1, 1, (side * (0.2 + 0.5 * cells), 0, 0)))
    flow.add([[2 + 0.8 * side, -1.7]])
    flow.advance(1, 1)
    counts, energies = flow.swarm.counts(), flow.swarm.ledger.energies
    assert [counts[name] for name in ("added", "particles", "removed", "beyond_ghost_cells")] == [
        1,
        1 - removed,
        removed,
        beyond,
    ]
    assert_allclose(
        energies["lost_at_boundaries"], removed * (energies["initial"] - energies["radiated"])
    )


def test_several_photon_fields_cool_as_one_with_the_temperature_of_the_densest():
    fields = [BlackBody(5000, 1e-13), BlackBody(30, 4e-13)]
    theta = 30 * cgs.BOLTZMANN / cgs.REST_ENERGY
    magnetic, photons = PER_DENSITY * UNITS.field**2 / (8 * np.pi), PER_DENSITY * 5e-13
    assert_allclose(
        cooling.losses(UNITS, ParticleSettings(), fields), [1, magnetic, photons, theta]
    )
    paper = ParticleSettings(method="paper", adiabatic=False, synchrotron=False)
    assert_allclose(cooling.losses(UNITS, paper, fields), [0, 0, photons, 0])
    assert cooling.losses(UNITS, ParticleSettings(), [])[2:] == (0, 0)
    assert cooling.Losses(True, 1, 1).seed_energy == 0


def rates(gas, relativistic):
    """B′²/Γ, Γ(1 + β²/3) and Γβ."""
    v, field = np.array(gas.v) * relativistic, np.array(gas.B)
    lorentz = 1 / np.sqrt(1 - v @ v)
    comoving = np.sum(field**2 - np.cross(v, field) ** 2)
    return comoving / lorentz, lorentz * (1 + v @ v / 3), lorentz * np.sqrt(v @ v)


def changing(x, y, z, t):
    v, field = (0.1, 0.3 + t / 2, -0.4), (0.02, -0.01 - t / 20, 0.03)
    return State(2 + 9 * t, (2 + 9 * t) ** 1.4, v, field)


@pytest.mark.parametrize("physics", [MHD, RMHD])
@pytest.mark.parametrize(
    ("method", "adiabatic"), [("corrected", True), ("corrected", False), ("paper", True)]
)
def test_cooling_follows_the_papers_scheme(domain_of, physics, method, adiabatic):
    flow = flowing(domain_of(4), changing, physics, method=method, adiabatic=adiabatic, redshift=2)
    flow.add([[2.0]])
    found, times = flow.advance(0.6, 2).spectra, np.array([0, 0.3, 0.6])
    gain = np.cbrt(1 + 4.5 * times) ** adiabatic
    field, boost, speed = np.transpose(
        [rates(changing(0, 0, 0, t), physics.relativistic) for t in times]
    )
    photons = PER_DENSITY * 7.5657333e-15 * (3 * 2.728) ** 4 * boost
    rate = PER_DENSITY * UNITS.pressure / 2 * field + photons
    assert_allclose(
        [found.adiabatic, found.radiative], [gain[2:], [np.trapezoid(gain * rate, times)]]
    )
    mean = (gain[1:] + gain[:-1]) / 2
    scattered = 0.3 * mean * photons[1:] * (method == "corrected")
    theta = 3 * 2.728 * cgs.BOLTZMANN / cgs.REST_ENERGY
    expected = [[scattered.sum()], [scattered @ speed[1:]], [theta * scattered @ mean]]
    assert_allclose([found.compton, found.compton_speed, found.compton_scale], expected)


@pytest.mark.parametrize("relativistic", [False, True])
@pytest.mark.parametrize("seed_energy", [0, 1e-9])
def test_dated_back_electrons_cool_at_birth_and_then_in_the_mean_of_both_states(
    relativistic, seed_energy
):
    """Their ages run from 3 to 5: so 2 + 3/2 pass at birth, and 3/2 now, where A is 0.8."""
    states = [changing(0, 0, 0, t) for t in (0, 0.6)]
    lorentz = [1 / np.sqrt(1 - relativistic * np.dot(s.v, s.v)) for s in states]
    gas = [Gas(1, 1, g * np.array(s.v), s.B) for s, g in zip(states, lorentz, strict=True)]
    field, boost, speed = np.transpose([rates(state, relativistic) for state in states])
    (found,) = Spectra.power_law(1, 2, 1, 9, 4).records()
    losses = cooling.Losses(True, 70.0, 0.3, seed_energy)
    cooling.age(found, *gas, 0.8, 5, 2, Physics(relativistic, True), losses)
    rate, times = 70 * field + 0.3 * boost, np.array([3.5, 0.8 * 1.5])
    compton = 0.3 * boost * times * bool(seed_energy)
    expected = [
        rate @ times,
        2 * rate[0],
        compton.sum(),
        compton @ speed,
        1e-9 * compton @ [1, 0.8],
    ]
    assert_allclose(found.tolist()[5:10], expected)


@pytest.fixture
def followed(fill):
    """The own ρ^⅓ over its first value, after each sign has told of such a change."""

    def follow(physics, density, pressure, motion, steps=1):
        store, first = fill(LANES), np.array([2.5, 0.9, 0.75, 0, 0, 0, 0, 0])
        for slot in range(LANES):
            own_gas.set_density(store.hot, slot, 0.4, first, physics)
        heat = adiabat.heat_after(physics, adiabat.heat(physics, 0.4, 0.9), pressure**3)
        theta = (1 + heat - 1 / (1 + heat)) / 3 if physics.taub_mathews else 0.4 * heat
        gas = np.zeros((SAMPLED, BATCH))
        gas[0], gas[1] = 2.5 * density**3, 0.4 * pressure**3 * theta
        gas[DIVERGENCE] = -np.log(motion**3 * 2 / 1.25) / (0.3 * steps)  # Γ goes from 1.25 to 2
        root, at = (
            broadcast(np.cbrt(gas[0, 0])),
            (pointer(store.hot), store.hot.shape[1], pointer(gas)),
        )
        for _ in range(steps):
            store["density_root"][:] = own_gas.follow_density(*at, root, 0.5, physics, 0.3)
        return store["density_root"][0] / np.cbrt(0.4)

    return follow


@pytest.mark.parametrize("physics", [RMHD, Physics(True, True, True)])
@pytest.mark.parametrize(
    "signs", [(0.7, 0.8, 0.9), (0.9, 0.8, 0.7), (0.8, 0.7, 0.9), (0.7, 0.9, 0.8)]
)
def test_the_own_density_is_the_median_of_three_signs(followed, physics, signs):
    assert_allclose(followed(physics, *signs, steps=4), 0.8, rtol=1e-7)  # e⁻ˣ is off by x⁵/720


def test_one_newton_step_follows_a_small_change_of_taub_mathews_pressure(followed):
    found = followed(Physics(True, True, True), 0.5, 0.99, 2.0)
    assert_allclose(found, 0.99, rtol=1e-5)  # second order in the change of 1e-2


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("gap", "taken"), [(0.0029, 0), (0.0033, 0.1), (0.0045, 0.5), (0.0061, 1)])
def test_the_fluids_density_gives_way_between_one_and_two_per_cent(followed, side, gap, taken):
    median = 0.85 * (1 + side * gap)
    assert_allclose(
        followed(RMHD, 0.85, median, median), 0.85 * (1 + side * gap * taken), rtol=1e-9
    )
