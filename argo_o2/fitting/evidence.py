"""What a method gathers for a fit: a float's files, its pairs, and what was left out."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from argo_o2.adjustment.selection import parse_cycles
from argo_o2.argo.casts import Cast, Station, Unreadable, read_stations
from argo_o2.argo.locating import Locator, PathLike, find_float
from argo_o2.argo.meta import Meta
from argo_o2.argo.names import parse_b_name
from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FileError, FitError
from argo_o2.fitting.model import FEWEST_PAIRS, Pairs
from argo_o2.juld import to_juld, to_time


class LeftOut(FitError):
    """Why one point cannot be used."""


class FloatFiles:
    """One float's directory."""

    def __init__(
        self, directory: Path, core_dir: PathLike | None, cycles: str | None = None
    ) -> None:
        self._cycles = parse_cycles(cycles)
        self.wmo, files = find_float(directory)
        self.locator = Locator(core_dir)
        self._home = files[0].parent if files else directory
        stations = ((parse_b_name(path.name), path) for path in files)
        self.ascents = {s.cycle: path for s, path in stations if s and s.direction == "A"}

    def wants(self, cycle: int) -> bool:
        """Whether a cycle is among those to fit."""
        return any(cycles.holds(cycle, "A") for cycles in self._cycles)

    def file(self, *kinds: str) -> Path | None:
        """The first <wmo>_<kind>.nc there is."""
        return self.locator.float_file(self._home, self.wmo, *kinds)

    @property
    def meta(self) -> Meta | None:
        """The float's meta file."""
        return self.locator.meta(self._home, self.wmo)

    @cached_property
    def _stations(self) -> dict[int, Station | Unreadable]:
        wanted = {cycle: path for cycle, path in self.ascents.items() if self.wants(cycle)}
        return dict(zip(wanted, read_stations(list(wanted.values()), self.locator), strict=True))

    def levels(self, cycle: int) -> "Levels":
        """The good levels of a cycle's ascent. Raises FileError."""
        if cycle not in self.ascents:
            raise FileError(f"there is no B file of cycle {cycle}")
        station = self._stations[cycle]
        if isinstance(station, Unreadable):
            raise FileError(station.cause)
        if station.no_ctd:
            raise FileError(station.no_ctd)
        casts = station.casts
        if not any(cast.good.any() for cast in casts):
            raise FileError("the profile has no good oxygen")
        return Levels.of(casts)


@dataclass(frozen=True)
class Levels:
    """The good levels of one station, from the surface down."""

    juld: float
    lon: float
    lat: float
    pres: Floats
    temp: Floats
    psal: Floats
    doxy: Floats
    surface_ppox: Floats  # mbar, of the water raised to the surface

    @classmethod
    def of(cls, casts: list[Cast]) -> "Levels":
        """Merge a file's profiles."""
        blocks = []
        for cast in casts:
            water, raw = cast.water, cast.profile.raw
            block = [water.pres, water.temp, water.psal, raw, raw / cast.surface_per_mbar()]
            blocks.append(np.array(block)[:, cast.good])
        columns = np.hstack(blocks)
        first = casts[0].profile
        return cls(first.juld, first.lon, first.lat, *columns[:, np.argsort(columns[0])])


@dataclass(frozen=True)
class Point:
    """One pair."""

    label: str
    measured: float
    reference: float
    juld: float
    temp: float
    water: float = np.nan


@dataclass
class Evidence:
    """The pairs of one method, and an account of them."""

    method: str
    description: str  # for the calibration comment
    data: list[str]
    points: list[Point] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)  # label and cause
    warnings: list[str] = field(default_factory=list)

    def pairs(self, files: FloatFiles) -> Pairs:
        """The points as arrays. Raises FitError, with the causes, if they are too few."""
        launch = files.meta.launch_juld if files.meta else None
        for point in self.points[:]:
            if not point.juld > (launch or 0) - 1:
                cause = "it has no date, or one before the launch"
            elif not (point.measured > 0 and point.reference > 0):
                cause = "its oxygen is not above zero"
            else:
                continue
            self.points.remove(point)
            self.left_out.append((point.label, cause))
        if len(self.points) < FEWEST_PAIRS:
            causes = Counter(cause for _, cause in self.left_out).most_common(3)
            raise FitError(
                f"too few points: {len(self.points)} usable, and a fit needs {FEWEST_PAIRS}"
                + "".join(f"; {count} left out: {cause}" for cause, count in causes)
            )
        measured, reference, juld, temp, water = np.array(
            [(p.measured, p.reference, p.juld, p.temp, p.water) for p in self.points]
        ).T
        if launch is None:
            launch = to_juld(to_time(juld.min()))
            self.warnings.append("there is no meta file, so a drift starts at the first point")
        labels = [point.label for point in self.points]
        with_water = None if np.isnan(water).any() else water
        return Pairs(labels, measured, reference, juld, temp, launch, with_water)
