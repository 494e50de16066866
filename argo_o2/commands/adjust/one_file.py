"""One file's way: read it, match the CTD, adjust, flag, write, verify, compare, rename."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from argo_o2.adjustment.profile import Adjusted
from argo_o2.argo.bfile import BFile
from argo_o2.argo.editing import apply_adjustment, is_recorded
from argo_o2.argo.provenance import (
    ATTRIBUTE,
    Provenance,
    decisions_text,
    read_provenance,
    seal,
    write_note,
)
from argo_o2.commands.adjust.guard import (
    compare,
    idle_lines,
    inherited_faults,
    moved_along,
    stale_operator,
)
from argo_o2.commands.adjust.result import Done, result_of, statistics, with_messages
from argo_o2.errors import FileError
from argo_o2.messages import Message, warning
from argo_o2.netcdf.draft import Draft
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.opening import open_whole
from argo_o2.planning.changes import holds_all_of
from argo_o2.planning.computing import Inputs, compute, record_of, remarks_on
from argo_o2.planning.outputs import Condition, Output, examine
from argo_o2.planning.targets import Recipe, Task
from argo_o2.system.publishing import Watch
from argo_o2.text.juld import to_stamp, to_time


@dataclass(frozen=True)
class Manner:
    """How a run treats the tree. None of this changes what a file holds."""

    force: bool
    prune: bool
    scratch: Path | None  # where a dry run makes its drafts
    nightly: frozenset[str]  # the floats in mode A of a run that carries forward

    @property
    def dry_run(self) -> bool:
        """Whether the tree is left as it is."""
        return self.scratch is not None


def draft_output(
    task: Task,
    inputs: Inputs,
    there: list[Output],
    in_the_way: Mapping[Path, str],
    manner: Manner,
    watch: Watch,
) -> Done:
    """Make a task's output, and publish it unless a file that is `there` has the same content.

    A file that is `in_the_way` may only be found the same.
    """
    slot, recipe, now = task.slot, task.recipe, datetime.now(UTC)
    with Draft(manner.scratch or slot.directory, slot.input.name, inputs.data, watch) as draft:
        b = BFile(draft.file)
        computed = compute(b, task, inputs, there[0].decisions if there else None)
        results, profiles = computed.oxygen, [one.profile for one in computed.oxygen]
        every = [*results, *computed.partial_pressures]
        records = [(result, record_of(result, recipe, to_stamp(now))) for result in every]
        idle, moved = idle_lines(profiles, recipe.policy), moved_along(b, profiles, recipe)
        messages = _messages(task, every, None in idle, moved) + computed.messages
        came_back = is_recorded(b, records, recipe)
        updated = b.file.text("DATE_UPDATE") if came_back else to_stamp(now)
        digests, decided = recipe.digests(*inputs.checksums), decisions_text(computed.decisions)
        provenance = Provenance(
            recipe.parameter, recipe.mode, updated, *digests, decided, computed.facts
        )
        replaced = there[0] if there else _submitted(b, task, inputs.data)
        if not came_back:
            messages += stale_operator(b, recipe)
            b = apply_adjustment(draft, b, records, recipe, now, {ATTRIBUTE: str(provenance)})
        path = slot.directory / slot.profile.file_name(b.prefix)
        same = next((one for one in there if one.path == path and not manner.force), None)
        same = same if same and _holds(same, b.file, recipe) else None
        for other, cause in in_the_way.items():
            if not same or other != path:
                raise FileError(cause)
        if same:
            if not manner.dry_run:
                write_note(path, provenance, same.data)  # so that the next run need not draft it
            kept = result_of(task, "unchanged", output=path, reason="already up to date")
            return Done(with_messages(kept, computed.messages), idle)
        details = statistics(results, recipe.equation.lag)
        if replaced:
            is_guarded = not manner.force and replaced.data != inputs.data
            changes, lifted = compare(task, replaced, results, b if is_guarded else None)
            details["changes"], messages = changes and changes._asdict(), messages + lifted
        draft.flush()
        messages += inherited_faults(draft.file, path.name, slot.input, inputs.data, moved)
        if not (manner.dry_run or (came_back and _copy(draft, path.name, inputs.data, provenance))):
            draft.publish(path.name, functools.partial(seal, provenance=provenance))
    return Done(with_messages(result_of(task, "written", output=path, **details), messages), idle)


def _submitted(b: BFile, task: Task, data: bytes) -> Output | None:
    """Our own delayed mode that has come back is what a new file replaces at the GDAC."""
    own = read_provenance(b.file)
    if own and own[:2] == (task.recipe.parameter, "D"):
        return Output(task.slot.input, data, Condition.SEALED, own)
    return None


def _holds(output: Output, draft: NcFile, recipe: Recipe) -> bool:
    if output.condition is Condition.CUT_SHORT:
        return False
    with open_whole(output.path, output.data) as file:
        return holds_all_of(file, draft, recipe.parameter, recipe.replace_calibration)


def _copy(draft: Draft, name: str, data: bytes, provenance: Provenance) -> bool:
    """Publish an input as it is, if a later run could then tell that the copy is ours.

    Otherwise the draft gets this provenance, and nothing else, for the caller to publish.
    """
    own = read_provenance(draft.file)

    def is_ours(copy: Path) -> bool:
        return write_note(copy, provenance, data) or examine(copy).is_ours

    if own and own[:2] == provenance[:2] and draft.publish_original(name, is_ours):
        return True
    draft.reshape({}, {ATTRIBUTE: str(provenance)})
    return False


def _messages(task: Task, results: list[Adjusted], idle_option: bool, moved: str) -> list[Message]:
    recipe, origin = task.recipe, task.origin
    messages = [*(origin.messages if origin else ())]
    messages += [text for result in results for text in remarks_on(result, recipe)]
    last = origin.last_profile_juld if origin else None
    drifting = recipe.mode == "D" and recipe.equation.drifts and not recipe.condemned
    if drifting and last and any(result.profile.juld > last for result in results):
        text = f"the drift is applied beyond the last profile of its fit, {to_time(last):%Y-%m-%d}"
        messages.append(warning("drift-beyond-fit", text))
    if moved:
        messages.append(warning("modes-moved", moved))
    if idle_option:
        messages.append(
            warning(
                "row-finds-no-level",
                "a --flag on this cycle has no level in its range of pressures",
            )
        )
    return messages
