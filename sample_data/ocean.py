"""A made-up ocean and oxygen chemistry, written apart from argo-o2 so as to test it."""

import gsw
import numpy as np


def vapour(temp, psal):
    """mbar (Weiss and Price 1980)."""
    hecto = (temp + 273.15) / 100
    return 1013.25 * np.exp(24.4543 - 67.4509 / hecto - 4.8489 * np.log(hecto) - 0.000544 * psal)


def air_ppox(temp, psal, pressure=1013.25):
    """mbar of oxygen in saturated air."""
    return 0.20946 * (pressure - vapour(temp, psal))


def doxy_per_mbar(temp, psal, pres, lon, lat):
    """SCOR WG 142, conversions E and F."""
    ts = np.log((298.15 - temp) / (273.15 + temp))
    fresh = np.polyval([3.88767, -0.256847, 4.94457, 4.0501, 3.22014, 2.00907], ts)
    salt = psal * np.polyval([-8.17083e-3, -1.0341e-2, -7.37614e-3, -6.24523e-3], ts)
    molar = 44.6596 * np.exp(fresh + salt - 4.88682e-7 * psal**2)
    squeeze = np.exp(0.317 * pres / (8.314 * (temp + 273.15)))
    density = gsw.pot_rho_t_exact(gsw.SA_from_SP(psal, pres, lon, lat), temp, pres, 0)
    return molar / air_ppox(temp, psal) / squeeze * 1000 / density


def season(juld):
    """1 in late summer and -1 in late winter."""
    return np.cos(2 * np.pi * (juld - 235) / 365.25)


def water(juld, pres):
    """Temperature, salinity and oxygen saturation (%, without the effect of pressure)."""
    mixed = 60 - 40 * season(juld)
    below = np.maximum(pres - mixed, 0)
    temp = 3.2 + 12.5 * np.exp(-below / 620) + 4 * (1 + season(juld)) * np.exp(-below / 55)
    psal = 34.92 + 1.35 * np.exp(-below / 480)
    surface = 100.8 + 1.6 * season(juld)
    minimum = 30 * np.exp(-(((pres - 850) / 380) ** 2)) * (1 - np.exp(-below / 100))
    saturation = 79 + (surface - 79) * np.exp(-below / 260) - minimum
    return temp, psal, saturation


def true_doxy(juld, pres, lon, lat):
    """µmol/kg."""
    temp, psal, saturation = water(juld, pres)
    ppox = (
        saturation / 100 * air_ppox(temp, psal) * np.exp(0.317 * pres / (8.314 * (temp + 273.15)))
    )
    return ppox * doxy_per_mbar(temp, psal, pres, lon, lat)
