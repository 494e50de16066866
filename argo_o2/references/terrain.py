"""Tell whether a model's surface pressure is that of the sea.

The pressure in `pres` and `sp` is on the model's terrain, and 100 m of height take 12 mbar from it.
A land mask would not do, because a coarse model's mountains reach out under the sea. So the
pressure itself is asked: weather passes, but a raised cell is lower than its neighbours all year.
"""

import functools
import itertools

import numpy as np

from argo_o2.errors import LeftOut
from argo_o2.references.field import Cell, ScaledGrid

_TIMES = 24  # spread over a file, for a cell's mean
# How far the sea's own mean pressure may differ between two cells, in mbar. It falls most steeply
# across the Southern Ocean.
_ANYWHERE, _PER_DEGREE_NORTH, _PER_DEGREE_EAST = 1.0, 1.5, 0.5
_LEAST_MEAN = 990.0  # mbar, over any sea that lies within _STORM_TRACKS
_STORM_TRACKS = 40.0  # degrees of latitude
_LEAST_OF_A_YEAR, _YEAR = 995.0, 300.0  # mbar over any sea but the Southern Ocean, and days
_HARMLESS = 0.5  # mbar that raised cells may take from the result


def require_sea_level(cells: list[Cell], lon: float, lat: float) -> None:
    """Raise LeftOut if the pressure at a place draws on cells that are not at sea level."""
    lost = sum(cell.weight * _deficit(cell, lon, lat) for cell in cells)
    if lost > _HARMLESS:
        name = cells[0].source.grid.name
        other = "slp" if name == "pres" else "msl"
        raise LeftOut(f"the {name} grid is above sea level there (use {other})")


def _deficit(cell: Cell, lon: float, lat: float) -> float:
    """By how many mbar a cell lies below the sea's pressure, or 0 if it is at sea level."""
    source, grid = cell.source, cell.source.grid
    own = _mean(source, cell.row, cell.column)
    own_lon, own_lat = grid.place(cell.row, cell.column)
    if abs(lat) < _STORM_TRACKS and own < _LEAST_MEAN:
        return np.inf
    if lat > -_STORM_TRACKS and own < _LEAST_OF_A_YEAR and np.ptp(source.julds) >= _YEAR:
        return np.inf
    round_about = {
        (row, column)
        for east, north in itertools.product((-1, 0, 1), repeat=2)
        for row, column, _ in grid.corners(lon + east * grid.lon_step, lat + north * grid.lat_step)
    }
    deficit = 0.0
    for row, column in round_about:
        other_lon, other_lat = grid.place(row, column)
        east, north = abs((other_lon - own_lon + 180) % 360 - 180), abs(other_lat - own_lat)
        lower = _mean(source, row, column) - own
        if lower > _ANYWHERE + _PER_DEGREE_NORTH * north + _PER_DEGREE_EAST * east:
            deficit = max(deficit, lower)
    return deficit


@functools.lru_cache(maxsize=256)
def _mean(source: ScaledGrid, row: int, column: int) -> float:
    times = np.unique(np.linspace(0, len(source.julds) - 1, _TIMES).round().astype(int))
    values = np.array([source.value(time, row, column) for time in times.tolist()])
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan
