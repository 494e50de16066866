"""A finished fit, as JSON and as the summary file that `adjust` reads."""

import textwrap
from typing import Any

from argo_o2.adjustment.equation import DECIMALS, Equation
from argo_o2.coefficients.summary_fields import NOTE
from argo_o2.fitting.evidence import Evidence
from argo_o2.fitting.model import Candidate, Fits
from argo_o2.juld import juld_stamp
from argo_o2.text.encoding import to_ascii
from argo_o2.version import VERSION

SIGNATURE = "Made by argo-o2"
_DECIMALS = {name: DECIMALS[name] for name in ("slope", "drift", "incline_t", "offset")}
_DECIMALS["carry_over"] = 4


def as_record(wmo: str, evidence: Evidence, fits: Fits) -> dict[str, Any]:
    """The object that --json prints."""
    pairs, best = fits.pairs, fits.recommended
    residuals = pairs.residuals(best.values)
    return {
        "wmo": wmo,
        "made_by": f"argo-o2 {VERSION}",
        "method": evidence.method,
        "description": evidence.description,
        "data": evidence.data,
        "launch_date": juld_stamp(pairs.launch_juld),
        "last_date": juld_stamp(pairs.juld[fits.kept].max()),
        "points": int(fits.kept.sum()),
        "recommended_fit": best.number,
        "fits": [_candidate(candidate) for candidate in fits.candidates],
        "outliers": [
            {"point": label, "residual_mbar": round(float(residual), 3)}
            for label, residual, kept in zip(pairs.labels, residuals, fits.kept, strict=True)
            if not kept
        ],
        "left_out": [{"point": label, "reason": cause} for label, cause in evidence.left_out],
        "not_offered": fits.withheld,
        "warnings": evidence.warnings + fits.warnings,
    }


def _candidate(candidate: Candidate) -> dict[str, Any]:
    values, widths = candidate.values, candidate.half_widths
    return {
        "fit": candidate.number,
        **{name: round(values.get(name, 0.0), places) for name, places in _DECIMALS.items()},
        "standard_errors": candidate.standard_errors,
        "intervals_95": {name: [values[name] - w, values[name] + w] for name, w in widths.items()},
        "aicc": round(candidate.aicc, 4),
        "residual_mbar": round(candidate.residual, 4),
        "physical": candidate.physical,
    }


def remarks(record: dict[str, Any]) -> list[str]:
    """What a reader should know of the points."""
    by_cause: dict[str, list[str]] = {}
    for entry in record["left_out"]:
        by_cause.setdefault(entry["reason"], []).append(entry["point"])
    outliers = [f"{o['point']} ({o['residual_mbar']:+.2f} mbar)" for o in record["outliers"]]
    return [
        f"Points used: {record['points']}. Outliers: {', '.join(outliers) or 'none'}.",
        *(f"Left out, as {cause}: {', '.join(points)}." for cause, points in by_cause.items()),
        *(f"Not offered, {cause}." for cause in record["not_offered"]),
    ]


def summary_text(record: dict[str, Any], launch_juld: float) -> str:
    """The summary file."""
    notes = [
        f"{SIGNATURE} {VERSION} (fit {record['method']}). The fits are numbered as Bittig's are, "
        "but the choice among them is argo-o2's own: the lowest AICc, or within two of it the "
        "fewest terms.",
        f"Method: {record['description']}.",
        f"Data: {', '.join(record['data'])}.",
        *remarks(record),
        *(f"Warning: {text}." for text in record["warnings"]),
    ]
    lines = [f"{NOTE} {line}" for text in notes for line in textwrap.wrap(to_ascii(text)[0], 96)]
    lines += ["", f"WMO: {record['wmo']}", f"profilelastdate: {record['last_date']}"]
    lines.append(f"equation: {Equation(1.0).equation_text()}")
    for fit in record["fits"]:
        equation = Equation(
            fit["slope"], fit["drift"], fit["incline_t"], fit["offset"], launch_juld
        )
        errors = ", ".join(f"{name} {size:.2g}" for name, size in fit["standard_errors"].items())
        carried = f", carry-over {fit['carry_over']:.3f}" if fit["carry_over"] else ""
        lines += [
            "",
            f"binflag: {fit['fit']}",
            f"AICc: {fit['aicc']:.4f}",
            f"coefficient: {equation.coefficient_text()}",
            f"comment: argo-o2 fit of {record['description']} ({record['points']} points, "
            f"residual {fit['residual_mbar']:.2f} mbar{carried})",
            f"{NOTE} Standard errors: {errors}",
        ]
        lines += [] if fit["physical"] else [f"{NOTE} No optode has such coefficients."]
    advice = f"PLEASE USE BINFLAG {record['recommended_fit']} for float {record['wmo']}"
    return "\n".join([*lines, "", f"{advice} according to argo-o2's choice by AICc.", ""])
