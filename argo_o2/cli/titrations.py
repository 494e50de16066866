"""The work of the `winkler` commands."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from argo_o2.chemistry import winkler
from argo_o2.chemistry.arrays import Floats, warn_outside
from argo_o2.chemistry.winkler import DUPLICATE_SHARE, PRECISION_LIMIT, REFERENCE_TEMP, Precision
from argo_o2.cli.tables import (
    Calculation,
    Chunk,
    Formula,
    Values,
    calculate_once,
    constant,
    range_warnings,
)
from argo_o2.cli.terminal import emit, emit_json, plural, say
from argo_o2.errors import UsageError
from argo_o2.text import columns
from argo_o2.text.numbers import seven_digits
from argo_o2.text.table import Row, Table

Given = Mapping[str, str | None]
_POSSIBLE_OXYGEN = (-0.5, 45.0)  # mL/L; anoxic water titrates a little below zero


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _print_one(formula: Formula, given: Given, labels: dict[str, str], as_json: bool) -> None:
    if missing := [f"--{name}" for name, text in given.items() if text is None]:
        raise UsageError(f"give {' and '.join(missing)}")
    results = calculate_once(formula, {k: constant(k, str(text)) for k, text in given.items()})
    if as_json:
        emit_json(results)
    else:
        emit("\n".join(f"{seven_digits(results[name])} {labels[name]}" for name in results))


def _json_rows(chunks: Iterable[Chunk]) -> list[dict[str, Any]]:
    return [
        {"line": row.line} | {k: None if math.isnan(v[at]) else v[at] for k, v in results.items()}
        for _, rows, results in chunks
        for at, row in enumerate(rows)
    ]


@range_warnings()
def print_volumes(
    table: Path | None, given: Given, glass: str, weights: str, as_json: bool
) -> None:
    """Calibrate one flask, or a table of them."""

    def formula(v: Values) -> Values:
        held = _positive(winkler.weighed_volume(v["empty"], v["full"], v["temp"], weights))
        at_20 = winkler.glass_volume(held, v["temp"], REFERENCE_TEMP, glass)
        return {"volume": held, "volume_20": at_20}

    if table is None:
        labels = {"volume": f"cm3 at {given['temp']} C", "volume_20": "cm3 at 20 C"}
        _print_one(formula, given, labels, as_json)
        return
    with Calculation.open(table, columns.WEIGHING, given) as work:
        if as_json:
            for row in _json_rows(work.chunks(formula)):
                emit_json(row)
        else:
            work.print_with(["volume", "volume_20"], work.chunks(formula))
    work.tell_empty()


@range_warnings()
def print_standard(given: Given, glass: str, weights: str, as_json: bool) -> None:
    """Give an iodate standard's normality."""

    def formula(v: Values) -> Values:
        weight, held = _positive(v["weight"]), _positive(v["volume"])
        made = winkler.iodate_normality(weight, held, v["temp"], glass, weights)
        warn_outside(made, (0.001, 0.2), "normality", "iodate standards (give g and cm3)")
        return {
            "normality_20": winkler.normality_at(made, v["temp"], REFERENCE_TEMP),
            "normality": winkler.normality_at(made, v["temp"], v["working_temp"]),
        }

    working = given["working_temp"] or given["temp"]
    labels = {"normality_20": "N at 20 C", "normality": f"N at {working} C"}
    _print_one(formula, {**given, "working_temp": working}, labels, as_json)


@range_warnings()
def print_samples(path: Path, given: Given, by: str | None, glass: str, as_json: bool) -> None:
    """Work up a table of titrations, and tell what its duplicates say."""
    labels = columns.CAST | columns.SAMPLE_IN_CAST
    if by:
        labels = {f"by {name}": (name,) for name in by.split(",")}
    with Calculation.open(path, columns.TITRATION, given, ["standard_temp"], labels) as work:
        table = work.table
        for label in labels if by else ():
            table.require(label, labels[label], "--duplicates-by")
        keys = list(labels) if by else _sample_columns(table)
        chunks = list(work.chunks(lambda values: _titrate(values, glass)))
        precision = winkler.duplicate_precision(
            [_sample_of(table, row, keys) for _, rows, _ in chunks for row in rows],
            [oxygen for _, _, results in chunks for oxygen in results["doxy"]],
        )
        if as_json:
            emit_json({"rows": _json_rows(chunks), "precision": asdict(precision)})
        else:
            work.print_with(["doxy_ml_l", "doxy"], chunks)
    if "standard_temp" not in table.index and given["standard_temp"] is None:
        say("There is no standard_temp, so the standard is taken to be at 20 C.")
    work.tell_empty()
    _tell_precision(precision, [table.label(key) for key in keys])


def _titrate(v: Values, glass: str) -> Values:
    at_20, warm = REFERENCE_TEMP, v.get("standard_temp", REFERENCE_TEMP)
    ml_per_l = winkler.titrated_oxygen(
        v["titer"],
        blank=v["blank"],
        standard=np.where(v["standard"] > v["blank"], v["standard"], np.nan),
        iodate_volume=winkler.glass_volume(_positive(v["iodate_volume"]), at_20, warm, glass),
        iodate_normality=winkler.normality_at(_positive(v["iodate_normality"]), at_20, warm),
        flask_volume=winkler.glass_volume(v["flask_volume"], at_20, v["draw_temp"], glass),
    )
    low, high = _POSSIBLE_OXYGEN
    ml_per_l = np.where((ml_per_l >= low) & (ml_per_l <= high), ml_per_l, np.nan)
    return {"doxy_ml_l": ml_per_l, "doxy": winkler.bottle_doxy(ml_per_l, v["draw_temp"], v["psal"])}


def _sample_columns(table: Table) -> list[str]:
    """The columns that tell a sample. A station alone is not one."""
    within = [key for key in columns.SAMPLE_IN_CAST if key in table.index]
    casts = [key for key in columns.CAST if key in table.index]
    return casts + (["sample"] if "sample" in within else within) if within else []


def _sample_of(table: Table, row: Row, keys: list[str]) -> Hashable:
    """A row that is not labelled is a sample of its own."""
    labels = {key: table.identity(row, key) for key in keys}
    labelled = any(label != "" for key, label in labels.items() if key not in columns.CAST)
    return tuple(labels.values()) if labelled else row.line


def _tell_precision(precision: Precision, keys: list[str]) -> None:
    told_by = f"by {', '.join(keys)}" if keys else "no column tells them; see --duplicates-by"
    say(
        f"Duplicates ({told_by}): {precision.duplicated} of {plural(precision.samples, 'sample')}, "
        f"{precision.duplicated_percent:.1f}%, which "
        f"{'meets' if precision.enough_duplicates else 'is BELOW'} WOCE's {DUPLICATE_SHARE:g}%."
    )
    if precision.standard_deviation is not None:
        say(
            f"Precision: standard deviation {precision.standard_deviation:.3f} umol/kg; twice that "
            f"is {precision.two_sigma_percent:.2f}% of the highest value, "
            f"{'within' if precision.within_limit else 'ABOVE'} WOCE's {PRECISION_LIMIT:g}% limit."
        )
