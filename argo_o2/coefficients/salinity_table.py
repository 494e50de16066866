"""An operator's table of salinity against pressure, to stand in for a float's own."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from argo_o2.adjustment.selection import CycleRange, parse_cycles
from argo_o2.adjustment.substitute import FROM_TABLE, Substitute
from argo_o2.argo.names import ProfileId, floats_named, parse_wmo
from argo_o2.errors import TextError, UsageError
from argo_o2.text import columns
from argo_o2.text.comments import comments_of, first_float, headed_float, quotes, with_few_quotes
from argo_o2.text.header import Columns
from argo_o2.text.labels import adopt_owners, ignored, unused_columns
from argo_o2.text.numbers import parse_whole
from argo_o2.text.table import Row, Table, open_table

_COLUMNS: Columns = {
    "pres": columns.PRES,
    "psal": columns.PSAL,
    "wmo": columns.FLOAT,
    "cycles": ("cycles", "cycle", "cycle_number"),
    "first_cycle": ("first_cycle",),
    "last_cycle": ("last_cycle",),
}
_LIMITS = {"pres": (-5.0, 12000.0), "psal": (2.0, 41.0)}  # Argo's range test
_LARGEST_STEP = 15.0  # of salinity between two rows, which is more than a river plume makes
_Profile = tuple[str | None, tuple[CycleRange, ...]]  # its float, and the cycles that it is for


class SalinityTable:
    """One file, which has a profile for each float and range of cycles. Raises TextError."""

    def __init__(self, path: Path) -> None:
        try:
            with open_table(path, _COLUMNS) as table:
                for column in _LIMITS:
                    table.require(column, _COLUMNS[column])
                rows, self.messages = table.data()
        except (UsageError, OSError) as error:
            raise TextError(str(error)) from None
        if not rows:
            raise TextError(f"{path} has a header but no rows")
        self._name = table.name
        comments, own = comments_of(table), floats_named(path.name)
        self.messages += adopt_owners(table, rows, own) + ignored(unused_columns(table, rows))
        named = None
        if "wmo" not in table.index:
            if len(own) > 1:
                raise TextError(f"{path} is named for several floats; add a wmo column")
            named = headed_float(table.name, comments, own) or min(
                own, default=first_float(comments)
            )
        points: dict[_Profile, dict[float, float]] = defaultdict(dict)
        for row in rows:
            pres, psal = (_number(table, row, column) for column in _LIMITS)
            profile = (_float(table, row) or named, _cycles(table, row))
            if cause := _misfit(points[profile], pres, psal):
                raise TextError(f"{table.name}, line {row.line}: {cause}")
            if points[profile].setdefault(pres, psal) != psal:
                raise table.error(
                    row, "psal", f"an earlier row has another salinity at {pres:g} dbar"
                )
        self._by_float: dict[str | None, list[tuple[tuple[CycleRange, ...], Substitute]]] = {}
        for (wmo, cycles), its in points.items():
            substitute = Substitute.of(*np.transpose(sorted(its.items())))
            self._by_float.setdefault(wmo, []).append(
                (cycles, replace(substitute, origin=FROM_TABLE))
            )
        self.messages += with_few_quotes(quotes(comments, set(map(str, self._by_float)), "DOXY"))

    def last_cycle(self, wmo: str) -> float:
        """The last of a float's cycles that it has a salinity for, or -1."""
        profiles = [*self._by_float.get(wmo, []), *self._by_float.get(None, [])]
        ends = (one.last for cycles, _ in profiles for one in cycles)
        return max((math.inf if end is None else end for end in ends), default=-1)

    def substitute_for(self, profile: ProfileId) -> Substitute | None:
        """The salinity of one profile, if the table has any. Raises TextError if it has two."""
        found = [
            substitute
            for wmo in (profile.wmo, None)
            for cycles, substitute in self._by_float.get(wmo, [])
            if any(one.holds(*profile[1:]) for one in cycles)
        ]
        if len(found) > 1:
            raise TextError(f"{self._name}: two of its ranges of cycles hold cycle {profile.cycle}")
        return found[0] if found else None


def _misfit(earlier: dict[float, float], pres: float, psal: float) -> str | None:
    """Why a row cannot go on from the earlier ones of its profile."""
    if not earlier:
        return None
    first, last = next(iter(earlier)), next(reversed(earlier))
    if (last - first) * (pres - last) < 0:
        return (
            "the pressure turns back, as if a second profile began; sort the rows, or name cycles"
        )
    if abs(psal - earlier[last]) > _LARGEST_STEP:
        return f"the salinity goes from {earlier[last]:g} to {psal:g}, likely a typing mistake"
    return None


def _float(table: Table, row: Row) -> str | None:
    if not (wmo := table.parse(row, "wmo", parse_wmo)) and "wmo" in table.index:
        raise table.error(row, "wmo", "the float's number is missing")
    return wmo


def _number(table: Table, row: Row, column: str) -> float:
    value, (low, high) = table.parse(row, column, table.number), _LIMITS[column]
    if value is None or math.isnan(value):
        raise table.error(row, column, "the value is missing")
    if not low <= value <= high:
        raise table.error(row, column, f"{value:g} is outside {low:g} to {high:g}")
    return value


def _cycles(table: Table, row: Row) -> tuple[CycleRange, ...]:
    first, last = (table.parse(row, end, parse_whole) for end in ("first_cycle", "last_cycle"))
    if text := table.text(row, "cycles"):
        if (first, last) != (None, None):
            raise table.error(row, "cycles", "give either this, or first_cycle and last_cycle")
        try:
            return parse_cycles(text)
        except UsageError as error:
            raise table.error(row, "cycles", str(error)) from None
    if last is not None and last < (first or 0):
        raise table.error(row, "last_cycle", f"{last} is before the first cycle")
    return (CycleRange(first or 0, last),)
