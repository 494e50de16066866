"""The command line as terminals, pipes, cron and settings files meet it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import argo_o2
from argo_o2.system.workers import worker_count
from support import (
    PROGRAM,
    SAMPLE,
    at_terminal,
    cli,
    files_under,
    make_station,
    put,
    read,
    record,
    records,
    spawn,
)

B_FILES = sorted(SAMPLE.rglob("BR*.nc"))


def test_a_pipe_gets_only_the_written_paths():
    result = cli("adjust", SAMPLE)
    assert result.stdout.splitlines() == [
        f"adjusted/9900001/profiles/BD{p.name[2:]}" for p in B_FILES
    ]
    comment, *summary = result.stderr.splitlines()
    assert comment.endswith('"synthetic in-air fit without carry-over" [comment-recorded]')
    assert summary == [
        "9900001: salinity is flagged 3 or 4 at 59 levels; see --substitute-salinity own",
        "14 written, 0 unchanged, 0 skipped, 0 failed; output in adjusted",
    ]
    assert cli("adjust", SAMPLE).stdout == ""


def test_json_has_one_object_per_input():
    first, *_, twelfth, _ = found = records(cli("adjust", SAMPLE, "--json", "--cycles", "2-"))
    assert len(found) == 14
    assert first.keys() == twelfth.keys() >= {"input", "output", "status", "reason"}
    assert (first["status"], first["output"], first["reason"]) == (
        "skipped",
        None,
        "not in --cycles",
    )
    assert twelfth["coefficients"].items() >= {"slope": 1.06, "drift": 0.6, "fit": 4}.items()
    assert twelfth["counts"].pop("causes")["salinity"] == 19
    assert twelfth["counts"] == {
        "profiles": 2,
        "levels": 58,
        "flags": {"1": 38, "2": 0, "3": 19, "4": 1},
    }


def test_a_terminal_shows_the_choice_a_bar_and_a_table():
    shown = at_terminal("adjust", SAMPLE, "-o", "[red]out", NO_COLOR="1")
    assert "fit 4, recommended according to the lowest AICc" in shown
    assert "Adjusting" in shown and "14/14" in shown
    assert re.search(r"9900001 +14 +0 +0 +0 +1\.0600-1\.0734 +\+1\d\.\d\d +\d+/0/19/15", shown)
    assert "output in [red]out" in shown and "BD9900001_002.nc" not in shown
    assert not re.search(r"\x1b\[(\d+;)*(3\d|9\d)[;m]", shown)


def test_lists_of_files_with_nul_or_newline():
    listing = "\0".join(map(str, B_FILES[:2])) + "\0"
    result = cli("adjust", "--files-from", "-", "-0", "--print0", "-o", "a\nb", input=listing)
    assert result.stdout.split("\0") == [
        f"a\nb/9900001/profiles/BD9900001_{n}.nc" for n in ("001", "001D")
    ] + [""]
    Path("list").write_text(f"{B_FILES[0]}\r\n\n{B_FILES[1]}")
    assert len(records(cli("check", "--files-from", "list", "--json"))) == 2
    assert cli("adjust", "--files-from", "-", input=listing).exit_code == 2
    assert cli("adjust", "--files-from", "-", input="").exit_code == 0


def test_quiet_is_silent_unless_something_fails_and_the_log_has_it_all(float_dir):
    arguments = ("adjust", float_dir, "--quiet", "--log-file", "log")
    assert cli(*arguments).output == ""
    (float_dir / "profiles/R9900001_003.nc").unlink()
    result = cli(*arguments)
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)
    log = Path("log").read_text()
    assert [
        len(re.findall(rf"^\S+Z {word}: ", log, re.M))
        for word in ("written", "unchanged", "failed")
    ] == [14, 13, 1]


def test_processes_that_share_files_and_an_output_give_the_data_of_one_run():
    argo_o2.adjust(SAMPLE, output="one")
    command = [*PROGRAM, "adjust", SAMPLE, "-o", "many", "--force", "--quiet", "-j2"]
    assert [p.wait() for p in [subprocess.Popen(command) for _ in range(4)]] == [0] * 4
    assert files_under("many") == files_under("one")
    for path in Path("one").rglob("*.nc"):
        for name in ("DOXY_ADJUSTED", "DOXY_ADJUSTED_ERROR", "DOXY_ADJUSTED_QC", "HISTORY_STEP"):
            assert (read(Path("many", *path.parts[1:]), name) == read(path, name)).all()


def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    command = [*PROGRAM, "adjust", SAMPLE, "--slope", "1.05"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_few_files_get_no_workers():
    assert (worker_count(None, 14), worker_count(8, 3)) == (1, 3)
    assert 1 <= worker_count(None, 10**6) <= os.cpu_count()


def test_a_flag_beats_a_variable_which_beats_the_file():
    path = make_station()
    Path("config/argo-o2").mkdir(parents=True)

    def comment(*flags, **variables):
        result = cli("adjust", path, "--slope", 1.05, *flags, env=variables)
        return record(result.stdout.strip(), "COMMENT").split(";")[0]

    for place in ("config/argo-o2/argo-o2.toml", "argo-o2.toml"):
        Path(place).write_text(f'comment = "{place}"')
        assert comment() == place
    Path("named.toml").write_text('comment = "named"')
    assert comment("--config", "named.toml") == "named"
    assert comment(ARGO_O2_COMMENT="variable") == "variable"
    assert comment("--comment", "flag", ARGO_O2_COMMENT="variable") == "flag"


def test_coefficients_come_from_one_place_and_the_settings_file_is_named():
    Path("argo-o2.toml").write_text("slope = 1.05\ndrift = 0.5")
    result = cli("adjust", B_FILES[0], "--slope", 1.02, "--json")
    assert records(result)[0]["coefficients"].items() >= {"slope": 1.02, "drift": 0}.items()
    assert "settings from argo-o2.toml" in result.stderr


def test_a_settings_file_has_types_and_paths_of_its_own(float_dir):
    Path("etc").mkdir()
    settings = 'output = "../out"\ncoefficients = "none"\nflag = ["2=4"]\n'
    settings += 'json = true\njobs = 1\nerror = 5\ncore_dir = "../dac"'
    Path("etc/s.toml").write_text(settings)
    found = records(cli("adjust", float_dir, "--config", "etc/s.toml", "--slope", 1.05))
    assert (found[2]["counts"]["flags"]["4"], len(files_under("out"))) == (58, 14)
    assert cli("check", "out", "--config", "etc/s.toml").stdout == ""


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('opertor = "x"', "did you mean operator"),
        ("force = 1", "true or false"),
        ("[adjust]", "at the top"),
        ("jobs = 0", "--jobs"),
        ("=", "argo-o2.toml"),
    ],
)
def test_wrong_settings_are_errors(settings, message):
    Path("argo-o2.toml").write_text(settings)
    result = cli("adjust", SAMPLE)
    assert (result.exit_code, message in result.stderr) == (2, True)


@pytest.mark.parametrize(
    "arguments", ["--version", "--help", "adjust --help", "fit air --help", "winkler samples -h"]
)
def test_help_imports_neither_numpy_nor_netcdf(arguments):
    done = spawn(*arguments.split(), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert (done.returncode, "argo_o2.cli" in done.stderr) == (0, True)
    assert not re.search("numpy|netCDF4", done.stderr)


def test_shell_completion():
    words = {
        "_ARGO_O2_COMPLETE": "bash_complete",
        "COMP_WORDS": "argo-o2 adjust --opt",
        "COMP_CWORD": "2",
    }
    assert spawn(env=os.environ | words).stdout == "plain,--optode-pressure\n"


def test_a_traceback_only_with_debug():
    assert "Traceback" not in spawn("adjust", SAMPLE, "--fit", 9).stderr
    assert "Traceback" in spawn("adjust", SAMPLE, "--fit", 9, "--debug").stderr


@pytest.mark.parametrize(
    ("arguments", "extra"),
    [
        (["report", SAMPLE], "report"),
        (["adjust", SAMPLE, "--report"], "report"),
        (["fit", "air", SAMPLE], "fit"),
    ],
)
def test_a_missing_extra_says_how_to_install_it(arguments, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = cli(*arguments)
    assert (result.exit_code, f"argo-o2[{extra}]" in result.stderr, os.listdir()) == (2, True, [])


def test_control_characters_reach_neither_a_pipe_nor_the_log():
    path = make_station(directory="in\x1b[2J\nfake")
    put(path, "PLATFORM_NUMBER", 0, "\x1b[31m\x07")
    checked, adjusting = cli("check", "."), cli("adjust", ".", "--slope", 1, "--log-file", "log")
    for told in (checked.stdout, adjusting.stderr, Path("log").read_text()):
        assert "in?[2J?fake" in told and not re.search(r"[\x00-\x09\x0b-\x1f]", told)


def test_an_endless_list_of_files_is_refused():
    result = cli("check", "--files-from", "/dev/zero", "-0")
    assert (result.exit_code, "over 128 MB" in result.stderr) == (2, True)
