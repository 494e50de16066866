"""A quantity at a place and time, from any number of grids that may overlap."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import FileError, LeftOut
from argo_o2.references.grids import SAME_TIME, Grid, between, usual_step

_LONGEST_STEP = 32.0  # days


class OutOfTime(LeftOut):
    """No file holds the date."""


@dataclass(frozen=True, eq=False)
class ScaledGrid:
    """A grid, and the factor and offset that take it to the unit that we use."""

    grid: Grid
    julds: Floats
    factor: float = 1.0
    offset: float = 0.0

    def value(self, time: int, row: int, column: int) -> float:
        """One cell's value in our unit, or NaN."""
        # ERA5 keeps final and preliminary data side by side, one of them missing.
        values = self.grid.cell(time, row, column)
        known = values[np.isfinite(values)]
        if not len(known):
            return np.nan
        if np.ptp(known):
            raise FileError(
                f"{self.grid.path.name}: {self.grid.name} has several levels or members"
            )
        return float(known[0] * self.factor + self.offset)


class Cell(NamedTuple):
    """One of the values that an interpolation draws on."""

    source: ScaledGrid
    time: int
    row: int
    column: int
    weight: float


def interpolated(cells: list[Cell]) -> float:
    """The cells' weighted sum. Raises LeftOut."""
    total = sum(c.weight * c.source.value(c.time, c.row, c.column) for c in cells)
    if np.isnan(total):
        raise LeftOut(f"the {cells[0].source.grid.name} grid has no value there")
    return total


class Field:
    """A quantity that changes with time, over any number of files."""

    def __init__(self, sources: Sequence[ScaledGrid]) -> None:
        self.sources, self.name = sources, sources[0].grid.name
        # Files of one time step each have no step of their own.
        overall = usual_step(np.hstack([source.julds for source in sources]))
        steps = np.array([max(usual_step(source.julds), overall) for source in sources])
        self.step = float(steps.max())  # days
        self._reaches = np.minimum(1.5 * steps, _LONGEST_STEP) + SAME_TIME
        self._spans = np.array(
            [(s.julds.min(initial=np.inf), s.julds.max(initial=0)) for s in sources]
        )

    def at(self, juld: float, lon: float, lat: float) -> float:
        """Linear in time, latitude and longitude. Raises LeftOut."""
        return interpolated(self.cells(juld, lon, lat))

    def cells(self, juld: float, lon: float, lat: float) -> list[Cell]:
        """The cells round a place and time. Raises LeftOut."""
        reaches, (firsts, lasts) = self._reaches, self._spans.T
        within = np.flatnonzero((firsts - reaches <= juld) & (juld <= lasts + reaches)).tolist()
        timely = [at for at in within if (abs(self.sources[at].julds - juld) <= reaches[at]).any()]
        near = {at: found for at in timely if (found := self.sources[at].grid.corners(lon, lat))}
        if timely and not near:
            raise LeftOut(f"the {self.name} grid does not cover the position")
        steps = [
            (at, int(time))
            for at in near
            for time in np.flatnonzero(np.abs(self.sources[at].julds - juld) <= _LONGEST_STEP)
        ]
        times = np.array([self.sources[at].julds[time] for at, time in steps])
        weights = between(times, juld, max((reaches[at] for at in near), default=0.0))
        if not weights:
            raise OutOfTime(f"the {self.name} grid does not cover the date")
        cells = []
        for step, weight in weights:
            at, time = steps[step]
            for row, column, share in near[at]:
                cells.append(Cell(self.sources[at], time, row, column, weight * share))
        return cells
