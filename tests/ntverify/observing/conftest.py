"""Observations made by hand, small snapshots, and a record of progress."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from ntverify import progress
from ntverify.cases import _radiating as known
from ntverify.observing import Observation
from ntverify.observing.telescope import ARCSEC

SETTINGS = {
    "source": "runs/jet.h5",
    "time": 4e9,
    "theta": np.radians(25),
    "phi": np.radians(-70),
    "depth": None,
    "reach": 3e18,
    "compton": "head-on",
    "absorption": False,
    "thermal_electrons": None,
    "photon_fields": [],
}


@pytest.fixture(scope="session")
def by_hand():
    """From ``light[frequency, row, column]`` in Jy/arcsec², at 1, 3 and 6 GHz or the first of them.

    A pixel is 3 arcsec. A quarter of the light is scattered, and 30% is polarized at ``degrees``.
    """

    def observation(light, degrees=20.0, settings=None, **changes):
        light = np.array(light, float) / ARCSEC**2
        linear = 0.3 * light * np.exp(2j * np.radians(degrees))
        seen = Observation(
            frequencies=np.array([1e9, 3e9, 6e9])[: len(light)],
            names=("1GHz", "3GHz", "6GHz")[: len(light)],
            synchrotron=0.75 * light,
            inverse_compton=0.25 * light,
            Q=linear.real,
            U=linear.imag,
            faraday_depth=None,
            spectrum=None,
            pixel=3 * ARCSEC,
            beam=None,
            distance=2500 * known.PARSEC,
            redshift=0.4,
            notes=(),
            settings=SETTINGS | (settings or {}),
        )
        return replace(seen, **changes)

    return observation


@pytest.fixture(scope="session")
def small():
    """A particle in each cell. By default they are 2 pc by 1, on a slab of 6 pc by 4."""

    def snapshot(*edges, rho=1.0, geometry="cartesian", **changes):
        edges = edges or (np.linspace(1, 7, 4), np.linspace(-1, 3, 5))
        centres = np.meshgrid(*[(each[1:] + each[:-1]) / 2 for each in edges])
        places = np.stack(centres, -1).reshape(-1, len(edges))
        electrons = known.moving(known.power_law(3, len(places), 1, 1e6), 0.0, (0, 3e-5, 0))
        return replace(known.source(edges, rho, places, electrons, geometry), **changes)

    return snapshot


@pytest.fixture
def reported(monkeypatch):
    """Each task's description and total, and the amounts done that it reported."""
    tasks = []

    def task(description, total=None):
        tasks.append((description, total, []))
        return nullcontext(tasks[-1][2].append)

    monkeypatch.setattr(progress, "task", task)
    return tasks
