"""Split the lines below a header into records, and tell the rows of data from the rest."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from argo_o2.errors import TextError
from argo_o2.text.header import Header, filled_width, is_comment
from argo_o2.text.lines import Layout
from argo_o2.text.numbers import is_number

_TOTALS = re.compile(r"\s*(grand )?(totals?|sum|mean|average):?\s*", re.IGNORECASE)
_FAILED = re.compile(r"#(N/A|[A-Z/0]+[!?])")  # a spreadsheet's error
_HASH = re.compile(r' *("?)#+ *')
_ENDS = ("```", "END_DATA")
_NOT_PLAIN = re.compile(rf"\ufeff?[#%]|{_TOTALS.pattern}$", re.IGNORECASE)  # as a first cell


class Row(NamedTuple):
    """One record. Any line that is not a row of data has no cells."""

    line: int
    text: str
    cells: list[str]


def is_commented_out(row: Row) -> bool:
    """Whether a row starts with #, and that is not a spreadsheet's error."""
    return row.text.startswith("#") and not _FAILED.match(row.text)


class RowReader:
    """Reads one table's records. `comments` are those that it has met."""

    def __init__(
        self, name: str, header: Header, header_row: Row, units_row: Row | None, layout: Layout
    ) -> None:
        self._name, self._delimiter, self._layout = name, header.delimiter, layout
        self._header, self._header_row, self._units_row = header, header_row, units_row
        self._known = {indices[0] for indices in header.known.values()}
        self.comments: list[Row] = []

    def is_units(self, row: Row) -> bool:
        """Whether a record is the row of units, or repeats it."""
        return self._units_row is not None and row.text.strip() == self._units_row.text.strip()

    def is_row_after_hash(self, row: Row) -> bool:
        """Whether a record is a row that starts with #, even one with too few or too many cells."""
        if row.cells:
            return is_commented_out(row)
        start = _HASH.match(row.text)
        return start is not None and self._layout.holds_row(start[1] + row.text[start.end() :])

    def records(self, lines: Iterable[str]) -> Iterator[Row]:
        """Every record below the header. Raises TextError at a line that has no place there."""
        taken: list[str] = []

        def feed() -> Iterator[str]:
            for line in lines:
                taken.append(line)
                if '"' in line and len(taken) == 1 and line[0] in "#%" and line.count('"') % 2:
                    yield line.replace('"', "'")  # a comment's lone mark quotes nothing
                else:
                    yield line.strip() if self._delimiter == " " else line
            taken.append("")

        number, width = self._header_row.line + 1, len(self._header.names)
        reader = csv.reader(feed(), delimiter=self._delimiter, skipinitialspace=True)
        while True:
            try:
                cells = next(reader, None)
            except csv.Error:
                cells, taken[-1] = [], ""
            if cells is None:
                return
            if not taken[-1]:
                raise TextError(f"{self._name}, line {number}: a quotation mark is never closed")
            row = Row(number, "".join(taken)[:-1], cells)
            number += len(taken)
            taken.clear()
            yield self._vetted(row, width)

    def _vetted(self, row: Row, width: int) -> Row:
        cells = row.cells
        # Most rows are plain, and need no closer look.
        if (
            len(cells) == width
            and cells[self._layout.probe].lstrip("-")[:1].isdigit()
            and (cells[0][:1].isdigit() or not _NOT_PLAIN.match(cells[0]))
            and "\n" not in row.text
            and row.line > self._header_row.line + 1
        ):
            return row
        where = f"{self._name}, line {row.line}"
        if not "".join(cells).strip():
            return Row(row.line, row.text, [])
        if self._swallows_row(row, width):
            raise TextError(f"{where}: a lone quotation mark joins this row to the next ones")
        if self._is_no_row(row, width):
            return Row(row.line, row.text, [])
        if len(cells) != width and ("".join(cells[width:]).strip() or self._delimiter == " "):
            raise TextError(
                f"{where}: {len(cells)} cells under {width} column names; "
                "put quotes round any text or number that holds the separator"
            )
        if _TOTALS.fullmatch(cells[0]):
            raise TextError(f"{where}: a row of totals is not data; remove it")
        return row

    def _is_no_row(self, row: Row, width: int) -> bool:
        """Whether a line is a comment, or the header, its units or a title once more."""
        if self.is_units(row) or (row.text.startswith(_ENDS) and filled_width(row.cells) == 1):
            return True
        comment = is_comment(row.text) and not _FAILED.match(row.text)
        valued = any(
            is_number(cell.lstrip("#% ")) for at, cell in enumerate(row.cells) if at in self._known
        )
        if valued and (len(row.cells) == width or not comment):
            return False
        if self._layout.is_header(row.text) or self._layout.is_title(row.text):
            return True
        self._layout.refuse_other_header(row.text, row.line)
        if comment:
            self.comments.append(Row(row.line, row.text, []))
        return comment

    def _swallows_row(self, row: Row, width: int) -> bool:
        """Whether a further line of a row's quoted cells is a row itself."""
        if "\n" not in row.text:
            return False
        if any(self._layout.holds_row(line.replace('"', "")) for line in row.text.split("\n")[1:]):
            return True
        inner = [line for cell in row.cells for line in cell.split("\n")[1:]]
        return any(line.count(self._delimiter) >= width - 1 > 1 for line in inner)
