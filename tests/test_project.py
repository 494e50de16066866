"""The package's layers, its public names, and the sample."""

import ast
import re
from collections import Counter

import numpy as np
import pytest

import make_sample
from argo_o2.cli.main import main
from support import ROOT, SAMPLE, opened

# Each package may import only from the floors below its own.
FLOORS = [
    {"errors", "messages"},
    {"chemistry", "system"},
    {"text", "netcdf"},
    {"adjustment"},
    {"regression", "argo"},
    {"references"},
    {"coefficients", "flagging"},
    {"settings"},
    {"verification"},
    {"planning"},
    {"commands"},
    {"cli"},
]
PACKAGE = ROOT / "argo_o2"


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("name", sorted(p.stem for p in PACKAGE.glob("[a-z]*") if p.stem != "py"))
def test_imports_point_one_way(name):
    paths = [*PACKAGE.glob(f"{name}.py"), *PACKAGE.glob(f"{name}/**/*.py")]
    found = {module for path in paths for module in imports(path)}
    (floor,) = [at for at, names in enumerate(FLOORS) if name in names]
    allowed = {name}.union(*FLOORS[:floor])
    assert {module.split(".")[1] for module in found if module.startswith("argo_o2.")} <= allowed
    assert name == "cli" or not {module.split(".")[0] for module in found} & {"click", "rich"}


def test_each_command_has_its_work_under_its_name_and_shares_only_through_lower_floors():
    assert {path.stem for path in PACKAGE.glob("commands/[a-z]*")} == set(main.commands)
    for path in PACKAGE.glob("commands/**/[a-z]*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts[1]
        used = {m.split(".")[2] for m in imports(path) if m.startswith("argo_o2.commands.")}
        assert used <= {own}, path


def test_no_two_classes_share_a_name():
    sources = "".join(path.read_text() for path in PACKAGE.rglob("*.py"))
    names = Counter(re.findall(r"^class ([A-Z]\w*)", sources, re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []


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
