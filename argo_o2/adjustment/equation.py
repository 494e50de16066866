"""The adjustment equation: what is computed, and the text that records it."""

from dataclasses import dataclass, replace

import numpy as np

from argo_o2.adjustment.lag import Lag
from argo_o2.adjustment.substitute import Substitute
from argo_o2.adjustment.timing import ASCENT_RATE, Timing
from argo_o2.chemistry.arrays import Floats
from argo_o2.text.juld import DAYS_PER_YEAR, juld_stamp

TEXT_LIMIT = 256  # characters in a field of the calibration record
WITHOUT_LAG = "P+TAU*dP/dt"
BEST_SALINITY = "S=best PSAL, or SUBSTITUTE(PRES) where it failed"
_SHORTER = (
    ("PPOX_DOXY", "PPOX"),
    (" ", ""),
    ("_ADJUSTED", "_ADJ"),
    ("/100.", "/100"),
    ("profile_date_juld-launch_date_juld", "JULD_PROF-JULD_INIT"),
)
PLAUSIBLE_GAIN = (0.5, 2.0)
# The Coriolis DAC's pressure response of an optode, per 1000 dbar: per °C, and at 0 °C.
_PRESSURE_RESPONSE = (0.00022, 0.0419)
# Each coefficient's recorded name, and the decimals that pin the result to 0.001 µmol/kg.
_RECORDED = {
    "offset": ("OFFSET", 4),
    "slope": ("SLOPE", 6),
    "drift": ("DRIFT", 5),
    "incline_t": ("INCLINE_T", 8),
    "drift2": ("DRIFT2", 6),
    "do_cor_pres": ("DO_COR_PRES", 7),
}
COEFFICIENT_FIELDS = {name: field for field, (name, _) in _RECORDED.items()}
DECIMALS = {field: decimals for field, (_, decimals) in _RECORDED.items()}


@dataclass(frozen=True)
class Equation:
    """Coefficients, and the form of the equation in which they stand."""

    slope: float
    drift: float = 0.0  # % per year
    incline_t: float = 0.0  # per °C
    offset: float = 0.0  # mbar
    launch_juld: float | None = None
    drift2: float = 0.0  # % per year squared
    do_cor_pres: float = 0.0  # per 1000 dbar
    offset_after_gain: bool = False
    optode_pressure: bool = False
    optode_temperature: bool = False
    lag: Lag | None = None
    substitute: Substitute | None = None  # with one, each way of `f` has a salinity of its own

    @property
    def drifts(self) -> bool:
        """Whether the gain depends on the date."""
        return bool(self.drift or self.drift2)

    @property
    def numbers(self) -> tuple[float, ...]:
        """The coefficients alone."""
        return tuple(float(getattr(self, field)) for field in _RECORDED)

    @property
    def needs_ctd(self) -> bool:
        """Whether the result depends on the water. Under a pure gain, `f` cancels."""
        return bool(
            self.offset or self.incline_t or self.do_cor_pres or self.lag or self.substitute
        )

    def gain(self, juld: float | Floats, temp: Floats) -> Floats:
        """Factor on partial pressure at a profile date (days since 1950) and temperature (°C)."""
        percent: float | Floats = 0.0
        if self.drifts:
            if self.launch_juld is None:
                raise ValueError("a drift needs a launch date")
            years = (juld - self.launch_juld) / DAYS_PER_YEAR
            percent = self.drift * years + self.drift2 * years**2
        return self.slope * (1 + percent / 100) + self.incline_t * temp

    def pressure_response(self, temp: Floats, pres: Floats) -> Floats | float:
        """Factor that the optode pressure convention puts on `f`."""
        if not self.optode_pressure:
            return 1.0
        per_degree, at_zero = _PRESSURE_RESPONSE
        return 1 + (per_degree * temp + at_zero) * pres / 1000

    def apply(
        self,
        ppox: Floats,
        juld: float | Floats,
        temp: Floats,
        pres: Floats,
        timing: Timing | None = None,
    ) -> Floats:
        """Adjusted from raw partial pressure, in mbar. A lag needs its profile's `timing`."""
        if self.do_cor_pres:
            ppox = ppox * (1 + self.do_cor_pres * pres / 1000)
        if timing:
            ppox = timing.corrected(ppox)
        gain = self.gain(juld, temp)
        return gain * ppox + self.offset if self.offset_after_gain else gain * (ppox + self.offset)

    def equation_text(self, parameter: str = "DOXY") -> str:
        """SCIENTIFIC_CALIB_EQUATION for DOXY or PPOX_DOXY, or their second sensors."""
        years = "(profile_date_juld-launch_date_juld)/365"
        ppox = parameter if parameter.startswith("PPOX") else "PPOX_DOXY"
        corrected = "*(1+DO_COR_PRES*PRES/1000)" if self.do_cor_pres else ""
        drift = "DRIFT/100.*Y+DRIFT2/100.*Y**2" if self.drift2 else f"DRIFT/100.*{years}"
        gain = f"(SLOPE*(1+{drift})+INCLINE_T*TEMP)"
        raw = ppox + corrected if ppox == parameter else ppox
        sensed = [f"P={raw}"] if self.lag and ppox == parameter else []
        raw = f"({WITHOUT_LAG})" if sensed else raw
        right = f"OFFSET+{gain}*{raw}" if self.offset_after_gain else f"{gain}*({raw}+OFFSET)"
        clauses = [f"{ppox}_ADJUSTED={right}", *sensed]
        if ppox != parameter:
            times, over = ("*K", "/K") if self.optode_pressure else ("", "")
            best, sensed_in = (",S", ",PSAL") if self.substitute else ("", "")
            clauses.insert(0, f"{parameter}_ADJUSTED=f({ppox}_ADJUSTED{best}){times}")
            clauses += [f"{ppox}={WITHOUT_LAG}"] if self.lag else []
            clauses.append(
                f"{'P' if self.lag else ppox}=f({parameter}{corrected}{over}{sensed_in})"
            )
            if self.optode_pressure:
                clauses.append("K=1+({}*TEMP+{})*PRES/1000".format(*_PRESSURE_RESPONSE))
        if self.drift2:
            clauses.append(f"Y={years}")
        if self.optode_temperature:
            clauses.append(f"TEMP={thermistor_of(parameter)}")
        text = "; ".join(clauses)
        if self.substitute and ppox != parameter:
            room = TEXT_LIMIT - len(f"; {BEST_SALINITY}")
            if len(shorter := _within(text, room)) <= room:
                return f"{shorter}; {BEST_SALINITY}"
        return _within(text, TEXT_LIMIT)

    def coefficient_text(self) -> str:
        """SCIENTIFIC_CALIB_COEFFICIENT. Every number reads back exactly."""
        terms = [
            f"{name}={_digits(getattr(self, field), decimals)}"
            for field, (name, decimals) in _RECORDED.items()
            if getattr(self, field) or field not in ("drift2", "do_cor_pres")
        ]
        if self.launch_juld is not None:
            terms.append(f"launch_date_juld={juld_stamp(self.launch_juld)}")
        return ", ".join(
            terms + [part.coefficient_text() for part in (self.lag, self.substitute) if part]
        )

    def with_substitute(self, substitute: Substitute) -> "Equation":
        """With as much of a substitute as any profile's record has room for."""
        lag = self.lag and replace(self.lag, ascent_rate=ASCENT_RATE)
        taken = len(replace(self, lag=lag, substitute=None).coefficient_text()) + len(", ")
        return replace(self, substitute=substitute.within(TEXT_LIMIT - taken))

    def to_dict(self) -> dict[str, float | str | None]:
        """The coefficients as JSON gives them."""
        launch = None if self.launch_juld is None else juld_stamp(self.launch_juld)
        return {field: getattr(self, field) for field in _RECORDED} | {"launch_date": launch}


def _within(text: str, room: int) -> str:
    """With many options at once, only shorter spellings fit."""
    for long, short in _SHORTER:
        text = text if len(text) <= room else text.replace(long, short)
    return text


def thermistor_of(parameter: str) -> str:
    """The name of the temperature that an oxygen parameter's optode measures."""
    return f"TEMP_{parameter.removeprefix('PPOX_')}"


def _digits(value: float, decimals: int) -> str:
    """Trailing zeros tell a reader that the number was not rounded."""
    if value == 0:
        return "0"
    if not 1e-9 < abs(value) < 1e9:
        return repr(value)
    whole, _, fraction = np.format_float_positional(value).partition(".")
    return f"{whole}.{fraction:0<{decimals}}"
