"""The rules that all readers share: edges, axes, refusals, columns and their names."""

import dataclasses

import h5py
import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes import output
from ntverify.formats.other_codes.columns import FLUID, SPECTRUM, from_arrays
from ntverify.formats.other_codes.conserved import primitives
from ntverify.formats.other_codes.named_arrays import open_columns, to_snapshot
from ntverify.formats.other_codes.naming import Naming
from ntverify.formats.other_codes.output import Stated
from ntverify.formats.other_codes.variables import on_grid, read_variables
from ntverify.snapshot import Snapshot

X = np.arange(10) + 0.5
ONES = np.ones(10)


def snapshot_of(arrays, **stated):
    return to_snapshot(from_arrays(arrays, "a"), Stated(**stated))


def variables(columns=None, relativistic=False, eos=1.25, **arrays):
    arrays = {name: value * ONES for name, value in arrays.items()}
    return read_variables(
        from_arrays(arrays, "a", Naming.parse(columns)), Stated(relativistic, eos)
    )


@pytest.mark.parametrize(("kind", "bits"), [("f2", 11), ("f4", 24), ("f8", 53), ("i2", 53)])
def test_rounding_is_half_the_last_bit(kind, bits):
    assert output.rounding_of(np.ones(1, kind)) == 2.0**-bits


@pytest.mark.parametrize(("rounding", "allowed"), [(0, 0.02), (0.001, 0.056)])
def test_centres_are_even_within_four_roundings_or_a_hundredth_of_a_cell(rounding, allowed):
    near, far = (np.array([8, 10 + share * allowed, 12, 14]) for share in (0.995, 1.005))
    assert output.edges_from_centres(near, rounding).tolist() == [7, 9, 11, 13, 15]
    half = 1.005 * allowed / 2
    expected = [7 - half, 9 + half, 11 + half, 13, 15]
    assert output.edges_from_centres(far, rounding) == pytest.approx(expected, rel=1e-14)


def test_faces_are_even_within_a_millionth_of_the_largest():
    assert output.even_if_rounded(np.array([2, 5 + 7e-6, 8])).tolist() == [2, 5, 8]
    assert output.even_if_rounded(np.array([2, 5 + 9e-6, 8]))[1] > 5


@pytest.mark.parametrize(
    ("system", "cells", "geometry", "ours"),
    [
        ("cartesian", (1, 1, 1), "cartesian", (1,)),
        ("cartesian", (3, 1, 2), "cartesian", (3, 1, 2)),
        ("spherical", (3, 2, 1), "spherical", (3, 2)),
        ("r-z", (3, 1, 1), "cylindrical", (3,)),
        ("r-z", (3, 2, 1), "axisymmetric", (3, 2)),
        ("r-phi-z", (3, 1, 2), "axisymmetric", (3, 2)),
        ("r-phi-z", (3, 4, 2), "cylindrical", (3, 2, 4)),
    ],
)
def test_trailing_axes_of_one_cell_are_dropped(system, cells, geometry, ours):
    found = output.arrange(system, [np.arange(n + 1) for n in cells], {"By": np.ones(cells)})
    assert (found[0], tuple(len(edges) - 1 for edges in found[1])) == (geometry, ours)
    assert found[2]["Bz" if system == "r-phi-z" else "By"].shape == ours


def test_boundaries_follow_their_axes():
    theirs = [["axisymmetric", "userdef"], ["periodic"] * 2, ["", "reflect"]]
    r, phi, z = ["reflecting", "outflow"], ["periodic"] * 2, ["outflow", "reflecting"]
    assert output.our_boundaries("spherical", theirs) == [r, phi, z]
    assert output.our_boundaries("r-phi-z", theirs) == [r, z, phi]


def test_only_a_grid_without_angles_gives_a_problem_its_keys():
    edges = np.array([1, 2, 4.0]), np.array([-3, 0, 1, 5.0])
    assert output.grid_keys(Snapshot(0, edges, "axisymmetric")) == {
        "cells": (2, 3), "geometry": "axisymmetric", "lower": [1, -3], "upper": [4, 5]
    }  # fmt: skip
    assert output.grid_keys(Snapshot(0, edges[:1], "spherical"))["cells"] == (2,)
    with pytest.raises(BadInput, match="angular axis"):
        output.grid_keys(Snapshot(0, edges, "spherical"))


def test_a_missing_field_and_the_first_bad_cell_are_named():
    bad = np.array([1, np.nan, np.inf])
    snapshot = Snapshot(0, (np.arange(4.0),), fluid={"rho": np.ones(3), "tracer": bad})
    output.require_usable(snapshot, ["rho"])
    with pytest.raises(BadInput, match=r"has no p \(found: rho, tracer\)"):
        output.require_usable(snapshot, ["rho", "p"])
    snapshot.fluid["Bz"] = bad
    with pytest.raises(BadInput, match=r"Bz .* 2 cell.* \[1\] at \(1.5\); the run broke down"):
        output.require_usable(snapshot, [])
    with pytest.raises(BadInput, match=r"; mend it$"):
        output.refuse_cells(snapshot, bad == 1, "one", "mend it")


@pytest.mark.parametrize("record", [Naming(), output.Output("a", "b", None, print)])
def test_records_that_are_shared_cannot_be_changed(record):
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(record, dataclasses.fields(record)[0].name, "other")


def test_a_naming_may_hold_spaces_and_equals_signs_and_leave_out_units():
    assert Naming.parse("my name = rho").new_name("my name [g]") == "rho"
    assert Naming.parse("a=b=p").renamed == (("a=b", "p"),)
    Naming().refuse("a")
    for text in ("x,rho", "a=rho"):
        with pytest.raises(BadInput, match="does not apply to a"):
            Naming.parse(text).refuse("a")


def test_a_table_gives_its_units_and_must_be_finite_and_equally_long():
    columns = from_arrays(
        {"N (1/erg)": [1, 2], "E [ keV ]": [[3], [4]], "t": 1, "": 0, "-": 0}, "a"
    )
    assert [columns.unit(SPECTRUM, name) for name in ("energy", "time")] == ["keV", ""]
    found = columns.finite(SPECTRUM)
    assert {name: v.tolist() for name, v in found.items()} == {"number": [1, 2], "energy": [3, 4]}
    assert columns.others([0, 1]) == ["t", "column 4", "-"]
    for energy, message in [
        ([1, 2], "equally long"),
        ([1, np.nan, np.inf], r"2 row\(s\), first in row 2"),
        ([], "not empty"),
    ]:
        with pytest.raises(BadInput, match=message):
            from_arrays({"N": [1, 2, 3], "E": energy}, "a").finite(SPECTRUM)


@pytest.mark.parametrize(
    ("name", "values", "is_time"),
    [("T", [2, 3], False), ("T", [2, 2], True), ("t", [2, 3], True), ("Time", [2, 3], True)],
)
def test_a_capital_t_that_varies_is_a_temperature(name, values, is_time):
    assert ("time" in from_arrays({name: values}, "a").locate(FLUID)) is is_time


def test_axes_of_one_cell_are_a_unit_wide_and_given_centres_are_kept():
    snapshot = snapshot_of({"x": [3], "z": [1, 2, 4], "rho": [[5, 6, 7]]})
    assert [e.tolist() for e in snapshot.edges] == [[2.5, 3.5], [-0.5, 0.5], [0.5, 1.5, 3, 5]]
    assert snapshot.metadata["positions"] == [[3], [0], [1, 2, 4]]
    assert (np.isnan(snapshot.time), snapshot.metadata["radial"]) == (True, False)
    snapshot = snapshot_of({"r": [1, 2, 4, 8], "y": [0, 1, 2], "p": np.ones((2, 3))})
    assert snapshot.metadata["positions"] == [[1.5, 3, 6], [0.5, 1.5]]
    assert snapshot.metadata["radial"]


def test_a_square_array_is_indexed_x_first():
    for points in ([0, 1], [0, 1, 2]):
        square = [[1, 2], [3, 4]]
        assert snapshot_of({"x": points, "y": points, "p": square}).fluid["p"].tolist() == square


def test_columns_along_z_are_along_the_axis_of_an_axisymmetric_grid():
    fields = {name: np.full((3, 2), n) for n, name in enumerate(["vr", "vz", "Br", "Bz"])}
    arrays = {"r": [1, 2, 3], "z": [5, 7]} | fields
    snapshot = snapshot_of(arrays, geometry="axisymmetric")
    assert snapshot.edges[1].tolist() == [4, 6, 8]
    assert {n: v[0, 0] for n, v in snapshot.fluid.items()} == {"vx": 0, "vy": 1, "Bx": 2, "By": 3}
    assert snapshot_of(arrays).cells == (3, 1, 2)
    ours = {"x": [1, 2, 3], "y": [5, 7], "vz": fields["vz"]}
    assert list(snapshot_of(ours, geometry="axisymmetric").fluid) == ["vz"]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"x": X, "a": X}, "needs a column x and fields .* found x, a"),
        ({"rho": X}, "needs a column x"),
        ({"x": [1, np.inf], "rho": [1, 1]}, "coordinate x holds NaN"),
        ({"x": [1, 2, 2], "y": [0, 1], "rho": np.ones((3, 2))}, "must rise"),
        ({"x": [1, 2, 3, 4], "rho": [1, 1]}, "do not fit"),
        ({"x": X, "rho": X, "p": [1, 2]}, "one shape"),
        ({"x": X, "rho": X, "t": np.nan}, "one time to each file"),
        ({"x": X, "v": X, "vx": X}, "v and vx could both be"),
    ],
)
def test_arrays_that_make_no_snapshot_are_refused(arrays, message):
    with pytest.raises(BadInput, match=message):
        snapshot_of(arrays)


def test_a_single_number_is_a_uniform_field_and_a_grid_needs_a_known_one():
    assert snapshot_of({"x": [1, 2], "rho": [1, 2], "p": [[3]]}).fluid["p"].tolist() == [3, 3]
    with pytest.raises(BadInput, match=r"holds no field .* only phi"):
        on_grid("a", 0, "cartesian", [], {"phi": X}, Stated())


def test_hdf5_gives_records_a_groups_time_and_datasets_by_their_place(tmp_path):
    with h5py.File(path := tmp_path / "a.any", "w") as file:
        file["gas/rows"] = np.rec.fromarrays([X, 2 * X], names="x,rho")
        file["gas"].attrs.update(step=9, t=0.5)
        file["a/q2"], file["b/q2"], file["c/q2"] = X, X, 3 * X
    with open_columns(path, Naming.parse("c/q2=p")) as columns:
        snapshot = to_snapshot(columns, Stated())
    assert (snapshot.time, snapshot.metadata["unread"]) == (0.5, ["q2", "q2 (b/q2)"])
    assert (snapshot.fluid["rho"][0], snapshot.fluid["p"][0]) == (1, 1.5)
    with h5py.File(path, "r+") as file:
        file["time"] = 0.75
    with open_columns(path) as columns:
        assert to_snapshot(columns, Stated()).time == 0.75
    for name, message in (("rho", "several datasets named rho"), ("Chombo_global", "Chombo")):
        with h5py.File(path, "r+") as file:
            file[name] = X
        with pytest.raises(BadInput, match=message), open_columns(path):
            pass


def test_an_npz_file_needs_the_memory_of_its_unpacked_arrays(tmp_path, monkeypatch):
    np.savez_compressed(path := tmp_path / "a.npz", x=np.zeros(10_000))
    monkeypatch.setattr("ntverify.memory.memory_limit", lambda: 70_000)
    with pytest.raises(BadInput, match=r"about 80\.\d kB"), open_columns(path):
        pass


def test_rounding_is_that_of_the_finer_of_density_and_pressure():
    single, half = X.astype("f4"), X.astype("f2")
    for arrays in ({"rho": half, "p": single, "x": X}, {"vx": half, "x": single}):
        assert snapshot_of(arrays).metadata["rounding"] == 2**-24
    derived = snapshot_of({"x": X, "rho": half, "eps": single}, eos=1.5)
    assert derived.metadata["rounding"] == 2**-24


@pytest.mark.parametrize(
    ("ratios", "eos", "is_asked"),
    [
        ([0.51], 1.25, True),
        ([0.49], 1.25, False),
        ([1.98], 1.25, True),
        ([2.02], 1.25, False),
        ([1.5] * 5 + [1.57] * 5, 1.25, True),
        ([1.5] * 5 + [1.58] * 5, 1.25, False),
        ([0.1] + [1] * 18 + [9], 1.25, True),  # the outer tenths do not count
        ([0.1] * 3 + [1] * 17, 1.25, False),
        ([1.02], None, True),  # without an index, 1.5 is tried
        ([0.98], None, False),
        ([1.02], 1, True),
    ],
)
def test_u_is_no_energy_if_the_pressure_is_not_in_proportion_to_it(ratios, eos, is_asked):
    """``ratios`` are those of the pressure to that of a gas of index 1.25."""
    p = np.resize(ratios, 20) * 0.25 * 3 * 0.5
    columns = from_arrays({"rho": 3 + 0 * p, "u": 0.5 + 0 * p, "v": p, "p": p}, "a")
    if is_asked:
        with pytest.raises(BadInput, match="u=eps for the energy, or u=vx,v=vy for the velocity"):
            read_variables(columns, Stated(eos=eos))
    else:
        assert read_variables(columns, Stated(eos=eos)).fluid["vx"][0] == 0.5


def test_the_company_of_u_decides_whether_it_is_asked_about():
    for clear in ({"u": 1, "v": 2, "y": 0}, {"u": X - 0.5, "v": 2}, {"vel": 1, "mass": 1}):
        assert "vx" in variables(**clear).fluid
    for others, mend in [
        ({"vx": 1}, "u=- to skip it"),
        ({"mass": 1, "p": 9}, "u=vx for the"),
        ({"mass": 1, "v": 1, "rho": 1, "p": 9}, "u=vx,v=vy"),
    ]:
        with pytest.raises(BadInput, match=mend):
            variables(u=1, **others)


@pytest.mark.parametrize(
    ("arrays", "derived", "unread"),
    [
        ({"my": 6}, {"vy": 3}, []),
        ({"rhov": 6, "y": 0}, {"vy": 3}, []),
        ({"mx": 6, "tau": 13}, {"vx": 3, "p": 1}, []),
        ({"mx": 6, "E": 99, "eps": 2}, {"vx": 3, "p": 1}, ["E"]),
        ({"mx": 6, "E": 13, "eos": 1}, {"vx": 3}, ["E"]),  # isothermal
        ({"mx": 6, "E": 13, "p": 5}, {"vx": 3, "p": 5}, ["E"]),
        ({"mx": 6, "eps": 2, "relativistic": True}, {"p": 1}, ["mx"]),
        ({"vx": 0.5, "E": 9, "columns": "E=energy", "relativistic": True}, {"vx": 0.5}, ["E"]),
        ({"mx": 0, "tau": 4, "eps": 9, "relativistic": True}, {"vx": 0, "p": 1}, ["eps"]),
        ({"eps": 2, "relativistic": None}, {"p": 1}, []),
        ({"E": 2}, {}, ["E"]),
    ],
)
def test_what_is_derived_beside_a_density(arrays, derived, unread):
    found = variables(rho=2, **arrays)
    assert {n: v[0] for n, v in found.fluid.items()} == pytest.approx({"rho": 2} | derived)
    assert found.unread == unread


def test_notes_say_what_was_derived_and_in_which_frame():
    assert variables(rho=2, mx=6, E=13).notes == ["Derived p, vx from mx, E."]
    assert variables(rho=2, eps=1, relativistic=True).notes == ["Derived p from eps."]
    assert "laboratory frame" in variables(rho=2, mx=0, E=3, relativistic=True).notes[0]
    assert variables(rho=2, p=1, eint=1).notes == variables(rho=2, entropy=1).notes == []
    for name in ("eint", "thermal_energy"):
        assert f"--columns {name}=eps" in variables(rho=2, **{name: 1}).notes[0]


def test_a_relativistic_energy_may_fall_short_of_the_rest_mass_by_a_thousandth():
    assert variables(rho=2, mx=0, E=1.9981, relativistic=True).fluid["p"][0] < 0
    with pytest.raises(BadInput, match="below the rest mass"):
        variables(rho=2, mx=0, E=np.where(X > 1, 3, 1.9979), relativistic=True)


def test_a_thin_hot_gas_at_rest_has_a_third_of_its_energy_as_pressure():
    zero = np.zeros((3, 1))
    found = primitives(np.array([1e-12]), zero, np.array([3e-3]), zero, "taub-mathews", True)
    assert found[2] == pytest.approx(1e-3, rel=1e-12)
