import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import argo_o2
from argo_o2.argo.locating import Locator
from argo_o2.commands.report import figures
from argo_o2.commands.report.deep import Surface, deep_surfaces, trend
from argo_o2.commands.report.gathering import gather
from fleet import make_fleet
from support import SAMPLE, cli, make_station, put


def test_adjust_writes_a_self_contained_page_in_which_text_stays_text():
    result = cli("adjust", SAMPLE, "--report", "--comment", "<script>alert(1)</script>")
    page = Path("adjusted/9900001/9900001_report.html")
    html, before = page.read_text(), page.stat().st_mtime_ns
    assert result.exit_code == 0
    assert "&lt;script&gt;alert(1)" in html and "<script" not in html
    assert re.findall(r'(?:src|href)="(.{0,14})', html) == ["data:image/png"] * 6
    assert "SLOPE=1.060000" in html and "14 of 14" in html
    cli("adjust", SAMPLE, "--report", "--comment", "<script>alert(1)</script>")
    assert page.stat().st_mtime_ns == before


def test_an_output_tree_says_how_to_supply_core_files_and_shows_findings():
    outputs = [result.output for result in argo_o2.adjust(SAMPLE)]
    put(outputs[3], "DOXY_ADJUSTED", (0, 4), 100)
    outputs[5].write_bytes(b"")
    assert cli("report", "adjusted/9900001", "-o", "r.html").stdout == "r.html\n"
    html = Path("r.html").read_text()
    assert (html.count("<img"), "--core-dir" in html) == (4, True)
    assert "[recomputed-value] DOXY_ADJUSTED, profile 0, level 4" in html and "is empty" in html
    assert argo_o2.write_report("adjusted", core_dir=SAMPLE).read_text().count("<img") == 6


def test_a_float_that_is_not_adjusted_has_a_report():
    assert "No adjustment is recorded" in argo_o2.write_report(SAMPLE).read_text()


def test_another_file_is_not_replaced():
    Path("notes.html").write_text("mine")
    assert cli("report", SAMPLE, "-o", "notes.html").exit_code == 2
    assert Path("notes.html").read_text() == "mine"


def test_the_panels_show_the_right_numbers_on_sane_scales():
    outputs = [result.output for result in argo_o2.adjust(SAMPLE)]
    put(outputs[4], "DOXY_ADJUSTED", (0, 4), 590)
    stations = gather(outputs, Locator(SAMPLE), "DOXY").stations
    truth = 100.8 + 1.6 * np.cos(2 * np.pi * (stations[2].juld - 235) / 365.25)
    assert stations[2].saturation == approx((truth / 1.06115, truth), abs=0.1)
    for draw in (figures.profiles_figure, figures.section_figure):
        axes = draw(stations).axes[0]
        assert axes.yaxis_inverted() and axes.get_ylabel() == "Pressure (dbar)"
    low, high = figures.profiles_figure(stations).axes[0].get_xlim()
    assert 120 < low < 140 and 250 < high < 290


def test_flagged_values_do_not_enter_the_saturation(float_dir):
    put(float_dir / "profiles/BR9900001_005.nc", "DOXY", (0, slice(0, 2)), 500)
    outputs = [result.output for result in argo_o2.adjust(float_dir, flag=["5:3-9=3"])]
    assert max(s.saturation[1] for s in gather(outputs, Locator(SAMPLE), "DOXY").stations) < 103


@pytest.mark.slow
def test_400_cycles_fit_in_5_mb(tmp_path):
    make_fleet(SAMPLE, tmp_path / "dac", 400, cycles=400)
    for path in Path("dac").rglob("B*.nc"):
        put(path, "JULD", ..., 23000 + 10 * int(path.name[10:13]))
    argo_o2.adjust("dac", slope=1.05)
    page = argo_o2.write_report("adjusted", core_dir="dac")
    assert "400 of 400" in page.read_text()
    assert page.stat().st_size < 5e6


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_names_show_as_they_were_written(encoding):
    name = np.frombuffer("Équipe Océan".encode(encoding).ljust(64), "S1")
    put(make_station(), "PI_NAME", 0, name)
    assert "Équipe Océan" in argo_o2.write_report("in").read_text("utf-8")


def test_the_causes_and_the_flag_table_are_listed():
    Path("f.csv").write_text(
        "wmo,cycle,top,bottom,flag,reason,raw\n9900001,3,,100,4,<i>fouled,yes\n"
    )
    results = argo_o2.adjust(SAMPLE, flags="f.csv", bad_salinity=4)
    html = argo_o2.write_report("adjusted", core_dir=SAMPLE, flags="f.csv").read_text()
    listed = re.findall(r"<tr><td>([a-z ]+)</td><td>(\d+)</td><td>", html)
    counted = sum((Counter(result.counts["causes"]) for result in results), Counter())
    assert {name.replace(" ", "_"): int(count) for name, count in listed} == counted
    assert counted["salinity"] == 19 and "&lt;i&gt;fouled" in html
    assert "not known without the core file" in argo_o2.write_report("adjusted").read_text()


def test_deep_oxygen_shows_the_drift_before_the_adjustment_and_none_after():
    outputs = [result.output for result in argo_o2.adjust(SAMPLE)]
    (surface,) = deep_surfaces(gather(outputs, Locator(SAMPLE), "DOXY").stations)
    assert 1500 < surface.pres < 1900
    assert np.flatnonzero(~surface.by_density).tolist() == [11]  # cycle 12 has bad salinity
    assert trend(surface.juld, surface.raw)[0] == approx(-0.6, abs=0.1)
    assert trend(surface.juld, surface.adjusted)[0] == approx(0, abs=0.1)


def test_a_few_weeks_of_daily_profiles_do_not_outvote_the_years():
    days = np.r_[np.arange(36.0), 365, 370, 375]
    oxygen = np.r_[101 - np.arange(36) / 17.5, 102, 102, 102]
    assert trend(days, oxygen)[0] == approx(2, abs=0.1)


def test_rows_that_were_never_applied_are_a_warning():
    Path("flags.csv").write_text("wmo,cycle,top,bottom,flag\n9900001,5,0,50,4\n")
    make_station()
    for options, warned in (((), True), (("--flags", "flags.csv"), False)):
        cli("adjust", "in", "--slope", 1.05, *options)
        result = cli("report", "adjusted", "--flags", "flags.csv", "-o", "r.html")
        for text in (result.stderr, Path("r.html").read_text()):
            assert ("cycles 5 have better flags" in text) == warned


def test_a_substitute_salinity_is_drawn_and_is_the_cause_of_its_flags(float_dir):
    argo_o2.adjust(float_dir, substitute_salinity="own")
    files = sorted(Path("adjusted").rglob("*_012.nc"))
    (station,) = gather(files, Locator(float_dir), "DOXY").stations
    measured, substitute = station.salinity[:, station.pres > 1000]
    assert measured - substitute == approx(0.3, abs=0.15)  # the sample's fault
    assert station.causes == {"salinity": 19, "raw_flag": 1}  # and not the three unpumped levels
    page = argo_o2.write_report("adjusted", core_dir=float_dir).read_text()
    assert page.count("<img") == 7 and "Substitute salinity" in page


def test_both_deep_trends_are_of_the_same_profiles_and_end_with_them():
    days = np.arange(0, 1500, 50.0)
    raw = np.where(days < 700, 200 - 4 * days / 365, 192.0)
    surface = Surface(1800, 36, days, raw, np.where(days < 700, 1.05 * raw, np.nan), days > 0)
    (of_raw, line), (of_adjusted, _) = surface.trend(surface.raw), surface.trend(surface.adjusted)
    assert of_raw == approx(of_adjusted) == approx(-400 / np.median(raw[days < 700]))
    assert np.array_equal(np.isnan(line), days >= 700)


def test_shallow_descents_do_not_outvote_deep_ascents():
    ascents = gather(sorted(SAMPLE.glob("profiles/BR*[0-9].nc")), Locator(), "DOXY").stations
    descents = [
        replace(one, id=one.id._replace(direction="D"), deep=one.deep[:, one.deep[0] < 300])
        for one in ascents
    ]
    assert [one.pres for one in deep_surfaces(ascents + descents)] == [
        deep_surfaces(ascents)[0].pres
    ]
