"""PLUTO's files beside the data, and the headers of its particle files."""

import astropy.constants as known
import astropy.units as u
import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes import pluto
from ntverify.formats.other_codes.c_macros import evaluate
from ntverify.formats.other_codes.discovery import final_outputs, find_series
from ntverify.formats.other_codes.output import Stated
from ntverify.formats.other_codes.pluto_particles import dump_at, read_particles
from ntverify.formats.other_codes.pluto_setup import Setup, read_grid

GRID = "2\n1 0 1\n2 1 3\n1\n1 0 0\n1\n1 0 1\n"


def setup(folder, **macros):
    text = "".join(f"#define {name} {value}\n" for name, value in macros.items())
    (folder / "definitions.h").write_text(text)
    return Setup(folder)


def run(folder, kind, names="rho"):
    (folder / "grid.out").write_text(GRID)
    (folder / f"{kind}.out").write_text(f"1 0.5 1e-3 9 single_file little {names}\n")
    (path := folder / f"data.0001.{kind}").write_bytes(
        np.ones(2 * len(names.split()), "<f8" if kind == "dbl" else "<f4").tobytes()
    )
    return path


def read(path, **stated):
    return final_outputs(path)[0].read(Stated(**stated))


@pytest.mark.parametrize(
    ("name", "value"),
    {
        "amu": known.u, "au": known.au, "c": known.c, "eV": 1 * u.eV, "G": known.G,
        "kB": known.k_B, "ly": 1 * u.lyr, "me": known.m_e, "Mearth": known.M_earth,
        "mH": known.m_p + known.m_e, "mn": known.m_n, "mp": known.m_p, "Msun": known.M_sun,
        "pc": known.pc, "Rearth": known.R_earth, "Rsun": known.R_sun,
    }.items(),
    ids=lambda each: each if isinstance(each, str) else "",
)  # fmt: skip
def test_plutos_constants_are_in_cgs(tmp_path, name, value):
    found = setup(tmp_path, UNIT_LENGTH=f"CONST_{name}").units().length
    rounded = 6e-3 if name == "Msun" else 5e-4  # PLUTO has 2e33, and others to three digits
    assert found == pytest.approx(value.cgs.value, rel=rounded, abs=0)


def test_default_units_are_those_of_the_physics_and_others_must_be_positive(tmp_path):
    assert setup(tmp_path, PHYSICS="HD").units().velocity == 1e5
    assert setup(tmp_path, PHYSICS="RHD").units().velocity == known.c.cgs.value
    for text in ("0", "1e999"):
        with pytest.raises(BadInput, match=f"UNIT_LENGTH = {text}: it is not a positive"):
            setup(tmp_path, UNIT_LENGTH=text).units()


@pytest.mark.parametrize(
    ("text", "value"), [("+2 - -3", 5), ("-7/2", -3), ("7/2.", 3.5), ("2*3 + 1 - 4", 3)]
)
def test_signs_and_division_are_those_of_c(text, value):
    assert evaluate("A", {"A": text}) == value


def test_what_is_left_over_in_a_macro_is_named():
    for text, message in (
        ("1 % 2", "'%' is not"),
        ("sqrt", "'sqrt' is not"),
        ("a1", "'a1' is not"),
    ):
        with pytest.raises(ValueError, match=message):
            evaluate("A", {"A": text})


def test_settings_may_lie_above_the_data_unless_another_run_does(tmp_path):
    (folder := tmp_path / "output").mkdir()
    run(folder, "dbl", "rho T")
    assert read(folder, relativistic=True).relativistic is True
    assert "definitions.h: is missing" in read(folder).metadata["no units"]
    setup(tmp_path, GEOMETRY="SPHERICAL", PHYSICS="HD", EOS="IDEAL")
    (tmp_path / "pluto.ini").write_text("X1-end reflective # a wall\n\ndbl 1 -1 cgs\n")
    snapshot = read(folder, relativistic=True)
    assert (snapshot.geometry, snapshot.relativistic, snapshot.eos) == ("spherical", False, None)
    assert snapshot.metadata["boundaries"][0] == ["outflow", "reflecting"]
    assert (snapshot.fluid["rho"].tolist(), snapshot.metadata["unread"]) == ([1, 1], ["T"])
    assert snapshot.metadata["rounding"] == 2**-53
    (tmp_path / "grid.out").touch()
    assert read(folder).geometry == "cartesian"


def test_a_tracer_has_no_unit_and_conserved_dumps_spoil_only_dbl(tmp_path):
    run(tmp_path, "flt", "tr1")
    setup(tmp_path, CONS_DBL="YES")
    (tmp_path / "pluto.ini").write_text("flt 1 -1 cgs\n")
    assert read(tmp_path).fluid["tracer"].tolist() == [1, 1]
    setup(tmp_path, BACKGROUND_FIELD="YES")
    with pytest.raises(BadInput, match="BACKGROUND_FIELD"):
        read(tmp_path)


def test_a_table_is_good_to_half_the_seventh_digit(tmp_path):
    run(tmp_path, "tab").write_text("0 0 5\n0 0 6\n")
    assert read(tmp_path).metadata["rounding"] == 5e-7


@pytest.mark.parametrize(
    ("text", "message"),
    [(GRID.replace("2 1 3", "2 1 1"), "damaged"), ("# GEOMETRY: TORUS\n" + GRID, "TORUS is not")],
)
def test_a_grid_must_rise_and_be_of_a_known_kind(tmp_path, text, message):
    (tmp_path / "grid.out").write_text(text)
    with pytest.raises(BadInput, match=message):
        read_grid(tmp_path)


def test_common_names_are_plutos_only_beside_one_of_its_files(tmp_path):
    names = ["data.0001.dbl", "data.0001.vtk", "data.0001.tab", "particles.0001.dbl", "data.dbl"]
    assert [name for name in names if pluto.recognises(tmp_path / name)] == names[:1]
    (tmp_path / "vtk.out").touch()
    assert [name for name in names if pluto.recognises(tmp_path / name)] == names[:2]


def test_a_format_with_a_bad_log_is_passed_over_while_another_is_whole(tmp_path):
    for kind in ("dbl", "flt"):
        run(tmp_path, kind)
    (tmp_path / "data.0002.dbl").touch()
    assert [series[0].format for series in find_series(tmp_path)] == ["pluto-flt"]
    (tmp_path / "flt.out").write_text("1 0.5\n")
    with pytest.raises(BadInput, match=r"dbl\.out: does not list output 2"):
        find_series(tmp_path)


def test_data_of_another_grid_are_refused(tmp_path):
    run(tmp_path, "dbl").write_bytes(bytes(24))
    with pytest.raises(BadInput, match=r"is too long: it has 24 bytes, .* imply 16"):
        read(tmp_path)


def test_vtk_vectors_are_split_unless_the_grid_is_curved(tmp_path):
    text = "# vtk DataFile\nPLUTO\nASCII\nDIMENSIONS 3 1 1\nCELL_DATA 2\n"
    text += "VECTORS 3D_Velocity_Field float\n1 2 3 4 5 6\n"
    (path := run(tmp_path, "vtk", "vx2 Bx3 T")).write_text(
        text + "VECTORS 3D_Magnetic_Field float\n0 0 7 0 0 8\n"
    )
    assert {n: v.tolist() for n, v in read(path).fluid.items()} == {"vy": [2, 5], "Bz": [7, 8]}
    (tmp_path / "grid.out").write_text("1\n1 0 1\n" * 3)
    with pytest.raises(BadInput, match=r"holds \(2, 1, 1\) cells and grid.out \(1, 1, 1\)"):
        read(path)
    (tmp_path / "grid.out").write_text("# GEOMETRY: POLAR\n" + GRID)
    with pytest.raises(BadInput, match="VTK_VECTOR_DUMP"):
        read(path)


def particles(folder, header=(), name="particles.0001.flt", **fields):
    fields = {"id": 4, "x1": 1, "x2": 2, "x3": 3} | fields
    lines = {"dimensions": 3, "endianity": "big", "nparticles": 1, "time": "5.000000e-01"}
    lines["field_names"] = " ".join(fields)
    if any(map(np.ndim, fields.values())):
        lines["field_dim"] = " ".join(str(np.size(values)) for values in fields.values())
    text = "".join(f"# {key} {v}\n" for key, v in (lines | dict(header)).items() if v is not None)
    (folder / name).write_bytes(
        text.encode() + np.hstack([*fields.values()]).astype(">f4").tobytes()
    )
    return folder / name


def test_particles_need_no_widths_and_a_spectrum_needs_both_of_its_fields(tmp_path):
    for fields in ({}, {"eng": [1, 2]}, {"chi": [1, 2]}):
        found = read_particles(particles(tmp_path, **fields))
        assert (found.position.tolist(), found.edges) == ([[1, 2, 3]], None)
    found = read_particles(particles(tmp_path, {"dimensions": 1}, eng=[0.5, 1], chi=3))
    assert (found.position.tolist(), found.per_volume) == ([[1, 0, 0]], False)


def test_beside_an_empty_energy_the_spectrum_is_a_straight_line(tmp_path):
    found = read_particles(
        particles(tmp_path, eng=[1, 3, 4, 9], chi=[0, 0.5, 0.5, 0], density=0.25)
    )
    assert found.chi[0] == pytest.approx([1, 2, 1], rel=1e-14)
    assert read_particles(particles(tmp_path, eng=[1, 2], chi=[1, 1])).per_volume


@pytest.mark.parametrize(
    ("header", "fields", "message"),
    [
        ({"dimensions": 0}, {}, "header is cut off"),
        ({"dimensions": 4}, {}, "header is cut off"),
        ({"nchunks": 10**9}, {}, "header is cut off"),
        ({"field_dim": "1 1 2"}, {}, "header is cut off"),
        ({"field_names": "id x1 x2 a"}, {}, "header is cut off"),
        ({"time": None}, {}, "header is cut off"),
        ({}, {"x2": np.nan}, "x2 holds NaN"),
        ({}, {"eng": [1, np.inf], "chi": 1}, "eng holds NaN"),
        ({}, {"eng": 1, "chi": 1}, "do not match"),
        ({}, {"eng": [1, 2, 3], "chi": 1}, "do not match"),
        ({}, {"eng": [0, 1], "chi": 1}, "positive and rising"),
        ({}, {"eng": [1, 2, 2], "chi": [1, 1]}, "positive and rising"),
        ({}, {"eng": [1, 2], "chi": [1, 1], "density": 0}, "density is not positive"),
    ],
)
def test_a_damaged_particle_file_is_named(tmp_path, header, fields, message):
    particles(tmp_path, header, **fields)
    with pytest.raises(BadInput, match=message):
        dump_at(tmp_path, 0.5)


def test_chunks_must_be_of_one_dump_and_keep_its_promises(tmp_path):
    whole = {"nchunks": 2, "Totparticles": 2}
    spectrum = {"eng": [1, 2], "chi": [1, 1]}
    first = particles(tmp_path, whole, "particles.0001_00.flt", density=1, **spectrum)
    particles(tmp_path, whole, "particles.0001_01.flt", id=2, density=2, **spectrum)
    assert read_particles(first).id.tolist() == [2, 4]
    particles(tmp_path, whole, "particles.0001_01.flt", id=2, density=0, **spectrum)
    with pytest.raises(BadInput, match="density is not positive"):
        read_particles(first)
    particles(tmp_path, whole, "particles.0001_01.flt")
    with pytest.raises(BadInput, match="chunks differ"):
        read_particles(first)
    with pytest.raises(BadInput, match="holds particles and no fluid"):
        read(first)
