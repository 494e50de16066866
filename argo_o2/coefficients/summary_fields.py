"""Pick the fields out of a summary's lines, by their content and wherever they stand."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass

from argo_o2.coefficients.terms import MEANINGS
from argo_o2.text.dates import DATE_PATTERN
from argo_o2.text.numbers import is_number, parse_number

FIT, AICC, COMMENT, EQUATION = "BINFLAG", "AICC", "COMMENT", "EQUATION"
WMO, LAST_PROFILE, RECOMMENDED, DOUBT = "WMO", "PROFILELASTDATE", "RECOMMENDED", "DOUBT"
NOTE = "% note:"  # starts a line that is only for people, as `fit` writes it


@dataclass(frozen=True)
class Field:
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


_ARGO = r"(?:scientific_calib_)?"
_LABEL = rf"\b(?:bin_?flag|aicc?|{_ARGO}(?:coefficients?|comments?|equation))\b"
_DATE_KEYS = r"launch_date(?:_juld)?|juld_init|profilelastdate"
_NUMBER_KEYS = "|".join(
    sorted({*MEANINGS, "AICC", "AIC", "WMO", "BINFLAG", "BIN_FLAG"}, reverse=True)
)
_NUMERIC = r"(?:[-+.]*\d|[-+]?(?:nan|inf(?:inity)?|n/?a)\b|[#?])"
_VALUE = r"[^\s,;|\"']*(?:,\d[^\s,;|\"']*)*"
_TOKEN = re.compile(
    rf"(?<![\w-])(?:(?P<date_key>{_DATE_KEYS})\b[\"']?\s*[:=]?\s*[\"']?(?P<date>{DATE_PATTERN}|{_VALUE})"
    rf"|(?P<key>{_NUMBER_KEYS})\b[\"']?(?:\s*(?P<equals>=)\s*|\s*[:,;]?\s*(?=[\"']?{_NUMERIC}))"
    rf"[\"']?(?P<value>{_VALUE})"
    rf"|(?P<other>[a-z]\w*)\s*[=:]\s*(?P<number>{_NUMERIC}{_VALUE})"
    rf"|(?P<label>{_ARGO}(?:coefficients?|comments?))\b[\"']?\s*[:=]?)",
    re.IGNORECASE,
)
_EQUATION = re.compile(
    rf"(?:(?:^|(?<=[\t|;,])\s*){_ARGO}equation[\"']?(?:\s*[:=]|\t|\s+(?=\S+\s*=))\s*"
    rf"|(?:\b{_ARGO}equation\b\s*[:=]?\s*)?(?=\b(?:PPOX|DOXY)\w*\s*=))"
    rf"(?P<text>.*?)(?=$|\t|\||{_LABEL}|\b(?:offset|slope|drift|incline_t)\s*=|\bafter\b)",
    re.IGNORECASE,
)
_RECOMMENDATION = re.compile(
    r"please\s+use\s+bin_?flag\s*[:=]?\s*(\d+)\b(?![.,]\d)(?:\s+for\s+float\s+(\d+))?(.*)",
    re.IGNORECASE,
)
_CANDIDATES = re.compile(r"\bbin_?flags\b", re.IGNORECASE)
_COMMENT_LINE = re.compile(rf"{_ARGO}comments?\b[\"']?\s*[:=]?", re.IGNORECASE)
_UNITS = re.compile(r"%|\b(mbar|per|cent|percent|y|yr|year|deg|degc|c|utc)\b", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{2}")
_STATISTIC = re.compile(r"_(ERR|ERROR|SE|STD|SD|CI|UNCERTAINTY)$")
_TRIM = " \t,;|\"'"


def read_fields(lines: list[str]) -> Iterator[Field]:
    """Every field of the text, in order."""
    has_slope = any(re.search(r"\bslope\W{0,9}[\d=]", line, re.IGNORECASE) for line in lines)
    # Beside a SLOPE, c is the carry-over and not a gain.
    skipped = ("G", "C") if has_slope else ()
    paragraph = 0
    for number, line in enumerate(_with_column_names(lines), 1):
        text = line.strip().lstrip("%# \t").rstrip()
        if line.startswith(NOTE):
            continue
        if not re.search(r"\w", text):
            paragraph += 1
            continue
        found, has_words = _line_fields(text, number, skipped)
        in_prose = has_words and not any(key in MEANINGS for key, _ in found)
        for key, value in found:
            yield Field(key, value, number, paragraph, line.lstrip()[0] in "%#", in_prose)


def _with_column_names(lines: list[str]) -> Iterator[str]:
    """The lines, with a header such as "binflag AICc coefficient" spread over the rows below."""
    names: list[str] = []
    delimiter = ""
    for line in lines:
        text = line.strip().lstrip("%# ")
        cells = re.split(delimiter, text) if names else []
        if len(cells) == len(names) > 0 and is_number(cells[names.index("binflag")]):
            yield "\t".join(f"{name}={cell}" for name, cell in zip(names, cells, strict=True))
            continue
        for candidate in (r"\t", r"\s*;\s*", r"\s*\|\s*", r"\s{2,}", r"\s*,\s*", r"\s+"):
            header = re.split(candidate, text.lower())
            if "binflag" in header and all(re.fullmatch(r"[a-z_]+2?", name) for name in header):
                if {"slope", "coefficient", "coefficients", "scientific_calib_coefficient"} & {
                    *header
                }:
                    names, delimiter, line = header, candidate, ""
                break
        yield line


def _line_fields(
    text: str, line: int, skipped: tuple[str, ...]
) -> tuple[list[tuple[str, str]], bool]:
    """A line's (key, text) pairs, and whether it has words besides."""
    if len(text) > 4000:
        raise Unclear(line, "too long for a line of a summary")
    if advice := _RECOMMENDATION.search(text):
        if re.search(r"\bnot\b|n't", text[: advice.start()], re.IGNORECASE):
            raise Unclear(line, "cannot tell whether this recommends a fit")
        found = [(RECOMMENDED, f"{advice[1]} {advice[3].strip(' .')}")]
        return found + ([(WMO, advice[2])] if advice[2] else []), False
    if _CANDIDATES.search(text) and not re.search(r"slope\s*=", text, re.IGNORECASE):
        return [], True
    label = _COMMENT_LINE.match(text)
    if label and not re.search(r"\bslope\s*=|\bbin_?flag\W*\d", text, re.IGNORECASE):
        doubts = re.findall(r"\b(?:drift|offset|incline_t)\s*=\s*\S+", text, re.IGNORECASE)
        return [(COMMENT, text[label.end() :].strip(_TRIM))] + [(DOUBT, d) for d in doubts], False
    equations = [(EQUATION, m["text"].strip(_TRIM)) for m in _EQUATION.finditer(text)]
    text = _EQUATION.sub("\t", text) if equations else text
    found, words, labelled = _tokens(text, line, skipped)
    coefficients = [(key, value) for key, value in found if key in MEANINGS]
    whole_fit = any(MEANINGS[key] == "slope" for key, _ in coefficients)
    if labelled is not None:
        found.append((COMMENT, labelled))
    elif (prose := max(words, key=len, default="")) and (
        prose.lower().startswith("after ") or (whole_fit and any(key == FIT for key, _ in found))
    ):
        found.append((COMMENT, prose))
    elif not whole_fit and any(_WORD.search(_UNITS.sub("", re.split("[#(]", w)[0])) for w in words):
        if any(not is_number(value) or parse_number(value) for _, value in coefficients):
            raise Unclear(line, f"cannot tell whether {coefficients[0][0]} here is to be applied")
        found = [pair for pair in found if pair not in coefficients]
    return [pair for pair in equations if pair[1]] + found, bool(words)


def _tokens(
    text: str, line: int, skipped: tuple[str, ...]
) -> tuple[list[tuple[str, str]], list[str], str | None]:
    """The keyed values, the stretches of words between them, and any labelled comment."""
    found: list[tuple[str, str]] = []
    gaps: list[str] = []
    comment_gap, end, previous = None, 0, ""
    for token in _TOKEN.finditer(text):
        gap = text[end : token.start()]
        clause = re.split(r"[\t,;|]|\s\s", gap)[-1]
        after_word = bool(_WORD.search(_UNITS.sub("", clause)))
        key = (token["key"] or token["date_key"] or token["other"] or "").upper()
        value = token["value"] or token["date"] or token["number"] or ""
        key = {"AIC": AICC, "BIN_FLAG": FIT}.get(key, key)
        if token["label"]:
            if after_word and token[0][-1] not in ":=":
                continue
        elif token["other"] or key in skipped:
            joined = previous in MEANINGS and gap.strip() in (",", ";")
            if not _may_be_coefficient(key, value, joined and key not in skipped):
                if comment_gap == len(gaps) or after_word:
                    continue
                key = ""
        elif key in MEANINGS and re.search(r"carry.?over\s*$", gap, re.IGNORECASE):
            continue
        elif key in MEANINGS and not token["equals"]:
            if token["date_key"] and not value[:1].isdigit() and "=" not in token[0]:
                continue
            if after_word and not _is_run_of_keys(text[token.end() :]):
                if len(key) > 1:
                    found.append((DOUBT, token[0]))
                continue
        if key in MEANINGS and re.match(
            r"[ ,]+\.?\d| *[*/^]| +[-+] *\d|['\u2019]\d", text[token.end() :]
        ):
            raise Unclear(line, f"cannot tell where the value of {key} ends")
        gaps.append(gap)
        end, previous = token.end(), key
        if token["label"] and "comment" in token["label"].lower():
            comment_gap = len(gaps)
        elif key:
            found.append((key, value.removesuffix("%") if key == "DRIFT" else value))
    gaps.append(text[end:])
    comment = None if comment_gap is None else gaps[comment_gap].strip(_TRIM)
    return found, [gap.strip(_TRIM) for gap in gaps if _WORD.search(gap)], comment


def _is_run_of_keys(rest: str) -> bool:
    """Whether another coefficient follows at once, which does not happen in a sentence."""
    following = _TOKEN.match(rest.lstrip(" ,;"))
    return bool(following and (following["key"] or following["date_key"] or "").upper() in MEANINGS)


def _may_be_coefficient(key: str, value: str, joined: bool) -> bool:
    """An unknown key matters if it is listed with the coefficients, or looks like one mistyped."""
    if _STATISTIC.search(key) or len(key) == 1:
        return False
    names = [name for name in MEANINGS if len(name) > 4 and "DATE" not in name]
    alike = any(name in key for name in names) or difflib.get_close_matches(key, names, cutoff=0.75)
    return (
        bool(joined or alike or key.startswith("LAUNCH_D")) and "CARRY" not in key and bool(value)
    )
