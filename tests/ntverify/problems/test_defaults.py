"""The defaults that docs/problems.md, docs/applications.md and the paper give each problem."""

import math
from operator import attrgetter

import numpy as np
import pytest

from ntverify import BadInput, problems
from ntverify.analytic import State

PC, PROTON, MEV = 3.0856775814913674e18, 1.67262192369e-24, 1 / 0.51099895
FIELD = math.sqrt(2e-4 / 100)
OPEN, MIRROR, PERIODIC = ("outflow",) * 2, ("reflecting", "outflow"), ("periodic",) * 2


class Plain(problems.Problem):
    def initial_state(self, x, y, z):
        return State(2 + x, 3)


DEFAULTS = {
    Plain: {
        "cells": (128,), "lower": (0, 0, 0), "upper": (1, 1, 1), "relativistic": False,
        "eos": 5 / 3, "end_time": 1, "checkpoint_seconds": 900, "seed": 0,
        "code_units": (PC, 1e8, PROTON), "grid.boundaries": (OPEN,),
        "particles.index": 3, "particles.gamma_min": 10, "particles.gamma_max": 1e6,
        "particles.injection.rate": 0,
    },
    "shock-tube": {
        "left.state": State(1, 1), "right.state": State(0.125, 0.1), "regular": True,
        "position": 0.5, "normal": (1, 0, 0), "cells": (400,), "lower": (0, 0, 0),
        "upper": (1, 1, 1), "eos": 1.4, "end_time": 0.2,
    },
    "planar-shock": {
        "upstream.rho": 1, "upstream.p": 1e-4, "upstream.v": (0, 0, 0),
        "upstream.B": (FIELD * 0.75**0.5, FIELD / 2, 0), "speed": 0.7, "position": 1,
        "cells": (512, 256), "upper": (4, 2, 2), "end_time": 2.5 / 0.7, "units.length": 100 * PC,
        "particles.count": 16, "particles.index": 9, "particles.bins": 500,
        "particles.gamma_min": round(0.63 * MEV, 3), "particles.gamma_max": round(0.63e6 * MEV, -3),
        "particles.number_density": 1e-4, "particles.delta_n": 0.9, "particles.delta_e": 0.5,
    },
    "blast-wave": {
        "radius": 0.8, "inside.rho": 1, "inside.p": 1, "outside.rho": 1e-2, "outside.p": 3e-5,
        "B": (0, 0, 1e-6), "particle_radius": 2, "cells": (512, 512), "upper": (6, 6, 6),
        "relativistic": True, "end_time": 4, "grid.boundaries": (MIRROR, MIRROR),
        "particles.count": 360, "particles.index": 9, "particles.bins": 500,
        "particles.gamma_min": round(0.63 * MEV, 3),
        "particles.gamma_max": round(0.63e10 * MEV, -7),
    },
    "sedov": {
        "energy": 1, "density": 1, "omega": 0, "pressure": 1e-5, "cells": (512, 512),
        "end_time": 0.85, "particles.count": 1024, "particles.index": 3,
        "particles.gamma_min": 100, "particles.gamma_max": 1e8, "particles.adiabatic": True,
        "particles.synchrotron": False, "particles.cmb": False, "particles.acceleration": False,
    },
    "orszag-tang": {"cells": (512, 512), "end_time": 0.5, "grid.boundaries": (PERIODIC,) * 2},
    "noh": {"density": 1, "speed": 1, "pressure": 1e-6, "cells": (400,), "end_time": 0.6},
    "linear-wave": {
        "amplitude": 1e-6, "background.state": State(1, 0.6, B=(1, math.sqrt(2), 0.5)),
        "modes": (1, 0, 0), "cells": (64,), "grid.boundaries": (PERIODIC,),
    },
    "alfven-wave": {"density": 1, "pressure": 1, "field": 1, "amplitude": 1, "end_time": 1},
    "field-loop": {
        "field": 1e-3, "radius": 0.3, "velocity": (2, 1, 0), "density": 1, "pressure": 1,
        "cells": (128, 64), "lower": (-1, -0.5, -0.5), "upper": (1, 0.5, 0.5), "end_time": 1,
    },
    "sn1006": {
        "radius": 0.65, "core_radius": 0.2048, "heat_fraction": 0.01, "perturbation": 0.01,
        "density": 0.07, "temperature": 1e4, "cells": (768, 1536), "lower": (0, -12),
        "upper": (12, 12), "grid.boundaries": (MIRROR, OPEN), "particles.count": 25_000,
        "particles.index": 3, "particles.delta_n": 1e-4, "particles.delta_e": 0.05,
    },
    "slab-jet": {
        "half_width": 1, "lorentz": 5, "density": 1, "contrast": 100, "pressure": 0.01,
        "plasma_beta": 1000, "perturbation": 0.01, "modes": 12, "cells": (384, 384),
        "lower": (0, -5 * math.pi), "upper": (10 * math.pi, 5 * math.pi), "relativistic": True,
        "units.length": 200 * PC, "units.density": 1e-4 * PROTON, "end_time": 460,
        "particles.per_cell": 2, "particles.index": 15, "particles.number_density": 1e-8,
        "particles.delta_n": 0.01, "particles.delta_e": 0.5,
    },
}  # fmt: skip


@pytest.mark.parametrize("name", DEFAULTS)
def test_defaults_are_the_documented_ones(name):
    problem = problems.load(name)
    for key, value in DEFAULTS[name].items():
        is_exact = isinstance(value, State) or key == "grid.boundaries"
        expected = value if is_exact else pytest.approx(value, rel=1e-12, abs=0)
        assert attrgetter(key)(problem) == expected, key


def test_methods_that_are_not_written_do_nothing():
    plain, x = Plain(particles={"index": 2.5}), np.array([0.5])
    assert plain.vector_potential(x, x, x) == (0, 0, 0)
    assert plain.tracer(x, x, x) == plain.inflow_tracer(x, x, x, 1) == 0
    assert plain.gravitational_potential(x, x, x) == 0
    assert plain.particle_weight(x, x, x) == plain.injection_weight(x, x, x) == 1
    assert plain.inflow(x, x, x, 1) == State([2.5], 3)
    assert plain.inflow_region(x, x, x, 1) and not plain.imposed_region(x, x, x, 1)
    assert plain.particle_spectrum(np.array([4.0]), x, x, x) == pytest.approx([1 / 32])
    assert plain.defines("initial_state") and not plain.has_reference
    with pytest.raises(BadInput, match="plain: has no exact solution"):
        plain.reference(x, x, x, 1)


POSITIVE = {
    Plain: "cfl snapshot_interval units.length units.velocity units.density",
    "shock-tube": "left.rho left.p",
    "blast-wave": "radius particle_radius inside.rho inside.p",
    "sedov": "energy density pressure radius",
    "noh": "density speed pressure",
    "alfven-wave": "density pressure",
    "field-loop": "radius density pressure",
    "sn1006": "energy mass radius core_radius heat_fraction density temperature",
    "slab-jet": "half_width density contrast pressure plasma_beta",
}
# The last value that is taken, and the first that is not.
LIMITS = [
    *((name, key, 1e-9, 0) for name, keys in POSITIVE.items() for key in keys.split()),
    (Plain, "cfl", 1, 1.001),
    (Plain, "cells", 1, 0),
    (Plain, "cells", (2, 2, 2), ()),
    (Plain, "eos", 1.001, 1),
    (Plain, "eos", 1e9, math.inf),
    (Plain, "end_time", 0, -1e-9),
    (Plain, "checkpoint_seconds", 0, -1e-9),
    (Plain, "seed", 0, -1),
    (Plain, "seed", 2**63 - 1, 2**63),
    (Plain, "particles.count", 0, -1),
    (Plain, "particles.per_cell", 0, -1e-9),
    (Plain, "particles.history", [0], [-1]),
    (Plain, "particles.injection.rate", 0, -1e-9),
    (Plain, "particles.electrons_per_proton", 0, -1e-9),
    (Plain, "particles.number_density", 0, -1e-9),
    (Plain, "particles.bins", 100_000, 100_001),
    (Plain, "particles.gamma_min", 1, 0.999),
    (Plain, "particles.gamma_max", 10.001, 10),
    ("blast-wave", "eos", 2, 2.001),
    ("blast-wave", "units.velocity", 3e10, 3.002e10),
    ("blast-wave", "units.velocity", 2.996e10, 2.994e10),
    ("sn1006", "heat_fraction", 1, 1.001),
    ("sn1006", "perturbation", 0, -1e-9),
    ("sn1006", "perturbation", 0.999, 1),
    ("slab-jet", "lorentz", 1, 0.999),
    ("slab-jet", "perturbation", 0, -1e-9),
    ("slab-jet", "modes", 1, 0),
]


@pytest.mark.parametrize(("name", "key", "taken", "refused"), LIMITS)
def test_a_key_is_taken_up_to_its_limit(name, key, taken, refused):
    problems.load(name, {key: taken})
    with pytest.raises(BadInput, match=key):
        problems.load(name, {key: refused})
