"""The default distance and pixels, and the units in which lengths and times are given."""

import astropy.units as u
import pytest

from ntverify import BadInput
from ntverify.observing.telescope import frame, in_parsecs, in_time, luminosity_distance, time_unit

PC = u.pc.to(u.cm)


@pytest.mark.parametrize(
    ("size", "parsecs"),
    [(0.9995, 1e3), (1.0005, 1e4), (7e-4, 1), (10**0.7e-9, 1e3), (10**1.5e-9, 1e4)],
)
def test_the_default_distance_is_the_next_power_of_ten_beyond_a_thousand_sizes(size, parsecs):
    distance, note = luminosity_distance(None, 0, size * PC)
    assert distance == pytest.approx(parsecs * PC)
    assert note.endswith(f"so the source is put at {in_parsecs(distance)}.")


def test_any_redshift_gives_the_distance_unless_that_is_given():
    distance, note = luminosity_distance(None, 1e-4, PC)
    assert distance / PC == pytest.approx(29.9792458e6 / 67.66, rel=1e-4)  # Hubble's law, to z
    assert "is that of z = 0.0001 (Planck 2018)" in note
    assert luminosity_distance(7e22, 0.5, PC) == (7e22, "")


def test_the_angular_distance_must_be_twice_the_size():
    assert luminosity_distance(54.1 * PC, 2, 3 * PC)[0] == 54.1 * PC
    with pytest.raises(BadInput, match=r"at 53\.9 pc a source 3 pc across is too near"):
        luminosity_distance(53.9 * PC, 2, 3 * PC)


@pytest.mark.parametrize(
    ("parsecs", "text"),
    [
        (2e-4, "0.0002 pc"),
        (999.9, "999.9 pc"),
        (10 ** (3 - 2e-9), "1 kpc"),
        (10 ** (3 - 4e-9), "1000 pc"),
        (12_345_678, "12.35 Mpc"),
        (3e9, "3 Gpc"),
        (3e12, "3000 Gpc"),
    ],
)
def test_a_length_is_given_in_the_largest_unit_that_it_reaches(parsecs, text):
    assert in_parsecs(parsecs * PC) == text


@pytest.mark.parametrize(
    ("smaller", "name"), [("s", "h"), ("h", "d"), ("d", "yr"), ("yr", "kyr"), ("kyr", "Myr")]
)
def test_a_time_is_given_in_the_largest_unit_of_which_it_has_two(smaller, name):
    seconds = u.Unit(name).to(u.s)
    assert time_unit(2.001 * seconds) == (name, pytest.approx(seconds))
    assert time_unit(1.999 * seconds) == (smaller, pytest.approx(u.Unit(smaller).to(u.s)))
    assert in_time(-2.34567 * seconds) == f"-2.346 {name}"


@pytest.mark.parametrize(
    ("sides", "pixels", "shape", "pixel"),
    [
        ((3.2, 200), None, (7, 400), 0.5),
        ((200.4, 3.2), None, (201, 4), 1),
        ((200 * (1 + 0.9e-6), 0.5), None, (401, 1), 0.5),
        ((200 * (1 + 1.1e-6), 0.5), None, (201, 1), 1),
        ((1e-9, 15), 5, (1, 5), 3),
        ((3 * (2 + 0.9e-6), 15), 5, (2, 5), 3),
        ((3 * (2 + 1.1e-6), 15), 5, (3, 5), 3),
    ],
)
def test_pixels_cover_the_shadow_and_are_by_default_whole_cells(sides, pixels, shape, pixel):
    assert frame(sides, 0.5, pixels) == (shape, pixel)
