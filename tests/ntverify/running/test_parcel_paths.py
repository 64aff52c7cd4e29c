"""The mass of each injected particle, M = ρΓ W/(R ∫ w dt), in flows that are worked by hand."""

import math
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify import problems
from ntverify.analytic import State
from ntverify.running import parcels
from ntverify.running.in_memory import physics_of
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles import feed

BOX = {"rate": 40, "lower": [0, 3], "upper": [1.5, 3.5]}  # its area is 0.75


class Plane(problems.Problem):
    """Its cells are 0.5 wide and 0.25 high."""

    cells, lower, upper, eos = (8, 12), (-1, 2), (3, 5), 1.5

    def initial_state(self, x, y, z):
        return State(1, 1)


def source_of(kind=Plane, box=BOX, first_id=0, corrected=True, **keys):
    """With a swarm that only notes what it is given."""
    problem = problems.load(kind, {"particles.injection": box, **keys})
    swarm = SimpleNamespace(
        domain=Domain(problem.grid),
        physics=physics_of(problem, False),
        settings=SimpleNamespace(corrected=corrected),
        ledger=SimpleNamespace(counts=Counter()),
    )
    swarm.admit = lambda new, _: vars(swarm).update(
        ids=new.ids, positions=new.positions, mass=new.masses, density=new.densities
    )
    return parcels.Source(swarm, problem, first_id, duration=7.0)


def uniform(source, *state):
    primitives = source._swarm.domain.allocate(5)
    primitives.T[...] = state
    return primitives


def injected(source, u, begin=0.0, end=1.0):
    source.inject(begin, end, uniform(source, 3, 0.2, *u))
    return source._swarm


def points(*rows):
    return np.pad(np.array(rows, float), ((0, 0), (0, 1)))


def moving(velocities):
    return np.pad(velocities, ((0, 0), (2, 0)), constant_values=1)


def exposure(source, at, velocities, *rest):
    return source._exposure(at, moving(velocities), *rest)[1:]


@pytest.mark.parametrize(
    ("u", "keys", "lorentz", "stay"),
    [
        ((0.6, 0, 0), {}, 1, 1.5 / 0.6),
        ((1, 0, 0), {}, 1, 1.5),
        ((0, -0.4, 9), {}, 1, 0.5 / 0.4),
        ((0, 0.75, 0), {"relativistic": True}, 1.25, 0.5 / 0.6),
        ((0.01, 0, 0), {}, 1, 7),
        ((0, 0, 0), {}, 1, 7),
    ],
)
def test_the_particles_of_one_stay_share_the_gas_in_the_box(u, keys, lorentz, stay):
    swarm = injected(source_of(first_id=5, **keys), u, 0.5, 1.0)
    assert swarm.ids.tolist() == list(range(25, 45))
    np.testing.assert_allclose(swarm.mass * 40 * stay, 3 * lorentz * 0.75, rtol=1e-13)
    np.testing.assert_array_equal(swarm.density, 3)
    assert swarm.ledger.counts["injected_into_still_gas"] == 20 * (stay == 7)


def test_beyond_its_end_the_run_so_far_is_the_longest_stay():
    swarm = injected(source_of(), (0, 0, 0), 8.9, 9.0)
    np.testing.assert_allclose(swarm.mass * 40 * 9, 3 * 0.75, rtol=1e-13)


def test_a_mass_on_a_curved_grid_is_that_of_a_ring():
    swarm = injected(source_of(geometry="axisymmetric", lower=(0, 2)), (0, 0.4, 0))
    rings = 2 * math.pi * swarm.positions[:, 0]
    np.testing.assert_allclose(swarm.mass * 40 * 0.5 / 0.4, 3 * 0.75 * rings, rtol=1e-13)


def test_an_oblique_path_ends_at_the_first_side_in_each_direction():
    at, v = points((0.1, 3.4), (1.3, 3.1), (0.7, 3.2)), points(*[(0.5, 0.25)] * 3)
    stay, _ = exposure(source_of(), at, v, 7, np.array([np.inf, np.inf, 0.3]))
    assert stay == pytest.approx([0.2 + 0.4, 0.4 + 0.4, 0.3 + 1.2], rel=1e-13)


@pytest.mark.parametrize(
    ("sides", "span", "stay"),
    [
        ("periodic", (-1, 3), 0.5 / 0.1),
        ("periodic", (-1, 2), 3 / 8),
        ("periodic", (0, 3), 3 / 8),
        ("outflow", (-1, 3), 4 / 8),
    ],
)
def test_only_a_box_that_spans_a_periodic_axis_has_no_end_along_it(sides, span, stay):
    box = BOX | {"lower": [span[0], 3], "upper": [span[1], 3.5]}
    source = source_of(box=box, boundaries=[sides, "outflow"])
    found, _ = exposure(source, points((1, 3.2)), points((8, 0.1)), 7, np.array([np.inf]))
    assert found == pytest.approx([stay], rel=1e-13)


class Weighted(Plane):
    def injection_weight(self, x, y, z):
        return x / 1.5 * (y - 2.5)


def test_a_weight_is_integrated_over_the_box_and_along_each_path():
    source = source_of(Weighted)
    # The error of an even sequence of N = 2¹⁸ points is about (ln N)²/N, or less.
    assert source._total_weight == pytest.approx(0.75 * 0.5 * 0.75, rel=6e-4)
    # From the middle of any sixteenth of the path the sum is the midpoint rule, which is exact.
    at = points(*[(1.5 * n / 32, 3.3) for n in (1, 7, 31)])
    for speed in (0.6, -0.6):
        found, is_still = exposure(source, at, points(*[(speed, 0)] * 3), 7, np.full(3, np.inf))
        assert found == pytest.approx([0.5 * 0.8 * 1.5 / 0.6] * 3, rel=1e-13)
        assert not is_still.any()


def test_a_path_that_ends_at_the_particle_is_sampled_only_inside_the_box():
    source, age = source_of(Weighted), np.array([np.inf])
    found, _ = exposure(source, points((1.5, 3.3)), points((0.6, 0)), 7, age)
    assert found == pytest.approx([0.8 * 2.5 * np.mean(np.arange(1, 17) / 16)], rel=1e-13)
    found, is_still = exposure(source, points((0.3, 3.3)), points((0, 0)), 7, age)
    assert (found[0], is_still[0]) == (pytest.approx(7 * 0.2 * 0.8), True)


@pytest.mark.parametrize("cells", [(8,), (4, 5, 6)])
def test_a_weight_is_integrated_in_one_and_three_dimensions(cells):
    class Ramps(Plane):
        lower, upper = (0, 0, 0), (2, 3, 0.5)

        def injection_weight(self, x, y, z):
            return x / 2 * (1 - y / 3) * (1 - 2 * z)

    exact = 1 if len(cells) == 1 else 3 / 8
    source = source_of(Ramps, {"rate": 1}, cells=cells)
    assert source._total_weight == pytest.approx(exact, rel=1e-3)  # as above, with one more axis


@pytest.mark.parametrize(
    ("sides", "placed", "taken"),
    [
        ("outflow", (-1, -0.5), lambda x: (x > 0.2) & (x < 0.7)),
        ("outflow", (2.9, 3), lambda x: x > 9),
        ("periodic", (2.9, 3), lambda x: (x > 0.1) & (x < 0.2)),
    ],
)
def test_gas_that_began_among_placed_particles_gives_no_mass(sides, placed, taken):
    """By t = 2 it has moved by 1.2."""
    keys = {"particles.count": 5, "particles.lower": [placed[0]], "particles.upper": [placed[1]]}
    source = source_of(first_id=5, boundaries=[sides, "outflow"], **keys)
    swarm = injected(source, (0.6, 0, 0), end=2.0)
    expected = taken(swarm.positions[:, 0])
    assert expected.any() == (sides == "periodic" or placed[0] < 0)
    np.testing.assert_array_equal(swarm.mass == 0, expected)
    assert swarm.ledger.counts["injected_without_gas"] == expected.sum()


def test_still_gas_that_has_particles_is_counted_once():
    swarm = injected(source_of(first_id=5, **{"particles.count": 5}), (0, 0, 0))
    assert swarm.ledger.counts == {"injected_into_still_gas": 0, "injected_without_gas": 40}


@pytest.mark.parametrize(
    ("lower", "upper", "sides", "faces"),
    [
        ((-1, 2), (-0.05, 5), "outflow", [(0, 0)]),
        ((-1, 2), (0.05, 5), "outflow", []),
        ((2.05, 2), (2.5, 2.7), "inflow", [(0, 1), (1, 0)]),
        ((1.95, 4.3), (3, 5), "nozzle", [(1, 1)]),
        ((-1, 2), (-0.5, 2.5), "reflecting", []),
    ],
)
def test_a_box_lies_at_an_open_face_if_it_ends_within_a_quarter(lower, upper, sides, faces):
    box = {"rate": 1, "lower": lower, "upper": upper}
    assert source_of(box=box, boundaries=sides)._faces == faces


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(
    ("inwards", "across", "excess", "is_unmixed"),
    [
        (0.6, 0, 0.26, True),
        (0.6, 0, -0.26, True),
        (0.6, 0, 0.24, False),
        (0.6, -1.1, 1, True),
        (0.6, -1.3, 1, False),
        (-0.6, 0, 1, False),
    ],
)
def test_mixed_gas_at_a_nozzle_is_taken_as_it_enters(side, inwards, across, excess, is_unmixed):
    """At 8 times the nozzle's pressure, its gas is 8^(1/1.5) = 4 times as dense."""
    box = {"rate": 1, "lower": [-1, (2, 4.5)[side]], "upper": [3, (2.5, 5)[side]]}
    source, sign = source_of(box=box), (1, -1)[side]
    cell, nozzle = [2 * math.exp(excess), 1.6, 0, 0.1, 0], [0.5, 0.2, across, sign * inwards, 9]
    primitives = uniform(source, *cell)
    primitives[:, 0, (2, 15)[side], 3 + 4] = nozzle  # the first ghost cell in the particle's column
    at = points((1.2, (2.4, 4.6)[side]))
    gas, density, (fed,) = np.array([cell]), np.array(cell[:1]), source._at_faces(at, primitives)
    feed.unmix(*fed, source._physics, gas, density)
    assert gas[0].tolist() == (nozzle if is_unmixed else cell)
    assert density == pytest.approx([2 if is_unmixed else cell[0]], rel=1e-13)
    assert list(source_of(box=box, corrected=False)._at_faces(at, primitives)) == []


class TwoJets(Plane):
    def imposed_region(self, x, y, z, t):
        return (x < 1) & (np.abs(y - 3.1) < 2)

    def inflow(self, x, y, z, t):
        return State(0.5, 0.2 * t, (0, 0.6 * np.sign(y - 3.1), 0))


@pytest.mark.parametrize(("relativistic", "u"), [(False, 0.6), (True, 0.75)])
def test_an_imposed_region_feeds_its_own_state(relativistic, u):
    at = points((0.5, 3.4), (1.2, 3.4), (0.5, 3.05))
    ((gas, inside),) = source_of(TwoJets, relativistic=relativistic)._imposed(at, 2.0)
    assert inside.tolist() == [True, False, True]
    np.testing.assert_allclose(gas[inside], [[0.5, 0.4, 0, u, 0], [0.5, 0.4, 0, -u, 0]], rtol=1e-14)
    assert list(source_of(TwoJets, corrected=False)._imposed(at, 2.0)) == []


def test_a_path_in_an_imposed_region_goes_back_to_where_the_flow_turns():
    diagonal = math.hypot(1.5, 0.5)
    heights = [3.1 + 0.37, 3.1 - 0.08, 3.1 + 1.9 * diagonal, 3.1 + 2.1 * diagonal]
    at = points(*[(0.5, y) for y in heights], (1.2, 3.4), (0.5, 3.4))
    v = points((0, 0.6), (0, -0.4), (0, 0.6), (0, 0.6), (0, 0.6), (0, 0))
    ages = source_of(TwoJets)._time_since_source(at, moving(v), 1.0)
    # Two passes of 32 samples along two diagonals find it to half a step of the second.
    distances = ages[:3] * [0.6, 0.4, 0.6]
    assert distances == pytest.approx([0.37, 0.08, 1.9 * diagonal], abs=diagonal / 32**2)
    assert np.isposinf(ages[3:]).all()  # too far back, beside the region, and at rest


def test_gas_from_an_imposed_source_is_new_though_its_place_had_particles():
    box = {"rate": 40, "lower": [0, 3.2], "upper": [0.9, 3.5]}
    source = source_of(TwoJets, box, first_id=5, **{"particles.count": 5})
    swarm = injected(source, (0, 0.6, 0), end=0.4)
    is_old = swarm.positions[:, 1] > 3.1 + 0.6 * 0.4
    assert 0 < is_old.sum() < 16
    np.testing.assert_array_equal(swarm.mass == 0, is_old)


def test_a_position_takes_its_own_cell_and_beyond_the_block_the_first_ghost():
    domain = Domain(Plane().grid)
    primitives = domain.allocate(8)
    j, i = np.indices(primitives.shape[2:]) - 3
    primitives[0, 0], primitives[1, 0] = i, j
    at = points((0.1, 2.3), (-1, 2), (3, 5), (-9, 9))
    gas = feed.Cells(domain).read(primitives, at)
    assert gas.shape == (4, 5)
    assert gas[:, :2].tolist() == [[2, 1], [0, 0], [7, 11], [-1, 12]]
