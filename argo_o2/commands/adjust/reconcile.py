"""Compare one input's target with the output tree, and write, keep, name or remove."""

import contextlib
import logging
from dataclasses import replace
from pathlib import Path

from argo_o2.argo.bfile import BFile
from argo_o2.commands.adjust.guard import idle_lines
from argo_o2.commands.adjust.one_file import Manner, draft_output
from argo_o2.commands.adjust.result import AdjustResult, Done, result_of, with_messages
from argo_o2.errors import FileError, describe
from argo_o2.messages import attention, note
from argo_o2.netcdf.opening import open_whole, read_bytes
from argo_o2.planning.computing import Inputs, NothingToAdjust, oxygen_profiles
from argo_o2.planning.outputs import Condition, Output, input_at, obstacle, outputs_of
from argo_o2.planning.targets import NoOutput, Task
from argo_o2.planning.withdrawing import Held, require_sources, surplus_of
from argo_o2.system.publishing import Overtaken, Watch

logger = logging.getLogger(__name__)
_ATTEMPTS = 20
_KEPT_DELAYED = note(
    "delayed-kept", "the output is in delayed mode, which mode A replaces only with --force"
)


def reconcile(target: Task | NoOutput, manner: Manner) -> Done:
    """Bring the tree into line with one target. Whatever goes wrong comes back as its result."""
    try:
        for _ in range(_ATTEMPTS):
            with contextlib.suppress(Overtaken):  # so what was decided may no longer be right
                return _attempt(target, manner, Watch(target.slot.paths))
        raise FileError("other processes keep changing its output; run again")
    except Held as error:
        return Done(result_of(target, "failed", reason=attention("held", str(error))))
    except Exception as error:
        logger.debug("%s failed", target.slot.input, exc_info=True)
        directory = manner.scratch or target.slot.directory
        return Done(result_of(target, "failed", reason=_cause(error, directory)))


def _attempt(target: Task | NoOutput, manner: Manner, watch: Watch) -> Done:
    if isinstance(target, NoOutput):
        nothing = target
    else:
        try:
            return _provide(target, manner, watch)
        except NothingToAdjust as skip:
            recipe = target.recipe
            nothing = NoOutput(target.slot, recipe.parameter, recipe.mode, skip.reason)
    return Done(
        _cleared(result_of(target, "skipped", reason=nothing.reason), nothing, manner, watch)
    )


def _cause(error: Exception, directory: Path) -> str:
    """Reading raises FileError, so a system error is one of writing."""
    if isinstance(error, OSError):
        return f"cannot write in {directory}: {error.strerror}"
    if isinstance(error, RuntimeError):
        return f"cannot write in {directory}: {error}; is the disk full?"
    return describe(error)


def _cleared(result: AdjustResult, target: NoOutput, manner: Manner, watch: Watch) -> AdjustResult:
    """Remove or name the files that should not be there, and say so in their input's result."""
    outcomes = []
    for output, reason, verdict, lack in surplus_of(target):
        if verdict == "kept":
            outcomes.append(
                _with_stranger(result, f"{output.path} should not be submitted: {reason}")
            )
            continue
        if goes := verdict == "now" or (manner.prune and (manner.force or not lack)):
            _remove(output, manner, watch)
            told = attention("pruned", f"removed: {reason}")
        elif lack:
            reason += f"; it is not pruned, as it has {lack}; --prune --force removes it"
            told = attention("held", reason)
        else:
            told = attention("stale", reason)
        outcome = replace(result, stale=output.path, pruned=goes, stale_reason=reason)
        outcomes.append(with_messages(outcome, [told]))
    # Only a killed run leaves two. The one that stays is the one to name.
    return min(outcomes, key=lambda one: one.pruned, default=result)


def _with_stranger(result: AdjustResult, text: str) -> AdjustResult:
    return with_messages(replace(result, stale_reason=text), [attention("not-ours", text)])


def _remove(output: Output, manner: Manner, watch: Watch) -> None:
    if not manner.dry_run:
        with watch.turn():
            output.path.unlink(missing_ok=True)


def _provide(task: Task, manner: Manner, watch: Watch) -> Done:
    """See to it that the tree holds a task's output, and no other file of that profile."""
    data, there = read_bytes(task.slot.input), outputs_of(task.slot)
    try:
        inputs = Inputs.read(task, data)
        _require_way(task, there, data, manner)
        digests, current = task.recipe.digests(*inputs.checksums), None
        if not manner.force:
            current = next((one for one in there if one.is_made_from(data, *digests)), None)
            if not current:
                require_sources(task, there)
    except FileError:
        with open_whole(task.slot.input, data) as file:  # one that is to be skipped cannot fail
            oxygen_profiles(BFile(file), task.slot.profile, task.recipe)
        raise
    kept = [] if manner.force else there
    in_the_way = {
        one.path: text
        for one in kept
        if one is not current and (text := obstacle(one, task.recipe.parameter, data))
    }
    if current and not in_the_way and _records_sources(current, task):
        result = result_of(task, "unchanged", output=current.path, reason="already up to date")
        if current.condition is Condition.RETOUCHED:
            result = _with_stranger(
                result, f"{current.path} is kept, but {current.condition.value}"
            )
        done = Done(result, _idle_in_input(task, data))
    else:
        done = draft_output(task, inputs, there, in_the_way, manner, watch)
    for other in there:
        if other.path != done.result.output:
            with contextlib.suppress(Overtaken):  # which leaves the profile to the other process
                _remove(other, manner, watch)
    return done


def _records_sources(output: Output, task: Task) -> bool:
    """The same decisions may now come from other files, which its note should then say."""
    if output.condition is Condition.RETOUCHED or not (made := output.decisions):
        return True
    now = task.sources
    same_table = made.table == now.table or not (made.rows or made.kept)
    names = ("coefficients", "carried", "options", "typed")
    return same_table and all(getattr(made, name) == getattr(now, name) for name in names)


def _require_way(task: Task, there: list[Output], data: bytes, manner: Manner) -> None:
    """Refuse what no comparison of contents could excuse. Raises FileError or NothingToAdjust."""
    for output in there:
        if given := input_at(output.path, task.slot):
            raise FileError(f"the output would replace the input {given}; choose another -o")
        # Delayed mode is never undone by a nightly run.
        nightly = task.slot.profile.wmo in manner.nightly and output.path.name.startswith("BD")
        if manner.force and not nightly:
            continue
        cause = obstacle(output, task.recipe.parameter, data)
        if cause and (manner.force or output.condition is not Condition.RETOUCHED):
            raise FileError(cause)
        if output.provenance and (output.provenance.mode, task.recipe.mode) == ("D", "A"):
            raise NothingToAdjust(_KEPT_DELAYED)


def _idle_in_input(task: Task, data: bytes) -> frozenset[int | None]:
    """The flag table's rows that find no level in a file that is not written."""
    policy = task.recipe.policy
    if all(mark.is_whole or not mark.line for mark in policy.marks):
        return frozenset()
    with open_whole(task.slot.input, data) as file:
        return idle_lines(oxygen_profiles(BFile(file), task.slot.profile, task.recipe), policy)
