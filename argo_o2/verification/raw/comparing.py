"""Compare each optode's raw oxygen in a B file with what its readings give."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from argo_o2.adjustment.profile import DOXY_RANGE
from argo_o2.argo.locating import Locator
from argo_o2.argo.names import current_spelling, parse_b_name
from argo_o2.argo.predeployment import Calibration, read_calibration
from argo_o2.argo.readings import Optode, RawCtd, Readings, oxygen_variables, read_raw_ctd
from argo_o2.argo.whole_float import StationFiles
from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FileError, describe
from argo_o2.verification.raw.departures import misprints
from argo_o2.verification.raw.explaining import (
    TOLERANCE,
    Explanation,
    explainer_for,
    percentile_99,
    too_few,
)
from argo_o2.verification.raw.verdicts import DIFFERS, MATCHES, NOT_RECOMPUTED, Comparison

_OF_A_DAMAGED_FILE = (FileError, OSError, ValueError, IndexError, TypeError)
_ENOUGH_OXYGEN = 20.0  # µmol/kg, for giving a difference in percent


@np.errstate(all="ignore")
def compare_optodes(
    files: StationFiles, locator: Locator, only: str | None = None
) -> list[Comparison]:
    """A comparison for each optode that has values. Nothing about it can fail the file."""

    @functools.cache
    def ctd() -> RawCtd:
        return read_raw_ctd(locator.core(files.path.parent, files.id), files.id)

    try:
        profile = files.id
    except _OF_A_DAMAGED_FILE:
        return of_unreadable(files.path)
    comparisons = []
    for variable in oxygen_variables(files.file):
        parameter = current_spelling(variable)
        try:
            if only in (None, parameter) and not np.isnan(files.file.numbers(variable)).all():
                comparisons.append(_of_optode(files, variable, ctd))
        except _OF_A_DAMAGED_FILE as error:
            comparisons.append(Comparison(parameter, NOT_RECOMPUTED, reason=describe(error)))
    none = Comparison(only or "DOXY", NOT_RECOMPUTED, reason="the file has no raw oxygen")
    return [one._replace(wmo=profile.wmo, cycle=profile.cycle) for one in comparisons or [none]]


def of_unreadable(path: Path) -> list[Comparison]:
    """The comparison of a file that cannot be read."""
    comparison = Comparison("DOXY", NOT_RECOMPUTED, reason="the file cannot be read")
    if profile := parse_b_name(path.name):
        return [comparison._replace(wmo=profile.wmo, cycle=profile.cycle)]
    return [comparison]


def _of_optode(files: StationFiles, variable: str, ctd: Callable[[], RawCtd]) -> Comparison:
    parameter = current_spelling(variable)
    if not (meta := files.meta):
        raise FileError(f"no meta file {files.id.wmo}_meta.nc (see --core-dir)")
    calibration = read_calibration(meta.calibrations, parameter)
    try:
        readings = Optode(files.file, variable, calibration).beside(ctd())
        comparison = compare(parameter, calibration, readings)
        if comparison.verdict == DIFFERS and _has_substitute_salinity(files):
            raise FileError("the data centre computed it with a substitute salinity (PSALproxy)")
    except FileError as error:
        comparison = Comparison(parameter, NOT_RECOMPUTED, reason=str(error))
    return comparison._replace(misprints=tuple(map(str, misprints(calibration))))


def _has_substitute_salinity(files: StationFiles) -> bool:
    name = "SCIENTIFIC_CALIB_COMMENT"
    return name in files.file and b"psalproxy" in files.file.array(name).tobytes().lower()


def compare(parameter: str, calibration: Calibration, readings: Readings) -> Comparison:
    """The verdict on some readings. Raises FileError if no level can be recomputed."""
    explainer, present = explainer_for(calibration), len(readings.doxy)
    if calibration.foil_at_ctd_temp:
        known = np.where(np.isnan(readings.optode_temp), readings.temp, readings.optode_temp)
        readings = replace(readings, optode_temp=known)
    readings, gaps = _comparable(readings, explainer.gaps(explainer.stated, readings))
    found = explainer.explain(readings, gaps)
    faults, habits = _causes(found, calibration) if found else ([], [])
    # A misprint in both places gives a perfect match, so the published constants decide.
    followed = [
        misprint
        for misprint in explainer.misprints
        if found
        and found.recipe[misprint.name] == misprint.stated
        and not explainer.reproduces(found.recipe | {misprint.name: misprint.usual}, readings)
    ]
    if followed:
        faults += [f"in the meta file and in the data, {misprint}" for misprint in followed]
        usual = {misprint.name: misprint.usual for misprint in explainer.misprints}
        gaps = explainer.gaps(explainer.stated | usual, readings)
    matches = found is not None and not faults
    return Comparison(
        parameter,
        MATCHES if matches else DIFFERS,
        round(percentile_99(gaps), 4),
        "; ".join(habits if matches else faults) or None,
        None if found else _why_no_cause(calibration, readings),
        percent=None if matches else _percent(readings, gaps),
        levels=len(gaps),
        left_out=present - len(gaps),
    )


def _comparable(readings: Readings, gaps: Floats) -> tuple[Readings, Floats]:
    """The levels that can be held against the data."""
    usable = np.isfinite(gaps) & (readings.doxy >= DOXY_RANGE[0]) & (readings.doxy <= DOXY_RANGE[1])
    # Beyond the CTD's levels each data centre has its own way, so a difference there says nothing.
    beyond = usable & readings.beyond_ctd
    if beyond.any() and (np.abs(gaps[beyond]) >= TOLERANCE).any():
        usable &= ~beyond
    if not usable.any():
        raise FileError("no level has oxygen in range, with the readings and CTD values to give it")
    return (readings, gaps) if usable.all() else (readings.at(usable), gaps[usable])


def _percent(readings: Readings, gaps: Floats) -> tuple[float, float] | None:
    recomputed = readings.doxy - gaps
    enough = recomputed > _ENOUGH_OXYGEN
    shares = np.sort(100 * gaps[enough] / recomputed[enough])
    odd = len(shares) // 100
    return (float(shares[odd]), float(shares[-1 - odd])) if len(shares) else None


def _causes(found: Explanation, calibration: Calibration) -> tuple[list[str], list[str]]:
    """The faults and the habits."""
    faults = [departure.text for departure in found.departures if not departure.habit]
    if "PhaseCoef0" in found.fitted:
        value = found.fitted["PhaseCoef0"]
        faults.insert(0, f"the meta file lacks PhaseCoef0, for which the data fit {value:.4f}")
    elif found.fitted and calibration.rounding:
        faults.insert(0, "the meta file's coefficients are rounded to too few decimals")
    habits = [departure.text for departure in found.departures if departure.habit]
    if found.fitted.keys() & calibration.last_digits.keys():
        habits.append("the meta file gives the polynomial with six digits, and the data have more")
    if found.recipe["exponential_pcorr"] and not found.recipe["Pcoef1"]:
        habits.append("the SBE63's old pressure term is used, as the meta file says")
    return faults, habits


def _why_no_cause(calibration: Calibration, readings: Readings) -> str:
    if too_few(readings):
        return "there are too few levels to tell the cause"
    if calibration.rounding:
        return "no known cause explains it, but the meta file's coefficients are rounded"
    return "no known cause explains it"
