"""Pressure, temperature and salinity from the core file, at the levels of the oxygen."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from argo_o2.adjustment.flags import BAD, GOOD, PROBABLY_BAD, Flags, Mask
from argo_o2.chemistry.arrays import Floats

Levels = NDArray[np.intp]

_HOLD_ABOVE, _HOLD_BELOW = 10.0, 50.0  # dbar beyond the CTD's first and last good level
_SAME_PRESSURE = 0.01  # dbar


@dataclass(frozen=True)
class Measured:
    """The best values (NaN where missing) and flags of one variable, by profile and level."""

    values: Floats
    flags: Flags


@dataclass(frozen=True)
class Ctd:
    """A core file."""

    raw_pres: Floats
    pres: Measured
    temp: Measured
    psal: Measured
    continuous: Mask  # by profile: primary or near-surface sampling
    mtime: Floats | None = None  # days from JULD, by profile and level
    raw_psal: Floats | None = None


@dataclass(frozen=True)
class Water:
    """The water at each oxygen level. NaN stands where nothing could be matched."""

    pres: Floats
    temp: Floats
    psal: Floats
    bad_pres: Mask
    bad_temp: Mask
    bad_psal: Mask
    doubtful_psal: Mask  # where the salinity is flagged 3 or 4, or lies next to one that is
    aligned: bool  # whether the core file has the same pressure at every level
    mtime: Floats | None = None  # of the whole profile of the same index, if that is aligned
    # With a substitute: the salinity that raw oxygen was computed with, and where it stands in.
    raw_psal: Floats | None = None
    substituted: Mask | None = None

    @property
    def substitute(self) -> Floats:
        """The salinity where it stands in for the measured one, and NaN elsewhere."""
        return np.where(False if self.substituted is None else self.substituted, self.psal, np.nan)

    @classmethod
    def unknown(cls, pres: Floats) -> "Water":
        """What is known of the water without a core file."""
        nothing, nowhere = np.full_like(pres, np.nan), np.zeros(len(pres), bool)
        return cls(pres, nothing, nothing, nowhere, nowhere, nowhere, nowhere, aligned=True)


def _places(ctd: Ctd, profile: int, levels: Levels, pres: Floats) -> tuple[int, Levels, Mask]:
    """The core file's row and columns of some levels, and whether it has their pressures there."""
    n_profiles, n_levels = ctd.raw_pres.shape
    row, columns = min(profile, n_profiles - 1), np.minimum(levels, n_levels - 1)
    same = np.abs(ctd.raw_pres[row, columns] - pres) <= _SAME_PRESSURE
    same &= (levels < n_levels) & (profile < n_profiles)
    return row, columns, same


def raw_salinity(ctd: Ctd, profile: int, levels: Levels, pres: Floats) -> Floats:
    """The salinity that a data centre computes oxygen with: the raw one, whatever its flags."""
    if ctd.raw_psal is None:
        return np.full_like(pres, np.nan)
    row, columns, same = _places(ctd, profile, levels, pres)
    own = np.where(same, ctd.raw_psal[row, columns], np.nan)
    return _fill_gaps(own, pres, ctd, Measured(ctd.raw_psal, ctd.psal.flags), flagged_too=True)


def match(ctd: Ctd, profile: int, levels: Levels, pres: Floats) -> Water:
    """The water at `levels` of a B file's `profile`, whose raw pressures there are `pres`."""
    row, columns, same = _places(ctd, profile, levels, pres)

    def own(measured: Measured) -> tuple[Floats, Mask]:
        values = np.where(same, measured.values[row, columns], np.nan)
        return values, (measured.flags[row, columns] == BAD) & ~np.isnan(values)

    best_pres, bad_pres = own(ctd.pres)
    temp, bad_temp = own(ctd.temp)
    psal, bad_psal = own(ctd.psal)
    doubtful = np.where(np.isnan(psal), np.nan, _is_doubtful(ctd.psal.flags[row, columns]))
    if np.isnan(doubtful).any():
        everywhere = np.where(np.isnan(ctd.psal.values), np.nan, _is_doubtful(ctd.psal.flags))
        doubtful = _fill_gaps(doubtful, pres, ctd, Measured(everywhere, ctd.psal.flags), True)
    temp = _fill_gaps(temp, pres, ctd, ctd.temp)
    psal = _fill_gaps(psal, pres, ctd, ctd.psal)
    bad_psal |= np.isnan(psal)
    psal = _fill_gaps(psal, pres, ctd, ctd.psal, flagged_too=True)
    aligned = bool((same | np.isnan(pres)).all())
    best_pres = np.where(same, best_pres, pres)
    mtime = ctd.mtime[row] if ctd.mtime is not None and aligned else None
    return Water(best_pres, temp, psal, bad_pres, bad_temp, bad_psal, doubtful > 0, aligned, mtime)


def without_habit(ctd: Ctd, unpumped: float) -> Ctd:
    """Without the flag 3 of salinity near the surface, unless that below it is flagged too."""
    pres, flags = ctd.raw_pres, ctd.psal.flags
    habit = (flags == PROBABLY_BAD) & (pres <= unpumped) & bool(unpumped)
    pumped = np.flatnonzero((pres[0] > unpumped) & np.isfinite(ctd.psal.values[0]))
    if not habit.any() or _is_doubtful(flags[0, pumped[np.argsort(pres[0, pumped])[:1]]]).any():
        return ctd
    return replace(ctd, psal=Measured(ctd.psal.values, np.where(habit, np.uint8(GOOD), flags)))


def _is_doubtful(flags: Flags) -> Mask:
    doubtful: Mask = (flags == PROBABLY_BAD) | (flags == BAD)
    return doubtful


def _fill_gaps(
    values: Floats, pres: Floats, ctd: Ctd, measured: Measured, flagged_too: bool = False
) -> Floats:
    """Interpolate the missing values in raw pressure through the continuous profiles."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    usable = np.isfinite(measured.values) & np.isfinite(ctd.raw_pres) & (ctd.pres.flags != BAD)
    usable &= ctd.continuous[:, np.newaxis]
    if not flagged_too:
        usable &= measured.flags != BAD
    if not usable.any():
        return values
    order = np.argsort(ctd.raw_pres[usable], kind="stable")
    axis, known = ctd.raw_pres[usable][order], measured.values[usable][order]
    near = (pres >= axis[0] - _HOLD_ABOVE) & (pres <= axis[-1] + _HOLD_BELOW)
    return np.where(gaps & near, np.interp(pres, axis, known), values)
