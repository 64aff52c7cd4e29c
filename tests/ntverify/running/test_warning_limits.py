"""Each warning of docs/particles.md begins at its documented size, and states that size."""

from types import SimpleNamespace

import numpy as np
import pytest

from ntverify.running import trust
from ntverify.solver.grid import Grid
from ntverify.solver.particles.audit import Audit
from ntverify.solver.units import Units

UNITS = Units(length=2.0, velocity=5.0, density=3.0)  # of energy: 3 × 5² × 2³ = 600 erg
GAS = 4200.0  # erg


@pytest.fixture
def warned(monkeypatch):
    """The warnings on a run with 400 particles, of which nothing is amiss but what is given."""

    def warnings(closure=0, still=0, massless=0, heat=1, acceleration=True, **shares):
        budget = {"held": 1.5 * GAS, "gas": GAS, "closure": closure}
        audit = Audit(budget, *[0.0] * 8)._replace(**shares)
        monkeypatch.setattr("ntverify.solver.particles.audit.take_audit", lambda *_: audit)
        counts = {"added": 400, "injected_into_still_gas": still, "injected_without_gas": massless}
        # Two ranks, which each have a mass of 0.5 + 3 that was heated alike.
        rows = {"mass": np.array([0.5, 3]), "dissipated": np.full(2, heat)}
        swarm = SimpleNamespace(
            settings=SimpleNamespace(corrected=True, acceleration=acceleration, eta=3.5),
            physics=SimpleNamespace(taub_mathews=False),
            domain=SimpleNamespace(total=lambda own: 2 * own),
            units=UNITS,
            counts=lambda: counts,
            rejections=lambda: rows,
        )
        return trust.assess(swarm, None)["warnings"]

    return warnings


@pytest.mark.parametrize(
    ("name", "limit", "words"),
    [
        ("outweighing", 0.1, "where 10% of their energy is, and in all they hold 1.5 times"),
        ("recoiling", 0.1, "in 10% of the gas, electrons above γ = 1e8"),
        ("closure", 0.02, "budget is open by +2.0%"),
        ("closure", -0.02, "budget is open by -2.0%"),
        ("unresolved", 0.25, "25% of the dissipation is in unresolved shocks"),
        ("mixed", 0.25, "has mixed 25% of the particles' gas"),
        ("ignored", 0.25, "25% of the dissipation is in shocks that were ignored"),
        ("extrapolated", 0.25, "particles.eta = 1, for 3.5, stays"),
        ("still", 100, "101.0 particles were injected into gas that stays"),
        ("massless", 100, "101.0 injected particles give no light"),
        ("carried", 1.2, "stand for 1.2 times the gas"),
    ],
)
def test_a_warning_begins_at_its_limit(name, limit, words, warned):
    assert warned(**{name: 0.99 * limit}) == []
    (warning,) = warned(**{name: 1.01 * limit})
    assert words in warning


@pytest.mark.parametrize(("share", "count"), [(0, 0), (0.99e-3, 0), (1.01e-3, 1)])
def test_ignored_shocks_count_from_a_thousandth_of_the_internal_energy(share, count, warned):
    assert len(warned(ignored=1, heat=share)) == count  # a mass of 7 holds 7 × 600 erg


def test_shocks_that_are_not_sought_give_no_warning(warned):
    assert warned(acceleration=False, unresolved=1, mixed=1, ignored=1, extrapolated=1) == []


def of_the_flow(y_edges=None, depth=0):
    grid = Grid((2, 3), (0, 0), (1, 9), (("outflow",) * 2,) * 2, stretching=(None, y_edges))
    fluid = SimpleNamespace(
        domain=SimpleNamespace(grid=grid),
        physics=SimpleNamespace(relativistic=True),
        gravity=SimpleNamespace(depth=depth),
    )
    return list(trust.of_the_flow(fluid))


@pytest.mark.parametrize(
    ("widths", "words"),
    [
        ((1, 1, 1.19), None),
        ((1, 1, 1.21), "along y differ in width by up to 1.21 times"),
        ((3, 1, 1), "up to 3 times. Gradients there are wrong by about 50%"),
    ],
)
def test_neighbouring_cells_may_differ_by_a_fifth(widths, words):
    found = of_the_flow(tuple(9 * np.cumsum([0, *widths]) / sum(widths)))
    assert [words in text for text in found] == [True] * bool(words)


def test_a_potential_is_weak_up_to_a_twentieth_of_c_squared():
    assert [len(of_the_flow(depth=depth)) for depth in (0.049, 0.051)] == [0, 1]


def test_floors_are_worth_a_warning_beyond_one_for_a_hundred_cells():
    assert not list(trust.of_floors(40, 4000))
    (warning,) = trust.of_floors(41, 4000)
    assert warning.startswith("41 times, or 0.01 times for each cell")
