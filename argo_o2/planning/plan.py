"""Say for every input what the output tree should hold, before anything is written."""

import bisect
import functools
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from argo_o2.adjustment.flags import GOOD
from argo_o2.adjustment.selection import CycleRange
from argo_o2.argo.floats import is_superseded
from argo_o2.argo.locating import Locator, b_files_in, require_listed
from argo_o2.argo.names import ProfileId, require_b_name
from argo_o2.coefficients.searching import NoCoefficients
from argo_o2.errors import CoefficientError, FileError
from argo_o2.messages import Message, attention, note, warning
from argo_o2.planning.carrying import last_delayed
from argo_o2.planning.float_plan import FloatInputs, FloatPlan, FloatPlanner
from argo_o2.planning.outputs import outputs_of
from argo_o2.planning.salinity import SubstituteFinder
from argo_o2.planning.targets import Grounds, Slot, Target, Undecided
from argo_o2.settings.request import Request
from argo_o2.text.wording import spans

_NOT_IN_CYCLES = "not-in-cycles"
_MOST_NAMED = 5


@dataclass(frozen=True)
class Plan:
    """The target of each input, in order."""

    targets: list[Target]
    floats: list[FloatPlan]
    messages: list[Message]  # of the run as a whole
    refusal: CoefficientError | None  # if no float has coefficients that can be used

    @property
    def all_messages(self) -> list[Message]:
        """Those of each float, and those of the run."""
        return [*(one for plan in self.floats for one in plan.messages), *self.messages]

    def messages_of(self, wmo: str) -> list[Message]:
        """Those of a float's tables and coefficients."""
        plans = [plan for plan in self.floats if plan.inputs.wmo == wmo]
        of_entries = [one for plan in plans for entry in plan.entries for one in entry.messages]
        return [one for plan in plans for one in plan.messages] + of_entries

    def locators(self, request: Request) -> dict[str, Locator]:
        """For each float, how to find the files that belong to its outputs."""
        places: dict[str, set[Path]] = defaultdict(set)
        for plan in self.floats:
            places[plan.inputs.wmo].add(plan.inputs.directory)
        locator = Locator(request.core_dir)
        return {wmo: locator.also_in(sorted(its)) for wmo, its in places.items()}


def make_plan(inputs: list[Path], request: Request) -> Plan:
    """Plan a run over what `find_b_files` found."""
    locator = Locator(request.core_dir)
    floats, targets = _select(inputs, request)
    salinity = SubstituteFinder(locator, request.jobs)
    planner = FloatPlanner(request, locator, salinity)
    carrying: dict[str, list[Path]] = defaultdict(list)
    for one in floats:
        if one.request.carry_forward:
            carrying[one.wmo].append(one.directory)
    delayed = last_delayed(carrying, request, locator, salinity)
    plans = [planner.plan(one, delayed.get(one.wmo)) for one in floats]
    for plan in plans:
        targets.update(plan.targets)
    messages = _doubts_about(plans, request) + list(_left_behind(targets.values(), request))
    return Plan([targets[path] for path in inputs], plans, messages, _refusal(plans, request))


def _left_behind(targets: Iterable[Target], request: Request) -> Iterator[Message]:
    """A setting of `cycles` keeps a nightly run from real-time outputs, whose gain then ages."""
    cycles: dict[str, set[int]] = defaultdict(set)
    for target in (one for one in targets if isinstance(one, Undecided)):
        if isinstance(target.reason, Message) and target.reason.code == _NOT_IN_CYCLES:
            profile = require_b_name(target.input.name)
            own = request.of_float(profile.wmo)
            if own.carry_forward and not own.is_typed("cycles"):
                slot = Slot(target.input, profile, own.directory_of(profile.wmo), None, Grounds())
                if any(one.provenance and one.provenance.mode == "A" for one in outputs_of(slot)):
                    cycles[profile.wmo].add(profile.cycle)
    for wmo, its in cycles.items():
        yield attention(
            "cycles-left-behind",
            f"cycles {spans(sorted(its))} of float {wmo} keep their earlier adjustment, since "
            "`cycles` in the settings leaves them out",
        )


def _refusal(plans: list[FloatPlan], request: Request) -> CoefficientError | None:
    if not plans or not all(plan.refusal and not plan.tasks for plan in plans):
        return None
    first, more = plans[0].refusal, len(plans) - 1
    unasked = isinstance(first, NoCoefficients) and not request.coefficients
    hint = "; give --slope, or a coefficient file after -c" if unasked else ""
    others = f" (and {more} more)" if more else ""
    return CoefficientError(f"{first}{others}{hint}")


def _select(inputs: list[Path], request: Request) -> tuple[list[FloatInputs], dict[Path, Target]]:
    """The files by float and directory, and the targets of those that their names alone settle."""
    settled: dict[Path, Target] = {}
    wanted: dict[ProfileId, list[Path]] = defaultdict(list)
    for path in inputs:
        try:
            require_listed(path)
            profile = require_b_name(path.name)
        except FileError as error:
            settled[path] = Undecided(path, "failed", str(error))
            continue
        ranges = request.of_float(profile.wmo).cycle_ranges
        if not any(cycles.holds(*profile[1:]) for cycles in ranges):
            settled[path] = Undecided(path, "skipped", note(_NOT_IN_CYCLES, "not in --cycles"))
        elif is_superseded(path):
            why = note("superseded", "superseded by the BD file beside it")
            settled[path] = Undecided(path, "skipped", why)
        else:
            wanted[profile].append(path)
    files: dict[tuple[str, Path], dict[Path, ProfileId]] = defaultdict(dict)
    for profile, rivals in wanted.items():
        if len(rivals) == 1:
            files[profile.wmo, rivals[0].parent][rivals[0]] = profile
            continue
        for path in rivals:
            other = next(rival for rival in rivals if rival != path)
            reason = f"{other} is the same profile; give only one of them"
            settled[path] = Undecided(path, "failed", reason)
    floats = [FloatInputs(*key, its, request.of_float(key[0])) for key, its in files.items()]
    return floats, settled


def _doubts_about(plans: list[FloatPlan], request: Request) -> list[Message]:
    """The warnings of a run as a whole."""
    busy = [plan for plan in plans if plan.tasks]
    return [
        *(warning("row-without-cycle", text) for text in _rows_without_a_cycle(plans)),
        *(warning("same-coefficients", text) for text in _shared_coefficients(busy)),
        *(warning("option-doubtful", text) for text in _idle_options(busy, request)),
    ]


def _rows_without_a_cycle(plans: list[FloatPlan]) -> Iterator[str]:
    """Whole directories are looked at, since a run may be given only some of a float's files."""
    listing, with_rows = functools.cache(_profiles_in), defaultdict(list)
    for plan in plans:
        if plan.flags.table and plan.flags.rows:
            with_rows[plan.inputs.wmo, plan.flags.table.path].append(plan)
    for (wmo, table), its in with_rows.items():
        there = {p for plan in its for p in listing(plan.inputs.directory).get(wmo, [])}
        cycles = {
            way: sorted(p.cycle for p in there if way in p.direction) for way in ("", "A", "D")
        }
        lines: dict[CycleRange, int | None] = {}
        for row in its[0].flags.rows:
            for named in row.cycles if row.flag != GOOD else ():
                lines.setdefault(named, row.line)
        missing = [
            f"{named} (line {line})"
            for named, line in lines.items()
            if not _holds_any(named, cycles[named.direction])
        ]
        if missing:
            more = len(missing) - _MOST_NAMED
            ending = f", nor {more} more that its rows name" if more > 0 else ""
            yield f"{table}: float {wmo} has no cycle {', '.join(missing[:_MOST_NAMED])}{ending}"


def _holds_any(named: CycleRange, cycles: list[int]) -> bool:
    at = bisect.bisect_left(cycles, named.first)
    return at < len(cycles) and named.holds(cycles[at], named.direction)


def _profiles_in(directory: Path) -> dict[str, list[ProfileId]]:
    profiles: dict[str, list[ProfileId]] = defaultdict(list)
    for profile in b_files_in(directory).values():
        profiles[profile.wmo].append(profile)
    return profiles


def _shared_coefficients(busy: list[FloatPlan]) -> Iterator[str]:
    applied = (
        (plan.source.name, replace(entry.equation, launch_juld=None))
        for plan in busy
        for entry in plan.entries
        if plan.source
    )
    first, count = next(applied, None), len({plan.inputs.wmo for plan in busy if plan.entries})
    if count > 1 and all(other == first for other in applied):
        yield f"the same coefficients are applied to {count} floats"


def _idle_options(busy: list[FloatPlan], request: Request) -> Iterator[str]:
    requests = {plan.inputs.wmo: plan.inputs.request for plan in busy}.values()
    marked = sum(own.policy.marks == request.policy.marks for own in requests)
    if marked > 1 and request.policy.marks:
        yield f"--flag applies to each of {marked} floats"
    if request.flags and busy:
        searched = os.path.isdir(request.flags)
        if not any(plan.flags.table and (plan.flags.rows or searched) for plan in busy):
            yield f"--flags {request.flags} has nothing for the floats of this run"
    typed = [mark for own in requests or [request] for mark in own.policy.marks]
    tasks = (task for plan in busy if typed for task in plan.tasks)
    used = {mark for task in tasks for mark in task.recipe.typed_marks}
    for mark in typed:
        if mark not in used:
            yield f"--flag: no file is adjusted in cycles {','.join(map(str, mark.cycles))}"
