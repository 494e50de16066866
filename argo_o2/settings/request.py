"""What an operator asks of `adjust`, checked before any file is touched."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict

from argo_o2.adjustment.equation import TEXT_LIMIT, Equation
from argo_o2.adjustment.lag import LONGEST, Lag, parse_lag
from argo_o2.adjustment.profile import FlagPolicy
from argo_o2.adjustment.selection import CycleRange, parse_cycles, parse_mark
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.argo.locating import PathLike
from argo_o2.argo.names import PLATFORM_PATTERN, oxygen_parameter
from argo_o2.coefficients.source import Entry, Source, parse_error
from argo_o2.errors import UsageError
from argo_o2.settings.precedence import OF_THE_RUN, Places
from argo_o2.text.dates import parse_date
from argo_o2.text.encoding import to_ascii
from argo_o2.text.juld import juld_stamp, to_juld

OWN, OFF = "own", "off"
A_TABLE = "table"  # in the record, which holds no path
OF_VALUES = (
    *("fit", "launch_date", "allow_implausible", "temperature", "optode_pressure"),
    *("response_time", "substitute_salinity"),
)
OF_FLAGS = ("qc", "bad_salinity", "reset_flags", "reflag_raw")
NO_TREE = Path(os.devnull, "adjusted")  # an output that cannot exist, for a plan that is only read


class Keywords(TypedDict, total=False):
    """Those of `argo_o2.adjust`, for editors and type checkers. They are the fields of Request."""

    coefficients: PathLike | None
    fit: int | None
    slope: float | None
    drift: float | None
    incline_t: float | None
    offset: float | None
    launch_date: str | datetime | None
    allow_implausible: bool
    cycles: str | int | None
    core_dir: PathLike | None
    parameter: str
    mode: str | None
    carry_forward: bool
    temperature: str | None
    optode_pressure: bool
    response_time: str | float | None
    substitute_salinity: PathLike | None
    error: str | float | None
    error_growth: float | None
    error_since: str | datetime | None
    qc: int
    bad_salinity: int
    flag: str | Sequence[str]
    flags: PathLike | None
    reset_flags: bool
    reflag_raw: bool
    operator: str | None
    affiliation: str | None
    orcid: str | None
    institution: str | None
    comment: str | None
    replace_calibration: bool
    output: PathLike
    force: bool
    prune: bool
    dry_run: bool
    jobs: int | None
    floats: Mapping[Any, Mapping[str, Any]] | None


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `argo-o2 adjust` under their own names, and what they mean.

    Making one raises UsageError if an option is wrong.
    """

    coefficients: PathLike | None = None
    fit: int | None = None
    slope: float | None = None
    drift: float | None = None
    incline_t: float | None = None
    offset: float | None = None
    launch_date: str | datetime | None = None
    allow_implausible: bool = False
    cycles: str | None = None
    core_dir: PathLike | None = None
    parameter: str = "DOXY"
    mode: str = ""  # D, or A with carry_forward
    carry_forward: bool = False
    temperature: str | None = None
    optode_pressure: bool = False
    response_time: str | float | None = None
    substitute_salinity: PathLike | None = None  # or OWN, or OFF
    error: str | float | None = None
    error_growth: float | None = None
    error_since: str | datetime | None = None
    qc: int = 1
    bad_salinity: int = 3
    flag: Sequence[str] = ()
    flags: PathLike | None = None
    reset_flags: bool = False
    reflag_raw: bool = False
    operator: str | None = None
    affiliation: str | None = None
    orcid: str | None = None
    institution: str | None = None
    comment: str | None = None
    replace_calibration: bool = False
    output: PathLike = "adjusted"
    force: bool = False
    prune: bool = False
    dry_run: bool = False
    jobs: int | None = None
    floats: Mapping[str, "Request"] = field(default_factory=dict)  # by WMO number
    _beside: PathLike | None = None  # no option; see `precedence.BESIDE`
    _typed: frozenset[str] = frozenset()  # no option; see `Places.typed`

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "mode", (self.mode or ("A" if self.carry_forward else "D")).upper()
        )
        if self.carry_forward and self.mode == "D":
            raise UsageError("--carry-forward adjusts in mode A, so it cannot go with --mode D")
        object.__setattr__(self, "parameter", oxygen_parameter(self.parameter))
        _require_choice("mode", self.mode, ("D", "A"))
        _require_choice("temperature", self.temperature or "ctd", ("ctd", "optode"))
        _require_choice("qc", str(self.qc), ("1", "2", "3"))
        _require_choice("bad-salinity", str(self.bad_salinity), ("3", "4"))
        object.__setattr__(self, "substitute_salinity", salinity_setting(self.substitute_salinity))
        if os.path.exists(self.output) and not os.path.isdir(self.output):
            raise UsageError(f"--output {self.output} is not a directory")
        for name, member in vars(Request).items():
            if isinstance(member, cached_property):
                getattr(self, name)

    @classmethod
    def of(cls, places: Places) -> "Request":
        """The request of a run, with that of each float that has options of its own."""
        run, floats = cls(**places.for_run(), _typed=places.typed()), {}
        by_float = {option.name for option in fields(cls)} - {*OF_THE_RUN, "floats"}
        for wmo, own in places.sections.items():
            try:
                if not re.fullmatch(PLATFORM_PATTERN, wmo):
                    raise UsageError("that is no WMO number")
                for name in sorted(own.keys() - by_float):
                    raise UsageError(f"{name} is no option that can differ by float")
                floats[wmo] = cls(**places.for_float(wmo), _typed=places.typed(wmo))
            except UsageError as error:
                raise UsageError(f"the settings of float {wmo}: {error}") from None
        return replace(run, floats=floats) if floats else run

    def of_float(self, wmo: str) -> "Request":
        """What was asked for one float."""
        return self.floats.get(wmo, self)

    @property
    def flags_beside(self) -> PathLike | None:
        """The coefficients beside which a flag table is looked for."""
        return self.coefficients or self._beside

    @cached_property
    def source_path(self) -> Path | None:
        """What -c names."""
        return None if self.coefficients is None else Path(self.coefficients)

    @cached_property
    def typed(self) -> tuple[str, ...]:
        """Those options that bear on values and flags, and that no settings gave."""
        names = (*OF_VALUES, *OF_FLAGS, "coefficients", "slope", "flag")
        return tuple(name for name in names if name in self._typed)

    def is_typed(self, name: str) -> bool:
        """Whether an option came from the command line, a variable or a keyword."""
        return name in self._typed

    @cached_property
    def recorded(self) -> dict[str, Any]:
        """The options that an output records, where they were typed or are not the default."""
        options = {name: getattr(self, name) for name in (*OF_VALUES, *OF_FLAGS)}
        options["launch_date"] = self.launch_juld and juld_stamp(self.launch_juld)
        if self.substitute_salinity not in (None, OWN, OFF):
            options["substitute_salinity"] = A_TABLE
        options = {
            name: value if isinstance(value, int | float | None) else str(value)
            for name, value in options.items()
        }
        return {
            name: value
            for name, value in options.items()
            if name in self._typed or value != getattr(Request, name)
        }

    def directory_of(self, wmo: str) -> Path:
        """Where a float's files are written."""
        return Path(self.output, wmo, "profiles")

    @cached_property
    def cycle_ranges(self) -> tuple[CycleRange, ...]:
        """The cycles to adjust."""
        return parse_cycles(None if self.cycles is None else str(self.cycles))

    @cached_property
    def launch_juld(self) -> float | None:
        """--launch-date in days since 1950."""
        return _date("launch-date", self.launch_date)

    @cached_property
    def typed_source(self) -> Source | None:
        """The coefficients that were given as numbers."""
        numbers = (self.slope, self.drift, self.incline_t, self.offset)
        if all(number is None for number in numbers):
            return None
        if self.coefficients is not None:
            raise UsageError("give either -c, or --slope and the other coefficients, not both")
        if self.slope is None:
            raise UsageError("--drift, --incline-t and --offset need --slope")
        if self.fit is not None:
            raise UsageError("--fit chooses from a summary file, and cannot go with --slope")
        slope, drift, incline_t, offset = values = [float(number or 0) for number in numbers]
        if not all(map(math.isfinite, values)):
            raise UsageError("coefficients must be finite numbers, not NaN or infinity")
        entry = Entry(Equation(slope, drift, incline_t, offset))
        return Source("the command line", "flags", (entry,))

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        """--error."""
        try:
            return None if self.error is None else parse_error(str(self.error))
        except ValueError as error:
            message = f"--error is mbar, such as 10, or a share, such as 3%: {error}"
            raise UsageError(message) from None

    @cached_property
    def lag(self) -> Lag | None:
        """--response-time, unless that is left out or is off."""
        text = str(self.response_time)
        try:
            return None if self.response_time is None or text.lower() == "off" else parse_lag(text)
        except ValueError:
            raise UsageError(
                f"--response-time is auto, off, or over 0 and up to {LONGEST:g} s, not {text!r}"
            ) from None

    @cached_property
    def growth(self) -> tuple[float, float] | None:
        """The error's growth in mbar per year, and the day on which it starts."""
        rate, since = self.error_growth, _date("error-since", self.error_since)
        if rate is None and since is None:
            return None
        if rate is None or since is None:
            raise UsageError("--error-growth and --error-since go together")
        if not 0 <= rate < math.inf:
            raise UsageError(f"--error-growth is mbar per year from 0 up, not {rate}")
        return rate, since

    @cached_property
    def policy(self) -> FlagPolicy:
        """The choices about flags, with the marks of every cycle."""
        marks = [self.flag] if isinstance(self.flag, str) else self.flag
        base, bad_salinity = ord(str(self.qc)), ord(str(self.bad_salinity))
        return FlagPolicy(base, bad_salinity, self.reset_flags, tuple(map(parse_mark, marks)))

    @cached_property
    def own_comment(self) -> str:
        """--comment in ASCII."""
        return _operator_text("comment", self.comment)

    @cached_property
    def institution_code(self) -> str | None:
        """--institution as the history holds it."""
        code = self.institution
        if code is not None and not re.fullmatch(r"[A-Za-z0-9]{1,4}", code):
            message = f"--institution is a code of up to 4 letters, such as IF, not {code!r}"
            raise UsageError(message)
        return code and code.upper()

    @cached_property
    def signature(self) -> str | None:
        """The operator as a file names one: "<ORCID URL> | Name, Affiliation"."""
        name = _operator_text("operator", self.operator)
        affiliation = _operator_text("affiliation", self.affiliation)
        if not name:
            if affiliation or self.orcid:
                raise UsageError("--affiliation and --orcid need --operator")
            return None
        if "|" in name + affiliation:
            raise UsageError("--operator and --affiliation cannot hold |, which parts the fields")
        link = f"https://orcid.org/{_checked_orcid(self.orcid)} " if self.orcid else ""
        return f"{link}| {', '.join(filter(None, (name, affiliation)))}"


def salinity_setting(given: PathLike | None) -> PathLike | None:
    """--substitute-salinity as OWN, OFF or a file that is there. Raises UsageError."""
    if isinstance(given, str) and given.lower() in (OWN, OFF):
        return given.lower()
    if given is not None and not os.path.isfile(given):
        raise UsageError(f"--substitute-salinity is own, off or a table, and {given} is no file")
    return given


def _require_choice(option: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise UsageError(f"--{option} is one of {', '.join(choices)}, not {value!r}")


def _date(option: str, value: str | datetime | None) -> float | None:
    if isinstance(value, datetime):
        value = value.replace(tzinfo=value.tzinfo or UTC).astimezone(UTC).isoformat()
    try:
        return None if value is None else to_juld(parse_date(str(value)))
    except ValueError as error:
        raise UsageError(f"--{option}: {error}") from None


def _operator_text(option: str, text: str | None) -> str:
    plain, lossy = to_ascii(text or "")
    if lossy:
        raise UsageError(f"--{option}: Argo files hold ASCII; write {text!r} in Latin letters")
    if len(plain) > TEXT_LIMIT:
        raise UsageError(f"--{option} is longer than Argo's {TEXT_LIMIT} characters; shorten it")
    return plain


def _checked_orcid(text: str) -> str:
    """An ORCID iD in its usual form, if its check digit (ISO 7064 MOD 11-2) is right."""
    digits = re.sub(r"^(HTTPS?://)?(WWW\.)?ORCID\.ORG/|[-\s/]", "", text.strip().upper())
    if not re.fullmatch(r"[0-9]{15}[0-9X]", digits):
        raise UsageError(f"--orcid {text!r} is not four groups of four digits")
    total = 0
    for digit in digits[:-1]:
        total = (total + int(digit)) * 2
    if "0123456789X"[(12 - total) % 11] != digits[-1]:
        raise UsageError(f"--orcid {text} fails its checksum; look for a mistyped digit")
    return "-".join(digits[at : at + 4] for at in range(0, 16, 4))
