"""The defaults and the allowed ranges of the particles' settings and of the spectral options."""

from dataclasses import FrozenInstanceError, asdict

import numpy as np
import pytest

from ntverify.solver.particles.options.settings import SpectralOptions
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.photons import BlackBody


@pytest.mark.parametrize(
    ("keys", "own"),
    [
        ({}, ("corrected", 0.2, 0.3, "dissipated")),
        ({"method": "paper"}, ("paper", 1, 3, "internal")),
    ],
)
def test_the_defaults_are_those_of_the_manual(keys, own):
    options = {"reacceleration": "reset", "shared_budget": False, "eta_slope": 0, "eta_gamma": 1}
    options |= {"acceleration_time": None, "turbulent_time": None, "turbulent_range": (1, 1e9)}
    assert asdict(ParticleSettings(**keys)) == {
        **dict(zip(("method", "threshold", "min_pressure_jump", "delta_e_of"), own, strict=True)),
        **dict.fromkeys(("adiabatic", "synchrotron", "cmb", "acceleration", "larmor_cap"), True),
        **{"bins": 250, "redshift": 0, "estimator": "robust", "max_misfit": 0.3, "widening": 4},
        **{"eta": 4.25, "delta_n": 0.01, "delta_e": 0.05, "gamma_max_without_field": 1e8},
        "options": options | {"photon_fields": ()},
    }


def test_given_values_stand_before_the_methods_own():
    settings = ParticleSettings(method="paper", threshold=0.7, min_pressure_jump=1.5)
    assert (settings.least_steepness, settings.least_ratio) == (0.7, 2.5)
    assert not settings.corrected and ParticleSettings().corrected


@pytest.mark.parametrize(
    ("kind", "name", "allowed", "refused", "advice"),
    [
        (ParticleSettings, "bins", [2], [1], "2 or more"),
        (ParticleSettings, "redshift", [0], [-1e-9, np.inf], "0 or more"),
        (ParticleSettings, "widening", [0, 16], [-1, 17], "from 0 to 16"),
        (ParticleSettings, "eta", [1], [0.999, np.nan], "1 or more"),
        (ParticleSettings, "delta_n", [0, 1], [-1e-9, 1.001], "from 0 to 1"),
        (ParticleSettings, "delta_e", [0, 1], [-1e-9, 1.001], "from 0 to 1"),
        (ParticleSettings, "gamma_max_without_field", [10], [9.99], "10 or more"),
        (ParticleSettings, "threshold", [1e-9], [0, np.inf], "above 0"),
        (ParticleSettings, "min_pressure_jump", [1e-9], [0, np.inf], "above 0"),
        (ParticleSettings, "max_misfit", [1e-9], [0, np.inf], "above 0"),
        (ParticleSettings, "method", ["paper"], ["new"], "corrected or paper"),
        (ParticleSettings, "delta_e_of", ["internal"], ["all"], "dissipated or internal"),
        (SpectralOptions, "eta_slope", [0, 1], [-1e-9, 1.001], "from 0 to 1"),
        (SpectralOptions, "eta_gamma", [1], [0.999, np.inf], "1 or more"),
        (SpectralOptions, "acceleration_time", [1e-9], [0, np.inf], "above 0"),
        (SpectralOptions, "turbulent_time", [1e-9], [0, np.inf], "above 0"),
        (SpectralOptions, "turbulent_range", [(1, 1.1)], [(0.9, 5), (5, 5)], "from 1 up"),
        (SpectralOptions, "photon_fields", [[BlackBody(0.1, 1e-20)]], [[(3, 0)]], "above 0"),
    ],
)
def test_each_range_ends_where_its_message_says(kind, name, allowed, refused, advice):
    for value in allowed:
        assert getattr(kind(**{name: value}), name) == value
    for value in refused:
        with pytest.raises(ValueError, match=f"^{name}: .*{advice}"):
            kind(**{name: value})


@pytest.mark.parametrize(
    ("keys", "cutoff", "evolves", "tables"),
    [
        ({}, False, False, False),
        ({"eta_slope": 0.1}, True, False, False),
        ({"acceleration_time": 3.0}, True, False, False),
        ({"turbulent_time": 3.0}, False, True, True),
        ({"photon_fields": (BlackBody(30, 1e-12),)}, False, True, True),
        ({"reacceleration": "convolve"}, False, False, True),
    ],
)
def test_what_each_option_calls_for(keys, cutoff, evolves, tables):
    options = SpectralOptions(**keys)
    assert options.changes_cutoff == cutoff
    assert (options.evolves_tables, options.needs_tables) == (evolves, tables)


def test_settings_cannot_change_once_they_are_checked():
    with pytest.raises(FrozenInstanceError):
        ParticleSettings().eta = 0
    with pytest.raises(FrozenInstanceError):
        SpectralOptions().eta_slope = 2
