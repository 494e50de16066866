"""What the Argo manuals ask of a B file, and the GDAC does not check."""

from collections.abc import Iterator

import numpy as np

from argo_o2.adjustment.flags import wants_flag_3
from argo_o2.argo.bfile import BFile
from argo_o2.argo.names import OXYGEN_PARAMETERS
from argo_o2.argo.rules.finding import Finding
from argo_o2.argo.rules.structure import Groups

_CODES = {
    "HISTORY_STEP": {"ARCA", "ARDU", "ARFM", "ARGQ", "ARSQ", "ARUP", "COOA", "IGO3", "RFMT"},
    "HISTORY_ACTION": {"CF", "CR", "CV", "DC", "ED", "IP", "NG", "PE", "QC", "QCF$", "QCP$"}
    | {"SV", "TE", "UP"},
}


def manuals(b: BFile, groups: Groups) -> Iterator[Finding]:
    """Delayed mode is fully recorded, codes are known, and raw oxygen is not called good."""
    file, count = b.file, len(b.stations)
    for name, codes in _CODES.items():
        entries = file.texts(name)
        for code in sorted(set(entries) - codes - {""}):
            profile = entries.index(code) % count
            yield Finding("history-code", f"{code!r} is not in Argo's table", name, profile)
    for profile, names in enumerate(b.stations):
        if b.data_mode(profile) == "D":
            yield from _delayed_mode(b, profile, groups)
        for slot in range(file.sizes["N_CALIB"]):
            if set(b.slot_names(profile, slot)) - {""} != set(names) - {""}:
                message = f"N_CALIB slot {slot} does not list the STATION_PARAMETERS"
                yield Finding("calibration-parameters", message, "PARAMETER", profile)
    for parameter in [name for name in OXYGEN_PARAMETERS if name in groups]:
        wrong = wants_flag_3(file.array(f"{parameter}_QC"))
        wrong &= file.array(parameter) != file.fill(parameter)
        for row in np.flatnonzero(wrong.any(axis=1)).tolist():
            message = "unadjusted oxygen should have flag 3 (adjust --reflag-raw sets it)"
            levels = tuple(np.flatnonzero(wrong[row]).tolist())
            yield Finding("raw-oxygen-flag", message, f"{parameter}_QC", row, levels)


def _delayed_mode(b: BFile, profile: int, groups: Groups) -> Iterator[Finding]:
    file = b.file
    if file.text("DATA_STATE_INDICATOR", profile) not in ("2C", "2C+"):
        message = "should be 2C or 2C+ in delayed mode"
        yield Finding("delayed-state", message, "DATA_STATE_INDICATOR", profile)
    if not file.array("HISTORY_DATE")[:, profile].tobytes().strip(b" \0"):
        yield Finding("delayed-history", "delayed mode needs a record", "HISTORY_DATE", profile)
    for parameter in b.stations[profile]:
        if groups.get(parameter) and b.mode(profile, parameter) == "D":
            newest = b.newest_record(profile, parameter)
            if newest is None or not all(newest[1]):
                message = "delayed mode needs all four SCIENTIFIC_CALIB fields"
                yield Finding("delayed-calibration", message, parameter, profile)
