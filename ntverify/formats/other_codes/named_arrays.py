"""Snapshots from named columns: text tables, npz and HDF5 files, and arrays in memory."""

import math
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ntverify.errors import BadInput
from ntverify.memory import require_doubles
from ntverify.snapshot import Snapshot
from ntverify.solver.arrays import Floats

from .axial import in_our_order
from .columns import FLUID, KNOWN, Columns, OnDemand, from_arrays, key
from .hdf5 import open_hdf5, read_dataset
from .naming import UNNAMED, Naming
from .output import Stated, edges_from_centres
from .scattered import Layout, from_rows
from .table import read_table
from .variables import read_variables
from .variables import time_of as time_of

HDF5_SUFFIXES = (".h5", ".hdf5", ".hdf")


@contextmanager
def open_columns(path: Path, naming: Naming = UNNAMED) -> Iterator[Columns]:
    if path.suffix.lower() in HDF5_SUFFIXES or h5py.is_hdf5(path):
        with open_hdf5(path) as file:
            yield from_arrays(_hdf5_arrays(file, path, naming), str(path), naming)
    elif path.suffix.lower() == ".npz":
        try:
            with zipfile.ZipFile(path) as archive:
                require_doubles(sum(m.file_size for m in archive.infolist()) // 8, str(path))
            with np.load(path, allow_pickle=False) as arrays:
                yield from_arrays(arrays, str(path), naming)
        except (zipfile.BadZipFile, zlib.error, EOFError, MemoryError) as error:
            raise BadInput(f"{path}: is cut off or damaged ({error}); write it again") from None
    else:
        yield read_table(path, naming)


def _hdf5_arrays(file: Any, path: Path, naming: Naming) -> dict[str, Any]:
    """Datasets and fields of compound datasets at any depth, and a time attribute."""
    if "Chombo_global" in file:
        raise BadInput(f"{path}: a refined mesh (Chombo AMR) is not supported; use a static grid")
    arrays: dict[str, Any] = {}

    def add(name: str, values: Any) -> None:
        if name in arrays:
            raise BadInput(f"{path}: holds several datasets named {name}; write one time a file")
        arrays[name] = values

    def visit(place: str, item: Any) -> None:
        name = place if naming.new_name(place) else place.rpartition("/")[2]
        if isinstance(item, h5py.Dataset) and item.dtype.names:
            records = read_dataset(item)
            for field in item.dtype.names:
                add(field, records[field])
        elif isinstance(item, h5py.Dataset) and key(name) in KNOWN:
            add(name, read_dataset(item))
        elif isinstance(item, h5py.Dataset):
            # Two of one name keep it, so that neither can be taken for the only one.
            add(
                f"{name} ({place})" if name in arrays else name,
                OnDemand(partial(read_dataset, item)),
            )

    file.visititems(visit)
    for item in (file, *file.values()):
        for name in getattr(item, "attrs", ()):
            if FLUID.get(key(name)) == "time" and "time" not in map(FLUID.get, map(key, arrays)):
                arrays["time"] = item.attrs[name]
    return arrays


def to_snapshot(
    columns: Columns, stated: Stated, scattered: bool = False, walls: Sequence[float] = ()
) -> Snapshot:
    """Fields are rows in any order beside their coordinates, or arrays indexed [x, y, z].

    The time is NaN if nothing gives it. ``scattered`` says that the rows need not fill a grid,
    and ``walls`` are coordinates at which their box may end.
    """
    if stated.geometry == "axisymmetric":
        columns = in_our_order(columns)
    source, found = columns.source, read_variables(columns, stated)
    coordinates, rounding = found.coordinates, found.rounding
    if not coordinates or not found.fluid:
        names = ", ".join(map(columns.own_name, range(len(columns.headings))))
        raise BadInput(
            f"{source}: needs a column x and fields such as rho, vx and p; "
            f"found {names or 'none of them'}. Say which is which, as in --columns NAME=rho"
        )
    for name, values in coordinates.items():
        if not np.isfinite(values).all():
            raise BadInput(f"{source}: the coordinate {name} holds NaN or infinity; correct it")
    shape = next(iter(found.fluid.values())).shape
    if all(values.shape == shape for values in coordinates.values()):
        layout = from_rows(coordinates, found.fluid, source, scattered or found.particles, walls)
    else:
        layout = Layout(*_from_axes(coordinates, found.fluid, source), {}, [])
    points, fluid = layout.points, layout.fluid
    found.notes += layout.notes
    cells = dict(zip(points, next(iter(fluid.values())).shape, strict=True))
    if stated.geometry == "axisymmetric" and "y" not in points and "z" in points:  # (r, z)
        points["y"], cells["y"], rounding["y"] = points.pop("z"), cells.pop("z"), rounding["z"]
    active = "xyz"[: max("xyz".index(name) + 1 for name in cells if cells[name] > 1)]
    edges, positions = [], []
    for name in active:
        if cells.get(name, 1) == 1:
            edges.append(points.get(name, np.zeros(1))[0] + np.array([-0.5, 0.5]))
        elif len(points[name]) > cells[name]:
            edges.append(points[name])
        else:
            edges.append(edges_from_centres(points[name], rounding[name]))
        given = points.get(name, np.zeros(1))
        centres = (edges[-1][1:] + edges[-1][:-1]) / 2
        positions.append((given if len(given) == len(centres) else centres).tolist())
    shape = tuple(len(axis) - 1 for axis in edges)
    radial = any(key(heading) in ("r", "radius") for heading in columns.headings)
    return Snapshot(
        math.nan if found.time is None else found.time,
        tuple(edges),
        stated.geometry or "cartesian",
        {name: values.reshape(shape) for name, values in fluid.items()},
        stated.relativistic,
        source=source,
        metadata=found.metadata() | layout.metadata | {"radial": radial, "positions": positions},
    )


def _from_axes(
    coordinates: dict[str, Floats], fluid: dict[str, Floats], source: str
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each coordinate lists centres or edges. Fields may be [z, y, x] if their shape proves it."""
    points = {name: values.ravel() for name, values in coordinates.items()}
    counts = np.array([len(axis) for axis in points.values()])
    shape = next(iter(fluid.values())).shape
    for extra, flipped in ((0, False), (1, False), (0, True), (1, True)):
        if tuple(counts - extra) == (shape[::-1] if flipped else shape):
            if not all(np.all(np.diff(axis) > 0) for axis in points.values()):
                raise BadInput(f"{source}: each coordinate must rise from one cell to the next")
            return points, {name: v.T if flipped else v for name, v in fluid.items()}
    raise BadInput(
        f"{source}: fields of shape {shape} do not fit coordinates of lengths {counts.tolist()}; "
        "give the centres or the edges of each axis"
    )
