"""Which electrons can radiate, and how the others are named."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from ntverify.solver.emission.electrons import Electrons
from ntverify.solver.particles.spectra import Spectra


def electrons(velocity=0.1, field=0.0, tables=0.5, **columns):
    """Three, of which the last has these values."""
    spectra = Spectra.tabulated(np.ones((3, 2)), 10, 100)
    spectra = replace(spectra, radiative=np.full(3, 0.3))
    found = Electrons(spectra, np.full((3, 3), 0.5), np.ones((3, 3)))
    found.velocity[2], found.field[2], spectra.tables[2] = velocity, field, tables
    for name, value in columns.items():
        getattr(spectra, name)[2] = value
    return found


@pytest.mark.parametrize(
    "values",
    [
        {"velocity": (0.6, 0, -0.799)},
        {"number": 0, "tables": 0, "radiative": 0},
        {"gamma_min": 1e-3, "gamma_max": 1.1e-3, "adiabatic": 1e-3},
        {"spread": 0.3 * (1 + 0.9e-9)},
    ],
)
def test_values_at_the_edge_of_their_range_may_radiate(values):
    electrons(**values).validate()


@pytest.mark.parametrize(
    ("values", "rule"),
    [
        ({"velocity": (0, -1, 0)}, "a speed below that of light"),
        ({"velocity": 0.6}, "a speed below that of light"),
        ({"number": -1e-9}, "number ≥ 0"),
        ({"tables": (1, -1e-9)}, "tables ≥ 0"),
        ({"gamma_min": 0}, "gamma_min > 0"),
        ({"gamma_max": 10}, "gamma_max > gamma_min"),
        ({"adiabatic": 0}, "adiabatic > 0"),
        ({"radiative": -1e-9}, "radiative ≥ 0"),
        ({"spread": -1e-9}, "0 ≤ spread ≤ radiative"),
        ({"spread": 0.3 * (1 + 1.1e-9)}, "0 ≤ spread ≤ radiative"),
        ({"compton": -1e-9}, "compton ≥ 0"),
        ({"compton_scale": -1e-9}, "compton_scale ≥ 0"),
    ],
)
def test_a_broken_rule_is_named_with_its_count(values, rule):
    with pytest.raises(ValueError, match=f"^1 of 3 do not have {rule}$"):
        electrons(**values).validate()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"index": np.nan}, "index holds 1"),
        ({"tables": np.inf}, "tables holds 2"),
        ({"velocity": (0, np.nan, 0)}, "v holds 1"),
        ({"field": np.inf}, "B holds 3"),
    ],
)
def test_values_that_are_not_finite_are_counted(values, message):
    with pytest.raises(ValueError, match=f"^{message} non-finite values$"):
        electrons(**values).validate()


def test_chunks_hold_each_particle_once():
    (first, two), (second, one) = electrons(field=7).chunks(2)
    assert (first, second, len(two)) == (slice(0, 2), slice(2, 4), 2)
    assert one.field.tolist() == [[7, 7, 7]]


def test_electrons_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        electrons().field = None
