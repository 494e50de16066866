"""The names under which tables usually hold each quantity."""

import itertools


def _spellings(names: str, units: str = "") -> tuple[str, ...]:
    """Each name, bare or followed by the unit that we take it in."""
    return tuple(map("".join, itertools.product(names.split(), ["", *units.split()])))


_CELSIUS = "c degc celsius degreec its90"
TEMP = _spellings("temp temperature ctdtmp", _CELSIUS)
DRAW_TEMP = _spellings("draw_temp sampling_temp pickling_temp sample_temp", _CELSIUS)
PSAL = _spellings("psal salinity sal ctdsal", "psu pss78")
PRES = _spellings("pres pressure ctdprs", "dbar db decibar")
LON = _spellings("lon longitude", "deg dege")
LAT = _spellings("lat latitude", "deg degn")
AIR_PRESSURE = _spellings("air_pressure", "mbar hpa")


def oxygen(unit: str) -> tuple[str, ...]:
    """Names of a column of oxygen in one of the chemistry's UNITS."""
    own = {"mbar": " ppox ppox_doxy po2", "%": " saturation sat", "umol/L": " molar_doxy"}
    return _spellings("doxy oxygen o2 do value" + own.get(unit, ""), unit)
