"""A finished fit, as JSON gives it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from argo_o2.adjustment.equation import DECIMALS
from argo_o2.commands.fit.matchups import Matchups
from argo_o2.messages import as_json
from argo_o2.regression.determination import cold_uncertainty, gain_error
from argo_o2.regression.least_squares import Candidate
from argo_o2.regression.model_choice import Breaks, Fits
from argo_o2.system.version import VERSION
from argo_o2.text.juld import juld_stamp

_DECIMALS = {
    name: DECIMALS[name] for name in ("slope", "drift", "incline_t", "offset", "do_cor_pres")
}
_DECIMALS["carry_over"] = 4


def as_record(
    wmo: str, matchups: Matchups, fits: Fits, breaks: Breaks, flag_table: Path | None
) -> dict[str, Any]:
    """The object that --json prints."""
    pairs, best = fits.pairs, fits.recommended
    residuals = pairs.residuals(best.values)
    return {
        "wmo": wmo,
        "made_by": f"argo-o2 {VERSION}",
        "method": matchups.method,
        "description": matchups.description,
        "data": matchups.data,
        **matchups.facts,
        "flag_table": flag_table and str(flag_table),
        "launch_date": juld_stamp(pairs.launch_juld),
        "last_date": juld_stamp(pairs.juld[fits.kept].max()),
        "points": int(fits.kept.sum()),
        "recommended_fit": best.number,
        "correlation": fits.correlation,
        "fits": [_candidate(candidate, fits) for candidate in fits.candidates],
        "coldest_water": fits.life
        and {"temp": round(fits.life.coldest, 2), "measured": fits.life.is_measured},
        "segments": None if breaks is None else _segments(fits, breaks),
        "outliers": [
            {"point": label, "residual_mbar": round(float(residual), 3)}
            for label, residual, kept in zip(pairs.labels, residuals, fits.kept, strict=True)
            if not kept
        ],
        "left_out": [{"point": label, "reason": cause} for label, cause in matchups.left_out],
        "not_offered": fits.withheld,
        **as_json(matchups.messages + fits.messages),
    }


def _candidate(candidate: Candidate, fits: Fits) -> dict[str, Any]:
    values = {"do_cor_pres": fits.pairs.do_cor_pres, "offset": fits.pairs.offset} | candidate.values
    errors = {name: size for name, size in candidate.standard_errors.items() if name in _DECIMALS}
    widths = {name: candidate.reach * size for name, size in errors.items()}
    in_cold = None
    if fits.life and "incline_t" in values:
        in_cold = round(cold_uncertainty(fits.pairs, fits.kept, candidate, fits.life), 3)
    return {
        "fit": candidate.number,
        **{name: round(values.get(name, 0.0), places) for name, places in _DECIMALS.items()},
        "standard_errors": errors,
        "intervals_95": {name: [values[name] - w, values[name] + w] for name, w in widths.items()},
        "aicc": round(candidate.aicc, 4),
        "residual_mbar": round(candidate.residual, 4),
        "physical": candidate.physical,
        "gain_error_percent": round(gain_error(fits.pairs, candidate, fits.life), 3),
        "cold_uncertainty_percent": in_cold,
        "not_recommended": fits.objections.get(candidate.number),
    }


def _segments(fits: Fits, breaks: str | Sequence[int]) -> list[dict[str, Any]]:
    """The recommended fit's SLOPE and DRIFT in each range of cycles."""
    pairs, best = fits.pairs, fits.recommended

    def lines(values: dict[str, float]) -> np.ndarray:
        return np.array([(equation.slope, equation.drift) for equation in pairs.equations(values)])

    step, found = 1e-7, lines(best.values)
    slopes = (
        np.stack([lines(best.values | {n: v + step}) - found for n, v in best.values.items()], -1)
        / step
    )
    errors = np.sqrt(np.abs(((slopes @ best.covariance) * slopes).sum(axis=-1)))
    starts = [
        0,
        *(map(int, pairs.place[list(pairs.starts)]) if isinstance(breaks, str) else breaks),
    ]
    segments = []
    for number, first in enumerate(starts):
        drifts = (f"rate {number}" if number else "drift") in best.values
        names = ("slope", "drift")
        segments.append(
            {
                "first_cycle": first,
                "last_cycle": starts[number + 1] - 1 if number + 1 < len(starts) else None,
                **{
                    n: round(float(v), DECIMALS[n])
                    for n, v in zip(names, found[number], strict=True)
                },
                "standard_errors": dict(
                    zip(names[: 1 + drifts], errors[number].tolist(), strict=False)
                ),
                "jump": f"jump {number}" in best.values,
                "points": int((fits.kept & (pairs.segment == number)).sum()),
            }
        )
    return segments
