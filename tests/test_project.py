"""The package's layers, its public names, and the sample."""

import ast
import dataclasses

import numpy as np
import pytest

import argo_o2
import make_sample
from argo_o2.argo.opening import open_argo
from argo_o2.batch.options import Options
from argo_o2.cli.adjust import adjust
from support import ROOT, SAMPLE, opened

# Each may import only what stands before it.
LAYERS = [
    *("chemistry", "version", "errors", "extras", "adjustment", "text", "argo", "coefficients"),
    *("batch", "checking", "report", "fitting", "cli"),
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    package = ROOT / "argo_o2"
    paths = [*package.glob(f"{layer}.py"), *package.glob(f"{layer}/**/*.py")]
    found = {name for path in paths for name in imports(path)}
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    assert paths
    assert {name.split(".")[1] for name in found if name.startswith("argo_o2.")} <= set(allowed)
    assert layer == "cli" or not {name.split(".")[0] for name in found} & {"click", "rich"}


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    for name in argo_o2.__all__:
        assert getattr(argo_o2, name).__doc__
        assert f"`{name}" in page


def test_the_api_takes_the_options_of_the_command():
    printing = {"paths", "files_from", "null", "as_json", "print0", "quiet", "log_file", "report"}
    options = {parameter.name for parameter in adjust.params if parameter.expose_value} - printing
    assert options == {field.name for field in dataclasses.fields(Options)}


def test_the_quick_way_into_netcdf4_reads_what_indexing_does():
    for path in (SAMPLE / "9900001_meta.nc", SAMPLE / "profiles/BR9900001_004.nc"):
        with open_argo(path) as ours, opened(path) as plain:
            for name, variable in plain.variables.items():
                assert ours.array(name).tobytes() == variable[...].tobytes()


def test_the_sample_is_small_and_is_what_its_script_makes(tmp_path):
    make_sample.main(tmp_path)
    kept = [path for path in SAMPLE.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in kept) < 10**6
    for path in kept:
        made = tmp_path / path.relative_to(SAMPLE.parent)
        if path.suffix == ".txt":
            assert made.read_text() == path.read_text()
            continue
        with opened(path) as old, opened(made) as new:
            for name, variable in old.variables.items():
                same = np.array_equal if variable.dtype == "S1" else np.allclose
                assert same(variable[...], new[name][...]), (path, name)
