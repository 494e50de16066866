import dataclasses
import os
import shutil
from pathlib import Path

import pytest

import argo_o2
from argo_o2.settings.precedence import OF_THE_RUN
from argo_o2.settings.request import Request
from support import (
    SAMPLE,
    adjusted,
    attribute,
    core_of,
    failure,
    files_under,
    make_station,
    put,
    read,
    text,
)


def status(path, **options):
    return argo_o2.adjust(path, **({"slope": 1.05} | options))[0].status


@pytest.mark.parametrize("flavour", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_second_run_writes_nothing(flavour):
    output = adjusted(make_station(flavour=flavour))
    before = output.stat()
    moved = shutil.copytree("in", "elsewhere", copy_function=shutil.copyfile)
    assert status(moved, jobs=2, cycles="5") == "unchanged"
    assert (output.stat().st_ino, output.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert files_under("adjusted") == [output.name]


CHANGES = {
    "slope": 1.06,
    "drift": 0.3,
    "incline_t": 0.001,
    "offset": 1,
    "launch_date": "2022-02-02",
    "error": 5,
    "error_growth": 2,
    "error_since": "2022-04-04",
    "qc": 2,
    "bad_salinity": 4,
    "optode_pressure": True,
    "temperature": "optode",
    "response_time": 70,
    "flag": ["5=3"],
    "comment": "x",
    "operator": "X",
    "affiliation": "X",
    "orcid": "0000-0002-1825-0097",
    "institution": "BO",
    "reflag_raw": True,
    "reset_flags": True,
    "replace_calibration": True,
    "flags": "rows.csv",
    "coefficients": "fits.txt",
    "fit": 1,
    "mode": "A",
}
CHANGES["substitute_salinity"] = "own"
# These choose the files, or say how the run works. A recipe that is carried on has its own tests.
NO_CHANGES = {*OF_THE_RUN, "cycles", "parameter", "allow_implausible", "carry_forward"}
USUAL = {"slope": 1.05, "operator": "W", "launch_date": "2022-01-01"}
USUAL |= {"error_growth": 1, "error_since": "2022-03-03"}


def test_every_option_is_known_to_change_a_result_or_not():
    options = {field.name for field in dataclasses.fields(Request)} - {
        "floats",
        "_beside",
        "_typed",
    }
    assert options == CHANGES.keys() | NO_CHANGES


@pytest.mark.parametrize(("name", "value"), CHANGES.items())
def test_every_option_that_changes_a_result_changes_the_digest_and_redoes_the_file(name, value):
    path = make_station(lambda _, core, bio: core["PSAL"][1].__setitem__((0, 9), "4"))
    if name != "mode":  # an input in delayed mode gives the options about that something to do
        shutil.copy(adjusted(path, slope=1.2, flag=["5:0-50=3"], output="first"), "in")
        path = path.with_name("BD9900001_005.nc")
    put(path, "DOXY_QC", (0, 20), "1")
    Path("rows.csv").write_text("wmo,cycle,flag\n9900001,5,2")
    Path("fits.txt").write_text("binflag 0: SLOPE=1.1\nbinflag 1: SLOPE=1.2\nPLEASE USE BINFLAG 0")
    before, after = dict(USUAL), USUAL | {name: value}
    if name in ("coefficients", "fit"):
        after |= {"slope": None, "coefficients": "fits.txt"}
    if name == "fit":
        before = after | {"fit": None}
    if name == "mode":
        before, after = after, before
    digests = [
        attribute(adjusted(path, **o), "argo_o2_provenance").split()[3] for o in (before, after)
    ]
    assert digests[0] != digests[1]


def test_a_changed_input_redoes_the_file_whatever_its_time_stamp():
    adjusted(path := make_station())
    for file, name in ((path, "DOXY"), (core_of(path), "TEMP")):
        before = file.stat()
        put(file, name, (0, 0), 20)
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert status(path) == "written"
    assert status(path, force=True) == "written"


def test_a_flag_redoes_only_its_own_cycles():
    argo_o2.adjust(SAMPLE)
    assert [r.cycle for r in argo_o2.adjust(SAMPLE, flag=["7=3"]) if r.status == "written"] == [7]


def test_our_stale_file_of_the_other_mode_goes():
    path = make_station()
    real_time = adjusted(path, mode="A")
    spare = shutil.copy(real_time, "spare.nc")
    delayed = adjusted(path)
    assert files_under("adjusted") == [delayed.name]
    shutil.copy(spare, real_time)  # as after a crash between the rename and the removal
    assert (status(path), files_under("adjusted")) == ("unchanged", [delayed.name])


def test_mode_a_replaces_our_delayed_mode_output_only_with_force():
    delayed = adjusted(path := make_station())
    assert (status(path, mode="A"), files_under("adjusted")) == ("skipped", [delayed.name])
    assert (status(path, mode="A", force=True), files_under("adjusted")) == ("written", [path.name])


@pytest.mark.parametrize("name", ["BD9900001_005.nc", "BR9900001_005.nc"])
@pytest.mark.parametrize("netcdf", [True, False])
def test_a_file_that_we_did_not_write_needs_force(name, netcdf):
    path, foreign = make_station(), Path("adjusted/9900001/profiles", name)
    foreign.parent.mkdir(parents=True)
    foreign.write_bytes(content := path.read_bytes() if netcdf else b"notes")
    assert "did not write it" in failure(path)
    assert foreign.read_bytes() == content
    assert (status(path, force=True), files_under("adjusted")) == ("written", ["BD9900001_005.nc"])


def test_an_output_that_someone_edited_is_no_longer_ours():
    path = make_station()
    put(adjusted(path), "DATE_UPDATE", ..., "20300101000000")
    assert "edited after" in failure(path, slope=1.06)


@pytest.mark.parametrize("lost", [1, 300, 5000])
def test_an_output_that_was_cut_short_later_is_redone(lost):
    output = adjusted(path := make_station())
    os.truncate(output, output.stat().st_size - lost)
    os.utime(output, (0, output.stat().st_mtime + 60))
    assert (status(path), text(output, "HISTORY_SOFTWARE", (1, 0))) == ("written", "AO2")


def test_a_dry_run_touches_nothing():
    path = make_station()
    assert (status(path, dry_run=True), os.listdir()) == ("written", ["in"])
    real_time = adjusted(path, mode="A")
    assert (status(path, dry_run=True), files_under("adjusted")) == ("written", [real_time.name])


@pytest.mark.parametrize("other_mode", ["R", "D"])
@pytest.mark.parametrize("overtaken", ["A", "D"])
def test_delayed_mode_wins_when_two_runs_write_a_profile_at_once(
    monkeypatch, other_mode, overtaken
):
    path = make_station()
    if other_mode == "D":  # so that the outputs of both modes have one name
        put(path, "PARAMETER_DATA_MODE", (0, 1), "D"), put(path, "DATA_MODE", 0, "D")
        path = path.rename(path.with_name("BD9900001_005.nc"))

    def just_before_the_rename(_):
        monkeypatch.setattr(os, "fsync", lambda _: None)
        adjusted(path, mode="D" if overtaken == "A" else "A")

    monkeypatch.setattr(os, "fsync", just_before_the_rename)
    (result,) = argo_o2.adjust(path, slope=1.05, mode=overtaken)
    assert result.status == ("skipped" if overtaken == "A" else "written")
    (output,) = Path("adjusted/9900001/profiles").iterdir()
    assert read(output, "PARAMETER_DATA_MODE", (0, 2)) == b"D"
