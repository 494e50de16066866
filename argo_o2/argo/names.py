"""The names of Argo files and of oxygen parameters."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from argo_o2.errors import FileError, UsageError
from argo_o2.text.encoding import tidy

WMO_PATTERN = r"[0-9]{5,8}"
PLATFORM_PATTERN = r"[1-9][0-9]{4}|[1-9]9[0-9]{5}"  # the numbers that the GDAC accepts
OXYGEN_PARAMETERS = ("DOXY", "DOXY_2", "DOXY_3", "DOXY_4")
_B_NAME = re.compile(rf"B([RD])({WMO_PATTERN})_([0-9]{{3,}})(D?)\.nc")
_MERGED_NAME = re.compile(rf"({WMO_PATTERN})_Sprof.*\.nc|S[RD]({WMO_PATTERN})_[0-9]+D?\.nc")


class ProfileId(NamedTuple):
    """What makes a B file and a core file belong together."""

    wmo: str
    cycle: int
    direction: str  # A or D

    @property
    def order(self) -> tuple[int, bool]:
        """What sorts a float's profiles by time: a cycle's descent comes before its ascent."""
        return self.cycle, self.direction == "A"

    def file_name(self, prefix: str) -> str:
        """The name of the "BR", "BD", "R" or "D" file."""
        return f"{prefix}{self.wmo}_{self.cycle:03}{'D' if self.direction == 'D' else ''}.nc"

    def __str__(self) -> str:
        way = "descending" if self.direction == "D" else "ascending"
        return f"float {self.wmo}, cycle {self.cycle}, {way}"


def parse_b_name(name: str) -> ProfileId | None:
    """The profile that a B file's name stands for, or None if it is no such name."""
    match = _B_NAME.fullmatch(name)
    return ProfileId(match[2], int(match[3]), match[4] or "A") if match else None


def about_merged_files(names: Iterable[str]) -> str:
    """Advice if one of these is an Sprof or S file, in which the GDAC merges a float's files."""
    if not (match := next(filter(None, map(_MERGED_NAME.fullmatch, names)), None)):
        return ""
    return (
        f"{match[0]} is merged from the B and core files, which are the ones to work on; "
        f"get them with argo-o2 download float {match[1] or match[2]}"
    )


def require_b_name(name: str) -> ProfileId:
    """The profile that a B file's name stands for. Raises FileError."""
    if advice := about_merged_files([name]):
        raise FileError(advice)
    if not (profile := parse_b_name(name)):
        raise FileError("not a B-profile file, which is named B[RD]<wmo>_<cycle>[D].nc")
    return profile


def parse_wmo(text: str) -> str:
    """A float's number from a table's cell. Raises ValueError."""
    # 3.90213E+06 is a spreadsheet's rounding of a float's number, and names another float.
    wmo = re.sub(r"[.,]0+$", "", tidy(text))
    if not re.fullmatch(WMO_PATTERN, wmo):
        raise ValueError(f"{text!r} is not a WMO number written in full, without separators")
    return wmo


def floats_named(text: str) -> set[str]:
    """The numbers in a title or a file's name that look like a float's."""
    return set(re.findall(r"(?<![0-9])(?<![0-9]\.)[1-9][0-9]{6}(?!\.?[0-9])", text))


def oxygen_parameter(text: str) -> str:
    """The optode that --parameter names. Raises UsageError."""
    if text.upper() not in OXYGEN_PARAMETERS:
        raise UsageError(f"--parameter is one of {', '.join(OXYGEN_PARAMETERS)}, not {text!r}")
    return text.upper()


def current_spelling(parameter: str) -> str:
    """DOXY_2 for the old DOXY2. Any other name is unchanged."""
    return re.sub(r"DOXY(\d)$", r"DOXY_\1", parameter) if parameter[-1:].isdigit() else parameter


def parse_optode(text: str) -> str:
    """An optode from a table's cell, which may name any of its variables. Raises ValueError."""
    name = current_spelling(tidy(text).upper().removeprefix("PPOX_").removesuffix("_ADJUSTED"))
    if name not in OXYGEN_PARAMETERS:
        raise ValueError(f"{text!r} is no optode; write DOXY, or DOXY_2 to DOXY_4")
    return name
