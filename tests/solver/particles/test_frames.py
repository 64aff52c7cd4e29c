"""Changes of frame, and the fronts that two states define, against tensor algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ntverify.solver.particles import frames, normals
from ntverify.solver.particles.frames import Gas
from ntverify.solver.physics import Physics

pytestmark = pytest.mark.uncompiled

CLASSICAL, RELATIVISTIC = Physics(False, True, gamma=1.4), Physics(True, True, gamma=1.4)
GAS, FRAME = Gas(1.7, 0.6, (0.8, -1.1, 0.4), (0.3, 0.5, -0.9)), np.array([-0.5, 0.7, 1.3])


def four(u):
    return np.array([np.sqrt(1 + np.dot(u, u)), *u])


def boost_matrix(u):
    time = four(u)[0]
    space = np.eye(3) + (time - 1) * np.outer(u, u) / (u @ u)
    return np.block([[time, -u], [-u[:, None], space]])


def test_a_boost_transforms_velocity_and_field_as_in_electrodynamics():
    found = frames.seen_from(GAS, tuple(FRAME), RELATIVISTIC)
    assert_allclose(four(found.u), boost_matrix(FRAME) @ four(GAS.u))
    field, lorentz = np.array(GAS.field), four(FRAME)[0]
    electric = -np.cross(GAS.u, field) / four(GAS.u)[0]
    expected = lorentz * field - np.cross(FRAME, electric) - FRAME * (FRAME @ field) / (lorentz + 1)
    assert_allclose(found.field, expected)
    assert found[:2] == GAS[:2]
    for gas in (GAS, found):
        invariant = field @ field - electric @ electric
        assert_allclose(frames.comoving_field_squared(gas, RELATIVISTIC), invariant)


def test_a_classical_change_of_frame_only_subtracts_the_velocity():
    found = frames.seen_from(GAS, tuple(FRAME), CLASSICAL)
    assert_allclose([found.u, found.field], [GAS.u - FRAME, GAS.field])
    assert_allclose(frames.comoving_field_squared(GAS, CLASSICAL), 0.09 + 0.25 + 0.81)


@pytest.mark.parametrize("physics", [CLASSICAL, RELATIVISTIC])
def test_events_on_a_front_stay_on_it_in_another_frame(physics):
    normal, (time, *place) = np.array([2, -1, 2]) / 3, np.random.default_rng(1).normal(size=(4, 5))
    place += np.outer(normal, 0.6 * time - normal @ place)
    if physics.relativistic:
        time, *place = boost_matrix(FRAME) @ [time, *place]
    else:
        place -= np.outer(FRAME, time)
    seen, speed = frames.front_seen_from(tuple(normal), 0.6, tuple(FRAME), physics)
    assert_allclose([*np.dot(seen, place), np.linalg.norm(seen)], [*speed * time, 1])


def conservation_laws(gas, relativistic):
    """Densities and fluxes of mass, momentum, energy and field, written with E and B."""
    lorentz = four(gas.u)[0] if relativistic else 1
    v, field = np.array(gas.u) / lorentz, np.array(gas.field)
    electric = -np.cross(v, field)
    poynting, electric = np.cross(electric, field), electric * relativistic
    stored = (field @ field + electric @ electric) / 2
    inertia = (gas.rho + 3.5 * gas.p) * lorentz**2 if relativistic else gas.rho
    carried = inertia - gas.rho * lorentz if relativistic else gas.rho * v @ v / 2 + 3.5 * gas.p
    stress = inertia * np.outer(v, v) - np.outer(field, field) - np.outer(electric, electric)
    stress += (gas.p + stored) * np.eye(3)
    return np.vstack(
        [
            gas.rho * lorentz * np.array([1, *v]),
            np.column_stack([inertia * v + relativistic * poynting, stress]),
            [carried - gas.p + stored, *carried * v + poynting],
            np.column_stack([field, np.outer(field, v) - np.outer(v, field)]),
            [0, *field],
        ]
    )


@pytest.mark.parametrize("strength", [0, 0.3])
@pytest.mark.parametrize("physics", [CLASSICAL, RELATIVISTIC])
@pytest.mark.parametrize("turn", [0, 1, 2])
def test_the_fitted_front_is_the_least_squares_one_of_the_scaled_laws(physics, strength, turn):
    fields = strength * np.roll([[0.5, 0.7, -0.2], [0.6, 1.5, -0.3]], turn, axis=1)
    up = Gas(1.3, 0.2, (0.0, 0.0, 0.0), tuple(fields[0]))
    down = Gas(3.6, 1.9, tuple(np.roll([-0.9, 0.1, 0.2], turn)), tuple(fields[1]))
    jumps = np.subtract(*(conservation_laws(gas, physics.relativistic) for gas in (down, up)))
    speed = np.linalg.norm(down.u) / (four(down.u)[0] if physics.relativistic else 1)
    for law in np.split(jumps, [1, 4, 5])[:3]:
        law /= np.linalg.norm(law * [speed, 1, 1, 1])
    if strength:
        jumps[5:] /= np.linalg.norm(fields, axis=1).sum() * np.c_[[speed, speed, speed, 1]]
    slope = np.linalg.lstsq(jumps[:, :1], jumps[:, 1:])[0]
    _, sizes, directions = np.linalg.svd(jumps[:, 1:] - jumps[:, :1] @ slope)
    best = (slope @ directions[-1])[0]
    normal, *rest = normals.fit_front(up, down, physics, np.full((normals.CONDITIONS, 4), np.nan))
    assert_allclose([*normal, *rest], [*np.sign(best) * directions[-1], abs(best), sizes[-1]])


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("tilt", [0, 0.3])
@pytest.mark.parametrize("others", [(3e3, 9e3), (9e3, 3e3)])
def test_the_weakest_direction_is_found_along_any_axis(axis, tilt, others):
    turn = Rotation.from_rotvec(tilt * np.array([1, -0.6, 0.8])).as_matrix()
    matrix = turn @ np.diag(np.roll([2e3, *others], axis)) @ turn.T
    found = normals._weakest_direction(*map(tuple, matrix))
    assert_allclose(found, turn[:, axis], atol=1e-10)  # (2/3)⁶⁴ is left of the next


@pytest.mark.parametrize("size", [0.034, 0.036])
@pytest.mark.parametrize("small", ["angle", "angle to the plane", "change of field"])
def test_coplanarity_is_used_beyond_two_degrees_from_a_degenerate_shock(small, size):
    """The velocity changes along x, and the field within the x-y plane."""
    sine = {"angle": size, "angle to the plane": np.sqrt(1 - size**2)}.get(small, 0.6)
    field = 3 * np.array([np.sqrt(1 - sine**2), sine, 0])
    change = 3 * np.array([0.6, 0.8, 0]) * (size if small == "change of field" else 1)
    before, after = np.array([0.1, 0.3, -0.2]), np.array([0.5, 0.3, -0.2])
    lorentz = [1 / np.sqrt(1 - v @ v) for v in (before, after)]
    up = Gas(1.3, 1, tuple(lorentz[0] * before), tuple(field))
    down = Gas(3.1, 5, tuple(lorentz[1] * after), tuple(field + change))
    normal, speed = normals.coplanar_front(up, down, RELATIVISTIC)
    assert_allclose(normal, [0.8, -0.6, 0] if size > 0.035 else [1, 0, 0], atol=1e-14)
    entering = 1.3 * lorentz[0] * (speed - before @ normal)
    assert_allclose(3.1 * lorentz[1] * (speed - after @ normal), entering)
