"""Conversion between oxygen units (SCOR WG 142, conversions A to F)."""

import re
import unicodedata

import numpy as np
from numpy.typing import ArrayLike

from argo_o2.chemistry.arrays import Floats, floats, warn_outside
from argo_o2.chemistry.constants import ATMOSPHERE, UMOL_PER_MG, UMOL_PER_ML
from argo_o2.chemistry.seawater import potential_density, potential_temperature
from argo_o2.chemistry.solubility import (
    GARCIA_GORDON,
    Formula,
    formula_named,
    hydrostatic_factor,
)

# Spellings in lower case, with "u" for micro and nothing between the parts.
_SPELLINGS = {
    "mL/L": r"ml(stp)?l|millilit(er|re)s?lit(er|re)|cm3dm3",
    "mg/L": r"mg(l|dm3)|milligrams?lit(er|re)",
    "umol/L": r"um|umolar|umol(es?)?(l|lit(er|re)|dm3)|mmolm3",
    "umol/kg": r"umol(es?)?(kg|kilogram)",
    "mbar": r"mbar|mb|millibars?|hpa|hectopascals?",
    "%": r"(%|percent|pct)(sat|saturation)?|(sat|saturation)%?",
}
UNITS = tuple(_SPELLINGS)
_MOLAR_PER_UNIT = {"mL/L": UMOL_PER_ML, "mg/L": UMOL_PER_MG, "umol/L": 1.0}
SATURATIONS = ("in-situ", "conventional")
VAPOUR_TERMS = ("preset", "zero", "none")


def unit_named(text: str) -> str:
    """The member of UNITS that a spelling such as "µmol kg-1" or "hPa" stands for."""
    plain = unicodedata.normalize("NFKC", text).lower()
    plain = re.sub(r"\N{GREEK SMALL LETTER MU}|micro", "u", plain).replace("−", "-")
    plain = re.sub(r"\bper\b|_per_|-1$|[-\s/_.·^()]", "", plain)
    for unit, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, plain):
            return unit
    raise ValueError(f"unknown unit {text!r}: use one of {', '.join(UNITS)}")


def doxy_per_mbar(temp: Floats, psal: Floats, pres: Floats, lon: float, lat: float) -> Floats:
    """µmol/kg per mbar: the `f` of the adjustment equation (conversions E and F)."""
    molar = GARCIA_GORDON.molar_per_mbar(temp, psal, pres)
    return molar / potential_density(temp, psal, pres, lon, lat)


def inputs_used(
    source: str,
    target: str,
    uncorrected: bool = False,
    vapour_term: str | None = None,
    formula: str = "garcia-gordon",
    saturation: str = "in-situ",
) -> tuple[list[str], list[str]]:
    """The arguments of `convert` that a pair of UNITS needs, and the others that bear on it."""
    if uncorrected and source not in _MOLAR_PER_UNIT:
        raise ValueError("data without salinity correction must be in mL/L, mg/L or umol/L")
    others = set() if source == target else {source, target} - set(_MOLAR_PER_UNIT)
    if not others and not uncorrected:
        return [], []
    if saturation not in SATURATIONS:
        raise ValueError(f"unknown saturation {saturation!r}: use {' or '.join(SATURATIONS)}")
    cancels = others == {"mbar", "%"} and saturation == "in-situ"
    optional = ["pres"] if others and not cancels else []
    optional += ["lon", "lat"] if "umol/kg" in others else []
    optional += ["air_pressure"] if "%" in others else []
    # Salinity cancels between conversions C and E, which is conversion D.
    cancels = uncorrected and target == "mbar" and _vapour_term(vapour_term, formula) != "none"
    return ["temp"] if cancels else ["temp", "psal"], optional


def convert(
    value: ArrayLike,
    from_unit: str,
    to_unit: str,
    *,
    temp: ArrayLike | None = None,
    psal: ArrayLike | None = None,
    pres: ArrayLike = 0.0,
    lon: ArrayLike = np.nan,
    lat: ArrayLike = np.nan,
    air_pressure: ArrayLike = ATMOSPHERE,
    formula: str = "garcia-gordon",
    density: str = "teos-10",
    preset_salinity: ArrayLike | None = None,
    vapour_term: str | None = None,
    saturation: str = "in-situ",
) -> Floats:
    """Convert oxygen from one unit to another.

    Parameters
    ----------
    value : array_like
        The oxygen.
    from_unit, to_unit : str
        "mL/L", "mg/L", "umol/L", "umol/kg", "mbar" or "%", in any usual spelling.
    temp : array_like
        Temperature in °C.
    psal : array_like
        Practical salinity.
    pres : array_like
        Sea pressure in dbar.
    lon : array_like
        Degrees east. Without a position, the density is that of reference salinity.
    lat : array_like
        Degrees north.
    air_pressure : array_like
        The reference of saturation, in mbar.
    formula : str
        The solubility: "garcia-gordon", "combined", "benson-krause" or "hoboware".
    density : str
        The equation of state: "teos-10" or "eos-80".
    preset_salinity : array_like
        Says that the values come from an optode that was set to this salinity, and are not yet
        corrected for `psal`.
    vapour_term : str
        "preset", "zero" or "none": the salinity of the vapour term in that correction.
    saturation : str
        "in-situ", or "conventional" for water that is raised to the surface, as ships report it.

    Returns
    -------
    ndarray
        The values in `to_unit`.

    Raises
    ------
    ValueError
        If a name is unknown, or an input that the two units need is missing.

    References
    ----------
    Conversions A to F of SCOR WG 142: Bittig et al. (2018), doi:10.13155/45915.

    Examples
    --------
    >>> result = argo_o2.convert(282.015, "umol/L", "mL/L")
    >>> print(f"{result:.3f}")
    6.315
    """
    source, target, fit = unit_named(from_unit), unit_named(to_unit), formula_named(formula)
    uncorrected = preset_salinity is not None
    needed, optional = inputs_used(source, target, uncorrected, vapour_term, formula, saturation)
    given = {"temp": temp, "psal": psal}
    if missing := [name for name in needed if given[name] is None]:
        raise ValueError(f"{source} to {target} needs {' and '.join(missing)}")
    t = floats(temp if temp is not None and "temp" in needed else np.nan)
    s = floats(psal if psal is not None and "psal" in needed else 0.0)
    p, air = floats(pres), floats(air_pressure)

    def molar_per(unit: str) -> Floats:
        if unit in _MOLAR_PER_UNIT:
            return floats(_MOLAR_PER_UNIT[unit])
        if unit == "umol/kg":
            warn_outside(t, (-2, 40), "temperature (°C)", density)
            warn_outside(s, (0, 42), "salinity", density)
            return potential_density(t, s, p, lon, lat, density)
        fit.warn_outside(t, s, air if unit == "%" else ATMOSPHERE)
        if unit == "mbar":
            return fit.molar_per_mbar(t, s, p)
        if saturation == "conventional":
            theta = potential_temperature(t, s, p)
            return fit.solubility(theta, s) * fit.barometric_factor(theta, s, air) / 100
        at_surface = fit.solubility(t, s) * fit.barometric_factor(t, s, air)
        return at_surface / hydrostatic_factor(t, p) / 100

    result = floats(value)
    if preset_salinity is not None:
        fit.warn_outside(t, s)
        fit.warn_outside(t, preset_salinity)
        term = _vapour_term(vapour_term, formula)
        result = result * _salinity_correction(fit, t, s, floats(preset_salinity), term)
    if source == target:
        return result * 1.0
    if "pres" in optional:
        warn_outside(p, (-5, 12000), "pressure (dbar)", "the ocean")
    molar = result * molar_per(source)
    warn_outside(molar, (-10, 2000), "oxygen (µmol/L)", "natural waters")
    return molar / molar_per(target)


def _vapour_term(term: str | None, formula: str) -> str:
    """By default each formula is used as its source prints it, and only SCOR's has the term."""
    if term is None:
        return "preset" if formula == GARCIA_GORDON.name else "none"
    if term not in VAPOUR_TERMS:
        raise ValueError(f"unknown vapour term {term!r}: use one of {', '.join(VAPOUR_TERMS)}")
    return term


def _salinity_correction(
    fit: Formula, temp: Floats, psal: Floats, preset: Floats, vapour_term: str
) -> Floats:
    """Factor from an optode's concentration at its preset salinity to the water's (C)."""
    factor = fit.salinity_factor(temp, psal) / fit.salinity_factor(temp, preset)
    if vapour_term == "none":
        return factor
    assumed = preset if vapour_term == "preset" else preset * 0
    return factor * fit.dry_air(temp, assumed) / fit.dry_air(temp, psal)
