"""Add computed columns to a table, and leave the rest of it as it was."""

import contextlib
import csv
import io
import itertools
import math
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from argo_o2.chemistry.arrays import Floats, RangeWarning
from argo_o2.errors import UsageError
from argo_o2.messages import Message, note, warning
from argo_o2.text.columns import Spellings
from argo_o2.text.encoding import is_legacy
from argo_o2.text.header import Columns, column_key, is_comment
from argo_o2.text.numbers import is_number, parse_number, seven_digits
from argo_o2.text.table import Row, Table, commented_out, open_table
from argo_o2.text.wording import plural

_CHUNK = 10_000  # rows
Values = dict[str, Floats]
Formula = Callable[[Values], Mapping[str, Floats]]
Chunk = tuple[list[Row], list[Row], Values]
_IMPOSSIBLE = "these inputs give no possible result; check their order and units"


@contextlib.contextmanager
def noting_ranges() -> Iterator[list[Message]]:
    """Messages, which gain each range warning once at the end."""
    messages: list[Message] = []
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("default", RangeWarning)
        yield messages
    messages += dict.fromkeys(warning("outside-range", str(one.message)) for one in caught)


def constant(name: str, text: str) -> Floats:
    """An option's number."""
    try:
        return np.asarray(parse_number(text, marks="."))
    except ValueError as error:
        raise UsageError(f"--{name.replace('_', '-')}: {error}") from None


def calculate_once(formula: Formula, inputs: Values) -> dict[str, float]:
    """A formula's results for single numbers."""
    results = {name: float(result) for name, result in formula(inputs).items()}
    if not np.isfinite(list(results.values())).all():
        raise UsageError(_IMPOSSIBLE)
    return results


def _refuse_overlooked(table: Table, spellings: Spellings, option: str) -> None:
    """An input that has a default must not be passed over because of the unit in its name."""
    keys = set(map(column_key, spellings))
    others = tuple(map(column_key, spellings.other_units))
    for name in table.names:
        key = column_key(name)
        if any(key.endswith(unit) and key.removesuffix(unit) in keys for unit in others):
            raise UsageError(
                f"{table.name}: the column {name!r} would be ignored; convert it to "
                f"{spellings.units[0]}, or give a number with {option}"
            )


class Calculation:
    """A table with a formula's inputs, each an option's number, a named column or its usual one."""

    def __init__(self, table: Table, constants: Values, inputs: Sequence[str]) -> None:
        self.table, self._constants = table, constants
        self.columns = [name for name in inputs if name in table.index]
        self._empty, self._legacy = 0, False
        self._remarked: list[str] = []

    @classmethod
    @contextlib.contextmanager
    def open(
        cls,
        path: Path,
        usual: Mapping[str, Spellings],
        options: Mapping[str, str | None],
        optional: Sequence[str] = (),
        labels: Columns | None = None,
        prepare: Callable[[Table], None] | None = None,
    ) -> Iterator["Calculation"]:
        """Find each input of `usual`. `labels` are further columns that the caller will read.

        `prepare` sees the table before its columns are required.
        """
        given = {name: text for name in usual if (text := options.get(name)) is not None}
        constants = {name: constant(name, text) for name, text in given.items() if is_number(text)}
        named = {name: text for name, text in given.items() if name not in constants}
        taken = set(map(column_key, named.values()))
        columns = {
            name: spellings.named(named[name])
            if name in named
            else spellings.without(lambda spelling: column_key(spelling) in taken)
            for name, spellings in usual.items()
            if name not in constants
        }
        with open_table(path, {**(labels or {}), **columns}) as table:
            if prepare:
                prepare(table)
            for name, spellings in columns.items():
                option = f"--{name.replace('_', '-')}"
                if name in named or name not in optional:
                    table.require(name, spellings, option)
                elif name not in table.index:
                    _refuse_overlooked(table, spellings, option)
            yield cls(table, constants, list(columns))

    def chunks(self, formula: Formula, dispensable: Sequence[str] = ()) -> Iterator[Chunk]:
        """Records, the rows among them with data, and their results (NaN for lack of an input)."""
        records = self.table.rows()
        while chunk := list(itertools.islice(records, _CHUNK)):
            rows = [row for row in chunk if row.cells]
            self._remarked += [
                str(row.line)
                for row in chunk
                if not row.cells and self.table.is_row_after_hash(row)
            ]
            values = {name: self.table.numbers(rows, name) for name in self.columns}
            lacking = np.zeros(len(rows), bool)
            for name in values.keys() - dispensable:
                lacking |= np.isnan(values[name])
            self._empty += int(lacking.sum())
            results = {}
            for name, result in formula(self._constants | values).items():
                results[name] = np.where(lacking, np.nan, result)
                if (impossible := ~lacking & ~np.isfinite(results[name])).any():
                    raise self.table.error(rows[impossible.argmax()], name, _IMPOSSIBLE)
            yield chunk, rows, results

    def write(self, stream: BinaryIO, names: Mapping[str, str], chunks: Iterable[Chunk]) -> None:
        """Write the table with the results as new columns: all of it, or on an error none.

        `names` gives each new column's unit, for a table that has a row of units.
        """
        table = self.table
        for name in names:
            if column_key(name) in map(column_key, table.names):
                raise UsageError(f"{table.name} already has a column {name!r}; rename one")
        extender = _Extender(table, names)
        with tempfile.SpooledTemporaryFile(2**22) as spool:
            texts = (extender.extended(rows, results) for rows, _, results in chunks)
            for text in itertools.chain([extender.heading()], texts):
                self._legacy = self._legacy or is_legacy(text)
                spool.write(text.encode("utf-8", "surrogateescape"))
            spool.seek(0)
            shutil.copyfileobj(spool, stream)
        stream.flush()

    def messages(self) -> list[Message]:
        """What a person should know of the rows."""
        messages = commented_out(self._remarked)
        if self._legacy:
            text = f"the encoding of {self.table.name} is not UTF-8; its text is copied as it was"
            messages.append(warning("not-utf-8", text))
        if self._empty:
            text = f"{plural(self._empty, 'row')} left empty, for an empty cell, NA or a fill value"
            messages.append(note("rows-left-empty", text))
        return messages


class _Extender:
    """Adds cells in a table's own dialect."""

    def __init__(self, table: Table, units: Mapping[str, str]) -> None:
        self._table, self._units = table, units
        self._mark = "," if table.marks == "," else "."
        # A table of one column shows no delimiter, so it gets the likely one.
        likely = ";" if self._mark == "," else ","
        self._joint = table.delimiter if len(table.names) > 1 else likely

    def heading(self) -> str:
        """The lines down to the header, with more column names."""
        return self._table.preamble + self._with(self._table.header, self._units)

    def _with(self, row: Row, texts: Iterable[str]) -> str:
        added = io.StringIO()
        csv.writer(added, delimiter=self._joint, lineterminator="\n").writerow(texts)
        return self._padded(row) + added.getvalue()

    def _without_data(self, row: Row) -> str:
        table = self._table
        if table.units_row and table.is_units(row):
            return self._with(table.units_row, self._units.values())
        if table.is_header(row) and is_comment(row.text) == is_comment(table.header.text):
            return self._with(table.header, self._units)
        return f"{row.text}\n"

    def extended(self, records: Sequence[Row], results: Mapping[str, Floats]) -> str:
        """The records' text, with results added to those that have cells."""
        columns = [list(map(self._cell, values.tolist())) for values in results.values()]
        added = map(self._joint.join, zip(*columns, strict=True))
        return "".join(
            f"{self._padded(row)}{next(added)}\n" if row.cells else self._without_data(row)
            for row in records
        )

    def _cell(self, number: float) -> str:
        text = "" if math.isnan(number) else seven_digits(number).replace(".", self._mark)
        quoted = self._joint in text or (self._joint == " " and not text)
        return f'"{text}"' if quoted else text

    def _padded(self, row: Row) -> str:
        """A row's text, up to where the first added cell starts."""
        missing = len(self._table.names) - len(row.cells)
        text = row.text.rsplit(self._joint, -missing)[0] if missing < 0 else row.text
        return text + self._joint * (1 + max(missing, 0))
