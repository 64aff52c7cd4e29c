"""Snapshots in memory, and the settings of their traces."""

import numpy as np
import pytest

from ntverify.formats.other_codes.output import Output
from ntverify.snapshot import Snapshot
from ntverify.solver.units import Units
from ntverify.tracing.curved_grid import CurvedGrid
from ntverify.tracing.setup import Trace


@pytest.fixture
def flow(tmp_path):
    """Gas at rest but for ``fields``. "polar" takes axes and fields in the order (r, φ[, z])."""

    def snapshot(geometry, *edges, time=0.0, relativistic=False, **fields):
        edges = [np.array(each, float) for each in edges]
        ones = np.ones([len(each) - 1 for each in edges])
        fluid = {name: ones * v for name, v in ({"rho": 1, "p": 1, "vx": 0} | fields).items()}
        if geometry == "polar":
            swap = {"vy": "vz", "vz": "vy", "By": "Bz", "Bz": "By"}
            fluid = {swap.get(n, n): np.atleast_3d(v).swapaxes(1, 2) for n, v in fluid.items()}
            geometry, edges = "cylindrical", [edges[0], [*edges, np.arange(2.0)][2], edges[1]]
        units, source = Units(1e18, 1e8, 1e-24), str(tmp_path / "flow")
        return Snapshot(
            time, tuple(edges), geometry, fluid, relativistic, 1.5, units, source=source
        )

    return snapshot


@pytest.fixture
def curved(flow):
    return lambda geometry, *edges, sides=None: CurvedGrid(flow(geometry, *edges), sides)


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def settings(warnings):
    def trace(first, **given):
        output = Output(first.source, "memory", first.time, lambda _: first)
        return Trace.begin(output, given, warnings.append)[0]

    return trace
