"""From an optode's readings to oxygen, as in Argo's oxygen cookbook (doi:10.13155/39795).

Temperatures are °C, pressures dbar and salinities practical. Coefficients come in the order of
their numbers. Apart from the polynomial's c, m and n, each may be an array that broadcasts too.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from argo_o2.chemistry.arrays import Floats, floats
from argo_o2.chemistry.constants import ATMOSPHERE, OXYGEN_FRACTION, UMOL_PER_ML, ZERO_CELSIUS
from argo_o2.chemistry.seawater import WEISS_PRICE, potential_density
from argo_o2.chemistry.solubility import COMBINED, GARCIA_GORDON, scaled_temperature

Coefficients = Sequence[ArrayLike]

# Pcoef1 to Pcoef3 (Bittig et al. 2015). The first is in the unit of the phase, per 1000 dbar.
AANDERAA_PCOEF1, SBE63_PCOEF1, PCOEF2, PCOEF3 = 0.1, 0.115, 0.00022, 0.0419
AANDERAA_UMOL_PER_ML = 44.614
_SBE63_MICROSECONDS_PER_VOLT = 39.457071


def _counted(coefficients: Coefficients, count: int, name: str) -> list[Floats]:
    if len(coefficients) != count:
        raise ValueError(f"{name} takes {count} coefficients, not {len(coefficients)}")
    return [floats(coefficient) for coefficient in coefficients]


def _series(x: Floats, coefficients: Sequence[Floats]) -> Floats:
    result = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        result = result * x + coefficient
    return result


def aanderaa_phase(
    tphase: ArrayLike,
    pres: ArrayLike = 0.0,
    *,
    phase_coef: Coefficients = (0.0, 1.0, 0.0, 0.0),
    pcoef1: ArrayLike = AANDERAA_PCOEF1,
) -> Floats:
    """The calibrated phase of an Aanderaa 4330.

    Parameters
    ----------
    tphase : array_like
        TPHASE, or C1PHASE less C2PHASE, in degrees.
    pres : array_like
        Sea pressure in dbar.
    phase_coef : sequence
        PhaseCoef0 to PhaseCoef3.
    pcoef1 : array_like
        Pcoef1, the change of the reading per 1000 dbar.

    Returns
    -------
    ndarray
        Degrees.

    References
    ----------
    Argo's oxygen processing cookbook, doi:10.13155/39795.

    Examples
    --------
    >>> result = argo_o2.aanderaa_phase(44.8, 1000, phase_coef=(-1.5, 1, 0, 0))
    >>> print(f"{result:.2f}")
    43.40
    """
    phase = floats(tphase) + floats(pcoef1) * floats(pres) / 1000
    return _series(phase, _counted(phase_coef, 4, "phase_coef"))


def aanderaa_stern_volmer(
    phase: ArrayLike, temp: ArrayLike, *, c: Coefficients, conc_coef: Coefficients = (0.0, 1.0)
) -> Floats:
    """An Aanderaa optode's oxygen, by the Stern-Volmer equation.

    Parameters
    ----------
    phase : array_like
        Calibrated phase in degrees, as `aanderaa_phase` gives it.
    temp : array_like
        The optode's own temperature in °C.
    c : sequence
        c0 to c6.
    conc_coef : sequence
        ConcCoef0 and ConcCoef1.

    Returns
    -------
    ndarray
        µmol/L in fresh water.

    References
    ----------
    Argo's oxygen processing cookbook, doi:10.13155/39795.

    Examples
    --------
    A level of float 5904844:

    >>> c = (2.895206e-3, 1.229306e-4, 2.466621e-6, 230.9441, -0.3206239, -57.39334, 4.548761)
    >>> phase = argo_o2.aanderaa_phase(33.466, 211.18)
    >>> print(f"{argo_o2.aanderaa_stern_volmer(phase, 15.738, c=c):.2f}")
    253.56
    """
    k, t = _counted(c, 7, "c"), floats(temp)
    molar = (_series(t, k[3:5]) / _series(floats(phase), k[5:]) - 1) / _series(t, k[:3])
    return _series(molar, _counted(conc_coef, 2, "conc_coef"))


def aanderaa_polynomial(
    phase: ArrayLike,
    temp: ArrayLike,
    *,
    c: Sequence[float],
    m: Sequence[float],
    n: Sequence[float],
    a: Coefficients = COMBINED.a,
    conc_coef: Coefficients = (0.0, 1.0),
) -> Floats:
    """An Aanderaa optode's oxygen, by the foil's polynomial.

    Parameters
    ----------
    phase : array_like
        Calibrated phase in degrees, as `aanderaa_phase` gives it.
    temp : array_like
        The optode's own temperature in °C.
    c, m, n : sequence of float
        The foil's partial pressure is the sum of ``c * temp**m * phase**n``.
    a : sequence
        A0 to A5 of the solubility.
    conc_coef : sequence
        ConcCoef0 and ConcCoef1.

    Returns
    -------
    ndarray
        µmol/L in fresh water.

    References
    ----------
    Argo's oxygen processing cookbook, doi:10.13155/39795.
    """
    if not len(c) == len(m) == len(n):
        raise ValueError("c, m and n must be equally long")
    q, t = floats(phase), floats(temp)
    of_temp = {power: t**power for power in set(m)}
    by_power: dict[float, Floats] = {}
    for k, i, j in zip(c, m, n, strict=True):
        by_power[j] = by_power.get(j, 0.0) + k * of_temp[i]
    ppox = sum(factor * q**power for power, factor in by_power.items())
    kelvin = t + ZERO_CELSIUS
    dry_air = ATMOSPHERE - np.exp(52.57 - 6690.9 / kelvin - 4.681 * np.log(kelvin))
    solubility = AANDERAA_UMOL_PER_ML * np.exp(_series(scaled_temperature(t), _counted(a, 6, "a")))
    molar = solubility * ppox / (OXYGEN_FRACTION * dry_air)
    return _series(molar, _counted(conc_coef, 2, "conc_coef"))


def sbe63_oxygen(
    phase_delay: ArrayLike,
    temp: ArrayLike,
    pres: ArrayLike = 0.0,
    *,
    a: Coefficients,
    b: Coefficients,
    c: Coefficients,
    pcoef1: ArrayLike = SBE63_PCOEF1,
) -> Floats:
    """An SBE63's oxygen.

    Parameters
    ----------
    phase_delay : array_like
        In µs.
    temp : array_like
        The optode's own temperature in °C.
    pres : array_like
        Sea pressure in dbar.
    a, b, c : sequence
        A0 to A2, B0 and B1, and C0 to C2.
    pcoef1 : array_like
        Pcoef1, the change of the reading per 1000 dbar.

    Returns
    -------
    ndarray
        µmol/L in fresh water.

    References
    ----------
    Argo's oxygen processing cookbook, doi:10.13155/39795.

    Examples
    --------
    A level of float 5905397:

    >>> a, b, c = (1.0513, -0.0015, 0.3869), (-0.2364, 1.6135), (0.1039, 0.0044, 0.0001)
    >>> print(f"{argo_o2.sbe63_oxygen(20.5322, 8.8724, 478, a=a, b=b, c=c):.1f}")
    263.1
    """
    (a0, a1, a2), t = _counted(a, 3, "a"), floats(temp)
    delay = floats(phase_delay) + floats(pcoef1) * floats(pres) / 1000
    volts = delay / _SBE63_MICROSECONDS_PER_VOLT
    quenching = (a0 + a1 * t + a2 * volts**2) / _series(volts, _counted(b, 2, "b")) - 1
    return UMOL_PER_ML * quenching / _series(t, _counted(c, 3, "c"))


def sbe63_temperature(voltage: ArrayLike, *, ta: Coefficients) -> Floats:
    """An SBE63's temperature.

    Parameters
    ----------
    voltage : array_like
        The thermistor's, in V.
    ta : sequence
        TA0 to TA3.

    Returns
    -------
    ndarray
        °C.

    References
    ----------
    Argo's oxygen processing cookbook, doi:10.13155/39795.
    """
    volts = floats(voltage)
    resistance = 100000 * volts / (3.3 - volts)
    return 1 / _series(np.log(resistance), _counted(ta, 4, "ta")) - ZERO_CELSIUS


def dry_air(temp: Floats, psal: ArrayLike, d: Coefficients = WEISS_PRICE) -> Floats:
    """The dry share of saturated air at 1 atm, with a meta file's D0 to D3."""
    (d0, d1, d2, d3), hectokelvin = _counted(d, 4, "d"), (temp + ZERO_CELSIUS) / 100
    return 1 - np.exp(d0 + d1 / hectokelvin + d2 * np.log(hectokelvin) + d3 * floats(psal))


def salinity_term(
    temp: Floats,
    psal: Floats,
    b: Coefficients = GARCIA_GORDON.b,
    c0: ArrayLike = GARCIA_GORDON.c,
    sref: ArrayLike = 0.0,
) -> Floats:
    """Scorr without its vapour term: the solubility at `psal` over that at `sref`."""
    per_unit = _series(scaled_temperature(temp), _counted(b, 4, "b"))
    return np.exp((psal - floats(sref)) * per_unit + floats(c0) * (psal**2 - floats(sref) ** 2))


def pressure_term(
    temp: Floats, pres: Floats, pcoef2: ArrayLike = PCOEF2, pcoef3: ArrayLike = PCOEF3
) -> Floats:
    """Pcorr, which makes up for the foil's weaker response under pressure."""
    return 1 + (floats(pcoef2) * temp + floats(pcoef3)) * pres / 1000


def optode_doxy(
    molar: ArrayLike,
    temp: ArrayLike,
    psal: ArrayLike,
    pres: ArrayLike = 0.0,
    lon: ArrayLike = np.nan,
    lat: ArrayLike = np.nan,
) -> Floats:
    """DOXY from an optode's oxygen, with the usual corrections for salinity and pressure.

    Parameters
    ----------
    molar : array_like
        Oxygen in µmol/L in fresh water, as the sensors' equations give it.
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

    Returns
    -------
    ndarray
        µmol/kg.

    References
    ----------
    Argo's oxygen processing cookbook, doi:10.13155/39795.

    Examples
    --------
    >>> print(f"{argo_o2.optode_doxy(263.0637, 8.887, 34.628, 478):.2f}")
    209.12
    """
    t, s, p = floats(temp), floats(psal), floats(pres)
    GARCIA_GORDON.warn_outside(t, s)
    scorr = dry_air(t, 0.0) / dry_air(t, s) * salinity_term(t, s)
    return floats(molar) * scorr * pressure_term(t, p) / potential_density(t, s, p, lon, lat)


def optode_ppox(molar: ArrayLike, temp: ArrayLike, pres: ArrayLike = 0.0) -> Floats:
    """PPOX_DOXY from an optode's oxygen, with the usual correction for pressure.

    Parameters
    ----------
    molar : array_like
        Oxygen in µmol/L in fresh water, as the sensors' equations give it.
    temp : array_like
        Temperature in °C.
    pres : array_like
        Sea pressure in dbar.

    Returns
    -------
    ndarray
        mbar.

    References
    ----------
    Argo's oxygen processing cookbook, doi:10.13155/39795.
    """
    t, p = floats(temp), floats(pres)
    GARCIA_GORDON.warn_outside(t, 0.0)
    return floats(molar) * pressure_term(t, p) / GARCIA_GORDON.molar_per_mbar(t, floats(0.0), p)
