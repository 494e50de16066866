"""Read the oxygen samples that a float takes at the surface."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from argo_o2.adjustment.flags import BAD, Mask
from argo_o2.argo.identity import ARGO_ERA, require_float
from argo_o2.chemistry.arrays import Floats
from argo_o2.netcdf.file import Array
from argo_o2.netcdf.opening import open_whole

# Argo reference table 15.
AIR_CODES = (711, 699, 799, 611, 811, 111)
WATER_CODES = (710, 690, 610, 810, 110)
BEFORE_DESCENT = (111, 110)  # at the start of a cycle, and so at the end of the one before
SURFACE_CODES = (600, 800)  # from the end of the ascent to the end of transmission
_POSSIBLE_TEMP = (-40.0, 50.0)  # °C, in the air


@dataclass(frozen=True)
class Trajectory:
    """One entry per measurement, with NaN for what is missing, flagged bad or impossible."""

    cycle: Array
    code: Array
    juld: Floats
    lon: Floats
    lat: Floats
    ppox: Floats
    temp: Floats
    sampled: Mask  # whether it has a PPOX_DOXY, good or bad

    def completed_by(self, other: "Trajectory") -> "Trajectory":
        """These cycles, and the other's that are not among them.

        A file without any oxygen does not hide the other's.
        """
        own = self.sampled.any() | ~np.isin(self.cycle, other.cycle[other.sampled])
        rest = ~np.isin(other.cycle, self.cycle[own])
        names = [field.name for field in fields(self)]
        return Trajectory(
            *(np.concatenate([getattr(self, n)[own], getattr(other, n)[rest]]) for n in names)
        )


def _within(values: Floats, limits: tuple[float, float]) -> Floats:
    return np.where((values >= limits[0]) & (values <= limits[1]), values, np.nan)


def read_trajectory(path: Path, wmo: str) -> Trajectory:
    """A core or B trajectory file of version 3.1 or 3.2."""
    with open_whole(path) as file:
        require_float(file, wmo)
        cycle = file.array("CYCLE_NUMBER")

        def good(name: str, flags: str = "") -> Floats:
            if name not in file:
                return np.full(len(cycle), np.nan)
            values, flags = file.numbers(name), flags or f"{name}_QC"
            return np.where(file.array(flags) == BAD, np.nan, values) if flags in file else values

        return Trajectory(
            cycle,
            file.array("MEASUREMENT_CODE"),
            _within(good("JULD"), ARGO_ERA),
            good("LONGITUDE", "POSITION_QC"),
            good("LATITUDE", "POSITION_QC"),
            good("PPOX_DOXY"),
            _within(good("TEMP_DOXY"), _POSSIBLE_TEMP),
            np.isfinite(file.numbers("PPOX_DOXY") if "PPOX_DOXY" in file else cycle * np.nan),
        )


def is_of_format_3_1(path: Path) -> bool:
    """Whether a core trajectory is of a format that leaves the oxygen to a B file."""
    with open_whole(path) as file:
        return "FORMAT_VERSION" in file and file.text("FORMAT_VERSION").strip() <= "3.1"


def joined(tracks: Iterable[Trajectory]) -> Trajectory:
    """Each cycle from the first file that has it. A delayed-mode file may hold only some."""
    return functools.reduce(Trajectory.completed_by, tracks)
