"""A file's titles and comments. A few fixed forms count, and all else is quoted.

No sentence is interpreted. A comment is cut into parts at commas, semicolons and wide gaps, and
its first parts count for as long as each is nothing but a form.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from argo_o2.errors import TextError
from argo_o2.messages import Message, note, warning
from argo_o2.text.encoding import tidy
from argo_o2.text.header import column_key, split_names
from argo_o2.text.numbers import is_fill
from argo_o2.text.table import Table
from argo_o2.text.wording import plural

NOTE = "% note:"  # starts a line that is only for people
WMO = r"[1-9]9[0-9]{5}"
NAMED_FLOAT = r"(?:wmo|float|platform)(?:[ _-]?(?:ids?|no|number))?\W{0,4}([1-9][0-9]{6})"
_HEADING = re.compile(
    rf"(?:{NAMED_FLOAT}|({WMO}))? ?(?:(?:parameter\W{{1,3}})?(DOXY(?:_?[2-4])?))?", re.IGNORECASE
)
_CYCLES = re.compile(r"cycles (\d{1,4}) ?- ?(\d{0,4})", re.IGNORECASE)
_IN_UNIT = re.compile(r"(\w+) in (.{1,40})", re.IGNORECASE)
_WMO_IN_TEXT = re.compile(rf"(?<![0-9])(?<![0-9][.,]){WMO}(?![0-9]|\.[0-9]*[1-9])")
_OPTODE_IN_TEXT = re.compile(r"(?<![A-Z])DOXY(?:_?([2-4]))?(?![A-Z0-9])", re.IGNORECASE)
# Units, as `column_key` spells them.
PER_YEAR = r"(per)?(year|yr|y|a|annum|pa)"
_PER_TIME = rf"({PER_YEAR}|(per)?(d|day|week|month|cycle|decade))"
_UNIT = re.compile(
    r"(([umn]?mol(s|ar)?|um|ml|mg)(o2)?((per)?(kg|l|lit(er|re)|d?m3))?|percent(sat\w*)?|fraction"
    rf"|[hkm]?pa|[md]?bar|atm|psi|k?m|met(er|re)s|ft|feet)(?P<time>{_PER_TIME})?"
    rf"|(?P<gain>1|gain){_PER_TIME}"
)
_QUOTED = ("comment", "comment-names-other")
_MOST_QUOTED, _LONGEST_QUOTE = 5, 200


class Unit(NamedTuple):
    """The one unit in which a quantity is read."""

    name: str
    keys: str  # a pattern for its spellings


@dataclass
class Comment:
    """One line, and what its forms say."""

    line: int
    text: str
    wmo: str | None = None
    optodes: set[str] = field(default_factory=set)
    limits_cycles: bool = False
    units: dict[str, str] = field(default_factory=dict)  # by the name of a quantity
    has_prose: bool = False

    @classmethod
    def read(cls, line: int, text: str) -> "Comment":
        """The comment on a line, with or without its # or %."""
        parts = [" ".join(part.split()) for part in re.split(r"[,;|\t]|  ", tidy(text))]
        parts = [part for part in (part.strip('":. ').lstrip("#% ") for part in parts) if part]
        comment = cls(line, " ".join(tidy(text).lstrip('#% \t"').split()).rstrip('",; '))
        if len(parts) == 1 and (cycles := _CYCLES.fullmatch(parts[0])):
            comment.limits_cycles = int(cycles[1]) > 1 or bool(cycles[2])
        comment.has_prose = not all(map(comment._take, parts))
        return comment

    @property
    def quote(self) -> str:
        """Its start, in quotation marks."""
        return f'"{self.text[:_LONGEST_QUOTE]}{"..." if self.text[_LONGEST_QUOTE:] else ""}"'

    def _take(self, part: str) -> bool:
        if (stated := _IN_UNIT.fullmatch(part)) and is_unit(stated[2]):
            self.units[stated[1].lower().removesuffix("s")] = stated[2]
            return True
        heading = _HEADING.fullmatch(part)
        if not heading or ((wmo := heading[1] or heading[2]) and self.wmo):
            return False
        self.wmo = self.wmo or wmo
        self.optodes |= optodes_named(heading[3] or "")
        return True


def read_comments(lines: Iterable[tuple[int, str]]) -> list[Comment]:
    """Those of some numbered lines that say anything, and are not only for people."""
    return [
        Comment.read(line, text)
        for line, text in lines
        if re.search(r"[^\W_]", text) and not text.startswith(NOTE)
    ]


def comments_of(table: Table) -> list[Comment]:
    """A table's titles and comments. One that lines up with the header is a row of units."""
    below = [(row.line, row.text) for row in table.comments if not table.is_row_after_hash(row)]
    lines = dict([*enumerate(table.preamble.split("\n"), 1), *below])
    comments = read_comments(lines.items())
    for comment in comments:
        cells = split_names(lines[comment.line], table.delimiter)
        least = len(table.names) if table.delimiter == " " else 2  # any sentence splits at spaces
        if least <= len(cells) <= len(table.names):
            named = {name: cells[at] for name, at in table.index.items() if at < len(cells)}
            if not any(" " in cell.strip() and not is_unit(cell) for cell in named.values()):
                comment.units |= {name: cell for name, cell in named.items() if is_unit(cell)}
    return comments


def is_unit(text: str) -> bool:
    """Whether a text is nothing but a unit of oxygen, pressure, length or drift."""
    return bool(_UNIT.fullmatch(column_key(text)))


def is_rate(unit: str) -> bool:
    """Whether a unit is one per year or per some other time."""
    match = _UNIT.fullmatch(column_key(unit))
    return bool(match and (match["time"] or match["gain"]))


def wmo_numbers(text: str) -> set[str]:
    """The numbers in a text that have a float's shape: seven digits, of which the second is 9."""
    return {number for number in _WMO_IN_TEXT.findall(tidy(text)) if not is_fill(number)}


def optodes_named(text: str) -> set[str]:
    """The optodes that a text names as Argo does, with DOXY_2 for the old DOXY2."""
    return {f"DOXY_{number}" if number else "DOXY" for number in _OPTODE_IN_TEXT.findall(text)}


def headed_float(name: str, headings: Iterable[Comment], known: Collection[str]) -> str | None:
    """The float of these headings. They must agree with each other, and with any that is known."""
    found = None
    for heading in (one for one in headings if one.wmo):
        if known and heading.wmo not in known:
            raise TextError(
                f"{name}, line {heading.line}: this names float {heading.wmo}, but the file is for "
                f"{min(known)}; to give two floats, write a table with a wmo column"
            )
        found, known = heading.wmo, {str(heading.wmo)}
    return found


def first_float(titles: Iterable[Comment]) -> str | None:
    """The first WMO number in the titles of a table that says nothing else of whose it is."""
    numbers = (wmo for title in titles for wmo in _WMO_IN_TEXT.findall(title.text))
    return next((wmo for wmo in numbers if not is_fill(wmo)), None)


def require_optode(name: str, headings: Iterable[Comment], first_row: int, parameter: str) -> None:
    """Refuse rows under a further optode's heading. Those above every heading are DOXY's."""
    named = {one.line: one.optodes for one in headings if one.optodes}
    if all(optodes == {"DOXY"} for optodes in named.values()):
        return
    if min(named) > first_row:
        named = {first_row: {"DOXY"}, **named}
    for line, optodes in named.items():
        if parameter not in optodes:
            raise TextError(
                f"{name}, line {line}: this is for {min(optodes)}, and not {parameter}; see "
                "--parameter, or name each row's optode in a column 'parameter'"
            )


def require_units(name: str, comments: Iterable[Comment], taken: Mapping[str, Unit]) -> None:
    """Refuse a comment that gives one of these quantities another unit."""
    for comment in comments:
        for quantity, unit in comment.units.items():
            if quantity in taken and not re.fullmatch(taken[quantity].keys, column_key(unit)):
                raise TextError(
                    f"{name}, line {comment.line}: this gives the {quantity} in {unit}; "
                    f"convert it to {taken[quantity].name}"
                )


def quotes(comments: Iterable[Comment], floats: Collection[str], parameter: str) -> list[Message]:
    """A note of each comment that changes nothing, or a warning if it may be for someone else."""
    messages = []
    for comment in comments:
        others = {wmo for wmo in wmo_numbers(comment.text) if wmo not in floats}
        if parameter not in (optodes := optodes_named(comment.text)):
            others |= optodes - {"DOXY"}
        quote = comment.quote
        if others:
            text = f"line {comment.line} names {min(others)}, but changes nothing: {quote}"
            messages.append(warning("comment-names-other", text))
        elif comment.has_prose:
            messages.append(note("comment", f"line {comment.line} changes nothing: {quote}"))
    return messages


def with_few_quotes(messages: Sequence[Message]) -> list[Message]:
    """One file's messages with its first and last quotes, and a count of the others."""
    total, seen = Counter(one.code for one in messages), Counter[str]()
    kept = []
    for one in messages:
        seen[one.code] += 1
        is_last = seen[one.code] == total[one.code]
        if one.code not in _QUOTED or seen[one.code] < _MOST_QUOTED or is_last:
            kept.append(one)
    if rest := len(messages) - len(kept):
        kept.append(note("more-comments", f"it has {plural(rest, 'more comment')}"))
    return kept
