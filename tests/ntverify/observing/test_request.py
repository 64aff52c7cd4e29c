"""What a user may write for each option, and what is assumed for those left out."""

import math
import os
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from ntverify import BadInput
from ntverify.observing import observe, pipeline, quantities, request

DEFAULTS = {"phi": 0, "compton": "klein-nishina", "absorption": False, "faraday": False}
DEFAULTS |= {"thermal_electrons": 1, "threads": 3}


@pytest.mark.parametrize(
    ("kind", "unit", "least", "most", "is_plain"),
    [
        (quantities.FREQUENCY, "Hz", 1e3, 1e32, True),
        (quantities.ANGLE, "rad", -2 * math.pi, 2 * math.pi, False),
        (quantities.POLAR_ANGLE, "rad", 0, math.pi, False),
        (quantities.BEAM, "rad", 1e-20, 1, False),
        (quantities.DISTANCE, "cm", 1, 1e32, False),
        (quantities.LENGTH, "cm", 0, 1e32, False),
        (quantities.TIME, "s", -1e20, 1e20, False),
        (quantities.TEMPERATURE, "K", 1e-2, 1e9, True),
        (quantities.ENERGY_DENSITY, "erg/cm3", 1e-40, 1e20, True),
        (quantities.REDSHIFT, "", 0, 1e3, True),
        (quantities.FRACTION, "", 0, 1e6, True),
    ],
)
def test_each_kind_has_its_range_and_may_need_a_unit(kind, unit, least, most, is_plain):
    for inside in (least, most * (1 + 0.9e-12)):
        assert quantities.convert("x", u.Quantity(inside, unit), kind) == inside
    for outside in (least - (1e-9 * abs(least) or 1e-30), most * (1 + 1.1e-12)):
        with pytest.raises(BadInput, match=r"^x: .* is not in the range"):
            quantities.convert("x", u.Quantity(outside, unit), kind)
    if is_plain:
        assert quantities.convert("x", most, kind) == most
    else:
        with pytest.raises(BadInput, match="needs a unit"):
            quantities.convert("x", 1, kind)


def test_zero_needs_no_unit_and_only_a_frequency_may_be_a_wavelength():
    assert quantities.convert("reach", "0", quantities.LENGTH) == 0
    with pytest.raises(BadInput, match="wrong kind of unit"):
        quantities.convert("reach", "1GHz", quantities.LENGTH)
    with pytest.raises(BadInput, match=r"range 1e\+03 to 1e\+32 Hz;"):
        quantities.convert("frequency", "0cm", quantities.FREQUENCY)


@pytest.mark.parametrize("value", [True, [0.1], np.array([0.1, 0.2])])
def test_a_flag_or_a_list_is_no_number(value):
    with pytest.raises(BadInput, match="cannot read"):
        quantities.convert("redshift", value, quantities.REDSHIFT)


def test_a_view_can_be_checked_before_a_run():
    quantities.check_view(theta=None, phi="-200deg", depth="0pc", thermal_electrons=2e3)
    for name, value in {"theta": "-1deg", "distance": "0pc", "redshift": 2e3}.items():
        with pytest.raises(BadInput, match=f"^{name}: .* range"):
            quantities.check_view(**{name: value})


def test_frequencies_rise_and_are_named_to_seven_digits_in_a_unit_fit_for_a_file():
    hertz, names = quantities.frequencies([2.5e17, "1.23456789 GHz", 3e4 / u.ms])
    assert hertz == pytest.approx([3e7, 1.23456789e9, 2.5e17])
    assert names == ("3e7Hz", "1.234568GHz", "2.5e17Hz")
    with pytest.raises(BadInput, match="given twice"):
        quantities.frequencies(["1GHz", "1.00000002GHz"])


def test_times_rise():
    assert quantities.times(["2h", "-1min", 5 * u.s]).tolist() == [-60, 5, 7200]


@pytest.mark.parametrize("given", ["30K,2e-13", (30, "2e-14 J/m3"), [30 * u.K, 2e-13]])
def test_a_photon_field_is_a_temperature_and_an_energy_density(given):
    assert quantities.photon_field(given) == pytest.approx((30, 2e-13), abs=0)


@pytest.mark.parametrize("given", [30, "30K,1,2", {30, 1e-13}])
def test_anything_but_a_pair_is_no_photon_field(given):
    with pytest.raises(BadInput, match="give a temperature and an energy density"):
        quantities.photon_field(given)


def test_a_beam_is_one_width_or_an_ellipse():
    assert quantities.beam("0.2rad") == (0.2, 0.2, 0)
    assert quantities.beam("0.2rad,0.1rad,-1rad") == (0.2, 0.1, -1)
    assert quantities.beam("0.2rad,0.20000000001rad,1rad") == (0.2, 0.2, 1)
    with pytest.raises(BadInput, match=r"2mas is wider than 1mas;"):
        quantities.beam("1mas,2mas,3deg")


@pytest.mark.parametrize(("ra", "dec"), [(0, -90), (360, 90)])
def test_a_sky_position_may_lie_anywhere_on_the_sphere_and_no_further(ra, dec):
    assert quantities.sky_position(f"{ra}deg,{dec}deg") == (ra, dec)
    for beyond in (f"{ra + dec / 900}deg,0deg", f"9deg,{1.001 * dec}deg"):
        with pytest.raises(BadInput, match="is not a right ascension"):
            quantities.sky_position(beyond)


def test_the_defaults_are_the_documented_ones(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", {0: {0, 4, 5}}.get, raising=False)
    monkeypatch.setattr(pipeline, "observed", lambda *arguments: arguments)
    path, asked, spectrum = observe("a.h5", "1GHz")
    assert path == Path("a.h5") and spectrum is True
    for each in (asked, request.checked("1GHz")):
        given = {name: value for name, value in each._asdict().items() if value is not None}
        assert given == DEFAULTS | {"frequencies": [1e9], "names": ("1GHz",)}


@pytest.mark.parametrize(("cores", "threads"), [(5, 5), (None, 1)])
def test_without_an_affinity_there_is_a_thread_for_each_core(cores, threads, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: cores)
    assert request.checked("1GHz").threads == threads


def test_counts_are_whole_numbers_from_one_and_a_lone_photon_field_needs_no_list():
    asked = request.checked("1GHz", pixels=np.int32(1), threads=7, photon_fields="30K,1e-13")
    assert (asked.pixels, asked.threads, asked.photon_fields) == (1, 7, [(30, 1e-13)])
    for count in (2.0, True, -1):
        with pytest.raises(BadInput, match="pixels: give a whole number"):
            request.checked("1GHz", pixels=count)


def test_what_is_no_snapshot_is_named():
    with pytest.raises(BadInput, match="give a Snapshot or a path, not a list"):
        observe([], "1GHz")
