"""Argo quality flags (reference table 2), held as their ASCII codes, and profile grades (2a)."""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.uint8]
Mask = NDArray[np.bool_]

UNCHECKED, GOOD, PROBABLY_GOOD, PROBABLY_BAD, BAD = b"01234"
CHANGED, ESTIMATED, MISSING, BLANK = b"589 "
MEANINGS = {
    UNCHECKED: "not checked",
    GOOD: "good",
    PROBABLY_GOOD: "probably good",
    PROBABLY_BAD: "probably bad",
    BAD: "bad",
    CHANGED: "changed",
    ESTIMATED: "estimated",
    MISSING: "missing",
    BLANK: "no level",
}
COUNTED_AS_GOOD = bytes([GOOD, PROBABLY_GOOD, CHANGED, ESTIMATED])
_NOT_COUNTED = bytes([MISSING, BLANK])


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
