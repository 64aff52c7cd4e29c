"""Reading FITS images and tables of fluxes, and sorting them into runs."""

import cmath
import math

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import MaskedColumn, Table
from pytest import approx

from ntverify import memory
from ntverify.checking import light_runs
from ntverify.checking.fits_images import Image, read_image
from ntverify.checking.flux_tables import read_fluxes
from ntverify.checking.light_solutions import like
from ntverify.checking.light_verdicts import check_light
from ntverify.checking.subjects import load_subject
from ntverify.errors import BadInput

MAP = np.arange(48.0).reshape(3, 16)
CUBE = np.multiply.outer([1, 2, 3, 4], MAP)
ARCSEC = math.radians(1 / 3600)


@pytest.fixture
def written(tmp_path):
    """Writes an image whose pixels are 2″ wide and 3″ high."""

    def write(data=MAP, name="a.fits", **cards):
        header = {"BUNIT": "Jy/pixel", "FREQ": 0.5, "CDELT1": -2 / 3600, "CDELT2": 3 / 3600}
        header |= {"CRPIX1": 4, "CRPIX2": 1.5} | cards
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        fits.PrimaryHDU(data, fits.Header(list(header.items()))).writeto(path, overwrite=True)
        return path

    return write


def test_edges_rise_to_the_west_and_north_of_the_reference_pixel(written):
    image = read_image(written(THETA=30, PHI=-45, DISTANCE=7e20, PC1_1=1, CROTA2=0))
    assert image.west / ARCSEC == approx(np.arange(-7, 26, 2))
    assert image.north / ARCSEC == approx([-3, 0, 3, 6])
    assert (image.frequency, image.beam, image.stokes.tolist()) == (0.5, 0, [MAP.tolist()])
    assert image.view == approx({"theta": math.pi / 6, "phi": -math.pi / 4, "distance": 7e20})


def test_axes_that_run_the_other_way_are_turned_round(written):
    image = read_image(written(CDELT1=2, CDELT2=-3, CUNIT1="arcsec", CUNIT2="arcsec"))
    assert image.west / ARCSEC == approx(np.arange(-25, 8, 2))
    assert image.north / ARCSEC == approx([-6, -3, 0, 3])
    assert image.stokes[0] == approx(MAP[::-1, ::-1])


@pytest.mark.parametrize(
    ("cards", "factor"),
    [
        ({"BUNIT": "mJy/pixel"}, 1e-3),
        ({"BUNIT": "MJy/sr"}, 6e6 * ARCSEC**2),
        ({"BUNIT": "Jy/beam", "BMAJ": 5 / 3600}, 6 / (1.13309004 * 25)),
    ],
)
def test_brightness_becomes_jansky_per_pixel(written, cards, factor):
    assert read_image(written(**cards)).stokes[0] == approx(factor * MAP)


def test_stokes_and_frequency_axes_may_come_in_either_order(written):
    def axes(stokes, frequency):
        cards = {f"CTYPE{stokes}": "Stokes", f"CRVAL{stokes}": 1, f"CTYPE{frequency}": "FREQ"}
        band = {"CRVAL": 5, "CRPIX": 3, "CDELT": 0.5, "CUNIT": "GHz"}
        return cards | {f"{card}{frequency}": value for card, value in band.items()}

    for data, cards in ((CUBE[None], axes(3, 4)), (CUBE[:, None], axes(4, 3))):
        image = read_image(written(data, **cards))
        assert image.frequency == approx(4e9) and image.stokes == approx(CUBE[:3])
    only_i = read_image(written(CUBE[:1], CTYPE3="STOKES", CRVAL3=1, POLCCONV="COSMO"))
    assert only_i.stokes == approx(CUBE[:1])
    cosmo = read_image(written(CUBE[:3], CTYPE3="STOKES", CRVAL3=1, POLCCONV="cosmo"))
    assert cosmo.stokes[:, 0, 1] == approx([1, 2, -3])


@pytest.mark.parametrize(
    ("data", "cards", "message"),
    [
        (MAP[:, :15], {}, "16 or more pixels"),
        (MAP[0], {}, "holds no image"),
        (CUBE[:2], {}, "axis 3 has 2 planes"),
        (CUBE[:2], {"CTYPE3": "STOKES", "CRVAL3": 1}, "must hold I, or I, Q and U"),
        (np.where(MAP < 2, np.inf, MAP), {}, "holds 2 NaN or infinite"),
        (MAP, {"FREQ": 0}, "frequency is 0 Hz"),
        (MAP, {"FREQ": True}, "FREQ is True"),
        (MAP, {"THERMAL": 1}, "Faraday rotation"),
        (MAP, {"PC1_1": 2}, "rotated or scaled"),
        (MAP, {"PC2_2": -1}, "rotated or scaled"),
        (MAP, {"CD2_1": 0.1}, "rotated or scaled"),
        (MAP, {"CTYPE1": "DEC--SIN"}, "right ascension first"),
        (MAP, {"CDELT2": 0}, "CDELT2 is 0"),
        (MAP, {"CUNIT1": "kg"}, "CUNIT1 is 'kg'; give it in deg"),
        (MAP, {"BMAJ": -1e-3}, "not a circle"),
    ],
)
def test_an_image_that_cannot_be_judged_is_refused(written, data, cards, message):
    with pytest.raises(BadInput, match=message):
        read_image(written(data, **cards))


def test_compton_light_is_taken_from_i_and_must_have_its_shape(written, monkeypatch):
    asked = []
    monkeypatch.setattr(memory, "require_memory", lambda size, *_: asked.append(size))
    fits.append(path := written(MAP.T), MAP.T / 4, fits.Header([("EXTNAME", "COMPTON")]))
    assert read_image(path).stokes[0] == approx(0.75 * MAP.T) and asked == [160 * 48]
    fits.append(path := written(), MAP.T, fits.Header([("EXTNAME", "COMPTON")]))
    with pytest.raises(BadInput, match="differ in shape"):
        read_image(path)


def test_like_images_in_a_row_are_one_run(written):
    def sizes(*sources):
        return [len(run.images) for run in light_runs.read_runs(sources)]

    a, b, c = (written(name=f"{n}.fits", FREQ=n) for n in (1, 2, 3))
    table = {"frequency": [1], "flux": [1]}
    assert sizes(a, b, c, b, a) == [3, 2] and sizes(table, table, a, b) == [0, 0, 2]
    assert sizes(a, table, b) == [1, 0, 1]
    (a.parent / ".hidden.fits").write_text("")
    assert sizes(a.parent, written(name="d.fits", FREQ=4)) == [4, 1]
    for other in (
        written(name="x/e.fits"),
        written(MAP.T, "f.fits"),
        written(name="g.fits", PHI=3),
    ):
        assert sizes(a, other) == [1, 1]
    with pytest.raises(BadInput, match="two images at one frequency"):
        sizes(a.parent)


def test_runs_are_named_by_their_files_or_their_place(written, tmp_path):
    def names(*sources):
        return [run.name for run in light_runs.read_runs(sources)]

    table, a, b = {"frequency": [1], "flux": [1]}, written(), written(name="b.fits", FREQ=2)
    assert (names(table), names(table, table)) == (["arrays"], ["arrays 1", "arrays 2"])
    assert names(table, table, a, b)[2] == f"{a}, {b}"
    (tmp_path / "a.H5").write_text("")
    for sources, message in (
        ([], "at least one"),
        ([3], "a path"),
        ([tmp_path / "a.H5"], "observe"),
    ):
        with pytest.raises(BadInput, match=message):
            names(*sources)


@pytest.mark.parametrize(
    ("key", "own", "near", "far", "unit"),
    [("distance", 2e20, 2.00019e20, 2.00021e20, "cm"), ("theta", 0, 0.9e-9, 1.1e-9, "rad")],
)
def test_a_header_must_agree_with_a_key_that_was_set(key, own, near, far, unit):
    def seen(value):
        image = Image("a.fits", 1, None, None, None, 0, {key: value, "phi": 0.3})
        return light_runs.as_seen(load_subject("shock-layer", {key: own}), [image])

    assert (getattr(seen(near), key), seen(near).phi) == (own, 0.3)
    with pytest.raises(BadInput, match=f"{key}: is .* {unit}, but a.fits says"):
        seen(far)


def test_a_reference_takes_the_frequency_and_view_of_an_image(written):
    jet = like(load_subject("conical-jet", None), written(THETA=30, PHI=10))
    assert (jet.frequencies, jet.theta) == ((0.5,), approx(math.pi / 6))


def test_a_study_needs_two_runs():
    layer = load_subject("shock-layer", {"resolutions": 64})
    with pytest.raises(BadInput, match="has 1 values for 1 run"):
        check_light(layer, [{"frequency": [1e9], "flux": [1]}], None, None)


@pytest.mark.parametrize(
    ("columns", "polarized"),
    [
        ({"Q": [7, 150], "U [Jy]": [7, -0.2]}, [0.3 - 0.4j, 0]),
        ({"degree": [0, 1]}, [1, 0]),
        ({"degree": [0, 0.6], "angle_deg": [0, 15]}, [cmath.rect(0.6, math.pi / 6), 0]),
        ({"degree": [0, 0.6], "angle": [0, -6.28]}, [cmath.rect(0.6, -12.56), 0]),
    ],
)
def test_rows_are_sorted_with_their_polarization(columns, polarized):
    table = read_fluxes({"frequency": [3, 0.5], "flux [mJy]": [0, 500]} | columns, "a")
    assert np.array(table) == approx(np.array([[0.5, 3], [0.5, 0], polarized]))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"frequency": [0, 1]}, "frequencies above 0"),
        ({"flux": [1, -0.1]}, "fluxes of 0 or more"),
        ({"degree": [0.5, -0.1]}, "from 0 to 1"),
        ({"degree": [0.5, 1.1]}, "from 0 to 1"),
        ({"degree": [0.5, 0.5], "angle": [0, -6.29]}, "exceeds 2π"),
        ({"degree [m]": [0.5, 0.5]}, "cannot be converted to a fraction"),
    ],
)
def test_values_out_of_range_are_refused(columns, message):
    with pytest.raises(BadInput, match=message):
        read_fluxes({"frequency": [1, 2], "flux": [1, 1]} | columns, "a")


def test_tables_that_lack_a_column_or_an_entry_are_refused(tmp_path):
    Table({"nu": [1, 2], "flux": MaskedColumn([1, 2], mask=[0, 1])}).write(tmp_path / "a.ecsv")
    (tmp_path / "b.ecsv").write_text("nu flux\n1 2\n")
    (tmp_path / "d.csv").write_text("nu,flux\n1,2\nnu,flux\n3,4\n")
    (tmp_path / "e.csv").write_text("nu,flux\n1,2,,3\n")
    (tmp_path / "c.csv").write_text("\nnu,flux\n1,2,3\n")
    for source, message in (
        ({"nu": [1], "power": [1]}, "found nu, power$"),
        ({"nu [m]": [0], "flux": [1]}, "frequencies above 0"),
        (tmp_path / "a.ecsv", "empty entries"),
        (tmp_path / "b.ecsv", "is not ECSV"),
        (tmp_path / "d.csv", "several tables"),
        (tmp_path / "e.csv", "line 2 has 4 values"),
        (tmp_path / "c.csv", "line 3 has 3 values for 2"),
    ):
        with pytest.raises(BadInput, match=message):
            read_fluxes(source, "a")


def test_the_last_line_that_names_the_columns_counts(tmp_path):
    (file := tmp_path / "a.csv").write_text("# flux at each frequency\n# 1 run\nflux,nu\n2,3,\n")
    assert read_fluxes(file, "a")[:2] == ([3], [2])


def test_a_map_without_a_stokes_axis_is_one_plane_even_if_it_is_one_pixel_wide(written):
    image = read_image(written(MAP.T[None, :, :1], CDELT1=2 / 3600))
    assert image.stokes.shape == (1, 16, 1) and image.west / ARCSEC == approx([5, 7])
