"""The remnant's parts, one at a time: an element's light, the sum over mass, and the projection."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline

from ntverify import analytic
from ntverify.analytic import SedovRemnant, sky, synchrotron
from ntverify.analytic.acceleration import injected_power_law
from ntverify.analytic.cgs import PROTON_MASS, REST_ENERGY, C
from ntverify.analytic.sedov_remnant import _interior

REMNANT = SedovRemnant(
    energy=6e50, density=5e-25, field=4e-5, age=2e10, radiation=3e-11, delta_n=3e-6, eta=2
)
BLAST = analytic.Sedov(energy=REMNANT.energy, density=REMNANT.density)


def pattern(view, start, outward):
    """Made-up light per proton, with the remnant's symmetries, of gas that began at r₀/R."""
    west, north = outward @ view.west, outward @ view.north
    return np.array([start * each for each in (1 + 3 * north**2, west**2, west * north)])


@pytest.fixture
def patterned(monkeypatch):
    def light(self, frequency, view, depth, outward):
        return pattern(view, np.exp(-depth), outward)

    monkeypatch.setattr(SedovRemnant, "_light", light)


def test_the_shock_must_have_slowed_below_the_speed_of_light():
    age = REMNANT.age * (BLAST.shock_speed(REMNANT.age) / C) ** (5 / 3)
    assert replace(REMNANT, age=1.01 * age).radius == pytest.approx(BLAST.shock_radius(1.01 * age))
    with pytest.raises(ValueError, match=r"still moves at 1\.01 c"):
        replace(REMNANT, age=0.99 * age)


def test_there_is_no_radiation_unless_it_is_given():
    given = {"energy": 6e50, "density": 5e-25, "field": 4e-5, "age": 2e10}
    assert SedovRemnant(**given) == SedovRemnant(**given, radiation=0)


@pytest.mark.parametrize("depth", [2e-11, 3e-8, 3e-7])
def test_just_behind_the_shock_the_gas_is_as_the_jump_left_it(depth):
    """It has been there for 5/2 × depth of the age. The next order is a few times the depth."""
    log_radius, *logs = _interior()(math.log(depth))
    assert log_radius / depth == pytest.approx(-1 / 4, rel=1e-5)
    np.testing.assert_allclose(np.exp(logs), [4, 2.5 * depth, 40 * depth, 2.5 * depth], rtol=1e-5)


@pytest.mark.parametrize("start", [0.5, 0.97])
def test_an_element_shines_by_the_shock_that_it_met_and_its_losses_since(start):
    view, outward, r0 = sky.View.at(1.0), np.array([0.48, 0.64, 0.6]), start * REMNANT.radius
    times = np.geomspace(BLAST.arrival_time(r0), REMNANT.age, 201)
    (radius, rho), speed = BLAST.element(r0, times), BLAST.shock_speed(times[0])
    radial = REMNANT.field * 0.6 * (r0 / radius) ** 2
    polar = REMNANT.field * 0.8 * rho / REMNANT.density * radius / r0
    ahead = analytic.State(1, 0, B=(6e-7, 8e-7, 0))
    shock = analytic.fast_shock(ahead, speed=1, eos=analytic.Ideal(5 / 3))
    cutoff = analytic.shock_cutoff(math.hypot(radial[0], polar[0]), shock.lambda_eff(2, C / speed))
    heat = 1.5 * shock.downstream.p / shock.downstream.rho * speed**2 * PROTON_MASS / REST_ENERGY
    law = injected_power_law(number=3e-6, energy=0.05 * heat, index=2, gamma_max=cutoff)
    adiabatic, energy = np.cbrt(rho / rho[0]), (radial**2 + polar**2) / (8 * math.pi) + 3e-11
    b = synchrotron.LOSS * simpson(energy * adiabatic * times, x=np.log(times))
    scale = law.spectrum(cutoff) * cutoff**2
    electrons = synchrotron.Electrons(2, scale, law.gamma_min, cutoff, adiabatic[-1], b)
    _, across, direction = view.light(
        radial[-1] * outward + polar[-1] * np.array([-0.36, -0.48, 0.8])
    )
    for frequency in (1e3, 1e9, synchrotron.CRITICAL * across * (adiabatic[-1] / b) ** 2):
        expected = sky.stokes(synchrotron.emissivity(electrons, frequency, across), direction)
        found = REMNANT._light(frequency, view, np.array(-math.log(start)), outward)
        np.testing.assert_allclose(found, expected, rtol=1e-5)  # splines, and Simpson's rule


@pytest.mark.usefixtures("patterned")
def test_the_flux_is_the_sum_over_all_the_protons_swept_up():
    """Over the mass, r₀/R has the mean 3/4; over directions, each squared cosine has 1/3."""
    protons = 4 / 3 * math.pi * REMNANT.radius**3 * REMNANT.density / PROTON_MASS
    found = REMNANT.flux(1e9, distance=3, theta=1.0)
    assert found == pytest.approx(protons * 0.75 * 2 / 9, rel=1e-5)  # five nodes to a shell
    assert REMNANT.polarization(1e9, theta=1.0) == pytest.approx((1 / 6, 0))
    assert [REMNANT.polarization(1e9, theta=theta)[0] for theta in (0, math.pi)] == [0, 0]


def test_a_remnant_is_seen_from_the_side_unless_told_otherwise(monkeypatch):
    monkeypatch.setattr(SedovRemnant, "_power", lambda self, nu, theta: np.array([theta, 1, 0]))
    assert REMNANT.flux(1e9, distance=1) == math.pi / 2
    assert REMNANT.polarization(1e9) == REMNANT.polarization(1e9, theta=math.pi / 2)


@pytest.mark.usefixtures("patterned")
@pytest.mark.parametrize("given", [{"theta": 1.0}, {}])
def test_a_patch_has_the_mean_column_of_the_ring_that_it_spans(patch_rules, given):
    intensity, _ = patch_rules(REMNANT, 1e9, **given)
    view, R = sky.View.at(given.get("theta", math.pi / 2)), REMNANT.radius
    start = np.geomspace(1e-4, 1, 300)
    radius, rho = BLAST.element(start * R, REMNANT.age)
    gas = CubicSpline(radius / R, [start, rho / PROTON_MASS], axis=1)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    # Position angle from north to west, the offset and the sides, and the ring; all over R.
    for degrees, offset, sides, (inner, outer) in [
        (30, 0.6, (0.4, 0.1), (0.5, 0.7)),
        (-120, 0.85, (0.05, 0.2), (0.8, 0.9)),
        (-30, 0.99, (0.2, 0.01), (0.94, 1.04)),
        (150, 0.999, (0.004, 0.001), (0.998, 1)),
        (90, 0.1, (0.6, 0.1), (0, 0.4)),
    ]:
        west, north = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
        width = min(outer, 1) - inner
        rings = inner + width * (nodes[:, None] + 1) / 2
        half = np.sqrt(1 - rings**2)
        points = rings[..., None] * (west * view.west + north * view.north)
        points = points + (half * nodes)[..., None] * view.towards
        r = np.linalg.norm(points, axis=-1)
        light = pattern(view, gas(r)[0], points / r[..., None]) * gas(r)[1]
        expected = (light * half * rings) @ weights @ weights * R * width / (outer**2 - inner**2)
        patch = sky.Patches(*R * np.array([[offset * west], [offset * north], *zip(sides)]))
        # The trapezoid rule across rings 0.01 R apart, where the column has a scale of 0.1 R.
        np.testing.assert_allclose(intensity(patch)[:, 0], expected, atol=3e-3 * expected[0])


@pytest.mark.usefixtures("patterned")
def test_only_a_patch_wholly_outside_the_shock_is_dark(patch_rules):
    _, resolution = patch_rules(REMNANT, 1e9)
    offsets = np.array([0, 1.249, 1.251])  # the nearest corner is 0.25 closer
    patches = np.array([0.6 * offsets, -0.8 * offsets, [0.3] * 3, [0.4] * 3]) * REMNANT.radius
    centre, rim, outside = resolution(sky.Patches(*patches)) / REMNANT.radius
    assert 1e-3 < centre == rim < 1e-2 and outside == np.inf  # fine enough for the promised 1%


@pytest.mark.usefixtures("patterned")
def test_a_ring_beyond_the_shock_holds_no_light(patch_rules):
    intensity, _ = patch_rules(REMNANT, 1e9)
    assert not intensity(sky.Patches(*REMNANT.radius * np.array([[1.02], [0], [0.01], [1]]))).any()
