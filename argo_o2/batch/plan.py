"""Decide what is to happen to each input, before anything is written."""

import os
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from argo_o2.adjustment.profile import FlagPolicy
from argo_o2.argo.finding import Locator, find_b_files, require_listed
from argo_o2.argo.names import ProfileId, parse_b_name
from argo_o2.batch.options import Request
from argo_o2.batch.recipe import NoCoefficients, Recipe, Sources, make_recipe
from argo_o2.batch.result import AdjustResult, Status
from argo_o2.errors import CoefficientError, FileError


@dataclass(frozen=True, slots=True)
class Task:
    """One B file to adjust."""

    input: Path
    profile: ProfileId
    core: Path
    directory: Path  # of the output
    recipe: Recipe
    policy: FlagPolicy


@dataclass(frozen=True)
class Choice:
    """Which coefficients a float gets, and why."""

    wmo: str
    source: str
    why: str
    recipes: dict[str, Recipe]  # by range of cycles


@dataclass
class Plan:
    """The inputs in order, each a task or a result already."""

    items: list[Task | AdjustResult] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def make_plan(paths: list[Path], request: Request) -> Plan:
    """Plan a run. Raises CoefficientError if no float has coefficients that can be used."""
    planner = _Planner(request)
    inputs = find_b_files(paths, ignore=request.output)
    for (wmo, directory), files in planner.select(inputs).items():
        planner.plan_float(wmo, directory, files)
    plan = planner.plan
    if planner.refusals and not plan.choices:
        first, *others = planner.refusals
        more = f" (and {len(others)} more)" if others else ""
        unasked = isinstance(first, NoCoefficients) and not request.options.coefficients
        hint = "; give --slope, or a coefficient file after -c" if unasked else ""
        raise CoefficientError(f"{first}{more}{hint}")
    plan.items = [planner.decided[path] for path in inputs]
    plan.warnings += _doubts(plan, request)
    return plan


class _Planner:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.locator = Locator(request.options.core_dir)
        self.sources = Sources(request)
        self.plan = Plan()
        self.decided: dict[Path, Task | AdjustResult] = {}
        self.refusals: list[CoefficientError] = []

    def settle(self, path: Path, status: Status, reason: object) -> None:
        profile = parse_b_name(path.name)
        self.decided[path] = AdjustResult(
            input=path,
            status=status,
            reason=str(reason),
            wmo=profile.wmo if profile else None,
            cycle=profile.cycle if profile else None,
            dry_run=self.request.options.dry_run,
        )

    def select(self, inputs: list[Path]) -> dict[tuple[str, Path], dict[Path, ProfileId]]:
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
            delayed = os.path.join(os.path.dirname(path), f"BD{path.name[2:]}")
            if not any(cycles.holds(*profile[1:]) for cycles in self.request.cycles):
                self.settle(path, "skipped", "not in --cycles")
            elif path.name.startswith("BR") and os.path.lexists(delayed):
                self.settle(path, "skipped", "superseded by the BD file beside it")
            else:
                wanted[profile].append(path)
        floats: dict[tuple[str, Path], dict[Path, ProfileId]] = defaultdict(dict)
        for profile, rivals in wanted.items():
            if len(rivals) == 1:
                floats[profile.wmo, rivals[0].parent][rivals[0]] = profile
                continue
            for path in rivals:
                other = next(rival for rival in rivals if rival != path)
                self.settle(path, "failed", f"{other} is the same profile; give only one of them")
        return floats

    def plan_float(self, wmo: str, directory: Path, files: dict[Path, ProfileId]) -> None:
        """Give each of a float's files the recipe of its cycle, or the reason for having none."""
        try:
            source, entries, why = self.sources.entries(wmo, directory)
        except CoefficientError as error:
            self.refusals.append(error)
            for path in files:
                self.settle(
                    path, "skipped" if isinstance(error, NoCoefficients) else "failed", error
                )
            return
        for path in files:
            self.settle(path, "skipped", f"no coefficients for this cycle in {source.name}")
        choice = Choice(wmo, source.name, why, {})
        refused = len(self.refusals)
        for entry in entries:
            covered = {
                p: profile for p, profile in files.items() if entry.cycles.holds(*profile[1:])
            }
            if not covered:
                continue
            try:
                recipe = make_recipe(source, entry, self.request, self.locator, wmo, directory)
            except (CoefficientError, FileError) as error:
                self.refusals.append(CoefficientError(f"float {wmo}: {error}"))
                for path in covered:
                    self.settle(path, "failed", error)
                continue
            choice.recipes[str(entry.cycles)] = recipe
            self._plan_files(covered, directory, self.request.output / wmo / "profiles", recipe)
        if choice.recipes or len(self.refusals) == refused:
            self.plan.choices.append(choice)

    def _plan_files(
        self, files: dict[Path, ProfileId], directory: Path, output: Path, recipe: Recipe
    ) -> None:
        policy = self.request.policy
        for path, profile in files.items():
            marks = tuple(mark for mark in policy.marks if mark.holds(*profile[1:]))
            its_policy = policy if marks == policy.marks else replace(policy, marks=marks)
            try:
                core = self.locator.core(directory, profile)
                self.decided[path] = Task(path, profile, core, output, recipe, its_policy)
            except FileError as error:
                self.settle(path, "failed", error)


def _doubts(plan: Plan, request: Request) -> list[str]:
    """Requests that are valid but may not be what the operator meant."""
    tasks = [item for item in plan.items if isinstance(item, Task)]
    floats = {task.profile.wmo for task in tasks}
    doubts = []
    recipes = [recipe for choice in plan.choices for recipe in choice.recipes.values()]
    distinct = {(r.source, replace(r.equation, launch_juld=None)) for r in recipes}
    if len(floats) > 1 and len(distinct) == 1:
        doubts.append(f"the same coefficients are applied to {len(floats)} floats")
    if len(floats) > 1 and request.policy.marks:
        doubts.append(f"--flag applies to each of {len(floats)} floats")
    used = {mark for task in tasks for mark in task.policy.marks}
    for mark in request.policy.marks:
        if mark not in used:
            doubts.append(
                f"--flag: no file is adjusted in cycles {','.join(map(str, mark.cycles))}"
            )
    return doubts
