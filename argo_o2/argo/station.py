"""A station's oxygen as a person judges it: raw and adjusted, with its flags and its water."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from argo_o2.adjustment.ctd import Water
from argo_o2.adjustment.flags import BAD, Flags, Mask
from argo_o2.adjustment.profile import Profile
from argo_o2.adjustment.substitute import Substitute
from argo_o2.argo.bfile import BFile, Record
from argo_o2.argo.names import ProfileId
from argo_o2.argo.whole_float import StationFiles
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.units import doxy_per_mbar
from argo_o2.errors import FileError

SURFACE_LAYER = 25.0  # dbar


@dataclass(frozen=True)
class Cast:
    """One oxygen profile, at the levels that have a raw value. NaN stands for anything unknown."""

    profile: Profile
    water: Water
    mode: str
    adjusted: Floats
    flags: Flags  # adjusted, or raw in mode R
    records: list[Record]  # from the newest back

    @property
    def possible(self) -> Mask:
        """The levels whose raw value is in range, and is not flagged bad."""
        possible = self.profile.in_range(self.profile.raw)
        possible &= self.profile.raw_flags != BAD
        return possible

    @property
    def good(self) -> Mask:
        """The levels that neither the raw flags nor the CTD speak against."""
        water = self.water
        flagged = water.bad_pres | water.bad_temp | water.bad_psal
        return self.possible & np.isfinite(water.pres + water.temp + water.psal) & ~flagged

    @np.errstate(all="ignore")
    def surface_per_mbar(self) -> Floats:
        """µmol/kg per mbar at each level, without the effect of pressure."""
        water, profile = self.water, self.profile
        return doxy_per_mbar(water.temp, water.psal, water.pres * 0, profile.lon, profile.lat)


@dataclass(frozen=True)
class Station:
    """One B file's profiles of one optode."""

    path: Path
    id: ProfileId
    casts: list[Cast]
    no_ctd: str | None = None  # why the water is unknown


@dataclass(frozen=True)
class Unreadable:
    """A B file that gave no station, and why."""

    path: Path
    cause: str


def read_station(
    files: StationFiles, parameter: str = "DOXY", substitute: Substitute | None = None
) -> Station:
    """The oxygen of an open file. Raises FileError, but not for want of a core file."""
    profiles, no_ctd = files.profiles(parameter), None
    try:
        waters = [profile.water(files.ctd, substitute) for profile in profiles]
    except FileError as error:
        waters, no_ctd = [Water.unknown(profile.pres) for profile in profiles], str(error)
    casts = [_cast(files.b, *pair) for pair in zip(profiles, waters, strict=True)]
    return Station(files.path, files.id, casts, no_ctd)


def _cast(b: BFile, profile: Profile, water: Water) -> Cast:
    name, at = profile.parameter, (profile.index, profile.levels)
    mode, records = b.mode(profile.index, name), b.records(profile.index, name)
    flags = profile.raw_flags if mode == "R" else b.file.array(f"{name}_ADJUSTED_QC")[at]
    adjusted = b.file.numbers(f"{name}_ADJUSTED")[at]
    return Cast(profile, water, mode, adjusted, flags, [record for _, record in records])
