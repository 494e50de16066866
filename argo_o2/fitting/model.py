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

from argo_o2.adjustment.equation import PLAUSIBLE_GAIN, Equation
from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FitError
from argo_o2.juld import DAYS_PER_YEAR

# A fit's number is the sum of its terms' bits. The first three are Bittig's.
BITS = {"carry_over": 1, "incline_t": 2, "drift": 4, "offset": 8}
FEWEST_PAIRS = 5
_PAIRS_PER_COEFFICIENT = 3
_TEMP_SPAN = 5.0  # °C, for INCLINE_T
_PPOX_SPAN = 30.0  # mbar, for OFFSET
# What an optode can have. At a carry-over of 1 the air is not seen at all, and a steeper INCLINE_T
# would put the gain in deep water off by over 10%.
_PHYSICAL = {"carry_over": (0.0, 0.9), "incline_t": (-0.005, 0.005), "drift": (-8.0, 8.0)}
_WILD = 1.3  # factor from the median gain beyond which a pair is an outlier whatever the fit
_WILD_WATER = 1.6  # the same for the water beside it, which blooms and upwelling do move
_POOR, _USELESS = 0.025, 0.08  # residuals, as shares of the mean partial pressure
_DECISIVE_AICC = 10.0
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

    def median_gain(self, among: Mask | slice = slice(None)) -> float:
        """The gain before any fit."""
        return float(np.median((self.reference / self.measured)[among]))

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
        """Whether an optode could have these coefficients."""
        return all(low <= self.values.get(n, 0.0) <= high for n, (low, high) in _PHYSICAL.items())


@dataclass(frozen=True)
class Fits:
    """Every fit that the pairs can carry, and the one to use."""

    pairs: Pairs
    kept: Mask
    candidates: list[Candidate]
    recommended: Candidate
    withheld: list[str]  # why terms were not offered
    warnings: list[str]


def fit_pairs(pairs: Pairs, terms: Sequence[str]) -> Fits:
    """Screen outliers, fit a slope with and without each term, and recommend one fit.

    Raises FitError.
    """
    gain = pairs.median_gain()
    if not PLAUSIBLE_GAIN[0] <= gain <= PLAUSIBLE_GAIN[1]:
        raise FitError(f"the data give a gain of {gain:.3g}, which no optode has; check the units")
    kept = _enough(_tame(pairs, gain, "offset" in terms))
    kept = _enough(_screen(pairs, kept, _term_sets(_offered(pairs, kept, terms)[0], kept.sum())))
    terms, withheld = _offered(pairs, kept, terms)
    sets = _term_sets(terms, kept.sum())
    if len(sets) < 2 ** len(terms):
        withheld.append(f"fits of more than {max(map(len, sets))} coefficients: too few points")
    candidates = [found for names in sets if (found := _candidate(pairs, kept, names))]
    best = _recommend(candidates)
    return Fits(pairs, kept, candidates, best, withheld, _doubts(pairs, kept, candidates, best))


def _enough(kept: Mask) -> Mask:
    if kept.sum() < FEWEST_PAIRS:
        raise FitError(
            f"too few points: {kept.sum()} agree with each other, and a fit needs {FEWEST_PAIRS}"
        )
    return kept


def _doubts(pairs: Pairs, kept: Mask, candidates: list[Candidate], best: Candidate) -> list[str]:
    """Refuse a fit that says nothing of the gain, and warn of a poor one."""
    share = best.residual / pairs.measured[kept].mean()
    scatter = f"the points scatter by {best.residual:.1f} mbar ({share:.0%}) round the best fit"
    if share > _USELESS:
        raise FitError(f"{scatter}, too much for a gain; leave the bad part out (see --cycles)")
    doubts = [f"{scatter}; look at --plot before you use it"] if share > _POOR else []
    rival = min(candidates, key=lambda candidate: candidate.aicc)
    if rival.aicc < best.aicc - _DECISIVE_AICC:
        if abs(rival.values.get("drift", 0.0)) > _PHYSICAL["drift"][1]:
            raise FitError(
                f"the gain changes by {rival.values['drift']:.0f}% a year, which is a jump or a "
                "failing sensor rather than a drift; fit the parts one by one with --cycles"
            )
        doubts.append(f"fit {rival.number} is far better but not physical; look at --plot")
    return doubts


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


def _term_sets(terms: list[str], count: int | np.integer) -> list[list[str]]:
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


def _solve(
    pairs: Pairs, kept: Mask, names: list[str], **options: object
) -> optimize.OptimizeResult:
    slope = pairs.median_gain(kept)
    with np.errstate(all="ignore"):
        return optimize.least_squares(
            lambda x: pairs.residuals(dict(zip(names, x, strict=True)))[kept],
            [{"slope": slope, "carry_over": 0.1}.get(name, 0.0) for name in names],
            jac="3-point",
            x_scale=[_SCALES[name] for name in names],
            **options,
        )


def _tame(pairs: Pairs, gain: float, with_offset: bool) -> Mask:
    """The pairs that are not wild. One wild pair could pull any fit through itself."""
    off = np.abs(np.log(gain * pairs.measured / pairs.reference))
    # Near zero oxygen, an offset makes any ratio.
    tame: Mask = (off <= math.log(_WILD)) | (with_offset & (pairs.reference < _PPOX_SPAN))
    if pairs.water is not None:
        ratio = pairs.water / pairs.measured
        tame &= (ratio >= 1 / _WILD_WATER) & (ratio <= _WILD_WATER)
    return tame


def _scatter(residuals: Floats) -> float:
    """A standard deviation from the median absolute deviation."""
    return max(float(stats.median_abs_deviation(residuals, scale="normal")), _LEAST_SCATTER)


def _screen(pairs: Pairs, tame: Mask, sets: list[list[str]]) -> Mask:
    """The pairs near a robust fit of the most terms, so that a trend is not taken for faults."""
    size = max(map(len, sets))
    slope = pairs.median_gain(tame)
    options = []
    for names in [names for names in sets if len(names) == size]:
        residuals = pairs.residuals({"slope": slope})[tame]
        # With more freedom, a fit could explain a cycle that is bad in both air and water.
        limits = _PHYSICAL | {"carry_over": (-0.2, 0.6)}
        bounds = np.transpose([limits.get(name, (-np.inf, np.inf)) for name in names])
        for _ in range(2):
            scale = _scatter(residuals)
            residuals = _solve(
                pairs, tame, names, loss="cauchy", f_scale=2 * scale, bounds=bounds
            ).fun
        options.append(residuals)
    residuals = min(options, key=_scatter)
    # Student's t widens the limit where few points make the scatter itself uncertain.
    limit = stats.t.isf(stats.norm.sf(_OUTLIER), len(residuals) - size) * _scatter(residuals)
    kept = tame.copy()
    kept[tame] = np.abs(residuals - np.median(residuals)) <= limit
    return kept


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
