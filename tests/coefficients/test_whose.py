"""No source gives one float, or one optode, the coefficients of another."""

from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import argo_o2
import spoiling
from support import SAMPLE, cli

FLEET = "wmo,first_cycle,slope,drift\n9900001,1,1.01,0.5\n9900002,3,1.02,0\n9900003,1,1.03,0\n"
ONE = "first_cycle,last_cycle,slope\n1,4,1.01\n5,9,1.02\n"


def source(text, name="c.txt", **options):
    Path(name).write_text(text)
    return argo_o2.read_coefficients(name, **options)


def slopes(text, name="c.txt", **options):
    return [(e["wmo"], e["slope"]) for e in source(text, name, **options)["entries"]]


@given(spoiling.spoiled(FLEET))
def test_a_spoilt_table_gives_every_row_or_names_the_line(spoilt):
    try:
        assert slopes(spoilt.text) == [("9900001", 1.01), ("9900002", 1.02), ("9900003", 1.03)]
    except argo_o2.CoefficientError as error:
        assert spoilt.excuses(error)


@given(spoiling.mixed(ONE, ["10,20,1.5"]))
def test_a_column_of_floats_under_any_name_is_used_or_named(spoilt):
    try:
        got = slopes(spoilt.text)
    except argo_o2.CoefficientError as error:
        assert spoilt.excuses(error)
    else:
        assert all(wmo == ("9900002" if slope == 1.5 else "9900001") for wmo, slope in got)
        assert len(got) == spoilt.text.count("990000")


@given(spoiling.decorated("Variable,cycle,gain,offset,drift\nOxygen,1,1.01,0,0\nOxygen,5,1.02,0,0"))
def test_titles_and_comments_leave_a_sage_list_whole(spoilt):
    assert slopes(f"9900002\n{spoilt.text}") == [("9900002", 1.01), ("9900002", 1.02)]


@given(spoiling.spoiled("binflag,slope,drift\n0,1.01,0\n4,1.02,0.5"), st.booleans())
@example(spoiling.Spoilt("#slope,binflag\nVersion,2\nbinflag,slope\n0,1.01\n4,1.02\n"), False)
def test_a_spoilt_list_of_fits_gives_every_fit_or_names_the_line(spoilt, recommends):
    try:
        got = slopes(spoilt.text + ("PLEASE USE BINFLAG 4" if recommends else ""))
    except argo_o2.CoefficientError as error:
        assert spoilt.excuses(error)
    else:
        assert got == [(None, 1.01), (None, 1.02)]


def test_each_optode_gets_its_own_rows():
    text = "wmo,which,slope\n9900001,DOXY,1.01\n9900001,DOXY2,1.02\n"
    assert slopes(text) == [("9900001", 1.01)]
    assert slopes(text, parameter="DOXY_2") == [("9900001", 1.02)]
    assert source(text)["warnings"][-1] == "left out for being of DOXY_2: 1 row"
    with pytest.raises(argo_o2.CoefficientError, match="named for DOXY_2"):
        source("SLOPE=1.06", "9900001_doxy2_coefficients.txt")


def test_files_in_a_directory_that_are_passed_over_for_their_names_are_told():
    Path("c").mkdir()
    Path("c/fleet.csv").write_text(FLEET)
    Path("c/gain_9900001.txt").write_text("SLOPE=1.04")
    Path("c/gain_9900002.txt").write_text("SLOPE=1.04")
    Path("c/9900001_bottles.csv").write_text("pres,doxy\n1,200\n")
    told = "passed over for its name: c/gain_9900001.txt, c/fleet.csv; rename"
    command = ("adjust", SAMPLE, "-c", "c", "--dry-run")
    result = cli(*command)
    assert result.exit_code == 2 and told in result.stderr
    Path("c/9900001_coefficients.txt").write_text("SLOPE=1.05")
    result = cli(*command)
    assert result.exit_code == 0 and result.stderr.count(told) == 1


def test_a_real_operators_table_is_one_of_eleven_floats(cases):
    folder = cases / "other-float"
    entries = argo_o2.read_coefficients(folder / "no_dates.csv")["entries"]
    by_float = {entry["wmo"]: entry["slope"] for entry in entries}
    assert (len(by_float), by_float["7902327"], by_float["7901009"]) == (11, 1.0689, 1.035)
    with pytest.raises(argo_o2.CoefficientError, match="rounded"):
        argo_o2.read_coefficients(folder / "fits.csv")
    for name in ("one_row.csv", "two_rows.csv"):
        with pytest.raises(argo_o2.CoefficientError, match="no coefficients for float 9900001"):
            argo_o2.adjust(SAMPLE, coefficients=folder / name)
