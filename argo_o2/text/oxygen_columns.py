"""Find a table's column of oxygen, and any column that gives its unit."""

import contextlib
import re
from collections.abc import Iterator

from argo_o2.chemistry.units import UNITS, unit_named
from argo_o2.errors import UsageError
from argo_o2.text import columns
from argo_o2.text.encoding import tidy
from argo_o2.text.header import column_key, is_comment, name_words, split_line
from argo_o2.text.numbers import is_missing, is_number
from argo_o2.text.table import Row, Table
from argo_o2.text.unit_spelling import (
    CONCENTRATION,
    OXYGEN,
    plain,
    unclear_units,
    unit_in_name,
    unit_of,
    without_unit,
)
from argo_o2.text.wording import listing


def adopt_unit_column(table: Table, column: str, rows: list[Row], has_unit: bool) -> bool:
    """Read as "unit" a column that gives each row's unit of oxygen. False if there is none."""
    for at, key in enumerate(map(column_key, table.names)):
        is_next = at == table.index[column] + 1 and re.fullmatch("units?|uom", key)
        if is_next or re.fullmatch(f"{OXYGEN}units?|units?{OXYGEN}", key):
            table.adopt_at("unit", at)
            return True
    for at in () if has_unit else unit_columns(table, rows):
        if not _follows_measurement(table, rows, at):
            table.adopt_at("unit", at)
            return True
    return False


def first_rows(table: Table) -> list[Row]:
    """The rows by which the columns are judged."""
    lines = [line for line in table.first_lines if line.strip() and not is_comment(line)]
    return [Row(0, line, split_line(line, table.delimiter)) for line in lines]


def filled_cells(rows: list[Row], at: int) -> Iterator[str]:
    """The cells of a column that are not missing."""
    cells = dict.fromkeys(row.cells[at] for row in rows if at < len(row.cells))
    return (tidy(cell) for cell in cells if not is_missing(cell))


def unit_columns(table: Table, rows: list[Row]) -> dict[int, set[str]]:
    """The unread columns that hold only units, unless they are named as in "nitrate_unit"."""
    found = {}
    for at, name in enumerate(table.names):
        words = set(name_words(name)) - {"of", "measure", "measurement"}
        is_anothers = len(words) > 1 and not words.isdisjoint(("unit", "units", "uom"))
        if at not in table.index.values() and not is_anothers:
            with contextlib.suppress(ValueError):
                found[at] = {_bare_unit(cell) for cell in filled_cells(rows, at) if cell != name}
    return {at: units for at, units in found.items() if units}


def _follows_measurement(table: Table, rows: list[Row], at: int) -> bool:
    """Whether a column comes after unread numbers other than flags, whose unit it may give."""
    if at == 0 or at - 1 in table.index.values():
        return False
    return any(is_number(cell) and len(cell) > 1 for cell in filled_cells(rows, at - 1))


def _bare_unit(cell: str) -> str:
    """The unit in a cell that holds nothing else. Raises ValueError."""
    match = CONCENTRATION.fullmatch(plain(cell).strip())
    return unit_of(match) if match and match["water"] else unit_named(cell)


def adopt_oxygen(table: Table, column: str, option: str) -> bool:
    """Read as `column` the one that has a usual name of oxygen with any unit, or else CTDOXY.

    False if there is none. Raises UsageError if there are several; `option` chooses among them.
    """
    usual = {column_key(name) for unit in UNITS for name in columns.oxygen(unit)}
    for stem in (r"(dissolved)?(oxygen|doxy|o2|do)", "ctdoxy"):
        found = [
            at
            for at, name in enumerate(table.names)
            if _is_with_unit(name, stem) or (stem != "ctdoxy" and column_key(name) in usual)
        ]
        if len(found) > 1:
            names = listing([repr(table.names[at]) for at in found])
            raise UsageError(f"{table.name} has oxygen in {names}; choose one with {option}")
        if found:
            table.adopt_at(column, found[0])
            return True
    return False


def _is_with_unit(name: str, stem: str) -> bool:
    if re.fullmatch(stem, column_key(without_unit(name))):
        with contextlib.suppress(ValueError):
            return bool(unit_in_name(name)) or not unclear_units(name)
    if not (match := re.fullmatch(f"{stem}(?P<unit>.*)", column_key(name))):
        return False
    try:
        return not match["unit"] or bool(unit_named(re.sub("per(?!cent)", "", match["unit"])))
    except ValueError:
        return False
