"""An adjusted B file as a source: its newest record, to be carried on to other profiles."""

import contextlib
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from argo_o2.adjustment import substitute
from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.flags import GOOD, PROBABLY_GOOD
from argo_o2.adjustment.lag import Lag
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.argo.provenance import QC_2, latest_provenance, read_provenance
from argo_o2.argo.whole_float import StationFiles
from argo_o2.chemistry.arrays import Floats
from argo_o2.coefficients.records import intended_lag, newest_equation
from argo_o2.coefficients.source import FIRST_LOOK, Entry, Source
from argo_o2.errors import CoefficientError, FileError
from argo_o2.messages import warning
from argo_o2.text.dates import parse_date
from argo_o2.text.juld import to_juld

KIND = "adjusted-file"
# Earlier releases could cut the caveat off a long comment.
_FIRST_LOOK = re.compile(f"{FIRST_LOOK}|in-air data vs. a constant")
# As Uncertainty.text writes it. The Coriolis DAC words a plain partial pressure in the same way.
# The last mention counts, since an operator's own words come first.
_WORDED = re.compile(
    r".*(?:PPOX_ERROR (?:of|=) (?P<mbar>\d[\d.]*) mbar|error (?P<percent>\d[\d.]*)% of the value)"
    r"(?: plus (?P<growth>\d[\d.]*) mbar/year after (?P<since>\d{14}))?(?P<rest>.*)"
)
_FEWEST_LEVELS = 3
_SLACK = (0.005, 0.002)  # µmol/kg for a rounded error, and a share for another tool's constants
_DEFAULT = "so --error applies (by default 10 mbar)"


def read_adjusted_file(files: StationFiles, parameter: str) -> Source:
    """The newest record of `parameter` in a B file."""
    b, path = files.b, files.path
    adjusted = [index for index in b.profiles_with(parameter) if b.mode(index, parameter) in "AD"]
    try:
        found = {i: written for i in adjusted if (written := newest_equation(b, i, parameter))}
        if not found:
            raise ValueError(f"it records no adjustment of {parameter}; use another cycle")
        index = primary if (primary := b.primary(parameter)) in found else min(found)
        equation = found[index].equation
        error, optode_pressure, doubt = _stated_error(files, index, parameter, equation)
        comment = next(b.records(index, parameter))[1].comment
        lag = equation.lag or intended_lag(comment)
    except ValueError as cause:
        raise CoefficientError(f"{path}: {cause}") from None
    if len({replace(written.equation, lag=None) for written in found.values()}) > 1:
        raise CoefficientError(f"{path}: its profiles record different adjustments of {parameter}")
    caveat = f", {FIRST_LOOK}" if _FIRST_LOOK.search(comment) else ""
    if equation.substitute:
        origin = (said[1] or "") if (said := substitute.COMMENT.search(comment)) else ""
        stated = replace(equation.substitute, unpumped=substitute.UNPUMPED, origin=origin)
        equation = replace(equation, substitute=stated)
    entry = Entry(
        replace(equation, optode_pressure=optode_pressure, lag=lag and Lag(lag.seconds)),
        files.id.wmo,
        comment=f"Adjustment carried on from cycle {files.id.cycle}{caveat}",
        flag=_best_flag(files, list(found), parameter, bool(equation.substitute)),
        error=error,
        drift_from=found[index].drift_from,
    )
    doubts = (warning("error-not-stated", doubt),) if doubt else ()
    return Source(str(path), KIND, (entry,), error_messages=doubts)


def _best_flag(files: StationFiles, indices: list[int], parameter: str, substituted: bool) -> int:
    """2 if the file gives no level a better flag, and not just for its substitute salinity."""
    flags = files.file.array(f"{parameter}_ADJUSTED_QC")
    if GOOD in flags[indices]:
        return GOOD
    provenance = latest_provenance(files.path, files.file)
    if provenance and provenance.says(QC_2):
        return PROBABLY_GOOD
    if PROBABLY_GOOD not in flags[indices]:
        return GOOD
    if not substituted:
        return PROBABLY_GOOD
    with contextlib.suppress(FileError):
        for profile in (files.b.profile(index, parameter) for index in indices):
            measured = ~profile.water(files.ctd).doubtful_psal
            if PROBABLY_GOOD in flags[profile.index, profile.levels[measured]]:
                return PROBABLY_GOOD
    return GOOD


class _Stated(NamedTuple):
    """An error, if one is known, and whether it follows the optode pressure convention."""

    error: Uncertainty | None
    optode_pressure: bool
    doubt: str = ""


def _stated_error(files: StationFiles, index: int, parameter: str, equation: Equation) -> _Stated:
    """The error of one adjusted profile. Raises ValueError."""
    worded = _WORDED.search(next(files.b.records(index, parameter))[1].comment)
    own = read_provenance(files.file)
    if (
        worded
        and own
        and (own.parameter, own.updated) == (parameter, files.b.calibration_date(parameter))
    ):
        return _as_worded(worded, equation.optode_pressure)  # our own record leaves nothing open
    profile = files.b.profile(index, parameter, equation.optode_temperature)
    values, errors = (
        files.file.numbers(f"{parameter}_{name}")[index, profile.levels]
        for name in ("ADJUSTED", "ADJUSTED_ERROR")
    )
    errors = np.abs(errors)  # a share of a value below zero may have kept its sign
    error, convention, lack = None, equation.optode_pressure, ""
    if percent := _constant(errors, np.abs(values) / 100):
        error = Uncertainty(percent, percent=True)
    elif not (worded and worded["percent"]):
        try:
            water = profile.water(files.ctd)
        except FileError:
            lack = ", and without its core file none in mbar can be recognised"
        else:
            # The Coriolis DAC's records do not say that its f has the optode's pressure response.
            for optode in dict.fromkeys((convention, True)):
                with np.errstate(all="ignore"):
                    per_mbar = profile.per_mbar(water, replace(equation, optode_pressure=optode))
                if mbar := _constant(errors, per_mbar):
                    error, convention = Uncertainty(mbar), optode
                    break
    if worded:
        return _as_worded(worded, convention)
    cause = lack or ", and its errors are no constant share or number of mbar"
    return _Stated(
        error, convention, "" if error else f"its record states no error{cause}, {_DEFAULT}"
    )


def _constant(errors: Floats, unit: Floats) -> float | None:
    """The shortest number of units that gives the error at every level, if there is one."""
    known = np.isfinite(errors + unit) & (unit > 0)
    if known.sum() < _FEWEST_LEVELS:
        return None
    errors, unit = errors[known], unit[known]
    for places in range(4):
        size = round(float(errors.sum() / unit.sum()), places)
        if (
            0 < size <= 100
            and (np.abs(errors - size * unit) <= _SLACK[0] + _SLACK[1] * errors).all()
        ):
            return size
    return None


def _as_worded(match: re.Match[str], convention: bool) -> _Stated:
    since = to_juld(parse_date(match["since"])) if match["since"] else 0.0
    size = float(match["mbar"] or match["percent"])
    error = Uncertainty(size, bool(match["percent"]), float(match["growth"] or 0), since)
    undated = "its error grows from a date that it does not state; see --error-growth"
    return _Stated(error, convention, undated if "year" in match["rest"] else "")
