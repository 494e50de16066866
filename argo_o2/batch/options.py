"""What an operator asks of `adjust`, checked before any file is touched."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from argo_o2.adjustment.dates import to_juld
from argo_o2.adjustment.equation import TEXT_LIMIT, Equation
from argo_o2.adjustment.profile import FlagPolicy
from argo_o2.adjustment.selection import parse_cycles, parse_mark
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.argo.editing import Bookkeeping
from argo_o2.argo.finding import PathLike
from argo_o2.argo.names import OXYGEN_PARAMETERS
from argo_o2.coefficients.source import Entry, Source, parse_error
from argo_o2.errors import UsageError
from argo_o2.text.dates import parse_date
from argo_o2.text.encoding import to_ascii


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `argo-o2 adjust`, under the same names."""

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
    mode: str = "D"
    temperature: str | None = None
    optode_pressure: bool = False
    error: str | float | None = None
    error_growth: float | None = None
    error_since: str | datetime | None = None
    qc: int = 1
    bad_salinity: int = 3
    flag: Sequence[str] = ()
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
    dry_run: bool = False
    jobs: int | None = None


class Request:
    """Options in the form that a run uses. Raises UsageError."""

    def __init__(self, options: Options) -> None:
        self.options = options
        _require_choice("mode", options.mode.upper(), ("D", "A"))
        _require_choice("parameter", options.parameter.upper(), OXYGEN_PARAMETERS)
        _require_choice("temperature", options.temperature or "ctd", ("ctd", "optode"))
        _require_choice("qc", str(options.qc), ("1", "2", "3"))
        _require_choice("bad-salinity", str(options.bad_salinity), ("3", "4"))
        self.output = Path(options.output)
        if self.output.exists() and not self.output.is_dir():
            raise UsageError(f"--output {self.output} is not a directory")
        self.cycles = parse_cycles(None if options.cycles is None else str(options.cycles))
        self.launch_juld = _date("launch-date", options.launch_date)
        self.typed_source = _typed_source(options)
        self.error = _error(options.error)
        self.growth = _growth(options)
        self.comment = _operator_text("comment", options.comment)
        marks = [options.flag] if isinstance(options.flag, str) else options.flag
        self.policy = FlagPolicy(
            ord(str(options.qc)),
            ord(str(options.bad_salinity)),
            options.reset_flags,
            tuple(map(parse_mark, marks)),
        )
        self.bookkeeping = Bookkeeping(
            options.parameter.upper(),
            options.mode.upper(),
            _institution(options.institution),
            _operator(options),
            options.replace_calibration,
            options.reflag_raw,
        )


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


def _typed_source(options: Options) -> Source | None:
    numbers = (options.slope, options.drift, options.incline_t, options.offset)
    if all(number is None for number in numbers):
        return None
    if options.coefficients is not None:
        raise UsageError("give either -c, or --slope and the other coefficients, not both")
    if options.slope is None:
        raise UsageError("--drift, --incline-t and --offset need --slope")
    if options.fit is not None:
        raise UsageError("--fit chooses from a summary file, and cannot go with --slope")
    slope, drift, incline_t, offset = values = [float(number or 0) for number in numbers]
    if not all(map(math.isfinite, values)):
        raise UsageError("coefficients must be finite numbers, not NaN or infinity")
    return Source("the command line", "flags", (Entry(Equation(slope, drift, incline_t, offset)),))


def _error(value: str | float | None) -> Uncertainty | None:
    try:
        return None if value is None else parse_error(str(value))
    except ValueError as error:
        raise UsageError(f"--error is mbar, such as 10, or a share, such as 3%: {error}") from None


def _growth(options: Options) -> tuple[float, float] | None:
    rate, since = options.error_growth, _date("error-since", options.error_since)
    if rate is None and since is None:
        return None
    if rate is None or since is None:
        raise UsageError("--error-growth and --error-since go together")
    if not 0 <= rate < math.inf:
        raise UsageError(f"--error-growth is mbar per year from 0 up, not {rate}")
    return rate, since


def _operator_text(option: str, text: str | None) -> str:
    plain, lossy = to_ascii(text or "")
    if lossy:
        raise UsageError(f"--{option}: Argo files hold ASCII; write {text!r} in Latin letters")
    if len(plain) > TEXT_LIMIT:
        raise UsageError(f"--{option} is longer than Argo's {TEXT_LIMIT} characters; shorten it")
    return plain


def _institution(code: str | None) -> str | None:
    if code is not None and not re.fullmatch(r"[A-Za-z0-9]{1,4}", code):
        raise UsageError(f"--institution is a code of up to 4 letters, such as IF, not {code!r}")
    return code and code.upper()


def _operator(options: Options) -> str | None:
    name = _operator_text("operator", options.operator)
    affiliation = _operator_text("affiliation", options.affiliation)
    if not name:
        if affiliation or options.orcid:
            raise UsageError("--affiliation and --orcid need --operator")
        return None
    if "|" in name + affiliation:
        raise UsageError("--operator and --affiliation cannot hold |, which separates the fields")
    link = f"https://orcid.org/{checked_orcid(options.orcid)} " if options.orcid else ""
    return f"{link}| {', '.join(filter(None, (name, affiliation)))}"


def checked_orcid(text: str) -> str:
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
