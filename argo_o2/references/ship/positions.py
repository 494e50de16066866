"""A station's position, in columns under any usual name or as people type it in a title."""

import math
import re

from argo_o2.text.encoding import tidy
from argo_o2.text.header import name_words
from argo_o2.text.labels import Unused
from argo_o2.text.numbers import is_number, parse_number

_NAMES = {"lon": "lon|long|lng|longitude", "lat": "lat|latitude"}
_POSITIVE, _NEGATIVE = {"lon": "e|east", "lat": "n|north"}, {"lon": "w|west", "lat": "s|south"}
_LIMITS = {"lon": 360, "lat": 90}
_BESIDE = r"(dec|decimal)?(deg|degs|degrees?)?[ne]?|dd|in|start|station|ctd|cast|gps|nmea|ship"
_KEY = re.compile(
    r"(?:^|(?<=[,;\t])|(?<=\d)(?:\W{0,3}[nsew]\b)?)[\W_]{0,20}"
    r"(?P<name>(?:[a-z]+[ _])?(?:lat|lon|lng)[^:=,;\t\d]{0,40}?)"
    r'(?:[ "]*[:=,;\t][ "]*| +(?=[-+\d]))'
)
_NUMBER = r"\d+(?:[.,]\d+)?"
_DEGREES = re.compile(
    rf"(?P<before>[-+nsew])? *(?P<degrees>{_NUMBER})(?: *(?:°|º|deg\w*))?"
    rf"(?: *(?P<minutes>{_NUMBER}) *['\u2019\u2032]?(?: *(?P<seconds>{_NUMBER}) *(?:\"|'')?)?)?"
    r" *(?P<after>north|south|east|west|[nsew])?(?=[ \"]*($|[,;\t]|lat|lon|\b[a-z]+ ?[:=]))"
)


def _is_named(name: str, role: str) -> bool:
    """Whether a name is that of degrees north, for "lat", or east, for "lon"."""
    words = name_words(name)
    others = [word for word in words if not re.fullmatch(_NAMES[role], word)]
    beside = re.compile(f"{_BESIDE}|{_POSITIVE[role]}")
    return len(others) < len(words) and all(map(beside.fullmatch, others))


def is_position(column: Unused, role: str) -> bool:
    """Whether a column holds the "lon" or the "lat" in decimal degrees."""
    if not _is_named(column.name, role) or not all(map(is_number, column.values)):
        return False
    degrees = [abs(parse_number(text)) for text in column.values]
    return all(one <= _LIMITS[role] for one in degrees)


def titled_degrees(titles: str, role: str) -> float:
    """The "lon" or "lat" in lines such as "Latitude: 41 30.0 S". NaN unless they give just one."""
    found = set()
    for line in re.sub(" +", " ", tidy(titles)).lower().splitlines():
        for key in _KEY.finditer(line):
            if _is_named(key["name"], role) and (value := _DEGREES.match(line, key.end())):
                found.add(_signed(value, role))
    return found.pop() if len(found) == 1 else math.nan


def _signed(value: re.Match[str], role: str) -> float:
    degrees, minutes, seconds = (
        parse_number(value[part] or "0") for part in ("degrees", "minutes", "seconds")
    )
    signs = [sign for sign in (value["before"], value["after"]) if sign]
    negative = [sign for sign in signs if re.fullmatch(f"-|{_NEGATIVE[role]}", sign)]
    positive = [sign for sign in signs if re.fullmatch(rf"\+|{_POSITIVE[role]}", sign)]
    size = degrees + minutes / 60 + seconds / 3600
    if len(negative + positive) < len(signs) or size > _LIMITS[role] or minutes > 60:
        return math.nan
    return -size if negative else size
