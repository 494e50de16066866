"""The columns that a reader does not know. One that says whose a row is must be used."""

import itertools
import re
from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import cached_property

from argo_o2.errors import TextError
from argo_o2.messages import Message, warning
from argo_o2.text.comments import NAMED_FLOAT, WMO, wmo_numbers
from argo_o2.text.dates import DATE_PATTERN
from argo_o2.text.encoding import tidy
from argo_o2.text.header import column_key, name_words
from argo_o2.text.numbers import is_missing, is_number
from argo_o2.text.table import Row, Table
from argo_o2.text.wording import listing

# Also as a spreadsheet may round or group it, and in a file's name, which a reader then refuses.
_FLOAT = (
    rf"{WMO}([.,]0+)?|[1-9][.,]9\d*E\+?0?6|[1-9][., ']9\d\d[., ']\d{{3}}"
    rf"|(\S*\D)?{WMO}_\d+D?\.nc|{NAMED_FLOAT}"
)
_OPTODE = r"(PPOX_)?DOXY(_?[2-4])?(_ADJUSTED)?"
_BY_VALUE = {
    "date": rf"{DATE_PATTERN}|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(T?\d{{4}}(\d\d)?Z?)?",
    "cruise": r"\w{4}(19|20)\d\d[01]\d[0-3]\d(_\w+)?",  # an expocode
}
_BY_NAME = {
    "float": "wmo|wmoid|floats?|floatid|platforms?|flotteur",
    "optode": "optodes?|sensors?|param|parameters?|variable",
    "cruise": "cruises?|expocode|expedition|voyage|campaign|campagne|leg|ship|vessel",
    "station": "stations?|stn|sta|stnnbr|site",
    "cast": "casts?|castno|event",
    "cycle": "cycles?|cyc|profiles?|prof",
    "date": "dates?|datetime|timestamp|time|juld|year|month|day",
}
# What may stand beside such a word, in the name of a column that says which one is meant.
_NUMBERING = re.compile(r"ids?|no|nos|nr|nbr|nb|num|numbers?|name|code|index|argo|g2|utc|ctd")
_END = "(first|last|start|end|begin|from|to)"
_OF_CYCLES = re.compile(rf"cycles?(number|{_END})?|{_END}cycle")
_FLAGS = re.compile(r"flags?|qc|qf|quality")
_SAMPLE = 1000  # rows whose values show what a column holds


class Unused:
    """A column that has cells and is not read. `at` is its place, from 0."""

    def __init__(self, table: Table, rows: Sequence[Row], at: int) -> None:
        self._table, self._rows, self.at = table, rows, at
        self.name = table.names[at] or f"number {at + 1}"

    def _cells(self, rows: Iterable[Row]) -> list[str]:
        at = self.at
        return [row.cells[at].strip() if at < len(row.cells) else "" for row in rows]

    @cached_property
    def values(self) -> set[str]:
        """Its distinct cells, without the missing ones."""
        return {tidy(text) for text in set(self._cells(self._rows)) if not is_missing(text)}

    @cached_property
    def _sample(self) -> list[str]:
        cells = self._cells(self._rows[:: len(self._rows) // _SAMPLE + 1])
        return [tidy(text) for text in cells if not is_missing(text)] or list(self.values)

    def holds(self, pattern: str) -> bool:
        """Whether at least half of its filled cells have a shape."""
        matches = re.compile(pattern, re.IGNORECASE).fullmatch
        return 2 * sum(1 for text in self._sample if matches(text)) >= max(len(self._sample), 1)

    @cached_property
    def kind(self) -> str:
        """Which of `_BY_NAME` it names, going by its cells and else by its name. "" for none."""
        for kind, pattern in _BY_VALUE.items():
            if self.holds(pattern):
                return kind
        words = [word for word in name_words(self.name) if not _NUMBERING.fullmatch(word)]
        for kind, pattern in _BY_NAME.items():
            if words and all(re.fullmatch(f"(g2)?({pattern})", word) for word in words):
                return kind
        return ""

    @property
    def holds_floats(self) -> bool:
        """Whether its cells are WMO numbers."""
        return self.holds(_FLOAT)

    def names_floats(self, own: Collection[str]) -> bool:
        """Whether it holds WMO numbers, and has one of these floats or a name that says so."""
        if self.kind == "float":
            return self.holds_floats or any(map(wmo_numbers, self.values))
        numbers = (wmo for text in self.values for wmo in wmo_numbers(text))
        return self.holds_floats and any(wmo in own for wmo in numbers)

    @property
    def names_optodes(self) -> bool:
        """Whether it holds Argo's names of optodes, and has DOXY or a name that says so."""
        return self.holds(_OPTODE) and (self.kind == "optode" or "DOXY" in self.values)

    @cached_property
    def parts_rows(self) -> bool:
        """Whether it parts the rows into blocks, as a label under an unknown name would.

        Each value then has one run of rows, and the runs are three rows long on average. Quality
        flags and numbers with decimals are no labels.
        """
        if any(map(_FLAGS.fullmatch, name_words(self.name))):
            return False
        if any(is_number(text) and re.search(r"[.,]\d*[1-9]", text) for text in self._sample):
            return False
        runs = [text for text, _ in itertools.groupby(filter(None, self._cells(self._rows)))]
        return 1 < len(runs) == len(set(runs)) <= len(self._rows) / 3

    def tells_apart(self, groups: Iterable[Hashable]) -> bool:
        """Whether two rows differ in it that share a key."""
        first: dict[Hashable, str] = {}
        return any(
            text and first.setdefault(group, text) != text
            for group, text in zip(groups, self._cells(self._rows), strict=True)
        )

    def refusal(self, remedy: str) -> TextError:
        """The error for a column that can be neither used nor ignored."""
        return TextError(f"{self._table.name}: the column {self.name!r} would be ignored; {remedy}")


def unused_columns(table: Table, rows: Sequence[Row]) -> list[Unused]:
    """The columns that are not read, and have a cell in one of these rows."""
    return [
        Unused(table, rows, at)
        for at in range(len(table.names))
        if at not in table.index.values()
        and any(at < len(row.cells) and row.cells[at].strip() for row in rows)
    ]


def adopt_only(table: Table, role: str, found: Sequence[Unused]) -> list[Message]:
    """Read a column in a role that the table lacks, and say so. Two are refused."""
    if role in table.index or not found:
        return []
    if len(found) > 1:
        raise found[1].refusal(f"name it or {found[0].name!r} {role}, whichever is the row's own")
    table.adopt_at(role, found[0].at)
    return [warning("column-adopted", f"the column {found[0].name!r} is taken for {role}")]


def adopt_owners(table: Table, rows: Sequence[Row], own: Collection[str]) -> list[Message]:
    """Read the columns of floats and optodes in a table of decisions, under whatever name.

    `own` are the floats that the file's name or titles give. Raises TextError for a column that
    says whose a row is and cannot be used.
    """
    unused = unused_columns(table, rows)
    of_floats = [one for one in unused if (one.names_floats(own) if own else one.holds_floats)]
    of_floats = [one for one in of_floats if one.kind == "float"] or of_floats
    messages = adopt_only(table, "wmo", of_floats)
    messages += adopt_only(table, "parameter", [one for one in unused if one.names_optodes])
    for column in (one for one in unused if one.at not in table.index.values()):
        key = column_key(column.name)
        if _OF_CYCLES.fullmatch(key) and column.values:
            raise column.refusal("give the cycles in the table's own columns, and remove it")
        is_other = any(not re.search("(?i)ox|o2", text) for text in column.values)
        is_further = column.kind == "optode" and column.values & {"2", "3", "4"}
        if is_further or (is_other and key in ("parameter", "param", "variable")):
            raise column.refusal("name each row's optode as DOXY or DOXY_2, and keep no other row")
    return messages


def ignored(unused: Iterable[Unused]) -> list[Message]:
    """A warning that names these columns, if there are any."""
    if names := [column.name for column in unused]:
        return [warning("columns-ignored", f"unknown columns are ignored: {listing(names, 30)}")]
    return []
