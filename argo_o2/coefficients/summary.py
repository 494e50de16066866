"""Bittig's in-air summary, and any text of NAME=value coefficients.

No original summary is public, so nothing here relies on a layout. Numbers go under a binflag only
where the text leaves no other reading.
"""

import itertools
import re
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

from argo_o2.argo.names import WMO_PATTERN, floats_named
from argo_o2.coefficients.own_fits import require_fitted_optode
from argo_o2.coefficients.remarks import (
    GAIN_PER_YEAR,
    PERCENT_PER_YEAR,
    require_agreement,
    require_every_cycle,
    terms_in_force,
)
from argo_o2.coefficients.source import Entry, Source
from argo_o2.coefficients.summary_fields import (
    AICC,
    COMMENT,
    EQUATION,
    FIT,
    GROUNDS,
    LAST_PROFILE,
    RECOMMENDED,
    WMO,
    KeyValue,
    Unclear,
    read_fields,
)
from argo_o2.coefficients.term_names import term_named
from argo_o2.coefficients.terms import LAUNCH, MEANINGS, build_equation, term_value
from argo_o2.errors import CoefficientError
from argo_o2.messages import warning
from argo_o2.text.comments import NAMED_FLOAT, Comment, headed_float, quotes, require_optode
from argo_o2.text.dates import parse_date
from argo_o2.text.encoding import tidy
from argo_o2.text.juld import to_juld
from argo_o2.text.numbers import is_number, parse_number, parse_whole

_OF_THE_FILE = (AICC, COMMENT, EQUATION, GROUNDS, LAST_PROFILE, RECOMMENDED, WMO)
_KEY_AND_NUMBER = re.compile(
    r"""(?:^|[,;{] ?)["']?([^\W\d][\w -]{0,40}?)(?: ?[(\[][^)\]]{0,30}[)\]])?["']? ?[:=, ] ?"""
    r"([-+]?[\d.][\d.,e+-]{0,30})(?: ?[^\s\d,;]{1,8})?(?=$|[,;}])"
)
Fit = list[KeyValue]


def read_summary(lines: list[str], name: str, parameter: str = "DOXY") -> Source:
    """Every fit of a summary, and its recommendation."""
    try:
        return _source([tidy(line) for line in lines], name, parameter)
    except Unclear as error:
        raise CoefficientError(f"{name}, {error}") from None


def _source(lines: list[str], name: str, parameter: str) -> Source:
    fields, unread = read_fields(lines)

    def having(key: str) -> list[KeyValue]:
        return [field for field in fields if field.key == key]

    if not any(map(_is_slope, fields)):
        raise CoefficientError(f"{name} has no SLOPE, and is no table or SAGE-O2 list")
    wmo = _only(having(WMO), lambda text: text.rstrip(".:)]"), "floats")
    if wmo is not None and not re.fullmatch(WMO_PATTERN, wmo):
        raise Unclear(having(WMO)[0].line, f"{wmo!r} is not a WMO number")
    named = floats_named(Path(name).name)
    wmo = headed_float(name, unread, {wmo} if wmo else named) or wmo
    if not (wmo or named):
        mentioned = re.search(rf"(?i)\b{NAMED_FLOAT}\b", "\n".join(one.text for one in unread))
        wmo = mentioned[1] if mentioned else None
    require_fitted_optode(lines, name, parameter)
    require_optode(name, unread, len(lines), parameter)
    require_every_cycle(name, unread)
    launches = [field for field in fields if MEANINGS.get(field.key) == LAUNCH]
    shared = launches[:1] if len(set(map(_date_of, launches))) == 1 else []
    decisive = [f for f in fields if f.key not in _OF_THE_FILE and not (shared and f in launches)]
    fits = _group(decisive)
    _require_complete(fits, fields[-1])
    equation = "; ".join(dict.fromkeys(field.text for field in having(EQUATION)))
    comments = _share_out(having(COMMENT), fits)
    scores = _share_out([f for f in having(AICC) if not f.in_prose] or having(AICC), fits)
    entries: dict[int | None, Entry] = {}
    for fit, comment, score in zip(fits, comments, scores, strict=True):
        entry = _entry(fit, shared, equation, wmo, comment, score)
        if entries.setdefault(entry.fit, entry).equation != entry.equation:
            raise Unclear(fit[0].line, f"binflag {entry.fit} is given twice, with different values")
    advice = _only(having(RECOMMENDED), str, "recommendations")
    _refuse_lost_terms(unread, fields)
    recorded = [Comment.read(field.line, field.text) for field in having(COMMENT)]
    drift = GAIN_PER_YEAR if having("G_DRIFT") else PERCENT_PER_YEAR
    require_agreement(name, unread + recorded, terms_in_force(entries.values()), drift)
    messages = quotes(unread, {*named, str(wmo)}, parameter)
    last_profile = None
    for field in having(LAST_PROFILE):
        try:
            last_profile = to_juld(parse_date(field.text))
        except ValueError as error:
            messages.append(warning("date-unreadable", f"line {field.line}: {error}"))
    grounds = having(GROUNDS)[0].text if advice else ""
    return Source(
        name,
        "summary",
        tuple(sorted(entries.values(), key=lambda entry: entry.fit or 0)),
        None if advice is None else int(advice),
        grounds,
        last_profile,
        tuple(messages),
    )


def _refuse_lost_terms(unread: list[Comment], fields: list[KeyValue]) -> None:
    """A key and its number must not be a term that the summary lacks, under another name."""
    given = {MEANINGS.get(field.key, "").removeprefix("gain_") for field in fields}
    for comment in unread:
        for key, number in _KEY_AND_NUMBER.findall(comment.text):
            term = term_named(key)
            if term and term not in given and re.match(r"[-+0.,]*[1-9]", number):
                cause = f"cannot tell whether {key!r} is {term.upper()}; if so, call it that"
                raise Unclear(comment.line, cause)


def _date_of(field: KeyValue) -> float:
    try:
        return term_value(field.key, field.text)
    except ValueError as error:
        raise Unclear(field.line, str(error)) from None


def _require_complete(fits: list[Fit], final: KeyValue) -> None:
    """A text that ends in a fit with fewer coefficients than all the others was cut short."""
    *others, last = [{field.key for field in fit} for fit in fits]
    lacking = set.intersection(*others) - last if others else set()
    if lacking and final.line == fits[-1][-1].line:
        raise Unclear(final.line, f"the last fit has no {min(lacking)}; is the file cut short?")


def _only(fields: list[KeyValue], value: Callable[[str], str], what: str) -> str | None:
    for field in fields[1:]:
        if value(field.text) != value(fields[0].text):
            raise Unclear(
                field.line, f"two {what}: {value(fields[0].text)} and {value(field.text)}"
            )
    return value(fields[0].text) if fields else None


def _is_slope(field: KeyValue) -> bool:
    return MEANINGS.get(field.key) == "slope"


def _group(fields: list[KeyValue]) -> list[Fit]:
    """Binflags and coefficients, fit by fit. Prose may mention a binflag, or be a fit's heading."""
    plain = [field for field in fields if not field.in_prose or field.key != FIT]
    single = sum(map(_is_slope, fields)) == 1 or sum(field.key == FIT for field in fields) < 2
    if single and sum(field.key == FIT for field in plain) < 2:
        return [plain]
    # Headings in words count only where there are no others, or a sentence could pass for one.
    headed = plain if any(field.key == FIT for field in plain) else fields
    for split in (_by_line, _by_paragraph, _by_repetition):
        fits = split(headed)
        if fits and all(map(_is_whole, fits)):
            return fits
    odd = next((fit for fit in _runs(plain) if not _is_whole(fit)), plain)
    raise Unclear(
        odd[0].line,
        "cannot tell for certain which coefficients belong to which binflag; "
        "copy the coefficients that you want into a file of their own",
    )


def _is_whole(fit: Fit) -> bool:
    slopes = {field.text for field in fit if _is_slope(field)}
    return sum(field.key == FIT for field in fit) == 1 and len(slopes) == 1


def _split(fields: list[KeyValue], unit: Callable[[KeyValue], Hashable]) -> list[Fit]:
    return [list(group) for _, group in itertools.groupby(fields, unit)]


def _by_line(fields: list[KeyValue]) -> list[Fit]:
    return _split(fields, lambda field: field.line)


def _by_paragraph(fields: list[KeyValue]) -> list[Fit]:
    return _split(fields, lambda field: field.paragraph)


def _runs(fields: list[KeyValue]) -> list[Fit]:
    """Start a new fit at each line that repeats a key."""
    fits: list[Fit] = []
    for line in _by_line(fields):
        if not fits or {field.key for field in fits[-1]} & {field.key for field in line}:
            fits.append([])
        fits[-1] += line
    return fits


def _by_repetition(fields: list[KeyValue]) -> list[Fit]:
    """Fits with nothing between them. Refused where the text could be cut in another place."""
    fits = _runs(fields)
    straddles = any(fit[0].paragraph != fit[-1].paragraph for fit in fits)
    shares = any(a[-1].paragraph == b[0].paragraph for a, b in itertools.pairwise(fits))
    same_keys = len({frozenset(field.key for field in fit) for fit in fits}) == 1
    one_line_each = all(len({f.line for f in fit if f.key != FIT}) == 1 for fit in fits)
    return fits if (same_keys or one_line_each) and not (straddles and shares) else []


def _share_out(fields: list[KeyValue], fits: Sequence[Fit]) -> list[str]:
    """Each fit's comment or AICc, or "" where that is not certain. No result depends on these."""
    places: tuple[Callable[[KeyValue], int], ...] = (lambda f: f.line, lambda f: f.paragraph)
    for place in places:
        owned = [{place(field) for field in fit} for fit in fits]
        if sum(map(len, owned)) == len(set().union(*owned)):
            near = [[field.text for field in fields if place(field) in own] for own in owned]
            if all(len(texts) == 1 for texts in near):
                return [texts[0] for texts in near]
    if len(fields) == len(fits):
        return [field.text for field in fields]
    return ["; ".join(field.text for field in fields) if len(fits) == 1 else ""] * len(fits)


def _entry(
    fit: Fit, shared: list[KeyValue], equation: str, wmo: str | None, comment: str, aicc: str
) -> Entry:
    terms = [field for field in fit if field.key != FIT]
    line = (terms or fit)[0].line
    if len({field.remarked for field in terms}) > 1:
        remark = next(field for field in terms if field.remarked)
        raise Unclear(remark.line, f"cannot tell whether {remark.key} is commented out; remove it")
    try:
        written = build_equation([(field.key, field.text) for field in terms + shared], equation)
        flags = [parse_whole(field.text.rstrip(":.)]")) for field in fit if field.key == FIT]
    except ValueError as error:
        blamed = [f.line for f in terms + shared if re.match(rf"{f.key}\b", str(error))]
        raise Unclear(blamed[-1] if blamed else line, str(error)) from None
    return Entry(
        written.equation,
        wmo,
        comment=" ".join(comment.split()),
        fit=flags[0] if flags else None,
        aicc=parse_number(aicc) if is_number(aicc) else None,
        drift_from=written.drift_from,
    )
