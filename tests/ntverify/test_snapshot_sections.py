"""Which cells, quantities and scales the picture of a snapshot takes."""

import math
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from matplotlib.colors import LogNorm

from ntverify import BadInput, Snapshot
from ntverify import snapshot_pictures as pictures
from ntverify.snapshot_sections import choose_panels, section_of
from ntverify.solver.particles.particles import Particles
from ntverify.solver.particles.spectra import Spectra

NAN = math.nan


def box(*sides, cells=4, **more):
    counts = np.broadcast_to(cells, len(sides))
    edges = tuple(np.linspace(*side, n + 1) for side, n in zip(sides, counts, strict=True))
    return Snapshot(0.5, edges, **{"fluid": {"rho": np.ones(counts)}} | more)


def particles(highest, shocks):
    count = len(highest)
    one, places = np.ones(count), np.outer(np.arange(count), [1, 2, 0])
    spectra = Spectra.power_law(1, 2, 10, highest, 2, count)
    return Particles(
        np.arange(count), places, one, one, places, places, spectra, np.array(shocks), one
    )


@pytest.mark.parametrize(
    ("cells", "axes"), [((1, 2, 1), (1,)), ((1, 1, 1), (0,)), ((3, 1, 2), (0, 2))]
)
def test_an_axis_of_one_cell_is_left_out(cells, axes):
    section = section_of(box((0, 1), (0, 1), (0, 1), cells=cells), None)
    assert (section.axes, section.cut) == (axes, None)
    assert section.of(np.ones(cells)).shape == tuple(cells[axis] for axis in axes)
    with pytest.raises(FrozenInstanceError):
        section.cut = (0, 0)


@pytest.mark.parametrize(
    ("sides", "more", "cut"),
    [
        ([(0.1, 0.3), (0, 0.2), (0, 0.2)], {}, (1, 2)),  # a cube, but for round-off
        ([(2, 3), (0, 2), (0, 2)], {}, (0, 2)),
        ([(0, 1), (0, 2), (-0.125, 0.875)], {}, (2, 0)),
        ([(0, 2), (-0.875, 0.125), (0, 2)], {}, (1, 3)),
        ([(0, 2), (-1, 0), (0, 2)], {}, (1, 2)),
        ([(1, 2), (1, 2), (0, 6)], {"geometry": "cylindrical"}, (2, 2)),
        (
            [(2, 3), (0, 2), (0, 2)],
            {"metadata": {"boundaries": [["reflecting", "outflow"]]}},
            (0, 0),
        ),
        ([(2, 3), (0, 2), (0, 2)], {"metadata": {"boundaries": [["reflecting"] * 2]}}, (0, 2)),
    ],
)
def test_the_usual_cut_is_across_the_shortest_side_at_a_plane_of_symmetry(sides, more, cut):
    assert section_of(box(*sides, **more), None).cut == cut


@pytest.mark.parametrize(("cells", "middle", "reach"), [(4, 13.75, 1.25), (100, 13.05, 0.3)])
def test_particles_are_in_the_layer_or_within_3_percent_of_the_box(cells, middle, reach):
    section = section_of(box((0, 1), (10, 20), (0, 1), cells=(2, cells, 2)), "y=13.02")
    heights = middle + reach * np.array([-1.01, -0.99, 0.99, 1.01])
    assert section.holds(np.outer(heights, [0, 1, 0])).tolist() == [False, True, True, False]


@pytest.mark.parametrize(("angles", "cut"), [((20, 40), None), ((0, 20, 40, 90), "theta=0.5")])
def test_a_cone_is_seen_from_above(angles, cut):
    edges = np.array([1.0, 2, 4]), np.radians(angles), np.array([0.0, 1, 2])
    section = section_of(Snapshot(0, edges, "spherical"), cut)
    assert section.page_names == ("x", "y")
    assert section.on_page(10, math.atan2(4, 3)) == pytest.approx((3, 4))  # sin 30° = ½


def test_a_cut_that_cannot_be_read_gets_an_example():
    with pytest.raises(BadInput, match=r"as in z=0\.5"):
        section_of(box((0, 1), (0, 1), (0, 1)), "z=high")


@pytest.mark.parametrize(
    ("fluid", "curves", "maps"),
    [
        ({"vx": [1e3, 0], "vy": [0, 0.9e-9], "vz": [0, 1.1e-9]}, ["vx", "vz"], ["v"]),
        ({"Bx": [0, 0], "By": [0, 2], "vx": [0, 0], "p": [1, 1]}, ["p", "By"], ["p", "B"]),
        ({"dye": [0, 1], "still": [1, 1], "rho": [1, 1]}, ["rho", "dye"], ["rho", "dye"]),
        ({"vx": [0, 0]}, ["vx"], ["vx"]),
    ],
)
def test_what_is_uniform_or_zero_is_not_drawn_unless_it_is_all(fluid, curves, maps):
    flow = box((0, 1), fluid={name: np.array(values) for name, values in fluid.items()})
    assert [choose_panels(flow, (), as_curves) for as_curves in (True, False)] == [curves, maps]


def test_an_empty_snapshot_is_refused():
    with pytest.raises(BadInput, match="no field and no particle"):
        box((0, 1), fluid={}).plot()


@pytest.mark.parametrize(
    ("values", "colours", "limits", "is_log"),
    [
        ([2, 100], "viridis", (2, 100), False),
        ([0.2, 10.1, NAN], "viridis", (0.2, 10.1), True),
        ([1e-9, 30], "viridis", (3e-5, 30), True),
        ([0, 30], "viridis", (0, 30), False),
        ([-3, 2], "RdBu_r", (-3, 3), False),
        ([-3.3e-6, 3], "RdBu_r", (-3, 3), False),
        ([-2.7e-6, 3], "viridis", (-2.7e-6, 3), False),
        ([-3, 3.3e-6], "RdBu_r", (-3, 3), False),
        ([-3, 2.7e-6], "viridis", (-3, 2.7e-6), False),
        ([-30, -30 + 2.7e-11], "viridis", (-33, -27), False),
        ([30, 30 + 3.3e-11], "viridis", (30, 30), False),
        ([NAN], "viridis", (-1, 1), False),
    ],
)
def test_a_colour_scale_suits_the_range(values, colours, limits, is_log):
    name, norm = pictures._scale_for(np.array(values, float), may_be_log=True)
    assert (name, isinstance(norm, LogNorm)) == (colours, is_log)
    assert (norm.vmin, norm.vmax) == pytest.approx(limits, rel=1e-11)
    assert not isinstance(pictures._scale_for(np.array(values, float), False)[1], LogNorm)


def test_a_bar_has_an_arrow_at_each_end_beyond_which_there_are_values():
    ends = (1, 3), (2, 3), (1, 2), (2, 2)
    arrows = [pictures.arrows_for(np.array([1, 2, 3]), *each) for each in ends]
    assert arrows == ["neither", "min", "max", "both"]


@pytest.mark.parametrize(("cells", "marker"), [(100, "."), (101, "None")])
def test_curves_have_their_scales_and_particles_their_colours(cells, marker):
    wide = np.geomspace(1, 60, cells)
    fluid = {"rho": wide, "p": wide + 1, "vx": wide}
    flow = box((1, 3), cells=cells, fluid=fluid, particles=particles([20, 30, 40], [0, 1, 0]))
    *fields, dots = flow.plot().axes
    assert [axes.get_yscale() for axes in (*fields, dots)] == ["log", "linear", "linear", "log"]
    assert (fields[0].lines[0].get_marker(), dots.get_xlim()) == (marker, (1, 3))
    assert dots.get_title() == "particles: 3\nshocked: 1"
    grey, red = dots.lines
    np.testing.assert_allclose(grey.get_xydata(), [[0, 20], [2, 40]])
    np.testing.assert_allclose(red.get_xydata(), [[1, 30]])
    assert grey.get_rasterized()


@pytest.mark.parametrize(
    ("height", "shape", "across"),
    [
        (0.12, 1 / 3, 2),
        (0.125, 0.125, 1),
        (0.59, 0.59, 2),
        (0.61, 0.61, 3),
        (1.79, 1.79, 3),
        (8, 8, 5),
        (8.1, 3, 5),
    ],
)
def test_maps_are_to_scale_up_to_eight_widths_and_fill_the_page(height, shape, across, monkeypatch):
    asked, panels = [], pictures.panels

    def only_one(count, size, columns):
        asked.append((size, columns or 3))
        figure, axes = panels(1)
        return figure, axes * count

    monkeypatch.setattr(pictures, "panels", only_one)
    axes = box((1, 3), (-2, 2 * height - 2)).plot().axes[0]
    assert axes.get_box_aspect() == pytest.approx(shape)
    assert (axes.get_xlim(), axes.get_ylim()) == ((1, 3), (-2, 2 * height - 2))
    assert axes.collections[0].get_rasterized()
    # Whatever its shape, a map has the same area, and room for its labels and its bar.
    ((wide, tall), columns), side = asked[0], 2.8 / math.sqrt(shape)
    assert columns == across and 1 < wide - side < 2 and 0.5 < tall - side * shape < 1.2


def test_a_plane_of_an_angle_and_a_length_is_not_to_scale():
    flow = box((1, 2), (0, 1), (0, 6), cells=(1, 2, 2), geometry="cylindrical")
    assert flow.plot().axes[0].get_box_aspect() == 3


@pytest.mark.parametrize(
    ("highest", "shocks", "limits"),
    [([40, 79], [0, 0], (20, 158)), ([40, 81, 900], [1, 2, 0], (40, 81))],
)
def test_the_colours_of_particles_span_at_least_a_factor_of_two(highest, shocks, limits):
    flow = box((0, 4), (0, 4), particles=particles(highest, shocks))
    grey, coloured = flow.plot("particles").axes[0].collections
    assert coloured.get_clim() == pytest.approx(limits)
    assert grey.get_rasterized() and coloured.get_rasterized()
    assert 10 < coloured.get_sizes()[0] < 20 and not np.any(coloured.get_linewidths())


def test_of_a_crowd_of_particles_a_sample_is_drawn_small():
    count = 50_001
    flow = box((0, 4), (0, 4), particles=particles(np.full(count, 20), [0] * count))
    axes = flow.plot("particles").axes[0]
    assert axes.get_title().startswith("particles: 50000 of 50001\n")
    dots = axes.collections[1]
    assert (len(np.unique(dots.get_offsets()[:, 0])), dots.get_sizes()[0]) == (50_000, 1)
