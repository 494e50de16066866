"""Find the salinity that stands in for each profile's: from a table, or from the float's others."""

import bisect
import contextlib
import functools
import itertools
import math
import os
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from argo_o2.adjustment.flags import BAD, COUNTED_AS_GOOD
from argo_o2.adjustment.substitute import PROFILES, Substitute, at_depths, median_of
from argo_o2.argo.core import read_ctd
from argo_o2.argo.locating import Locator, PathLike
from argo_o2.argo.names import ProfileId, parse_b_name
from argo_o2.chemistry.arrays import Floats
from argo_o2.coefficients.salinity_table import SalinityTable
from argo_o2.errors import FileError, TextError, describe
from argo_o2.messages import Message, about, warning
from argo_o2.settings.request import OFF, OWN
from argo_o2.system.workers import map_in_order, worker_count
from argo_o2.text.comments import with_few_quotes

_GOOD_SHARE, _FEWEST_LEVELS = 0.8, 5  # of a good profile's primary levels
_CORE_NAME = re.compile(r"[RD]\d")
_Core = tuple[ProfileId, Path]


class Substitutes(NamedTuple):
    """Each profile's substitute, if it has one, and what was passed over on the way."""

    by_profile: dict[ProfileId, Substitute]
    messages: list[Message]


class SubstituteFinder:
    """Serves the floats of one run, and reads a table that they share only once."""

    def __init__(self, locator: Locator, jobs: int | None) -> None:
        self._locator, self._jobs = locator, jobs
        self._table = functools.cache(SalinityTable)

    def find(
        self, setting: PathLike | None, directory: Path, profiles: Collection[ProfileId]
    ) -> Substitutes:
        """For some profiles of the float in a directory. Raises FileError or TextError."""
        if setting is None or setting == OFF or not profiles:
            return Substitutes({}, [])
        wmo = next(iter(profiles)).wmo
        if setting == OWN:
            return self._own(
                self._core_files(directory, wmo), sorted(profiles, key=lambda p: p.order)
            )
        table = self._table(Path(setting))
        found = {profile: one for profile in profiles if (one := table.substitute_for(profile))}
        messages = about(setting, with_few_quotes(table.messages))
        if not found:
            text = f"{setting} has no salinity for these cycles of float {wmo}"
            messages.append(warning("no-substitute", text))
        return Substitutes(found, messages)

    def last_mended(self, setting: PathLike | None, wmo: str) -> float:
        """The last cycle of a float that would get a substitute, or -1."""
        if setting is None or setting == OFF:
            return -1
        with contextlib.suppress(TextError):  # which `find` raises in its turn
            if setting != OWN:
                return self._table(Path(setting)).last_cycle(wmo)
        return math.inf

    def _core_files(self, directory: Path, wmo: str) -> list[_Core]:
        """All that the float has, in order of time, whichever files the run was given."""
        stations = set()
        for place in self._locator.directories(directory, wmo):
            with contextlib.suppress(OSError):
                names = filter(_CORE_NAME.match, os.listdir(place))
                stations |= {parse_b_name(f"B{name}") for name in names}
        own = sorted((s for s in stations if s and s.wmo == wmo), key=lambda s: s.order)
        return [(station, self._locator.core(directory, station)) for station in own]

    def _own(self, cores: list[_Core], wanted: list[ProfileId]) -> Substitutes:
        orders = [station.order for station, _ in cores]
        places = {profile: bisect.bisect_left(orders, profile.order) for profile in wanted}
        sure = cores[min(places.values()) : max(places.values())]  # the others may not be needed
        workers = worker_count(self._jobs, len(sure))
        read = dict(
            zip(sure, map_in_order(_salinity, sure, workers, lambda _, why: why), strict=True)
        )

        def good(among: Iterable[_Core]) -> Iterator[Floats]:
            for core in among:
                if core not in read:
                    read[core] = _salinity(core)
                if isinstance(values := read[core], np.ndarray):
                    yield values

        found = {}
        for profile, at in places.items():
            # Later profiles count only as a last resort, so that new cycles change nothing.
            chosen = list(itertools.islice(good(reversed(cores[:at])), PROFILES))
            chosen = chosen or list(good(cores[at : at + 1]))
            if not (chosen := chosen or list(itertools.islice(good(cores[at:]), PROFILES))):
                raise FileError(
                    f"float {profile.wmo} has no core file with good salinity to substitute; "
                    "give --substitute-salinity a table"
                )
            found[profile] = median_of(chosen)
        causes = [cause for cause in read.values() if isinstance(cause, str)]
        texts = [f"no substitute is taken from {cause}" for cause in causes]
        return Substitutes(found, [warning("no-substitute", text) for text in texts])


def _salinity(core: _Core) -> Floats | str | None:
    """A core file's salinity at the usual depths, None if it is not good, or why it is not read."""
    try:
        ctd = read_ctd(core[1], core[0], with_times=False)
    except Exception as error:
        return f"a file that cannot be read: {describe(error)}"
    pres, psal = ctd.pres.values[0], ctd.psal.values[0]
    there = np.isfinite(pres + psal)
    good = there & np.isin(ctd.psal.flags[0], list(COUNTED_AS_GOOD)) & (ctd.pres.flags[0] != BAD)
    if good.sum() < max(_FEWEST_LEVELS, _GOOD_SHARE * there.sum()):
        return None
    values = at_depths(pres[good], psal[good])
    return values if np.isfinite(values).any() else None
