"""Work up weighings and titrations, given as numbers or as a table."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from argo_o2.chemistry import winkler
from argo_o2.chemistry.arrays import Floats, warn_outside
from argo_o2.chemistry.winkler import DUPLICATE_SHARE, PRECISION_LIMIT, REFERENCE_TEMP, Precision
from argo_o2.errors import UsageError
from argo_o2.messages import Message, note
from argo_o2.text import columns
from argo_o2.text.calculation import (
    Calculation,
    Chunk,
    Formula,
    Values,
    calculate_once,
    constant,
    noting_ranges,
)
from argo_o2.text.header import name_words
from argo_o2.text.labels import Unused, unused_columns
from argo_o2.text.table import Row, Table
from argo_o2.text.wording import plural

Given = Mapping[str, str | None]
_POSSIBLE_OXYGEN = (-0.5, 45.0)  # mL/L; anoxic water titrates a little below zero
_OF_A_CAST = ("cruise", "station", "cast", "float", "cycle")
# Words in the names of columns in which duplicates may well differ.
_OF_THE_LAB = re.compile(
    r"(titr|analy|operat|flask|rep|dup|batch|run|thio|reagent|lab|note|comment|remark|std"
    r"|standard|blank|temp|sal)\w*|by|who|box|case|initials?|tech|technician|person|user"
)
_TITLE = re.compile(r"\W*(cruise|expocode|expedition|voyage|leg|station|stn|cast)\b", re.IGNORECASE)


class _Worked(NamedTuple):
    """Results as JSON gives them, and notes for a person."""

    records: list[dict[str, Any]]
    notes: list[Message]


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _work_once(formula: Formula, given: Given) -> _Worked:
    if missing := [f"--{name}" for name, text in given.items() if text is None]:
        raise UsageError(f"give {' and '.join(missing)}")
    with noting_ranges() as notes:
        results = calculate_once(formula, {k: constant(k, str(text)) for k, text in given.items()})
    return _Worked([results], notes)


def _json_rows(chunks: Iterable[Chunk]) -> list[dict[str, Any]]:
    return [
        {"line": row.line} | {k: None if math.isnan(v[at]) else v[at] for k, v in results.items()}
        for _, rows, results in chunks
        for at, row in enumerate(rows)
    ]


def volumes(
    table: Path | None, given: Given, glass: str, weights: str, stream: BinaryIO | None
) -> _Worked:
    """Calibrate one flask, or a table of them. With a stream, the table is written there."""

    def formula(v: Values) -> Values:
        held = _positive(winkler.weighed_volume(v["empty"], v["full"], v["temp"], weights))
        at_20 = winkler.glass_volume(held, v["temp"], REFERENCE_TEMP, glass)
        return {"volume": held, "volume_20": at_20}

    if table is None:
        return _work_once(formula, given)
    with noting_ranges() as notes, Calculation.open(table, columns.WEIGHING, given) as work:
        if stream:
            work.write(stream, {"volume": "cm3", "volume_20": "cm3"}, work.chunks(formula))
        rows = [] if stream else _json_rows(work.chunks(formula))
    return _Worked(rows, work.messages() + notes)


def standard_normality(given: Given, glass: str, weights: str) -> _Worked:
    """An iodate standard's normality at 20 °C and at its working temperature."""

    def formula(v: Values) -> Values:
        weight, held = _positive(v["weight"]), _positive(v["volume"])
        made = winkler.iodate_normality(weight, held, v["temp"], glass, weights)
        warn_outside(made, (0.001, 0.2), "normality", "iodate standards (give g and cm3)")
        return {
            "normality_20": winkler.normality_at(made, v["temp"], REFERENCE_TEMP),
            "normality": winkler.normality_at(made, v["temp"], v["working_temp"]),
        }

    return _work_once(formula, given)


def titrations(
    path: Path, given: Given, by: str | None, glass: str, stream: BinaryIO | None
) -> _Worked:
    """Work up a table and its duplicates. With a stream, the table is written there."""
    labels = columns.CAST | columns.SAMPLE_IN_CAST
    if by:
        labels = {f"by {name}": columns.Spellings((name,)) for name in by.split(",")}
    with (
        noting_ranges() as ranges,
        Calculation.open(path, columns.TITRATION, given, ["standard_temp"], labels) as work,
    ):
        table = work.table
        for label in labels if by else ():
            table.require(label, labels[label], "--duplicates-by")
        chunks = list(work.chunks(lambda values: _titrate(values, glass)))
        lines = [line for its_lines, _, _ in chunks for line in its_lines]
        keys, samples = samples_of(table, lines, list(labels) if by else None)
        precision = winkler.duplicate_precision(
            samples, [oxygen for _, _, results in chunks for oxygen in results["doxy"]]
        )
        if stream:
            work.write(stream, {"doxy_ml_l": "mL/L", "doxy": "umol/kg"}, chunks)
    notes = work.messages()
    if "standard_temp" not in table.index and given["standard_temp"] is None:
        text = "There is no standard_temp, so the standard is taken to be at 20 C."
        notes.insert(0, note("temperature-assumed", text))
    notes += _precision_notes(precision, [table.label(key) for key in keys])
    records = [] if stream else [{"rows": _json_rows(chunks), "precision": asdict(precision)}]
    return _Worked(records, notes + ranges)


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


def _precision_notes(precision: Precision, keys: list[str]) -> list[Message]:
    told_by = f"by {', '.join(keys)}" if keys else "no column tells them; see --duplicates-by"
    notes = [
        f"Duplicates ({told_by}): {precision.duplicated} of {plural(precision.samples, 'sample')}, "
        f"{precision.duplicated_percent:.1f}%, which "
        f"{'meets' if precision.enough_duplicates else 'is BELOW'} WOCE's {DUPLICATE_SHARE:g}%."
    ]
    if precision.standard_deviation is not None:
        notes.append(
            f"Precision: standard deviation {precision.standard_deviation:.3f} umol/kg; twice that "
            f"is {precision.two_sigma_percent:.2f}% of the highest value, "
            f"{'within' if precision.within_limit else 'ABOVE'} WOCE's {PRECISION_LIMIT:g}% limit."
        )
    return [note("precision", text) for text in notes]


def samples_of(
    table: Table, records: Sequence[Row], by: list[str] | None
) -> tuple[list[str], list[Hashable]]:
    """The columns that tell a sample, and each row's sample. `by` gives the columns, if known.

    `records` include the lines between the rows. Raises TextError if an unknown column may or may
    not tell samples apart.
    """
    rows = [row for row in records if row.cells]
    within = by or [key for key in columns.SAMPLE_IN_CAST if key in table.index]
    if not by and "sample" in within:
        within = ["sample"]
    # A station alone is no sample, and a row that is not labelled is a sample of its own.
    keys = [key for key in columns.CAST if key in table.index and within and not by] + within
    labels = zip(*(_labels(table, rows, key) for key in keys), strict=True)
    samples: list[Hashable] = [row.line for row in rows]
    for at, label in enumerate(labels):
        if any(part != "" for part in label[-len(within) :]):
            samples[at] = label
    unused = [] if by or not keys else unused_columns(table, rows)
    for column in sorted(unused, key=lambda column: not _names_cast(column)):
        if _names_cast(column) and column.tells_apart(samples):
            keys.insert(0, f"column {column.at}")
            table.adopt_at(keys[0], column.at)
            samples = list(zip(_labels(table, rows, keys[0]), samples, strict=True))
        elif column.parts_rows and not _is_of_lab(column) and column.tells_apart(samples):
            raise column.refusal(
                "it differs between rows that would count as duplicates, so name the columns "
                "that duplicates share with --duplicates-by"
            )
    if keys and not by:
        parted: list[Hashable] = list(zip(_parts(table, records), samples, strict=True))
        if len(set(parted)) > len(set(samples)):
            return ["the titles or headers between the rows", *keys], parted
    return keys, samples


def _parts(table: Table, records: Sequence[Row]) -> list[int]:
    """For each row, the last line above it that starts another file, cruise or station."""
    parts, part = [], 0
    for record in records:
        if record.cells:
            parts.append(part)
        elif _TITLE.match(record.text) or table.is_header(record):
            part = record.line
    return parts


def _labels(table: Table, rows: Sequence[Row], key: str) -> list[str | float]:
    texts = [table.text(row, key) for row in rows]
    one_row = dict(zip(texts, rows, strict=True))
    labels = {text: table.identity(row, key) for text, row in one_row.items()}
    return [labels[text] for text in texts]


def _is_of_lab(column: Unused) -> bool:
    return any(map(_OF_THE_LAB.fullmatch, name_words(column.name)))


def _names_cast(column: Unused) -> bool:
    """Whether it says where or when the water was drawn. A time may be the titration's."""
    if column.kind == "date":
        timed = "time" in column.name.lower() or any(":" in text for text in column.values)
        return not timed and not _is_of_lab(column)
    return column.kind in _OF_A_CAST or column.holds_floats
