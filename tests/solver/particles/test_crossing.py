"""What a finished rise, or one under way, does to a particle: when, where, and with what energy."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.analytic import State
from ntverify.solver.particles import crossing, fronts
from ntverify.solver.particles.acceleration import Accelerator
from ntverify.solver.particles.accounts import Accounts, open_account
from ntverify.solver.particles.attributes import CROSSED, IN_SHOCK, RISE
from ntverify.solver.particles.bands import Bands
from ntverify.solver.particles.cooling import Losses
from ntverify.solver.particles.crossing import Crossings
from ntverify.solver.particles.estimators import measure_shocks
from ntverify.solver.particles.ledger import Ledger
from ntverify.solver.particles.options.settings import SpectralOptions
from ntverify.solver.particles.passage import detector_for
from ntverify.solver.particles.records import CROSSING, Fallback
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.physics import Physics
from ntverify.solver.units import LIGHT_SPEED, Units

pytestmark = pytest.mark.uncompiled

GAS, UNITS = Physics(False, False, gamma=1.4), Units(1e20, LIGHT_SPEED / 2, 1e-24)
PER_HEAT = 1836.152673 / 4
NOW, MASS, OLD = 7.0, 0.6, 0.01 * np.log(4) * 40 / 3  # the last is the electrons' energy upstream
INFLOW = 2.5 - 0.3
SPAN = 4 * 0.5 / INFLOW


@pytest.fixture(scope="module")
def shock(exact_ends):
    exact, ends = exact_ends(State(1.3, 0.1, (0.3, 0.2, 0.1)), 2.5, GAS)
    r, heat = exact.compression, ends[:, 1] / (0.4 * ends[:, 0])
    fresh = 0.05 * PER_HEAT * (heat[1] - heat[0] * r**0.4)
    return SimpleNamespace(ends=ends, r=r, heat=heat[1], fresh=fresh, kick=ends[1, 2] - 0.3)


@pytest.fixture
def meeting(domain_of, fill, shock):
    """The last of two particles has passed the ``part`` of the shock, ``ago`` in the mean.

    The captured shock has so far compressed its gas to a density of 3.
    """

    def build(gas_at, ago, part=1.0, x=4.0, rate=0.0, physics=GAS, status=CROSSED, **keys):
        settings, domain = ParticleSettings(bins=4, **keys), domain_of(16, 20)
        up, down = shock.ends[0], shock.ends[0] + part * (shock.ends[1] - shock.ends[0])
        store = fill(2, id=[3, 8], mass=[5, MASS], density_root=np.cbrt(1.3), shocks=2)
        store["position"][:] = [8, 0, 0], [x, 0.5, 0.9]
        ledger = Ledger(domain)
        accounts = Accounts(store, ledger, settings.adiabatic)
        for slot in range(2):
            open_account(store.hot, store.records, slot, OLD)
        for name, value in {
            "ends": [up, down],
            "pressure_ahead": up[1],
            "pressure_behind": down[1],
            "root_ahead": np.cbrt(1.3),
            "crowding_ahead": 1.3,
            "crowding_behind": down[0],
            "crowding": down[0],
            "steepest": 1.5,
            "gentlest": 1.5 if part < 1 else 0.4,
            "speed_gained": part * shock.kick,
            "moment": part * shock.kick * (NOW - ago),
            "settled": np.inf,
            "density_root": np.cbrt(3),
            "adiabatic": np.cbrt(3 / 1.3) if settings.adiabatic else 1,
            "status": status,
        }.items():
            store[name][1] = value

        def sample(position):
            rows = [np.append(gas_at(x), [0, 0])[:10] for x in position[:, 0]]
            return np.reshape(rows, (-1, 10))

        common = domain, physics, store, ledger, Accelerator(physics, UNITS, settings, domain.grid)
        if not settings.corrected:
            return Bands(*common, lambda slots: sample(store["position"][slots])[:, :8])
        losses = Losses(settings.adiabatic, 0.0, rate)
        return Crossings(*common, accounts, losses, detector_for(settings, physics), sample)

    return build


def finished(rises):
    rises.finish(np.array([1]), NOW)
    return rises.store, rises.ledger.table("crossings"), rises.ledger.energies


def expanded(shock):
    """By 0.9 along its adiabat, and mixed with denser gas."""
    return lambda x: shock.ends[1] * [1.5, 0.9**1.4, 1, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("adiabatic", [True, False])
def test_a_crossing_is_dated_back_and_its_energy_is_accounted_for(meeting, shock, adiabatic):
    store, (row,), totals = finished(meeting(expanded(shock), 0.8, adiabatic=adiabatic))
    gain, growth = np.cbrt([shock.r, 0.9]) ** adiabatic
    assert_allclose(row[["id", "time", "mass"]].tolist(), [8, NOW - 0.8, MASS])
    assert_allclose(row["position"], [4 - 0.8 * shock.ends[1, 2], 0.5 - 0.8 * 0.2, 0.9])
    assert_allclose(row["energy"], shock.fresh + gain * OLD)
    expected = {"shocks": 3, "status": 0, "compression": shock.r, "shocked_at": NOW - 0.8}
    expected |= {"adiabatic": growth, "crowding": 0.9 * 1.3 * shock.r, "purity": np.cbrt(0.6)}
    expected |= {"counted_energy": growth * row["energy"], "number": 0.02, "radiative": 0}
    assert {name: store[name][1] for name in expected} == pytest.approx(expected)
    compressed = MASS * (growth * row["energy"] - shock.fresh - OLD)
    found = [totals[name] for name in ("injected", "compressed", "radiated")]
    assert_allclose(found, [MASS * shock.fresh, compressed, 0], rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(("ago", "span"), [(0.8, SPAN), (0.3, 0.6), (0, 0), (-0.5, 0)])
def test_new_electrons_have_the_ages_of_a_slab_four_cells_thick(meeting, shock, ago, span):
    """The slab cannot be shocked in the future, so a recent crossing has a shorter span."""
    store, (row,), totals = finished(meeting(expanded(shock), ago, rate=1e-5))
    youngest = max(ago, 0) - span / 2
    assert_allclose(row["time"], NOW - max(ago, 0))
    assert_allclose(store["spread"][1], 1e-5 * span, atol=1e-18)
    assert_allclose(
        store["radiative"][1], 1e-5 * (span + youngest * (1 + np.cbrt(0.9)) / 2), atol=1e-18
    )
    gained = totals["injected"] + totals["compressed"] - totals["radiated"]
    assert_allclose(MASS * (store["counted_energy"][1] - OLD), gained)


@pytest.mark.parametrize("adiabatic", [True, False])
def test_the_bound_on_a_particles_energy_is_what_it_has_until_it_radiates(meeting, adiabatic):
    accounts, slot = meeting(None, 0.8, adiabatic=adiabatic).accounts, np.array([1])
    assert_allclose(accounts.most_energy(slot), 1.001 * accounts.statement(slot).energy)


def test_a_spectrum_that_is_not_renewed_keeps_its_own_history(meeting, shock):
    rises = meeting(expanded(shock), 0.8, rate=1e-5, delta_n=0)
    rises.store["number"][1] = 0
    store, (row,), _ = finished(rises)
    assert row["fallback"] & Fallback.NOT_INJECTED
    assert_allclose([store["adiabatic"][1], store["radiative"][1]], [np.cbrt(0.9 * shock.r), 0])


@pytest.mark.parametrize("is_shock", [True, False])
def test_after_a_dip_the_next_rise_begins_where_the_last_ended(meeting, shock, is_shock):
    keys = {"min_pressure_jump": 0.3 if is_shock else 1e3, "status": CROSSED | IN_SHOCK}
    rises = meeting(lambda x: 1.1 * shock.ends[1], 0.8, **keys)
    rises.store["ends"][1, 1, 2] *= 1.1  # so the solved pressure is not the sampled one
    rises.store["crowding"][1] *= 1.25
    ends = rises.store["ends"][1:].copy()
    store, rows, _ = finished(rises)
    rho, p = measure_shocks(ends, GAS, "robust", np.inf).behind[0, :2] if is_shock else (1.3, 0.1)
    expected = {"status": IN_SHOCK, "root_ahead": np.cbrt(rho * (ends[0, 1, 1] / p) ** (1 / 1.4))}
    expected |= {"pressure_ahead": ends[0, 1, 1], "steepest": 0.4, "speed_gained": 0, "moment": 0}
    expected |= dict.fromkeys(("crowding_ahead", "crowding_behind"), store["crowding"][1] / 1.25)
    assert {name: store[name][1] for name in expected} == pytest.approx(expected)
    assert np.all(store["ends"][1] == ends[0, 1])
    assert (len(rows), len(rises.ledger.table("rejections"))) == (is_shock, not is_shock)


@pytest.mark.parametrize(
    ("cells", "compression", "is_used"), [(99, 2.01, False), (101, 2.01, True), (99, 1.99, True)]
)
def test_later_entropy_is_not_used_in_the_wake_of_a_strong_shock(
    meeting, shock, cells, compression, is_used
):
    rises = meeting(lambda x: shock.ends[1] * [0.3, 0.8, 1, 1, 1, 1, 1, 1], 0.8)
    rises.store["shocked_at"][1] = NOW - 0.8 - cells * 0.2 / shock.kick
    rises.store["compression"][1] = compression
    assert (finished(rises)[1]["speed"] == pytest.approx(2.5)) != is_used


def test_gas_leaves_a_front_slower_by_its_compression_in_the_lab():
    records = np.zeros(2, RISE.dtype)
    ends = records["ends"]
    ends[:, 0, :4], ends[:, 1, :4] = [2, 1, 0, 0.75], [[5, 1, 2.4, 0], [0.5, 1, 0, 0]]
    rows = np.zeros(2, CROSSING)
    rows["speed"], rows["normal"] = 0.9, [[0.6, 0.8, 0], [0, 0.6, 0.8]]
    speeds = [
        fronts.flow_through(*pair, Physics(True, False)) for pair in zip(rows, records, strict=True)
    ]
    assert_allclose(speeds, [[0.42, 0.42 * 2.5 / 13], [0.54, 0.54]])
    slabs = [fronts.slab_thickness(normal, np.array([0.5, 0.2])) for normal in rows["normal"]]
    assert_allclose(slabs, [4 * 0.34, 4 * 0.2])


@pytest.mark.parametrize("method", ["corrected", "paper"])
def test_a_shared_budget_counts_the_others_in_the_cell(meeting, shock, method):
    options = SpectralOptions(shared_budget=True)
    rises = meeting(lambda x: shock.ends[1], 0.8, method=method, options=options, delta_n=0.015)
    rises.store["position"][0], rises.store["number"][0] = rises.store["position"][1], 0.018
    own = 1.3 if method == "corrected" else 1.3 * shock.r
    assert_allclose(rises.heat_at(np.array([0])), shock.ends[1, 1] / (0.4 * own))
    assert_allclose(finished(rises)[1]["number"], 0.012)


@pytest.mark.parametrize("adiabatic", [True, False])
@pytest.mark.parametrize("kind", ["internal", "dissipated"])
def test_the_papers_method_accelerates_from_the_gas_where_the_band_ends(
    meeting, shock, adiabatic, kind
):
    gas = np.array([3, 5, 0, 0, 0, 0, 0, 0])
    rises = meeting(lambda x: gas, 0.8, method="paper", adiabatic=adiabatic, delta_e_of=kind)
    store, (row,), _ = finished(rises)
    assert_allclose(
        [*row[["id", "time", "mass"]].tolist(), *row["position"]], [8, NOW, MASS, 4, 0.5, 0.9]
    )
    internal = 0.05 * PER_HEAT * 5 / (0.4 * 3) + OLD
    dissipated = shock.fresh + OLD * np.cbrt(3 / 1.3) ** adiabatic
    assert_allclose(row["energy"], internal if kind == "internal" else dissipated)
    expected = {"shocks": 3, "status": 0, "compression": shock.r, "adiabatic": 1, "number": 0.02}
    assert {name: store[name][1] for name in expected} == pytest.approx(expected)


def test_the_papers_method_only_records_a_band_that_is_no_shock(meeting):
    rises = meeting(None, 0.8, method="paper")
    rises.store["ends"][1, 1, 2] *= 3
    store, rows, _ = finished(rises)
    assert (len(rows), store["shocks"][1], store["status"][1]) == (0, 2, 0)
    assert rises.ledger.table("rejections")[["id", "reason"]].tolist() == [(8, b"misfit")]


def ramp(shock, behind=1.0):
    """The captured shock lies from x = 5 back to 3, and the pressure then changes by ``behind``."""

    def gas_at(x):
        part = np.clip((5 - x) / 2, 0, 1)
        gas = shock.ends[0] + part * (shock.ends[1] - shock.ends[0])
        gas[1] *= behind if x < 2.9 else 1
        return [*gas, 1.5 * (3 < x < 5)]

    return gas_at


def time_to_come(shock, part):
    """∫ (1 − φ) ds/w, by trapezoids of half a cell."""
    rest = np.arange(1 - part, -0.01, -0.125)
    return np.trapezoid(rest / (INFLOW * (rest + (1 - rest) / shock.r)), dx=0.25)


@pytest.mark.parametrize(
    ("part", "share"), [(0.125, -0.01), (0.125, 0.01), (0.75, 0.6), (0.75, 1.2)]
)
def test_a_particle_inside_a_shock_is_lit_in_the_share_that_it_has_reached(
    meeting, shock, part, share
):
    since = (share - 0.5) * SPAN
    ago = (since + time_to_come(shock, part)) / part  # only this part of its kick lies back
    rises = meeting(ramp(shock), ago, part, x=5 - 2 * part, status=IN_SHOCK)
    before = rises.store.pack(np.arange(2))[0].tobytes()
    (found,) = rises.under_way(NOW)
    assert rises.store.pack(np.arange(2))[0].tobytes() == before
    assert found.slots.tolist() == [1] * (share > 0)
    if share < 0:
        return
    share = min(share, 1)
    assert found.shocks["fallback"] == Fallback.UNDER_WAY | Fallback.NO_FIELD
    assert_allclose([found.shocks["time"][0], found.share[0]], [NOW - since, share])
    assert_allclose([found.ahead[0], found.behind[0]], shock.ends, atol=1e-12)
    assert_allclose([found.old.adiabatic, found.spectra.adiabatic], 1)
    compressed = share * OLD * (np.cbrt(shock.r) - 1)
    assert_allclose(found.energy, OLD + compressed + share * shock.fresh)
    expected = {"injected": share * shock.fresh, "compressed": compressed, "radiated": 0}
    assert found.changes == pytest.approx({k: MASS * v for k, v in expected.items()}, abs=1e-6)
    assert len(found.among([0, 1]).share) == 1 and len(found.among([0]).shocks) == 0


@pytest.mark.parametrize("pressure", [0.99, 1.01])
def test_a_particle_past_the_peak_is_shown_in_the_gas_that_it_has_reached(meeting, shock, pressure):
    rises = meeting(ramp(shock, pressure), 0.8, x=2.8, status=IN_SHOCK)
    rises.store["settled"][1], rises.store["gentlest"][1] = 9, 0
    (found,) = rises.under_way(NOW)
    pressure = min(pressure, 1)  # a further rise is not this shock's
    assert_allclose(found.behind[0, :2], shock.ends[1, :2] * [pressure ** (1 / 1.4), pressure])
    assert_allclose(found.spectra.adiabatic, pressure ** (1 / 4.2))


def test_particles_look_ahead_in_batches_and_only_shocks_count(meeting, shock, monkeypatch):
    monkeypatch.setattr(crossing, "_BATCH", 2)
    rises = meeting(ramp(shock), 0.8, part=0.75, x=3.5, status=IN_SHOCK)
    rises.store.unpack(rises.store.pack(np.array([1] * 4)))
    rises.store["ends"][3, 0, 1] = 99
    assert [part.slots.tolist() for part in rises.under_way(NOW)] == [[1, 2], [4], [5]]


@pytest.mark.parametrize("method", ["corrected", "paper"])
def test_each_of_several_rises_gets_its_own_verdict(meeting, shock, method):
    """The second of three is none, and the third ends in a dip."""
    rises = meeting(expanded(shock), 0.8, method=method)
    store = rises.store
    store.unpack(store.pack(np.array([1, 1])))
    store["id"][1:], store["status"][3], store["ends"][2, 0, 1] = [4, 5, 6], CROSSED | IN_SHOCK, 99
    rises.finish(np.arange(1, 4), NOW)
    assert rises.ledger.table("crossings")["id"].tolist() == [4, 6]
    assert rises.ledger.table("rejections")["id"].tolist() == [5]
    assert store["shocks"].tolist() == [2, 3, 2, 3]
    assert (store["moment"][1:] == 0).tolist() == [False, False, method == "corrected"]
