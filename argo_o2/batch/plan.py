"""Decide what is to happen to each input, before anything is written."""

import bisect
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from argo_o2.adjustment.selection import Marks
from argo_o2.argo.locating import Locator, find_b_files, is_superseded, require_listed
from argo_o2.argo.names import ProfileId, parse_b_name
from argo_o2.batch.request import Request
from argo_o2.batch.result import AdjustResult, Status
from argo_o2.batch.task import NO_SOURCE, Task, require_recordable, resolve
from argo_o2.coefficients.searching import NoCoefficients, Sources
from argo_o2.coefficients.source import Entry, Source, implausible
from argo_o2.errors import CoefficientError, FileError, TextError
from argo_o2.flagging.searching import FlagTables, FloatFlags

Files = dict[Path, ProfileId]


@dataclass
class Choice:
    """Which flag table and which coefficients a float gets, and why."""

    wmo: str
    flag_table: Path | None
    rows: int
    source: str = ""
    why: str = ""
    entries: list[Entry] = field(default_factory=list)


@dataclass
class Plan:
    """The inputs in order, each a task or a result already."""

    items: list[Task | AdjustResult] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def locators(self, request: Request) -> dict[str, Locator]:
        """For each float that has a task, how to find the files that belong to its outputs."""
        places: dict[str, set[Path]] = defaultdict(set)
        for task in (item for item in self.items if isinstance(item, Task)):
            places[task.profile.wmo].add(task.input.parent)
        locator = Locator(request.core_dir)
        return {wmo: locator.also_in(sorted(its)) for wmo, its in places.items()}


def make_plan(paths: list[Path], request: Request) -> Plan:
    """Plan a run. Raises CoefficientError if no float has coefficients that can be used."""
    planner = _Planner(request)
    inputs = find_b_files(paths, ignore=Path(request.output))
    for (wmo, directory), files in planner.select(inputs).items():
        planner.plan_float(wmo, directory, files)
    plan = planner.plan
    if planner.refusals and not (plan.choices or planner.bad_tables):
        first, *others = planner.refusals.values()
        more = f" (and {len(others)} more)" if others else ""
        unasked = isinstance(first, NoCoefficients) and not request.coefficients
        hint = "; give --slope, or a coefficient file after -c" if unasked else ""
        raise CoefficientError(f"{first}{more}{hint}")
    plan.items = [planner.decided[path] for path in inputs]
    plan.warnings += _doubts(plan, request)
    return plan


class _Planner:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.locator = Locator(request.core_dir)
        self.sources = Sources()
        self.sources.named(request.coefficients, request.parameter)
        self.plan = Plan()
        self.decided: dict[Path, Task | AdjustResult] = {}
        self.refusals: dict[str, CoefficientError] = {}  # by float
        self.bad_tables = False
        self.flag_tables = FlagTables()

    def settle(self, path: Path, status: Status, reason: object) -> None:
        profile = parse_b_name(path.name)
        self.decided[path] = AdjustResult(
            input=path,
            status=status,
            reason=str(reason),
            wmo=profile.wmo if profile else None,
            cycle=profile.cycle if profile else None,
            dry_run=self.request.dry_run,
        )

    def select(self, inputs: list[Path]) -> dict[tuple[str, Path], Files]:
        """Settle what the names alone decide, and group the rest by float and directory."""
        wanted: dict[ProfileId, list[Path]] = defaultdict(list)
        for path in inputs:
            try:
                require_listed(path)
                if not (profile := parse_b_name(path.name)):
                    raise FileError("not a B-profile file, which is named B[RD]<wmo>_<cycle>[D].nc")
            except FileError as error:
                self.settle(path, "failed", error)
                continue
            if not any(cycles.holds(*profile[1:]) for cycles in self.request.cycle_ranges):
                self.settle(path, "skipped", "not in --cycles")
            elif is_superseded(path):
                self.settle(path, "skipped", "superseded by the BD file beside it")
            else:
                wanted[profile].append(path)
        floats: dict[tuple[str, Path], Files] = defaultdict(dict)
        for profile, rivals in wanted.items():
            if len(rivals) == 1:
                floats[profile.wmo, rivals[0].parent][rivals[0]] = profile
                continue
            for path in rivals:
                other = next(rival for rival in rivals if rival != path)
                self.settle(path, "failed", f"{other} is the same profile; give only one of them")
        return floats

    def plan_float(self, wmo: str, directory: Path, files: Files) -> None:
        """Give each of a float's files its task, or the reason for having none."""
        request = self.request
        try:
            own = self.locator.directories(directory, wmo)
            flags = self.flag_tables.find(wmo, own, request.flags, request.coefficients)
            choice = Choice(wmo, flags.table.path if flags.table else None, len(flags.rows))
            tasks = list(self._tasks(choice, request, flags, directory, files))
            for task in tasks:
                require_recordable(task)
        except TextError as error:
            self.bad_tables = True
            for path in files:
                self.settle(path, "failed", error)
            return
        self.decided |= {task.input: task for task in tasks}
        self.plan.warnings += flags.warnings
        if tasks or wmo not in self.refusals:
            self.plan.choices.append(choice)

    def _tasks(
        self, choice: Choice, request: Request, flags: FloatFlags, directory: Path, files: Files
    ) -> Iterator[Task]:
        output, typed = request.directory_of(choice.wmo), Marks(request.policy.marks)
        for source, entry, covered in self._coefficients(choice, request, directory, files):
            for path, profile in covered.items():
                rows = flags.marks.on(*profile[1:])
                if source is NO_SOURCE and not any(row.condemns for row in rows):
                    continue
                marks = typed.on(*profile[1:]) + rows
                policy = request.policy
                policy = policy if marks is policy.marks else replace(policy, marks=marks)
                core = self._core(directory, profile)
                yield Task(
                    path, profile, core, output, request, source, entry, policy, choice.flag_table
                )

    def _coefficients(
        self, choice: Choice, request: Request, directory: Path, files: Files
    ) -> Iterator[tuple[Source, Entry, Files]]:
        """The files by their entry. Those that have none are settled, and come under NO_SOURCE."""
        wmo = choice.wmo
        try:
            source = request.typed_source or self.sources.find(
                request.coefficients, request.parameter, wmo, directory
            )
            entries, choice.why = source.choose(request.fit, wmo)
            for entry in () if request.allow_implausible else entries:
                if cause := implausible(entry.equation.slope, entry.equation.offset):
                    raise CoefficientError(f"{source.name}: {cause}")
        except NoCoefficients as error:
            self.refusals[wmo] = error
            yield self._without_coefficients(files, error)
            return
        except CoefficientError as error:
            self._refuse(wmo, files, error, error)
            return
        choice.source = source.name
        for stated, covered in _by_entry(entries, files):
            if stated is None:
                yield self._without_coefficients(
                    covered, f"no coefficients for this cycle in {source.name}"
                )
                continue
            try:
                choice.entries.append(
                    resolve(source, stated, request, self.locator, wmo, directory)
                )
            except (CoefficientError, FileError) as error:
                self._refuse(wmo, covered, error, CoefficientError(f"float {wmo}: {error}"))
            else:
                yield source, choice.entries[-1], covered

    def _without_coefficients(self, files: Files, reason: object) -> tuple[Source, Entry, Files]:
        for path in files:
            self.settle(path, "skipped", reason)
        return NO_SOURCE, NO_SOURCE.entries[0], files

    def _refuse(self, wmo: str, files: Files, reason: object, refusal: CoefficientError) -> None:
        self.refusals.setdefault(wmo, refusal)
        for path in files:
            self.settle(path, "failed", reason)

    def _core(self, directory: Path, profile: ProfileId) -> Path | str:
        try:
            return self.locator.core(directory, profile)
        except FileError as error:
            return str(error)


def _by_entry(entries: Sequence[Entry], files: Files) -> list[tuple[Entry | None, Files]]:
    """The files of each entry that has any, and under None those of no entry."""
    ordered = sorted(entries, key=lambda entry: entry.cycles.first)
    starts = [entry.cycles.first for entry in ordered]
    groups: dict[int, Files] = defaultdict(dict)
    for path, profile in files.items():
        at = bisect.bisect_right(starts, profile.cycle) - 1  # a source's ranges never overlap
        groups[at if at >= 0 and ordered[at].cycles.holds(*profile[1:]) else -1][path] = profile
    return [(ordered[at] if at >= 0 else None, groups[at]) for at in sorted(groups)]


def _doubts(plan: Plan, request: Request) -> list[str]:
    """Requests that are valid but may not be what the operator meant."""
    tasks = [item for item in plan.items if isinstance(item, Task)]
    floats = {task.profile.wmo for task in tasks}
    doubts = []
    applied = (
        (c.source, replace(e.equation, launch_juld=None)) for c in plan.choices for e in c.entries
    )
    first = next(applied, None)
    if len(floats) > 1 and first and all(other == first for other in applied):
        doubts.append(f"the same coefficients are applied to {len(floats)} floats")
    if len(floats) > 1 and request.policy.marks:
        doubts.append(f"--flag applies to each of {len(floats)} floats")
    if (
        request.flags
        and plan.choices
        and not any(
            choice.flag_table and (choice.rows or os.path.isdir(request.flags))
            for choice in plan.choices
        )
    ):
        doubts.append(f"--flags {request.flags} has nothing for the floats of this run")
    used = {mark for task in tasks for mark in task.policy.marks}
    for mark in request.policy.marks:
        if mark not in used:
            doubts.append(
                f"--flag: no file is adjusted in cycles {','.join(map(str, mark.cycles))}"
            )
    return doubts
