"""The electrons' energy accounts, the audit of a run, and what a snapshot shows of a shock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.analytic import State, cgs
from ntverify.cases._prescribed import UNITS, PrescribedFlow
from ntverify.solver.particles.accounts import Accounts, open_account
from ntverify.solver.particles.audit import take_audit
from ntverify.solver.particles.crossing import Shocked
from ntverify.solver.particles.ledger import Ledger
from ntverify.solver.particles.records import CROSSING, SLOW_SHOCK, Fallback
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.physics import Physics

pytestmark = pytest.mark.uncompiled

ERG = cgs.REST_ENERGY * UNITS.density * UNITS.length**3 / 1.67262192369e-24
HEAT = 1836.152673 * 0.02 / (0.4 * 2.5)  # of the gas below, in m_e c² per proton
MASSES, ENERGIES = np.array([0.2, 0.3, 0.7]), np.array([15, 30, 150])


def test_compression_and_radiation_share_a_change_by_the_trapezoid_rule(domain_of, fill):
    """E = yG goes from 2 × 5 to 3 × 4: compression gives 4.5 × 1, and radiation takes 2.5 × 1."""
    store, ledger = fill(2, mass=[9, 0.5], density_root=2, radiative=0.1), Ledger(domain_of(4))
    open_account(store.hot, store.records, 1, 10)
    store.set_spectra(np.array([1]), Spectra.power_law(12 / 150, 3, 100, 300, 4))
    store["density_root"][1] = 3
    for adiabatic, compressed, radiated in ((True, 4.5, 2.5), (False, 0, -2)):
        found = Accounts(store, ledger, adiabatic).statement(np.array([1])).changes
        assert found == pytest.approx({"compressed": compressed / 2, "radiated": radiated / 2})
    assert store["counted_radiative"].tolist() == [0, 0.1]


@pytest.mark.parametrize(
    ("growth", "radiative", "counted", "has_tables", "is_counted"),
    [
        (1.16, 0.0026, 0.00125, False, True),
        (1.14, 0.0026, 0.00125, False, False),
        (1 / 1.16, 0.0026, 0.00125, False, True),
        (1 / 1.14, 0.0026, 0.00125, False, False),
        (1.16, 0.0024, 0, False, False),  # bγ_max is under 0.1
        (1.16, 0.0026, 0.00135, False, False),  # b has not doubled
        (1.16, 0, 0, True, True),
    ],
)
def test_a_particle_is_counted_again_once_it_has_both_changed_and_cooled(
    domain_of, fill, growth, radiative, counted, has_tables, is_counted
):
    store = fill(
        1, density_root=3 * growth, counted_root=3, radiative=radiative, counted_radiative=counted
    )
    Accounts(store, Ledger(domain_of(4)), True).count_the_changed(has_tables)
    assert (store["counted_root"] != 3) == is_counted


@pytest.fixture
def run(domain_of):
    """Three particles in gas at Γ = 1.25, the first two in one cell."""

    def build(density=None, **settings):
        gas, settings = State(2.5, 0.02, (0, 0, 0.6)), ParticleSettings(bins=4, **settings)
        flow = PrescribedFlow(
            domain_of(4, 3), Physics(True, False, gamma=1.4), lambda *_: gas, settings
        )
        spectra = Spectra.power_law(ENERGIES / 150, 3, 100, 300, 4)
        places = [[2.6, -1.9], [2.7, -1.9], [1.1, -1.5]]
        flow.swarm.add([9, 4, 6], places, spectra, flow.primitives, MASSES, density)
        flow.swarm.store.reorder(np.argsort(flow.swarm.store["mass"]))
        return flow.swarm, lambda: take_audit(flow.swarm, flow.primitives)

    return build


def test_a_fresh_run_holds_what_it_began_with(run):
    audit = run()[1]()
    expected = dict.fromkeys(("injected", "compressed", "radiated", "lost_at_boundaries"), 0)
    expected |= {"initial": 117, "held": 117, "gas": 1.2 * HEAT, "closure": 0}
    assert {name: erg / ERG for name, erg in audit.budget.items()} == pytest.approx(
        expected, abs=1e-6
    )
    assert audit.budget["closure"] == 0
    assert_allclose(audit[1:], [105 / 117, 0, 0, 0, 0, 0, 0, 1.2 / (2.5 * 1.25 * 1.2)])


def test_by_the_papers_method_a_cell_has_the_mean_of_its_particles(run):
    audit, cell = run(method="paper")[1](), 2.5 * 1.25 * 0.1
    assert audit.budget == pytest.approx({"held": ERG * cell * 172.5, "gas": ERG * cell * 2 * HEAT})
    assert_allclose(audit[1:], [150 / 172.5, 0, 0, 0, 0, 0, 0, 0])


@pytest.mark.parametrize(("compressed", "radiated", "income"), [(0.5, 0.25, 120.5), (-7, -5, 125)])
def test_the_closure_is_the_gap_over_all_gains(run, compressed, radiated, income):
    swarm, audit = run()
    swarm.accounts.add(injected=3, compressed=compressed, radiated=radiated, lost_at_boundaries=11)
    assert_allclose(audit().budget["closure"], (radiated + 11 - 3 - compressed) / income)


def test_losses_since_the_last_count_are_in_the_budget_and_those_who_leave_are_closed(run):
    swarm, audit = run()
    swarm.store["number"][2] *= 0.8
    assert_allclose([audit().budget[name] / ERG for name in ("radiated", "held")], [21, 96])
    swarm.accounts.dismiss(np.array([2]))
    assert_allclose(list(swarm.ledger.energies.values()), [117, 0, 0, 21, 84], atol=1e-12)


def test_shares_of_the_dissipation_and_of_the_mixed_mass(run):
    swarm, audit = run(density=2.5 * np.array([2.01, 1.99, 0.49]))
    assert audit().mixed == 0  # which does no harm before a shock
    rows = np.zeros(4, CROSSING)
    rows["mass"], rows["dissipated"], rows["compression"] = [2, 3, 4, 5], [1, 2, 0.5, 2], 3
    rows["fallback"] = [Fallback.UNRESOLVED, Fallback.NO_FIELD, 0, 0]
    rows["upstream_speed"], rows["downstream_angle"] = np.array([3, 4, 1, 1]) / 4.25, np.pi / 2
    rows["index"] = 2.5 + 0.3 * (4.25 * rows["upstream_speed"]) ** 2
    swarm.ledger.record(rows[:3])
    swarm.ledger.reject(rows[3:], np.array([SLOW_SHOCK]))
    assert_allclose(audit()[2:7], [0.1, 0.5, 0.8, (5.2 + 3 * 7.3) / 4, 0.9 / 1.2])


@pytest.mark.parametrize(
    ("name", "limit", "is_above"),
    [
        ("share", 1 / 3, True),
        ("change", 10 ** (1 / 6), True),
        ("change", 10 ** (-1 / 6), False),
        ("recoil", 0.05, True),
        ("cooled", 0.1, True),
    ],
)
def test_recoiling_mass_has_cooled_on_the_cmb_near_klein_nishina_in_changing_gas(
    run, name, limit, is_above
):
    (swarm, audit), theta = run(redshift=2.0), 3 * 2.728 * cgs.BOLTZMANN / cgs.REST_ENERGY
    for factor in (0.99, 1.01):
        given = {"share": 0.9, "change": 3, "recoil": 0.5, "cooled": 2} | {name: factor * limit}
        top = given["recoil"] / (0.7 * theta)  # for a mean A of 0.7
        compton = given["cooled"] / top
        values = {"gamma_max": top, "compton": compton, "radiative": compton / given["share"]}
        values |= {"compton_scale": 0.7 * theta * compton, "adiabatic": 0.7 * given["change"]}
        for key, value in values.items():
            swarm.store[key][1] = value
        assert audit().recoiling == 0.25 * ((factor > 1) == is_above)


def shocked(slots, share, time):
    """Such particles have 7 electrons behind the shock, and 2 ahead of it."""
    count, rows = len(slots), np.zeros(len(slots), CROSSING)
    rows["time"], rows["compression"], rows["id"] = time, 3.5, slots
    new, old = (Spectra.power_law(number, 2, 10, 40, 4, count) for number in (7, 2))
    behind, ahead = np.tile([4, 0.16, 0.75, 0, 0, 1, 2, 3], (count, 1)), np.full((count, 8), 0.5)
    ahead[:, 1] = 0.004
    parts = np.array(share), new, behind, old, ahead, np.full(count, 50.0), {"injected": 6.0}
    return Shocked(np.array(slots), rows, *parts)


def test_a_particle_inside_a_shock_is_audited_in_both_of_its_parts(run, monkeypatch):
    swarm, audit = run()
    monkeypatch.setattr(swarm, "under_way", lambda: [shocked([1], [0.25], 0)])
    found = [audit().budget[name] / ERG for name in ("injected", "held", "gas")]
    assert_allclose(found, [6, 117 + 0.3 * 20, HEAT * (0.9 + 0.3 * (0.75 * 1 + 0.25 * 5))])


def test_a_particle_inside_a_shock_is_shown_in_both_of_its_parts(run, monkeypatch):
    swarm, _ = run(density=1.5)
    parts = [shocked([0], [0.25], 0.1), shocked([2], [1.0], 0)]
    monkeypatch.setattr(swarm, "under_way", lambda: parts)
    found = swarm.particles()
    assert (found.id.tolist(), found.shocks.tolist()) == ([4, 6, 9], [0, 1, 0])
    assert_allclose([found.spectra.number, found.compression], [[0.2, 7, 1.75], [0, 3.5, 0]])
    assert_allclose(
        [found.density, found.rho, found.mass], [[1.5, 4, 4], [2.5, 4, 4], [0.3, 0.7, 0.2]]
    )
    assert_allclose([found.v[1], found.B[1]], [[0.6, 0, 0], [1, 2, 3]])
    rest = found.unshocked
    assert_allclose(
        [rest.id, rest.spectra.number, rest.density, rest.p], [[9], [1.5], [0.5], [0.004]]
    )
    some = swarm.particles(np.array([4, 6]))
    assert some.spectra.number.tolist() == [0.2, 7] and some.unshocked is None
    assert swarm.crossings()["id"].tolist() == [2] and swarm.counts()["crossings"] == 1


def test_particles_of_one_batch_keep_their_own_shares(run, monkeypatch):
    swarm, _ = run()
    monkeypatch.setattr(swarm, "under_way", lambda: [shocked([0, 1, 2], [0.5, 0.25, 0.75], 0)])
    found = swarm.particles()
    assert_allclose(found.spectra.number, 7 * np.array([0.25, 0.75, 0.5]))
    assert_allclose(found.unshocked.spectra.number, 2 * np.array([0.75, 0.25, 0.5]))


def test_shares_are_rounded_to_nine_digits_and_never_to_minus_zero(run):
    swarm, audit = run()
    swarm.accounts.add(injected=117 * 4e-10)
    assert str(audit().budget["closure"]) == "0.0"
    swarm.accounts.add(injected=117 * 4e-10)
    assert audit().budget["closure"] == -1e-9


def test_no_share_needs_a_particle_and_each_holds_for_small_masses(run):
    swarm, audit = run()
    swarm.store["mass"][:] *= 1e-6
    assert_allclose(audit().outweighing, 105 / 117)
    swarm.store.remove(np.arange(3))
    assert not any(audit()[1:])
