"""CCHDO's CF-netCDF files, of bottles or of CTD casts."""

import re

import numpy as np

from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FileError, UsageError
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.opening import open_large
from argo_o2.references.grids import julds_of, unpacked
from argo_o2.references.ship.samples import (
    BAD_FLAGS,
    LEAKED_OR_MISFIRED,
    T68_PER_T90,
    UNCALIBRATED,
    Labels,
    Samples,
    ShipFile,
    known_unit,
    without_fills,
)
from argo_o2.text import columns
from argo_o2.text.header import column_key
from argo_o2.text.unit_spelling import unit_in_name

_BY_PROFILE, _BY_LEVEL = ("N_PROF",), ("N_PROF", "N_LEVELS")
_OXYGEN = re.compile(r"(ctd_)?oxygen(_(ml|umol)_l)?")
_TEMPERATURES = ("ctd_temperature", "ctd_temperature_68", "ctd_temperature_unk")
_SALINITIES = ("ctd_salinity", "bottle_salinity")


def read_cchdo(source: ShipFile) -> Samples:
    """Every level of every profile."""
    with open_large(source.path) as file:
        by_level = [name for name, dimensions in file.dimensions.items() if dimensions == _BY_LEVEL]
        if "pressure" not in by_level:
            raise FileError(
                f"{file.name} is netCDF, but not CCHDO's, which has pressure by N_PROF and N_LEVELS"
            )
        pres = _named(file, by_level, source.pres_column or "pressure", "--pres-column")
        if column_key(_unit(file, pres)) not in ("", *columns.PRES.units):
            raise UsageError(f"{file.name} has {pres} in {_unit(file, pres)}, not dbar")
        wanted = source.oxygen_column or _usual_oxygen(file, by_level)
        oxygen = _named(file, by_level, wanted, "--oxygen-column")
        stated = _unit(file, oxygen) and known_unit(_unit(file, oxygen), f"{file.name}, {oxygen}")
        is_sensor = oxygen.startswith("ctd_")
        flagged = _has(file, pres, BAD_FLAGS) | _has(file, oxygen, BAD_FLAGS)
        if is_sensor:
            flagged |= _has(file, oxygen, (UNCALIBRATED,))
        else:
            flagged |= _has(file, "bottle_number", LEAKED_OR_MISFIRED)
        # A profile is padded to the length of the longest.
        there = np.isfinite(_numbers(file, pres)) | np.isfinite(_numbers(file, oxygen))
        width = file.sizes["N_LEVELS"]
        labels = {
            role: Labels.of(_texts(file, name), width)
            for role, name in (("cruise", "expocode"), ("station", "station"))
            if name in file
        }
        julds = julds_of(file, "time") if "time" in file else _by_profile(file, "time")
        places = (julds, _by_profile(file, "longitude"), _by_profile(file, "latitude"))
        juld, lon, lat = (np.repeat(values, width)[there] for values in places)
        return Samples(
            str(source.path),
            oxygen,
            source.agreed_unit(oxygen, stated or _unit_of_name(oxygen)),
            is_sensor,
            _numbers(file, pres)[there],
            _numbers(file, oxygen)[there],
            _first_good(file, _TEMPERATURES)[there],
            _first_good(file, _SALINITIES)[there],
            flagged[there],
            juld,
            lon,
            lat,
            {role: Labels(texts, codes[there]) for role, (texts, codes) in labels.items()},
        )


def _usual_oxygen(file: NcFile, by_level: list[str]) -> str:
    """The titrations if there are any, and else the sensor's."""
    names = sorted(filter(_OXYGEN.fullmatch, by_level), key=lambda name: (name[0] == "c", name))
    filled = [name for name in names if np.isfinite(_numbers(file, name)).any()]
    return [*filled, *names, "oxygen"][0]


def _named(file: NcFile, by_level: list[str], wanted: str, option: str) -> str:
    """A variable by its own name, or by its name in an exchange file."""
    if wanted in by_level:
        return wanted
    for name in by_level:
        in_exchange = str(file.attributes(name).get("whp_name", name))
        if column_key(wanted) in (column_key(name), column_key(in_exchange)):
            return name
    raise UsageError(f"{file.name} has no {wanted!r} among {', '.join(by_level)}; see {option}")


def _unit(file: NcFile, name: str) -> str:
    attributes = file.attributes(name)
    return str(attributes.get("units") or attributes.get("whp_unit") or "").strip()


def _unit_of_name(name: str) -> str | None:
    """As in oxygen_umol_l, for a variable that has lost its units."""
    return unit_in_name(name) if _OXYGEN.fullmatch(name) else None


def _numbers(file: NcFile, name: str) -> Floats:
    return without_fills(unpacked(file.array(name).ravel(), file.attributes(name)))


def _by_profile(file: NcFile, name: str) -> Floats:
    if file.dimensions.get(name) != _BY_PROFILE:
        return np.full(file.sizes["N_PROF"], np.nan)
    return _numbers(file, name)


def _texts(file: NcFile, name: str) -> list[str]:
    if file.types[name] == "S1":
        return file.texts(name)
    return [str(value) for value in file.array(name).tolist()]


def _has(file: NcFile, name: str, flags: tuple[int, ...]) -> Mask:
    """The levels at which a variable has one of these flags. A missing flag is 9."""
    if file.dimensions.get(f"{name}_qc") != _BY_LEVEL:
        return np.zeros(file.sizes["N_PROF"] * file.sizes["N_LEVELS"], bool)
    return np.isin(np.nan_to_num(_numbers(file, f"{name}_qc"), nan=9), flags)


def _first_good(file: NcFile, names: tuple[str, ...]) -> Floats:
    """At each level, the first of these variables that has a good value."""
    found = np.full(file.sizes["N_PROF"] * file.sizes["N_LEVELS"], np.nan)
    for name in [name for name in names if file.dimensions.get(name) == _BY_LEVEL]:
        values = np.where(_has(file, name, BAD_FLAGS), np.nan, _numbers(file, name))
        if name.endswith("_68"):
            values /= T68_PER_T90
        found = np.where(np.isnan(found), values, found)
    return found
