"""The spectrum that a measured shock gives: its budgets, its cut-off and its fallbacks."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.analytic import PowerLaw
from ntverify.solver.particles import recipe
from ntverify.solver.particles.acceleration import Accelerator
from ntverify.solver.particles.injection import inject
from ntverify.solver.particles.options.budget import Cell, others_in_cells, share
from ntverify.solver.particles.options.settings import SpectralOptions
from ntverify.solver.particles.records import CROSSING, Fallback
from ntverify.solver.particles.renewal import BUDGET, renew
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.physics import Physics
from ntverify.solver.units import LIGHT_SPEED, Units

pytestmark = pytest.mark.uncompiled

UNITS = Units(1e20, LIGHT_SPEED / 100, 1e-24)
PER_HEAT = 1836.152673e-4  # m_e c² per proton, of one code unit of heat
OLD = Spectra.power_law(2e-5, 3, 100, 300, 16)  # its mean γ is 150
HELD, GAIN, FRESH = 2e-5 * 150, 1.3, 0.05 * 20 * PER_HEAT
SHARED = SpectralOptions(shared_budget=True)


@pytest.fixture
def cross(domain_of):
    """A shock that leaves a heat of 30, of which it made 20. It returns its rows and the result."""

    def run(old=OLD, shock=(), own=None, cell=None, gain=GAIN, **keys):
        rows, ones = np.zeros(len(old), CROSSING), np.ones(len(old))
        given = {"compression": 3, "upstream_speed": 10, "field": 0.5, "field_ratio": 1}
        for name, value in (given | {"dissipated": 20} | dict(shock)).items():
            rows[name] = value
        settings = ParticleSettings(**{"delta_n": 1e-4, "bins": 16} | keys)
        mine = own and (lambda told: replace(told.default, **{k: v * ones for k, v in own.items()}))
        machine = Accelerator(Physics(False, True), UNITS, settings, domain_of(4, 4).grid, mine)
        budgets, spectra, ahead = np.zeros(len(old), BUDGET), old.records(), np.ones((len(old), 8))
        budgets["gain"], budgets["heat"] = gain, 30
        tables = machine.accelerate(rows, budgets, spectra, old.tables, ahead, cell)
        return rows, SimpleNamespace(
            spectra=Spectra.of_records(spectra, 16, tables),
            is_new=budgets["is_new"],
            upstream_energy=budgets["upstream"],
            injected=rows["energy"] - gain * budgets["upstream"],
        )

    return run


@pytest.mark.parametrize(
    ("kind", "energy"), [("dissipated", FRESH + GAIN * HELD), ("internal", 1.5 * FRESH + HELD)]
)
def test_the_new_power_law_holds_the_old_electrons_and_both_budgets(cross, kind, energy):
    (row,), new = cross(delta_e_of=kind)
    law = PowerLaw(*row[["index", "gamma_min", "gamma_max", "number"]].tolist())
    assert_allclose([law.index, row["number"], law.energy], [2.5, 1.2e-4, energy])
    found = [row["energy"], new.upstream_energy[0], new.injected[0], row["lambda_eff"]]
    assert_allclose(found, [energy, HELD, energy - GAIN * HELD, 4.25 * 150 * 4])
    assert_allclose(row["gamma_max"], recipe.synchrotron_cutoff(0.5 * UNITS.field, 4.25 * 600))
    assert new.is_new and not row["fallback"]
    assert new.spectra.records().tolist() == [
        (row["number"], 2.5, law.gamma_min, law.gamma_max, 1, 0, 0, 0, 0, 0, -1)
    ]


@pytest.mark.parametrize("index", [1, 2, 2.6, 9])
@pytest.mark.parametrize(
    ("bottom", "factor", "fallback"),
    [(1, 0.99, 4), (1.01, 1, 0), (30, 1, 0), (499, 1, 0), (500, 1.01, 8)],
)
def test_gamma_min_lies_from_one_to_half_the_cutoff(index, bottom, factor, fallback):
    energy = factor * PowerLaw(index, bottom, 1e3, 0.02).energy
    spectra, bits = inject([0.02], [energy], [index], [1e3], 4)
    assert bits == fallback
    found = [spectra.gamma_min[0], spectra.number[0]]
    assert_allclose(found, [bottom, 0.02 * min(factor, 1)], rtol=1e-11)


def test_energy_that_cannot_be_spent_does_not_count_as_injected(cross):
    (row,), new = cross(own={"gamma_max": 400})
    assert row["fallback"] == Fallback.ENERGY_UNSPENT
    assert_allclose(new.injected, PowerLaw(2.5, 200, 400, 1.2e-4).energy - GAIN * HELD)


@pytest.mark.parametrize(
    ("keys", "number", "is_new"),
    [
        ({"own": {"gamma_max": 1.99}}, 2e-5, False),
        ({"own": {"gamma_max": 2.0}}, 2e-5, True),
        ({"own": {"delta_e": 0}}, 2e-5, False),
        ({"delta_e": 0}, 2e-5, True),
        ({"delta_e": 0}, 0, False),
        ({"delta_n": 0}, 0, False),
    ],
)
def test_with_nothing_to_inject_the_old_spectrum_is_compressed(cross, keys, number, is_new):
    (row,), new = cross(replace(OLD, number=np.array([number], float)), **keys)
    assert new.is_new == is_new == (not row["fallback"] & Fallback.NOT_INJECTED)
    if not is_new:
        assert_allclose([new.spectra.adiabatic[0], row["energy"]], [GAIN, GAIN * 150 * number])
        assert row["gamma_min"] == 0 and abs(new.injected) < 1e-15


@pytest.mark.parametrize(("factor", "cap"), [(0.99, True), (1.01, True), (1.01, False)])
def test_the_larmor_radius_is_held_to_half_the_narrowest_side(cross, factor, cap):
    limit = recipe.larmor_limit(0.5 * UNITS.field, 0.2e20)
    (row,), _ = cross(own={"gamma_max": factor * limit}, larmor_cap=cap)
    is_capped = cap and factor > 1
    assert row["fallback"] == is_capped * Fallback.LARMOR_CAPPED
    assert_allclose(row["gamma_max"], limit * (1 if is_capped else factor))


def test_the_cutoff_without_a_field_and_in_a_short_time(cross):
    both, shock = Spectra.concatenate([OLD, OLD]), {"field": [0, 0.5]}
    keys = {"options": SpectralOptions(acceleration_time=3e5), "gamma_max_without_field": 3e6}
    rows, _ = cross(both, shock, **keys)
    assert rows["fallback"].tolist() == [Fallback.NO_FIELD, Fallback.TIME_LIMITED]
    gyrations = 3e5 * 1.75882001e7 * 0.5 * UNITS.field
    assert_allclose(rows["gamma_max"], [3e6, gyrations / (4.25 * 600)])
    assert cross(both, shock, {"index": 2.2}, **keys)[0]["fallback"].all()
    rows, _ = cross(both, shock, {"gamma_max": 1e5, "delta_n": 1e-3}, **keys)
    assert not rows["fallback"].any()
    assert_allclose(rows["number"], 1.02e-3)
    assert not cross(options=SpectralOptions(acceleration_time=1e30))[0]["fallback"]


@pytest.mark.parametrize(
    ("r", "dissipated", "gain", "method", "raised"),
    [
        (1.99, 20, 1.3, "corrected", 3 / 2.01),
        (1.5, 20, 1.3, "corrected", 1.3),
        (1.99, 0.01, 1.3, "corrected", 1.3 + FRESH / 2000 / HELD),
        (2.01, 20, 1.3, "corrected", None),
        (1.5, 20, 1.3, "paper", None),
    ],
)
def test_a_weak_shock_raises_a_brighter_old_spectrum_as_far_as_it_can(
    cross, r, dissipated, gain, method, raised
):
    """The second particle has no electrons, and so gets new ones."""
    old = Spectra.concatenate([OLD, replace(OLD, number=np.zeros(1))])
    shock = {"compression": r, "dissipated": [dissipated, 20]}
    rows, new = cross(old, shock, gain=gain, delta_n=0.1, method=method)
    assert new.is_new.tolist() == [not raised, True]
    assert (rows["fallback"][0] == Fallback.KEPT_SPECTRUM) == bool(raised)
    assert_allclose(new.spectra.adiabatic, [raised or 1, 1])
    assert_allclose(rows["energy"][0] - new.injected[0], gain * HELD)
    assert_allclose(new.spectra.number, [2e-5 + 0.1 * (not raised), 0.1])


@pytest.mark.parametrize("is_table", [False, True])
@pytest.mark.parametrize("bottom", [3, 100])
def test_fainter_means_fewer_electrons_above_the_middle_of_the_old_spectrum(is_table, bottom):
    """That middle was born at 100, and is now at 0.6 × 100/(1 + 0.5) = 40."""
    old = Spectra.power_law(0.3, 2.2, 10, 1000, 6)
    old = Spectra.tabulated([[0.2, 0.03, 0.02, 0.02, 0, 0.03]], 10, 1000) if is_table else old
    old = replace(old, adiabatic=np.array([0.6]), radiative=np.array([0.005]))[[0, 0]]
    before = 0.05 if is_table else PowerLaw(2.2, 10, 1000, 0.3).count(100, 1000)
    even = before / PowerLaw(4.5, bottom, 300).count(40, 300)
    numbers, shocks = np.array([0.999, 1.001]) * even, np.zeros(2, CROSSING)
    shocks["index"], shocks["gamma_max"], shocks["compression"] = 4.5, 300, 1.9
    budgets = np.zeros(2, BUDGET)
    budgets["number"], budgets["gain"], budgets["upstream"] = numbers - old.number, 1, 1
    budgets["energy"] = numbers * PowerLaw(4.5, bottom, 300).energy
    renew(shocks, budgets, old.records(), old.tables, True)
    assert budgets["is_new"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("keys", "number", "energy"),
    [
        ({}, 1e-4, FRESH + GAIN * HELD),
        ({"delta_n": 1e-5}, 2e-5, FRESH + GAIN * HELD),
        ({"delta_e_of": "internal"}, 1e-4, 1.5 * FRESH),
    ],
)
def test_a_shared_budget_only_tops_up(cross, keys, number, energy):
    (row,), _ = cross(options=SHARED, **keys)
    assert_allclose([row["number"], row["energy"]], [number, energy])


def test_others_in_a_cell_are_held_to_their_own_heat_and_its_largest_shares(cross):
    others = Spectra.power_law(2.3e-4, 3, 1000, 3000, 16)
    cell = Cell(others, np.array([8.0]), np.array([0, 1, 1]), np.array([5, 3, 4]))
    keys = {"own": {"delta_n": np.array([5e-4, 2e-4])}, "delta_e_of": "internal"}
    rows, _ = cross(OLD[[0, 0]], cell=cell, options=SHARED, **keys)
    assert_allclose(rows["number"], [5e-4, 2e-4 - 0.3e-4])
    assert_allclose(rows["energy"], [1.5 * FRESH, 0.05 * 38 * PER_HEAT - 2.3e-4 * 1500], rtol=1e-6)


@pytest.mark.parametrize("kind", ["internal", "dissipated"])
def test_a_bound_on_the_others_energy_changes_no_share(cross, kind):
    rng = np.random.default_rng(4)
    others = Spectra.power_law(10 ** rng.uniform(-5.5, -3, 24), 3, 1000, 3000, 16)
    cell = Cell(others, rng.uniform(5, 40, 24), np.arange(36) % 12, rng.permutation(36))
    bound = 1500 * others.number * rng.uniform(1.001, 3, 24)
    exact, bounded = (
        cross(OLD[[0] * 12], cell=each, options=SHARED, delta_e_of=kind)[0]["energy"]
        for each in (cell, cell._replace(most_energy=bound))
    )
    assert 2 < np.sum(exact < exact.max() * 0.999) < 10  # some cells are full, and some are not
    assert exact.tolist() == bounded.tolist()


def test_the_company_of_shocked_particles_and_their_shares(domain_of, fill):
    x = [2.1, 1.1, 2.2, 1.6, 1.2, 2.3, 2.4]
    store = fill(7, position=np.c_[x], id=range(10, 17), number=range(7))
    cell = others_in_cells(
        domain_of(4).grid, store, np.array([0, 1, 5, 6]), lambda slots: slots / 2
    )
    assert (cell.spectra.number.tolist(), cell.heat.tolist()) == ([2, 4], [1, 2])
    assert cell.cells.tolist() == [1, 0, 1, 1, 1, 0]
    assert cell.ids.tolist() == [10, 11, 15, 16, 12, 14]
    spare = np.array([0.3, 0.2, 0.1, -0.1])
    assert_allclose(share(cell, spare, np.array([-0.1, 0.5])), [0.15, 0.2, 0.05, 0])
    assert_allclose(share(cell, spare, np.array([0, -0.5])), [0.225, 0, 0.075, 0])


def test_reacceleration_spends_the_budget_from_the_upstream_energy(cross):
    old = Spectra.concatenate([replace(OLD, number=np.zeros(1)), OLD])
    keys = {"options": SpectralOptions("convolve"), "own": {"gamma_max": 1e4}}
    rows, new = cross(old, {"dissipated": [20, 0.05]}, **keys)
    assert new.spectra.table.tolist() == [-1, 0] and new.is_new.all()
    assert rows["fallback"][1] & Fallback.PARTLY_REACCELERATED
    # Three nodes in each bin give a table's mean to 1e-6.
    assert_allclose(rows["energy"], [FRESH, GAIN * HELD + FRESH / 400], rtol=1e-6)
    assert_allclose(rows["number"], [1e-4, 2e-5])


@pytest.mark.parametrize("below", [0, 3, 7, 12])
@pytest.mark.parametrize("tail", [0, 1e-5])
def test_a_weak_shock_takes_no_notice_of_a_tables_empty_bins(cross, below, tail):
    """Turbulence makes a table far wider than its electrons, and fills it with faint tails."""
    edges = 100 * 3 ** ((np.arange(17) - below) / 4)
    born = PowerLaw(3, 100, 300, 2e-5)
    inside = [born.count(*edges[n : n + 2]) for n in range(below, below + 4)]
    left, right = (tail ** np.arange(1, count + 1) for count in (below, 12 - below))
    counts = np.concatenate([inside[0] * left[::-1], inside, inside[-1] * right])
    table = Spectra.tabulated([counts], edges[0], edges[-1])
    shock = {"compression": 1.8, "dissipated": np.geomspace(0.03, 3000, 12)}
    as_law, as_table = (cross(old[[0] * 12], shock, delta_n=0.1)[1].is_new for old in (OLD, table))
    assert as_table.tolist() == as_law.tolist() and 0 < as_law.sum() < 12
