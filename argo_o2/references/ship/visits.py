"""Part a ship's samples into its visits: those of one cruise, station, time and place."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from argo_o2.chemistry.arrays import Floats
from argo_o2.references.ship.samples import Indices, Labels, Samples
from argo_o2.text.encoding import tidy
from argo_o2.text.numbers import is_missing

_ANOTHER_VISIT = 2.0  # days between two casts at one station
_DRIFT = 25.0  # km by which a ship may move during a station
_ANOTHER_PLACE = 5.0  # km, where nothing else tells the stations apart
_EARTH_RADIUS = 6371.0  # km
_ROLES = ("wmo", "cycle", "cruise", "station")


class Visit(NamedTuple):
    """Some of a file's rows. "" and NaN stand for anything unknown."""

    wmo: str
    cycle: str
    cruise: str
    station: str
    juld: float
    lon: float
    lat: float
    rows: Indices
    usable: int  # the number of rows with good oxygen


def kilometres(lon: ArrayLike, lat: ArrayLike, other_lon: float, other_lat: float) -> Floats:
    """The distance along a great circle."""
    east, north = np.radians(np.subtract(other_lon, lon)), np.radians(np.subtract(other_lat, lat))
    cosines = np.cos(np.radians(lat)) * math.cos(math.radians(other_lat))
    haversine = np.sin(north / 2) ** 2 + cosines * np.sin(east / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(np.abs(haversine), 1.0))))


def label_key(name: str) -> str:
    """The name of a station or the like, in which 081, 81 and 81.0 are the same."""
    if is_missing(name):
        return ""
    return re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", tidy(name).strip()).lower()


def find_visits(samples: Samples) -> list[Visit]:
    """Each visit. A ship that comes back to a station may give it the same number."""
    labels = {role: _completed(role, own) for role, own in samples.labels.items()}
    count = len(samples.pres)
    keys = [own.codes for own in labels.values()] or [np.zeros(count, np.int32)]
    order = np.lexsort(keys[::-1]).astype(np.int32)
    is_first = np.zeros(count, bool)
    for key in keys:
        is_first |= np.diff(key[order], prepend=-1) != 0
    starts = np.flatnonzero(is_first)
    is_usable = np.isfinite(samples.pres) & np.isfinite(samples.oxygen) & ~samples.flagged
    usable = np.add.reduceat(is_usable[order], starts, dtype=np.int32)
    spans = np.array([_spans(v[order], starts) for v in (samples.juld, samples.lon, samples.lat)])
    (days, east, north), middles = spans[:, 1] - spans[:, 0], spans.mean(axis=1).T
    reach = _DRIFT if "station" in labels else _ANOTHER_PLACE
    is_spread = (days > _ANOTHER_VISIT) | (
        np.radians(np.hypot(east, north)) * _EARTH_RADIUS > reach
    )
    visits = []
    for at, rows in enumerate(np.split(order, starts[1:])):
        own = {role: texts[codes[rows[0]]] for role, (texts, codes) in labels.items()}
        wmo, cycle, cruise, station = (own.get(role, "") for role in _ROLES)
        parts = [(rows, middles[at].tolist(), int(usable[at]))]
        if is_spread[at]:
            found = _by_time_and_place(samples, rows, reach)
            parts = [(part, where, int(is_usable[part].sum())) for part, where in found]
        for part, (juld, lon, lat), good in parts:
            visits.append(Visit(wmo, cycle, cruise, station, juld, lon, lat, part, good))
    return visits


def _spans(values: Floats, starts: np.ndarray) -> tuple[Floats, Floats]:
    return np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)


def _completed(role: str, labels: Labels) -> Labels:
    """Labels in their plain spelling, also for the rows that leave them to the row above."""
    texts, places = Labels.of([label_key(text) for text in labels.texts])
    codes = places[labels.codes]
    named = codes != 0
    if named.all() or not named.any():
        return Labels(texts, codes)
    if role != "wmo" and len(texts) == 2:
        return Labels(texts, np.ones_like(codes))
    if (named[1:] & (codes[1:] == codes[:-1])).any():  # so it is not only the first of each run
        return Labels(texts, codes)
    return Labels(texts, codes[_last_with(named)])


def _last_with(known: np.ndarray) -> np.ndarray:
    """For each row, the last one down to it that has a value, or else the first row."""
    return np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))


def _by_time_and_place(
    samples: Samples, rows: Indices, reach: float
) -> Iterator[tuple[Indices, list[float]]]:
    """The rows that lie together, with their date, longitude and latitude."""
    columns = [values[rows] for values in (samples.juld, samples.lon, samples.lat)]
    where = np.array([values[_last_with(np.isfinite(values))] for values in columns])
    order = np.lexsort(where[::-1])
    rows, where = rows[order], where[:, order]
    changes = np.flatnonzero((where[:, 1:] != where[:, :-1]).any(axis=0)) + 1
    start, (juld, lon, lat) = 0, where[:, 0].tolist()
    for at in changes.tolist():
        other = where[:, at].tolist()
        is_later = other[0] - juld > _ANOTHER_VISIT or math.isnan(other[0]) != math.isnan(juld)
        is_elsewhere = math.isnan(other[1]) != math.isnan(lon)
        if is_later or is_elsewhere or kilometres(other[1], other[2], lon, lat) > reach:
            yield rows[start:at], [juld, lon, lat]
            start, (juld, lon, lat) = at, other
    yield rows[start:], [juld, lon, lat]
