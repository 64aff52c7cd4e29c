"""Waves against the conservation laws, and against textbook speeds."""

import numpy as np
import pytest

from ntverify.analytic import AlfvenWave, Ideal, LinearWave, State, TaubMathews, wave_speed

GAS = Ideal(5 / 3)
FAMILIES = ("entropy", "slow", "alfven", "fast")
PHYSICS = [
    {"eos": GAS, "relativistic": False},
    {"eos": GAS, "relativistic": True},
    {"eos": TaubMathews(), "relativistic": True},
]


def values(state):
    return np.array([state.rho, state.p, *state.v, *state.B])


@pytest.mark.parametrize("physics", PHYSICS)
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("shape", [(1, 1, 1), (0, 0, 0), (1, 0, 0), (0, 1, 1)])
def test_eigenvectors_solve_the_linearized_laws(conservation_laws, physics, family, shape):
    rng = np.random.default_rng(7)
    for moving in (0, 1, 1, 1, 1):
        u = moving * rng.normal(size=3)
        background = State(
            *rng.uniform(0.1, 3, 2), u / np.sqrt(1 + u @ u), rng.normal(size=3) * shape
        )
        wave = LinearWave(background, family, **physics)
        density, flux = conservation_laws(values(background) + 1e-30j * wave.eigenvector, **physics)
        residual = abs(flux.imag - wave.speed * density.imag).max()
        assert residual < 1e-12 * abs(density.imag).max()
        assert abs(wave.eigenvector[5]) < 1e-14


def test_textbook_speeds():
    state = State(1, 0.6, (0.25, 1, 0), (1, np.sqrt(2), 0.5))
    speeds = [wave_speed(state, family, **PHYSICS[0]) for family in FAMILIES]
    assert speeds == pytest.approx([0.25, 0.75, 1.25, 2.25], rel=1e-14)
    assert wave_speed(state, "fast", direction=(-3, 0, 0), **PHYSICS[0]) == pytest.approx(1.75)


def test_relativistic_speeds_add_by_einsteins_rule():
    state = State(1, 1, (0.5, 0, 0), (2, 0, 0))  # w = 3.5, and Alfvén waves outrun sound
    rest = np.sqrt([0, 5 / 3 / 3.5, 4 / 7.5, 4 / 7.5])
    speeds = [wave_speed(state, family, **PHYSICS[1]) for family in FAMILIES]
    assert speeds == pytest.approx((rest + 0.5) / (1 + rest / 2), rel=1e-14)


@pytest.mark.parametrize("physics", PHYSICS)
@pytest.mark.parametrize("family", FAMILIES)
def test_an_oblique_wave_is_a_rotated_one(physics, family):
    turn = np.array([[1, -2, 2], [2, -1, -2], [2, 2, 1]]) / 3
    v, field = np.array([0.2, -0.3, 0.1]), np.array([1, 1.4, 0.5])
    plain = LinearWave(State(1, 0.6, v, field), family, **physics)
    oblique = LinearWave(
        State(1, 0.6, turn @ v, turn @ field), family, wavevector=turn[:, 0], **physics
    )
    r = plain.eigenvector
    assert oblique.speed == pytest.approx(plain.speed, rel=1e-13)
    assert oblique.eigenvector == pytest.approx([*r[:2], *turn @ r[2:5], *turn @ r[5:]], abs=1e-13)


def test_a_linear_wave_travels_at_its_speed():
    wave = LinearWave(State(1, 0.6), "fast", amplitude=1e-3, **PHYSICS[0])
    crest = wave.state(0.25 + 0.1, t=0.1)
    assert (crest.rho - 1, crest.p - 0.6, crest.v[0]) == pytest.approx(3 * [1e-3 / np.sqrt(3)])


@pytest.mark.parametrize("physics", PHYSICS)
@pytest.mark.parametrize(("field", "amplitude"), [(1, 1), (-0.7, 0.1), (3, 5)])
def test_the_circular_wave_solves_the_full_laws(conservation_laws, physics, field, amplitude):
    """For a function of x − ct, they say that F − cU is uniform."""
    wave = AlfvenWave(rho=1.3, p=0.8, field=field, amplitude=amplitude, **physics)
    laws = [conservation_laws(values(wave.state(x)), **physics) for x in (0, 0.2, 0.45)]
    first, *others = (flux - wave.speed * density for density, flux in laws)
    np.testing.assert_allclose(others, [first, first], atol=1e-12 * abs(first).max())
    assert values(wave.state(0.2 + wave.speed, t=1)) == pytest.approx(values(wave.state(0.2)))
    assert np.hypot(*wave.state(0.3).B[1:]) == pytest.approx(abs(field) * amplitude)


def test_circular_wave_speed_in_closed_form():
    wave = AlfvenWave(rho=1, p=1, field=1, amplitude=1, eos=Ideal(4 / 3), relativistic=True)
    assert wave.speed == pytest.approx((3 - np.sqrt(5)) / 2, rel=1e-14)  # v⁴ − 7v² + 1 = 0


@pytest.mark.parametrize(
    "wave",
    [
        LinearWave(
            State(1, 1, B=(1, 2, 3)), "fast", wavevector=(1, -2, 2), amplitude=0.1, **PHYSICS[1]
        ),
        AlfvenWave(rho=1, p=1, field=2, amplitude=0.5, wavevector=(1, -2, 2), **PHYSICS[1]),
        AlfvenWave(rho=1, p=1, field=2, amplitude=0.5, wavevector=(0, 3, 0), **PHYSICS[0]),
    ],
)
def test_the_curl_of_the_potential_is_the_field(wave):
    point, step = np.array([0.3, 0.1, -0.6]), 1e-5
    d = [
        np.subtract(
            wave.vector_potential(*point + shift, 0.4), wave.vector_potential(*point - shift, 0.4)
        )
        for shift in step * np.eye(3)
    ]
    curl = np.array([d[1][2] - d[2][1], d[2][0] - d[0][2], d[0][1] - d[1][0]]) / (2 * step)
    assert curl + wave.background.B == pytest.approx(wave.state(*point, 0.4).B, abs=1e-8)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="family: choose from"):
        LinearWave(State(1, 1), "sound", **PHYSICS[0])
    with pytest.raises(ValueError, match="wavevector"):
        LinearWave(State(1, 1), "fast", wavevector=(0, 0, 0), **PHYSICS[0])
    with pytest.raises(ValueError, match="field"):
        AlfvenWave(rho=1, p=1, field=0, amplitude=1, **PHYSICS[0])


def test_by_default_a_wave_has_unit_length_along_x_and_an_amplitude_of_1e_6():
    linear = LinearWave(State(2, 0.6), "entropy", eos=GAS)
    assert linear.state([0.25, 0.75], 0.3, 0.4).rho - 2 == pytest.approx([1e-6, -1e-6])
    circular = AlfvenWave(rho=1, p=1, field=2, amplitude=0.3, eos=GAS)
    turning = np.array([[2, 2], [0.6, 0], [0, 0.6]])  # from y towards z
    assert np.array(circular.state([0, 0.25], 0.3, 0.4).B) == pytest.approx(turning)


def test_coordinates_that_are_left_out_are_zero():
    oblique = {"eos": GAS, "wavevector": (1, -2, 2), "amplitude": 0.1}
    linear = LinearWave(State(1, 1, B=(1, 2, 3)), "fast", **oblique)
    for wave in (linear, AlfvenWave(rho=1, p=1, field=2, **oblique)):
        assert wave.state(0.3) == wave.state(0.3, 0, 0, 0)
        assert wave.vector_potential(0.3) == wave.vector_potential(0.3, 0, 0, 0)


@pytest.mark.parametrize("family", ["slow", "fast"])
@pytest.mark.parametrize("field", [(1, 1.4, 0.5), (-0.2, 0.1, 0), (3, 0, -0.4)])
@pytest.mark.parametrize("rho", [0.01, 50])
def test_a_magnetosonic_wave_begins_with_a_compression(family, field, rho):
    eigenvector = LinearWave(State(rho, 0.6, B=field), family, eos=GAS).eigenvector
    assert eigenvector[0] > 0 and eigenvector @ eigenvector == pytest.approx(1)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_an_alfven_wave_moves_across_the_field_in_any_unit_of_speed(unit):
    background = State(4, unit**2, B=unit * np.array([1, 3e-6, 4e-6]))
    expected = np.array([0, 0, 0, -0.8, 0.6, 0, 1.6, -1.2]) / np.sqrt(5)  # δB = −√ρ δv
    assert LinearWave(background, "alfven", eos=GAS).eigenvector == pytest.approx(expected)


def test_without_a_field_the_shear_waves_drift_and_move_the_gas_along_y_and_z():
    for p in (0, 0.6):
        state = State(2, p, (0.3, 0, 0))
        assert wave_speed(state, "slow", eos=GAS) == wave_speed(state, "alfven", eos=GAS) == 0.3
    slow, alfven = (LinearWave(state, name, eos=GAS).eigenvector for name in ("slow", "alfven"))
    assert np.array([slow, alfven]) == pytest.approx(np.eye(8)[3:5])


def test_a_wave_describes_itself():
    given = {"eos": GAS, "wavevector": (0, 3, -4), "amplitude": 0.25}
    numbers = "amplitude 0.25, speed 2, wavevector (0, 3, -4)"
    assert repr(LinearWave(State(1, 2.4), "fast", **given)) == f"<LinearWave, fast: {numbers}>"
    assert repr(AlfvenWave(rho=4, p=1, field=-4, **given)) == f"<AlfvenWave: {numbers}>"
    with pytest.raises(ValueError, match="direction: give three components"):
        wave_speed(State(1, 1), "fast", eos=GAS, direction=(1, 1))
