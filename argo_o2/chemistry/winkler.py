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
    """A substance's mass over its weight in air.

    Parameters
    ----------
    density : array_like
        The substance's, in g/cm³.
    weights : str
        The balance's weights: "steel" or "brass".

    Returns
    -------
    ndarray
        The factor.

    References
    ----------
    Culberson, Dissolved Oxygen, in the WOCE procedures: equation 3.

    Examples
    --------
    >>> print(f"{argo_o2.buoyancy_factor(3.89):.6f}")
    1.000159
    """
    lift = _AIR_DENSITY / _pick(_WEIGHT_DENSITY, weights)
    return (1 - lift) / (1 - _AIR_DENSITY / floats(density))


def weighed_volume(
    empty: ArrayLike, full: ArrayLike, temp: ArrayLike, weights: str = "steel"
) -> Floats:
    """The volume of glassware that was weighed empty and full of pure water.

    Parameters
    ----------
    empty, full : array_like
        Grams, as weighed in air.
    temp : array_like
        Temperature in °C.
    weights : str
        The balance's weights: "steel" or "brass".

    Returns
    -------
    ndarray
        cm³ at `temp`.

    References
    ----------
    Culberson, Dissolved Oxygen, in the WOCE procedures: equation 1.

    Examples
    --------
    >>> print(f"{argo_o2.weighed_volume(84.51, 230.58, 21.7):.3f}")
    146.540
    """
    density = _pure_water(temp)
    return (floats(full) - floats(empty)) * buoyancy_factor(density, weights) / density


def glass_volume(
    volume: ArrayLike, from_temp: ArrayLike, to_temp: ArrayLike, glass: str = "borosilicate"
) -> Floats:
    """The volume of glassware at another temperature.

    Parameters
    ----------
    volume : array_like
        cm³.
    from_temp : array_like
        The temperature in °C at which it is known.
    to_temp : array_like
        The temperature in °C at which it is wanted.
    glass : str
        "borosilicate" or "soft".

    Returns
    -------
    ndarray
        cm³ at `to_temp`.

    References
    ----------
    Culberson, Dissolved Oxygen, in the WOCE procedures: equations 5 to 7, 14 and 17.

    Examples
    --------
    >>> print(f"{argo_o2.glass_volume(146.538, 20, 10.78):.3f}")
    146.524
    """
    return floats(volume) * (1 + _pick(_EXPANSION, glass) * (floats(to_temp) - floats(from_temp)))


def iodate_normality(
    weight: ArrayLike,
    volume_20: ArrayLike,
    temp: ArrayLike,
    glass: str = "borosilicate",
    weights: str = "steel",
) -> Floats:
    """The normality of a standard of potassium iodate.

    Parameters
    ----------
    weight : array_like
        Grams of KIO3, as weighed in air.
    volume_20 : array_like
        The flask's volume at 20 °C, in cm³.
    temp : array_like
        The temperature in °C at which the flask was filled.
    glass : str
        "borosilicate" or "soft".
    weights : str
        The balance's weights: "steel" or "brass".

    Returns
    -------
    ndarray
        The normality at `temp`.

    References
    ----------
    Culberson, Dissolved Oxygen, in the WOCE procedures: equation 16.
    """
    litres = glass_volume(volume_20, REFERENCE_TEMP, temp, glass) / 1000
    moles = floats(weight) * buoyancy_factor(IODATE_DENSITY, weights) / _IODATE_MOLAR_MASS
    return 6 * moles / litres


def normality_at(normality: ArrayLike, from_temp: ArrayLike, to_temp: ArrayLike) -> Floats:
    """The normality of a dilute solution at another temperature.

    Parameters
    ----------
    normality : array_like
        Equivalents per litre.
    from_temp : array_like
        The temperature in °C at which it is known.
    to_temp : array_like
        The temperature in °C at which it is wanted.

    Returns
    -------
    ndarray
        The normality at `to_temp`.

    References
    ----------
    Culberson, Dissolved Oxygen, in the WOCE procedures: equations 15 and 18.
    """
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
    """Oxygen from a whole-bottle titration.

    Parameters
    ----------
    titer, blank, standard : array_like
        The thiosulfate in cm³ that the sample, the blank and the standard used.
    iodate_volume, iodate_normality : array_like
        In cm³ and equivalents per litre, at the temperature of standardization.
    flask_volume : array_like
        In cm³, at the temperature of sampling.

    Returns
    -------
    ndarray
        mL/L.

    References
    ----------
    Culberson, Dissolved Oxygen, in the WOCE procedures: equation 8.
    """
    share = (floats(titer) - floats(blank)) / (floats(standard) - floats(blank))
    oxygen = share * floats(iodate_volume) * floats(iodate_normality) * _ML_PER_EQUIVALENT
    sample = floats(flask_volume) - _REAGENT_VOLUME
    return (oxygen - 1000 * _REAGENT_OXYGEN) / np.where(sample > 0, sample, np.nan)


def bottle_doxy(ml_per_l: ArrayLike, temp: ArrayLike, psal: ArrayLike) -> Floats:
    """A bottle's oxygen per kilogram of water.

    Parameters
    ----------
    ml_per_l : array_like
        Oxygen in mL/L.
    temp : array_like
        The temperature in °C at which the sample was pickled.
    psal : array_like
        Practical salinity.

    Returns
    -------
    ndarray
        µmol/kg.

    References
    ----------
    Culberson, Dissolved Oxygen, in the WOCE procedures: equations 9 to 13.

    Examples
    --------
    >>> print(f"{argo_o2.bottle_doxy(3.3738, 21.7, 35.398):.1f}")
    147.1
    """
    warn_outside(temp, (0, 40), "temperature (°C)", "the density of seawater")
    warn_outside(psal, (0.5, 43), "salinity", "the density of seawater")
    return UMOL_PER_ML * floats(ml_per_l) / water_density(temp, psal)


@dataclass(frozen=True)
class Precision:
    """What duplicates say of a set of titrations.

    Attributes
    ----------
    samples, duplicated : int
        The number of samples, and of those that have a duplicate.
    duplicated_percent : float
        The second as a share of the first.
    enough_duplicates : bool
        Whether that is at least 10%.
    standard_deviation : float or None
        The pooled one, in the caller's unit.
    two_sigma_percent : float or None
        Twice that, as a share of the highest value.
    within_limit : bool or None
        Whether that is at most 0.5%.
    """

    samples: int
    duplicated: int
    duplicated_percent: float
    enough_duplicates: bool
    standard_deviation: float | None
    two_sigma_percent: float | None
    within_limit: bool | None


def duplicate_precision(samples: Iterable[Hashable], oxygen: ArrayLike) -> Precision:
    """Pool the scatter of titrations that are of one sample.

    Parameters
    ----------
    samples : iterable
        A label for each titration. Duplicates share it.
    oxygen : array_like
        The results, in any one unit. NaN is left out.

    Returns
    -------
    Precision
        The scatter, held against WOCE's limits.

    References
    ----------
    Culberson, Dissolved Oxygen, in the WOCE procedures: section 5.4.

    Examples
    --------
    >>> argo_o2.duplicate_precision("aab", [200.0, 200.4, 150.0]).duplicated
    1
    """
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
