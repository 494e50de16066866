"""Tell from a text's content whether it is a table, a SAGE-O2 list or a summary, and read it."""

import io
import re
from dataclasses import replace
from pathlib import Path

from argo_o2.coefficients.fleet import COLUMNS, read_table
from argo_o2.coefficients.sage import is_sage, read_sage
from argo_o2.coefficients.source import Source
from argo_o2.coefficients.summary import read_summary
from argo_o2.coefficients.summary_fields import fit_columns
from argo_o2.errors import CoefficientError
from argo_o2.text.comments import optodes_named, wmo_numbers
from argo_o2.text.encoding import encoding_doubts, read_lines
from argo_o2.text.header import LOOK_AHEAD, Header, column_key, find_header, is_comment, split_line
from argo_o2.text.labels import unused_columns
from argo_o2.text.numbers import is_number
from argo_o2.text.table import Table

_COLUMNS = COLUMNS | {"binflag": ("binflag",)}
_KEYS = {column_key(name) for spellings in _COLUMNS.values() for name in spellings}
_OF_FLAGS = {"cycle": ("cycle", "cycles", "cycle_number"), "flag": ("flag", "qc")}
_DM_FILLER = re.compile(
    r"\b(filename_core|metadata_filename|n_cycle_begin|param_error)\b", re.IGNORECASE
)
_SLOPE_GIVEN = re.compile(r"slope\s*[:=]", re.IGNORECASE)
_SAGE_NAMES = re.compile(r"(gain|slope)|(cycle|node|profile|start)\w*,(gain|slope),offset,drift\w*")


def read_text(data: bytes, name: str, parameter: str) -> Source:
    """The summary, table or SAGE-O2 list in a file's bytes."""
    lines = list(read_lines(io.BytesIO(data), name))
    if not "".join(lines).strip():
        raise CoefficientError(f"{name} is empty")
    optodes = optodes_named(Path(name).name)
    if optodes - {"DOXY"} and parameter not in optodes:
        raise CoefficientError(
            f"{name} is named for {max(optodes)}, and not {parameter}; see --parameter"
        )
    kind = kind_of(lines, name)
    if kind == "sage":
        source = read_sage(lines, name, parameter)
    elif kind == "table":
        source = read_table(lines, name, parameter)
    else:
        source = read_summary(lines, name, parameter)
    return replace(source, messages=(*source.messages, *encoding_doubts(lines)))


def kind_of(lines: list[str], name: str) -> str:
    """The `kind` of the source. What has a header and rows is a table, unless it lists fits."""
    _refuse_other_tools(lines, name)
    header = find_header(lines, _COLUMNS)
    if header is None or "slope" not in header.known:
        _refuse_flag_table(lines, name)
        return "sage" if is_sage(lines) else "summary"
    rows = _rows(lines, header)
    of_floats = header.known.keys() & {"wmo", "first_cycle", "last_cycle"}
    plainly_table = bool(of_floats) and header.delimiter != " "
    if is_sage(lines) and not plainly_table:
        if header.delimiter == " " and all(re.match(r"\W*[A-Za-z]+ *[,;]", row) for row in rows):
            return "sage"  # under a title that happens to split into as many words
        names = ",".join(filter(None, map(column_key, header.names[1:])))
        return "table" if rows and not _SAGE_NAMES.fullmatch(names) else "sage"
    is_sentence = header.delimiter == " " and 2 * len(header.known) <= len(header.names)
    plain = "".join(line for line in lines[:LOOK_AHEAD] if not is_comment(line))
    if rows and not (is_sentence and _SLOPE_GIVEN.search(plain)):
        return "summary" if _lists_fits(lines, header, rows, name) else "table"
    # There is no good row, and the table's reader can best say why, unless this is a summary.
    if is_sentence or any(map(is_number, header.names)):
        return "summary"
    if plain.strip() == lines[header.position].strip():
        return "table"
    searched = lines[header.position] if "comment" in header.known else "".join(lines)
    is_summary = _SLOPE_GIVEN.search(searched) or "binflag" in searched.lower()
    return "summary" if is_summary and not plainly_table else "table"


def _refuse_other_tools(lines: list[str], name: str) -> None:
    """DM_FILLER's lists have a slope and an offset too, but by file and in another equation."""
    if any(len(set(_DM_FILLER.findall(line))) > 1 for line in lines[:LOOK_AHEAD]):
        raise CoefficientError(
            f"{name} is a DM_FILLER list, which goes by file and has its own equation; "
            "give -c one of the BD files that it made, or write a table with a wmo column"
        )


def _refuse_flag_table(lines: list[str], name: str) -> None:
    header = find_header(lines, _OF_FLAGS)
    has_both = header is not None and header.known.keys() == _OF_FLAGS.keys()
    if (
        has_both
        and not is_sage(lines)
        and not re.search(r"(?im)^\W*slope|slope\s*[:=]", "".join(lines))
    ):
        raise CoefficientError(f"{name} is a flag table; give it with --flags")


def _rows(lines: list[str], header: Header) -> list[str]:
    """The first plain lines that have a number under the slope, and are no key and value."""
    at, rows = header.known["slope"][0], []
    if sum(map(is_number, header.names)) >= len(header.known):
        return []
    for line in lines[header.position + 1 : header.position + LOOK_AHEAD]:
        cells = [] if is_comment(line) else split_line(line, header.delimiter)
        fits = header.delimiter != " " or len(cells) == len(header.names)
        is_value = fits and at < len(cells) and is_number(cells[at])
        if is_value and (at == 0 or column_key(cells[at - 1]) not in _KEYS):
            rows.append(line)
    return rows


def _lists_fits(lines: list[str], header: Header, rows: list[str], name: str) -> bool:
    """Whether the rows are one float's numbered fits, of which a summary recommends one."""
    by_cycle = header.known.keys() & {"first_cycle", "last_cycle"}
    if by_cycle or not fit_columns(lines[header.position])[0]:
        return False
    table = Table(iter([lines[header.position], *rows]), name, _COLUMNS)
    records, _ = table.data()
    flags = [table.text(row, "binflag") for row in records]
    floats = {wmo for row in records for cell in row.cells for wmo in wmo_numbers(cell)}
    floats |= {table.text(row, "wmo") for row in records} - {""}
    others = [c for c in unused_columns(table, records) if column_key(c.name) != "equation"]
    if len(floats) > 1 or not all(map(is_number, flags)):
        return False
    if any(column.names_optodes or column.kind in ("cycle", "optode") for column in others):
        return False
    recommends = any("please use" in line.lower() for line in lines)
    is_bare = not floats and all(column_key(column.name) in ("aic", "aicc") for column in others)
    return is_bare or recommends or len(set(flags)) > 1
