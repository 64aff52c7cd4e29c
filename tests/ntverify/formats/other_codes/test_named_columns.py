"""Tables as people save them, npz and HDF5 files, and arrays."""

import pickle

import h5py
import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes.columns import from_arrays
from ntverify.formats.other_codes.discovery import final_outputs
from ntverify.formats.other_codes.named_arrays import to_snapshot
from ntverify.formats.other_codes.output import Stated

CLEAN = "x,rho,vx,p\n0.25,1.0,-0.5,2.5\n0.75,0.125,0.0,1.5e-100\n"
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "decimal commas in spaces": CLEAN.replace(",", " ").replace(".", ",").encode(),
    "quoted decimal commas": b'x,rho,vx,p\n"0,25",1,"-0,5","2,5"\n"0,75","0,125",0,"1,5e-100"\n',
    "title": ("Density and pressure of run 3, x from 0 to 1\n,,,\n" + CLEAN).encode(),
    "title in a code page": ("Stoßrohr\n" + CLEAN).encode("cp1252"),
    "count above": ("2 4\n" + CLEAN.replace(",", " ")).encode(),
    "blank rows": ("\n" + CLEAN.replace("\n", "\n\n,,,\n")).encode(),
    "fenced": f"```\n{CLEAN}```\n".encode(),
    "capitals": CLEAN.upper().encode(),
    "fortran": b" X RHO U P\n 2.5D-01 1.0D+00 -5.0d-01 .25D1\n 7.5D-01 1.25D-1 0. 1.5-100\n",
    "commented header": ("# " + CLEAN.replace(",", "\t")).encode(),
    "units": CLEAN.replace("x,rho,vx", "x (cm),Density [g/cm3],v_x").replace(",", "  ").encode(),
    "row of units": CLEAN.replace("p\n", "p\ncm,g/cm3,cm/s,Ba\n").encode(),
    "other columns": b",x,rho,vx,p,T,note\n1,0.75,0.125,0,1.5e-100,3,b c\n0,0.25,1,-0.5,2.5,4,\n",
    "trailing delimiter": CLEAN.replace("\n", ",\n").encode(),
    "no last line end": CLEAN.strip().encode(),
}


def read(path, **stated):
    (output,) = final_outputs(path)
    return output.read(Stated(**stated))


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_clean_numbers(tmp_path, form):
    (tmp_path / "run.csv").write_bytes(SAVED[form])
    (tmp_path / "notes.txt").write_text("The density and pressure of run 3\nlook fine.\n")
    snapshot = read(tmp_path)
    assert snapshot.edges[0].tolist() == [0, 0.5, 1]
    fields = {name: values.tolist() for name, values in snapshot.fluid.items()}
    assert fields == {"rho": [1, 0.125], "vx": [-0.5, 0], "p": [2.5, 1.5e-100]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;rho\n1;1,250\n2;2,500\n", "line 2 has '1,250'.*decimals or thousands"),
        ("x;rho\n0.5;1,25\n1.5;2\n", "decimals or thousands"),
        ("x,rho\n0,5,1,25\n1,5,2,5\n", "line 2 has 4 values for 2 columns.*semicolons"),
        ("x,rho,density\n1,1,1\n2,1,1\n", "'rho' and 'density' could both be rho"),
        ("0.5 1.0\n1.5 1.0\n", "names the columns"),
        ("x,rho,p\n1,1,1\n2,1", "line 3 .*cut off"),
        ("x,p\n" + "".join(f"{i},1.2500e-03\n" for i in range(4)) + "4,1.25", "cut off"),
        ("x,rho\n1,1\n2,*****\n", r"line 3 has '\*+' for rho"),
        ("x,rho\n1,1\n2,2*3\n", "not a number"),
        ("x,rho\n1,1\n#DIV/0!,1\n3,1\n", "line 3 has '#DIV/0!' for x"),
        ("x,rho\n1,1\n1,2\n", "same x"),
        ("x,y,rho\n1,1,1\n1,2,1\n2,1,1\n", "do not fill a grid"),
        ("t,x,rho\n0,1,1\n1,2,1\n", "one time to each file"),
        ("x,rho\n1,1\n", "one shape|two cells"),
        ("", "no rows of numbers"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_named(tmp_path, text, message):
    (tmp_path / "run.csv").write_text(text)
    with pytest.raises(BadInput, match=message):
        read(tmp_path / "run.csv")


@pytest.mark.parametrize("line", ["# time = 0.2", "Sod at t=2.0D-01, 100 cells", "Time: 0,2"])
def test_the_time_comes_from_a_line_above(tmp_path, line):
    (tmp_path / "run.dat").write_text(f"{line}\n{CLEAN}")
    assert read(tmp_path).time == 0.2


X, Y = np.array([0.5, 1.5, 2.5]), np.array([-1.0, 1.0])
RHO = np.arange(6.0).reshape(3, 2)
SHUFFLED = np.random.default_rng(0).permutation(6)
GRID = np.meshgrid(X, Y, indexing="ij")
LAYOUTS = {
    "centres": {"x": X, "y": Y, "rho": RHO},
    "edges": {"x": np.arange(4), "y": [-2, 0, 2], "rho": RHO},
    "transposed": {"x": X, "y": Y, "rho": RHO.T},
    "meshgrid": {"x": GRID[0].T, "y": GRID[1].T, "rho": RHO.T},
    "rows": {n: a.ravel()[SHUFFLED] for n, a in zip(("x", "y", "rho"), (*GRID, RHO), strict=True)},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_arrays_npz_and_hdf5_agree_in_every_layout(tmp_path, layout):
    arrays = LAYOUTS[layout]
    np.savez(tmp_path / "run.npz", time=0.5, **arrays)
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file.attrs["Time"] = 0.5
        for name, values in arrays.items():
            file[f"state/{name.upper()}"] = values
    in_memory = to_snapshot(from_arrays(arrays | {"time": 0.5}, "arrays"), Stated())
    for snapshot in (in_memory, read(tmp_path / "run.npz"), read(tmp_path / "run.h5")):
        assert snapshot.time == 0.5
        assert [edges.tolist() for edges in snapshot.edges] == [[0, 1, 2, 3], [-2, 0, 2]]
        assert np.array_equal(snapshot.fluid["rho"], RHO)


def test_pickles_cut_files_and_huge_headers_are_refused(tmp_path):
    np.savez(file := tmp_path / "run.npz", x=X, rho=np.array([1, {}, 3], object))
    with pytest.raises(BadInput, match="rho must be an array of real numbers"):
        read(file)
    file.write_bytes(file.read_bytes()[:-30])
    with pytest.raises(BadInput, match="cut off"):
        read(file)
    with h5py.File(tmp_path / "run.h5", "w") as huge:
        huge.create_dataset("rho", (10**5,) * 3, "f4", chunks=(8, 8, 8))
    with pytest.raises(BadInput, match="8 PB of memory"):
        read(tmp_path / "run.h5")


@pytest.mark.parametrize(("name", "what"), [("a.vtu", "XML VTK"), ("a.00001.rst", "restart")])
def test_other_formats_are_refused_by_name(tmp_path, name, what):
    (tmp_path / name).write_text("?")
    with pytest.raises(BadInput, match=f"{what}.* is not supported"):
        read(tmp_path / name)


def test_a_pickle_is_never_loaded(tmp_path, monkeypatch):
    np.savez(tmp_path / "run.npz", x=X, rho=np.array([1, {}, 3], object))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("it was unpickled"))
    with pytest.raises(BadInput, match="real numbers"):
        read(tmp_path / "run.npz")
