"""Find each float's last delayed-mode cycle, and the adjustment that can be carried on from it."""

import functools
import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from argo_o2.adjustment.flags import BAD, COUNTED_AS_GOOD
from argo_o2.adjustment.substitute import blames_salinity
from argo_o2.argo.bfile import Record
from argo_o2.argo.locating import Locator
from argo_o2.argo.names import ProfileId, parse_b_name
from argo_o2.argo.provenance import (
    ATTRIBUTE,
    DOUBTED,
    QC_2,
    Decisions,
    Provenance,
    latest_provenance,
)
from argo_o2.argo.whole_float import StationFiles
from argo_o2.coefficients.adjusted_file import read_adjusted_file
from argo_o2.coefficients.source import Source
from argo_o2.errors import CoefficientError, FileError, describe
from argo_o2.netcdf.opening import open_whole
from argo_o2.planning.salinity import SubstituteFinder
from argo_o2.planning.targets import BAD_THROUGHOUT
from argo_o2.settings.request import Request
from argo_o2.system.workers import map_in_order, worker_count
from argo_o2.verification.recompute import verify_values

logger = logging.getLogger(__name__)
_MOST = 0.5
_FAILED = "so the sensor may have failed"
_SUBSTITUTE = "see --substitute-salinity own"
_DOUBTED = (
    "by an operator's flag; its salinity is bad too, and if that was the only cause, "
    "name it in the flag's reason or in --comment"
)


@dataclass(frozen=True)
class Delayed:
    """A float's last delayed-mode profile, and its adjustment or why none is carried on."""

    profile: ProfileId | None  # None if a file that could be the last one cannot be read
    source: Source | None = None
    reason: str = ""
    date: str = ""  # of its calibration
    blames_ctd: bool = False  # whether it has no good level for a cause that spares later cycles
    had_rows: bool = False  # whether a flag table was applied to it
    made: Decisions | None = None
    had_qc_2: bool = False  # whether it says that all its levels were given flag 2
    failed: bool = True  # or else the reason is one that an operator meant

    @property
    def when(self) -> tuple[Any, ...]:
        """What is greater for later delayed mode."""
        return (*self.profile.order, self.date) if self.profile else ()


@dataclass(frozen=True)
class _Float:
    parameter: str
    directories: list[Path]  # of its inputs
    output: Path
    last_mended: float  # the last cycle whose bad salinity the run would mend
    candidates: list[list[Path]]  # the BD files of each profile, from the last profile back


def last_delayed(
    directories: Mapping[str, list[Path]],
    request: Request,
    locator: Locator,
    salinity: SubstituteFinder,
) -> dict[str, Delayed]:
    """For each of these floats that has delayed-mode oxygen, its last such profile.

    Whole directories are searched, so the result does not depend on which files a run was given.
    """
    listing = functools.cache(_bd_files)
    floats = {}
    for wmo, places in directories.items():
        output = request.directory_of(wmo)
        found = (pair for place in (*places, output) for pair in listing(place).get(wmo, []))
        if candidates := _newest_first(found):
            own = request.of_float(wmo)
            mended = salinity.last_mended(own.substitute_salinity, wmo)
            floats[wmo] = _Float(own.parameter, places, output, mended, candidates)
    results = map_in_order(
        functools.partial(_search, locator=locator),
        list(floats.values()),
        worker_count(request.jobs, len(floats)),
        lambda _, cause: Delayed(None, reason=cause),
    )
    return {wmo: found for wmo, found in zip(floats, results, strict=True) if found}


def _bd_files(directory: Path) -> dict[str, list[tuple[ProfileId, Path]]]:
    files: dict[str, list[tuple[ProfileId, Path]]] = {}
    for name in os.listdir(directory) if directory.is_dir() else []:
        if name.startswith("BD") and (profile := parse_b_name(name)):
            files.setdefault(profile.wmo, []).append((profile, directory / name))
    return files


def _newest_first(files: Iterable[tuple[ProfileId, Path]]) -> list[list[Path]]:
    by_time: dict[tuple[int, bool], list[Path]] = {}
    for profile, path in files:
        by_time.setdefault(profile.order, []).append(path)
    return [by_time[order] for order in sorted(by_time, reverse=True)]


def _search(job: _Float, locator: Locator) -> Delayed | None:
    locator = locator.also_in(job.directories)
    last: Delayed | None = None
    for rivals in job.candidates:
        dated = []
        for path in rivals:
            try:
                with open_whole(path) as file:
                    files = StationFiles(path, file, locator)
                    foreign = path.parent == job.output and not file.global_text(ATTRIBUTE)
                    if not foreign and files.b.highest_mode(job.parameter) == "D":
                        judged = _judged(files, job.parameter, files.id.cycle <= job.last_mended)
                        dated.append(replace(judged, date=_calibrated(files, job.parameter)))
            except Exception as error:
                logger.debug("%s could not be read", path, exc_info=True)
                return Delayed(
                    None, reason=f"cannot find the last delayed-mode cycle: {describe(error)}"
                )
        if dated:  # the input and our output may both have this profile
            found = max(reversed(dated), key=lambda one: one.date)
            last = last or found
            if not found.blames_ctd:  # or else the adjustment before it still holds
                return replace(found, profile=last.profile, date=last.date)
    return last


def _calibrated(files: StationFiles, parameter: str) -> str:
    """When the oxygen was last adjusted. DATE_UPDATE moves with the other parameters too."""
    return files.b.calibration_date(parameter) or files.file.text("DATE_UPDATE")


def _judged(files: StationFiles, parameter: str, substitutes: bool) -> Delayed:
    profile, name = files.id, files.path.name
    flags = files.file.array(f"{parameter}_ADJUSTED_QC")[files.b.primary(parameter)].tobytes()
    provenance = latest_provenance(files.path, files.file)
    if not any(flag in flags for flag in COUNTED_AS_GOOD) and (
        spoilt := _spoilt(files, parameter, provenance, substitutes)
    ):
        return spoilt
    try:
        source = read_adjusted_file(files, parameter)
    except CoefficientError as error:
        return Delayed(profile, reason=f"nothing can be carried on from {error}")
    verification = verify_values(files, [parameter])
    if verification.reason:
        faults = [finding for finding in verification.findings if finding.is_error]
        cause = (
            f"its record does not reproduce its own values: {faults[0]}"
            if faults
            else f"its record cannot be verified: {verification.reason}"
        )
        return Delayed(profile, reason=f"nothing can be carried on from {name}, as {cause}")
    if verification.findings:  # the values follow only with the optode pressure convention
        (entry,) = source.entries
        entry = replace(entry, equation=replace(entry.equation, optode_pressure=True))
        source = replace(source, entries=(entry,))
    made = provenance and provenance.decisions.get(parameter)
    had_rows = bool(made.rows if made else provenance and int(provenance.rows or 0))
    had_qc_2 = bool(provenance and provenance.says(QC_2))
    return Delayed(profile, source, had_rows=had_rows, made=made, had_qc_2=had_qc_2, failed=False)


def _is_doubted(provenance: Provenance, record: Record) -> bool:
    """Whether an operator flagged a profile 3 or 4, for another reason than its salinity."""
    if provenance.recipe:
        return provenance.says(DOUBTED)
    # Earlier releases left only the reasons of a flag table, as the comment of a condemned cycle.
    condemned = not record.has_numbers and BAD_THROUGHOUT not in record.comment
    return condemned and not blames_salinity(*record.comment.split("; "))


def _spoilt(
    files: StationFiles, parameter: str, provenance: Provenance | None, substitutes: bool
) -> Delayed | None:
    """Why a profile has no good level. None if a substitute lets its own record be carried on."""
    newest = files.b.newest_record(index := files.b.primary(parameter), parameter)
    doubted = bool(provenance and newest and _is_doubted(provenance, newest[1]))
    profile = files.b.profile(index, parameter)
    try:
        water = profile.water(files.ctd)
    except FileError as error:
        if doubted:
            return _without_good_levels(files.id, _FAILED)
        return Delayed(
            files.id, reason=f"nothing can be carried on from {files.path.name}: {error}"
        )
    sound = (profile.raw_flags != BAD) & profile.in_range(profile.raw)
    no_water, salty = (
        bool(len(sound) and (bad & sound).mean() > _MOST)
        for bad in (water.bad_temp | water.bad_pres, water.doubtful_psal)
    )
    made = provenance and provenance.decisions.get(parameter)
    if (
        made
        and not (salty or made.rows or made.marks or made.kept)
        and 2 * sound.sum() > len(sound)
    ):
        no_water = True  # when it was adjusted, as nothing else can have made it bad
    if doubted or not (no_water or salty):
        return _without_good_levels(files.id, _DOUBTED if salty else _FAILED)
    if not (no_water or substitutes):
        return _without_good_levels(files.id, f"because its salinity is bad; {_SUBSTITUTE}")
    if not no_water and newest and newest[1].has_numbers:
        return None
    fault = "temperature or pressure" if no_water else "salinity"
    cause = f"because its {fault} is bad; no earlier cycle has an adjustment"
    return replace(_without_good_levels(files.id, cause), blames_ctd=True)


def _without_good_levels(profile: ProfileId, cause: str) -> Delayed:
    reason = (
        f"nothing is carried on from cycle {profile.cycle} of float {profile.wmo}, the last in "
        f"delayed mode: it has no good level, {cause}"
    )
    return Delayed(profile, reason=reason, failed=False)
