"""SAGE-O2's <wmo>_FloatQCList.txt."""

import re
from pathlib import Path

from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.selection import CycleRange
from argo_o2.argo.names import floats_named
from argo_o2.coefficients.remarks import GAIN_PER_YEAR, require_agreement
from argo_o2.coefficients.source import Entry, Source
from argo_o2.coefficients.terms import drift_percent
from argo_o2.errors import CoefficientError
from argo_o2.messages import warning
from argo_o2.text.comments import (
    first_float,
    headed_float,
    quotes,
    read_comments,
    require_optode,
    wmo_numbers,
)
from argo_o2.text.encoding import tidy
from argo_o2.text.numbers import parse_number, parse_whole

_ROW = re.compile(r'\s*"?oxygen"?(\s*[,;\t]|\s++(?=[-+.,\d\s]+$))(.*)', re.IGNORECASE)
# What else SAGE-O2 writes: its title, the names of its columns, and other parameters' rows.
_OWN_LINE = re.compile(
    r'\W*+((nitrate|no3|ph|chl|cdom|bb|temp|sal)\w*+"?[\s,;]+"?[-+.\d]|variable\W+cycle)', re.I
)
_TITLE = re.compile(r"\w+ [\d/]+ [\d:]+")
_PREVIOUS = re.compile(r"\W*previous\b", re.IGNORECASE)


def is_sage(lines: list[str]) -> bool:
    """Whether some line is an Oxygen row with numbers, in a text that is not a summary."""
    text = "".join(lines).lower()
    if "oxygen" not in text or re.search(r"slope[ \t]*=", text):
        return False
    return any((row := _ROW.match(line)) and re.match(r'[\s"]*[-+.\d]', row[2]) for line in lines)


def read_sage(lines: list[str], name: str, parameter: str) -> Source:
    """The current Oxygen rows. Each starts a segment that lasts until the next."""
    lines = list(map(tidy, lines))
    end = next((at for at, line in enumerate(lines) if _PREVIOUS.match(line)), len(lines))
    rows: dict[int, tuple[float, float]] = {}
    places, others, messages = [], [], []
    for number, line in enumerate(lines[:end], 1):
        if not (row := _ROW.match(line)):
            others += [] if _OWN_LINE.match(line) else [(number, line)]
            continue
        try:
            cycle, gain, offset, drift = _fields(row[2], row[1].strip(" "))
            if rows.setdefault(cycle, (gain, drift)) != (gain, drift):
                raise ValueError(f"cycle {cycle} is given twice, with different values")
        except ValueError as error:
            raise CoefficientError(f"{name}, line {number}: {error}") from None
        places.append(number)
        if offset:
            text = f"line {number}: the offset of {offset:g} is ignored, as SAGE-O2 does"
            messages.append(warning("offset-ignored", text))
    if not rows:
        raise CoefficientError(f"{name} has no Oxygen row before PREVIOUS")
    if end < len(lines) and re.search(r"\w", _PREVIOUS.sub("", lines[end], 1)):
        text = f"nothing is read from line {end + 1} on: {lines[end].strip()[:80]!r}"
        messages.append(warning("rows-of-others", text))
    comments, named = read_comments(others), floats_named(Path(name).name)
    headings = [one for one in comments if one.line < places[-1]]
    wmo = headed_float(name, headings, named)
    if not (wmo or named):
        wmo = first_float(read_comments(enumerate(lines, 1)))
    require_optode(name, headings, places[0], parameter)
    terms = ["drift"] if any(drift for _, drift in rows.values()) else []
    require_agreement(name, comments, terms, GAIN_PER_YEAR)
    unread = [one for one in comments if one.line > 1 or not _TITLE.fullmatch(one.text)]
    messages += quotes(unread, {*named, str(wmo)}, parameter)
    starts = sorted(rows)
    ends = [*(start - 1 for start in starts[1:]), None]
    entries = [_entry(wmo, a, b, *rows[a]) for a, b in zip(starts, ends, strict=True)]
    return Source(name, "sage", tuple(entries), messages=tuple(messages))


def _fields(text: str, delimiter: str) -> tuple[int, float, float, float]:
    """Cycle, gain, offset and drift. The old form has only a gain, for every cycle."""
    cells = [cell.strip(' "') for cell in text.rstrip(" \t\n,;").split(delimiter or None)]
    if len(cells) not in (1, 4):
        raise ValueError(f"an Oxygen row has a gain, or cycle,gain,offset,drift: {text.strip()!r}")
    cycle, *numbers = cells if len(cells) == 4 else ("0", cells[0], "0", "0")
    gain, offset, drift = map(parse_number, numbers)
    if wmo_numbers(cycle):
        raise ValueError(f"{cycle} is a float's number, and no cycle")
    if gain == 0:
        raise ValueError("the gain is 0")
    return parse_whole(cycle), gain, offset, drift


def _entry(wmo: str | None, first: int, last: int | None, gain: float, drift: float) -> Entry:
    return Entry(
        Equation(gain, drift_percent(gain, drift)),
        wmo,
        CycleRange(first, last),
        comment="Gain from SAGE-O2"
        + (f", drifting from the date of cycle {first}" if drift else ""),
        drift_from="cycle" if drift else "launch",
    )
