"""What each solution asks to have drawn: its range, its defaults and its title."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ntverify import analytic
from ntverify.analytic import Ideal, State, drawing, sky

JET = analytic.ConicalJet(
    lorentz=2, half_angle=0.3, base=1e18, end=2e18, field=1e-3, number_density=1, absorption=False
)
REMNANT = analytic.SedovRemnant(energy=1e51, density=2e-24, field=3e-5, age=2e10)
LAYER = analytic.ShockLayer(
    density=1e-24, pressure=0, field=(0, 1e-4, 0), speed=5e8, age=3e9, size=(1e18, 2e18)
)


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """Each `plot` returns what it would draw, and images and fluxes return their arguments."""
    for name in ("gas", "radial", "spectra"):
        monkeypatch.setattr(drawing, name, lambda *given: given)
    monkeypatch.setattr(drawing, "source", lambda *given, log=False: (*given, log))
    for source, name in product((JET, REMNANT, LAYER), ("image", "flux")):
        monkeypatch.setattr(type(source), name, lambda _, nu, **given: {"nu": nu, **given})


def test_a_jump_is_drawn_at_zero_with_every_component_of_both_states():
    ahead = State(2, 1, (0.1, 0.2, 0.3), (0.4, 0.5, 0.6))
    shock = analytic.fast_shock(ahead, speed=3, eos=Ideal(1.4))
    title, _, x, gas = shock.plot()
    assert title == f"Fast shock of speed 3 and compression {shock.downstream.rho / 2:.5g}"
    assert x.tolist() == [-1, 0, 0, 1]
    sides = 2 * [shock.downstream] + 2 * [ahead]
    expected = [[side.rho, side.p, *side.v, *side.B] for side in sides]
    assert np.transpose([gas.rho, gas.p, *gas.v, *gas.B]).tolist() == expected


@pytest.mark.parametrize(
    ("flow", "name", "reach"),
    [
        (analytic.Noh(gamma=1.4, dimensions=2, speed=3), "Noh's implosion in 2-D", 3),
        (analytic.Sedov(omega=1.9, energy=7), "Sedov-Taylor blast in 3-D", 1.2),
    ],
)
def test_a_blast_is_drawn_from_its_centre_to_beyond_its_shock_at_unit_time(flow, name, reach):
    title, r, *profile = flow.plot()
    assert title == f"{name} at t = 1"
    assert 0 <= r[0] < 1.001 * (r[1] - r[0])
    assert r[-1] == pytest.approx(reach * flow.shock_radius(1))
    assert np.array_equal(profile, flow.profile(r, 1))


def test_a_wave_is_drawn_over_one_wavelength_at_time_zero():
    given = {"eos": Ideal(1.4), "wavevector": (1, -2, 2), "amplitude": 0.1}
    for wave, name in (
        (analytic.LinearWave(State(1, 2), "fast", **given), "Linear fast wave"),
        (analytic.AlfvenWave(rho=1, p=2, field=3, **given), "Circularly polarized Alfvén wave"),
    ):
        title, _, along, gas = wave.plot()
        assert title == f"{name} at t = 0"
        assert along[[0, -1]] == pytest.approx([0, 2 * math.pi / 3])
        np.testing.assert_allclose(gas.v, wave.state(3 * along).v, atol=1e-14)  # the same phase


def test_an_emissivity_is_drawn_from_radio_to_x_rays():
    electrons = analytic.PowerLawElectrons(2.5, 3)
    title, *_, curves = electrons.plot(2e-5)
    ((nu, emitted),) = curves.values()
    assert title == "Electrons of index 2.5 in 2e-05 G"
    assert nu[[0, -1]] == pytest.approx([1e7, 1e18])
    assert np.array_equal(emitted, electrons.synchrotron(nu, 2e-5))


@pytest.mark.parametrize(
    ("source", "view", "title"),
    [
        (JET, {"theta": math.pi / 2}, "Conical jet at 1e+09 Hz, θ = 90°"),
        (REMNANT, {"theta": math.pi / 2}, "Sedov remnant at 1e+09 Hz, θ = 90°"),
        (LAYER, {"theta": 0, "phi": 0}, "Shocked layer at 1e+09 Hz, θ = 0°, φ = 0°"),
    ],
    ids=["jet", "remnant", "layer"],
)
def test_a_source_is_drawn_at_1_ghz_and_only_the_jet_in_logarithms(source, view, title):
    drawn, west, north, image, nu, flux, log = source.plot()
    assert (drawn, log) == (title, source is JET)
    assert image.pop("west") is west and image.pop("north") is north and flux.pop("nu") is nu
    assert (image, flux) == ({"nu": 1e9, **view}, {"distance": 1, **view})


def assert_frames(edges, low, high):
    """With a margin on both sides, of under a tenth of the range."""
    assert 0 < low - edges[0] < (high - low) / 10 and 0 < edges[-1] - high < (high - low) / 10


def test_the_picture_frames_a_remnant():
    for edges in REMNANT.plot()[1:3]:
        assert_frames(edges, -REMNANT.radius, REMNANT.radius)


def test_the_picture_frames_the_corners_of_a_layer():
    corners = np.array([*product((-LAYER.thickness, 0), (-5e17, 5e17), (-1e18, 1e18))])
    for edges, axis in zip(LAYER.plot(theta=1, phi=2)[1:3], sky.View.at(1, 2)[:2], strict=True):
        assert_frames(edges, (corners @ axis).min(), (corners @ axis).max())


@pytest.mark.parametrize(("half_angle", "theta"), [(0.3, 0.1), (0.3, 0.7), (0.3, 3), (0.05, 2)])
def test_the_picture_frames_a_short_jet_and_its_apex_and_is_never_a_sliver(half_angle, theta):
    _, west, north, *_ = replace(JET, half_angle=half_angle).plot(theta=theta)
    radius = JET.end * math.tan(half_angle)
    rim = np.array([[radius, 0, JET.end], [-radius, 0, JET.end], [0, 0, 0]]) @ sky.View.at(theta)[1]
    assert_frames(north, rim.min(), rim.max())
    half = max(radius, JET.end * math.sin(theta) / 4)
    assert_frames(west, -half, half)


@pytest.mark.parametrize("theta", [0.5, 2])
def test_a_long_jet_is_shown_until_it_has_faded_to_a_thousandth(theta):
    jet = replace(JET, end=1e20)
    north = np.geomspace(1e17, jet.plot(theta=theta)[2][-1], 200)
    light = jet._rays(1e9, sky.View.at(theta), 0 * north, north)[0]
    # It fades as z^−2.8. The margin is 4%, and the peak and the end are each found to 3.5%.
    assert 1e-3 * 1.11**-2.8 < light[-1] / light.max() < 1e-3
