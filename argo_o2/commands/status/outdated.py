"""The delayed mode for which today's inputs and decisions would give other values or flags."""

import contextlib
import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.flags import BAD
from argo_o2.adjustment.profile import Adjusted
from argo_o2.adjustment.substitute import UNPUMPED
from argo_o2.argo.bfile import BFile
from argo_o2.argo.locating import b_files_in
from argo_o2.argo.names import ProfileId
from argo_o2.argo.provenance import Decisions
from argo_o2.coefficients.records import newest_equation
from argo_o2.commands.status.files import Glance
from argo_o2.commands.status.nightly import targets_of
from argo_o2.errors import ArgoO2Error, FileError, describe
from argo_o2.netcdf.opening import open_whole, read_bytes
from argo_o2.planning.changes import Changes, changes_from
from argo_o2.planning.computing import Inputs, compute_oxygen
from argo_o2.planning.outputs import examine
from argo_o2.planning.targets import Recipe, Task
from argo_o2.settings.precedence import Places
from argo_o2.settings.request import A_TABLE, OF_FLAGS, OFF, Request
from argo_o2.system.workers import map_in_order, worker_count

logger = logging.getLogger(__name__)
Outdated = dict[str, Any]  # one file, as JSON gives it
BY_TABLE = "flag table"
_SAME_VALUE = 0.002  # µmol/kg
# With these a plan gives every file a task, which then takes the equation of the file's own record.
_ANY_EQUATION = {
    "slope": 1.0,
    "launch_date": None,
    "response_time": OFF,
    "substitute_salinity": OFF,
}


class _Delayed(NamedTuple):
    input: Path
    file: Glance
    parameter: str
    made: Decisions | None


class _Job(NamedTuple):
    delayed: _Delayed
    task: Task
    by_record: bool  # whether the file's coefficients are none that this run could find


def outdated(files: Mapping[Path, Glance], places: Places, jobs: int | None) -> list[Outdated]:
    """Those of our delayed-mode files, each under its input, that are due."""
    waiting = [_Delayed(path, one, *its) for path, one in files.items() for its in one.delayed]
    from_files = [one for one in waiting if not (one.made and "slope" in one.made.typed)]
    found = [
        _Job(one, task, False)
        for one, task in _tasks(from_files, places, by_record=False)
        if _takes_coefficients(one, task)
    ]
    planned = {(job.delayed.input, job.delayed.parameter) for job in found}
    rest = [one for one in waiting if (one.input, one.parameter) not in planned]
    found += [_Job(one, task, True) for one, task in _tasks(rest, places, by_record=True)]
    results = map_in_order(_judge, found, worker_count(jobs, len(found) // 4), _failed)
    return [result for result in results if result]


def _tasks(
    files: list[_Delayed], places: Places, by_record: bool
) -> Iterator[tuple[_Delayed, Task]]:
    """Today's task for each file, with the options that were only typed when it was written."""
    alike = defaultdict(list)
    for one in files:
        made = one.made or Decisions()
        options = {name: made.options[name] for name in made.typed if name in made.options}
        if options.get("substitute_salinity") == A_TABLE:
            options["substitute_salinity"] = OFF
        if by_record:
            options = {name: made.options.get(name, getattr(Request, name)) for name in OF_FLAGS}
            options |= _ANY_EQUATION | {"flag": (), "allow_implausible": True}
        elif "flag" in made.typed:
            options["flag"] = ()
        options |= {"mode": "D", "parameter": one.parameter, "cycles": None}
        alike[tuple(options.items())].append(one)
    for items, its in alike.items():
        with contextlib.suppress(ArgoO2Error):  # which the nightly run's forecast tells
            targets = targets_of([one.input for one in its], places, dict(items))
            yield from ((one, t) for one in its if isinstance(t := targets[one.input], Task))


def _takes_coefficients(one: _Delayed, task: Task) -> bool:
    """Whether today's coefficients are meant for a file, and not just some that lie about."""
    made, grounds = one.made, task.slot.grounds
    if not task.origin or grounds.lacks_tie_of(made):
        return False
    if made and made.coefficients == grounds.coefficients:
        return True
    is_named = not (made and "coefficients" in made.typed) or bool(task.slot.source)
    return is_named and one.file.path != one.input


def _judge(job: _Job) -> Outdated | None:
    try:
        return _compare(job)
    except Exception as error:
        logger.debug("%s could not be judged", job.delayed.file.path, exc_info=True)
        return _failed(job, describe(error))


def _failed(job: _Job, cause: str) -> Outdated | None:
    """A delayed-mode input need not have its core file beside it."""
    one = job.delayed
    if one.file.path == one.input:
        return None
    return _entry(one.file.path, one.file.id, one.parameter, ["input"], f"it would fail: {cause}")


def _compare(job: _Job) -> Outdated | None:
    (path, file, parameter, made), task, by_record = job
    recipe, inputs = _with_recorded_marks(job), Inputs.read(task, read_bytes(path))
    if made and made.core_file == inputs.checksums[1] and set(made.rows) == set(recipe.rows):
        same_input = made.b_file == inputs.checksums[0] or read_bytes(file.path) == inputs.data
        if same_input and (by_record or made.method == recipe.method_digest):
            return None
    with contextlib.ExitStack() as stack:
        new = BFile(stack.enter_context(open_whole(path, inputs.data)))
        old = new if file.path == path else BFile(stack.enter_context(open_whole(file.path)))
        own = _own_equation(old, parameter)
        recipe = replace(recipe, equation=_equation(job, own))
        results = compute_oxygen(new, replace(task, recipe=recipe), inputs, made)
        changes = changes_from(old, made, results)
        other_levels = old is not new and _other_levels(old, results)
        lacks_rows = bool(recipe.rows) and _lacks_rows(old, recipe)
        other_raw = old is not new and (other_levels or any(_other_raw(old, r) for r in results))
    # A file of an earlier release does not say which flags were typed, so only worse ones count.
    flags = changes.worse_flags or (made and changes.milder_flags)
    if not (flags or lacks_rows or other_levels or changes.largest_change > _SAME_VALUE):
        return None
    causes = {
        "input": other_raw,
        "core file": made and made.core_file != inputs.checksums[1],
        "coefficients": own and own.numbers != recipe.equation.numbers,
        BY_TABLE: lacks_rows or (made and set(made.rows) != set(recipe.rows)),
    }
    by = [cause for cause, holds in causes.items() if holds] or ["options" if made else "core file"]
    return _entry(file.path, file.id, parameter, by, f"its {' and '.join(by)} changed", changes)


def _with_recorded_marks(job: _Job) -> Recipe:
    """A table that is not read withdraws nothing, and neither does a --flag that is not typed."""
    made, recipe = job.delayed.made or Decisions(), job.task.recipe
    marks = made.marks if job.by_record or "flag" in made.typed else ()
    if made.table != job.task.slot.grounds.table:
        marks += tuple(replace(row, line=-1) for row in made.rows if row not in recipe.rows)
    policy = replace(recipe.policy, marks=marks + recipe.policy.marks)
    if job.by_record:
        policy = replace(policy, base=made.qc)
    return replace(recipe, policy=policy)


def _own_equation(b: BFile, parameter: str) -> Equation | None:
    try:
        written = (newest_equation(b, at, parameter) for at in b.profiles_with(parameter))
        equations = [one.equation for one in written if one]
    except ValueError as error:
        raise FileError(f"its record cannot be read: {error}") from None
    own = next((one for one in equations if one.lag), equations[0] if equations else None)
    return own and replace(own, lag=own.lag and replace(own.lag, ascent_rate=None))


def _equation(job: _Job, own: Equation | None) -> Equation:
    made, today = job.delayed.made, job.task.recipe.equation
    if not own:
        return today
    if own.substitute:  # an earlier release also replaced the salinity near the surface
        own = replace(own, substitute=replace(own.substitute, unpumped=UNPUMPED))
    if job.by_record:
        return own
    if not made:  # any option may have been typed
        names = ("lag", "substitute", "optode_pressure", "optode_temperature")
        return replace(today, **{name: getattr(own, name) for name in names})
    if "substitute_salinity" in made.typed and made.options["substitute_salinity"] == A_TABLE:
        return replace(today, substitute=own.substitute)
    return today


def _other_levels(old: BFile, results: list[Adjusted]) -> bool:
    parameter = results[0].profile.parameter
    before = [len(old.profile(at, parameter).raw) for at in old.profiles_with(parameter)]
    return before != [len(result.flags) for result in results]


def _other_raw(old: BFile, result: Adjusted) -> bool:
    new = result.profile
    was = old.profile(new.index, new.parameter)
    newly_bad = (new.raw_flags == BAD) & (was.raw_flags != BAD)
    same = (np.array_equal(a, b, True) for a, b in ((was.raw, new.raw), (was.pres, new.pres)))
    return bool(newly_bad.any()) or not all(same)


def _lacks_rows(old: BFile, recipe: Recipe) -> bool:
    """Whether a level has a better flag than some row gives it."""
    flags = old.file.array(f"{recipe.parameter}_ADJUSTED_QC")
    for index in old.profiles_with(recipe.parameter):
        profile = old.profile(index, recipe.parameter)
        raw_wanted = profile.marked(row for row in recipe.rows if row.raw) == BAD
        if (flags[index, profile.levels] < profile.marked(recipe.rows)).any():
            return True
        if (profile.raw_flags[raw_wanted] != BAD).any():
            return True
    return False


def without_input(wmo: str, inputs: list[Path], tree: Path) -> Iterator[Outdated]:
    """A float's delayed mode in a tree, whose profile is in no directory of these inputs."""
    there = {
        one for place in {path.parent for path in inputs} for one in b_files_in(place).values()
    }
    outputs = {profile: tree / name for name, profile in b_files_in(tree).items()}
    for profile, path in outputs.items():
        own = examine(path).provenance if profile.wmo == wmo and profile not in there else None
        if own and own.mode == "D":
            yield _entry(path, profile, own.parameter, ["input"], "its input is gone")


def _entry(
    path: Path,
    profile: ProfileId,
    parameter: str,
    by: list[str],
    reason: str,
    changes: Changes | None = None,
) -> Outdated:
    return {
        "file": str(path),
        "wmo": profile.wmo,
        "cycle": profile.cycle,
        "parameter": parameter,
        "by": by,
        "reason": reason,
        "changes": changes and changes._asdict(),
    }
