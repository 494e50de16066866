"""The calibration records of Argo files, in each data centre's way of writing them."""

import functools
import itertools
import re
from dataclasses import replace

from argo_o2.adjustment import substitute
from argo_o2.adjustment.equation import WITHOUT_LAG
from argo_o2.adjustment.lag import WINDOW, Lag, parse_lag
from argo_o2.argo.bfile import BFile
from argo_o2.coefficients.terms import Written, build_equation
from argo_o2.text.encoding import tidy
from argo_o2.text.numbers import is_number, parse_number

_LAG_CLAUSE = re.compile(rf"={re.escape(WITHOUT_LAG)}; ?P=")
_LAG_TERMS = re.compile(rf", TAU=(?P<tau>[^,]+), DT={WINDOW:g}(?:, ASCENT_RATE=(?P<rate>0\.\d+))?$")
_BEST_SALINITY = re.compile(r"; S=best PSAL, or SUBSTITUTE\(PRES\) where [^;=]*$")
_DEVIATION = re.compile(r"\b\w+\s+standard\s+deviation\s*=\s*[^\s,;]+", re.IGNORECASE)
_PRESSURE_COEFFICIENT = re.compile(r"\bcoef_press?\b", re.IGNORECASE)
_REPLACES_COEF3 = "DOXY/(1+(PCOEF2*TEMP+COEF3)*PRES/1000)*(1+(PCOEF2*TEMP+DO_COR_PRES)*PRES/1000)"
# µmol/kg. CSIRO goes to saturation and back with slightly different water.
_SATURATION_TOLERANCE = 0.05
# Words that follow a plain gain, as long as they do no arithmetic.
_GAIN_AND_PROSE = re.compile(
    r"(DOXY\w*_ADJUSTED\s*=\s*(?:DOXY\w*\s*\*\s*G|G\s*\*\s*DOXY\w*))[\s,;.(]+"
    r"(?!.*\b(?:plus|minus|times|offset|drift)\b)(?:[a-z][^=*+^]*)?",
    re.IGNORECASE,
)


def newest_equation(b: BFile, profile: int, parameter: str) -> Written | None:
    """What a profile's newest record computes, or None if it has no numbers. Raises ValueError."""
    records = [record for _, record in itertools.islice(b.records(profile, parameter), 2)]
    if not records or not records[0].has_numbers:
        return None
    equation, coefficients = records[0][:2]
    # LOCODOX puts its pressure term in the slot before, and calls the coefficient C there.
    if records[1:] and re.search(r"\bDOXY1\b(?!\s*=)", equation) and not _defines_doxy1(equation):
        step, its_terms = (re.sub(r"\bC\b", "DO_COR_PRES", text) for text in records[1][:2])
        if _defines_doxy1(step):
            equation, coefficients = f"{step}; {equation}", f"{its_terms}, {coefficients}"
    return read_record(equation, coefficients)


def _defines_doxy1(equation: str) -> bool:
    return bool(re.search(r"\bDOXY1\s*=", equation))


@functools.lru_cache(64)  # a float's files mostly share one record
def read_record(equation_text: str, coefficient_text: str) -> Written:
    """The equation of one record. Raises ValueError."""
    equation, coefficients = tidy(equation_text).strip(), _DEVIATION.sub("", tidy(coefficient_text))
    if term := substitute.TERM.search(coefficients):
        return _with_substitute(equation, coefficients[: term.start()], term)
    if _LAG_CLAUSE.search(equation):
        return _with_lag(equation, coefficients)
    if plain := _GAIN_AND_PROSE.fullmatch(equation):
        equation = plain[1]
    if is_number(bare := coefficients.strip(" ,;")) and re.search(r"\bG\b", equation):
        coefficients = f"G={bare}"
    head, *parts = re.split(r"\b([A-Za-z]\w*)\s*=", coefficients)
    if head.strip(" ,;"):
        raise ValueError(f"the coefficients are not NAME=number: {coefficient_text!r}")
    if equation.lower() in ("", "none"):
        raise ValueError("the record states no equation")
    terms = [(n.upper(), v.strip(" ,;")) for n, v in zip(parts[::2], parts[1::2], strict=True)]
    if {"A"} <= {name for name, _ in terms} <= {"A", "B"}:
        return _csiro(equation, terms)
    if _PRESSURE_COEFFICIENT.search(f"{equation} {coefficients}"):
        return _locodox_python(equation, terms)
    return build_equation(terms, equation)


def _with_substitute(equation: str, coefficients: str, term: re.Match[str]) -> Written:
    plain, ways = re.subn(r",(S|PSAL)\)", ")", _BEST_SALINITY.sub("", equation))
    if ways != 2:
        raise ValueError("the equation does not say how SUBSTITUTE is used")
    written, stated = read_record(plain, coefficients), substitute.Substitute.parse(term)
    return replace(written, equation=replace(written.equation, substitute=stated))


def _with_lag(equation: str, coefficients: str) -> Written:
    if not (terms := _LAG_TERMS.search(coefficients)):
        raise ValueError(f"the response time's coefficients are not known ones: {coefficients!r}")
    lag = replace(
        parse_lag(terms["tau"]), ascent_rate=float(terms["rate"]) if terms["rate"] else None
    )
    written = read_record(_LAG_CLAUSE.sub("=", equation), coefficients[: terms.start()])
    return replace(written, equation=replace(written.equation, lag=lag))


def intended_lag(comment: str) -> Lag | None:
    """The correction that a comment says could not be made to its profile."""
    found = re.search(r"response time (?:of (\S+) s|from TEMP and speed) not corrected", comment)
    return parse_lag(found[1] or "auto") if found else None


def _csiro(equation: str, terms: list[tuple[str, str]]) -> Written:
    """A*PSAT+B. Saturation is proportional to partial pressure, so with no B that is a gain."""
    if any(parse_number(text) for name, text in terms if name == "B"):
        raise ValueError("B is not 0, and an offset in saturation is not a form that we compute")
    if "B" in dict(terms):
        equation = re.sub(r"\bB\b", "0", equation)
    equation = re.sub(r"\bA\b", "G", re.sub(r"\bPSAT", "PPOX", equation))
    written = build_equation([("G", text) for name, text in terms if name == "A"], equation)
    return replace(written, tolerance=_SATURATION_TOLERANCE)


def _locodox_python(equation: str, terms: list[tuple[str, str]]) -> Written:
    """Its DOXY2 is a step and no second optode, and its COEF_PRES has had two meanings."""
    equation = _PRESSURE_COEFFICIENT.sub("DO_COR_PRES", re.sub(r"\bDOXY2\b", "DOXY1", equation))
    terms = [(_PRESSURE_COEFFICIENT.sub("DO_COR_PRES", name), text) for name, text in terms]
    if _REPLACES_COEF3 in (packed := re.sub(r"\s+", "", equation).upper()):
        values = [parse_number(text) for name, text in terms if name == "DO_COR_PRES"]
        if not values or any(values):
            raise ValueError(
                "this COEF_PRES of locodox_python replaces the sensor's own pressure coefficient, "
                "which the record does not give; only a COEF_PRES of 0 can be read"
            )
        equation = packed.replace(_REPLACES_COEF3, "DOXY")
    return build_equation(terms, equation)
