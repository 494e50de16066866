"""Pairs from a float's in-air samples and the air itself."""

import contextlib
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from argo_o2.argo.station import SURFACE_LAYER
from argo_o2.argo.trajectory import (
    AIR_CODES,
    BEFORE_DESCENT,
    SURFACE_CODES,
    WATER_CODES,
    Trajectory,
    is_of_format_3_1,
    joined,
    read_trajectory,
)
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.seawater import vapour_pressure
from argo_o2.coefficients.source import FIRST_LOOK
from argo_o2.commands.fit.ascents import FloatFiles, Levels
from argo_o2.commands.fit.matchups import Matchup, Matchups
from argo_o2.errors import FileError, FitError, LeftOut
from argo_o2.messages import warning
from argo_o2.references.reanalysis import AFTER_NCEP, Air, Reading, Reanalysis, oxygen_in_air
from argo_o2.regression.model_choice import FEWEST_PAIRS
from argo_o2.text.wording import plural, spans

_USUAL_SALINITY = 35.0
OPTODE_HEIGHTS = (0.001, 2.0)  # m
_USUAL_HEIGHT = 0.2
_HEIGHT_SETTING = "CONFIG_OptodeVerticalPressureOffset_dbar"
# PPOX_DOXY that was converted at zero salinity is about 0.8 of the truth.
_LEAST_AGREEMENT = 0.87
_HIGHEST_UNCHECKED_GAIN = 1.22
_WATER_SHARE = 0.8  # of cycles that need a water value for the carry-over to be fitted
_AGREEMENT = 0.003  # between two products, beyond which a change from one to the other matters


@dataclass(frozen=True)
class _Surfacing:
    """One cycle's medians. NaN stands for anything unknown."""

    cycle: int
    air: float
    water: float
    temp: float  # of the optode in the air
    juld: float
    lon: float
    lat: float
    sea_temp: float
    psal: float


def air_matchups(files: FloatFiles, air: Reanalysis | float, height: float | None) -> Matchups:
    """Pairs against a reanalysis, or a constant pressure in mbar."""
    cores = files.files("Dtraj", "Rtraj")
    read = functools.cache(functools.partial(read_trajectory, wmo=files.wmo))
    paths = _with_oxygen(files, cores, read)
    if not paths:
        raise FitError(
            f"there is no {files.wmo}_BRtraj.nc or {files.wmo}_Rtraj.nc in the float's directory "
            "or under --core-dir; for a float without in-air samples, use fit woa"
        )
    track, name = joined(map(read, paths)), " with ".join(path.name for path in paths)
    if paths == cores and not track.sampled.any() and all(map(is_of_format_3_1, cores)):
        raise FitError(
            f"there is no {files.wmo}_BRtraj.nc, which holds the in-air samples of format 3.1; "
            "argo-o2 download float fetches it, and without one use fit woa"
        )
    cycles = list(filter(files.wants, np.unique(track.cycle[np.isfinite(track.ppox)]).tolist()))
    tops = {cycle: _top_of_profile(files, cycle) for cycle in cycles}
    compared = _require_trust(track, tops, name)
    fixes = [track, *([joined(map(read, cores))] if cores and cores != paths else [])]
    matchups = _describe(air, [path.name for path in paths])
    if isinstance(air, Reanalysis):
        height = matchups.facts["optode_height_m"] = height or _configured_height(files, matchups)
    readings: dict[int, list[Reading]] = {}
    for cycle in cycles:
        surfacing = _surfacing(cycle, fixes, tops[cycle], _top_of_profile(files, cycle - 1))
        try:
            if math.isnan(surfacing.air):
                continue
            if files.is_condemned(cycle):
                raise LeftOut("the flag table has it bad")
            matchups.points.append(_point(surfacing, air, height or _USUAL_HEIGHT, readings))
        except LeftOut as cause:
            matchups.left_out.append((f"cycle {cycle}", str(cause)))
    if lacking := sum(top is None for top in tops.values()):
        matchups.messages.append(
            warning(
                "salinity-assumed",
                f"{lacking} of {len(tops)} cycles have no usable B and core file, so their "
                f"salinity is taken as {_USUAL_SALINITY:g}",
            )
        )
    if not compared:
        _require_usual_gain(matchups, name)
    _settle_carry_over(matchups)
    if isinstance(air, Reanalysis):
        _account_for_air(matchups, readings)
    return matchups


def _with_oxygen(
    files: FloatFiles, cores: list[Path], read: Callable[[Path], Trajectory]
) -> list[Path]:
    """The best trajectory first. A B file may be left over from before format 3.2."""
    if not (separate := files.files("BDtraj", "BRtraj")):
        return cores
    merged = []
    for path in cores:
        with contextlib.suppress(FileError):  # which is raised once its positions are needed
            if read(path).sampled.any():
                merged.append(path)
    return sorted([*merged, *separate], key=lambda path: not path.name.endswith("Dtraj.nc"))


def _configured_height(files: FloatFiles, matchups: Matchups) -> float:
    """The optode's height above the sea in m, which is its offset from the CTD in dbar."""
    height = abs((files.meta and files.meta.configured(_HEIGHT_SETTING)) or _USUAL_HEIGHT)
    if OPTODE_HEIGHTS[0] <= height <= OPTODE_HEIGHTS[1]:
        return height
    matchups.messages.append(
        warning(
            "height-assumed",
            f"the meta file's optode height of {height:g} m is not used; see --optode-height",
        )
    )
    return _USUAL_HEIGHT


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan


def _first_known(*values: float) -> float:
    return next((value for value in values if not math.isnan(value)), math.nan)


def _top_of_profile(files: FloatFiles, cycle: int) -> Levels | None:
    with contextlib.suppress(FileError):
        levels = files.levels(cycle)
        return levels if levels.pres[0] <= SURFACE_LAYER else None
    return None


def _require_trust(track: Trajectory, tops: dict[int, Levels | None], name: str) -> bool:
    """Refuse samples that are not known to be of air, or that disagree with the profiles.

    Returns whether there were profiles to compare them with.
    """
    sampled = np.isfinite(track.ppox)
    if not sampled.any():
        raise FitError(f"{name} has no in-air samples: PPOX_DOXY is absent or empty")
    causes = []
    if not (sampled & np.isin(track.code, AIR_CODES)).any():
        codes = ", ".join(map(str, np.unique(track.code[sampled])))
        causes.append(
            f"its PPOX_DOXY is under measurement codes {codes}, which do not tell air from water "
            f"(air is {', '.join(map(str, AIR_CODES))})"
        )
    wet = sampled & np.isin(track.code, WATER_CODES)
    compared = wet if wet.any() else sampled
    ratios = [
        _median(track.ppox[compared & (track.cycle == cycle)]) / top.surface_ppox[0]
        for cycle, top in tops.items()
        if top and top.surface_ppox[0] > 0
    ]
    if (ratio := _median(np.array(ratios))) < _LEAST_AGREEMENT:
        causes.append(
            f"its PPOX_DOXY is {100 * (1 - ratio):.0f}% below what the float's own profiles give "
            "at the surface, as if converted at zero salinity"
        )
    elif wet.any() and ratio > 1 / _LEAST_AGREEMENT:
        causes.append(f"its water samples are {ratio - 1:.0%} above the float's own profiles")
    if causes:
        raise FitError(f"{name} cannot be trusted: {'; and '.join(causes)}. Try fit woa or bottles")
    return not math.isnan(ratio)


def _require_usual_gain(matchups: Matchups, name: str) -> None:
    """Without profiles, only the size of the gain can betray a conversion at zero salinity."""
    gain = _median(np.array([p.reference / p.measured for p in matchups.points if p.measured > 0]))
    if gain > _HIGHEST_UNCHECKED_GAIN:
        raise FitError(
            f"{name} gives a gain of {gain:.2f}, as if converted at zero salinity, and there are "
            "no profiles to check it against; supply the B and core files (see --core-dir)"
        )


def _surfacing(
    cycle: int, tracks: list[Trajectory], top: Levels | None, before: Levels | None
) -> _Surfacing:
    track = tracks[0]
    own = (track.cycle == cycle) & np.isfinite(track.ppox)
    # Samples before a descent are of another day and place than those after the ascent.
    early = np.isin(track.code, BEFORE_DESCENT)
    if (own & ~early & np.isin(track.code, AIR_CODES)).any():
        own &= ~early
    elif (own & early).any():
        own &= early
        when = _median(track.juld[own])
        if before and not (top and abs(top.juld - when) <= abs(before.juld - when)):
            top = before
        if math.isnan(when):  # the cycle's own times are of its end
            tracks = []
    air, wet = own & np.isin(track.code, AIR_CODES), own & np.isin(track.code, WATER_CODES)
    times, places = [_median(track.juld[air])], [(top.lon, top.lat)] if top else []
    for fixes in tracks:
        afloat = (fixes.cycle == cycle) & (fixes.code >= SURFACE_CODES[0])
        afloat &= fixes.code <= SURFACE_CODES[1]
        times.append(_median(fixes.juld[afloat]))
        located = np.flatnonzero((fixes.cycle == cycle) & np.isfinite(fixes.lon + fixes.lat))
        places += [(fixes.lon[at], fixes.lat[at]) for at in located[-1:]]
    lon, lat = next((place for place in places if np.isfinite(place).all()), (math.nan, math.nan))
    temp = _median(track.temp[air])
    return _Surfacing(
        cycle,
        _median(track.ppox[air]),
        _first_known(_median(track.ppox[wet]), top.surface_ppox[0] if top else math.nan),
        temp,
        _first_known(*times, top.juld if top else math.nan),
        lon,
        lat,
        _first_known(_median(track.temp[wet]), top.temp[0] if top else math.nan, temp),
        top.psal[0] if top else _USUAL_SALINITY,
    )


def _describe(source: Reanalysis | float, trajectories: list[str]) -> Matchups:
    if not isinstance(source, Reanalysis):
        what = f"float in-air data vs. a constant air pressure of {source:g} mbar, {FIRST_LOOK}"
        text = (
            "a constant air pressure is a first look: 10 mbar of error is 1% of gain, "
            "so fit against a reanalysis before delayed mode"
        )
        return Matchups(
            "air", what, trajectories, messages=[warning("first-look", text)], has_seasons=False
        )
    what = "float in-air data vs. a reanalysis"
    return Matchups("air", what, trajectories, messages=list(source.messages))


def _point(
    s: _Surfacing, source: Reanalysis | float, height: float, readings: dict[int, list[Reading]]
) -> Matchup:
    """A cycle's pair. What the reanalysis gave for it is added to `readings`."""
    if math.isnan(s.sea_temp):
        raise LeftOut("no temperature")
    sea = float(vapour_pressure(s.sea_temp, s.psal))
    if not isinstance(source, Reanalysis):
        reference = oxygen_in_air(source, sea)
    elif math.isnan(s.juld + s.lon + s.lat):
        raise LeftOut("no date or position")
    else:
        readings[s.cycle] = source.readings(s.juld, s.lon, s.lat, sea, height)
        reference = readings[s.cycle][0].oxygen
    temp = _first_known(s.temp, s.sea_temp)
    return Matchup(f"cycle {s.cycle}", s.air, reference, s.juld, temp, s.cycle, water=s.water)


def _settle_carry_over(matchups: Matchups) -> None:
    """All fits need the same points, so either the few without water go, or the carry-over does."""
    wet = [point for point in matchups.points if not math.isnan(point.water)]
    dry = [point for point in matchups.points if math.isnan(point.water)]
    if len(wet) >= max(_WATER_SHARE * len(matchups.points), 2 * FEWEST_PAIRS):
        matchups.left_out += [(point.label, "no water value for the carry-over") for point in dry]
        matchups.points = wet
    elif dry:
        matchups.messages.append(
            warning(
                "carry-over-not-fitted",
                f"carry-over is not fitted: {len(dry)} of {len(matchups.points)} cycles have "
                "neither water samples nor a profile",
            )
        )


def _account_for_air(matchups: Matchups, readings: dict[int, list[Reading]]) -> None:
    """Complete the account of some points from their readings, of which each first was used."""
    cycles: dict[Air, list[int]] = {}
    files: set[str] = set()
    for point in matchups.points:
        used = readings[point.place][0]
        cycles.setdefault(used.air, []).append(point.place)
        files |= used.files
    products = list(dict.fromkeys(air.product for air in cycles))
    matchups.description = f"float in-air data vs. {' and '.join(products)} reanalysis"
    matchups.data += sorted(files)
    matchups.facts["air_sources"] = [
        {"product": air.product, "pressure": air.pressure.name, "cycles": own}
        for air, own in cycles.items()
    ]
    matchups.messages += [doubt for air in cycles for doubt in air.doubts()]
    if late := sum(cause == AFTER_NCEP for _, cause in matchups.left_out):
        matchups.messages.append(
            warning(
                "air-ends",
                f"{AFTER_NCEP}, which leaves out {plural(late, 'cycle')}; "
                "ERA5 files in the same directory would cover them",
            )
        )
    if len(products) > 1:
        matchups.messages += [warning("air-seam", text) for text in _seam(cycles, readings)]


def _seam(cycles: dict[Air, list[int]], readings: dict[int, list[Reading]]) -> list[str]:
    """A difference between two products is a step in the reference, which can pass for a drift."""
    which = " and ".join(f"{air} for cycles {spans(own)}" for air, own in cycles.items())
    remedy = "which can pass for a drift; ERA5 for the float's whole life avoids that"
    if len({bool(air.humidity) for air in cycles}) > 1:
        return [f"the air is from {which}, but only one has humidity, {remedy}"]
    ratios = [both[0].oxygen / both[1].oxygen for both in readings.values() if len(both) > 1]
    if not ratios:
        return [f"the air is from {which}, and no cycle has both to show that they agree"]
    if (difference := abs(float(np.mean(ratios)) - 1)) > _AGREEMENT:
        overlap = f"{difference:.1%} over the {plural(len(ratios), 'cycle')} with both"
        return [f"the air is from {which}, and they differ by {overlap}, {remedy}"]
    return []
