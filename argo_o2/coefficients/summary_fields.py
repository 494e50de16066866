"""Pick the fields out of a summary's lines, by their content and wherever they stand."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from argo_o2.coefficients.terms import LAUNCH, MEANINGS
from argo_o2.text.comments import NOTE, Comment, read_comments, wmo_numbers
from argo_o2.text.dates import DATE_PATTERN
from argo_o2.text.header import is_comment, is_statistic, resembles, split_line
from argo_o2.text.numbers import is_number, parse_number

FIT, AICC, COMMENT, EQUATION = "BINFLAG", "AICC", "COMMENT", "EQUATION"
WMO, LAST_PROFILE, RECOMMENDED, GROUNDS = "WMO", "PROFILELASTDATE", "RECOMMENDED", "GROUNDS"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE | re.VERBOSE)


_ARGO = r"(?:scientific_calib_)?"
_COEFFICIENT = r"(?:slope|drift2?|offset|incline_t|do_cor_pres|launch_date\w*)"
_KEYS = "|".join(sorted({*MEANINGS, "AICC", "AIC", "WMO", "BINFLAG", "BIN_FLAG"}, reverse=True))
_NUMERIC = r"(?:[-+.]*\d|[-+]?(?:nan|inf(?:inity)?|n/?a)\b|[#?])"  # or what stands in for a number
_VALUE = r"""[^\s,;|"']*(?:,\d[^\s,;|"']*)*"""  # a comma before a digit is a decimal comma

_RESPELLINGS = (
    (_pattern(r"\bincline[ -]t\b"), "INCLINE_T"),
    (_pattern(r"\blaunch[ -]date(?=\s*[:=\t])"), "launch_date"),
)
_TOKEN = _pattern(rf"""(?<![\w-])(?:
      (?P<date_key>launch_date(?:_juld)?|juld_init|profilelastdate)\b["']?\s*[:=]?\s*["']?
      (?P<date>(?-x:{DATE_PATTERN})|{_VALUE})
    | (?P<key>{_KEYS})\b["']?
      (?:\s*=\s* | \s*[:,;]?\s*(?=["']?{_NUMERIC}))     # without "=", only before a number
      ["']?(?P<value>{_VALUE})
    | (?P<other>[a-z]\w*)\s*[=:]\s*(?P<number>{_NUMERIC}{_VALUE})
    | (?P<label>{_ARGO}(?:coefficients?|comments?))\b["']?\s*[:=]?
)""")
_EQUATION_TEXT = _pattern(rf"""
    (?: (?:^|(?<=[\t|;,])\s*){_ARGO}equation["']?(?:\s*[:=]|\t|\s+(?=\S+\s*=))\s*  # after a label,
      | (?:\b{_ARGO}equation\b\s*[:=]?\s*)?(?=\b(?:PPOX|DOXY)\w*\s*=) )  # or from its first name,
    (?P<text>.*?)  # up to the next field
    (?= $ | \t | \| | \b(?:bin_?flag|aicc?|after|{_ARGO}(?:coefficients?|comments?|equation))\b
      | \b(?:offset|slope|drift|incline_t)\s*[=:] )
""")
_RECOMMENDATION = _pattern(r"""
    please\s+use\s+bin_?flag\s*[:=]?\s*(?P<fit>\d+)\b(?![.,]\d)
    (?:\s+for\s+float\s+(?P<wmo>\d+))? (?P<grounds>.*)
""")
_LIST_OF_FITS = _pattern(r"\bbin_?flags\b")
_COMMENT_LABEL = _pattern(rf"""{_ARGO}comments?\b["']?\s*[:=]?""")
# What else Bittig's summary holds.
_OWN_LINE = _pattern(r"""
    (?:inairextractiondate|reanalysis(?:extractiondate|lastdate|str))\b[^=]*$
    | binflags\ that\ were\ within\ possible
""")
_UNITS = _pattern(r"%|\b(?:mbar|per|cent|percent|y|yr|year|deg|degc|c|utc)\b")
_WORD = _pattern(r"[^\W\d_]{2}")

# What must not be left over in a line's words.
_UNREAD_VALUE = _pattern(rf"""
      ^{_COEFFICIENT}\W*$                             # a name whose value may be on the next line,
    | (?:^|[\t,;|]|\s\s) \W{{0,9}} {_COEFFICIENT}\b \s* # or one that starts a clause,
      (?: [(\[][^)\]]*[)\]] | (?:per|in)\s[^:=]* )?   # perhaps with a unit,
      (?: [^\w,;]*\d[\d.]* | \W*[:=](?:\W*$|[^\t;]*\d) )    # and then a number or nothing
""")
_ARITHMETIC = _pattern(rf"{_COEFFICIENT}\)?\s*\*\s*[\w(] | [\w)]\s*\*\s*\(?{_COEFFICIENT}")

# What must not follow a coefficient's value.
_MORE_DIGITS = _pattern(
    r"[\s,;]+[-+]?\.?\d | [ ]*[*/^](?!\s*[a-z]) | [ ]+[-+ex×][ ]*[-+]?\d | ['\u2019]\d"
)
_OTHER_UNIT = _pattern(r"""\s*[(\[]?(
    (?:[uµμ]|micro)(?:mol\S*|m\b) | m[lg]/l | kpa | %?\s*(?:per|/)\s*(?:d\b|day|month|cycle|decade)
)""")


@dataclass(frozen=True)
class KeyValue:
    """A key and its text. A coefficient's key is its name in capitals."""

    key: str
    text: str
    line: int
    paragraph: int
    remarked: bool = False  # the line starts with % or #
    in_prose: bool = False  # the line has words that we do not know, and no coefficients


class Unclear(ValueError):
    """A line that could be read in more than one way."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


_ONLY_IN_TABLES = ("ERROR", "FIRST_CYCLE", "LAST_CYCLE")
_LONGEST = 4000  # characters in a line
_TRIM = " \t,;|\"'"
_Pair = tuple[str, str]  # key and text


class _Line(NamedTuple):
    found: list[_Pair]
    words: list[str]  # the stretches that are in no field
    unknown: Sequence[str] = ()  # other keys with their values


def read_fields(lines: list[str]) -> tuple[list[KeyValue], list[Comment]]:
    """Every field of the text, in order, and the words that belong to none."""
    slopes = [line for line in lines if re.search(r"\bslope\W{0,9}[\d=]", line, re.IGNORECASE)]
    skipped = ("G", "C") if slopes else ()  # beside a SLOPE, c is the carry-over and not a gain
    has_comments = not all(map(is_comment, slopes))  # or else every line may start with %
    fields, unread, paragraph = [], [], 0
    for number, line in enumerate(_with_column_names(lines), 1):
        text = _plain(line)
        if not re.search(r"\w", text):
            paragraph += 1
        elif not line.startswith(NOTE) and not _OWN_LINE.match(text):
            read = _comment_line if has_comments and is_comment(line) else _field_line
            found, words, unknown = read(text, number, skipped)
            in_prose = _is_prose(words) and not any(key in MEANINGS for key, _ in found)
            remarked = line.lstrip()[0] in "%#"
            fields += [KeyValue(*pair, number, paragraph, remarked, in_prose) for pair in found]
            # A sentence is shown whole, even if it has a key in it.
            is_used = found and not (in_prose and any(key == FIT for key, _ in found))
            unread.append(
                (number, "; ".join(filter(None, [*words, *unknown])) if is_used else text)
            )
    return fields, read_comments(unread)


def _plain(line: str) -> str:
    """A line without its mark, with the usual spelling of each key, and with short gaps."""
    text = re.sub(r"\s{2,}", lambda gap: "\t" if "\t" in gap[0] else "  ", line)
    for pattern, spelling in _RESPELLINGS:
        text = pattern.sub(spelling, text)
    return text.strip().lstrip("%# \t")


def _cells(text: str, delimiter: str) -> list[str]:
    if delimiter == "  ":
        return re.split(r"\s{2,}", text.strip())
    return [cell.strip() for cell in split_line(text, delimiter)]


def fit_columns(line: str) -> tuple[list[str], str]:
    """The names and delimiter of a header such as "binflag AICc coefficient", if it is one."""
    text = line.lstrip("%# ").rstrip("\n").lower()
    for delimiter in ("\t", ";", "|", ",", "  ", " ") if "binflag" in text else ():
        names = _cells(text, delimiter)
        if "binflag" in names and all(re.fullmatch(r"[a-z_]*2?", name) for name in names):
            if any(re.search(r"slope|coefficient", name) for name in names):
                return names, delimiter
            break
    return [], ""


def _with_column_names(lines: list[str]) -> Iterator[str]:
    """The lines, with the names of such a header spread over the rows below."""
    names: list[str] = []
    delimiter, remarked = "", True
    plain = (n for n, line in enumerate(lines, 1) if line[:1] not in "%#" and fit_columns(line)[0])
    first_plain = next(plain, 0)
    for number, line in enumerate(lines, 1):
        cells = _cells(line.lstrip("%# ").rstrip("\n"), delimiter) if names else []
        numbers = sum(map(is_number, cells))
        is_title = number < first_plain and numbers < 2 and not _TOKEN.search(line)
        if (
            names
            and not is_title
            and is_number((*cells, *[""] * len(names))[names.index("binflag")])
        ):
            if len(cells) != len(names):
                raise Unclear(number, f"{len(cells)} cells under {len(names)} column names")
            pairs = zip(names, cells, strict=True)
            yield "\t".join(
                f"{WMO if wmo_numbers(cell) == {cell} else name}={cell}"
                for name, cell in pairs
                if cell
            )
        elif (header := fit_columns(line))[0]:
            is_remark = line[0] in "%#"
            if remarked or not is_remark:  # a comment never replaces a plain header
                for above, text in enumerate([] if names else lines[: number - 1], 1):
                    if _is_bare_row(text, *header):
                        raise Unclear(above, "this reads as a row, but the header is below it")
                (names, delimiter), remarked = header, is_remark
            yield ""
        elif names and _is_bare_row(line, names, delimiter):
            raise Unclear(number, "this reads as a row, but its binflag is no number")
        else:
            yield line


def _is_bare_row(line: str, names: list[str], delimiter: str) -> bool:
    """Whether a plain line has no key, and a cell for each name, of which most are numbers."""
    cells = _cells(line.rstrip("\n"), delimiter)
    numbers = sum(map(is_number, cells))
    is_row = len(cells) == len(names) and numbers >= max(2, len(cells) / 2)
    return is_row and line[0] not in "%#" and not _TOKEN.search(line)


def _comment_line(text: str, line: int, skipped: tuple[str, ...]) -> _Line:
    """A comment gives no coefficient among other words, and is never refused for its words."""
    try:
        read = _field_line(text, line, skipped)
    except Unclear:
        if re.match(r"\w+ ?=", text) or _RECOMMENDATION.search(text):
            raise
        return _Line([], [text])
    if _is_prose(read.words) and any(MEANINGS.get(key, LAUNCH) != LAUNCH for key, _ in read.found):
        return _Line([], [text])
    return read


def _field_line(text: str, line: int, skipped: tuple[str, ...]) -> _Line:
    """A line's fields, and the stretches of words that are in none."""
    if len(text) > _LONGEST:
        raise Unclear(line, "too long for a line of a summary")
    if advice := _RECOMMENDATION.search(text):
        return _Line(_recommendation(advice, line), [text[: advice.start()]])
    has_slope = re.search(r"\bslope\s*[=:]\s*[\d.]", text, re.IGNORECASE)
    if _LIST_OF_FITS.search(text) and not has_slope:
        return _Line([], [text])
    label = _COMMENT_LABEL.match(text)
    if label and not has_slope and not re.search(r"\bbin_?flag\W*\d", text, re.IGNORECASE):
        return _Line([(COMMENT, text[label.end() :].strip(_TRIM))], [])
    equations = [(EQUATION, m["text"].strip(_TRIM)) for m in _EQUATION_TEXT.finditer(text)]
    found, words, unknown, comment = _tokens(_EQUATION_TEXT.sub("\t", text), line, skipped)
    words = [stretch for stretch in words if stretch != comment]
    for stretch in words:
        _refuse_unread(stretch, line)
    coefficients = [(key, value) for key, value in found if key in MEANINGS]
    whole_fit = any(MEANINGS[key] == "slope" for key, _ in coefficients)
    prose = max(filter(_WORD.search, words), key=len, default="")
    beside_fit = whole_fit and any(key == FIT for key, _ in found)
    if comment is not None:
        found.append((COMMENT, comment))
    elif prose.lower().startswith("after ") or (prose and beside_fit):
        found.append((COMMENT, prose))
        words.remove(prose)
    elif _is_prose(words) and not whole_fit:
        # In a sentence, a zero is harmless, since a missing coefficient is zero too.
        if any(not is_number(value) or parse_number(value) for _, value in coefficients):
            raise Unclear(line, f"cannot tell whether {coefficients[0][0]} here is to be applied")
        found = [pair for pair in found if pair not in coefficients]
    return _Line([pair for pair in equations if pair[1]] + found, words, unknown)


def _is_prose(words: list[str]) -> bool:
    """Whether there are words other than units, before any comment at the end of the line."""
    return any(_is_wordy(re.split("[#(]", stretch)[0]) for stretch in words)


def _recommendation(advice: re.Match[str], line: int) -> list[_Pair]:
    negated = re.search(r"\bnot\b|n't", advice.string[: advice.start()], re.IGNORECASE)
    if negated or re.match(
        r"\W*(or|and|to)?\W*(bin_?flag\W*)?\d", advice["grounds"], re.IGNORECASE
    ):
        raise Unclear(line, "cannot tell which fit this recommends")
    found = [(RECOMMENDED, advice["fit"]), (GROUNDS, advice["grounds"].strip(" ."))]
    return found + ([(WMO, advice["wmo"])] if advice["wmo"] else [])


def _is_wordy(text: str) -> bool:
    """Whether text has words other than units."""
    return bool(_WORD.search(_UNITS.sub("", text)))


def _refuse_unread(stretch: str, line: int) -> None:
    """Words that were not read as a field, but look like a coefficient or an equation."""
    if unread := _UNREAD_VALUE.search(stretch):
        raise Unclear(line, f"cannot read {unread[0].strip(_TRIM)!r}; write it as NAME=number")
    if _ARITHMETIC.search(stretch):
        raise Unclear(line, f"the equation is not a known form: {stretch!r}")


def _tokens(
    text: str, line: int, skipped: tuple[str, ...]
) -> tuple[list[_Pair], list[str], list[str], str | None]:
    """The known keys' values, the words between them, other keys, and any labelled comment."""
    found: list[_Pair] = []
    gaps: list[str] = []
    unknown: list[str] = []
    comment_gap, end, previous = None, 0, ""
    for token in _TOKEN.finditer(text):
        gap, rest = text[end : token.start()], text[token.end() :]
        key = (token["key"] or token["date_key"] or token["other"] or "").upper()
        key = {"AIC": AICC, "BIN_FLAG": FIT}.get(key, key)
        value = token["value"] or token["date"] or token["number"] or ""
        in_sentence = _is_wordy(re.split(r"[\t,;|]|\s\s", gap)[-1])
        if token["label"]:
            if in_sentence and token[0][-1] not in ":=":
                continue
        elif token["other"] or key in skipped:
            listed = previous in MEANINGS and gap.strip() in (",", ";")
            if not _may_be_coefficient(key, listed):
                if comment_gap == len(gaps) or in_sentence:
                    continue
                key = ""
                unknown.append(token[0])
        elif key in MEANINGS and not _is_assignment(token, gap, in_sentence, rest):
            continue
        if key in MEANINGS:
            _require_plain_end(key, rest, line)
        gaps.append(gap)
        end, previous = token.end(), key
        if token["label"] and "comment" in token["label"].lower():
            comment_gap = len(gaps)
        elif key:
            found.append((key, value.removesuffix("%") if key == "DRIFT" else value))
    gaps.append(text[end:])
    comment = None if comment_gap is None else gaps[comment_gap].strip(_TRIM)
    words = [gap.strip(_TRIM) for gap in gaps if _WORD.search(gap) or wmo_numbers(gap)]
    return found, words, unknown, comment


def _is_assignment(token: re.Match[str], before: str, in_sentence: bool, rest: str) -> bool:
    """Whether a coefficient's name and a value are a key and its value, and not words of prose."""
    if re.search(r"carry.?over\s*$", before, re.IGNORECASE):
        return False
    if "=" in token[0]:
        return True
    if token["date_key"] and not token["date"][:1].isdigit():
        return False
    if re.match(r"\w+\s*[,;]", token[0]):  # "SLOPE,1.05" is a row of a table only at its start
        return token.start() == 0
    # In a sentence, another coefficient never follows at once.
    following = _TOKEN.match(rest.lstrip(" ,;"))
    key = following and (following["key"] or following["date_key"])
    return not in_sentence or (key or "").upper() in MEANINGS


def _require_plain_end(key: str, rest: str, line: int) -> None:
    if MEANINGS[key] != LAUNCH and _MORE_DIGITS.match(rest):
        raise Unclear(line, f"cannot tell where the value of {key} ends")
    if unit := _OTHER_UNIT.match(rest):
        raise Unclear(
            line, f"{key} is in {unit[1]}; OFFSET must be in mbar and DRIFT in % per year"
        )


def _may_be_coefficient(key: str, listed: bool) -> bool:
    """An unknown key matters if it is listed with the coefficients, or looks like one."""
    if len(key) == 1 or key in _ONLY_IN_TABLES or "CARRY" in key:
        return False
    return resembles(key, MEANINGS) or (listed and not is_statistic(key))
