"""An optode's factory calibration, from the free text of a meta file.

The text of an equation is never evaluated. It is only searched for a few hints.
"""

import functools
import math
import re
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum

from argo_o2.argo.meta import CalibrationRow
from argo_o2.errors import FileError

AANDERAA_4330, SBE63 = "AANDERAA_OPTODE_4330", "SBE63_OPTODE"


class Form(Enum):
    """The equations that real files confirm."""

    STERN_VOLMER = "Stern-Volmer"
    POLYNOMIAL = "polynomial"
    SBE63 = "SBE63"


def numbered(stem: str, count: int) -> tuple[str, ...]:
    """Names such as c0, c1 and c2."""
    return tuple(f"{stem}{at}" for at in range(count))


# The coefficients that differ from sensor to sensor, and so have no default.
NEEDED = {
    Form.STERN_VOLMER: numbered("c", 7),
    Form.POLYNOMIAL: numbered("c", 28) + numbered("m", 28) + numbered("n", 28),
    Form.SBE63: numbered("A", 3) + numbered("B", 2) + numbered("C", 3),
}
_DIGITS = 6
THERMISTOR = numbered("TA", 4)
# Names of more than one letter mean the same in any case.
_WORDS = {
    name.lower(): name
    for name in (
        *numbered("PhaseCoef", 4),
        *numbered("ConcCoef", 2),
        *numbered("Pcoef", 4),
        *numbered("SolB", 4),
        *("SolC0", "Sref", "Spreset"),
    )
}
_PAIR = re.compile(r"(?<![\w#])([A-Za-z]\w*)\s*=\s*(?![A-Za-z]\w*\s*=)([^\s,;]*(?:,\d[^\s,;]*)?)")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_NO_VALUE = re.compile(r"[A-Za-z].*|\D*")  # such as "not available", "n/a" or D0=D0
_IN_USE = re.compile(r"[ABCDcmn]\d+|E|TA\d|" + "|".join(_WORDS.values()))


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a meta file states of one optode."""

    form: Form
    stated: dict[str, float]  # under the cookbook's names
    rounding: float  # half the last decimal, if all the sensor's coefficients are cut to a few
    last_digits: dict[str, float]  # half the sixth digit of each, if a polynomial has no more
    thermistor: tuple[float, ...] | None  # an SBE63's TA0 to TA3, if they are usable
    foil_at_ctd_temp: bool
    vapour_term: bool
    exponential_pcorr: bool
    names_pcoef1: bool


@functools.lru_cache(maxsize=16)
def read_calibration(rows: tuple[CalibrationRow, ...], parameter: str) -> Calibration:
    """The calibration of an oxygen parameter. Raises FileError, which says why there is none."""
    if parameter not in (row.parameter for row in rows):
        raise FileError(f"the meta file gives no coefficients for {parameter}")
    models = {model for row in rows if row.parameter == parameter for model in row.models}
    if not models:
        raise FileError(f"the meta file names no optode for {parameter}")
    known = sorted({model.upper() for model in models} & {AANDERAA_4330, SBE63})
    if not known:
        raise FileError(
            f"the sensor is {' or '.join(sorted(models))}, and only {AANDERAA_4330} and {SBE63} "
            "can be recomputed"
        )
    found, refusals = [], []
    for model in known:  # two optodes may stand under one name, and their coefficients then decide
        try:
            found.append(_of_model(rows, model, parameter))
        except FileError as error:
            refusals.append(error)
    if len(found) > 1:
        raise FileError(f"the meta file gives the coefficients of two sensors for {parameter}")
    if not found:
        raise refusals[0]
    return found[0]


def read_pairs(text: str, sbe63: bool = False) -> dict[str, str]:
    """The numbers in a row as they are written, by the cookbook's names. Raises FileError."""
    pairs: dict[str, str] = {}
    for written, value in _PAIR.findall(text):
        name = _WORDS.get(written.lower(), written.upper() if sbe63 else written)
        name = re.sub(r"^T(\d)$", r"TA\1", name) if sbe63 else name
        value = value.rstrip(".)]")
        if not _IN_USE.fullmatch(name) or _NO_VALUE.fullmatch(value):
            continue
        # A default must never stand in for a number that is there but cannot be read.
        if not _NUMBER.fullmatch(value) or not math.isfinite(float(value)):
            raise FileError(f"the meta file gives {written} as {value[:20]!r}, which is no number")
        if float(pairs.setdefault(name, value)) != float(value):
            raise FileError(f"the meta file gives {written} as both {pairs[name]} and {value}")
    # c00 also starts the matrix of an Aanderaa 3830, which goes on to c10.
    if "c0" not in pairs and "c10" not in pairs:
        pairs = {re.sub(r"^c0(\d)$", r"c\1", name): value for name, value in pairs.items()}
    return pairs


def _of_model(rows: tuple[CalibrationRow, ...], model: str, parameter: str) -> Calibration:
    own = [row for row in rows if row.parameter == parameter]
    pairs = read_pairs("; ".join(row.coefficients for row in own), model == SBE63)
    form = Form.POLYNOMIAL if "m0" in pairs and "n0" in pairs else Form.STERN_VOLMER
    form = Form.SBE63 if model == SBE63 else form
    missing = [name for name in NEEDED[form] if name not in pairs]
    if len(missing) == len(NEEDED[form]):
        how = " under their usual names" if sum(r.coefficients.count("=") for r in own) > 6 else ""
        raise FileError(f"the meta file gives no coefficients for {parameter}{how}")
    if missing:
        some = ", ".join(missing[:6]) + (" and more" if missing[6:] else "")
        raise FileError(f"the meta file's coefficients for {parameter} lack {some}")
    if form is Form.STERN_VOLMER and ("c7" in pairs or "c10" in pairs):
        raise FileError("the meta file gives a polynomial's coefficients without their m and n")
    rounding = _rounding([pairs[name] for name in NEEDED[form] if name[0] not in "mn"])
    if rounding and form is Form.POLYNOMIAL:
        raise FileError("the meta file's coefficients are rounded too far for a polynomial")
    equation = _equation(rows, own)
    foil = re.search(r"ksv=[^;]*|deltap=[^+;]*", equation)
    return Calibration(
        form,
        {name: float(value) for name, value in pairs.items()},
        rounding,
        _last_digits(pairs) if form is Form.POLYNOMIAL else {},
        _thermistor(rows, parameter) if form is Form.SBE63 else None,
        foil_at_ctd_temp=form is not Form.SBE63 and bool(foil and re.search(r"\btemp\b", foil[0])),
        vapour_term="ph2o" in equation or "=" not in equation,
        exponential_pcorr=form is Form.SBE63 and bool(re.search(r"exp[(\[]e\.?\*p", equation)),
        names_pcoef1="pcoef1" in equation,
    )


def _equation(rows: tuple[CalibrationRow, ...], own: list[CalibrationRow]) -> str:
    """In lower case and without blanks. One that stops before the density runs on below."""
    text = ";".join(row.equation for row in own).lower()
    if "=" in text and not re.search("rho|dens", text):
        below = "".join(row.equation for row in rows[rows.index(own[-1]) + 1 :]).lower()
        if end := re.search("rho|dens", below):
            text += below[: end.end()]
    return re.sub(r"\s", "", text)


def _rounding(numbers: list[str]) -> float:
    """Half the last decimal of numbers that are all written to the same few, and else 0.

    One short number among long ones is no sign of rounding: it has only lost its trailing zeros.
    """
    decimals = {len(number.partition(".")[2]) for number in numbers}
    if len(decimals) > 1 or max(decimals) > 6 or "e" in "".join(numbers).lower():
        return 0.0
    return 0.5 * 0.1 ** max(decimals)


def _last_digits(pairs: dict[str, str]) -> dict[str, float]:
    """Coriolis writes a foil's coefficients with six digits, and computes with seven."""
    numbers = {name: Decimal(pairs[name]) for name in numbered("c", 28) if float(pairs[name])}
    if any(len(number.normalize().as_tuple().digits) > _DIGITS for number in numbers.values()):
        return {}
    return {name: 5 * 10.0 ** (number.adjusted() - _DIGITS) for name, number in numbers.items()}


def _thermistor(rows: tuple[CalibrationRow, ...], parameter: str) -> tuple[float, ...] | None:
    texts = [row.coefficients for row in rows if row.parameter in (parameter, f"TEMP_{parameter}")]
    try:
        pairs = read_pairs("; ".join(texts), sbe63=True)
    except FileError:
        return None
    numbers = [pairs[name] for name in THERMISTOR if name in pairs]
    usable = len(numbers) == len(THERMISTOR) and not _rounding(numbers)
    return tuple(map(float, numbers)) if usable else None
