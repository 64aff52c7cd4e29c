"""Limiters, and what a row of faces does about shocks, undershoots and still gas."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.fluid import faces, reconstruction
from ntverify.solver.fluid.layout import FACE_FIELD, FLUX_SLOTS, WIDTH
from ntverify.solver.jit import call
from ntverify.solver.simd import LANES, pointer

pytestmark = [pytest.mark.uncompiled, pytest.mark.filterwarnings("ignore::RuntimeWarning")]

# Sweby's φ(r) for r > 0. It is 0 elsewhere.
LIMITERS = {
    "constant": lambda r: 0,
    "minmod": lambda r: min(r, 1),
    "van-leer": lambda r: 2 * r / (1 + r),
    "mc": lambda r: min(2 * r, (1 + r) / 2, 2),
}


def stencil(values):
    """A pointer to the cell after the middle face, with cells LANES apart."""
    return pointer(np.repeat(np.array(values, float), LANES)) + len(values) // 2 * LANES


def at_face(name, values):
    return [side[0] for side in reconstruction.RECONSTRUCTORS[name](stencil(values), LANES)]


@pytest.mark.parametrize("name", LIMITERS)
@pytest.mark.parametrize("jump", [0.3, -0.3, 7.0])
def test_linear_reconstructions_follow_their_limiter_functions(name, jump):
    for below, above in [(0.2, 5.0), (0.7, 1.6), (4.0, 0.1), (-0.5, 0.6), (1.2, -3.0), (0, 0)]:
        found = at_face(name, 2 + jump * np.array([-below, 0, 1, 1 + above]))
        left, right = (LIMITERS[name](r) / 2 if r > 0 else 0 for r in (below, above))
        assert found == pytest.approx([2 + jump * left, 2 + jump * (1 - right)], rel=1e-14)


@pytest.mark.parametrize("unit", [1.0, 1e-100, 1e100])
def test_weno_z_is_exact_for_a_parabola_and_keeps_a_step_in_any_unit(unit):
    means = np.diff(np.polyval([0.4, -0.3, 0.7, 0], np.arange(-3, 4)))
    assert_allclose(at_face("weno-z", unit * means), 0.7 * unit, 1e-14)
    assert_allclose(at_face("weno-z", unit * np.repeat([2, 5], 3)), [2 * unit, 5 * unit], 1e-14)
    assert at_face("weno-z", [unit] * 6) == [unit, unit]


@pytest.mark.parametrize("ratio", [10.2, 10.4])
@pytest.mark.parametrize("converges", [False, True])
def test_a_strong_shock_converges_and_has_a_tenfold_pressure_within_two_cells(ratio, converges):
    velocity = [0.3, -9, 9, 0.2] if converges else [0.2, 9, -9, 0.3]
    for shift in range(4):
        pressure = np.roll([0.7, 0.7 * ratio, 2, 3], shift)
        found = reconstruction.in_strong_shock(stencil(pressure), stencil(velocity), LANES)
        assert found[0] == (converges and ratio > 10.3)


@pytest.mark.parametrize(
    ("speed", "share"), [(0, 0.5), (2e-4, 0.7), (-3e-4, 0.2), (6e-4, 1), (-6e-4, 0)]
)
def test_the_upwind_side_changes_smoothly_within_a_thousandth_of_the_fan(speed, share):
    """The mean density is 2.5, and the mean width of the fans 3."""
    left, right = (
        SimpleNamespace(state=SimpleNamespace(mass=mass), slowest=slowest, fastest=fastest)
        for mass, slowest, fastest in [(2.0, -0.8, 1.2), (3.0, -2.5, 1.5)]
    )
    flux = SimpleNamespace(mass=2.5 * 3 * speed)
    assert faces._upwind_share(flux, left, right) == pytest.approx(share, abs=1e-14)


def row_of_faces(physics, name, w, first=0, owned=1):
    """The flux through the middle face of six cells w[variable, cell], and the fallbacks."""
    cells = np.ones((FACE_FIELD + 1, 6, 3 * LANES))
    cells[:5] = np.array(w)[:, :, None]
    fluxes, stride = np.zeros((FLUX_SLOTS, WIDTH)), 3 * LANES
    at, pitch = pointer(cells) + (3 * stride + LANES), cells[0].size
    out = pointer(fluxes) + LANES
    layout = 0, stride, 0, pitch, first, LANES, owned
    row = faces.FaceRow(at, out, at, at, *layout, physics.gamma, at, at, 2)
    fallbacks = call(faces.face_kernel(physics[:3], "hll", name).address, (row, at + 2 * pitch))
    return fluxes[:5, LANES], fallbacks


def flux_between(physics, left_and_right):
    return row_of_faces(physics, "constant", np.repeat(left_and_right, 3, axis=1))[0]


@pytest.mark.parametrize("physics", ["hd", "rhd"], indirect=True)
@pytest.mark.parametrize("name", ["mc", "van-leer", "weno-z"])
@pytest.mark.parametrize("growth", [1.5, 2.5])
def test_only_a_strong_relativistic_shock_has_minmod_on_its_normal_velocity(physics, name, growth):
    rising = 0.1 * growth ** np.arange(6)
    w = [1 + rising, rising, 0.4 - rising / 9, rising / 7, -rising / 5]
    sides = [at_face(name, values) for values in w]
    if physics.relativistic and growth**3 > 10.3:
        sides[2] = at_face("minmod", w[2])
    assert_allclose(row_of_faces(physics, name, w)[0], flux_between(physics, sides), 1e-13)


@pytest.mark.parametrize("physics", ["hd"], indirect=True)
@pytest.mark.parametrize("variable", [0, 1])
@pytest.mark.parametrize("direction", [1, -1])
def test_where_weno_z_undershoots_the_cells_own_values_are_used_and_counted(
    physics, variable, direction
):
    w = np.array([0.3 + 0.05 * np.arange(6)] * 5)
    assert row_of_faces(physics, "weno-z", w)[1] == 0
    w[variable] = np.array([6.0, 2.0, 0.01, 0.02, 2.0, 2.5])[::direction] / 10
    sides = np.array([at_face("weno-z", values) for values in w])
    assert sides[variable].min() < 0
    sides[:2] = w[:2, 2:4]
    flux, fallbacks = row_of_faces(physics, "weno-z", w, first=-LANES, owned=3)
    assert_allclose(flux, flux_between(physics, sides), 1e-13)
    assert fallbacks == 3
