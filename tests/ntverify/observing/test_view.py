"""A request applied to a grid: the direction, the pixels, the memory and the units of the maps."""

from dataclasses import FrozenInstanceError, replace
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify import BadInput
from ntverify.analytic import PowerLawElectrons
from ntverify.cases._radiating import CMB, JANSKY, PARSEC, UNITS
from ntverify.observing import observe, request
from ntverify.observing import view as views
from ntverify.observing.source import opened
from ntverify.solver.emission.workers import ALONE

CUBE = np.linspace(0, 6, 4), np.linspace(0, 4, 5), np.linspace(0, 9, 4)
FIELDS = [(30, 4e-13), (5e3, 2e-13)]


def view_of(snapshot, frequency=("1GHz", "3GHz"), **options):
    asked = request.checked(frequency, **{"distance": "2Mpc"} | options)
    with opened(snapshot, asked.depth, ALONE) as source:
        return views.view_of(asked, snapshot, source.volume)


@pytest.fixture
def needs(monkeypatch):
    """The bytes and the mend of each check of memory."""
    asked = []
    monkeypatch.setattr(views, "require_memory", lambda size, _, mend: asked.append((size, mend)))
    return asked


@pytest.mark.parametrize(
    ("edges", "geometry", "options", "toward", "north", "shape", "crossing"),
    [
        ((), "cartesian", {"depth": "5pc"}, (0, 0, 1), (0, 1, 0), (4, 6), 5),
        ((), "cartesian", {"theta": "90deg", "depth": "5pc"}, (1, 0, 0), (0, 1, 0), (4, 5), 6),
        ((), "axisymmetric", {"phi": "90deg"}, (1, 0, 0), (0, 0, 1), (4, 14), 14),
        (CUBE, "cartesian", {}, (1, 0, 0), (0, 0, 1), (9, 4), 6),
        (CUBE, "cartesian", {"phi": "90deg"}, (0, 1, 0), (0, 0, 1), (9, 6), 4),
    ],
)
def test_a_slab_is_seen_face_on_and_all_else_from_the_side(
    edges, geometry, options, toward, north, shape, crossing, small
):
    view = view_of(small(*edges, geometry=geometry), **options)
    np.testing.assert_allclose(view.camera().sky[:2], [[toward], [north]], atol=1e-15)
    assert view.camera()[1:3] == (shape, pytest.approx(PARSEC))
    assert view.crossing_time == pytest.approx(crossing * UNITS.time)
    assert not view.notes
    with pytest.raises(FrozenInstanceError):
        view.theta = 0


def test_the_default_distance_follows_the_longer_side(small):
    view = view_of(small(np.array([0, 11.0]), np.array([0, 9.0])), distance=None)
    assert view.distance == pytest.approx(1e5 * PARSEC) and "100 kpc" in view.notes[0]


@pytest.mark.parametrize(
    ("options", "noted"),
    [
        ({}, []),
        ({"redshift": 0.5, "photon_fields": FIELDS}, []),
        ({"redshift": 0}, ["CMB of z = 0.5, not z = 0."]),
        ({"photon_fields": FIELDS[:1]}, ["photon fields are not"]),
        ({"photon_fields": [FIELDS[0], (5e3, 2.1e-13)]}, ["photon fields are not"]),
    ],
)
def test_surroundings_other_than_the_runs_are_used_and_noted(options, noted, small):
    view = view_of(small(metadata={"redshift": 0.5, "photon_fields": FIELDS}), **options)
    assert all(words in note for words, note in zip(noted, view.notes, strict=True))
    stretch, (cmb, *others) = 1 + options.get("redshift", 0.5), view.photons()
    assert [cmb.temperature, *view.emitted] == pytest.approx(stretch * np.array([CMB, 1e9, 3e9]))
    assert others == options.get("photon_fields", FIELDS)


@pytest.mark.parametrize(
    ("last", "pixels", "is_noted"),
    [(4, 1, False), (6 - 2.7e-6, 3, True), (6 - 3.3e-6, 3, False)],
)
def test_pixels_of_two_narrowest_cells_are_noted_on_a_stretched_grid(last, pixels, is_noted, small):
    notes = view_of(
        small(np.array([0, 1, 2, 3, last], float), np.array([0, 3.0])), pixels=pixels
    ).notes
    assert [note.startswith("A pixel is 2 times as wide") for note in notes] == [True] * is_noted


def test_a_beam_must_span_two_pixels_at_the_angular_distance(small):
    """At z = 2, a pixel of 1.5 pc at 2.7 Mpc is 5e-6 rad."""
    where = {"redshift": 2, "distance": "2.7Mpc", "pixels": 4}
    assert view_of(small(), beam="1.01e-5rad", **where).seen_shape == (3 + 12, 4 + 12)
    with pytest.raises(BadInput, match=r"2\.04 arcsec is under two pixels, each 1\.03 arcsec"):
        view_of(small(), beam="1e-4rad,0.99e-5rad,0deg", **where)


@pytest.mark.parametrize(("beam", "pixels"), [(None, 4 * 6), ("1.4e-6rad", 16 * 18)])
def test_maps_need_150_bytes_for_each_pixel_and_frequency(beam, pixels, small, needs):
    view_of(small(), beam=beam)
    ((size, mend),) = needs
    assert size == 150 * 2 * pixels and ("rounder beam" in mend) == bool(beam)


@pytest.mark.parametrize(("side", "medium"), [(4, 4 * 48 * 8 * 9), (600, 300e6)])
def test_a_scene_needs_room_for_its_cells_and_then_for_its_maps_and_up_to_300_mb_of_medium(
    side, medium, small, needs, monkeypatch
):
    """Cells merge two by two. Each azimuth takes eight coefficients and a rotation."""
    edges, rho = (np.linspace(0, 8, side + 1),) * 2, np.ones((side, side))
    snapshot = replace(small(geometry="axisymmetric"), edges=edges, fluid={"rho": rho})
    view = view_of(snapshot, pixels=side, absorption=True)
    monkeypatch.setattr(views, "_deposit", lambda source, _: SimpleNamespace(volume=source.volume))
    with opened(snapshot, None, ALONE) as source:
        view.scene(source)
    assert [size for size, _ in needs[1:]] == [32 * side**2, 150 * side**2 + medium]


@pytest.mark.parametrize("faraday", [False, True])
def test_maps_are_dimmed_by_the_redshift_and_rotation_is_over_the_observed_wavelength(
    faraday, small
):
    view = view_of(small(), redshift=2, faraday=faraday, thermal_electrons=0.3, depth="5cm")
    image = np.random.default_rng(1).random((2, 4, 6, 5))
    seen = view.observation(image, ["Mind."], {"time": 4})
    found = np.stack([seen.synchrotron, seen.Q, seen.U, seen.inverse_compton], -1)
    np.testing.assert_allclose(found, image[..., :4] * 1e23 / 27)
    assert seen.pixel == pytest.approx(9 / 2e6) and seen.notes == (*view.notes, "Mind.")
    settings = [seen.settings[key] for key in ("depth", "thermal_electrons", "time")]
    assert settings == [5, 0.3 if faraday else None, 4] and seen.beam is None
    if faraday:
        np.testing.assert_allclose(seen.faraday_depth, image[0, ..., 4] / 0.299792458**2)
    else:
        assert seen.faraday_depth is None


def test_an_observation_has_its_time_rotation_and_spectrum_at_a_redshift(small, reported):
    snapshot = small(rho=1.7, time=3.0, metadata={"redshift": 1.5})
    snapshot.fluid["Bz"] += 2e-6 / UNITS.field
    options = {"distance": "2Mpc", "compton": "none", "faraday": True, "thermal_electrons": 0.3}
    seen = observe(snapshot, "1GHz", **options)
    assert seen.settings["time"] == pytest.approx(3 * UNITS.time)
    assert seen.faraday_depth == pytest.approx(0.8119 * 0.3 * 1.7 * 2 * 4 / 2.5**2, rel=1e-4)
    frequency, synchrotron, scattered = seen.spectrum
    assert np.diff(np.log10(frequency)) == pytest.approx(1 / 8) and not scattered.any()
    assert frequency[[0, -1]] == pytest.approx([1e6, 1e29])  # 1 MHz to 400 TeV
    emitted = 1.7 * 96 * PowerLawElectrons(3).synchrotron(2.5 * frequency[:9], 3e-5)
    # The tables are good to 1e-4, and so is the end at γ = 1e6, at 5e7 times these frequencies.
    np.testing.assert_allclose(synchrotron[:9], 2.5 * emitted * PARSEC / 4e12 / JANSKY, rtol=1e-4)
    assert reported == [("Observing", 1, [1]), ("Summing the spectrum", None, [])]
