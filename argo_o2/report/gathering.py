"""Read what a report shows from a float's files."""

import contextlib
import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from argo_o2.adjustment.flags import BAD, PROBABLY_BAD, Flags, Mask
from argo_o2.adjustment.profile import DOXY_RANGE
from argo_o2.argo.bfile import BFile, Record
from argo_o2.argo.editing import operator_attribute
from argo_o2.argo.finding import Locator
from argo_o2.argo.names import ProfileId
from argo_o2.argo.netcdf import NcFile
from argo_o2.argo.opening import open_argo
from argo_o2.argo.rules import require_structure
from argo_o2.argo.series import SURFACE_LAYER, Cast
from argo_o2.argo.station import profile_id
from argo_o2.checking.files import CheckResult, check_file
from argo_o2.checking.recompute import Surroundings
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.solubility import GARCIA_GORDON
from argo_o2.errors import FileError

_FACTS = {
    "Platform": "PLATFORM_TYPE",
    "Project": "PROJECT_NAME",
    "Principal investigator": "PI_NAME",
    "Data centre": "DATA_CENTRE",
}


@dataclass(frozen=True)
class Station:
    """The oxygen of one file, with its profiles joined and sorted by pressure."""

    id: ProfileId
    juld: float
    lon: float
    lat: float
    mode: str
    records: list[Record]
    pres: Floats
    raw: Floats  # NaN where flagged bad or impossible
    adjusted: Floats
    flags: Flags  # adjusted, or raw in mode R
    saturation: tuple[float, float] | None  # % before and after; None without a core file

    @property
    def gain(self) -> Floats:
        """Adjusted over raw, where there is oxygen enough to divide by."""
        usable = (self.raw > 5) & np.isfinite(self.adjusted)
        return self.adjusted[usable] / self.raw[usable]


@dataclass
class Gathered:
    """Everything about one float."""

    stations: list[Station] = field(default_factory=list)
    checks: list[CheckResult] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)


def gather(files: list[Path], locator: Locator, parameter: str) -> Gathered:
    """Read and check each file. One that cannot be read shows only in the findings."""
    gathered = Gathered()
    for path in files:
        gathered.checks.append(check_file(path, locator))
        with contextlib.suppress(FileError), open_argo(path) as file:
            b = BFile(file)
            if b.profiles_with(parameter):
                require_structure(file, parameter)
                gathered.stations.append(
                    _station(b, parameter, Surroundings(b, path.parent, locator))
                )
                gathered.facts |= {label: file.text(name, 0) for label, name in _FACTS.items()}
                gathered.facts |= _operator(file, parameter)
    return gathered


def _operator(file: NcFile, parameter: str) -> dict[str, str]:
    name = operator_attribute(file, parameter)
    fields = [part.strip() for part in (file.global_text(name) or "").split("|")]
    return {"Delayed-mode operator": ", ".join(filter(None, fields[:0:-1]))} if fields[0] else {}


def _possible(values: Floats, flags: Flags) -> Floats:
    good = (flags != BAD) & (values >= DOXY_RANGE[0]) & (values <= DOXY_RANGE[1])
    return np.where(good, values, np.nan)


def _station(b: BFile, parameter: str, surroundings: Surroundings) -> Station:
    profiles = [b.profile(index, parameter) for index in b.profiles_with(parameter)]
    mode = b.mode(profiles[0].index, parameter)

    def joined(name: str) -> np.ndarray:
        return np.concatenate([b.file.array(name)[p.index, p.levels] for p in profiles])

    flags = joined(f"{parameter}_QC" if mode == "R" else f"{parameter}_ADJUSTED_QC")
    raw = _possible(np.concatenate([p.raw for p in profiles]), joined(f"{parameter}_QC"))
    adjusted = _possible(joined(f"{parameter}_ADJUSTED").astype(np.float64), flags)
    pres = np.concatenate([p.pres for p in profiles])
    try:
        casts = [Cast(profile, profile.water(surroundings.ctd)) for profile in profiles]
        saturation = _saturation(casts, adjusted, trusted=(flags < PROBABLY_BAD) | (mode == "R"))
    except FileError:
        saturation = None
    records = [found[1] for p in profiles if (found := b.newest_record(p.index, parameter))]
    order, first = np.argsort(pres), profiles[0]
    return Station(
        profile_id(b.file),
        first.juld,
        first.lon,
        first.lat,
        mode,
        records,
        pres[order],
        raw[order],
        adjusted[order],
        flags[order],
        saturation,
    )


@np.errstate(all="ignore")
def _saturation(casts: list[Cast], adjusted: Floats, trusted: Mask) -> tuple[float, float]:
    """Means over the same good surface levels before and after, relative to 1 atm."""
    top = np.concatenate([c.good & (c.water.pres <= SURFACE_LAYER) for c in casts]) & trusted
    if not top.any():
        return math.nan, math.nan
    raw = np.concatenate([cast.profile.raw for cast in casts])
    air = [GARCIA_GORDON.saturated_ppox(c.water.temp, c.water.psal) for c in casts]
    full = np.concatenate(air) * np.concatenate([cast.surface_per_mbar() for cast in casts])
    return float(100 * np.mean((raw / full)[top])), float(100 * np.mean((adjusted / full)[top]))
