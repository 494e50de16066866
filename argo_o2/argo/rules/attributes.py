"""Rules on the attributes of the oxygen variables."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from argo_o2.adjustment.profile import DOXY_RANGE, PPOX_RANGE
from argo_o2.argo.rules.finding import Finding
from argo_o2.netcdf.file import NcFile

_ANY = object()
_FORMATS = {"_FillValue": 99999, "C_format": _ANY, "FORTRAN_format": _ANY}
_FLAG = {"long_name": "quality flag", "conventions": "Argo reference table 2", "_FillValue": b" "}
_ERROR_NAME = (
    "Contains the error on the adjusted values as determined by the delayed mode QC process"
)
_OXYGEN: dict[str, dict[str, Any]] = {
    "DOXY": {
        "long_name": "Dissolved oxygen",
        "standard_name": "moles_of_oxygen_per_unit_mass_in_sea_water",
        "units": "micromole/kg",
        "valid_min": DOXY_RANGE[0],
        "valid_max": DOXY_RANGE[1],
    },
    "PPOX_DOXY": {
        "long_name": "Partial pressure of oxygen",
        "units": "millibar",
        "valid_min": PPOX_RANGE[0],
        "valid_max": PPOX_RANGE[1],
    },
    "TEMP_DOXY": {
        "long_name": "Sea temperature from oxygen sensor ITS-90 scale",
        "standard_name": "temperature_of_sensor_for_oxygen_in_sea_water",
        "units": "degree_Celsius",
        "valid_min": -2,
        "valid_max": 40,
    },
}
OXYGEN_NAME = re.compile(rf"({'|'.join(_OXYGEN)})(_?\d)?")


def attribute_faults(file: NcFile, members: tuple[str, ...], family: str) -> Iterator[Finding]:
    """The faults of a parameter's variables, given as value, flag, grade and the adjusted three."""
    value = _OXYGEN[family]
    grade = {
        "long_name": f"Global quality flag of {members[0]} profile",
        "conventions": "Argo reference table 2a",
        "_FillValue": b" ",
    }
    error = {"long_name": _ERROR_NAME, "units": value["units"]} | _FORMATS
    wanted: tuple[dict[str, Any], ...] = (
        value | _FORMATS,
        _FLAG,
        grade,
        value | _FORMATS,
        _FLAG,
        error,
    )
    for name, attributes in zip(members, wanted, strict=False):
        found = file.attributes(name) if name in file else attributes
        for key, right in attributes.items():
            if key not in found:
                yield Finding("attribute", f"has no {key}", name)
            elif right is not _ANY and (isinstance(found[key], np.ndarray) or found[key] != right):
                yield _difference(name, key, found[key], right)


def _difference(name: str, key: str, found: Any, right: Any) -> Finding:
    if isinstance(found, str) and isinstance(right, int | float):
        return Finding("old-attribute", f"{key} is the text {found!r}, not a number", name)
    if key == "valid_min" and name.startswith("DOXY") and np.all(found == 0):
        return Finding("old-attribute", f"valid_min is 0, and is now {right:g}", name)
    return Finding("attribute", f"{key} is {found}, not {right}", name)
