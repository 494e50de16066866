"""Sea-Bird's converted casts (.cnv) and bottle summaries (.btl)."""

import contextlib
import math
import re
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from argo_o2.chemistry.arrays import Floats
from argo_o2.errors import TextError, UsageError
from argo_o2.messages import Message, warning
from argo_o2.references.ship.positions import titled_degrees
from argo_o2.references.ship.samples import T68_PER_T90, Labels, Samples, ShipFile, without_fills
from argo_o2.text.dates import parse_date
from argo_o2.text.encoding import tidy
from argo_o2.text.header import column_key
from argo_o2.text.juld import to_juld
from argo_o2.text.numbers import parse_number

_WIDTH = 11  # characters of a column. Full ones touch.
_NAME = re.compile(r"# *name +\d+ *= *([^:]*)")
_TITLES = re.compile(r"\s*Bottle\s.*?Date")
_DATE = r"([A-Za-z]{3}) +(\d\d?) +(\d{4})"
# Names in lower case, the best first.
_PRESSURES = ("prdm", "prsm", "prm", "pr", "pr50m")
_TEMPERATURES = ("t090c", "tv290c", "t4990c", "tnc90c", "t090", "t068c", "tv268c", "t068", "t190c")
_SALINITIES = ("sal00", "sal11")
_SENSORS = ("sbeox0", "sbox0", "sbeopox", "opox", "sbeox1", "sbox1")
_UNITS = {"mm/kg": "umol/kg", "mm/l": "umol/L", "ml/l": "mL/L", "mg/l": "mg/L", "ps": "%"}
_OXYGEN = {sensor + end: unit for sensor in _SENSORS for end, unit in _UNITS.items()}
_WHOLE_LEG = 0.8  # of a cast's range of pressure


class _Rows(NamedTuple):
    names: list[str]
    cells: list[list[str]]
    lines: list[int]


def is_seabird(lines: list[str]) -> bool:
    """Whether a file starts as a .cnv or a .btl does."""
    for line in lines:
        if _NAME.match(line) or (_TITLES.match(line) and any("(avg)" in one for one in lines)):
            return True
        if line.strip() and not line.startswith(("*", "#")):
            return False
    return False


def read_seabird(source: ShipFile, lines: list[str]) -> Samples:
    """The scans of a cast, or the sensors' means at each bottle."""
    file, lines = str(source.path), [tidy(line).rstrip() for line in lines]
    end = next((at for at, line in enumerate(lines) if line[:1] not in ("*", "#", "")), len(lines))
    header = "\n".join(lines[:end])
    if re.search(r"file_type *= *binary", header):
        raise TextError(f"{file} is a binary .cnv; convert it to ASCII")
    names = [name.strip() for name in _NAME.findall(header)]
    is_cast = not any(map(_TITLES.match, lines[end : end + 1]))
    rows = _scans(file, names, lines, end) if is_cast else _bottles(file, lines, end)
    bad = _bad_flags(file, header)

    def values(name: str | None) -> Floats:
        if name is None:
            return np.full(len(rows.cells), np.nan)
        return without_fills(_numbers(file, rows, name), bad)

    pres = _required(file, rows, source.pres_column, _PRESSURES, "--pres-column")
    if pres.lower() not in _PRESSURES and re.match("pr|dep", pres.lower()):
        raise UsageError(f"{file}: {pres} is not a pressure in dbar")
    oxygen = _required(file, rows, source.oxygen_column, tuple(_OXYGEN), "--oxygen-column")
    if oxygen.lower() not in _OXYGEN and not source.unit:
        raise UsageError(f"{file}: {oxygen} is no measured oxygen in a known unit; see --unit")
    temp = _first(rows, _TEMPERATURES)
    columns = np.array([values(name) for name in (pres, oxygen, temp, _first(rows, _SALINITIES))])
    if temp and "68" in temp:
        columns[2] /= T68_PER_T90
    flagged = np.isnan(values("flag")) if "flag" in rows.names else np.zeros(len(rows.cells), bool)
    messages = [warning("other-oxygen", text) for text in _other_sensors(rows.names, oxygen)]
    if is_cast:
        messages += _lacking_scans(file, header, rows, lines)
    if is_cast and len(columns[0][leg := _one_leg(columns[0])]) < len(flagged):
        left = len(flagged) - len(flagged[leg])
        text = f"only one leg of the cast is used, which leaves out {left} scans"
        messages.append(warning("samples-left-out", text))
        columns, flagged = columns[:, leg], flagged[leg]
    station = re.search(r"^\*\* *(?:station|stn)[^:=\n]*[:=] *(.*)", header, re.I | re.M)
    when_and_where = (_juld(header, rows), _degrees(header, "lon"), _degrees(header, "lat"))
    juld, lon, lat = (np.full(len(flagged), value) for value in when_and_where)
    return Samples(
        file,
        oxygen,
        source.agreed_unit(oxygen, _OXYGEN.get(oxygen.lower())),
        True,
        columns[0],
        columns[1],
        columns[2],
        columns[3],
        flagged,
        juld,
        lon,
        lat,
        {"station": Labels.of([station[1] if station else ""], len(flagged))},
        messages=messages,
    )


def _cut(text: str, count: int) -> list[str]:
    """So many cells, by the blanks between them or else by their width. Empty if neither does."""
    if len(cells := text.split()) == count:
        return cells
    if len(text) != _WIDTH * count:
        return []
    return [text[at : at + _WIDTH].strip() for at in range(0, len(text), _WIDTH)]


def _scans(file: str, names: list[str], lines: list[str], start: int) -> _Rows:
    rows = _Rows(names, [], [])
    for number, line in enumerate(lines[start:], start + 1):
        if line:
            if not (cells := _cut(line, len(names))):
                raise TextError(f"{file}, line {number}: not a scan of {len(names)} values")
            rows.cells.append(cells)
            rows.lines.append(number)
    return rows


def _bottles(file: str, lines: list[str], start: int) -> _Rows:
    titles = _TITLES.sub("", lines[start], count=1)
    count = math.ceil(len(titles) / _WIDTH)
    names = _cut(titles, count) or titles.split()
    rows = _Rows([*names, "Date"], [], [])
    for number, line in enumerate(lines[start + 1 :], start + 2):
        if means := re.fullmatch(rf".*?({_DATE})(?P<values>.*?) *\(avg\)", line):
            if not (cells := _cut(means["values"], len(names))):
                raise TextError(f"{file}, line {number}: not {len(names)} values")
            rows.cells.append([*cells, means[1]])
            rows.lines.append(number)
        elif line and not re.search(r"\((sdev|min|max)\)$|^\s*Position\s.*Time$", line):
            raise TextError(f"{file}, line {number}: not a line of a bottle summary")
    return rows


def _first(rows: _Rows, usual: tuple[str, ...]) -> str | None:
    return next((name for one in usual for name in rows.names if name.lower() == one), None)


def _required(
    file: str, rows: _Rows, given: str | None, usual: tuple[str, ...], option: str
) -> str:
    found = _first(rows, usual)
    if given:
        found = next((name for name in rows.names if column_key(name) == column_key(given)), None)
    if found is None:
        wanted = repr(given) if given else f"such as {usual[0]}"
        raise UsageError(
            f"{file} has no column {wanted} among {', '.join(rows.names)}; see {option}"
        )
    return found


def _numbers(file: str, rows: _Rows, name: str) -> Floats:
    at, values = rows.names.index(name), []
    for line, cells in zip(rows.lines, rows.cells, strict=True):
        try:
            values.append(math.nan if cells[at].lower() == "nan" else parse_number(cells[at], "."))
        except ValueError as error:
            raise TextError(f"{file}, line {line}, column {name}: {error}") from None
    return np.array(values)


def _other_sensors(names: list[str], used: str) -> list[str]:
    others = [name for name in names if name.lower() in _OXYGEN and name != used]
    if not others:
        return []
    return [f"the oxygen is {used}, and not {' or '.join(others)} (see --oxygen-column)"]


def _one_leg(pres: Floats) -> slice:
    """The way down, unless only the way up was recorded. An oxygen sensor lags, so they differ."""
    if not np.isfinite(pres).any():
        return slice(None)
    deepest, span = int(np.nanargmax(pres)), np.nanmax(pres) - np.nanmin(pres)
    if pres[deepest] - np.nanmin(pres[: deepest + 1]) >= _WHOLE_LEG * span:
        return slice(deepest + 1)
    return slice(deepest, None)


def _degrees(header: str, role: str) -> float:
    """From the ship's navigation, and else as typed by hand."""
    for start in ("* NMEA ", "**"):
        lines = [line for line in header.splitlines() if line.startswith(start)]
        if not math.isnan(degrees := titled_degrees("\n".join(lines), role)):
            return degrees
    return math.nan


def _bad_flags(file: str, header: str) -> list[float]:
    """The values that stand for a bad one."""
    try:
        return [parse_number(text) for text in re.findall(r"bad_flag *= *(\S+)", header)]
    except ValueError as error:
        raise TextError(f"{file}, bad_flag: {error}; mend the header") from None


def _lacking_scans(file: str, header: str, rows: _Rows, lines: list[str]) -> list[Message]:
    """A warning if a cast has fewer scans than its header says."""
    stated = re.search(r"nvalues *= *(\d+)", header)
    if not stated or not 0 < len(rows.lines) < int(stated[1]):
        return []
    if len(lines[rows.lines[-1] - 1]) < _WIDTH * len(rows.names) == len(lines[rows.lines[0] - 1]):
        raise TextError(f"{file}, line {rows.lines[-1]}: the file is cut short within this scan")
    text = f"the file has {len(rows.lines)} of its {stated[1]} scans, so it may be cut short"
    return [warning("scans-missing", text)]


def _juld(header: str, rows: _Rows) -> float:
    """From the ship's navigation, and else from the clock of the instrument or its computer."""
    texts = [
        text
        for key in (r"NMEA UTC \(Time\)", "start_time", "System UTC")
        for text in re.findall(rf"{key} *= *(.*)", header)
    ]
    if rows.names[-1:] == ["Date"] and rows.cells:
        texts.append(rows.cells[0][-1])
    for text in texts:
        if found := re.match(rf"{_DATE}(?: +(\d\d?):(\d\d))?", text):
            with contextlib.suppress(ValueError):
                clock = timedelta(hours=int(found[4] or 0), minutes=int(found[5] or 0))
                return to_juld(parse_date(f"{found[2]} {found[1]} {found[3]}") + clock)
    return math.nan
