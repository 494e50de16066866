"""Cut what floats need of ERA5 into few requests, without files or a network.

Each request waits for hours in the store's queue, whatever its size. So one takes in all the
surfacings of a region, but only their days.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, Self

from argo_o2.commands.download.surfacings import Surfacing
from argo_o2.text.juld import to_time

VARIABLES = {"msl": "mean_sea_level_pressure", "d2m": "2m_dewpoint_temperature"}
OUR_FILES = "era5_????????-????????_*[NS]*[EW]*.nc"  # the names of pieces
STEP = 3  # hours
_FIELDS_A_DAY = len(VARIABLES) * 24 // STEP
_POINTS_A_DEGREE = 4
_WIDEST = 40  # degrees
_MOST_BYTES = 10**9
# The store allows 121,000 fields as GRIB. For netCDF it allows fewer, and does not say how many.
_MOST_FIELDS = 20_000


class Box(NamedTuple):
    """Whole degrees, in the order of the store's `area`. It never crosses the date line."""

    north: int
    west: int
    south: int
    east: int

    def joined(self, other: "Box") -> "Box":
        """The smallest box that holds both."""
        return Box(
            max(self.north, other.north),
            min(self.west, other.west),
            min(self.south, other.south),
            max(self.east, other.east),
        )


class Need(NamedTuple):
    """The air during one hour, counted from 1950, in a cell of one degree."""

    hour: int
    cell: Box

    @property
    def days(self) -> frozenset[date]:
        """Those of the time steps before and after it."""
        return frozenset(to_time(hour // 24).date() for hour in (self.hour, self.hour + STEP))


def needs_of(surfacing: Surfacing) -> set[Need]:
    """Each of its times at each of its places."""
    corners = {
        (min(math.floor(lat), 89), (math.floor(lon) + 180) % 360 - 180)
        for lon, lat in surfacing.places
    }
    hours = {math.floor(juld * 24) for juld in surfacing.julds}
    return {Need(hour, Box(s + 1, w, s, w + 1)) for hour in hours for s, w in corners}


@dataclass(frozen=True)
class Piece:
    """One request: some days in one box."""

    days: frozenset[date]
    box: Box

    @classmethod
    def of_request(cls, request: dict[str, Any]) -> Self:
        """The piece that made a request."""
        return cls(frozenset(map(date.fromisoformat, request["date"])), Box(*request["area"]))

    def joined(self, other: "Piece") -> "Piece":
        """The smallest piece that holds both."""
        return Piece(self.days | other.days, self.box.joined(other.box))

    def meets(self, need: Need) -> bool:
        """Whether its answer will serve a need."""
        return need.days <= self.days and self.box.joined(need.cell) == self.box

    @property
    def fields(self) -> int:
        """Variables times time steps, which is what the store limits."""
        return _FIELDS_A_DAY * len(self.days)

    @property
    def size(self) -> int:
        """Bytes of 32-bit values, before the store compresses them."""
        north, west, south, east = (_POINTS_A_DEGREE * edge for edge in self.box)
        return 4 * self.fields * (north - south + 1) * (east - west + 1)

    @property
    def name(self) -> str:
        """Such as era5_20230503-20240523_36N33W-41N29W.nc, by its south-west and north-east."""
        north, west, south, east = self.box
        box = f"{_corner(south, west)}-{_corner(north, east)}"
        return f"era5_{min(self.days):%Y%m%d}-{max(self.days):%Y%m%d}_{box}.nc"

    @property
    def request(self) -> dict[str, Any]:
        """As ECMWF's client takes it.

        With `year`, `month` and `day`, the store would take all their combinations, among them days
        that ERA5 has not reached. `date` takes just the days that it lists.
        """
        return {
            "product_type": ["reanalysis"],
            "variable": list(VARIABLES.values()),
            "date": [day.isoformat() for day in sorted(self.days)],
            "time": [f"{hour:02}:00" for hour in range(0, 24, STEP)],
            "area": list(self.box),
            "data_format": "netcdf",
            "download_format": "unarchived",
        }


def _corner(lat: int, lon: int) -> str:
    return f"{abs(lat)}{'S' if lat < 0 else 'N'}{abs(lon)}{'W' if lon < 0 else 'E'}"


class _Region(NamedTuple):
    box: Box
    needs: list[Need]


def _merged(regions: Iterable[_Region]) -> list[_Region]:
    """Each region joins the first one with which it is not too wide."""
    merged: list[_Region] = []
    for region in regions:
        for at, other in enumerate(merged):
            box = region.box.joined(other.box)
            if max(box.north - box.south, box.east - box.west) <= _WIDEST:
                other.needs.extend(region.needs)
                merged[at] = _Region(box, other.needs)
                break
        else:
            merged.append(region)
    return merged


def _cut_by_time(needs: list[Need]) -> list[Piece]:
    first, *later = (Piece(need.days, need.cell) for need in sorted(needs))
    pieces = [first]
    for piece in later:
        grown = pieces[-1].joined(piece)
        if grown.size <= _MOST_BYTES and grown.fields <= _MOST_FIELDS:
            pieces[-1] = grown
        else:
            pieces.append(piece)
    return pieces


def cut_into_pieces(floats: Iterable[set[Need]]) -> list[Piece]:
    """Few pieces that together meet the needs of each float."""
    tracks = [
        track
        for needs in floats
        for track in _merged(_Region(need.cell, [need]) for need in sorted(needs))
    ]
    return [piece for region in _merged(tracks) for piece in _cut_by_time(region.needs)]
