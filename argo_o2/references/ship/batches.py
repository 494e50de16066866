"""A ship's table in batches of columns, so that a million long rows need little memory or time."""

import contextlib
import itertools
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import TextError
from argo_o2.references.ship.samples import without_fills
from argo_o2.text.numbers import is_number
from argo_o2.text.table import Row, Table

_BATCH = 1000  # rows


class DataRows:
    """The rows with data down to END_DATA, and an account of the other lines."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.remarked: list[str] = []  # the lines of rows that are commented out
        # For each comment, header or blank line, its number by the count of rows above it.
        self.gaps: dict[int, int] = {}
        self.headings: list[tuple[int, Row]] = []  # those with text, each after that count
        self.last_line = 0  # of a row
        self.notes: list[Row] = []  # rows with only their first cell, which may be text

    def __iter__(self) -> Iterator[Row]:
        table, records, count = self._table, self._table.rows(), 0
        width, short = len(table.names), list[Row]()
        for record in records:
            if record.text.startswith("END_DATA"):
                self._refuse_rows_below(record)
                break
            if "#" in record.text and table.is_row_after_hash(record):
                self.remarked.append(str(record.line))
                continue
            if not record.cells:
                self.gaps[count] = record.line
                if count and record.text.strip(",; \t"):
                    self.headings.append((count, record))
                continue
            if short:  # it may be a title, which the table refuses only if a row follows
                table.data([short.pop(), record])
            if len(record.cells) < width:
                record.cells.extend([""] * (width - len(record.cells)))
            if width > 1 and not record.cells[1]:
                short.append(record)
                if not any(record.cells[1:]):
                    self.notes.append(record)
            count, self.last_line = count + 1, record.line
            yield record

    def _refuse_rows_below(self, end: Row) -> None:
        """Free text may follow the end, but no more rows."""
        table = self._table
        for row in table.lines_below(end):
            if all(is_number(table.text(row, role)) for role in ("pres", "oxygen")):
                raise TextError(
                    f"{table.name}, line {row.line}: a row below END_DATA on line {end.line}; "
                    "give each exchange file by itself"
                )

    def is_header(self, line: Row) -> bool:
        """Whether a line repeats the header."""
        return self._table.is_header(line)


class Batch:
    """Some columns of some rows."""

    def __init__(self, table: Table, rows: Iterable[Row], places: Sequence[int]) -> None:
        # Each row is let go at once, which is much quicker than keeping its many other cells.
        pick, self._table = operator.itemgetter(*places), table
        self.lines: list[int] = []
        picked = []
        for row in itertools.islice(rows, _BATCH):
            self.lines.append(row.line)
            picked.append(pick(row.cells))
        self.cells: dict[int, Sequence[str]] = dict(
            zip(places, zip(*picked, strict=True), strict=False)
        )

    def texts(self, column: str, titled: Mapping[str, str]) -> Sequence[str]:
        """A column's cells, or without that column what the titles say, for each row."""
        if column in self._table.index:
            return self.cells[self._table.index[column]]
        return [titled.get(column, "")] * len(self.lines)

    def numbers(self, column: str) -> Floats:
        """A column of the table, with NaN for every kind of missing value."""
        table, at = self._table, self._table.index[column]
        cells = self.cells[at]
        if table.marks == "." and "_" not in "".join(cells):
            with contextlib.suppress(ValueError):  # plain numbers are read at once
                values = np.fromiter(map(float, cells), float, len(cells))
                if not np.isinf(values).any():
                    return without_fills(values)
        lines: dict[str, int] = {}
        for cell, line in zip(cells, self.lines, strict=True):
            lines.setdefault(cell, line)
        rows = [Row(line, "", [*[""] * at, cell]) for cell, line in lines.items()]
        parsed = dict(zip(lines, table.numbers(rows, column).tolist(), strict=True))
        return np.array([parsed[cell] for cell in cells])
