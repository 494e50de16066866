"""Judge a fit where it will be applied: through the float's life, and in its coldest water.

AICc says only how well a fit predicts the readings. With a carry-over near 1, or an INCLINE_T from
a few degrees at the surface, it may do that well and yet leave the gain open.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.regression.least_squares import Candidate
from argo_o2.regression.pairs import Pairs, Values

_DEEP_WATER = 2.0  # °C, where no profile tells
WELL_DETERMINED = 1.0  # % of the gain, as a standard error
_WITH_INCLINE = 1.0  # % of the gain, as half a 95% interval: the seasons may pose as that term
_AS_GOOD = 1.5  # times the least error, where no fit is well determined


@dataclass(frozen=True)
class Life:
    """What a float meets beyond its pairs, and whether their reference follows the seasons."""

    coldest: float
    is_measured: bool
    has_seasons: bool
    julds: Sequence[float] = ()  # of its profiles

    @classmethod
    def of(
        cls, pairs: Pairs, coldest: float | None, has_seasons: bool, julds: Sequence[float]
    ) -> "Life":
        """From the lowest temperature of the profiles, if there are any."""
        assumed = min(_DEEP_WATER, float(np.percentile(pairs.temp, 5)))
        return cls(assumed if coldest is None else coldest, coldest is not None, has_seasons, julds)


def _errors(pairs: Pairs, fit: Candidate, mean_of: Mask | None = None) -> Floats:
    """The standard error of a fit's gain at each pair, or of their mean, in % of it."""

    def gain(values: Values) -> Floats:
        term = values.get("do_cor_pres", pairs.do_cor_pres)
        gains = pairs.gain(values) * (1 + term * pairs.pres / 1000)
        return gains if mean_of is None else gains[mean_of].mean(keepdims=True)

    step, found = 1e-7, gain(fit.values)
    slopes = np.array([gain(fit.values | {n: v + step}) - found for n, v in fit.values.items()])
    variances = np.abs((slopes * (fit.covariance @ slopes)).sum(axis=0))
    return np.asarray(100 * np.sqrt(variances) / step / np.abs(found))


def _in_cold(pairs: Pairs, life: Life) -> Pairs:
    return replace(pairs, temp=np.full(len(pairs.temp), life.coldest))


def gain_error(pairs: Pairs, fit: Candidate, life: Life | None) -> float:
    """The largest standard error of a fit's gain at any date, depth and temperature, in %."""
    if life is None:
        return float(_errors(pairs, fit).max())
    juld = pairs.juld.copy()
    juld[0], juld[-1] = min([juld[0], *life.julds]), max([juld[-1], *life.julds])
    whole = replace(pairs, juld=juld)
    return float(max(_errors(there, fit).max() for there in (whole, _in_cold(whole, life))))


def cold_uncertainty(pairs: Pairs, kept: Mask, fit: Candidate, life: Life) -> float:
    """Half the 95% interval of a fit's mean gain in the coldest water, in % of that gain."""
    return float(fit.reach * _errors(_in_cold(pairs, life), fit, kept)[0])


def objections(
    pairs: Pairs, kept: Mask, fits: Sequence[Candidate], life: Life | None
) -> dict[int, str]:
    """Why some of these fits cannot be recommended, by their numbers."""
    found = {}
    for fit in (one for one in fits if "incline_t" in one.values):
        if life and not life.has_seasons:
            found[fit.number] = "against a constant air pressure the seasons pose as INCLINE_T"
        elif life and cold_uncertainty(pairs, kept, fit, life) > _WITH_INCLINE:
            found[fit.number] = (
                f"INCLINE_T leaves the gain at {life.coldest:.1f} degrees C uncertain by over "
                f"{_WITH_INCLINE:g}%"
            )
    rest = [one for one in fits if one.physical and one.number not in found]
    errors = {one.number: gain_error(pairs, one, life) for one in rest}
    least = min(errors.values(), default=0.0)
    limit = WELL_DETERMINED if least <= WELL_DETERMINED else _AS_GOOD * least
    cause = f"its gain has a standard error of over {limit:.2g}%"
    return found | {number: cause for number, error in errors.items() if error > limit}
