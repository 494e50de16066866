"""What a reader should know of a fit, for the terminal and for the summary."""

import re
from pathlib import Path
from typing import Any

from argo_o2.regression.correlation import FEWEST_FOR_CORRELATION
from argo_o2.text.wording import runs, spans

Record = dict[str, Any]


def recommended(record: Record) -> Record:
    """The fit to use."""
    fits: list[Record] = record["fits"]
    return next(fit for fit in fits if fit["fit"] == record["recommended_fit"])


def remarks(record: Record) -> list[str]:
    """Sentences from a fit's JSON object."""
    return [*_of_reference(record), *_of_points(record), *_of_terms(record)]


def _of_reference(record: Record) -> list[str]:
    lines = []
    if record.get("on"):
        lines.append(f"SLOPE is a factor on the gain of {Path(record['on']).name}.")
    for cast in (casts := record.get("casts", [])):
        own = f"; factor {cast['factor']:.4f} from {cast['points']} points" if casts[1:] else ""
        lines.append(f"Compared: {cast['meeting']}{own}.")
    if oxygen := record.get("ship_oxygen"):
        lines.append(f"The ship's oxygen: {oxygen['column']}, in {oxygen['unit']}.")
    if (offset := record.get("salinity_offset")) and not casts[1:]:
        lines.append(f"The ship's salinity is {offset:+.4f} from the float's.")
    for source in record.get("air_sources", []):
        cycles = spans(source["cycles"])
        lines.append(f"Air pressure: {source['product']} {source['pressure']} for cycles {cycles}.")
    if "optode_height_m" in record:
        lines.append(f"Optode height: {record['optode_height_m']:g} m.")
    if record["flag_table"]:
        lines.append(f"Flag table: {record['flag_table']}.")
    return lines


def _of_points(record: Record) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for entry in record["left_out"]:
        by_cause.setdefault(entry["reason"], []).append(entry["point"])
    outliers = [f"{o['point']} ({o['residual_mbar']:+.2f} mbar)" for o in record["outliers"]]
    correlation = f"{record['correlation']:.2f}"
    if record["points"] < FEWEST_FOR_CORRELATION:
        correlation = "taken as 0, for too few points"
    return [
        f"Correlation of neighbouring residuals: {correlation}.",
        f"Points used: {record['points']}. Outliers: {', '.join(outliers) or 'none'}.",
        *(f"Left out, as {cause}: {_places(points)}." for cause, points in by_cause.items()),
    ]


def _places(points: list[str]) -> str:
    """Depths one by one, and cycles in runs, as in "cycles 3, 52-91"."""
    if len(points) == 1 or not all(re.fullmatch(r"cycle \d+", point) for point in points):
        return ", ".join(points)
    return f"cycles {', '.join(runs(sorted(int(point.split()[1]) for point in points)))}"


def _of_terms(record: Record) -> list[str]:
    lines = [f"Not offered, {cause}." for cause in record["not_offered"]]
    inclined = [fit for fit in record["fits"] if fit["cold_uncertainty_percent"] is not None]
    if inclined:
        cold = record["coldest_water"]
        known = "the float's coldest water" if cold["measured"] else "assumed for want of profiles"
        sizes = [f"{fit['cold_uncertainty_percent']:.2f}% in fit {fit['fit']}" for fit in inclined]
        lines.append(
            f"Uncertainty of the gain (95%) at {cold['temp']:.1f} degrees C, {known}: "
            f"{', '.join(sizes)}."
        )
    by_cause: dict[str, list[str]] = {}
    for fit in record["fits"]:
        if fit["not_recommended"]:
            by_cause.setdefault(fit["not_recommended"], []).append(str(fit["fit"]))
    for cause, numbers in by_cause.items():
        lines.append(f"Not recommended, as {cause}: fit {', '.join(numbers)}.")
    return lines
