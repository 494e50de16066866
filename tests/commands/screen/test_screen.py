import hashlib
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import argo_o2
from argo_o2.flagging.searching import FlagTables
from support import SAMPLE, adjusted, cli, make_station, opened, put, read, spawn, text

BURST = read(SAMPLE / "profiles/BR9900001_010.nc", "PRES", 0)[[30, 31, 33]]
ROWS = [f"9900001,10A,{pres:.1f},{pres:.1f},4,spike,4" for pres in BURST]
HEADER = "wmo,cycle,top,bottom,flag,reason,proposed"


def proposed(path, **options):
    (result,) = argo_o2.screen(path, **options)
    return [tuple(row.values())[1:7] for row in result["proposals"]]


def test_the_table_goes_to_stdout_a_file_or_a_directory_and_nothing_else_changes(float_dir):
    def digest():
        return [
            hashlib.sha256(path.read_bytes()).digest() for path in sorted(float_dir.rglob("*.*"))
        ]

    before, result = digest(), cli("screen", float_dir)
    assert (result.stdout.splitlines(), "3 proposals" in result.stderr) == ([HEADER, *ROWS], True)
    for output, path in (("all.csv", "all.csv"), ("tables", "tables/9900001_flags.csv")):
        assert cli("screen", float_dir, "-o", output).stdout == ""
        assert Path(path).read_text() == result.stdout
    assert digest() == before


def test_adjust_flags_what_was_proposed_and_that_is_not_proposed_again():
    argo_o2.screen(SAMPLE, "f.csv")
    output = adjusted(SAMPLE / "profiles/BR9900001_010.nc", flags="f.csv")
    assert text(output, "DOXY_ADJUSTED_QC", (0, slice(29, 35))) == "144141"
    assert proposed(output) == []


def test_range_and_constant_values():
    pres = read(path := make_station(), "PRES", 0).astype(float).round(1)
    put(path, "DOXY", (0, slice(3, 7)), [700, -6, np.nan, 900])
    put(path, "DOXY_QC", (0, 6), "4")
    assert proposed(path) == [("5A", pres[3], pres[5], 4, "out of range", None)]
    put(path, "DOXY", 0, 210)
    assert proposed(path) == [("5A", None, None, 4, "constant value", 0)]


def test_an_ascents_rows_never_reach_a_descent_that_arrives_later(float_dir):
    put(ascent := float_dir / "profiles/BR9900001_001.nc", "DOXY", (0, 30), 400)
    argo_o2.screen(shutil.copy(ascent, "."), "f.csv")
    marks = FlagTables().find("9900001", [], "f.csv", None).marks
    assert (len(marks.on(1, "A")), marks.on(1, "D")) == (1, ())


@pytest.mark.parametrize(("profile", "left"), [("1", 1), ("0", 0), ("", 0)])
def test_a_row_answers_only_for_its_own_profile(profile, left):
    put(path := make_station(), "DOXY", 0, 210)
    Path("f.csv").write_text(f"wmo,cycle,flag,profile\n9900001,5,1,{profile}\n")
    assert len(proposed(path, output="f.csv")) == left


def test_parallel_runs_lose_no_row():
    files = [make_station(cycle=cycle) for cycle in range(1, 5)]
    for path in files:
        put(path, "DOXY", (0, 30), 400)
    # Rows enough that reading the table takes each run a while.
    Path("f.csv").write_text("wmo,cycle,flag\n" + "9900001,99,3\n" * 3000)
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda path: spawn("screen", path, "-o", "f.csv"), files))
    added = [line.split(",")[1] for line in Path("f.csv").read_text().splitlines()[3001:]]
    assert ([run.returncode for run in runs], sorted(added)) == ([0] * 4, ["1A", "2A", "3A", "4A"])
    assert sorted(path.name for path in Path().iterdir()) == ["f.csv", "in"]


def test_a_second_table_is_pointed_out(float_dir):
    (float_dir / "9900001_flags.csv").write_text("cycle,flag\n2,4\n")
    assert "9900001_flags.csv is another table" in cli("screen", float_dir, "-o", "d/").stderr
    assert "another table" not in cli("screen", float_dir, "-o", float_dir).stderr


def test_each_optodes_rows_say_whose_they_are():
    pres = read(path := make_station(), "PRES", 0)
    with opened(path, "a") as file:
        for name in [name for name in file.variables if name.startswith(("DOXY", "PROFILE_DOXY"))]:
            old = file[name]
            new = file.createVariable(
                name.replace("DOXY", "DOXY_2"), old.dtype, old.dimensions, fill_value=old._FillValue
            )
            new[...] = old[...]
    put(path, "STATION_PARAMETERS", (0, 1), "DOXY_2")
    put(path, "DOXY", (0, 30), 400)
    put(path, "DOXY_2", (0, [30, 40]), 400)
    for parameter in ("DOXY", "DOXY_2") * 2:
        assert argo_o2.screen(path, "d/", parameter=parameter)[0]["errors"] == []
    for parameter, levels in (("DOXY", [30]), ("DOXY_2", [30, 40]), ("DOXY_3", [])):
        found = FlagTables().find("9900001", [], "d", None, parameter)
        assert ([row.top for row in found.rows], found.messages) == (
            pytest.approx(pres[levels]),
            [],
        )


def test_a_real_layer_loses_at_most_its_own_levels(cases):
    assert {row[1] for row in proposed(cases / "screen-intrusion")} <= {301.8, 311.6, 321.3}


def test_hooks_only_when_asked_for():
    def densely(_, core, bio):
        for parameters in (core, bio):
            parameters["PRES"][0][0, -12:] = np.linspace(1780, 2000, 12)
        bio["DOXY"][0][0, -16:] = [*[230] * 14, 227, 224]

    path = make_station(densely)
    assert (proposed(path), proposed(path, hooks=True)) == (
        [],
        [("5A", 1980, 2000, 3, "hook", None)],
    )


@pytest.mark.parametrize("dialect", [(",", "."), (";", ",")])
def test_an_edited_table_keeps_its_lines_and_its_answers(dialect):
    lines = [
        "# checked in May",
        f"{HEADER},who",
        ROWS[0].replace("4,spike", "1,real") + ",me",
        ROWS[1].replace("4,spike", "2,doubtful") + ",me",
        "9900001,9-,,,3,fouling,,me",
        "9900002,10,,,4,another float,,",
    ]
    edited, new = (
        "\n".join(part).replace(",", dialect[0]).replace(".", dialect[1]) + "\n"
        for part in (lines, [f"{ROWS[2]},"])
    )
    Path("f.csv").write_text(edited)
    for _ in range(2):
        assert cli("screen", SAMPLE, "-o", "f.csv").exit_code == 0
        assert Path("f.csv").read_text() == edited + new


def test_a_table_gains_the_columns_that_new_rows_need():
    Path("f.csv").write_text("wmo,cycle,flag\n9900001,2,3\n")
    argo_o2.screen(SAMPLE, "f.csv")
    header, kept, first, *_ = Path("f.csv").read_text().splitlines()
    assert (header, kept) == ("wmo,cycle,flag,top,bottom,reason,proposed", "9900001,2,3,,,,")
    assert first == f"9900001,10A,4,{BURST[0]:.1f},{BURST[0]:.1f},spike,4"


@pytest.mark.parametrize("content", ["my notes", f"{HEADER}\n9900001,x,,,4,"])
def test_a_file_that_is_no_good_table_is_left_alone(content):
    Path("f.csv").write_text(content)
    assert (cli("screen", SAMPLE, "-o", "f.csv").exit_code, Path("f.csv").read_text()) == (
        1,
        content,
    )


def test_a_damaged_file_fails_alone(float_dir):
    (float_dir / "profiles/BR9900001_003.nc").write_bytes(b"")
    result = cli("screen", float_dir)
    assert (result.exit_code, result.stdout.splitlines()[1:]) == (1, ROWS)
    assert "BR9900001_003.nc is empty" in result.stderr


def test_against_the_experts_spikes(real):
    source = real / "gdac/coriolis/3902131"
    argo_o2.screen(source, "f.csv")
    Path("raw.csv").write_text(
        Path("f.csv").read_text().replace("reason", "reason,raw").replace("spike", "spike,yes")
    )
    ours, theirs = [], []
    for result in argo_o2.adjust(source, slope=1, flags="raw.csv"):
        new = read(result.input, "DOXY_QC") != b"4"
        ours += (read(result.output, "DOXY_QC") == b"4")[new].tolist()
        theirs += (read(real / "published" / result.output.name, "DOXY_QC") == b"4")[new].tolist()
    both = np.logical_and(ours, theirs).sum()
    print(f"proposed {sum(ours)}, the expert's {sum(theirs)}, both {both}")
    assert both / sum(ours) >= 0.97 and both / sum(theirs) >= 0.8


def test_other_floats_get_next_to_no_proposals(real):
    others = [r for r in argo_o2.screen([real / "gdac", real / "up-down"]) if r["wmo"] != "3902131"]
    marked, levels = sum(len(r["proposals"]) for r in others), sum(r["levels"] for r in others)
    print(f"{marked} proposals in {levels} levels of {len(others)} floats")
    assert marked < 0.0005 * levels
