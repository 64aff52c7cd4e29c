"""The explosion in gas whose density is a power of the radius."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from ntverify import BadInput, problems, running, testing

HOLLOW = {"omega": 2.4, "eos": 1.4, "geometry": "spherical", "cells": [200], "particles.count": 0}


def test_our_solver_follows_a_hollow_blast_and_no_other():
    run = running.start(problems.load("sedov", HOLLOW | {"end_time": 0.3}))
    run.advance()
    testing.assert_matches("sedov", run.snapshot(), overrides=HOLLOW)
    assert not testing.check("sedov", run.snapshot(), overrides=HOLLOW | {"omega": 2}).passed


def test_the_cavity_has_no_ambient_pressure():
    state = problems.load("sedov", HOLLOW).reference([0.01, 9], 0, 0, 0.3)
    assert state.p.tolist() == [0, 1e-5]


def test_an_infinite_mass_is_refused():
    with pytest.raises(BadInput, match="omega: must be below the 2 dimensions"):
        running.start(problems.load("sedov", {"omega": 2, "cells": [8, 8]}))


def test_the_singular_blast_is_asked_for_by_its_fraction():
    """Its density is 6 ρ₀ r/R^(ω + 1), by the jump and Sedov's closed form for γ = 1.4."""
    keys = ["omega=7/3", "eos=7/5", "geometry=spherical", "cells=[64]", "upper=3/2"]
    blast = problems.load("sedov", keys)
    radius = blast.solution.shock_radius(1)
    assert blast.upper[0] == 1.5
    assert blast.reference(radius / 2, 0, 0, 1).rho == pytest.approx(3 * radius ** (-7 / 3))


def test_the_hot_cells_lie_within_three_and_a_half_of_the_wider_cells():
    blast = problems.load("sedov", {"cells": (10, 20, 20), "pressure": 2e-5})
    points = np.outer([2, 3, 6], 0.05 * (1 + np.array([0.9e-9, 1.1e-9])))
    assert (blast.initial_state(*points).p == 2e-5).tolist() == [False, True]


@pytest.mark.parametrize(
    ("keys", "volume"),
    [
        ({"cells": [10]}, 0.4),
        ({"cells": [10], "lower": -1, "upper": 0}, 0.4),
        ({"cells": [20, 10], "lower": (-1, 0)}, 12 * 0.01),
        ({"cells": [10, 10, 10]}, 32 * 0.001),
        ({"cells": [10], "geometry": "cylindrical"}, np.pi * 0.2**2),
        ({"cells": [10], "geometry": "spherical"}, 4 / 3 * np.pi * 0.2**3),
        ({"cells": [10, 10], "geometry": "axisymmetric"}, 2 * np.pi * (0.2**2 + 0.1**2) * 0.1),
    ],
)
def test_the_hot_cells_hold_the_energy_and_the_mass_of_a_ball_of_their_volume(keys, volume):
    gas = {"radius": 0.2, "energy": 3, "eos": 1.4, "density": 1.7, "omega": 0.6}
    blast = problems.load("sedov", keys | gas)
    state = blast.initial_state(np.array([0.05, 0.25]), 0, 0)
    assert state.p[0] / 0.4 * volume == pytest.approx(3)
    nu = blast.solution.dimensions
    area = 2 * np.pi ** (nu / 2) / math.gamma(nu / 2)  # of the unit sphere
    radius = (nu * volume / area) ** (1 / nu)
    mass, _ = quad(lambda r: 1.7 * r**-0.6 * area * r ** (nu - 1), 0, radius)
    assert state.rho == pytest.approx([mass / volume, 1.7 * 0.25**-0.6])


@pytest.mark.parametrize(
    ("keys", "dimensions"),
    [({"cells": [8], "geometry": "cylindrical"}, 2), ({"cells": [8] * 3}, 3)],
)
def test_the_gas_behind_the_shock_moves_outwards_at_its_jump(keys, dimensions):
    """At 3/4 of the shock's speed, which is 2R/((2 + ν)t)."""
    blast = problems.load("sedov", keys)
    point = np.array([2, 3, 6]) / 7 * blast.solution.shock_radius(0.3) * (1 - 1e-9)
    assert blast.reference(*point, 0.3).v == pytest.approx(1.5 * point / (2 + dimensions) / 0.3)
    assert blast.reference(0, 0, 0, 0.3).v == (0, 0, 0)
    with pytest.raises(BadInput, match="time: the Sedov solution exists after t = 0"):
        blast.reference(*point, 0)
