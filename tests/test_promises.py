"""Programs written against an earlier release, and the files that it wrote, keep working."""

import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import argo_o2
from argo_o2.cli.main import main
from argo_o2.settings.request import Request
from support import (
    OWNED,
    ROOT,
    SAMPLE,
    adjusted,
    attribute,
    cli,
    put,
    read,
    record,
    records,
    stamps,
)

OLD = ROOT / "tests/release_1_0_0"
SECOND = ROOT / "tests/release_1_1_0"
THIRD = ROOT / "tests/release_1_2_0"
SURFACES = [json.loads((release / "surface.json").read_text()) for release in (OLD, SECOND, THIRD)]
RECORD = ("EQUATION", "COEFFICIENT", "COMMENT")
DELAYED = "delayed/9900001/profiles/BD9900001_005.nc"


def promised(part):
    return sorted({item for surface in SURFACES for item in surface[part].items()})


@pytest.fixture
def old():
    return Path(shutil.copytree(OLD, "old"))


@pytest.fixture
def second():
    return Path(shutil.copytree(SECOND, "second"))


@pytest.fixture
def third():
    shutil.copytree(SECOND / "input", "third/input")
    return Path(shutil.copytree(THIRD, "third", dirs_exist_ok=True))


@pytest.mark.parametrize(("name", "options"), promised("options"))
def test_every_command_has_its_options(name, options):
    command = main
    for word in name.split():
        command = command.commands[word]
    now = {option for param in command.params for option in (*param.opts, *param.secondary_opts)}
    assert set(options.split()) <= now


@pytest.mark.parametrize(("name", "parameters"), promised("python"))
def test_every_public_name_takes_its_arguments_in_order(name, parameters):
    assert name in argo_o2.__all__
    if parameters:
        now = inspect.signature(getattr(argo_o2, name)).parameters.values()
        before = parameters.split()
        assert set(before) <= {p.name for p in now}
        positional = [p.name for p in now if p.kind is p.POSITIONAL_OR_KEYWORD]
        assert positional[: len(before)] == before[: len(positional)]
        assert all(p.default is not p.empty for p in now if p.name not in before)


@pytest.mark.parametrize("surface", SURFACES)
def test_adjust_takes_its_keywords(surface):
    assert set(surface["adjust keywords"].split()) <= {f.name for f in dataclasses.fields(Request)}


def keys_of(value, above=""):
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield above + key
            yield from keys_of(inner, f"{above}{key}.")


@pytest.mark.parametrize(("command", "keys"), promised("json"))
def test_every_json_key_is_there(command, keys):
    result = cli(*(word.format(sample=SAMPLE, old=SECOND) for word in command.split()), "--json")
    assert set(keys.split()) <= set(keys_of(records(result)))


def test_its_adjusted_files_are_verified_and_read_as_sources(old):
    results = argo_o2.check([old / "delayed", old / "real_time"])
    assert [(r.verified, r.errors, r.warnings) for r in results] == [(True, (), ())] * 2
    (entry,) = argo_o2.read_coefficients(old / DELAYED)["entries"]
    assert f"SLOPE={entry['slope']:.6f}" in record(old / DELAYED, "COEFFICIENT")
    assert entry["error"] == "error 3% of the value plus 1 mbar/year after 20220601000000"


def test_its_settings_and_summary_redo_its_output_with_the_same_values(old):
    command = (
        "adjust",
        old / "input",
        "--config",
        old / "settings.toml",
        "-o",
        old / "delayed",
        "--json",
    )
    assert [records(cli(*command))[0]["status"] for _ in range(2)] == ["written", "unchanged"]
    for name in (
        "DOXY_ADJUSTED",
        "DOXY_ADJUSTED_ERROR",
        "DOXY_ADJUSTED_QC",
        "SCIENTIFIC_CALIB_COMMENT",
    ):
        assert np.array_equal(read(old / DELAYED, name), read(OLD / DELAYED, name))
    assert attribute(old / DELAYED, "comment_dmqc_operator1") is None
    assert (
        attribute(old / DELAYED, "comment_dmqc_operator2")
        == "DOXY | | Test Operator, Test Institute"
    )


def test_mode_a_leaves_its_delayed_mode_output(old):
    (result,) = argo_o2.adjust(old / "input", slope=1.05, mode="A", output=old / "delayed")
    assert result.status == "skipped"


@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize(
    ("operator", "named"), [(None, "Test Operator, Test Institute"), ("New", "New")]
)
def test_its_operator_leaves_the_primary_contacts_place(old, replace, operator, named):
    output = adjusted(
        old / DELAYED, core_dir=old / "input", operator=operator, replace_calibration=replace
    )
    assert [attribute(output, f"comment_dmqc_operator{n}") for n in (1, 2, 3)] == [
        None,
        f"DOXY | | {named}",
        None,
    ]


def test_its_operator_is_shown_in_the_report(old):
    assert "Test Operator, Test Institute" in argo_o2.write_report(old / "delayed").read_text()


def assert_same_adjustment(ours, theirs):
    names = sorted(path.name for path in (theirs / "9900001/profiles").iterdir())
    assert sorted(path.name for path in (ours / "9900001/profiles").iterdir()) == names
    for name in names:
        new, then = (tree / "9900001/profiles" / name for tree in (ours, theirs))
        for variable in (*sorted(OWNED), *(f"SCIENTIFIC_CALIB_{f}" for f in RECORD)):
            assert np.array_equal(read(new, variable), read(then, variable)), (name, variable)
        assert attribute(new, "comment_dmqc_operator2") == attribute(then, "comment_dmqc_operator2")


def test_the_second_releases_files_are_verified(second):
    results = argo_o2.check([second / "delayed", second / "carried"], core_dir=second / "input")
    assert [(r.verified, r.errors, r.warnings) for r in results] == [(True, (), ())] * 6


def test_its_settings_by_float_segments_and_reviewed_table_give_the_same_files(second):
    result = cli("adjust", second / "input", "--config", second / "settings.toml")
    assert result.exit_code == 0
    assert_same_adjustment(Path("adjusted"), SECOND / "delayed")


def test_its_delayed_mode_is_carried_on_with_its_screened_table_as_it_carried_it(second):
    shutil.copytree(second / "carried", "adjusted", ignore=shutil.ignore_patterns("BR*"))
    argo_o2.adjust(second / "input", carry_forward=True, flags=second / "screened.csv")
    assert_same_adjustment(Path("adjusted"), SECOND / "carried")


def test_the_first_run_over_its_trees_touches_nothing(second, old):
    before = stamps(".")
    for arguments in (
        (second / "input", "--config", second / "settings.toml", "-o", second / "delayed"),
        (
            second / "input",
            "--carry-forward",
            "--flags",
            second / "screened.csv",
            "-o",
            second / "carried",
        ),
        (old / "input", "--config", old / "settings.toml", "--mode", "A", "-o", old / "real_time"),
    ):
        assert cli("adjust", *arguments, "--prune").exit_code == 0
    assert stamps(".") == before


def test_its_response_time_and_carried_record_are_read_as_sources(second):
    for name, slope, tau in (
        ("delayed/9900001/profiles/BD9900001_012.nc", 1.10984, 70),
        ("carried/9900001/profiles/BR9900001_012.nc", 1.04, None),
    ):
        (entry,) = argo_o2.read_coefficients(second / name)["entries"]
        assert (entry["slope"], entry["response_time"]) == (slope, tau)


@pytest.mark.parametrize(("table", "rows"), [("screened.csv", 3), ("reviewed.csv", 5)])
def test_screen_keeps_its_tables_and_proposes_nothing_again(second, table, rows):
    (result,) = argo_o2.screen(second / "input", second / table)
    assert (result["proposals"], result["kept_rows"], result["errors"]) == ([], rows, [])
    assert (second / table).read_bytes() == (SECOND / table).read_bytes()


def test_the_third_releases_files_are_verified_with_their_substitutes(third):
    trees = [third / name for name in ("delayed", "own", "carried")]
    results = argo_o2.check(trees, core_dir=third / "input")
    assert [(r.verified, r.errors, r.warnings) for r in results] == [(True, (), ())] * 7


def test_its_summary_and_its_table_with_proposals_give_the_same_values(third):
    assert cli("adjust", third / "input", "--config", third / "settings.toml").exit_code == 0
    for cycle in ("005", "010"):  # the substitute of cycle 12 also took unpumped levels
        name = f"9900001/profiles/BD9900001_{cycle}.nc"
        for variable in sorted(OWNED):
            then = read(THIRD / "delayed" / name, variable)
            assert np.array_equal(read(Path("adjusted", name), variable), then), (name, variable)


def test_its_flag_2_is_carried_on_as_it_carried_it(third):
    shutil.copytree(third / "carried", "adjusted", ignore=shutil.ignore_patterns("BR*"))
    argo_o2.adjust(third / "input", carry_forward=True, flags=third / "screened.csv")
    assert_same_adjustment(Path("adjusted"), THIRD / "carried")


def test_the_first_night_over_its_trees_touches_nothing(third):
    before = stamps(".")
    for tree, table in (("carried", "screened.csv"), ("delayed", "reviewed.csv")):
        options = ("--carry-forward", "--prune", "--flags", third / table, "-o", third / tree)
        assert cli("adjust", third / "input", *options).exit_code == 0
    assert stamps(".") == before


def test_its_seal_still_shows_a_change(third):
    put(third / DELAYED, "DOXY_ADJUSTED_QC", (0, 3), "3")
    before = (third / DELAYED).read_bytes()
    (result,) = argo_o2.adjust(third / "input/BR9900001_005.nc", slope=1, output=third / "delayed")
    assert (result.status, (third / DELAYED).read_bytes()) == ("failed", before)


def test_screen_keeps_its_answered_proposals(third):
    (result,) = argo_o2.screen(third / "input", third / "reviewed.csv")
    assert (result["proposals"], result["kept_rows"], result["errors"]) == ([], 4, [])
    assert (third / "reviewed.csv").read_bytes() == (THIRD / "reviewed.csv").read_bytes()


def test_its_month_of_era5_counts_as_present(third):
    results = argo_o2.download_era5(third / "input", third / "era5", dry_run=True)
    kept = [Path(result["file"]).name for result in results if result["status"] == "unchanged"]
    assert kept == [path.name for path in (THIRD / "era5").iterdir()]
    assert not any("2022-11" in str(result["request"]) for result in results)
