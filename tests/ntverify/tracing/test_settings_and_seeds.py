"""What a trace takes from the first snapshot: its grid, its physics and its particles."""

from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes.output import Stated
from ntverify.formats.other_codes.pluto_particles import PlutoParticles
from ntverify.tracing import pluto_seeds, seeds
from ntverify.tracing.setup import _own_grid, _particles, stated

PI = np.pi
X, R, WEDGE = np.arange(1, 10, 2.0), [1, 2, 4], [0.2, 0.6, 1.2]


@pytest.mark.parametrize(
    ("geometry", "first", "lower"),
    [("spherical", -0.099, 0), ("spherical", 0.101, 0.101), ("cartesian", 0.099, 0.099)],
)
def test_a_radius_within_a_twentieth_of_a_cell_of_zero_starts_there(flow, geometry, first, lower):
    keys = _own_grid(flow(geometry, first + np.array([0, 2, 8])))
    assert keys["edges"] == [[lower, first + 2, first + 8]]
    assert keys["boundaries"][0] == ["outflow" if lower else "reflecting", "outflow"]


def test_edges_within_a_twentieth_of_the_finest_cell_are_even(flow):
    near, far = [1, 3.095, 5, 7], [1, 3.096, 5, 7]
    assert "edges" not in _own_grid(flow("cartesian", near, X))
    assert _own_grid(flow("cartesian", near, far))["edges"] == ["even", far]


def test_readers_are_told_only_what_the_user_gave():
    assert stated({"seed": 1}) == Stated()
    assert stated({"eos": "Taub-Mathews"}) == Stated(eos="taub-mathews")
    assert stated({"eos": 3, "geometry": "axisymmetric"}) == Stated(None, 3, "axisymmetric")


def test_the_files_physics_and_surroundings_are_kept_without_a_warning(flow, settings, warnings):
    first = flow("cartesian", X)
    first.metadata["redshift"] = 2
    trace = settings(first)
    assert (trace.eos, trace.code_units, trace.particles.redshift) == (1.5, first.units, 2)
    assert settings(replace(first, relativistic=True)).code_units.velocity == 2.99792458e10
    assert (warnings, trace.record) == ([], {})
    settings(replace(first, units=None, metadata={"no units": "a file is missing"}))
    assert warnings[0].startswith("a file is missing. Cooling")


def test_there_is_a_particle_for_each_cell_up_to_a_hundred_thousand(flow):
    for cells, count in ((99, 99_000), (101, 100_000)):
        assert _particles(flow("cartesian", range(1001), range(cells + 1))) == {"count": count}


def test_the_limits_of_the_resolution_and_the_energy_unit(flow, settings):
    first = flow("polar", R, WEDGE)
    settings(first, resolution=16, energy_unit=0.5)
    for key, value in (("resolution", 16.5), ("energy_unit", 0)):
        with pytest.raises(BadInput, match=key):
            settings(first, **{key: value})


def test_only_the_papers_search_for_shocks_is_warned_of_on_a_curved_grid(flow, settings, warnings):
    for keys in ({}, {"method": "paper", "acceleration": False}, {"method": "paper"}):
        settings(flow("polar", R, WEDGE), particles=keys)
    assert ["the paper's method" in text for text in warnings] == [False] * 3 + [True]


@pytest.mark.parametrize(
    ("particles", "weights"),
    [({}, [1 / 2, 1 / 8]), ({"per_cell": 2}, 1), ({"placement": "random"}, 1)],
)
def test_stretched_cells_have_equal_shares_by_default(flow, settings, particles, weights):
    at = np.array([[1.5, 5], [2, 2], [0, 0]])
    trace = settings(flow("cartesian", [1, 2, 4, 8], X), particles=particles)
    assert trace.particle_weight(*at) == pytest.approx(weights)
    assert settings(flow("cartesian", X, X), particles=particles).particle_weight(*at) == 1


def test_the_shares_on_a_curved_grid_are_those_of_the_sources_cells(flow, settings):
    first = flow("polar", R, WEDGE)
    x, y, z = np.array([[1.5, 3, 3.9], [0.5, 3 * np.tan(0.7), 3.7], [0, 0, 0]])
    shares = np.array([1 / (1.5 * 0.4), 1 / (2 * 3 * 0.6), 0])

    def trace(**particles):
        return settings(first, resolution=8, particles=particles)

    assert trace().particle_weight(x, y, z) == pytest.approx(shares)
    assert trace(placement="random").particle_weight(x, y, z).tolist() == [1, 1, 0]
    random = trace(placement="random")
    centres = np.ix_(*((edges[1:] + edges[:-1]) / 2 for edges in random.resampler.edges))
    assert np.array_equal(random.particle_weight(*centres, 0), random.resampler.touched)
    per_cell = trace(per_cell=2, placement="random")
    areas = per_cell.grid.widths_at(np.c_[x, y]).prod(axis=1)
    assert per_cell.particle_weight(x, y, z) == pytest.approx(shares * areas)
    assert per_cell.imposed_region(x, y, z, 0).tolist() == [False, False, True]


def test_placement_sees_the_state_of_the_cell(flow, settings):
    first = flow("cartesian", X, rho=[1, 2, 3, 4], p=5, vz=6, Bx=7)
    (trace := settings(first)).show(first)
    state = trace.initial_state(np.array([0, 3.5, 8, 20]), 0, 0)
    assert state.rho.tolist() == [1, 2, 4, 4]
    assert [np.max(part) for part in (state.p, *state.v, *state.B)] == [5, 0, 0, 6, 7, 0, 0]
    first = flow("polar", R, WEDGE, rho=3)
    (trace := settings(first, particles={"placement": "density"})).show(first)
    assert trace.initial_state(np.array([2]), np.array([1]), 0).rho == pytest.approx(3)
    trace.show(None)


def find(settings, first, **particles):
    trace = settings(first, particles=particles)
    return seeds.find_seeds(trace, first, {"particles": particles}, print)


def test_a_snapshots_particles_keep_what_no_key_replaces(flow, settings):
    first = flow("cartesian", X)
    first.particles = own = MagicMock(id=np.array([3, 7]), position=np.array([[2.0, 0, 0]] * 2))
    own.spectra.bins, own.__len__.return_value = 17, 2
    assert settings(first).particles.bins == 17
    kept = find(settings, first)
    assert (kept.spectra, kept.own) == (own.spectra, (own.mass, own.own_density))
    assert kept.sown == ("the first snapshot", 8, False)
    own.mass = None
    assert find(settings, first, bins=9)[1:4] == (None, "the first snapshot", None)
    assert find(settings, first, count=5).sown[1:] == (5, True)
    assert find(settings, first, count=0).sown.next_id == 0
    own.__len__.return_value = 0
    assert find(settings, first).origin.endswith("placement")


@pytest.mark.parametrize(("keys", "is_kept"), [({"bins": 9}, True), ({"index": 2.5}, False)])
def test_plutos_spectra_give_way_to_any_shape_but_the_bins(
    flow, settings, monkeypatch, keys, is_kept
):
    theirs = PlutoParticles(0, np.array([4]), np.array([[2.0, 0, 0]]), None, None)
    monkeypatch.setattr(pluto_seeds, "dump_at", lambda *_: theirs)
    monkeypatch.setattr(pluto_seeds, "spectra_of", lambda *_: "spectra")
    assert (find(settings, flow("cartesian", X), **keys).spectra == "spectra") is is_kept


def test_given_particles_on_a_curved_grid_share_the_volumes_of_its_cells(flow, settings):
    r, phi = np.array([1.2, 1.8, 1.5, 3, 3]), np.array([0.4, 0.4, 0.9, 0.4, 0.9])
    first, positions = flow("polar", R, WEDGE), np.c_[r * np.cos(phi), r * np.sin(phi)].tolist()
    placed = find(settings, first, positions=positions).placed
    assert placed.volumes == pytest.approx([0.3, 0.3, 0.9, 2.4, 3.6])
    with pytest.raises(BadInput, match=r"\[3.5, 3.0\] is outside .* 1 ≤ r ≤ 4, 0.2 ≤ φ ≤ 1.2"):
        find(settings, first, positions=[*positions, [3.5, 3.0]])


def test_plutos_particles_keep_their_azimuth_and_fill_one_wedge(curved, warnings):
    position = np.array([[2, PI / 6, 0.7]])
    flat = seeds._made_flat(curved("spherical", R, WEDGE), position, warnings.append)
    assert (flat[0], warnings) == (pytest.approx([1, 3**0.5, 0.7]), [])
    halves = curved("polar", R, [0, 1, PI], sides=[["outflow"] * 2, ["periodic"] * 2])
    flat = seeds._made_flat(halves, position[:, [0, 2, 1]], warnings.append)
    assert flat[0] == pytest.approx([3**0.5, 1, 0])
    assert "one of the 2 copies" in warnings[0]


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ([6], [1.5] * 4),
        ([4, 36], [1, 3, 9, 27]),
        ([0, 4], [0, 0, 2, 2]),
        ([0.4, 0], [0.2, 0.2, 0, 0]),
    ],
)
def test_new_bins_follow_the_power_law_and_are_flat_beside_a_gap(numbers, expected):
    logs = np.linspace(1, 4, len(numbers) + 1)
    assert pluto_seeds._rebinned(logs, np.array(numbers, float), 4) == pytest.approx(expected)


def test_the_slope_in_uneven_bins_is_taken_between_their_centres():
    """dN/d ln E doubles from one centre to the next, which lies 2 further."""
    found = pluto_seeds._rebinned(np.array([0, 1, 4.0]), np.array([1, 6.0]), 4)
    shares = 2 ** (np.arange(3) / 2)
    assert found == pytest.approx([1, *6 * shares / shares.sum()])


def test_plutos_spectra_may_be_empty_in_places_but_not_negative(tmp_path):
    trace = SimpleNamespace(energy_unit=10, particles=MagicMock(**{"settings.bins": 2}))
    theirs = PlutoParticles(0, None, None, np.array([[1, 3, 9.0]]), np.array([[0, 0.5]]))
    found = pluto_seeds.spectra_of(theirs, tmp_path, trace, print)
    assert (*found.number, *found.gamma_min, *found.gamma_max) == (3, 10, 90)
    with pytest.raises(BadInput, match="negative chi"):
        pluto_seeds.spectra_of(theirs._replace(chi=np.array([[1, -1]])), tmp_path, trace, print)


@pytest.mark.parametrize(
    ("header", "macro", "position"),
    [
        ("POLAR", "SPHERICAL", [1, 3, 2]),
        ("", "POLAR", [1, 3, 2]),
        ("SPHERICAL", "POLAR", [1, 2, 3]),
    ],
)
def test_polar_particles_get_the_order_of_a_snapshots_axes(
    tmp_path, monkeypatch, header, macro, position
):
    theirs = PlutoParticles(0, np.array([4]), np.array([[1, 2, 3]]), None, None)
    monkeypatch.setattr(pluto_seeds, "dump_at", lambda *_: theirs)
    (tmp_path / "grid.out").write_text(f"# GEOMETRY: {header}\n" * bool(header) + "1\n1 0 1\n" * 3)
    (tmp_path / "definitions.h").write_text(f"#define GEOMETRY {macro}\n")
    assert pluto_seeds.dump_to_start_from(tmp_path, 0, print).position.tolist() == [position]
