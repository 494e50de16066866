"""Tell what a line of a table is, where it is not plainly a row."""

import re
from collections.abc import Sequence

from argo_o2.errors import TextError
from argo_o2.text.encoding import tidy
from argo_o2.text.header import (
    DELIMITERS,
    Columns,
    Header,
    column_key,
    filled_width,
    is_comment,
    split_line,
    split_names,
)
from argo_o2.text.numbers import is_missing, is_number

_CYCLES = re.compile(r"\d{1,4}[AD]?(-\d{0,4}[AD]?)?([, ]+\d{1,4}[AD]?(-\d{0,4}[AD]?)?)*")
_SERIAL = re.compile(r"\s*\d{7}\s*")  # a float's number, as a title
# What a spreadsheet's title may have before its numbers.
_LABELLED = re.compile(r'(?i)[ "]*(date|updated|created|version|blanks|standards)[:" ]*[\t;,]')
_SAMPLE = 50  # rows that show what a row looks like


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_CYCLES.fullmatch(cell.strip()))


def _keys(cells: Sequence[str]) -> list[str]:
    return [column_key(cell) for cell in cells[: filled_width(cells)]]


def row_above_header(name: str, line: int, header: int) -> TextError:
    """The refusal of a row that would pass for a title."""
    return TextError(
        f"{name}, line {line}: this reads as a row, but the header is on line {header}; "
        "move it below the header, or start it with # if it is a title"
    )


class Layout:
    """What the header and the first rows of a table look like."""

    def __init__(self, name: str, start: Sequence[str], header: Header, columns: Columns) -> None:
        self._name, self._header = name, header
        self._above = start[: header.position]
        self._titles = {tidy(line).strip() for line in self._above}
        self._commented = is_comment(start[header.position])
        self._keys = _keys(header.names)
        self._names = {column_key(one) for spellings in columns.values() for one in spellings}
        self._names = (self._names | set(self._keys)) - {""}
        below = [line for line in start[header.position + 1 :] if not is_comment(line)]
        split = (split_line(line, header.delimiter) for line in below[:_SAMPLE])
        rows = [cells for cells in split if any(map(_is_value, cells))]
        self._known = {indices[0] for indices in header.known.values()}
        valued = [{at for at, cell in enumerate(cells) if _is_value(cell)} for cells in rows]
        self._numeric = set().union(*valued) if rows else self._known
        self._always = self._known.intersection(*valued)
        # The column in which a number best shows that a line is a row.
        self.probe = min(self._always or self._known)

    def refuse_rows_above(self) -> None:
        """Each line above the header must be a title, a comment or blank."""
        for number, line in enumerate(self._above, 1):
            if not is_comment(line):
                if self._reads_as_row(line):
                    raise row_above_header(self._name, number, self._header.position + 1)
            elif self._commented:
                keys = _keys(split_names(line, self._header.delimiter))
                if keys != self._keys and sorted(keys) == sorted(self._keys):
                    raise self._two_headers(number)

    def _reads_as_row(self, line: str) -> bool:
        cells = split_line(line, self._header.delimiter)
        # A word where every row has a number is a label, unless the line has a row's width too.
        is_labelled = 0 in self._always and re.match(r'[ "]*[A-Za-z]{4,}\b', line)
        if _LABELLED.match(line) or (is_labelled and filled_width(cells) != len(self._keys)):
            return False
        for delimiter in "\t;,":  # a row of any table
            filled = [cell for cell in split_line(line, delimiter) if cell.strip()]
            lists_floats = all(map(_SERIAL.fullmatch, filter(_is_value, filled)))
            if sum(map(_is_value, filled)) >= max(3, 2 * len(filled) / 3) and not lists_floats:
                return True
        values = {at for at, cell in enumerate(cells) if _is_value(cell)}
        words = {at for at, cell in enumerate(cells) if not is_missing(cell)} - values
        fitting = len(values & (self._numeric | self._known))
        if fitting <= len(words & self._numeric) or fitting < min(2, len(self._numeric)):
            return False
        width = len(self._header.names)
        if width == 1 and _SERIAL.fullmatch(line):
            return False
        if self._header.delimiter == " ":
            return len(cells) == width
        # Rows may lack their last cells, but a few numbers in a title are no row.
        return len(cells) > max(self._always, default=width - 1)

    def holds_row(self, line: str) -> bool:
        """Whether a line has a row's numbers in their places, though perhaps not its width."""
        cells = split_line(line, self._header.delimiter)
        is_in_place = all(at < len(cells) and _is_value(cells[at]) for at in self._always)
        return (len(self._always) > 1 and is_in_place) or self._reads_as_row(line)

    def is_title(self, text: str) -> bool:
        """Whether a line stands above the header too, as when files are joined."""
        return tidy(text).strip() in self._titles

    def is_header(self, text: str) -> bool:
        """Whether a line repeats the header, or its first names."""
        keys = _keys(split_names(text, self._header.delimiter))
        return len(keys) >= min(2, len(self._keys)) and keys == self._keys[: len(keys)]

    def refuse_other_header(self, text: str, line: int) -> None:
        """Rows under a line that names other columns would be read in the wrong ones."""
        if is_comment(text) and not self._commented:
            return
        for delimiter in DELIMITERS:
            cells = split_names(text, delimiter)
            named = sum(column_key(cell) in self._names for cell in cells)
            if is_comment(text) or delimiter == " ":  # where a sentence might pass for names
                share = (
                    1 if is_comment(text) and delimiter == " " != self._header.delimiter else 2 / 3
                )
                enough = named >= max(2, share * len(cells))
                enough = enough or (len(cells) == len(self._keys) == 2 and self._starts(cells))
            else:
                enough = named >= 2
            if enough and not any(map(is_number, cells)):
                raise self._two_headers(line)

    def _starts(self, cells: list[str]) -> bool:
        """Whether the names are the header's, with something such as a unit added."""
        return all(map(str.startswith, map(column_key, cells), self._keys))

    def _two_headers(self, line: int) -> TextError:
        return TextError(
            f"{self._name}, line {line}: a second header, which differs from that on line "
            f"{self._header.position + 1}; put all the rows under one header"
        )
