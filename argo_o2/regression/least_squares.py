"""Fit one set of coefficients to pairs, by least squares with correlated errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.regression.correlation import LEAST_SCATTER, degrees_of_freedom, log_volume, whitened
from argo_o2.regression.pairs import Pairs

# A fit's number is the sum of its terms' bits. The first three are Bittig's.
BITS = {"carry_over": 1, "incline_t": 2, "drift": 4, "offset": 8, "do_cor_pres": 16}
# What an optode can have. At a carry-over of 1 the air is not seen at all, and a steeper INCLINE_T
# would put the gain in deep water off by over 10%.
PHYSICAL = {
    "carry_over": (0.0, 0.9),
    "incline_t": (-0.005, 0.005),
    "drift": (-8.0, 8.0),
    "do_cor_pres": (-0.05, 0.05),
}
EQUAL_AICC, DECISIVE_AICC = 2.0, 10.0
_SCALES = {"carry_over": 0.1, "incline_t": 0.001, "drift": 1.0, "offset": 1.0}  # and else 0.01


@dataclass(frozen=True)
class Candidate:
    """One fit."""

    number: int
    values: dict[str, float]
    covariance: Floats
    reach: float  # of a 95% interval, in standard errors
    aicc: float
    residual: float  # standard deviation, mbar

    @property
    def standard_errors(self) -> dict[str, float]:
        """By coefficient."""
        return dict(zip(self.values, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def physical(self) -> bool:
        """Whether an optode could have these coefficients."""
        return all(low <= self.values.get(n, 0.0) <= high for n, (low, high) in PHYSICAL.items())


def _scales(names: Sequence[str]) -> Floats:
    return np.array([_SCALES.get(name, 0.01) for name in names])


def solve(
    pairs: Pairs,
    kept: Mask,
    names: Sequence[str],
    correlation: float = 0.0,
    start: Floats | None = None,
    **options: Any,
) -> optimize.OptimizeResult:
    """scipy's solution, whose residuals and Jacobian are whitened."""
    slope, place = pairs.median_gain(kept), pairs.place[kept]

    def residuals(numbers: Floats) -> Floats:
        return whitened(
            pairs.residuals(dict(zip(names, numbers, strict=True)))[kept], place, correlation
        )

    if start is None:
        start = np.array([{"slope": slope, "carry_over": 0.1}.get(name, 0.0) for name in names])
    with np.errstate(all="ignore"):
        return optimize.least_squares(
            residuals, start, jac="3-point", x_scale=_scales(names), **options
        )


def aicc(squares: float, count: int, size: int) -> float:
    """Akaike's criterion for `size` coefficients, corrected for few points."""
    k = size + 1  # the variance is estimated too
    return count * math.log(squares / count) + 2 * k + 2 * k * (k + 1) / (count - k - 1)


def candidate(
    pairs: Pairs, kept: Mask, names: Sequence[str], correlation: float
) -> Candidate | None:
    """A fit, unless the data cannot tell its terms apart."""
    solution, scales = solve(pairs, kept, names, correlation), _scales(names)
    jacobian = solution.jac * scales
    if not solution.success or not np.linalg.cond(jacobian) < 1e6:
        return None
    numbers, spread = solution.x, np.linalg.inv(jacobian.T @ jacobian)
    if correlation and not np.ptp(pairs.juld):
        numbers, spread = _with_equal_weights(pairs, kept, names, correlation)
    values = dict(zip(names, numbers.tolist(), strict=True))
    count, freedom = int(kept.sum()), int(kept.sum()) - len(names)
    squares, plain = (
        max(float(r @ r), freedom * LEAST_SCATTER**2)
        for r in (solution.fun, pairs.residuals(values)[kept])
    )
    # The correlation is an estimate, and a low one flatters every term, so each pays more.
    allowance = log_volume(pairs.place[kept], correlation) + 2 * correlation * len(names)
    covariance = spread * squares / freedom * np.outer(scales, scales)
    covariance[0, 0] += (values["slope"] * pairs.shared_error) ** 2
    return Candidate(
        sum(BITS.get(name, 0) for name in names),
        values,
        covariance,
        float(stats.t.ppf(0.975, degrees_of_freedom(count, len(names), correlation))),
        aicc(squares, count, len(names)) + allowance,
        math.sqrt(plain / freedom),
    )


def _with_equal_weights(
    pairs: Pairs, kept: Mask, names: Sequence[str], correlation: float
) -> tuple[Floats, Floats]:
    """A cast's coefficients, and their scaled covariance for errors of variance 1.

    A cast's errors change smoothly with depth. Weighting for that would rest the gain on its top
    and bottom samples alone, so there the correlation only widens the errors.
    """
    solution, place = solve(pairs, kept, names), pairs.place[kept]
    influence = np.linalg.pinv(solution.jac * _scales(names))
    alike = correlation ** np.abs(place[:, np.newaxis] - place)
    return solution.x, influence @ alike @ influence.T
