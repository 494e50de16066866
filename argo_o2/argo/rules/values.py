"""Rules on every parameter's values, flags and grades.

They are tables by flag and by which of a level's numbers are there, so that a whole file is judged
in a few array operations.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from argo_o2.adjustment.flags import BAD, BLANK, MEANINGS, MISSING, UNCHECKED, Mask, grade
from argo_o2.argo.bfile import MODES, BFile
from argo_o2.argo.rules.finding import Finding
from argo_o2.argo.rules.structure import Groups
from argo_o2.netcdf.file import Array, NcFile

_VALID_FLAGS = bytes(MEANINGS)
Fault = tuple[str, str, str]  # rule, suffix of the variable, message
Row = tuple[str, int, list[Array]]  # parameter, profile, and a rule's arguments by level


def _raw_fault(flag: int, raw: bool) -> Fault | None:
    if raw and not UNCHECKED <= flag <= BAD:
        return "raw-flag", "_QC", "a value needs a flag from 0 to 4"
    if not raw and flag not in (MISSING, UNCHECKED, BLANK):
        return "raw-flag", "_QC", "a fill value needs flag 9, 0 or blank"
    return None


def _adjusted_fault(
    mode: str, flag: int, raw: bool, raw_blank: bool, value: bool, error: bool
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
    """A rule worked out beforehand for each valid flag and each set of answers to its questions."""

    def __init__(self, rule: Callable[..., Fault | None], questions: int) -> None:
        self._faults: list[Fault | None] = [None]
        self._codes = np.zeros(256 << questions, np.uint8)
        for state, flag in itertools.product(range(1 << questions), _VALID_FLAGS):
            fault = rule(flag, *(bool(state >> bit & 1) for bit in range(questions)))
            if fault not in self._faults:
                self._faults.append(fault)
            self._codes[state << 8 | flag] = self._faults.index(fault)

    def judge(self, rows: list[Row]) -> Iterator[Finding]:
        """The findings of many profiles at once."""
        flags, *answers = zip(*(arrays for _, _, arrays in rows), strict=True)
        index = np.array(flags, np.uint16)
        for bit, answer in enumerate(answers):
            index |= np.array(answer, np.uint16) << (8 + bit)
        codes = self._codes.take(index)
        for at in np.flatnonzero(codes.any(axis=1)):
            parameter, profile, _ = rows[at]
            for code in np.unique(codes[at]):
                if fault := self._faults[code]:
                    rule, suffix, message = fault
                    yield Finding(
                        rule, message, parameter + suffix, profile, _levels(codes[at] == code)
                    )


_RAW = _Table(_raw_fault, 1)
_ADJUSTED = {mode: _Table(functools.partial(_adjusted_fault, mode), 4) for mode in MODES}


def values_and_flags(b: BFile, groups: Groups) -> Iterator[Finding]:
    """Values are finite and listed, flags suit them, and grades follow from the flags."""
    file = b.file
    for name in ("JULD_QC", "POSITION_QC"):
        yield from _invalid_flags(file, name)
    rows: dict[_Table, list[Row]] = defaultdict(list)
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
            rows[_RAW].append((parameter, profile, [flags, present[0][profile]]))
            if not has_adjusted or (mode := b.mode(profile, parameter)) not in _ADJUSTED:
                continue
            adjusted_flags = file.array(f"{parameter}_ADJUSTED_QC")[profile]
            raw, value, error = (there[profile] for there in present)
            arrays = [adjusted_flags, raw, flags == BLANK, value, error]
            rows[_ADJUSTED[mode]].append((parameter, profile, arrays))
            name, right = f"PROFILE_{parameter}_QC", grade(flags if mode == "R" else adjusted_flags)
            if (found := chr(file.array(name)[profile])) != right:
                message = f"is {found!r}, but the flags give {right!r}"
                yield Finding("profile-grade", message, name, profile)
    for table, its_rows in rows.items():
        yield from table.judge(its_rows)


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
