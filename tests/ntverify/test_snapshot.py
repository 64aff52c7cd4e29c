"""A snapshot's electrons against power laws worked by hand, and its description in words."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from ntverify import BadInput, Snapshot, snapshot_labels
from ntverify.analytic import cgs
from ntverify.solver.particles.particles import Particles
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.units import Units

UNITS = Units(length=5.0, velocity=7.0, density=3 * cgs.PROTON_MASS)
EDGES = np.array([1.0, 2, 4])
CONSTANTS = 1e-7  # the two sides take them from different tables
PARSEC, AU, YEAR = 3.0857e18, 1.496e13, 3.15576e7


def particles(ids, number, density, mass):
    """N = 20 γ⁻² for each electron, from γ = 10 to 20, whose mean is 20 ln 2."""
    count, still = len(ids), np.zeros((len(ids), 3))
    spectra, one = Spectra.power_law(number, 2, 10, 20, 4, count), np.ones(count)
    own = {"mass": np.array(mass, float), "density": np.array(density, float)}
    return Particles(np.array(ids), still, one, one, still, still, spectra, 0 * one, one, **own)


def holding(geometry="cartesian", axes=1):
    """Particle 4 is part-way through a shock."""
    both = particles([9, 4], [0.1, 0.2], [2, 6], [0.5, 0.25])
    both = replace(both, unshocked=particles([4], [0.3], [1.5], [0.25]))
    return Snapshot(0.5, (EDGES,) * axes, geometry, units=UNITS, particles=both)


PER_CM3 = 3 * np.array([0.1 * 2, 0.2 * 6 + 0.3 * 1.5])


def test_electrons_per_volume_add_both_sides_of_a_shock(monkeypatch):
    monkeypatch.setattr("ntverify.snapshot._SPECTRA_AT_ONCE", 1)
    found = holding().electrons([0.5, 12, 16])
    assert (found.id.tolist(), found.gamma.tolist()) == ([9, 4], [0.5, 12, 16])
    np.testing.assert_allclose(found.number, PER_CM3, rtol=CONSTANTS)
    mean = 20 * math.log(2) * cgs.REST_ENERGY
    np.testing.assert_allclose(found.energy, PER_CM3 * mean, rtol=CONSTANTS)
    np.testing.assert_allclose(found.total_energy, found.total_number * mean, rtol=CONSTANTS)
    spectrum = np.outer(PER_CM3, [0, 20 / 144, 20 / 256])
    np.testing.assert_allclose(found.spectrum, spectrum, rtol=CONSTANTS)


@pytest.mark.parametrize(
    ("geometry", "axes", "power"),
    [
        ("cartesian", 1, 1),
        ("cartesian", 2, 2),
        ("cartesian", 3, 3),
        ("axisymmetric", 2, 3),
        ("cylindrical", 1, 2),
        ("spherical", 1, 3),
    ],
)
def test_totals_have_as_many_lengths_as_a_mass_on_that_grid(geometry, axes, power):
    expected = 3 * 5**power * np.array([0.1 * 0.5, 0.5 * 0.25])
    found = holding(geometry, axes).electrons()
    np.testing.assert_allclose(found.total_number, expected, rtol=CONSTANTS)
    assert found.spectrum.shape == (2, 0)


def test_particles_without_masses_have_no_totals():
    snapshot = holding()
    snapshot.particles = replace(snapshot.particles, mass=None, unshocked=None)
    assert snapshot.electrons(12)[3:5] == (None, None)


@pytest.mark.parametrize(("particle", "number"), list(zip((9, 4), PER_CM3, strict=True)))
def test_the_mean_of_an_inverse_square_over_a_bin_is_its_value_at_the_centre(particle, number):
    gamma, per_cm3 = holding().spectrum(particle)
    np.testing.assert_allclose(gamma, 10 * 2 ** (np.arange(0.5, 4) / 4), rtol=1e-13)
    np.testing.assert_allclose(per_cm3, number * 20 / gamma**2, rtol=CONSTANTS)


@pytest.mark.parametrize("gamma", [[10, 0], [10, math.inf], [[10]], "many"])
def test_senseless_lorentz_factors_are_refused(gamma):
    with pytest.raises(BadInput, match="gamma: give a list"):
        holding().electrons(gamma)


@pytest.mark.parametrize(
    ("lacking", "call", "message"),
    [
        ({}, lambda snapshot: snapshot.spectrum(0), "particle 0: is not in"),
        ({"particles": None}, lambda snapshot: snapshot.spectrum(4), "particle 4: is not in"),
        ({"particles": None}, Snapshot.electrons, "has none"),
        ({"units": None}, Snapshot.electrons, "units: are unknown"),
    ],
)
def test_what_a_snapshot_lacks_is_named(lacking, call, message):
    with pytest.raises(BadInput, match=message):
        call(replace(holding(), **lacking))


def test_coordinates_broadcast_and_are_zero_on_inactive_axes():
    x, y, z = Snapshot(0, (EDGES, np.arange(4.0))).coordinates()
    assert (x.tolist(), y.tolist(), z.tolist()) == ([[1.5], [3]], [[0.5, 1.5, 2.5]], [[0]])
    assert [each.tolist() for each in Snapshot(0, (EDGES,)).coordinates()] == [[1.5, 3], [0], [0]]


def test_a_snapshot_is_told_in_one_line_and_equals_only_itself():
    bare = Snapshot(0.5, (EDGES, np.arange(4.0)), fluid={"rho": np.ones((2, 3)), "p": None})
    assert repr(bare) == "<Snapshot at t = 0.5: 2×3 cartesian cells of rho, p; 0 particles>"
    assert repr(holding()).endswith("; 2 particles>")
    assert bare != replace(bare)


@pytest.mark.parametrize(
    ("cgs_value", "kind", "text"),
    [
        (2.5e6 * PARSEC, "length", "2.5 Mpc"),
        (999.6 * PARSEC, "length", "1 kpc"),
        (998 * PARSEC, "length", "998 pc"),
        (1.1e-3 * PARSEC, "length", "0.0011 pc"),
        (200 * AU, "length", "200 au"),
        (1.2345e12, "length", "1.23e+12 cm"),
        (3e6 * YEAR, "time", "3 Myr"),
        (-999.4 * YEAR, "time", "-999 yr"),
        (36 * 3600, "time", "1.5 d"),
        (0.25, "time", "0.25 s"),
        (cgs.C, "velocity", "1 c"),
        (40, "velocity", "40 cm/s"),
        (3e-9, "pressure", "3e-09 erg/cm³"),
        (2, "field", "2 G"),
        (0.02, "field", "20 mG"),
        (2e-7, "field", "0.2 µG"),
    ],
)
def test_a_quantity_takes_the_largest_unit_that_suits_it(cgs_value, kind, text):
    assert snapshot_labels._readable(cgs_value, kind) == text


@pytest.mark.parametrize(
    ("time", "units", "title"),
    [
        (0.5, None, "t = 0.5, 2 Cartesian cells"),
        (0, UNITS, "t = 0, 2 Cartesian cells"),
        (14, UNITS, "t = 14 (10 s), 2 Cartesian cells"),
        (math.nan, UNITS, "2 Cartesian cells"),
    ],
)
def test_a_title_gives_the_age_if_it_is_known(time, units, title):
    assert snapshot_labels.title(Snapshot(time, (EDGES,), units=units)) == title


def test_the_summary_has_ranges_and_units_with_the_usual_fields_first():
    snapshot = holding("spherical", 2)
    snapshot.fluid = {"dye": EDGES, "vy": -EDGES, "p": EDGES}
    snapshot.particles.shocks[0] = 2
    page = snapshot._repr_html_()
    assert "2 particles, 1 of them shocked" in page
    assert [re.findall("<td>(.*?)</td>", row) for row in page.split("<tr>")][-5:] == [
        ["r", "1", "4", "5 cm"],
        ["theta", "1", "4", ""],
        ["p", "1", "4", "2.46e-22 erg/cm³"],
        ["vy", "-4", "-1", "7 cm/s"],
        ["dye", "1", "4", ""],
    ]
    labels = [snapshot_labels.field_label(snapshot, name) for name in ("vy", "v", "dye")]
    assert labels == ["$v_θ$ [7 cm/s]", "speed [7 cm/s]", "dye"]
    assert snapshot_labels.axis_label(snapshot, "theta") == "θ [rad]"
