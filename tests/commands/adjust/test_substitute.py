"""--substitute-salinity, from the option to the record and on from there."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import argo_o2
import ocean
from support import (
    FILL,
    adjusted,
    cli,
    core_of,
    failure,
    make_station,
    opened,
    put,
    read,
    record,
    records,
    stamps,
    text,
)


def per_mbar(path, psal):
    temp, pres = (read(core_of(path), name, 0).astype(float) for name in ("TEMP", "PRES"))
    place = (read(path, name, 0) for name in ("LONGITUDE", "LATITUDE"))
    return ocean.doxy_per_mbar(temp, psal, pres, *place)


def spoilt(cycle=9, flag="4", levels=slice(None)):
    """A station whose salinity is 3 too high, with the oxygen that follows, and the true oxygen."""
    path = make_station(cycle=cycle)
    truth, psal = read(path, "DOXY", 0).astype(float), read(core_of(path), "PSAL", 0).astype(float)
    wrong = truth * per_mbar(path, psal + 3) / per_mbar(path, psal)
    put(path, "DOXY", (0, levels), wrong[levels])
    put(core_of(path), "PSAL", (0, levels), psal[levels] + 3)
    put(core_of(path), "PSAL_QC", (0, levels), flag * len(psal[levels]))
    return path, truth


def table(content="pres,psal\n0,36\n1000,35", name="salt.csv"):
    Path(name).write_text(content)
    return name


@pytest.mark.parametrize("flag", ["3", "4"])
def test_values_errors_flags_and_record(flag):
    path, _ = spoilt(flag=flag, levels=slice(20, None))
    options = {"slope": 1.05, "offset": 2, "substitute_salinity": table()}
    (result,) = argo_o2.adjust(path, **options)
    pres, measured = (read(core_of(path), name, 0).astype(float) for name in ("PRES", "PSAL"))
    deep = np.arange(55) >= 20
    back = per_mbar(path, np.where(deep, 36 - np.minimum(pres, 1000) / 1000, measured))
    values = 1.05 * (read(path, "DOXY", 0) / per_mbar(path, measured) + 2) * back
    assert read(result.output, "DOXY_ADJUSTED", 0) == approx(values, abs=1e-3)
    errors = np.hypot(10 * back, 0.005 * values * deep)
    assert read(result.output, "DOXY_ADJUSTED_ERROR", 0) == approx(errors, abs=1e-4)
    assert text(result.output, "DOXY_ADJUSTED_QC", 0) == "1" * 20 + "2" * 35
    # The three near-surface levels are flagged 3 only because they are unpumped.
    assert result.salinity == {"flagged": 38, "substituted": 35}
    assert result.counts["causes"]["salinity"] == 35
    assert "bad PSAL substituted from a table, " in record(result.output, "COMMENT")
    assert record(result.output, "COEFFICIENT").endswith("SUBSTITUTE=0:36/1000:35")
    Path("salt.csv").unlink()
    assert argo_o2.check(result.output, core_dir="in")[0].verified
    put(result.output, "DOXY_ADJUSTED", (0, 30), values[30] + 0.1)
    assert not argo_o2.check(result.output, core_dir="in")[0].verified


def test_the_specs_check_value(real):
    source = real / "gdac/meds/4901784/profiles/BR4901784_208.nc"
    output = adjusted(source, slope=1, substitute_salinity=table("pres,psal\n0,32.232"))
    # The record holds 32.23, which adds 0.004.
    assert read(output, "DOXY_ADJUSTED", (0, 10)) == approx(265.3125 + 0.004, abs=0.002)


def test_good_salinity_is_the_adjusted_one_on_the_way_back():
    core = core_of(path := make_station())
    for name in ("PRES", "TEMP", "PSAL"):
        put(core, f"{name}_ADJUSTED", 0, read(core, name, 0) - (0.5 if name == "PSAL" else 0))
        put(core, f"{name}_ADJUSTED_QC", 0, "1" * 55)
    put(core, "DATA_MODE", 0, "D")
    psal = read(core, "PSAL", 0).astype(float)
    right = read(path, "DOXY", 0) * per_mbar(path, psal - 0.5) / per_mbar(path, psal)
    output = adjusted(path, slope=1, substitute_salinity=table())
    assert read(output, "DOXY_ADJUSTED", 0) == approx(right, abs=1e-3)
    assert set(text(output, "DOXY_ADJUSTED_QC", 0)) == {"1"}


def test_without_the_option_adjust_only_says_how_many_levels_are_flagged():
    (path, _), _ = spoilt(flag="3"), spoilt(10, "3")
    told = cli("adjust", "in", "--slope", 1).stderr
    assert told.count("salinity is flagged 3 or 4 at 116 levels; see --substitute-salinity") == 1
    output = Path("adjusted/9900001/profiles/BD9900001_009.nc")
    assert np.array_equal(read(output, "DOXY_ADJUSTED"), read(path, "DOXY"))
    assert set(text(output, "DOXY_ADJUSTED_QC", 0)) == {"1"}


def level(cycle, psal):
    put(core_of(make_station(cycle=cycle)), "PSAL", 0, np.full(55, psal))


def test_its_own_is_the_median_of_the_last_good_profiles_and_later_ones_change_nothing(monkeypatch):
    monkeypatch.setattr("argo_o2.planning.salinity.PROFILES", 3)
    for cycle, psal in ((2, 30), (3, 35.5), (4, 35.2), (6, 34)):
        level(cycle, psal)
    (path, _), _ = spoilt(), spoilt(7)
    output = adjusted(path, substitute_salinity="own")
    points = "/".join(f"{pres}:35.2" for pres in (0, 25, 50, 100, 200, 400, 800, 1500, 2000))
    assert record(output, "COEFFICIENT").endswith(f"SUBSTITUTE={points}")
    level(10, 31), level(11, 31)
    assert argo_o2.adjust(path, slope=1.05, substitute_salinity="own")[0].status == "unchanged"
    level(8, 31)
    assert "0:34/" in record(adjusted(path, substitute_salinity="own"), "COEFFICIENT")


def test_its_own_comes_from_later_profiles_only_for_want_of_earlier_ones():
    path, truth = spoilt(2)
    assert "no core file with good salinity" in failure(path, substitute_salinity="own")
    make_station(cycle=3)
    Path("cores").mkdir(), shutil.move("in/R9900001_003.nc", "cores")
    Path("in/R9900001_001.nc").write_bytes(b"")
    with pytest.warns(UserWarning, match="R9900001_001.nc is empty"):
        output = adjusted(path, slope=1, substitute_salinity="own", core_dir="cores")
    assert read(output, "DOXY_ADJUSTED", 0) == approx(truth, rel=0.002)


def test_a_good_first_profile_needs_no_later_one():
    adjusted(path := make_station(cycle=1), substitute_salinity="own")
    level(2, 31), level(3, 31)
    assert argo_o2.adjust(path, slope=1.05, substitute_salinity="own")[0].status == "unchanged"


def test_it_is_never_applied_twice():
    path, _ = spoilt()
    put(path, "SCIENTIFIC_CALIB_COMMENT", (0, 0, 2), "computed with PSALproxy")
    assert "PSALproxy" in failure(path, substitute_salinity=table())


def test_a_table_serves_by_float_and_cycles_and_can_be_set_by_float():
    spoilt(9), spoilt(10), make_station(lambda station, *_: station.update(wmo="9900002"))
    Path("etc").mkdir()
    rows = "wmo,cycles,pres,psal\n9900001,10-,0,34\n9900002,,0,30\n9900003,,0,31"
    table(rows, "etc/salt.csv")
    Path("etc/o2.toml").write_text('slope = 1.1\n[float.9900001]\nsubstitute-salinity = "salt.csv"')
    results = records(cli("adjust", "in", "--config", "etc/o2.toml", "--json", "-j", 2))
    assert [r["salinity"]["substituted"] for r in results] == [0, 58, 0]
    assert ["substituted" in record(r["output"], "COMMENT") for r in results] == [
        False,
        True,
        False,
    ]
    assert cli("adjust", "in", "--slope", 1, "--substitute-salinity", "typo.csv").exit_code == 2


def test_every_option_at_once_fits_in_the_record_and_is_verified():
    path, _ = spoilt()
    pres = np.arange(0, 2000, 10)
    rows = "".join(f"{p},{35 + np.sin(p / 60):.3f}\n" for p in pres)
    Path("fit.txt").write_text(
        "SLOPE=1.05, DRIFT=0.3, DRIFT2=0.01, INCLINE_T=-0.0004, DO_COR_PRES=0.002, "
        "launch_date_juld=20220101000000"
    )
    options = {"optode_pressure": True, "temperature": "optode", "response_time": 70}
    options |= {"error_growth": 1, "error_since": "2022-01-01", "coefficients": "fit.txt"}
    (result,) = argo_o2.adjust(path, substitute_salinity=table(f"pres,psal\n{rows}"), **options)
    assert any("of the substitute's 200 points" in warning for warning in result.warnings)
    assert argo_o2.check(result.output, core_dir="in")[0].verified


def carried(**options):
    *_, result = argo_o2.adjust("in", carry_forward=True, **options)
    return result


def test_it_is_carried_on_from_delayed_mode_that_has_it():
    make_station(cycle=7)
    shutil.copy(adjusted(spoilt(8)[0], substitute_salinity="own", output="work"), "in")
    _, truth = spoilt(9, levels=slice(20, None))
    result = carried()
    assert read(result.output, "DOXY_ADJUSTED", 0) == approx(1.05 * truth, rel=0.002)
    assert text(result.output, "DOXY_ADJUSTED_QC", 0) == "1" * 20 + "2" * 35
    assert argo_o2.check(result.output, core_dir="in")[0].verified
    shutil.copy(result.output, "in")
    before = stamps()
    assert (carried().status, stamps()) == ("unchanged", before)
    with pytest.warns(UserWarning, match="has no salinity"):
        assert carried(substitute_salinity=table(name="9900002.csv")).status == "unchanged"
    assert carried(substitute_salinity="off").counts["flags"]["3"] == 35


@pytest.mark.parametrize(("bad_salinity", "slope"), [(3, 1.08), (4, 1.05)])
def test_it_carries_on_past_delayed_mode_whose_salinity_failed(bad_salinity, slope):
    shutil.copy(adjusted(make_station(cycle=7), output="work"), "in")
    shutil.copy(adjusted(spoilt(8)[0], slope=1.08, bad_salinity=bad_salinity, output="work"), "in")
    _, truth = spoilt(9)
    assert "see --substitute-salinity" in carried().reason
    output = carried(substitute_salinity="own").output
    assert read(output, "DOXY_ADJUSTED", 0) == approx(slope * truth, rel=0.002)
    Path("in/R9900001_008.nc").write_bytes(b"")
    assert carried(substitute_salinity="own", prune=True).status == "failed"
    assert list(stamps()) == [output]


@pytest.mark.parametrize(
    ("reason", "status"), [("optode dead", "skipped"), ("bad PSAL", "written")]
)
def test_an_operators_reason_says_whether_the_salinity_is_to_blame(reason, status):
    shutil.copy(adjusted(make_station(cycle=7), output="work"), "in")
    Path("in/9900001_flags.csv").write_text(f"cycle,flag,reason\n8,4,{reason}")
    shutil.copy(adjusted(spoilt(8)[0], output="work"), "in"), spoilt(9)
    assert carried(substitute_salinity="own").status == status


def test_it_does_not_carry_on_past_a_failed_optode():
    shutil.copy(adjusted(make_station(cycle=7), output="work"), "in")
    shutil.copy(adjusted(make_station(cycle=8), flag=["8=4"], output="work"), "in"), spoilt(9)
    assert "sensor may have failed" in carried(substitute_salinity="own").reason


@pytest.mark.parametrize(("wmo", "first"), [("3902131", 25), ("6903247", 6)])
def test_real_profiles_with_spoilt_salinity_come_back_within_0_6_percent(real, wmo, first):
    shutil.copytree(real / f"gdac/coriolis/{wmo}/profiles", "in", copy_function=shutil.copyfile)
    options = {"slope": 1, "cycles": f"{first}-36", "substitute_salinity": "own"}
    before = [r for r in argo_o2.adjust("in", output="before", **options) if r.output]
    for result in before:
        spoil_real(result.input)
    after = [r.output for r in argo_o2.adjust("in", **options) if r.output]
    misses = []
    for old, new in zip((r.output for r in before), after, strict=True):
        truth, values = (read(path, "DOXY_ADJUSTED") for path in (old, new))
        good = read(old, "DOXY_ADJUSTED_QC") == b"1"
        assert (read(new, "DOXY_ADJUSTED_QC")[good] == b"2").all()
        misses += np.abs(values / truth - 1)[good].tolist()
    assert len(misses) > 400 and np.percentile(misses, 95) < 0.006


def spoil_real(path):
    """Add 3 to the salinity, flag it 4, and compute the raw oxygen with that."""
    core = min(path.parent.glob(f"[RD]{path.name[2:]}"))
    with opened(core, "a") as ctd, opened(path, "a") as b:
        pres, temp, psal = (ctd[name][:2].astype(float) for name in ("PRES", "TEMP", "PSAL"))
        there = (psal != FILL) & (temp != FILL)
        order = np.argsort(pres[there])
        doxy, levels = b["DOXY"][...], b["PRES"][...].astype(float)
        has = doxy != FILL
        t, s = (np.interp(levels[has], pres[there][order], v[there][order]) for v in (temp, psal))
        ratio = [ocean.doxy_per_mbar(t, salt, levels[has], 0, 0) for salt in (s + 3, s)]
        doxy[has] *= ratio[0] / ratio[1]
        b["DOXY"][...] = doxy
        measured = ctd["PSAL"][...] != FILL
        ctd["PSAL"][...] = np.where(measured, ctd["PSAL"][...] + 3, FILL)
        ctd["PSAL_ADJUSTED"][...] = FILL
        for name in ("PSAL_QC", "PSAL_ADJUSTED_QC"):
            ctd[name][...] = np.where(measured, b"4", ctd[name][...])


def carried_past_bad_salinity(row="", **options):
    """A night's result for cycle 10, after delayed mode for a sound cycle and a spoilt one."""
    make_station(cycle=8)
    put(core_of(spoilt(9)[0]), "PSAL_QC", 1, "4" * 55)
    Path("in/9900001_flags.csv").write_text(f"cycle,top,flag,reason\n{row}")
    argo_o2.adjust("in", slope=1.05, **options)
    spoilt(10)
    return argo_o2.adjust("in", carry_forward=True, substitute_salinity="own")[-1]


@pytest.mark.parametrize(
    ("row", "options", "carried"),
    [
        ("", {}, True),
        ("", {"bad_salinity": 4}, True),
        ("9,,4,CTD failed", {}, True),
        ("9,,3,bad salinity", {}, True),
        ("", {"flag": ["9=4"], "comment": "conductivity cell cracked"}, True),
        ("9,,3,optode failed", {}, False),
        ("9,0,3,", {}, False),
        ("9,,4,40 umol/kg below the ship CTD", {}, False),
        ("9,,4,optode failed and so did the salinity", {}, False),
        ("", {"flag": ["9=4"]}, False),
        ("", {"qc": 3}, False),
    ],
)
def test_a_substitute_does_not_revive_oxygen_that_an_operator_doubted(row, options, carried):
    result = carried_past_bad_salinity(row, **options)
    assert result.status == ("written" if carried else "skipped")
    assert carried or "by an operator's flag" in result.reason


def test_a_doubt_counts_even_if_it_changes_nothing_in_the_file():
    carried_past_bad_salinity()
    Path("in/9900001_flags.csv").write_text("cycle,flag\n9,3")
    assert argo_o2.adjust("in", slope=1.05, cycles="9")[1].status == "unchanged"
    assert argo_o2.adjust("in", carry_forward=True, substitute_salinity="own")[-1].stale


@pytest.mark.parametrize("qc", [1, 2])
@pytest.mark.parametrize(("row", "substitute"), [("", "own"), ("", "off"), ("9,,2,noisy", "own")])
def test_qc_2_is_carried_on_from_a_cycle_whose_flags_cannot_show_it(qc, row, substitute):
    carried_past_bad_salinity(row, qc=qc, substitute_salinity=substitute)
    make_station(cycle=11)
    result = argo_o2.adjust("in", carry_forward=True, substitute_salinity="own")[-1]
    assert set(text(result.output, "DOXY_ADJUSTED_QC", 0)) == {str(qc)}


def test_a_proxy_is_remembered_after_its_record_is_replaced():
    path, _ = spoilt()
    put(path, "SCIENTIFIC_CALIB_COMMENT", (0, 0, 2), "computed with PSALproxy")
    for slope in (1.05, 1.06):
        shutil.copy(adjusted(path, mode="A", slope=slope), path)
        assert "proxy" not in record(path, "COMMENT")
        assert "PSALproxy" in failure(path, substitute_salinity=table())


def test_a_table_of_another_float_mends_nothing():
    shutil.copy(adjusted(make_station(cycle=7), output="work"), "in")
    shutil.copy(adjusted(spoilt(8)[0], output="work"), "in"), spoilt(9, "3")
    result = carried(substitute_salinity=table("wmo,pres,psal\n9900002,0,35"))
    assert (result.status, result.reason) == ("skipped", carried().reason)


def test_its_own_takes_no_level_with_a_bad_pressure():
    level(3, 35)
    put("in/R9900001_003.nc", "PSAL", (0, slice(50, None)), 30)
    put("in/R9900001_003.nc", "PRES_QC", (0, slice(50, None)), "44444")
    points = record(adjusted(spoilt()[0], substitute_salinity="own"), "COEFFICIENT").split("=")[-1]
    assert {pair.split(":")[1] for pair in points.split("/")} == {"35"}


def test_the_substitute_is_taken_at_the_adjusted_pressure():
    core = core_of(path := spoilt()[0])
    for name in ("PRES", "TEMP", "PSAL"):
        put(core, f"{name}_ADJUSTED", 0, read(core, name, 0) + (20 if name == "PRES" else 0))
        put(core, f"{name}_ADJUSTED_QC", 0, text(core, f"{name}_QC", 0))
    put(core, "DATA_MODE", 0, "D")
    output = adjusted(path, slope=1, substitute_salinity=table("pres,psal\n0,30\n100,36"))
    best = np.interp(read(core, "PRES_ADJUSTED", 0), [0, 100], [30, 36])
    right = read(path, "DOXY", 0) * per_mbar(path, best) / per_mbar(path, read(core, "PSAL", 0))
    assert read(output, "DOXY_ADJUSTED", 0) == approx(right, rel=1e-4)


def test_unpumped_salinity_is_replaced_only_if_that_below_it_has_failed():
    output = adjusted(path := make_station(), slope=1, substitute_salinity=table())
    assert read(output, "DOXY_ADJUSTED", 1) == approx(read(path, "DOXY", 1))
    assert text(output, "DOXY_ADJUSTED_QC", 1) == "111"
    assert (
        text(adjusted(spoilt(flag="3")[0], substitute_salinity="own"), "DOXY_ADJUSTED_QC", 1)
        == "222"
    )


def test_a_real_floats_sound_cycles_keep_their_flags(real):
    options = {"slope": 1, "cycles": "1-20"}
    plain, mended = (
        [
            r.counts["flags"]
            for r in argo_o2.adjust(real / "gdac/coriolis/3902131", **more)
            if r.output
        ]
        for more in (options, options | {"substitute_salinity": "own"})
    )
    assert [one["1"] for one in mended] == [one["1"] for one in plain]


def test_the_record_defines_its_salinity_beside_the_optode_pressure():
    output = adjusted(spoilt()[0], substitute_salinity=table(), optode_pressure=True, offset=1)
    assert record(output, "EQUATION").endswith("S=best PSAL, or SUBSTITUTE(PRES) where it failed")
    assert argo_o2.check(output, core_dir="in")[0].verified
