"""What the output tree holds for a profile, who wrote it, and whether it is still as written."""

import contextlib
import os
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from pathlib import Path

from argo_o2.argo.bfile import BFile
from argo_o2.argo.locating import Locator, b_files_in
from argo_o2.argo.provenance import (
    BLANK_SEAL,
    Decisions,
    Provenance,
    checksum,
    find_provenance,
    read_note,
    read_provenance,
    sealed_provenance,
)
from argo_o2.argo.whole_float import StationFiles
from argo_o2.errors import FileError
from argo_o2.netcdf.opening import open_whole, read_bytes
from argo_o2.planning.targets import Slot
from argo_o2.text.juld import from_stamp
from argo_o2.verification.recompute import verify_values

_WRITING = 60.0  # seconds from a file's DATE_UPDATE to our last write to it, on any clock
_TOUCHED = "it has no checksum, its time stamp is later than its DATE_UPDATE"
_ASTRAY = "its values do not follow from its record"


class Condition(Enum):
    """Each value says why such a file is not ours to replace, or is a word for one that is."""

    SEALED = "sealed"  # no byte has changed
    UNSEALED = "unsealed"  # it has no checksum, but still has our DATE_UPDATE
    CUT_SHORT = "cut short"  # as by a failed copy
    RETOUCHED = "it was edited after argo-o2 wrote it, though its DATE_UPDATE is the same"
    EDITED = "it was edited after argo-o2 wrote it"
    FOREIGN = "argo-o2 did not write it"


@dataclass(frozen=True)
class Output:
    """A file in the tree."""

    path: Path
    data: bytes
    condition: Condition
    provenance: Provenance | None = None

    @property
    def is_ours(self) -> bool:
        """Whether it holds nothing but what we wrote."""
        return self.condition in (Condition.SEALED, Condition.UNSEALED, Condition.CUT_SHORT)

    @cached_property
    def decisions(self) -> Decisions | None:
        """What it was made from, if it records that."""
        return self.provenance and self.provenance.decisions.get(self.provenance.parameter)

    def is_made_from(self, b_data: bytes, digest: str, recipe: str) -> bool:
        """Whether its provenance shows that writing it again would give the same."""
        if not self.provenance or self.condition in (Condition.CUT_SHORT, Condition.EDITED):
            return False
        came_back = self.condition is Condition.SEALED and self.data == b_data
        return self.provenance.digest == digest or (came_back and self.provenance.recipe == recipe)


def outputs_of(slot: Slot) -> list[Output]:
    """The profile's BD and BR files in the tree."""
    found = [examine(Path(path)) for path in slot.paths if os.path.lexists(path)]
    return [output for output in found if output.data or os.path.lexists(output.path)]


def latest_output(directory: Path) -> Output | None:
    """That of the last profile in a float's directory of the tree."""
    files = b_files_in(directory)
    return examine(directory / max(files, key=lambda name: files[name].order)) if files else None


def examine(path: Path) -> Output:
    """Read a file, and open it only if no checksum speaks for it."""
    try:
        data = read_bytes(path)
    except FileError:
        return Output(path, b"", Condition.FOREIGN)
    note = read_note(path)
    provenance = note if note and note.seal == checksum(data) else sealed_provenance(data)
    if provenance:
        return Output(path, data, Condition.SEALED, provenance)
    try:
        with open_whole(path, data) as file:
            provenance = read_provenance(file)
            updated = file.text("DATE_UPDATE")
    except FileError:
        provenance = find_provenance(data)
        return Output(
            path, data, Condition.CUT_SHORT if provenance else Condition.FOREIGN, provenance
        )
    if provenance is None:
        return Output(path, data, Condition.FOREIGN)
    if updated != provenance.updated:
        return Output(path, data, Condition.EDITED, provenance)
    broken = note or provenance.seal != BLANK_SEAL
    return Output(path, data, Condition.RETOUCHED if broken else Condition.UNSEALED, provenance)


def input_at(path: Path, slot: Slot) -> Path | None:
    """The input that a path in the tree is, under whatever name, if it is one."""
    beside = os.path.dirname(slot.input)
    twins = (os.path.join(beside, slot.profile.file_name(prefix)) for prefix in ("BD", "BR"))
    if identity := _identity(path):
        for given in dict.fromkeys((os.fspath(slot.input), *twins, slot.source)):
            if given and _identity(given) == identity:
                return Path(given)
    return None


def _identity(path: Path | str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def obstacle(output: Output, parameter: str, b_data: bytes) -> str | None:
    """Why a file may be neither replaced nor removed without --force."""
    if output.provenance and output.provenance.parameter != parameter:
        held = output.provenance.parameter
        return (
            f"{output.path} holds an adjustment of {held}, which would be lost; choose another -o"
        )
    if output.is_ours or (output.provenance and output.data == b_data):  # the input keeps it
        return None
    return f"{output.path} is in the way, and {output.condition.value}; move it or give --force"


def doubt_about_removing(output: Output, slot: Slot, parameter: str) -> str | None:
    """Why a file may hold someone's work that its input does not."""
    if output.condition in (Condition.SEALED, Condition.CUT_SHORT):
        return None
    with contextlib.suppress(FileError):
        if output.data == read_bytes(slot.input):
            return None
    if not output.is_ours or not output.provenance:
        return str(output.condition.value)
    if _is_touched(output) and output.provenance.mode == "D":
        return _TOUCHED
    return f"it has no checksum, and {_ASTRAY}" if _is_astray(output, slot, parameter) else None


def doubt_about_replacing(output: Output, slot: Slot, parameter: str, draft: BFile) -> str | None:
    """The same for a file without a checksum, as those of releases before 1.2.0 are.

    A copy of a tree has later time stamps too, so here the content must speak of an edit.
    """
    if output.condition is not Condition.UNSEALED or not _is_touched(output):
        return None
    if _is_astray(output, slot, parameter):
        return f"{_TOUCHED}, and {_ASTRAY}"
    flags = f"{parameter}_ADJUSTED_QC"
    with open_whole(output.path, output.data) as file:
        b = BFile(file)
        if b.highest_mode(parameter) != "D" or file.shape(flags) != draft.file.shape(flags):
            return None
        index = b.primary(parameter)
        old, new = (one.newest_record(index, parameter) for one in (b, draft))
        alike = old and new and old[1][:2] == new[1][:2]
        if alike and (file.array(flags) > draft.file.array(flags)).any():
            return f"{_TOUCHED}, and it has flags that this run would not give"
    return None


def _is_touched(output: Output) -> bool:
    written = output.provenance and from_stamp(output.provenance.updated)
    return not written or output.path.stat().st_mtime > written.timestamp() + _WRITING


def _is_astray(output: Output, slot: Slot, parameter: str) -> bool:
    with open_whole(output.path, output.data) as file:
        files = StationFiles(output.path, file, Locator().also_in([slot.input.parent]))
        return any(one.is_error for one in verify_values(files, [parameter]).findings)
