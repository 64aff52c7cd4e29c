"""The flow that a carrier shows its swarm, which here only notes what it is asked."""

from dataclasses import FrozenInstanceError
from types import SimpleNamespace
from unittest.mock import MagicMock, Mock

import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.solver.particles.steepness import Steepness
from ntverify.solver.physics import BX, BY, BZ, PRESSURE, UX, UY, UZ
from ntverify.tracing.carrier import Carrier
from ntverify.tracing.curved_carrier import CurvedCarrier
from ntverify.tracing.setup import ResampledTrace

PI = np.pi
X = np.arange(1, 10, 2.0)


@pytest.fixture
def carry(settings):
    def carrier(first, **given):
        trace = settings(first, **given)
        made = (CurvedCarrier if isinstance(trace, ResampledTrace) else Carrier)(trace, first, 1)
        made.swarm = made._surveyor = MagicMock(marks=Mock(Steepness))
        made._source = Mock()
        return made

    return carrier


@pytest.mark.parametrize(
    ("cells", "steps", "is_leap"),
    [(0.74, 4, False), (0.76, 4, True), (1.9, 5, True), (2.1, 6, True)],
)
def test_the_faster_snapshot_sets_the_steps_and_tells_a_leap(flow, carry, cells, steps, is_leap):
    """Over Δt = 3 the gas crosses so many cells of width 2 along y, and fewer along x."""
    speeds = [0, -cells * 2 / 3, 0, 0]
    for before, after in ((speeds, 0), (0, speeds)):
        carrier = carry(flow("cartesian", X, X, time=2, vx=0.1, vy=before))
        carrier.load(flow("cartesian", X, X, time=5, vy=after))
        assert (carrier.advance(), carrier.steps, carrier.time) == (0, steps, 5)
        assert carrier.swarm.bridge.call_args.args[2] == is_leap
    carrier.load(flow("cartesian", X, X, time=8, vy=0))
    carrier.skip()
    assert (carrier.swarm.bridge.call_args.args[2], carrier.steps) == (is_leap, steps)


@pytest.mark.parametrize("method", ["corrected", "paper"])
def test_each_step_sees_the_flow_at_its_end_and_injects_from_the_first_time(flow, carry, method):
    carrier, seen = carry(flow("cartesian", X, time=2, p=9), particles={"method": method}), []
    carrier.swarm.advance_stage = lambda _, dt, t, now: seen.append((dt, t, now[PRESSURE].max()))
    carrier.load(flow("cartesian", X, time=10, p=1e-20))
    carrier.advance()
    noted = [(0, 2, 9)] * (method == "corrected")
    assert (
        seen[::2] == seen[1::2] == [*noted, (2, 2, 6.75), (2, 4, 4.5), (2, 6, 2.25), (2, 8, 1e-20)]
    )
    spans = [call.args[:2] for call in carrier._source.inject.call_args_list]
    assert spans == [(0, 2), (2, 4), (4, 6), (6, 8)]
    carrier.load(flow("cartesian", X, time=11, p=3))
    carrier.skip()
    assert np.all(carrier._now[PRESSURE] == 3)


def test_injection_is_told_how_long_the_series_lasts(flow, carry, monkeypatch):
    monkeypatch.setattr("ntverify.solver.particles.swarm.Swarm", swarm := Mock())
    monkeypatch.setattr("ntverify.running.parcels.Source", source := Mock())
    carry(flow("cartesian", X, time=2)).begin(SimpleNamespace(next_id=7, fill_a_box=True), 5)
    assert source.call_args.args[2:] == (7, 3, True)
    assert swarm.call_count == 1 and swarm.call_args.args[1].magnetic


def test_a_block_has_its_share_of_the_whole_grids_floor(flow, carry):
    carrier = carry(flow("cartesian", np.arange(9.0)))
    carrier.domain = SimpleNamespace(start=(2,), cells=(4,), ghosts=(3, 0, 0))
    carrier._surveyor = Mock(marks=Mock(Steepness, floor=None))
    carrier._bridge(False)
    carrier._surveyor.marks.floor = np.arange(-3, 11)
    carrier._bridge(True)
    assert carrier.swarm.marks.floor.tolist() == list(range(-1, 9))
    assert carrier.swarm.bridge.call_args.args[2] is True


def test_the_memory_is_that_of_five_copies_of_the_fields(flow, carry, monkeypatch):
    monkeypatch.setattr("ntverify.tracing.carrier.BYTES_PER_PARTICLE", 100)
    monkeypatch.setattr("ntverify.tracing.carrier.require_memory", required := Mock())
    carry(flow("cartesian", X, X), particles={"count": 7})
    assert required.call_args.args[0] == 5 * 8 * 8 * 16 + 700


def test_a_later_grid_may_be_off_by_a_twentieth_of_the_finest_cell(flow, carry):
    edges = np.array([100, 102, 106.0])
    carrier = carry(flow("cartesian", edges, [0, 1]))
    carrier.load(flow("cartesian", edges + 0.099, [5, 6]))  # one cell may lie anywhere
    for other in ((edges + 0.101, [0, 1]), (X, [0, 1])):
        with pytest.raises(BadInput, match="not the first snapshot's"):
            carrier.load(flow("cartesian", *other))
    with pytest.raises(BadInput, match="not the first snapshot's"):
        carry(flow("cartesian", X, X)).load(flow("cartesian", X, X + 1))


def test_a_later_snapshot_needs_the_first_ones_fields_and_a_speed_below_light(flow, carry):
    carrier = carry(flow("cartesian", X, relativistic=True, vx=0.48, vz=0.64, tracer=1))
    assert carrier._now[UX : UZ + 1, 0, 0, 4] == pytest.approx([0.8, 0, 3.2 / 3])
    carrier.load(flow("cartesian", X, vz=0.99, Bx=5, rho=1e-9))
    for fields, message in [
        ({}, "has no vz"),
        ({"vz": 1}, "c or more"),
        ({"vz": 0, "rho": 0}, "rho"),
    ]:
        with pytest.raises(BadInput, match=message):
            carrier.load(flow("cartesian", X, **fields))


def test_walls_turn_the_normal_speed_and_the_axis_all_that_circles_it(flow, carry):
    ones = dict.fromkeys(["vx", "vy", "vz", "Bx", "By", "Bz"], 1)
    now = carry(flow("axisymmetric", X - 1, X, **ones), boundaries="reflecting")._now[:, 0]
    for ghosts, turned in [
        (now[:, 3:-3, :3], [UX, UZ, BX, BZ]),
        (now[:, 3:-3, -3:], [UX]),
        (now[:, :3, 3:-3], [UY]),
        (now[:, -3:, 3:-3], [UY]),
        (now[:, 3:-3, 3:-3], []),
    ]:
        assert np.all(np.where(np.isin(range(8), turned), -1, 1) == ghosts.T)
    assert np.all(now[BY] == 1)


def test_a_nozzles_ghosts_put_the_speed_of_entry_on_the_side(flow, carry):
    snapshot = flow("cartesian", [0, 1], [0, 2, 8, 12, 14], vx=5, vy=[3, 7, -10, -4])
    now = carry(snapshot, boundaries="nozzle")._now[:, 0]
    assert now[UX, 4, 2:5].tolist() == [5, 5, -5]  # a lone cell's gas enters on one side only
    speed = now[UY, :, 3]
    assert (speed[2::-1] + speed[3:6]) / 2 == pytest.approx([2] * 3)
    assert (speed[7:] + speed[6:3:-1]) / 2 == pytest.approx([-2] * 3)


@pytest.mark.parametrize(
    ("ratio", "step", "widening", "skipped"),
    [(4.1, 1.21, 2, 6), (4.1, 1.21, 3, 4), (4.1, 1.19, 2, 12), (3.9, 1.19, 2, 0)],
)
def test_a_fourfold_rise_beyond_the_band_of_a_front_was_skipped(
    flow, carry, ratio, step, widening, skipped
):
    """The later snapshot's step marks the two cells beside it, if it exceeds the threshold, 0.2."""
    edges, p = ([0, 1], np.arange(13)), 3 * np.where(np.arange(12) < 6, step, 1)
    carrier = carry(flow("cartesian", *edges, p=p / ratio), particles={"widening": widening})
    carrier.load(flow("cartesian", *edges, time=1, p=p))
    assert carrier.advance() == skipped


def test_a_front_is_seen_across_an_axis_of_two_cells(flow, carry):
    carrier = carry(flow("cartesian", X, [0, 1, 2]))
    carrier.load(flow("cartesian", X, [0, 1, 2], time=1, p=[9, 1]))
    assert carrier.advance() == 0


def test_without_acceleration_no_shock_is_missed(flow, carry):
    carrier = carry(flow("cartesian", X), particles={"acceleration": False})
    carrier.load(flow("cartesian", X, time=1, p=9))
    assert carrier.advance() == 0


R = np.linspace(10, 12, 6)
RADIUS = ((R[1:] + R[:-1]) / 2)[:, None]
WEDGE = np.linspace(0.5, 0.9, 5)


def steepness(carry, snapshot, **given):
    return carry(snapshot, resolution=0.1, **given)._fronts[-1].steepness


@pytest.mark.parametrize(("relativistic", "total"), [(False, 3 + 29 / 2), (True, 3 + 20 / 2)])
def test_a_curved_front_is_one_of_the_pressure_with_that_of_the_comoving_field(
    flow, carry, relativistic, total
):
    snapshot = flow("polar", R, WEDGE, relativistic=relativistic, p=3, vx=0.6, Bx=2, By=5)
    (fronts,) = carry(snapshot, resolution=0.1)._fronts
    assert fronts.total == pytest.approx(total) and np.all(fronts.pressure == 3)


@pytest.mark.parametrize(("geometry", "power"), [("polar", 1), ("spherical", 2)])
def test_a_curved_front_is_steep_only_where_the_gas_converges(flow, carry, geometry, power):
    """Steps of 2 and 3 give (P₊ − P₋)/(P₊ + P₋) = 0.6 and 0.8."""
    p = np.outer(2 ** np.arange(5), 3 ** np.arange(4))
    for excess, expected in ((0.1, 2), (-0.1, 0)):
        snapshot = flow(geometry, R, WEDGE, p=p, vx=RADIUS ** -(power + excess))
        assert steepness(carry, snapshot)[1:-1, 1:-1] == pytest.approx(expected)


@pytest.mark.parametrize(("squeeze", "cells"), [(2.15, []), (2.19, [0, 11])])
def test_convergence_is_measured_across_the_seam_of_a_circle(flow, carry, squeeze, cells):
    """∇·v = 2 − k cos φ sin(Δφ)/Δφ, which at ±15° vanishes for k = 2.168."""
    phi = np.linspace(0, 2 * PI, 13)
    vy = -squeeze * RADIUS * np.sin(phi[1:] - PI / 12)
    snapshot = flow("polar", R, phi, p=RADIUS, vx=RADIUS, vy=vy)
    assert np.flatnonzero(steepness(carry, snapshot)[2]).tolist() == cells


def test_steps_on_a_curved_grid_are_those_of_the_sources_cells(flow, carry):
    carrier = carry(flow("polar", R, WEDGE, vx=0.1, vy=[0, -5.1, 0, 0]), resolution=0.1)
    assert carrier._rate == pytest.approx(5.1 / (10.2 * 0.1))
    for p in (2, 3):
        carrier.load(flow("polar", R, WEDGE, p=p, vy=0))
    assert [p.max() for p in carrier._pressures()] == [2, 3]


@pytest.mark.parametrize(("span", "reached"), [(2 * PI, [0, 1, 2, 7]), (6, [0, 1, 2])])
def test_a_rise_in_time_counts_near_the_later_front_and_floors_fade(flow, carry, span, reached):
    snapshot = flow("polar", R, np.linspace(0, span, 9))
    carrier, sampled = carry(snapshot, resolution=0.1, particles={"widening": 2}), []
    ones, front = np.ones((5, 8)), np.zeros((5, 8))
    front[:, 0], (fronts,) = 0.75, carrier._fronts
    later = np.array([3, 1.5, 3, 3, 3, 3, 1 / 3, 3]) * ones  # rises by 1, 0.4 and −1
    carrier._fronts = [fronts._replace(total=ones), fronts._replace(total=later, steepness=front)]
    levels, cells = iter([1, 0.2, 0.3]), carrier._resampler.inside.shape
    carrier._resampler.scalar = lambda v: sampled.append(v) or np.full(cells, next(levels))
    carrier._bridge(False)
    assert np.flatnonzero(sampled[2][2]).tolist() == reached
    assert sampled[2][2, :3] == pytest.approx([0.75, 0.4, 0.75])
    assert np.all(carrier.swarm.marks.floor == 1)
    for share, floor in ((0.25, 0.8), (1, 0.3)):
        carrier._mix(share)
        assert carrier.swarm.marks.floor == pytest.approx(floor)


def test_without_acceleration_a_curved_grid_sets_no_floor(flow, carry):
    carrier = carry(flow("polar", R, WEDGE), resolution=0.1, particles={"acceleration": False})
    carrier.swarm.marks.floor = None
    carrier.load(flow("polar", R, WEDGE, time=1))
    carrier.skip()
    assert carrier.swarm.marks.floor is None


def test_particles_are_mirrored_at_a_curved_wall_and_lost_beyond_an_open_side(flow, carry):
    carrier = carry(flow("polar", R, WEDGE), boundaries=[["reflecting", "outflow"], "outflow"])
    swarm, ray = carrier.swarm, np.array([0.8, 0.6, 0])
    swarm.ledger.counts, positions = {"removed": 5}, np.outer([11, 12.1, 9.5, 13], ray)
    swarm.store.__getitem__.return_value = positions
    carrier._confine()
    assert positions[[0, 2]] == pytest.approx(np.outer([11, 10.5], ray))
    assert swarm.store.remove.call_args.args[0].tolist() == [1, 3]
    assert swarm.ledger.counts == {"removed": 7}


def test_a_resampled_cell_counts_as_wide_as_the_sources_if_that_is_wider(flow, carry):
    snapshot, at = flow("polar", R, [-0.3, -0.1, 0.1, 0.3]), np.array([[11, 0.1, 0]])
    fine, coarse = (carry(snapshot, resolution=n).domain.grid for n in (3, 0.01))
    assert fine.widths_at(at)[0] == pytest.approx([0.4, 2.2])
    assert coarse.widths_at(at)[0, 0] == np.diff(coarse.edges(0))[int(coarse.index(0, at[:, 0])[0])]
    with pytest.raises(FrozenInstanceError):
        fine.source_widths = None
