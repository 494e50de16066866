"""A file gets a new date only when its content changes."""

import os
import shutil
from pathlib import Path

import pytest

import argo_o2
from argo_o2.commands.adjust import reconcile
from argo_o2.planning import targets
from support import (
    ROOT,
    adjusted,
    attribute,
    cli,
    core_of,
    failure,
    make_station,
    put,
    read,
    stamps,
    text,
)


@pytest.fixture(params=["notes", "no notes"])
def file_system(request, monkeypatch):
    """Some file systems keep no extended attributes."""
    if request.param == "no notes":
        monkeypatch.delattr(os, "setxattr", raising=False)
    else:
        try:
            os.setxattr(".", "user.test", b"")
        except (OSError, AttributeError):
            pytest.skip("this file system keeps no extended attributes")
    return request.param


def status(**options):
    results = argo_o2.adjust("in", **({"slope": 1.05} | options))
    return next(r.status for r in results if "superseded" not in str(r.reason))


def comes_back(output):
    return Path(shutil.copyfile(output, Path("in", output.name)))


@pytest.mark.parametrize("flavour", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize(
    "options",
    [{"mode": "A", "response_time": 70}, {"operator": "X", "reflag_raw": True, "flag": ["5=3"]}],
)
def test_an_output_that_comes_back_is_unchanged_or_copied(file_system, flavour, options):
    output = adjusted(make_station(flavour=flavour), **options)
    data, before = comes_back(output).read_bytes(), stamps()
    assert (status(**options), stamps()) == ("unchanged", before)
    shutil.rmtree("adjusted")
    assert [status(**options), status(**options)] == ["written", "unchanged"]
    assert (status(**options, force=True), output.read_bytes()) == ("written", data)
    assert status(**options, slope=1.06) == "written"
    assert len(read(output, "HISTORY_DATE")) > len(read(Path("in", output.name), "HISTORY_DATE"))


@pytest.mark.parametrize("change", [{"operator": "Y"}, {"error": 4}, {"reflag_raw": True}])
def test_one_that_comes_back_is_redone_for_any_other_adjustment(change):
    put(path := make_station(), "DOXY_QC", (0, 3), "1")
    comes_back(adjusted(path, operator="X"))
    assert status(**({"operator": "X"} | change)) == "written"


def test_one_that_comes_back_with_other_changes_gets_no_new_record_and_stays_ours(file_system):
    output = adjusted(make_station())
    put(back := comes_back(output), "TEMP_DOXY", (0, 0), 12.5)
    put(back, "DATE_UPDATE", ..., text(output, "DATE_UPDATE")[:8] + "000000")
    assert [status(), status()] == ["written", "unchanged"]
    for name in ("TEMP_DOXY", "DATE_UPDATE", "HISTORY_DATE", "SCIENTIFIC_CALIB_DATE"):
        assert read(output, name).tobytes() == read(back, name).tobytes()
    assert (output.read_bytes() == back.read_bytes()) == (file_system == "notes")
    put(back, "DOXY", (0, 0), 200)
    assert status() == "written" and read(output, "DOXY_ADJUSTED", (0, 0)) == pytest.approx(210)


def test_a_change_that_leaves_the_content_the_same_touches_nothing(file_system, monkeypatch):
    adjusted(path := make_station())
    before = stamps()
    monkeypatch.setattr(targets, "VERSION", "99.0.0")
    monkeypatch.setattr("argo_o2.argo.editing.VERSION", "9.0.0")
    put(core_of(path), "PI_NAME", 0, "Someone else")
    assert (status(bad_salinity=4), stamps()) == ("unchanged", before)
    monkeypatch.setattr(reconcile, "draft_output", None)  # which a note makes needless
    assert status(bad_salinity=4) == ("unchanged" if file_system == "notes" else "failed")


@pytest.mark.parametrize(
    ("name", "index", "value"),
    [("PI_NAME", 0, "Other"), ("HISTORY_STEP", (0, 0), "ARUP"), ("TEMP_DOXY", (0, 0), 9)],
)
def test_any_change_of_the_input_reaches_the_output(name, index, value):
    output = adjusted(path := make_station())
    put(path, name, index, value)
    assert status() == "written"
    assert read(output, name, index).tobytes() == read(path, name, index).tobytes()


@pytest.mark.parametrize("flavour", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_an_edit_that_keeps_the_date_is_never_overwritten(flavour, file_system):
    if (flavour, file_system) == ("NETCDF4", "no notes"):
        pytest.skip("such a file has no checksum")
    output = adjusted(path := make_station(flavour=flavour))
    put(output, "DOXY_ADJUSTED_QC", (0, 3), "3")
    assert status() == "unchanged" and "edited after" in failure(path, slope=1.06)
    assert text(output, "DOXY_ADJUSTED_QC", (0, 3)) == "3"
    assert "edited after" in cli("adjust", "in", "--slope", 1.05, "-q").stderr
    assert "slope" in attribute(adjusted(path, force=True), "argo_o2_provenance")


@pytest.mark.parametrize("mode", ["A", "D"])
def test_submissions_that_come_back_late_do_not_take_turns(mode):
    make_station()
    sent, statuses = [], []
    for night in range(7):
        if night >= 2:  # what was sent two nights ago
            Path("in", sent[-2][0]).write_bytes(sent[-2][1])
        statuses.append(status(slope=1.03 if night else 1.02, mode=mode))
        sent += [(path.name, path.read_bytes()) for path in stamps()]
    assert statuses == ["written"] * 3 + ["unchanged"] * 4


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [("DOXY_ADJUSTED", 123, "do not follow"), ("DOXY_ADJUSTED_QC", "3", "has flags")],
)
def test_an_upgrade_does_not_overwrite_an_edit(name, value, cause):
    old = Path(shutil.copytree(ROOT / "tests/release_1_1_0", "old"))
    put(output := old / "delayed/9900001/profiles/BD9900001_005.nc", name, (0, 3), value)
    os.utime(output, (0, 4e9))
    before = stamps(old)
    told = cli("adjust", old / "input", "--config", old / "settings.toml", "-o", old / "delayed")
    assert (told.exit_code, cause in told.stderr, stamps(old)) == (1, True, before)
