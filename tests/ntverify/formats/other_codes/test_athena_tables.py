"""Names, series and settings of the three Athenas, on tables of a few cells."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes import athena, athena_files, athenak
from ntverify.formats.other_codes.discovery import final_outputs, find_series
from ntverify.formats.other_codes.output import Stated

PLUS = "# Athena++ data at time={time}  cycle=9  variables={kind}\n# i x1v {names}\n"
K = "# Athena++ data at time={time}  cycle=9\n# gid i x1v {names}\n"
FOUR = (
    "# Nx1 = {cells}\n# {kind} vars at Time= {time}, level= {level}\n# [1]=i-zone [2]=x1 {names}\n"
)


def table(path, head, kind="", time=0.5, first=2, cells=4, x=0.5, level=0, **fields):
    """Uniform ``fields`` in cells of width 1, the first with the index ``first`` at ``x``."""
    names = " ".join(f"[3]={name}" if head is FOUR else name for name in fields)
    text = head.format(time=time, kind=kind, names=names, cells=cells, level=level)
    for i in range(cells):
        text += "0 " * (head is K) + " ".join(map(str, [first + i, x + i, *fields.values()])) + "\n"
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def read(path, relativistic=False, **stated):
    return final_outputs(path)[0].read(Stated(relativistic, **stated))


def first_cell(snapshot):
    return {name: values.flat[0] for name, values in snapshot.fluid.items()}


def names_in(folder):
    return [[Path(output.source).name for output in series] for series in find_series(folder)]


@pytest.mark.parametrize(
    ("head", "outputs"),
    [
        (PLUS, {"d": {"rho": 1}, "cons": {"dens": 1}, "prim": {"rho": 1}}),
        (K, {"d": {"dens": 1}, "cons": {"mom1": 1}, "prim": {"velx": 1}}),
    ],
)
def test_primitives_come_first_and_other_outputs_only_for_want_of_any(tmp_path, head, outputs):
    expected = [[0], [1], [2, 1]]
    for number, (kind, fields) in enumerate(outputs.items()):
        for dump in (1, 2):
            table(tmp_path / f"x.out{number}.0000{dump}.tab", head, kind, dump, **fields)
        assert names_in(tmp_path) == [
            [f"x.out{n}.0000{dump}.tab" for dump in (1, 2)] for n in expected[number]
        ]


def test_athenas_formats_rank_by_precision_and_a_renamed_file_is_still_known(tmp_path):
    paths = [table(tmp_path / f"x.out1.00001.{e}", PLUS, "prim", rho=1) for e in ("tab", "vtk")]
    assert [series[0].format for series in find_series(tmp_path)] == ["athena-vtk", "athena-tab"]
    assert find_series(paths[0].rename(tmp_path / "mine.tab"))[0][0].format == "athena-tab"


def test_athenas_conserved_variables_are_accounted_for(tmp_path):
    fields = {"dens": 2, "Etot": 14, "mom1": 4, "Bcc2": 2, "vel1": 9, "phi": 1}
    table(tmp_path / "x.out1.00001.tab", PLUS, "cons", **fields)
    snapshot = read(tmp_path, eos=1.25)
    assert first_cell(snapshot) == {"rho": 2, "vx": 2, "vy": 0, "vz": 0, "By": 2, "p": 2}
    assert snapshot.metadata["converted"] == ["dens", "Etot", "mom1"]
    assert snapshot.metadata["unread"] == ["vel1", "phi"]
    for eos in (None, "taub-mathews"):
        with pytest.raises(BadInput, match="need the adiabatic index"):
            read(tmp_path, eos=eos)
    (tmp_path / "athinput").write_text("<hydro>\ngamma = 1.5\n")
    assert read(tmp_path, eos=1.25).fluid["p"][0] == 4


@pytest.mark.parametrize(
    ("fields", "unread"),
    [
        ({"press": 1, "vel1": 1, "dens": 1, "Etot": 9, "mom1": 1}, ["dens", "Etot", "mom1"]),
        ({"rho": 1, "vel2": 1, "dens": 1}, ["vel2", "dens"]),
    ],
)
def test_what_athena_wrote_beside_its_primitives_is_unread(tmp_path, fields, unread):
    table(tmp_path / "x.out1.00001.tab", PLUS, "uov", **fields)
    metadata = read(tmp_path).metadata
    assert (metadata["unread"], metadata["converted"]) == (unread, [])


def test_an_axis_of_one_cell_takes_its_ends_from_the_input_file(tmp_path):
    text = PLUS.format(time=0, kind="d", names="rho").replace("i x1v", "j x2v")
    (tmp_path / "x.out1.00001.tab").write_text(text + "2 0.5 7\n3 1.5 8\n")
    assert [edges.tolist() for edges in read(tmp_path).edges] == [[0, 1], [0, 1, 2]]
    (tmp_path / "athinput").write_text("<mesh>\nx1min = 3\nx1max = 5\nox2_bc = reflecting\n")
    assert read(tmp_path).edges[0].tolist() == [3, 5]
    assert read(tmp_path).metadata["boundaries"][1] == ["outflow", "reflecting"]


@pytest.mark.parametrize(
    ("x", "settings", "message"),
    [
        (0.5, "", "includes ghost zones"),
        (0.5, "<mesh>\nx1min = 0\nx1max = 6\n", "includes ghost zones"),
        (30000.0, "", "too few digits to tell ghost zones"),
    ],
)
def test_ghost_zones_that_cannot_be_counted_are_refused(tmp_path, x, settings, message):
    table(tmp_path / "x.out1.00001.tab", PLUS, "d", first=0, cells=6, x=x, rho=1)
    (tmp_path / "athinput").write_text(settings)
    with pytest.raises(BadInput, match=message):
        read(tmp_path)


def test_a_lone_vtk_block_needs_the_mesh_only_if_it_is_said_to_have_ghosts():
    lone, path = [athena.Block([np.arange(5.0)] * 3, {"rho": np.ones((4, 1, 1))})], Path("a.vtk")
    assert athena._ghosts(lone, False, 0.5, None, path) == 0
    assert athena._ghosts(lone, True, 0, athena.Axis(0, 4, 1), path) == 0
    with pytest.raises(BadInput, match="includes ghost zones"):
        athena._ghosts(lone, True, 0, None, path)


@pytest.mark.parametrize(
    ("numbers", "rounding"),
    [
        ("1.000e+00-2.500e-01", 5e-4),
        ("1.000e+00 2.50e-01", 5e-6),
        ("1.000e+00 0.25", 5e-6),
        ("1.234567891e+00 2.000000000e+00", 5e-10),
    ],
)
def test_numbers_that_are_all_printed_alike_are_known_to_those_digits(numbers, rounding):
    found = athena_files.table_block(["i", "x1v", "rho"], f"2 {numbers}\n", Path("a"))
    assert found[1:] == (False, pytest.approx(rounding, rel=1e-12, abs=0))


def test_only_a_lone_input_file_is_read_and_its_numbers_are_checked(tmp_path):
    (tmp_path / "athinput.a").write_text("< mesh >\nnx1 = four # = 4\nremark\n")
    (tmp_path / "athinput.folder").mkdir()
    settings = athena_files.read_input(tmp_path)
    assert settings == {"mesh/nx1": "four"}
    with pytest.raises(BadInput, match="mesh/nx1 = four is not a number"):
        athena_files.number(settings, "mesh/nx1")
    (tmp_path / "athinput.b").touch()
    assert athena_files.read_input(tmp_path) == {}


def test_athdf_joins_its_datasets_and_takes_exact_faces_from_the_input_file(tmp_path):
    faces = np.linspace(0.1, 0.7, 4)
    with h5py.File(tmp_path / "x.out1.00001.athdf", "w") as file:
        file.attrs.update(Time=0.5, Coordinates="cartesian", DatasetNames=["prim", "B"])
        file.attrs.update(RootGridSize=[3, 1, 1], MeshBlockSize=[9, 1, 1])
        file.attrs["VariableNames"] = ["rho", "Bcc1"]
        file.update(Levels=[0], LogicalLocations=[[0, 0, 0]], x2f=[[0, 1]], x3f=[[0, 1]])
        file["x1f"] = np.linspace(-0.5, 1.3, 10, dtype="f4")[None]
        file["prim"] = np.arange(9, dtype="f4").reshape(1, 1, 1, 1, 9)
        file["B"] = np.ones((2, 1, 1, 1, 9))  # with a spare variable
    (tmp_path / "athinput").write_text("<mesh>\nx1min = 0.1\nx1max = 0.7\n")
    snapshot = read(tmp_path)
    assert (snapshot.edges[0].tolist(), snapshot.metadata["rounding"]) == (faces.tolist(), 2**-24)
    assert (snapshot.fluid["rho"].tolist(), snapshot.fluid["Bx"].tolist()) == ([3, 4, 5], [1] * 3)


@pytest.mark.parametrize(
    ("settings", "field", "expected"),
    [
        ("mesh/nx1", "dens", False),
        ("coord/special_rel", "ener", True),
        ("coord/general_rel coord/minkowski", "dens", True),
        ("adm/any coord/minkowski", "dens", True),
        ("coord/general_rel coord/minkowski", "ener", None),
        ("coord/general_rel", "dens", None),
        ("z4c/any mesh/nx1", "dens", None),
    ],
)
def test_athenak_is_relativistic_as_its_input_says_and_only_in_flat_space(
    settings, field, expected
):
    given = dict.fromkeys(settings.split(), "True"), {field: 1}, Stated(not expected), Path("a")
    if expected is None:
        with pytest.raises(BadInput, match="general relativity is supported only"):
            athenak._is_relativistic(*given)
    else:
        assert athenak._is_relativistic(*given) is expected


@pytest.mark.parametrize(
    ("options", "relativistic", "message"),
    [
        ({"dens": 1}, None, "does not record whether"),
        ({"eint": 1}, False, "eint without the density"),
        ({"velx": 1, "vely": 1}, True, "part of the four-velocity"),
        ({"dens": 1, "ener": 1}, False, "magnetic field, which it lacks"),
        ({"dens": 1, "first": 0}, False, "includes ghost zones"),
        ({"dens": 1, "time": "0.5.1"}, False, "header is damaged"),
    ],
)
def test_what_an_athenak_table_lacks_is_named(tmp_path, options, relativistic, message):
    table(tmp_path / "Run.mhd.00001.tab", K, **options)
    with pytest.raises(BadInput, match=message):
        read(tmp_path, relativistic)


@pytest.mark.parametrize("below", ["tab", "."])
def test_athenak_finds_its_input_file_in_the_runs_folder(tmp_path, below):
    table(tmp_path / below / "Run.u.00001.tab", K, first=0, cells=6, dens=2, mom1=4, ener=8)
    (tmp_path / "a.athinput").write_text(
        "<mesh>\nnghost = 2\nix1_bc = reflect\n<hydro>\ngamma = 1.5\n"
    )
    snapshot = read(tmp_path)
    assert first_cell(snapshot) == {"rho": 2, "vx": 2, "p": 2}
    assert snapshot.edges[0].tolist() == [2, 3, 4]
    assert snapshot.metadata["boundaries"][0] == ["reflecting", "outflow"]


def test_athenak_takes_the_field_of_the_same_run_time_and_mesh(tmp_path):
    gas = table(tmp_path / "Run.1.w.00001.tab", K, velx=1)
    table(tmp_path / "Run.0.a.00001.tab", K, bcc1=1)
    table(tmp_path / "Run.1.a.00001.tab", K, time=0.25, bcc1=2)
    table(tmp_path / "Run.1.b.00001.tab", K, cells=3, bcc1=3)
    assert first_cell(read(gas)) == {"vx": 1}
    table(tmp_path / "Run.1.c.00001.tab", K, bcc1=4, dens=5)
    assert first_cell(read(gas)) == {"vx": 1, "Bx": 4}
    assert find_series(gas)[0][0].run == "Run.1"


def test_athena_4_lists_the_root_level_of_each_run_with_primitives_first(tmp_path):
    for name, kind, level in [
        ("A.0001.cons.tab", "CONSERVED", 0),
        ("A.0002.tab", "PRIMITIVE", 0),
        ("A.0001.tab", "PRIMITIVE", 0),
        ("A.0001.vtk", "PRIMITIVE", 0),
        ("A.0001.more.tab", "PRIMITIVE", 0),
        ("A-lev1.0001.tab", "PRIMITIVE", 1),
        ("B-lev1.0001.tab", "PRIMITIVE", 1),
        ("B-lev1-dom1.0001.tab", "PRIMITIVE", 1),
        ("renamed.tab", "PRIMITIVE", 0),
    ]:
        table(tmp_path / name, FOUR, kind, level=level, d=1)
    assert names_in(tmp_path) == [
        ["A.0001.vtk"],
        ["A.0001.more.tab"],
        ["A.0001.tab", "A.0002.tab"],
        ["A.0001.cons.tab"],
        ["B-lev1-dom1.0001.tab"],
        ["B-lev1.0001.tab"],
        ["renamed.tab"],
    ]
    assert [output.run for output in final_outputs(tmp_path)] == ["A", "B", "renamed"]


def test_athena_4_joins_its_processes_from_within_a_folder_of_theirs(tmp_path, monkeypatch):
    table(tmp_path / "id0" / "A.0001.tab", FOUR, "PRIMITIVE", cells=2, d=1, V2=3)
    table(tmp_path / "id1" / "A-id1.0001.tab", FOUR, "PRIMITIVE", cells=2, x=2.5, d=2, V2=3)
    (tmp_path / "athinput").write_text("<problem>\ngamma = 1.5\n")
    monkeypatch.chdir(tmp_path / "id1")
    snapshot = read(Path("A-id1.0001.tab"), geometry="cylindrical")
    assert (snapshot.geometry, snapshot.eos) == ("cylindrical", 1.5)
    assert snapshot.fluid["rho"].tolist() == [1, 1, 2, 2]
    assert first_cell(snapshot) == {"rho": 1, "vz": 3}  # φ is Athena's second, and our third
