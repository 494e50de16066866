"""Choose the ship's station and the float's cycle that are closest in place and time."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from argo_o2.argo.station import Station
from argo_o2.commands.fit.ascents import FloatFiles
from argo_o2.errors import FitError, UsageError
from argo_o2.messages import Message, warning
from argo_o2.references.ship.visits import Visit, kilometres, label_key
from argo_o2.regression.model_choice import FEWEST_PAIRS
from argo_o2.text.juld import DAYS_PER_YEAR, to_time
from argo_o2.text.wording import listing

_FARTHEST, _LONGEST = 100.0, 30.0  # km and days
_NEARBY = 50.0  # km
_ANY = "any"  # as a station's name, for a table that gives none


@dataclass(frozen=True)
class Crossover:
    """A visit and a cycle, and how far apart they are. NaN stands for anything unknown."""

    visit: Visit
    cycle: int
    km: float
    days: float  # from the ship's cast to the float's profile

    @property
    def is_close(self) -> bool:
        """Whether the two can be taken for the same water."""
        return self.km <= _FARTHEST and abs(self.days) <= _LONGEST

    @property
    def is_apart(self) -> bool:
        """Whether the two are known not to be close."""
        return self.km > _FARTHEST or abs(self.days) > _LONGEST

    @property
    def is_blind(self) -> bool:
        """Whether neither the distance nor the time between the two is known."""
        return math.isnan(self.km) and math.isnan(self.days)

    def __str__(self) -> str:
        visit = self.visit
        station = f"station {visit.station}" if visit.station else "the ship's cast"
        cruise = f" of cruise {visit.cruise.upper()}" if visit.cruise else ""
        date = "" if math.isnan(visit.juld) else f" of {to_time(visit.juld):%Y-%m-%d}"
        gaps = [] if math.isnan(self.km) else [f"{self.km:.1f} km"]
        if not math.isnan(self.days):
            gaps.append(_duration(abs(self.days)))
        apart = f", {' and '.join(gaps)} apart" if gaps else ""
        return f"{station}{cruise}{date} and cycle {self.cycle}{apart}"

    def facts(self) -> dict[str, Any]:
        """The keys of the JSON."""
        km, days = (None if math.isnan(gap) else round(abs(gap), 2) for gap in (self.km, self.days))
        return {
            "cruise": self.visit.cruise.upper() or None,
            "station": self.visit.station or None,
            "cycle": self.cycle,
            "distance_km": km,
            "days_apart": days,
        }

    def doubts(self) -> Iterator[Message]:
        """Why the two may not have seen the same water."""
        if math.isnan(self.km):
            whose = "the ship's" if math.isnan(self.visit.lon + self.visit.lat) else "the float's"
            text = f"the distance could not be checked, for want of {whose} position"
            yield warning("cast-unplaced", text)
        if self.km > _NEARBY:
            yield warning("cast-apart", f"the station is about {self.km:.0f} km from the float")
        if abs(self.days) > _LONGEST:
            gap = f"{_duration(abs(self.days))} {'before' if self.days > 0 else 'after'}"
            yield warning("cast-apart", f"the ship's cast is dated {gap} the profile")
        if self.visit.cycle not in ("", str(self.cycle)):
            yield warning("cast-apart", f"the table has these samples for cycle {self.visit.cycle}")


def _duration(days: float) -> str:
    return f"{days:.1f} days" if days < DAYS_PER_YEAR else f"{days / DAYS_PER_YEAR:.1f} years"


def choose(
    files: FloatFiles, visits: list[Visit], station: str | None, cycle: int | None
) -> Crossover:
    """The closest of what the operator left open. Raises FitError or UsageError."""
    named = _named(_of_float(visits, files.wmo), station)
    named = [visit for visit in named if visit.cycle == str(cycle)] or named
    is_lone = len(named) == 1
    crossovers = _crossovers(files, named, is_lone and cycle is not None)

    best = min(crossovers, key=functools.partial(_rank, files))
    if best.is_close:
        return best
    is_fixed = cycle is not None or all(visit.cycle for visit in named)
    if is_fixed and is_lone and (station is not None or not best.km > _FARTHEST):
        return best
    possible = [one for one in crossovers if not one.is_apart]
    if is_fixed and len(possible) == 1 and not possible[0].is_blind:
        return possible[0]
    if math.isnan(best.km + best.days) and (possible or station is not None):
        if is_lone or len({one.visit.cycle for one in crossovers}) > 1:
            raise UsageError(
                "without a date and a position for both, no cycle can be chosen; give --cycle"
            )
        if not any(visit.station or visit.cruise for visit in named):
            raise FitError(
                "the table's dates or positions part it into several casts, and none can be "
                "chosen; name each in a column called station, and give --station and --cycle"
            )
        raise FitError(
            "the table has several stations, and without their dates and positions none can be "
            f"chosen; give --cycle, and --station with one of {_names(named)}"
        )
    if station is None:
        raise FitError(
            f"no station lies within {_FARTHEST:g} km and {_LONGEST:g} days of a profile; the "
            f"nearest are {best}; --station {best.visit.station or _ANY} overrules this"
        )
    return best


def _rank(files: FloatFiles, one: Crossover) -> tuple[bool, bool, int, float]:
    """Of those that are close enough, one that has the data comes before a closer one."""
    usable = one.visit.usable >= FEWEST_PAIRS and not files.is_condemned(one.cycle)
    known = [gap for gap in (one.km / _FARTHEST, one.days / _LONGEST) if not math.isnan(gap)]
    return not one.is_close, one.is_close and not usable, -len(known), math.hypot(*known)


def choose_all(files: FloatFiles, visits: list[Visit]) -> list[Crossover]:
    """Each close visit with its closest cycle, and for one cycle only the closest of those."""
    crossovers = _crossovers(files, _of_float(visits, files.wmo), False)
    met = [one for one in crossovers if one.is_close or (one.visit.cycle and not one.is_apart)]
    by_visit: dict[int, Crossover] = {}
    for one in sorted(met, key=functools.partial(_rank, files)):
        by_visit.setdefault(id(one.visit), one)
    by_cycle = {one.cycle: one for one in reversed(by_visit.values())}
    return [by_cycle[cycle] for cycle in sorted(by_cycle)] or [choose(files, visits, None, None)]


def _of_float(visits: list[Visit], wmo: str) -> list[Visit]:
    """In a table that names floats, only a float's own rows are for it."""
    floats = [one for one in dict.fromkeys(visit.wmo for visit in visits) if one]
    if floats and wmo not in floats:
        raise FitError(f"the table has no row for float {wmo}, only for {listing(floats)}")
    return [visit for visit in visits if visit.wmo == wmo] if floats else visits


def _named(visits: list[Visit], station: str | None) -> list[Visit]:
    if station is None:
        return visits
    key, (cruise, _, number) = label_key(station), station.rpartition("/")
    within = (label_key(cruise), label_key(number))
    named = [
        v for v in visits if (v.station or _ANY) == key or (v.cruise, v.station or _ANY) == within
    ]
    if not named:
        raise UsageError(f"--station {station} is not among the table's stations: {_names(visits)}")
    return named


def _names(visits: list[Visit]) -> str:
    """The stations as --station takes them."""
    names = [visit.station or _ANY for visit in visits]
    if len({visit.cruise for visit in visits}) > 1:
        names = [f"{v.cruise.upper()}/{name}" for v, name in zip(visits, names, strict=True)]
    return listing(list(dict.fromkeys(names)), 20)


def _crossovers(files: FloatFiles, visits: list[Visit], any_cycle: bool) -> list[Crossover]:
    """For each ascent, all the visits that may be close, and the nearest of the others."""
    profiles = {
        n: s.casts[0].profile
        for n, s in files.stations.items()
        if isinstance(s, Station) and s.casts
    }
    if not profiles:
        cycle, first = next(iter(files.stations.items()), (None, None))
        cause = getattr(first, "cause", "there is no B file with oxygen")
        raise FitError(cause if cycle is None else f"cycle {cycle}: {cause}")
    juld, lon, lat = np.array([(visit.juld, visit.lon, visit.lat) for visit in visits]).T
    stated = np.array([visit.cycle for visit in visits])
    crossovers = []
    for cycle, profile in profiles.items():
        km, days = kilometres(lon, lat, profile.lon, profile.lat), profile.juld - juld
        allowed = (stated == "") | (stated == str(cycle)) | any_cycle
        apart = (km > _FARTHEST) | (np.abs(days) > _LONGEST)
        remoteness = np.nansum([(km / _FARTHEST) ** 2, (days / _LONGEST) ** 2], axis=0)
        chosen = np.flatnonzero(allowed & ~apart).tolist()
        for among in (np.isfinite(km + days), ~np.isfinite(km + days)):
            if len(others := np.flatnonzero(allowed & apart & among)):
                chosen.append(int(others[np.argmin(remoteness[others])]))
        crossovers += [
            Crossover(visits[at], cycle, float(km[at]), float(days[at])) for at in chosen
        ]
    if not crossovers:
        cycles = listing(list(dict.fromkeys(stated.tolist())))
        raise FitError(f"the table's samples are for cycle {cycles}, and no such ascent is at hand")
    return crossovers
