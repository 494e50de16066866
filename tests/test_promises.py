"""Programs written against release 1.0.0, and the files that it wrote, keep working."""

import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import argo_o2
from argo_o2.batch.request import Request
from argo_o2.cli.main import main
from support import ROOT, SAMPLE, adjusted, attribute, cli, read, record, records

OLD = ROOT / "tests/release_1_0_0"
SURFACE = json.loads((OLD / "surface.json").read_text())
DELAYED = "delayed/9900001/profiles/BD9900001_005.nc"


@pytest.fixture
def old():
    return Path(shutil.copytree(OLD, "old"))


@pytest.mark.parametrize(("name", "options"), SURFACE["options"].items())
def test_every_command_has_its_options(name, options):
    command = main
    for word in name.split():
        command = command.commands[word]
    assert set(options.split()) <= {option for param in command.params for option in param.opts}


@pytest.mark.parametrize(("name", "parameters"), SURFACE["python"].items())
def test_every_public_name_takes_its_arguments_in_order(name, parameters):
    assert name in argo_o2.__all__
    if parameters:
        now = inspect.signature(getattr(argo_o2, name)).parameters.values()
        before = parameters.split()
        assert set(before) <= {p.name for p in now}
        positional = [p.name for p in now if p.kind is p.POSITIONAL_OR_KEYWORD]
        assert positional[: len(before)] == before[: len(positional)]
        assert all(p.default is not p.empty for p in now if p.name not in before)


def test_adjust_takes_its_keywords():
    assert set(SURFACE["adjust keywords"].split()) <= {f.name for f in dataclasses.fields(Request)}


def keys_of(value, above=""):
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield above + key
            yield from keys_of(inner, f"{above}{key}.")


@pytest.mark.parametrize(("command", "keys"), SURFACE["json"].items())
def test_every_json_key_is_there(command, keys):
    result = cli(*(word.format(sample=SAMPLE) for word in command.split()), "--json")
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
