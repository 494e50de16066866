"""The one reader of tables. It streams, and keeps each row's text so that columns can be added."""

import contextlib
import csv
import io
import itertools
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import TextError, UsageError
from argo_o2.text.encoding import read_lines, tidy
from argo_o2.text.numbers import decimal_mark, is_number, parse_number, seven_digits

T = TypeVar("T")
Columns = Mapping[str, Iterable[str]]  # what the caller calls each column, and its spellings

_DELIMITERS = ("\t", ";", ",", " ")
_LOOK_AHEAD = 1000  # lines in which to find the header and the decimal mark
_NO_VALUE = (99999.0, -999.0)  # Argo's and WOCE's
_TOTALS = re.compile(r"\s*(grand )?(totals?|sum|mean|average):?\s*", re.IGNORECASE)
_REMARKS = ("#", "%", "```", "END_DATA")


class Row(NamedTuple):
    """One record. A blank line or a remark has no cells."""

    line: int
    text: str
    cells: list[str]


class Header(NamedTuple):
    """The line that names the columns."""

    position: int
    delimiter: str
    names: list[str]
    known: dict[str, list[int]]


def column_key(name: str) -> str:
    """A column's name without what varies between writers: case, spaces and punctuation."""
    plain = tidy(name).lower().replace("µ", "u").replace("\N{GREEK SMALL LETTER MU}", "u")
    return re.sub(r"[\W_]+", "", plain.replace("%", "percent"))


def _split(line: str, delimiter: str) -> list[str]:
    text = line.strip() if delimiter == " " else line
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def find_header(lines: Sequence[str], columns: Columns) -> Header | None:
    """The line and delimiter that give the most known columns. Titles above it give fewer."""
    meaning = {column_key(s): name for name, spellings in columns.items() for s in spellings}
    best, best_score = None, (0, False, False)
    for position, line in enumerate(lines[:_LOOK_AHEAD]):
        for delimiter in _DELIMITERS:
            names = _split(line.lstrip("#% ") if line[:1] in "#%" else line, delimiter)
            known: dict[str, list[int]] = {}
            for index, name in enumerate(names):
                if column_key(name) in meaning:
                    known.setdefault(meaning[column_key(name)], []).append(index)
            score = (len(known), not any(map(is_number, names)), delimiter != " ")
            if known and score > best_score:
                best, best_score = Header(position, delimiter, names, known), score
    return best


class Table:
    """A CSV, TSV or space-separated table whose header has some of the given columns."""

    def __init__(self, lines: Iterator[str], name: str, columns: Columns) -> None:
        start = list(itertools.islice(lines, _LOOK_AHEAD))
        header = find_header(start, columns)
        if header is None:
            if not "".join(start).strip():
                raise TextError(f"{name} is empty")
            usual = ", ".join(next(iter(spellings), key) for key, spellings in columns.items())
            raise TextError(f"{name} has no header line with any of the columns {usual}")
        for column, indices in header.known.items():
            if len(indices) > 1:
                twins = " and ".join(repr(header.names[i].strip()) for i in indices)
                raise TextError(f"{name}: columns {twins} both mean {column}; rename one")
        self.name = name
        self.names = [tidy(cell).strip() for cell in header.names]
        self.index = {column: indices[0] for column, indices in header.known.items()}
        self._preamble = "".join(start[: header.position])
        self.header = Row(header.position + 1, start[header.position].rstrip("\n"), header.names)
        self.delimiter = header.delimiter
        body = start[header.position + 1 :]
        self._marks = self._find_marks(body)
        # A table of one column shows no delimiter, so an added column gets the likely one.
        self._joint = self.delimiter if len(self.names) > 1 else ";" if self._marks == "," else ","
        self._lines = itertools.chain(body, lines)

    def _known_cells(self, lines: list[str]) -> Iterator[str]:
        for line in lines:
            cells = _split(line, self.delimiter)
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
        return "," if self.delimiter == ";" and self._has_commas(lines) else "."

    def require(self, column: str, spellings: Iterable[str], option: str = "") -> None:
        """Refuse a table that lacks a column."""
        if column not in self.index:
            raise UsageError(
                f"{self.name} has no column {next(iter(spellings), column)!r} among "
                f"{', '.join(filter(None, self.names))}" + f"; see {option}" * bool(option)
            )

    def rows(self) -> Iterator[Row]:
        """Every record below the header."""
        taken: list[str] = []

        def feed() -> Iterator[str]:
            for line in self._lines:
                taken.append(line)
                yield line.strip() if self.delimiter == " " else line
            taken.append("")

        number, width = self.header.line + 1, len(self.names)
        reader = csv.reader(feed(), delimiter=self.delimiter, skipinitialspace=True)
        while True:
            try:
                cells = next(reader, None)
            except csv.Error:
                cells, taken[-1] = [], ""
            if cells is None:
                return
            if not taken[-1]:
                raise TextError(f"{self.name}, line {number}: a quotation mark is never closed")
            row = Row(number, "".join(taken)[:-1], cells)
            number += len(taken)
            taken.clear()
            yield self._vetted(row, width)

    def _vetted(self, row: Row, width: int) -> Row:
        where = f"{self.name}, line {row.line}"
        if not "".join(row.cells).strip():
            return Row(row.line, row.text, [])
        if len(row.cells) != width:
            if row.text.startswith(_REMARKS):
                return Row(row.line, row.text, [])
            if "".join(row.cells[width:]).strip() or self.delimiter == " ":
                raise TextError(
                    f"{where}: {len(row.cells)} cells under {width} column names; "
                    "put quotes round any text or number that holds the separator"
                )
        if _TOTALS.fullmatch(row.cells[0]):
            raise TextError(f"{where}: a row of totals is not data; remove it")
        return row

    def text(self, row: Row, column: str) -> str:
        """A cell's text, empty if the row or the table lacks the column."""
        index = self.index.get(column, len(row.cells))
        return row.cells[index].strip() if index < len(row.cells) else ""

    def identity(self, row: Row, column: str) -> str | float:
        """A cell as a label, in which 12 and 12.0 are the same. Empty where there is no value."""
        text = self.parse(row, column, str) or ""
        return parse_number(text) if is_number(text) else text.lower()

    def parse(self, row: Row, column: str, parser: Callable[[str], T]) -> T | None:
        """A cell through a parser that raises ValueError. None if it is empty, 99999 or -999."""
        text = self.text(row, column)
        try:
            if not text or (is_number(text) and parse_number(text) in _NO_VALUE):
                return None
            return parser(text)
        except ValueError as error:
            units = row.line == self.header.line + 1 and not any(map(is_number, row.cells))
            hint = "; if this row gives units, remove it" if units else ""
            raise self.error(row, column, f"{error}{hint}") from None

    def number(self, text: str) -> float:
        """A parser for numbers that knows this table's decimal mark."""
        return parse_number(text, self._marks)

    def numbers(self, rows: Sequence[Row], column: str) -> Floats:
        """A column of numbers, with NaN where there is no value."""
        values = np.empty(len(rows))
        index, plain = self.index[column], self._marks == "."
        for position, row in enumerate(rows):
            # float() is ten times faster than the full parser, and agrees with it where it is let.
            try:
                cell = row.cells[index]
                value = float(cell) if plain and "_" not in cell else math.nan
            except (ValueError, IndexError):
                value = math.nan
            if not math.isfinite(value) or value in _NO_VALUE:
                parsed = self.parse(row, column, self.number)
                value = math.nan if parsed is None else parsed
            values[position] = value
        return values

    def label(self, column: str) -> str:
        """A column's name in the file."""
        return self.names[self.index[column]] if column in self.index else column

    def error(self, row: Row, column: str, cause: str) -> TextError:
        """An error that names a cell."""
        return TextError(f"{self.name}, line {row.line}, column {self.label(column)}: {cause}")

    def heading(self, names: Sequence[str]) -> str:
        """The lines down to the header, with more column names."""
        added = io.StringIO()
        csv.writer(added, delimiter=self._joint, lineterminator="\n").writerow(names)
        return self._preamble + self._padded(self.header) + added.getvalue()

    def extended(self, records: Sequence[Row], results: Mapping[str, Floats]) -> str:
        """The records' text, with results added to those that have cells."""
        empty, mark = '""' * (self._joint == " "), self._marks or "."
        columns = [
            [empty if math.isnan(x) else seven_digits(x).replace(".", mark) for x in v.tolist()]
            for v in results.values()
        ]
        if mark == self._joint:
            columns = [[f'"{cell}"' for cell in column] for column in columns]
        added = map(self._joint.join, zip(*columns, strict=True))
        return "".join(
            f"{self._padded(row)}{next(added)}\n" if row.cells else f"{row.text}\n"
            for row in records
        )

    def _padded(self, row: Row) -> str:
        """A row's text, up to where the first added cell starts."""
        missing = len(self.names) - len(row.cells)
        text = row.text.rsplit(self._joint, -missing)[0] if missing < 0 else row.text
        return text + self._joint * (1 + max(missing, 0))


@contextlib.contextmanager
def open_table(path: Path, columns: Columns) -> Iterator[Table]:
    """The table in a file, or on standard input for "-"."""
    with contextlib.ExitStack() as stack:
        if str(path) == "-":
            name, stream = "standard input", sys.stdin.buffer
        else:
            name, stream = str(path), stack.enter_context(path.open("rb"))
        yield Table(read_lines(stream, name), name, columns)
