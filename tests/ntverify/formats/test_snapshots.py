"""Our own snapshots, their XDMF files, and a stored sample of each format version."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

from ntverify import problems, running
from ntverify.errors import BadInput
from ntverify.formats.atomic import atomic
from ntverify.formats.snapshots import read_snapshot, write_snapshot
from ntverify.snapshot import Snapshot

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture(params=[[5], [5, 4], [5, 4, 3]], ids=["1-D", "2-D", "3-D"])
def written(request, tmp_path):
    problem = problems.load(
        "blast-wave", {"cells": request.param, "radius": 3, "particles.count": 3}
    )
    snapshot = running.start(problem).snapshot()
    write_snapshot(snapshot, tmp_path / "a&b.h5")
    return snapshot, tmp_path / "a&b.h5"


def test_a_snapshot_comes_back_as_it_was(written):
    snapshot, path = written
    read = read_snapshot(path)
    for name in ("time", "geometry", "relativistic", "eos", "units", "edges", "fluid", "crossings"):
        np.testing.assert_equal(getattr(read, name), getattr(snapshot, name))
    np.testing.assert_equal(read.particles.to_columns(), snapshot.particles.to_columns())
    with h5py.File(path) as file:
        assert file["fluid/rho"].shape == snapshot.cells[::-1]
        # c √(4π m_p/cm³)
        assert file["fluid/Bz"].attrs["to_cgs"] == pytest.approx(0.137444, rel=1e-5)


def test_the_xdmf_file_describes_the_datasets(written):
    snapshot, path = written
    root = ElementTree.parse(path.with_suffix(".xmf"))
    with h5py.File(path) as file:
        for item in root.iterfind(".//DataItem[@Format='HDF']"):
            name, dataset = item.text.split(":")
            shape = [int(n) for n in item.get("Dimensions").split()]
            assert name == path.name
            assert file[dataset].shape == np.empty(shape).squeeze().shape
            assert file[dataset].dtype.itemsize == int(item.get("Precision"))
    fluid = root.find(".//Grid[@Name='fluid']")
    assert {attribute.get("Name") for attribute in fluid.iter("Attribute")} == set(snapshot.fluid)
    assert fluid.find("Topology").get("Dimensions").split()[-1] == "6"
    particles = root.find(".//Grid[@Name='particles']")
    assert {attribute.get("Center") for attribute in particles.iter("Attribute")} == {"Node"}
    with h5py.File(path) as file:
        assert list(file[particles.find("Topology/DataItem").text.split(":")[1]]) == [0, 1, 2]


def test_what_a_source_does_not_say_stays_unknown(tmp_path):
    write_snapshot(Snapshot(0.5, (np.arange(3.0),), fluid={"rho": np.ones(2)}), tmp_path / "s.h5")
    read = read_snapshot(tmp_path / "s.h5")
    assert (read.relativistic, read.eos, read.units, read.particles, read.crossings) == (None,) * 5
    with pytest.raises(BadInput, match="particle 3: is not in this snapshot"):
        read.spectrum(3)


def test_snapshot_version_1():
    snapshot = read_snapshot(SAMPLES / "snapshot_v1.h5")
    assert (snapshot.time, snapshot.eos, snapshot.relativistic) == (0, 1.4, False)
    assert snapshot.fluid["rho"].tolist() == [1, 1, 0.125, 0.125]
    assert snapshot.particles.position.tolist() == [[0.125, 0, 0]]
    gamma, density = snapshot.spectrum(0)
    # 1e-6 electrons per cm³ with m = 2 from 1 to 4: a bin's mean is exact at its geometric centre.
    np.testing.assert_allclose(density, 1e-6 * (4 / 3) / gamma**2, rtol=1e-12)


def test_checkpoint_version_1(tmp_path, capsys):
    shutil.copy(SAMPLES / "checkpoint_v1.h5", tmp_path / "checkpoint_00000001.h5")
    problem = problems.load(SAMPLES / "stored_run.toml")
    running.run(problem, tmp_path, steps=1, resume=True)
    assert "resuming from " + str(tmp_path) in capsys.readouterr().err
    snapshot = read_snapshot(tmp_path / "snapshot_0000.h5")
    with h5py.File(SAMPLES / "checkpoint_v1.h5") as file:
        np.testing.assert_array_equal(snapshot.fluid["rho"], file["fluid/primitive_rho"])
    assert snapshot.particles.spectra.gamma_max.tolist() == [4]
    assert running.run(problem, tmp_path, steps=2, resume=True)["time"] > snapshot.time


def test_checkpoint_version_1_resumes_with_the_papers_method_alone(tmp_path):
    shutil.copy(SAMPLES / "checkpoint_v1.h5", tmp_path / "checkpoint_00000001.h5")
    corrected = problems.load(SAMPLES / "stored_run.toml", {"particles.method": "corrected"})
    with pytest.raises(BadInput, match=r"particles\.method was paper, and is now corrected"):
        running.run(corrected, tmp_path, steps=2, resume=True)
    summary = running.run(problems.load(SAMPLES / "stored_run.toml"), tmp_path, resume=True)
    assert read_snapshot(tmp_path / summary["snapshot"]).particles.mass is None


def assert_is_the_stored_shock(snapshot, crossed):
    """It runs from x = 1 at 0.04. Times are good to a fifth of a cell."""
    rows, shock = snapshot.crossings, problems.load(SAMPLES / "stored_shock.toml").shock
    np.testing.assert_allclose(rows["time"], (0.55 + 0.4 * np.arange(crossed)) / 0.04, atol=0.25)
    np.testing.assert_allclose(rows["compression"], shock.compression, rtol=0.01)
    np.testing.assert_allclose(snapshot.particles.mass[1:-1], 0.4, atol=0.051)  # whole cells
    budget = snapshot.metadata["energy_budget"]
    held = snapshot.electrons().total_energy.sum() * snapshot.units.length**2
    assert held == pytest.approx(budget["held"], rel=1e-6)
    assert abs(budget["closure"]) < 1e-6


def test_snapshot_version_2():
    snapshot = read_snapshot(SAMPLES / "snapshot_v2.h5")
    assert_is_the_stored_shock(snapshot, crossed=4)
    assert len(snapshot.particles.unshocked) == 1
    assert len(snapshot.rejections) == 0


def test_checkpoint_version_2(tmp_path):
    shutil.copy(SAMPLES / "checkpoint_v2.h5", tmp_path / "checkpoint_00000121.h5")
    summary = running.run(problems.load(SAMPLES / "stored_shock.toml"), tmp_path, resume=True)
    snapshot = read_snapshot(tmp_path / summary["snapshot"])
    assert_is_the_stored_shock(snapshot, crossed=5)
    stored = read_snapshot(SAMPLES / "snapshot_v2.h5")
    np.testing.assert_array_equal(snapshot.crossings[0], stored.crossings[0])


def newer(file):
    file.attrs["format_version"] = 3


def foreign(file):
    del file.attrs["format"]


def huge(file):
    file.create_dataset("fluid/tracer", (10**5,) * 3, "f8", chunks=True)


def misshapen(file):
    file["fluid/tracer"] = np.zeros(7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (newer, "has format version 3, .* upgrade ntverify"),
        (foreign, "is not an ntverify snapshot"),
        (huge, "needs about 8 PB of memory"),
        (misshapen, r"damaged .*tracer has shape \(7,\)"),
    ],
)
def test_refusals(change, message, tmp_path):
    path = shutil.copy(SAMPLES / "snapshot_v1.h5", tmp_path)
    with h5py.File(path, "r+") as file:
        change(file)
    with pytest.raises(BadInput, match=message):
        read_snapshot(path)


def test_a_cut_off_snapshot_is_named(tmp_path):
    (tmp_path / "cut.h5").write_bytes((SAMPLES / "snapshot_v1.h5").read_bytes()[:9000])
    with pytest.raises(BadInput, match=r"cut\.h5: is cut off"):
        read_snapshot(tmp_path / "cut.h5")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(OSError, match="full"), atomic(tmp_path / "file") as partial:
        partial.write_text("ne")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_checkpoint_from_before_the_longer_step_goes_on_with_the_step_that_it_had(tmp_path):
    keys = {"cells": [12, 20], "particles.count": 0, "end_time": 9.0}
    problem, each_axis = (problems.load("orszag-tang", keys | more) for more in ({}, {"cfl": 0.4}))
    running.run(each_axis, tmp_path / "old", steps=2)
    (path,) = (tmp_path / "old").glob("checkpoint_*.h5")
    with h5py.File(path, "r+") as file:
        header = json.loads(file.attrs["header"])
        del header["sums_rates"]
        file.attrs["header"] = json.dumps(header)
    unsealed = running.Run(problem, checkpoint=path)
    unsealed.step()
    unsealed._save(tmp_path / "again.h5", {})
    resumed = running.Run(problem, checkpoint=tmp_path / "again.h5")
    resumed.step()
    assert resumed.time == running.run(each_axis, tmp_path / "whole", steps=4)["time"]
    assert resumed.time < running.run(problem, tmp_path / "new", steps=4)["time"]
