"""Read the community's lists of bad oxygen: the grey list, its successor, and MBARI's audit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from argo_o2.argo.names import WMO_PATTERN, about_merged_files, current_spelling, parse_wmo
from argo_o2.errors import TextError, UsageError
from argo_o2.text.dates import parse_date
from argo_o2.text.encoding import read_lines, tidy, to_ascii
from argo_o2.text.header import column_key, split_line
from argo_o2.text.juld import to_juld
from argo_o2.text.numbers import is_number, parse_whole

# In the order of a list without a header, and as `column_key` spells them.
_GREY = ("platformcode", "parametername", "startdate", "enddate", "qualitycode", "comment", "dac")
_ALIASES = {"parameter": "parametername", "qc": "qualitycode", "platformnumber": "platformcode"}
_AUDIT = ("wmo", "cycle")
_AUDIT_SCORES = ("zwoaadj", "zwoaraw")
_DELIMITERS = ("\t", ",", ";")
_SPACED_ROW = re.compile(rf"\s*{WMO_PATTERN} +\w+ +\d{{8}}\b")
_LONGEST_REASON = 200  # a whole cycle's reason must fit into its calibration comment


@dataclass(frozen=True)
class Period:
    """A row of the grey list. Its dates are days since 1950."""

    first: float
    last: float
    flag: int
    reason: str
    where: str


@dataclass(frozen=True)
class Outlier:
    """A row of the audit."""

    cycle: int
    juld: float | None
    reason: str
    where: str


@dataclass(frozen=True)
class ListedRow:
    """One row of a list, by its columns. It is read in full only if its float is screened."""

    path: Path
    line: int
    cells: dict[str, str]

    @property
    def where(self) -> str:
        """The row's place, for messages."""
        return f"{self.path}, line {self.line}"

    @property
    def parameter(self) -> str:
        """What the row is about. The audit is of the first optode."""
        name = self.cells.get("parametername", "DOXY").upper()
        return current_spelling(name.removesuffix("_ADJUSTED"))

    def read(self) -> Period | Outlier:
        """What the row says. Raises TextError."""
        try:
            return self._period() if "parametername" in self.cells else self._outlier()
        except ValueError as error:
            raise TextError(f"{self.where}: {error}") from None

    def _period(self) -> Period:
        cells = self.cells
        first = to_juld(parse_date(cells["startdate"]))
        last = to_juld(parse_date(cells["enddate"])) if cells["enddate"] else float("inf")
        if last < first:
            raise ValueError("the period ends before it starts")
        if not (flag := re.fullmatch(r"([234])([.,]0+)?", cells["qualitycode"])):
            raise ValueError(f"the flag {cells['qualitycode']!r} is not 2, 3 or 4")
        kind = "exclusion list" if "exclusion" in self.path.name.lower() else "grey list"
        reason = self._reason(kind, cells.get("comment", ""))
        return Period(first, last, ord(flag[1]), reason, self.where)

    def _outlier(self) -> Outlier:
        cells = self.cells
        try:
            time = datetime.strptime(f"{cells.get('profiledate')}Z", "%m/%d/%y %H:%M%z")
            juld = to_juld(time)
        except ValueError:
            juld = None  # the date serves only to tell a descent
        scores = [cells[name] for name in _AUDIT_SCORES if is_number(cells.get(name, ""))]
        reason = self._reason("DOXY audit", f"surface gain with Z {scores[0]}" if scores else "")
        return Outlier(parse_whole(cells["cycle"]), juld, reason, self.where)

    def _reason(self, kind: str, remark: str) -> str:
        text = f"{kind} ({self.path.name})" + (f": {remark}" if remark else "")
        return to_ascii(text)[0][:_LONGEST_REASON].strip()


def read_lists(paths: Sequence[Path]) -> dict[str, list[ListedRow]]:
    """The rows of some lists, by float. Raises UsageError and TextError."""
    by_float: dict[str, list[ListedRow]] = {}
    for path in paths:
        for entry in _entries(path):
            try:
                wmo = parse_wmo(entry.cells.get("platformcode", entry.cells.get("wmo", "")))
            except ValueError as error:
                raise TextError(f"{entry.where}: {error}") from None
            by_float.setdefault(wmo, []).append(entry)
    return by_float


def _entries(path: Path) -> Iterator[ListedRow]:
    """Each line is blank, a comment, a header, a row, or a title above the first of those."""
    if advice := about_merged_files([path.name]):
        raise UsageError(f"--from takes a list, and {advice}")
    names: Sequence[str] = ()
    delimiter = ","
    with path.open("rb") as file:
        lines = [tidy(line).rstrip("\n") for line in read_lines(file, str(path))]
    for number, line in enumerate(lines, 1):
        is_comment = line.lstrip('" ').startswith(("#", "//"))
        if not re.search(r"\w", line) or (is_comment and names):
            continue
        if header := _header(line.lstrip("#/ ")):
            delimiter, names = header
            continue
        if is_comment:
            continue
        if not names and (found := _delimiter_of_grey_row(line)):
            delimiter, names = found, _GREY
        if names:
            yield ListedRow(
                path, number, _by_name(line, delimiter, names, f"{path}, line {number}")
            )
        elif _SPACED_ROW.match(line) or any(_is_row(split_line(line, d)) for d in _DELIMITERS):
            break
    if not names:
        raise UsageError(
            f"--from {path} is neither a grey list (PLATFORM_CODE, PARAMETER_NAME, START_DATE, "
            "END_DATE, QUALITY_CODE) nor a DOXY audit (WMO, cycle, Z_WOAraw)"
        )


def _header(line: str) -> tuple[str, list[str]] | None:
    for delimiter in _DELIMITERS:
        keys = [_ALIASES.get(key, key) for key in map(column_key, split_line(line, delimiter))]
        is_audit = set(_AUDIT) <= set(keys) and set(_AUDIT_SCORES) & set(keys)
        if is_audit or set(_GREY[:5]) <= set(keys):
            return delimiter, keys
    return None


def _is_row(cells: list[str]) -> bool:
    return len(cells) > 2 and any(re.fullmatch(WMO_PATTERN, cell.strip()) for cell in cells)


def _delimiter_of_grey_row(line: str) -> str | None:
    match = re.match(rf'[" ]*{WMO_PATTERN}[" ]*([\t,;])[" ]*[A-Za-z]\w*[" ]*\1[" ]*\d', line)
    return match[1] if match else None


def _by_name(line: str, delimiter: str, names: Sequence[str], where: str) -> dict[str, str]:
    cells = [cell.strip() for cell in split_line(line, delimiter)]
    while len(cells) > len(names) and not cells[-1]:
        cells.pop()
    surplus = len(cells) - len(names)
    if surplus > 0 and "comment" in names:  # which the lists do not put in quotes
        at = names.index("comment")
        cells[at : at + surplus + 1] = [", ".join(cells[at : at + surplus + 1])]
    needed = _GREY[:5] if "parametername" in names else _AUDIT
    if len(cells) > len(names) or not set(needed) <= set(names[: len(cells)]):
        raise TextError(f"{where}: {len(cells)} cells under {len(names)} column names")
    return dict(zip(names, cells, strict=False))
