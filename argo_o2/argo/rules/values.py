"""Rules on every parameter's values, flags and grades.

They are tables by flag and by which of a level's numbers are there, so that a whole file is judged
in a few array operations.
"""

from collections.abc import Callable, Iterator

import numpy as np

from argo_o2.adjustment.flags import BAD, BLANK, MEANINGS, MISSING, UNCHECKED, Mask, grade
from argo_o2.argo.bfile import BFile
from argo_o2.argo.netcdf import NcFile
from argo_o2.argo.rules.finding import Finding
from argo_o2.argo.rules.structure import Groups

_VALID_FLAGS = bytes(MEANINGS)
Fault = tuple[str, str, str]  # rule, suffix of the variable, message


def _raw_fault(flag: int, raw: bool) -> Fault | None:
    if raw and not UNCHECKED <= flag <= BAD:
        return "raw-flag", "_QC", "a value needs a flag from 0 to 4"
    if not raw and flag not in (MISSING, UNCHECKED, BLANK):
        return "raw-flag", "_QC", "a fill value needs flag 9, 0 or blank"
    return None


def _adjusted_fault(
    mode: str, raw: bool, raw_blank: bool, flag: int, value: bool, error: bool
) -> Fault | None:
    if mode == "R":
        if value or error or flag != BLANK:
            return "real-time-adjusted", "_ADJUSTED", "mode R has no adjusted value, error or flag"
        return None
    if not raw:
        if flag != (BLANK if raw_blank else MISSING):
            message = "with no raw value the flag is blank where the raw flag is, and else 9"
            return "adjusted-flag", "_ADJUSTED_QC", message
        if value or (error and not (raw_blank and mode == "A")):
            return "adjusted-value", "_ADJUSTED", "no raw value, so value and error must be fill"
    elif flag in (MISSING, BLANK):
        return "adjusted-flag", "_ADJUSTED_QC", "a raw value needs an adjusted flag other than 9"
    elif flag == BAD:
        if (value and mode == "D") or (error and not value):
            return "adjusted-value", "_ADJUSTED", "flag 4 needs fill in value and error"
    elif not value:
        return "adjusted-value", "_ADJUSTED", "is fill, but its flag is not 4"
    elif not error and mode == "D":
        return "adjusted-error", "_ADJUSTED_ERROR", "is fill beside a delayed-mode value"
    return None


class _Table:
    """A rule tabulated by flag (an invalid one has a rule of its own) and by a number of bits."""

    def __init__(self, bits: int, rule: Callable[[int, int], Fault | None]) -> None:
        self.faults: list[Fault | None] = [None]
        self.codes = np.zeros(256 << bits, np.uint8)
        for state in range(1 << bits):
            for flag in _VALID_FLAGS:
                if (fault := rule(flag, state)) not in self.faults:
                    self.faults.append(fault)
                self.codes[state << 8 | flag] = self.faults.index(fault)

    def judge(
        self, rows: list[tuple[str, int]], flags: list[np.ndarray], bits: list[list[Mask]]
    ) -> Iterator[Finding]:
        """Findings for each (parameter, profile), from its flags and each of its bits."""
        if not rows:
            return
        index = np.array(flags, np.uint16)
        for place, bit in enumerate(bits):
            index |= np.array(bit, np.uint16) << (8 + place)
        codes = self.codes.take(index)
        for row in np.flatnonzero(codes.any(axis=1)):
            parameter, profile = rows[row]
            for code in np.unique(codes[row]):
                if fault := self.faults[code]:
                    levels = _levels(codes[row] == code)
                    yield Finding(fault[0], fault[2], parameter + fault[1], profile, levels)


def _adjusted_table(mode: str) -> _Table:
    return _Table(
        4,
        lambda flag, bits: _adjusted_fault(
            mode, bool(bits & 1), bool(bits & 2), flag, bool(bits & 4), bool(bits & 8)
        ),
    )


_RAW = _Table(1, lambda flag, bits: _raw_fault(flag, bool(bits)))
_ADJUSTED = {mode: _adjusted_table(mode) for mode in "RAD"}


def values_and_flags(b: BFile, groups: Groups) -> Iterator[Finding]:
    """Values are finite and listed, flags suit them, and grades follow from the flags."""
    file = b.file
    yield from _not_finite(file, "PRES")
    for name in ("JULD_QC", "POSITION_QC"):
        yield from _invalid_flags(file, name)
    raw_rows = _Rows(1)
    adjusted_rows = {mode: _Rows(4) for mode in _ADJUSTED}
    for parameter, has_adjusted in groups.items():
        names = [parameter]
        names += [f"{parameter}_ADJUSTED", f"{parameter}_ADJUSTED_ERROR"] if has_adjusted else []
        for name in names:
            yield from _not_finite(file, name)
        for name in names[:2]:
            yield from _invalid_flags(file, f"{name}_QC")
        present = [_present(file, name) for name in names]
        listed = b.profiles_with(parameter)
        if len(listed) < len(b.stations):
            yield from _unlisted(parameter, listed, present[0])
        for profile in listed:
            flags = file.array(f"{parameter}_QC")[profile]
            raw_rows.add(parameter, profile, flags, [present[0][profile]])
            if not has_adjusted or (mode := b.mode(profile, parameter)) not in _ADJUSTED:
                continue
            adjusted_flags = file.array(f"{parameter}_ADJUSTED_QC")[profile]
            raw, value, error = (there[profile] for there in present)
            adjusted_rows[mode].add(
                parameter, profile, adjusted_flags, [raw, flags == BLANK, value, error]
            )
            name, right = f"PROFILE_{parameter}_QC", grade(flags if mode == "R" else adjusted_flags)
            if (found := chr(file.array(name)[profile])) != right:
                message = f"is {found!r}, but the flags give {right!r}"
                yield Finding("profile-grade", message, name, profile)
    yield from _RAW.judge(raw_rows.places, raw_rows.flags, raw_rows.bits)
    for mode, rows in adjusted_rows.items():
        yield from _ADJUSTED[mode].judge(rows.places, rows.flags, rows.bits)


class _Rows:
    """Profiles gathered for one table."""

    def __init__(self, bits: int) -> None:
        self.places: list[tuple[str, int]] = []
        self.flags: list[np.ndarray] = []
        self.bits: list[list[Mask]] = [[] for _ in range(bits)]

    def add(self, parameter: str, profile: int, flags: np.ndarray, bits: list[Mask]) -> None:
        self.places.append((parameter, profile))
        self.flags.append(flags)
        for gathered, bit in zip(self.bits, bits, strict=True):
            gathered.append(bit)


def _levels(mask: Mask) -> tuple[int, ...]:
    return tuple(np.flatnonzero(mask).tolist())


def _by_level(mask: Mask) -> Mask:
    """A spectrum has many numbers at a level."""
    return mask if mask.ndim == 2 else np.asarray(mask.reshape(*mask.shape[:2], -1).any(axis=2))


def _present(file: NcFile, name: str) -> Mask:
    return _by_level(file.array(name) != file.fill(name))


def _unlisted(parameter: str, listed: list[int], present: Mask) -> Iterator[Finding]:
    for profile, has_data in enumerate(np.asarray(present.any(axis=1))):
        if has_data and profile not in listed:
            message = "has data, but STATION_PARAMETERS does not list it"
            yield Finding("unlisted-data", message, parameter, profile, _levels(present[profile]))


def _not_finite(file: NcFile, name: str) -> Iterator[Finding]:
    finite = np.isfinite(file.array(name))
    if not finite.all():
        for profile, wrong in enumerate(_by_level(~finite)):
            if wrong.any():
                yield Finding("not-finite", "is NaN or infinite", name, profile, _levels(wrong))


def _invalid_flags(file: NcFile, name: str) -> Iterator[Finding]:
    flags = file.array(name)
    if flags.tobytes().translate(None, _VALID_FLAGS):
        for profile, wrong in enumerate(~np.isin(flags, list(_VALID_FLAGS))):
            if wrong.any():
                levels = _levels(wrong) if wrong.ndim else ()
                message = "is not one of 0 1 2 3 4 5 8 9 or blank"
                yield Finding("invalid-flag", message, name, profile, levels)
