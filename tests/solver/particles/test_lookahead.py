"""The line along which a particle inside a shock looks for the gas that it will reach."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.particles import lookahead
from ntverify.solver.particles.attributes import RISE
from ntverify.solver.particles.passage import Detector
from ntverify.solver.physics import Physics

pytestmark = pytest.mark.uncompiled

GAS = Physics(True, True, gamma=1.4)
START = np.array([[2.0, -1.0, 0.7]])
STEP = np.array([0.15, 0.08, 0])  # (0.3, 0.4) of a cell, so half a cell long
WAY = STEP / 0.17


@pytest.fixture
def line(domain_of):
    """``profile(k)`` gives ρ, p, the four-speed against STEP and the steepness, k steps on."""

    def look(profile, **known):
        def sample(position):
            steps = (position - START) @ WAY / 0.17
            rho, p, u, steepness = np.broadcast_arrays(*profile(steps))
            return np.column_stack([rho, p, -np.outer(u, WAY), np.zeros((len(p), 3)), steepness, p])

        rises, here = np.zeros(1, RISE.dtype), sample(START)[0]
        given = {"ends": [[1, 1, 0, 0, 0, 0, 0, 0], here[:8]], "settled": np.inf, "root_ahead": 0.9}
        given |= {"pressure_ahead": 1, "pressure_behind": here[1], "steepest": 1, "gentlest": 1}
        for name, value in (given | known).items():
            rises[name] = value
        detector = Detector(0.05, 0.2, 1.3, True)
        return lookahead.Line(
            domain_of(16, 24), GAS, sample, detector, START, rises, np.array([0.6]), 3
        )

    return look


def front(end, slope=0.0):
    """A rise to p = 9 at step ``end``. Then ln p falls by ``slope``, and ln ρ by thrice that."""

    def profile(k):
        part, past = (np.minimum(k, end) + 2) / (end + 2), np.maximum(k - end, 0)
        fall = np.exp(-slope * past)
        return (1 + 3 * part) * fall**3, (1 + 8 * part) * fall, 0.75 * part, 1.0 * (k < end - 0.5)

    return profile


@pytest.mark.parametrize("relativistic", [False, True])
def test_the_gradient_is_that_of_the_total_pressure(domain_of, relativistic):
    def sample(position):
        return 1 + np.sin(position @ np.random.default_rng(2).normal(size=(3, 8))) / 2

    def total(position):
        gas = sample(position)[0]
        v = gas[2:5] / np.sqrt(1 + gas[2:5] @ gas[2:5]) * relativistic
        return gas[1] + np.sum(gas[5:] ** 2 - np.cross(v, gas[5:]) ** 2) / 2

    found = lookahead._gradient(domain_of(4, 4, 4), Physics(relativistic, True), sample, START)
    sides = np.diag([0.5, 0.2, 0.3])
    expected = [(total(START + side / 2) - total(START - side / 2)) / side.sum() for side in sides]
    assert_allclose(found, [expected])


def test_the_rise_is_finished_uphill_and_the_settled_gas_has_the_particles_entropy(line):
    found = line(front(5, slope=0.02))
    (rise,) = found.rises
    assert found.ends and not found.is_past
    assert_allclose(rise["ends"][1, :5], [4, 9, *-0.75 * WAY])
    assert_allclose(rise["crowding_behind"], 0.6 * 4 * 1.25 / (13 / 7 * np.hypot(1, 1.5 / 7)))
    # Seven steps past the end; the entropy is carried back to the particle, five before it.
    p, own_rho, own_p = 9 * np.exp(-0.14), 4 * np.exp(0.3), 9 * np.exp(0.1)
    assert_allclose(found.later[0], [own_rho * (p / own_p) ** (1 / 1.4), p, *-0.75 * WAY, 0, 0, 0])


@pytest.mark.parametrize(
    ("end", "peak", "later"), [(21, 9, 9 * np.exp(-0.07)), (22, 9, 9), (30, 8.5, 8.5)]
)
def test_the_line_is_fourteen_cells_long(line, end, peak, later):
    found = line(front(end, slope=0.01))
    assert found.ends
    assert_allclose([found.rises["pressure_behind"][0], found.later[0, 1]], [peak, later])


@pytest.mark.parametrize(
    ("slope", "known", "is_past"),
    [
        (-0.01, {"gentlest": 0.9}, True),
        (-0.01, {}, False),  # its rise is still steepening
        (0.01, {"gentlest": 0.9}, False),
        (0.01, {"settled": 5.0}, True),
    ],
)
def test_past_the_peak_the_line_runs_against_the_kick(line, slope, known, is_past):
    found = line(lambda k: (4, 9 + slope * k, 0.75, 0), **known)
    assert found.is_past == is_past
    assert_allclose(found._gas[0, 2, 1], 9 + 2 * slope * (1 if is_past or slope > 0 else -1))


def test_without_a_gradient_the_line_stays_where_it_is(line):
    found = line(lambda k: (4 + k / 100, 9, 0.75, 1))
    assert found.ends and np.all(found._gas[0, :, 0] == 4)


@pytest.mark.parametrize(
    ("pressure", "steepness", "is_judged"),
    [
        (lambda k: 1.01 + k / 1e3, 0.1, False),  # it stays low and gentle
        (lambda k: np.where(k < 2.5, 1.01 + k / 1e3, k / 4), 0.1, False),  # another begins
        (lambda k: np.where(k < 2.5, 5 + k, 2), 0.1, True),
        (lambda k: 1.01 + k / 1e3, 0.0, False),
    ],
)
def test_only_the_particles_own_notable_rise_is_judged(line, pressure, steepness, is_judged):
    found = line(lambda k: (2, pressure(k), 0.1, steepness), steepest=0.1, gentlest=0.1)
    assert found.ends == is_judged


def test_the_time_to_come_counts_the_kick_that_is_missing_up_to_the_peak(line):
    """The speed has reached 0.2, 0.4, (0.3) and 0.5 at the peak, of 0.8 that the record holds."""
    v = np.array([0.3, 0.5, 0.4, 0.6])

    def profile(k):
        return 2, 5 + np.minimum(k, 2.5), np.interp(k, range(4), v / np.sqrt(1 - v**2)), 1

    found = line(profile, speed_gained=0.8)
    found.rises["ends"][0, 0, 2:5] = -0.1 / np.sqrt(0.99) * WAY
    rest = np.array([6, 4, 4, 3, 0]) / 8
    expected = np.trapezoid(rest / (0.2 + 0.5 * rest), dx=0.17)
    assert_allclose(found.time_to_come(np.array([0]), np.array([0.7]), np.array([0.2])), expected)
