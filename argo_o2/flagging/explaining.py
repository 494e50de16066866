"""Tell from a file why each level has its flag. Files do not record it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from argo_o2.adjustment.equation import WITHOUT_LAG
from argo_o2.adjustment.flags import (
    BAD,
    GOOD,
    NO_CAUSE,
    PROBABLY_BAD,
    PROBABLY_GOOD,
    Cause,
    Causes,
    Flags,
    worst,
)
from argo_o2.adjustment.profile import FlagPolicy, flag_impossible, flags_by_cause
from argo_o2.adjustment.selection import Mark
from argo_o2.argo.station import Cast

UNKNOWN = len(Cause)  # a cause that only the core file could tell
UNKNOWN_LABEL = "not known without the core file"


class Explained(NamedTuple):
    """A cast's flags and causes, and what they would be without the flag table."""

    flags: Flags
    causes: Causes
    unmarked_flags: Flags
    unmarked_causes: Causes


def explain(cast: Cast, marks: Sequence[Mark], has_ctd: bool) -> Explained:
    """The causes of a cast's adjusted flags, or in mode R of those that `adjust` would give."""
    profile, water = cast.profile, cast.water
    given = flags_by_cause(profile, water, FlagPolicy(reset=True))
    with np.errstate(all="ignore"):
        gains = cast.adjusted / profile.raw
    gains = np.sort(gains[np.isfinite(gains)])
    gain = gains[len(gains) // 2] if len(gains) else 1.0
    impossible = ~profile.in_range(profile.raw * gain)
    if has_ctd:
        flag_impossible(given, water, impossible | np.isnan(water.pres + water.temp + water.psal))
    else:
        given[Cause.RANGE, impossible] = BAD
    if cast.mode == "R":
        return Explained(*worst(given), *worst(given))
    stored, marked = cast.flags, profile.marked(marks)
    given[Cause.RAW_FLAG, profile.marked(mark for mark in marks if mark.raw) == BAD] = GOOD
    salty = water.bad_psal & (marked != BAD)
    if salty.any() and (stored[water.bad_psal] == BAD).all():  # as with --bad-salinity 4
        given[Cause.SALINITY, water.bad_psal] = BAD
    given[given > stored] = GOOD  # whoever adjusted it did not go by that
    flagged = (stored >= PROBABLY_GOOD) & (stored <= BAD)
    rest = flagged & (given.max(axis=0) < stored) & (marked != stored)
    revised = cast.mode == "D" and len(cast.records) > 1
    if cast.mode == "A" and cast.records and WITHOUT_LAG in cast.records[0].equation:
        given[Cause.SPIKE, rest & (stored == PROBABLY_BAD)] = PROBABLY_BAD
        rest &= stored != PROBABLY_BAD
    given[Cause.EARLIER_DELAYED_MODE if revised else Cause.OPERATOR, rest] = stored[rest]
    unmarked_flags, unmarked = worst(given)
    if not has_ctd:
        unmarked[rest] = UNKNOWN
    causes = np.where(unmarked_flags == stored, unmarked, Cause.OPERATOR).astype(np.int8)
    causes[~flagged] = NO_CAUSE
    return Explained(stored, causes, unmarked_flags, unmarked)
