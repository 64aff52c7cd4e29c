"""What is made of yt's datasets, with a stand-in for yt that holds a few cells."""

import logging
import sys
from types import SimpleNamespace as Thing

import h5py
import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes import through_yt, yt_mends
from ntverify.formats.other_codes.output import Stated

SETTING = "yt", "suppress_stream_logging"


def plain(values):
    return Thing(d=np.array(values, float))


class Data(dict):
    pass


def dataset(kind, cells, upper, fields, axes=("x", "y", "z"), **parameters):
    """``cells`` has the centre and the width of each; the domain begins at 1."""
    data = Data({(kind, name): plain(values) for name, values in fields.items()})
    data.fcoords, data.fwidth = (plain([cell[n] for cell in cells]) for n in (0, 1))
    return Thing(
        all_data=lambda: data, field_list=[*data, ("gas", "derived")], parameters=parameters,
        dimensionality=len(upper), coordinates=Thing(axis_order=axes), geometry="odd",
        domain_left_edge=plain([1] * 3), domain_right_edge=plain([*upper, 7, 7][:3]),
        current_time=plain(0.5), domain_dimensions=np.array([4, 1, 1]),
    )  # fmt: skip


def line(kind, fields, upper=5, **parameters):
    return dataset(kind, [([2], [2]), ([4], [2])], [upper], fields, **parameters)


@pytest.fixture
def yt(monkeypatch):
    module = Thing(config=Thing(ytcfg={SETTING: False}))
    monkeypatch.setitem(sys.modules, "yt", module)
    return module


@pytest.fixture
def read(yt, tmp_path):
    def snapshot(code, found):
        yt.load = lambda _: found
        return through_yt._read(code, tmp_path, Stated(False, 1.5))

    return snapshot


def test_yt_is_quiet_only_while_it_reads_and_its_first_line_is_passed_on(yt, tmp_path):
    def load(_):
        raise KeyError if not yt.config.ytcfg[SETTING] else OSError("first\nsecond")

    yt.load, level = load, logging.getLogger("yt").level
    with pytest.raises(BadInput, match=r"\(OSError: first\); it may be cut off"):
        through_yt._read("flash", tmp_path, Stated())
    assert (yt.config.ytcfg[SETTING], logging.getLogger("yt").level) == (False, level)


def test_a_refined_line_keeps_its_cells_and_its_finest_rounding(read):
    cells = [([4.5], [1]), ([2], [2]), ([3.5], [1])]
    snapshot = read("flash", dataset("flash", cells, [5], {"dens": [7, 5, 6], "pres": [0.1] * 3}))
    assert (snapshot.edges[0].tolist(), snapshot.fluid["rho"].tolist()) == ([1, 3, 4, 5], [5, 6, 7])
    assert (snapshot.metadata["rounding"], snapshot.metadata["notes"]) == (2**-53, [])
    for fields in ({"velx": [1, 2], "vely": [0.1] * 2}, {"velx": [0.1] * 2, "dens": [1, 2]}):
        assert read("flash", line("flash", fields)).metadata["rounding"] == 2**-24


# The cell at 1 < x < 3 is split in four, and that at 3 < x < 5 is not.
REFINED = [([x, y], [1, 0.5]) for x in (1.5, 2.5) for y in (1.25, 1.75)] + [([4, 1.5], [2, 1])]
BAND = (np.cos(1) - np.cos(1.5)) / (np.cos(1) - np.cos(2))


@pytest.mark.parametrize(
    ("axes", "share"),
    [
        (("x", "y", "z"), 1 / 4),
        (("r", "z", "theta"), (2**2 - 1) / (3**2 - 1) / 2),
        (("r", "theta", "phi"), 1.5**2 / (1.5**2 + 2.5**2) * BAND),  # r² is that of the centre
    ],
)
def test_a_fine_cell_counts_by_its_share_of_the_volume(read, axes, share):
    snapshot = read("flash", dataset("flash", REFINED, [5, 2], {"dens": [1, 0, 0, 0, 3]}, axes))
    assert snapshot.fluid["rho"] == pytest.approx([share, 3], rel=1e-14)
    assert snapshot.metadata["notes"] == ["The refined mesh is averaged onto 2 cells."]


def test_zeus_velocities_stay_where_they_are_on_a_refined_mesh(read):
    fields = {"x-velocity": [1, 1, 3, 3, 5]}
    snapshot = read("enzo", dataset("enzo", REFINED, [5, 2], fields, HydroMethod=2, Gamma=1.25))
    assert snapshot.fluid["vx"].tolist() == [2, 5]
    assert "ZEUS's velocities stay" in snapshot.metadata["notes"][1]


@pytest.mark.parametrize(("kind", "last"), [(0, 3.5), (1, 7), (3, 4)])
def test_zeuss_last_face_is_a_wall_open_or_periodic(kind, last):
    found = yt_mends.centred(np.array([1, 3, 7.0]), 0, {"RightFaceBoundaryCondition": kind})
    assert found.tolist() == [2, 5, last]


def test_enzos_total_energy_holds_that_of_the_field_and_gives_way_to_the_gas_energy(read):
    values = {"Density": 2, "x-velocity": 3, "By": 4, "TotalEnergy": 6 + 4.5 + 4}
    for more, p in (({}, 3), ({"GasEnergy": 10}, 5)):
        fields = {name: [value] * 2 for name, value in (values | more).items()}
        snapshot = read("enzo", line("enzo", fields, HydroMethod=4, Gamma=1.25))
        assert (snapshot.fluid["p"].tolist(), snapshot.eos) == ([p, p], 1.25)


def test_ramses_has_its_own_box_and_the_mean_of_the_field_on_two_faces(read):
    fields = {"Density": [1, 1], "B_x_left": [1, 2], "B_x_right": [2, 6], "B_y_left": [0, 0]}
    snapshot = read("ramses", line("ramses", fields, ndim=3, boxlen=4))
    assert (snapshot.edges[0].tolist(), snapshot.fluid["Bx"].tolist()) == ([4, 12, 20], [1.5, 4])
    assert snapshot.metadata["unread"] == ["B_y_left"]


def test_what_yt_cannot_give_is_named(read):
    gas, comoving = {"dens": [1, 1]}, Thing(cosmological_simulation=True)
    read("flash", line("flash", gas, upper=5 + 3.9e-6))
    for code, found, message in [
        ("flash", line("flash", gas, upper=5 + 4.1e-6), "do not fill the domain"),
        ("flash", line("flash", gas, axes=("a", "b", "c")), "odd coordinates"),
        ("enzo", comoving, "cosmological"),
        ("ramses", line("ramses", gas, ndim=2), "only 3-D output"),
    ]:
        with pytest.raises(BadInput, match=message):
            read(code, found)


def test_gadgets_gas_must_be_there_and_complete():
    fields = {"Coordinates": [[0.75, 0, 0], [2.25, 0, 0]], "Density": [1, 0.1]}
    found = line("PartType0", fields | {"smoothing_length": [1, 1]}, BoxSize=3)
    found.particle_types_raw, found.particle_type_counts = ["PartType0"], {"PartType0": 2}
    metadata = through_yt._particles("gadget", found, "a", Stated()).metadata
    assert (metadata["rounding"], metadata["unread"]) == (2**-53, [])
    found.particle_type_counts["PartType0"] = 3
    with pytest.raises(BadInput, match="finds 2 of its 3"):
        through_yt._particles("gadget", found, "a", Stated())
    found.particle_types_raw = ["PartType1"]
    with pytest.raises(BadInput, match="no gas particles"):
        through_yt._particles("gadget", found, "a", Stated())


HEAD = (256).to_bytes(4, "little")


@pytest.mark.parametrize(
    ("files", "name", "code", "opened"),
    [
        ("Header", "Header", None, None),
        ("Level_0/Cell_H", ".", None, None),
        ("info_00002.txt", ".", None, None),
        ("info_00002.txt amr_00002.out00001", ".", "ramses", "info_00002.txt"),
        ("a.hierarchy b.hierarchy", ".", None, None),
        ("a a.hierarchy", "a", "enzo", "a"),
        ("snap_001.0 snap_001.1", "snap_001.1", "gadget", "snap_001.0"),
        ("snap_001.1", "snap_001.1", "gadget", "snap_001.1"),
        ("snap_01", "snap_01", None, None),
    ],
)
def test_a_dump_is_known_by_its_files(tmp_path, files, name, code, opened):
    for file in files.split():
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).write_bytes(HEAD + bytes(256) + HEAD + b"more")
    assert through_yt._identify(tmp_path / name) == (code and (code, tmp_path / opened))


def test_gadgets_labelled_and_hdf5_snapshots_are_known_by_their_headers(tmp_path):
    (tmp_path / "a_001").write_bytes(bytes(4) + b"HEAD" + bytes(300))
    with h5py.File(tmp_path / "b.hdf5", "w") as file:
        file["Header"] = file["PartType0/Coordinates"] = 1
    for path in tmp_path.iterdir():
        assert through_yt._identify(path) == ("gadget", path)


def test_other_files_are_not_gadgets(tmp_path):
    (tmp_path / "a_001").write_bytes(HEAD + bytes(300))
    (tmp_path / "b.h5").write_bytes(b"text")
    with h5py.File(tmp_path / "c.h5", "w") as file:
        file["Header"] = 1
        file.create_group("Config")
    assert not any(map(through_yt.recognises, tmp_path.iterdir()))
    assert not through_yt._is_arepo(str(tmp_path / "c.h5"))


@pytest.mark.parametrize(
    ("files", "runs"),
    [
        (["a_hdf5_chk_0001", "a_hdf5_chk_0002", "a_hdf5_plt_cnt_0001"], 1),
        (["a1.hierarchy", "a2.hierarchy"], 2),
    ],
)
def test_two_dumps_of_one_time_are_two_runs_but_for_flash(yt, tmp_path, files, runs):
    yt.load = lambda _: line("any", {})
    series = through_yt.find_series([tmp_path / name for name in files])
    assert (len(series), len({output.run for (output,) in series})) == (2, runs)
    assert runs == 2 or series[0][0].source.endswith("chk_0002")


@pytest.mark.parametrize(
    ("head", "label", "length", "is_sound"),
    [
        (b"HEAD", b"RHO ", 12, True),
        (b"HEAD", b"NE  ", 12, False),
        (b"none", b"NE  ", 12, True),
        (b"none", b"RHO ", 24, False),
    ],
)
def test_gadgets_blocks_must_have_their_length_and_label(tmp_path, head, label, length, is_sound):
    def block(name, size):
        return name + bytes(8) + size.to_bytes(4, "big")

    (path := tmp_path / "a").write_bytes(
        bytes(4) + head + block(b"U   ", 12) + block(label, length)
    )
    offsets = {("Gas", "InternalEnergy"): 24, ("Gas", "Density"): 40}
    piece = Thing(start=0, header={"Npart": [3, 5]}, filename=path, field_offsets=offsets)
    passed_over = [Thing(start=7), Thing(start=0, header={"Npart": [0, 5]})]
    found = Thing(index=Thing(data_files=[*passed_over, piece]))
    if is_sound:
        yt_mends.require_gadget_blocks(found)
    else:
        with pytest.raises(BadInput, match="its Density is not where"):
            yt_mends.require_gadget_blocks(found)
