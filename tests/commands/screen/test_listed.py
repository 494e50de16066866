"""Proposals from the grey list and from MBARI's audit. The lists here are synthetic."""

import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest

import argo_o2
from argo_o2.flagging.lists import read_lists
from support import SAMPLE, cli, make_station, put, read, record

GREY = "PLATFORM_CODE,PARAMETER_NAME,START_DATE,END_DATE,QUALITY_CODE,COMMENT,DAC\n"
AUDIT = "//DOXY audit, with WMO and cycle\nDAC\tWMO\tcycle\tprofile date\tZ_WOAraw\tZ_WOAadj\n"


@pytest.fixture(autouse=True)
def three_cycles():
    """At noon on 10, 20 and 30 January 2020."""
    for cycle in (1, 2, 3):
        juld = (date(2020, 1, 10 * cycle) - date(1950, 1, 1)) / timedelta(days=1) + 0.5
        put(make_station(cycle=cycle), "JULD", slice(None), juld)


def screened(content, paths="in", **options):
    Path("list.txt").write_text(content)
    (result,) = argo_o2.screen(paths, lists="list.txt", **options)
    return [(row["cycle"], row["flag"]) for row in result["proposals"]], result


@pytest.mark.parametrize("start", [GREY, "", f"Our list\n# {GREY}\n", GREY.lower()])
def test_a_cycle_gets_the_worst_flag_of_the_oxygen_rows_that_hold_its_date(start):
    rows, result = screened(
        f"{start}9900001,DOXY,20200120,,3,drift, it seems,IF\n9900001,PSAL,20190101,,4,,IF\n"
        f"9900002,DOXY,20190101,,4,,IF\n{start and GREY}9900001,DOXY,20200125,20200201,4,,IF\n"
    )
    assert rows == [("2A", 3), ("3A", 4)]
    assert result["proposals"][0]["reason"] == "grey list (list.txt): drift, it seems"
    assert result["warnings"] == ["passed over 1 listed row for PSAL"]


def test_cycles_that_a_period_just_misses_are_named():
    put("in/BR9900001_003.nc", "JULD_QC", slice(None), "44")
    rows, result = screened(f"{GREY}9900001,DOXY,20200101,20200120,4,,IF\n")
    undated, at_the_end = result["warnings"]
    assert rows == [("1A", 4)]
    assert "cycle 3 has no good date" in undated and "cycle 2 is after 00:00" in at_the_end


def test_the_audit_gives_flag_3_to_the_first_optode_of_its_cycles():
    content = f"{AUDIT}x\t9900001\t2\t01/20/20 12:00\t6.1\tNaN\nx\t9900001\t9\tNaN\t1\t7\n"
    rows, result = screened(content)
    assert (rows, "Z 6.1" in result["proposals"][0]["reason"]) == ([("2A", 3)], True)
    assert "line 4: none of the screened files" in result["warnings"][0]
    assert screened(content, parameter="DOXY_2")[0] == []


def test_the_audits_date_tells_a_descent():
    juld = read(SAMPLE / "profiles/BR9900001_001D.nc", "JULD", 0)
    day = date(1950, 1, 1) + timedelta(days=int(juld))
    time = f"{day:%m/%d/%y} {int(juld % 1 * 24):02}:{int(juld * 1440 % 60):02}"
    assert screened(f"{AUDIT}x\t9900001\t1\t{time}\t6\t6\n", SAMPLE)[0] == [("1D", 3)]


def test_an_answer_to_one_list_hides_neither_a_worse_one_nor_a_spike():
    audit, grey = f"{AUDIT}x\t9900001\t3\t\t6\t6\n", f"{GREY}9900001,DOXY,20200125,,4,dead,IF\n"
    screened(audit, output="f.csv")
    Path("f.csv").write_text(Path("f.csv").read_text().replace(",,,3,", ",,,1,"))
    assert screened(audit, output="f.csv")[0] == []
    assert [screened(grey, output="f.csv")[0] for _ in range(2)] == [[("3-", 4)], []]
    put("in/BR9900001_003.nc", "DOXY", (0, 30), 400)
    assert [row["reason"] for row in argo_o2.screen("in", "f.csv")[0]["proposals"]] == ["spike"]
    condemned = argo_o2.adjust("in", slope=1, flags="f.csv")[2]
    assert "grey list (list.txt): dead" in record(condemned.output, "COMMENT")


@pytest.mark.parametrize(
    ("content", "code", "cause"),
    [
        (f"{GREY}9900001,DOXY,20201301,,4,,IF", 1, "line 2"),
        (f"{GREY}9900001,DOXY,20200102,20200101,4,,IF", 1, "ends before"),
        (f"{GREY}9900001,DOXY,20200101,,9,,IF", 1, "not 2, 3 or 4"),
        (f"{GREY}9900001,DOXY,20200101", 1, "3 cells"),
        (f"{GREY}9.9E+06,DOXY,20200101,,4,,IF", 1, "WMO number"),
        (f"9900001,DOXY,,,4,,IF\n{GREY}", 2, "neither"),
        ("wmo,cycle,flag\n9900001,2,4", 2, "neither"),
    ],
)
def test_a_list_that_could_be_misread_is_refused(content, code, cause):
    Path("list.txt").write_text(content)
    result = cli("screen", "in", "--from", "list.txt")
    assert (result.exit_code, cause in result.stderr) == (code, True)
    assert "9900001" not in result.stdout


def test_an_sprof_file_is_refused_with_advice_wherever_it_is_given():
    sprof = shutil.copy("in/R9900001_001.nc", "9900001_Sprof.nc")
    for arguments in (["in", "--from", sprof], [sprof]):
        result = cli("screen", *arguments)
        assert result.exit_code and "download float 9900001" in result.stderr


def test_the_published_lists_are_read_whole(real):
    for name, count in (("ar_greylist_DOXY.txt", 85), ("DOXY_WOA_audit_meds_100423.TXT", 31)):
        floats = read_lists([real / "sources" / name])
        assert len([entry.read() for rows in floats.values() for entry in rows]) == count


def test_a_milder_row_that_was_no_answer_to_the_list_is_named():
    Path("9900001_flags.csv").write_text(
        "cycle,top,bottom,flag,reason,proposed\n1,,,3,a,\n2,,,1,b,4\n3,,,4,c,\n"
    )
    rows, result = screened(f"{GREY}9900001,DOXY,20200101,,4,,IF\n", output=".")
    assert (rows, result["errors"]) == ([], [])
    assert result["warnings"] == ["cycle 1 keeps the flag of its row, though a list gives a worse"]
