"""Carry out a plan."""

import contextlib
import functools
import os
import tempfile
import warnings
from collections import Counter
from collections.abc import Generator, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from argo_o2.argo.locating import PathLike, as_paths, find_b_files
from argo_o2.commands.adjust.one_file import Manner
from argo_o2.commands.adjust.reconcile import reconcile
from argo_o2.commands.adjust.result import AdjustResult, Done, result_of, stale_text, with_messages
from argo_o2.errors import CoefficientError
from argo_o2.messages import warn, warning
from argo_o2.planning.plan import Plan, make_plan
from argo_o2.planning.targets import NoOutput, Target, Task, Undecided
from argo_o2.settings.precedence import Places
from argo_o2.settings.request import Keywords, Request
from argo_o2.system.publishing import sweep
from argo_o2.system.workers import map_in_order, worker_count

_MOST_NAMED = 5  # rows of one float


def plan_run(paths: list[Path], request: Request) -> Plan:
    """The plan for the B files under some paths."""
    return make_plan(find_b_files(paths, ignore=Path(request.output)), request)


def run_plan(plan: Plan, request: Request) -> Generator[AdjustResult, None, None]:
    """The result of each input, in order, as it is done.

    Raises CoefficientError if no float has coefficients that can be used, unless all that was asked
    is to prune. The stale files are named before that.
    """
    if not plan.refusal:
        yield from _results(plan, request)
        return
    results = list(_results(plan, request))
    stale = [result for result in results if result.stale_reason]
    # A forgotten -c makes every file look stale, which is worth telling only to one who prunes.
    is_held = (any(message.code == "held" for message in one.messages) for one in stale)
    if stale and (request.prune or not all(is_held)):
        yield from results
    if not (request.prune and stale and all(result.pruned for result in stale)):
        raise CoefficientError(str(plan.refusal))


def _results(plan: Plan, request: Request) -> Generator[AdjustResult, None, None]:
    listing = functools.cache(_names_in)

    def needs_a_look(target: Target) -> bool:
        if not isinstance(target, NoOutput):
            return isinstance(target, Task)
        names = listing(target.slot.directory)
        return any(target.slot.profile.file_name(prefix) in names for prefix in ("BD", "BR"))

    wanted = [needs_a_look(target) for target in plan.targets]
    work = [
        t for t, on in zip(plan.targets, wanted, strict=True) if on and not isinstance(t, Undecided)
    ]
    with contextlib.ExitStack() as stack:
        scratch = None
        if request.dry_run:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="argo-o2-")))
        elif not plan.refusal or request.prune:
            directories = {request.directory_of(one.inputs.wmo) for one in plan.floats}
            stack.callback(_sweep_all, directories)
            _sweep_all(directories)
        nightly = frozenset(
            wmo
            for wmo, _, _, own in (one.inputs for one in plan.floats)
            if own.carry_forward or (request.carry_forward and own.mode == "A")
        )
        done = map_in_order(
            functools.partial(
                reconcile, manner=Manner(request.force, request.prune, scratch, nightly)
            ),
            work,
            worker_count(request.jobs, len(work)),
            lambda target, cause: Done(result_of(target, "failed", reason=cause)),
        )
        stack.callback(done.close)
        rows = _IdleRows(target for target in work if isinstance(target, Task))
        shared = {one.inputs.wmo: (*one.messages, *plan.messages) for one in plan.floats}
        for target, on in zip(plan.targets, wanted, strict=True):
            if isinstance(target, Task):
                result = rows.noted(target, next(done))
            elif on:
                result = next(done).result
            else:
                status = target.status if isinstance(target, Undecided) else "skipped"
                result = result_of(target, status, reason=target.reason)
            if more := shared.get(result.wmo or ""):
                result = replace(result, messages=(*result.messages, *more))
            yield replace(result, dry_run=True) if request.dry_run else result


def _names_in(directory: Path) -> frozenset[str]:
    try:
        return frozenset(os.listdir(directory))
    except OSError:
        return frozenset()


def _sweep_all(directories: set[Path]) -> None:
    for directory in directories:
        sweep(directory)
        sweep(directory.parent)


def adjust(paths: PathLike | Iterable[PathLike], **options: Unpack[Keywords]) -> list[AdjustResult]:
    """Apply oxygen coefficients to B-profile files, as ``argo-o2 adjust`` does.

    Inputs are never changed. A file that fails is a result, and not an exception. Doubts about a
    float or the whole run are issued as a `UserWarning`.

    Parameters
    ----------
    paths : path or iterable of paths
        B files, floats' directories, or any trees above them.
    coefficients : path
        A summary, table, SAGE-O2 list or adjusted B file, or a directory to search. By default,
        each float's own directory.
    fit : int
        The fit of a summary to use, in place of the recommended one.
    slope, drift, incline_t, offset : float
        Coefficients in place of a file. DRIFT is in % per year, INCLINE_T per °C and OFFSET in
        mbar.
    launch_date : str or datetime
        The start of the drift. By default, the meta file's.
    allow_implausible : bool
        Accept a gain outside 0.5 to 2, or an OFFSET over 50 mbar.
    cycles : str
        Only these cycles, such as "1-40,52".
    core_dir : path
        A further tree in which to find core and meta files.
    parameter : str
        "DOXY", or "DOXY_2" to "DOXY_4" for another optode.
    mode : str
        "D" for delayed mode, the default, or "A" for real time.
    carry_forward : bool
        Apply each float's last delayed-mode record to its later cycles, in mode A.
    temperature : str
        Whose temperature TEMP is: "ctd", the default, or "optode".
    optode_pressure : bool
        Convert with the Coriolis DAC's optode pressure factor.
    response_time : float or str
        Correct the optode's lag: seconds, "auto" or "off".
    substitute_salinity : path or str
        "own", "off" or a table, to mend salinity that is flagged 3 or 4.
    error : float or str
        The error in mbar, or a share such as "3%". By default the coefficient file's, or 10 mbar.
    error_growth : float
        mbar that are added to it for each year after `error_since`.
    error_since : str or datetime
        When the error starts to grow.
    qc : int
        The flag of a level with nothing against it: 1, the default, 2 or 3.
    bad_salinity : int
        The flag where the salinity is bad: 3, the default, or 4.
    flag : str or sequence of str
        Marks such as "12=4", or "7:0-20=3" for a range of dbar.
    flags : path
        The flag table, or a directory of them.
    reset_flags : bool
        Forget the flags of an earlier delayed mode.
    reflag_raw : bool
        Turn raw flags 0, 1 and 2 into 3.
    operator, affiliation, orcid : str
        The delayed-mode operator.
    institution : str
        The code for the history. By default, the file's DATA_CENTRE.
    comment : str
        Your own words for the calibration comment.
    replace_calibration : bool
        Overwrite an earlier delayed-mode record.
    output : path
        Files go to ``output/<wmo>/profiles/``. By default, "adjusted".
    force : bool
        Redo every file, even one that is held or that argo-o2 did not write.
    prune : bool
        Remove the files that argo-o2 wrote and would not write now.
    dry_run : bool
        Do everything but write the output.
    jobs : int
        The number of worker processes. By default, the usable cores.
    floats : mapping
        Keywords that differ by float, under each WMO number.

    Returns
    -------
    list of AdjustResult
        One for each input, in order.

    Raises
    ------
    UsageError, CoefficientError
        If an option is wrong, or no float has usable coefficients. Nothing is written then.

    References
    ----------
    The conversions are those of SCOR WG 142: Bittig et al. (2018), doi:10.13155/45915.

    Examples
    --------
    >>> results = argo_o2.adjust("sample_data", slope=1.06, error="3%", cycles="2")
    >>> [result.output.name for result in results if result.status == "written"]
    ['BD9900001_002.nc']
    """
    floats = options.pop("floats", None)
    request = Request.of(Places.of_call(options, floats))
    plan = plan_run(as_paths(paths), request)
    if not plan.refusal:
        warn(*plan.all_messages)
    results: list[AdjustResult] = []
    try:
        results.extend(run_plan(plan, request))
    except CoefficientError:
        for result in results:
            if stale := stale_text(result):
                warnings.warn(stale, stacklevel=2)
        raise
    return results


class _IdleRows:
    """Follows the tasks of a run, in their order."""

    def __init__(self, tasks: Iterable[Task]) -> None:
        self._waiting: Counter[tuple[str, int]] = Counter()  # files that each row may yet meet
        self._files: Counter[str] = Counter()
        self._idle: Counter[str] = Counter()
        for task in tasks:
            wmo = task.slot.profile.wmo
            self._files[wmo] += 1
            self._waiting.update((wmo, row.line) for row in task.recipe.policy.marks if row.line)

    def noted(self, task: Task, done: Done) -> AdjustResult:
        """A task's result, with the warnings that are now certain."""
        wmo, warnings = task.slot.profile.wmo, []
        for line in [row.line for row in task.recipe.policy.marks if row.line in done.idle_lines]:
            if line is None:
                continue
            self._waiting[wmo, line] -= 1
            if not self._waiting[wmo, line]:
                self._idle[wmo] += 1
                if self._idle[wmo] <= _MOST_NAMED:
                    warnings.append(f"{task.flag_table}, line {line}: this row finds no level")
        self._files[wmo] -= 1
        if not self._files[wmo] and self._idle[wmo] > _MOST_NAMED:
            warnings.append(f"{task.flag_table}: {self._idle[wmo]} rows in all find no level")
        return with_messages(done.result, (warning("row-finds-no-level", one) for one in warnings))
