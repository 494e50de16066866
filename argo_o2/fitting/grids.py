"""Values at a place and time from gridded netCDF files, of which only the needed cells are read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np

from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FileError
from argo_o2.fitting.evidence import LeftOut
from argo_o2.juld import EPOCH
from argo_o2.netcdf.file import NcFile

_AXES = {
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude"),
    "time": ("time", "valid_time"),
}
_LONGEST_STEP = 32.0  # days
_SAME_TIME = 1e-6  # days
Weights = list[tuple[int, float]]


def grid_paths(directory: Path) -> list[Path]:
    """The netCDF files under a directory, without hidden ones."""
    paths = directory.rglob("[!.]*")
    return sorted(path for path in paths if path.suffix.lower() in (".nc", ".nc4"))


def between(axis: Floats, value: float, longest: float = math.inf) -> Weights:
    """The indices round a value and their linear weights, or none beyond the axis or in a gap."""
    order = np.argsort(axis, kind="stable")
    ascending = axis[order]
    above = int(np.searchsorted(ascending, value - _SAME_TIME))
    if above < len(axis) and ascending[above] <= value + _SAME_TIME:
        return [(int(order[above]), 1.0)]
    if not 0 < above < len(axis) or (step := ascending[above] - ascending[above - 1]) > longest:
        return []
    share = float((value - ascending[above - 1]) / step)
    return [(int(order[above - 1]), 1 - share), (int(order[above]), share)]


def _usual_step(axis: Floats) -> float:
    steps = np.diff(np.unique(axis))
    return float(np.median(steps)) if len(steps) else 0.0


class Grid:
    """One variable of one open file."""

    def __init__(self, file: NcFile, name: str) -> None:
        self.file, self.name = file, name
        self._attributes = file.attributes(name)
        self.units = str(self._attributes.get("units", "")).strip()
        self._axes = {
            axis: found
            for axis, names in _AXES.items()
            for found in file.dimensions[name]
            if found in names and found in file
        }
        if missing := _AXES.keys() - self._axes.keys():
            raise FileError(f"{file.name}: {name} has no {' or '.join(sorted(missing))} axis")
        self._lat = self.axis(self._axes["lat"])
        # Laid out three times, so that the seam of a global grid is a step like any other.
        lon = self.axis(self._axes["lon"]) % 360
        self._lon, self._lon_step = np.concatenate([lon - 360, lon, lon + 360]), _usual_step(lon)

    def axis(self, name: str) -> Floats:
        """A coordinate's values."""
        return self.file.array(name).astype(np.float64)

    def julds(self) -> Floats:
        """The time axis in days since 1950."""
        name = self._axes["time"]
        attributes = self.file.attributes(name)
        days = [EPOCH.replace(day=day, tzinfo=None) for day in (1, 2)]
        calendar = str(attributes.get("calendar", "standard")).lower()
        try:
            if "gregorian" not in calendar and calendar != "standard":
                raise ValueError(f"the calendar is {calendar}")
            zero, one = np.asarray(netCDF4.date2num(days, attributes.get("units", ""), calendar))
        except ValueError as error:
            raise FileError(f"{self.file.name}: cannot read the units of {name}: {error}") from None
        return (self.axis(name) - float(zero)) / float(one - zero)

    def corners(self, lon: float, lat: float) -> list[tuple[int, int, float]]:
        """Row, column and weight of the cells round a place, or none if it is off the grid."""
        rows = between(self._lat, lat)
        columns = between(self._lon, lon % 360, 1.5 * self._lon_step)
        width = len(self._lon) // 3
        return [(row, column % width, a * b) for row, a in rows for column, b in columns]

    def cell(self, time: int, row: int, column: int) -> Floats:
        """One cell's unpacked values along any other dimension, with NaN where they are missing."""
        at = {self._axes["time"]: time, self._axes["lat"]: row, self._axes["lon"]: column}
        dimensions = self.file.dimensions[self.name]
        start = [at.get(name, 0) for name in dimensions]
        count = [1 if name in at else self.file.sizes[name] for name in dimensions]
        stored = self.file.slab(self.name, start, count).ravel()
        attributes = self._attributes
        unwritten = netCDF4.default_fillvals[stored.dtype.str[1:]]
        markers = [attributes.get("_FillValue", unwritten), attributes.get("missing_value", np.nan)]
        missing = np.isin(stored, np.hstack(markers)) | (np.abs(stored) > 1e30)
        scale, offset = attributes.get("scale_factor", 1.0), attributes.get("add_offset", 0.0)
        return np.where(missing, np.nan, stored.astype(np.float64) * float(scale) + float(offset))


@dataclass(frozen=True)
class Source:
    """A grid, and the factor and offset that take it to the unit that we use."""

    grid: Grid
    julds: Floats
    factor: float = 1.0
    offset: float = 0.0


class Field:
    """A quantity that changes with time, over any number of files."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        # Files of one time step each have no step of their own.
        overall = _usual_step(np.hstack([source.julds for source in sources]))
        self._steps = [max(_usual_step(source.julds), overall) for source in sources]
        self.step = max(self._steps)  # days

    def at(self, juld: float, lon: float, lat: float) -> float:
        """Linear in time, latitude and longitude. Raises LeftOut."""
        name = self.sources[0].grid.name
        reaches = [min(1.5 * step, _LONGEST_STEP) + _SAME_TIME for step in self._steps]
        timely = {
            at: source
            for at, source in enumerate(self.sources)
            if (np.abs(source.julds - juld) <= reaches[at]).any()
        }
        longest = max((reaches[at] for at in timely), default=0.0)
        near = [
            (source, cells)
            for source in timely.values()
            if (cells := source.grid.corners(lon, lat))
        ]
        if timely and not near:
            raise LeftOut(f"the {name} grid does not cover the position")
        steps = [(s, cells, time) for s, cells in near for time in range(len(s.julds))]
        times = np.hstack([source.julds for source, _ in near] or [np.empty(0)])
        if not (weights := between(times, juld, longest)):
            raise LeftOut(f"the {name} grid does not cover the date")
        total = 0.0
        for step, weight in weights:
            source, cells, time = steps[step]
            for row, column, share in cells:
                # ERA5 keeps final and preliminary data side by side, one of them missing.
                values = source.grid.cell(time, row, column)
                known = values[np.isfinite(values)]
                if not len(known):
                    raise LeftOut(f"the {name} grid has no value there")
                if np.ptp(known):
                    raise FileError(
                        f"{source.grid.file.name}: {name} has several levels or members"
                    )
                total += weight * share * (known[0] * source.factor + source.offset)
        return float(total)
