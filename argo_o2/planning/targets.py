"""What the output tree should hold for one input: a `Task`, `NoOutput`, or else `Undecided`."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.profile import FlagPolicy
from argo_o2.adjustment.selection import Mark
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.argo.names import ProfileId
from argo_o2.argo.provenance import Decisions, checksum
from argo_o2.messages import Message
from argo_o2.system.version import VERSION

BAD_THROUGHOUT = "No adjustment: every level of this profile is bad or missing"


@dataclass(frozen=True, slots=True)
class Recipe:
    """All that decides an output's content, apart from its B and core files.

    The code that computes and edits sees nothing else, and the digest is of every field. So no
    option can change a file without changing its digest. No path or time belongs here.
    """

    parameter: str
    mode: str
    equation: Equation
    error: Uncertainty
    comment: str
    bad_comment: str  # of a profile that is bad throughout
    policy: FlagPolicy  # with the marks of this cycle alone
    institution_code: str | None
    signature: str | None
    replace_calibration: bool
    reflag_raw: bool
    allow_implausible: bool
    blames_salinity: bool  # whether that is the operator's reason for flags 3 and 4

    @property
    def condemned(self) -> bool:
        """Whether the operator flagged the cycle 4 as a whole, so that nothing is computed."""
        return any(mark.condemns for mark in self.policy.marks)

    @property
    def gain_digest(self) -> str:
        """A digest of the coefficients."""
        return checksum(repr(self.equation.numbers).encode())

    @property
    def method_digest(self) -> str:
        """A digest of all that decides values and flags, apart from the rows of the table."""
        policy = replace(self.policy, marks=self.typed_marks)
        return checksum(repr((self.equation, policy, self.reflag_raw)).encode())

    @property
    def rows(self) -> tuple[Mark, ...]:
        """The marks that come from the flag table."""
        return tuple(mark for mark in self.policy.marks if mark.line)

    @property
    def typed_marks(self) -> tuple[Mark, ...]:
        """Those that come from --flag."""
        return tuple(mark for mark in self.policy.marks if not mark.line)

    def digests(self, b_file: str, core_file: str) -> tuple[str, str]:
        """From the files' checksums: a digest of all that goes in, and of all but the B file."""
        own = checksum(repr((VERSION, self, core_file)).encode())
        return hashlib.sha256((own + b_file).encode()).hexdigest(), own


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a recipe's coefficients came from, and what there is to say of them."""

    name: str
    fit: int | None = None
    last_profile_juld: float | None = None
    messages: tuple[Message, ...] = ()


@dataclass(frozen=True, slots=True)
class Grounds:
    """What a run has read for one float. A file stands as its `path_digest`, and none as ""."""

    coefficients: str = ""  # even if that file has none for the float
    carried: tuple[Any, ...] | None = None  # as in `Decisions`; None if nothing is to be carried
    table: str = ""
    has_table: bool = False  # whether that is one that can speak of this float
    lost_tie: str = ""  # where a result of `fit bottles --on` would lie, and none does
    options: Mapping[str, Any] = field(default_factory=dict)
    typed: tuple[str, ...] = ()

    def lacks_tie_of(self, made: Decisions | None) -> bool:
        """Whether a file was made from a result of `fit bottles --on` that is now missing."""
        return bool(made and self.lost_tie and made.coefficients == self.lost_tie)


@dataclass(frozen=True, slots=True)
class Slot:
    """One input, and its place in the output tree."""

    input: Path
    profile: ProfileId
    directory: Path
    source: Path | None  # a coefficient file, which is an input too
    grounds: Grounds

    @property
    def paths(self) -> list[str]:
        """The paths that the profile's output may have."""
        return [os.path.join(self.directory, self.profile.file_name(p)) for p in ("BD", "BR")]


@dataclass(frozen=True, slots=True)
class Task:
    """The tree should hold this input, adjusted by a recipe."""

    slot: Slot
    core: Path | str  # or why there is none
    recipe: Recipe
    origin: Origin | None  # None for a condemned cycle that has no coefficients
    flag_table: Path | None
    held_if_new: str | None = None  # what the float's latest output rests on, and this run lacks

    @property
    def sources(self) -> Decisions:
        """Where its decisions come from, as an output records that."""
        grounds = self.slot.grounds
        return Decisions(
            coefficients=grounds.coefficients if self.origin else "",
            carried=(grounds.carried or ()) if self.origin else (),
            table=grounds.table,
            options=grounds.options,
            typed=grounds.typed,
        )


@dataclass(frozen=True, slots=True)
class NoOutput:
    """The tree should hold nothing for this input, for a reason that was read and understood."""

    slot: Slot
    parameter: str
    mode: str
    reason: Message


@dataclass(frozen=True, slots=True)
class Undecided:
    """The run says nothing of this input's output, which is left alone."""

    input: Path
    status: Literal["skipped", "failed"]
    reason: Message | str  # a note, if it is skipped


Target = Task | NoOutput | Undecided
