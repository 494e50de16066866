"""Pairs from one of a float's profiles and a ship's bottles or profile."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from argo_o2.chemistry.arrays import Floats, floats
from argo_o2.chemistry.seawater import potential_density
from argo_o2.chemistry.units import convert, doxy_per_mbar, unit_named
from argo_o2.errors import FileError, FitError, UsageError
from argo_o2.fitting.evidence import Evidence, FloatFiles, LeftOut, Levels, Point
from argo_o2.text import columns
from argo_o2.text.table import open_table

_STEEPEST = 0.2  # µmol/kg per dbar
_HALF_WINDOW = 10.0  # dbar: over less, the sensor's noise would pass for a gradient
_HEAVE = 150.0  # dbar by which a density surface may differ between ship and float
_WIDEST_GAP = 250.0  # dbar between two good levels
_DUPLICATE_SPREAD = 0.02  # of the highest value: four times WOCE's precision
_BAD_FLAGS = (3, 4, 5, 9)  # of WOCE; Argo's 3, 4 and 9 mean the same
_NEARBY, _KM_PER_DEGREE = 50.0, 111.2  # km


@dataclass(frozen=True)
class BottleTable:
    """Where the reference is, and how to read it."""

    path: Path
    unit: str = "umol/kg"
    pres_column: str | None = None
    oxygen_column: str | None = None
    match: str = "auto"


def bottle_evidence(files: FloatFiles, source: BottleTable, cycle: int) -> Evidence:
    """One pair per depth of the table. Duplicates at a depth are averaged."""
    try:
        levels = files.levels(cycle)
        unit = unit_named(source.unit)
    except FileError as error:
        raise FitError(f"cycle {cycle}: {error}") from None
    except ValueError as error:
        raise UsageError(str(error)) from None
    bottles, warnings = _read(source, unit)
    by_density = source.match != "pressure" and "temp" in bottles and "psal" in bottles
    if source.match == "density" and not by_density:
        raise UsageError(f"{source.path} has no temp and psal, which --match density needs")
    how = "potential density" if by_density else "pressure"
    what = f"cycle {cycle} vs. a ship's oxygen, matched by {how}"
    evidence = Evidence("bottles", what, [files.ascents[cycle].name, source.path.name])
    evidence.warnings += warnings + _distance_warning(bottles, levels)
    for pres in np.unique(bottles["pres"]).tolist():
        same = bottles["pres"] == pres
        bottle = {name: float(values[same].mean()) for name, values in bottles.items()}
        try:
            if (
                np.ptp(bottles["oxygen"][same])
                > _DUPLICATE_SPREAD * np.abs(bottles["oxygen"]).max()
            ):
                raise LeftOut("its duplicates disagree")
            depth = _same_density(levels, bottle) if by_density else pres
            evidence.points.append(_point(levels, depth, bottle, unit))
        except LeftOut as cause:
            evidence.left_out.append((f"{pres:g} dbar", str(cause)))
    return evidence


def _read(source: BottleTable, unit: str) -> tuple[dict[str, Floats], list[str]]:
    """The usable rows by column, and warnings of the others."""
    wanted = {
        "pres": (source.pres_column,) if source.pres_column else columns.PRES,
        "oxygen": (source.oxygen_column,) if source.oxygen_column else columns.oxygen(unit),
        "flag": columns.OXYGEN_FLAG,
        "lon": columns.LON,
        "lat": columns.LAT,
    }
    if source.match != "pressure" or unit != "umol/kg":
        wanted |= {"temp": columns.TEMP, "psal": columns.PSAL}
    with open_table(source.path, wanted | {"station": columns.STATION}) as table:
        for name in ("pres", "oxygen"):
            table.require(name, wanted[name], f"--{name}-column")
        rows, warnings = table.data()
        if len({table.identity(row, "station") for row in rows} - {""}) > 1:
            raise FitError(f"{table.name} has several stations; keep the one beside the float")
        values = {name: table.numbers(rows, name) for name in wanted if name in table.index}
    empty = np.isnan(values["pres"] + values["oxygen"])
    flagged = np.isin(values.get("flag", np.nan), _BAD_FLAGS) & ~empty
    for rows_left, cause in ((empty, "no pressure or oxygen"), (flagged, "a bad flag")):
        warnings += [f"{rows_left.sum()} rows are left out for {cause}"] if rows_left.any() else []
    return {name: column[~empty & ~flagged] for name, column in values.items()}, warnings


def _distance_warning(bottles: dict[str, Floats], levels: Levels) -> list[str]:
    if not {"lon", "lat"} <= bottles.keys() or not len(bottles["lat"]):
        return []
    east = (bottles["lon"][0] - levels.lon + 180) % 360 - 180
    degrees = math.hypot(east * math.cos(math.radians(levels.lat)), bottles["lat"][0] - levels.lat)
    km = _KM_PER_DEGREE * degrees
    return [f"the station is about {km:.0f} km from the float"] if km > _NEARBY else []


def _same_density(levels: Levels, bottle: dict[str, float]) -> float:
    """The float's pressure, nearest to the bottle's, at which it met the bottle's density."""
    place = (levels.lon, levels.lat)
    wanted = potential_density(bottle["temp"], bottle["psal"], bottle["pres"], *place)
    if math.isnan(wanted):
        raise LeftOut("no temperature or salinity (see --match pressure)")
    excess = potential_density(levels.temp, levels.psal, levels.pres, *place) - wanted
    # In a mixed layer density tells no depths apart: what the CTDs cannot resolve is the same.
    if abs(np.interp(bottle["pres"], levels.pres, excess)) < 2e-6:
        return bottle["pres"]
    at = np.flatnonzero((excess[:-1] * excess[1:] <= 0) & (excess[:-1] != excess[1:]))
    crossings = levels.pres[at] + np.diff(levels.pres)[at] * excess[at] / -np.diff(excess)[at]
    nearest = min(crossings.tolist(), key=lambda p: abs(p - bottle["pres"]), default=math.inf)
    if abs(nearest - bottle["pres"]) > _HEAVE:
        raise LeftOut(
            f"the float has no such density within {_HEAVE:g} dbar (see --match pressure)"
        )
    return float(nearest)


def _point(levels: Levels, pres: float, bottle: dict[str, float], unit: str) -> Point:
    below = int(np.searchsorted(levels.pres, pres))
    inside = levels.pres[0] <= pres <= levels.pres[-1] and levels.pres[0] < levels.pres[-1]
    if not inside or levels.pres[below] - levels.pres[max(below - 1, 0)] > _WIDEST_GAP:
        raise LeftOut("the float has no good oxygen there")
    ends = np.clip([pres - _HALF_WINDOW, pres + _HALF_WINDOW], levels.pres[0], levels.pres[-1])
    if abs(np.diff(np.interp(ends, levels.pres, levels.doxy)) / np.diff(ends))[0] > _STEEPEST:
        raise LeftOut(f"the gradient is over {_STEEPEST:g} umol/kg per dbar")
    temp, psal, doxy = (
        floats(np.interp(pres, levels.pres, values))
        for values in (levels.temp, levels.psal, levels.doxy)
    )
    ship = {name: bottle.get(name, math.nan) for name in ("temp", "psal")}
    with np.errstate(all="ignore"):
        reference = convert(
            bottle["oxygen"],
            unit,
            "umol/kg",
            temp=temp if math.isnan(ship["temp"]) else ship["temp"],
            psal=psal if math.isnan(ship["psal"]) else ship["psal"],
            pres=0 if unit == "%" else bottle["pres"],  # ships give saturation as at the surface
            lon=levels.lon,
            lat=levels.lat,
        )
    # Both at the float's conditions, so that the adjusted µmol/kg meet the bottle's.
    per_mbar = doxy_per_mbar(temp, psal, floats(pres), levels.lon, levels.lat)
    label = f"{bottle['pres']:g} dbar"
    return Point(
        label, float(doxy / per_mbar), float(reference / per_mbar), levels.juld, float(temp)
    )
