"""A scene's coefficients, spectrum and image, for a few particles whose light is known."""

from dataclasses import FrozenInstanceError, replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import constants as si

from ntverify.analytic import PowerLawElectrons
from ntverify.cases import _radiating as known
from ntverify.solver.emission import faraday, imaging, rays
from ntverify.solver.emission.batches import Places
from ntverify.solver.emission.camera import Camera
from ntverify.solver.emission.compton import HeadOnCompton
from ntverify.solver.emission.footprints import Footprints
from ntverify.solver.emission.imaging import Light, Scene
from ntverify.solver.emission.sky import Sky
from ntverify.solver.emission.volume import Volume
from ntverify.solver.emission.workers import ALONE
from ntverify.solver.photons import cmb

EDGES = np.linspace(0, 4, 3), np.linspace(0, 1.5, 4)
LAW, FREQUENCIES = PowerLawElectrons(2.4), np.array([3e8, 2e9, 4e15])
PLACES, PROTONS = np.array([[1, 0.25], [3, 1.25], [9, 9]]), np.array([3.0, 4, 100])
TABLES = 1e-4  # the kernels' table and the quadrature together


def scene(velocity=0.0, field=(3e-5, 0, 0), sky=None, revolved=False, **options):
    """A particle in the first cell, one in the last, and one outside: each in its own batch."""
    electrons = known.moving(known.power_law(2.4, 3), velocity, field)
    batches = [
        SimpleNamespace(
            places=lambda k=k: Places(np.arange(3)[k], PLACES[k], np.full(1, 1e-9), PROTONS[k]),
            electrons=lambda k=k: electrons[k],
        )
        for k in map(slice, range(3), range(1, 4))
    ]
    deposit = Footprints(Volume(EDGES, revolved, 5.0), batches, 0.0)
    emitters = SimpleNamespace(parts=lambda most=1: batches)
    return Scene(emitters, deposit, sky or Sky.at(0.0), **options)


def test_light_adds_its_totals_and_the_squares_of_its_parts():
    light = Light(np.array([3.0, 0, 0.3]), np.array([3.0, 0, 0.3]))
    light.add(Light(np.array([4.0, 0, 0]), np.array([4.0, 0, 0])))
    assert np.array(light) == pytest.approx(np.array([[7, 0, 0.3], [5, 0, 0.3]]))
    assert light.particles == pytest.approx([49 / 25, 0, 1])


def test_by_default_a_scene_is_thin_and_scatters_nothing():
    plain = scene()
    assert (plain.width, plain.azimuths, plain.azimuths_needed) == (rays.THIN, 1, 1)
    assert not plain.spectrum(FREQUENCIES)[1].any()
    assert scene(absorption=True).width == scene(plasma=lambda _: None).width == rays.THICK
    with pytest.raises(FrozenInstanceError):
        plain.absorption = True


@pytest.mark.parametrize(
    ("sideways", "axial", "theta"),
    [(0, 0.9, 1.0), (0.5, -0.5, 1.0), (0.8, 0.595, 0.93), (0.6, -0.795, 2.5), (0.9995, 0, 1.57)],
)
def test_azimuths_are_half_the_beams_half_width_apart_and_from_48_to_192(sideways, axial, theta):
    velocity = [(0, 0, 0), (0.6 * sideways, axial, -0.8 * sideways), (0, 0, 0)]
    found = scene(velocity, sky=Sky.meridional(theta), revolved=True)
    offsets = np.linspace(0, np.pi, 100_001)
    lag = 1 - axial * np.cos(theta) - sideways * np.sin(theta) * np.cos(offsets)
    needed = max(48, 4 * np.pi / np.interp(2 * lag[0], lag, offsets))
    # The beam is taken as a parabola, which errs by (half width)²/24.
    assert 0.995 * needed <= found.azimuths_needed < 1.005 * needed + 7.5
    assert found.azimuths_needed % 8 == 0 and found.azimuths == min(found.azimuths_needed, 192)


def test_the_field_across_the_view_is_weighted_by_electrons_and_the_comoving_field_squared():
    sky, velocities = Sky.at(0.9, 0.4), np.array([[0.5, -0.3, 0.6], [0.1, 0.7, 0], [0, 0, 0]])
    fields = np.array([[2.0, 4, -1], [1, 0.5, 2], [9, 0, 0]]) * 1e-5
    frames = [
        known.rest_frame(*each, sky.toward[0]) for each in zip(velocities, fields, strict=True)
    ]
    across = PROTONS[:2] @ [frame.across**2 for frame in frames[:2]]
    exact = across / (PROTONS[:2] @ np.sum(fields[:2] ** 2, axis=1))
    found = scene(velocities, [frame.lab_field for frame in frames], sky).field_across_view()
    assert found == pytest.approx(exact)


def test_the_field_across_the_view_of_rings_is_a_mean_over_azimuth():
    found = scene(field=(0, 0, 1e-5), sky=Sky.meridional(0.7), revolved=True).field_across_view()
    assert found == pytest.approx(1 - np.sin(0.7) ** 2 / 2)


def test_the_field_across_the_view_is_none_without_a_field_and_nan_without_electrons_in_it():
    assert scene(field=0.0).field_across_view() is None
    assert np.isnan(scene(field=[(0, 0, 0), (0, 0, 0), (1, 0, 0)]).field_across_view())
    assert scene(field=(0, 0, 2e-5)).field_across_view() == 0


@pytest.mark.parametrize("revolved", [False, True])
def test_the_medium_and_the_spectrum_hold_the_light_of_the_particles_inside(revolved):
    sky = Sky.meridional(np.pi / 2) if revolved else Sky.at(0.0)
    seen = scene(0.0, (0, 3e-5, 0), sky, revolved, photons=[cmb()], absorption=True)
    frequencies = np.array([2e15, 4e16])
    emitted, absorbed = LAW.synchrotron(frequencies, 3e-5), LAW.absorption(frequencies, 3e-5)
    scattered, none = LAW.inverse_compton(frequencies, known.CMB), np.zeros(2)
    np.testing.assert_allclose(seen.spectrum(frequencies), [7 * emitted, 7 * scattered], TABLES)

    medium, light = seen.medium(frequencies, 0.1)
    both = emitted + scattered
    np.testing.assert_allclose(light, [7 * both, 5 * both], TABLES)
    volumes = (2 * np.pi, 6 * np.pi) if revolved else (5, 5)
    density = np.array([3 / volumes[0], 0, 0, 0, 0, 4 / volumes[1]])
    each = [emitted, -LAW.polarization * emitted, none, scattered]
    each += [absorbed, -4.4 / (2.4 + 10 / 3) * absorbed, none, none]
    exact = np.multiply.outer(np.outer(density, np.ones(48 if revolved else 1)), np.transpose(each))
    np.testing.assert_allclose(medium, exact, TABLES)


def test_a_batch_shines_although_some_of_its_particles_are_outside_or_tiny():
    places = Places(np.arange(3), PLACES, np.full(3, 1e-9), PROTONS / 100)
    electrons = known.moving(known.power_law(2.4, 3), 0.0, (3e-5, 0, 0))
    batch = SimpleNamespace(places=lambda: places, electrons=lambda: electrons)
    _, light = replace(scene(), emitters=SimpleNamespace(parts=lambda _: [batch])).medium(
        FREQUENCIES, 0.1
    )
    np.testing.assert_allclose(light.total, 0.07 * LAW.synchrotron(FREQUENCIES, 3e-5), TABLES)


def test_the_head_on_form_is_used_only_if_asked_for():
    electrons, frequencies = known.moving(known.power_law(2.4)), np.array([2e15])
    exact = 7 * HeadOnCompton(frequencies, [cmb()]).emissivity(electrons, Sky.at(0.0)).item()
    found = scene(photons=[cmb()], head_on=True).spectrum(frequencies)[1]
    assert found / exact == pytest.approx(1)


@pytest.mark.parametrize(
    ("room", "reports"), [(3e8, 3), (2 * 192, 6), (192, 9), (100, 18), (1, 27)]
)
def test_an_image_is_the_same_in_any_room_and_reports_its_progress(room, reports, monkeypatch):
    """One frequency takes 192 bytes, and each of three batches reports once for each medium."""
    monkeypatch.setattr(imaging, "MEDIUM_BYTES", room)
    done = []
    image, light = scene().image(FREQUENCIES, Camera(Sky.at(0.0), (3, 8), 0.5), done.append)
    emitted, protons = LAW.synchrotron(FREQUENCIES, 3e-5), np.zeros((3, 8))
    protons[0, :4], protons[2, 4:] = 3, 4  # to a cm²
    np.testing.assert_allclose(image[..., 0], np.multiply.outer(emitted, protons), TABLES)
    np.testing.assert_allclose(light, [7 * emitted, 5 * emitted], TABLES)
    assert len(done) == reports and done[-1] == pytest.approx(3) and min(np.diff([0, *done])) > 0


# ν² dχ/ds from its form in SI: a gauss per cm² is a tesla per m². CODATA's editions differ by 1e-8.
RADIAN = si.e**3 / (8 * np.pi**2 * si.epsilon_0 * si.m_e**2 * si.c)


def plasma_of(density, velocity, field):
    def plasma(layers):
        count = density[..., layers].size
        return faraday.Plasma(density[..., layers], *np.tile([[velocity], [field]], (count, 1)))

    return plasma


def test_moving_plasma_rotates_by_its_comoving_field_times_the_doppler_factor():
    sky, velocity = Sky.at(0.9, 0.4), np.array([0.5, -0.3, 0.6])
    frame = known.rest_frame(velocity, np.array([2e-5, 4e-5, 1e-5]), sky.toward[0])
    density = np.arange(1.0, 7).reshape(2, 3)
    rotating = replace(scene(sky=sky), plasma=plasma_of(density, velocity, frame.lab_field))
    medium, _ = rotating.medium(FREQUENCIES, 0.1)
    exact = RADIAN * frame.doppler * frame.along * np.outer(density, FREQUENCIES**-2)
    np.testing.assert_allclose(medium[:, 0, :, rays.ROTATION], exact, rtol=1e-8)
    assert not medium[..., rays.ALPHA_I : rays.ROTATION].any()


def test_merged_cells_of_a_slab_hold_the_sum_of_their_rotation(monkeypatch):
    monkeypatch.setattr("ntverify.solver.emission.volume._VALUES_AT_ONCE", 8)  # a layer at a time
    volume = Volume((np.linspace(0, 2, 5), np.linspace(0, 3, 3), np.linspace(0, 3, 7)))
    density = np.random.default_rng(0).random((4, 2, 6))
    plasma, (_, slab) = plasma_of(density, (0, 0, 0), (0, 0, 1.0)), volume.coarsened(1).split(2)
    found = faraday.rotation(volume, plasma, slab, Sky.at(0.0), ALONE)
    exact = RADIAN * 0.375 * density[..., 4:].reshape(2, 2, 2, 2).sum(axis=(1, 3))
    np.testing.assert_allclose(found, exact.reshape(-1, 1), rtol=1e-8)
