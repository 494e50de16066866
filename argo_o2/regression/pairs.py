"""Pairs of partial pressures, and what some coefficients predict for them.

The float's reading is modelled, since that is where the noise is:

    measured = c * water + (1 - c) * (reference / m - OFFSET) / (1 + DO_COR_PRES * PRES / 1000)

with m the gain of the adjustment equation and c the carry-over. For OFFSET = 0 at the surface this
is m * measured - reference = c * (m * water - reference). Every candidate is fitted to the same
numbers, so that their AICc can be compared.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.text.juld import DAYS_PER_YEAR

Values = Mapping[str, float]
LOW_OXYGEN = 30.0  # mbar, below which an offset matters more than the gain
_FEWEST_ABOVE = 2  # pairs above that, for the gain to be taken from them alone


@dataclass(frozen=True)
class Pairs:
    """The float's and the reference's partial pressures (mbar), in order of cycle or of depth.

    The first segment has "slope" and "drift". Segment n adds "jump n" to the gain at its start,
    and "rate n" for each year within it.
    """

    labels: list[str]
    measured: Floats
    reference: Floats
    juld: Floats
    temp: Floats
    launch_juld: float
    pres: Floats
    place: Floats  # the cycle, or the rank in a cast: neighbours differ by 1
    water: Floats | None = None  # the float's reading just below the surface
    starts: tuple[int, ...] = ()  # the first pair of each later segment
    do_cor_pres: float = 0.0  # where it is not fitted
    offset: float = 0.0  # likewise
    shared_error: float = 0.0  # of the gain, as a share: what the residuals do not show

    def median_gain(self, among: Mask | slice = slice(None)) -> float:
        """The gain before any fit."""
        gains, high = (self.reference / self.measured)[among], self.reference[among] >= LOW_OXYGEN
        return float(np.median(gains[high] if high.sum() >= _FEWEST_ABOVE else gains))

    @property
    def segment(self) -> np.ndarray:
        """Each pair's segment, from 0."""
        return np.searchsorted(self.starts, np.arange(len(self.juld)), "right")

    def equations(self, values: Values) -> list[Equation]:
        """Each segment's coefficients, with its drift counted from launch."""
        slope, shared = (
            values["slope"],
            (values.get("incline_t", 0.0), values.get("offset", self.offset)),
        )
        lines = [(slope, slope * values.get("drift", 0.0) / 100)]  # at launch, and per year
        for number, start in enumerate(self.starts, 1):
            years, rate = (
                (self.juld[start] - self.launch_juld) / DAYS_PER_YEAR,
                values.get(f"rate {number}", 0.0),
            )
            there = lines[-1][0] + lines[-1][1] * years + values.get(f"jump {number}", 0.0)
            lines.append((float(there - rate * years), rate))
        pressure_term = values.get("do_cor_pres", self.do_cor_pres)
        return [
            Equation(
                at_launch,
                100 * rate / at_launch,
                *shared,
                self.launch_juld,
                do_cor_pres=pressure_term,
            )
            for at_launch, rate in lines
        ]

    def gain(self, values: Values) -> Floats:
        """The gain of some coefficients at each pair."""
        gains = [equation.gain(self.juld, self.temp) for equation in self.equations(values)]
        return np.array(gains)[self.segment, np.arange(len(self.juld))] if self.starts else gains[0]

    def residuals(self, values: Values) -> Floats:
        """Measured less modelled, in mbar."""
        modelled = self.reference / self.gain(values) - values.get("offset", self.offset)
        modelled = modelled / (1 + values.get("do_cor_pres", self.do_cor_pres) * self.pres / 1000)
        if "carry_over" in values and self.water is not None:
            modelled = modelled + values["carry_over"] * (self.water - modelled)
        return self.measured - modelled
