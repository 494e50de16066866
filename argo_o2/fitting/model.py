"""The one routine that fits a gain to pairs of partial pressures, whatever their source.

The float's reading is modelled, since that is where the noise is:

    measured = c * water + (1 - c) * reference / m - OFFSET

with m the gain of the adjustment equation and c the carry-over. For OFFSET = 0 this is
m * measured - reference = c * (m * water - reference). Every candidate is fitted to the same
numbers, so that their AICc can be compared.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from argo_o2.adjustment.dates import DAYS_PER_YEAR
from argo_o2.adjustment.equation import PLAUSIBLE_GAIN, Equation
from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FitError

# A fit's number is the sum of its terms' bits. The first three are Bittig's.
BITS = {"carry_over": 1, "incline_t": 2, "drift": 4, "offset": 8}
FEWEST_PAIRS = 5
_PAIRS_PER_COEFFICIENT = 3
_TEMP_SPAN = 5.0  # °C, for INCLINE_T
_PPOX_SPAN = 30.0  # mbar, for OFFSET
_CARRY_OVER = (0.0, 0.9)  # at 1 the air is not seen at all
_STEEPEST_INCLINE = 0.005  # per °C; more would put the gain in deep water off by over 10%
_OUTLIER = 3.5  # robust standard deviations
_LEAST_SCATTER = 0.01  # mbar, the resolution of PPOX_DOXY
_EQUAL_AICC = 2.0
_SCALES = {"slope": 0.01, "carry_over": 0.1, "incline_t": 0.001, "drift": 1.0, "offset": 1.0}


@dataclass(frozen=True)
class Pairs:
    """The float's and the reference's partial pressures (mbar), with date and temperature."""

    labels: list[str]
    measured: Floats
    reference: Floats
    juld: Floats
    temp: Floats
    launch_juld: float
    water: Floats | None = None  # the float's reading just below the surface

    def gain(self, values: dict[str, float]) -> Floats:
        """The gain of some coefficients at each pair."""
        fields = {name: value for name, value in values.items() if name != "carry_over"}
        return Equation(**fields, launch_juld=self.launch_juld).gain(self.juld, self.temp)  # type: ignore[arg-type]

    def residuals(self, values: dict[str, float]) -> Floats:
        """Measured less modelled, in mbar."""
        modelled = self.reference / self.gain(values) - values.get("offset", 0.0)
        if "carry_over" in values and self.water is not None:
            modelled = modelled + values["carry_over"] * (self.water - modelled)
        return self.measured - modelled


@dataclass(frozen=True)
class Candidate:
    """One fit."""

    number: int
    values: dict[str, float]
    standard_errors: dict[str, float]
    half_widths: dict[str, float]  # of the 95% intervals
    aicc: float
    residual: float  # standard deviation, mbar

    @property
    def physical(self) -> bool:
        """Whether an optode could have this carry-over and INCLINE_T."""
        carried = _CARRY_OVER[0] <= self.values.get("carry_over", 0.0) <= _CARRY_OVER[1]
        return carried and abs(self.values.get("incline_t", 0.0)) <= _STEEPEST_INCLINE


@dataclass(frozen=True)
class Fits:
    """Every fit that the pairs can carry, and the one to use."""

    pairs: Pairs
    kept: Mask
    candidates: list[Candidate]
    recommended: Candidate
    withheld: list[str]  # why terms were not offered


def fit_pairs(pairs: Pairs, terms: Sequence[str]) -> Fits:
    """Screen outliers, fit a slope with and without each term, and recommend one fit.

    Raises FitError."""
    kept = np.ones(len(pairs.measured), bool)
    _require_enough(kept)
    kept = _screen(pairs, _term_sets(_offered(pairs, kept, terms)[0], len(kept)))
    _require_enough(kept)
    terms, withheld = _offered(pairs, kept, terms)
    count = int(kept.sum())
    sets = _term_sets(terms, count)
    if len(sets) < 2 ** len(terms):
        withheld.append(
            f"fits with more than {len(max(sets, key=len))} coefficients: too few pairs"
        )
    candidates = [found for names in sets if (found := _candidate(pairs, kept, names))]
    if (
        not candidates
        or not PLAUSIBLE_GAIN[0] <= candidates[0].values["slope"] <= PLAUSIBLE_GAIN[1]
    ):
        gain = np.median(pairs.reference / pairs.measured)
        raise FitError(f"the data give a gain of {gain:.3g}, which no optode has; check the units")
    return Fits(pairs, kept, candidates, _recommend(candidates), withheld)


def _require_enough(kept: Mask) -> None:
    if kept.sum() < FEWEST_PAIRS:
        raise FitError(f"too few points: {kept.sum()} usable, and a fit needs {FEWEST_PAIRS}")


def _offered(pairs: Pairs, kept: Mask, wanted: Sequence[str]) -> tuple[list[str], list[str]]:
    """The terms that the data can carry, and why not the others."""
    terms = ["carry_over"] if "carry_over" in wanted and pairs.water is not None else []
    withheld = []
    for term, values, needed, unit in (
        ("incline_t", pairs.temp, _TEMP_SPAN, "degrees C"),
        ("drift", pairs.juld, DAYS_PER_YEAR, "days"),
        ("offset", pairs.reference, _PPOX_SPAN, "mbar"),
    ):
        span = np.ptp(values[kept])
        if term in wanted and span >= needed:
            terms.append(term)
        elif term in wanted:
            withheld.append(
                f"{term.upper()}: the data span {span:.3g} {unit}, and it needs {needed:g}"
            )
    return terms, withheld


def _term_sets(terms: list[str], count: int) -> list[list[str]]:
    """The coefficients of each candidate, in the order of their numbers."""
    offered = sum(BITS[term] for term in terms)
    sets = [
        ["slope", *(term for term, bit in BITS.items() if number & bit)]
        for number in range(offered + 1)
        if number & offered == number
    ]
    return [
        names for names in sets if len(names) == 1 or count >= _PAIRS_PER_COEFFICIENT * len(names)
    ]


def _solve(pairs: Pairs, kept: Mask, names: list[str], **loss: object) -> optimize.OptimizeResult:
    start = [float(np.median((pairs.reference / pairs.measured)[kept])), *[0.0] * (len(names) - 1)]
    with np.errstate(all="ignore"):
        return optimize.least_squares(
            lambda x: pairs.residuals(dict(zip(names, x, strict=True)))[kept],
            start,
            jac="3-point",
            x_scale=[_SCALES[name] for name in names],
            **loss,
        )


def _scatter(residuals: Floats, coefficients: int) -> float:
    """A standard deviation from the median absolute deviation, allowing for the fitted terms."""
    spread = stats.median_abs_deviation(residuals, scale="normal")
    return max(float(spread) * len(residuals) / (len(residuals) - coefficients), _LEAST_SCATTER)


def _screen(pairs: Pairs, sets: list[list[str]]) -> Mask:
    """The pairs near a robust fit of the most terms, so that a trend is not taken for faults."""
    everything = np.ones(len(pairs.measured), bool)
    residuals = pairs.residuals({"slope": float(np.median(pairs.reference / pairs.measured))})
    scatter, size = _scatter(residuals, 1), max(map(len, sets))
    best = math.inf, residuals
    for names in [names for names in sets if len(names) == size]:
        scale = scatter
        for _ in range(2):
            solution = _solve(pairs, everything, names, loss="soft_l1", f_scale=scale / 2)
            scale = _scatter(solution.fun, size)
        best = min(best, (scale, solution.fun), key=lambda option: option[0])
    return np.asarray(np.abs(best[1] - np.median(best[1])) <= _OUTLIER * best[0])


def _candidate(pairs: Pairs, kept: Mask, names: list[str]) -> Candidate | None:
    """A fit, unless the data cannot tell its terms apart."""
    solution = _solve(pairs, kept, names)
    scales = np.array([_SCALES[name] for name in names])
    jacobian = solution.jac * scales
    if not solution.success or not np.linalg.cond(jacobian) < 1e6:
        return None
    count, freedom = int(kept.sum()), int(kept.sum()) - len(names)
    squares = max(float(solution.fun @ solution.fun), freedom * _LEAST_SCATTER**2)
    errors = np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)) * squares / freedom) * scales
    k = len(names) + 1  # the variance is estimated too
    aicc = count * math.log(squares / count) + 2 * k + 2 * k * (k + 1) / (count - k - 1)

    def named(numbers: Floats) -> dict[str, float]:
        return dict(zip(names, numbers.tolist(), strict=True))

    return Candidate(
        sum(BITS.get(name, 0) for name in names),
        named(solution.x),
        named(errors),
        named(errors * stats.t.ppf(0.975, freedom)),
        aicc,
        math.sqrt(squares / freedom),
    )


def _recommend(candidates: list[Candidate]) -> Candidate:
    """The lowest AICc, or within 2 of it the fit with the fewest terms."""
    eligible = [candidate for candidate in candidates if candidate.physical]
    lowest = min(candidate.aicc for candidate in eligible)
    equal = [candidate for candidate in eligible if candidate.aicc <= lowest + _EQUAL_AICC]
    return min(equal, key=lambda candidate: (len(candidate.values), candidate.aicc))
