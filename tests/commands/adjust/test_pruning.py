"""Stale files are named, and only those that hold nobody's work are removed."""

import os
import shutil
from pathlib import Path

import pytest

import argo_o2
from support import (
    ROOT,
    adjusted,
    cli,
    core_of,
    files_under,
    make_station,
    put,
    read,
    records,
    stamps,
)

PROFILES = Path("adjusted/9900001/profiles")
FIFTH = PROFILES / "BR9900001_005.nc"


def station(wmo="9900001", cycle=5):
    return make_station(lambda station, *_: station.update(wmo=wmo), cycle)


def delivered(cycle, **options):
    return Path(
        shutil.copy(adjusted(station(cycle=cycle), output="work", force=True, **options), "in")
    )


def night(*arguments):
    return cli("adjust", "in", "--carry-forward", *arguments)


def due(**options):
    return argo_o2.status("in", output="adjusted", **options)[0]


@pytest.fixture
def failed_sensor():
    """An earlier night carried cycle 3 on to cycle 5, but cycle 4 has since been condemned."""
    delivered(3), station(), night(), delivered(4, flag=["4=4"])


def test_a_stale_file_is_named_even_quietly_and_goes_only_with_prune(failed_sensor):
    told = night("-q")
    assert told.exit_code == 0 and told.stderr.startswith(f"stale: {FIFTH}: nothing is carried on")
    assert (records(night("--json"))[-1]["stale"], due()["stale"][0]["file"]) == (str(FIFTH),) * 2
    assert "1 stale file" in due()["due"]
    assert f"would be removed: {FIFTH}" in night("-q", "--prune", "--dry-run").stderr
    assert FIFTH.exists()
    result = night("--prune", "--json", "-q", "--log-file", "log")
    last = records(result)[-1]
    assert (last["status"], last["stale"], last["pruned"]) == ("skipped", str(FIFTH), True)
    assert result.stderr.startswith(f"attention: {FIFTH.name}: removed: nothing is carried on")
    assert (os.listdir("adjusted"), due()["stale"]) == ([], [])
    assert f"removed: {FIFTH}" in Path("log").read_text()


@pytest.mark.parametrize("how", [("--carry-forward",), ("--mode", "A", "--slope", 1.1)])
@pytest.mark.parametrize("other_mode", ["R", "D"])
def test_real_time_output_goes_at_once_when_its_input_goes_to_delayed_mode(how, other_mode):
    delivered(3)
    path = station()
    if other_mode == "D":  # so that our real-time file has the very name of the delayed-mode one
        put(path, "PARAMETER_DATA_MODE", (0, 1), "D"), put(path, "DATA_MODE", 0, "D")
        path = path.rename(path.with_name("BD9900001_005.nc"))
    cli("adjust", "in", *how)
    assert files_under("adjusted") == [path.name]
    shutil.copy(adjusted(path, output="work"), "in")
    assert "gone to delayed mode" in due()["stale"][0]["reason"]
    assert cli("adjust", "in", *how, "-q").stderr.endswith("gone to delayed mode [pruned]\n")
    assert files_under("adjusted") == []


@pytest.mark.parametrize("coefficients", [("-c", "early.csv"), ()])
def test_a_cycle_that_is_no_longer_condemned_is_stale(coefficients):
    station()
    Path("early.csv").write_text("wmo,last_cycle,slope\n9900001,2,1.1")
    table = Path("in/9900001_flags.csv")
    table.write_text("cycle,flag\n5,4")
    assert cli("adjust", "in", *coefficients).exit_code == 0 and due()["stale"] == []
    table.write_text("cycle,flag\n5,1")
    told = cli("adjust", "in", *coefficients, "-q")
    assert told.exit_code == (0 if coefficients else 2) and f"stale: {PROFILES}/BD" in told.stderr
    assert len(due()["stale"]) == 1
    night("--prune")
    assert len(files_under("adjusted")) == 1  # mode A never removes delayed mode
    assert cli("adjust", "in", *coefficients, "--prune").exit_code == 0
    assert files_under("adjusted") == []


@pytest.fixture
def fleet():
    """A float that is carried on, two with coefficient files, and a cycle that is condemned."""
    delivered(3), station(), station("9900002"), station("9900003"), station("9900004")
    Path("c").mkdir(), Path("empty").mkdir(), Path("elsewhere").mkdir()
    for name in ("c/9900002", "c/9900003", "elsewhere/9900009"):
        Path(f"{name}_summary.txt").write_text("SLOPE=1.1")
    Path("c/9900004_flags.csv").write_text("cycle,flag\n5,4")
    night("-c", "c")
    assert len(files_under("adjusted")) == 4
    return files_under("adjusted")


@pytest.mark.parametrize(
    "place",
    ["typo", "empty", "elsewhere", "elsewhere/9900009_summary.txt", "c/9900002_summary.txt", None],
)
@pytest.mark.parametrize("how", [("--carry-forward",), ("--mode", "A")])
def test_a_mistyped_or_unmounted_place_prunes_nothing(fleet, place, how):
    where = ("-c", place) if place else ("--flags", "empty")
    result = cli("adjust", "in", *how, *where, "--prune", "-q")
    assert files_under("adjusted") == fleet
    assert "it is not pruned" in result.stderr or place == "typo"


@pytest.mark.parametrize(
    "name",
    ["c/9900002_summary.txt", "c/9900004_flags.csv", "in/BD9900001_003.nc", "in/BR9900003_005.nc"],
)
def test_what_merely_cannot_be_read_prunes_nothing(fleet, name):
    Path(name).write_bytes(b"\0\0spoilt")
    before = stamps()
    assert (night("-c", "c", "--prune").exit_code, stamps()) == (1, before)


def test_what_its_own_source_withdraws_is_pruned(fleet):
    Path("c/9900002_summary.txt").write_text("last_cycle,slope\n4,1.1")
    Path("c/9900004_flags.csv").write_text("cycle,flag\n5,1")
    night("-c", "c", "--prune", "-j", 2)
    assert files_under("adjusted") == ["BR9900001_005.nc", "BR9900003_005.nc"]


def test_what_lacks_its_source_goes_only_with_force(fleet):
    Path("c/9900002_summary.txt").unlink(), Path("c/9900004_flags.csv").unlink()
    assert night("-c", "c", "--prune", "-q").stderr.count("--prune --force removes it") == 2
    assert files_under("adjusted") == fleet
    night("-c", "c", "--prune", "--force")
    assert files_under("adjusted") == ["BR9900001_005.nc", "BR9900003_005.nc"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("in", "--cycles", "1-4"),
        ("in/BD9900001_004.nc",),
        ("in", "--parameter", "DOXY_2", "--slope", 1),
    ],
)
def test_a_file_that_is_not_in_the_run_is_left_alone(failed_sensor, arguments):
    result = cli("adjust", *arguments, "--carry-forward", "--prune", "-q")
    assert (result.exit_code, result.stderr, FIFTH.exists()) == (0, "", True)


@pytest.mark.parametrize(
    ("name", "index", "value"),
    [("DATE_UPDATE", ..., "20300101000000"), ("DOXY_ADJUSTED_QC", (0, 3), "3")],
)
def test_a_file_that_someone_changed_is_named_and_never_removed(failed_sensor, name, index, value):
    put(FIFTH, name, index, value)
    assert "edited after" in night("--prune", "--force", "-q").stderr
    delivered(5)
    assert (records(night("--prune", "--json"))[-2]["stale"], FIFTH.exists()) == (None, True)


def test_a_foreign_file_is_named_and_never_removed(failed_sensor):
    shutil.copy("in/BR9900001_005.nc", FIFTH)
    assert "did not write it" in night("--prune", "--force", "-q").stderr and FIFTH.exists()


def test_an_input_is_never_removed(failed_sensor):
    for path in Path("in").glob("[RB]*"):
        if not (PROFILES / path.name).exists():
            shutil.copy(path, PROFILES)
    before = stamps()
    cli("adjust", PROFILES, "--carry-forward", "--prune")
    (link := Path("in", FIFTH.name)).unlink(), link.symlink_to(FIFTH.resolve())
    night("--prune")
    assert stamps() == before


def test_a_report_follows_what_is_pruned(failed_sensor):
    (page := Path("adjusted/9900001/9900001_report.html")).write_text(
        '<meta name="generator" content="argo-o2'
    )
    night("--prune", "--report")
    assert not page.parent.exists()


@pytest.mark.parametrize("edited", [False, True])
def test_a_file_without_a_checksum_goes_only_if_its_values_follow_from_its_record(edited):
    shutil.copytree(ROOT / "tests/release_1_1_0/input", "in")
    shutil.copytree(ROOT / "tests/release_1_1_0/carried", "adjusted")
    output = PROFILES / "BR9900001_010.nc"
    if edited:
        put(output, "DOXY_ADJUSTED", (0, 3), 123)
    shutil.copy(adjusted("in/BR9900001_010.nc", output="work"), "in")
    night("--prune")
    assert output.exists() == edited


def test_delayed_mode_without_a_checksum_goes_only_by_force_and_if_its_time_stamp_is_ours():
    shutil.copytree(ROOT / "tests/release_1_1_0/input", "in")
    shutil.copytree(ROOT / "tests/release_1_1_0/delayed", "adjusted")
    Path("early.csv").write_text("wmo,last_cycle,slope\n9900001,2,1.1")
    os.utime(PROFILES / "BD9900001_005.nc", (0, 0))
    for name in ("BD9900001_010.nc", "BD9900001_012.nc"):
        os.utime(PROFILES / name, (0, 4e9))
    command = ("adjust", "in", "-c", "early.csv", "--prune", "-q")
    assert "being of an earlier release" in cli(*command).stderr
    assert len(files_under("adjusted")) == 3
    assert "no checksum" in cli(*command, "--force").stderr
    assert files_under("adjusted") == ["BD9900001_010.nc", "BD9900001_012.nc"]


def test_status_shows_rows_that_delayed_mode_lacks():
    adjusted(station()), adjusted(station(cycle=6))
    Path("in/9900001_flags.csv").write_text("cycle,top,flag\n5,,4\n6,,1\n6,9000,4")
    assert due()["unflagged_cycles"] == [5] and "--cycles 5" in due()["due"][0]
    cli("adjust", "in", "--slope", 1.05)
    assert (due()["unflagged_cycles"], due()["due"]) == ([], [])


def test_status_shows_what_the_nightly_run_refuses():
    source, _ = delivered(3), core_of(station()).unlink()
    shutil.copy(station(cycle=6), "blocked.nc"), station(cycle=7)
    PROFILES.mkdir(parents=True), shutil.copy("blocked.nc", PROFILES / "BR9900001_006.nc")

    def foreseen_and_failed():
        foreseen = records(cli("status", "in", "-o", "adjusted", "--json"))[0]["refused"]
        failed = [r for r in records(night("--json", "--dry-run")) if r["status"] == "failed"]
        assert foreseen == [{"file": r["input"], "reason": r["reason"]} for r in failed]
        return len(failed)

    assert foreseen_and_failed() == 2
    Path("argo-o2.toml").write_text(f'[float.9900001]\ncomment = "{"long " * 50}"')
    assert foreseen_and_failed() == 3
    put(source, "DOXY_ADJUSTED", (0, 7), 100)
    assert foreseen_and_failed() == 3
    assert "3 files would fail: nothing can be carried on" in cli("status", "in").stderr


@pytest.mark.parametrize("how", ["another's table", "dangling link", "no delayed mode"])
def test_other_things_that_only_seem_to_be_withdrawn_prune_nothing(fleet, how):
    arguments = []
    if how == "another's table":
        arguments = ["--flags", shutil.copy("c/9900004_flags.csv", "9900009_flags.csv")]
    elif how == "dangling link":
        Path("c/9900002_summary.txt").unlink(), Path("c/9900002").symlink_to("nowhere")
    else:
        Path("in/BD9900001_003.nc").unlink(), Path("in/BR9900001_003.nc").unlink()
    assert "it is not pruned" in night("-c", "c", "--prune", "-q", *arguments).stderr
    assert files_under("adjusted") == fleet


def test_a_forgotten_c_is_one_error_and_calls_nothing_stale(fleet):
    result = cli("adjust", "in/BR9900002_005.nc", "--mode", "A")
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)


def test_a_night_that_lacks_the_table_of_its_delayed_mode_says_so():
    Path("rows.csv").write_text("wmo,cycle,top,flag\n9900001,3-,900,4")
    delivered(3, flags="rows.csv"), station()
    assert "this run does not find" in night().stderr
    assert "does not find" not in night("--flags", "rows.csv").stderr


def test_status_foresees_that_an_edit_is_in_the_way():
    delivered(3), station(), night()
    put(FIFTH, "DOXY_ADJUSTED_QC", (0, 3), "3")
    assert due()["refused"] == []
    Path("in/9900001_flags.csv").write_text("cycle,top,flag\n5,500,4")
    assert "in the way" in due()["refused"][0]["reason"] and night().exit_code == 1


def test_numbers_have_no_source_that_could_withdraw_them(fleet):
    settings = Path("argo-o2.toml")
    settings.write_text("[float.9900003]\nslope = 1.2\n[float.9900004]\nslope = 1.2")
    night("--prune", "--flags", "c")
    assert files_under("adjusted") == fleet
    settings.write_text("[float.9900004]\nslope = 1.2")
    assert "given as numbers" in night("--prune", "--flags", "c").stderr
    assert files_under("adjusted") == fleet


def test_delayed_mode_that_is_cut_short_is_named():
    os.truncate(adjusted(station(cycle=2)), 9000), delivered(3)
    assert "cut short" in night("-q", "--prune").stderr and len(files_under("adjusted")) == 1


@pytest.mark.parametrize("place", ["c/9900003", "trial.csv", None])
def test_another_place_that_serves_some_float_does_not_vouch_for_the_rest(fleet, place):
    Path("c/9900003").mkdir(), Path("trial.csv").write_text("wmo,slope\n9900003,1.2")
    Path("c/9900003/9900003_summary.txt").write_text("SLOPE=1.2")
    Path("in/9900003_summary.txt").write_text("SLOPE=1.2")
    told = night("--prune", "-q", *(("-c", place) if place else ())).stderr
    assert (files_under("adjusted"), told.count("it is not pruned")) == (fleet, 2)


def test_a_place_that_was_renamed_is_trusted_once_it_has_served_the_file(fleet):
    Path("c").rename("decisions")
    before = stamps()
    night("-c", "decisions")
    assert stamps() == before
    Path("decisions/9900002_summary.txt").write_text("last_cycle,slope\n4,1.1")
    night("-c", Path("decisions").resolve(), "--prune")
    assert set(fleet) - set(files_under("adjusted")) == {"BR9900002_005.nc"}


@pytest.mark.parametrize("content", ["slope\n1.1", "slope\n1.1x"])
def test_coefficients_that_are_passed_over_for_their_name_prune_nothing(fleet, content):
    Path("c/9900002_summary.txt").unlink(), Path("c/9900002_gain.csv").write_text(content)
    assert "9900002_gain.csv" in night("-c", "c", "--prune", "-q").stderr
    assert files_under("adjusted") == fleet


@pytest.mark.parametrize(("date", "named"), [("29990101000000", True), ("20200101000000", False)])
def test_our_delayed_mode_is_named_beside_an_input_with_later_delayed_mode(date, named):
    ours = adjusted(station(), slope=1.1)
    put(delivered(5), "SCIENTIFIC_CALIB_DATE", (slice(None), 0, 2), date * 2)
    told = night("--prune", "-q").stderr
    assert (f"{ours} should not be submitted" in told, len(due()["stale"])) == (named, named)
    assert ours.exists()


def test_an_unmounted_flag_table_does_not_undo_a_review_in_a_tree_of_an_earlier_release():
    shutil.copytree(ROOT / "tests/release_1_1_0/input", "in")
    shutil.copytree(ROOT / "tests/release_1_1_0/carried", "adjusted")
    shutil.copy(ROOT / "tests/release_1_1_0/delayed/9900001/profiles/BD9900001_005.nc", "in")
    output = PROFILES / "BR9900001_010.nc"
    put(output, "DOXY_ADJUSTED_QC", (0, 3), "3"), Path("c").mkdir()
    result = night("-c", "c", "-q")
    assert (result.exit_code, result.stderr.count("this run finds none")) == (1, 1)
    assert read(output, "DOXY_ADJUSTED_QC", (0, 3)) == b"3"
