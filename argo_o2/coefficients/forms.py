"""Recognise a written equation as one of the forms that we compute.

Writers differ in spacing, brackets, names and the order of clauses. So the text is parsed as
arithmetic, worked out at a few points, and accepted only if it gives the same numbers as a form.
"""

import ast
import itertools
import math
import operator
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np

from argo_o2.adjustment.equation import COEFFICIENT_FIELDS, Equation

GAIN_NAMES = ("G", "GAIN", "C", "G_INIT")
_OPERATORS: dict[type[ast.AST], Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_SYNONYMS = (
    (r"\s+", ""),
    (r"DOXY_?[234](?![0-9])", "DOXY"),
    (r"PPOX_DOXY", "PPOX"),
    (r"_ADJ\b", "_ADJUSTED"),
    (r"\^", "**"),
    (r"\bJULD_PROF\b", "PROFILE_DATE_JULD"),
    (r"\bJULD_INIT\b", "LAUNCH_DATE_JULD"),
    (r"\b(PRES|TEMP)_ADJUSTED\b", r"\1"),
)
# Values with no relation to each other, so that different formulas cannot agree by accident.
_PROBE = Equation(1.0731, 0.713, -0.00117, 2.39, 21001.3, drift2=0.0893, do_cor_pres=0.0137)
_POINTS = (  # DOXY, µmol/kg per mbar, date, temperature, pressure
    (211.7, 1.193, 22345.6, 17.31, 1234.5),
    (43.1, 0.877, 24987.1, 3.77, 321.9),
)


class UnknownEquation(ValueError):
    """The text is not a form that we compute."""


@lru_cache(maxsize=256)
def recognise(text: str, used: frozenset[str]) -> Equation:
    """The form of an equation, as an Equation whose coefficients are yet to be set.

    `used` names the fields of Equation that are not zero. Raises UnknownEquation.
    """
    clauses = _clauses(text)
    names = _names(clauses)
    stated = {field for name, field in COEFFICIENT_FIELDS.items() if name in names} | {"slope"}
    stated |= {"drift"} if "G_DRIFT" in names else set()
    if absent := sorted(used - stated):
        raise UnknownEquation(f"{absent[0].upper()} is not 0, but the equation has no such term")
    # DM_FILLER alone writes a bare PPOX_ADJUSTED, with no step to or from DOXY.
    if "incline_t" in used and "DOXY" not in text.upper():
        raise UnknownEquation("DM_FILLER applies INCLINE_T in another way than it records it")
    # A form with terms of its own is still one of ours where those terms are zero.
    for active, after, optode in itertools.product((stated, used), (False, True), (False, True)):
        zeros = {field: 0.0 for field in COEFFICIENT_FIELDS.values() if field not in active}
        probe = replace(_PROBE, **zeros, offset_after_gain=after, optode_pressure=optode)  # type: ignore[arg-type]
        if all(_agrees(clauses, probe, *point) for point in _POINTS):
            return Equation(
                1.0,
                offset_after_gain=after,
                optode_pressure=optode,
                optode_temperature="TEMP_DOXY" in names,
            )
    raise _unknown(text)


def differs_from_first_form(text: str, used: Collection[str]) -> bool:
    """Whether a text is arithmetic on known names, and gives other numbers than the first form.

    A term that it does not name, or that is not `used`, is left out of both.
    """
    try:
        clauses = _clauses(text.replace("365.25", "365"))
    except UnknownEquation:
        return False
    named = {field for name, field in COEFFICIENT_FIELDS.items() if name in _names(clauses)}
    zeros = set(COEFFICIENT_FIELDS.values()) - named.intersection(used) - {"slope"}
    probe = replace(_PROBE, **dict.fromkeys(zeros, 0.0))  # type: ignore[arg-type]
    return _agrees(clauses, probe, *_POINTS[0]) is False


def _names(clauses: dict[str, ast.expr]) -> set[str]:
    return {n.id for tree in clauses.values() for n in ast.walk(tree) if isinstance(n, ast.Name)}


def _unknown(text: str) -> UnknownEquation:
    return UnknownEquation(f"the equation is not a known form: {text[:300]!r}")


def _clauses(text: str) -> dict[str, ast.expr]:
    """Each name's definition. Nothing in it is ever run."""
    plain = re.sub(r" (WITH|WHERE|AND) ", ";", " ".join(text.upper().split()))
    plain = re.sub(r"(?<=[\w)])\s+(?=[A-Z_0-9]+\s*=)", ";", plain)
    for pattern, synonym in _SYNONYMS:
        plain = re.sub(pattern, synonym, plain)
    clauses: dict[str, ast.expr] = {}
    for clause in filter(None, re.split(r"[;,]", plain)):
        if len(clause) > 500 or not re.fullmatch(r"\w+=[-+*/().\w]+", clause, re.ASCII):
            raise _unknown(text)
        name, _, right = clause.partition("=")
        try:
            if re.search(r"(?<![\w.])[\d.]+[A-DF-Z_]|[\d)]\(", right):
                raise SyntaxError("no operator between two terms")
            tree = ast.parse(right, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise _unknown(text) from None
        if ast.dump(clauses.setdefault(name, tree)) != ast.dump(tree):
            raise UnknownEquation(f"the equation defines {name} in two ways")
    if not {"DOXY_ADJUSTED", "PPOX_ADJUSTED"} & set(clauses):
        raise _unknown(text)
    return clauses


def _agrees(
    clauses: dict[str, ast.expr],
    probe: Equation,
    doxy: float,
    per_mbar: float,
    juld: float,
    temp: float,
    pres: float,
) -> bool | None:
    """None if the clauses cannot be worked out."""
    given = {name: getattr(probe, field) for name, field in COEFFICIENT_FIELDS.items()}
    given |= dict.fromkeys(GAIN_NAMES, probe.slope) | {"G_DRIFT": probe.slope * probe.drift / 100}
    given |= {"DOXY": doxy, "PPOX": doxy / per_mbar, "TEMP": temp, "TEMP_DOXY": temp, "PRES": pres}
    given |= {"PROFILE_DATE_JULD": juld, "LAUNCH_DATE_JULD": probe.launch_juld}
    values: dict[str, float] = {}

    def value_of(name: str) -> float:
        if name not in values:
            values[name] = math.nan  # a definition that uses itself agrees with nothing
            values[name] = work_out(clauses[name], name) if name in clauses else given[name]
        return values[name]

    def work_out(node: ast.expr, defining: str) -> float:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                return float(number)
            case ast.Name(id=name):
                return value_of(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -work_out(operand, defining)
            case ast.BinOp(left=left, op=op, right=right):
                return _OPERATORS[type(op)](work_out(left, defining), work_out(right, defining))
            case ast.Call(func=ast.Name(id="F"), args=[argument], keywords=[]):
                inner = work_out(argument, defining)
                return inner / per_mbar if defining.startswith("PPOX") else inner * per_mbar
        raise KeyError(node)

    try:
        if "DOXY_ADJUSTED" in clauses:
            written = value_of("DOXY_ADJUSTED")
        else:
            written = value_of("PPOX_ADJUSTED") * per_mbar
    except (KeyError, ArithmeticError, ValueError, RecursionError):
        return None
    water = np.array(temp), np.array(pres)
    scale = per_mbar * probe.pressure_response(*water)
    ours = probe.apply(np.array(doxy) / scale, juld, *water) * scale
    # A clause that the result does not use may be a step that we would leave out.
    return set(clauses) <= set(values) and math.isclose(written, float(ours), rel_tol=1e-11)
