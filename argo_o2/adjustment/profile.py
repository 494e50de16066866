"""Adjust and flag one oxygen profile."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from argo_o2.adjustment.ctd import Ctd, Levels, Water, match, raw_salinity, without_habit
from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.flags import (
    BAD,
    GOOD,
    PROBABLY_BAD,
    PROBABLY_GOOD,
    Cause,
    Causes,
    Flags,
    Mask,
    worst,
)
from argo_o2.adjustment.lag import ERROR_SHARE, Lag
from argo_o2.adjustment.selection import Mark
from argo_o2.adjustment.spikes import find_spikes
from argo_o2.adjustment.substitute import SALINITY_ERROR, Substitute
from argo_o2.adjustment.timing import Timing, find_timing, level_times
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.units import doxy_per_mbar

DOXY_RANGE = (-5.0, 600.0)  # µmol/kg
PPOX_RANGE = (-5.0, 5000.0)  # mbar
_SPREAD = 1.0  # µmol/kg by which a spike may move a neighbour that stays good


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
    descending: bool = False
    mtime: Floats | None = None  # days from JULD at every level of the B file, if that has them

    @property
    def in_mbar(self) -> bool:
        """Whether the values are partial pressures already."""
        return self.parameter.startswith("PPOX")

    def in_range(self, values: Floats) -> Mask:
        """Which values lie within Argo's range for this parameter."""
        low, high = PPOX_RANGE if self.in_mbar else DOXY_RANGE
        return (values >= low) & (values <= high)

    def marked(self, marks: Iterable[Mark]) -> Flags:
        """The worst flag that any of these marks gives each level. Flags sort from 1 to 4."""
        flags = np.full(len(self.raw), GOOD, np.uint8)
        for mark in marks:
            flags[mark.covers(self.pres, self.index) & (flags < mark.flag)] = mark.flag
        return flags

    def water(self, ctd: Ctd, substitute: Substitute | None = None) -> Water:
        """The water at these levels, with the optode's temperature where that was read."""
        water = match(ctd, self.index, self.levels, self.pres)
        if substitute:
            raw = raw_salinity(ctd, self.index, self.levels, self.pres)
            failed = water.doubtful_psal
            if failed.any() and (pumped := without_habit(ctd, substitute.unpumped)) is not ctd:
                failed = match(pumped, self.index, self.levels, self.pres).doubtful_psal
            substituted = failed & np.isfinite(raw)
            water = replace(
                water,
                psal=np.where(substituted, substitute.at(water.pres), water.psal),
                bad_psal=water.bad_psal & ~substituted,
                raw_psal=np.where(np.isnan(raw), water.psal, raw),
                substituted=substituted,
            )
        if self.optode_temp is None:
            return water
        lacking = np.isnan(self.optode_temp)
        temp = np.where(lacking, water.temp, self.optode_temp)
        return replace(water, temp=temp, bad_temp=water.bad_temp & lacking)

    def timing(self, water: Water, lag: Lag, good: Mask) -> Timing:
        """How the lag is corrected along the good levels, by the core file's times or its own."""
        times = level_times(water.mtime, self.levels)
        times = level_times(self.mtime, self.levels) if times is None else times
        return find_timing(lag, times, self.pres, water.temp, good, self.descending)

    def per_mbar(self, water: Water, equation: Equation) -> Floats:
        """The profile's unit per mbar at each level."""
        if self.in_mbar:
            return np.ones_like(self.raw)
        plain = doxy_per_mbar(water.temp, water.psal, water.pres, self.lon, self.lat)
        return plain * equation.pressure_response(water.temp, water.pres)

    def sensed(self, water: Water, equation: Equation, per_mbar: Floats) -> Floats:
        """The partial pressure that the optode sensed, given the water's own `per_mbar`."""
        if water.raw_psal is not None:
            per_mbar = self.per_mbar(replace(water, psal=water.raw_psal), equation)
        return self.raw / per_mbar


@dataclass(frozen=True)
class FlagPolicy:
    """The operator's choices about flags."""

    base: int = GOOD
    bad_salinity: int = PROBABLY_BAD
    reset: bool = False
    marks: tuple[Mark, ...] = ()
    unscreened: bool = False  # whether a response time must be guarded against spikes
    rejected: tuple[Mark, ...] = ()  # proposals, whose levels are then no spikes


@dataclass(frozen=True)
class Adjusted:
    """The result at each of a profile's levels. Values and errors are NaN under flag 4."""

    profile: Profile
    water: Water
    values: Floats
    errors: Floats
    flags: Flags
    causes: Causes
    gain: Floats
    timing: Timing
    correction: Floats | None  # what the response time adds to each value
    by_cause: Flags  # the flag that each cause (a row) gives each level

    def flags_at(self, levels: Levels) -> Flags:
        """The flags at some levels along N_LEVELS, with 1 where this profile has no value."""
        _, mine, theirs = np.intersect1d(self.profile.levels, levels, return_indices=True)
        flags = np.full(len(levels), GOOD, np.uint8)
        flags[theirs] = self.flags[mine]
        return flags


def adjust_profile(
    profile: Profile,
    water: Water,
    equation: Equation,
    error: Uncertainty,
    policy: FlagPolicy,
    at_best: Flags | None = None,
) -> Adjusted:
    """Take raw values to partial pressure, adjust them, take them back, and flag them."""
    given = flags_by_cause(profile, water, policy)
    if at_best is not None:
        given[Cause.OPERATOR] = np.maximum(given[Cause.OPERATOR], at_best)
    timing, correction = Timing(), None
    # Flagged CTD values can be anything. What they make of the result is caught by the flags.
    with np.errstate(all="ignore"):
        per_mbar, gain = profile.per_mbar(water, equation), equation.gain(profile.juld, water.temp)
        raw_ppox = profile.sensed(water, equation, per_mbar)
        conditions = (profile.juld, water.temp, water.pres)
        ppox = plain = equation.apply(raw_ppox, *conditions)
        errors = error.mbar(ppox, profile.juld) * per_mbar
        # Missing pressure, temperature or salinity gives NaN, which fails these comparisons.
        possible = (errors >= 0) & (errors < np.finfo("f4").max) & profile.in_range(ppox * per_mbar)
        # A level that the correction puts out of range is bad too, and so must be left out of it.
        while equation.lag:
            good = possible & (given.max(axis=0) != BAD)
            timing = profile.timing(water, equation.lag, good)
            ppox = equation.apply(raw_ppox, *conditions, timing)
            if not (beyond := good & ~profile.in_range(ppox * per_mbar)).any():
                break
            possible &= ~beyond
        values = ppox * per_mbar
        if equation.lag and policy.unscreened and (spikes := good & _spikes(profile, policy)).any():
            screened = profile.timing(water, equation.lag, good & ~spikes)
            shift = equation.apply(raw_ppox, *conditions, screened) * per_mbar - values
            given[Cause.SPIKE, spikes | (good & (np.abs(shift) > _SPREAD))] = PROBABLY_BAD
        if timing.lag:
            correction = (ppox - plain) * per_mbar
            errors = np.hypot(error.mbar(ppox, profile.juld) * per_mbar, ERROR_SHARE * correction)
        if water.substituted is not None and not profile.in_mbar:
            errors = np.where(water.substituted, np.hypot(errors, SALINITY_ERROR * values), errors)
    flag_impossible(given, water, ~possible)
    flags, causes = worst(given)
    values[flags == BAD] = errors[flags == BAD] = np.nan
    return Adjusted(profile, water, values, errors, flags, causes, gain, timing, correction, given)


def _spikes(profile: Profile, policy: FlagPolicy) -> Mask:
    """The levels that `screen` would propose as spikes, unless a person has rejected that."""
    spikes = np.zeros(len(profile.raw), bool)
    order = np.argsort(profile.pres, kind="stable")[: np.isfinite(profile.pres).sum()]
    bad = (profile.raw_flags == BAD) | ~profile.in_range(profile.raw)
    spikes[order] = find_spikes(profile.pres[order].round(3), profile.raw[order], bad[order])
    for row in policy.rejected:
        spikes &= ~row.covers(profile.pres, profile.index)
    return spikes


def flags_by_cause(profile: Profile, water: Water, policy: FlagPolicy) -> Flags:
    """For each cause, the flag that it gives each level before anything is computed."""
    given = np.full((len(Cause), len(profile.raw)), GOOD, np.uint8)
    given[Cause.RAW_FLAG, profile.raw_flags == BAD] = BAD
    given[Cause.PRESSURE_OR_TEMPERATURE, water.bad_pres | water.bad_temp] = BAD
    given[Cause.SALINITY, water.bad_psal] = policy.bad_salinity
    if water.substituted is not None:
        given[Cause.SALINITY, water.substituted] = PROBABLY_GOOD
    if profile.expert_flags is not None and not policy.reset:
        kept = (profile.expert_flags >= PROBABLY_GOOD) & (profile.expert_flags <= BAD)
        given[Cause.EARLIER_DELAYED_MODE, kept] = profile.expert_flags[kept]
    given[Cause.OPERATOR] = np.maximum(profile.marked(policy.marks), policy.base)
    return given


def flag_impossible(given: Flags, water: Water, impossible: Mask) -> None:
    """Give flag 4 to the levels without a possible result, for want of a CTD or for their range."""
    no_ctd = np.isnan(water.pres + water.temp + water.psal)
    given[Cause.NO_CTD, impossible & no_ctd] = BAD
    given[Cause.RANGE, impossible & ~no_ctd] = BAD
