"""Oxygen on a deep density surface through a float's life, which shows a drift of its optode."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.chemistry.seawater import density_at
from argo_o2.commands.report.gathering import MergedProfile
from argo_o2.text.juld import DAYS_PER_YEAR

_REACHED_BY = 70  # % of the profiles
_MARGIN = 0.9  # of their depth, to leave room for heave and to stay above a hook
_SHALLOWEST, _DEEPEST = 300.0, 3000.0  # dbar; deeper, density hardly changes
_DEEPER = 700.0  # dbar beyond the first surface, for a second one
_HEAVE = 400.0  # dbar
_FEWEST = 3  # profiles
_SHORTEST_TREND = 90.0  # days


@dataclass(frozen=True)
class Surface:
    """The oxygen where each profile crosses one density. NaN stands for a missing value."""

    pres: float  # where it usually lies, to which the density is referred
    sigma: float  # kg/m3 above 1000
    juld: Floats
    raw: Floats
    adjusted: Floats
    by_density: Mask  # where the salinity is bad, the usual pressure stands in

    def trend(self, values: Floats) -> tuple[float, Floats] | None:
        """That of the raw or adjusted values, over the same profiles if both have one."""
        both = np.isfinite(self.raw + self.adjusted)
        return trend(self.juld, np.where(both, values, np.nan)) or trend(self.juld, values)


def deep_surfaces(stations: Sequence[MergedProfile]) -> list[Surface]:
    """The deepest surface that most deep ascents reach, and another if some go far beyond it."""
    dated = [s for s in stations if s.deep.shape[1] > 1 and np.isfinite(s.juld)]
    usable = [s for s in dated if _MARGIN * s.deep[0, -1] >= _SHALLOWEST]
    if len(ascents := [s for s in usable if s.id.direction == "A"]) >= _FEWEST:
        usable = ascents  # a descent mostly ends where the float parks
    surfaces: list[Surface] = []
    while len(usable) >= _FEWEST and len(surfaces) < 2:
        depth = np.percentile([s.deep[0, -1] for s in usable], 100 - _REACHED_BY, method="lower")
        pres = min(round(_MARGIN * depth, -1), _DEEPEST)
        if pres < _SHALLOWEST or (surfaces and pres <= surfaces[0].pres):
            break
        if not (surface := _surface(usable, pres)):
            break
        surfaces.append(surface)
        usable = [s for s in usable if s.deep[0, -1] > pres + _DEEPER]
    return surfaces


def _surface(stations: list[MergedProfile], pres: float) -> Surface | None:
    layers = [(s.juld, s.deep[:, np.abs(s.deep[0] - pres) <= _HEAVE]) for s in stations]
    layers = [(juld, layer) for juld, layer in layers if layer.shape[1] > 1]
    salty = [layer[:, np.isfinite(layer[2])] for _, layer in layers]
    densities = [density_at(pres, layer[1], layer[2], layer[0]) for layer in salty]
    there = np.array([_at(pres, layer[0], d) for layer, d in zip(salty, densities, strict=True)])
    if np.isfinite(there).sum() < _FEWEST:
        return None
    wanted, rows = float(np.nanmedian(there)), []
    for (juld, layer), good, density, known in zip(
        layers, salty, densities, np.isfinite(there), strict=True
    ):
        stable = np.maximum.accumulate(density)  # noise makes small inversions
        place = _at(wanted, stable, good[0]) if known else pres
        rows.append([juld, *(_at(place, layer[0], values) for values in layer[3:])])
    juld, raw, adjusted = np.array(rows).T
    return Surface(pres, wanted - 1000, juld, raw, adjusted, np.isfinite(there))


def _at(place: float, axis: Floats, values: Floats) -> float:
    return float(np.interp(place, axis, values, np.nan, np.nan)) if len(axis) else np.nan


def trend(juld: Floats, values: Floats) -> tuple[float, Floats] | None:
    """The change in % a year, and its line. The median of pairs' slopes ignores wild values."""
    known = np.isfinite(values)
    days, oxygen = juld[known], values[known]
    if known.sum() < _FEWEST or np.ptp(days) < _SHORTEST_TREND or np.median(oxygen) <= 0:
        return None
    apart = days[:, np.newaxis] - days
    distant = apart >= np.ptp(days) / 3  # or a few weeks of daily profiles would outvote the years
    slope = np.median((oxygen[:, np.newaxis] - oxygen)[distant] / apart[distant])
    line = np.median(oxygen - slope * days) + slope * juld
    within = (juld >= days.min()) & (juld <= days.max())
    return float(100 * slope * DAYS_PER_YEAR / np.median(oxygen)), np.where(within, line, np.nan)
