"""A salinity that stands in for a float's own where that has failed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from argo_o2.chemistry.arrays import Floats, floats

DEPTHS = np.array([0, 25, 50, 100, 200, 400, 800, 1500, 2000, 4000], float)  # dbar
PROFILES = 40  # whose median is a float's own substitute
SALINITY_ERROR = 0.005  # of the oxygen; our own figure, from trials on two floats
UNPUMPED = 10.0  # dbar, above which a CTD's pump may be off and its salinity has flag 3 by habit
FROM_PROFILES, FROM_TABLE = " from the float's other profiles", " from a table"
COMMENT = re.compile(r"bad PSAL substituted( from [^,;]+)?, [^;]*; ")  # in any release
TERM = re.compile(r"(?:, UNPUMPED=(?P<unpumped>\d+))?, SUBSTITUTE=(?P<points>[\d.:/]+)$")
_ABOVE, _BELOW = 25.0, 0.05  # a profile reaches this many dbar up, and this share further down


@dataclass(frozen=True)
class Substitute:
    """Salinity at some pressures (dbar), as the record holds it. It is linear between them."""

    pres: tuple[float, ...]
    psal: tuple[float, ...]
    unpumped: float = UNPUMPED  # 0 in the records of release 1.2.0
    origin: str = field(default="", compare=False, repr=False)  # which the comment holds

    @classmethod
    def of(cls, pres: Floats, psal: Floats) -> "Substitute":
        """From increasing pressures. A hundredth of salinity is under 0.01% of oxygen."""
        rounded, first = np.unique(np.round(np.maximum(pres, 0), 1), return_index=True)
        return cls(tuple(rounded.tolist()), tuple(np.round(psal[first], 2).tolist()))

    @classmethod
    def parse(cls, term: re.Match[str]) -> "Substitute":
        """From a match of TERM. Raises ValueError."""
        text = term["points"]
        pres, psal = zip(*(map(float, pair.split(":")) for pair in text.split("/")), strict=True)
        if list(pres) != sorted(set(pres)):
            raise ValueError(f"the pressures of SUBSTITUTE do not increase: {text!r}")
        return cls(pres, psal, float(term["unpumped"] or 0))

    def at(self, pres: Floats) -> Floats:
        """The salinity at any pressures. The first and the last value are held."""
        return floats(np.interp(pres, self.pres, self.psal))

    def departure_from(self, other: "Substitute") -> float:
        """The most by which it misses another's points."""
        return float(np.abs(self.at(floats(other.pres)) - other.psal).max())

    def coefficient_text(self) -> str:
        """Its part of SCIENTIFIC_CALIB_COEFFICIENT."""
        pairs = (f"{pres:g}:{psal:g}" for pres, psal in zip(self.pres, self.psal, strict=True))
        unpumped = f"UNPUMPED={self.unpumped:g}, " if self.unpumped else ""
        return f"{unpumped}SUBSTITUTE={'/'.join(pairs)}"

    def within(self, room: int) -> "Substitute":
        """With only as many of its points as fit in some characters, the most telling ones."""
        if len(self.coefficient_text()) <= room:
            return self
        pres, psal = np.array([self.pres, self.psal])
        kept = sorted({0, len(pres) - 1})
        while True:
            fewer = Substitute.of(pres[kept], psal[kept])
            misses = np.abs(fewer.at(pres) - psal)
            kept = sorted({*kept, int(misses.argmax())})
            longer = len(Substitute.of(pres[kept], psal[kept]).coefficient_text())
            if misses.max() < 0.005 or longer > room:
                return replace(self, pres=fewer.pres, psal=fewer.psal)


def comment(origin: str) -> str:
    """The part of SCIENTIFIC_CALIB_COMMENT for a substitute that is FROM_PROFILES or FROM_TABLE."""
    return f"bad PSAL substituted{origin}, {SALINITY_ERROR:.1%} more error in quadrature"


def at_depths(pres: Floats, psal: Floats) -> Floats:
    """One profile's salinity at DEPTHS, with NaN beyond its reach."""
    order = np.argsort(pres)
    reached = (pres.min() - _ABOVE <= DEPTHS) & (pres.max() * (1 + _BELOW) >= DEPTHS)
    return np.where(reached, np.interp(DEPTHS, pres[order], psal[order]), np.nan)


def median_of(profiles: Sequence[Floats]) -> Substitute:
    """The substitute that some profiles give, each as `at_depths` has it."""
    values = np.sort(profiles, axis=0)  # which puts NaN last
    counts = np.isfinite(values).sum(axis=0)
    reached = np.flatnonzero(counts)
    middle = values[(counts[reached] - 1) // 2, reached] + values[counts[reached] // 2, reached]
    return replace(Substitute.of(DEPTHS[reached], middle / 2), origin=FROM_PROFILES)


def blames_salinity(*reasons: str) -> bool:
    """Whether an operator's words lay some flags on the salinity, and none on the optode."""
    texts = [reason.lower() for reason in reasons]
    if any("optode" in text for text in texts):
        return False
    words = ("salinity", "psal", "conductivity")
    # Further on in a text, the CTD may be a ship's that the oxygen was compared with.
    return any(text.startswith("ctd") or any(word in text for word in words) for text in texts)
