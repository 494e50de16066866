"""Pairs from a float's surface oxygen and the World Ocean Atlas's monthly saturation."""

import math

from argo_o2.argo.station import SURFACE_LAYER
from argo_o2.chemistry.solubility import GARCIA_GORDON
from argo_o2.commands.fit.ascents import FloatFiles
from argo_o2.commands.fit.matchups import Matchup, Matchups
from argo_o2.errors import FileError, LeftOut
from argo_o2.references.atlas import Climatology


def woa_matchups(files: FloatFiles, atlas: Climatology) -> Matchups:
    """One pair per ascent."""
    names = sorted({grid.path.name for grid, _ in atlas.months.values()})
    what = f"float surface data vs. {atlas.edition} monthly saturation"
    matchups = Matchups("woa", what, [f"{len(files.ascents)} ascending profiles", *names])
    for cycle in files.ascents:
        try:
            matchups.points.append(_point(files, cycle, atlas))
        except (FileError, LeftOut) as cause:
            matchups.left_out.append((f"cycle {cycle}", str(cause)))
    return matchups


def _point(files: FloatFiles, cycle: int, atlas: Climatology) -> Matchup:
    levels = files.levels(cycle)
    top = levels.pres <= SURFACE_LAYER
    if not top.any():
        raise LeftOut(f"no good oxygen in the top {SURFACE_LAYER:g} m")
    if math.isnan(levels.juld + levels.lon):
        raise LeftOut("no date or position")
    saturation = atlas.surface_mean(levels.juld, levels.lon, levels.lat)
    air = float(GARCIA_GORDON.saturated_ppox(levels.temp[top], levels.psal[top]).mean())
    reference = saturation / 100 * air
    measured, temp = float(levels.surface_ppox[top].mean()), float(levels.temp[top].mean())
    return Matchup(
        f"cycle {cycle}",
        measured,
        reference,
        levels.juld,
        temp,
        cycle,
        float(levels.pres[top].mean()),
    )
