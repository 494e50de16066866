"""Only its source can withdraw a decision, and a run says what it changed."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import argo_o2
from support import (
    FILL,
    ROOT,
    adjusted,
    attribute,
    cli,
    core_of,
    files_under,
    make_station,
    put,
    read,
    records,
    stamps,
    text,
)

TABLE = Path("decisions/9900001_flags.csv")
GAINS = Path("decisions/9900001_coefficients.csv")


@pytest.fixture(autouse=True)
def centre():
    Path("decisions").mkdir()
    Path("argo-o2.toml").write_text('coefficients = "decisions"\n')
    GAINS.write_text("slope\n1.01")


def rows(*lines):
    TABLE.write_text("\n".join(["cycle,top,bottom,flag", *lines]))


def night(*arguments):
    return cli("adjust", "in", "--carry-forward", "--prune", "-q", *arguments)


def operator(*arguments):
    return cli("adjust", "in", "-q", *arguments)


def expert(cycle, slope=1.08):
    return Path(shutil.copy(adjusted(make_station(cycle=cycle), slope=slope, output="work"), "in"))


def output(cycle):
    return next(Path("adjusted").rglob(f"*_{cycle:03}.nc"))


def flags(cycle):
    return text(output(cycle), "DOXY_ADJUSTED_QC", 0)


def gain(cycle):
    values = read(output(cycle), "DOXY_ADJUSTED", 0)
    return approx(np.median((values / read(output(cycle), "DOXY", 0))[values != FILL]))


def come_back():
    for path in Path("adjusted").rglob("*.nc"):
        shutil.copyfile(path, Path("in", path.name))


def outdated(*arguments):
    (result,) = records(cli("status", "in", "-o", "adjusted", "--json", *arguments))
    assert bool(result["outdated"]) == any("outdated" in line for line in result["due"])
    return [(one["cycle"], *one["by"]) for one in result["outdated"]]


@pytest.mark.parametrize("lost", ["table", "--flags", "--core-dir"])
def test_a_dead_optode_stays_bad_while_its_table_is_missing(lost):
    expert(3), make_station(), Path("cores/9900001").mkdir(parents=True), rows("5-,,,4")
    where = {"table": (), "--flags": ("--flags", "cores"), "--core-dir": ("--core-dir", "cores")}
    table = TABLE if lost == "table" else TABLE.rename(f"cores/9900001/{TABLE.name}")
    night(*where[lost]), make_station(cycle=6)
    table.rename("away")
    before, result = stamps(), night(*where[lost])
    assert (result.exit_code, stamps()) == (1, before)
    (line,) = result.stderr.splitlines()
    assert "(cycles 5-6): held" in line and line.endswith("give --force [held]")
    status = records(cli("status", "in", "-o", "adjusted", "--json"))[0]
    assert len(status["refused"]) == 2
    Path("away").rename(table)
    assert (night(*where[lost]).stderr, set(flags(5) + flags(6))) == ("", {"4"})
    table.unlink()
    assert "[flag-lifted]" in night("--force").stderr and set(flags(5)) == {"1"}


def test_a_table_that_has_moved_with_its_rows_holds_nothing():
    make_station(), rows("5,0,50,4"), operator()
    Path("decisions").rename("moved")
    before = stamps()
    assert (operator("-c", "moved").stderr, stamps()) == ("", before)


def test_a_new_table_in_the_same_place_is_told_once():
    expert(3), make_station(), rows("5-,,,4"), night(), TABLE.unlink()
    cli("screen", "in", "-o", "decisions/")
    assert night().stderr.endswith("an operator's flag has become milder [flag-lifted]\n")
    assert night().stderr == ""


def test_a_row_that_misses_its_level_after_the_pressure_moved_is_told():
    expert(3)
    pres = read(path := make_station(), "PRES", (0, 20))
    rows(f"5,{pres},{pres},4"), night()
    for file in (path, core_of(path)):
        put(file, "PRES", 0, read(file, "PRES", 0) + np.float32(0.1))
    result = night("--json")
    assert "[flag-lifted]" in result.stderr
    assert records(result)[-1]["changes"]["lifted_flags"] == 1


def test_a_flag_that_the_data_gave_may_get_milder_in_silence():
    expert(3)
    put(core := core_of(make_station()), "TEMP_QC", (0, 20), "4")
    night(), put(core, "TEMP_QC", (0, 20), "1")
    result = night("--json")
    assert (result.stderr, records(result)[-1]["changes"]["milder_flags"]) == ("", 1)


@pytest.mark.parametrize("earlier", [None, 2])
def test_a_gain_does_not_fall_back_while_its_delayed_mode_is_missing(earlier):
    if earlier:
        expert(earlier, 1.01)
    delayed = expert(3)
    make_station(), night(), delayed.rename("away"), make_station(cycle=6)
    before, result = stamps(), night()
    assert ("cycle 3, whose delayed-mode file is missing" in result.stderr, stamps()) == (
        True,
        before,
    )
    Path("away").rename(delayed)
    assert (night().stderr, gain(5), gain(6)) == ("", 1.08, 1.08)


def test_so_it_is_in_a_tree_of_an_earlier_release():
    shutil.copytree(ROOT / "tests/release_1_1_0/input", "in")
    shutil.copytree(ROOT / "tests/release_1_1_0/carried", "adjusted")
    before = stamps()
    assert ("[held]" in night().stderr, stamps()) == (True, before)


@pytest.mark.parametrize("other", [("-c", "colleague/decisions"), ("--slope", 1.1)])
def test_prune_spares_a_colleagues_delayed_mode(other):
    make_station(cycle=8), make_station(cycle=9), make_station(cycle=10)
    Path("colleague/decisions").mkdir(parents=True)
    Path("colleague", GAINS).write_text("slope\n1.1")
    operator(), operator("--cycles", 9, *other)
    GAINS.write_text("last_cycle,slope\n8,1.01")
    told = operator("--prune").stderr
    assert files_under("adjusted") == ["BD9900001_008.nc", "BD9900001_009.nc"]
    assert "_009.nc: no coeff" in told and "attention: BD9900001_010.nc: removed" in told


@pytest.mark.parametrize("tree", ["kept", "emptied"])
@pytest.mark.parametrize("row", ["5,0,50,4", "5,0,2000,2", "5,,,1", "6,,,4"])
def test_flags_that_came_back_follow_their_table(row, tree):
    raw = make_station()
    rows("5,0,2000,4"), operator(), come_back(), rows(row)
    if tree == "emptied":
        shutil.rmtree("adjusted")
    assert "[flag-lifted]" in operator().stderr
    shutil.copytree("in", "raw", ignore=shutil.ignore_patterns("BD*"))
    (fresh,) = argo_o2.adjust(
        Path("raw", raw.name), coefficients="decisions", output="fresh", flag=()
    )
    for name in ("DOXY_ADJUSTED_QC", "DOXY_ADJUSTED"):
        assert np.array_equal(read(output(5), name), read(fresh.output, name))


def test_flags_from_anywhere_else_outlast_the_rows_that_covered_them():
    expert_file = expert(5)
    put(expert_file, "DOXY_ADJUSTED_QC", (0, 30), "4")
    rows("5,0,2000,4"), operator("--flag", "5:0-10=3"), come_back()
    rows("5,0,2000,2"), operator(), come_back(), rows()
    shallow = int((read(expert_file, "PRES", 0) <= 10).sum())
    assert "argo-o2 gave it; see --reset-flags" in cli("adjust", "in").stderr
    assert flags(5) == "3" * shallow + "1" * (30 - shallow) + "4" + "1" * 24
    assert "[flag-lifted]" in operator("--reset-flags").stderr and set(flags(5)) == {"1"}


def test_another_table_withdraws_no_flag_that_came_back():
    make_station(), rows("5,0,2000,4"), operator(), come_back(), shutil.rmtree("adjusted")
    Path("other.csv").write_text("wmo,cycle,flag\n9900001,5,1")
    operator("--flags", "other.csv", "--slope", 1.1)
    assert set(flags(5)) == {"4"}


def test_qc_ends_with_its_gain():
    make_station(), operator("--qc", 2), come_back(), operator("--error", 4), come_back()
    assert set(flags(5)) == {"2"}
    GAINS.write_text("slope\n1.02")
    operator(), come_back(), make_station(cycle=6), night()
    assert set(flags(5) + flags(6)) == {"1"}


def test_flags_of_an_earlier_release_stay_and_the_run_says_why():
    shutil.copytree(ROOT / "tests/release_1_1_0/input", "in")
    shutil.copy(ROOT / "tests/release_1_1_0/delayed/9900001/profiles/BD9900001_005.nc", "in")
    put("in/BD9900001_005.nc", "DOXY_ADJUSTED_QC", (0, 30), "4")
    assert "an earlier release did not record" in cli("adjust", "in", "--cycles", 5).stderr
    assert flags(5)[30] == "4"


def test_a_cycle_that_its_temperature_spoilt_is_passed_over():
    expert(3)
    put(core_of(make_station(cycle=4)), "TEMP_QC", ..., "4" * 110)
    shutil.copy(adjusted("in/BR9900001_004.nc", output="work"), "in"), make_station()
    assert (night().stderr, gain(5)) == ("", 1.08)


def test_a_late_delayed_mode_cycle_is_told_in_one_line():
    expert(2), make_station(cycle=3), make_station(cycle=4), make_station(), night(), expert(6)
    (line,) = night().stderr.splitlines()
    assert "(cycles 3-5): removed" in line and night().stderr == ""


def test_coefficients_and_cycles_that_the_settings_overrule_are_told():
    expert(3), make_station(), make_station(cycle=9), night()
    Path("argo-o2.toml").write_text("carry-forward = true")
    assert "--slope is not used" in operator("--slope", 1.1).stderr
    Path("argo-o2.toml").write_text('[float.9900001]\ncycles = "1-8"')
    assert "cycles 9 of float 9900001 keep their earlier" in night().stderr
    assert night("--cycles", "1-8").stderr == ""


def test_a_period_without_an_end_reaches_later_cycles():
    make_station(), make_station(cycle=6)
    Path("grey.txt").write_text(
        "PLATFORM_CODE,PARAMETER_NAME,START_DATE,END_DATE,QUALITY_CODE,COMMENT,DAC\n"
        "9900001,DOXY,20220101,,4,dead,IF\n"
    )
    cli("screen", "in", "--from", "grey.txt", "-o", "decisions/"), make_station(cycle=7), operator()
    assert set(flags(7)) == {"4"}
    assert argo_o2.screen("in", "decisions/", lists="grey.txt")[0]["proposals"] == []


@pytest.mark.parametrize("how", [(), ("--dry-run",), ("--force",), ("-j", 2)])
def test_a_refit_says_what_it_changes(how):
    raw = read(make_station(), "DOXY")
    rows("5,1000,,3")
    assert records(operator("--json"))[0]["changes"] is None
    pres = read(output(5), "PRES")[raw != FILL]
    error = np.median(read(output(5), "DOXY_ADJUSTED_ERROR")[raw != FILL])
    GAINS.write_text("slope\n1.05"), rows("5,,100,2")
    result = cli("adjust", "in", "--json", *how)
    assert records(result)[0]["changes"] == {
        "milder_flags": (pres >= 1000).sum(),
        "worse_flags": (pres <= 100).sum(),
        "lifted_flags": (pres >= 1000).sum(),
        "largest_change": approx(0.04 * raw[raw != FILL].max(), abs=1e-3),
        "gain_before": approx(1.01),
        "gain_after": approx(1.05),
        "error_before": approx(error, abs=1e-3),
        "error_after": approx(error, abs=1e-3),
    }
    assert "9900001: in 1 replaced file, the gain goes from 1.0100 to 1.0500" in result.stderr


def test_a_rerun_tells_of_one_segments_gain_of_the_error_and_of_a_lost_operator():
    raws = [read(make_station(cycle=cycle), "DOXY") for cycle in (3, 4, 5)]
    operator("--error", "1%", "--operator", "Test Operator")
    GAINS.write_text("first_cycle,last_cycle,slope\n0,4,1.01\n5,,1.1")
    told, usual = cli("adjust", "in", "--error", "4%").stderr, np.median(raws[2][raws[2] != FILL])
    errors = f"{0.0101 * usual:.2f} to {0.044 * usual:.2f}"
    assert f"from 1.0100 to 1.1000 and the error from {errors}" in told
    assert "[earlier-operator]" in told


def test_the_record_holds_no_path():
    make_station(), rows("5,0,50,4")
    Path("salt.csv").write_text("pres,psal\n0,35")
    operator(
        "--substitute-salinity", "salt.csv", "--flags", TABLE, "--launch-date", "2022-03-16 06:00"
    )
    record = attribute(output(5), "argo_o2_provenance")
    assert '"rows":[["5",0.0,50.0,4,null,0]]' in record
    assert not any(part in record for part in ("/", ".csv", "salt"))


def test_status_says_by_what_delayed_mode_is_outdated():
    paths = [make_station(cycle=cycle) for cycle in range(3, 10)]
    operator()
    assert outdated() == []
    put(core_of(paths[0]), "TEMP_QC", (0, 20), "4")
    put(paths[1], "DOXY", (0, 20), 123)
    GAINS.write_text("first_cycle,last_cycle,slope\n0,4,1.01\n5,5,1.02\n6,,1.01")
    rows("6,0,50,3"), paths[4].unlink()
    put(core_of(paths[5]), "PI_NAME", 0, "Someone else")
    assert outdated("-j", 2) == [
        (3, "core file"),
        (4, "input"),
        (5, "coefficients"),
        (6, "flag table"),
        (7, "input"),
    ]
    operator()
    assert outdated() == [(7, "input")]
    with Path("argo-o2.toml").open("a") as settings:
        settings.write("qc = 2")
    assert (9, "options") in outdated()


@pytest.mark.parametrize(
    "typed",
    [
        ("--slope", 1.1, "--offset", 2, "--optode-pressure", "--response-time", 70),
        ("--qc", 2, "--flag", "5:0-50=4", "--response-time", 70, "--temperature", "optode"),
        ("--flags", "mine.csv", "--substitute-salinity", "salt.csv"),
    ],
)
def test_status_takes_typed_options_from_the_record(typed):
    put(core := core_of(make_station()), "PSAL_QC", (0, slice(30, 40)), "4" * 10)
    Path("mine.csv").write_text("wmo,cycle,bottom,flag\n9900001,5,50,4")
    Path("salt.csv").write_text("pres,psal\n0,35")
    assert operator(*typed).exit_code == 0
    put(core, "PI_NAME", 0, "Someone else")
    assert outdated() == []
    put(core, "PRES_QC", (0, 46), "4")
    assert outdated() == [(5, "core file")]


def test_the_first_of_two_optodes_keeps_its_record():
    make_station(lambda _, core, bio: bio.update(DOXY_2=bio["DOXY"]))
    TABLE.write_text("cycle,bottom,flag,parameter\n5,50,4,DOXY")
    operator(), come_back(), shutil.rmtree("adjusted"), operator("--parameter", "DOXY_2")
    assert outdated("--parameter", "DOXY_2") == []
    TABLE.write_text("cycle,bottom,flag,parameter\n5,,2,DOXY")
    assert outdated("--parameter", "DOXY_2") == outdated() == [(5, "flag table")]
    come_back(), shutil.rmtree("adjusted"), operator()
    assert set(flags(5)) == {"2"}


@pytest.mark.parametrize("tree", ["kept", "emptied"])
def test_a_new_cycle_waits_for_a_table_whose_rows_had_reached_none(tree):
    make_station(cycle=4), rows("5-,,,4"), operator(), come_back(), TABLE.rename("away")
    if tree == "emptied":
        shutil.rmtree("adjusted")
    make_station()
    assert night().stderr.endswith("[held]\n") and not list(Path().rglob("adjusted/**/*_005.nc"))
    night("--force"), make_station(cycle=6)
    assert (night().stderr, set(flags(6))) == ("", {"1"})


def test_an_operators_own_table_holds_no_new_cycle():
    Path("mine.csv").write_text("wmo,cycle,bottom,flag\n9900001,4,50,4")
    make_station(cycle=4), operator("--flags", "mine.csv"), make_station()
    assert (night().stderr, gain(5)) == ("", 1.01)


def test_flags_that_came_back_follow_a_table_that_a_run_has_met_at_its_new_place():
    make_station(), rows("5,0,2000,4"), operator(), come_back()
    Path("decisions").rename("moved"), Path("argo-o2.toml").write_text('coefficients = "moved"')
    before = stamps()
    assert (operator().stderr, stamps()) == ("", before)
    for flag in "32":
        Path("moved", TABLE.name).write_text(f"cycle,flag\n5,{flag}")
        assert outdated() == [(5, "flag table")]
        assert "[flag-lifted]" in operator().stderr and set(flags(5)) == {flag}


def test_carrying_goes_on_when_the_temperature_of_a_spoilt_cycle_is_mended():
    expert(3)
    put(core := core_of(make_station(cycle=4)), "TEMP_QC", ..., "4" * 110)
    shutil.copy(adjusted("in/BR9900001_004.nc", output="work"), "in"), make_station(), night()
    put(core, "TEMP_QC", ..., "1" * 110)
    assert (night().stderr, gain(5)) == ("", 1.08)


def test_a_lost_coefficient_file_is_one_line_and_is_due():
    make_station(cycle=4), make_station(), night(), GAINS.unlink()
    (line,) = [line for line in night().stderr.splitlines() if not line.startswith("error")]
    assert "(cycles 4-5)" in line and line.endswith("[held]")
    assert len(records(cli("status", "in", "-o", "adjusted", "--json"))[0]["stale"]) == 2


def test_a_run_in_delayed_mode_leaves_carried_files_to_the_night():
    GAINS.write_text("last_cycle,slope\n4,1.01")
    make_station(cycle=4), make_station(), operator(), night()
    assert (operator("--prune").stderr, gain(5)) == ("", 1.01)
