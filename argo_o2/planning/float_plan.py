"""Say what the tree should hold for each of one float's inputs.

The steps are its delayed mode, its flag table, its coefficients, its salinity, and each task.
"""

import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from argo_o2.adjustment.equation import TEXT_LIMIT, Equation
from argo_o2.adjustment.flags import GOOD, PROBABLY_BAD, PROBABLY_GOOD
from argo_o2.adjustment.selection import Mark, Marks
from argo_o2.adjustment.substitute import blames_salinity
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.argo.locating import Locator
from argo_o2.argo.names import ProfileId, floats_named
from argo_o2.argo.provenance import Decisions, path_digest
from argo_o2.coefficients.own_fits import tied_name
from argo_o2.coefficients.searching import NoCoefficients, Sources
from argo_o2.coefficients.source import Entry, Source, implausible
from argo_o2.errors import ArgoO2Error, CoefficientError, FileError, TextError, UsageError
from argo_o2.flagging.searching import FlagTables, FloatFlags, among_outputs, table_name
from argo_o2.messages import Message, attention, note, warning
from argo_o2.planning.carrying import Delayed
from argo_o2.planning.outputs import latest_output
from argo_o2.planning.resolving import resolve, with_substitute
from argo_o2.planning.salinity import SubstituteFinder
from argo_o2.planning.targets import (
    BAD_THROUGHOUT,
    Grounds,
    NoOutput,
    Origin,
    Recipe,
    Slot,
    Target,
    Task,
    Undecided,
)
from argo_o2.planning.withdrawing import (
    BEFORE_DELAYED,
    NO_COEFFICIENTS,
    NO_TABLE,
    NOT_COVERED,
    lack_for,
)
from argo_o2.settings.request import Request
from argo_o2.text.encoding import to_ascii

_NO_ENTRY = Entry(Equation(1.0))  # of a condemned cycle that has no coefficients


class FloatInputs(NamedTuple):
    """A float's inputs in one directory, and what was asked for them."""

    wmo: str
    directory: Path
    files: dict[Path, ProfileId]
    request: Request


@dataclass
class FloatPlan:
    """Which flag table and coefficients a float gets, and what that means for its files."""

    inputs: FloatInputs
    targets: dict[Path, Target] = field(default_factory=dict)
    flags: FloatFlags = field(default_factory=FloatFlags)
    source: Source | None = None
    why: str = ""  # that source's fit is chosen
    entries: list[Entry] = field(default_factory=list)  # those that are applied, completed
    refusal: CoefficientError | None = None  # why its own coefficients cannot be used
    messages: list[Message] = field(default_factory=list)

    @property
    def tasks(self) -> list[Task]:
        """What is to be written."""
        return [target for target in self.targets.values() if isinstance(target, Task)]


class FloatPlanner:
    """Plans the floats of one run, and reads what they share only once."""

    def __init__(self, request: Request, locator: Locator, salinity: SubstituteFinder) -> None:
        self._request, self._locator, self._salinity = request, locator, salinity
        self._sources, self._tables = Sources(locator), FlagTables()
        self._sources.named(request.coefficients, request.parameter)  # a bad one stops the run

    def plan(self, inputs: FloatInputs, delayed: Delayed | None) -> FloatPlan:
        """The plan of a float, given its last delayed-mode profile if that is to be carried on."""
        plan, request = FloatPlan(inputs), inputs.request
        carried = (delayed.when if delayed else ()) if request.carry_forward else None
        grounds = Grounds(carried=carried, options=request.recorded, typed=request.typed)
        later = dict(inputs.files)
        if delayed and (last := delayed.profile):
            plan.messages += _unused_numbers(inputs)
            why = note(BEFORE_DELAYED, f"not later than the last delayed-mode cycle, {last.cycle}")
            for path in [path for path in later if later[path].order <= last.order]:
                plan.targets[path] = _no_output(inputs, _slot(inputs, path, grounds), why)
                del later[path]
        try:
            if later:
                self._plan_later(plan, later, delayed, grounds)
        except ArgoO2Error as error:
            self._stop_run_for(error, request)
            plan.targets |= {path: Undecided(path, "failed", str(error)) for path in later}
        return plan

    def _stop_run_for(self, error: ArgoO2Error, request: Request) -> None:
        """A wrong option stops the run, unless it may be a float's own."""
        if isinstance(error, UsageError) and request is self._request:
            raise error

    def _plan_later(
        self,
        plan: FloatPlan,
        later: Mapping[Path, ProfileId],
        delayed: Delayed | None,
        grounds: Grounds,
    ) -> None:
        inputs = plan.inputs
        wmo, directory, _, request = inputs
        if delayed and delayed.failed:
            raise FileError(delayed.reason)
        self._read_table(plan, delayed)
        stated, lack = self._read_coefficients(plan, delayed)
        grounds = self._with_files(grounds, plan, delayed)
        starts = [entry.cycles.first for entry in stated]
        places = {path: _covering(stated, starts, profile) for path, profile in later.items()}
        entries = {
            at: self._completed(plan, stated[at], delayed)
            for at in sorted({at for at in places.values() if at is not None})
        }
        covered = [later[path] for path, at in places.items() if at is not None]
        substitutes = self._salinity.find(request.substitute_salinity, directory, covered)
        plan.messages += substitutes.messages
        maker, latest = _TaskMaker(plan, self._locator), latest_output(request.directory_of(wmo))
        last_made = latest.decisions if latest else delayed.made if delayed else None
        table_lost = _has_lost_table(plan, last_made)
        for path, at in places.items():
            slot, entry = _slot(inputs, path, grounds), None if at is None else entries[at]
            if isinstance(entry, ArgoO2Error):
                plan.targets[path] = Undecided(path, "failed", str(entry))
                continue
            entry = entry and with_substitute(entry, substitutes.by_profile.get(slot.profile))
            task = maker.task(slot, entry)
            if task and (held := NO_TABLE if table_lost else latest and lack_for(task, latest)):
                task = replace(task, held_if_new=held)
            plan.targets[path] = task or _no_output(inputs, slot, lack)

    def _read_table(self, plan: FloatPlan, delayed: Delayed | None) -> None:
        wmo, directory, _, request = plan.inputs
        own = self._locator.directories(directory, wmo)
        plan.flags = flags = self._tables.find(
            wmo, own, request.flags, request.flags_beside, request.parameter
        )
        plan.messages += flags.messages + among_outputs(wmo, request.directory_of(wmo), flags.table)
        if delayed and delayed.had_rows and not flags.table:
            text = f"the delayed mode of float {wmo} has flags from a table"
            text += ", which this run does not find; see --flags"
            plan.messages.append(warning("table-missing", text))

    def _read_coefficients(
        self, plan: FloatPlan, delayed: Delayed | None
    ) -> tuple[list[Entry], Message]:
        """The entries to apply, in order of cycle, and the reason for a file that has none."""
        wmo, directory, _, request = plan.inputs
        if delayed and not delayed.source:
            return [], note("not-carried", delayed.reason)
        try:
            source = (
                (delayed and delayed.source)
                or request.typed_source
                or self._sources.find(request.coefficients, request.parameter, wmo, directory)
            )
            entries, plan.why = source.choose(None if delayed else request.fit, wmo)
            for entry in () if request.allow_implausible else entries:
                if cause := implausible(entry.equation.slope, entry.equation.offset):
                    raise CoefficientError(f"{source.name}: {cause}")
        except CoefficientError as error:
            plan.refusal = None if delayed else error
            if isinstance(error, NoCoefficients):
                return [], note(NO_COEFFICIENTS, str(error))
            raise
        plan.source = source
        lack = note(NOT_COVERED, f"no coefficients for this cycle in {source.name}")
        return sorted(entries, key=lambda entry: entry.cycles.first), lack

    def _with_files(self, grounds: Grounds, plan: FloatPlan, delayed: Delayed | None) -> Grounds:
        wmo, _, _, request = plan.inputs
        if not (delayed or request.typed_source):
            named = self._sources.named(request.coefficients, request.parameter)
            read = plan.source or named
            grounds = replace(grounds, coefficients=path_digest(read.name) if read else "")
            if (
                read
                and not named
                and not (tie := Path(read.name).with_name(tied_name(wmo))).exists()
            ):
                grounds = replace(grounds, lost_tie=path_digest(tie))
        if table := plan.flags.table:
            is_its = bool(plan.flags.rows) or floats_named(table.path.name) <= {wmo}
            grounds = replace(grounds, table=path_digest(table.path), has_table=is_its)
        return grounds

    def _completed(
        self, plan: FloatPlan, stated: Entry, delayed: Delayed | None
    ) -> Entry | ArgoO2Error:
        """An entry with all that the request and the float's files add, or why it is refused."""
        wmo, directory, _, request = plan.inputs
        if delayed and delayed.profile:
            if request.launch_date:  # which is for other coefficients
                request = replace(request, launch_date=None)
            rows = plan.flags.marks.on(*delayed.profile[1:])
            by_row = any(row.is_whole and row.flag == PROBABLY_GOOD for row in rows)
            if by_row and not delayed.had_qc_2:  # the row speaks of that cycle, and not of the gain
                stated = replace(stated, flag=GOOD)
        assert plan.source
        try:
            entry = resolve(plan.source, stated, request, self._locator, wmo, directory)
        except (CoefficientError, FileError) as error:
            plan.refusal = plan.refusal or CoefficientError(f"float {wmo}: {error}")
            return error
        except UsageError as error:
            self._stop_run_for(error, plan.inputs.request)
            return error
        plan.entries.append(entry)
        return entry


def _has_lost_table(plan: FloatPlan, last: Decisions | None) -> bool:
    """Whether the float's last file was made with a table from a place that now has none."""
    sought = (place / table_name(plan.inputs.wmo) for place in plan.flags.sought)
    return bool(last and last.table and last.table in map(path_digest, sought))


def _unused_numbers(inputs: FloatInputs) -> list[Message]:
    """Whoever types coefficients may not know that the settings have `carry-forward`."""
    request = inputs.request
    one_file = request.source_path and request.source_path.is_file()
    if not (request.typed_source or one_file):
        return []
    name, option = ("slope", "--slope") if request.typed_source else ("coefficients", "-c")
    text = f"{option} is not used for float {inputs.wmo}, whose delayed mode is carried on"
    if request.is_typed(name) and not request.is_typed("carry_forward"):
        return [attention("coefficients-unused", f"{text}; give --mode D or --no-carry-forward")]
    return [note("coefficients-unused", text)]


def _covering(entries: Sequence[Entry], starts: list[int], profile: ProfileId) -> int | None:
    """Which entry covers a profile. A source's ranges never overlap."""
    at = bisect.bisect_right(starts, profile.cycle) - 1
    return at if at >= 0 and entries[at].cycles.holds(*profile[1:]) else None


def _slot(inputs: FloatInputs, path: Path, grounds: Grounds) -> Slot:
    directory = inputs.request.directory_of(inputs.wmo)
    return Slot(path, inputs.files[path], directory, inputs.request.source_path, grounds)


def _no_output(inputs: FloatInputs, slot: Slot, reason: Message) -> NoOutput:
    return NoOutput(slot, inputs.request.parameter, inputs.request.mode, reason)


class _TaskMaker:
    """Holds what the tasks of one float share."""

    def __init__(self, plan: FloatPlan, locator: Locator) -> None:
        self._inputs, self._flags, self._source = plan.inputs, plan.flags, plan.source
        self._locator, self._typed = locator, Marks(plan.inputs.request.policy.marks)
        rows = plan.flags.rows
        self._rejected = Marks(row for row in rows if row.flag == GOOD and not row.is_whole)
        self._table = plan.flags.table.path if plan.flags.table else None

    def task(self, slot: Slot, entry: Entry | None) -> Task | None:
        """None for a file without coefficients, unless the table condemns it. Raises TextError."""
        rows = self._flags.marks.on(*slot.profile[1:])
        condemning = [row for row in rows if row.condemns]
        if not entry and not condemning:
            return None
        origin = None
        if entry and (source := self._source):
            origin = Origin(source.name, entry.fit, source.last_profile_juld, entry.messages)
        recipe = self._recipe(slot.profile, entry or _NO_ENTRY, rows, self._bad_comment(condemning))
        return Task(slot, self._core(slot.profile), recipe, origin, self._table)

    def _recipe(
        self, profile: ProfileId, entry: Entry, rows: tuple[Mark, ...], bad_comment: str
    ) -> Recipe:
        request = self._inputs.request
        policy, marks = request.policy, self._typed.on(*profile[1:]) + rows
        if marks or policy.marks or entry.flag > policy.base:
            policy = replace(policy, marks=marks, base=max(policy.base, entry.flag))
        if entry.equation.lag and request.mode == "A":
            policy = replace(policy, unscreened=True, rejected=self._rejected.on(*profile[1:]))
        reasons = {row.reason for row in rows if row.flag >= PROBABLY_BAD}
        return Recipe(
            parameter=request.parameter,
            mode=request.mode,
            equation=entry.equation,
            error=entry.error or Uncertainty(),
            comment=entry.comment,
            bad_comment=bad_comment,
            policy=policy,
            institution_code=request.institution_code,
            signature=request.signature,
            replace_calibration=request.replace_calibration,
            reflag_raw=request.reflag_raw,
            allow_implausible=request.allow_implausible,
            blames_salinity=blames_salinity(request.own_comment, *reasons),
        )

    def _bad_comment(self, condemning: list[Mark]) -> str:
        """The comment of a profile that is bad throughout, with any reasons of the table."""
        own = self._inputs.request.own_comment
        reasons = {row.reason: row for row in reversed(condemning) if row.reason}
        parts = dict.fromkeys(filter(None, [own]))
        for reason in dict.fromkeys(row.reason for row in condemning if row.reason):
            text, lossy = to_ascii(reason)
            parts[text] = None
            where = f"{self._table}, line {reasons[reason].line}"
            where += ": the reason becomes the calibration comment"
            if lossy:
                raise TextError(f"{where}, and Argo files hold ASCII; write it in Latin letters")
            if (excess := len("; ".join(parts)) - TEXT_LIMIT) > 0:
                raise TextError(f"{where}, which would be {excess} characters too long; shorten it")
        comment = "; ".join(parts if reasons else [*parts, BAD_THROUGHOUT])
        return comment if len(comment) <= TEXT_LIMIT else own

    def _core(self, profile: ProfileId) -> Path | str:
        try:
            return self._locator.core(self._inputs.directory, profile)
        except FileError as error:
            return str(error)
