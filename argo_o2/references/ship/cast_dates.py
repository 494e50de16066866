"""The date of each row of a ship's table, from one column or from several."""

import contextlib
import math
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

import numpy as np

from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import TextError
from argo_o2.messages import Message, warning
from argo_o2.references.ship.batches import Batch
from argo_o2.references.ship.roles import CALENDAR, date_roles
from argo_o2.text.dates import DATE_PATTERN, parse_date
from argo_o2.text.juld import EPOCH, to_juld
from argo_o2.text.numbers import is_missing
from argo_o2.text.table import Table

_TITLED = re.compile(rf"\bdate ?[:=] {{0,9}}({DATE_PATTERN})", re.IGNORECASE)
_SAME_DATE = 2.0  # days, as one column may be in local time and lack the hour
_DAY_NUMBER = re.compile(r"\d{5}([.,]\d*)?")


def titled_date(titles: str) -> str:
    """The date after "Date:" in some titles, or "" unless they give just one."""
    found = {match[1] for match in _TITLED.finditer(titles)}
    return found.pop() if len(found) == 1 else ""


class CastDates:
    """Reads a table's dates. Those of one row must agree, and a bare day number comes last."""

    def __init__(self, table: Table, titled: Mapping[str, str]) -> None:
        self._table, self._titled = table, titled
        self._doubts: dict[str, Message] = {}  # the first of each code
        self.unreadable: set[int] = set()  # the columns that have left a row without a date

    @property
    def messages(self) -> list[Message]:
        """What was assumed, or could not be read."""
        return list(self._doubts.values())

    def _doubt(self, message: Message) -> None:
        self._doubts.setdefault(message.code, message)

    def of(self, batch: Batch) -> Floats:
        """Days since 1950 of some rows, with NaN for an unknown one."""
        index, calendar = self._table.index, np.full(len(batch.lines), np.nan)
        texts = {
            role: batch.texts(role, self._titled) for role in date_roles(self._table) or ["date"]
        }
        if "year" in index:
            try:
                parts = [batch.numbers(name) if name in index else calendar for name in CALENDAR]
                calendar = _from_calendar(parts)
            except TextError:  # the months are in words
                days = zip(*(batch.texts(name, self._titled) for name in CALENDAR[:3]), strict=True)
                texts["year"] = ["-".join(day) for day in days]
        known = [None if math.isnan(juld) else juld for juld in calendar.tolist()]
        rows = list(zip(known, batch.texts("time", self._titled), *texts.values(), strict=True))
        julds = {row: self._agreed(list(texts), *row) for row in dict.fromkeys(rows)}
        return np.array([julds[row] for row in rows], float)

    def _agreed(self, roles: list[str], calendar: float | None, time: str, *dates: str) -> float:
        plain = {} if calendar is None else {"year": calendar}
        numbered, errors = dict[str, float](), {}
        for role, date in zip(roles, map(str.strip, dates), strict=True):
            try:
                if not math.isnan(juld := _from_texts(date, time.strip())):
                    (numbered if _DAY_NUMBER.fullmatch(date) else plain)[role] = juld
            except ValueError as error:
                errors[role] = str(error)
        found = plain or numbered
        names = [self._table.label(role) for role in found]
        if not found:
            for role, cause in errors.items():
                self._doubt(warning("date-unreadable", cause))
                self.unreadable.add(self._table.index.get(role, -1))
            return math.nan
        if max(found.values()) - min(found.values()) > _SAME_DATE:
            text = f"the dates in {' and '.join(names)} disagree, so those rows have none"
            self._doubt(warning("dates-disagree", text))
            self.unreadable |= {self._table.index.get(role, -1) for role in found}
            return math.nan
        if not plain and "juld" not in names[0].lower():
            text = f"the numbers in {names[0]} are taken for days since 1950"
            self._doubt(warning("date-assumed", text))
        return max(found.values(), key=lambda juld: not juld.is_integer())  # one with its hour


def _from_calendar(parts: Sequence[Floats]) -> Floats:
    """Days since 1950 from the year, month, day, hour and minute. The last two may be NaN."""
    year, month, day, hour, minute = parts
    known = (year > 1800) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(known, 12 * (year - EPOCH.year) + month - 1, 0).astype(int)
    start = np.datetime64(f"{EPOCH.year}-01")
    firsts = (start + months).astype("datetime64[D]") - start.astype("datetime64[D]")
    clock = np.nan_to_num(hour) / 24 + np.nan_to_num(minute) / (24 * 60)
    return np.where(known, firsts.astype(float) + day - 1 + clock, np.nan)


def _from_texts(date: str, time: str) -> float:
    """Days since 1950, or NaN for no date. Raises ValueError for one that cannot be read."""
    if is_missing(date):
        with contextlib.suppress(ValueError):  # some tables have the date too under "time"
            if len(time) >= len("YYYYMMDD"):
                return to_juld(parse_date(time))
        return math.nan
    juld = _day(date)
    clock = re.fullmatch(r"(\d\d):?(\d\d)(:\d\d)?", time.zfill(4 + time.count(":")))
    if clock and juld.is_integer():
        return juld + (int(clock[1]) + int(clock[2]) / 60) / 24
    return juld


def _day(date: str) -> float:
    # Ships sampled long before the Argo era, to which other dates are held.
    if early := re.fullmatch(r"(19[0-8]\d)[-/]?(\d\d)[-/]?(\d\d)([T ].*)?", date):
        return to_juld(datetime(int(early[1]), int(early[2]), int(early[3]), tzinfo=UTC))
    return to_juld(parse_date(date))
