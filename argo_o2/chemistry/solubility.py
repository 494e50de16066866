"""Oxygen in equilibrium with moist air. Temperatures are °C, salinities practical."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from argo_o2.chemistry.arrays import Floats, floats, polynomial, warn_outside
from argo_o2.chemistry.constants import (
    ATMOSPHERE,
    GAS_CONSTANT,
    MOLAR_VOLUME,
    OXYGEN_FRACTION,
    UMOL_PER_ML,
    ZERO_CELSIUS,
)
from argo_o2.chemistry.seawater import vapour_pressure


def scaled_temperature(temp: Floats) -> Floats:
    """The argument of Garcia and Gordon's polynomials."""
    return np.log((ZERO_CELSIUS + 25 - temp) / (ZERO_CELSIUS + temp))


@dataclass(frozen=True)
class Formula:
    """A published fit: solubility = unit * exp(A(x) + S*B(x) + C*S**2), in µmol/L."""

    name: str
    a: tuple[float, ...]
    b: tuple[float, ...]
    c: float
    unit: float
    temp_range: tuple[float, float] = (-2.0, 40.0)
    psal_range: tuple[float, float] = (0.0, 42.0)
    x: Callable[[Floats], Floats] = scaled_temperature
    vapour: str = "weiss-price"
    virial: tuple[float, ...] = (0.0, 0.0)  # of oxygen, per atm, as a polynomial in °C

    def _salinity_term(self, x: Floats, psal: Floats) -> Floats:
        return psal * (polynomial(x, self.b) + self.c * psal)

    def salinity_factor(self, temp: Floats, psal: Floats) -> Floats:
        """Solubility in seawater over that in fresh water."""
        return np.exp(self._salinity_term(self.x(temp), psal))

    def solubility(self, temp: Floats, psal: Floats) -> Floats:
        """µmol/L at 1 atm."""
        x = self.x(temp)
        return self.unit * np.exp(polynomial(x, self.a) + self._salinity_term(x, psal))

    def dry_air(self, temp: Floats, psal: Floats, air_pressure: ArrayLike = ATMOSPHERE) -> Floats:
        """Pressure in mbar of the dry part of saturated air."""
        return floats(air_pressure) - vapour_pressure(temp, psal, self.vapour)

    def saturated_ppox(self, temp: Floats, psal: Floats) -> Floats:
        """Partial pressure of oxygen in mbar at 100% saturation and 1 atm."""
        return OXYGEN_FRACTION * self.dry_air(temp, psal)

    def barometric_factor(self, temp: Floats, psal: Floats, air_pressure: Floats) -> Floats:
        """Solubility at an air pressure (mbar) over that at 1 atm (SCOR WG 142, equation 3)."""
        factor = self.dry_air(temp, psal, air_pressure) / self.dry_air(temp, psal)
        virial = polynomial(temp, self.virial)
        return factor * (1 - virial * air_pressure / ATMOSPHERE) / (1 - virial)

    def molar_per_mbar(self, temp: Floats, psal: Floats, pres: Floats) -> Floats:
        """µmol/L per mbar of oxygen at `pres` dbar (SCOR WG 142, conversion E)."""
        air = self.saturated_ppox(temp, psal)
        return self.solubility(temp, psal) / (air * hydrostatic_factor(temp, pres))

    def warn_outside(
        self, temp: ArrayLike, psal: ArrayLike, air_pressure: ArrayLike = ATMOSPHERE
    ) -> None:
        """Warn of inputs beyond those that the fit was made for."""
        warn_outside(temp, self.temp_range, "temperature (°C)", self.name)
        warn_outside(psal, self.psal_range, "salinity", self.name)
        air_range = (0.5 * ATMOSPHERE, 1.1 * ATMOSPHERE)
        warn_outside(air_pressure, air_range, "air pressure (mbar)", self.name)


# Garcia and Gordon (1992), refit of Benson and Krause's data, as in SCOR WG 142.
GARCIA_GORDON = Formula(
    "garcia-gordon",
    a=(2.00907, 3.22014, 4.05010, 4.94457, -2.56847e-1, 3.88767),
    b=(-6.24523e-3, -7.37614e-3, -1.03410e-2, -8.17083e-3),
    c=-4.88682e-7,
    unit=UMOL_PER_ML,
)
# Garcia and Gordon's combined fit, with the ideal-gas molar volume that Tengberg et al. use.
COMBINED = Formula(
    "combined",
    a=(2.00856, 3.22400, 3.99063, 4.80299, 9.78188e-1, 1.71069),
    b=(-6.24097e-3, -6.93498e-3, -6.90358e-3, -4.29155e-3),
    c=-3.11680e-7,
    unit=100 / 2.2414,
)
# Benson and Krause (1984), in powers of 1/K. They subtract the salinity term, hence B's signs.
BENSON_KRAUSE = Formula(
    "benson-krause",
    a=(-1.3590205e2, 1.575701e5, -6.642308e7, 1.243800e10, -8.621949e11),
    b=(-1.7674e-2, 1.0754e1, -2.1407e3),
    c=0.0,
    unit=1.0,
    temp_range=(0.0, 40.0),
    psal_range=(0.0, 40.0),
    x=lambda temp: 1 / (temp + ZERO_CELSIUS),
    vapour="benson-krause",
    virial=(0.000975, -1.426e-5, 6.436e-8),
)
# HOBOware has only a salinity factor of its own.
HOBOWARE = Formula(
    "hoboware",
    a=GARCIA_GORDON.a,
    b=(-6.246090e-3, -7.423444e-3, -1.048635e-2, -7.987907e-3),
    c=-4.6799830e-7,
    unit=GARCIA_GORDON.unit,
    temp_range=BENSON_KRAUSE.temp_range,
    psal_range=BENSON_KRAUSE.psal_range,
)
FORMULAS = {fit.name: fit for fit in (GARCIA_GORDON, COMBINED, BENSON_KRAUSE, HOBOWARE)}


def formula_named(name: str) -> Formula:
    """The fit of that name."""
    if name not in FORMULAS:
        raise ValueError(f"unknown formula {name!r}: use one of {', '.join(FORMULAS)}")
    return FORMULAS[name]


def hydrostatic_factor(temp: Floats, pres: Floats) -> Floats:
    """Rise of partial pressure with depth at constant concentration (SCOR WG 142, equation 5)."""
    return np.exp(MOLAR_VOLUME / GAS_CONSTANT * pres / (temp + ZERO_CELSIUS))


def solubility(temp: ArrayLike, psal: ArrayLike, formula: str = "garcia-gordon") -> Floats:
    """Oxygen in equilibrium with moist air at 1 atm.

    Parameters
    ----------
    temp : array_like
        Temperature in °C.
    psal : array_like
        Practical salinity.
    formula : str
        The solubility: "garcia-gordon", "combined", "benson-krause" or "hoboware".

    Returns
    -------
    ndarray
        µmol/L.

    References
    ----------
    Garcia and Gordon (1992), as in SCOR WG 142: Bittig et al. (2018), doi:10.13155/45915.

    Examples
    --------
    >>> print(f"{argo_o2.solubility(10, 35):.3f}")
    282.015
    """
    fit = formula_named(formula)
    fit.warn_outside(temp, psal)
    return fit.solubility(floats(temp), floats(psal))


def salinity_factor(temp: ArrayLike, psal: ArrayLike, formula: str = "garcia-gordon") -> Floats:
    """Solubility in seawater over that in fresh water.

    Parameters
    ----------
    temp : array_like
        Temperature in °C.
    psal : array_like
        Practical salinity.
    formula : str
        The solubility: "garcia-gordon", "combined", "benson-krause" or "hoboware".

    Returns
    -------
    ndarray
        The factor Fs.

    References
    ----------
    SCOR WG 142: Bittig et al. (2018), doi:10.13155/45915.

    Examples
    --------
    >>> print(f"{argo_o2.salinity_factor(10, 35):.6f}")
    0.799465
    """
    fit = formula_named(formula)
    fit.warn_outside(temp, psal)
    return fit.salinity_factor(floats(temp), floats(psal))


def barometric_factor(
    temp: ArrayLike, psal: ArrayLike, air_pressure: ArrayLike, formula: str = "garcia-gordon"
) -> Floats:
    """Solubility at an air pressure over that at 1 atm.

    Parameters
    ----------
    temp : array_like
        Temperature in °C.
    psal : array_like
        Practical salinity.
    air_pressure : array_like
        Air pressure in mbar.
    formula : str
        The solubility: "garcia-gordon", "combined", "benson-krause" or "hoboware".

    Returns
    -------
    ndarray
        The factor Fp.

    References
    ----------
    Equation 3 of SCOR WG 142: Bittig et al. (2018), doi:10.13155/45915.

    Examples
    --------
    >>> result = argo_o2.barometric_factor(10, 35, 0.9 * 1013.25, "benson-krause")
    >>> print(f"{result:.6f}")
    0.898874
    """
    fit = formula_named(formula)
    fit.warn_outside(temp, psal, air_pressure)
    return fit.barometric_factor(floats(temp), floats(psal), floats(air_pressure))
