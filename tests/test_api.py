"""The public functions' docstrings and types. The examples have published or worked values."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import argo_o2
from argo_o2.cli.adjust import adjust
from argo_o2.settings.request import Keywords, Request
from support import ROOT, SAMPLE

FUNCTIONS = [name for name in argo_o2.__all__ if inspect.isfunction(getattr(argo_o2, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_every_parameter_and_the_result(name):
    function = getattr(argo_o2, name)
    wanted = set(inspect.signature(function).parameters)
    if name == "adjust":
        wanted = {"paths", *Keywords.__annotations__}
    _, listed, _ = re.split(r"(?:Parameters|Returns)\n-+\n", inspect.getdoc(function))
    assert set(re.findall(r"\w+", " ".join(re.findall(r"^\w[\w, ]*", listed, re.M)))) == wanted


@pytest.mark.parametrize("name", [n for n in FUNCTIONS if ">>>" in getattr(argo_o2, n).__doc__])
def test_its_examples_give_what_they_show(name):
    Path("sample_data").symlink_to(SAMPLE.parent)
    (examples,) = doctest.DocTestFinder().find(getattr(argo_o2, name), globs={"argo_o2": argo_o2})
    assert doctest.DocTestRunner().run(examples).failed == 0


def test_adjust_takes_the_options_of_the_command():
    printing = {"paths", "files_from", "null", "as_json", "print0", "quiet", "log_file", "report"}
    options = {parameter.name for parameter in adjust.params if parameter.expose_value} - printing
    fields = {field.name for field in dataclasses.fields(Request)} - {"_beside", "_typed"}
    assert options | {"floats"} == fields == set(Keywords.__annotations__)


@pytest.mark.slow
def test_a_type_checker_finds_wrong_keywords(tmp_path):
    calls = ["adjust('a', slope=1.1, error='3%')", "adjust('a', slop=1)", "adjust('a', slope='1')"]
    script = "\n".join(["import argo_o2", *(f"argo_o2.{call}" for call in [*calls, "adjsut('a')"])])
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path / "cache", "-c", script]
    (tmp_path / "mypy.ini").write_text(f"[mypy]\nmypy_path = {ROOT}\nfollow_imports = silent")
    printed = subprocess.run(command, capture_output=True, text=True).stdout
    assert re.findall(r"<string>:(\d): error", printed) == ["3", "4", "5"]
