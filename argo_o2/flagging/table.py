"""Read a flag table."""

import io
import math
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from argo_o2.adjustment.flags import BAD, GOOD
from argo_o2.adjustment.selection import CycleRange, Mark, parse_cycles
from argo_o2.argo.names import floats_named, parse_optode, parse_wmo
from argo_o2.errors import ArgoO2Error, TextError, UsageError
from argo_o2.messages import Message
from argo_o2.netcdf.opening import read_bytes
from argo_o2.text import columns
from argo_o2.text.comments import (
    Comment,
    Unit,
    comments_of,
    headed_float,
    optodes_named,
    quotes,
    require_optode,
    require_units,
    with_few_quotes,
)
from argo_o2.text.encoding import encoding_doubts, read_lines, tidy
from argo_o2.text.header import DELIMITERS, LOOK_AHEAD, is_comment, is_mistyped, split_line
from argo_o2.text.labels import adopt_owners, ignored, unused_columns
from argo_o2.text.lines import row_above_header
from argo_o2.text.numbers import decimal_mark, is_fill, is_number, parse_number, parse_whole
from argo_o2.text.table import Row, Table

USUAL_COLUMNS = ("wmo", "cycle", "top", "bottom", "flag", "reason")
COLUMNS: dict[str, Iterable[str]] = {
    "wmo": columns.FLOAT,
    "cycle": ("cycle", "cycles", "cycle_number"),
    "top": columns.Spellings(("top", "top dbar"), ("dbar",)),
    "bottom": columns.Spellings(("bottom", "bottom dbar"), ("dbar",)),
    "flag": ("flag", "qc"),
    "reason": ("reason",),
    "profile": ("profile",),
    "raw": ("raw",),
    "parameter": ("parameter",),
    "proposed": ("proposed",),
}
SIZE_LIMIT = 16 * 2**20
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
# A spreadsheet takes a cell that starts so for a formula, unless an apostrophe stands before it.
FORMULA = r"'*[=+\-@]"
_PRESSURES = dict.fromkeys(("top", "bottom", "pressure", "depth"), Unit("dbar", "dbar"))
# A row's cells, joined by bars: perhaps a float, then cycles, perhaps pressures, and a flag.
_ROW = re.compile(
    r"(\d{7}\|)?(all|\d{1,4}[AD]?([-, ]+\d{1,4}[AD]?)*-?)\|([-\d.,]*\|){0,2}[1-4](\.0)?(\||$)",
    re.IGNORECASE,
)


class FlagTable:
    """One file. A bad row spoils only its own float, if it says which that is. Raises TextError."""

    def __init__(self, path: Path, data: bytes | None = None) -> None:
        self.path = path
        try:
            self.data = read_bytes(path, SIZE_LIMIT) if data is None else data
            self.lines = lines = list(read_lines(io.BytesIO(self.data), str(path)))
            self.table = table = Table(iter(lines), str(path), COLUMNS)
            for column in ("cycle", "flag"):
                table.require(column, COLUMNS[column])
        except ArgoO2Error as error:
            raise TextError(str(error)) from None
        self.records = list(table.rows())
        self.rows, self._messages = table.data(self.records)
        table.marks = self._decimal_mark()
        _refuse_rows_among_titles(table)
        self._comments, self._own = comments_of(table), floats_named(path.name)
        if any(table.text(row, "top") or table.text(row, "bottom") for row in self.rows):
            require_units(table.name, self._comments, _PRESSURES)
        self._messages += adopt_owners(table, self.rows, self._own) + encoding_doubts(lines)
        self._messages += _name_other_columns(table, self.rows)
        if "wmo" not in table.index:
            headed = headed_float(table.name, self._headings(self.rows), self._own)
            self._own = {headed} if headed else self._own
        self._by_float: dict[str, list[Row]] = {}
        for row in self.rows:
            self._by_float.setdefault(self.float_of(row), []).append(row)

    @property
    def floats(self) -> Collection[str]:
        """The floats that have rows."""
        return self._by_float.keys()

    @property
    def heads_further_optode(self) -> bool:
        """Whether a heading or the file's name could give a row at its end to a further optode."""
        named = optodes_named(self.path.name).union(*(one.optodes for one in self._comments))
        return bool(named - {"DOXY"})

    def messages(self, parameter: str) -> list[Message]:
        """What was not read, for a run on one optode."""
        unread = quotes(self._comments, self._own | self._by_float.keys(), parameter)
        return self._messages + with_few_quotes(unread)

    def _headings(self, rows: list[Row]) -> list[Comment]:
        return [one for one in self._comments if rows and one.line < rows[-1].line]

    def float_of(self, row: Row) -> str:
        """The float of a row: that of its cell, and else of the table's name or heading."""
        table = self.table
        if wmo := table.parse(row, "wmo", parse_wmo):
            return wmo
        if "wmo" in table.index:
            raise table.error(row, "wmo", "the float's number is missing")
        if len(self._own) != 1:
            raise TextError(f"{table.name} does not say whose it is; add a wmo column")
        return min(self._own)

    def marks(self, wmo: str, parameter: str = "DOXY") -> list[Mark]:
        """Every row of one float and optode, those with flag 1 included. Raises TextError."""
        rows = self._by_float.get(wmo, [])
        marks = list(map(self.mark, rows))
        if unnamed := [row for row, mark in zip(rows, marks, strict=True) if not mark.parameter]:
            self._require_optode(unnamed, parameter)
        return [mark for mark in marks if mark.parameter in ("", parameter)]

    def _require_optode(self, rows: list[Row], parameter: str) -> None:
        """The file's name or a heading may be all that says which optode the rows are for."""
        named = optodes_named(self.path.name)
        if named - {"DOXY"} and parameter not in named:
            raise TextError(
                f"{self.path} is named for {max(named)}, and not {parameter}; see --parameter"
            )
        require_optode(self.table.name, self._headings(rows), rows[0].line, parameter)

    def _decimal_mark(self) -> str:
        """The mark that the numbers show, or "" for none. The cycles 12,14 are no number."""
        table, numeric = self.table, ("top", "bottom", "flag", "wmo", "profile")
        cells = [table.text(row, name) for row in self.rows[:LOOK_AHEAD] for name in numeric]
        if proven := set(map(decimal_mark, cells)) - {""}:
            return proven.pop() if len(proven) == 1 else ""
        if table.delimiter == ";":
            return "," if any("," in cell for cell in cells) else ""
        return "."

    def mark(self, row: Row) -> Mark:
        """What one row says. Raises TextError."""
        table = self.table
        cycles, flag = table.parse(row, "cycle", _cycles), table.parse(row, "flag", _flag)
        if cycles is None or flag is None:
            raise table.error(row, "flag" if cycles else "cycle", "the cell is empty")
        for end, above in (("top", True), ("bottom", False)):
            # A fill value counts as an empty cell, which would leave that end open.
            if is_fill(text := table.text(row, end)) and (parse_number(text) > 0) == above:
                raise table.error(row, end, f"{text} is no pressure; leave an open end empty")
        top, bottom = (table.parse(row, end, table.number) for end in ("top", "bottom"))
        if top is not None and bottom is not None and bottom < top:
            raise table.error(row, "bottom", f"{bottom:g} is above the top, {top:g}")
        raw = bool(table.parse(row, "raw", _answer))
        if raw and flag not in (GOOD, BAD):
            raise table.error(row, "raw", "only a flag 4 can go into the raw flags")
        reason = " ".join(tidy(table.text(row, "reason")).split())
        return Mark(
            cycles,
            -math.inf if top is None else top,
            math.inf if bottom is None else bottom,
            flag,
            table.parse(row, "profile", parse_whole),
            raw,
            re.sub(f"^'(?={FORMULA})", "", reason),
            row.line,
            _proposed(table.text(row, "proposed")),
            table.parse(row, "parameter", parse_optode) or "",
        )


def _refuse_rows_among_titles(table: Table) -> None:
    """A line above the header that starts with cycles and a flag is a decision, in any layout."""
    for number, line in enumerate(table.preamble.splitlines(), 1):
        for delimiter in () if is_comment(line) else DELIMITERS:
            if _ROW.match("|".join(cell.strip() for cell in split_line(line, delimiter))):
                raise row_above_header(table.name, number, table.header.line)


def _name_other_columns(table: Table, rows: list[Row]) -> list[Message]:
    """Refuse a column that may be one of the table's own, under another name."""
    lacking = COLUMNS.keys() - table.index.keys() - {"reason", "proposed"}
    unused = unused_columns(table, rows)
    for column in unused:
        if is_mistyped(column.name, ["direction"]):
            raise column.refusal("write the direction behind the cycle, as in 12A or 12D")
        may_be_pressures = lacking & {"top", "bottom"} and any(map(is_number, column.values))
        if may_be_pressures or is_mistyped(column.name, [*lacking, "raw_flag", "raw_qc"]):
            raise column.refusal(f"remove it, or name it one of {', '.join(COLUMNS)}")
    return ignored(unused)


def _cycles(text: str) -> tuple[CycleRange, ...]:
    try:
        return parse_cycles(re.sub(r"^(\d+)[.,]0+$", r"\1", tidy(text)))
    except UsageError as error:
        raise ValueError(str(error)) from None


def _flag(text: str) -> int:
    if not (flag := re.fullmatch(r"([1-4])([.,]0+)?", tidy(text))):
        raise ValueError(f"{text!r} is not 1, 2, 3 or 4")
    return ord(flag[1])


def _proposed(text: str) -> int | None:
    """It decides no flag, so other text is a person's remark and no error."""
    flag = re.fullmatch(r"([2-4])([.,]0+)?", tidy(text))
    return ord(flag[1]) if flag else None


def _answer(text: str) -> bool:
    if (answer := _ANSWERS.get(re.sub(r"[.,]0+$", "", tidy(text).lower()))) is None:
        raise ValueError(f"{text!r} is not yes or no")
    return answer


def row_of(wmo: str, mark: Mark) -> dict[str, Any]:
    """A mark as JSON gives it, with None for an empty cell."""
    return {
        "wmo": wmo,
        "cycle": ",".join(map(str, mark.cycles)),
        "top": None if math.isinf(mark.top) else mark.top,
        "bottom": None if math.isinf(mark.bottom) else mark.bottom,
        "flag": int(chr(mark.flag)),
        "reason": mark.reason,
        "profile": mark.profile,
        "raw": mark.raw,
        "parameter": mark.parameter or None,
        "proposed": int(chr(mark.proposed)) if mark.proposed else None,
    }


def cells_of(row: Mapping[str, Any]) -> dict[str, str]:
    """Such a row as text."""
    cells = {name: "" if value is None else str(value) for name, value in row.items()}
    ends = {end: cells[end].removesuffix(".0") for end in ("top", "bottom")}
    return cells | ends | {"raw": "yes" if row["raw"] else ""}
