"""Placing particles without a run: their numbers, places and volumes, and what is refused."""

import math

import numpy as np
import pytest

from ntverify import BadInput, problems
from ntverify.analytic import State, cgs
from ntverify.running import births, injection, placement
from ntverify.solver.parallel.domain import Domain


class Plane(problems.Problem):
    """Its cells are 0.5 wide and 0.25 high."""

    cells, lower, upper, end_time = (8, 12), (-1, 2), (3, 5), 2.5

    def initial_state(self, x, y, z):
        return State(1, 1)


def having(base=Plane, **methods):
    """The set-up with these functions of the coordinates as its methods."""
    wrapped = {name: lambda self, *at, f=f: f(*at) for name, f in methods.items()}
    return type(base)("Own", (base,), {"__module__": __name__, **wrapped})


def placed(kind=Plane, keys=(), **particles):
    problem = problems.load(kind, {**dict(keys), "particles": particles})
    return placement.place(problem, Domain(problem.grid))


@pytest.mark.parametrize(
    ("particles", "count"),
    [
        ({}, 0),
        ({"count": 7}, 7),
        ({"per_cell": 1.5}, 144),
        ({"positions": [[0, 3], [1, 4]], "injection.rate": 6}, 2 + 15),
    ],
)
def test_the_expected_count_includes_those_to_be_injected(particles, count):
    assert placement.expected_count(Plane(particles=particles)) == count


@pytest.mark.parametrize("particles", [{}, {"count": 0}, {"per_cell": 0}, {"positions": []}])
def test_no_particles_are_empty_rows(particles):
    none = placed(**particles)
    assert [np.shape(part) for part in none[:3]] == [(0,), (0, 3), (0,)]
    assert none.total == 0


@pytest.mark.parametrize(
    ("particles", "total"),
    [
        ({}, 2),
        ({"count": 2}, 2),
        ({"count": 0}, 0),
        ({"per_cell": 1}, 96),
        ({"count": 5, "placement": "random"}, 5),
        ({"positions": [[0, 3]]}, 1),
    ],
)
def test_keys_replace_a_set_ups_own_positions(particles, total):
    own = having(particle_positions=lambda: [[-1, 2, 9], [3, 5, 9]])
    found = placed(own, **particles)
    assert (found.total, found.positions.shape) == (total, (total, 3))
    assert not found.positions[:, 2].any()


@pytest.mark.parametrize(
    ("rows", "particles", "message"),
    [
        ([[0], [1]], {}, "particle_positions: give one row of 2 coordinates"),
        ([[0, 3, 0, 0]], {}, "one row of 2"),
        ([[0, 3], [1]], {}, "one row of 2"),
        (None, {}, "one row of 2"),
        ([[0, 3]], {"count": 4}, "particles.count: is 4, but particle_positions gives 1"),
        ([[0, 3], [1, 5.1], [9, 9]], {}, r"particle_positions: \[1.0, 5.1\] is outside"),
        ([], {"positions": [[-1.1, 3]]}, r"particles.positions: \[-1.1, 3.0\] is outside"),
    ],
)
def test_wrong_positions_are_named(rows, particles, message):
    with pytest.raises(BadInput, match=message):
        placed(having(particle_positions=lambda: rows), **particles)


def test_what_is_no_row_is_refused_on_a_line_too():
    with pytest.raises(BadInput, match="one row of 1 coordinates"):
        placed(having(particle_positions=lambda: ["here"]), {"cells": [8]})


@pytest.mark.parametrize(
    ("weight", "message"),
    [(lambda x, y, z: x, "0 or more, but gave -0.75"), (lambda x, y, z: 0, "is 0 in every cell")],
)
def test_useless_weights_are_refused(weight, message):
    with pytest.raises(BadInput, match=message):
        placed(having(particle_weight=weight), count=5)


def test_placed_particles_cover_their_box_where_it_has_weight():
    kind = having(particle_weight=lambda x, y, z: 0.5 * (y < 3.5))
    box = {"lower": [0, 3], "upper": [2, 4]}
    at = np.array([[1, 3.2, 9], [1, 3.7, 0], [-0.1, 3.2, 0], [2.1, 3.2, 0], [1, 2.9, 0]])
    for amount in ({"count": 3}, {"per_cell": 1}):
        assert placement.is_covered(kind(particles=box | amount), at).tolist() == [1, 0, 0, 0, 0]
    for amount in ({}, {"positions": [[1, 3.2]]}):
        assert not placement.is_covered(kind(particles=box | amount), at).any()


@pytest.mark.parametrize(
    ("upper", "shape"), [((2, 3, 4), (2, 3, 4)), ((4, 3, 2), (4, 3, 2)), ((0.1, 5, 5), (1, 5, 5))]
)
def test_a_lattice_is_as_nearly_cubic_as_its_count_allows(upper, shape):
    keys = {"cells": [4, 5, 6], "lower": [0, 0, 0], "upper": upper}
    found = placed(keys=keys, count=math.prod(shape), placement="lattice")
    steps = np.divide(upper, shape)
    np.testing.assert_allclose(found.positions, (np.array([*np.ndindex(shape)]) + 0.5) * steps)
    np.testing.assert_allclose(found.volumes, steps.prod())
    assert found.ids.tolist() == list(range(found.total))


def test_a_lattice_leaves_out_points_without_weight_and_numbers_the_rest():
    kind = having(particle_weight=lambda x, y, z: 0.5 * (x + y > 4.5))
    found = placed(kind, count=12, placement="lattice")
    rows = [(0.5, 4.5), (1.5, 3.5), (1.5, 4.5), (2.5, 2.5), (2.5, 3.5), (2.5, 4.5)]
    assert found.positions.tolist() == [[*row, 0] for row in rows]
    assert (found.ids.tolist(), found.total) == (list(range(6)), 6)


@pytest.mark.parametrize("amount", [{"per_cell": 0.25}, {"count": 24}])
def test_a_lone_particle_stands_for_the_cells_that_got_none(amount):
    np.testing.assert_allclose(placed(**amount).volumes, 4 * 0.125, rtol=1e-13)


@pytest.mark.parametrize("amount", [{"per_cell": 1.5}, {"count": 144}])
def test_the_particles_of_a_cell_share_it(amount):
    found = placed(**amount)
    cells = np.floor((found.positions[:, :2] - (-1, 2)) / (0.5, 0.25)) @ (12, 1)
    np.testing.assert_allclose(np.bincount(cells.astype(int), found.volumes), [0.125] * 96)
    assert set(np.bincount(cells.astype(int))) == {1, 2}


EDGES = [0, 0.5, 1.5, 3]


@pytest.mark.parametrize(
    ("keys", "particles", "shares"),
    [
        ({"edges": [EDGES]}, {"per_cell": 4}, [4, 4, 4]),
        ({"edges": [EDGES]}, {"count": 12}, [2, 4, 6]),
        ({}, {"per_cell": 4, "lower": [0.75], "upper": [2.5]}, [1, 4, 2]),
        ({"geometry": "spherical"}, {"count": 2700, "placement": "density"}, [100, 700, 1900]),
        ({"geometry": "cylindrical"}, {"count": 900, "placement": "density"}, [100, 300, 500]),
    ],
)
def test_each_cell_gets_its_share(keys, particles, shares):
    keys = {"cells": [3], "lower": [0], "upper": [3], **keys}
    x = placed(keys=keys, **particles).positions[:, 0]
    assert np.histogram(x, EDGES if "edges" in keys else range(4))[0].tolist() == shares


@pytest.mark.parametrize(("relativistic", "shares"), [(False, [120, 240]), (True, [120, 400])])
def test_placement_by_density_follows_the_mass_in_the_lab_frame(relativistic, shares):
    kind = having(
        initial_state=lambda x, y, z: State(1 + (x > 1), 1, (0.48 * (x > 1), 0, 0.64 * (x > 1)))
    )
    keys = {"cells": [2], "relativistic": relativistic}
    x = placed(kind, keys, count=sum(shares), placement="density").positions[:, 0]
    assert np.histogram(x, [-1, 1, 3])[0].tolist() == shares


@pytest.mark.parametrize("count", [1, 2, 7, 50, 95, 97])
def test_any_count_is_met_exactly(count):
    assert placed(having(particle_weight=lambda x, y, z: y**3), count=count).total == count


def test_cells_that_tie_for_the_last_particle_are_refused():
    with pytest.raises(BadInput, match="two cells tie"):
        placement._apportion(1, np.ones(2), np.full(2, 0.5), Domain(Plane().grid))


def on_a_line(at, **keys):
    grid = Plane(**{"cells": [400], "lower": [-20], "upper": [180], **keys}).grid
    return placement.volumes_around(grid, np.pad(np.array(at)[:, None], ((0, 0), (0, 2))))


def test_particles_on_a_line_take_the_gaps_between_them_and_none_beyond():
    volumes = on_a_line(50.25 + 1.5 * np.arange(40))
    np.testing.assert_allclose(volumes, [1, *[1.5] * 38, 1])


@pytest.mark.parametrize("cells", [0, 3])
def test_a_gap_to_the_side_that_is_no_wider_than_the_others_is_taken(cells):
    at = 0.5 * (cells + 0.5 + 3 * np.arange(60))
    length = at[-1] + at[0]
    volumes = on_a_line(at, cells=[round(2 * length)], lower=[0], upper=[length])
    np.testing.assert_allclose(volumes, [1 + cells / 2, *[1.5] * 58, 1 + cells / 2])


def test_given_particles_share_stretched_shells():
    edges = np.geomspace(1, 5, 31)
    centres = (edges[1:] + edges[:-1]) / 2
    keys = {"cells": [30], "lower": [1], "upper": [5], "edges": [edges.tolist()]}
    shells = 4 / 3 * math.pi * np.diff(edges**3)
    volumes = on_a_line([*centres, 5, 1], geometry="spherical", **keys)
    halves = shells * [0.5, *[1] * 28, 0.5]
    np.testing.assert_allclose(volumes, [*halves, halves[-1], halves[0]], rtol=1e-12)
    volumes = on_a_line(centres[1::3], geometry="spherical", **keys)
    np.testing.assert_allclose(volumes, shells.reshape(-1, 3).sum(axis=1), rtol=1e-12)


def test_gaps_are_measured_in_cells_if_one_axis_is_stretched():
    edges = 2 + 3 * np.linspace(0, 1, 13) ** 2
    grid = Plane(cells=(9, 12), upper=(3.5, 5), edges=[None, edges.tolist()]).grid
    at = np.array([(x, y, 0) for x in (-0.25, 1.25, 2.75) for y in (edges[1::3] + edges[2::3]) / 2])
    areas = np.tile(1.5 * np.diff(edges[::3]), 3)
    np.testing.assert_allclose(placement.volumes_around(grid, at), areas, rtol=1e-12)


def test_the_particles_of_a_spherical_cell_share_its_shell():
    found = placed(keys={"geometry": "spherical", "cells": [2], "lower": [0]}, per_cell=2)
    np.testing.assert_allclose(found.volumes, np.array([1, 1, 7, 7]) * 2 / 3 * math.pi * 1.5**3)


def test_particles_are_due_at_whole_multiples_despite_round_off():
    problem = Plane(particles={"injection.rate": 100})
    assert 100 * 0.29 < 29 and 100 * 0.57 < 57
    assert injection.serials_due(problem, 0.29, 0.57).tolist() == list(range(29, 57))
    assert injection.serials_due(problem, 0.2899, 0.5699).tolist() == list(range(28, 56))


def test_particles_that_are_drawn_ahead_arrive_once_and_in_turn(monkeypatch):
    monkeypatch.setattr(injection, "_MOST_AHEAD", 7)
    problem = Plane(particles={"injection.rate": 100})
    arrivals = injection.Arrivals(problem, Domain(problem.grid))
    for first, end in [(3, 5), (5, 12), (12, 13), (13, 40), (40, 41), (0, 2)]:
        serials, positions = arrivals.among(np.arange(first, end))
        assert serials.tolist() == list(range(first, end))
        np.testing.assert_array_equal(positions, injection.positions_of(problem, serials))


def test_an_injected_particles_place_depends_on_its_serial_alone():
    kind = having(injection_weight=lambda x, y, z: 0.02 * (x > 1) * (z == 0))
    problem = kind(particles={"injection": {"rate": 1, "lower": [0, 3], "upper": [2, 4]}})
    many = injection.positions_of(problem, np.arange(3000))
    np.testing.assert_array_equal(injection.positions_of(problem, np.array([7, 2])), many[[7, 2]])
    # The gap at an end of 3000 even draws passes 0.005 with a chance of e⁻¹⁵.
    ends = [many.min(axis=0), many.max(axis=0)]
    np.testing.assert_allclose(ends, [[1, 3, 0], [2, 4, 0]], atol=0.005)


def test_an_injection_weight_is_a_chance_in_three_dimensions_too():
    kind = having(injection_weight=lambda x, y, z: 0.5)
    problem = kind(cells=(4, 4, 4), lower=(0, 0, 0), upper=(1, 1, 1))
    means = injection.positions_of(problem, np.arange(1200)).mean(axis=0)
    assert means == pytest.approx([0.5] * 3, abs=4 / 120)  # 4σ


@pytest.mark.parametrize(
    ("weight", "message"), [(-0.01, "from 0 to 1"), (1.01, "from 0 to 1"), (0, "nearly everywhere")]
)
def test_a_wrong_injection_weight_is_refused(weight, message):
    kind = having(injection_weight=lambda x, y, z: weight * (x > 1))
    with pytest.raises(BadInput, match=message):
        injection.positions_of(kind(), np.arange(3))


SPECTRUM = {"gamma_min": 5, "gamma_max": 40, "bins": 3}
TWO = np.array([[1.0, 3, 0], [2, 4, 0]])


def test_a_newborn_table_holds_the_integral_over_each_bin():
    kind = having(particle_spectrum=lambda gamma, x, y, z: y * gamma**-x)
    spectra = births.newborn(kind(particles=SPECTRUM), TWO)
    # Four nodes integrate e^(−ln γ) over ln 2 to (ln 2)⁸ × 6e-10.
    np.testing.assert_allclose(spectra.counts(), [[1 / 3] * 3, [4 / 7, 2 / 7, 1 / 7]], rtol=1e-10)
    assert len(births.newborn(kind(), TWO[:0])) == 0


def test_a_newborn_table_may_have_any_shape_and_a_power_law_needs_none():
    kind = having(particle_spectrum=lambda gamma, x, y, z: np.log(gamma / 5) / gamma)
    counts = births.newborn(kind(particles=SPECTRUM), TWO).counts()
    np.testing.assert_allclose(counts, [[1 / 9, 3 / 9, 5 / 9]] * 2, rtol=1e-13)
    plain = births.newborn(Plane(), TWO)
    assert (plain.number.tolist(), len(plain.tables)) == ([1, 1], 0)


@pytest.mark.parametrize(
    ("shape", "message"),
    [(lambda g, x, y, z: x - 1.5, "but gave -0.5"), (lambda g, x, y, z: x - 1, "is 0 from")],
)
def test_a_useless_spectrum_is_refused(shape, message):
    with pytest.raises(BadInput, match=message):
        births.newborn(having(particle_spectrum=shape)(particles=SPECTRUM), TWO)


@pytest.mark.parametrize(
    ("amount", "expected"),
    [
        ({}, [1e-6, 1e-6]),
        ({"electrons_per_proton": 0}, [0, 0]),
        ({"number_density": 0.6}, [0.1, 0.04]),
    ],
)
def test_the_amount_of_electrons_is_per_proton(amount, expected):
    problem = Plane(particles=amount, units={"density": 3 * cgs.PROTON_MASS})
    spectra = births.normalised(problem, births.newborn(problem, TWO), np.array([2.0, 5]))
    assert spectra.number == pytest.approx(expected, rel=1e-7)  # two tables of constants
