"""The one routine that fits a gain to pairs, whatever their source, and chooses among its fits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from argo_o2.adjustment.equation import PLAUSIBLE_GAIN
from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FitError
from argo_o2.messages import Message, warning
from argo_o2.regression import determination, outliers
from argo_o2.regression.breaks import FEWEST_IN_SEGMENT, Segmentation, Series
from argo_o2.regression.correlation import estimate_correlation
from argo_o2.regression.determination import WELL_DETERMINED, Life, gain_error
from argo_o2.regression.least_squares import (
    BITS,
    DECISIVE_AICC,
    EQUAL_AICC,
    PHYSICAL,
    Candidate,
    aicc,
    candidate,
    solve,
)
from argo_o2.regression.pairs import LOW_OXYGEN, Pairs
from argo_o2.text.juld import DAYS_PER_YEAR

Breaks = Literal["auto"] | Sequence[int] | None  # the first cycle of each later segment
FEWEST_PAIRS = 5
_PAIRS_PER_COEFFICIENT = 3
_TEMP_SPAN = 5.0  # °C, for INCLINE_T
_PRES_SPAN = 1500.0  # dbar, for DO_COR_PRES
_OFFSET_ADVICE = "the samples with little oxygen show an offset; give --with-offset"
_NEEDS_OFFSET = f"a gain alone does not fit, as {_OFFSET_ADVICE}"
_AWASH = 0.5  # a carry-over
_POOR, _USELESS = 0.025, 0.08  # residuals, as shares of the mean partial pressure
_ROUNDS = 3


@dataclass(frozen=True)
class Fits:
    """Every fit that the pairs can carry, and the one to use."""

    pairs: Pairs
    kept: Mask
    correlation: float  # of the errors of neighbouring pairs
    candidates: list[Candidate]
    recommended: Candidate
    withheld: list[str]  # why terms were not offered
    messages: list[Message]
    life: Life | None
    objections: dict[int, str]  # why fits cannot be recommended, by their number


def fit_pairs(
    pairs: Pairs, terms: Sequence[str], breaks: Breaks = None, life: Life | None = None
) -> Fits:
    """Screen outliers, fit a slope with and without each term, and recommend one fit.

    Raises FitError.
    """
    if "offset" in terms or np.ptp(pairs.juld) or pairs.reference.min() >= LOW_OXYGEN:
        return _fit(pairs, terms, breaks, life)
    try:
        fits = _fit(pairs, terms, breaks, life)
    except FitError as error:
        if not _shows_offset(pairs, terms):
            raise
        raise FitError(_NEEDS_OFFSET) from error
    if _shows_offset(pairs, terms):
        if fits.kept.mean() < 0.5:
            raise FitError(_NEEDS_OFFSET)
        fits.messages.append(warning("fit-needs-offset", _OFFSET_ADVICE))
    return fits


def _shows_offset(pairs: Pairs, terms: Sequence[str]) -> bool:
    """Whether OFFSET would be recommended if it were asked for."""
    try:
        return "offset" in _fit(pairs, [*terms, "offset"], None, None).recommended.values
    except FitError:
        return False


def _fit(pairs: Pairs, terms: Sequence[str], breaks: Breaks, life: Life | None) -> Fits:
    gain = pairs.median_gain()
    if not PLAUSIBLE_GAIN[0] <= gain <= PLAUSIBLE_GAIN[1]:
        raise FitError(f"the data give a gain of {gain:.3g}, which no optode has; check the units")
    kept = _enough(outliers.tame(pairs, "offset" in terms))
    layout = _layout(pairs, kept, terms, breaks) if "drift" in terms else Segmentation()
    fixed, advice = ["slope"], ""
    if layout.starts and breaks is None:
        cycles = ",".join(f"{cycle:.0f}" for cycle in pairs.place[list(layout.starts)])
        advice = f"segments fit decisively better; see --breaks auto, which gives --breaks {cycles}"
    elif layout.starts:
        pairs, fixed = replace(pairs, starts=layout.starts), ["slope", *layout.terms()]
        terms = [term for term in terms if term != "drift"]
    sets = _term_sets(fixed, _offered(pairs, kept, terms)[0], kept.sum())
    kept = _enough(outliers.near_robust_fit(pairs, kept, sets))
    terms, withheld = _offered(pairs, kept, terms)
    sets = _term_sets(fixed, terms, kept.sum())
    if len(sets) < 2 ** len(terms):
        withheld.append(f"fits of more than {max(map(len, sets))} coefficients: too few points")
    fullest = min(
        (solve(pairs, kept, s) for s in sets if len(s) == max(map(len, sets))), key=lambda s: s.cost
    )
    correlation = estimate_correlation(fullest.fun, fullest.jac, pairs.place[kept])
    candidates = [found for names in sets if (found := candidate(pairs, kept, names, correlation))]
    objections = determination.objections(pairs, kept, candidates, life)
    best = _recommend([one for one in candidates if one.number not in objections])
    doubts = _doubts(pairs, kept, candidates, best, advice)
    if (rival := _recommend(candidates)).number in objections:
        text = f"AICc alone would choose fit {rival.number}, but {objections[rival.number]}"
        doubts.append(warning("fit-passed-over", text))
    if (carry_over := max(one.values.get("carry_over", 0) for one in (best, rival))) > _AWASH:
        text = f"with a carry-over of {carry_over:.2f}, the readings in air are mostly of the water"
        doubts.append(warning("carry-over-high", f"{text}; check the gain against a ship"))
    if (error := gain_error(pairs, best, life)) > WELL_DETERMINED:
        text = f"no fit is well determined: the gain has a standard error of {error:.1f}%"
        doubts.append(warning("fit-uncertain", text))
    if pairs.starts:
        withheld += _short_segments(pairs, kept)
        unbroken = _better_unbroken(pairs, kept, best, correlation)
        doubts += [warning("breaks-needless", text) for text in unbroken]
    return Fits(pairs, kept, correlation, candidates, best, withheld, doubts, life, objections)


def _layout(pairs: Pairs, kept: Mask, terms: Sequence[str], breaks: Breaks) -> Segmentation:
    shared = [term for term in _offered(pairs, kept, terms)[0] if term != "drift"]
    if breaks is None or isinstance(breaks, str):
        return (
            Series(pairs, kept, shared).search()
            if kept.sum() >= 2 * FEWEST_IN_SEGMENT
            else Segmentation()
        )
    starts = np.searchsorted(pairs.place, breaks).tolist()
    for first, part in zip((0, *breaks), np.split(kept, starts), strict=True):
        if part.sum() < FEWEST_IN_SEGMENT:
            raise FitError(
                f"a segment needs {FEWEST_IN_SEGMENT} points, "
                f"and the one from cycle {first} has {part.sum()}"
            )
    return Series(pairs, kept, shared).layout_at(starts)


def _short_segments(pairs: Pairs, kept: Mask) -> list[str]:
    parts = (kept & (pairs.segment == number) for number in range(len(pairs.starts) + 1))
    return [
        f"DRIFT from cycle {pairs.place[part][0]:.0f}: that segment spans {span:.0f} days, "
        f"and it needs {DAYS_PER_YEAR:g}"
        for part in parts
        if part.any() and (span := np.ptp(pairs.juld[part])) < DAYS_PER_YEAR
    ]


def _better_unbroken(pairs: Pairs, kept: Mask, best: Candidate, correlation: float) -> list[str]:
    """Segments that are too short for a drift can lose one that the whole series shows."""
    shared = [name for name in best.values if name in BITS and name != "drift"]
    if best.values.keys() == {"slope", *shared}:
        return [
            "the segments all get one gain and no drift, so these breaks add nothing and may hide "
            "a drift; compare with a fit without --breaks"
        ]
    whole = candidate(replace(pairs, starts=()), kept, ["slope", *shared, "drift"], correlation)
    if whole is None or not whole.physical or whole.aicc >= best.aicc - 2 * EQUAL_AICC:
        return []
    return [
        f"one drift of {whole.values['drift']:.2f}% a year fits better than these segments (AICc "
        f"{whole.aicc:.1f} against {best.aicc:.1f}); consider leaving --breaks out"
    ]


def _enough(kept: Mask) -> Mask:
    if kept.sum() < FEWEST_PAIRS:
        raise FitError(
            f"too few points: {kept.sum()} agree with each other, and a fit needs {FEWEST_PAIRS}"
        )
    return kept


def _doubts(
    pairs: Pairs, kept: Mask, candidates: list[Candidate], best: Candidate, advice: str
) -> list[Message]:
    """Refuse a fit that says nothing of the gain, and warn of a poor one."""
    remedy = advice or "fit it in parts (see --breaks and --cycles)"
    share = best.residual / pairs.measured[kept].mean()
    scatter = f"the points scatter by {best.residual:.1f} mbar ({share:.0%}) round the best fit"
    if share > _USELESS:
        check = "check the station, the cycle and the unit (see also --match)"
        if np.ptp(pairs.juld):
            check = "leave the bad part out (see --cycles)"
        raise FitError(f"{scatter}, too much for a gain; {advice or check}")
    doubts = []
    if share > _POOR:
        doubts.append(warning("fit-scatters", f"{scatter}; look at --plot before you use it"))

    # A jump passes for errors that last, so only the plain scatter betrays it.
    def plain_aicc(one: Candidate) -> float:
        count, size = int(kept.sum()), len(one.values)
        return aicc(one.residual**2 * (count - size), count, size)

    rival = min(candidates, key=plain_aicc)
    steepest = max((equation.drift for equation in pairs.equations(best.values)), key=abs)
    if not rival.physical and plain_aicc(rival) < plain_aicc(best) - DECISIVE_AICC:
        steepest = max(steepest, rival.values.get("drift", 0.0), key=abs)
        text = f"fit {rival.number} is far better but not physical; look at --plot"
        doubts.append(warning("fit-passed-over", text))
    if abs(steepest) > PHYSICAL["drift"][1]:
        raise FitError(
            f"the gain changes by {steepest:.0f}% a year, which is a jump or a failing sensor "
            f"rather than a drift; {remedy}"
        )
    return [*doubts, warning("fit-needs-breaks", advice)] if advice else doubts


def _offered(pairs: Pairs, kept: Mask, wanted: Sequence[str]) -> tuple[list[str], list[str]]:
    """The terms that the data can carry, and why not the others."""
    terms = ["carry_over"] if "carry_over" in wanted and pairs.water is not None else []
    withheld = []
    for term, values, needed, unit in (
        ("incline_t", pairs.temp, _TEMP_SPAN, "degrees C"),
        ("drift", pairs.juld, DAYS_PER_YEAR, "days"),
        ("offset", pairs.reference, LOW_OXYGEN, "mbar"),
        ("do_cor_pres", pairs.pres, _PRES_SPAN, "dbar"),
    ):
        span = np.ptp(values[kept])
        if term in wanted and span >= needed:
            terms.append(term)
        elif term in wanted:
            withheld.append(
                f"{term.upper()}: the data span {span:.4g} {unit}, and it needs {needed:g}"
            )
    return terms, withheld


def _term_sets(fixed: list[str], terms: list[str], count: int | np.integer) -> list[list[str]]:
    """The coefficients of each candidate, in the order of their numbers."""
    offered = sum(BITS[term] for term in terms)
    sets = [
        [*fixed, *(term for term, bit in BITS.items() if number & bit)]
        for number in range(offered + 1)
        if number & offered == number
    ]
    return [s for s in sets if s == fixed or count >= _PAIRS_PER_COEFFICIENT * len(s)]


def _recommend(candidates: list[Candidate]) -> Candidate:
    """The lowest AICc, or within 2 of it the fit with the fewest terms."""
    if not (eligible := [one for one in candidates if one.physical]):
        raise FitError(
            "no optode has the coefficients that these segments need; try other --breaks"
        )
    lowest = min(one.aicc for one in eligible)
    equal = [one for one in eligible if one.aicc <= lowest + EQUAL_AICC]
    return min(equal, key=lambda one: (len(one.values), one.aicc))


def fit_casts(pairs: Pairs, cast: np.ndarray, terms: Sequence[str]) -> tuple[Fits, Floats]:
    """The fits, whose slope is the mean of the casts' own, and each cast's share of that slope.

    Each cast is first brought to that mean, so that one which disagrees is not lost as outliers.
    The scatter between the casts then adds to the slope's error. Raises FitError.
    """
    members = [cast == number for number in range(cast.max() + 1)]
    shares = np.array([pairs.median_gain(own) for own in members])
    for round_ in range(_ROUNDS):
        shares /= shares.mean()
        between = float(shares.std(ddof=1) / np.sqrt(len(shares))) if len(shares) > 1 else 0.0
        level = replace(pairs, reference=pairs.reference / shares[cast], shared_error=between)
        fits = fit_pairs(level, terms)
        if len(members) == 1 or round_ == _ROUNDS - 1:
            break
        modelled = level.measured - level.residuals(fits.recommended.values)
        kept = (own & fits.kept if (own & fits.kept).any() else own for own in members)
        shares *= [modelled[own].sum() / level.measured[own].sum() for own in kept]
    return fits, shares
