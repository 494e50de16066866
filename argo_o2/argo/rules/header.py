"""Rules on a file's name, version, modes and dates, and on each profile's float and position."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from argo_o2.argo.bfile import MODES, BFile
from argo_o2.argo.identity import ARGO_ERA, profile_id
from argo_o2.argo.names import PLATFORM_PATTERN
from argo_o2.argo.rules.finding import Finding
from argo_o2.netcdf.file import NcFile
from argo_o2.text.juld import EPOCH, from_stamp, to_juld, to_stamp

_LEEWAY = timedelta(hours=24)
_CONSTANTS = {"FORMAT_VERSION": "3.1", "REFERENCE_DATE_TIME": to_stamp(EPOCH)}
_PLATFORM = re.compile(PLATFORM_PATTERN)
_STATES = ("0A", "1A", "2B", "2B+", "2C", "2C+", "3B", "3C")
_DATED = "01258"  # the GDAC looks at a profile's dates only under these flags
_MISSING = 99990.0  # it takes any larger date or coordinate for fill


def file_name(b: BFile, name: str) -> Iterator[Finding]:
    """The name follows from the modes and the first profile."""
    if (right := profile_id(b.file).file_name(b.prefix)) != name:
        yield Finding("file-name", f"its content calls for the name {right}")


def modes(b: BFile) -> Iterator[Finding]:
    """Modes are valid and agree, and a delayed-mode profile has its mission."""
    file = b.file
    for profile in range(len(b.stations)):
        pres_modes = "R" if "PARAMETER_DATA_MODE" in file else " "
        mode, stated = b.data_mode(profile), b.stated_modes(profile)
        highest = max(stated, key=MODES.find, default=" ")
        if mode not in MODES:
            yield Finding("data-mode", f"is {mode!r}, not R, A or D", "DATA_MODE", profile)
        elif highest in MODES and highest != mode:
            message = f"is {mode}, but the highest PARAMETER_DATA_MODE is {highest}"
            yield Finding("data-mode", message, "DATA_MODE", profile)
        for parameter, its_mode in zip(b.stations[profile], stated, strict=True):
            if its_mode not in (pres_modes if parameter == "PRES" else "RAD "):
                message = f"{its_mode!r} is no mode for {parameter or 'an unused entry'}"
                yield Finding("parameter-mode", message, "PARAMETER_DATA_MODE", profile)
        mission = "CONFIG_MISSION_NUMBER"
        unset = mode == "D" and file.array(mission)[profile] == file.fill(mission)
        if unset and file.array("CYCLE_NUMBER")[profile] != 0:
            yield Finding("mission-number", "must be set in delayed mode", mission, profile)


def dates(file: NcFile, modified: datetime) -> Iterator[Finding]:
    """Dates are well formed and in a possible order."""
    created, updated = (from_stamp(file.text(name)) for name in ("DATE_CREATION", "DATE_UPDATE"))
    for name, time in (("DATE_CREATION", created), ("DATE_UPDATE", updated)):
        if time is None:
            yield Finding("date-format", f"{file.text(name)!r} is not YYYYMMDDHHMMSS", name)
    if updated and created and updated < created:
        yield Finding("date-order", "is before DATE_CREATION", "DATE_UPDATE")
    if updated and updated - modified > _LEEWAY:
        yield Finding("date-order", "is over 24 h after the file was last modified", "DATE_UPDATE")
    for name in ("HISTORY_DATE", "SCIENTIFIC_CALIB_DATE"):
        stamps, shape = file.texts(name), file.shape(name)
        for stamp in sorted(set(stamps) - {""}):
            time = from_stamp(stamp)
            if time is None:
                rule, message = "date-format", f"{stamp!r} is not YYYYMMDDHHMMSS"
            elif updated and time - updated > _LEEWAY:
                rule, message = "date-order", f"{stamp} is over 24 h after DATE_UPDATE"
            else:
                continue
            at = stamps.index(stamp)
            profile = at % shape[1] if name == "HISTORY_DATE" else at // (shape[1] * shape[2])
            yield Finding(rule, message, name, profile)


def constants(file: NcFile) -> Iterator[Finding]:
    """The file is of version 3.1, and counts its days from 1950."""
    for name, right in _CONSTANTS.items():
        if (found := file.text(name)) != right:
            yield Finding("format-constant", f"is {found!r}, not {right}", name)


def stations(b: BFile) -> Iterator[Finding]:
    """Each profile says whose it is, which way it went, and how it was sampled."""
    file = b.file
    names = ("PLATFORM_NUMBER", "DATA_STATE_INDICATOR", "VERTICAL_SAMPLING_SCHEME")
    for profile, (wmo, state, scheme) in enumerate(zip(*map(file.texts, names), strict=True)):
        if not _PLATFORM.fullmatch(wmo):
            message = f"{wmo!r} is not five digits, or seven whose second is 9"
            yield Finding("platform-number", message, names[0], profile)
        if (direction := chr(file.array("DIRECTION")[profile])) not in "AD":
            yield Finding(
                "station-direction", f"is {direction!r}, not A or D", "DIRECTION", profile
            )
        for name in ("JULD_QC", "POSITION_QC"):
            if chr(file.array(name)[profile]) == " ":
                yield Finding("blank-field", "is blank", name, profile)
        # A profile without data may leave these blank.
        needed = bool(state and scheme) or (file.array("PRES")[profile] != file.fill("PRES")).any()
        if state not in _STATES and (state or needed):
            message = f"is {state!r}, not one of {' '.join(_STATES)}"
            yield Finding("data-state", message, names[1], profile)
        if needed and not scheme:
            yield Finding("blank-field", "is blank", names[2], profile)
        if needed and "PRES" not in b.stations[profile]:
            yield Finding("unlisted-data", "does not list PRES", "STATION_PARAMETERS", profile)


def station_dates(file: NcFile) -> Iterator[Finding]:
    """A date that is flagged as good is there and is possible, as is that of its position."""
    created = from_stamp(file.text("DATE_CREATION"))
    if created and to_juld(created) < ARGO_ERA[0]:
        yield Finding("date-order", "is before 1997", "DATE_CREATION")
    for profile, juld in enumerate(file.array("JULD").tolist()):
        if (flag := chr(file.array("JULD_QC")[profile])) not in _DATED:
            continue
        if juld > _MISSING:
            yield Finding("station-date", f"is fill, but its flag is {flag}", "JULD", profile)
            continue
        if juld < ARGO_ERA[0]:
            yield Finding("station-date", "is before 1997", "JULD", profile)
        elif created and juld > to_juld(created) + 1:
            yield Finding("station-date", "is over a day after DATE_CREATION", "JULD", profile)
        if file.array("JULD_LOCATION")[profile] > _MISSING and any(
            file.array(name)[profile] < _MISSING for name in ("LATITUDE", "LONGITUDE")
        ):
            yield Finding("station-date", "is fill beside a position", "JULD_LOCATION", profile)
