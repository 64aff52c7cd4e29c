"""The files of an observation and of a series: their names, headers and tables."""

from types import SimpleNamespace

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

from ntverify import BadInput
from ntverify.observing import Series, files, pictures, series_files, series_pictures
from ntverify.observing.beam import Beam
from ntverify.observing.fits import write_fits
from ntverify.observing.maps import Spectrum
from ntverify.observing.telescope import ARCSEC

SHAPE = np.array([[1.0, 2, 5, 6], [3, 7, 4, 8]])
LIGHT = np.multiply.outer([6, 2, 0.5], SHAPE)  # α is 1, and then 2
SPECTRUM = Spectrum(*np.array([[1e8, 1e9], [5, 4], [2, 3.0]]))


@pytest.fixture
def written(tmp_path):
    def units(seen, channel=0):
        write_fits(seen, channel, tmp_path / "a.fits")
        return fits.HDUList.fromstring((tmp_path / "a.fits").read_bytes())

    return units


@pytest.fixture
def undrawn(monkeypatch):
    """Each picture's file holds only what it would be drawn from."""

    def draw(*given):
        return SimpleNamespace(savefig=lambda path, **_: path.write_text(str(given[1])))

    monkeypatch.setattr(pictures, "draw_maps", draw)
    monkeypatch.setattr(pictures, "draw_spectrum", draw)
    monkeypatch.setattr(series_pictures, "draw_light_curve", draw)
    monkeypatch.setattr(series_pictures, "write_movie", lambda *a: a[3].write_text(str(a[2])))


@pytest.mark.parametrize(("channel", "pair"), [(0, 0), (1, 1), (2, 1)])
def test_each_extension_holds_its_map_and_ratios_look_to_the_next_frequency(
    channel, pair, by_hand, written
):
    degrees = np.array([40, 10, -5])
    seen = by_hand(LIGHT, degrees[:, None, None], faraday_depth=-SHAPE)
    file, flux = written(seen, channel), 9 * LIGHT[channel]
    turn = 2 * np.radians(degrees[channel])
    stokes = np.multiply.outer([[1], [0.3 * np.cos(turn)], [0.3 * np.sin(turn)]], flux)
    low, high = seen.frequencies[pair : pair + 2]
    squares = (299_792_458 / high) ** 2 - (299_792_458 / low) ** 2
    expected = {
        "PRIMARY": (stokes, "Jy/pixel"),
        "SYNCHROTRON": (0.75 * flux, "Jy/pixel"),
        "COMPTON": (0.25 * flux, "Jy/pixel"),
        "DEGREE": (0.3, ""),
        "ANGLE": (degrees[channel], "deg"),
        "FARADAY": (-SHAPE, "rad m-2"),
        "INDEX": (1 + pair, ""),
        "RM": (np.radians(np.diff(degrees)[pair]) / squares, "rad m-2"),
    }
    assert [unit.name for unit in file] == list(expected)
    for unit, (values, name) in zip(file, expected.values(), strict=True):
        np.testing.assert_allclose(unit.data, values, rtol=1e-12)
        assert unit.header["BUNIT"] == name and "CHECKSUM" in unit.header
    assert file["ANGLE"].header["FREQ"] == seen.frequencies[channel]
    assert (file["RM"].header["FREQLOW"], file["INDEX"].header["FREQHIGH"]) == (low, high)


@pytest.mark.parametrize(("count", "more"), [(1, []), (2, ["INDEX"])])
def test_an_index_needs_two_frequencies_and_rotation_needs_faraday(count, more, by_hand, written):
    assert [unit.name for unit in written(by_hand(LIGHT[:count]))][5:] == more


def test_the_header_has_the_axes_and_the_settings(by_hand, written, tmp_path):
    (tmp_path / "a.fits").write_text("earlier")
    header = written(by_hand(LIGHT, settings={"photon_fields": [(30, 0.5), (9e3, 0.25)]}), 1)[
        0
    ].header
    axes = [[header[f"{key}{k}"] for key in ("CRPIX", "CRVAL", "CDELT")] for k in (1, 2, 3, 4)]
    exact = [[2.5, 180, -1 / 1200], [1.5, 0, 1 / 1200], [1, 3e9, 3e3], [1, 1, 1]]
    np.testing.assert_allclose(axes, exact)
    cards = {"FMTVERS": 1, "LONPOLE": 180, "OBJECT": "jet", "SIMTIME": 4e9, "THETA": 25, "PHI": -70}
    cards |= {"REDSHIFT": 0.4, "REACH": 3e18, "COMPTON": "head-on", "ABSORB": False}
    cards |= {"TSEED1": 30, "USEED1": 0.5, "TSEED2": 9e3, "USEED2": 0.25}
    assert {key: header[key] for key in cards} == pytest.approx(cards)
    assert not {"DEPTH", "THERMAL", "TOBS", "LTRAVEL", "BMAJ"} & set(header)


def test_maps_with_a_beam_are_per_its_solid_angle(by_hand, written):
    beam = Beam(8 * ARCSEC, 7 * ARCSEC, 0.3)
    primary = written(by_hand(LIGHT[:1], beam=beam.major, settings={"beam": beam}))[0]
    np.testing.assert_allclose(primary.data[0, 0], 1.1331 * 56 * LIGHT[0], rtol=1e-4)  # π/(4 ln 2)


def test_any_name_and_note_can_be_read_back(by_hand, written):
    name = "a: 1'/é &.h5 "
    seen = by_hand(LIGHT[:1], settings={"source": name}, notes=("Over 90°,\n  for δ.",))
    header = written(seen)[0].header
    assert header["SNAPSHOT"].encode().decode("unicode_escape") == name
    assert list(header["HISTORY"]) == [r"Over 90 deg, for \u03b4."]


def test_an_observation_writes_a_pair_of_files_for_each_frequency(by_hand, undrawn, tmp_path):
    seen, folder = by_hand(LIGHT[:2], spectrum=SPECTRUM), tmp_path / "new" / "maps"
    paths = seen.write(folder)
    names = ["1GHz.fits", "1GHz.png", "3GHz.fits", "3GHz.png", "spectrum.ecsv", "spectrum.png"]
    assert paths == [folder / name for name in names] == sorted(folder.iterdir())
    assert [path.read_text() for path in paths[1::2]] == ["0", "1", str(SPECTRUM)]
    assert [fits.getval(path, "CRVAL3") for path in paths[:4:2]] == [1e9, 3e9]
    table = Table.read(paths[4])
    assert [list(table[name]) for name in Spectrum._fields] == np.array(SPECTRUM).tolist()
    view = {"theta_deg": 25, "phi_deg": -70, "luminosity_distance_cm": seen.distance}
    view |= {"format_version": 1, "redshift": 0.4}
    assert {key: table.meta[key] for key in view} == pytest.approx(view)

    with pytest.raises(BadInput, match=r"already holds 1GHz\.fits; replace it"):
        seen.write(folder)
    assert by_hand(LIGHT[:1]).write(folder, overwrite=True) == paths[:2]


def test_an_earlier_spectrum_can_be_kept_and_a_folder_is_never_replaced(tmp_path):
    (tmp_path / "spectrum.png").touch()
    (tmp_path / "2GHz.png").mkdir()
    assert len(files.claim(tmp_path, ["1GHz"], spectrum=False, overwrite=False)) == 2
    with pytest.raises(BadInput, match=r"spectrum\.png; keep it with --no-spectrum, replace"):
        files.claim(tmp_path, ["1GHz"], spectrum=True, overwrite=False)
    with pytest.raises(BadInput, match=r"2GHz\.png is a folder"):
        files.claim(tmp_path, ["2GHz"], spectrum=False, overwrite=True)


def test_a_series_writes_its_curves_and_then_each_frequencys_movie_and_maps(
    by_hand, undrawn, reported, tmp_path
):
    seen = by_hand(LIGHT[:2], settings={"series": "runs", "light_travel": False})
    series, folder = Series(np.array([7.0]), (seen,), ("Mind.",)), tmp_path / "new" / "maps"
    paths = series.write(folder)
    names = "light_curve.ecsv light_curve.png 1GHz.gif 1GHz_0000.fits 3GHz.gif 3GHz_0000.fits"
    assert paths == [folder / name for name in names.split()]
    assert sorted(paths) == sorted(folder.iterdir())
    assert [paths[k].read_text() for k in (1, 2, 4)] == [str(seen.names), "0", "1"]
    assert reported == [("Writing", 2, [1, 2])]
    about = Table.read(paths[0]).meta
    assert (about["source"], about["notes"], about["format_version"]) == ("runs", ["Mind."], 1)

    with pytest.raises(BadInput, match=r"already holds light_curve\.ecsv"):
        series.write(folder)
    assert series_files.claim(folder, ["3GHz"], overwrite=True) == paths[-1:]
    assert series.write(folder, overwrite=True) == paths
