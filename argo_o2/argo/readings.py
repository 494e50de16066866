"""An optode's own readings, beside the raw CTD values from which a data centre computes DOXY."""

from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from argo_o2.adjustment.flags import Mask
from argo_o2.argo.identity import position, require_profile, require_type
from argo_o2.argo.names import ProfileId, current_spelling
from argo_o2.argo.predeployment import Calibration, Form
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.optodes import sbe63_temperature
from argo_o2.chemistry.seawater import potential_density
from argo_o2.errors import FileError
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.skimming import skim

_BY_LEVEL = ("N_PROF", "N_LEVELS")
_OF_A_CORE_FILE = {
    *("DATA_TYPE", "PLATFORM_NUMBER", "CYCLE_NUMBER", "DIRECTION", "VERTICAL_SAMPLING_SCHEME"),
    *("PRES", "TEMP", "PSAL"),
}
_OF_SBE63 = ("PHASE_DELAY", "TEMP_VOLTAGE")
_SAME_PRESSURE = 0.01  # dbar


@dataclass(frozen=True)
class Readings:
    """The levels of a file that have raw oxygen, from all its profiles. NaN is what is missing."""

    doxy: Floats
    phase: Floats  # TPHASE in degrees, or an SBE63's phase delay in µs
    optode_temp: Floats
    pres: Floats
    temp: Floats
    psal: Floats
    lon: Floats
    lat: Floats
    beyond_ctd: Mask  # where the CTD's first or last level stands in

    def at(self, levels: NDArray[Any]) -> Self:
        """Some of the levels."""
        return type(self)(*[getattr(self, field.name)[levels] for field in fields(self)])

    @cached_property
    def density(self) -> Floats:
        """The potential density by TEOS-10 in kg/L."""
        return potential_density(self.temp, self.psal, self.pres, self.lon, self.lat)


@dataclass(frozen=True)
class RawCtd:
    """A core file's raw values by profile and level, whatever their flags."""

    pres: Floats
    temp: Floats
    psal: Floats
    continuous: Mask  # by profile: primary or near-surface sampling


def read_raw_ctd(path: Path, profile: ProfileId) -> RawCtd:
    """The core file of `profile`. Raises FileError."""
    with skim(path, _OF_A_CORE_FILE) as file:
        require_type(file, "Argo profile")
        require_profile(file, profile)
        schemes = file.texts("VERTICAL_SAMPLING_SCHEME")
        continuous = np.array([s.lower().startswith(("primary", "near-surface")) for s in schemes])
        continuous[0] = True  # the first profile is the primary one, whatever it says
        pres, temp, psal = (_by_level(file, name) for name in ("PRES", "TEMP", "PSAL"))
        return RawCtd(pres, temp, psal, continuous)


def oxygen_variables(file: NcFile) -> list[str]:
    """The names of a B file's oxygen parameters, such as DOXY and DOXY_2, or the old DOXY2."""
    names = [name for name in file.dimensions if name.startswith("DOXY") and len(name) <= 6]
    return sorted(n for n in names if n == "DOXY" or current_spelling(n)[5:].isdigit())


def _by_level(file: NcFile, name: str) -> Floats:
    if name in file and file.dimensions[name] != _BY_LEVEL:
        raise FileError(f"{file.name}: {name} is not by profile and level")
    return file.numbers(name)


class Optode:
    """The readings of one oxygen parameter of a B file. Raises FileError if there are none."""

    def __init__(self, file: NcFile, variable: str, calibration: Calibration) -> None:
        self._file, self._variable = file, variable
        self._doxy = _by_level(file, variable)
        self._there = np.nonzero(~np.isnan(self._doxy))
        self._phase = self._read_phase(calibration.form)
        self._temp = self._reading("TEMP")
        if calibration.thermistor and np.isnan(self._temp).all():
            self._temp = sbe63_temperature(self._reading("TEMP_VOLTAGE"), ta=calibration.thermistor)
        if np.isnan(self._temp).all() and not calibration.foil_at_ctd_temp:
            raise FileError(f"the file has no values of TEMP_{variable}")

    def _reading(self, stem: str) -> Floats:
        name = f"{stem}_{self._variable}"
        # Beside a first optode of another make, Coriolis gives an SBE63's own readings no number.
        if name not in self._file and stem in _OF_SBE63 and self._follows_aanderaa():
            name = f"{stem}_DOXY"
        if name not in self._file:
            return np.full(len(self._there[0]), np.nan)
        return _by_level(self._file, name)[self._there]

    def _follows_aanderaa(self) -> bool:
        return any(name.endswith(("PHASE_DOXY", "MOLAR_DOXY")) for name in self._file.dimensions)

    def _read_phase(self, form: Form) -> Floats:
        name = self._variable
        if form is Form.SBE63:
            phase, wanted = self._reading("PHASE_DELAY"), f"PHASE_DELAY_{name}"
        else:
            phase, wanted = self._reading("TPHASE"), f"TPHASE_{name}, or C1PHASE and C2PHASE_{name}"
            if np.isnan(phase).any():
                two_phases = self._reading("C1PHASE") - self._reading("C2PHASE")
                phase = np.where(np.isnan(phase), two_phases, phase)
        if np.isnan(phase).all():
            raise FileError(f"the file has no values of {wanted}")
        return phase

    def beside(self, ctd: RawCtd) -> Readings:
        """The readings with the CTD's values at their levels, or else at their pressures."""
        profiles, levels = self._there
        pres = _by_level(self._file, "PRES")[self._there]
        n_profiles, n_levels = ctd.pres.shape
        at = np.minimum(profiles, n_profiles - 1), np.minimum(levels, n_levels - 1)
        same = (profiles < n_profiles) & (levels < n_levels)
        same &= np.abs(ctd.pres[at] - pres) <= _SAME_PRESSURE
        temp, psal = np.where(same, ctd.temp[at], np.nan), np.where(same, ctd.psal[at], np.nan)
        places = np.array([position(self._file, index) for index in range(len(self._doxy))])
        temp, beyond_temp = _filled(temp, pres, ctd, ctd.temp)
        psal, beyond_psal = _filled(psal, pres, ctd, ctd.psal)
        return Readings(
            self._doxy[self._there],
            self._phase,
            self._temp,
            pres,
            temp,
            psal,
            places[profiles, 0],
            places[profiles, 1],
            beyond_temp | beyond_psal,
        )


def _filled(values: Floats, pres: Floats, ctd: RawCtd, measured: Floats) -> tuple[Floats, Mask]:
    """Interpolate the missing values through the primary and near-surface profiles together.

    The mask is of the levels that lie beyond those profiles, and have the value at their end.
    """
    gaps = np.isnan(values)
    if not gaps.any():
        return values, gaps
    usable = np.isfinite(ctd.pres + measured) & ctd.continuous[:, np.newaxis]
    if not usable.any():
        return values, gaps
    order = np.argsort(ctd.pres[usable], kind="stable")
    axis, known = ctd.pres[usable][order], measured[usable][order]
    beyond = gaps & ((pres < axis[0]) | (pres > axis[-1]))
    return np.where(gaps, np.interp(pres, axis, known), values), beyond
