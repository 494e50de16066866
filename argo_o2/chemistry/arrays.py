"""The array type of all computations, and the warning for inputs outside a formula's range."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class RangeWarning(UserWarning):
    """An input lies outside the range for which a formula was published."""


def floats(values: ArrayLike) -> Floats:
    """Values as float64, with NaN for masked ones."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data).astype(np.float64)
    return np.asarray(values, dtype=np.float64)


def polynomial(x: Floats, coefficients: Sequence[float]) -> Floats:
    """c0 + c1*x + c2*x**2 + ..., of degree one or more."""
    result = x * coefficients[-1] + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        result = result * x + coefficient
    return result


def warn_outside(
    values: ArrayLike, limits: tuple[float, float], quantity: str, formula: str
) -> None:
    """Issue a RangeWarning if any value lies outside the limits."""
    array = floats(values)
    if np.any((array < limits[0]) | (array > limits[1])):
        message = f"{quantity} outside {limits[0]:g} to {limits[1]:g}, the range of {formula}"
        warnings.warn(message, RangeWarning, stacklevel=3)
