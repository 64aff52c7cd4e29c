"""Storage, order, the grid's edges, and the ledger of what happened."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.grid import Grid
from ntverify.solver.particles import records
from ntverify.solver.particles.attributes import BYTES_PER_PARTICLE, IN_SHOCK, OUTSIDE
from ntverify.solver.particles.axes import describe_axes
from ntverify.solver.particles.boundaries import meet_edges
from ntverify.solver.particles.ledger import ENERGIES, Ledger
from ntverify.solver.particles.ordering import sort_if_scattered
from ntverify.solver.particles.recent import RecentRises
from ntverify.solver.particles.records import CROSSING, Fallback
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.particles.store import STATE, Store


def rows_of(kind, **fields):
    rows = np.zeros(len(next(iter(fields.values()))), kind)
    for name, values in fields.items():
        rows[name] = values
    return rows


def test_a_new_store_is_empty_and_a_particle_takes_the_bytes_of_the_manual():
    store = Store(4)
    assert (store.count, store.tables.shape, len(store["position"])) == (0, (0, 4), 0)
    assert (BYTES_PER_PARTICLE, CROSSING.itemsize) == (497, 224)


def test_a_store_grows_seldom_and_always_has_a_spare_vector():
    store, sizes = Store(4), set()
    for count in range(1, 1200):
        (slot,) = store.extend(1)
        store["id"][slot] = store["status"][slot] = store["purity"][slot] = count % 200
        size = len(store.cold)
        assert count + 8 <= size <= max(count + 8, 1.125 * count) + 16
        assert size % 16 == 8 and store.hot.shape[1] == len(store.status) == size
        sizes.add(size)
    assert len(sizes) < 35  # eight steps of 16, then ln(1200/128)/ln(1.125) = 19 or fewer
    for name in ("id", "status", "purity"):
        assert store[name].tolist() == [count % 200 for count in range(1, 1200)]


def test_growth_spoils_no_view_that_is_still_held(fill):
    store = fill(3, id=[5, 6, 7])
    held = store["id"]
    store.extend(100_000)
    assert held.tolist() == store["id"][:3].tolist() == [5, 6, 7]


def test_removal_keeps_each_of_the_others_whole(fill):
    random = np.random.default_rng(23)
    for count in range(1, 40):
        ids = np.arange(count)
        store = fill(count, id=ids, status=ids % 8, compton_scale=ids, spread=ids)
        gone = np.flatnonzero(random.random(count) < random.random())
        store.remove(gone)
        assert sorted(store["id"]) == np.delete(ids, gone).tolist()
        assert (store["status"] == store["id"] % 8).all()
        assert (store["compton_scale"] == store["id"]).all() and (
            store["spread"] == store["id"]
        ).all()


def test_a_reused_slot_starts_at_zero(fill):
    store = fill(3, id=[5, 6, 7], status=[1, 2, 4], position=[[1], [2], [3]])
    store.remove(np.array([0]))
    assert store["id"].tolist() == [7, 6] and store["status"].tolist() == [4, 2]
    assert store["position"][:, 0].tolist() == [3, 2]
    store.extend(1)
    assert [name for name in STATE.names if store[name][2].any()] == ["table"]
    assert store["table"][2] == -1


def test_reordering_moves_every_field(fill):
    store, names = fill(3), set(STATE.names) - {"table"}
    for name in names:
        store[name].T[...] = [1, 2, 3]
    store.reorder(np.array([2, 0, 1]))
    assert all(np.all(store[name].T == [3, 1, 2]) for name in names)


def test_tables_take_no_more_rows_than_needed_and_travel_without_their_row(fill):
    store = fill(3)
    for slots in ([1], [2, 0], [1]):
        store.set_spectra(np.array(slots), Spectra.tabulated(np.eye(4)[slots], 1, 9))
        assert len(store.tables) == np.sum(store["table"] >= 0)
    laws, tabulated = store.pack(np.array([0, 2]))
    assert len(laws) == 0 and tabulated["table"].tolist() == [0, 0]
    assert tabulated["fractions"].tolist() == np.eye(4)[[0, 2]].tolist()
    with pytest.raises(ValueError, match="stored spectra have 4, not 5"):
        Store(5).unpack([tabulated])


def test_only_tables_must_have_the_stores_bins(fill):
    store, law = fill(2), Spectra.power_law(1, 2, 1, 9, 3)
    store.set_spectra(np.array([0]), law)
    with pytest.raises(ValueError, match="have 3, not 4"):
        store.set_spectra(np.arange(2), Spectra.concatenate([law, law.with_tables(np.eye(3)[:1])]))


@pytest.mark.parametrize(
    ("cells", "count", "jump", "every", "is_sorted"),
    [
        (100, 4096, 17, 1, True),
        (100, 4095, 17, 1, False),  # too few to matter
        (20000, 5000, 17, 1, True),
        (20000, 4999, 17, 1, False),  # under one to four cells
        (100, 4096, 16.2, 1, True),
        (100, 4096, 15.8, 1, False),  # near each other
        (100, 4096, 17, 3, True),
        (100, 4096, 17, 5, False),  # under a quarter are far from the one before
    ],
)
def test_particles_are_sorted_only_where_it_pays(
    domain_of, fill, cells, count, jump, every, is_sorted
):
    x = 1.1 + 0.5 * jump * (np.arange(count) // every % 2)
    store = fill(count, position=x[:, None])
    sort_if_scattered(domain_of(cells), store)
    assert np.array_equal(store["position"][:, 0], np.sort(x) if is_sorted else x)


def test_only_open_edges_let_particles_escape(fill):
    grid = Grid((4, 2), (1, -2), (3, -1), (("inflow", "outflow"), ("nozzle", "outflow")))
    x, y = [0.99, 1.01, 2.99, 3.01, 2, 2], [-1.5, -1.5, -1.5, -1.5, -2.1, -0.9]
    store = fill(6, position=np.column_stack([x, y, x]), status=OUTSIDE | IN_SHOCK)
    is_lost = meet_edges(store, np.arange(6), describe_axes(grid), False)
    assert is_lost.tolist() == [1, 0, 0, 1, 0, 1] and np.all(store["status"] == IN_SHOCK)


@pytest.mark.parametrize(
    ("geometry", "inner", "turn"),
    [("axisymmetric", 0, np.pi), ("axisymmetric", 1, 0), ("cartesian", 0, 0)],
)
def test_walls_mirror_place_and_velocity_and_only_the_axis_turns(fill, geometry, inner, turn):
    sides = ("reflecting", "reflecting"), ("nozzle", "outflow")
    grid = Grid((4, 2), (inner, 0), (3, 1), sides, geometry)
    places = [[inner - 0.1, 0.5], [3.2, 0.5], [2, -0.3], [inner + 0.1, 0.1]]
    found = fill(4, position=np.column_stack([places, [0.4] * 4]), ahead=(1, 2, 3), status=OUTSIDE)
    assert not meet_edges(found, np.arange(4), describe_axes(grid), geometry != "cartesian").any()
    mirrored = [[inner + 0.1, 0.5], [2.8, 0.5], [2, 0.3], [inner + 0.1, 0.1]]
    assert_allclose(found["position"], np.column_stack([mirrored, [0.4 + turn, 0.4, 0.4, 0.4]]))
    assert found["ahead"].tolist() == [[-1, 2, 3], [-1, 2, 3], [1, -2, 3], [1, 2, 3]]


def test_rejections_are_kept_and_counted_by_their_reason(domain_of):
    ledger = Ledger(domain_of(4))
    verdicts = [records.FAST_SHOCK, records.MISFIT, records.SMOOTH, records.NO_COMPRESSION]
    verdicts += [records.SLOW_SHOCK, *[records.WEAK_SHOCK] * 2]
    rises = rows_of(CROSSING, id=range(7), time=[0, 3, 2, 2, 1, 4, 5], misfit=0.4)
    ledger.reject(rises, np.array(verdicts))
    found = ledger.table("rejections")
    assert found["id"].tolist() == [4, 2, 3, 1, 5, 6] and np.all(found["misfit"] == 0.4)
    reasons = [b"slow", b"smooth", b"no compression", b"misfit", b"weak", b"weak"]
    assert found["reason"].tolist() == reasons
    counted = {name: count for name, count in ledger.counts.items() if count}
    assert counted == {"not_shocks": 3, "slow_shocks": 1, "weak_shocks": 2}
    assert not any(ledger.energies.values()) and not len(ledger.table("crossings"))


def test_each_fallback_is_counted_by_the_bit_that_the_manual_gives(domain_of):
    names = ["larmor_capped", "no_field", "energy_starved", "energy_unspent", "not_injected"]
    names += ["time_limited", "partly_reaccelerated", "unresolved", "kept_spectrum", "under_way"]
    for place, name in enumerate(names):
        ledger, rows = Ledger(domain_of(4)), rows_of(CROSSING, fallback=[2**place, 0])
        ledger.record(rows)
        totals = ledger.totals(under_way=rows[:1])
        assert {key: count for key, count in totals.items() if count} == {"crossings": 3, name: 2}
        assert Fallback[name.upper()] == 2**place


def test_a_ledger_adds_up_the_checkpoints_of_several_ranks(domain_of):
    ledger, other = Ledger(domain_of(4, 10)), Ledger(domain_of(4, 10))
    ledger.counts["added"], ledger.energies["radiated"] = 3, 0.25
    ledger.record(rows_of(CROSSING, id=[8], index=2.5))
    saved = ledger.checkpoint()
    assert_allclose(saved["counts"]["position"], [[2, -1, 0]])  # the block's centre
    other.restore(saved)
    other.restore({"counts": saved["counts"]})
    other.restore({"crossings": rows_of([("id", "i8"), ("unknown", "f8")], id=[5])})
    assert other.counts["added"] == 6
    assert other.energies == dict.fromkeys(ENERGIES, 0) | {"radiated": 0.5}
    assert other.table("crossings")[["id", "index"]].tolist() == [(5, 0), (8, 2.5)]


def test_the_rises_of_the_last_sixteen_steps_are_kept_and_restored_in_parts():
    recent, other = RecentRises(), RecentRises()
    for step in range(1, 100):
        recent.note(step, np.full((step % 3, 3), step / 2))
    rows = recent.rows(101)
    assert rows["step"].tolist() == [n for n in range(86, 100) for _ in range(n % 3)]
    assert np.all(rows["step"] / 2 == rows["position"].T) and len(recent._by_step) < 35
    for part in (rows[::2], rows[1::2], rows[:0]):
        other.restore(part)
    np.testing.assert_array_equal(np.sort(other.rows(105), order="step"), recent.rows(105))
    assert not len(other.rows(200))
