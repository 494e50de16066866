"""What core, B and meta files all say of the float and its stations."""

import math

import numpy as np

from argo_o2.adjustment.flags import BAD
from argo_o2.argo.names import ProfileId
from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FileError
from argo_o2.netcdf.file import NcFile

ARGO_ERA = (17167.0, 54787.0)  # 1997 to 2100 in days since 1950


def require_type(file: NcFile, data_type: str) -> None:
    """Refuse a file whose DATA_TYPE is another."""
    found = file.text("DATA_TYPE") if "DATA_TYPE" in file else "none"
    if found.lower() != data_type.lower():
        raise FileError(
            f"{file.name} is the wrong type of file: DATA_TYPE {found!r}, not {data_type!r}"
        )


def profile_id(file: NcFile) -> ProfileId:
    """The float, cycle and direction of a file's first profile."""
    if not file.sizes.get("N_PROF"):
        raise FileError(f"{file.name} has no profile")
    cycle, direction = int(file.array("CYCLE_NUMBER")[0]), chr(file.array("DIRECTION")[0])
    return ProfileId(file.text("PLATFORM_NUMBER", 0), cycle, direction)


def require_profile(file: NcFile, expected: ProfileId) -> None:
    """Refuse a file of another float, cycle or direction."""
    if (found := profile_id(file)) != expected:
        raise FileError(f"{file.name} is mismatched: it holds {found}, not {expected}")


def profile_date(file: NcFile, profile: int) -> float:
    """JULD, or NaN if it is missing, flagged bad or impossible."""
    juld = float(file.array("JULD")[profile])
    usable = ARGO_ERA[0] <= juld <= ARGO_ERA[1] and file.array("JULD_QC")[profile] != BAD
    return juld if usable else math.nan


def position(file: NcFile, profile: int) -> tuple[float, float]:
    """Longitude and latitude, or NaN if they are missing or flagged bad."""
    lon, lat = float(file.array("LONGITUDE")[profile]), float(file.array("LATITUDE")[profile])
    usable = abs(lon) <= 360 and abs(lat) <= 90 and file.array("POSITION_QC")[profile] != BAD
    return (lon, lat) if usable else (math.nan, math.nan)


def measurement_times(file: NcFile) -> Floats | None:
    """MTIME by profile and level, with NaN where it is missing or flagged bad."""
    if file.dimensions.get("MTIME") != ("N_PROF", "N_LEVELS"):
        return None
    times = file.numbers("MTIME")
    return np.where(file.array("MTIME_QC") == BAD, np.nan, times) if "MTIME_QC" in file else times


def require_float(file: NcFile, wmo: str) -> None:
    """Refuse a meta or trajectory file of another float."""
    if (found := file.text("PLATFORM_NUMBER")) != wmo:
        raise FileError(f"{file.name} is mismatched: it is of float {found}, not {wmo}")
