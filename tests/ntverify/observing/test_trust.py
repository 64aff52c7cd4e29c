"""The notes that say when not to trust a flux, at the edge of each one's condition."""

from types import SimpleNamespace

import numpy as np
import pytest

from ntverify.analytic import cgs
from ntverify.observing import trust
from ntverify.observing.series_notes import Digest
from ntverify.solver.emission import rays
from ntverify.solver.emission.imaging import Light
from ntverify.solver.photons import BlackBody

NAMES = ("a", "b", "c", "d", "e")


def scene_notes(filled=0, dark=0, outside=0, across=0.5, needed=192):
    deposit = SimpleNamespace(filled_cells=filled, dark_cells=dark, particles_outside=outside)
    deposit.volume = SimpleNamespace(cells=(4, 5))
    scene = SimpleNamespace(deposit=deposit, azimuths=192, azimuths_needed=needed)
    scene.field_across_view = lambda: across
    return list(trust.of_the_scene(scene, NAMES[:1], Light(np.array([20.0]), np.ones(1))))


@pytest.mark.parametrize("scene", [{}, {"across": 0.0101}, {"across": np.nan}])
def test_a_well_sampled_scene_has_no_note(scene):
    assert not scene_notes(**scene)


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"filled": 3}, "Of 20 cells, 3 without a particle were filled"),
        ({"dark": 2}, "and 2 lie outside the particles' region"),
        ({"outside": 1}, "1 particles lie outside the grid"),
        ({"across": None}, "no magnetic field"),
        ({"across": 0.0099}, "The view is 5.7° from the field"),
        ({"across": 0.0}, "The view is 0° from the field"),
        ({"needed": 200}, "needs 200 azimuths but has 192"),
    ],
)
def test_each_flaw_of_a_scene_has_its_note(scene, words):
    (note,) = scene_notes(**scene)
    assert words in note


@pytest.mark.parametrize(
    ("particles", "words"),
    [
        ([0, 100 * (1 - 0.9e-9), 500], None),
        ([0, 100 * (1 - 1.1e-9)], "in effect 100 at b (noise up to 10%). Run with 2 times"),
        ([25 * (1 - 0.2e-9)], "Run with 4 times"),
        ([25 * (1 - 0.3e-9)], "Run with 5 times"),
        (
            [25, 1, 4],
            "1 at b (noise up to 100%), 4 at c (noise up to 50%), 25 at a (noise up to 20%). R",
        ),
        ([25, 3, 4, 90, 50], "at a (noise up to 20%), and under 100 at 2 more. Run with 34 times"),
    ],
)
def test_under_a_hundred_particles_are_noted_for_the_three_worst_frequencies(particles, words):
    notes = list(trust.few_particles(NAMES, np.array(particles)))
    assert [words in note for note in notes] == [True] * bool(words)


def test_a_turn_of_over_90_degrees_in_any_pixel_makes_the_rotation_measure_ambiguous():
    maps = np.zeros((4, 2, 3, rays.OUTPUTS))
    maps[:, 1, 2, rays.TOTAL_ROTATION] = np.radians([200, 111, 20, 10])
    (note,) = trust.of_the_maps([], np.ones(4), NAMES, maps)
    assert "from b to c" in note


@pytest.mark.parametrize(
    ("gain", "share", "is_rough"), [(99.5, 0.0101, True), (100.5, 5, False), (3, 0.0099, False)]
)
def test_scattered_light_is_rough_below_a_hundred_kt_of_the_coldest_field(gain, share, is_rough):
    maps = np.zeros((2, 2, 3, rays.OUTPUTS))
    maps[1, 0, 1, 0], maps[1, 1, 2, rays.COMPTON] = 7, 7 * share
    emitted = np.array([1, gain]) * cgs.BOLTZMANN * 4 / cgs.PLANCK
    notes = trust.of_the_maps([BlackBody(40, 1), BlackBody(4, 1)], emitted, NAMES, maps)
    assert [note[:4] for note in notes] == ["At b"] * is_rough
    assert not list(trust.of_the_maps([], emitted / 100, NAMES, maps))


@pytest.mark.parametrize(
    ("errors", "absorption", "words"),
    [
        ([0.0099, -0.0099], False, None),
        ([0.002, 0.0101], False, "off by +1.0% at c"),
        ([-0.3, 0.2], False, "off by -30.0% at b"),
        ([-0.3, 0.2], True, None),
    ],
)
def test_rays_that_miss_over_a_percent_of_a_thin_flux_are_noted(errors, absorption, words):
    total, maps = np.array([0, 0.5, 7]), np.zeros((3, 2, 2, rays.OUTPUTS))
    each = total * (1 + np.array([0, *errors])) / (4 * 3**2)
    maps[..., [0, rays.COMPTON]] = np.multiply.outer(each, [[[0.75, 0.25]]])
    view = SimpleNamespace(pixel=3.0, asked=SimpleNamespace(absorption=absorption, names=NAMES))
    notes = trust.of_the_rays(view, maps, Light(total, total))
    assert [words in note for note in notes] == [True] * bool(words)


def digest(*entries):
    found = Digest("maps")
    for name, (light, *notes) in zip(NAMES, entries, strict=False):
        found.add(name, np.array(light, float), notes)
    return list(found)


def test_a_note_that_all_have_word_for_word_is_given_as_it_is():
    assert digest(([1], "Mind 1.", "Mind 2."), ([2], "Mind 1.", "Mind 2.")) == [
        "Mind 1.",
        "Mind 2.",
    ]
    assert digest(([1], "Mind 1."), ([2], "Mind 2.")) == ["In 2 of 2 maps, such as b: Mind 2."]
    assert digest(([1], "Mind 1."), ([2],)) == ["In 1 of 2 maps, such as a: Mind 1."]


def test_the_first_five_words_without_digits_tell_the_kinds_of_note_apart():
    assert len(digest(([1], "1% v w 2GHz x y z then"), ([2], "v w x 3keV y z else"))) == 1
    assert len(digest(([1], "v w x y then"), ([2], "v w x y else"))) == 2


def test_each_frequency_counts_alike_towards_the_brightest():
    lights = [900, 0, 0], [600, 0.008, 0], [100, 0.01, 0], [0, 0, 0]
    notes = digest(*((light, f"Mind {k}.") for k, light in enumerate(lights)))
    assert notes == ["In 4 of 4 maps, such as b: Mind 1."]
