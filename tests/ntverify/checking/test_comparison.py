"""The sizes that a run beside its exact solution gives to every gate."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ntverify import memory
from ntverify.analytic import State
from ntverify.checking import comparison
from ntverify.checking.comparison import compare
from ntverify.checking.runs import measure
from ntverify.errors import BadInput
from ntverify.problems import Problem
from ntverify.snapshot import Snapshot

MAGNETIC = {"left.B": (3, 0, 4), "right.B": (3, 0, 4)}


def with_exact(found, index, values):
    exact = found.exact.copy()
    exact[index] = values
    return replace(found, exact=exact)


def test_errors_ranges_and_steps_are_means_over_the_volume(contact, plus):
    found = plus(contact(), rho={3: 0.4, 50: -0.2}, vz=0.1)
    assert found.errors == approx([0.6 / 80, 0, 0, 0, 0.1, 0, 0, 0])
    assert found.ranges == approx([3, 0, 0, 0, 0, 0, 0, 0])
    assert found.steps == approx([3 / 80, 0, 0, 0, 0, 0, 0, 0])
    assert (found.varying, found.cell) == ([0], approx(0.05))


def test_the_natural_sizes_of_gas_and_of_a_field(contact):
    assert contact().scales == approx([5, 3, 2, 2, 2, *[math.sqrt(6)] * 3])
    fast = 0.5 + math.sqrt(2.25 + 25 / 2)
    assert contact(keys=MAGNETIC).scales == approx([5, 3 + 12.5, fast, fast, fast, 5, 5, 5])
    assert with_exact(contact(), 1, 0).scales[1] == approx(5 * 0.5**2)


def test_the_natural_sizes_of_the_conserved_variables(contact):
    found = contact()
    assert found.conserved_scales == approx([5, 6.625, 10, 10, 10, *[math.sqrt(6)] * 3])
    isothermal_and_heavy = found.exact_conserved * np.c_[[1, 0, -7, 1, 1, 1, 1, 1]]
    scales = replace(found, exact_conserved=isothermal_and_heavy).conserved_scales
    assert scales[:5] == approx([5, 3, 17.5, 17.5, 17.5])


def test_the_speed_of_a_radial_flow_is_the_shocks_mean_plus_the_gass(implosion):
    assert implosion().speed == approx(0.5 + 1.5)


def test_rounding_is_the_files_but_at_least_that_of_a_thousand_steps(contact):
    assert contact().rounding == approx(500 * np.finfo(float).eps, rel=1e-9, abs=0)
    assert contact(rounding=3e-5).rounding == 3e-5


def test_a_field_varies_if_its_range_is_ten_times_its_rounding(contact):
    assert contact(rounding=0.059).varying == [0]
    with pytest.raises(BadInput, match=r"t = 0.8 .* uniform.*\(6e-02\).*\(rho, p\)"):
        contact(rounding=0.061, fields=("rho", "p"))


@pytest.mark.parametrize(("share", "varying"), [(0.9e-11, [0]), (1.1e-11, [0, 3])])
def test_noise_about_zero_is_no_variation(contact, share, varying):
    assert with_exact(contact(), 3, np.linspace(0, 2 * share, 80)).varying == varying


def test_variation_counts_a_jump_by_the_cells_that_a_blur_covers(contact):
    found = contact()
    assert found.variation(found.exact, 1, 1.8)[0] == approx(3 / 80 * 6)
    assert found.variation(found.exact, 2, 1.8)[0] == approx(2 * 3 / 80 * 36)


def test_variation_sums_the_axes_that_have_enough_cells(contact):
    found = contact(80, np.array([0, 1, 4.0]))
    values = found.exact + np.array([0, 0.2])
    assert found.variation(values)[:2] == approx([3 / 80 + 0.15, 0.15])
    assert found.variation(values, 2)[:2] == approx([6 / 80, 0])


def test_each_field_gets_the_loosest_tolerance_and_twice_the_rounding(contact):
    allowed = contact(rounding=1e-3).with_leaks(np.array([0.3, 0.8]), np.array([3.0, 20]))
    assert allowed == approx([3 * 0.102, 20 * 0.102])


def test_the_blur_is_that_of_a_gaussian_with_the_same_error(shock, plus):
    found = shock()
    jumps, x = (4, 48, 4), np.arange(80) - 43.5
    tails = np.sign(x) * [math.erfc(abs(at) / 3 / math.sqrt(2)) / 2 for at in x]
    errors = {name: jump * tails for name, jump in zip(("rho", "p", "vx"), jumps, strict=True)}
    assert plus(found, **errors).blur == approx(3, rel=0.005)  # the midpoint rule: 1/(24σ²)
    share = 4 / 6 / (4 / 6 + 48 / 52.8 + 4 / found.speed)
    assert plus(found, rho=errors["rho"]).blur == approx(3 * share, rel=0.005)


def test_a_run_is_sampled_if_all_its_jumps_are_sharp_to_a_hundredth(shock, wave, plus):
    assert plus(shock(), rho={44: 0.039}).is_sampled
    assert not plus(shock(), rho={44: 0.041}).is_sampled
    assert plus(shock(scattered=True), rho={44: 2}).is_sampled
    assert not wave().is_sampled and not wave(scattered=True).is_sampled


def test_absent_fields_are_those_that_are_filled_and_not_implied(contact, assuming):
    found = contact(keys=MAGNETIC, fields=("rho", "vx"))
    assert (found.absent, found.is_complete) == ([1, 7], False)
    isothermal = found.problem.model_copy(update={"eos": 1.0})
    assert assuming(found, problem=isothermal).absent == [7]
    assert with_exact(found, 3, 1.1e-8 * found.speed).absent == [1, 3, 7]
    assert with_exact(found, 3, 0.9e-8 * found.speed).absent == [1, 7]
    assert with_exact(found, 5, 3 + np.linspace(0, 5.5e-8, 80)).absent == [1, 5, 7]
    assert with_exact(found, 5, 3 + np.linspace(0, 4.5e-8, 80)).absent == [1, 7]


def test_a_constant_normal_field_is_filled_in_unless_it_is_written(contact, plus):
    found = contact(keys=MAGNETIC, fields=("rho", "p", "vx", "Bz"))
    assert found.is_complete and found.conserved == approx(found.exact_conserved)
    written = contact(keys=MAGNETIC, fields=("rho", "p", "vx", "Bx", "Bz"))
    assert plus(written, Bx=0.5).conserved[5] == approx(3.5)


def test_the_cell_is_the_largest_step_along_the_normal(contact):
    assert contact(np.array([0, 1, 1.9, 2, 4])).cell == approx(1.05)
    oblique = contact(20, 10, keys={"normal": (4, 3, 0), "cells": (8, 8)})
    assert oblique.cell == approx(0.6 * 0.4)


@pytest.mark.parametrize("position", [1.5, -2.5])
def test_peaks_are_found_in_a_shell_thinner_than_a_cell(contact, position):
    keys = {"left.rho": 1, "right.rho": 0.125, "left.p": 1, "right.p": 0.1, "eos": 1.4}
    keys |= {"left.v": (0, 0, 0), "right.v": (0, 0, 0), "position": position}
    found = contact(np.linspace(-4, 4, 9), keys=keys, time=0.01)
    assert found.peaks[:3] == approx([1, 1, 0.92745], abs=5e-6)  # the digits of Toro's table


def test_the_peak_of_a_blast_is_that_of_a_strong_shock(blast):
    assert blast(10).peaks[0] == approx(4 * 2, rel=1e-4)  # the profile is interpolated


def test_doubt_is_the_distance_to_the_other_solution(contact):
    found = contact()
    assert not found.doubt.any()
    doubt = replace(found, other=contact(keys={"right.rho": 1.25})).doubt
    assert doubt[0] == approx(np.repeat([0, 0.75], [38, 42]))


def test_what_each_reference_neglects(contact, implosion, blast, sound, wave):
    assert contact().inexact == wave().inexact == 0
    assert implosion(keys={"pressure": 1e-3}).inexact == approx(10 * 1e-3 / 96)
    found = blast(keys={"radius": 0.2})
    radius = found.overlay.fronts[0].end
    behind = 0.75 * 2 * (0.4 * radius / 0.8) ** 2
    assert found.inexact == approx(10 * 1e-3 / behind + 0.02 / radius, rel=1e-4)  # interpolated
    found = sound()
    swing, turned = np.ptp(found.exact[1]) / 4.8, 2 * math.pi / 3 * 2 * 0.4
    assert found.inexact == approx(swing * (1 + turned), rel=1e-3)  # second order in the wave


def test_a_relativistic_speed_must_be_below_c(contact, plus):
    found = contact(keys={"relativistic": True}, fields=("rho", "vx", "vy", "vz", "Bx"))
    plus(found, vy=0.5, vz=0.7, Bx=2)
    with pytest.raises(BadInput, match="the speed is c or more in 1 cell"):
        plus(found, vy={7: 0.5}, vz={7: 0.71})
    plus(contact(), vx=3)


def test_a_check_asks_for_a_hundred_doubles_a_cell(contact, monkeypatch):
    asked = []
    monkeypatch.setattr(memory, "require_memory", lambda size, *_: asked.append(size))
    contact(8, 3)
    assert asked == [800 * 24]


def test_a_cell_that_a_front_cuts_holds_both_states(contact):
    found = contact(time=0.83)
    assert found.exact[0, 37:40] == approx([5, 2.9, 2])
    assert found.exact_conserved[:3, 38] == approx([2.9, 6 + 2.9 / 8, 2.9 / 2])
    assert contact(time=0.83, point_values=True).exact[0, 37:40] == approx([5, 2, 2])


@pytest.mark.parametrize("cells", [(32,), (16, 3), (16, 12), (12, 8, 6)])
def test_the_mean_of_a_wave_over_a_cell_is_damped_by_a_sinc(wave, cells):
    modes = (2, *(int(n > 3) for n in cells[1:]), 0, 0)[:3]
    found = wave(*cells, keys={"cells": cells, "modes": modes}, point_values=False)
    damping = math.prod(np.sinc(m / n) for m, n in zip(modes, cells, strict=False))
    swing, points = (u[6] - u[6].mean() for u in (found.exact, found.overlay.data))
    assert swing == approx(damping * points, abs=1e-8)  # Gauss's rule with four points


def test_point_values_are_taken_where_the_file_says(wave):
    found = wave()
    moved = wave(positions=[found.snapshot.centres[0] + 3 / 32])
    assert moved.exact == approx(np.roll(found.exact, -1, axis=1))


@pytest.mark.parametrize(("geometry", "power"), [("cylindrical", 1), ("spherical", 2)])
def test_curved_cells_are_weighted_by_their_volume(implosion, geometry, power):
    found, n = implosion(5, keys={"geometry": geometry}), power + 1
    assert found.volumes == approx(np.diff(np.linspace(0, 1, 6) ** n))
    # The last shell holds the gas that began 3.6 further out.
    assert found.exact[0, -1] == approx(2 * (5.6**n - 5.2**n) / (2**n - 1.6**n))


def test_the_volumes_of_angular_cells_and_of_cells_below_the_axis():
    edges = np.array([-1, 0, 1, 2.0]), np.array([0, np.pi / 3, np.pi])
    volumes = comparison._volumes(Snapshot(1, edges, "spherical"))
    assert volumes == approx(np.outer([0, 1, 7], [0.5, 1.5]))
    volumes = comparison._volumes(Snapshot(1, edges, "axisymmetric"))
    assert volumes == approx(np.outer([0, 1, 3], [np.pi / 3, 2 * np.pi / 3]))


def test_a_blasts_grid_holds_its_energy_and_all_the_ambient_heat(blast):
    found = blast(keys={"pressure": 0.02})
    mass, energy = found.mean(found.exact_conserved)[:2]
    assert mass == approx(2, rel=1e-5)  # the profile is interpolated
    assert energy == approx(3 / (4 / 3 * math.pi * 8) + 0.03, rel=1e-5)


def test_a_file_without_fields_is_refused(contact):
    found = contact()
    with pytest.raises(BadInput, match=r"holds \(nothing\)"):
        compare(found.problem, replace(found.snapshot, fluid={}))


def test_the_resolution_counts_the_axes_along_which_the_flow_varies(contact):
    strip = measure(contact(40, 3))
    assert (strip.resolution, strip.label) == (40, "40×3 cells")
    oblique = measure(contact(20, 10, keys={"normal": (4, 3, 0), "cells": (8, 8)}))
    assert oblique.resolution == approx(math.sqrt(200))


def test_a_field_that_fills_part_of_the_grid_is_absent_too(shock):
    assert shock(fields=("rho", "p")).absent == [2]


def test_a_front_in_a_stretched_cell_below_zero_is_cut_where_it_lies(contact):
    found = contact(np.array([-4, -2.5, -1, 2.0]), keys={"position": -2.4})
    assert found.exact[0] == approx([5, 3, 2])
    assert contact(np.array([0, 3, 4.0])).exact[0] == approx([3.9, 2])


def test_a_tube_along_the_axis_of_a_cylinder_is_averaged_along_it(contact):
    edges, rho = (np.arange(3.0), np.arange(5.0)), np.array([[5.0, 5, 2, 2]] * 2)
    found = compare(contact().problem, Snapshot(0.8, edges, "axisymmetric", {"rho": rho}))
    assert found.exact[0] == approx(np.array([[5, 4.7, 2, 2]] * 2))


def test_a_reference_that_is_one_number_everywhere_is_refused():
    class Still(Problem):
        def initial_state(self, x, y, z):
            return State(2, 3)

        def reference(self, x, y, z, t):
            return State(2, 3)

    with pytest.raises(BadInput, match="uniform"):
        compare(Still(), Snapshot(1, (np.arange(2.0),), fluid={"rho": np.ones(1)}))
