"""The global attribute by which an output says that we wrote it, and from what."""

import contextlib
import hashlib
import json
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from argo_o2.adjustment.flags import GOOD
from argo_o2.adjustment.selection import Mark, parse_cycles
from argo_o2.errors import UsageError
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.opening import is_classic, read_bytes

ATTRIBUTE = "argo_o2_provenance"
BLANK_SEAL = "0" * 16
_NOTE = "user.argo_o2"  # an extended attribute of the file system
_PATTERN = re.compile(
    rb"parameter=(?P<parameter>\w+) mode=(?P<mode>[AD]) updated=(?P<updated>\d{14}) "
    rb"inputs=sha256:(?P<digest>[0-9a-f]{64})(?: recipe=(?P<recipe>[0-9a-f]{16}) "
    rb"(?:basis=[a-z]+ places=[0-9a-f]{16} rows=(?P<rows>\d+)|decisions=(?P<decided>[!-~]+)) "
    rb"facts=(?P<facts>[a-z0-9+]+) seal=(?P<seal>[0-9a-f]{16}))?"
)
# What later runs need to know, and a file's flags and record may not show.
QC_2 = "qc2"  # no level could get a better flag than 2
DOUBTED = "doubted"  # an operator gave most levels flag 3 or 4, and did not blame the salinity
PROXY = "proxy"  # raw oxygen was computed with a substitute salinity
NO_FACTS = "none"
_MARKS = ("rows", "marks", "kept")


@dataclass(frozen=True)
class Decisions:
    """What one optode's adjustment was made from. A file is known by a digest of its real path."""

    coefficients: str = ""  # the file that gave them
    carried: tuple[Any, ...] = ()  # the cycle, ascent and calibration date of the delayed mode
    table: str = ""  # the file that gave the rows
    moved_from: str = ""  # what the input's record calls that file, if it has moved since
    rows: tuple[Mark, ...] = ()
    marks: tuple[Mark, ...] = ()  # of --flag
    kept: tuple[Mark, ...] = ()  # the flags of the input's earlier delayed mode
    qc: int = GOOD
    options: Mapping[str, Any] = field(default_factory=dict)  # those that decide values and flags
    typed: tuple[str, ...] = ()  # the options that came from no settings
    gain: str = ""  # a digest of the coefficients
    method: str = ""  # and of all else in the recipe that decides values and flags
    b_file: str = ""  # digests of the two inputs
    core_file: str = ""

    def to_json(self) -> dict[str, Any]:
        """Without what is empty."""
        marks = {name: list(map(_mark_to_json, getattr(self, name))) for name in _MARKS}
        whole = vars(self) | marks | {"qc": int(chr(self.qc))}
        return {name: value for name, value in whole.items() if value}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Decisions":
        """The reverse. Keys of later releases are passed over."""
        own = {name: stored[name] for name in cls.__dataclass_fields__ if name in stored}
        own |= {name: tuple(own.get(name, ())) for name in ("carried", "typed")}
        own |= {name: tuple(map(_mark_from_json, own.get(name, ()))) for name in _MARKS}
        own["qc"] = ord(str(own["qc"]))
        return cls(**own)


def _mark_to_json(mark: Mark) -> list[Any]:
    top, bottom = (end if math.isfinite(end) else None for end in (mark.top, mark.bottom))
    cycles = ",".join(map(str, mark.cycles))
    return [cycles, top, bottom, int(chr(mark.flag)), mark.profile, int(mark.raw)]


def _mark_from_json(stored: list[Any]) -> Mark:
    cycles, top, bottom, flag, profile, raw = stored
    ends = (-math.inf if top is None else top, math.inf if bottom is None else bottom)
    return Mark(parse_cycles(cycles), *ends, ord(str(flag)), profile, bool(raw))


def decisions_text(by_optode: Mapping[str, Decisions]) -> str:
    """JSON without a blank, as the attribute holds it."""
    stored = {optode: decisions.to_json() for optode, decisions in by_optode.items()}
    return json.dumps(stored, separators=(",", ":")).replace(" ", r"\u0020")


class Provenance(NamedTuple):
    """What was adjusted, how and from what. Releases before 1.2.0 wrote the first four fields."""

    parameter: str
    mode: str
    updated: str  # the DATE_UPDATE that we gave it
    digest: str  # of all that went in
    recipe: str = ""  # a digest of all but the B file
    decided: str = ""  # see `decisions`
    facts: str = NO_FACTS  # joined by +
    seal: str = BLANK_SEAL  # a checksum of the whole file, with blanks in this place
    rows: str = ""  # how many rows of a table were applied, which is all that 1.2.0 recorded

    def __str__(self) -> str:
        return (
            "parameter={} mode={} updated={} inputs=sha256:{} "
            "recipe={} decisions={} facts={} seal={}"
        ).format(*self)

    @property
    def decisions(self) -> dict[str, Decisions]:
        """By optode. Releases before 1.3.0 recorded none."""
        try:
            stored = json.loads(self.decided or "{}")
            return {optode: Decisions.from_json(its) for optode, its in stored.items()}
        except (ValueError, TypeError, KeyError, AttributeError, UsageError):  # someone's edit
            return {}

    def says(self, fact: str) -> bool:
        """Whether a fact is among its own."""
        return fact in self.facts.split("+")


def find_provenance(data: bytes) -> Provenance | None:
    """The first provenance in some bytes. A classic file has it as plain text in its header."""
    match = _PATTERN.search(data)
    return _parsed(match) if match else None


def read_provenance(file: NcFile) -> Provenance | None:
    """The provenance of an open file."""
    return find_provenance((file.global_text(ATTRIBUTE) or "").encode("latin-1"))


def _parsed(match: re.Match[bytes]) -> Provenance:
    return Provenance(**{name: text.decode() for name, text in match.groupdict().items() if text})


def checksum(*parts: bytes | memoryview) -> str:
    """A short digest, against accidents and not against forgery."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[: len(BLANK_SEAL)]


def path_digest(path: Path | str) -> str:
    """What stands for a file in the record."""
    return checksum(os.fsencode(os.path.realpath(path)))


def sealed_provenance(data: bytes) -> Provenance | None:
    """The provenance of a file whose own seal shows that no byte of it has changed."""
    if not (match := _PATTERN.search(data)) or not match["seal"]:
        return None
    whole, (start, end) = memoryview(data), match.span("seal")
    unbroken = checksum(whole[:start], BLANK_SEAL.encode(), whole[end:]) == match["seal"].decode()
    return _parsed(match) if unbroken else None


def seal(path: Path, provenance: Provenance) -> None:
    """Fill in the seal of a closed file. HDF5 guards its own bytes, so that gets a note instead."""
    with path.open("r+b", buffering=0) as file:
        data = file.readall()
        if is_classic(data) and (match := _PATTERN.search(data)):
            os.pwrite(file.fileno(), checksum(data).encode(), match.start("seal"))
        else:
            write_note(path, provenance, data)


def write_note(path: Path, provenance: Provenance, data: bytes) -> bool:
    """Say outside a file's bytes what they stand for. False if the file system cannot keep that."""
    with contextlib.suppress(OSError, AttributeError):
        os.setxattr(path, _NOTE, str(provenance._replace(seal=checksum(data))).encode())
        return True
    return False


def read_note(path: Path) -> Provenance | None:
    """A file's note. It holds only if its seal is the checksum of the file's bytes."""
    try:
        return find_provenance(os.getxattr(path, _NOTE))
    except (OSError, AttributeError):
        return None


def latest_provenance(path: Path, file: NcFile) -> Provenance | None:
    """That of the last run which wrote an open file, or found that it would write the same."""
    note = read_note(path)
    return note if note and note.seal == checksum(read_bytes(path)) else read_provenance(file)
