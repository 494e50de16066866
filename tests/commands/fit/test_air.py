"""What `fit air` takes from which reanalysis, and when it trusts INCLINE_T."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import argo_format
import argo_o2
import grid_files
import make_sample
from support import SAMPLE, cli, opened, put, read

NCEP_END = 27834.75  # 2026-03-17 18:00
SPEC = make_sample.Float(launch=NCEP_END - 105, cycles=20, days=10, start=(175, 35), step=(0.1, 0))


@pytest.fixture
def late_float():
    """A float whose cycle 10 is NCEP's last."""
    Path("float").mkdir()
    columns = make_sample.surface_samples(SPEC, np.random.default_rng(1), noise=0.1)
    argo_format.write_trajectory(
        Path("float/9900001_BRtraj.nc"), SPEC.wmo, "20261201000000", columns
    )
    grid_files.write_ncep(Path("air"), NCEP_END - 120, NCEP_END + 0.1, step=1)
    assert SPEC.juld(11) < NCEP_END < SPEC.juld(12)
    return "float"


def sources(record):
    return [(s["product"], s["pressure"], s["cycles"]) for s in record["air_sources"]]


def test_a_float_that_outlives_ncep_is_pointed_to_era5(late_float):
    record = argo_o2.fit_air(late_float, reanalysis="air")
    assert sources(record) == [("NCEP", "slp", list(range(1, 12)))]
    assert any("download era5" in text and "9 cycles" in text for text in record["warnings"])
    with pytest.raises(argo_o2.FitError, match="NCEP ended on 2026-03-17"):
        argo_o2.fit_air(late_float, reanalysis="air", cycles="12-")


@pytest.mark.parametrize(("higher", "warned"), [(0, False), (800, True)])
def test_era5_takes_over_from_ncep_and_the_two_are_compared(late_float, higher, warned):
    grid_files.write_era5(path := Path("air/era5.nc"), SPEC.juld(9) - 2, SPEC.juld(21), step=1)
    put(path, "msl", ..., read(path, "msl") + higher)
    record = argo_o2.fit_air(late_float, reanalysis="air")
    assert sources(record) == [("NCEP", "slp", [*range(1, 9)]), ("ERA5", "msl", [*range(9, 21)])]
    assert "NCEP and ERA5" in record["description"]
    assert any("over the 3 cycles with both" in text for text in record["warnings"]) == warned


def test_surface_pressure_serves_for_the_years_that_have_no_sea_level_pressure(late_float):
    whole = argo_o2.fit_air(late_float, reanalysis="air")
    with opened(Path("air/slp.2026.nc").rename("air/pres.sfc.2026.nc"), "a") as file:
        file.renameVariable("slp", "pres")
    record = argo_o2.fit_air(late_float, reanalysis="air")
    assert sources(record) == [("NCEP", "slp", [1, 2, 3]), ("NCEP", "pres", [*range(4, 12)])]
    assert record["fits"] == whole["fits"]
    printed = cli("fit", "air", late_float, "--reanalysis", "air").stdout
    assert "Air pressure: NCEP pres for cycles 4-11." in printed


def test_incline_t_is_never_recommended_against_a_constant_pressure(float_dir):
    path = float_dir / "9900001_BRtraj.nc"
    ppox, temp = read(path, "PPOX_DOXY"), read(path, "TEMP_DOXY")
    put(path, "PPOX_DOXY", ..., np.where(ppox < 99999, ppox / (1 + 0.002 * (temp - 15)), ppox))
    record = argo_o2.fit_air(float_dir, air_pressure=1013.25, output="s.txt")
    assert min(record["fits"], key=lambda fit: fit["aicc"])["incline_t"] == approx(0.002, abs=5e-4)
    assert not record["recommended_fit"] & 2
    assert argo_o2.read_coefficients("s.txt")["chosen_fit"] == record["recommended_fit"]
    assert any("seasons pose as INCLINE_T" in text for text in record["warnings"])


def test_the_gains_uncertainty_is_printed_for_the_coldest_water_of_the_profiles():
    coldest = min(read(path, "TEMP", 0).min() for path in SAMPLE.glob("profiles/R*[0-9].nc"))
    printed = cli("fit", "air", SAMPLE, "--air-pressure", 1013.25).stdout
    found = re.search(r"Uncertainty of the gain \(95%\) at (\S+) degrees C, the float's", printed)
    assert float(found[1]) == approx(coldest, abs=0.15)


@pytest.mark.parametrize("grids", [None, "ncep", "no-units", "zipped"])
def test_a_real_float_in_warm_water_gets_no_incline_t(real, cases, grids):
    air = {"reanalysis": cases / "air-grids" / grids} if grids else {"air_pressure": 1013}
    record = argo_o2.fit_air(real / "gdac/csio/2902746", cycles="1-51", **air)
    assert record["recommended_fit"] == 4
    assert record["fits"][0]["slope"] == approx(1.0472, abs=0.01)


@pytest.mark.parametrize("breaks", [(), ("--breaks", "auto")])
def test_replacing_another_floats_summary_is_told(late_float, breaks):
    command = ("fit", "air", "float", "--air-pressure", 1013, "-o", "coef", *breaks)
    assert not any("has replaced" in cli(*command).stderr for _ in range(2))
    Path("coef").write_text(Path("coef").read_text().replace(SPEC.wmo, "9900002"))
    replaced = cli(*command)
    assert replaced.exit_code == 0 and "the fit of float 9900002" in replaced.stderr


def test_what_is_missing_comes_with_a_remedy(late_float):
    assert "download era5" in cli("fit", "air", "float", "--reanalysis", "none").stderr
    assert "download woa" in cli("fit", "woa", "float", "--woa", "none").stderr
    bare = shutil.copytree(SAMPLE, "bare", ignore=shutil.ignore_patterns("*traj.nc"))
    assert "use fit woa" in cli("fit", "air", bare, "--air-pressure", 1013).stderr


def test_cycles_that_are_left_out_are_given_as_a_range(late_float):
    grid_files.write_ncep(Path("ncep"), SPEC.launch - 10, NCEP_END)
    told = cli("fit", "air", "float", "--reanalysis", "ncep").stdout
    assert re.search(r"NCEP ended .*: cycles \d+-20\.", told) and "cycle 15" not in told


def test_a_missing_trajectory_of_format_3_1_is_named(real):
    source = real / "gdac/coriolis/3902131"
    shutil.copytree(source, "3902131", ignore=shutil.ignore_patterns("*BRtraj.nc", "profiles"))
    with pytest.raises(argo_o2.FitError, match=r"no 3902131_BRtraj\.nc, which holds the in-air"):
        argo_o2.fit_air("3902131", air_pressure=1012)
