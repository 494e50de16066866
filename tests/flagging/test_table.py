"""Flag tables, and what `adjust` makes of them."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import argo_o2
from argo_o2.flagging.searching import FlagTables
from argo_o2.flagging.table import FlagTable
from support import (
    SAMPLE,
    adjusted,
    cli,
    core_of,
    failure,
    files_under,
    make_station,
    put,
    read,
    record,
    records,
    text,
)

HEADER = "wmo,cycle,top,bottom,flag,reason,profile,raw\n"


def table(*rows, path="in/9900001_flags.csv", header=HEADER):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(header + "".join(f"{row}\n" for row in rows))
    return path


def flags_of(path, name="DOXY_ADJUSTED_QC", profile=0):
    return {at: flag for at, flag in enumerate(text(path, name, profile)) if flag not in "1 "}


def test_rows_flag_their_levels_and_never_improve_one():
    pres = read(path := make_station(), "PRES", 0)
    put(path, "DOXY_QC", (0, 9), "4")
    table(
        f"9900001,5,{pres[20]:.1f},{pres[20]:.1f},4,spike",
        f"9900001,3-,{pres[53]:.5f},,3,hook",
        f"9900001,5A,,{pres[0]:.1f},2,,0",
        f"9900001,5,{pres[9]:.1f},{pres[10]:.1f},1,rejected",
        "9900001,5D,,,4",
        "9900002,5,,,4",
    )
    with pytest.warns(UserWarning, match="rows for float 9900002 are not applied"):
        output = adjusted(path)
    assert flags_of(output) == {0: "2", 9: "4", 20: "4", 53: "3", 54: "3"}
    assert flags_of(output, profile=1) == {}
    assert np.array_equal(read(output, "DOXY_QC"), read(path, "DOXY_QC"))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(-500, 650_000),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
    st.sampled_from("25"),
)
def test_a_written_pressure_finds_its_stored_level_alone(centibar, dialect, places):
    stored = (np.array([centibar - 1, centibar, centibar + 1]) / 100).astype("f4").astype(float)
    written = f"{stored[1]:.{places}f}".replace(".", dialect[1])
    path = table(
        dialect[0].join(["9900001", "1", written, written, "4"]),
        header=HEADER.replace(",", dialect[0]),
    )
    (mark,) = FlagTable(Path(path)).marks("9900001")
    assert mark.covers(stored, 0).tolist() == [False, True, False]


def test_raw_rows_reach_the_raw_flags_with_a_history():
    pres = read(path := make_station(unlimited=None), "PRES", 0)
    table(
        f"9900001,5,{pres[20]:.1f},{pres[21]:.1f},4,,,yes",
        f"9900001,5,{pres[30]:.1f},{pres[30]:.1f},4,,,YES",
        "9900001,5,,,1,,,yes",
    )
    (result,) = argo_o2.adjust(path, slope=1.05)
    output = result.output
    assert [at for at, flag in flags_of(output, "DOXY_QC").items() if flag == "4"] == [20, 21, 30]
    assert text(output, "HISTORY_ACTION", (slice(1, None), 0)).split() == ["CF", "CF", "CV"]
    assert text(output, "HISTORY_ACTION", (slice(1, None), 1)).split() == ["CV"]
    for name, right in (
        ("START_PRES", pres[[20, 30]]),
        ("STOP_PRES", pres[[21, 30]]),
        ("PREVIOUS_VALUE", [3, 3]),
    ):
        assert read(output, f"HISTORY_{name}", (slice(1, 3), 0)).tolist() == list(right)
    assert (result.warnings, argo_o2.check(output)[0].errors) == ((), ())


@pytest.mark.parametrize(
    ("place", "options"),
    [
        ("dac/9900001", {}),
        ("dac/9900001/profiles", {"slope": 1.05}),
        ("c", {"coefficients": "c"}),
        ("c", {"coefficients": "c/9900001_inairfit_summary.txt"}),
        ("dac/9900001", {"coefficients": "c"}),
        ("f", {"flags": "f"}),
        ("f", {"flags": "f/9900001_flags.csv"}),
    ],
)
def test_where_a_table_is_found(float_dir, place, options):
    shutil.copytree(SAMPLE, "c", ignore=shutil.ignore_patterns("*.nc"))
    path = table("9900001,5,,,3", path=f"{place}/9900001_flags.csv")
    result = next(r for r in argo_o2.adjust("dac", cycles="5", **options) if r.output)
    assert (result.flag_table, result.counts["flags"]["1"]) == (Path(path), 0)


def test_adjust_says_which_table_it_read_and_refuses_two():
    make_station()
    table("9900001,5,,,3")
    assert "1 row of flags from in/9900001_flags.csv" in cli("adjust", "in", "--slope", 1).stderr
    table("9900001,5,,,2", path="c/9900001_flags.csv")
    Path("c/9900001_coefficients.txt").write_text("SLOPE=1.05")
    assert "several flag tables" in argo_o2.adjust("in", coefficients="c")[0].reason


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("9900001,,,,4", "column cycle"),
        ("9900001,03-Jan,,,4", "column cycle"),
        ("9900001,5,,,", "column flag"),
        ("9900001,5,,,5", "column flag"),
        ("9900001,5,ten,,4", "column top"),
        ("9900001,5,20,10,4", "column bottom"),
        ("9900001,5,,,4,,first", "column profile"),
        ("9900001,5,,,4,,,perhaps", "column raw"),
        ("9900001,5,,,3,,,yes", "column raw"),
        (f"9900001,5,,,4,{'x' * 257}", "1 characters too long"),
        ("9900001,5,,,4,故障", "Latin letters"),
    ],
)
def test_a_bad_row_fails_its_float_before_any_of_it_is_written(row, cause):
    make_station(cycle=4), make_station(cycle=5)
    make_station(lambda station, *_: station.update(wmo="9900002"))
    result = cli("adjust", "in", "--slope", 1, "--flags", table("9900002,5,,,3", row, path="f.csv"))
    assert (result.exit_code, files_under("adjusted")) == (1, ["BD9900002_005.nc"])
    assert "f.csv, line 3" in result.stderr and cause in result.stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("wmo,cycle,from,to,flag\n9900001,5,10,20,4", "'from' would be ignored"),
        ("wmo,cycle,top,bottom,flag,profil\n9900001,5,10,20,4,1", "'profil' would be ignored"),
        ("cycle,flag\n5,4", "whose it is"),
        ("wmo,cycle,flag\n9.9E+06,5,4", "WMO number"),
        ("wmo,cycle\n9900001,5", "no column 'flag'"),
        ("", "is empty"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(content, cause):
    Path("f.csv").write_text(content)
    (result,) = argo_o2.adjust(make_station(), slope=1, flags="f.csv")
    assert result.status == "failed" and cause in result.reason


def test_a_row_that_finds_no_level_in_any_of_its_cycles_is_a_warning():
    rows = ("9900001,1,1500,,3", "9900001,2-4,5000,,3", "9900001,3,,,3,,7", "9900001,99,,,4")
    results = argo_o2.adjust(SAMPLE, flags=table(*rows))
    assert [text.partition(", ")[2] for result in results for text in result.warnings] == [
        "line 4: this row finds no level",
        "line 3: this row finds no level",
    ]


def test_a_changed_row_redoes_only_its_files():
    argo_o2.adjust(
        SAMPLE, flags=table("9900001,3,0,50,3,a", "9900001,4,,,4,b", "9900001,5,0,50,3,c")
    )
    path = table(
        "9900001,2,,,1", "9900001,3,0,50,3,other", "9900001,4,,,4,other", "9900001,5,0,60,3,c"
    )
    assert [r.cycle for r in argo_o2.adjust(SAMPLE, flags=path) if r.status == "written"] == [4, 5]


@pytest.mark.parametrize("coefficients", [None, "first_cycle,last_cycle,slope\n1,3,1.05"])
def test_a_condemned_cycle_needs_no_coefficients(coefficients):
    make_station(cycle=4), make_station(cycle=5)
    table("9900001,5,,,4,'=capteur gelé")
    if coefficients:
        Path("in/9900001_coefficients.csv").write_text(coefficients)
    other, bad = argo_o2.adjust("in")
    assert (other.status, bad.status, bad.coefficients) == ("skipped", "written", None)
    assert [record(bad.output, field) for field in ("EQUATION", "COMMENT")] == [
        "none",
        "=capteur gele",
    ]
    assert argo_o2.check(bad.output)[0].errors == ()


def test_each_flagged_level_has_the_first_cause_that_gives_its_flag():
    path = make_station()
    put(path, "DOXY_QC", (0, 1), "4")
    put(core_of(path), "TEMP_QC", (0, slice(1, 4)), "444")
    put(core_of(path), "PSAL_QC", (0, slice(3, 9)), "4" * 6)
    put(path, "DOXY", (0, slice(10, 14)), 590)
    put(path, "PRES", (0, 54), 5000)
    pres = read(path, "PRES", 0)
    marks = (f"5:{pres[7]:.1f}-{pres[9]:.1f}=3", f"5:{pres[8]:.1f}-{pres[10]:.1f}=4")
    (result,) = records(
        cli("adjust", path, "--slope", 1.05, "--json", "--flag", marks[0], "--flag", marks[1])
    )
    right = {"raw_flag": 1, "pressure_or_temperature": 2, "no_ctd": 1, "salinity": 4, "range": 4}
    assert result["counts"]["causes"] == right | {"earlier_delayed_mode": 0, "operator": 2}
    (again,) = argo_o2.adjust(result["output"], slope=1.05, core_dir="in", output="again", qc=2)
    assert again.counts["causes"] == right | {"earlier_delayed_mode": 2, "operator": 58 - 14}


def test_a_row_that_finds_no_level_warns_on_every_run():
    make_station(), table("9900001,5,4982,4982,4,slip of the finger")
    for status in ("written", "unchanged"):
        (result,) = argo_o2.adjust("in", slope=1.05)
        assert result.status == status and "line 2: this row finds no level" in result.warnings[0]


@pytest.mark.parametrize("ends", ["99999,99999", "-999,-999", "99999,", "10,-999"])
def test_a_fill_value_never_opens_the_range_that_it_would_close(ends):
    table(f"9900001,5,{ends},4,spike")
    assert "is no pressure" in failure(make_station())


def test_a_row_of_dashes_below_the_header_is_no_data():
    path = table("-,,-,-,-,,-,", "9900001,5,-999,99999,3")
    assert [mark.is_whole for mark in FlagTable(Path(path)).marks("9900001")] == [True]


@pytest.mark.parametrize("copy", ["_flags (1).csv", "_flags(12).csv", "_flags-2.csv"])
def test_a_table_that_a_browser_renamed_is_not_passed_over(copy):
    table("9900001,5,,,3"), table("9900001,5,,,4", path=f"in/9900001{copy}")
    assert "move it over in/9900001_flags.csv" in failure(make_station())


@pytest.mark.parametrize("flags", ["other", "other/9900002_flags.csv"])
def test_a_table_that_the_option_passes_over_is_named(flags):
    make_station(), table("9900001,5,,,4"), table("9900002,5,,,4", path="other/9900002_flags.csv")
    result = cli("adjust", "in", "--slope", 1.05, "--flags", flags)
    assert "in/9900001_flags.csv is not applied" in result.stderr


def test_the_usual_table_is_named_even_if_the_named_place_has_one():
    make_station(), table("9900001,5,,,4"), table("9900001,5,,,3", path="d/9900001_flags.csv")
    result = cli("adjust", "in", "--slope", 1.05, "--flags", "d")
    assert result.stderr.count("in/9900001_flags.csv is not applied") == 1
    assert "not applied" not in cli("adjust", "in", "--slope", 1.05, "--flags", "in").stderr


def test_only_the_column_proposed_makes_a_proposal_and_it_changes_no_mark():
    rows = ("9900001,5,4,spike,4", "9900001,5,4,spike,", "9900001,5,4,hook,by me")
    path = table(*rows, header="wmo,cycle,flag,reason,proposed\n")
    marks = FlagTable(Path(path)).marks("9900001")
    assert [mark.proposed for mark in marks] == [ord("4"), None, None]
    assert len(set(marks)) == len(set(map(repr, marks))) == 1


def test_a_row_without_an_optode_is_for_any_and_a_second_one_is_told_so():
    rows = ("9900001,1,4,", "9900001,2,4,doxy", "9900001,3,4,DOXY2")
    table(*rows, header="wmo,cycle,flag,parameter\n")
    first, second = (
        FlagTables().find("9900001", [Path("in")], None, None, name) for name in ("DOXY", "DOXY_2")
    )
    assert ([row.line for row in first.rows], first.messages) == ([2, 3], [])
    assert [row.line for row in second.rows] == [2, 4]
    assert "1 row without an optode" in second.messages[0].text


def test_a_list_of_cycles_is_no_evidence_of_decimal_commas():
    path = table('9900001,"12,14",498.125,498.125,4')
    assert FlagTable(Path(path)).marks("9900001")[0].top == 498.125
