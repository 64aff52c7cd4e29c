"""The swarm in prescribed flows: interpolation, edges, flags and storage."""

import numpy as np
import pytest

from ntverify.analytic import State
from ntverify.cases._prescribed import PrescribedFlow
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles.attributes import CROSSED, IN_SHOCK, OUTSIDE
from ntverify.solver.particles.block import describe_field, describe_mesh
from ntverify.solver.particles.flags import Flags
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.particles.status import slots_with
from ntverify.solver.particles.store import STATE, Store
from ntverify.solver.physics import Physics

MHD = Physics(False, True)


def box(cells, kind="outflow", geometry="cartesian"):
    sides = [(kind, kind)] * len(cells)
    if geometry != "cartesian":
        sides[0] = ("reflecting", kind)
    return Domain(Grid(cells, (0,) * len(cells), (1,) * len(cells), tuple(sides), geometry))


def flowing(domain, flow, physics=MHD, **settings):
    return PrescribedFlow(domain, physics, flow, ParticleSettings(**settings))


@pytest.mark.parametrize("cells", [(9,), (5, 7), (4, 6, 5), (1, 2, 3)])
def test_interpolation_is_the_triangular_shaped_cloud(cells):
    rng = np.random.default_rng(1)
    flow = flowing(box(cells), lambda *_: State(1, 1))
    flow.primitives[...] = rng.uniform(1, 2, flow.primitives.shape)
    position = np.vstack([rng.random((147, len(cells))), [[0] * len(cells), [1] * len(cells)]])
    flow.add(position)
    weights = [np.ones((len(position), 1))] * 3
    for axis, count in enumerate(cells):
        gap = np.abs(position[:, [axis]] * count - (np.arange(-3, count + 3) + 0.5))
        weights[axis] = np.where(gap < 0.5, 0.75 - gap**2, 0.5 * (1.5 - gap).clip(0) ** 2)
    found = flow.swarm.particles()
    np.testing.assert_allclose(
        np.column_stack([found.rho, found.p, found.v, found.B]),
        np.einsum("vkji,ni,nj,nk->nv", flow.primitives, *weights),
        rtol=1e-14,
    )


@pytest.mark.parametrize("cells", [(40,), (30, 2), (20, 2, 2)])
def test_interpolation_gives_the_same_bits_beside_near_and_far_particles(cells):
    """Eight particles within six cells of a row are gathered in another way than the rest."""
    rng = np.random.default_rng(2)
    flow = flowing(box(cells), lambda *_: State(1, 1))
    flow.primitives[...] = rng.uniform(1, 2, flow.primitives.shape)
    flow.add(rng.random((int(1.4 * np.prod(cells)), len(cells))))  # they are stored in order
    in_order, shuffled = np.arange(flow.swarm.store.count), rng.permutation(flow.swarm.store.count)
    gas = flow.swarm.gas_at(in_order)
    np.testing.assert_array_equal(flow.swarm.gas_at(shuffled), gas[shuffled])
    for first in range(1, 8):  # other groups of eight
        np.testing.assert_array_equal(flow.swarm.gas_at(in_order[first:]), gas[first:])


@pytest.mark.parametrize("method", ["corrected", "paper"])
def test_adiabatic_factor_is_the_cube_root_over_any_range(method):
    def gas(x, y, z, t):
        return State(density[round(t)], density[round(t)] ** (5 / 3))

    density = np.geomspace(1e-120, 1e120, 301)
    flow = flowing(box((4,)), gas, acceleration=False, method=method)
    flow.add([[0.5]])
    found = [flow.advance(t, 1).spectra.adiabatic[0] for t in range(1, len(density))]
    np.testing.assert_allclose(found, np.cbrt(density[1:] / density[0]), rtol=1e-14)


def test_losses_can_be_switched_off():
    def expanding(x, y, z, t):
        return State(np.exp(-t), 1, B=(1, 0, 0))

    flow = flowing(box((4,)), expanding, adiabatic=False, synchrotron=False, cmb=False)
    flow.add([[0.5]])
    spectra = flow.advance(1, 3).spectra
    assert (spectra.adiabatic, spectra.radiative) == (1, 0)


def test_open_edges_remove_and_count_while_particles_are_added():
    flow = flowing(box((8, 8)), lambda *_: State(1, 1, (1, -0.5, 0)))
    start = np.random.default_rng(2).random((300, 2))
    flow.add(start[:101])
    flow.advance(0.25, 4)
    flow.add(start[101:], first_id=101)
    found = flow.advance(0.5, 4)
    end = start + np.where(np.arange(300) < 101, 0.5, 0.25)[:, None] * (1, -0.5)
    stays = (end[:, 0] < 1) & (end[:, 1] > 0)
    np.testing.assert_array_equal(found.id, np.flatnonzero(stays))
    np.testing.assert_allclose(found.position[:, :2], end[stays], atol=1e-15)
    counts = flow.swarm.counts()
    assert (counts["added"], counts["removed"]) == (300, np.sum(~stays))


@pytest.mark.parametrize(
    ("geometry", "turn"), [("cartesian", 0), ("spherical", 0), ("cylindrical", np.pi)]
)
def test_walls_and_the_axis_mirror(geometry, turn):
    flow = flowing(box((8,), "reflecting", geometry), lambda *_: State(1, 1, (-1, 0, 0)))
    flow.add([[0.02]])
    np.testing.assert_allclose(flow.advance(0.05, 1).position, [[0.03, 0, turn]], atol=1e-15)


def test_steps_of_many_cells_are_counted_and_read_nothing_outside():
    flow = flowing(box((8, 8), "periodic"), lambda *_: State(1, 1, (1000.25, 0, 0)))
    flow.add([[0.5, 0.5]])
    assert flow.advance(1, 1).position[0, 0] == pytest.approx(0.75)
    assert flow.swarm.counts()["beyond_ghost_cells"] == 2


@pytest.mark.parametrize("widening", [0, 2, 7])
@pytest.mark.parametrize("cells", [(61,), (37, 23), (19, 17, 18)])
def test_flags_match_their_definition(cells, widening):
    rng, axes = np.random.default_rng(4), range(len(cells))
    domain = box(cells, "periodic")
    primitives = domain.allocate(5)
    primitives[1], primitives[2:] = 1, rng.normal(size=primitives[2:].shape)
    inner = domain.interior(primitives)
    inner[1].flat[[0, *rng.integers(inner[1].size, size=2)]] = 2.5
    domain.fill_ghosts(primitives)
    flags = Flags(domain, describe_mesh(domain, Physics(True, False)), 1.0, widening)
    flags.update(describe_field(domain, primitives))

    def change(values, axis):
        return np.roll(values, -1, 2 - axis) - np.roll(values, 1, 2 - axis)

    v = inner[2:] / np.sqrt(1 + np.sum(inner[2:] ** 2, axis=0))
    steep = sum(np.abs(change(inner[1], axis)) for axis in axes) > 1
    expected = steep & (sum(change(v[axis], axis) * cells[axis] for axis in axes) < 0)
    assert 0 < expected.sum() < steep.sum()
    for axis in axes:
        shifts = range(-widening, widening + 1)
        expected = np.any([np.roll(expected, shift, 2 - axis) for shift in shifts], axis=0)
    np.testing.assert_array_equal(domain.interior(flags.cells)[0], expected * IN_SHOCK)


@pytest.mark.parametrize(("geometry", "flagged"), [("cylindrical", True), ("spherical", False)])
def test_divergence_has_the_geometric_term(geometry, flagged):
    """v ∝ r^−1.5 converges around an axis, and diverges around a point."""
    domain = Domain(Grid((16,), (1,), (2,), (("outflow", "outflow"),), geometry))
    flow = flowing(domain, lambda r, *_: State(1, np.exp(20 * r), (r**-1.5, 0, 0)))
    flags = Flags(domain, describe_mesh(domain, MHD), 1.0, 0)
    flags.update(describe_field(domain, flow.primitives))
    assert np.all(domain.interior(flags.cells) == flagged)


def test_a_power_law_takes_under_500_bytes_whatever_its_bins():
    flow = flowing(box((16, 16)), lambda *_: State(1, 1), bins=1000)
    for batch in range(20):
        flow.add(np.random.default_rng(batch).random((500, 2)), first_id=500 * batch)
        assert flow.swarm.store.nbytes <= 500 * flow.swarm.store.count


def test_tables_stay_with_their_particles_and_their_rows_are_reused():
    rng, store, expected = np.random.default_rng(5), Store(4), {}
    for turn in range(60):
        slots = store.extend(5)
        store["id"][slots] = 5 * turn + np.arange(5)
        for chosen in (slots, rng.choice(store.count, 3, replace=False)):
            spectra = Spectra.tabulated(rng.random((len(chosen), 4)), 1, 10)
            if rng.random() < 0.4:
                spectra = Spectra.power_law(1, rng.uniform(1, 3, len(chosen)), 1, 10, 4)
            store.set_spectra(chosen, spectra)
            expected.update(zip(store["id"][chosen], spectra.counts(), strict=True))
        leaving = np.sort(rng.choice(store.count, 5 if turn else 1, replace=False))
        travellers = store.pack(leaving[:1] if turn < 8 else leaving[:0])
        store.remove(leaving)
        store.unpack(travellers)
        store.reorder(rng.permutation(store.count))
        found = store.spectra(np.arange(store.count)).counts()
        np.testing.assert_array_equal(found, [expected[name] for name in store["id"]])
    assert len(set(store["id"])) == store.count == 12
    assert len(store.tables) <= 1.25 * (12 + 5)


@pytest.mark.parametrize("order", [1, -1])
def test_records_carry_each_field_under_its_own_name(order):
    """Stored records need not have their fields in the order of today's."""
    rng, store, other = np.random.default_rng(1), Store(4), Store(4)
    store.extend(9)
    for name in set(STATE.names) - {"table"}:
        store[name][...] = rng.integers(1, 250, store[name].shape)
    slots = np.array([7, 2, 3])
    batch, _ = store.pack(slots)
    stored = np.empty(3, STATE.descr[::order])
    for name in STATE.names:
        assert np.array_equal(batch[name], store[name][slots]), name
        stored[name] = batch[name]
    other.extend(2)
    other.unpack([stored])
    for name in STATE.names:
        assert np.array_equal(other[name][2:], store[name][slots]), name


@pytest.mark.parametrize("bit", [CROSSED, OUTSIDE])
def test_the_search_by_status_finds_live_particles_only(bit):
    rng = np.random.default_rng(bit)
    for count in range(70):
        store = Store(4)
        store.extend(count)
        store.status[:] = rng.choice(8, len(store.status), p=[0.79] + [0.03] * 7)
        assert np.array_equal(slots_with(store, bit), np.flatnonzero(store["status"] & bit))


def test_bad_particles_are_refused_and_nothing_is_added():
    flow = flowing(box((4, 4)), lambda *_: State(1, 1), bins=8)
    law = Spectra.power_law(1, 2, 1, 10, 8)
    for message, ids, position, spectra, primitives in (
        ("outside the grid", [0], [[0.5, 1.5]], law, flow.primitives),
        ("outside the grid", [0], [[0.5, np.nan]], law, flow.primitives),
        ("2 to 3 coordinates", [0], [[0.5]], law, flow.primitives),
        ("2 ids", [0, 1], [[0.5, 0.5]], law, flow.primitives),
        ("bins", [0], [[0.5, 0.5]], Spectra.tabulated([[1, 2]], 1, 10), flow.primitives),
        ("Domain.allocate", [0], [[0.5, 0.5]], law, flow.primitives[:5]),
        ("Domain.allocate", [0], [[0.5, 0.5]], law, box((4, 5)).allocate(8)),
    ):
        with pytest.raises(ValueError, match=message):
            flow.swarm.add(ids, position, spectra, primitives)
    assert flow.swarm.counts()["particles"] == 0
