"""When and where floats were at the surface, from their profiles and trajectories."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from argo_o2.argo.floats import FloatDirectory, find_floats
from argo_o2.argo.identity import position, profile_date, require_profile
from argo_o2.argo.locating import Locator, PathLike, as_paths
from argo_o2.argo.names import parse_b_name, require_b_name
from argo_o2.argo.trajectory import (
    AIR_CODES,
    BEFORE_DESCENT,
    SURFACE_CODES,
    Trajectory,
    read_trajectory,
)
from argo_o2.argo.whole_float import StationFiles, read_each
from argo_o2.commands.download.transfers import Result, result
from argo_o2.errors import FileError, describe
from argo_o2.messages import warn, warning
from argo_o2.text.wording import plural, spans


@dataclass
class Surfacing:
    """All the times and places at which a fit may look up one cycle's air."""

    julds: set[float] = field(default_factory=set)
    places: set[tuple[float, float]] = field(default_factory=set)  # longitude and latitude

    def add(self, julds: Iterable[float], places: Iterable[tuple[float, float]]) -> None:
        """Take in those that are known and possible."""
        self.julds.update(juld for juld in julds if math.isfinite(juld))
        self.places.update((lon, lat) for lon, lat in places if abs(lon) <= 360 and abs(lat) <= 90)


Cycles = dict[int, Surfacing]


def read_surfacings(
    float_dirs: PathLike | Iterable[PathLike],
) -> tuple[list[tuple[str, Cycles]], list[Result]]:
    """Each float's number and dated surfacings, and a failure for each file that is of no use."""
    found = [one for tree in as_paths(float_dirs) for one in find_floats(tree)]
    floats, failures = [], []
    for one in {one.home.resolve() / one.wmo: one for one in found}.values():
        cycles: Cycles = defaultdict(Surfacing)
        failures += _add_profiles(cycles, one) + _add_trajectories(cycles, one)
        if dated := {cycle: cycles[cycle] for cycle in sorted(cycles) if cycles[cycle].julds}:
            floats.append((one.wmo, dated))
            undated = [cycle for cycle in sorted(cycles) if cycle not in dated]
            warn_of_cycles(one.wmo, undated, "without a date")
        else:
            failures.append(result("failed", wmo=one.wmo, reason="no surfacing has a date"))
    return floats, failures


def warn_of_cycles(wmo: str, cycles: list[int], why: str) -> None:
    """Say which cycles get no air, if there are any."""
    if cycles:
        count = plural(len(cycles), "cycle")
        warn(warning("cycles-left-out", f"{wmo}: left out {count} ({spans(cycles)}) {why}"))


def _of_profile(files: StationFiles) -> Surfacing:
    require_profile(files.file, require_b_name(files.path.name))
    surfacing, profiles = Surfacing(), range(files.file.sizes["N_PROF"])
    surfacing.add(
        (profile_date(files.file, index) for index in profiles),
        (position(files.file, index) for index in profiles),
    )
    return surfacing


def _unreadable(_: Path, cause: str) -> Surfacing | str:
    return cause


def _add_profiles(cycles: Cycles, one: FloatDirectory) -> list[Result]:
    ascents = {
        path: profile.cycle
        for path in one.files
        if (profile := parse_b_name(path.name)) and profile.direction == "A"
    }
    read, failures = read_each(list(ascents), Locator(), _of_profile, _unreadable, jobs=1), []
    for (path, cycle), surfacing in zip(ascents.items(), read, strict=True):
        if isinstance(surfacing, str):
            failures.append(result("failed", file=path, wmo=one.wmo, reason=surfacing))
        else:
            cycles[cycle].add(surfacing.julds, surfacing.places)
    return failures


def _add_trajectories(cycles: Cycles, one: FloatDirectory) -> list[Result]:
    tracks, failures = [], []
    for kind in ("Dtraj", "Rtraj", "BDtraj", "BRtraj"):
        if path := Locator().float_file(one.home, one.wmo, kind):
            try:
                tracks.append(read_trajectory(path, one.wmo))
            except FileError as error:
                failures.append(result("failed", file=path, wmo=one.wmo, reason=describe(error)))
    for track in tracks:
        _add_track(cycles, track)
    # A sample before a descent is taken where the cycle before it came up.
    early = [track.cycle[track.sampled & np.isin(track.code, BEFORE_DESCENT)] for track in tracks]
    for cycle in sorted({int(cycle) for part in early for cycle in part}, reverse=True):
        if cycle - 1 in cycles:
            cycles[cycle].add([], cycles[cycle - 1].places)
    return failures


def _add_track(cycles: Cycles, track: Trajectory) -> None:
    afloat = (track.code >= SURFACE_CODES[0]) & (track.code <= SURFACE_CODES[1])
    afloat = afloat & np.isfinite(track.juld) | track.sampled & np.isin(track.code, AIR_CODES)
    for cycle in np.unique(track.cycle[afloat]).tolist():
        cycles[cycle].add(track.juld[afloat & (track.cycle == cycle)].tolist(), [])
    for row in np.flatnonzero(np.isfinite(track.lon + track.lat)):
        if (cycle := int(track.cycle[row])) in cycles:
            cycles[cycle].add([], [(float(track.lon[row]), float(track.lat[row]))])
