"""A table of coefficients, by float and range of cycles."""

import functools
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.selection import CycleRange
from argo_o2.argo.names import floats_named, parse_optode, parse_wmo
from argo_o2.coefficients.own_fits import REPLACES, require_fitted_optode
from argo_o2.coefficients.remarks import (
    TERMS,
    require_agreement,
    require_every_cycle,
    terms_in_force,
)
from argo_o2.coefficients.source import Entry, Source, parse_error
from argo_o2.coefficients.term_names import term_named
from argo_o2.errors import CoefficientError
from argo_o2.messages import Message, warning
from argo_o2.text import columns
from argo_o2.text.comments import (
    Comment,
    comments_of,
    first_float,
    headed_float,
    is_rate,
    is_unit,
    quotes,
    require_optode,
)
from argo_o2.text.dates import parse_date
from argo_o2.text.encoding import tidy
from argo_o2.text.header import column_key, resembles
from argo_o2.text.juld import from_stamp, to_juld
from argo_o2.text.labels import Unused, adopt_owners, ignored, unused_columns
from argo_o2.text.numbers import is_fill, is_missing, is_number, parse_number, parse_whole
from argo_o2.text.table import Row, Table
from argo_o2.text.wording import listing, plural

COLUMNS: dict[str, Iterable[str]] = {
    "wmo": columns.FLOAT,
    "first_cycle": ("first_cycle", "start_cycle", "cycle_start"),
    "last_cycle": ("last_cycle", "end_cycle", "cycle_end"),
    "slope": ("slope", "gain"),
    "drift": ("drift", "drift %/yr", "drift %/year", "drift % per year"),
    "incline_t": ("incline_t", "incline_t per C", "incline_t 1/C"),
    "offset": ("offset", "offset mbar"),
    "do_cor_pres": ("do_cor_pres",),
    "launch_date": ("launch_date", "launch_date_juld", "launch_date UTC"),
    "error": ("error",),
    "comment": ("comment", "comments"),
}
_LAST_PROFILE = re.compile(r"profilelastdate: (\d{14})")  # as `fit` writes it
_OWN_LINE = re.compile(f"{_LAST_PROFILE.pattern}|{REPLACES.pattern}")


def read_table(lines: list[str], name: str, parameter: str = "DOXY") -> Source:
    """One entry per row."""
    table = Table(iter(lines), name, COLUMNS)
    rows, messages = table.data()
    if not rows:
        raise CoefficientError(f"{name} has a header but no rows")
    comments = [one for one in comments_of(table) if not _OWN_LINE.fullmatch(one.text)]
    headings = [one for one in comments if one.line < rows[-1].line]
    named = floats_named(Path(name).name)
    messages += adopt_owners(table, rows, named or {one.wmo for one in headings if one.wmo})
    wmo = None
    if "wmo" not in table.index:
        wmo = headed_float(name, headings, named) or (None if named else first_float(headings))
    if "parameter" not in table.index:
        require_fitted_optode(lines, name, parameter)
        require_optode(name, headings, rows[0].line, parameter)
    if not table.index.keys() & {"first_cycle", "last_cycle"}:
        require_every_cycle(name, headings)
    rows = _with_slopes(table, _of_optode(table, rows, parameter, messages), messages)
    unused = unused_columns(table, rows)
    for column in unused:
        _refuse_lost_term(table, column)
    entries = _entries(table, rows, wmo)
    _refuse_overlaps(name, rows, entries)
    _require_agreement(table, comments, unused, list(zip(rows, entries, strict=True)))
    messages += ignored(unused) + _fills(table, rows)
    messages += quotes(comments, named | {str(entry.wmo) for entry in entries}, parameter)
    last = _LAST_PROFILE.search(table.preamble)
    end = from_stamp(last[1]) if last else None
    return Source(
        name,
        "table",
        tuple(entries),
        last_profile_juld=to_juld(end) if end else None,
        messages=tuple(messages),
    )


def _of_optode(table: Table, rows: list[Row], parameter: str, messages: list[Message]) -> list[Row]:
    if "parameter" not in table.index:
        return rows
    optodes = table.column(rows, "parameter", parse_optode)
    if None in optodes:
        raise table.error(rows[optodes.index(None)], "parameter", "the optode is missing")
    own = [row for row, optode in zip(rows, optodes, strict=True) if optode == parameter]
    if others := listing(sorted(set(map(str, optodes)) - {parameter})):
        if not own:
            raise CoefficientError(
                f"{table.name}: the column {table.label('parameter')!r} says {others}, and not "
                f"{parameter}; see --parameter"
            )
        text = f"left out for being of {others}: {plural(len(rows) - len(own), 'row')}"
        messages.append(warning("rows-of-others", text))
    return own


def _with_slopes(table: Table, rows: list[Row], messages: list[Message]) -> list[Row]:
    """In a table of floats, a row without a slope is that of a float that has none yet."""
    missing = set(filter(is_missing, {table.text(row, "slope") for row in rows}))
    empty = [row for row in rows if table.text(row, "slope") in missing]
    if not empty:
        return rows
    if "wmo" not in table.index or len(empty) == len(rows):
        raise table.error(empty[0], "slope", "the slope is missing")
    floats = listing([f"{table.text(row, 'wmo')} (line {row.line})" for row in empty])
    messages.append(warning("no-slope", f"no slope, and so no coefficients, for {floats}"))
    return [row for row in rows if table.text(row, "slope") not in missing]


def _refuse_lost_term(table: Table, column: Unused) -> None:
    """A column of numbers must not be one that the table lacks, under another name."""
    if not any(re.match(r"[-+0.,]*[1-9]", text) for text in column.values):
        return
    lacking = COLUMNS.keys() - table.index.keys() - {"comment"}
    term = term_named(column.name)
    if (term and term not in table.index) or resembles(column.name, lacking):
        share = "; an error in percent needs % in each cell" if "%" in column.name else ""
        raise column.refusal(f"remove it, or name it one of {', '.join(COLUMNS)}{share}")


def _refuse_overlaps(name: str, rows: list[Row], entries: list[Entry]) -> None:
    by_line = dict(zip((row.line for row in rows), entries, strict=True))
    by_start = sorted(by_line, key=lambda at: (by_line[at].wmo or "", by_line[at].cycles.first))
    for one, other in itertools.pairwise(by_start):
        earlier, later = by_line[one], by_line[other]
        if earlier.wmo == later.wmo and earlier.cycles.holds(later.cycles.first, ""):
            raise CoefficientError(
                f"{name}, lines {one} and {other}: cycles {earlier.cycles} and {later.cycles} "
                "overlap; give each cycle one row"
            )


def _require_agreement(
    table: Table, comments: list[Comment], unused: list[Unused], read: list[tuple[Row, Entry]]
) -> None:
    """A comment speaks for all rows, and a cell of text or of units for its own."""

    def require(said: list[Comment], own: list[tuple[Row, Entry]]) -> None:
        terms = terms_in_force(entry for _, entry in own)
        if any(is_number(table.text(row, "error")) for row, entry in own if entry.error):
            terms |= {"error"}
        require_agreement(table.name, said, terms)

    if comments:
        require(comments, read)
    places = [one.at for one in unused]
    if "comment" in table.index:
        places.append(table.index["comment"])
    for at in places:
        of_units = column_key(table.names[at]) in ("unit", "units")
        having = defaultdict(list)
        for pair in read:
            having["".join(pair[0].cells[at : at + 1])].append(pair)
        for text, own in having.items():
            if of_units and is_unit(text):
                terms = ["drift"] if is_rate(text) else ["offset", "error"]
                require([Comment(own[0][0].line, text, units=dict.fromkeys(terms, text))], own)
            elif " in " in text or "=" in text:
                require([Comment.read(own[0][0].line, text)], own)


def _fills(table: Table, rows: list[Row]) -> list[Message]:
    count = sum(
        count * is_fill(text)
        for column in table.index.keys() & {*TERMS, "launch_date", "error"}
        for text, count in Counter(table.text(row, column) for row in rows).items()
    )
    text = f"{count} cells with a fill value are taken as empty"
    return [warning("fills-taken-as-empty", text)] if count else []


def _refuse_split_numbers(table: Table, rows: list[Row]) -> None:
    """Between commas, the decimal comma of 1,07 makes two cells."""
    at, width = table.index["slope"], len(table.names)
    for row in rows if table.delimiter == "," else ():
        cells = row.cells
        in_two = len(cells) > at + 1 and cells[at].strip().isdigit() and cells[at + 1].isdigit()
        if (in_two and int(cells[at + 1])) or len(cells) > width:
            cause = "a decimal comma may have split a number; write 1.0 or 1.07"
            raise table.error(row, "slope", cause)


def _entries(table: Table, rows: list[Row], wmo: str | None) -> list[Entry]:
    _refuse_split_numbers(table, rows)
    floats = table.column(rows, "wmo", parse_wmo)
    if "wmo" not in table.index:
        floats = [wmo] * len(rows)
    elif None in floats:
        raise table.error(rows[floats.index(None)], "wmo", "the float's number is missing")
    slopes = [slope or 0.0 for slope in table.column(rows, "slope", parse_number)]
    terms = [[n or 0.0 for n in table.column(rows, name, parse_number)] for name in TERMS]
    ends = [table.column(rows, name, parse_whole) for name in ("first_cycle", "last_cycle")]
    for row, first, last in zip(rows, *ends, strict=True):
        if last is not None and last < (first or 0):
            raise table.error(row, "last_cycle", f"{last} is before the first cycle, {first}")
    launches = table.column(rows, "launch_date", lambda text: to_juld(parse_date(text)))
    equations = (
        Equation(slope, drift, incline_t, offset, launch, 0.0, do_cor_pres)
        for slope, launch, drift, incline_t, offset, do_cor_pres in zip(
            slopes, launches, *terms, strict=True
        )
    )
    cycles = map(functools.cache(lambda first, last: CycleRange(first or 0, last)), *ends)
    errors = table.column(rows, "error", parse_error)
    comments = table.column(rows, "comment", lambda text: " ".join(tidy(text).split()))
    return list(map(Entry, equations, floats, cycles, errors, (text or "" for text in comments)))
