"""When each level of a profile was measured, which the correction of a lag needs."""

from dataclasses import dataclass, replace

import numpy as np

from argo_o2.adjustment.ctd import Levels
from argo_o2.adjustment.flags import Mask
from argo_o2.adjustment.lag import Lag, optode_response_time, rate_of_change
from argo_o2.chemistry.arrays import Floats, floats

ASCENT_RATE = 0.09  # dbar/s
_FEWEST_LEVELS = 3
_SHORTEST = 10.0  # s; over less, the sensor's noise would pass for a steep gradient
_FASTEST = 2.0  # dbar/s, far beyond any float, over a step of more than that many dbar
_LONGEST_MTIME = 3.0  # days, Argo's own limit
_SECONDS_PER_DAY = 86400


@dataclass(frozen=True)
class Timing:
    """How one profile's lag is corrected, or why it is not."""

    lag: Lag | None = None  # as it is recorded
    order: Levels | None = None  # the good levels, in order of time
    time: Floats | None = None  # s, in that order
    tau: Floats | float = 0.0
    obstacle: str = ""
    bad_times: bool = False  # it has times, but they stand still or run backwards

    def corrected(self, ppox: Floats) -> Floats:
        """Partial pressures without the lag. Levels that are not good stay as they are."""
        if self.order is None or self.time is None:
            return ppox
        values = ppox.copy()
        values[self.order] += self.tau * rate_of_change(self.time, ppox[self.order])
        return values


def level_times(mtime: Floats | None, levels: Levels) -> Floats | None:
    """Seconds at some levels, from a whole profile's MTIME in days. None if it has under two."""
    if mtime is None or len(known := np.flatnonzero(np.isfinite(mtime))) < 2:
        return None
    days = mtime[known]
    if np.abs(days).max() > _LONGEST_MTIME:
        return np.zeros(len(levels))  # no better than times that stand still
    first, last = np.diff(days)[[0, -1]] / np.diff(known)[[0, -1]]
    beyond = first * np.minimum(levels - known[0], 0) + last * np.maximum(levels - known[-1], 0)
    return floats((np.interp(levels, known, days) + beyond) * _SECONDS_PER_DAY)


def find_timing(
    lag: Lag, times: Floats | None, pres: Floats, temp: Floats, good: Mask, descending: bool
) -> Timing:
    """The timing of the good levels. A `lag` that states an ascent rate goes by that alone."""
    order = np.flatnonzero(good)
    if len(order) < _FEWEST_LEVELS:
        return Timing(obstacle="too few good levels")
    # Files list levels from the surface down, but nothing makes them.
    if descending == (pres[order[0]] > pres[order[-1]] + 1):
        order = order[::-1]
    timed = times is not None and lag.ascent_rate is None
    if times is not None and timed and _run_forwards(times[order], pres[order]):
        time, bad_times = times[order], False
    elif descending:
        return Timing(obstacle="a descent without times", bad_times=timed)
    else:
        rate, bad_times = lag.ascent_rate or ASCENT_RATE, timed
        lag = replace(lag, ascent_rate=rate)
        order = order[np.argsort(-pres[order], kind="stable")]
        time = -pres[order] / rate
    if time[-1] - time[0] < _SHORTEST:
        return Timing(obstacle="too short a profile", bad_times=bad_times)
    tau = lag.seconds or optode_response_time(temp[order], rate_of_change(time, pres[order]))
    return Timing(lag, order, time, tau, bad_times=bad_times)


def _run_forwards(time: Floats, pres: Floats) -> bool:
    steps = np.diff(time)
    return bool(((steps > 0) & (np.abs(np.diff(pres)) <= _FASTEST * np.maximum(steps, 1))).all())
