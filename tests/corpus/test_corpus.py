"""Whole files as people write them, each with its right result."""

import math
import tomllib
from pathlib import Path

import pytest

import argo_o2
from argo_o2.flagging.table import FlagTable
from argo_o2.messages import from_json
from argo_o2.references.ship.reading import read_ship
from argo_o2.references.ship.samples import ShipFile
from argo_o2.references.ship.visits import find_visits
from argo_o2.text.juld import to_time
from support import ROOT, SAMPLE, cli, records


def saved(case, name):
    (path := Path(case.get("name", name))).write_text(case["text"], "utf-8")
    return path


def coefficients(case):
    path = saved(case, "9900001_coefficients.txt")
    source = argo_o2.read_coefficients(path, parameter=case.get("parameter", "DOXY"))
    chosen = [entry for entry in source["entries"] if entry["chosen"]]
    rows = [[entry[key] for key in ("wmo", "slope", "drift", "offset")] for entry in chosen]
    return rows, from_json(source)


def flags(case):
    table = FlagTable(saved(case, "9900001_flags.csv"))
    rows = [[str(*mark.cycles), int(chr(mark.flag))] for mark in table.marks("9900001")]
    return rows, table.messages("DOXY")


def ships(case):
    samples = read_ship(ShipFile(saved(case, "ship"), floats=frozenset(["9900001"])))
    (visit,) = [one for one in find_visits(samples) if one.wmo in ("", "9900001")]
    oxygen = samples.oxygen[visit.rows][~samples.flagged[visit.rows]].tolist()
    date = "" if math.isnan(visit.juld) else f"{to_time(visit.juld):%Y-%m-%d %H:%M}"
    assert date == case.get("date", "")
    return [[value for value in oxygen if not math.isnan(value)], samples.unit], samples.messages


CASES = [
    pytest.param(read, case, id=f"{read.__name__}: {title}")
    for read in (coefficients, flags, ships)
    for title, case in tomllib.loads(
        Path(__file__).with_name(f"{read.__name__}.toml").read_text("utf-8")
    ).items()
]


@pytest.mark.parametrize(("read", "case"), CASES)
def test_a_file_gives_its_right_result(read, case):
    if "refused" in case:
        with pytest.raises(argo_o2.ArgoO2Error, match=case["refused"]):
            read(case)
        return
    result, messages = read(case)
    assert result == case["gives"]
    if "codes" in case:
        assert [message.code for message in messages] == case["codes"]
    if "shows" in case:
        assert any(case["shows"] in message.text for message in messages)


def test_adjust_quotes_a_few_comments_once_and_coefficients_shows_all():
    Path("c.txt").write_text("".join(f"# remark {word}\n" for word in "abcdefgh") + "SLOPE=1.05")
    result = cli("adjust", SAMPLE, "-c", "c.txt", "--json", "--report")
    assert [result.stderr.count(f'"remark {word}"') for word in "abcdefgh"] == [
        *[1] * 4,
        0,
        0,
        0,
        1,
    ]
    assert "note: c.txt: it has 3 more comments [more-comments]" in result.stderr
    assert "remark h" in Path("adjusted/9900001/9900001_report.html").read_text()
    first = records(result)[0]
    assert first["warnings"] == []
    assert first["messages"][0] == {
        "code": "comment",
        "level": "note",
        "text": 'c.txt: line 1 changes nothing: "remark a"',
    }
    assert cli("coefficients", "c.txt").stderr.count("[comment]") == 8
    quiet = cli("adjust", SAMPLE, "-c", "c.txt", "-q", "--log-file", "log")
    assert not quiet.stderr and "remark a" in Path("log").read_text()


@pytest.mark.parametrize("name", ["release_1_0_0/fit_summary.txt", "release_1_1_0/segments.csv"])
def test_what_fit_wrote_is_not_quoted_and_is_for_the_first_optode_only(name):
    assert argo_o2.read_coefficients(ROOT / "tests" / name)["messages"] == []
    with pytest.raises(argo_o2.CoefficientError, match="fit made this from DOXY"):
        argo_o2.read_coefficients(ROOT / "tests" / name, parameter="DOXY_2")


BIT_FLAGS = {"oxygen_column": "Discrete Oxygen [mL/L]", "pres_column": "CTD Pressure [db]"}


@pytest.mark.parametrize(
    ("float_dir", "table", "options"),
    [
        ("nines-as-wmo/9900001", "nines-as-wmo/fill.csv", {}),
        ("nines-as-wmo/9900001", "nines-as-wmo/quality_word.csv", {}),
        ("bit-flags/9900001", "bit-flags/summary.csv", BIT_FLAGS),
        ("mmddyy-date/on_time/9900001", "mmddyy-date/cast.csv", {}),
        ("plain-names/9900001", "plain-names/one_line_title.txt", {}),
        ("plain-names/9900001", "plain-names/iso_datetime.tsv", {}),
    ],
)
def test_the_layouts_of_published_tables_give_the_true_gain(cases, float_dir, table, options):
    fit = argo_o2.fit_bottles(cases / float_dir, cases / table, **options)
    assert fit["fits"][0]["slope"] == pytest.approx(1.05, abs=2e-4)


def test_a_date_of_digits_alone_does_not_move_a_cast_by_years(cases):
    folder = cases / "mmddyy-date"
    with pytest.raises(argo_o2.FitError, match=r"3\.2 years apart"):
        argo_o2.fit_bottles(folder / "three_years_late/9900001", folder / "cast.csv")


def test_convert_leaves_a_fill_empty_and_names_a_format_that_is_no_table(cases):
    command = ("convert", "--from", "ml/l", "--to", "umol/l", "--table")
    rows = cli(*command, cases / "convert-fill/bottles.csv").stdout.splitlines()
    assert {row.endswith(",") for row in rows if "-9999999" in row} == {True}
    assert "Sea-Bird" in cli(*command, cases / "convert-cnv/mooring.cnv").stderr
