"""Totals over the grid: what explains a miss, and what is allowed."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ntverify.checking import totals as module
from ntverify.checking.totals import BLAST, conserves, is_round, measure_totals, totals_of

JUMPS = np.array([3, 0.375, 1.5])  # of the contact's mass, energy and momentum
SCALES = np.array([5, 6.625, 10])
PLANE = {"geometry": "cartesian", "cells": (8, 8)}


def test_the_totals_of_a_moving_contact(contact, plus):
    totals = totals_of(plus(contact(), p={9: 0.8}))
    assert (totals.known, totals.kept, totals.moved, totals.late) == ([0, 1, 2], [0, 2], 0, 0)
    assert totals.exact[:3] == approx([2, 6.25, 1] + JUMPS * 1.9 / 4)
    assert totals.misses[:3] == approx([0, 0.02, 0])
    assert totals.one_cell[:3] == approx(SCALES * 0.6 / 80)
    assert totals.change[:3] == approx(JUMPS * 0.5 * 0.8 / 4)
    assert totals.shift[:3] == approx(JUMPS / 80)
    assert totals.last_step == approx(1 / 32)


def test_only_filled_totals_of_a_complete_file_count(contact, implosion, plus):
    partial = totals_of(plus(contact(fields=("rho", "p")), rho=0.1))
    assert partial.known == [] and not partial.misses.any()
    found = contact()
    for share, known in ((0.9e-8, [0, 1, 2]), (1.1e-8, [0, 1, 2, 4])):
        conserved = found.exact_conserved.copy()
        conserved[4, 0] = 10 * share
        assert totals_of(replace(found, exact_conserved=conserved)).known == known
    ring = replace(found, snapshot=replace(found.snapshot, geometry="axisymmetric"))
    assert totals_of(ring).known == [0, 1]
    slab = totals_of(implosion(keys={"geometry": "cartesian"}))
    assert (slab.known, slab.moved, slab.last_step, slab.change.any()) == ([0, 1], 0, 0, False)
    assert slab.one_cell[:2] == approx([6 / 100, 6.75 / 100])


@pytest.mark.parametrize(("relativistic", "squared"), [(False, 1), (True, 1 / (1 - 0.25 - 0.36))])
def test_rounding_counts_four_times_and_more_in_fast_flows(contact, relativistic, squared):
    keys = {"relativistic": relativistic, "left.v": (0.5, 0, 0.6), "right.v": (0.5, 0, 0)}
    found = contact(keys=keys, rounding=1e-3)
    assert totals_of(found).slack == approx(4e-3 * squared * found.conserved_scales)


def test_a_magnetic_field_is_no_speed(contact):
    keys = {"relativistic": True, "left.B": (0.3, 0, 0), "right.B": (0.3, 0, 0)}
    found = contact(keys=keys, rounding=1e-3)
    assert totals_of(found).slack == approx(4e-3 / 0.75 * found.conserved_scales)


def test_an_error_at_the_ends_may_have_crossed_them_at_the_fastest_speed(contact, implosion, plus):
    found = plus(contact(80, 2), rho={0: 0.1, 1: 9, (79, 0): -0.4})
    assert totals_of(found).slack[0] == approx((0.1 + 0.2) * 1.6 / 3.95)
    assert totals_of(plus(implosion(), rho=1)).slack[0] == approx(0, abs=1e-9)


def test_a_jump_may_have_started_on_the_nearest_face(contact, plus):
    found = contact(keys={"position": 1.51})
    assert totals_of(found).change[:3] == approx(JUMPS * 0.1)
    totals = totals_of(plus(found, rho={38: 0.3}, p={9: -2}))
    assert (totals.moved, totals.kept) == (approx(-0.1), [0, 2])
    assert totals.beyond_start[:3] == approx([0, -4 / 80, 0])
    assert totals_of(plus(found, rho={37: -2})).moved == approx(-0.2)
    assert totals_of(plus(found, rho={38: 2})).moved == approx(0.2)


@pytest.mark.parametrize(("share", "cells"), [(1.1e-3, 0.15), (0.9e-3, 0)])
def test_a_total_that_hardly_jumps_says_nothing_of_the_start(contact, assuming, share, cells):
    found = contact(keys={"position": 1.51})
    conserved = found.exact_conserved.copy()
    conserved[:3, 9] += 0.15 * JUMPS
    found = assuming(found, conserved=conserved, with_leaks=lambda cell, _: cell / share + 1e-9)
    assert totals_of(found).moved == approx(cells)


def test_a_miss_is_counted_in_cells_beyond_the_slack(ledger):
    totals = ledger((0.7, -1.3, 0.2), slack=(0.3, 0.3, 0.3))
    assert totals.in_cells == approx([0.2, -0.25, 0])
    assert ledger((2 * 0.0019, -4 * 0.0021, 0), known=(0, 1)).kept == [0]


@pytest.mark.parametrize(
    ("misses", "last_step", "late"),
    [
        ((0.3, -0.7, 9), 0.011, 0.01),
        ((0.3, -0.7, 9), 0.009, 0),
        ((-0.3, 0.7, -0.8), 0.011, -0.01),
        ((0.3, 9, 9), 0.011, 0),
        ((0.3, -0.7, 0), 0.011, 0),
    ],
)
def test_an_overshoot_must_make_two_more_totals_exact(ledger, misses, last_step, late):
    totals = module._without_overshoot(ledger(misses, last_step=last_step))
    assert totals.late == approx(late)
    assert totals.beyond_start == approx(totals.misses - late * totals.change)


@pytest.mark.parametrize(("share", "expected"), [(0.99, True), (1.01, False)])
def test_a_run_conserves_to_a_tenth_of_a_cell(contact, ledger, share, expected):
    found, most = contact(keys={"position": 1.51}), (0.2 + 0.1) * 4 + 0.5
    assert conserves(found, ledger((0, -share * most, 0, 9), slack=(0, 0.5))) == expected
    for sign in (1, -1):
        late = ledger(sign * np.array([3, -7, 8 + 1.5 * share]), last_step=0.1)
        assert conserves(found, late) == expected
    assert conserves(found, ledger((9, 9, 9), known=()))


def test_a_flow_is_round_if_it_is_radial_across_the_grid(implosion, contact):
    assert is_round(implosion(8, 8, keys=PLANE))
    assert not is_round(implosion()) and not is_round(contact(8, 8, keys={"normal": (1, 0, 0)}))
    strip = implosion(8, keys={"geometry": "cartesian"})
    assert not is_round(replace(strip, exact_conserved=strip.exact_conserved[..., None] * [1, 1]))


def test_a_total_may_miss_by_0_6_cells_less_if_round_and_more_if_scattered(
    contact, implosion, ledger, named
):
    totals = ledger((0.1, 0.3), exact=(7, 9), slack=(0, 0.05))
    for found, cells in (
        (contact(), 0.6),
        (contact(scattered=True), 1.6),
        (implosion(8, 8, keys=PLANE), 0.2),
    ):
        energy = named(measure_totals(found, totals))["energy: mean over the grid"]
        assert energy[1:4] == approx((9.3, 9, 4 * cells + 0.05))


def test_a_blasts_energy_may_miss_by_its_deposit_and_three_times_its_mass(blast, ledger, named):
    totals = ledger((-0.01, 0.3), (0, 1), exact=(7, 6 + 1.5e-3), slack=(0, 0.06))
    for found, deposit in ((blast(), 0.015), (blast(8, 8, keys=PLANE), 0.04)):
        energy = named(measure_totals(found, totals))[BLAST]
        assert energy[1:4] == approx((1.05, 1, deposit + 3 * 0.005 * 4 / 6 + 0.01))
    for found in (blast(scattered=True), blast(np.linspace(0, 1, 21))):
        assert BLAST not in named(measure_totals(found, totals))
    assert not measure_totals(blast(), ledger(known=()))


def test_beside_an_exact_energy_the_other_totals_are_gated_sharply(contact, assuming, ledger):
    def gains(totals, is_sampled=False):
        measures = measure_totals(assuming(contact(), is_sampled=is_sampled), totals)
        return {m.name.partition(":")[0]: m[1:4] for m in measures if "gain" in m.name}

    totals = ledger((0, 0, 0.7), change=(-30, 0, 8), slack=(0, 0, 0.05))
    assert gains(totals) == {"mass": approx((-30, -30, 0.3)), "x momentum": approx((8.7, 8, 0.55))}
    assert not gains(totals, is_sampled=True)
    assert not gains(ledger((0, 0.7, 0))) and not gains(ledger((0.7, 0, 0.7)))
    assert not gains(ledger(change=()))
