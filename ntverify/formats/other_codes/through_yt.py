"""FLASH, Enzo, AMReX, RAMSES and Gadget, read by yt, which is imported when one of them is met.

Only the variables on disk are used, as the plain numbers that the code wrote: yt's derived fields
would bring its own assumptions about units and the equation of state.
"""

import importlib
import logging
import math
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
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

from . import yt_mends
from .columns import OnDemand, from_arrays
from .hdf5 import open_hdf5
from .named_arrays import to_snapshot
from .output import DOUBLE_ROUNDING, SINGLE_ROUNDING, Output, Stated, System
from .variables import on_grid


def _names(**theirs: str) -> dict[str, str]:
    """In a vector's name, {} stands for the axis."""
    return {
        name.format(axis): ours + axis
        for ours, names in theirs.items()
        for name in names.split()
        for axis in ("xyz" if "{}" in name else [""])
    }


_MEANINGS = {
    "flash": _names(rho="dens", p="pres", v="vel{}", B="mag{}", eps="eint"),
    "enzo": _names(rho="Density", v="{}-velocity", B="B{}", eps="GasEnergy Gas_Energy"),
    "ramses": _names(rho="Density", p="Pressure", v="{}-velocity", B="B_{}"),
    "amrex": _names(
        rho="density gasDensity",
        p="pressure",
        v="{}_velocity",
        m="{}mom {}-GasMomentum",
        B="B_{}",
        energy="rho_E gasEnergy",
    ),
    "gadget": _names(rho="Density", p="Pressure", v="Velocities_{}", eps="InternalEnergy")
    | {axis: axis for axis in "xyz"},
}
_SYSTEMS: dict[tuple[str, ...], System] = {
    ("x", "y", "z"): "cartesian",
    ("r", "z", "theta"): "r-z",
    ("r", "theta", "z"): "r-phi-z",
    ("r", "theta", "phi"): "spherical",
}
_ZEUS = 2  # Enzo's HydroMethod
Fields = dict[str, Callable[[], Floats]]


def _identify(path: Path) -> tuple[str, Path] | None:
    """The code, and what yt must open, for a file or for a folder that is one dump."""
    if path.is_dir():
        if (path / "Header").is_file() and (path / "Level_0" / "Cell_H").is_file():
            return "amrex", path
        inside = sorted([*path.glob("info_*.txt"), *path.glob("*.hierarchy")])
        return _identify(inside[0]) if len(inside) == 1 and inside[0].is_file() else None
    if path.name == "Header":
        return _identify(path.parent)
    if number := re.fullmatch(r"info_(\d{5})\.txt", path.name):
        return ("ramses", path) if any(path.parent.glob(f"amr_{number[1]}.out*")) else None
    if path.suffix == ".hierarchy" or path.with_name(f"{path.name}.hierarchy").is_file():
        return "enzo", path.with_name(path.name.removesuffix(".hierarchy"))
    # A snapshot in several files is opened by its first.
    first = path.with_name(re.sub(r"\.\d+(\.hdf5)?$", r".0\1", path.name))
    first = first if first.is_file() else path
    if re.search(r"_hdf5_(chk|plt_cnt)_\d+$", path.name):
        return "flash", path
    if path.suffix in (".hdf5", ".h5") and h5py.is_hdf5(path):
        try:
            with open_hdf5(path) as file:
                is_gadget = "Header" in file and "PartType0/Coordinates" in file
        except BadInput:  # damage is reported if the file is read
            return None
        return ("gadget", first) if is_gadget else None
    if re.fullmatch(r".*_\d{3,}(\.\d+)?", path.name):
        with path.open("rb") as file:
            start = file.read(264)
        if start[4:8] == b"HEAD" or start[:4] == start[260:] == (256).to_bytes(4, "little"):
            return "gadget", first
    return None


def recognises(path: Path) -> bool:
    return _identify(path) is not None


@contextmanager
def _opened(code: str, path: Path) -> Iterator[Any]:
    """yt's dataset, without its chatter, and with its many kinds of error as BadInput."""
    try:
        yt = importlib.import_module("yt")
    except ImportError:
        raise BadInput(
            f"{path}: this format ({code}) is read through yt; pip install 'ntverify[yt]'"
        ) from None
    settings, log = yt.config.ytcfg, logging.getLogger("yt")
    level, quiet = log.level, settings["yt", "suppress_stream_logging"]
    log.setLevel(logging.CRITICAL)
    settings["yt", "suppress_stream_logging"] = True
    try:
        with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as scratch:
            # yt would leave an index of the particles beside the user's file.
            options: dict[str, Any] = {"index_filename": f"{scratch}/index"}
            if code == "amrex":
                yt_mends.require_whole_header(path)
            elif code == "gadget" and not h5py.is_hdf5(path):
                options["field_spec"] = yt_mends.gadget_blocks()
            yield yt.load(str(path), **(options if code == "gadget" else {}))
    except BadInput:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise BadInput(
            f"{path}: yt cannot read it ({cause}); it may be cut off or "
            "incomplete, so copy or write it again"
        ) from None
    finally:
        log.setLevel(level)
        settings["yt", "suppress_stream_logging"] = quiet


def find_series(files: list[Path]) -> list[list[Output]]:
    """A run is a base name and a root grid, and has each time once. Checkpoints come first.

    FLASH and Gadget may write their last time twice, and then the later file counts.
    """
    particles: dict[str, Any] = {}
    series: dict[tuple[str, str], dict[float, Output]] = defaultdict(dict)
    for code, path in sorted(set(filter(None, map(_identify, files)))):
        with _opened(code, path) as dataset:
            time, size = float(dataset.current_time.d), dataset.domain_dimensions.tolist()
            header = dataset.parameters
            particles[str(path)] = np.sum(header.get("NumPart_Total", header.get("Nall", 0)))
        kind = re.sub(r"\d+(\.0)?(\.\w+)?$", "", path.name)
        run = re.sub("(_forced)?_hdf5_(chk|plt_cnt)_$", "", kind) + f" {size}"
        if (twin := series[run, kind].get(time)) and code != "flash":
            is_repeat = code == "gadget" and particles[twin.source] == particles[str(path)]
            run = run if is_repeat else str(path)
        series[run, kind][time] = Output(str(path), code, time, partial(_read, code, path), run)
    return [[times[time] for time in sorted(times)] for _, times in sorted(series.items())]


def _read(code: str, path: Path, stated: Stated) -> Snapshot:
    with _opened(code, path) as dataset:
        if getattr(dataset, "cosmological_simulation", False):
            raise BadInput(f"{path}: a cosmological run is not supported; its units are comoving")
        if code == "ramses" and dataset.parameters["ndim"] != 3:
            raise BadInput(
                f"{path}: yt reads only 3-D output of RAMSES; write the leaf cells as a table"
            )
        reader = _particles if code == "gadget" else _cells
        return reader(code, dataset, str(path), stated)


def _particles(code: str, dataset: Any, source: str, stated: Stated) -> Snapshot:
    data = dataset.all_data()
    gas = next((kind for kind in ("PartType0", "Gas") if kind in dataset.particle_types_raw), None)
    if gas is None:
        raise BadInput(f"{source}: holds no gas particles; name a snapshot that does")
    if gas == "Gas":
        yt_mends.require_gadget_blocks(dataset)
    fields: dict[str, Any] = {}
    for name in (name for kind, name in dataset.field_list if kind == gas):
        if name == "smoothing_length":  # yt's own, for a moving mesh
            continue
        values = data[gas, name].d
        if values.shape[1:] == (3,):
            stem = "" if name == "Coordinates" else f"{name}_"
            fields |= {stem + axis: part for axis, part in zip("xyz", values.T, strict=True)}
        else:
            fields[name] = values
    if (count := dataset.particle_type_counts[gas]) != len(fields["x"]):
        raise BadInput(
            f"{source}: yt finds {len(fields['x'])} of its {count} gas particles; copy all its "
            "files, and keep the particles within BoxSize"
        )
    meanings = dict(_MEANINGS[code])
    if "MagneticField_x" in fields and _is_arepo(source):  # whose field is in Gaussian units
        meanings |= (field := _names(B="MagneticField_{}"))
        fields |= {name: fields[name] / math.sqrt(4 * math.pi) for name in field}
    columns = from_arrays(fields, source, stated.naming, meanings)
    columns.time = float(dataset.current_time.d)
    size = float(np.max(dataset.parameters["BoxSize"]))  # without one, yt makes up a box
    walls = [0, size] if size else []
    snapshot = to_snapshot(columns, stated, scattered=True, walls=walls)
    snapshot.metadata["rounding"] = _rounding(fields.get("Density", fields["x"]))
    return snapshot


def _is_arepo(source: str) -> bool:
    """Other codes that write this format have other options, and other units for the field."""
    with open_hdf5(Path(source)) as file:
        return "Config" in file and "MHD" in file["Config"].attrs


def _rounding(values: Floats) -> float:
    """yt widens all numbers to double precision, so only their last digits show what they were."""
    with np.errstate(over="ignore"):
        single = np.array_equal(values, values.astype(np.float32))
    return SINGLE_ROUNDING if single else DOUBLE_ROUNDING


def _cells(code: str, dataset: Any, source: str, stated: Stated) -> Snapshot:
    """The leaf cells: as they are in 1-D, and else averaged onto the coarsest of them."""
    system = _SYSTEMS.get(tuple(dataset.coordinates.axis_order))
    if system is None:
        raise BadInput(f"{source}: its {dataset.geometry} coordinates are not supported")
    data, active = dataset.all_data(), int(dataset.dimensionality)
    centre, width = data.fcoords.d[:, :active], data.fwidth.d[:, :active]
    low, high = dataset.domain_left_edge.d, dataset.domain_right_edge.d
    if not math.isclose(width.prod(axis=1).sum(), (high - low)[:active].prod(), rel_tol=1e-6):
        raise BadInput(f"{source}: its cells do not fill the domain; copy all its files")
    counts = np.round((high - low)[:active] / width.max(axis=0)).astype(int).tolist()
    edges = [np.linspace(*ends) for ends in zip(low, high, np.add(counts, 1), strict=False)]
    if active == 1 and counts != [len(centre)]:
        edges = [np.append(np.sort(centre - width / 2, axis=0), high[0])]
    edges += [np.arange(2.0)] * (3 - active)
    shape = [len(faces) - 1 for faces in edges]
    require_doubles(16 * len(centre), f"{source}: its {len(centre)} cells")
    indices = [np.searchsorted(faces, x) - 1 for faces, x in zip(edges, centre.T, strict=False)]
    cell = np.ravel_multi_index(tuple(indices), shape[:active])
    volume = width.prod(axis=1) * centre[:, 0] ** {"cartesian": 0, "spherical": 2}.get(system, 1)
    if system == "spherical" and active > 1:
        volume *= np.sin(centre[:, 1])
    share = volume / np.bincount(cell, volume)[cell]

    def average(read: Callable[[], Floats]) -> Floats:
        return np.bincount(cell, share * read()).astype(float).reshape(shape)

    on_disk, meanings = _on_disk(code, dataset, data)
    fields: dict[str, Any] = {n: OnDemand(partial(average, read)) for n, read in on_disk.items()}
    staggered = code == "enzo" and dataset.parameters["HydroMethod"] == _ZEUS
    if staggered and math.prod(shape) == len(cell):
        for axis, name in enumerate(f"{along}-velocity" for along in "xyz"[:active]):
            fields[name] = yt_mends.centred(average(on_disk[name]), axis, dataset.parameters)
    if code == "ramses":  # yt scales the box to 1
        edges = [faces * dataset.parameters["boxlen"] for faces in edges]
    gamma = float(dataset.parameters["Gamma"]) if code == "enzo" else None
    time = float(dataset.current_time.d)
    snapshot = on_grid(source, time, system, edges, fields, stated, meanings, gamma)
    main = [name for name in on_disk if meanings.get(name) in ("rho", "p")] or [*on_disk][:1]
    snapshot.metadata["rounding"] = min(_rounding(on_disk[name]()) for name in main)
    if math.prod(shape) < len(cell):
        cells = "×".join(map(str, snapshot.cells))
        snapshot.metadata["notes"].append(f"The refined mesh is averaged onto {cells} cells.")
        if staggered:
            snapshot.metadata["notes"].append("ZEUS's velocities stay half a fine cell off centre.")
    return snapshot


def _on_disk(code: str, dataset: Any, data: Any) -> tuple[Fields, dict[str, str]]:
    """A reader for each variable of the mesh, and what the variables mean."""

    def read(*names: str) -> Floats:
        return np.asarray(np.mean([data[kind, name].d for name in names], axis=0))

    kind, meanings = "boxlib" if code == "amrex" else code, dict(_MEANINGS[code])
    names = [name for own, name in dataset.field_list if own == kind]
    fields: Fields = {name: partial(read, name) for name in names}
    for axis in "xyz":  # RAMSES keeps the field on both faces of a cell
        faces = f"B_{axis}_left", f"B_{axis}_right"
        if all(face in fields for face in faces):
            fields = {name: reader for name, reader in fields.items() if name not in faces}
            fields[f"B_{axis}"] = partial(read, *faces)
    total = next((name for name in names if name in ("TotalEnergy", "Total_Energy")), None)
    if code == "enzo" and total and not {"GasEnergy", "Gas_Energy"} & set(names):

        def internal() -> Floats:
            """Enzo's total is per mass, and with its ZEUS method it is the internal energy."""
            if dataset.parameters["HydroMethod"] == _ZEUS:
                return read(total)
            flow = sum(read(name) ** 2 for name in names if name.endswith("-velocity"))
            field = sum(read(name) ** 2 for name in names if name in ("Bx", "By", "Bz"))
            return read(total) - (flow + field / read("Density")) / 2

        fields[total], meanings[total] = internal, "eps"
    return fields, meanings
