"""Recompute adjusted oxygen from the raw values and the file's own calibration record."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from argo_o2.adjustment.ctd import Water
from argo_o2.adjustment.equation import WITHOUT_LAG, Equation
from argo_o2.adjustment.flags import Mask
from argo_o2.adjustment.profile import Profile
from argo_o2.adjustment.substitute import TERM
from argo_o2.adjustment.timing import Timing
from argo_o2.argo.names import OXYGEN_PARAMETERS
from argo_o2.argo.rules import require_structure
from argo_o2.argo.rules.finding import Finding
from argo_o2.argo.whole_float import StationFiles
from argo_o2.chemistry.arrays import Floats
from argo_o2.coefficients.records import newest_equation
from argo_o2.coefficients.terms import Written
from argo_o2.errors import FileError

if TYPE_CHECKING:
    from argo_o2.argo.station import Cast

NOTHING_ADJUSTED = "no adjusted oxygen"
_GAIN_TERMS = ("slope", "drift", "drift2")


def recorded_equation(files: StationFiles, index: int, parameter: str) -> Written | None:
    """A profile's recorded equation, with a launch date if it needs one. None if it has none.

    Raises FileError or ValueError.
    """
    written = newest_equation(files.b, index, parameter)
    if written and written.equation.drifts and written.equation.launch_juld is None:
        if not (meta := files.meta):
            raise FileError(
                f"no launch date in the record, and no {files.id.wmo}_meta.nc (see --core-dir)"
            )
        return replace(written, equation=replace(written.equation, launch_juld=meta.launch_juld))
    return written


def as_recorded(files: StationFiles, cast: "Cast") -> "Cast":
    """A cast in the water that it was adjusted in, which may have a substitute salinity."""
    if cast.mode != "R" and cast.records and TERM.search(cast.records[0].coefficient):
        with contextlib.suppress(FileError, ValueError):
            if written := newest_equation(files.b, cast.profile.index, cast.profile.parameter):
                return replace(
                    cast, water=cast.profile.water(files.ctd, written.equation.substitute)
                )
    return cast


@np.errstate(all="ignore")
def lag_correction(files: StationFiles, cast: "Cast") -> Floats:
    """What the correction of its response time added to each adjusted value, or else NaN."""
    index, parameter = cast.profile.index, cast.profile.parameter
    if cast.records and WITHOUT_LAG in cast.records[0].equation:
        with contextlib.suppress(FileError, ValueError):
            if written := recorded_equation(files, index, parameter):
                equation = written.equation
                profile = files.b.profile(index, parameter, equation.optode_temperature)
                water = profile.water(files.ctd, equation.substitute)
                return cast.adjusted - _computer(equation, profile, water, None)(equation)
    return np.full_like(cast.adjusted, np.nan)


@dataclass
class Verification:
    """How far a file's adjusted oxygen follows from its records."""

    adjusted_profiles: int = 0
    values: int = 0
    findings: list[Finding] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)

    @property
    def reason(self) -> str | None:
        """Why the values are not verified, or None if they are."""
        if any(finding.is_error for finding in self.findings):
            return "the values do not follow from the record"
        if not self.adjusted_profiles:
            return NOTHING_ADJUSTED
        return "; ".join(dict.fromkeys(self.obstacles)) or None


def verify_values(
    files: StationFiles, parameters: Sequence[str] = OXYGEN_PARAMETERS
) -> Verification:
    """Recompute every adjusted profile of every optode."""
    b, verification = files.b, Verification()
    for parameter in parameters:
        for index in b.profiles_with(parameter):
            if b.mode(index, parameter) in "AD":
                verification.adjusted_profiles += 1
                try:
                    _verify_profile(files, index, parameter, verification)
                except (FileError, ValueError) as error:
                    verification.obstacles.append(f"{parameter}: {error}")
    return verification


def _verify_profile(
    files: StationFiles, index: int, parameter: str, verification: Verification
) -> None:
    b = files.b
    require_structure(b.file, parameter)
    variable = f"{parameter}_ADJUSTED"
    adjusted = b.file.numbers(variable)[index]
    if np.isnan(adjusted).all():
        return
    written = recorded_equation(files, index, parameter)
    profile = b.profile(index, parameter, bool(written and written.equation.optode_temperature))
    stored = adjusted[profile.levels]
    there = ~np.isnan(stored)
    if not there.any():
        return
    if written is None:
        raise ValueError("no equation is recorded")
    equation = written.equation
    if equation.drifts and np.isnan(profile.juld):
        raise ValueError("no usable date for the drift")
    water = profile.water(files.ctd, equation.substitute) if equation.needs_ctd else None
    timing = profile.timing(water, equation.lag, there) if water and equation.lag else None
    if timing and timing.lag != equation.lag:
        raise ValueError(
            f"profile {index} no longer has the times or levels that corrected its lag"
        )
    expected, wrong = _compare(written, profile, water, timing, stored)
    if wrong.any() and equation.offset and not equation.optode_pressure:
        # The Coriolis DAC's records do not say that its f has the optode's pressure response.
        other = replace(written, equation=replace(equation, optode_pressure=True))
        if not _compare(other, profile, water, timing, stored)[1].any():
            message = "follows from the record only with the optode pressure convention"
            verification.findings.append(Finding("unstated-convention", message, variable, index))
            wrong[:] = False
    if wrong.any():
        worst = np.argmax(np.where(wrong, np.abs(stored - expected), -1))
        message = (
            f"does not follow from the recorded calibration: at level {profile.levels[worst]} "
            f"it is {stored[worst]:.3f} and should be {expected[worst]:.3f} umol/kg"
        )
        levels = tuple(profile.levels[wrong].tolist())
        verification.findings.append(Finding("recomputed-value", message, variable, index, levels))
    verification.values += int((there & np.isfinite(expected)).sum())
    if unknown := int((there & ~np.isfinite(expected)).sum()):
        raise ValueError(f"{unknown} values of profile {index} have no raw or CTD value to go by")


def _computer(
    form: Equation, profile: Profile, water: Water | None, timing: Timing | None
) -> Callable[[Equation], Floats]:
    """A function that gives a profile's adjusted values for any coefficients of this form."""
    temp, pres = (water.temp, water.pres) if water else [np.zeros_like(profile.raw)] * 2
    ppox, per_mbar = profile.raw, np.ones_like(profile.raw)
    if water and (form.offset or timing or form.substitute):
        per_mbar = profile.per_mbar(water, form)
        ppox = profile.sensed(water, form, per_mbar)
    return lambda equation: equation.apply(ppox, profile.juld, temp, pres, timing) * per_mbar


@np.errstate(all="ignore")
def _compare(
    written: Written, profile: Profile, water: Water | None, timing: Timing | None, stored: Floats
) -> tuple[Floats, Mask]:
    """The expected values, and the levels that no rounding of the coefficients can explain."""
    equation = written.equation
    compute = _computer(equation, profile, water, timing)
    expected = compute(equation)
    slack = written.tolerance + np.abs(expected) * float(np.finfo("f4").eps)
    gain_slack = np.zeros_like(expected)
    for name, size in written.rounding.items():
        nudged = replace(equation, **{name: getattr(equation, name) + size})
        shift = compute(nudged) - expected
        if name in _GAIN_TERMS:
            gain_slack += np.abs(shift) * np.sign(expected)
        else:
            slack += np.abs(shift)
    gap = stored - expected
    gap -= _common_share(gap, slack, gain_slack) * gain_slack
    return expected, np.abs(gap) > slack * (1 + 1e-9)


def _common_share(gap: Floats, slack: Floats, gain_slack: Floats) -> float:
    """The share of the gain's rounding, -1 to 1, that suits the most levels.

    A rounded gain is off by the same amount at every level. Allowing each level its own would let
    an altered value hide behind a gain written as 1.05.
    """
    ends = np.sort([(gap - slack) / gain_slack, (gap + slack) / gain_slack], axis=0)
    low, high = ends[:, np.isfinite(ends).all(axis=0)]
    candidates = np.append(np.clip(low, -1, 1), 0.0)
    suited = np.searchsorted(np.sort(low), candidates, "right")
    suited -= np.searchsorted(np.sort(high), candidates, "left")
    return float(candidates[np.argmax(suited)])
