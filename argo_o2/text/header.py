"""Find a table's header line and delimiter by the names of its columns."""

import csv
import difflib
import functools
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from argo_o2.text.encoding import tidy
from argo_o2.text.numbers import is_number

Columns = Mapping[str, Iterable[str]]  # what the caller calls each column, and its spellings

LOOK_AHEAD = 1000  # lines in which to find the header and the decimal mark
DELIMITERS = ("\t", ";", ",", " ")
_NEAR = 20  # lines below a header, among which its first row is sought


class Header(NamedTuple):
    """The line that names the columns."""

    position: int
    delimiter: str
    names: list[str]
    known: dict[str, list[int]]


@functools.lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """A column's name without what varies between writers: case, spaces and punctuation."""
    plain = re.sub("µ|\N{GREEK SMALL LETTER MU}|micro", "u", tidy(name).lower())
    plain = plain.replace("%", "percent").replace("mole", "mol")
    return re.sub(r"(?<=[a-z])\^?(-1|⁻¹)|[\W_]", "", plain)


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    text = line.strip() if delimiter == " " else line
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def name_words(name: str) -> list[str]:
    """The words of a column's name, in lower case and with "u" for micro."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", tidy(name)).replace("%", " percent ")
    return list(filter(None, map(column_key, re.split(r"\^?-1\b|⁻¹|[\W_]+", spaced))))


def is_comment(line: str) -> bool:
    """Whether a line starts with # or %, perhaps inside a spreadsheet's quotes."""
    return line.lstrip(' "\ufeff').startswith(("#", "%"))


def split_names(line: str, delimiter: str) -> list[str]:
    """The cells of a line that may be a header, without any mark of a comment."""
    return split_line(line.lstrip("#% \ufeff") if is_comment(line) else line, delimiter)


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def find_header(lines: Sequence[str], columns: Columns) -> Header | None:
    """The line that names the columns of the first rows.

    A line with rows below it goes before one without, and then a plain line before a comment.
    Among equals, titles are told from the header by having fewer of the known names.
    """
    lines = lines[:LOOK_AHEAD]
    candidates = list(_candidates(lines, columns))
    plain = [at for at, line in enumerate(lines) if line.strip() and not is_comment(line)]
    most_names: dict[int, int] = {}
    for header in filter(_is_names, candidates):
        most_names[header.position] = max(most_names.get(header.position, 0), len(header.known))

    def below(header: Header) -> Iterator[list[str]]:
        """The cells of the next plain lines, down to another line of names."""
        near = itertools.islice((at for at in plain if at > header.position), _NEAR)
        enough = min(2, len(header.known))
        for at in itertools.takewhile(lambda at: most_names.get(at, 0) < enough, near):
            yield split_line(lines[at], header.delimiter)

    def has_rows(header: Header) -> bool:
        return _is_names(header) and any(_is_row_of(header, cells) for cells in below(header))

    def rank(header: Header) -> tuple[int, ...]:
        fits = _is_names(header) and any(len(c) == len(header.names) for c in below(header))
        commented, spaced = is_comment(lines[header.position]), header.delimiter == " "
        return (
            has_rows(header),
            fits or not spaced,  # any sentence splits at spaces
            _is_names(header),
            not commented,
            fits and commented,
            len(header.known),
            not any(map(is_number, header.names)),
            fits,
            not spaced,
        )

    if not candidates:
        return None
    best = max(candidates, key=rank)
    # Where files were joined, the header with the most names need not be the first.
    earlier = [
        header
        for header in candidates
        if header.position < best.position
        and len(header.known.keys() & best.known.keys()) >= 2
        and is_comment(lines[header.position]) == is_comment(lines[best.position])
        and any(header.position < at < best.position for at in plain)
        and has_rows(header)
    ]
    return max(earlier, key=rank, default=best)


def _candidates(lines: Sequence[str], columns: Columns) -> Iterator[Header]:
    """Each way to split a line that gives some known name."""
    meanings: dict[str, list[str]] = {}
    for column, spellings in columns.items():
        for key in set(map(column_key, spellings)):
            meanings.setdefault(key, []).append(column)
    for position, line in enumerate(lines):
        for delimiter in DELIMITERS:
            names = split_names(line, delimiter)
            known: dict[str, list[int]] = {}
            for index, name in enumerate(names):
                for column in meanings.get(column_key(name), ()):
                    known.setdefault(column, []).append(index)
            if known:
                yield Header(position, delimiter, names, known)


def _is_names(header: Header) -> bool:
    """Whether a line is one of names, and not a row in which a cell happens to be one."""
    return len(header.known) > sum(map(is_number, header.names))


def _is_row_of(header: Header, cells: list[str]) -> bool:
    width = len(header.names)
    if filled_width(cells) > width or (header.delimiter == " " and len(cells) != width):
        return False
    return any(at < len(cells) and is_number(cells[at]) for at, *_ in header.known.values())


def is_statistic(name: str) -> bool:
    """Whether a name is that of a coefficient's uncertainty, or of a remark on it."""
    suffixes = "err|error|se|std|sd|ci|uncertainty|comment|note|source"
    return bool(re.search(rf"[\W_]({suffixes})$", name, re.IGNORECASE))


def is_mistyped(name: str, known: Iterable[str]) -> bool:
    """Whether a name differs from a known one by a letter or two."""
    keys = [column_key(other) for other in known if len(other) > 4]
    return bool(difflib.get_close_matches(column_key(name), keys, cutoff=0.78))


def resembles(name: str, known: Collection[str]) -> bool:
    """Whether a name is a known one mistyped or extended."""
    extends = column_key(name).startswith(tuple(column_key(one) for one in known if len(one) > 4))
    return (extends or is_mistyped(name, known)) and not is_statistic(name)
