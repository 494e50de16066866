"""Read what a report shows from a float's files."""

import functools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from argo_o2.adjustment.flags import BAD, GOOD, PROBABLY_BAD, Flags, Mask, count_causes
from argo_o2.adjustment.profile import DOXY_RANGE
from argo_o2.adjustment.selection import Mark, Marks
from argo_o2.argo.bfile import Record
from argo_o2.argo.locating import Locator
from argo_o2.argo.names import ProfileId
from argo_o2.argo.operators import operator_of
from argo_o2.argo.station import SURFACE_LAYER, Cast, Station, read_station
from argo_o2.argo.whole_float import StationFiles, read_each
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.solubility import GARCIA_GORDON
from argo_o2.chemistry.units import doxy_per_mbar
from argo_o2.errors import FileError
from argo_o2.flagging.explaining import UNKNOWN, UNKNOWN_LABEL, explain
from argo_o2.netcdf.file import NcFile
from argo_o2.verification.raw.comparing import compare_optodes
from argo_o2.verification.raw.verdicts import Comparison
from argo_o2.verification.recompute import as_recorded, lag_correction
from argo_o2.verification.verdict import CheckResult, judge, unreadable

_FACTS = {
    "Platform": "PLATFORM_TYPE",
    "Project": "PROJECT_NAME",
    "Principal investigator": "PI_NAME",
    "Data centre": "DATA_CENTRE",
}


@dataclass(frozen=True)
class MergedProfile:
    """The oxygen of one file, with its profiles joined and sorted by pressure."""

    id: ProfileId
    juld: float
    lon: float
    lat: float
    mode: str
    records: list[Record]
    pres: Floats
    raw: Floats  # NaN where flagged bad or impossible
    adjusted: Floats
    flags: Flags  # adjusted, or raw in mode R
    saturation: tuple[float, float] | None  # % before and after; None without a core file
    causes: Counter[str]  # of the adjusted flags
    deep: Floats  # pressure, temperature, salinity, raw and adjusted oxygen of the good levels
    correction: Floats  # for the response time; NaN where there is none
    salinity: Floats  # as measured, and its substitute or NaN

    @property
    def gain(self) -> Floats:
        """Adjusted over raw, where there is oxygen enough to divide by."""
        usable = (self.raw > 5) & np.isfinite(self.adjusted)
        return self.adjusted[usable] / self.raw[usable]


@dataclass
class Gathered:
    """Everything about one float, or about one of its files."""

    stations: list[MergedProfile] = field(default_factory=list)
    checks: list[CheckResult] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    unapplied: list[int] = field(default_factory=list)  # cycles adjusted without their flag rows
    raw: list[Comparison] = field(default_factory=list)


def gather(
    files: list[Path],
    locator: Locator,
    parameter: str,
    jobs: int | None = None,
    marks: Marks | None = None,
) -> Gathered:
    """Read and check each file. One that cannot be read shows only in the findings."""
    whole = Gathered()
    extract = functools.partial(
        _of_file, locator=locator, parameter=parameter, marks=marks or Marks()
    )
    for part in read_each(files, locator, extract, _of_unreadable, jobs):
        whole.stations += part.stations
        whole.checks += part.checks
        whole.facts |= part.facts
        whole.unapplied += part.unapplied
        whole.raw += part.raw
    return whole


def _of_unreadable(path: Path, cause: str) -> Gathered:
    return Gathered(checks=[unreadable(path, cause)])


def _of_file(files: StationFiles, locator: Locator, parameter: str, marks: Marks) -> Gathered:
    checks = [judge(files)]
    try:
        station = read_station(files, parameter)
    except FileError:
        return Gathered(checks=checks)
    if not station.casts:
        return Gathered(checks=checks)
    correction = np.concatenate([lag_correction(files, cast) for cast in station.casts])
    measured = np.concatenate([cast.water.psal for cast in station.casts])
    station = replace(station, casts=[as_recorded(files, cast) for cast in station.casts])
    facts = {label: files.file.text(name, 0) for label, name in _FACTS.items()}
    rows = marks.on(*station.id[1:])
    unapplied = any(
        cast.mode != "R" and (cast.flags < cast.profile.marked(rows)).any()
        for cast in (station.casts if rows else ())
    )
    return Gathered(
        [_merged(station, rows, correction, measured)],
        checks,
        facts | _operator(files.file, parameter),
        [station.id.cycle] if unapplied else [],
        compare_optodes(files, locator, parameter),
    )


def _operator(file: NcFile, parameter: str) -> dict[str, str]:
    fields = [part.strip() for part in (operator_of(file, parameter) or "").split("|")]
    return {"Delayed-mode operator": ", ".join(filter(None, fields[:0:-1]))} if fields[0] else {}


def _merged(
    station: Station, marks: Sequence[Mark], correction: Floats, measured: Floats
) -> MergedProfile:
    casts, first = station.casts, station.casts[0].profile
    pres = np.concatenate([cast.profile.pres for cast in casts])
    flags = np.concatenate([cast.flags for cast in casts])
    raw = np.concatenate([np.where(cast.possible, cast.profile.raw, np.nan) for cast in casts])
    adjusted = np.concatenate([cast.adjusted for cast in casts])
    adjusted[(flags == BAD) | (adjusted < DOXY_RANGE[0]) | (adjusted > DOXY_RANGE[1])] = np.nan
    trusted = (flags < PROBABLY_BAD) | (casts[0].mode == "R")
    deep = np.vstack([np.hstack([_deep_water(cast, marks) for cast in casts]), raw, adjusted])
    order = np.argsort(pres)
    return MergedProfile(
        station.id,
        first.juld,
        first.lon,
        first.lat,
        casts[0].mode,
        [cast.records[0] for cast in casts if cast.records],
        pres[order],
        raw[order],
        adjusted[order],
        flags[order],
        None if station.no_ctd else _saturation(casts, adjusted, trusted),
        _causes(station, marks),
        deep[:, order][:, np.isfinite(deep[:2].sum(axis=0))[order]],
        correction[order],
        np.array([measured, np.concatenate([cast.water.substitute for cast in casts])])[:, order],
    )


def _deep_water(cast: Cast, marks: Sequence[Mark]) -> Floats:
    """Pressure, temperature and salinity. NaN is all of a bad level, or just its bad salinity."""
    water = cast.water
    usable = cast.possible & ~water.bad_pres & ~water.bad_temp
    usable &= cast.profile.marked(marks) < PROBABLY_BAD
    usable &= (cast.flags < PROBABLY_BAD) | (cast.mode == "R") | water.bad_psal
    psal = np.where(water.bad_psal | np.isfinite(water.substitute), np.nan, water.psal)
    return np.where(usable, [water.pres, water.temp, psal], np.nan)


def _causes(station: Station, marks: Sequence[Mark]) -> Counter[str]:
    adjusted = [cast for cast in station.casts if cast.mode != "R" and (cast.flags != GOOD).any()]
    causes = [explain(cast, marks, not station.no_ctd).causes for cast in adjusted]
    unknown = sum(int((levels == UNKNOWN).sum()) for levels in causes)
    return +Counter(count_causes(causes) | {UNKNOWN_LABEL: unknown})


@np.errstate(all="ignore")
def _saturation(casts: list[Cast], adjusted: Floats, trusted: Mask) -> tuple[float, float]:
    """Means over the same good surface levels before and after, relative to 1 atm."""
    top = np.concatenate([c.good & (c.water.pres <= SURFACE_LAYER) for c in casts]) & trusted
    if not top.any():
        return math.nan, math.nan
    raw = np.concatenate([cast.profile.raw for cast in casts])
    temp, psal = np.hstack([(cast.water.temp, cast.water.psal) for cast in casts])[:, top]
    per_mbar = doxy_per_mbar(temp, psal, 0 * temp, casts[0].profile.lon, casts[0].profile.lat)
    full = GARCIA_GORDON.saturated_ppox(temp, psal) * per_mbar
    return float(100 * np.mean(raw[top] / full)), float(100 * np.mean(adjusted[top] / full))
