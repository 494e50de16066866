"""Argo quality flags (reference table 2), held as their ASCII codes, and profile grades (2a)."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.uint8]
Mask = NDArray[np.bool_]

UNCHECKED, GOOD, PROBABLY_GOOD, PROBABLY_BAD, BAD = b"01234"
_CHANGED, _ESTIMATED, MISSING, BLANK = b"589 "
MEANINGS = {
    UNCHECKED: "not checked",
    GOOD: "good",
    PROBABLY_GOOD: "probably good",
    PROBABLY_BAD: "probably bad",
    BAD: "bad",
    _CHANGED: "changed",
    _ESTIMATED: "estimated",
    MISSING: "missing",
    BLANK: "no level",
}
COUNTED_AS_GOOD = bytes([GOOD, PROBABLY_GOOD, _CHANGED, _ESTIMATED])
_NOT_COUNTED = bytes([MISSING, BLANK])
Causes = NDArray[np.int8]
NO_CAUSE = -1  # of flag 1


def grade(flags: Flags) -> str:
    """PROFILE_<PARAM>_QC: A to F by the share of good levels, or blank."""
    counted = flags.tobytes().translate(None, _NOT_COUNTED)
    total = len(counted)
    if counted.count(UNCHECKED) == total:
        return " "
    good = total - len(counted.translate(None, COUNTED_AS_GOOD))
    # Whole quarters of good levels, in integers so that nothing is rounded up.
    return "EDCBA"[4 * good // total] if good else "F"


def wants_flag_3(raw_flags: Flags) -> Mask:
    """Raw oxygen flags that Argo wants at 3, as raw oxygen always needs adjusting."""
    return (raw_flags >= UNCHECKED) & (raw_flags <= PROBABLY_GOOD)


class Cause(IntEnum):
    """A level's cause is the first of these that gives its flag. JSON has them in lower case."""

    RAW_FLAG = 0
    PRESSURE_OR_TEMPERATURE = 1
    NO_CTD = 2
    SALINITY = 3
    RANGE = 4
    EARLIER_DELAYED_MODE = 5
    OPERATOR = 6
    SPIKE = 7  # that nobody has screened, and that the correction of a response time spreads


def label(key: str) -> str:
    """A cause's JSON key as people read it."""
    return key.replace("_", " ").replace("ctd", "CTD")


def worst(given: Flags) -> tuple[Flags, Causes]:
    """Each level's flag and cause, from the flag that each cause (a row) gives it."""
    flags = given.max(axis=0)
    return flags, np.where(flags == GOOD, NO_CAUSE, given.argmax(axis=0)).astype(np.int8)


def count_causes(causes: Iterable[Causes]) -> dict[str, int]:
    """The number of levels under each cause. That of a spike is rare, so it is left out if 0."""
    joined = b"".join(levels.tobytes() for levels in causes)
    causes_named = (cause for cause in Cause if cause != Cause.SPIKE or cause in joined)
    return {cause.name.lower(): joined.count(cause) for cause in causes_named}
