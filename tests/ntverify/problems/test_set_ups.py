"""The built-in set-ups in every direction, geometry and corner, without a fluid."""

import math

import numpy as np
import pytest
from scipy.integrate import dblquad, quad

from ntverify import BadInput, problems
from ntverify.analytic import State
from ntverify.problems._random import NOISE, uniform

POINT = np.array([0.13, 0.21, 0.34])


def curl(problem, point):
    """By central differences, whose step of 1e-5 leaves (kh)²/6 < 1e-8."""
    slopes = [
        np.subtract(*(problem.vector_potential(*(point + s * step)) for s in (1, -1))) / 2e-5
        for step in 1e-5 * np.eye(3)
    ]
    return np.array([slopes[i][j] - slopes[j][i] for i, j in ((1, 2), (2, 0), (0, 1))])


def test_orszag_and_tangs_vortex():
    """As in Athena's test suite: the sound speed and the largest velocities are 1."""
    vortex = problems.load("orszag-tang")
    state, (x, y, _) = vortex.initial_state(*POINT), 2 * np.pi * POINT
    assert state.rho == pytest.approx(0.221, abs=5e-4)
    assert 5 / 3 * state.p / state.rho == pytest.approx(1)
    assert state.v == pytest.approx((-math.sin(y), math.sin(x), 0))
    field = curl(vortex, POINT) * math.sqrt(4 * math.pi)
    assert field == pytest.approx((-math.sin(y), math.sin(2 * x), 0))
    assert vortex.vector_potential(*POINT)[:2] == (0, 0)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("orszag-tang", {"relativistic": True}, "is classical"),
        ("orszag-tang", {"cells": [8]}, "2 or 3 cartesian axes"),
        ("orszag-tang", {"geometry": "axisymmetric"}, "2 or 3 cartesian axes"),
        ("field-loop", {"relativistic": True}, "is classical"),
        ("field-loop", {"geometry": "axisymmetric"}, "2 or 3 cartesian axes"),
        ("field-loop", {"boundaries": ["periodic", "outflow"]}, "periodic ones along x and y"),
        ("field-loop", {"boundaries": ["outflow", "periodic"]}, "periodic ones along x and y"),
        ("slab-jet", {"geometry": "axisymmetric"}, "Cartesian grid of two axes"),
        ("sedov", {"relativistic": True}, "is classical"),
        ("planar-shock", {"speed": 0}, "speed: there is no fast shock"),
        ("shock-tube", {"normal": (0, 0, 0)}, "normal: give a direction"),
        ("sn1006", {"upper": (12, 0.649)}, "cuts the ejecta"),
        ("sn1006", {"lower": (0, -0.649)}, "cuts the ejecta"),
        ("sn1006", {"lower": (0.1, -1)}, "cuts the ejecta"),
    ],
)
def test_keys_that_do_not_suit_a_set_up_are_refused(name, keys, message):
    with pytest.raises(BadInput, match=message):
        problems.load(name, keys)


def test_the_loop_returns_after_one_box_along_x_and_y_whatever_z_is():
    box = {"cells": (4, 4, 4), "lower": (-0.4, -0.6, 0), "upper": (0.9, 0.5, 7)}
    loop = problems.load("field-loop", box | {"boundaries": ["periodic", "periodic", "outflow"]})
    here, there = (loop.vector_potential(x, y, 0)[2] for x, y in ((0.12, 0.16), (1.42, 1.26)))
    assert here == pytest.approx(1e-4) == there


def test_a_wave_has_whole_wavelengths_in_its_box():
    box = {"cells": (4, 4, 4), "lower": (1, -1, 2), "upper": (3, 3, 2.5), "modes": (1, -2, 3)}
    wave = problems.load("alfven-wave", box)
    assert wave.wavevector == pytest.approx(np.pi * np.array([1, -1, 12]))
    assert problems.load("alfven-wave", {"upper": 4}).wavevector == (np.pi / 2, 0, 0)
    field = wave.initial_state(*POINT).B + curl(wave, POINT)
    assert field == pytest.approx(wave.inflow(*POINT, 0).B, abs=1e-7)  # kh = 4e-4


def test_a_wave_turns_its_background_with_its_direction():
    keys = {"cells": (4, 4, 4), "modes": (3, 4, 12), "family": "entropy"}
    own = {"rho": 2, "p": 3, "v": (1.3, 5, 6.5), "B": (0, 0, 0)}
    wave = problems.load("linear-wave", keys | {"background": own})
    # n̂ = (3, 4, 12)/13, t̂₁ = (−4, 3, 0)/5 and t̂₂ = (−36, −48, 25)/65.
    assert wave.initial_state(*POINT).v == pytest.approx((0.3 - 4 - 3.6, 0.4 + 3 - 4.8, 1.2 + 2.5))
    assert not wave.defines("vector_potential")  # it has no field


@pytest.mark.parametrize(("speed", "end"), [(-1.1e-12, 1 / 1.1e-12), (0.9e-12, 1)])
def test_a_wave_that_all_but_stands_has_no_period(speed, end):
    wave = problems.load("linear-wave", {"family": "entropy", "background.v": (speed, 0, 0)})
    assert wave.end_time == pytest.approx(end)


def tube(normal, **keys):
    sides = {"left.B": (0.7, 1.1, -0.4), "right.B": (0.7, -0.5, 0.3), "position": 0.2}
    return problems.load("shock-tube", {"cells": (4, 4, 4), "normal": normal} | sides | keys)


@pytest.mark.parametrize(
    ("normal", "frame"),
    [
        ((3, 4, 12), np.array([[15, 20, 60], [-52, 39, 0], [-36, -48, 25]]) / 65),
        ((0, -2, 0), [[0, -1, 0], [1, 0, 0], [0, 0, 1]]),
        ((0, 0, -2), [[0, 0, -1], [0, 1, 0], [1, 0, 0]]),
    ],
)
def test_a_plane_has_its_documented_frame_and_its_whole_field(normal, frame):
    problem = tube(normal)
    np.testing.assert_allclose(problem.frame, frame, atol=1e-15)
    assert problem.distance(*POINT) == pytest.approx(np.dot(frame[0], POINT) - 0.2)
    assert problem.defines("vector_potential") == all(normal)
    for offset, side in ((0.19, problem.left), (0.21, problem.right)):
        point = offset * np.array(frame[0])
        field = problem.initial_state(*point).B + all(normal) * curl(problem, point)
        assert frame @ field == pytest.approx(side.B)


def test_a_tube_lies_in_a_unit_box_around_its_plane():
    problem = tube((3, 0, -4), position=2)
    assert (*problem.lower, *problem.upper) == pytest.approx((0.7, 0, -2.1, 1.7, 1, -1.1))
    assert problem.position_between(-7, 9) == 2


def test_a_tube_is_self_similar_from_its_first_instant_and_has_no_curved_reference():
    sod = problems.load("shock-tube")
    assert sod.reference(0.5, 0, 0, 0) == State(0.125, 0.1)
    assert sod.inflow(0.5005, 0, 0, 1e-3).rho == pytest.approx(0.42632, abs=5e-6)  # Toro's digits
    curved = problems.load("shock-tube", {"geometry": "spherical"})
    assert sod.has_reference and not curved.has_reference
    with pytest.raises(BadInput, match="has no exact solution"):
        curved.reference(0.5, 0, 0, 0.1)


def test_particles_wait_from_half_a_unit_to_two_ahead_of_the_shock_unless_given_a_box():
    x = np.array([1.49, 1.51, 2.99, 3.01])
    shock = problems.load("planar-shock")
    assert shock.particle_weight(x, 0, 0).tolist() == [False, True, True, False]
    for key in ("particles.lower", "particles.upper"):
        assert problems.load(shock, {key: 1.2}).particle_weight(x, 0, 0) == 1


def test_the_blast_is_a_ball():
    blast = problems.load("blast-wave", {"radius": 0.7, "cells": (4, 4, 4)})
    points = np.outer([0.2, 0.3, 0.6], [0.999, 1.001])
    assert blast.initial_state(*points).rho.tolist() == [1, 0.01]


def test_the_blasts_particles_are_spread_evenly():
    def directions(axes, count):
        blast = problems.load("blast-wave", {"cells": (4,) * axes, "particles.count": count})
        return blast.particle_positions().T / 2

    assert directions(2, 0).size == 0
    assert directions(1, 2).T.tolist() == [[1, 0, 0]] * 2
    x, y, z = directions(2, 3)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx([15, 45, 75]) and not z.any()
    x, y, z = directions(3, 4)
    assert z == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])
    golden = 0.6180339887498949 * np.array([0.5, 1.5, 2.5, 3.5]) - [0, 0, 1, 2]
    assert np.arctan2(y, x) / (np.pi / 2) == pytest.approx(golden)


def test_the_sides_through_the_origin_are_mirrors():
    blast = problems.load(
        "blast-wave", {"cells": (4, 4, 4), "lower": (0, -6, -1), "upper": (1, 0, 1)}
    )
    mirror, opening = "reflecting", "outflow"
    assert blast.boundaries == ((mirror, opening), (opening, mirror), (opening, opening))


def test_nohs_gas_streams_to_the_origin_where_it_rests():
    noh = problems.load("noh", {"cells": (4, 4, 4), "speed": 1.4})
    assert noh.initial_state(0.02, 0.03, 0.06).v == pytest.approx((-0.4, -0.6, -1.2))
    assert noh.initial_state(0.02, 0.03, 0.06).rho == 1
    assert noh.inflow(0, 0, 0, 0.1).v == (0, 0, 0)
    assert noh.inflow(0, 0, 0, 0.1).p == pytest.approx(64 * 1.4**2 / 3)


def test_the_jet_has_its_waves_on_a_grid_that_starts_anywhere():
    """Its shape depends on the share of the way along the grid alone."""
    shares, y = np.linspace(0, 1, 7), np.full(7, 0.4)
    moved = problems.load("slab-jet", {"lower": (-3, -9), "upper": (2.3, 8)})
    usual = problems.load("slab-jet").initial_state(10 * np.pi * shares, y, 0)
    np.testing.assert_allclose(moved.initial_state(5.3 * shares - 3, y, 0).v, usual.v, atol=1e-15)
    assert not np.any([usual.v[2], *usual.B[1:]])


def test_a_mode_of_the_jet_is_a_sine_with_its_seeded_phase():
    jet = problems.load("slab-jet", {"modes": 1, "seed": 5, "lorentz": 1.25, "perturbation": 0.1})
    phase = uniform(5, NOISE, 1)
    vy = jet.initial_state(10 * np.pi * (np.array([0, 0.25]) - phase), np.zeros(2), 0).v[1]
    assert vy == pytest.approx([0, 0.06])


def remnant(**keys):
    usual = {"upper": 1, "lower": (0, -1), "perturbation": 0, "core_radius": 0.3}
    return problems.load("sn1006", usual | keys)


def test_the_ejecta_expand_uniformly_and_hold_no_particles():
    problem = remnant(cells=(16, 32))
    x, y = np.outer([0.6, -0.8], [0.2, 0.65 * (1 + 0.9e-9), 0.65 * (1 + 1.1e-9)])
    state = problem.initial_state(x, y, 0)
    rate = state.v[0][0] / x[0] * np.array([1, 1, 0])
    np.testing.assert_allclose(state.v, [rate * x, rate * y, 0 * x])
    assert rate[0] > 0 and not np.any([state.B[0], state.B[2]])
    assert problem.particle_weight(x, y, 0).tolist() == [False, False, True]


def test_the_ejecta_have_their_share_of_heat_and_the_gas_outside_its_temperature():
    keys = {"mass": 2.5, "energy": 7, "heat_fraction": 0.2, "eos": 1.4, "temperature": 3e4}
    state = remnant(cells=(16, 32), **keys).initial_state(np.array([0.4, 0.7]), np.zeros(2), 0)
    ambient = 2.3 / 1.4 * 3e4 * 8.2544e7 / 1e16  # k/m_p to five digits, over (1000 km/s)²
    assert state.p / state.rho == pytest.approx([0.4 * 0.2 * 7 / 2.5, ambient], rel=1e-5)


def test_a_spherical_remnant_has_no_field():
    assert remnant(cells=[16], geometry="spherical").field == 0 != remnant().field


def test_a_cell_of_ejecta_holds_the_mean_density_of_its_volume():
    """Eight midpoints to an axis leave 7·8 (Δ/8R)²/24 = 0.1% along each."""
    x, y = np.array([0.05, 0.45]), np.array([0.04, 0.36])
    core, cell = remnant(cells=(10, 25)).initial_state(x, y, 0).rho
    mass, _ = dblquad(lambda z, r: r * (math.hypot(r, z) / 0.3) ** -7, 0.4, 0.5, 0.32, 0.4)
    assert cell / core == pytest.approx(mass / (0.45 * 0.1 * 0.08), rel=2e-3)
    core, cell = remnant(cells=[10], geometry="spherical").initial_state(x, 0 * x, 0).rho
    mass, _ = quad(lambda r: r * r * (r / 0.3) ** -7, 0.4, 0.5)
    assert cell / core == pytest.approx(mass / ((0.5**3 - 0.4**3) / 3), rel=2e-3)


def test_the_ejecta_have_the_noise_of_their_cells():
    x, y = np.array([0.05, 0.15]), np.array([0.04, -0.12])
    problem = remnant(cells=(10, 25), perturbation=0.3)
    rho, factors = problem.initial_state(x, y, 0).rho, 1 + 0.3 * problem.noise(x, y, 0)
    assert rho[0] / rho[1] == pytest.approx(factors[0] / factors[1])


@pytest.mark.parametrize("reconstruction", ["mc", "constant"])
@pytest.mark.parametrize(
    ("keys", "power", "girth"),
    [
        ({"cells": (10, 25)}, 2, 2 * np.pi * 0.08),
        ({"cells": (10, 10), "lower": 0}, 2, 4 * np.pi * 0.1),
        ({"cells": [10], "geometry": "spherical"}, 3, 4 * np.pi),
    ],
)
def test_the_ejecta_have_their_mass_and_their_energy_of_motion(keys, power, girth, reconstruction):
    """With slopes, a cell within the ejecta moves as its centroid does."""
    problem = remnant(**keys, mass=2.5, energy=7, heat_fraction=0.2, reconstruction=reconstruction)
    grid, edges = problem.grid, np.linspace(0, 1, 11)[:, None]
    x = edges[1:] - 0.05
    y = grid.edges(1)[1:] - grid.spacing[1] / 2 if power == 2 else np.zeros(1)
    state, volumes = problem.initial_state(x, y, 0), np.diff(edges**power, axis=0) / power
    masses = state.rho * girth * volumes * (np.hypot(x, y) < 0.65 + 1e-10)
    centroids = np.diff(edges ** (power + 1), axis=0) / (power + 1) / volumes
    sloped = (np.hypot(x + 0.1, y) < 0.65 + 1e-9) & (reconstruction == "mc")
    squared = (state.v[0] * np.where(sloped, centroids / x, 1)) ** 2 + state.v[1] ** 2
    assert (masses.sum(), np.sum(masses * squared) / 2) == pytest.approx((2.5, 5.6), rel=1e-12)
