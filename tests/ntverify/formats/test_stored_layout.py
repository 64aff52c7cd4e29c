"""What snapshots, histories and XDMF files hold, on small made-up data."""

from dataclasses import replace
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.histories import columns_at, read_histories, write_history
from ntverify.formats.snapshot_parts import in_parts
from ntverify.formats.snapshots import read_snapshot, write_snapshot
from ntverify.formats.xdmf_again import write_xdmf
from ntverify.snapshot import Snapshot
from ntverify.solver.grid import Grid
from ntverify.solver.particles.particles import Particles
from ntverify.solver.units import Units

UNITS = Units(6.0, 2.0, 5.0)
EDGES = (np.array([1, 1.25, 2, 4]), np.arange(3.0), np.arange(5.0))


def columns(ids, rho):
    """Particles of odd id have tables, whose first bin holds a tenth of the id."""
    ids = np.array(ids, int)
    names = "rho p compression mass density number index gamma_min gamma_max adiabatic radiative"
    names += " spread"
    odd = ids[ids % 2 == 1] / 10
    return (
        dict.fromkeys(names.split(), rho + 0.0 * ids)
        | dict.fromkeys(("position", "v", "B"), np.outer(ids, [1.0, 2, 3]))
        | {"id": ids, "shocks": 0 * ids, "tabulated": ids % 2, "tables": np.c_[odd, 1 - odd]}
    )


def particles(ids, rho=1.0, in_a_shock=()):
    ahead = {f"unshocked/{name}": rows for name, rows in columns(in_a_shock, rho / 4).items()}
    return Particles.from_columns(columns(ids, rho) | ahead)


def stored(folder, dimensions=1, **more):
    cells = (3, 2, 4)[:dimensions]
    fluid = {"rho": np.arange(np.prod(cells), dtype=float).reshape(cells)}
    write_snapshot(Snapshot(0.5, EDGES[:dimensions], fluid=fluid, **more), folder / "snapshot_7.h5")
    return folder / "snapshot_7.h5"


def test_a_snapshot_describes_itself(tmp_path):
    metadata = {"array": np.arange(2), "path": tmp_path}
    path = stored(tmp_path, 2, units=UNITS, particles=particles([1]), metadata=metadata)
    with h5py.File(path) as file:
        assert (file.attrs["format_version"], file["fluid"].attrs["index_order"]) == (2, "y, x")
        assert dict(file["grid/y"].attrs) == {
            "description": "cell edges", "cgs_unit": "cm", "to_cgs": 6
        }  # fmt: skip
        assert file["particles/p"].attrs["to_cgs"] == 20
        assert "unmixed" in file["particles/unshocked/density"].attrs["description"]
        assert list(file["particles/shocks"].attrs) == ["description"]
    assert read_snapshot(path).metadata == {"array": [0, 1], "path": str(tmp_path)}


def test_events_come_back_by_time_and_then_by_id(tmp_path):
    rows = np.array([(1, 2.0), (5, 1.0), (3, 1.0)], [("id", int), ("time", float)])
    found = read_snapshot(stored(tmp_path, crossings=rows, rejections=rows[:2], eos="taub-mathews"))
    assert (found.crossings["id"].tolist(), found.rejections["id"].tolist()) == ([3, 5, 1], [5, 1])
    assert found.eos == "taub-mathews"


def test_reading_needs_the_memory_of_the_arrays(tmp_path, monkeypatch):
    path = stored(tmp_path)  # four edges and three cells
    monkeypatch.setattr("ntverify.memory.memory_limit", lambda: 55)
    with pytest.raises(BadInput, match="needs about 56 B"):
        read_snapshot(path)


def test_what_is_no_snapshot_points_to_the_last_one_near_it(tmp_path):
    with pytest.raises(BadInput, match="is not a file; give a snapshot_NNNN"):
        read_snapshot(tmp_path)
    other_name = stored(tmp_path).rename(tmp_path / "any.name")
    for name in ("snapshot_1.h5", "snapshot_2.h5", "snapshot_3.h5", "notes.txt"):
        (tmp_path / name).touch()
    assert read_snapshot(other_name).time == 0.5
    for path, what in ((tmp_path, "a file"), (tmp_path / "notes.txt", "an ntverify snapshot")):
        with pytest.raises(BadInput, match=rf"is not {what}; .* such as .*snapshot_3\.h5"):
            read_snapshot(path)


def test_parts_of_a_file_are_those_of_the_whole(tmp_path):
    swarm = particles([1, 2, 3, 4, 5, 7], in_a_shock=[3])
    swarm = replace(swarm, density=2 * swarm.rho)
    path = stored(tmp_path, 3, particles=swarm, units=UNITS, relativistic=True)
    with in_parts(path) as (header, fluid, found):
        assert (header.time, header.units, header.relativistic) == (0.5, UNITS, True)
        assert np.array_equal(fluid["rho"][..., 1:3], read_snapshot(path).fluid["rho"][..., 1:3])
        assert (len(found), found.unshocked.id[:].tolist()) == (6, [3])
        assert (found.own_density[:1].tolist(), found.unshocked.unshocked) == ([2], None)
        some = found.spectra[2:5]
        assert some.spread.tolist() == [1] * 3
        assert (some.table.tolist(), some.tables[:, 0].tolist()) == ([0, -1, 1], [0.3, 0.5])
    with h5py.File(path := stored(tmp_path, particles=particles([2])), "r+") as file:
        del file["particles/spread"]  # as in version 1
    with in_parts(path) as (header, _, found):
        assert (header.units, header.relativistic, found.unshocked) == (None, None, None)
        assert found.spectra[0:1].spread.tolist() == [0]


@pytest.mark.parametrize(
    ("dataset", "shape", "message"),
    [
        ("particles/tables", (2, 2), "2 rows for 1 tabulated"),
        ("particles/v", (3, 3), r"v has shape \(3, 3\) for 2"),
        ("fluid/rho", (4,), r"rho has shape \(4,\)"),
    ],
)
def test_parts_that_do_not_fit_each_other_are_damage(tmp_path, dataset, shape, message):
    with h5py.File(path := stored(tmp_path, particles=particles([1, 2])), "r+") as file:
        del file[dataset]
        file[dataset] = np.ones(shape)
    with pytest.raises(BadInput, match=message), in_parts(path):
        pass


def test_histories_are_gathered_by_particle_in_order_of_step(tmp_path):
    grid = Grid((4,), (1.0,), (3.0,), (("outflow", "outflow"),), "spherical")
    for steps in ([1, 0], [3, 2]):
        swarms = {n: particles([3, 2], 4.0 + n, in_a_shock=[3] * (n > 1)) for n in steps}
        rows = [columns_at(swarm, n, n / 2) for n, swarm in swarms.items()]
        write_history(tmp_path / f"history_{steps[0]}.h5", rows, grid, UNITS, None)
    found = read_histories(tmp_path)
    assert list(found) == [2, 3]
    for history in found.values():
        assert (history.time.tolist(), history.units) == ([0, 0.5, 1, 1.5], UNITS)
        assert history.states.id.tolist() == [0, 1, 2, 3]
        assert history.states.rho.tolist() == [4, 5, 6, 7]
    ahead = found[3].states.unshocked.sorted()
    assert (ahead.id.tolist(), ahead.rho.tolist()) == ([2, 3], [1.5, 1.75])
    assert found[2].states.unshocked is None
    with h5py.File(tmp_path / "history_1.h5") as file:
        assert file.attrs["format_version"] == 1


@pytest.mark.parametrize(
    ("dimensions", "mesh", "nodes", "axes", "cells"),
    [
        (1, "2DRectMesh", "2 4", "VXVY", "1 3"),
        (2, "2DRectMesh", "3 4", "VXVY", "2 3"),
        (3, "3DRectMesh", "5 3 4", "VXVYVZ", "4 2 3"),
    ],
)
def test_xdmf_gives_the_mesh_slowest_axis_first(tmp_path, dimensions, mesh, nodes, axes, cells):
    path, again = stored(tmp_path, dimensions), tmp_path / "a" / "b" / "again.xmf"
    assert write_xdmf(path, again) == write_xdmf(path, again) == [again]
    assert list(again.parent.iterdir()) == [again]
    for file in (path.with_suffix(".xmf"), again):
        assert file.read_bytes().startswith(b"<?xml")
        (collection,) = ElementTree.parse(file).find("Domain")
        assert collection.get("GridType") == "Collection"
        assert collection.find("Time").get("Value") == "0.5"
        grid = collection.find("Grid")
        assert grid.find("Topology").attrib == {"TopologyType": mesh, "Dimensions": nodes}
        assert grid.find("Geometry").get("GeometryType") == axes
        assert grid.find("Attribute/DataItem").get("Dimensions") == cells
        thickness = [item.text for item in grid.iterfind(".//*[@Format='XML']")]
        assert thickness == ["0 0.25"] * (dimensions == 1)


def test_xdmf_gives_each_particle_its_scalars_and_vectors(tmp_path):
    path = stored(tmp_path, particles=particles([1, 2, 4, 6]))
    with h5py.File(path) as file:
        assert list(file["vertices"]) == [0, 1, 2, 3]
    written = write_xdmf(path, tmp_path / "a.xmf")
    assert [each.name for each in written] == ["a.xmf", "a.particles.xmf"]
    assert not (tmp_path / "a.vertices").exists()  # version 2 holds its own
    for file in (path.with_suffix(".xmf"), written[1]):
        grid = ElementTree.parse(file).find(".//Grid[@Name='particles']")
        assert grid.find("Topology").get("NumberOfElements") == "4"
        kinds = {
            each.get("Name"): (each.get("AttributeType"), each[0].get("NumberType"))
            for each in grid.iter("Attribute")
        }
        assert (kinds["id"], kinds["B"]) == (("Scalar", "Int"), ("Vector", "Float"))
        assert grid.find("Attribute[@Name='B']")[0].text.endswith(":/particles/B")
        assert not {"position", "tables", "tabulated"} & kinds.keys()
