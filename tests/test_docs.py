"""The commands in the manual run as they stand."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import argo_o2
import ocean
import servers
from argo_o2.argo.rules.finding import WARNING_RULES
from support import FILL, ROOT, SAMPLE, at_terminal, files_under, read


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


@pytest.mark.slow
def test_the_tutorial_runs_from_raw_files_to_a_report():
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


def test_the_readme_shows_what_its_commands_print():
    script = "".join(blocks("README.md", "sh")[1:]).replace("3902131", "9900001")
    with servers.serving(SAMPLE.parent) as mirror:
        for real, here in (
            ("download float", f"download float --mirror {mirror.url}"),
            ("download era5", "download era5 --dry-run"),
            ("--reanalysis era5", "--air-pressure 1013.25"),
            (" --serve", ""),
        ):
            assert script.count(real) == 1
            script = script.replace(real, here)
        done = shell(script)
    assert "14 verified" in done.stderr and Path("9900001_review.html").exists()
    shown = re.sub(
        r"\x1b\[[\d;?]*\w", "", at_terminal("adjust", "dac", "-c", "decisions", "--error", "3%")
    )
    promised = blocks("README.md", "text")[0].replace("─", "").split()
    words = iter(shown.split())
    assert [word for word in promised if word not in words] == []


def test_the_nightly_script_submits_exactly_what_differs():
    def night(told=0):
        shutil.rmtree("argo/outbox", ignore_errors=True)
        done = shell(blocks("docs/unattended.md", "text")[0].splitlines()[-1].split(None, 5)[5])
        assert (done.stdout, done.stderr.count("[pruned]\n"), done.stderr.count("\n")) == (
            "",
            told,
            told,
        )
        return {path.name[-6:-3]: path for path in Path("argo/outbox").iterdir()}

    def arrive(*cycles):
        for cycle in cycles:
            for path in (SAMPLE / "profiles").glob(f"*_{cycle:03}.nc"):
                shutil.copy(path, profiles)

    def deliver(cycle, slope):
        (result,) = argo_o2.adjust(
            profiles.glob(f"BR*_{cycle:03}.nc"), slope=slope, output="operator"
        )
        shutil.copy(result.output, profiles)

    def gain(path):
        values = read(path, "DOXY_ADJUSTED", 0)
        return np.median((values / read(path, "DOXY", 0))[values != FILL])

    profiles = Path("argo/dac/9900001/profiles")
    profiles.mkdir(parents=True)
    Path("argo/night.sh").write_text(blocks("docs/unattended.md", "sh")[0])
    arrive(2), deliver(2, 1.05), arrive(3, 5, 7)
    first = night()
    assert {cycle: gain(path) for cycle, path in first.items()} == approx(
        {"003": 1.05, "005": 1.05, "007": 1.05}
    )
    assert all(path.name.startswith("BR") for path in first.values())

    shutil.copytree("argo/outbox", profiles, dirs_exist_ok=True)
    deliver(5, 1.08), arrive(9)
    second = night(told=1)
    assert {cycle: gain(path) for cycle, path in second.items()} == approx(
        {"007": 1.08, "009": 1.08}
    )
    assert files_under("argo/adjusted") == [path.name for _, path in sorted(second.items())]

    shutil.copytree("argo/outbox", profiles, dirs_exist_ok=True)
    assert night() == {}

    arrive(10)  # an operator's file that is moved into the tree a day after it was written
    (late,) = argo_o2.adjust(profiles.glob("BR*_010.nc"), slope=1.08, output="operator")
    os.utime(late.output, (0, 0))
    late.output.rename(Path("argo/adjusted/9900001/profiles", late.output.name))
    assert list(night(told=1)) == ["010"] and night() == {}


def test_the_xargs_recipes():
    shutil.copytree(SAMPLE, "dac/9900001")
    shutil.copytree(SAMPLE, "coefficients", ignore=shutil.ignore_patterns("*.nc"))
    recipes = [block for block in blocks("docs/unattended.md", "sh") if "find dac" in block]
    assert len(recipes) == 2
    for recipe in recipes:
        shell(recipe)
        assert len(files_under("adjusted")) == 14
        shutil.rmtree("adjusted")


@pytest.mark.parametrize(
    "page", [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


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
    errors, warnings = (ROOT / "docs/rules.md").read_text().split("## Warnings")
    sources = "".join(path.read_text() for path in (ROOT / "argo_o2").rglob("*.py"))
    rules = set(
        re.findall(r'(?:Finding\(\s*|return |rule, message = )"([a-z]+-[a-z-]+)",', sources)
    )
    assert len(rules) > 25
    assert [r for r in rules if f"`{r}`" not in (warnings if r in WARNING_RULES else errors)] == []


def test_every_message_is_listed_and_no_other():
    sources = "".join(path.read_text() for path in (ROOT / "argo_o2").rglob("*.py"))
    codes = set(re.findall(r'\b(?:note|warning|attention)\(\s*"([a-z0-9-]+)"', sources))
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/messages.md").read_text(), re.MULTILINE)
    listed = set(re.findall(r"`(.*?)`", "".join(rows)))
    assert len(codes) > 80 and codes <= listed
    assert [code for code in listed if f'"{code}"' not in sources] == []


def test_every_page_is_in_the_contents():
    listed = re.findall(r"\]\((.*)\)", (ROOT / "docs/index.md").read_text())
    assert {*listed, "index.md"} == {page.name for page in ROOT.glob("docs/*.md")}
