"""Which files of a folder count as a run, and the Einstein Toolkit's and pyro2's rarer forms."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats import checkpoints
from ntverify.formats.other_codes import cactus, discovery, pyro
from ntverify.formats.other_codes.discovery import final_outputs, find_series
from ntverify.formats.other_codes.output import Output, Stated
from ntverify.formats.snapshots import write_snapshot
from ntverify.snapshot import Snapshot

FLOW = "x rho\n0 1\n1 2\n"
ATHENA = "# Athena++ data at time={}  cycle=9  variables={}\n"
CARPETX = "# 1:iteration 2:time 3:patch 4:level 5:i 6:j 7:x 8:y 9:z 10:{}\n"


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def finals(folder):
    return [str(Path(output.source).relative_to(folder)) for output in final_outputs(folder)]


@pytest.mark.parametrize(
    ("names", "found"),
    [
        ("a/b/c/1.csv a/b/c/d/2.csv e/f/g/h/3.csv", "a/b/c/1.csv"),
        ("1.csv 2.DAT .3.csv 4.log .git/5.csv report/6.csv report/results.json", "1.csv 2.DAT"),
        ("1.csv run/2.csv", "run/2.csv"),
        ("bin 1.csv", "1.csv"),
    ],
)
def test_runs_lie_up_to_three_folders_down_and_are_not_hidden(tmp_path, names, found):
    put(tmp_path, dict.fromkeys(names.split(), FLOW))
    assert finals(tmp_path) == found.split()


@pytest.mark.parametrize(
    ("format", "times", "found"),
    [("gadget", [0], ["below"]), ("gadget", [0, 1], ["0", "1"]), ("enzo", [0], ["0"])],
)
def test_only_gadgets_initial_conditions_give_way_to_the_folders_below(
    tmp_path, monkeypatch, format, times, found
):
    series = [[Output(str(time), format, time, None, str(time))] for time in times]
    monkeypatch.setattr(discovery, "find_series", lambda *_: series)
    monkeypatch.setattr(discovery, "_below", lambda *_: [Output("below", format, 1, None)])
    assert [output.source for output in final_outputs(tmp_path)] == found


def test_only_a_txt_file_without_rows_is_taken_for_a_note(tmp_path):
    put(tmp_path, {"a.txt": "a note\n", "b.txt": "", "c.txt": "1 2\n", "d.dat": "a note\n"})
    assert finals(tmp_path) == ["b.txt", "c.txt", "d.dat"]


def test_nothing_to_read_is_said(tmp_path):
    for path, message in ((tmp_path, "holds no output"), (tmp_path / "a", "does not exist")):
        with pytest.raises(BadInput, match=message):
            final_outputs(path)


@pytest.mark.parametrize(("time", "best"), [(0.500004, "x.out1.00001"), (0.50001, "x.out2.00001")])
def test_the_best_series_counts_unless_another_is_later_in_five_digits(tmp_path, time, best):
    files = {"x.out1.00001.tab": (0.5, "prim"), "x.out2.00001.tab": (time, "cons")}
    put(tmp_path, {name: ATHENA.format(*head) for name, head in files.items()} | {"a.csv": FLOW})
    assert finals(tmp_path) == [f"{best}.tab"]


@pytest.mark.parametrize("text", ["x a\n1 2\n", "t rho\n1 2\n", "no table\n"])
def test_tables_that_are_no_flow_do_not_hide_a_codes_files(tmp_path, text):
    put(tmp_path, {"a.vtk": "# vtk DataFile\nrun\nASCII\n", "b.dat": text})
    assert finals(tmp_path) == ["a.vtk"]
    put(tmp_path, {"c.dat": FLOW})
    assert finals(tmp_path) == ["b.dat", "c.dat"]


def test_our_snapshots_are_a_series_and_a_checkpoint_is_none(tmp_path):
    put(tmp_path, {"snapshot_0.h5": "not HDF5", "a.out": FLOW})
    assert [find_series(p)[0][0].format for p in (tmp_path, tmp_path / "a.out")] == ["columns"] * 2
    for number in (0, 1):
        write_snapshot(
            Snapshot(number + 0.5, (np.arange(3.0),)), tmp_path / f"snapshot_{number}.h5"
        )
    assert [output.time for output in find_series(tmp_path)[0]] == [0.5, 1.5]
    assert find_series(tmp_path / "snapshot_1.h5", "NTVERIFY")[0][0].read(Stated()).time == 1.5
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs["format"] = checkpoints.FORMAT
    with pytest.raises(BadInput, match="is a checkpoint"):
        find_series(tmp_path / "a.h5")


def carpetx(rho, name="rho", first=0, j=0, level=0):
    rows = (f"8 0.5 0 {level} {i} {j} {i} {j} 0 {value}\n" for i, value in enumerate(rho, first))
    return CARPETX.format(name) + "".join(rows)


@pytest.mark.parametrize(
    ("ranges", "order"),
    [
        ({".x": 1.0, ".y": 1.06, ".z": 0.2}, [".y", ".x", ".z"]),
        ({".x": 1.0, ".y": 1.04, "": 1.0}, ["", ".x", ".y"]),
    ],
)
def test_the_toolkits_cut_that_varies_most_in_two_digits_comes_first(tmp_path, ranges, order):
    put(tmp_path, {f"rho.it8{cut}.tsv": carpetx([0, "nan", top]) for cut, top in ranges.items()})
    found = [Path(series[0].source).name for series in find_series(tmp_path)]
    assert found == [f"rho.it8{cut}.tsv" for cut in order]


def test_the_toolkits_density_leads_and_notes_say_what_is_left_out(tmp_path):
    files = {f"a-{name}.it8.x.tsv": carpetx([1, 2], name) for name in ("eps", "press", "rho")}
    put(tmp_path, files | {"b-rho.it8.x.tsv": carpetx([8, 9]), "c.it8.x.tsv": FLOW})
    group = cactus._group(tmp_path / "a-eps.it8.x.tsv")
    assert [path.name.partition(".")[0] for path in group] == ["a-rho", "b-rho", "a-press", "a-eps"]
    snapshot = find_series(group[-1])[0][0].read(Stated())
    assert (snapshot.fluid["rho"].tolist(), snapshot.metadata["notes"]) == ([1, 2], [])
    text = carpetx([1, 2, 3, 1.2345678], first=-1, j=-2, level=1) + carpetx([9], level=2)
    put(tmp_path, {"rho.it9.x.tsv": text})
    snapshot = find_series(tmp_path / "rho.it9.x.tsv")[0][0].read(Stated())
    assert snapshot.fluid["rho"].tolist() == [2, 3]
    assert snapshot.metadata["rounding"] == pytest.approx(5e-8, rel=1e-12)
    assert snapshot.metadata["notes"] == [
        "Ghost points are left out.",
        "Only the coarsest level is read.",
    ]


def test_a_toolkit_table_needs_no_indices_and_its_earlier_time_levels_do_not_count(tmp_path):
    text = "# 1:iteration 2:tl 3:time 4:x 5:z 6:rho\n8 0 1 0 0 5\n8 0 1 1 0 6\n8 1 1 2 0 7\n"
    put(tmp_path, {"rho.it8.x.tsv": text})
    snapshot = final_outputs(tmp_path)[0].read(Stated())
    assert (snapshot.fluid["rho"].tolist(), snapshot.metadata["notes"]) == ([5, 6], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (carpetx([]), "cut off"),
        (carpetx([1, 2]).strip(), "cut off"),
        (carpetx(["", ""]), "cut off"),
        (carpetx([1, 2]).replace("0.5", "nan", 1), "damaged"),
        (carpetx([1, 2]).replace("time", "other"), "damaged"),
        (carpetx([1, 2], "rho 11:press"), "damaged"),
        (carpetx([1, 2]).replace("0.5 0", "0.5 1", 1), "several patches"),
    ],
)
def test_a_damaged_toolkit_table_is_named(tmp_path, text, message):
    put(tmp_path, {"rho.it8.x.tsv": text})
    with pytest.raises(BadInput, match=message):
        find_series(tmp_path)


def test_pyro_records_its_coordinates_and_boundaries(tmp_path):
    with h5py.File(path := tmp_path / "a1.h5", "w") as file:
        file.attrs.update(solver="compressible", time=0.5)
        file["state/density/data"] = np.ones((3, 2))
        file["state/density"].attrs.update(xlb="reflect-even", yrb="periodic")
        file.create_group("aux")
    assert not pyro.recognises(path)
    with h5py.File(path, "r+") as file:
        file.create_group("grid").attrs.update(nx=3, ny=2, xmin=1, xmax=4, ymin=0, ymax=2)
    assert not pyro.recognises(path)
    with h5py.File(path, "r+") as file:
        file["grid"].attrs.update(ng=4, coord_type=1)
    snapshot = final_outputs(path)[0].read(Stated(relativistic=True))
    assert (snapshot.geometry, snapshot.relativistic, snapshot.eos) == ("spherical", False, None)
    assert snapshot.metadata["boundaries"][:2] == [
        ["reflecting", "outflow"],
        ["outflow", "periodic"],
    ]
    with h5py.File(path, "r+") as file:
        file["grid"].attrs["nx"] = 4
    with pytest.raises(BadInput, match="does not fit its grid"):
        final_outputs(path)[0].read(Stated())
    assert not pyro.recognises(path.rename(tmp_path / "a1.hdf5"))
