"""A ship's samples, whatever file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.units import unit_named
from argo_o2.errors import UsageError
from argo_o2.messages import Message
from argo_o2.text.numbers import FILLS

Indices = NDArray[np.int32]
BAD_FLAGS = (3, 4, 5, 9)  # of WOCE; Argo's 3, 4 and 9 mean the same
BAD_IN_ODV = 8  # in Ocean Data View's own flags; in Argo's it is an estimate, and so no sample
UNCALIBRATED = 1  # in a WOCE flag of the CTD's oxygen, where Argo's 1 is good
LEAKED_OR_MISFIRED = (3, 4)  # in a WOCE flag of the bottle
T68_PER_T90 = 1.00024
_FILLS = np.array(list(FILLS))


@dataclass(frozen=True)
class ShipFile:
    """Where the reference is, and how to read it."""

    path: Path
    unit: str | None = None
    pres_column: str | None = None
    oxygen_column: str | None = None
    with_water: bool = True  # whether temperature and salinity are wanted in any case
    floats: frozenset[str] = frozenset()  # those of the run

    @property
    def given_unit(self) -> str | None:
        """The member of UNITS that the operator named."""
        return known_unit(self.unit, "--unit") if self.unit else None

    def agreed_unit(self, column: str, stated: str | None) -> str:
        """The unit of the oxygen, from what the file and the operator say."""
        given = self.given_unit
        if given and stated and given != stated:
            raise UsageError(f"{self.path} has {column} in {stated}, not {given}; see --unit")
        return stated or given or "umol/kg"


def known_unit(text: str, where: str) -> str:
    """The member of UNITS that a text stands for. Raises UsageError."""
    try:
        return unit_named(text)
    except ValueError as error:
        raise UsageError(f"{where}: {error}") from None


def without_fills(values: Floats, own: Sequence[float] = ()) -> Floats:
    """With NaN for the usual fill values, and for any that a file declares as its `own`."""
    return np.where(np.isin(values, np.append(_FILLS, own)), np.nan, values)


class Labels(NamedTuple):
    """A text for each row, as its place among the distinct texts. The first of those is ""."""

    texts: list[str]
    codes: Indices

    @classmethod
    def of(cls, texts: list[str], repeats: int = 1) -> "Labels":
        """From texts that each stand for so many rows."""
        places = {"": 0}
        codes = [places.setdefault(text, len(places)) for text in texts]
        return cls(list(places), np.repeat(np.array(codes, np.int32), repeats))


class Nature(Enum):
    """What an unread column is known to be."""

    LABEL = auto()  # it names floats or sensors, so it may not change at all
    OF_VISITS = auto()  # such as a cruise or a year, which a station's casts share
    CASTS = auto()  # it numbers the casts of a station, which belong together
    UNKNOWN = auto()  # it may change from one such cast to the next
    OF_SAMPLES = auto()  # such as an analyst, which may come in blocks within a cast


class Unread(NamedTuple):
    """A column that is not used, kept to see that it does not tell two casts apart."""

    name: str
    cells: list[str]
    nature: Nature


@dataclass
class Samples:
    """Every row of a file. NaN stands for anything unknown."""

    name: str  # of the file
    column: str  # the name of its oxygen
    unit: str
    is_sensor: bool  # whether that is known to be a sensor's, and not a titration
    pres: Floats
    oxygen: Floats
    temp: Floats
    psal: Floats
    flagged: Mask
    juld: Floats
    lon: Floats
    lat: Floats
    labels: dict[str, Labels] = field(default_factory=dict)  # of wmo, cycle, cruise and station
    unread: list[Unread] = field(default_factory=list)
    titled_floats: set[str] = field(default_factory=set)  # those that its name or titles give
    messages: list[Message] = field(default_factory=list)
