"""The rarer parts of legacy VTK, and the grids that its points are taken for."""

import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes import vtk_grids
from ntverify.formats.other_codes.discovery import find_series
from ntverify.formats.other_codes.naming import Naming
from ntverify.formats.other_codes.output import Stated
from ntverify.formats.other_codes.vtk import Vtk, read_vtk

LINE = "DIMENSIONS 3 1 1\nSPACING 2 1 1\n"
RHO = "CELL_DATA 2\nSCALARS rho float\n5 6\n"


@pytest.fixture
def write(tmp_path):
    def file(text, title="run", name="a.vtk"):
        (tmp_path / name).write_text(f"# vtk DataFile Version 3.0\n{title}\nASCII\n{text}")
        return tmp_path / name

    return file


def read(path, **stated):
    return find_series(path)[0][0].read(Stated(**stated))


def numbers(count):
    return " ".join(map(str, range(count))) + "\n"


@pytest.mark.parametrize(
    ("head", "width"),
    [
        ("SCALARS a%20b float 2\n\n\n lookup_table own", 2),
        ("NORMALS a%20b float", 3),
        ("TENSORS a%20b double", 9),
        ("GLOBAL_IDS a%20b vtkIdType", 1),
        ("FIELD f 1\na%20b 4 2 int", 4),
    ],
)
def test_each_kind_of_attribute_has_its_components_together(write, head, width):
    colours = "LOOKUP_TABLE own 2\n" + numbers(8)
    vtk = read_vtk(write(f"{LINE}CELL_DATA 2\n{head}\n{numbers(2 * width)}{colours}"))
    names = ["a b"] if width == 1 else [f"a b{n + 1}" for n in range(width)]
    found = {name: values.ravel().tolist() for name, values in vtk.fields.items()}
    assert found == {name: [n, n + width] for n, name in enumerate(names)}
    assert [nodes.tolist() for nodes in vtk.coordinates] == [[0, 2, 4], [0], [0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINE, "before its first field"),
        (LINE + RHO.replace("2", "3"), "damaged near byte"),
        (LINE + RHO.replace("6", "6 7"), "damaged near byte"),
        (LINE + RHO.strip(), "no line end follows"),
        ("DIMENSIONS 3 1 1\nX_COORDINATES 2 float\n0 1\n" + RHO, "damaged near byte"),
        ("POINTS -1 float\n" + RHO, "damaged near byte"),
        ("DIMENSIONS 3 1 1\n" + RHO, "grid is missing"),
        ("DIMENSIONS 3 1 1\nPOINTS 1 float\n0 0 0\n" + RHO, "grid is missing"),
        ("POINTS 1 float\n0 0 0\n" + RHO, "cells are missing"),
        ("POINTS 1 float\n0 0 0\n" + RHO.replace("CELL", "POINT"), "do not fit its mesh"),
        (LINE.replace("2", "0") + RHO, "must rise"),
        ("DIMENSIONS 3 1 1\nPOINTS 3 float\n0 0 0 2 0 0 1 0 0\n" + RHO, "must rise"),
        ("FIELD f 1\nTIME 1 1 float\nnan\n" + LINE + RHO, "its time is nan"),
    ],
)
def test_damage_is_named(write, text, message):
    with pytest.raises(BadInput, match=message):
        read(write(text))


def test_rounding_is_that_of_the_digits_of_real_fields(write):
    time = "FIELD f 1\nTimeValue 1 1 double\n0.123456789012\n"
    ids = "SCALARS n int\n123456789012 1\n"
    snapshot = read(write(time + LINE + RHO.replace("6", "1.2345678D0") + ids))
    assert snapshot.metadata["rounding"] == pytest.approx(5e-8, rel=1e-12)
    assert (snapshot.time, snapshot.fluid["rho"].tolist()) == (0.123456789012, [5, 1.2345678])


def test_cells_of_any_number_of_corners_lie_at_their_mean(write):
    points = "POINTS 4 float\n0 0 0 2 0 0 4 0 0 9 0 0\n"
    cells = "LINES 2 7\n3 1 2 3\n2 0 1\nVERTICES 1 2\n1 2\n"
    path = write(points + cells + "CELL_DATA 3\nSCALARS rho float\n5 6 7\n")
    snapshot = read(path)
    assert (snapshot.metadata["positions"], snapshot.metadata["scattered"]) == ([[1, 4, 5]], 3)
    assert (snapshot.fluid["rho"].tolist(), np.isnan(snapshot.time)) == ([6, 7, 5], True)
    assert "point_values" not in snapshot.metadata
    assert find_series(path)[0][0].run == "a 4"


def test_cells_or_points_are_read_whichever_have_more_known_names(write):
    points = "POINT_DATA 3\nSCALARS p float\n1 2 3\nSCALARS q2 float\n4 5 6\n"
    path = write(LINE + RHO + points)
    assert (list(read(path).fluid), read(path).metadata["unread"]) == (["rho"], ["p", "q2"])
    renamed = read(path, naming=Naming.parse("q2=vx"))
    assert (list(renamed.fluid), renamed.metadata["unread"]) == (["p", "vx"], ["rho"])


def test_an_axis_of_one_node_is_a_unit_wide_and_one_of_two_may_be_flat(write):
    snapshot = read(write("DIMENSIONS 1 3 2\nORIGIN 3 0 0\nSPACING 1 2 0\n" + RHO))
    assert [edges.tolist() for edges in snapshot.edges] == [[2.5, 3.5], [0, 2, 4]]


def test_outputs_are_ordered_by_time_or_else_by_number(write, tmp_path):
    for name, title in [("a1", "t = 3"), ("a2", "t = 2"), ("b1", ""), ("b", ""), ("b0", "")]:
        write(LINE + RHO, title, f"{name}.vtk")
    found = [[o.source[-6:-4] for o in series] for series in find_series(tmp_path)]
    assert found == [["a2", "a1"], ["/b", "b0", "b1"]]


@pytest.mark.parametrize(
    ("title", "flag", "system"),
    [
        *(("Idefix", *pair) for pair in enumerate(["cartesian", "r-phi-z", "spherical", "r-z"])),
        ("other", 1, "spherical"),
    ],
)
def test_only_idefix_records_its_geometry(title, flag, system):
    vtk = Vtk(title, coordinates=[np.zeros(1)] * 3, constants={"GEOMETRY": np.array([flag])})
    assert vtk_grids._axes(vtk, Stated(geometry="spherical"), "a")[0] == system


def mesh(title, x, y, z):
    return Vtk(title, list(x.shape), points=np.array([x, y, z]).T.reshape(-1, 3))


@pytest.mark.parametrize(("error", "axes"), [(3.9e-5, 3), (4.1e-5, 0)])
def test_points_lie_along_the_axes_to_five_digits_of_the_largest(error, axes):
    x, y, z = np.meshgrid([-4.0, 1], [1.0, 2], [0.0, 1], indexing="ij")
    z[1, 1, 1] += error
    assert len(vtk_grids._axes(mesh("any", x, y, z), Stated(), "a")[1]) == axes


def test_cells_of_a_sheared_sheet_lie_at_the_mean_of_their_corners():
    i, j, k = np.indices((3, 2, 1)).astype(float)
    found = vtk_grids._positions(mesh("any", 2 * i + j, 3 * j, k + 7), True, "a")
    assert found.reshape(-1, 3).tolist() == [[1.5, 1.5, 7], [3.5, 1.5, 7]]


@pytest.mark.parametrize("shape", ["disc", "half plane", "ball"])
def test_angles_are_found_on_grids_that_include_their_poles(shape):
    turn, half = np.linspace(0.5, 0.5 + 2 * np.pi, 6), np.linspace(0, np.pi, 3)
    axes = {"disc": (turn, [0, 2]), "half plane": (half, [0]), "ball": (half, turn)}[shape]
    r, a, b = np.meshgrid([0, 1, 3.0], *axes, indexing="ij")
    points = {
        "disc": (r * np.cos(a), r * np.sin(a), b),
        "half plane": (r * np.sin(a), r * np.cos(a), b),
        "ball": (r * np.sin(a) * np.cos(b), r * np.sin(a) * np.sin(b), r * np.cos(a)),
    }[shape]
    system, found = vtk_grids._axes(mesh("PLUTO", *points), Stated(), "a")
    assert system == ("r-phi-z" if shape == "disc" else "spherical")
    assert np.hstack(found) == pytest.approx(np.hstack([0, 1, 3, *axes]), abs=1e-14)
    with pytest.raises(BadInput, match="neither Cartesian, polar nor spherical"):
        vtk_grids._axes(mesh("PLUTO", points[0] + 1, *points[1:]), Stated(), "a")
