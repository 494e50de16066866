"""The one type that every source of coefficients becomes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from argo_o2.adjustment.equation import PLAUSIBLE_GAIN, Equation
from argo_o2.adjustment.flags import GOOD
from argo_o2.adjustment.selection import CycleRange
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.errors import CoefficientError
from argo_o2.messages import Message, as_json, warning
from argo_o2.text.juld import juld_stamp
from argo_o2.text.numbers import parse_number

_LARGEST_OFFSET = 50.0  # mbar, a quarter of the oxygen in air
FIRST_LOOK = "a first look only"  # in the comment of a fit against a constant air pressure


@dataclass(frozen=True)
class Entry:
    """One set of coefficients, and what it applies to."""

    equation: Equation
    wmo: str | None = None
    cycles: CycleRange = field(default_factory=CycleRange)
    error: Uncertainty | None = None
    comment: str = ""
    fit: int | None = None
    aicc: float | None = None
    # The drift starts at "launch", at the date of the range's first "cycle", or at a "date".
    drift_from: str = "launch"
    flag: int = GOOD  # the best that it allows a level
    messages: tuple[Message, ...] = ()  # for each file that it is applied to

    def to_dict(self) -> dict[str, Any]:
        """The entry as JSON gives it."""
        return {
            "wmo": self.wmo,
            "fit": self.fit,
            "aicc": self.aicc,
            "first_cycle": self.cycles.first,
            "last_cycle": self.cycles.last,
            **self.equation.to_dict(),
            "response_time": self.equation.lag and self.equation.lag.setting,
            "drift_from": self.drift_from,
            "error": self.error and self.error.text(),
            "comment": self.comment,
            "equation": self.equation.equation_text(),
        }


@dataclass(frozen=True)
class Source:
    """What one file, or the command line, says."""

    name: str
    kind: str
    entries: tuple[Entry, ...]
    recommended: int | None = None
    grounds: str = ""  # for the recommendation, in the file's words
    last_profile_juld: float | None = None
    messages: tuple[Message, ...] = ()
    error_messages: tuple[Message, ...] = ()  # which do not matter if the operator gives the error

    @cached_property
    def _by_float(self) -> dict[str | None, list[Entry]]:
        entries: dict[str | None, list[Entry]] = {}
        for entry in self.entries:
            entries.setdefault(entry.wmo, []).append(entry)
        return entries

    @cached_property
    def floats(self) -> str:
        """The first few floats that it names."""
        floats = sorted(map(str, self._by_float))
        return ", ".join(floats[:5]) + (", ..." if len(floats) > 5 else "")

    def is_for(self, wmo: str) -> bool:
        """Whether it has anything for a float."""
        return wmo in self._by_float or None in self._by_float

    def choose(self, fit: int | None = None, wmo: str = "") -> tuple[Sequence[Entry], str]:
        """The entries to apply to one float or to all, and why those."""
        by_float = self._by_float
        entries = by_float.get(None, []) + by_float.get(wmo, []) if wmo else self.entries
        fits = {entry.fit: entry for entry in entries if entry.fit is not None}
        number = self.recommended if fit is None else fit
        if number is None and len(fits) < 2:
            return entries, f"fit {min(fits)}, the only one" if fits else ""
        if number in fits:
            why = f"recommended {self.grounds}".strip() if fit is None else "chosen with --fit"
            return (fits[number],), f"fit {number}, {why}"
        if not fits:
            raise CoefficientError(f"{self.name} has no numbered fits, so no fit {number}")
        listing = ", ".join(f"{n} (SLOPE={entry.equation.slope})" for n, entry in fits.items())
        cause = "recommends no fit" if number is None else f"has no fit {number}"
        raise CoefficientError(f"{self.name} {cause}; give --fit with one of {listing}")

    def to_dict(self, fit: int | None = None) -> dict[str, Any]:
        """All that was understood, as JSON gives it. A choice that is still open is no error."""
        open_choice = fit is None and self.recommended is None and self.kind == "summary"
        chosen, why = ((), "") if open_choice and len(self.entries) > 1 else self.choose(fit)
        causes = (implausible(e.equation.slope, e.equation.offset) for e in chosen)
        messages = [*self.messages, *self.error_messages]
        messages += [warning("implausible", cause) for cause in causes if cause]
        picked = set(map(id, chosen))
        return {
            "file": self.name,
            "kind": self.kind,
            "recommended_fit": self.recommended,
            "chosen_fit": chosen[0].fit if chosen else None,
            "reason": why,
            "last_profile_date": self.last_profile_juld and juld_stamp(self.last_profile_juld),
            "entries": [e.to_dict() | {"chosen": id(e) in picked} for e in self.entries],
            **as_json(messages),
        }


def implausible(gain: float, offset: float = 0.0) -> str:
    """Why a gain or an offset is refused, or "" if neither is."""
    low, high = PLAUSIBLE_GAIN
    if not low <= gain <= high:
        what = f"a gain of {gain:.6g} is outside {low:g} to {high:g}"
    elif abs(offset) > _LARGEST_OFFSET:
        what = f"an OFFSET of {offset:g} mbar is beyond {_LARGEST_OFFSET:g}"
    else:
        return ""
    return f"{what}, likely a typing mistake; --allow-implausible applies it all the same"


def parse_error(text: str) -> Uncertainty:
    """An error from "10" (mbar) or "3%". Raises ValueError."""
    plain = text.strip().lower()
    size = parse_number(plain.removesuffix("%").removesuffix("mbar"), marks=".")
    if not 0 < size <= 100:
        raise ValueError(f"the error must be above 0 and at most 100, not {plain}")
    return Uncertainty(size, percent=plain.endswith("%"))
