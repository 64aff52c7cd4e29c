"""Words of the command line: which belong together, and the quantities that they give."""

import shlex

import pytest

from ntverify import quantities
from ntverify.commands._view import each_value
from ntverify.commands._words import regrouped


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--times 1 yr 2 yr", "--times 1yr --times 2yr"),
        ("--set=a=b=c", "--set a=b=c"),
        ("--out=a=b", None),
        ("--frequency 1GHz -h", None),
        ("--frequency 1GHz runs/a", None),
        ("--frequency 1 m", None),  # there is a folder of that name
        ("--set end_time=1 m", None),
        ("--set end_time=1yr s", None),
        ("--set eos=ideal s", None),
        ("--theta 20 '°'", None),
        ("--theta 20 sedov", None),
        ("--threads 2 s", None),
    ],
)
def test_only_a_unit_or_a_further_value_joins_an_option(typed, meant, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m").mkdir()
    assert regrouped(shlex.split(typed)) == shlex.split(meant or typed)


def test_a_comma_parts_values_only_after_a_unit():
    given = ["150MHz ,5GHz", "1,5GHz", "3e9", "2GHz,"]
    assert each_value(given) == ["150MHz ", "5GHz", "1,5GHz", "3e9", "2GHz,"]


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("0.5 c", "km/s", 149_896.229),
        ("2 m_p/cm3", "g/cm3", 3.34524385e-24),
        ("\u22123 /cm3", "1/m3", -3e6),
        ("3 1/ms", "Hz", 3000),
        ("30′", "deg", 0.5),
    ],
)
def test_units_include_c_the_proton_mass_and_marks(text, unit, value):
    assert quantities.parse(text).to_value(unit) == pytest.approx(value, rel=1e-8, abs=0)
