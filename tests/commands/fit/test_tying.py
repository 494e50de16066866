"""The air's drift with a ship's gain, on a float whose optode reads 2% too high in air."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import argo_o2
import make_sample
import ocean
from support import FILL, cli, put, read, record, records

SPEC = make_sample.Float(cycles=30, days=36, slope=1.07, drift=0.8, carry_over=0.2)
TERM = 0.008  # DO_COR_PRES
DEPTHS = np.r_[2.0, 10, 300:2000:100]
SUMMARY, TIED = Path("d/9900001_fit_summary.txt"), Path("d/9900001_ship_coefficients.csv")


@pytest.fixture(scope="module")
def biased(tmp_path_factory):
    root, rng = tmp_path_factory.mktemp("biased"), np.random.default_rng(3)
    make_sample.write_float(root, SPEC, rng, lambda *w: 1.02 * ocean.air_ppox(*w[3:]))
    for path in root.rglob("BR*.nc"):
        doxy = read(path, "DOXY")
        sensed = doxy / (1 + TERM * read(path, "PRES") / 1000)
        put(path, "DOXY", ..., np.where(doxy == FILL, FILL, sensed))
    return root / "9900001"


@pytest.fixture
def float_dir(biased):
    shutil.copytree(biased, "dac/9900001")
    argo_o2.fit_air("dac", air_pressure=1013.25, output="d/")
    return Path("dac/9900001")


def ship(*casts):
    """A table of the true ocean beside some cycles, each with an error of its own."""
    lines = ["station,date,lat,lon,pres,temp,psal,oxygen"]
    for station, (cycle, error) in enumerate(casts):
        juld, (lon, lat) = SPEC.juld(cycle), SPEC.position(cycle)
        temp, psal, _ = ocean.water(juld, DEPTHS)
        doxy = error * ocean.true_doxy(juld, DEPTHS, lon, lat)
        start = f"{station},{make_sample.stamp(juld)},{lat},{lon}"
        lines += [f"{start},{p},{t},{s},{o}" for p, t, s, o in np.c_[DEPTHS, temp, psal, doxy]]
    Path("ship.csv").write_text("\n".join(lines))
    return "ship.csv"


def worst_miss(path):
    """Of the adjusted oxygen from the truth, as a share, after the noise of five levels."""
    juld, pres, lon, lat = (read(path, n, 0) for n in ("JULD", "PRES", "LONGITUDE", "LATITUDE"))
    misses = read(path, "DOXY_ADJUSTED", 0) / ocean.true_doxy(juld, pres, lon, lat) - 1
    good = misses[read(path, "DOXY_ADJUSTED_QC", 0) == b"1"]
    return max(abs(np.median(part)) for part in np.array_split(good, len(good) // 7))


def test_the_air_and_a_cast_recover_the_true_oxygen_which_is_then_carried_on(float_dir):
    before = SUMMARY.read_bytes()
    result = cli("fit", "bottles", "dac", ship((1, 1)), "--on", "d", "-o", "d/", "--plot", "p.png")
    assert "The float less the ship" in result.stdout and Path("p.png").exists()
    assert SUMMARY.read_bytes() == before
    delayed = [r.output for r in argo_o2.adjust("dac", coefficients="d", cycles="1-25") if r.output]
    comment = record(delayed[-1], "COMMENT")
    assert "in-air data" in comment and "tied to a ship's oxygen at cycle 1" in comment
    results = argo_o2.adjust("dac", coefficients="d", carry_forward=True)
    carried = [result.output for result in results if result.output]
    assert len(carried) == 5 and max(map(worst_miss, delayed + carried)) < 0.003
    assert all(one.verified and not one.errors for one in argo_o2.check("adjusted", core_dir="dac"))


def test_the_differences_by_depth_check_any_adjustment(float_dir):
    Path("true.txt").write_text(f"SLOPE={SPEC.slope}, DRIFT={SPEC.drift}")
    bands = argo_o2.fit_bottles(float_dir, ship((20, 1)), on="true.txt")["by_depth"]
    assert [(band["top"], band["bottom"]) for band in bands[-2:]] == [(1000, 1500), (1500, 2500)]
    right = [100 * (1 / (1 + TERM * pres / 1000) - 1) for pres in (1200, 1700)]
    assert [band["before_percent"] for band in bands[-2:]] == approx(right, abs=0.2)  # the noise
    assert max(abs(band["after_percent"]) for band in bands) < 0.2


@pytest.mark.parametrize("on", ["d", SUMMARY, TIED])
def test_a_second_run_does_not_apply_the_factor_twice(float_dir, on):
    def numbers():
        (entry,) = argo_o2.read_coefficients(TIED)["entries"]
        return entry["slope"], entry["drift"], entry["do_cor_pres"], entry["comment"].count("tied")

    argo_o2.fit_bottles(float_dir, ship((1, 1)), on="d", output="d")
    first = numbers()
    argo_o2.fit_bottles(float_dir, "ship.csv", on=on, output="d")
    assert numbers() == first and argo_o2.read_coefficients(TIED)["messages"] == []
    assert argo_o2.status("dac", coefficients="d")[0]["coefficients"] == str(TIED)


def test_a_later_fit_of_the_air_must_be_tied_again(float_dir):
    argo_o2.fit_bottles(float_dir, ship((1, 1)), on="d", output="d")
    SUMMARY.write_text(f"% note: looked at\n{SUMMARY.read_text()}", newline="\r\n")
    assert argo_o2.status("dac", coefficients="d")[0]["coefficients"] == str(TIED)
    TIED.write_text(TIED.read_text().replace('Z,,"', 'Z,2%,"'))
    refit = argo_o2.fit_air("dac", air_pressure=1013.25, cycles="1-28", output="d")
    assert "run fit bottles --on again" in refit["warnings"][-1]
    assert "decisions cannot be used" in argo_o2.status("dac", coefficients="d")[0]["due"]
    assert "run fit bottles --on again" in cli("adjust", "dac", "-c", "d").stderr
    argo_o2.fit_bottles(float_dir, "ship.csv", on="d", output="d")
    assert cli("adjust", "dac", "-c", "d", "--cycles", 1).exit_code == 0
    assert "2%" in argo_o2.read_coefficients(TIED)["entries"][0]["error"]
    due = argo_o2.status("dac", coefficients="d", output="adjusted")[0]["due"]
    assert "delayed mode rests on a first look" in due
    with pytest.raises(argo_o2.UsageError, match="is the file that --on reads"):
        argo_o2.fit_bottles(float_dir, "ship.csv", on=SUMMARY, output=SUMMARY)


def test_the_air_does_not_take_over_while_the_tied_file_is_missing(float_dir):
    argo_o2.fit_bottles(float_dir, ship((1, 1)), on="d", output="d")
    options = {"coefficients": "d", "cycles": "2"}
    argo_o2.adjust("dac", **options), TIED.unlink()
    (held,) = [one for one in argo_o2.adjust("dac", **options) if one.cycle == 2]
    assert (held.status, held.messages[0].code) == ("failed", "held")
    assert argo_o2.status("dac", coefficients="d", output="adjusted")[0]["outdated"] == []
    results = argo_o2.adjust("dac", coefficients=SUMMARY, cycles="2")
    assert [one.cycle for one in results if one.status == "written"] == [2]


def test_segments_keep_their_drifts_and_take_one_factor(float_dir):
    rows = "first_cycle,last_cycle,slope,drift,incline_t,error\n0,9,1,0.8,0.001,2%\n10,,1.1,0,0,"
    Path("two.csv").write_text(rows)
    fit = argo_o2.fit_bottles(float_dir, ship((1, 1)), on="two.csv", output="out.csv")
    factor = fit["casts"][0]["factor"]
    names = ("last_cycle", "slope", "drift", "incline_t")
    first, second = argo_o2.read_coefficients("out.csv")["entries"]
    assert [first[n] for n in names] == approx([9, factor, 0.8, 0.001 * factor], abs=1e-6)
    assert (second["slope"], "2%" in first["error"]) == (approx(1.1 * factor, abs=1e-6), True)


def test_each_cast_has_its_own_cycle_and_counts_once(float_dir):
    Path("true.txt").write_text(f"SLOPE={SPEC.slope}, DRIFT={SPEC.drift}")
    table, errors = ship((1, 1.0), (15, 1.0), (30, 1.045)), np.array([1, 1, 1.045])
    (fit,) = records(
        cli("fit", "bottles", "dac", table, "--on", "true.txt", "--all-casts", "--json")
    )
    assert [cast["cycle"] for cast in fit["casts"]] == [1, 15, 30]
    assert [cast["factor"] for cast in fit["casts"]] == approx(errors, abs=0.001)
    best = next(one for one in fit["fits"] if one["fit"] == fit["recommended_fit"])
    assert (best["slope"], best["do_cor_pres"]) == approx((errors.mean(), TERM), abs=0.001)
    assert best["standard_errors"]["slope"] == approx(errors.std(ddof=1) / 3**0.5, rel=0.05)
    assert {"casts-disagree", "fit-uncertain"} <= {one["code"] for one in fit["messages"]}
    assert cli("fit", "bottles", "dac", table, "--all-casts", "--cycle", 1).exit_code == 2


def test_a_fleet_is_tied_float_by_float(float_dir):
    (fit,) = argo_o2.fit_fleet("dac", "d", table=ship((1, 1)), on="d", all_casts=True, jobs=2)
    assert (fit["output"], fit["warnings"]) == (str(TIED), [])
    assert fit["casts"][0]["factor"] == approx(1.02, abs=0.003)
