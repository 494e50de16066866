"""Cycles and pressures as an operator names them in --cycles and --flag."""

import math
import re
from dataclasses import dataclass

import numpy as np

from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import UsageError


@dataclass(frozen=True)
class CycleRange:
    """Cycles from first to last inclusive, in one direction or both."""

    first: int = 0
    last: int | None = None
    direction: str = ""

    def holds(self, cycle: int, direction: str) -> bool:
        """Whether a profile is in the range."""
        in_range = self.first <= cycle and (self.last is None or cycle <= self.last)
        return in_range and self.direction in ("", direction)

    def __str__(self) -> str:
        last = "" if self.last is None else self.last
        return f"{self.first}{self.direction}" if last == self.first else f"{self.first}-{last}"


def parse_cycles(text: str | None) -> tuple[CycleRange, ...]:
    """Ranges from text such as "1-40,52,1D,90-". None is every cycle."""
    if text is None:
        return (CycleRange(),)
    ranges = []
    for part in text.split(","):
        match = re.fullmatch(
            r"(\d+)(-(\d*))?([AD]?)", re.sub(r"\s*-\s*", "-", part.strip().upper())
        )
        if not match or (match[3] and int(match[3]) < int(match[1])):
            raise UsageError(f"cannot read cycles {text!r}: write them like 1-40,52,90-")
        last = int(match[1]) if not match[2] else int(match[3]) if match[3] else None
        ranges.append(CycleRange(int(match[1]), last, match[4]))
    return tuple(ranges)


@dataclass(frozen=True)
class Mark:
    """An operator's flag on some cycles, between two pressures (dbar, inclusive)."""

    cycles: tuple[CycleRange, ...]
    top: float
    bottom: float
    flag: int

    def holds(self, cycle: int, direction: str) -> bool:
        """Whether the mark is on a profile."""
        return any(cycles.holds(cycle, direction) for cycles in self.cycles)

    def covers(self, pres: Floats) -> Mask:
        """The marked levels. Files hold float32, in which 50.1 is a little less than 50.1."""
        return ~((pres < np.float32(self.top)) | (pres > np.float32(self.bottom)))


def parse_mark(text: str) -> Mark:
    """A mark from CYCLES[:TOP-BOTTOM]=FLAG."""
    number = r"\d+(?:\.\d*)?"
    match = re.fullmatch(rf"([^:=]+)(?::\s*({number})-({number})?)?\s*=\s*([234])", text.strip())
    if not match:
        raise UsageError(
            f"cannot read --flag {text!r}: write CYCLES[:TOP-BOTTOM]=FLAG with flag 2, 3 or 4, "
            "such as 12-14=4 or 20:0-50=3"
        )
    top, bottom = float(match[2] or 0), float(match[3] or math.inf)
    if bottom < top:
        raise UsageError(f"--flag {text}: give the shallower pressure first")
    # A range from 0 means from the surface, where sensors read a little below zero.
    return Mark(parse_cycles(match[1]), top or -math.inf, bottom, ord(match[4]))
