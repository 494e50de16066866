"""Read the CTD data of a core file."""

from pathlib import Path

import numpy as np

from argo_o2.adjustment.ctd import Ctd, Measured
from argo_o2.adjustment.flags import BLANK, Mask
from argo_o2.argo.identity import measurement_times, require_profile, require_type
from argo_o2.argo.names import ProfileId
from argo_o2.errors import FileError
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.skimming import skim

_NEEDED = {
    *("DATA_TYPE", "PLATFORM_NUMBER", "CYCLE_NUMBER", "DIRECTION", "DATA_MODE"),
    *("VERTICAL_SAMPLING_SCHEME", "MTIME", "MTIME_QC"),
    *(
        name + end
        for name in ("PRES", "TEMP", "PSAL")
        for end in ("", "_QC", "_ADJUSTED", "_ADJUSTED_QC")
    ),
}


def read_ctd(
    path: Path, profile: ProfileId, data: bytes | None = None, with_times: bool = True
) -> Ctd:
    """The best pressure, temperature and salinity in the core file of `profile`."""
    with skim(path, _NEEDED, data) as file:
        require_type(file, "Argo profile")
        require_profile(file, profile)
        modes = file.array("DATA_MODE")
        adjusted = ((modes == ord("A")) | (modes == ord("D")))[:, np.newaxis]
        schemes = file.texts("VERTICAL_SAMPLING_SCHEME")
        continuous = [s.lower().startswith(("primary", "near-surface")) for s in schemes]
        pres, temp, psal = (_best(file, name, adjusted) for name in ("PRES", "TEMP", "PSAL"))
        return Ctd(
            file.numbers("PRES"),
            pres,
            temp,
            psal,
            np.array(continuous),
            measurement_times(file) if with_times else None,
            file.numbers("PSAL"),
        )


def _best(file: NcFile, name: str, adjusted: Mask) -> Measured:
    values, flags = file.numbers(name), file.array(f"{name}_QC")
    if adjusted.any():
        better, its_flags = file.numbers(f"{name}_ADJUSTED"), file.array(f"{name}_ADJUSTED_QC")
        values = np.where(adjusted & ~np.isnan(better), better, values)
        flags = np.where(adjusted & (its_flags != BLANK), its_flags, flags)
    if not flags.all() and ((flags == 0) & ~np.isnan(values)).any():
        raise FileError(f"{file.name} is damaged: {name} has NUL for flags; fetch it again")
    return Measured(values, flags)
