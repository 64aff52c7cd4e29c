"""The gates on few cells: fans, spikes, undisturbed gas and the centre of a radial flow."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify.checking import local
from ntverify.checking.exact import Front
from ntverify.checking.measures import Measure
from ntverify.checking.profile import Profile, profile_of


def fan(width=40, steps=None, varying=(0, 1, 2), spread=20, slope=-0.5):
    """Every field changes by ``slope`` a cell from cell 10 on, and by ``steps`` more at those."""
    x = np.arange(width + 20) + 0.5
    exact = np.tile(slope * np.clip(x - 10, 0, width), (8, 1))
    data = exact + sum(size * (x > cell) for cell, size in (steps or {}).items())
    fronts = [Front("shock", 3, 3), Front("fan", 10, 10 + width)]
    found = SimpleNamespace(
        problem=None,
        varying=varying,
        ranges=np.full(8, spread),
        overlay=SimpleNamespace(fronts=fronts),
    )
    return local.measure_fans(found, Profile(x, data, exact, 0 * exact))


def measured(gate, found):
    return {each.name: each for each in gate(found, profile_of(found))}


@pytest.mark.parametrize(("width", "tolerance"), [(40, 5 * 0.5), (400, 0.03 * 319 * 0.5)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_step_in_a_fan_may_be_six_exact_ones_or_3_percent(width, tolerance, sign):
    (step,) = fan(width, {width // 2: 1.75 * sign}, slope=0.5 * sign)
    assert (step.value, step.exact, step.tolerance) == approx((1.75, 0, tolerance))


def test_a_ripple_against_the_fan_is_taken_off_its_largest_step():
    assert fan(steps={20: -3, 30: 1.25})[0].value == approx(3 - 0.75)
    assert fan(steps={30: 1.25})[0].value == 0


@pytest.mark.parametrize(("width", "first", "last"), [(40, 15, 45), (100, 21, 99), (8, 13, 15)])
def test_a_tenth_of_a_fan_or_two_cells_are_left_out_at_each_end(width, first, last):
    cells = first - 1, first, last, last + 1
    assert [fan(width, {cell: -2})[0].value for cell in cells] == approx([0, 2, 2, 0])


def test_a_narrow_or_faint_fan_is_not_gated():
    assert not fan(7, spread=1)
    assert fan(spread=15.5 / 0.051) and not fan(spread=15.5 / 0.049)


@pytest.mark.parametrize(("varying", "name"), [((0, 1, 2, 3), "vx"), ((0, 1), "p"), ((0,), "rho")])
def test_a_fan_is_judged_by_its_velocity_if_the_file_has_it(varying, name):
    assert fan(varying=varying)[0].name.endswith(f"step of {name} in the fan")
    assert not fan(varying=(6,))


@pytest.mark.parametrize(("before", "allowed"), [(1, 2), (7, 3.5), (30, 5)])
def test_a_large_step_in_a_fan_must_fall_at_order_a_third(before, allowed):
    step, other = Measure(f"{local.ENTROPY}: a", 3, 0, 5, "Why."), Measure("b", 3, 0, 5, "Why.")
    assert local.tightened(step, [other, step._replace(value=before)], 8).tolerance == approx(
        allowed
    )
    assert local.tightened(step, [other], 8) == step
    assert local.tightened(other, [other], 8) == other


@pytest.mark.parametrize(("cell", "height"), [(62, 1), (63, 4)])
def test_a_spike_counts_from_the_exact_values_within_four_blurs(contact, plus, cell, height):
    """The blur is √32 cells, so the dense gas of cell 37 reaches 23 cells, and two more."""
    (spike,) = measured(local.measure_peaks, plus(contact(), rho={cell: 4})).values()
    assert (spike.value, spike.exact, spike.tolerance) == approx((height, 0, 5))


def test_spikes_are_sought_in_density_and_pressure(shock, wave, blast, plus):
    spikes = measured(local.measure_peaks, plus(shock(), rho=-0.5, p={0: 7}))
    assert {name[:3]: (each.value, each.tolerance) for name, each in spikes.items()} == {
        "rho": approx((0, 6)),
        "p: ": approx((7, 52.8)),
    }
    assert not measured(local.measure_peaks, wave())
    assert len(measured(local.measure_peaks, blast())) == 2
    assert [name[:2] for name in measured(local.measure_peaks, blast(keys={"omega": 0.5}))] == [
        "p:"
    ]


def test_an_implosion_is_spared_four_cells_and_its_first_eight(implosion, plus):
    spikes = measured(local.measure_peaks, plus(implosion(), rho={3: 9, 4: 6}))
    assert spikes["rho: height above the exact values nearby"].value == approx(6)
    assert measured(local.measure_peaks, implosion(time=8.1 * 0.04))
    assert not measured(local.measure_peaks, implosion(time=7.9 * 0.04))


def test_undisturbed_gas_may_be_off_by_1_percent_and_its_own_slope(contact, plus):
    found = plus(contact(rounding=1e-4), rho={3: 5e-5, 4: 1, 75: 1, 76: 1e-4}, vx=0.003)
    gas = {n: m[1:4] for n, m in measured(local.measure_undisturbed, found).items()}
    assert gas == {
        "rho of the undisturbed gas at the lower end": approx((5, 5, 0.05 + 5 * 0.0104)),
        "p of the undisturbed gas at the lower end": approx((3, 3, 0.03 + 3 * 0.0104)),
        "vx of the undisturbed gas at the lower end": approx((0.503, 0.5, 0.005 + 2 * 0.0104)),
        "rho of the undisturbed gas at the upper end": approx((2.0001, 2, 0.02 + 5 * 0.0204)),
        "p of the undisturbed gas at the upper end": approx((3, 3, 0.03 + 3 * 0.0204)),
        "vx of the undisturbed gas at the upper end": approx((0.503, 0.5, 0.005 + 2 * 0.0204)),
    }


def test_an_end_needs_four_flat_cells_beyond_the_outermost_wave(contact, implosion, plus):
    def ends(found):
        return {name.split()[-2] for name in measured(local.measure_undisturbed, found)}

    assert ends(plus(contact(), rho={0: 4.9e-4, 79: 5.1e-4})) == {"lower"}
    assert ends(contact(np.arange(34, 42) / 20)) == {"lower"}
    assert ends(contact(np.arange(35, 43) / 20)) == {"upper"}
    found = contact()
    fronts = [Front("fan", 0.15, 1), Front("contact", 1.9, 1.9), Front("fan", 3, 3.85)]
    assert not ends(replace(found, overlay=replace(found.overlay, fronts=fronts)))
    assert not ends(implosion())


@pytest.mark.parametrize(("index", "share"), [(0, 2e-6), (1, 2e-6), (2, 1e-2), (7, 1e-2)])
def test_values_near_a_codes_floor_are_not_gated(contact, index, share):
    found, counts = contact(), []
    for factor in (0.9, 1.1):
        exact = np.zeros((8, 80))
        exact[index] = factor * share * found.scales[index]
        counts.append(len(local.measure_undisturbed(found, Profile(found.positions, *[exact] * 3))))
    assert counts == [0, 2]


@pytest.mark.parametrize(("geometry", "curved"), [("cylindrical", 1), ("spherical", 2)])
def test_the_slope_of_the_pressure_gives_the_geometric_source(implosion, plus, geometry, curved):
    found = implosion(keys={"geometry": geometry})
    r = found.positions
    factor = 1.1 * r ** (-0.07 * curved) * np.exp(1e-4 / r**2 + 0.3 * r**2)
    factor[[0, 1, 20]] = 3  # the innermost two cells, and those beyond a third of the radius
    (source,) = measured(
        local.measure_centre, plus(found, p=found.exact[1] * (factor - 1))
    ).values()
    assert (source.value, source.exact, source.tolerance) == approx((0.93, 1, 0.01))


def test_a_ripple_widens_the_gate_on_the_source_until_it_is_sound(implosion, plus):
    found = implosion()
    r = found.positions[2:20]
    terms = np.column_stack([np.log(r), 1 / r**2, np.ones(18), r**2])
    weights = np.linalg.lstsq(terms, np.eye(18))[0]
    ripple = (-1.0) ** np.arange(18)
    ripple -= terms @ weights @ ripple
    ripple /= ripple.std() * np.abs(weights[0]).sum()  # now it could add 1 to the slope

    def gate(most):
        error = np.pad(96 * np.expm1(most * ripple), (2, 80))
        return list(measured(local.measure_centre, plus(found, p=error)).values())

    assert gate(0.49)[0][1:4] == approx((1, 1, 0.01 + 2 * 0.49 / 2))
    assert not gate(0.51)


def test_sound_behind_an_implosion_is_no_wrong_source_though_its_pressure_fits_one(implosion, plus):
    """A wave with δv/c = 0.004 has δp/p = γ δv/c, where c² = γp/ρ = 1.25."""
    found = implosion()
    r = found.positions[2:20]
    weights = np.linalg.pinv(np.column_stack([np.log(r), 1 / r**2, np.ones(18), r**2]))
    sound = np.pad(0.004 * np.sqrt(1.25) * (-1.0) ** np.arange(18), (2, 80))
    (source,) = measured(local.measure_centre, plus(found, vx=sound)).values()
    assert source.tolerance == approx(0.01 + 5 / 3 * 0.004 * np.abs(weights[0]).sum())


def test_the_source_is_measured_only_where_the_centre_is_resolved(implosion, blast, plus):
    def is_measured(found):
        return bool(measured(local.measure_centre, found))

    assert is_measured(implosion(time=1.2)) and not is_measured(implosion(time=1.08))
    assert is_measured(implosion(np.linspace(0.009, 2.009, 101)))
    assert not is_measured(implosion(np.linspace(0.011, 2.011, 101)))
    assert is_measured(plus(implosion(), p={5: -0.5}))
    assert not is_measured(plus(implosion(), p={5: -97}))
    assert not is_measured(implosion(keys={"geometry": "cartesian"}))
    assert not is_measured(implosion(fields=("rho", "vx")))
    assert not is_measured(implosion(40, 2, keys={"geometry": "axisymmetric", "cells": (8, 8)}))
    assert is_measured(blast(80)) and not is_measured(blast(80, keys={"omega": 0.5}))


def test_the_source_needs_only_the_pressure(implosion):
    assert measured(local.measure_centre, implosion(fields=("p",)))


def test_undisturbed_gas_is_judged_in_its_first_cell(contact):
    found = contact()
    exact = found.exact * np.r_[-3, np.ones(79)]
    profile = Profile(found.positions, found.exact, exact, exact)
    assert local.measure_undisturbed(found, profile)[0][1:4] == approx((5, -15, 0.15))
