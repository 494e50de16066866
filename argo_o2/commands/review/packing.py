"""A float and its flag table, as the page's script reads them."""

import base64
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from argo_o2.adjustment.flags import PROBABLY_GOOD, UNCHECKED
from argo_o2.adjustment.profile import Adjusted
from argo_o2.adjustment.selection import Mark, Marks
from argo_o2.argo.station import Cast, Station, read_station
from argo_o2.argo.whole_float import StationFiles
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.seawater import potential_density
from argo_o2.commands.review.preview import previewed
from argo_o2.errors import ArgoO2Error
from argo_o2.flagging.explaining import explain
from argo_o2.flagging.proposals import cycle_of, optode_to_name, propose
from argo_o2.flagging.table import FlagTable, row_of
from argo_o2.planning.targets import Recipe
from argo_o2.text.encoding import tidy
from argo_o2.text.juld import to_time
from argo_o2.text.wording import position_text
from argo_o2.verification.recompute import as_recorded, lag_correction

Columns = dict[str, Any]
_NO_NUMBER = -32768
# Each array's type, and for whole numbers their step and zero. The page gets this table too.
ARRAYS = {
    "pres": ("<f4", 1, 0),
    "raw": ("<f4", 1, 0),
    "adjusted": ("<f4", 1, 0),
    "temp": ("<i2", 0.001, 15),
    "psal": ("<i2", 0.001, 25),
    "substitute": ("<i2", 0.001, 25),  # a salinity that stands in for the measured one
    "sigma": ("<i2", 0.0005, 18),  # potential density less 1000 kg/m³
    "correction": ("<i2", 0.01, 0),
    "flag": ("i1", 1, 0),
    "cause": ("i1", 1, 0),
}
# Flagged stretches that are closer than this share of a profile's depth are drawn as one.
_OVERVIEW_BINS = 40


def pack_station(
    files: StationFiles, parameter: str, marks: Marks | None, recipes: Mapping[Path, Recipe]
) -> dict[str, Any]:
    """One file. Without the `marks` of a flag table, it comes with what `screen` would propose."""
    station = read_station(files, parameter)
    if not any(np.isfinite(cast.profile.pres).any() for cast in station.casts):
        return {}
    _, cycle, direction = station.id
    first, profiles = station.casts[0], [cast.profile for cast in station.casts]
    proposals = [] if marks else propose(station.id, profiles)
    results, note = [], None
    try:
        results = _preview(files, station, recipes.get(files.path))
    except ArgoO2Error as error:
        note = f"no adjusted values are computed for {files.path.name}: {error}"
    if results:
        adjusted = [_foreseen(*pair) for pair in zip(station.casts, results, strict=True)]
    else:
        rows = marks.on(cycle, direction) if marks else ()
        adjusted = [_in_file(files, cast, rows, not station.no_ctd) for cast in station.casts]
    arrays = _arrays(station.casts, adjusted)
    optode = optode_to_name(files.b, parameter)
    return {
        "cycle": cycle,
        "direction": direction,
        "name": str(cycle_of(station.id)),
        "optode": optode or None,
        "about": ", ".join(filter(None, _about(station))),
        "mode": "R" if results else first.mode,
        "note": note,
        "hasCtd": not station.no_ctd,
        "profiles": [
            [c.profile.index, int(np.isfinite(c.profile.pres).sum())] for c in station.casts
        ],
        "span": [float(arrays["pres"].min()), float(min(arrays["pres"].max(), 12000))],
        "flagged": _stretches(arrays["pres"], arrays["flag"]),
        "arrays": {name: _packed(name, values) for name, values in arrays.items()},
        "proposals": [
            pack_row(station.id.wmo, replace(mark, parameter=optode)) for mark in proposals
        ],
    }


def _about(station: Station) -> list[str]:
    profile = station.casts[0].profile
    return [
        "" if math.isnan(profile.juld) else f"{to_time(profile.juld):%Y-%m-%d}",
        "" if math.isnan(profile.lon) else position_text(profile.lon, profile.lat),
    ]


def _preview(files: StationFiles, station: Station, recipe: Recipe | None) -> list[Adjusted]:
    """Nothing for delayed mode, nor for real-time values that a real-time run would replace."""
    if not recipe or station.no_ctd or any(c.mode in ("D", recipe.mode) for c in station.casts):
        return []
    return previewed(files, recipe)


def _in_file(files: StationFiles, cast: Cast, marks: tuple[Mark, ...], has_ctd: bool) -> Columns:
    recorded = as_recorded(files, cast)
    explained = explain(recorded, marks, has_ctd)
    return {
        "adjusted": cast.adjusted,
        "substitute": recorded.water.substitute,
        "sigma": _sigma(recorded),
        "correction": lag_correction(files, cast),
        "flag": explained.unmarked_flags - UNCHECKED,
        "cause": explained.unmarked_causes,
    }


def _foreseen(cast: Cast, result: Adjusted) -> Columns:
    return {
        "adjusted": result.values,
        "substitute": result.water.substitute,
        "sigma": _sigma(replace(cast, water=result.water)),
        "correction": cast.profile.raw * np.nan if result.correction is None else result.correction,
        "flag": result.flags - UNCHECKED,
        "cause": result.causes,
    }


def _arrays(casts: list[Cast], adjusted: list[Columns]) -> dict[str, Floats]:
    """The levels that have a pressure, profile by profile and from the surface down."""
    parts = []
    for cast, its in zip(casts, adjusted, strict=True):
        profile, water = cast.profile, cast.water
        order = np.argsort(profile.pres, kind="stable")
        order = order[np.isfinite(profile.pres[order])]
        measured = {
            "pres": profile.pres,
            "raw": profile.raw,
            "temp": water.temp,
            "psal": water.psal,
        }
        parts.append({name: values[order] for name, values in (measured | its).items()})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@np.errstate(all="ignore")
def _sigma(cast: Cast) -> Floats:
    """NaN where the CTD is flagged bad, since a false density would put a level anywhere."""
    water, profile = cast.water, cast.profile
    density = potential_density(water.temp, water.psal, water.pres, profile.lon, profile.lat)
    return np.where(water.bad_pres | water.bad_temp | water.bad_psal, np.nan, 1000 * (density - 1))


def _packed(name: str, values: Floats) -> str:
    kind, step, zero = ARRAYS[name]
    if np.isnan(values).all():
        return ""
    if kind == "<i2":
        steps = np.clip(np.round((values - zero) / step), _NO_NUMBER + 1, -_NO_NUMBER - 1)
        values = np.where(np.isnan(values), _NO_NUMBER, steps)
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _stretches(pres: Floats, flags: Floats) -> list[list[float]]:
    """Top, bottom and flag of each flagged stretch, for the overview."""
    stretches = []
    for flag in range(PROBABLY_GOOD - UNCHECKED, 5):
        levels = np.sort(pres[flags == flag])
        gaps = np.flatnonzero(np.diff(levels) > np.ptp(pres) / _OVERVIEW_BINS) + 1
        runs = np.split(levels, gaps) if len(levels) else []
        stretches += [[round(float(run[0])), round(float(run[-1])), float(flag)] for run in runs]
    return stretches


def pack_row(wmo: str, mark: Mark) -> dict[str, Any]:
    """One of the float's own rows."""
    ranges = [[cycles.first, cycles.last, cycles.direction] for cycles in mark.cycles]
    return row_of(wmo, mark) | {"ranges": ranges, "line": mark.line, "extra": []}


def pack_table(table: FlagTable, wmo: str, parameter: str) -> dict[str, Any]:
    """The float's rows, and all else in the file, which the page must save as it found it."""
    source = table.table
    extra = [at for at in range(len(source.names)) if at not in source.index.values()]
    own = {mark.line: pack_row(wmo, mark) for mark in table.marks(wmo, parameter)}
    rows = []
    for row in table.rows:
        cells = {name: tidy(source.text(row, name)) for name in source.index}
        if source.marks == ",":
            cells |= {
                end: cells[end].replace(",", ".") for end in ("top", "bottom") if end in cells
            }
        packed = own.get(row.line, cells | {"ranges": []})
        if packed["ranges"] and not packed["proposed"]:
            packed["proposedText"] = cells.get("proposed", "")
        rows.append(packed | {"extra": [tidy("".join(row.cells[at : at + 1])) for at in extra]})
    data = {row.line for row in table.rows}
    others = source.preamble.splitlines() + [r.text for r in table.records if r.line not in data]
    return {
        "rows": rows,
        "extraColumns": [source.names[at] for at in extra],
        "remarks": [tidy(text) for text in others if any(map(str.isalnum, text))],
    }
