"""Pairs from one of a float's profiles and a ship's bottles or profile."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats, floats
from argo_o2.chemistry.seawater import density_at, potential_density, potential_temperature
from argo_o2.chemistry.units import convert, doxy_per_mbar
from argo_o2.commands.fit.ascents import FloatFiles, Levels
from argo_o2.commands.fit.crossover import Crossover, choose, choose_all
from argo_o2.commands.fit.matchups import Matchup, Matchups
from argo_o2.errors import FileError, FitError, LeftOut, UsageError
from argo_o2.messages import Message, warning
from argo_o2.references.ship.hidden_casts import refuse_hidden_casts
from argo_o2.references.ship.reading import read_ship
from argo_o2.references.ship.samples import Indices, Samples, ShipFile
from argo_o2.references.ship.visits import Visit, find_visits
from argo_o2.text.calculation import noting_ranges
from argo_o2.text.wording import listing, spans

_STEEPEST = 0.2  # µmol/kg per dbar
_HALF_WINDOW = 10.0  # dbar: over less, the sensor's noise would pass for a gradient
_HOLD_ABOVE = 10.0  # dbar above the float's top level, where that is at the surface
_WIDEST_GAP = 250.0  # dbar between two good levels
_DUPLICATE_SPREAD = 0.02  # of the highest value: four times WOCE's precision
_MOST_BOTTLES = 48  # on a rosette; more depths are a CTD's
_TEMP, _PSAL = (-2.5, 40.0), (2.0, 42.0)  # °C and salinity of any sea in which a float works
_IMPOSSIBLE = "an impossible temperature or salinity (write -999 for a missing one)"
_HEAVE = 150.0  # dbar by which a density surface may differ between ship and float
_STEP = 0.5  # dbar, between the pressures that are tried
_MIXED = 0.03  # kg/m3 above the density at the top: the usual mark of a mixed layer
_RESOLVED = 0.003  # kg/m3 that two good CTDs can tell apart, which is worth a heave of _USUAL_HEAVE
_USUAL_HEAVE = 100.0  # dbar
_OTHER_WATER = 0.05  # kg/m3 that remain at the best pressure
_OFFSETS = np.arange(-0.06, 0.0601, 0.0005)  # of salinity
_SAME_WATER = (0.02, 0.003)  # °C and salinity


@dataclass(frozen=True)
class Ship:
    """A ship's file, read once for any number of floats."""

    path: Path
    samples: Samples
    visits: list[Visit]

    @classmethod
    def read(cls, source: ShipFile) -> "Ship":
        """Raises ArgoO2Error."""
        samples = read_ship(source)
        return cls(source.path, samples, find_visits(samples))


def bottle_matchups(
    files: FloatFiles,
    ship: Ship,
    station: str | None,
    cycle: int | None,
    match: str,
    in_fleet: bool = False,
    all_casts: bool = False,
) -> Matchups:
    """One pair per depth of the closest station, or of each that the float has met."""
    if not all_casts:
        return _of_cast(files, ship, choose(files, ship.visits, station, cycle), match, in_fleet)
    whole, casts = Matchups("bottles", "", [ship.path.name]), list[dict[str, Any]]()
    for crossover in choose_all(files, ship.visits):
        try:
            own = _of_cast(files, ship, crossover, match, in_fleet)
            own.pairs(files)  # which refuses too few
        except FitError as cause:
            whole.left_out.append((str(crossover), str(cause)))
            continue
        where = f"cycle {crossover.cycle} at"
        whole.points += [
            replace(one, label=f"{where} {one.label}", cast=len(casts)) for one in own.points
        ]
        whole.left_out += [(f"{where} {label}", cause) for label, cause in own.left_out]
        whole.messages += own.messages
        whole.data.insert(-1, own.data[0])
        whole.facts = whole.facts or own.facts
        casts += own.facts["casts"]
    kind = "oxygen sensor" if ship.samples.is_sensor else "oxygen"
    cycles = spans([cast["cycle"] for cast in casts])
    whole.description = f"cycle{'s' if casts[1:] else ''} {cycles} vs. a ship's {kind}"
    whole.facts["casts"] = casts
    return whole


def _of_cast(
    files: FloatFiles, ship: Ship, crossover: Crossover, match: str, in_fleet: bool
) -> Matchups:
    """Duplicates at a depth are averaged."""
    samples = ship.samples
    is_for_any = not crossover.visit.wmo and math.isnan(crossover.km)
    if is_for_any and in_fleet:
        raise FitError("no WMO number or position says that the samples are this float's")
    try:
        levels = files.levels(crossover.cycle)
    except FileError as error:
        raise FitError(f"cycle {crossover.cycle}: {error}") from None
    rows, notes = _usable(samples, crossover.visit)
    hint = " (see --oxygen-column)"
    if samples.unit != "umol/kg" and (impossible := _has_impossible_water(samples, rows)).any():
        notes.append(f"{impossible.sum()} of {len(rows)} rows are left out for {_IMPOSSIBLE}")
        rows, hint = rows[~impossible], ""
    if not len(rows):
        causes = "; ".join(notes)
        raise FitError(f"no usable oxygen in {ship.path.name}: {causes}{hint}")
    refuse_hidden_casts(samples, rows)
    values = np.array([v[rows] for v in (samples.pres, samples.oxygen, samples.temp, samples.psal)])
    if (impossible := _has_impossible_water(samples, rows)).any():
        values[2:, impossible] = np.nan
        if match != "pressure":
            count = f"{impossible.sum()} of {len(rows)} rows"
            notes.append(f"{count} are matched by pressure, for {_IMPOSSIBLE}")
    by_density = match != "pressure" and bool(np.isfinite(values[2] + values[3]).any())
    if match == "density" and not by_density:
        raise UsageError(f"{ship.path} has no temp and psal, which --match density needs")
    if match == "auto" and levels.substituted[levels.pres > _HOLD_ABOVE].any():
        by_density = False  # a substitute salinity says nothing of how the water has moved
    how = "potential density" if by_density else "pressure"
    kind = "oxygen sensor" if samples.is_sensor else "oxygen"
    what = f"cycle {crossover.cycle} vs. a ship's {kind}, matched by {how}"
    matchups = Matchups("bottles", what, [files.ascents[crossover.cycle].name, ship.path.name])
    matchups.messages += samples.messages + [warning("samples-left-out", text) for text in notes]
    matchups.messages += [*crossover.doubts(), *_of_sensor(samples, len(np.unique(values[0])))]
    if is_for_any and samples.titled_floats and files.wmo not in samples.titled_floats:
        others = listing(sorted(samples.titled_floats))
        text = f"the table or its name mentions float {others}, and not this one"
        matchups.messages.append(warning("comment-names-other", text))
    pres, oxygen, temp, psal = _by_depth(values, levels, matchups)
    offset = salinity_offset(levels, pres, temp, psal) if by_density else None
    depths = pres if offset is None else _same_water(levels, pres, temp, psal - offset)
    matchups.facts = crossover.facts() | {"meeting": str(crossover), "salinity_offset": offset}
    matchups.facts["casts"] = [dict(matchups.facts)]
    matchups.facts["ship_oxygen"] = {
        "column": samples.column,
        "unit": samples.unit,
        "sensor": samples.is_sensor,
    }
    with noting_ranges() as ranges:
        for rank, sample in enumerate(np.array([pres, oxygen, temp, psal]).T.tolist()):
            try:
                point = _point(levels, float(depths[rank]), rank, samples.unit, *sample)
                matchups.points.append(point)
            except LeftOut as cause:
                matchups.left_out.append((f"{sample[0]:g} dbar", str(cause)))
    matchups.messages += ranges
    return matchups


def _usable(samples: Samples, visit: Visit) -> tuple[Indices, list[str]]:
    """A visit's rows with good oxygen, and why not the others."""
    rows = visit.rows
    empty = np.isnan(samples.pres[rows] + samples.oxygen[rows])
    flagged = samples.flagged[rows] & ~empty
    causes = {
        "no pressure or oxygen": empty,
        f"a bad flag on {samples.column} or its sample": flagged,
    }
    notes = [
        f"{left.sum()} of {len(rows)} rows are left out for {cause}"
        for cause, left in causes.items()
        if left.any()
    ]
    return rows[~empty & ~flagged], notes


def _has_impossible_water(samples: Samples, rows: Indices) -> Mask:
    """Such a temperature or salinity is mostly a fill value, such as -9 or 99.99."""
    temp, psal = samples.temp[rows], samples.psal[rows]
    return (temp < _TEMP[0]) | (temp > _TEMP[1]) | (psal < _PSAL[0]) | (psal > _PSAL[1])


def _of_sensor(samples: Samples, depths: int) -> list[Message]:
    doubt = "the ship's sensor, which may be uncalibrated, and not a titration"
    if samples.is_sensor:
        return [warning("ship-sensor", f"{samples.column} is {doubt}")]
    if depths > 2 * _MOST_BOTTLES:
        return [
            warning("ship-sensor", f"with {depths} depths, {samples.column} seems to be {doubt}")
        ]
    return []


def _by_depth(values: Floats, levels: Levels, matchups: Matchups) -> Floats:
    """Pressure, oxygen, temperature and salinity at each depth, from the surface down."""
    values = values[:, np.argsort(values[0], kind="stable")]
    depths, starts = np.unique(values[0], return_index=True)
    ends, chosen = [*starts[1:], values.shape[1]], np.arange(len(depths))
    if len(depths) > _MOST_BOTTLES:  # one for each of the float's levels, so that none counts twice
        chosen = np.unique(np.interp(levels.pres, depths, chosen).round().astype(int))
    samples, allowed = [], _DUPLICATE_SPREAD * np.abs(values[1]).max()
    for at in chosen.tolist():
        same = values[:, starts[at] : ends[at]]
        if np.ptp(same[1]) > allowed:
            matchups.left_out.append((f"{depths[at]:g} dbar", "its duplicates disagree"))
        else:
            samples.append(same.mean(axis=1))
    return np.reshape(samples, (-1, len(values))).T


def _point(
    levels: Levels,
    pres: float,
    rank: int,
    unit: str,
    ship_pres: float,
    oxygen: float,
    ship_temp: float,
    ship_psal: float,
) -> Matchup:
    if math.isnan(pres):
        raise LeftOut(
            f"the float has no such density within {_HEAVE:g} dbar (see --match pressure)"
        )
    if pres < levels.pres[0] <= _HOLD_ABOVE:
        pres = float(levels.pres[0])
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
    with np.errstate(all="ignore"):
        reference = convert(
            oxygen,
            unit,
            "umol/kg",
            temp=temp if math.isnan(ship_temp) else ship_temp,
            psal=psal if math.isnan(ship_psal) else ship_psal,
            pres=ship_pres,
            lon=levels.lon,
            lat=levels.lat,
            saturation="conventional",
        )
    # Both at the float's conditions, so that the adjusted µmol/kg meet the bottle's.
    per_mbar = doxy_per_mbar(temp, psal, floats(pres), levels.lon, levels.lat)
    measured, reference_mbar = float(doxy / per_mbar), float(reference / per_mbar)
    label, where = f"{ship_pres:g} dbar", (levels.juld, float(temp), rank, pres)
    return Matchup(label, measured, reference_mbar, *where, per_mbar=float(per_mbar))


def salinity_offset(levels: Levels, pres: Floats, temp: Floats, psal: Floats) -> float:
    """The ship's salinity less the float's, at which most samples lie on the float's T-S curve."""
    theta = potential_temperature(levels.temp, levels.psal, levels.pres)
    misfit = np.zeros(len(_OFFSETS))
    for at in np.flatnonzero(np.isfinite(temp + psal)):
        tried = _tried(levels, pres[at], 4 * _STEP)
        if len(tried):
            warmer = potential_temperature(temp[at], psal[at], pres[at]) - np.interp(
                tried, levels.pres, theta
            )
            saltier = (
                psal[at] - np.interp(tried, levels.pres, levels.psal) - _OFFSETS[:, np.newaxis]
            )
            costs = (warmer / _SAME_WATER[0]) ** 2 + (saltier / _SAME_WATER[1]) ** 2
            misfit += np.log1p((costs + ((tried - pres[at]) / _HEAVE) ** 2).min(axis=1))
    return round(float(_OFFSETS[np.argmin(misfit + np.abs(_OFFSETS))]), 4)


def _tried(levels: Levels, pres: float, step: float) -> Floats:
    tried = pres + np.arange(-_HEAVE, _HEAVE + step / 2, step)
    return floats(tried[(tried >= levels.pres[0]) & (tried <= levels.pres[-1])])


def _same_water(levels: Levels, pres: Floats, temp: Floats, psal: Floats) -> Floats:
    """The float's pressure for each sample, from the surface down. NaN where it met no such water.

    A sample without a temperature or salinity keeps its own pressure.
    """
    ours = 1000 * potential_density(levels.temp, levels.psal, levels.pres)
    theirs = 1000 * potential_density(temp, psal, pres)
    stratified = levels.pres[ours > ours[0] + _MIXED]
    mixed_layer = stratified[0] if len(stratified) else np.inf
    found = pres.copy()
    for at in np.flatnonzero(np.isfinite(theirs) & (pres >= mixed_layer)):
        if not len(tried := _tried(levels, pres[at], _STEP)):
            continue
        near = slice(
            max(np.searchsorted(levels.pres, tried[0]) - 1, 0),
            np.searchsorted(levels.pres, tried[-1]) + 1,
        )
        density = density_at(pres[at], levels.temp[near], levels.psal[near], levels.pres[near])
        excess = np.interp(tried, levels.pres[near], density) - density_at(
            pres[at], temp[at], psal[at], pres[at]
        )
        best = np.argmin((excess / _RESOLVED) ** 2 + ((tried - pres[at]) / _USUAL_HEAVE) ** 2)
        if tried[best] + _STEP > levels.pres[-1] and excess[best] < -_RESOLVED:
            found[at] = np.inf  # denser than the float's deepest water
        else:
            found[at] = tried[best] if abs(excess[best]) <= _OTHER_WATER else np.nan
    return found
