"""The commands in the manual run as they stand."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ocean
from argo_o2.argo.rules.finding import WARNING_RULES
from support import ROOT, SAMPLE, files_under, read


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def shell(script, **variables):
    """With as little of an environment as cron gives."""
    environment = {"PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin", "HOME": os.getcwd()}
    command = ["/bin/sh", "-ec", script]
    done = subprocess.run(command, env=environment | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(autouse=True)
def sample_data():
    Path("sample_data").symlink_to(SAMPLE.parent)


def test_the_tutorial_runs_from_titrations_to_a_report():
    done = shell("\n".join(blocks("docs/tutorial.md", "sh")))
    assert "14 verified" in done.stderr
    assert "14 of 14" in Path("tutorial/report.html").read_text()
    last = "tutorial/adjusted/9900001/profiles/BD9900001_013.nc"
    juld, pres, lon, lat = (
        read(last, name, 0) for name in ("JULD", "PRES", "LONGITUDE", "LATITUDE")
    )
    assert (
        abs(np.median(read(last, "DOXY_ADJUSTED", 0) - ocean.true_doxy(juld, pres, lon, lat))) < 1
    )


def test_the_cron_and_xargs_recipes():
    shutil.copytree(SAMPLE, "argo/dac/9900001")
    shutil.copytree(SAMPLE, "argo/coefficients", ignore=shutil.ignore_patterns("*.nc"))
    (table,) = blocks("docs/unattended.md", "crontab")
    job = table.splitlines()[-1].split(maxsplit=5)[5]
    assert [shell(job).stderr + shell(job).stdout, len(files_under("argo/adjusted"))] == ["", 14]
    shutil.rmtree("argo/adjusted")
    for recipe in [block for block in blocks("docs/unattended.md", "sh") if "find " in block]:
        shell(f"cd argo\n{recipe}")
        assert len(files_under("argo/adjusted")) == 14


@pytest.mark.parametrize("page", ["docs/convert.md", "docs/winkler.md"])
def test_printed_results_are_what_the_commands_print(page):
    examples = re.findall(r"\$ (.*)\n([^$]*)", "".join(blocks(page, "console")))
    assert examples
    for command, printed in examples:
        assert shell(command).stdout == printed


def test_the_python_examples():
    Path("example.py").write_text("\n".join(blocks("docs/python.md", "python")))
    assert shell("python example.py").stdout.count("written") == 14


def test_every_rule_is_listed_on_its_side():
    errors, warnings = (ROOT / "docs/check.md").read_text().split("### Warnings")
    sources = "".join(path.read_text() for path in (ROOT / "argo_o2").rglob("*.py"))
    rules = set(
        re.findall(r'(?:Finding\(\s*|return |rule, message = )"([a-z]+-[a-z-]+)",', sources)
    )
    assert len(rules) > 25
    assert [r for r in rules if f"`{r}`" not in (warnings if r in WARNING_RULES else errors)] == []
