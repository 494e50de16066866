"""Winkler titration by Culberson's WOCE procedure, whose equation numbers are cited.

Volumes are cm³, weights are grams as weighed in air, and temperatures are °C.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from argo_o2.chemistry.arrays import Floats, floats, warn_outside
from argo_o2.chemistry.constants import UMOL_PER_ML
from argo_o2.chemistry.seawater import water_density

REFERENCE_TEMP = 20.0
PRECISION_LIMIT = 0.5  # 2 standard deviations, as % of the highest concentration
DUPLICATE_SHARE = 10.0  # % of samples
_EXPANSION = {"borosilicate": 1.0e-5, "soft": 2.5e-5}  # cubical, per °C
_WEIGHT_DENSITY = {"steel": 8.0, "brass": 8.4}  # g/cm³
_AIR_DENSITY = 0.0012
IODATE_DENSITY = 3.89
_IODATE_MOLAR_MASS = 214.001
_ML_PER_EQUIVALENT = 5598  # of oxygen at STP
_REAGENT_VOLUME = 2.0
_REAGENT_OXYGEN = 0.0017  # mL


def _pick(table: dict[str, float], name: str) -> float:
    if name not in table:
        raise ValueError(f"unknown material {name!r}: use {' or '.join(table)}")
    return table[name]


def _pure_water(temp: ArrayLike) -> Floats:
    """Equation 2."""
    warn_outside(temp, (0, 40), "temperature (°C)", "the density of pure water")
    return water_density(temp)


def buoyancy_factor(density: ArrayLike, weights: str = "steel") -> Floats:
    """Mass over weight in air, for a substance of `density` g/cm³ (equation 3)."""
    lift = _AIR_DENSITY / _pick(_WEIGHT_DENSITY, weights)
    return (1 - lift) / (1 - _AIR_DENSITY / floats(density))


def weighed_volume(
    empty: ArrayLike, full: ArrayLike, temp: ArrayLike, weights: str = "steel"
) -> Floats:
    """Volume at `temp` of glassware weighed empty and full of pure water (equation 1)."""
    density = _pure_water(temp)
    return (floats(full) - floats(empty)) * buoyancy_factor(density, weights) / density


def glass_volume(
    volume: ArrayLike, from_temp: ArrayLike, to_temp: ArrayLike, glass: str = "borosilicate"
) -> Floats:
    """Volume of glassware at another temperature (equations 5, 6, 7, 14 and 17)."""
    return floats(volume) * (1 + _pick(_EXPANSION, glass) * (floats(to_temp) - floats(from_temp)))


def iodate_normality(
    weight: ArrayLike,
    volume_20: ArrayLike,
    temp: ArrayLike,
    glass: str = "borosilicate",
    weights: str = "steel",
) -> Floats:
    """Normality at `temp` of KIO3 made up at `temp` in a flask of `volume_20` (equation 16)."""
    litres = glass_volume(volume_20, REFERENCE_TEMP, temp, glass) / 1000
    moles = floats(weight) * buoyancy_factor(IODATE_DENSITY, weights) / _IODATE_MOLAR_MASS
    return 6 * moles / litres


def normality_at(normality: ArrayLike, from_temp: ArrayLike, to_temp: ArrayLike) -> Floats:
    """Normality of a dilute solution at another temperature (equations 15 and 18)."""
    return floats(normality) * _pure_water(to_temp) / _pure_water(from_temp)


def titrated_oxygen(
    titer: ArrayLike,
    *,
    blank: ArrayLike,
    standard: ArrayLike,
    iodate_volume: ArrayLike,
    iodate_normality: ArrayLike,
    flask_volume: ArrayLike,
) -> Floats:
    """Oxygen in mL/L from a whole-bottle titration (equation 8).

    The iodate's volume and normality are those at the temperature of standardization, and the
    flask's volume is that at the temperature of sampling.
    """
    share = (floats(titer) - floats(blank)) / (floats(standard) - floats(blank))
    oxygen = share * floats(iodate_volume) * floats(iodate_normality) * _ML_PER_EQUIVALENT
    sample = floats(flask_volume) - _REAGENT_VOLUME
    return (oxygen - 1000 * _REAGENT_OXYGEN) / np.where(sample > 0, sample, np.nan)


def bottle_doxy(ml_per_l: ArrayLike, temp: ArrayLike, psal: ArrayLike) -> Floats:
    """µmol/kg from mL/L, for a sample pickled at `temp` (equations 9 to 13)."""
    warn_outside(temp, (0, 40), "temperature (°C)", "the density of seawater")
    warn_outside(psal, (0.5, 43), "salinity", "the density of seawater")
    return UMOL_PER_ML * floats(ml_per_l) / water_density(temp, psal)


@dataclass(frozen=True)
class Precision:
    """What duplicates say of a set of titrations. Concentrations keep the caller's unit."""

    samples: int
    duplicated: int
    duplicated_percent: float
    enough_duplicates: bool
    standard_deviation: float | None
    two_sigma_percent: float | None
    within_limit: bool | None


def duplicate_precision(samples: Iterable[Hashable], oxygen: ArrayLike) -> Precision:
    """Pool the scatter of titrations that share a sample label (section 5.4). NaN is left out."""
    groups: dict[Hashable, list[float]] = {}
    for label, value in zip(samples, floats(oxygen), strict=True):
        if not np.isnan(value):
            groups.setdefault(label, []).append(float(value))
    repeated = [values for values in groups.values() if len(values) > 1]
    share = 100 * len(repeated) / max(len(groups), 1)
    counts = (len(groups), len(repeated), share, share >= DUPLICATE_SHARE)
    highest = max((max(values) for values in groups.values()), default=0.0)
    if not repeated or highest <= 0:
        return Precision(*counts, None, None, None)
    squares = sum(float(np.var(values)) * len(values) for values in repeated)
    deviation = (squares / sum(len(values) - 1 for values in repeated)) ** 0.5
    percent = 200 * deviation / highest
    return Precision(*counts, deviation, percent, percent <= PRECISION_LIMIT)
