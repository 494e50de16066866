"""A ship's table: a plain one, a WOCE exchange file, or GLODAP's file of all cruises.

The last has over a million rows, so the rows are read in batches and only their numbers are kept.
"""

import array
import itertools
import math
import re
import sys
from dataclasses import replace

import numpy as np

from argo_o2.chemistry.arrays import Floats
from argo_o2.messages import Message, note, warning
from argo_o2.references.ship import roles
from argo_o2.references.ship.batches import Batch, DataRows
from argo_o2.references.ship.cast_dates import CastDates, titled_date
from argo_o2.references.ship.flag_columns import settle_flags
from argo_o2.references.ship.hidden_casts import watched_column, watched_lines
from argo_o2.references.ship.positions import titled_degrees
from argo_o2.references.ship.samples import Labels, Samples, ShipFile, Unread
from argo_o2.text.comments import comments_of, with_few_quotes, wmo_numbers
from argo_o2.text.labels import Unused, unused_columns
from argo_o2.text.table import Row, Table, commented_out, open_table
from argo_o2.text.wording import listing

_FIRST_CELLS = 100_000  # by which the columns are told apart
_MEASURED = ("pres", "oxygen", "temp", "psal")
_LABELS = ("wmo", "cycle", "cruise", "station")
_HEADER_KEYS = {
    "EXPOCODE": "cruise",
    "STNNBR": "station",
    "DATE": "date",
    "TIME": "time",
}
_OWN_HEADER = re.compile(r"\ufeff?(BOTTLE,|CTD,|//)")  # of WOCE exchange and Ocean Data View
_GLODAP = "GLODAP's oxygen is adjusted for bias, and mixes titrations with calibrated sensors"


def read_table(source: ShipFile) -> Samples:
    """Every row of a table."""
    with open_table(source.path, roles.wanted_columns(source)) as table:
        unit, messages = roles.settle_oxygen(table, source)
        if roles.is_glodap(table):
            messages.append(warning("glodap", _GLODAP))
        data = DataRows(table)
        rest = iter(data)
        first = list(itertools.islice(rest, max(_FIRST_CELLS // len(table.names), 100)))
        kept = _Columns(table, first, source.floats)
        rows = itertools.chain(first, rest)
        while (batch := Batch(table, rows, kept.places)).lines:
            kept.add(batch)
            if "unit" in table.index:
                unit.check_cells(batch.lines, batch.cells[table.index["unit"]])
        samples = kept.samples(unit.unit, data, source.path.name)
        messages += samples.messages + commented_out(data.remarked)
        messages += unit.finish(data.last_line, data.notes)
        return replace(samples, messages=messages + _not_read(table, first))


def _not_read(table: Table, rows: list[Row]) -> list[Message]:
    """Notes of the comments, unless they are a format's own header, and of the unused columns."""
    comments = [] if _OWN_HEADER.match(table.preamble) else comments_of(table)
    notes = [note("comment", f"line {one.line} is no data: {one.quote}") for one in comments]
    if names := [column.name for column in unused_columns(table, rows)]:
        notes.append(note("columns-unused", f"the table's other columns: {listing(names, 12)}"))
    return with_few_quotes(notes)


class _Columns:
    """What is kept of the rows so far."""

    def __init__(self, table: Table, first: list[Row], floats: frozenset[str]) -> None:
        self._table = table
        self._flags, self._messages = settle_flags(table, first)
        self._messages += roles.settle_labels(table, first, floats)
        # What a CTD file says above its columns, as "STNNBR = 39".
        found = re.findall(r"^([A-Z]+) *=(.*)", table.preamble, re.MULTILINE)
        self._header = {_HEADER_KEYS[k]: v.strip(" ,") for k, v in found if k in _HEADER_KEYS}
        self._place = {role: titled_degrees(table.preamble, role) for role in ("lon", "lat")}
        # Only beside a position is a title's date the cast's, and not that of the printing.
        if not math.isnan(sum(self._place.values())) and "year" not in table.index:
            self._header.setdefault("date", titled_date(table.preamble))
        self._dates = CastDates(table, self._header)
        self._numbers = {role: array.array("d") for role in (*_MEASURED, "juld", "lon", "lat")}
        self._flagged = array.array("b")
        self._labels = {
            role: ({"": 0}, array.array("i"))
            for role in _LABELS
            if role in table.index or role in self._header
        }
        if first:
            self._dates.of(Batch(table, first, list(table.index.values())))
        self._unread = self._watched(first)
        self.places = sorted({*table.index.values(), *self._unread})

    def _watched(self, first: list[Row]) -> dict[int, Unread]:
        """The unread columns that might hide a second cast."""
        table, used = self._table, set(self._table.index.values()) - self._dates.unreadable
        watched = {}
        for at in sorted(set(range(len(table.names))) - used):
            if unread := watched_column(table, Unused(table, first, at)):
                watched[at] = unread
        return watched

    def add(self, batch: Batch) -> None:
        """Keep some more rows."""
        values = {role: self._values(batch, role) for role in (*_MEASURED, "lon", "lat")}
        values["juld"] = self._dates.of(batch)
        flagged = np.zeros(len(batch.lines), bool)
        for flags in self._flags:
            bad = flags.are_bad(self._table, batch)
            if flags.of in ("temp", "psal"):
                values[flags.of][bad] = np.nan
            else:
                flagged |= bad
        self._flagged.frombytes(flagged.tobytes())
        for role, numbers in values.items():
            self._numbers[role].frombytes(numbers.tobytes())
        for role, (places, codes) in self._labels.items():
            texts = batch.texts(role, self._header)
            for text in dict.fromkeys(texts):
                places.setdefault(text, len(places))
            codes.extend(map(places.__getitem__, texts))
        for at, unread in self._unread.items():
            unread.cells.extend(map(sys.intern, batch.cells[at]))

    def _values(self, batch: Batch, role: str) -> Floats:
        if role in self._table.index:
            return batch.numbers(role)
        return np.full(len(batch.lines), self._place.get(role, np.nan))

    def samples(self, unit: str, data: DataRows, file_name: str) -> Samples:
        """All the rows."""
        table, unread = self._table, list(self._unread.values())
        unread += watched_lines(data, len(self._flagged))
        pres, oxygen, temp, psal, juld, lon, lat = map(np.frombuffer, self._numbers.values())
        labels = {
            role: Labels(list(places), np.frombuffer(codes, np.int32))
            for role, (places, codes) in self._labels.items()
        }
        flagged = np.frombuffer(self._flagged, bool)
        return Samples(
            table.name,
            table.label("oxygen"),
            unit,
            roles.is_sensor(table),
            pres,
            oxygen,
            temp,
            psal,
            flagged,
            juld,
            lon,
            lat,
            labels,
            unread,
            wmo_numbers(table.preamble) | wmo_numbers(file_name),
            self._messages + self._dates.messages,
        )
