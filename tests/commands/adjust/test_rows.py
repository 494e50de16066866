"""What `adjust` says and records of an operator's rows and flags."""

from pathlib import Path

import pytest

import argo_o2
from support import SAMPLE, adjusted, cli, make_station, put, read, text


def test_rows_of_cycles_that_the_float_lacks_are_a_warning():
    Path("rows.csv").write_text(
        "wmo,cycle,flag\n9900001,200,4\n9900001,5D,4\n9900001,1D,3\n9900001,300,1"
    )
    told = cli("adjust", SAMPLE / "profiles/BR9900001_007.nc", "--flags", "rows.csv").stderr
    assert "float 9900001 has no cycle 200 (line 2), 5D (line 3) [" in told


def test_many_idle_rows_give_a_few_warnings_and_their_number():
    rows = [f"9900001,{n % 30},{5000 + n},{5000 + n},4" for n in range(300)]
    Path("rows.csv").write_text("\n".join(["wmo,cycle,top,bottom,flag", *rows]))
    told = cli("adjust", SAMPLE, "--flags", "rows.csv").stderr
    assert told.count("this row finds no level") == 5 and "130 rows in all find no level" in told
    assert "nor 12 more" in told


def test_floats_that_are_skipped_alike_are_counted_and_named():
    for wmo, cycle in ((1, 5), (2, 5), (2, 6), (3, 5), (4, 5)):
        make_station(lambda station, *_, n=wmo: station.update(wmo=f"990000{n}"), cycle)
    Path("in/9900004_summary.txt").write_text("SLOPE=1.1")
    told = cli("adjust", "in").stderr
    assert "skipped 4 files" in told and "likewise for 2 more floats: 9900002, 9900003)" in told


def changes(path):
    names = ("START_PRES", "STOP_PRES", "PREVIOUS_VALUE")
    actions = text(path, "HISTORY_ACTION", (slice(1, None), 0)).split()
    return [
        [round(float(read(path, f"HISTORY_{name}", (at, 0))), 1) for name in names]
        for at, action in enumerate(actions, 1)
        if action == "CF"
    ]


def test_reflagging_is_recorded_for_each_previous_flag():
    path = make_station()
    put(path, "DOXY_QC", (0, slice(2, 8)), "141200")
    pres = [round(float(value), 1) for value in read(path, "PRES", 0)]
    right = [[pres[6], pres[7], 0], [pres[2], pres[4], 1], [pres[5], pres[5], 2]]
    output = adjusted(path, reflag_raw=True)
    assert changes(output) == right and not argo_o2.check(output)[0].errors
    assert changes(adjusted(make_station(cycle=6), reflag_raw=True)) == []


def test_a_change_of_flags_has_its_lesser_pressure_first():
    def inverted(_, core, bio):
        core["PRES"][0][0, 10:12] = 64.5, 62.9

    Path("rows.csv").write_text("wmo,cycle,top,bottom,flag,raw\n9900001,5,62,65,4,yes")
    assert changes(adjusted(make_station(inverted), flags="rows.csv")) == [[62.9, 64.5, 3]]


def test_the_real_cases(cases, real):
    output = adjusted(cases / "history-range", slope=1.02)
    starts, stops = (read(output, f"HISTORY_{end}_PRES", -2).min() for end in ("START", "STOP"))
    assert (starts, stops) == pytest.approx((62.9, 64.5), abs=0.01)
    table, one = cases / "flag-tables/no_such_cycle.csv", "profiles/BR3902131_002.nc"
    told = cli("adjust", real / "gdac/coriolis/3902131" / one, "--slope", 1.02, "--flags", table)
    assert "no cycle 200 (line 2), 20D (line 3)" in told.stderr


def test_a_row_of_one_optode_is_not_applied_to_another():
    path = make_station()
    Path("in/9900001_flags.csv").write_text("cycle,flag,parameter\n5,3,DOXY\n5,4,DOXY_2")
    assert set(text(adjusted(path), "DOXY_ADJUSTED_QC", 0)) == {"3"}
    path = make_station(lambda _, core, bio: bio.update(DOXY_2=bio["DOXY"]))
    output = adjusted(path, parameter="DOXY_2", output="second")
    assert set(text(output, "DOXY_2_ADJUSTED_QC", 0)) == {"4"}
