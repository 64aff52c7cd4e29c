"""Conservation laws and F(x), written apart from the package, and a look inside its images."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.special import kve

from ntverify.analytic import Ideal, sky

METRIC = np.diag([-1.0, 1, 1, 1])
PROMISED = 1e-8  # of the Riemann solver


def _enthalpy(eos, theta):
    if isinstance(eos, Ideal):
        return 1 + eos.gamma / (eos.gamma - 1) * theta
    return 2.5 * theta + np.sqrt(2.25 * theta**2 + 1)


def _laws(values, eos, relativistic):
    """Densities and x fluxes of (mass, momentum, energy, B), from (ρ, p, v, B). Complex-safe."""
    rho, p, v, B = values[0], values[1], np.array(values[2:5]), np.array(values[5:])
    normal = np.array([1, 0, 0])
    electric = np.cross(B, v)
    poynting = np.cross(electric, B)
    stress = (p + B @ B / 2) * normal - B[0] * B
    if relativistic:
        lorentz2 = 1 / (1 - v @ v)
        mass, inertia = rho * np.sqrt(lorentz2), rho * _enthalpy(eos, p / rho) * lorentz2
        momentum = inertia * v + poynting
        energy, energy_flux = inertia - p + (B @ B + electric @ electric) / 2, momentum[0]
        stress = stress + electric @ electric / 2 * normal - electric[0] * electric
    else:
        mass, inertia, momentum = rho, rho, rho * v
        gas = rho * v @ v / 2 + p / (eos.gamma - 1)
        energy, energy_flux = gas + B @ B / 2, (gas + p) * v[0] + poynting[0]
    densities = [mass, *momentum, energy, *B]
    fluxes = [mass * v[0], *(inertia * v[0] * v + stress), energy_flux, *(v[0] * B - B[0] * v)]
    return np.array(densities), np.array(fluxes)


@pytest.fixture(scope="session")
def conservation_laws():
    return _laws


def _columns(state):
    return np.array([state.rho, state.p, *state.v, *state.B])


def _currents(tube, values):
    """Rows (density, x-flux) of each conserved quantity, from the stress-energy tensor."""
    rho, p, v, B = values[0], values[1], values[2:5], values[5:]
    theta = p / rho
    if isinstance(tube.eos, Ideal):
        h = 1 + tube.eos.gamma / (tube.eos.gamma - 1) * theta
    else:
        h = 2.5 * theta + np.sqrt(2.25 * theta**2 + 1)
    if tube.relativistic:
        u = np.array([1, *v]) / np.sqrt(1 - v @ v)
        b = np.array([0, *B]) / u[0] + (v @ B) * u
        b2 = b @ METRIC @ b
        stress = (rho * h + b2) * np.outer(u, u) + (p + b2 / 2) * METRIC - np.outer(b, b)
        return np.vstack([rho * u, stress, (np.outer(b, u) - np.outer(u, b))[2:]])[:, :2]
    total, energy = p + B @ B / 2, rho * (h - 1 + v @ v / 2) - p + B @ B / 2
    density = np.array([rho, energy, *(rho * v), *B[1:]])
    work = [0, total * v[0] - B[0] * (v @ B), *([total, 0, 0] - B[0] * B), *(-B[0] * v[1:])]
    return np.column_stack([density, density * v[0] + work])


def _characteristic_speeds(tube, state):
    """The seven eigenvalues of dF/dU, by complex-step differentiation."""
    steps = _columns(state) + 1e-30j * np.delete(np.eye(8), 5, axis=0)
    slopes = np.array([_currents(tube, step).imag for step in steps])
    return np.sort(np.linalg.eigvals(np.linalg.solve(slopes[..., 0].T, slopes[..., 1].T)).real)


def _assert_solves(tube, solution):
    """Every wave conserves, every shock is admissible, and every fan follows its family."""
    assert solution.states[0] == tube.left and solution.states[-1] == tube.right
    edges = [speed for wave in solution.waves for speed in wave.speeds]
    assert edges == sorted(edges)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    angle = np.pi / 2 * (nodes + 1)  # crowds the nodes where a switch-on fan has a square root
    for wave, sides in zip(solution.waves, pairwise(solution.states), strict=True):
        low, high = wave.speeds
        left, right = (_currents(tube, _columns(side)) for side in sides)
        residual = right @ [high, -1] - left @ [low, -1]
        if high > low:
            inside = _columns(solution.sample(low + (high - low) * np.sin(angle / 2) ** 2))
            densities = np.array([_currents(tube, values)[:, 0] for values in inside.T])
            residual -= (high - low) * np.pi / 4 * (weights * np.sin(angle)) @ densities
        assert abs(residual).max() < PROMISED * np.abs([left, right]).max(), wave

        slack = 1e-6  # a double eigenvalue is known to the square root of rounding only
        if wave.family == "intermediate":
            before, after = (_characteristic_speeds(tube, side) for side in sides)
            alfven, sound = 3 + 2 * wave.direction, [3 + wave.direction, 3 + 3 * wave.direction]
            assert before[alfven] > low - slack and after[alfven] < low + slack, wave
            # Lax's condition in the plane: a magnetosonic family runs into it from both sides.
            assert any((before[sound] > low - slack) & (after[sound] < low + slack)), wave
        elif wave.family != "sound" and tube.left.B[0]:
            index = (
                3 + wave.direction * {"contact": 0, "slow": 1, "alfven": 2, "fast": 3}[wave.family]
            )
            before, after = (_characteristic_speeds(tube, side) for side in sides)
            assert before[index] > low - slack and after[index] < high + slack, wave
            assert all(before[:index] < low + slack) and all(after[index + 1 :] > high - slack)


@pytest.fixture(scope="session")
def assert_solves():
    return _assert_solves


@pytest.fixture(scope="session")
def synchrotron_f():
    """F(x) = x e⁻ˣ ∫₀^∞ e⁻ᵘ [e^(x+u) K_{5/3}(x + u)] du, good to 1e-8 from x = e⁻⁵⁰ on."""
    x, u = np.exp(np.arange(-50, 8, 0.1)), np.exp(np.arange(-75, 4, 0.3))
    scaled = x * (kve(5 / 3, x[:, None] + u) @ (0.3 * u * np.exp(-u)))
    spline = CubicSpline(np.log(x), np.log(scaled))
    return lambda x: np.exp(spline(np.minimum(np.log(x), 7.5)) - x)


@pytest.fixture
def patch_rules(monkeypatch):
    """The intensity and the resolution that a source's image gives to patches of the sky."""

    def rules(source, frequency, **view):
        with monkeypatch.context() as patch:
            patch.setattr(sky, "pixel_means", lambda west, north, *both: both)
            return source.image(frequency, west=None, north=None, **view)

    return rules
