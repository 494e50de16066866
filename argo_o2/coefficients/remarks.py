"""Hold the forms among a file's comments against its coefficients."""

import re
from collections.abc import Collection, Iterable, Sequence

from argo_o2.coefficients.forms import differs_from_first_form
from argo_o2.coefficients.source import Entry
from argo_o2.errors import CoefficientError
from argo_o2.text.comments import PER_YEAR, Comment, Unit, require_units

MBAR = Unit("mbar", "mbar|hpa")
PERCENT_PER_YEAR = Unit("% per year", f"percent({PER_YEAR})?")
GAIN_PER_YEAR = Unit("gain per year", f"(1|gain){PER_YEAR}")  # as SAGE-O2 and MBARI have it
TERMS = ("drift", "incline_t", "offset", "do_cor_pres")
_EQUATION = re.compile(r"(equation\W{1,3})?(?P<text>(PPOX|DOXY)\w{0,20} ?=.*)", re.IGNORECASE)


def terms_in_force(entries: Iterable[Entry]) -> frozenset[str]:
    """The terms beside the slope that are not 0 throughout."""
    return frozenset(term for one in entries for term in TERMS if getattr(one.equation, term))


def require_agreement(
    name: str, comments: Sequence[Comment], terms: Collection[str], drift: Unit = PERCENT_PER_YEAR
) -> None:
    """Refuse a unit or an equation that would give these terms another meaning."""
    error = MBAR._replace(name="mbar, or write % in each cell")
    units = {"drift": drift, "offset": MBAR, "error": error}
    require_units(name, comments, {term: units[term] for term in units if term in terms})
    for comment in comments:
        stated = _EQUATION.fullmatch(comment.text)
        if stated and differs_from_first_form(stated["text"], terms):
            raise CoefficientError(
                f"{name}, line {comment.line}: {stated['text']!r} is not how these coefficients "
                "would be applied; convert them to (SLOPE*(1+DRIFT/100*years)+INCLINE_T*TEMP)*"
                "(PPOX_DOXY+OFFSET), or give them in a summary that states a known equation"
            )


def require_every_cycle(name: str, headings: Iterable[Comment]) -> None:
    """Refuse a heading such as "cycles 1-6", in a file whose numbers reach every cycle."""
    for heading in headings:
        if heading.limits_cycles:
            raise CoefficientError(
                f"{name}, line {heading.line}: {heading.text!r} limits coefficients that would "
                "reach every cycle; write a table with first_cycle and last_cycle, or start the "
                "line with '% note:'"
            )
