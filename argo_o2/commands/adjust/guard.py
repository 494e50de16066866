"""Look a draft over: the GDAC's rules, and what the operator may not have meant."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from argo_o2.adjustment.flags import BAD, GOOD, PROBABLY_BAD
from argo_o2.adjustment.profile import Adjusted, FlagPolicy, Profile
from argo_o2.argo.bfile import BFile
from argo_o2.argo.operators import operator_of
from argo_o2.argo.rules import apply_rules
from argo_o2.argo.rules.finding import Finding
from argo_o2.errors import FileError
from argo_o2.messages import Message, attention, warning
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.opening import open_whole
from argo_o2.planning.changes import Changes, changes_from
from argo_o2.planning.outputs import Output, doubt_about_replacing
from argo_o2.planning.targets import Recipe, Task
from argo_o2.planning.withdrawing import Held


def inherited_faults(
    draft: NcFile, name: str, original: Path, data: bytes, moved: str
) -> list[Message]:
    """Warnings for the draft's faults, all of which the input had. Any other raises FileError.

    `moved` is what `moved_along` says, which is then the likely cause.
    """
    now = datetime.now(UTC)
    faults = apply_rules(draft, name, now)
    if not faults:
        return []
    with open_whole(original, data) as file:
        before = apply_rules(file, original.name, now)
    ours = [fault for fault in faults if not any(_covers(old, fault) for old in before)]
    if ours:
        more = f" (and {len(ours) - 1} more)" if len(ours) > 1 else ""
        cause = f"{moved}, for which they are not ready; so " if moved else ""
        raise FileError(f"{cause}the output would break an Argo rule: {ours[0]}{more}")
    return [
        warning(
            "inherited-fault",
            f"inherited from the input{', and the GDAC will reject it' if fault.is_error else ''}"
            f": {fault}",
            f"{fault.rule} {fault.variable}",
        )
        for fault in faults
    ]


def _covers(old: Finding, new: Finding) -> bool:
    same_place = (old.rule, old.variable, old.profile) == (new.rule, new.variable, new.profile)
    return same_place and old.message == new.message and set(new.levels) <= set(old.levels)


def moved_along(b: BFile, profiles: list[Profile], recipe: Recipe) -> str:
    """Says which other parameters would change mode, for want of one of their own, if any would."""
    moved = {
        name
        for index in (profile.index for profile in profiles)
        if b.data_mode(index) not in ("D", recipe.mode)
        for name, stated in zip(b.stations[index], b.stated_modes(index), strict=True)
        if stated == " " and f"{name}_ADJUSTED" in b.file and name != recipe.parameter
    }
    names = ", ".join(sorted(moved))
    return names and f"with no PARAMETER_DATA_MODE, {names} also go to mode {recipe.mode}"


def stale_operator(b: BFile, recipe: Recipe) -> list[Message]:
    """A warning if new delayed-mode work would go under an earlier operator's name."""
    stale = recipe.mode == "D" and not recipe.signature and operator_of(b.file, recipe.parameter)
    text = "the file still names its earlier operator; give --operator"
    return [warning("earlier-operator", text)] if stale else []


def compare(
    task: Task, replaced: Output, results: list[Adjusted], draft: BFile | None
) -> tuple[Changes | None, list[Message]]:
    """What changes when a file is replaced. Given the `draft`, refuse what may not be meant."""
    parameter, provenance = task.recipe.parameter, replaced.provenance
    if draft and (doubt := doubt_about_replacing(replaced, task.slot, parameter, draft)):
        raise FileError(
            f"{replaced.path} may have been edited, as {doubt}; move it or give --force"
        )
    try:
        with open_whole(replaced.path, replaced.data) as file:
            changes = changes_from(BFile(file), replaced.decisions, results)
            signed = replaced.path != task.slot.input and operator_of(file, parameter)
    except FileError:  # it is cut short, or is no such file at all
        return None, []
    told = []
    if signed and not task.recipe.signature:
        told.append(
            warning("earlier-operator", "the replaced file names an operator; see --operator")
        )
    if not changes.lifted_flags:
        return changes, told
    if replaced.decisions:
        return changes, [*told, attention("flag-lifted", "an operator's flag has become milder")]
    # A file of an earlier release does not say which of its flags a table gave.
    may_lack_table = provenance and provenance.rows != "0" and not task.slot.grounds.has_table
    if draft and may_lack_table and _frees_bad_levels(replaced, draft, parameter):
        raise Held("flags that may be from a table, and this run finds none (see --flags)")
    text = "a flag that may be an operator's has become milder"
    return changes, [*told, attention("flag-lifted", text)]


def _frees_bad_levels(output: Output, draft: BFile, parameter: str) -> bool:
    name = f"{parameter}_ADJUSTED_QC"
    with open_whole(output.path, output.data) as file:
        old, new = file.array(name), draft.file.array(name)
        if old.shape != new.shape or (output.provenance and output.provenance.rows):
            return True
        return bool(np.isin(old[new == GOOD], (PROBABLY_BAD, BAD)).any())


def idle_lines(profiles: list[Profile], policy: FlagPolicy) -> frozenset[int | None]:
    """The flag table's lines whose marks meet no level here. None stands for a --flag."""
    return frozenset(
        mark.line
        for mark in policy.marks
        if not any(mark.covers(p.pres, p.index).any() for p in profiles)
    )
