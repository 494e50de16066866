"""The World Ocean Atlas's monthly oxygen saturation."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from argo_o2.argo.station import SURFACE_LAYER
from argo_o2.errors import FileError, FitError, LeftOut
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.opening import open_large
from argo_o2.references.grids import Grid, Shelf, between, grid_paths
from argo_o2.text.juld import to_juld, to_time

# A capital O is saturation. The files with a small o hold concentrations.
_NAME = re.compile(r"woa(\d\d)_all_O(0[1-9]|1[0-2])_01\.nc")
_VARIABLE = "O_an"
_PERCENTAGES = (60.0, 160.0)  # between which a month's highest saturation lies
_MONTHS = list(range(1, 13))


class Climatology:
    """A variable by month, each month being one time step of some grid."""

    def __init__(self, months: Mapping[int, tuple[Grid, int]], edition: str = "") -> None:
        self.months, self.edition = months, edition

    def surface_mean(self, juld: float, lon: float, lat: float) -> float:
        """The mean over the top 25 m, linear between the middles of months. Raises LeftOut."""
        year = to_time(juld).year
        starts = [datetime(year + n // 12, n % 12 + 1, 1, tzinfo=UTC) for n in range(-1, 14)]
        edges = np.array([to_juld(start) for start in starts])
        weights = between((edges[:-1] + edges[1:]) / 2, juld)
        return sum(weight * self._of_month(starts[at].month, lon, lat) for at, weight in weights)

    def _of_month(self, month: int, lon: float, lat: float) -> float:
        if month not in self.months:
            raise LeftOut(f"there is no atlas file for month {month:02}")
        grid, time = self.months[month]
        top = np.abs(grid.axis("depth")) <= SURFACE_LAYER
        total = weight = np.zeros(top.sum())
        for row, column, share in grid.corners(lon, lat):
            values = grid.cell(time, row, column)[top]
            total = total + share * np.nan_to_num(values)
            weight = weight + share * np.isfinite(values)
        if not weight.any():
            raise LeftOut("the atlas does not cover the position")
        return float(np.mean(total[weight > 0] / weight[weight > 0]))


@contextlib.contextmanager
def open_atlas(place: Path) -> Iterator[Climatology]:
    """A file of twelve months, or a directory with one such file or with a file for each month."""
    paths = grid_paths(place) if place.is_dir() else [place]
    named = [(m[1], int(m[2]), p) for p in paths if (m := _NAME.fullmatch(p.name))]
    with contextlib.closing(Shelf(2)) as shelf:
        if named and place.is_dir():
            yield _by_name(named, shelf)
        else:
            yield _whole_year(place, paths, shelf)


def _grid(path: Path, file: NcFile, shelf: Shelf) -> Grid:
    if _VARIABLE not in file or "depth" not in file.dimensions[_VARIABLE]:
        raise FileError(f"{path.name} has no {_VARIABLE}, the saturation by depth")
    grid = Grid(path, file, _VARIABLE, shelf)
    if not _is_in_percent(grid, file):
        raise FileError(f"{path.name}: {_VARIABLE} is in {grid.units!r}, not percent")
    units = str(file.attributes("depth").get("units", "")).strip() if "depth" in file else "indices"
    if not re.fullmatch("|m|met(er|re)s?|dbar", units.lower()):
        raise FileError(f"{path.name}: its depths are in {units}, not metres")
    return grid


def _is_in_percent(grid: Grid, file: NcFile) -> bool:
    """Without a unit, the values tell a percentage from a fraction and from a concentration."""
    if grid.units not in ("", "1"):
        return bool(re.match("%|per ?cent", grid.units.lower()))
    values = grid.first_step(file)
    known = values[np.isfinite(values)]
    return bool(len(known)) and _PERCENTAGES[0] < known.max() < _PERCENTAGES[1]


def _by_name(named: list[tuple[str, int, Path]], shelf: Shelf) -> Climatology:
    """The most complete edition, or of equals the newest."""
    editions = [edition for edition, _, _ in named]
    edition, months = max(editions, key=lambda year: (editions.count(year), year)), {}
    for month, path in [(month, path) for year, month, path in named if year == edition]:
        with open_large(path) as file:
            grid = _grid(path, file, shelf)
            if (count := file.sizes[grid.time_axis]) != 1:
                raise FileError(f"{path.name} is named for one month, but holds {count}")
        months[month] = (grid, 0)
    return Climatology(months, f"WOA{edition}")


def _whole_year(place: Path, paths: list[Path], shelf: Shelf) -> Climatology:
    found = []
    for path in paths:
        with open_large(path) as file:
            if _VARIABLE not in file and place.is_dir():
                continue
            grid = _grid(path, file, shelf)
            if file.sizes[grid.time_axis] == len(_MONTHS):
                months = {month: (grid, at) for at, month in enumerate(_months(grid, file))}
                found.append(Climatology(months, _edition(path, file)))
    if not found:
        raise FitError(
            f"{place} has no monthly saturation files, woa23_all_O01_01.nc and so on, and no "
            f"{_VARIABLE} of twelve months (see argo-o2 download woa)"
        )
    if len(found) > 1:
        raise FitError(f"{place} has {len(found)} files of twelve months; name one after --woa")
    return found[0]


def _months(grid: Grid, file: NcFile) -> list[int]:
    """The month of each of a file's twelve steps."""
    if grid.time_axis not in file:
        return _MONTHS
    values = file.array(grid.time_axis).astype(np.float64)
    units = str(file.attributes(grid.time_axis).get("units", "")).lower()
    counted = re.match(r"months? since +\d+-(\d+)", units)
    first = int(counted[1]) if counted else 1
    if "since" in units and not counted:
        months = [to_time(juld).month for juld in grid.julds(file).tolist()]
    elif sorted(values.tolist()) == _MONTHS and first == 1:
        months = values.astype(int).tolist()
    else:
        months = ((np.floor(values) + first - 1) % 12 + 1).tolist()
    if sorted(months) != _MONTHS:
        raise FileError(f"{file.name}: its {grid.time_axis} does not give each month once")
    return list(map(int, months))


def _edition(path: Path, file: NcFile) -> str:
    stated = f"{file.global_text('title')} {path.name}"
    year = re.search(r"(?:World Ocean Atlas 20|woa_?(?:20)?)(\d\d)", stated, re.IGNORECASE)
    return f"WOA{year[1]}" if year else "WOA"
