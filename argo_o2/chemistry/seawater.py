"""Density and vapour pressure of water. Temperatures are °C, salinities practical."""

import gsw
import numpy as np
from numpy.typing import ArrayLike

from argo_o2.chemistry.arrays import Floats, floats, polynomial
from argo_o2.chemistry.constants import ATMOSPHERE, ZERO_CELSIUS

DENSITIES = ("teos-10", "eos-80")
WEISS_PRICE = (24.4543, -67.4509, -4.8489, -5.44e-4)  # D0 to D3 of the vapour pressure
_IPTS68_PER_ITS90 = 1.00024


def vapour_pressure(temp: ArrayLike, psal: ArrayLike, formula: str = "weiss-price") -> Floats:
    """The vapour pressure of water in saturated air.

    Parameters
    ----------
    temp : array_like
        Temperature in °C.
    psal : array_like
        Practical salinity.
    formula : str
        "weiss-price" or "benson-krause".

    Returns
    -------
    ndarray
        mbar.

    References
    ----------
    Weiss and Price (1980); Benson and Krause (1984).

    Examples
    --------
    >>> print(f"{argo_o2.vapour_pressure(10, 35):.4f}")
    12.0347
    """
    kelvin, salinity = floats(temp) + ZERO_CELSIUS, floats(psal)
    if formula == "weiss-price":
        d0, d1, d2, d3 = WEISS_PRICE
        exponent = d0 + d1 * 100 / kelvin + d2 * np.log(kelvin / 100) + d3 * salinity
        return ATMOSPHERE * np.exp(exponent)
    if formula != "benson-krause":
        raise ValueError(f"unknown formula {formula!r}: use weiss-price or benson-krause")
    ratio = 373.16 / kelvin
    exponent = (
        18.1973 * (1 - ratio)
        + 3.1813e-7 * (1 - np.exp(26.1205 * (1 - 1 / ratio)))
        - 1.8726e-2 * (1 - np.exp(8.03945 * (1 - ratio)))
        + 5.02802 * np.log(ratio)
    )
    return floats(ATMOSPHERE * (1 - 5.370e-4 * salinity) * np.exp(exponent))


def water_density(temp: ArrayLike, psal: ArrayLike = 0.0) -> Floats:
    """The density of water at one atmosphere.

    Parameters
    ----------
    temp : array_like
        Temperature in °C.
    psal : array_like
        Practical salinity.

    Returns
    -------
    ndarray
        kg/L.

    References
    ----------
    Bigg (1967); Millero and Poisson (1981).

    Examples
    --------
    >>> print(f"{argo_o2.water_density(25, 35):.8f}")
    1.02334306
    """
    t, s = floats(temp), floats(psal)
    pure = (0.999842594, 6.793952e-5, -9.095290e-6, 1.001685e-7, -1.120083e-9, 6.536332e-12)
    a = (8.24493e-4, -4.0899e-6, 7.6438e-8, -8.2467e-10, 5.3875e-12)
    b = (-5.72466e-6, 1.0227e-7, -1.6546e-9)
    return polynomial(t, pure) + s * (
        polynomial(t, a) + polynomial(t, b) * np.sqrt(s) + 4.8314e-7 * s
    )


def potential_density(
    temp: ArrayLike,
    psal: ArrayLike,
    pres: ArrayLike = 0.0,
    lon: ArrayLike = np.nan,
    lat: ArrayLike = np.nan,
    density: str = "teos-10",
) -> Floats:
    """The density of water that is raised to the surface.

    Parameters
    ----------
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
    density : str
        The equation of state: "teos-10" or "eos-80".

    Returns
    -------
    ndarray
        kg/L.

    References
    ----------
    TEOS-10, through gsw; Fofonoff and Millard (1983) for EOS-80.

    Examples
    --------
    >>> result = argo_o2.potential_density(5, 35, density="eos-80")
    >>> print(f"{result:.5f}")
    1.02768
    """
    t, s, p = floats(temp), floats(psal), floats(pres)
    if density == "eos-80":
        return water_density(potential_temperature_eos80(t * _IPTS68_PER_ITS90, s, p), s)
    if density != "teos-10":
        raise ValueError(f"unknown density {density!r}: use {' or '.join(DENSITIES)}")
    # The atlas behind SA_from_SP is indexed by position, so it must never see an infinite one.
    east = np.where(np.isfinite(floats(lon)), floats(lon), np.nan)
    north = np.where(np.abs(floats(lat)) <= 90, floats(lat), np.nan)
    absolute = gsw.SA_from_SP(s, p, east, north)
    if np.isnan(absolute).any():
        absolute = np.where(np.isnan(absolute), gsw.SR_from_SP(s), absolute)
    return floats(gsw.pot_rho_t_exact(absolute, t, p, 0.0)) / 1000


def density_at(reference: float, temp: Floats, psal: Floats, pres: Floats) -> Floats:
    """Density in kg/m3 of water moved from `pres` to a `reference` pressure (dbar), by TEOS-10."""
    return floats(gsw.pot_rho_t_exact(gsw.SR_from_SP(psal), temp, pres, reference))


def potential_temperature(temp: Floats, psal: Floats, pres: Floats) -> Floats:
    """Temperature of water raised from `pres` (dbar) to the surface, by TEOS-10."""
    return floats(gsw.pt0_from_t(gsw.SR_from_SP(psal), temp, pres))


def potential_temperature_eos80(temp: Floats, psal: Floats, pres: Floats) -> Floats:
    """Potential temperature at 0 dbar on IPTS-68: one Runge-Kutta step along the adiabat."""
    k1 = _lapse_rate(temp, psal, pres)
    k2 = _lapse_rate(temp - k1 * pres / 2, psal, pres / 2)
    k3 = _lapse_rate(temp - k2 * pres / 2, psal, pres / 2)
    k4 = _lapse_rate(temp - k3 * pres, psal, pres * 0)
    return temp - (k1 + 2 * k2 + 2 * k3 + k4) * pres / 6


def _lapse_rate(t: Floats, s: Floats, p: Floats) -> Floats:
    """Adiabatic temperature gradient in °C/dbar (Bryden 1973, in Fofonoff and Millard 1983)."""
    return (
        polynomial(t, (3.5803e-5, 8.5258e-6, -6.836e-8, 6.6228e-10))
        + polynomial(t, (1.8932e-6, -4.2393e-8)) * (s - 35)
        + polynomial(t, (1.8741e-8, -6.7795e-10, 8.733e-12, -5.4481e-14)) * p
        + polynomial(t, (-1.1351e-10, 2.7759e-12)) * (s - 35) * p
        + polynomial(t, (-4.6206e-13, 1.8676e-14, -2.1687e-16)) * p**2
    )
