"""The one reader of tables. It streams, and keeps each row's text so that columns can be added.

It accounts for every line. Above the header, a line is a title, a comment or blank, and one that
reads as a row is refused. Below, a line is a row, a comment, blank, the row of units, or the same
header or title again; a header with other names is refused. `comments` and `labels` account for the
lines and columns that a reader does not use, and `oxygen_unit` for the unit of oxygen.
"""

import contextlib
import itertools
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import TextError, UsageError
from argo_o2.messages import Message, warning
from argo_o2.text.columns import Spellings
from argo_o2.text.encoding import read_lines, tidy
from argo_o2.text.header import (
    LOOK_AHEAD,
    Columns,
    column_key,
    find_header,
    is_comment,
    split_line,
    split_names,
)
from argo_o2.text.lines import Layout
from argo_o2.text.numbers import FILLS, decimal_mark, is_fill, is_missing, is_number, parse_number
from argo_o2.text.rows import Row as Row
from argo_o2.text.rows import RowReader
from argo_o2.text.wording import listing

T = TypeVar("T")

_HEADING = re.compile(r"[^\W\d_]{3}\W+\d")  # as in "Station 13"


class Table:
    """A CSV, TSV or space-separated table whose header has some of the given columns.

    `preamble` is the text above the header. `comments` are those below it, as far as the rows
    have been read. Either may say whose the rows are. `first_lines` are some that follow it.
    """

    def __init__(self, lines: Iterator[str], name: str, columns: Columns) -> None:
        start = list(itertools.islice(lines, LOOK_AHEAD))
        header = find_header(start, columns)
        if "*END*" in map(str.strip, start[header.position if header else 0 :]):
            raise TextError(f"{name} is a Sea-Bird .cnv file, and no table; export it as CSV")
        if header is None:
            if not "".join(start).strip():
                raise TextError(f"{name} is empty")
            usual = ", ".join(next(iter(spellings), key) for key, spellings in columns.items())
            first = next(line for line in start if line.strip())
            raise TextError(
                f"{name} has no header line with any of the columns {usual}; "
                f"it starts with {tidy(first).strip()[:80]!r}"
            )
        for indices in header.known.values():
            if len(indices) > 1:
                twins = " and ".join(repr(header.names[i].strip()) for i in indices)
                raise UsageError(
                    f"{name}: columns {twins} mean the same; rename one, or name the one to use"
                )
        self.name = name
        self.names = [tidy(cell).strip() for cell in header.names]
        self.index = {column: indices[0] for column, indices in header.known.items()}
        self.preamble = "".join(start[: header.position])
        self.header = Row(header.position + 1, start[header.position].rstrip("\n"), header.names)
        self.delimiter = header.delimiter
        body = start[header.position + 1 :]
        self.marks = self._find_marks(body)
        self._columns = columns
        self._lines = itertools.chain(body, lines)
        self._layout = Layout(name, start, header, columns)
        self._layout.refuse_rows_above()
        first = "".join(body[:1]).rstrip("\n")
        below = Row(self.header.line + 1, first, split_names(first, self.delimiter))
        self.units_row = below if self._gives_our_units(below) else None
        self.first_lines = body
        self.units_line = self.units_row or self._first_lined_up(start, header.position)
        self._refuse_other_units()
        self._reader = RowReader(name, header, self.header, self.units_row, self._layout)
        self.comments = self._reader.comments

    def _first_lined_up(self, start: list[str], position: int) -> Row | None:
        """A comment below the header or a title above it, if it lines up with the names."""
        below = itertools.takewhile(is_comment, filter(str.strip, start[position + 1 :]))
        above = list(filter(str.strip, start[:position]))
        for line in [*below, *above[-1:]]:
            if row := self.lined_up(start.index(line) + 1, line):
                return row
        return None

    def lined_up(self, line: int, text: str) -> Row | None:
        """A title or comment in cells, if it has a word or two for each name."""
        cells = split_names(text, self.delimiter)
        is_short = all(len(cell.replace(" per ", "/").split()) <= 2 for cell in cells)
        return Row(line, text, cells) if len(cells) == len(self.names) > 1 and is_short else None

    def _known_cells(self, lines: list[str]) -> Iterator[str]:
        for line in lines:
            cells = split_line(line, self.delimiter)
            yield from (cells[i] for i in self.index.values() if i < len(cells))

    def _has_commas(self, lines: list[str]) -> bool:
        return any("," in cell and is_number(cell) for cell in self._known_cells(lines))

    def _find_marks(self, lines: list[str]) -> str:
        """The marks that are decimal in a number like 1,500, going by the other numbers."""
        proven = {decimal_mark(cell) for cell in self._known_cells(lines)} - {""}
        if len(proven) == 1:
            return proven.pop()
        if proven:
            return ""
        if self.delimiter == ";":
            return "," if self._has_commas(lines) else ""
        return "."

    def require(self, column: str, spellings: Iterable[str], option: str = "") -> None:
        """Refuse a table that lacks a column."""
        if column not in self.index:
            raise UsageError(
                f"{self.name} has no column {next(iter(spellings), column)!r} among "
                f"{', '.join(filter(None, self.names))}" + (f"; see {option}" if option else "")
            )

    def adopt(self, column: str, spellings: Iterable[str]) -> bool:
        """Read one more column, whose name follows from another's. False if there is none."""
        keys = set(map(column_key, spellings))
        found = [at for at, name in enumerate(self.names) if column_key(name) in keys]
        if found:
            self.index[column] = found[0]
        return bool(found)

    def adopt_at(self, column: str, at: int) -> None:
        """Read one more column, by its place from 0."""
        self.index[column] = at

    def unit_text(self, column: str) -> str:
        """What the row of units says of a column, or a comment or title that lines up with it."""
        return self.text(self.units_line, column) if self.units_line else ""

    def is_header(self, row: Row) -> bool:
        """Whether a record repeats the header."""
        return self._layout.is_header(row.text)

    def is_units(self, row: Row) -> bool:
        """Whether a record is the row of units, or repeats it."""
        return self._reader.is_units(row)

    def is_row_after_hash(self, row: Row) -> bool:
        """Whether a record is a row that was commented out, or whose first cell starts with #."""
        return self._reader.is_row_after_hash(row)

    def rows(self) -> Iterator[Row]:
        """Every record below the header. Raises TextError at a line that has no place there."""
        return self._reader.records(self._lines)

    def lines_below(self, row: Row) -> Iterator[Row]:
        """What follows the last record that was read, in cells, whatever it is."""
        for number, line in enumerate(self._lines, row.line + 1):
            if not self._layout.is_header(line):
                self._layout.refuse_other_header(line, number)
            yield Row(number, line, split_line(line, self.delimiter))

    def _gives_our_units(self, row: Row) -> bool:
        """Whether a row states, under each column that we read, the unit that we take it in."""
        if re.fullmatch("--+", "".join(map(str.strip, row.cells))):  # dashes for "no unit"
            return True
        stated = {column: column_key(self.text(row, column)) for column in self.index}
        return any(stated.values()) and all(self._takes(*pair) for pair in stated.items())

    def _refuse_other_units(self) -> None:
        """A unit in a name, or in a comment that lines up below it, must be the one we take."""
        for column, at in self.index.items():
            spellings = self._columns[column]
            if not isinstance(spellings, Spellings):
                continue
            if other := spellings.other_unit(self.names[at], self.unit_text(column)):
                raise UsageError(
                    f"{self.name}, column {self.names[at]}: its unit is {other}; "
                    f"convert it to {spellings.units[0]}"
                )

    def _takes(self, column: str, unit: str) -> bool:
        spellings = self._columns[column]
        if unit in map(column_key, getattr(spellings, "units", ())):
            return True
        return column_key(self.label(column)) + unit in map(column_key, spellings)

    def data(self, records: Iterable[Row] | None = None) -> tuple[list[Row], list[Message]]:
        """The rows with data, without those that are commented out, and a warning of those."""
        rows: list[Row] = []
        remarked: list[str] = []
        for row in self.rows() if records is None else records:
            if self.is_row_after_hash(row):
                remarked.append(str(row.line))
            elif row.cells:
                rows.append(row)
        self._refuse_headings(rows)
        return rows, commented_out(remarked)

    def _refuse_headings(self, rows: list[Row]) -> None:
        """A line such as "Station 13" between rows tells them apart, and no column does."""
        if 0 in self.index.values():
            return  # its reader will find the cell unreadable
        for row in rows[:-1]:
            if not any(row.cells[1:]) and _HEADING.search(row.cells[0]):
                raise TextError(
                    f"{self.name}, line {row.line}: a title among the rows; "
                    "put what it says in a column, or start it with #"
                )

    def text(self, row: Row, column: str) -> str:
        """A cell's text, empty if the row or the table lacks the column."""
        index = self.index.get(column, len(row.cells))
        return row.cells[index].strip() if index < len(row.cells) else ""

    def identity(self, row: Row, column: str) -> str | float:
        """A cell as a label, in which 12 and 12.0 are the same. Empty where there is no value."""
        text = self.text(row, column)
        if is_missing(text):
            return ""
        return parse_number(text) if is_number(text) else text.lower()

    def parse(self, row: Row, column: str, parser: Callable[[str], T]) -> T | None:
        """A cell through a parser that raises ValueError. None if it is empty or a fill value."""
        text = self.text(row, column)
        try:
            if not text or is_fill(text):
                return None
            return parser(text)
        except ValueError as error:
            units = row.line == self.header.line + 1 and not any(map(is_number, row.cells))
            hint = "; if this row gives units, check them and remove it" if units else ""
            raise self.error(row, column, f"{error}{hint}") from None

    def column(
        self, rows: Sequence[Row], column: str, parser: Callable[[str], T]
    ) -> list[T | None]:
        """`parse` for many rows. Each distinct text is parsed once."""
        if column not in self.index:
            return [None] * len(rows)
        at = self.index[column]
        texts = [row.cells[at] if at < len(row.cells) else "" for row in rows]
        first = dict(zip(reversed(texts), reversed(rows), strict=True))
        parsed = {text: self.parse(first[text], column, parser) for text in dict.fromkeys(texts)}
        return [parsed[text] for text in texts]

    def number(self, text: str) -> float:
        """A parser for numbers that knows this table's decimal mark."""
        return parse_number(text, self.marks)

    def numbers(self, rows: Sequence[Row], column: str) -> Floats:
        """A column of measurements, with NaN for a missing one."""
        values = np.empty(len(rows))
        index, plain = self.index[column], self.marks == "."
        for position, row in enumerate(rows):
            # float() is far quicker than the full parser, and agrees with it on plain cells.
            try:
                cell = row.cells[index]
                value = float(cell) if plain and "_" not in cell else math.nan
            except (ValueError, IndexError):
                value = math.nan
            if not math.isfinite(value) or value in FILLS:
                parsed = self.parse(row, column, self._measured)
                value = math.nan if parsed is None else parsed
            values[position] = value
        return values

    def _measured(self, text: str) -> float:
        return math.nan if is_missing(text) else self.number(text)

    def label(self, column: str) -> str:
        """A column's name in the file."""
        if column not in self.index:
            return column
        return self.names[self.index[column]] or f"number {self.index[column] + 1}"

    def error(self, row: Row, column: str, cause: str) -> TextError:
        """An error that names a cell."""
        return TextError(f"{self.name}, line {row.line}, column {self.label(column)}: {cause}")


def commented_out(lines: Sequence[str]) -> list[Message]:
    """A warning of the rows on these lines, if there are any."""
    text = f"rows that start with # are left out: line {listing(lines)}"
    return [warning("rows-commented-out", text)] if lines else []


@contextlib.contextmanager
def open_table(path: Path, columns: Columns) -> Iterator[Table]:
    """The table in a file, or on standard input for "-"."""
    with contextlib.ExitStack() as stack:
        if str(path) == "-":
            name, stream = "standard input", sys.stdin.buffer
        else:
            name, stream = str(path), stack.enter_context(path.open("rb"))
        yield Table(read_lines(stream, name), name, columns)
