"""A snapshot's cells and particles in cgs units, in batches, and what is refused."""

from dataclasses import FrozenInstanceError, replace
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify import BadInput
from ntverify.formats.snapshots import write_snapshot
from ntverify.observing import emitters
from ntverify.observing.source import opened
from ntverify.solver.emission import batches
from ntverify.solver.emission.workers import ALONE, Workers
from ntverify.solver.units import LIGHT_SPEED, PROTON_MASS, Units

UNITS = Units(5.0, LIGHT_SPEED / 4, 7 * PROTON_MASS)
CUBE = np.arange(3.0), np.arange(4.0), np.arange(2.0)


def source_of(snapshot, depth=None, workers=ALONE, **options):
    with opened(snapshot, depth, workers, **options) as source:
        return source


def with_particles(snapshot, **columns):
    return replace(snapshot, particles=replace(snapshot.particles, **columns))


@pytest.fixture
def massive(small):
    """Particles at 0.6 c, whose ids fall, with masses of 0, 1, 2…"""

    def snapshot(*edges, **changes):
        plain = small(*edges, units=UNITS, **changes)
        order = np.arange(len(plain.particles))
        own = {"id": 90 - 3 * order, "mass": 1.0 * order, "density": 0.5 + 0 * order}
        return with_particles(plain, v=plain.particles.v + np.array([0, 2.4, 0]), **own)

    return snapshot


def test_cells_are_read_in_cgs_units_and_a_missing_field_is_zero(small):
    rho = np.arange(12.0).reshape(3, 4)
    source = source_of(small(units=UNITS, fluid={"rho": rho, "vy": rho / 3, "Bz": -rho}))
    source.check(with_flow=True)
    np.testing.assert_allclose(source.whole_density(), 7 * rho)
    velocity, field = source.flow(slice(1, 3))
    np.testing.assert_allclose(velocity, np.outer(rho[:, 1:3], [0, 1 / 12, 0]))
    np.testing.assert_allclose(field, np.outer(rho[:, 1:3], [0, 0, -UNITS.field]))
    assert (source.volume.depth, source.volume.edges[0][-1]) == (20, 35)
    with pytest.raises(FrozenInstanceError):
        source.volume = None


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("rho", -1e-9, "^the snapshot: rho is missing or negative"),
        ("vz", 4.0, "^the snapshot: the fluid moves faster than light"),
        ("Bx", np.inf, r"Bx must hold one finite value for each of the \(3, 4\) cells"),
    ],
)
def test_one_bad_cell_is_refused_if_it_is_needed(name, value, message, small):
    snapshot = small(units=UNITS)
    snapshot.fluid[name][2, 1] = value
    if name != "rho":
        source_of(snapshot).check(with_flow=False)
    with pytest.raises(BadInput, match=message):
        source_of(snapshot).check(with_flow=True)


@pytest.mark.parametrize(
    ("fluid", "message"), [({}, "is missing"), ({"rho": np.ones((4, 3))}, "must hold one")]
)
def test_the_density_must_be_there_and_fit_the_grid(fluid, message, small):
    with pytest.raises(BadInput, match=f"^jet: rho {message}"):
        source_of(small(fluid=fluid, source="jet")).check(with_flow=False)


@pytest.mark.parametrize("edges", [[0, 1, 1, 2.0], [0, 1, 2, np.inf]])
def test_edges_must_be_finite_and_rise_along_every_axis(edges, small):
    with pytest.raises(BadInput, match="edges must be finite, and rise"):
        source_of(replace(small(), edges=(np.array(edges), np.arange(5.0))))


def test_only_a_slab_takes_a_depth_and_that_is_above_zero(small):
    assert source_of(small(), 0.3).volume.depth == 0.3
    with pytest.raises(BadInput, match="a depth above 0"):
        source_of(small(), 0.0)
    with pytest.raises(BadInput, match="has its own depth"):
        source_of(small(*CUBE), 0.3)


@pytest.mark.parametrize(("excess", "even"), [(0.9e-3, True), (1.1e-3, False)])
def test_edges_that_are_even_but_for_single_precision_are_evened(excess, even, small):
    edges = np.array([2, 2.5, 3, 3.5 + excess / 2])
    found = source_of(small(edges, np.arange(2.0), units=UNITS)).volume.edges[0] / 5
    assert found == pytest.approx(np.linspace(2, edges[-1], 4) if even else edges)


def test_only_a_snapshot_of_a_series_may_be_empty_and_then_has_no_electrons(small):
    empty = replace(small(units=UNITS), particles=small().particles[:0])
    with pytest.raises(BadInput, match="has no particles"), opened(empty, None, ALONE):
        pass
    source = source_of(empty, may_be_empty=True)
    source.check(with_flow=False)
    (batch,) = source.emitters.parts()
    assert batch.places().positions.tolist() == [[5, -5]]
    assert batch.electrons().spectra.number.tolist() == [0]


@pytest.mark.parametrize(
    ("edges", "changes", "depth", "cubic"),
    [
        ((), {}, 3.0, 0.8 * 75),
        ((), {"relativistic": False}, 3.0, 75),
        ((), {"geometry": "axisymmetric"}, None, 0.8 * 125),
        (CUBE, {}, None, 0.8 * 125),
    ],
)
def test_a_rest_mass_gives_a_volume_and_protons_over_its_lorentz_factor(
    edges, changes, depth, cubic, massive
):
    snapshot = massive(*edges, **changes)
    source, particles = source_of(snapshot, depth), snapshot.particles
    source.check(with_flow=False)
    (batch,) = source.emitters.particles()
    order, positions, volumes, protons = batch.places()
    assert order.tolist() == list(range(len(particles)))
    np.testing.assert_allclose(positions, 5 * particles.position[:, : len(snapshot.edges)])
    np.testing.assert_allclose([volumes, protons], np.outer([2, 7], cubic * particles.mass))
    np.testing.assert_allclose(batch.electrons().velocity, particles.v / 4)
    np.testing.assert_allclose(batch.electrons().field, particles.B * UNITS.field)


def test_particles_of_a_file_are_ordered_by_their_ids(massive, tmp_path):
    write_snapshot(massive(), tmp_path / "a.h5")
    with opened(tmp_path / "a.h5", None, ALONE) as source:
        order, _, _, protons = source.emitters.particles()[0].places()
    assert np.argsort(order).tolist() == np.argsort(-protons).tolist()


@pytest.mark.parametrize("edges", [(), CUBE])
def test_an_unshocked_part_has_its_particles_place_and_volume_and_its_own_speed(
    edges, massive, monkeypatch
):
    monkeypatch.setattr(batches, "ROWS", 4)
    snapshot, chosen = massive(*edges), [5, 0, 2]
    ahead = replace(
        snapshot.particles[chosen], v=np.zeros((3, 3)), position=np.full((3, 3), np.nan)
    )
    found = source_of(with_particles(snapshot, unshocked=ahead)).emitters
    found.check()
    *whole, part = (batch.places() for batch in found.parts())
    _, positions, volumes, protons = (
        np.concatenate(each)[chosen] for each in zip(*whole, strict=True)
    )
    np.testing.assert_allclose(part.positions, positions)
    np.testing.assert_allclose([part.volumes, 0.8 * part.protons], [volumes, protons])


@pytest.mark.parametrize(
    ("ids", "message"), [([90, 91], "no particle has"), ([57, 87], "several particles have")]
)
def test_each_unshocked_part_belongs_to_one_particle(ids, message, massive):
    snapshot = massive()
    ahead = replace(snapshot.particles[:2], id=np.array(ids))
    snapshot.particles.id[2] = 87
    with pytest.raises(BadInput, match=f"particles: unshocked holds an id that {message};"):
        source_of(with_particles(snapshot, unshocked=ahead)).check(with_flow=False)


def test_unshocked_parts_need_masses(small):
    with pytest.raises(ValueError, match="need the particles' masses"):
        source_of(with_particles(small(), unshocked=small().particles[:1])).emitters.check()


@pytest.mark.parametrize(("rows", "where"), [(12, ""), (5, ", in rows 5 to 9")])
@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("position", np.nan, "some particles have no finite position"),
        ("mass", -1e-9, "every mass must be finite, and 0 or more"),
        ("mass", np.inf, "every mass must be finite, and 0 or more"),
        ("density", 0, "every density must be finite and above 0"),
        ("density", np.inf, "every density must be finite and above 0"),
    ],
)
def test_one_bad_particle_is_named_with_its_rows(
    column, value, message, rows, where, massive, monkeypatch
):
    monkeypatch.setattr(batches, "ROWS", rows)
    snapshot = massive()
    getattr(snapshot.particles, column)[7] = value
    with pytest.raises(ValueError, match=f"^{message}{where}$"):
        source_of(snapshot).emitters.check()


def test_ranks_take_equal_runs_of_particles_in_batches_of_at_most_so_many(small):
    def rows(rank):
        found = source_of(small(), workers=Workers(comm=SimpleNamespace(rank=rank, size=5)))
        return [list(range(12)[batch.rows]) for batch in found.emitters.parts(2)]

    assert list(map(rows, range(5))) == [
        [[0, 1]],
        [[2, 3]],
        [[4, 5], [6]],
        [[7, 8]],
        [[9, 10], [11]],
    ]


def test_only_tables_make_batches_smaller(small, monkeypatch):
    monkeypatch.setattr(emitters, "_BINS_AT_ONCE", 100)
    spectra = small().particles.spectra
    tabulated = with_particles(small(), spectra=spectra.with_tables(spectra.counts()))
    assert [len(source_of(each).emitters.parts()) for each in (small(), tabulated)] == [1, 12]
