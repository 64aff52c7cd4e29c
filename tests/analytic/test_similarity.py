"""Sedov's and Noh's flows against Euler's equations and known figures, and the field loop."""

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp

from ntverify.analytic import Noh, PowerLaw, Sedov, State
from ntverify.analytic.field_loop import FieldLoop

BLASTS = [
    Sedov(gamma=gamma, dimensions=dimensions, energy=2.5, density=0.7)
    for gamma in (1.1, 1.4, 5 / 3, 2, 3)
    for dimensions in (1, 2, 3)
]


@pytest.mark.parametrize(("dimensions", "radius"), [(2, 1.153787), (3, 1.151666)])
def test_sedov_constant(dimensions, radius):
    assert Sedov(dimensions=dimensions).shock_radius(1) == pytest.approx(radius, abs=5e-7)


def test_the_standard_spherical_blast_reaches_unit_radius():
    assert Sedov(gamma=1.4, energy=0.851072).shock_radius(1) == pytest.approx(1, abs=2e-7)


@pytest.mark.parametrize(
    ("dimensions", "fraction", "expected"),
    [
        (1, 0.9013, (0.5159, 0.8598, 0.6922)),
        (1, 0.5396, (0.0826, 0.4682, 0.4112)),
        (1, 0.1040, (0.0013, 0.0891, 0.3900)),
        (2, 0.9476, (0.5161, 0.9097, 0.7122)),
        (2, 0.6894, (0.0545, 0.5990, 0.3969)),
        (2, 0.2000, (0.0001, 0.1714, 0.3729)),
        (3, 0.9622, (0.4984, 0.9238, 0.7082)),
        (3, 0.7493, (0.0379, 0.6497, 0.3857)),
        (3, 0.2000, (0.0000, 0.1714, 0.3655)),
    ],
)
def test_published_profiles(dimensions, fraction, expected):
    """Tables 1 to 3 of Kamm & Timmes (2007), to four decimals, as ExactPack's tests quote them."""
    blast = Sedov(gamma=1.4, dimensions=dimensions)
    inside, edge = np.transpose(blast.profile(blast.shock_radius(1) * np.array([fraction, 1]), 1))
    assert inside / edge == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("blast", BLASTS, ids=str)
def test_sedov_solves_eulers_equations(blast):
    step, t = 1e-6, 0.8  # differences in ln r and ln t, whose round-off is 1e-16/step
    r = blast.shock_radius(t) * np.array([[0.01], [0.4], [0.95]])
    logs = np.log(
        blast.profile(r * np.exp([0, step, -step, 0, 0]), t * np.exp([0, 0, 0, step, -step]))
    )
    (rho, v, p), r = np.exp(logs[..., 0]), r[:, 0]
    by_r, by_t = (
        (logs[..., 1] - logs[..., 2]) / (2 * step),
        (logs[..., 3] - logs[..., 4]) / (2 * step),
    )
    along = by_t + v * t / r * by_r
    assert along[0] == pytest.approx(-v * t / r * (by_r[1] + blast.dimensions - 1), abs=1e-6)
    assert along[1] * rho * v * r / (p * t) == pytest.approx(-by_r[2], abs=1e-6)
    assert along[2] == pytest.approx(blast.gamma * along[0], abs=1e-6)


@pytest.mark.parametrize("blast", BLASTS, ids=str)
def test_sedov_holds_its_energy_and_mass(blast):
    nu, radius = blast.dimensions, blast.shock_radius(0.8)
    s = np.linspace(0, 1, 3001)
    rho, v, p = blast.profile(radius * s**3, 0.8)
    shell = {1: 2, 2: 2 * np.pi, 3: 4 * np.pi}[nu] * radius**nu * 3 * s ** (3 * nu - 1)
    energy = simpson((rho * v**2 / 2 + p / (blast.gamma - 1)) * shell, x=s)
    assert energy == pytest.approx(2.5, rel=1e-6)  # Simpson's error on the thinnest shell
    assert simpson(rho * shell, x=s) == pytest.approx(0.7 * simpson(shell, x=s), rel=2e-6)


@pytest.mark.parametrize(("dimensions", "centre", "shock"), [(2, 0.3, 0.375), (3, 0.24, 0.3)])
def test_sedov_from_the_centre_to_beyond_the_shock(dimensions, centre, shock):
    blast = Sedov(dimensions=dimensions)
    r = blast.shock_radius(2) * np.array([0, 1e-20, 1e-10, 1, 1.0001])
    rho, v, p = blast.profile(r, 2)
    assert v[1:4] * 2 / r[1:4] == pytest.approx([centre, centre, shock], rel=1e-12)
    assert np.log10(rho[2] / rho[1]) == pytest.approx(10 * 1.5 * dimensions, rel=1e-12)
    assert p[:2] == pytest.approx([p[2], p[2]], rel=1e-12)
    assert (rho[3], p[3]) == pytest.approx((4, 0.75 * blast.shock_speed(2) ** 2), rel=1e-14)
    assert (rho[0], v[0], rho[4], v[4], p[4]) == (0, 0, 1, 0, 0)
    assert blast.profile(r[2], 2) == pytest.approx((rho[2], v[2], p[2]), rel=1e-13, abs=0)


def test_the_cylindrical_shock_leaves_the_unit_box():
    assert Sedov(dimensions=2).arrival_time(1) == pytest.approx(0.751, abs=5e-4)


@pytest.mark.parametrize(
    ("age", "density", "slope"),
    [
        (1, 1, -0.6875),
        (2, 0.507057, -0.6157),
        (5, 0.233493, -0.5162),
        (10, 0.140570, -0.4640),
        (100, 0.032272, -0.4069),
    ],
)
def test_history_of_an_element(age, density, slope):
    blast, step = Sedov(dimensions=2), 1e-6
    t = float(blast.arrival_time(0.3)) * age
    assert blast.element(0.3, t)[1] / 4 == pytest.approx(density, abs=5e-7)
    spectra = [blast.element_spectrum(PowerLaw(3, 1, 1e6), 0.3, t * f) for f in (1, np.exp(step))]
    before, after = (aged.spectrum(aged.gamma_min) for aged in spectra)
    assert np.log(after / before) / step == pytest.approx(slope, abs=6e-5)


def test_an_element_moves_with_the_flow():
    blast = Sedov(gamma=1.4, density=3)
    start = float(blast.arrival_time(0.5))
    path = solve_ivp(
        lambda t, r: blast.profile(r, t)[1],
        (start * 1.001, 4 * start),
        [blast.element(0.5, start * 1.001)[0]],
        "DOP853",
        rtol=1e-9,
        atol=0,
    )
    radius, rho = blast.element(0.5, 4 * start)
    assert radius == pytest.approx(path.y[0, -1], rel=1e-7)
    assert rho == pytest.approx(blast.profile(radius, 4 * start)[0], rel=1e-12)
    assert blast.element(0.5, start / 2) == (0.5, 3)


@pytest.mark.parametrize(("dimensions", "density"), [(1, 4), (2, 16), (3, 64)])
def test_noh_plateau(dimensions, density):
    rho, v, p = Noh(dimensions=dimensions).profile([0, 0.199, 0.3], 0.6)
    assert rho == pytest.approx([density, density, 3 ** (dimensions - 1)])
    assert v == pytest.approx([0, 0, -1])
    assert p == pytest.approx([density / 3, density / 3, 0])


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_noh_keeps_the_mass_and_energy_that_streamed_in(dimensions):
    r = (np.arange(20000) + 0.5) / 20000  # the shock, at 0.2, is on a cell's edge
    rho, v, p = Noh(gamma=1.4, dimensions=dimensions, density=3, speed=2).profile(r, 0.5)
    shell, mass = dimensions * r ** (dimensions - 1), 3 * 2**dimensions
    assert np.mean(rho * shell) == pytest.approx(mass, rel=1e-7)
    assert np.mean((rho * v**2 / 2 + p / 0.4) * shell) == pytest.approx(2 * mass, rel=1e-7)


def test_the_loop_circles_its_moving_centre_and_returns():
    loop = FieldLoop()
    assert pytest.approx((0, 1e-3, 0)) == loop.state(0.3, 0.1, t=0.1).B
    assert pytest.approx((-1e-3, 0, 0)) == loop.state(0.2, 0.3, t=3.1).B
    assert loop.state(0, 0).B == loop.state(0.31, 0).B == (0, 0, 0)
    potential = loop.vector_potential([0.3, 0.4], 0.1, t=0.1)[2]
    assert -np.diff(potential) / 0.1 == pytest.approx([1e-3])


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: Sedov(dimensions=4), "dimensions"),
        (lambda: Sedov(omega=3), "omega"),
        (lambda: Sedov(energy=0), "energy"),
        (lambda: Sedov().profile(-1, 1), "r"),
        (lambda: Sedov().profile(1, -1), "t"),
        (lambda: Noh(speed=-1), "speed"),
        (lambda: FieldLoop(radius=0.6), "radius"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=f"^{name}:"):
        call()


def test_noh_begins_uniform_and_converges_ahead_of_its_shock():
    flow = Noh(gamma=1.4, density=3, speed=2)
    assert np.array(flow.profile([0, 1], 0)).tolist() == [[3, 3], [-2, -2], [0, 0]]
    assert flow.profile(1, 0.25) == pytest.approx((3 * 1.5**2, -2, 0))


def test_the_default_loop_is_weak_and_lies_in_a_box_of_two_by_one():
    loop = FieldLoop()
    assert loop.state(0.25) == State(1, 1, (2, 1, 0), (0, 1e-3, 0))
    assert loop.vector_potential(0) == (0, 0, pytest.approx(3e-4))
    x, y = [2.1, 1.1, 0.1, 0.1], [0, 0, 1, 0.5]  # one period away, and half of one
    assert loop.vector_potential(x, y)[2] == pytest.approx([2e-4, 0, 2e-4, 0])


def test_a_loop_of_any_size_is_carried_through_the_sides_of_its_box():
    loop = FieldLoop(field=-2, radius=1.5, velocity=(0.7, -1.1, 3), box=(5, 3), rho=4, p=0.5)
    x, y, z = -1.5 + np.array([0.72, 1.2]), 0.5 + np.array([0.96, -1]), [[3], [8]]
    gas = loop.state(x, y, z, t=5)  # the centre is at (3.5, −5.5), which is (−1.5, 0.5)
    assert np.shape(gas.B) == (3, 2, 2)
    assert np.array(gas.B)[:, 1] == pytest.approx(np.array([[1.6, 0], [-1.2, 0], [0, 0]]))
    assert (gas.rho[0, 0], gas.p[0, 0], *np.array(gas.v)[:, 0, 0]) == (4, 0.5, 0.7, -1.1, 3)
    potential = np.array(loop.vector_potential(x, y, z, t=5))[:, 1]
    assert potential == pytest.approx(np.array([[0, 0], [0, 0], [-0.6, 0]]))
    assert loop.state(0.3) == loop.state(0.3, 0, 0, 0)
    assert loop.vector_potential(0.3) == loop.vector_potential(0.3, 0, 0, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radius": 1.51, "box": (5, 3)}, "radius: 1.51 is too large"),
        ({"velocity": (1, 2)}, "velocity: give 3 numbers"),
        ({"box": (1, 2, 3)}, "box: give 2 numbers"),
    ],
)
def test_a_loop_must_fit_its_box(change, message):
    with pytest.raises(ValueError, match=message):
        FieldLoop(**change)
