"""Finding the axis, the frame and the centre of a flow, and the cells that are not part of it."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ntverify import problems
from ntverify.analytic import State
from ntverify.checking import symmetry
from ntverify.checking.symmetry import overlay, placed
from ntverify.checking.trimming import trimmed
from ntverify.errors import BadInput
from ntverify.snapshot import Snapshot

EDGES = np.linspace(0, 2, 9)
SHEARED = {"left.v": (0.5, 0.2, 0.7), "right.v": (0.5, 0.2, 0.7)}


class Slopes(problems.Problem):
    cells = (8,)

    def initial_state(self, x, y, z):
        return self.reference(x, y, z, 0)

    def reference(self, x, y, z, t):
        return State(t + x + 10 * y + 100 * z, 1)


def grid(*edges, geometry="cartesian", **fields):
    snapshot = Snapshot(0.3, edges, geometry, source="run")
    return replace(snapshot, fluid={n: u + np.zeros(snapshot.cells) for n, u in fields.items()})


@pytest.mark.parametrize("index", range(8))
def test_a_field_varies_in_the_unit_of_its_own_kind(index):
    data = np.array([2, 3, -5, 5, 5, 7, 7, -7.0])[:, None, None] * np.ones((2, 3))
    data[index, 1] *= 0.75
    assert [symmetry._variation(data, axis) for axis in (None, 0, 1)] == [0.25, 0.25, 0]
    data[index] /= 2
    assert symmetry._variation(data) == (0.25 if index < 2 else 0.125)


@pytest.mark.parametrize(("share", "flow"), [(0.9e-3, "planar"), (1.1e-3, "cylindrical")])
def test_an_axis_counts_if_it_has_a_thousandth_of_the_variation(implosion, share, flow):
    rho = np.repeat([4, 2], 4)[:, None] + [0, 4 * share / 2]
    laid = overlay(implosion().problem, grid(EDGES, EDGES[:3], rho=rho))
    assert laid.notes == [f"The flow is {flow}; x is r."]


@pytest.mark.parametrize(("varied", "value"), [(0, 1.3), (1, 21.3), (2, 321.3)])
def test_a_reference_of_ones_own_sees_only_the_axes_that_the_flow_uses(varied, value):
    rho = np.moveaxis(1 + EDGES[1:, None, None], 0, varied)
    laid = overlay(Slopes(), grid(EDGES, EDGES, EDGES, rho=rho))
    assert laid.exact(*np.array([[1.0], [2], [3]]))[0] == approx([value])
    assert (laid.present, laid.radial, laid.enclosed, laid.misplacement) == ([0], False, False, 0)
    with pytest.raises(BadInput, match="add --set geometry=spherical"):
        overlay(Slopes(), grid(EDGES, geometry="spherical", rho=1))


@pytest.mark.parametrize(("share", "axis"), [(0.9e-3, 1), (1.1e-3, 0)])
@pytest.mark.parametrize("index", [0, 1])
def test_vectors_count_for_a_thousandth_in_finding_the_axis(share, axis, index):
    data = np.ones((8, 2, 3))
    data[index, 0] -= share
    data[2] = 0, 0.5, 1
    found, mean = symmetry._main_axis(data)
    assert found == axis and mean == approx(data.mean(2 - axis))


def test_a_standard_tube_keeps_its_share_of_the_box_along_its_axis():
    tube, snapshot = problems.load("toro-1"), grid(EDGES[:3], 5 + EDGES, rho=EDGES[1:])
    assert placed(tube, snapshot).position == approx(5 + 0.3 * 2)
    turned = problems.load(tube, {"cells": (8, 8), "normal": (0, 1, 0)})
    assert placed(turned, snapshot) is turned


@pytest.mark.parametrize(
    ("vy", "vx", "vz"), [(0.5, 0.2, 0.7), (0.5, -0.7, 0.2), (0.5, 0.7, -0.2), (0.5, -0.2, -0.7)]
)
@pytest.mark.parametrize("kind", "vB")
def test_tangential_components_may_be_turned_in_any_way(contact, kind, vx, vy, vz):
    found = contact(keys={key.replace(".v", f".{kind}"): u for key, u in SHEARED.items()})
    vector = {f"{kind}x": vx, f"{kind}y": vy, f"{kind}z": vz}
    snapshot = grid(EDGES[:3], *found.snapshot.edges, rho=found.exact[0], **vector)
    laid, first = overlay(found.problem, snapshot), {"v": 2, "B": 5}[kind]
    assert laid.data[first : first + 3, 0, 0] == approx([0.5, 0.2, 0.7])
    assert laid.present == [0, first, first + 1, first + 2]
    assert laid.notes == ["The waves run along y, which is called x below."]


def test_an_oblique_plane_needs_every_component_that_makes_up_one_of_its_own(contact):
    keys = SHEARED | {"normal": (3, 4, 0), "cells": (8, 8)}
    laid = contact(8, 8, keys=keys).overlay
    assert laid.data[2:5, 0, 0] == approx([0.5, 0.2, 0.7])
    assert (laid.notes, laid.misplacement) == (["Below, x stands for the normal."], 0.5)
    fields = "rho", "p", "vx", "vz", "Bx", "By"
    assert contact(8, 8, keys=keys, fields=fields).overlay.present == [0, 1, 4, 5, 6]


@pytest.mark.parametrize(("position", "cells"), [(1.5, 0), (1.51, 0.2), (1.485, 0.3), (-0.1, 0.5)])
def test_how_far_the_first_jump_lies_from_a_face(contact, position, cells):
    assert contact(keys={"position": position}).overlay.misplacement == approx(cells)


def test_misplacement_is_counted_in_the_smallest_cell_and_along_the_normal(contact):
    edges = np.array([0, 1.49, 1.8, 1.9, 4])
    assert contact(edges).overlay.misplacement == approx(0.1)
    backwards = contact(-edges[::-1], keys={"normal": (-1, 0, 0)})
    assert backwards.overlay.misplacement == approx(0.1)
    assert backwards.errors == approx(0, abs=1e-9)


def test_a_plane_needs_a_grid_that_can_hold_it(contact):
    problem, step = contact().problem, np.repeat([5, 2], 4)
    assert overlay(problem, grid(EDGES, EDGES, geometry="axisymmetric", rho=step)).fronts
    for snapshot in (
        grid(EDGES, EDGES, geometry="axisymmetric", rho=step[:, None]),
        grid(EDGES, EDGES, geometry="spherical", rho=step),
    ):
        with pytest.raises(BadInput, match="run it on a Cartesian one"):
            overlay(problem, snapshot)
    oblique = problems.load(problem, {"normal": (3, 4, 0), "cells": (8, 8)})
    with pytest.raises(BadInput, match="points out of the grid"):
        overlay(oblique, grid(EDGES, rho=step))


def test_the_tabulated_solution_keeps_its_jumps_and_is_fine_between_them(implosion):
    laid, r = implosion(10).overlay, np.array([1e-3, 1.2 - 3e-10, 1.2 + 3e-10, 1.777])
    exact = np.where(r < 1.2, 128, 2 * (1 + 3.6 / r) ** 2)
    assert laid.exact(r, 0, 0)[0] == approx(exact, rel=1e-7)  # linear over 1/4096 of the grid


def centre_of(problem, low, high, rho):
    return overlay(problem, grid(np.linspace(low, high, len(rho) + 1), rho=rho)).centre[0]


def hollow(cells, at, level=2.0):
    return np.where(np.arange(cells) == at % cells, 0.4, level)


@pytest.mark.parametrize(
    ("low", "high", "rho", "centre"),
    [
        (1, 5, hollow(16, 0), 1),
        (1, 5, hollow(16, -1), 5),
        (1, 5, hollow(16, 6), 3),
        (-1, 3, hollow(16, 4), 0),
        (-0.55, 9.45, hollow(100, 0), 0),
        (-0.65, 9.35, hollow(100, 0), -0.65),
        (-0.95, 7.05, hollow(16, 0), 0),
        (-1.05, 6.95, hollow(16, 0), -1.05),
        (1, 5, np.r_[0.79, hollow(15, 7, 6)], 1),
        (1, 5, np.r_[0.81, hollow(15, 7, 6)], 3),
        (1, 5, np.r_[hollow(15, 7, 1.2), 0.59], 5),
        (1, 5, np.r_[hollow(15, 7, 1.2), 0.61], 3),
    ],
)
def test_a_blast_sits_at_the_origin_the_middle_or_an_end(low, high, rho, centre):
    """Its hollow is the lowest quarter of the ambient density, and ghost cells are no end."""
    assert centre_of(problems.load("sedov", {"density": 2}), low, high, rho) == centre


def test_only_a_blast_in_uniform_gas_is_sought_off_the_origin(blast, implosion):
    assert centre_of(implosion().problem, 1, 5, hollow(16, 8)) == 0
    assert centre_of(problems.load("sedov", {"omega": 0.2}), 1, 5, hollow(16, 8)) == 0
    rho = np.full((8, 8), 2.0)
    rho[4, -1] = 0.4
    flat = overlay(blast().problem, grid(EDGES, EDGES, rho=rho))
    assert flat.notes[0] == "The centre is taken at [1.0, 2.0]."
    assert flat.places(1, 0.5) == approx([1.5, 2.5])
    ring = overlay(blast().problem, grid(EDGES, EDGES, geometry="axisymmetric", rho=rho))
    assert ring.centre.tolist() == [0, 2, 0] and "spherical" in ring.notes[1]


def test_a_radial_flow_is_split_into_outward_and_sideways_speed(blast):
    rho, edges = np.array([[2, 2, 2], [2, 0.4, 2], [2, 2, 2]]), np.arange(4.0)
    fields = {"rho": rho, "vx": 0.6, "vy": 0.8, "Bx": 7}
    laid = overlay(blast().problem, grid(3 * edges, 4 * edges, **fields))
    assert laid.data[:, 2, 2] == approx([2, 0, 1, 0, 0, 7, 0, 0])
    assert laid.data[2:4, 0, 1] == approx([-0.6, 0.8]) and laid.data[2:4, 1, 1] == approx([0, 1])
    assert (laid.present, laid.radial, laid.misplacement) == ([0, 2, 3], True, 0)
    assert overlay(blast().problem, grid(edges, edges, rho=rho, p=1, vx=1)).present == [0, 1]
    assert blast().overlay.present == [0, 1, 2]


@pytest.mark.parametrize(
    ("low", "high", "enclosed"),
    [(0, 1.21, True), (0, 1.19, False), (0.29, 2, True), (0.31, 2, False)],
)
def test_a_shock_is_enclosed_until_it_meets_a_side(implosion, low, high, enclosed):
    snapshot = replace(grid(np.linspace(low, high, 9), geometry="spherical", rho=1), time=2.4)
    assert overlay(implosion().problem, snapshot).enclosed == enclosed


def kept(problem, snapshot):
    cut = trimmed(problem, snapshot)
    return cut.cells, " ".join(cut.metadata.get("notes", ()))


@pytest.mark.parametrize(
    ("cells", "ghosts", "off", "left"),
    [
        (20, 6, 0, 20),
        (20, 7, 0, 34),
        (20, 2, 0.049, 20),
        (20, 2, 0.051, 24),
        (6, 1, 0, 6),
        (5, 1, 0, 7),
        (6, 3, 0, 6),
        (5, 3, 0, 11),
    ],
)
def test_up_to_six_ghost_cells_that_fit_the_box_are_left_out(cells, ghosts, off, left):
    edges = (np.arange(-ghosts, cells + ghosts + 1) + off) / cells
    assert kept(problems.load("sod"), grid(edges, rho=1))[0] == (left,)


def test_a_node_at_both_ends_is_repeated_only_in_a_periodic_box():
    nodes = np.arange(-2, 13) / 10
    snapshot = grid(EDGES[:3], np.r_[nodes - 0.05, 1.25], rho=nodes)
    snapshot.metadata = {"positions": [[7, 8], nodes], "notes": ["Earlier."]}
    box = problems.load("sod", {"cells": (8, 8), "boundaries": ["outflow", "periodic"]})
    cut = trimmed(box, snapshot)
    assert cut.centres[1] == approx(nodes[2:12]) and cut.fluid["rho"][1] == approx(nodes[2:12])
    assert [list(x) for x in cut.metadata["positions"]] == [[7, 8], list(nodes[2:12])]
    note = "Earlier. 2 ghost cell(s) at each end{} of y: left out."
    assert kept(box, snapshot) == ((2, 10), note.format(", and the repeated end,"))
    assert kept(problems.load("sod"), snapshot) == ((2, 11), note.format(""))


def test_cells_below_the_centre_are_ghosts_as_are_as_many_at_the_rim(implosion):
    problem, edges = implosion().problem, np.arange(-2, 19) / 3
    assert kept(problem, grid(edges, edges, geometry="axisymmetric", rho=1))[0] == (16, 20)
    assert kept(problem, grid(edges + 0.44 / 3, geometry="spherical", rho=1))[0] == (16,)
    assert kept(problem, grid(edges + 0.46 / 3, geometry="spherical", rho=1))[0] == (18,)
    assert kept(problem, grid(edges, rho=1))[0] == (20,)


@pytest.mark.parametrize(
    ("below", "above", "most"), [(7, 50, 6), (20, 100, 6), (50, 50, 6), (4, 4, 2), (4, 11, 3)]
)
def test_more_cells_below_the_centre_than_can_be_ghosts_are_refused(implosion, below, above, most):
    def shells(ghosts):
        return grid(np.arange(-ghosts, below + above - ghosts + 1.0), geometry="spherical", rho=1)

    problem = implosion().problem
    assert kept(problem, shells(most))[0] == (below + above - 2 * most,)
    with pytest.raises(BadInput, match=f"{below} of its .* below r = 0, and at most {most} can"):
        trimmed(problem, shells(below))


def periodic(cells, extra, phase=0.4):
    return np.cos(2 * np.pi * np.arange(cells + extra) / cells + phase)


def wave_cells(rounding=0, **fields):
    snapshot = grid(np.arange(len(fields["rho"]) + 1.0), **fields)
    return kept(problems.load("alfven-wave"), replace(snapshot, metadata={"rounding": rounding}))


@pytest.mark.parametrize(
    ("cells", "extra", "left"), [(32, 4, 32), (32, 13, 32), (32, 14, 46), (9, 7, 9), (9, 8, 17)]
)
def test_cells_that_repeat_a_waves_first_ones_are_left_out(cells, extra, left):
    assert wave_cells(rho=periodic(cells, extra))[0] == (left,)


def test_a_repeated_end_is_told_from_a_symmetric_wave():
    assert wave_cells(rho=9 + periodic(16, 1)) == ((16,), "The repeated end of x: left out.")
    assert wave_cells(rho=periodic(16, 5))[1].startswith("2 ghost cell(s) at each end, and the")
    assert wave_cells(rho=9 + periodic(16, 0, np.pi / 16)) == ((16,), "")


@pytest.mark.parametrize(("share", "cells"), [(0.9, 16), (1.1, 17)])
def test_copies_agree_to_a_millionth_or_to_their_rounding_in_all_but_noise(share, cells):
    rho, last = 7 + 3 * periodic(16, 1, np.pi / 2), np.eye(17)[-1]
    assert wave_cells(rho=rho, p=rho + share * 6e-6 * last)[0] == (cells,)
    assert wave_cells(1e-4, rho=rho, p=rho + share * 2e-3 * last)[0] == (cells,)
    assert wave_cells(rho=rho, vy=share * 6e-3 * last, tracer=last)[0] == (cells,)
    assert wave_cells(share * 0.006, rho=rho)[0] == (cells,)
    assert wave_cells(rho=7 + rho * 7e-11 / 6 / share)[0] == (cells,)


def test_a_uniform_radial_file_is_taken_along_x_and_a_radius_needs_its_geometry(implosion):
    problem, flat = implosion().problem, grid(EDGES, EDGES, rho=1)
    assert overlay(problem, flat).coordinate(3, 4, 0) == 3
    marked = {"radial": True}
    assert overlay(problem, replace(flat, metadata=marked)).radial
    line = replace(grid(EDGES, rho=1), metadata=marked)
    assert overlay(problem, replace(line, geometry="spherical")).radial
    with pytest.raises(BadInput, match="cylinder or of a sphere"):
        overlay(problem, line)


def test_a_plane_along_x_needs_no_note_and_is_tabulated_on_either_side_of_zero(shock):
    laid = shock(np.linspace(-4, 4, 9), keys={"position": -3}).overlay
    x = np.array([-3.9, -1.8 - 2e-9, -1.8 + 2e-9, 3.9])
    assert laid.notes == [] and laid.exact(x, 0, 0)[2] == approx([4, 4, 0, 0])
    assert laid.centre.tolist() == [0, 0, 0]


def test_the_axes_that_a_reference_does_not_see_are_zero():
    laid = overlay(Slopes(), grid(EDGES, rho=EDGES[1:]))
    assert laid.exact(np.array([1.0]), np.zeros(1), np.zeros(1))[0] == approx([1.3])


def test_a_repeated_end_is_found_along_any_axis_of_a_file_that_states_no_rounding():
    problem = problems.load("alfven-wave", {"cells": (8, 8)})
    rho = 3 + np.outer([0, 1, 1], periodic(16, 1))
    assert kept(problem, grid(np.arange(4.0), np.arange(18.0), rho=rho))[0] == (3, 16)
