"""The gates on tables of shocks, spectra and polarization, at their edges, and their figures."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify.checking import spectra
from ntverify.checking.subjects import load_subject
from ntverify.checking.verdicts import Request, check_all
from ntverify.errors import BadInput
from ntverify.snapshot import Snapshot

# Mach 3 at γ = 5/3: r = 3, q = 3r/(r − 1) = 4.5, and the gas behind moves at 4.
SHOCK = {"upstream": {"rho": 2, "p": 4.8, "B": (0, 0, 0)}, "speed": 6}
UNCOOLED = {"field": 0, "index": 2.5, "gamma_min": 0.99e2, "gamma_max": 1.01e6}
GAMMA = np.geomspace(1e2, 1e6, 9)
STEP = math.log(10) / 2


def judged(name, table, keys=None, **options):
    (case,) = check_all(Request(load_subject(name, keys), **options), [table])
    return case


def gates(case):
    return {check.name: (check.measured, check.expected, check.tolerance) for check in case.checks}


def test_a_shocks_median_is_within_2_percent_and_nine_in_ten_within_6():
    rows = 3 + np.array([9, 0.4, -0.5, 0.01, 0.02, 0.03, 0.04, 0.05, -0.1, 0.2])
    case = judged("planar-shock", {"r": rows}, SHOCK)
    assert gates(case) == {
        "compression: median": approx((3.035, 3, 0.06)),
        "compression: 9th decile of error": approx((2.5, 3, 0.18)),
    }
    assert case.proves.startswith("Differs from the exact answer: compression: 9th decile")
    points, line = case.figures[0].panels[0].layers
    assert (points.x, points.y, line.at) == (list(range(10)), approx(rows), approx(3))


def test_every_property_of_a_shock_is_known():
    table = {"speed": [6], "mass_flux": [12], "q": [4.5], "m": [2.5]}
    case = judged("planar-shock", table, SHOCK, tolerance=1e-9)
    assert case.proves == "Agrees with the exact answer."
    assert case.checks[0].reason == "The tolerance that was asked for."


def test_a_standing_shocks_speed_is_judged_by_that_of_the_gas():
    case = judged("planar-shock", {"speed": [0.1]}, SHOCK | {"speed": 0, "upstream.v": (-6, 0, 0)})
    assert gates(case)["speed: median"] == approx((0.1, 0, 0.12))


def test_a_sweep_is_judged_and_drawn_speed_by_speed():
    case = judged("planar-shock", {"set_speed": [6, 4, 6], "r": [3.1, 2.2, 3.3]}, SHOCK)
    assert gates(case)["compression at speed 6.0: median"] == approx((3.2, 3, 0.06))
    points, curve = case.figures[0].panels[0].layers
    assert (points.x, curve.x, curve.y) == ([6, 4, 6], [4, 6], approx([16 / 7, 3]))


def test_a_table_with_positions_is_of_shocks_only_if_it_has_a_compression():
    flow = {"x": [1, 2, 3, 4], "rho": [6, 6, 2, 2], "time": 0.25}
    assert "compression: median" in gates(
        judged("planar-shock", flow | {"compression": [3] * 4}, SHOCK)
    )
    assert "rho: L1 error" in gates(judged("planar-shock", flow | {"q": [3] * 4}, SHOCK))


def test_polarization_is_within_a_hundredth_at_its_worst_angle():
    scaled, exact = np.array([2, 0.5, 1]), np.array([0.52067, 0.17487, 0.39681])
    degree = exact + np.array([0.004, 0.001, -0.008])
    stokes = {"I": [5] * 3, "Q": -3 * degree, "U": 4 * degree}
    for table in (
        {"gamma_theta": scaled, "Pi": -degree},
        {"theta_deg": np.degrees(scaled / 10), "Pi [percent]": 100 * degree},
        {"theta [deg]": np.degrees(scaled / 10), "Pi": degree},
        {"theta": scaled / 10} | stokes,
    ):
        case = judged("shell-polarization", table)
        gate = approx((degree[2], exact[2], 0.01), abs=2e-5)  # the digits of the exact values
        assert gates(case) == {"polarization at its worst angle, 0.1 rad": gate}
        assert case.checks[0].relation == "absolute"
    points, curve = case.figures[0].panels[0].layers
    assert (points.x, curve.x) == (approx(scaled), approx([0.5, 1, 2]))
    assert curve.y == approx(np.sort(exact), abs=2e-5)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"theta": [0.1, -0.01], "Pi": [0, 0]}, "from 0 to π"),
        ({"theta": [0.1, 3.15], "Pi": [0, 0]}, "from 0 to π"),
        ({"theta": [0.1, 0.2], "Pi": [0, 1.01]}, "exceeds 1"),
        ({"theta": [0.1], "I": [1], "Q": [0]}, "found theta, I, Q"),
        ({"Pi": [0.1]}, "needs a column"),
        ({"theta": [0.1, 0.2], "I": [1, 0], "Q": [0, 0], "U": [0, 0]}, "I is 0 .* 1 row.* row 2"),
        ({"theta": [0.1, 0.2], "I": [-1, -1], "Q": [0.4, 0.5], "U": [0, 0]}, "2 row.* row 1"),
    ],
)
def test_polarization_out_of_range_is_refused(table, message):
    with pytest.raises(BadInput, match=message):
        judged("shell-polarization", table)


def test_the_shape_is_the_mean_error_about_the_median_without_the_end_rows():
    factors = np.array([50, 1, 1.3, 1, 1, 0.95, 1, 1, 0.1])
    case = judged("cooling", {"gamma": GAMMA, "N": 7 * factors * GAMMA**-2.5}, UNCOOLED)
    assert gates(case) == {
        "mean relative error of the shape": approx((0.35 / 7, 0.02, 0)),
        "ln γ at the lower end": approx((math.log(1e2), math.log(0.99e2), STEP + 0.02)),
        "ln γ at the upper end": approx((math.log(1e6), math.log(1.01e6), STEP + 0.02)),
    }
    assert {check.relation for check in case.checks[1:]} == {"absolute"}
    (panel,) = case.figures[0].panels
    assert panel.layers[1].y == approx(7 * GAMMA**-2.5, rel=1e-6, abs=0) and panel.log == "xy"


@pytest.mark.parametrize(("tail", "end"), [(0.009, 1e6), (0.011, 1e7)])
def test_a_tail_beyond_the_end_counts_while_it_is_1_percent_of_the_power_law(tail, end):
    gamma = np.r_[10, GAMMA, 1e7, 1e8]
    number = np.r_[0, [1] * 8, 1e-3, tail, 0] * gamma**-2.5
    case = judged("cooling", {"gamma": gamma, "N": number}, UNCOOLED)
    assert gates(case)["ln γ at the upper end"][0] == approx(math.log(end))
    assert gates(case)["ln γ at the lower end"][0] == approx(math.log(1e2))
    assert [len(layer.x) for layer in case.figures[0].panels[0].layers] == [10, 9]


def test_a_spectrum_that_misses_the_exact_one_fails_and_is_drawn_alone():
    case = judged("cooling", {"gamma": 1e5 * GAMMA, "N": GAMMA**-2.5}, UNCOOLED)
    assert not case.checks[0].passed and len(case.figures[0].panels[0].layers) == 1


@pytest.mark.parametrize(
    ("unit", "rest"),
    [("erg", 8.1871058e-7), ("eV", 510998.95), ("keV", 510.99895), ("TeV", 5.1099895e-7)],
)
def test_energies_are_turned_into_lorentz_factors(unit, rest):
    case = judged("cooling", {f"energy [{unit}]": rest * GAMMA, "N": GAMMA**-2.5}, UNCOOLED)
    assert gates(case)["ln γ at the lower end"][0] == approx(math.log(1e2), abs=1e-7)  # digits


def test_a_spectrum_is_of_the_time_asked_for_or_its_own_or_the_problems():
    def age(table, **options):
        case = judged("cooling", {"gamma": GAMMA, "N": GAMMA**-3} | table, **options)
        return (math.exp(-case.checks[2].expected) - 1e-8) / 1.2923e-19  # σ_T B²/(6π m c)

    ages = age({}), age({"time": 3e13}), age({"time": 3e13}, time=2e13)
    assert ages == approx((1e14, 3e13, 2e13), rel=1e-4)  # the digits of the constant


@pytest.mark.parametrize("options", [{}, {"time": 2e13}])
def test_a_spectrum_at_time_0_is_the_one_before_any_cooling(options):
    table = {"gamma": GAMMA, "N": GAMMA**-2.5, "time": 0}
    case = judged("cooling", table, UNCOOLED | {"field": 1e-4, "density_ratio": 8}, **options)
    assert case.passed and case.checks[2].expected == approx(math.log(1.01e6))


@pytest.mark.parametrize(("name", "time"), [("sedov", 0), ("sedov", -0.5), ("cooling", -0.5)])
def test_a_spectrum_from_before_the_problem_began_is_refused(name, time):
    keys = {"particles.positions": [[0.1, 0]]} if name == "sedov" else None
    with pytest.raises(BadInput, match=f"its time is {time}, when {name} has not begun"):
        judged(name, {"gamma": GAMMA, "N": GAMMA**-3, "time": time}, keys)


@pytest.mark.parametrize(
    ("gamma", "number"),
    [
        ([0, 2, 3, 4, 5], [1] * 5),
        ([1, 2, 3, 4, 5], [1, 1, 1, 1, 0]),
        ([1, 2, 3, 4, 5], [1, 1, 1, 1, -1]),
        ([1, 2, 3, 4, 4], [1] * 5),
    ],
)
def test_a_spectrum_needs_five_filled_rows_at_different_energies(gamma, number):
    judged("cooling", {"gamma": [0.5, 2, 3, 4, 5], "N": [0.5] * 5})
    with pytest.raises(BadInput, match="five or more filled rows"):
        judged("cooling", {"gamma": gamma, "N": number})


def test_a_table_or_a_flow_of_the_wrong_kind_is_refused():
    spectrum = {"gamma": GAMMA, "N": GAMMA}
    for name, source, keys, message in (
        ("sod", spectrum, None, "has no reference"),
        ("sedov", spectrum, {"particles.positions": [[0.1, 0], [0.2, 0]]}, "particles.positions"),
        ("cooling", {"gamma": GAMMA}, None, "needs the columns gamma and number"),
        ("cooling", Snapshot(1, (GAMMA,)), None, "holds a flow"),
    ):
        with pytest.raises(BadInput, match=message):
            judged(name, source, keys)


def test_the_slope_is_that_of_the_middle_half_of_the_filled_rows():
    gamma = np.geomspace(1e2, 1e8, 13)
    factors = np.r_[9, 9, 9, 2, 1, 1, 1, 1, 0.5, 9, 9, 9, 0]
    case = judged("planar-shock", {"gamma": gamma, "N": factors * gamma**-2.2}, SHOCK)
    assert gates(case) == {"energy index m": approx((2.2 + math.log(2) / 3.5 / STEP, 2.5, 0.02))}
    exact = case.figures[0].panels[0].layers[1]
    assert exact.y == approx(1e5**-2.2 * (gamma[:12] / 1e5) ** -2.5, rel=1e-6, abs=0)


@pytest.fixture
def particles(monkeypatch):
    """The findings on a particle at x, at t = 2, when the shocked gas lies between 9 and 13."""

    def check(x, filled=8, subject="planar-shock", **changes):
        centres = np.sqrt(GAMMA[1:] * GAMMA[:-1])
        chi = centres**-2.2 * (np.arange(8) < filled)
        stored = {"edges": GAMMA[None], "chi": chi[None], "position": np.array([[x, 0, 0]])}
        stored = SimpleNamespace(**stored | changes, time=2)
        monkeypatch.setattr(spectra, "read_particles", lambda _: stored)
        return spectra.check_pluto_spectra(load_subject(subject, SHOCK), "file", None)

    return check


def test_particles_count_in_the_middle_four_fifths_of_the_shocked_gas(particles):
    for findings in (particles(9.41), particles(12.59, filled=5)):
        assert findings.checks[0].measured == approx(2.2)
        assert findings.figures[0].panels[0].layers[0].x[:2] == approx([10**2.25, 10**2.75])
    for x, filled in ((9.39, 8), (12.61, 8), (11, 4)):
        with pytest.raises(BadInput, match="no particle has crossed"):
            particles(x, filled)
    for missing in ("edges", "chi"):
        with pytest.raises(BadInput, match="only particles with spectra"):
            particles(11, **{missing: None})


def test_a_spectrum_with_gas_but_no_positions_or_the_reverse_is_no_flow():
    for column in ("rho", "x"):
        assert judged("cooling", {"gamma": GAMMA, "N": GAMMA**-2.5, column: GAMMA}, UNCOOLED).passed


def test_a_slope_needs_no_unit_of_energy():
    assert judged("planar-shock", {"energy": GAMMA, "N": GAMMA**-2.5}, SHOCK, tolerance=1e-9).passed
