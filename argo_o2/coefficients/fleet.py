"""A table of coefficients, by float and range of cycles."""

import itertools
import re

from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.selection import CycleRange
from argo_o2.argo.names import WMO_PATTERN, floats_named
from argo_o2.coefficients.source import Entry, Source, parse_error
from argo_o2.coefficients.terms import resembles
from argo_o2.errors import CoefficientError
from argo_o2.juld import to_juld
from argo_o2.text import columns
from argo_o2.text.dates import parse_date
from argo_o2.text.encoding import tidy
from argo_o2.text.header import find_header
from argo_o2.text.numbers import is_number, parse_number, parse_whole
from argo_o2.text.table import Row, Table

_COLUMNS = {
    "wmo": columns.FLOAT,
    "first_cycle": ("first_cycle", "start_cycle", "cycle_start"),
    "last_cycle": ("last_cycle", "end_cycle", "cycle_end"),
    "slope": ("slope", "gain"),
    "drift": ("drift", "drift %/yr", "drift %/year", "drift % per year"),
    "incline_t": ("incline_t", "incline_t per C", "incline_t 1/C"),
    "offset": ("offset", "offset mbar"),
    "launch_date": ("launch_date", "launch_date_juld", "launch_date UTC"),
    "error": ("error",),
    "comment": ("comment", "comments"),
}


def is_table(lines: list[str], by_float_or_cycles: bool = False) -> bool:
    """Whether the text has a line of column names, the slope among them, and is not a summary."""
    header = find_header(lines, _COLUMNS | {"binflag": ("binflag",)})
    if header is None or "slope" not in header.known or any(map(is_number, header.names)):
        return False
    if header.known.keys() & {"wmo", "first_cycle", "last_cycle"} and header.delimiter != " ":
        return True
    # In a table, only a comment could mention SLOPE= or a binflag.
    searched = [lines[header.position]] if "comment" in header.known else lines
    is_summary = re.search(r"slope\s*[:=]|binflag", "".join(searched), re.IGNORECASE)
    is_sentence = header.delimiter == " " and 2 * len(header.known) <= len(header.names)
    return not (by_float_or_cycles or is_summary or is_sentence)


def read_table(lines: list[str], name: str) -> Source:
    """One entry per row."""
    table = Table(iter(lines), name, _COLUMNS)
    rows, warnings = table.data()
    if not rows:
        raise CoefficientError(f"{name} has a header but no rows")
    if unknown := _harmless_columns(table, rows):
        warnings.append(f"unknown columns are ignored: {', '.join(unknown)}")
    entries = {row.line: _entry(table, row) for row in rows}
    by_start = sorted(entries, key=lambda at: (entries[at].wmo or "", entries[at].cycles.first))
    for one, other in itertools.pairwise(by_start):
        earlier, later = entries[one], entries[other]
        if earlier.wmo == later.wmo and earlier.cycles.holds(later.cycles.first, ""):
            raise CoefficientError(
                f"{name}, lines {one} and {other}: cycles {earlier.cycles} and {later.cycles} "
                "overlap; give each cycle one row"
            )
    blanks = sum(
        bool(table.text(row, column)) and table.parse(row, column, str) is None
        for row in rows
        for column in ("drift", "incline_t", "offset", "launch_date", "error")
    )
    warnings += [f"{blanks} cells of 99999 or -999 are taken as empty"] if blanks else []
    return Source(name, "table", tuple(entries.values()), warnings=tuple(warnings))


def _harmless_columns(table: Table, rows: list[Row]) -> list[str]:
    """The unknown columns. One that could change a number, or whose it is, is refused."""
    harmless = []
    for at, name in enumerate(table.names):
        if at in table.index.values():
            continue
        cells = [cell for row in rows for cell in row.cells[at : at + 1] if cell.strip()]
        of_floats = "wmo" not in table.index and any(floats_named(c) == {c.strip()} for c in cells)
        if cells and (of_floats or resembles(name, [*_COLUMNS.keys() - {"comment"}, "cycle"])):
            raise CoefficientError(
                f"{table.name}: the column {name!r} would be ignored; remove it, or name it one "
                f"of {', '.join(_COLUMNS)}"
            )
        harmless += [name] if name else []
    return harmless


def _titled_float(table: Table) -> str | None:
    """The float that the lines above the header name, for a table without a column of them."""
    named = floats_named(table.preamble)
    if len(named) > 1:
        raise CoefficientError(f"{table.name} names several floats; add a wmo column")
    return min(named, default=None)


def _refuse_split_number(table: Table, row: Row) -> None:
    """Between commas, the decimal comma of 1,07 makes two cells."""
    slope, following = (*row.cells, "", "")[table.index["slope"] :][:2]
    in_two = slope.strip().isdigit() and following.isdigit() and int(following)
    if table.delimiter == "," and (in_two or len(row.cells) > len(table.names)):
        raise table.error(
            row, "slope", "a decimal comma may have split a number; write 1.0 or 1.07"
        )


def _parse_wmo(text: str) -> str:
    # 3.90213E+06 is a spreadsheet's rounding of a float's number, and names another float.
    wmo = re.sub(r"[.,]0+$", "", tidy(text))
    if not re.fullmatch(WMO_PATTERN, wmo):
        raise ValueError(f"{text!r} is not a WMO number written in full, without separators")
    return wmo


def _entry(table: Table, row: Row) -> Entry:
    _refuse_split_number(table, row)
    wmo = table.parse(row, "wmo", _parse_wmo)
    if wmo is None and "wmo" in table.index:
        raise table.error(row, "wmo", "the float's number is missing")
    slope = table.parse(row, "slope", parse_number)
    if slope is None:
        raise table.error(row, "slope", "the slope is missing")
    drift, incline_t, offset = (
        table.parse(row, column, parse_number) or 0.0 for column in ("drift", "incline_t", "offset")
    )
    first, last = (table.parse(row, c, parse_whole) for c in ("first_cycle", "last_cycle"))
    if last is not None and last < (first or 0):
        raise table.error(row, "last_cycle", f"{last} is before the first cycle, {first}")
    launch = table.parse(row, "launch_date", parse_date)
    return Entry(
        Equation(slope, drift, incline_t, offset, to_juld(launch) if launch else None),
        wmo or _titled_float(table),
        CycleRange(first or 0, last),
        table.parse(row, "error", parse_error),
        " ".join(tidy(table.text(row, "comment")).split()),
    )
