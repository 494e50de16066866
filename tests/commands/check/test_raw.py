"""`check --raw` on whole floats, synthetic and real."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import argo_o2
from optode_files import (
    POLYNOMIAL,
    SBE63,
    STERN_VOLMER,
    data_centre,
    write_cycle,
    write_meta,
    written,
)
from support import SAMPLE, cli, core_of, put, read, records, text


def raw_of(path, **options):
    (result,) = argo_o2.check(path, raw=True, **options)
    return result.raw


@pytest.fixture
def mixed():
    """A float whose files disagree."""
    write_meta(STERN_VOLMER)
    paths = [write_cycle(STERN_VOLMER, ["small b2"] * (c < 3), c) for c in range(1, 6)]
    core_of(paths[-1]).unlink()
    return paths


def test_a_float_has_one_verdict_and_a_difference_is_a_warning(mixed):
    before = [path.read_bytes() for path in mixed]
    result = cli("check", "9900001", "--raw")
    first, second, third = result.stdout.splitlines()
    assert first.startswith("9900001: warning: raw DOXY differs in 2 of 5 files (cycles 1-2), by")
    assert first.endswith("B2 is ten times too small in the data.")
    assert second.startswith("  It matches in 2 of 5 files (cycles 3-4)")
    assert third.startswith("  It is not recomputed in 1 of 5 files (cycle 5): no core file")
    assert "matches in 2 files, differs in 2 and is not recomputed in 1" in result.stderr
    assert result.exit_code == 0 and [path.read_bytes() for path in mixed] == before
    assert cli("check", "9900001", "--raw", "--quiet").output == ""


def test_json_is_the_same_with_workers_and_has_null_without_the_option(mixed):
    found = records(cli("check", "9900001", "--raw", "--json"))
    verdicts = ["differs"] * 2 + ["matches"] * 2 + ["not_recomputed"]
    assert [file["raw"]["verdict"] for file in found] == verdicts
    assert list(found[0]["raw"]) == ["verdict", "difference", "cause", "reason"]
    assert [[w["rule"] for w in file["warnings"]] for file in found[1:3]] == [["raw-oxygen"], []]
    assert [result.to_dict() for result in argo_o2.check("9900001", raw=True, jobs=2)] == found
    plain = records(cli("check", "9900001", "--json"))
    assert [(file["raw"], file["warnings"]) for file in plain] == [(None, [])] * 5


def test_adjusted_files_are_recomputed_from_the_files_under_core_dir(mixed):
    (result,) = argo_o2.adjust(mixed[2], slope=1.05, output="out")
    assert raw_of(result.output, core_dir="9900001").verdict == "matches"
    assert "no meta file 9900001_meta.nc" in raw_of(result.output).reason


def test_the_report_shows_the_verdict(mixed):
    page = argo_o2.write_report("9900001").read_text()
    assert "Raw DOXY differs in 2 of 5 files" in page and "B2 is ten times too small" in page


def test_a_float_without_coefficients_says_so():
    assert cli("check", SAMPLE, "--raw").stdout == (
        "9900001: raw DOXY is not recomputed in 14 files: "
        "the meta file gives no coefficients for DOXY.\n"
    )


@pytest.mark.parametrize("which", [0, 1, 2])
def test_a_damaged_file_is_a_reason_and_only_the_b_file_is_an_error(which):
    meta, path = write_meta(SBE63), write_cycle(SBE63)
    damaged = (meta, core_of(path), path)[which]
    damaged.write_bytes(damaged.read_bytes()[:3000])
    (result,) = argo_o2.check(path, raw=True)
    assert result.raw.verdict == "not_recomputed" and bool(result.errors) == (damaged == path)
    assert (damaged.name if damaged != path else "cannot be read") in result.raw.reason


def test_the_core_file_of_another_cycle_is_not_used():
    write_meta(SBE63)
    path = write_cycle(SBE63)
    put(core_of(path), "CYCLE_NUMBER", ..., 6)
    assert "mismatched" in raw_of(path).reason


def test_a_misprint_is_named_even_if_nothing_is_recomputed():
    write_meta(STERN_VOLMER | {"B2": -1.0341e-3})
    path = write_cycle(STERN_VOLMER, change=lambda _, __, bio: bio.pop("TPHASE_DOXY"))
    assert "In the meta file, B2 is ten times too small" in cli("check", path, "--raw").stdout
    (result,) = argo_o2.check(path, raw=True)
    assert "no values of TPHASE_DOXY" in result.raw.reason and "B2" in result.raw.reason
    assert [finding.rule for finding in result.warnings] == ["meta-constant"]


def test_two_phases_and_raw_ctd_values_are_used_whatever_their_flags():
    def change(station, core, bio):
        phase, flags, _ = bio.pop("TPHASE_DOXY")
        bio["C1PHASE_DOXY"] = (phase + 8.5, flags, False)
        bio["C2PHASE_DOXY"] = (phase * 0 + 8.5, flags, False)
        core["PSAL"][1][0] = "4"

    write_meta(STERN_VOLMER)
    path = write_cycle(STERN_VOLMER, change=change)
    put(core_of(path), "DATA_MODE", ..., "DD")
    put(core_of(path), "PSAL_ADJUSTED", ..., 30)
    assert raw_of(path).verdict == "matches"


def test_oxygen_on_its_own_axis_has_the_ctd_of_both_profiles_and_nothing_beyond():
    def change(station, core, bio):
        there = np.isfinite(core["PRES"][0])
        order = np.argsort(core["PRES"][0][there])
        axis, temp, psal = (core[name][0][there][order] for name in ("PRES", "TEMP", "PSAL"))
        pres = bio["PRES"][0] + 0.5
        bio["PRES"] = (pres, None, False)
        water = pres, np.interp(pres, axis, temp), np.interp(pres, axis, psal)
        readings = bio["PHASE_DELAY_DOXY"][0], bio["TEMP_DOXY"][0]
        bio["DOXY"][0][:] = data_centre(SBE63, *readings, *water, station["lon"], station["lat"])
        bio["DOXY"][0][0, -1] += 3  # below the CTD's last level

    write_meta(SBE63)
    path = write_cycle(SBE63, change=change)
    assert raw_of(path).difference < 0.001
    assert "57 of 58 were compared" in cli("check", path, "--raw").stdout


def test_a_substitute_salinity_of_the_data_centre_is_no_difference():
    write_meta(SBE63)
    path = write_cycle(SBE63)
    put(core_of(path), "PSAL", (0, slice(None)), 38)
    assert raw_of(path).verdict == "differs"
    put(path, "SCIENTIFIC_CALIB_COMMENT", (0, 0, 2), "DOXY is computed with PSALproxy")
    raw = raw_of(path)
    assert raw.verdict == "not_recomputed" and "substitute salinity" in raw.reason


@pytest.mark.parametrize("delay", ["PHASE_DELAY_DOXY_2", "PHASE_DELAY_DOXY"])
def test_a_second_optode_has_its_own_calibration_and_verdict(delay):
    def change(station, core, bio):
        water = [core[name][0] for name in ("PRES", "TEMP", "PSAL")]
        temp, flags, _ = bio["TEMP_DOXY"]
        where = station["lon"], station["lat"]
        doxy = data_centre(SBE63, temp * 0 + 20, temp, *water, *where, ["no density"])
        bio[delay] = (temp * 0 + 20, flags, False)
        bio["TEMP_DOXY_2"], bio["DOXY_2"] = bio["TEMP_DOXY"], (doxy, *bio["DOXY"][1:])

    meta, path = write_meta(STERN_VOLMER), write_cycle(STERN_VOLMER, change=change)
    raw = raw_of(path)
    assert raw.verdict == "matches" and "DOXY_2 is not recomputed" in raw.reason
    put(meta, "SENSOR", 0, "OPTODE_DOXY2")
    put(meta, "SENSOR_MODEL", 0, "SBE63_OPTODE")
    put(meta, "PARAMETER", 5, "DOXY2")
    put(meta, "PARAMETER_SENSOR", 5, "OPTODE_DOXY2")
    put(meta, "PREDEPLOYMENT_CALIB_COEFFICIENT", 5, written(SBE63))
    raw = raw_of(path)
    assert (raw.verdict, raw.reason) == ("differs", "this verdict is on DOXY_2; DOXY matches")
    first, second = cli("check", path, "--raw").stdout.splitlines()
    assert "raw DOXY matches" in first and "raw DOXY_2 differs" in second


@pytest.mark.parametrize(
    "name", ["gdac/coriolis/3902131", "gdac/coriolis/6903247", "up-down", "gdac/meds/4902481"]
)
def test_real_floats_match(real, name):
    found = [result.raw for result in argo_o2.check(real / name, raw=True, jobs=1)]
    assert {(raw.verdict, raw.cause) for raw in found} == {("matches", None)}
    assert max(raw.difference for raw in found) < (0.006 if "meds" in name else 0.001)


@pytest.mark.parametrize(
    ("name", "size", "causes"),
    [
        ("sensors/csio/2902754", 5.7, ["B2 is ten times too small", "vapour term"]),
        ("sensors/csiro/5905397", 5.6, ["rounded"]),
        ("gdac/csio/2902746/profiles/BR2902746_001.nc", 23, ["PhaseCoef0", "-1.391"]),
        ("gdac/meds/4901784/profiles/BR4901784_208.nc", 0.3, ["SolC0 has lost its minus sign"]),
        ("gdac/meds/4901784/profiles/BD4901784_000.nc", 0.3, ["SolC0", "B2 is ten times"]),
    ],
)
def test_real_floats_differ_for_their_known_causes(real, name, size, causes):
    raw = raw_of(real / name)
    assert raw.verdict == "differs" and raw.difference == approx(size, rel=0.1)
    assert [words for words in causes if words not in raw.cause] == []


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("aoml/5904844", "no coefficients"),
        ("aoml/5904180", "AANDERAA_OPTODE_3830"),
        ("incois/2902156", "no coefficients for DOXY under their usual names"),
        ("coriolis/6902545", "B2 is ten times too small"),
    ],
)
def test_real_floats_say_why_they_are_not_recomputed(real, name, reason):
    raw = raw_of(real / "sensors" / name)
    assert raw.verdict == "not_recomputed" and reason in raw.reason


@pytest.mark.parametrize(
    "name", ["sensors/aoml/5904844", "sensors/aoml/5904981", "gdac/aoml/5904983"]
)
def test_real_floats_match_by_habit_once_they_have_their_factory_coefficients(real, name):
    wmo = name[-7:]
    meta = Path(shutil.copyfile(real / name / f"{wmo}_meta.nc", f"{wmo}_meta.nc"))
    row = [text(meta, "PARAMETER", i) for i in range(len(read(meta, "PARAMETER")))].index("DOXY")
    factory = (real / f"sensors/aoml/{wmo}/{wmo}_optode.txt").read_text()
    put(meta, "PREDEPLOYMENT_CALIB_COEFFICIENT", row, factory)
    for path in (real / name / "profiles").iterdir():
        shutil.copyfile(path, path.name)
    found = [result.raw for result in argo_o2.check(".", raw=True)]
    assert {(raw.verdict, "no vapour term" in raw.cause) for raw in found} == {("matches", True)}


@pytest.mark.parametrize(("way", "verdict"), [((), "matches"), (["small b2"], "differs")])
def test_a_polynomial_that_is_written_with_six_digits_is_no_fault(way, verdict):
    """Its large terms nearly cancel, as a real foil's do."""
    foil = POLYNOMIAL | {"c0": 101420.54, "c5": -100000.04, "c1": -55.25004}
    write_meta({name: f"{value:.5E}" if name[0] == "c" else value for name, value in foil.items()})
    raw = raw_of(write_cycle(foil, way))
    assert (raw.verdict, raw.difference > 0.1) == (verdict, True)
