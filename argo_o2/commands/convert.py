"""Convert one value, or a column of a table."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from argo_o2.chemistry import units
from argo_o2.errors import UsageError
from argo_o2.messages import Message, note, warning
from argo_o2.text import columns
from argo_o2.text.calculation import (
    Calculation,
    Chunk,
    Values,
    calculate_once,
    constant,
    noting_ranges,
)
from argo_o2.text.header import column_key, name_words
from argo_o2.text.numbers import parse_number
from argo_o2.text.oxygen_columns import adopt_oxygen
from argo_o2.text.oxygen_unit import OxygenUnit
from argo_o2.text.table import Row, Table
from argo_o2.text.wording import listing

_METHOD = ("formula", "density", "preset_salinity", "vapour_term", "saturation")
_PRESSURE = re.compile(r"(g2|ctd)?pres(s|sure)?\d?|dbars?|decibars?")
_VERTICAL = re.compile(r"p|pr|z|p?db(ar)?|(ctd|g2)?dep(th|s?m|fm)?\d?|druck|tiefe|profondeur")
_NOT_OF_SEA = re.compile(r"air|atm\w*|baro\w*|level|partial|vapou?r|o2|oxygen|mbar|hpa|qc|flag")


class Conversion:
    """A pair of units, and the options that bear on it."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.given = given
        uncorrected = given["preset_salinity"] is not None
        if given["vapour_term"] and not uncorrected:
            raise UsageError("--vapour-term goes with --preset-salinity")
        try:
            self.pair = units.unit_named(given["source"]), units.unit_named(given["target"])
            self.needed, self.optional = units.inputs_used(
                *self.pair, uncorrected, given["vapour_term"], given["formula"], given["saturation"]
            )
        except ValueError as error:
            raise UsageError(str(error)) from None
        unit = re.sub(r"\W", "_", self.pair[1].lower().replace("%", "sat_percent"))
        self.name = given["name"] or f"o2_{unit}"
        self._unit: OxygenUnit | None = None  # of a table's oxygen

    def _formula(self, inputs: Values) -> Values:
        options = {key: self.given[key] for key in _METHOD}
        options |= {key: values for key, values in inputs.items() if key != "column"}
        return {self.name: units.convert(inputs["column"], *self.pair, **options)}

    def of_value(self, value: float) -> tuple[float, list[Message]]:
        """One result, and notes for a person."""
        given = {k: v for k in self.needed + self.optional if (v := self.given[k]) is not None}
        if missing := [f"--{key}" for key in self.needed if key not in given]:
            raise UsageError(f"{' to '.join(self.pair)} needs {' and '.join(missing)}")
        if ("lon" in given) != ("lat" in given):
            raise UsageError("--lon and --lat go together")
        inputs = {key: constant(key, text) for key, text in given.items()}
        with noting_ranges() as notes:
            results = calculate_once(self._formula, inputs | {"column": np.asarray(value)})
        return results[self.name], notes + self._reference(
            given.get("air_pressure"), bool(inputs.get("pres"))
        )

    def of_table(self, path: Path, stream: BinaryIO) -> list[Message]:
        """Write a table with the results as one more column, and return notes for a person."""
        usual = {"column": columns.oxygen(self.pair[0])}
        usual |= {key: columns.CONVERSION[key] for key in self.needed + self.optional}
        with (
            noting_ranges() as notes,
            Calculation.open(
                path, usual, self.given, self.optional, prepare=self._find_oxygen
            ) as work,
        ):
            used = {key: work.table.label(key) for key in work.columns}
            at_surface = "pres" in usual and "pres" not in used and self.given["pres"] is None
            if at_surface and {"mbar", "%"} & set(self.pair):
                _refuse_overlooked_pressure(work.table)
            chunks = work.chunks(self._formula, ("lon", "lat"))
            doubts = _passed_over(work.table) if at_surface else []
            chunks = self._in_one_unit(work.table, chunks, doubts)
            work.write(stream, {self.name: self.pair[1]}, chunks)
        assumption = ", with the pressure taken as 0 dbar" if at_surface else ""
        text = f"{self.name} from the columns {', '.join(used.values())}{assumption}"
        notes += [note("columns-used", text), *work.messages(), *doubts]
        deep = "pres" in used or ("pres" in usual and parse_number(self.given["pres"] or "0") != 0)
        return notes + self._reference(used.get("air_pressure") or self.given["air_pressure"], deep)

    def _find_oxygen(self, table: Table) -> None:
        """Whatever unit the table states for its oxygen must be the one to convert from."""
        if "column" not in table.index and self.given["column"] is None:
            adopt_oxygen(table, "column", "--column")
        if "column" in table.index:
            self._unit = OxygenUnit(table, "column", self.pair[0], "--from")

    def _in_one_unit(
        self, table: Table, chunks: Iterable[Chunk], doubts: list[Message]
    ) -> Iterator[Chunk]:
        """A table may change its unit anywhere. `doubts` gains warnings after the last chunk."""
        last_row, notes = 0, list[Row]()
        for records, rows, results in chunks:
            if self._unit and "unit" in table.index:
                cells = [table.text(row, "unit") for row in rows]
                self._unit.check_cells((row.line for row in rows), cells)
            if 0 not in table.index.values():  # so a line of text passes for an empty row
                notes += [row for row in rows if not any(row.cells[1:])]
            last_row = rows[-1].line if rows else last_row
            yield records, rows, results
        if self._unit:
            doubts += self._unit.finish(last_row, notes)

    def _reference(self, air_pressure: str | None, deep: bool) -> list[Message]:
        if "air_pressure" not in self.optional:
            return []
        reference = f"{air_pressure} mbar of air" if air_pressure else "1 atm (1013.25 mbar)"
        notes = [f"saturation is relative to {reference}"]
        if self.given["saturation"] == "conventional":
            notes.append(
                "it is conventional: at the potential temperature, with no hydrostatic term"
            )
        elif deep:
            notes.append(
                "it includes the hydrostatic term; for the value that ships report, "
                "give --saturation conventional"
            )
        return [note("saturation", text) for text in notes]


def _is_pressure(name: str) -> bool:
    words = name_words(name)
    if any(map(_PRESSURE.fullmatch, words)) and not any(map(_NOT_OF_SEA.fullmatch, words)):
        return True
    return bool(re.match(r"(ctd|sea)?(pres(s|adj|dbar|db)|prd|prs)", column_key(name)))


def _refuse_overlooked_pressure(table: Table) -> None:
    """Taking 0 dbar for deep water is an error of 14% per 1000 dbar."""
    for name in filter(_is_pressure, table.names):
        raise UsageError(
            f"{table.name}: is {name!r} the pressure in dbar? Give --pres {name!r}, or --pres 0"
        )


def _passed_over(table: Table) -> list[Message]:
    """A warning of the columns that may say how deep the water is, though 0 dbar is taken."""
    names = []
    for at, name in enumerate(table.names):
        words = name_words(name)
        is_vertical = any(map(_VERTICAL.fullmatch, words[:1])) or "depth" in words
        is_vertical = is_vertical and not any(map(_NOT_OF_SEA.fullmatch, words))
        if at not in table.index.values() and (is_vertical or _is_pressure(name)):
            names.append(repr(name))
    if not names:
        return []
    text = f"the pressure is taken as 0 dbar, though the table has {listing(names)}"
    return [warning("pressure-assumed", f"{text}; give --pres with a column in dbar, or --pres 0")]
