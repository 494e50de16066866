"""Raw oxygen profiles with their water, for reports and fits."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from argo_o2.adjustment.ctd import Water
from argo_o2.adjustment.flags import BAD, Mask
from argo_o2.adjustment.profile import DOXY_RANGE, Profile
from argo_o2.argo.bfile import BFile
from argo_o2.argo.core import read_ctd
from argo_o2.argo.finding import Locator
from argo_o2.argo.names import ProfileId
from argo_o2.argo.opening import open_argo
from argo_o2.argo.rules import require_structure
from argo_o2.argo.station import require_profile
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.units import doxy_per_mbar

SURFACE_LAYER = 25.0  # dbar


@dataclass(frozen=True)
class Cast:
    """One profile's raw oxygen, and the water that it was measured in."""

    profile: Profile
    water: Water

    @property
    def good(self) -> Mask:
        """The levels that nothing speaks against."""
        profile, water = self.profile, self.water
        flagged = (profile.raw_flags == BAD) | water.bad_pres | water.bad_temp | water.bad_psal
        known: Mask = np.isfinite(water.pres + water.temp + water.psal)
        known &= (profile.raw >= DOXY_RANGE[0]) & (profile.raw <= DOXY_RANGE[1])
        known &= ~flagged
        return known

    @np.errstate(all="ignore")
    def surface_per_mbar(self) -> Floats:
        """µmol/kg per mbar at each level, without the effect of pressure."""
        water, profile = self.water, self.profile
        return doxy_per_mbar(water.temp, water.psal, water.pres * 0, profile.lon, profile.lat)


def read_casts(path: Path, station: ProfileId, locator: Locator) -> list[Cast]:
    """The DOXY profiles of a B file that has a core file. Raises FileError."""
    ctd = read_ctd(locator.core(path.parent, station), station)
    with open_argo(path) as file:
        b = BFile(file)
        require_profile(file, station)
        if indices := b.profiles_with("DOXY"):
            require_structure(file, "DOXY")
        profiles = [b.profile(index, "DOXY") for index in indices]
    return [Cast(profile, profile.water(ctd)) for profile in profiles]
