"""Only its source can withdraw a decision. So which outputs are held, and which are stale?"""

import contextlib
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from argo_o2.adjustment.selection import Mark
from argo_o2.argo.bfile import BFile
from argo_o2.argo.locating import Locator
from argo_o2.argo.whole_float import StationFiles
from argo_o2.errors import FileError
from argo_o2.netcdf.opening import open_whole, read_bytes
from argo_o2.planning.outputs import Condition, Output, doubt_about_removing, input_at, outputs_of
from argo_o2.planning.targets import NoOutput, Slot, Task

NO_TABLE = "flags from a table that this run does not read (see --flags)"
# The codes of the reasons that are only a lack of coefficients.
_UNCOVERED = NO_COEFFICIENTS, NOT_COVERED = "no-coefficients", "cycle-not-covered"
BEFORE_DELAYED = "before-delayed"
_CARRIED = re.compile(rb"carried on from cycle (\d+)")  # in the comment of any release


class Held(FileError):
    """An output is left as it is, since something that it was made from is missing."""

    def __init__(self, lack: str, whose: str = "its output") -> None:
        super().__init__(
            f"held, as {whose} has {lack}; if that is meant, name only this float and give --force"
        )


def require_sources(task: Task, there: list[Output]) -> None:
    """Raise Held if a task would undo a decision whose source this run has not read."""
    for output in there:
        if lack := lack_for(task, output):
            raise Held(lack)
    if task.held_if_new and not there:
        raise Held(task.held_if_new, "the float's latest output")


def lack_for(task: Task, output: Output) -> str | None:
    """What an output was made from and this run lacks, if the task would undo that."""
    lack = _lack_of_table(output, task.slot, task.recipe.rows)
    if lack or task.recipe.condemned:
        return lack
    if task.slot.grounds.lacks_tie_of(output.decisions):
        return "coefficients that were tied to a ship, in a file that is missing"
    return _lack_of_delayed_mode(output, task.slot)


def _lack_of_table(output: Output, slot: Slot, today: Iterable[Mark] = ()) -> str | None:
    """A table that has moved gives the same rows, and then nothing is withdrawn."""
    made = output.decisions
    if not made or made.table == slot.grounds.table:
        return None
    rows = {replace(row, cycles=()) for row in made.rows if row.holds(*slot.profile[1:])}
    return NO_TABLE if rows - {replace(row, cycles=()) for row in today} else None


def _lack_of_delayed_mode(output: Output, slot: Slot) -> str | None:
    found = slot.grounds.carried
    if found is None or not output.provenance or output.provenance.mode != "A":
        return None
    if output.decisions:
        carried = output.decisions.carried
    else:
        carried = (int(match[1]),) if (match := _CARRIED.search(output.data)) else ()
    if found >= carried:
        return None
    return f"the adjustment of cycle {carried[0]}, whose delayed-mode file is missing"


class Surplus(NamedTuple):
    """A file that a first run would not have written, why not, and when it may go.

    One that is "held" lacks a file that it was made from, and one that is "unsure" coefficients
    that may only have been typed. One that is "kept" is not this run's to remove.
    """

    output: Output
    reason: str
    verdict: Literal["now", "prune", "held", "unsure", "kept"]
    lack: str = ""


def surplus_of(target: NoOutput) -> list[Surplus]:
    """The files of a profile that should have none."""
    judged = (_judge(output, target) for output in outputs_of(target.slot))
    return [surplus for surplus in judged if surplus]


def _judge(output: Output, target: NoOutput) -> Surplus | None:
    provenance, parameter, slot = output.provenance, target.parameter, target.slot
    if provenance and provenance.parameter != parameter:
        return None  # another optode's run answers for it
    made = output.decisions
    if made and made.carried and target.mode == "D" and target.reason.code in _UNCOVERED:
        return None  # and so does the run that carries delayed mode on
    if provenance and (provenance.mode, target.mode) == ("D", "A"):
        fault = _fault_of_delayed(output, target)
        return Surplus(output, fault, "kept") if fault else None
    if input_at(output.path, slot):
        return None
    if provenance is None:
        if target.mode == "A" and _is_delayed(output.path, parameter):
            return None
        return Surplus(output, f"{target.reason}; but {output.condition.value}", "kept")
    delayed = provenance.mode == "A" and _is_delayed(slot.input, parameter)
    reason = f"its input's {parameter} has gone to delayed mode" if delayed else target.reason.text
    if change := doubt_about_removing(output, slot, parameter):
        return Surplus(output, f"{reason}; but {change}, so remove it yourself", "kept")
    if delayed:
        return Surplus(output, reason, "now")
    if target.reason.code == BEFORE_DELAYED:
        return Surplus(output, reason, "prune")
    if lack := _lack_of_delayed_mode(output, slot) or _lack_of_condemning_table(output, slot):
        return Surplus(output, reason, "held", lack)
    if lack := _lack_of_coefficients(output, target):
        by_settings = made and made.coefficients and "coefficients" not in made.typed
        return Surplus(output, reason, "held" if by_settings else "unsure", lack)
    return Surplus(output, reason, "prune")


def _lack_of_condemning_table(output: Output, slot: Slot) -> str | None:
    if output.decisions:
        condemned = any(row.condemns for row in output.decisions.rows)
        return _lack_of_table(output, slot) if condemned else None
    had_rows = output.provenance and int(output.provenance.rows or 0)
    return NO_TABLE if had_rows and not slot.grounds.has_table else None


def _lack_of_coefficients(output: Output, target: NoOutput) -> str | None:
    """Real-time output also goes for a reason of its own, such as a sensor that has failed."""
    uncovered = target.reason.code in _UNCOVERED
    if not uncovered and target.mode == "A":
        return None
    if not (made := output.decisions):
        return "no record of where its coefficients came from, being of an earlier release"
    if not made.gain or (uncovered and made.coefficients == target.slot.grounds.coefficients != ""):
        return None
    if not uncovered:
        return "coefficients that have not been withdrawn"
    if made.coefficients:
        return "coefficients from a file that this run does not read (see -c)"
    return f"coefficients that were {'carried on' if made.carried else 'given as numbers'}"


def _fault_of_delayed(output: Output, target: NoOutput) -> str | None:
    """What is wrong with our delayed-mode file, which a run in mode A keeps all the same."""
    if output.condition is Condition.CUT_SHORT:
        return "it is cut short; write it again in mode D"
    given, parameter = target.slot.input, target.parameter
    if not output.provenance or not given.name.startswith("BD"):
        return None
    with contextlib.suppress(FileError):
        if (data := read_bytes(given)) == output.data:
            return None
        with open_whole(given, data) as file:
            b = BFile(file)
            is_later = b.calibration_date(parameter) > output.provenance.updated
            if is_later and b.highest_mode(parameter) == "D":
                return f"its input has later delayed mode for {parameter}, so remove it yourself"
    return None


def _is_delayed(path: Path, parameter: str) -> bool:
    with contextlib.suppress(FileError), open_whole(path) as file:
        return StationFiles(path, file, Locator()).b.highest_mode(parameter) == "D"
    return False
