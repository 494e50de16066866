"""A float's files, and the good levels of its ascents."""

import contextlib
import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.flags import BAD, PROBABLY_BAD, Mask
from argo_o2.adjustment.selection import parse_cycles
from argo_o2.adjustment.substitute import Substitute
from argo_o2.argo.floats import FloatDirectory
from argo_o2.argo.locating import Locator, PathLike
from argo_o2.argo.meta import Meta
from argo_o2.argo.names import ProfileId, parse_b_name
from argo_o2.argo.station import Cast, Station, Unreadable, read_station
from argo_o2.argo.whole_float import StationFiles, read_each
from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FileError, FitError
from argo_o2.flagging.searching import FloatFlags
from argo_o2.planning.computing import ALREADY_SUBSTITUTED, require_measured_salinity
from argo_o2.planning.salinity import SubstituteFinder
from argo_o2.settings.request import salinity_setting


class FloatFiles:
    """One float's files, of which the ascents are read together when the first is needed."""

    def __init__(
        self,
        found: FloatDirectory,
        locator: Locator,
        flags: FloatFlags,
        cycles: str | None,
        jobs: int | None,
        substitute_salinity: PathLike | None = None,
    ) -> None:
        self.wmo, self._home, self.flags = found.wmo, found.home, flags
        self._locator, self._cycles, self._jobs = locator, parse_cycles(cycles), jobs
        stations = ((parse_b_name(path.name), path) for path in found.files)
        self.ascents = {
            s.cycle: path
            for s, path in stations
            if s and s.direction == "A" and self.wants(s.cycle)
        }
        self.directory = found.files[0].parent if found.files else found.home
        profiles = [ProfileId(self.wmo, cycle, "A") for cycle in self.ascents]
        finder = SubstituteFinder(locator, jobs)
        self.substitutes = finder.find(salinity_setting(substitute_salinity), self._home, profiles)

    def wants(self, cycle: int) -> bool:
        """Whether a cycle is among those to fit."""
        return any(cycles.holds(cycle, "A") for cycles in self._cycles)

    def is_condemned(self, cycle: int) -> bool:
        """Whether the flag table has a cycle's ascent bad or probably bad as a whole."""
        return any(
            mark.is_whole and mark.flag >= PROBABLY_BAD for mark in self.flags.marks.on(cycle, "A")
        )

    def files(self, *kinds: str) -> list[Path]:
        """Each <wmo>_<kind>.nc there is."""
        found = (self._locator.float_file(self._home, self.wmo, kind) for kind in kinds)
        return [path for path in found if path]

    @property
    def meta(self) -> Meta | None:
        """The float's meta file."""
        return self._locator.meta(self._home, self.wmo)

    @cached_property
    def stations(self) -> dict[int, Station | Unreadable]:
        """The ascents by cycle."""
        extract = functools.partial(_mended, substitutes=self.substitutes.by_profile)
        read = read_each(
            list(self.ascents.values()), self._locator, extract, Unreadable, self._jobs
        )
        stations = dict(zip(self.ascents, read, strict=True))
        for one in stations.values():
            if isinstance(one, Unreadable) and one.cause == ALREADY_SUBSTITUTED:
                raise FitError(f"{one.path.name}: {one.cause}")
        return stations

    def good_ascents(self) -> list["Levels"]:
        """The good levels of each ascent that can be read."""
        found = []
        for cycle in self.ascents:
            with contextlib.suppress(FileError):
                found.append(self.levels(cycle))
        return found

    def levels(self, cycle: int) -> "Levels":
        """The good levels of a cycle's ascent. Raises FileError."""
        if cycle not in self.ascents:
            raise FileError(f"there is no B file of cycle {cycle}")
        station = self.stations[cycle]
        if isinstance(station, Unreadable):
            raise FileError(station.cause)
        if station.no_ctd:
            raise FileError(station.no_ctd)
        marks = self.flags.marks.on(cycle, "A")
        good = [
            cast.good
            & (cast.profile.marked(marks) < PROBABLY_BAD)
            & (cast.profile.expert_flags != BAD)
            for cast in station.casts
        ]
        if not any(map(np.any, good)):
            raise FileError("the profile has no good oxygen")
        return Levels.of(station.casts, good)


@np.errstate(all="ignore")
def _mended(
    files: StationFiles, substitutes: Mapping[ProfileId, Substitute]
) -> Station | Unreadable:
    """A station whose raw oxygen is what the data centre would have got with the best salinity."""
    if not (substitute := substitutes.get(files.id)):
        return read_station(files)
    require_measured_salinity(files.b)
    station, plain, casts = read_station(files, substitute=substitute), Equation(1.0), []
    for cast in station.casts:
        per_mbar = cast.profile.per_mbar(cast.water, plain)
        mended = cast.profile.sensed(cast.water, plain, per_mbar) * per_mbar
        raw = np.where(np.isnan(mended), cast.profile.raw, mended)
        casts.append(replace(cast, profile=replace(cast.profile, raw=raw)))
    return replace(station, casts=casts)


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
    substituted: Floats  # 1 where the salinity is a substitute, and else 0

    @classmethod
    def of(cls, casts: list[Cast], good: list[Mask]) -> "Levels":
        """Merge a file's profiles."""
        blocks = []
        for cast, kept in zip(casts, good, strict=True):
            water, raw = cast.water, cast.profile.raw
            block = [water.pres, water.temp, water.psal, raw, raw / cast.surface_per_mbar()]
            block.append(np.isfinite(water.substitute).astype(float))
            blocks.append(np.array(block)[:, kept])
        columns = np.hstack(blocks)
        first = casts[0].profile
        return cls(first.juld, first.lon, first.lat, *columns[:, np.argsort(columns[0])])
