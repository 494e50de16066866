"""Find a table's header line and delimiter by the names of its columns."""

import csv
import difflib
import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from argo_o2.text.encoding import tidy
from argo_o2.text.numbers import is_number

Columns = Mapping[str, Iterable[str]]  # what the caller calls each column, and its spellings

LOOK_AHEAD = 1000  # lines in which to find the header and the decimal mark
_DELIMITERS = ("\t", ";", ",", " ")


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


def find_header(lines: Sequence[str], columns: Columns) -> Header | None:
    """The line and delimiter that give the most known columns. Titles above it give fewer."""
    meanings: dict[str, list[str]] = {}
    for column, spellings in columns.items():
        for key in set(map(column_key, spellings)):
            meanings.setdefault(key, []).append(column)
    best, best_score = None, (False, 0, False, False)
    for position, line in enumerate(lines[:LOOK_AHEAD]):
        for delimiter in _DELIMITERS:
            names = split_line(line.lstrip("#% ") if line[:1] in "#%" else line, delimiter)
            known: dict[str, list[int]] = {}
            for index, name in enumerate(names):
                for column in meanings.get(column_key(name), ()):
                    known.setdefault(column, []).append(index)
            if not known:
                continue
            # Any sentence splits at spaces, so that counts only above a row of the same length.
            below = next(filter(str.strip, lines[position + 1 :]), "")
            aligned = delimiter != " " or len(split_line(below, " ")) == len(names)
            score = (aligned, len(known), not any(map(is_number, names)), delimiter != " ")
            if score > best_score:
                best, best_score = Header(position, delimiter, names, known), score
    return best


def is_statistic(name: str) -> bool:
    """Whether a name is that of a coefficient's uncertainty, or of a remark on it."""
    suffixes = "err|error|se|std|sd|ci|uncertainty|comment|note|source"
    return bool(re.search(rf"[\W_]({suffixes})$", name, re.IGNORECASE))


def resembles(name: str, known: Iterable[str]) -> bool:
    """Whether a name is a known one mistyped or extended."""
    key, keys = column_key(name), [column_key(other) for other in known if len(other) > 4]
    alike = key.startswith(tuple(keys)) or difflib.get_close_matches(key, keys, cutoff=0.78)
    return bool(alike) and not is_statistic(name)
