"""Where a text table's header, time, digits and damage are told apart."""

import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes.naming import Naming
from ntverify.formats.other_codes.table import NotATable, printed_rounding, read_table, start_of


@pytest.fixture
def read(tmp_path):
    def table(text, columns=None):
        (tmp_path / "a.dat").write_text(text)
        return read_table(tmp_path / "a.dat", Naming.parse(columns))

    return table


@pytest.mark.parametrize(
    ("words", "rounding"),
    [
        ([], 5e-6),
        (["1.0", "nan", "0.000125"], 5e-6),
        (["1", "-0.001234567e-100"], 5e-7),
        (["1." + "3" * 20], 2**-53),
    ],
)
def test_rounding_is_half_the_last_of_six_or_more_digits(words, rounding):
    assert printed_rounding(words) == pytest.approx(rounding, rel=1e-14, abs=0)


def test_the_start_of_a_file_is_as_long_in_any_encoding(tmp_path):
    for encoding in ("utf-8-sig", "utf-16", "utf-32-le"):
        (tmp_path / "a").write_text("abcdefghij", encoding)
        assert start_of(tmp_path / "a", 6) == b"abcdef"


@pytest.mark.parametrize(
    ("column", "is_cut"),
    [
        ("1.25000 -1.25000 1.25000 1.2500", True),
        ("1.25000 1.25000 1.25000 1.2500\n", False),
        ("1.25000 1.25000 1.25000 1.25000", False),
        ("1.25000 1.25000 1.2500", False),
        ("1.2500 1.2500 1.2500 1.2", False),
        ("1.25000 1.250000 1.25000 1.2", False),
    ],
)
def test_a_last_number_is_cut_if_shorter_than_three_or_more_long_ones_alike(read, column, is_cut):
    text = "x y p\n" + "\n".join(f"0 0 {word}" for word in column.split(" "))
    if is_cut:
        with pytest.raises(BadInput, match=r"cut off in its last number, '1\.2500'"):
            read(text)
    else:
        assert read(text).values(2)[0][0] == 1.25


@pytest.mark.parametrize(
    ("text", "headings"),
    [
        ("x and p of my run\nx p\n1 2\n", ["x", "p"]),
        ("x p\nrho vx\n1 2\n", ["x", "p"]),
        ("x p\nx p rho a b c\n1 2 3 4 5 6\n", ["x", "p", "rho", "a", "b", "c"]),
        ("x a b c\n1 2 3 4\n", ["x", "a", "b", "c"]),
        ("x p\n100 cells\nx p rho\n1 2 3\n", ["x", "p", "rho"]),
        ("x,p,,\n1,2\nx,p\n3,4\n", ["x", "p"]),
    ],
)
def test_the_header_is_the_first_line_with_most_known_names_and_fewest_others(read, text, headings):
    assert read(text).headings == headings


@pytest.mark.parametrize(
    ("text", "columns", "time"),
    [
        ("t = 2\n1 2\n3 4\n", "x,p", 2),
        ("x p\n1 2\n# t = 3\n", None, 3),
        ("x;p;note\n1;2;t = 3\n", None, None),
        ("1;2;t = 3\n", "x,p,-", None),
    ],
)
def test_the_time_is_sought_above_the_rows_and_in_comments(read, text, columns, time):
    assert read(text, columns).time == time


def test_columns_in_order_pass_over_a_count_and_trailing_delimiters(read):
    found = read("2\n3\n7,8,9\n# 5,6\n1,2,,\n3,4\n", "x,p")
    assert found.values(1)[0].tolist() == [2, 4]


def test_commas_are_judged_in_the_columns_that_are_used(read):
    assert read("x;rho;note\n1,250;0,5;1.5\n").values(0)[0].tolist() == [1.25]
    for text, columns in (("x;eps\n0.5;1,5\n", None), ("x;a\n0.5;1,5\n", "a=p")):
        with pytest.raises(BadInput, match="line 2 has '1,5'"):
            read(text, columns)


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("x p\n1 2\n3\n5 6\n", None, "line 3 has 1 values for 2 columns; correct it"),
        ("x p\n1 2\n3 4 5\n", None, "line 3 has 3 values for 2 columns; correct it"),
        ("x p\n1 2\n3\n", None, "cut off, so write it again$"),
        ("x,p,rho\n1,2,3\n4,5,6,,7\n", None, "line 3 has 5 values"),
        ("1 2\n3 4\n5 6 7\n", "x,p,rho", "line 2 has 2 values, unlike"),
        ("a title\n1 2\n", None, "no line above the numbers"),
    ],
)
def test_rows_of_another_width_are_named(read, text, columns, message):
    with pytest.raises(BadInput, match=message):
        read(text, columns)


@pytest.mark.parametrize(
    ("text", "columns"), [("x p\n# 1 2\n# 3 4\n", None), ("3 notes\n", None), ("3 notes\n", "x,p")]
)
def test_text_without_rows_of_numbers_is_no_table(read, text, columns):
    with pytest.raises(NotATable):
        read(text, columns)
