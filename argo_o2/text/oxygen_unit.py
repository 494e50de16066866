"""The unit of a column of oxygen, wherever its table states it.

A unit in the column's name, or in a row or column of units, is firm. One that a title or comment
states may be overruled by an option.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from argo_o2.chemistry.units import UNITS, unit_named
from argo_o2.errors import TextError, UsageError
from argo_o2.messages import Message, warning
from argo_o2.text import columns
from argo_o2.text.encoding import tidy
from argo_o2.text.header import column_key, is_comment, name_words
from argo_o2.text.numbers import is_missing, is_number
from argo_o2.text.oxygen_columns import adopt_unit_column, filled_cells, first_rows, unit_columns
from argo_o2.text.table import Row, Table
from argo_o2.text.unit_spelling import (
    CONCENTRATION,
    OXYGEN,
    SENSOR,
    plain,
    unclear_units,
    unit_in_name,
    unit_of,
    without_unit,
)
from argo_o2.text.wording import listing

_FILLER = re.compile(
    r"concentrations?|conc|values?|data|units?|col|columns?|all|the|of|for|is|are|given"
    r"|reported|expressed|in|as|now|here|below|note|dissolved|\d+"
)
_ANY_OXYGEN = re.compile(rf"{OXYGEN}\d?|winkler|ox[iíy]g[eèê]n\w*|ossigeno|sauerstoff|zuurstof")
_OUR_OXYGEN = re.compile(r"(dissolved)?(oxygen|doxy|oxy|o2|do2?)")
_TITRATED = re.compile(r"bottle|btl|winkler|titrated|discrete")
_FLAGS = re.compile(r"(flags?w?|qc|qf)$")
_PART_END = re.compile(r"[;|\t]|(?<!\d),|,(?!\d)|\.\s")
_NUMBER_BEFORE = re.compile(r"(?<![a-z\d.])\.?\d[\d.,]*\s?$")
_CONVERTED_FROM = re.compile(r"((was|were|ha(s|ve) been) )?(converted from|measured in)\W*$")
# These have other uses, so they count only in a statement.
_OTHER_UNIT = re.compile(r"(?<![a-z])(um|mbar|hpa)(?![a-z])|(%|percent)( ?sat(uration)?(?![a-z]))?")
_LONGEST = 500  # characters of a statement
_USUAL = "umol/kg"


def _words(text: str) -> list[str]:
    """The words of a text, without its concentrations and those words that say nothing."""
    numbered = re.sub(rf"\b({OXYGEN})[ _](\d)\b", r"\1\2", without_unit(text))  # as in oxygen 2
    words = re.findall(r"[^\W_]+", numbered)
    return [word for word in words if not _FILLER.fullmatch(word)]


def _names_oxygen(text: str) -> bool:
    return any(map(_ANY_OXYGEN.fullmatch, _words(text)))


def _is_aside(part: str) -> bool:
    """Whether a part of a line is only such as "station 81" or "pressure in dbar"."""
    words = _words(part)
    if CONCENTRATION.search(part) or not words:
        return True
    if SENSOR.search(part) or _names_oxygen(part):
        return False
    ends = (words[-1], "".join(words[-2:]))
    return part.rstrip(" .)]")[-1].isdigit() or any(map(columns.is_unit, ends))


class _StatementReader:
    """Reads the titles and comments of a table with these names, for the oxygen at a place."""

    def __init__(self, names: Sequence[str], at: int) -> None:
        self._own = _words(names[at])
        self._is_sensor = bool(SENSOR.search(column_key(names[at])))
        others = [name for name in (*names[:at], *names[at + 1 :]) if _words(name)]
        others = [name for name in others if not _FLAGS.search(column_key(name))]
        self._is_only_oxygen = not any(map(_names_oxygen, others))

    def units_stated(self, text: str) -> set[str]:
        """The members of UNITS that a line gives to the oxygen."""
        text = " ".join(plain(text).replace("\t", ";").split()).lstrip('#% ";')
        if len(text) > _LONGEST or not (CONCENTRATION.search(text) or _OTHER_UNIT.search(text)):
            return set()
        return set(self._statements(self._without_former_unit(text)))

    def _without_former_unit(self, text: str) -> str:
        """In "oxygen converted from mL/L to umol/kg", only the second unit is the table's."""
        matches = list(CONCENTRATION.finditer(text))
        for match in matches if len(matches) == 2 else ():
            if verb := _CONVERTED_FROM.search(text, 0, match.start()):
                subject = _words(_PART_END.split(text[: verb.start()])[-1])
                onto = re.match(r"\W*((and |then )*converted )?(in)?to\b", text[match.end() :])
                is_former = "converted" in verb[0] or (onto and onto[1])
                if is_former and (not subject or self._is_ours(subject)):
                    return text[: verb.start()] + text[match.end() + (onto.end() if onto else 0) :]
        if len(matches) == 2 and (
            denial := re.search(r"\W+not (in )?$", text[: matches[1].start()])
        ):
            return text[: denial.start()] + text[matches[1].end() :].lstrip(")")
        return text

    def _is_ours(self, words: list[str]) -> bool:
        """Whether these words name this column, and say nothing more."""
        if words and "".join(words) == "".join(self._own):
            return True
        if not self._is_sensor and _names_oxygen(" ".join(words)):
            words = [word for word in words if not _TITRATED.fullmatch(word)] or ["oxygen"]
        return self._is_only_oxygen and bool(words) and all(map(_OUR_OXYGEN.fullmatch, words))

    def _statements(self, text: str) -> Iterator[str]:
        parts: list[str] = []
        for part in filter(str.strip, _PART_END.split(text)):
            if parts and not _words(part) and not CONCENTRATION.search(parts[-1]):
                parts[-1] += f" {part}"  # as in "oxygen, umol/L"
            else:
                parts.append(part)
        stated = [self._stated_in(part) for part in parts]
        if all(unit or _is_aside(part) for unit, part in zip(stated, parts, strict=True)):
            yield from filter(None, stated)

    def _stated_in(self, part: str) -> str | None:
        units = {unit_of(one) for one in CONCENTRATION.finditer(part) if not _is_amount(one)}
        if not units and (other := _OTHER_UNIT.search(part)) and not _is_amount(other):
            units, part = {unit_named(other[0])}, part.replace(other[0], " ")
        if len(units) == 1 and units <= set(UNITS) and self._is_ours(_words(part)):
            return units.pop()
        return None


def _is_amount(unit: re.Match[str]) -> bool:
    """Whether a unit follows a number, as that of a precision or a reagent does."""
    return bool(_NUMBER_BEFORE.search(unit.string, 0, unit.start()))


class OxygenUnit:
    """The one unit of a table's oxygen. `given` is the unit that `option` gave, if any.

    `unit` is settled from the top of the table. Since a table may change its mind further down, a
    reader passes any column "unit" to `check_cells`, and ends with `finish`. Each step raises
    ArgoO2Error if the unit is contradicted or in doubt.
    """

    def __init__(self, table: Table, column: str, given: str | None, option: str) -> None:
        self._table, self._column, self._given, self._option = table, column, given, option
        self._label = table.label(column)
        self._reader = _StatementReader(table.names, table.index[column])
        self._unclear: set[str] = set()  # what may be a unit, in places where one would be firm
        self._checked: set[str] = set()
        self._firm = self._firm_unit()
        titles = _titles(table)
        self._top = max((line for line, _ in titles), default=0)
        self._stated: dict[str, int] = {}  # the first line that states each unit
        self._mentioned: dict[str, int] = {}  # and that has it in any other words
        for title in titles:
            self._read(*title)
        self._above = set(self._stated)
        self.unit = self._firm or given or min(self._stated, default=_USUAL)
        self._require_certainty()

    def _firm_unit(self) -> str | None:
        table, units_row = self._table, self._table.units_line
        texts = [self._label, self._cell_of_units(units_row) if units_row else ""]
        try:
            units = set(map(self._unit_in, texts))
        except ValueError as error:
            raise UsageError(f"{table.name}, column {self._label}: {error}") from None
        rows = first_rows(table)
        if adopt_unit_column(table, self._column, rows, any(units)):
            name = table.label("unit")
            cells = [cell for cell in filled_cells(rows, table.index["unit"]) if cell != name]
            try:
                units.update(map(self._unit_in_cell, cells))
            except ValueError as error:
                raise UsageError(f"{table.name}, column {name}: {error}") from None
        else:
            self._unclear |= set(UNITS) & set().union(*unit_columns(table, rows).values())
        firm = sorted(filter(None, units))
        has = f"{table.name} has {self._label} in {' and in '.join(firm)}"
        if len(firm) > 1:
            raise UsageError(f"{has}; give it one unit")
        if firm and self._given not in (None, firm[0]):
            raise UsageError(f"{has}, not {self._given}; see {self._option}")
        return firm[0] if firm else None

    def _unit_in(self, text: str) -> str | None:
        if not (unit := unit_in_name(text)):
            self._unclear |= unclear_units(text)
        return unit

    def _unit_in_cell(self, cell: str) -> str | None:
        """Whatever a column of units holds is meant as a unit."""
        if not (unit := unit_in_name(cell)) and not is_missing(cell) and not is_number(cell):
            self._unclear.add(tidy(cell).strip())
        return unit

    def _cell_of_units(self, row: Row) -> str:
        """The oxygen's cell, unless the row is a sentence that happens to line up."""
        at = self._table.index[self._column]
        others = [cell for cell in (*row.cells[:at], *row.cells[at + 1 :]) if not is_missing(cell)]
        if row is self._table.units_row or any(map(_ends_in_unit, others)) or not others:
            return self._table.text(row, self._column)
        return ""

    def check_cells(self, lines: Iterable[int], cells: Sequence[str]) -> None:
        """See that these cells of the column "unit", on these lines, give no other unit."""
        if not self._checked.issuperset(cells):
            for line, cell in zip(lines, cells, strict=True):
                if cell not in self._checked:
                    self._check(Row(line, "", []), "unit", cell)
                    self._checked.add(cell)

    def _check(self, row: Row, column: str, cell: str) -> None:
        try:
            unit = self._unit_in_cell(cell) if column == "unit" else self._unit_in(cell)
        except ValueError as error:
            raise self._table.error(row, column, str(error)) from None
        if unit not in (None, self.unit):
            cause = f"this is {unit}, and not {self.unit}; give the table one unit"
            raise self._table.error(row, column, cause)

    def finish(self, last_row: int, notes: Iterable[Row] = ()) -> list[Message]:
        """Account for the comments and other notes, once all rows are read."""
        for row in (*self._table.comments, *notes):
            if row.line > self._top:
                self._read_comment(row, row.line < last_row)
        self._require_certainty()
        return self._warnings()

    def _read(self, line: int, text: str) -> set[str]:
        stated = self._reader.units_stated(text)
        for unit in sorted(stated):
            self._stated.setdefault(unit, line)
        for match in CONCENTRATION.finditer(plain(text)):
            self._mentioned.setdefault(unit_of(match), line)
        return stated

    def _read_comment(self, row: Row, has_rows_below: bool) -> None:
        if units_row := self._table.lined_up(row.line, row.text):
            self._check(row, self._column, self._cell_of_units(units_row))
        above = self._above or {self.unit}
        if (others := self._read(row.line, row.text) - above) and has_rows_below:
            raise TextError(
                f"{self._table.name}, line {row.line}: the oxygen is in {min(others)} from here "
                f"on, but in {min(above)} above; give the table one unit"
            )

    def _require_certainty(self) -> None:
        possible = self._stated.keys() | self._unclear
        if not self._firm and not self._given and possible - {self.unit}:
            raise UsageError(
                f"{self._table.name} mentions {listing(sorted(possible))}, but does not "
                f"plainly give the unit of {self._label}; give it with {self._option}"
            )

    def _warnings(self) -> list[Message]:
        overruling = "the table's own unit" if self._firm else self._option
        for unit, line in self._stated.items():
            if unit != self.unit:
                text = f"line {line} gives the oxygen in {unit}, but {overruling} is {self.unit}"
                return [warning("unit-overruled", text)]
        for unit, line in () if self._firm or self._stated else self._mentioned.items():
            if unit != self.unit and unit in UNITS:
                text = f"line {line} mentions {unit}, but {self._label} is taken in {self.unit}"
                return [warning("unit-assumed", f"{text}; see {self._option}")]
        return []


def _ends_in_unit(cell: str) -> bool:
    words = name_words(without_unit(cell))
    return not words or columns.is_unit(cell) or columns.is_unit(words[-1])


def _titles(table: Table) -> list[tuple[int, str]]:
    """The titles and comments above the first row, each after the number of its line."""
    titles = list(enumerate(table.preamble.split("\n")[:-1], 1))
    for line, text in enumerate(table.first_lines, table.header.line + 1):
        if is_comment(text):
            titles.append((line, text))
        elif text.strip(",; \t\n") and not (table.units_row and table.units_row.line == line):
            break
    return titles
