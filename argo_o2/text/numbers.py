"""Numbers as people type them. Each function raises ValueError with the cause."""

import math
import re
from decimal import Decimal

from argo_o2.text.encoding import tidy

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., ']\d{3})+([.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
# Nothing but nines, from WOCE's -999 down and from 9999 up, and Sea-Bird's own.
FILLS = frozenset(
    float(f"{start}{'9' * more}.{'9' * decimals}")
    for start in ("-999", "9999")
    for more in range(12)
    for decimals in range(5)
) | {-9.99e-29}
# As R, pandas, Matlab, databases, spreadsheets and people write it. "nd" is not among them,
# because it may mean "not detected", which is a value.
_WORDS = frozenset(("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing"))


def parse_number(text: str, marks: str = ".,") -> float:
    """A finite number with a decimal point or comma.

    In "1,500" the mark may group thousands, so it is a decimal mark only if it is among `marks`.
    """
    plain = tidy(text).strip()
    if not _NUMBER.fullmatch(plain):
        if _GROUPED.fullmatch(plain):
            raise ValueError(f"{plain!r} has thousands separators; save the number without them")
        raise ValueError(f"{plain!r} is not a number")
    if (either := _EITHER.fullmatch(plain)) and either[1] not in marks:
        raise ValueError(
            f"{plain!r} could have a decimal mark or a thousands separator; "
            "use one decimal mark throughout and no separators"
        )
    value = float(plain.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(f"{plain!r} is too large")
    return value


def parse_whole(text: str) -> int:
    """A whole number from 0 up, also as a spreadsheet writes it (12.0)."""
    value = parse_number(text, marks="")
    if value < 0 or not value.is_integer():
        raise ValueError(f"{text.strip()!r} is not a whole number from 0 up")
    return int(value)


def is_number(text: str) -> bool:
    """Whether text has the shape of a number."""
    return bool(_NUMBER.fullmatch(tidy(text).strip()))


def decimal_mark(text: str) -> str:
    """The decimal mark that a number proves, or "" if it proves none."""
    plain = text.strip()
    if not _NUMBER.fullmatch(plain) or _EITHER.fullmatch(plain):
        return ""
    return "," if "," in plain else "." if "." in plain else ""


def rounding(text: str) -> float:
    """Half a unit of a number's last digit. Zero and whole numbers count as exact."""
    number = Decimal(tidy(text).strip().replace(",", "."))
    exponent = int(number.as_tuple().exponent)
    return 0.5 * 10.0**exponent if number and exponent < 0 else 0.0


def seven_digits(number: float) -> str:
    """A result as it is printed."""
    return f"{number + 0.0:.7g}"


def is_fill(text: str) -> bool:
    """Whether a cell holds a fill value, such as Argo's 99999."""
    try:
        return "99" in tidy(text) and is_number(text) and parse_number(text) in FILLS
    except ValueError:
        return False


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or holds dashes, NA or the like, or a fill value."""
    plain = tidy(text).strip().lower()
    return not plain.strip("-") or plain in _WORDS or is_fill(plain)
