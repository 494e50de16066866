"""Adjust and flag one oxygen profile."""

from dataclasses import dataclass, replace

import numpy as np

from argo_o2.adjustment.ctd import Ctd, Levels, Water, match
from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.flags import BAD, GOOD, PROBABLY_BAD, PROBABLY_GOOD, Flags
from argo_o2.adjustment.selection import Mark
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.units import doxy_per_mbar

DOXY_RANGE = (-5.0, 600.0)  # µmol/kg
PPOX_RANGE = (-5.0, 5000.0)  # mbar


@dataclass(frozen=True)
class Profile:
    """The levels of one profile that have a raw value. NaN stands for anything unknown."""

    parameter: str
    index: int
    levels: Levels
    raw: Floats
    raw_flags: Flags
    pres: Floats
    juld: float
    lon: float
    lat: float
    expert_flags: Flags | None = None  # of an earlier delayed-mode adjustment
    optode_temp: Floats | None = None

    @property
    def in_mbar(self) -> bool:
        """Whether the values are partial pressures already."""
        return self.parameter.startswith("PPOX")

    def water(self, ctd: Ctd) -> Water:
        """The water at these levels, with the optode's temperature where that was read."""
        water = match(ctd, self.index, self.levels, self.pres)
        if self.optode_temp is None:
            return water
        lacking = np.isnan(self.optode_temp)
        temp = np.where(lacking, water.temp, self.optode_temp)
        return replace(water, temp=temp, bad_temp=water.bad_temp & lacking)

    def per_mbar(self, water: Water, equation: Equation) -> Floats:
        """The profile's unit per mbar at each level."""
        if self.in_mbar:
            return np.ones_like(self.raw)
        plain = doxy_per_mbar(water.temp, water.psal, water.pres, self.lon, self.lat)
        return plain * equation.pressure_response(water.temp, water.pres)


@dataclass(frozen=True)
class FlagPolicy:
    """The operator's choices about flags."""

    base: int = GOOD
    bad_salinity: int = PROBABLY_BAD
    reset: bool = False
    marks: tuple[Mark, ...] = ()

    def of_profile(self, cycle: int, direction: str) -> "FlagPolicy":
        """This policy with only the marks that are on one profile."""
        marks = tuple(mark for mark in self.marks if mark.holds(cycle, direction))
        return self if marks == self.marks else replace(self, marks=marks)


@dataclass(frozen=True)
class Adjusted:
    """The result at each of a profile's levels. Values and errors are NaN under flag 4."""

    profile: Profile
    values: Floats
    errors: Floats
    flags: Flags
    gain: Floats

    def no_better_than(self, other: "Adjusted") -> "Adjusted":
        """This result, with the other's flag wherever that is worse at the same level."""
        _, mine, theirs = np.intersect1d(
            self.profile.levels, other.profile.levels, return_indices=True
        )
        flags = self.flags.copy()
        flags[mine] = np.maximum(flags[mine], other.flags[theirs])
        return _blanked(replace(self, flags=flags))


def adjust_profile(
    profile: Profile, water: Water, equation: Equation, error: Uncertainty, policy: FlagPolicy
) -> Adjusted:
    """Take raw values to partial pressure, adjust them, take them back, and flag them."""
    # Flagged CTD values can be anything. What they make of the result is caught by the flags.
    with np.errstate(all="ignore"):
        per_mbar = profile.per_mbar(water, equation)
        ppox = equation.apply(profile.raw / per_mbar, profile.juld, water.temp, water.pres)
        values = ppox * per_mbar
        errors = error.mbar(ppox, profile.juld) * per_mbar
        gain = equation.gain(profile.juld, water.temp)
    flags = _flags(profile, water, values, errors, policy)
    return _blanked(Adjusted(profile, values, errors, flags, gain))


def _flags(
    profile: Profile, water: Water, values: Floats, errors: Floats, policy: FlagPolicy
) -> Flags:
    """The worst flag that any condition gives. Flags 1 to 4 sort from best to worst."""
    flags = np.full(len(values), policy.base, dtype=np.uint8)
    flags[water.bad_psal] = max(policy.base, policy.bad_salinity)
    if profile.expert_flags is not None and not policy.reset:
        kept = (profile.expert_flags >= PROBABLY_GOOD) & (profile.expert_flags <= BAD)
        flags[kept] = np.maximum(flags, profile.expert_flags)[kept]
    for mark in policy.marks:
        flags[mark.covers(profile.pres) & (flags < mark.flag)] = mark.flag
    low, high = PPOX_RANGE if profile.in_mbar else DOXY_RANGE
    # Missing pressure, temperature or salinity gives NaN, which fails these comparisons.
    possible = (values >= low) & (values <= high) & (errors >= 0) & (errors < np.finfo("f4").max)
    flags[~possible | (profile.raw_flags == BAD) | water.bad_pres | water.bad_temp] = BAD
    return flags


def _blanked(result: Adjusted) -> Adjusted:
    bad = result.flags == BAD
    values, errors = np.where(bad, np.nan, result.values), np.where(bad, np.nan, result.errors)
    return Adjusted(result.profile, values, errors, result.flags, result.gain)
