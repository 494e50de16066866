"""A table of coefficients, by float and range of cycles."""

import itertools
import re

from argo_o2.adjustment.dates import to_juld
from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.selection import CycleRange
from argo_o2.argo.names import WMO_PATTERN
from argo_o2.coefficients.source import Entry, Source, parse_error
from argo_o2.errors import CoefficientError
from argo_o2.text.dates import parse_date
from argo_o2.text.encoding import tidy
from argo_o2.text.numbers import is_number, parse_whole
from argo_o2.text.table import Row, Table, find_header

_COLUMNS = {
    spellings[0]: spellings
    for spellings in (
        ("wmo", "wmo_id", "wmo_number", "float", "platform_number"),
        ("first_cycle", "start_cycle", "cycle_start"),
        ("last_cycle", "end_cycle", "cycle_end"),
        ("slope", "gain"),
        ("drift",),
        ("incline_t",),
        ("offset",),
        ("launch_date", "launch_date_juld"),
        ("error",),
        ("comment", "comments"),
    )
}


def is_table(lines: list[str]) -> bool:
    """Whether the text has a header line of column names, the slope among them."""
    header = find_header(lines, _COLUMNS | {"binflag": ("binflag",)})
    if header is None or "slope" not in header.known or any(map(is_number, header.names)):
        return False
    if "wmo" in header.known and header.delimiter != " ":
        return True
    text = "".join(lines).lower()
    if re.search(r"slope\s*=|binflag", text) and "comment" not in header.known:
        return False
    names = [name for name in header.names if name.strip()]
    in_words = header.delimiter == " " and 2 * len(header.known) <= len(names)
    below = "".join(lines[header.position + 1 :])
    keyed = "=" in lines[header.position] or re.search(
        r"slope\s*[:=]", lines[header.position].lower()
    )
    return not (in_words or keyed or "binflag" in header.known or (len(names) < 2 and "=" in below))


def read_table(lines: list[str], name: str) -> Source:
    """One entry per row."""
    table = Table(iter(lines), name, _COLUMNS)
    unknown = [n for at, n in enumerate(table.names) if n and at not in table.index.values()]
    warnings = [f"unknown columns are ignored: {', '.join(unknown)}"] if unknown else []
    rows = [row for row in table.rows() if row.cells]
    if not rows:
        raise CoefficientError(f"{name} has a header but no rows")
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


def _parse_wmo(text: str) -> str:
    # 3.90213E+06 is a spreadsheet's rounding of a float's number, and names another float.
    wmo = re.sub(r"[.,]0+$", "", tidy(text))
    if not re.fullmatch(WMO_PATTERN, wmo):
        raise ValueError(f"{text!r} is not a WMO number written in full, without separators")
    return wmo


def _entry(table: Table, row: Row) -> Entry:
    wmo = table.parse(row, "wmo", _parse_wmo)
    if wmo is None and "wmo" in table.index:
        raise table.error(row, "wmo", "the float's number is missing")
    slope = table.parse(row, "slope", table.number)
    if slope is None:
        raise table.error(row, "slope", "the slope is missing")
    drift, incline_t, offset = (
        table.parse(row, column, table.number) or 0.0 for column in ("drift", "incline_t", "offset")
    )
    first, last = (table.parse(row, c, parse_whole) for c in ("first_cycle", "last_cycle"))
    if last is not None and last < (first or 0):
        raise table.error(row, "last_cycle", f"{last} is before the first cycle, {first}")
    launch = table.parse(row, "launch_date", parse_date)
    return Entry(
        Equation(slope, drift, incline_t, offset, to_juld(launch) if launch else None),
        wmo,
        CycleRange(first or 0, last),
        table.parse(row, "error", parse_error),
        " ".join(tidy(table.text(row, "comment")).split()),
    )
