"""From bytes to text in whatever encoding it came, and from text to Argo's ASCII."""

import codecs
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import BinaryIO, cast

from argo_o2.errors import TextError
from argo_o2.messages import Message, warning

_LONGEST_LINE = 1 << 20
_UNDECODED = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "a compressed file",
    b"%PDF": "a PDF",
    b"CDF\x01": "a netCDF file",
    b"\x89HDF": "a netCDF file",
}
_DASHES = "\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{FIGURE DASH}–\N{EM DASH}−"
_PLAIN_DASHES = str.maketrans(dict.fromkeys(_DASHES, "-"))
# Letters and signs that Unicode does not decompose into ASCII.
_SPELLED = _PLAIN_DASHES | str.maketrans(
    dict(zip("øØłŁđĐðÐ×", "oOlLdDdDx", strict=True))
    | {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "þ": "th", "Þ": "Th"}
    | {"°": "deg", "±": "+/-", "\N{GREEK SMALL LETTER MU}": "u", "\u0131": "i"}
    | {"\u2018": "'", "\u2019": "'", "\u201c": '"', "\u201d": '"', "\u2044": "/"}
)


def read_lines(stream: BinaryIO, name: str) -> Iterator[str]:
    """The lines of a stream, each ending in a newline.

    Bytes that are not UTF-8 come as surrogates, so that they can be written back unchanged.
    """
    buffered = io.BufferedReader(cast(io.RawIOBase, stream))
    start = buffered.peek(64)[:64]
    for magic, kind in _NOT_TEXT.items():
        if start.startswith(magic):
            raise TextError(f"{name} is {kind}, not text; save it as CSV or plain text")
    encoding = _encoding(start)
    errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
    text = io.TextIOWrapper(buffered, encoding=encoding, errors=errors)
    for number in itertools.count(1):
        try:
            line = text.readline(_LONGEST_LINE)
        except UnicodeError:
            raise TextError(f"{name} starts as {encoding} but is damaged or cut short") from None
        if not line:
            return
        if len(line) == _LONGEST_LINE:
            raise TextError(f"{name}, line {number}: over a million characters, so not a text line")
        yield line if line.endswith("\n") else line + "\n"


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if len(start) >= 4 and not any(start[1::2]) and all(start[::2]):
        return "utf-16-le"
    if len(start) >= 4 and not any(start[::2]) and all(start[1::2]):
        return "utf-16-be"
    return "utf-8-sig"


def is_legacy(text: str) -> bool:
    """Whether text from `read_lines` holds bytes that were not UTF-8."""
    return not text.isascii() and bool(_UNDECODED.search(text))


def encoding_doubts(lines: Iterable[str]) -> list[Message]:
    """A warning if `tidy` has to guess at some of these lines."""
    text = "its encoding is not UTF-8, so it was read as Latin-1; check any accented text"
    return [warning("not-utf-8", text)] if any(map(is_legacy, lines)) else []


def tidy(text: str) -> str:
    """Text for parsing: stray bytes read as Western European, plain spaces, digits and minus."""
    text = _COLOUR_CODE.sub("", text).replace("\0", "")
    if text.isascii():
        return text
    # Western words have few accents in a row. More is another script, of which nothing is known.
    text = re.sub("[\udc80-\udcff]{3,}", "\ufffd", text)
    text = _UNDECODED.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    # Not NFKC, which would turn a footnote mark such as ² into one more digit.
    return "".join(map(_plain, unicodedata.normalize("NFC", text))).translate(_PLAIN_DASHES)


def _plain(character: str) -> str:
    if character == "\ufeff" or character == "\u200b":
        return ""
    if unicodedata.category(character) == "Zs" or "\uff01" <= character <= "\uff5e":
        return unicodedata.normalize("NFKC", character)
    return character


def as_written(text: str) -> str:
    """Text that was read byte for byte as Latin-1, as UTF-8 if that is what it is."""
    try:
        text = text.encode("latin-1").decode("utf-8")
    except UnicodeError:
        text = tidy(text)
    return printable(text)


def printable(text: str) -> str:
    """One line that cannot steer a terminal, with ? for each control character."""
    return _CONTROL.sub("?", text).encode("utf-8", "backslashreplace").decode()


def to_ascii(text: str) -> tuple[str, bool]:
    """One line of ASCII (é becomes e), and whether some character had to become "?"."""
    letters = unicodedata.normalize("NFKD", tidy(text)).translate(_SPELLED)
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    plain = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", plain).split())
    return plain.encode("ascii", "replace").decode(), not plain.isascii()
