"""A data centre's life, event by event. After each, the tree converges, settles and tells."""

import itertools
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

import argo_o2
from support import SAMPLE, cli, opened, put, read, records, stamps

CYCLES = (2, 3, 5, 10, 12)  # 10 has spikes, and 12 has bad salinity
PICK, PRUNE = st.integers(0, 59), st.sampled_from([True, False])
SETTINGS = (
    "qc = 2",
    'error = "2%"',
    "response-time = 70",
    "reflag-raw = true",
    'operator = "X"',
    'substitute-salinity = "own"',
)
TABLE = Path("dac/9900001_flags.csv")
DATES = ("DATE_UPDATE", "HISTORY_DATE", "SCIENTIFIC_CALIB_DATE")


def content(path):
    with opened(path) as file:
        values = {name: v[...].tobytes() for name, v in file.variables.items() if name not in DATES}
        operators = {k: v for k, v in file.__dict__.items() if "operator" in k}
        return values | operators


def contents(tree):
    return {path.name: content(path) for path in Path(tree).rglob("*.nc")}


def codes(result):
    return {message["code"] for message in result["messages"]}


def is_superseded(result):
    return "superseded" in codes(result)


def oxygen_is_delayed(path):
    return read(path, "PARAMETER_DATA_MODE", (0, 2)) == b"D"


class DataCentre(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.home = Path.cwd()
        os.chdir(tempfile.mkdtemp(dir=self.home))
        Path("dac").mkdir()
        self.cycles, self.rows, self.lines, self.known = [], {}, set(), {}
        self.coefficients = (1.05, 99)
        self.has_table, self.lost, self.applied = True, {}, {}

    def teardown(self):
        place = Path.cwd()
        os.chdir(self.home)
        shutil.rmtree(place)

    def arrive(self):
        self.cycles.append(CYCLES[len(self.cycles)])
        for path in SAMPLE.glob(f"profiles/*_{self.cycles[-1]:03}.nc"):
            shutil.copy(path, "dac")

    def cycle(self, pick):
        return self.cycles[pick % len(self.cycles)]

    def b_file(self, pick):
        return min(Path("dac").glob(f"B?9900001_{self.cycle(pick):03}.nc"))

    def command(self, output="adjusted"):
        slope, last = self.coefficients
        Path("table.csv").write_text(f"wmo,last_cycle,slope\n9900001,{last},{slope}\n")
        rows = "".join(f"{cycle},{top},{flag}\n" for (cycle, top), flag in self.rows.items())
        TABLE.write_text(f"cycle,top,flag\n{rows}")
        if not self.has_table:
            TABLE.unlink()
        Path("argo-o2.toml").write_text("\n".join(["[float.9900001]", *sorted(self.lines)]))
        how = ["--carry-forward"] if self.nightly else []
        return ["adjust", "dac", "-c", "table.csv", *how, "-o", output, "-q"]

    @initialize(nightly=st.sampled_from([True, True, False]))
    def open(self, nightly):
        self.nightly = nightly
        self.arrive(), self.arrive(), self.arrive()
        self.run(prune=False)

    @precondition(lambda self: len(self.cycles) < len(CYCLES))
    @rule(prune=PRUNE)
    def a_cycle_arrives(self, prune):
        self.arrive()
        self.run(prune)

    @rule(pick=PICK, slope=st.sampled_from([1.02, 1.08]), failed=st.booleans(), prune=PRUNE)
    def delayed_mode_arrives(self, pick, slope, failed, prune):
        flag = [f"{self.cycle(pick)}=4"] if failed else []
        options = {"slope": slope, "flag": flag, "output": "expert", "force": True}
        shutil.copy(argo_o2.adjust(self.b_file(pick), **options)[0].output, "dac")
        self.run(prune)

    @rule(pick=PICK, prune=PRUNE)
    def another_parameter_goes_to_delayed_mode(self, pick, prune):
        path = self.b_file(pick)
        put(path, "PARAMETER_DATA_MODE", (0, 1), "D"), put(path, "DATA_MODE", 0, "D")
        path.rename(path.with_name(f"BD{path.name[2:]}"))
        self.run(prune)

    @rule(pick=PICK, name=st.sampled_from(["TEMP_ADJUSTED", "TEMP", "PSAL"]), prune=PRUNE)
    def a_core_file_changes(self, pick, name, prune):
        path = Path(f"dac/R9900001_{self.cycle(pick):03}.nc")
        put(path, name, (0, 5), read(path, name, (0, 5)) + np.float32(0.5))
        self.run(prune)

    @rule(pick=PICK, top=st.sampled_from(["", "", 900]), flag=st.sampled_from("44431"), prune=PRUNE)
    def a_flag_row_comes(self, pick, top, flag, prune):
        self.rows[self.cycle(pick), top] = flag
        self.run(prune)

    @precondition(lambda self: self.rows)
    @rule(prune=PRUNE)
    def a_flag_row_goes(self, prune):
        self.rows.popitem()
        self.run(prune)

    @precondition(lambda self: self.rows)
    @rule(pick=PICK, flag=st.sampled_from("1234"), prune=PRUNE)
    def a_row_is_edited_after_the_files_came_back(self, pick, flag, prune):
        self.the_outputs_come_back(prune)
        self.rows[list(self.rows)[pick % len(self.rows)]] = flag
        self.run(prune)

    @rule(prune=PRUNE)
    def the_table_is_lost_or_restored(self, prune):
        self.has_table = not self.has_table
        self.run(prune)

    @rule(prune=PRUNE)
    def delayed_mode_is_lost_or_restored(self, prune):
        lost, self.lost = self.lost, {}
        for path, data in lost.items():
            path.write_bytes(data)
        for path in [] if lost else list(Path("dac").glob("BD*.nc")):
            if path.with_name(f"BR{path.name[2:]}").exists():
                self.lost[path] = path.read_bytes()
                path.unlink()
        self.run(prune)

    @rule(line=st.sampled_from(SETTINGS), prune=PRUNE)
    def a_setting_changes(self, line, prune):
        self.lines ^= {line}
        self.run(prune)

    @rule(slope=st.sampled_from([1.05, 1.07]), last=st.sampled_from([2, 5, 99]), prune=PRUNE)
    def the_coefficients_change(self, slope, last, prune):
        self.coefficients = (slope, last)
        self.run(prune)

    @rule(prune=PRUNE)
    def the_outputs_come_back(self, prune):
        for path in Path("adjusted").rglob("*.nc"):
            shutil.copyfile(path, Path("dac", path.name))
        self.run(prune)

    @rule(pick=PICK, flag=st.sampled_from("134"), prune=PRUNE)
    def a_second_operator_writes_delayed_mode_into_the_tree(self, pick, flag, prune):
        cycle = self.cycle(pick)
        Path("theirs.csv").write_text(f"wmo,cycle,top,flag\n9900001,{cycle},1500,{flag}")
        (result,) = argo_o2.adjust(self.b_file(pick), slope=1.11, flags="theirs.csv")
        if result.status == "written":
            self.applied[cycle] = {1500: flag}
        self.known = self.state()
        self.run(prune)

    @rule(steps=st.integers(0, 3), slope=st.sampled_from([1.03, 1.04]), prune=PRUNE)
    def a_run_is_killed(self, steps, slope, prune):
        self.coefficients = (slope, self.coefficients[1])
        command, count = [*self.command(), "--prune", "-j1"], itertools.count()

        def fatal(function):
            return lambda *a, **k: os._exit(9) if next(count) == steps else function(*a, **k)

        if not (child := os.fork()):
            try:
                os.replace, os.unlink = fatal(os.replace), fatal(os.unlink)
                cli(*command)
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        self.applied = {}  # and what it would have told is lost with it
        self.known = self.state()
        self.run(prune)

    def state(self):
        return {path.name: (stamp, content(path)) for path, stamp in stamps().items()}

    def run(self, prune):
        delayed = [
            p for p in Path("adjusted").rglob("BD*.nc") if self.nightly and oxygen_is_delayed(p)
        ]
        shutil.rmtree("first", ignore_errors=True)
        Path("first/9900001/profiles").mkdir(parents=True)
        for path in delayed:  # which a run in mode A keeps
            shutil.copy2(path, "first/9900001/profiles")
        first = cli(*self.command("first"), "--json")
        right, command = contents("first"), self.command() + (["--prune"] if prune else [])

        result, now = cli(*command, "--json"), self.state()
        results = {Path(r["input"]).name[2:]: r for r in records(result) if not is_superseded(r)}
        held = {name for name, r in results.items() if "held" in codes(r)}
        failed = {name for name, r in results.items() if r["status"] == "failed"}
        assert (
            failed - held
            == {Path(r["input"]).name[2:] for r in records(first) if r["status"] == "failed"} - held
        )
        assert result.exit_code == first.exit_code or held, result.stderr
        assert bool(held) == ("--force" in result.stderr) or failed - held
        assert not list(Path("adjusted").rglob(".*"))
        # It converges, or else it tells. A file that fails or is held is left alone.
        for name in now.keys() | right.keys():
            if name[2:] in failed | held:
                assert now.get(name) == self.known.get(name)
            elif name in right:
                assert now[name][1] == right[name], name
            else:
                assert not prune and f"stale: adjusted/9900001/profiles/{name}" in result.stderr
                assert not oxygen_is_delayed(min(Path("dac").glob(f"B?{name[2:]}"))) or (
                    oxygen_is_delayed(next(Path("adjusted").rglob(name)))
                )
        gone = {name[2:] for name in self.known} - {name[2:] for name in now}
        assert bool(gone) <= ("[pruned]" in result.stderr)
        self.hold_flags(results, result.stderr)
        # It settles, and tells no event twice.
        for name in now.keys() & self.known.keys():
            assert now[name] == self.known[name] or now[name][1] != self.known[name][1], name
        before, again = stamps(), cli(*command)
        assert stamps() == before
        assert {*again.stderr.splitlines()} <= {*result.stderr.splitlines()} or gone
        assert "attention:" not in again.stderr.replace("attention:", "", bool(held))
        self.known = now

    def hold_flags(self, results, told):
        """No level gets a milder flag than a row gave it, unless its table says so aloud."""
        for result in results.values():
            cycle = result["cycle"]
            if result["pruned"]:
                self.applied.pop(cycle, None)
            if result["status"] not in ("written", "unchanged"):
                continue
            pres, flags = (read(result["output"], n, 0) for n in ("PRES", "DOXY_ADJUSTED_QC"))
            for top, flag in self.applied.get(cycle, {}).items():
                if (flags[pres >= (top or -5)] < flag.encode()).any():
                    assert "[flag-lifted]" in told and self.has_table and top != 1500
            rows = self.rows.items() if self.has_table else ()
            self.applied[cycle] = {top: flag for (at, top), flag in rows if at == cycle}


@pytest.mark.parametrize(
    ("lives", "events"), [(4, 10), *[pytest.param(20, n, marks=pytest.mark.slow) for n in (15, 30)]]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_tree_converges_settles_and_tells(lives, events):
    limits = {"max_examples": lives, "stateful_step_count": events, "phases": [Phase.generate]}
    run_state_machine_as_test(
        DataCentre, settings=settings(**limits, suppress_health_check=list(HealthCheck))
    )
