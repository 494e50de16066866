"""Numbers as people type them. Each function raises ValueError with the cause."""

import math
import re
from decimal import Decimal

from argo_o2.text.encoding import tidy

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., ']\d{3})+([.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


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
