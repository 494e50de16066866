"""An optode's response time, and its correction (Bittig and Körtzinger 2017, Ocean Science 13)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from argo_o2.chemistry.arrays import Floats, floats, polynomial

WINDOW = 60.0  # s over which a rate of change is taken
LONGEST = 300.0  # s
ERROR_SHARE = 0.3  # of the correction; our own figure, from the spread of estimates of tau
DOUBTFUL_CORRECTION = 50.0  # µmol/kg; a real lag reaches about 30 in strong gradients
# Our fit to that paper's table: a row for each power of TEMP/10, a column for each of L/100.
_TAU = ((4.9509, 75.3318, 2.9531), (-1.4375, -13.5632, -0.7142), (0.1577, 0.839, 0.0715))
# The boundary layer L of an unpumped optode, in µm, is linear between these speeds in dbar/s.
_SPEEDS, _LAYERS = (0.0, 0.095, 1.0), (210.0, 100.0, 20.0)


@dataclass(frozen=True)
class Lag:
    """The correction that is asked for, or that was made."""

    seconds: float | None = None  # None: from temperature and speed
    ascent_rate: float | None = None  # dbar/s, where that stood in for the levels' times

    @property
    def setting(self) -> float | str:
        """As --response-time and JSON give it."""
        return "auto" if self.seconds is None else self.seconds

    def coefficient_text(self) -> str:
        """Its part of SCIENTIFIC_CALIB_COEFFICIENT."""
        rate = "" if self.ascent_rate is None else f", ASCENT_RATE={self.ascent_rate}"
        return f"TAU={self.setting}, DT={WINDOW:g}{rate}"

    def comment(self, obstacle: str = "") -> str:
        """Its part of SCIENTIFIC_CALIB_COMMENT. No obstacle's text is longer than the plain one."""
        which = "from TEMP and speed" if self.seconds is None else f"of {self.seconds} s"
        if obstacle:
            return f"response time {which} not corrected: {obstacle}"
        return (
            f"response time {which} corrected (Bittig and Koertzinger 2017), "
            f"{ERROR_SHARE:.0%} of that added to the error in quadrature"
        )


def parse_lag(text: str) -> Lag:
    """From "auto" or a number of seconds. Raises ValueError."""
    if text.strip().lower() == "auto":
        return Lag()
    if not 0 < (seconds := float(text)) <= LONGEST:
        raise ValueError(f"a response time is above 0 and at most {LONGEST:g} s, not {text}")
    return Lag(seconds)


def optode_response_time(temp: ArrayLike, speed: ArrayLike) -> Floats:
    """The response time of an unpumped Aanderaa optode.

    Parameters
    ----------
    temp : array_like
        Temperature in °C.
    speed : array_like
        The float's speed in dbar/s.

    Returns
    -------
    ndarray
        Seconds.

    References
    ----------
    Our fit to the table of Bittig and Körtzinger (2017), Ocean Science 13.

    Examples
    --------
    >>> print(f"{argo_o2.optode_response_time(20, 0.09):.2f}")
    59.28
    """
    layer = np.interp(np.abs(floats(speed)), _SPEEDS, _LAYERS) / 100
    constant, linear, square = (polynomial(floats(layer), row) for row in _TAU)
    tens = floats(temp) / 10
    return constant + tens * (linear + tens * square)


def rate_of_change(time: Floats, values: Floats) -> Floats:
    """Per second, over the window round each time. The window is held within the series."""
    before, after = np.maximum(time - WINDOW / 2, time[0]), np.minimum(time + WINDOW / 2, time[-1])
    return floats(
        (np.interp(after, time, values) - np.interp(before, time, values)) / (after - before)
    )


def correct_response_time(time: ArrayLike, ppox: ArrayLike, tau: ArrayLike) -> Floats:
    """Partial pressures as an optode without a lag would have read them.

    Levels with NaN are left out and give NaN. Fewer than three levels are returned as they are.

    Parameters
    ----------
    time : array_like
        Seconds, which must increase.
    ppox : array_like
        One series of partial pressures in mbar.
    tau : array_like
        The response time in seconds, for all levels or for each.

    Returns
    -------
    ndarray
        mbar.

    Raises
    ------
    ValueError
        If the times do not increase, or `tau` is not above 0 and at most 300.

    References
    ----------
    Bittig and Körtzinger (2017), Ocean Science 13.

    Examples
    --------
    A reading that rises by 0.1 mbar/s lags 7 mbar behind the water:

    >>> argo_o2.correct_response_time([0, 100, 200], [150, 160, 170], 70).round(3).tolist()
    [157.0, 167.0, 177.0]
    """
    seconds, values, lag = np.broadcast_arrays(*map(np.atleast_1d, map(floats, (time, ppox, tau))))
    known = np.isfinite(seconds) & np.isfinite(values) & ~np.isnan(lag)
    if seconds.ndim != 1 or (np.diff(seconds[known]) <= 0).any():
        raise ValueError("time must be one series that increases")
    if ((lag <= 0) | (lag > LONGEST)).any():
        raise ValueError(f"tau is above 0 and at most {LONGEST:g} s")
    corrected = np.where(known, values, np.nan)
    if known.sum() >= 3:
        corrected[known] += lag[known] * rate_of_change(seconds[known], values[known])
    return corrected
