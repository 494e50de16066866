"""The verdict on raw oxygen: for an optode in a file, for the file, and for its float."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from argo_o2.argo.rules.finding import Finding
from argo_o2.text.wording import plural, spans

MATCHES, DIFFERS, NOT_RECOMPUTED = "matches", "differs", "not_recomputed"
RAW_RULES = ("raw-oxygen", "meta-constant")
_WORDS = {DIFFERS: "differs", MATCHES: "matches", NOT_RECOMPUTED: "is not recomputed"}
# What tells one file's cause or reason from another's of the same kind.
_OF_ONE_FILE = re.compile(r"\d+_\d+D?\.nc|cycle \d+|(?<=fit )-?[\d.]+")


class Comparison(NamedTuple):
    """The verdict on one optode in one file."""

    parameter: str
    verdict: str
    difference: float | None = None  # the 99th percentile, in µmol/kg
    cause: str | None = None
    reason: str | None = None
    misprints: tuple[str, ...] = ()
    percent: tuple[float, float] | None = None  # the range of the data over the recomputed values
    levels: int = 0
    left_out: int = 0
    wmo: str = ""
    cycle: int | None = None


@dataclass(frozen=True)
class RawVerdict:
    """Whether a file's raw oxygen follows from the optode's readings and the meta file.

    Attributes
    ----------
    verdict : str
        "matches", "differs" or "not_recomputed".
    difference : float or None
        The 99th percentile of the differences, in µmol/kg.
    cause, reason : str or None
        What explains a difference, and why nothing was recomputed.
    """

    verdict: str
    difference: float | None
    cause: str | None
    reason: str | None
    _optodes: tuple[Comparison, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints under `raw`."""
        return {key: getattr(self, key) for key in ("verdict", "difference", "cause", "reason")}


def of_file(comparisons: Sequence[Comparison]) -> RawVerdict:
    """The verdict on the first optode that differs, or else on the first one."""
    chosen = next((one for one in comparisons if one.verdict == DIFFERS), comparisons[0])
    notes = [chosen.reason] if chosen.reason else []
    if chosen.left_out > chosen.levels:
        notes.append(f"only {chosen.levels} of {chosen.levels + chosen.left_out} levels count")
    notes += [f"in the meta file, {m}" for m in chosen.misprints if m not in (chosen.cause or "")]
    if len(comparisons) > 1 or chosen.parameter != "DOXY":
        notes.append(f"this verdict is on {chosen.parameter}")
        notes += [f"{c.parameter} {_WORDS[c.verdict]}" for c in comparisons if c is not chosen]
    reason = "; ".join(notes) or None
    return RawVerdict(chosen.verdict, chosen.difference, chosen.cause, reason, tuple(comparisons))


def findings(comparisons: Sequence[Comparison]) -> list[Finding]:
    """The warnings of one file."""
    found = []
    for one in comparisons:
        if one.verdict == DIFFERS:
            message = (
                f"differs from what its readings give {_size([one])}: {one.cause or one.reason}"
            )
            found.append(Finding("raw-oxygen", message, one.parameter))
        for misprint in one.misprints:
            found.append(Finding("meta-constant", f"in the meta file, {misprint}", one.parameter))
    return found


class FloatVerdict(NamedTuple):
    """The verdict on one optode of a float, and what else there is to say of it."""

    verdict: str
    text: str
    details: list[str]


class Verdicts:
    """Collects the verdicts of files, to give one for each optode of each float."""

    def __init__(self) -> None:
        self._floats: dict[str, dict[str, list[Comparison]]] = {}

    def add(self, raw: RawVerdict) -> None:
        """Take in one file."""
        for one in raw._optodes:
            if one.wmo:  # a file that names no float has had its error
                self._floats.setdefault(one.wmo, {}).setdefault(one.parameter, []).append(one)

    def lines(self) -> Iterator[str]:
        """The verdicts, in the order in which their floats came, each above its details."""
        for wmo, optodes in self._floats.items():
            for parameter in sorted(optodes):
                verdict, text, details = of_float(optodes[parameter])
                yield f"{wmo}: {'warning: ' if verdict == DIFFERS else ''}raw {text}"
                yield from (f"  {detail}" for detail in details)


def of_float(comparisons: Sequence[Comparison]) -> FloatVerdict:
    """An optode differs if any file does, and else matches if any does. The rest are details."""
    kinds: dict[tuple[str, str], list[Comparison]] = {}
    for one in comparisons:
        why = "" if one.verdict == MATCHES else _OF_ONE_FILE.sub("", one.cause or one.reason or "")
        kinds.setdefault((one.verdict, why), []).append(one)
    order = list(_WORDS)
    groups = sorted(kinds.values(), key=lambda group: (order.index(group[0].verdict), -len(group)))
    first, *others = (_sentence(group, len(comparisons)) for group in groups)
    causes = " ".join(group[0].cause or "" for group in groups)
    misprints = dict.fromkeys(misprint for one in comparisons for misprint in one.misprints)
    details = [f"It {text}" for text in others]
    details += [
        f"In the meta file, {misprint}." for misprint in misprints if misprint not in causes
    ]
    return FloatVerdict(groups[0][0].verdict, f"{comparisons[0].parameter} {first}", details)


def _sentence(group: list[Comparison], files: int) -> str:
    first = group[0]
    where = f"in {plural(files, 'file')}"
    if len(group) < files:
        where = f"in {len(group)} of {files} files"
        if cycles := sorted({one.cycle for one in group if one.cycle is not None}):
            where += f" (cycle{'s' if cycles[1:] else ''} {spans(cycles)})"
    if first.verdict == NOT_RECOMPUTED:
        alike = any(one.reason != first.reason for one in group)
        return f"is not recomputed {where}: {first.reason}{', and so on' if alike else ''}."
    if first.verdict == DIFFERS:
        return f"differs {where}, {_size(group)}: {first.cause or first.reason}."
    worst = max(group, key=lambda one: one.difference or 0)
    levels = sum(one.levels for one in group)
    present = levels + sum(one.left_out for one in group)
    text = f"matches {where}, within {max(worst.difference or 0, 0.001):.2g} umol/kg"
    text += f" at 99% of the levels; {levels:,} of {present:,} were compared."
    return f"{text} That is a habit: {worst.cause}." if worst.cause else text


def _size(group: Sequence[Comparison]) -> str:
    largest = max(one.difference or 0 for one in group)
    text = f"by up to {largest:.{2 if largest < 1 else 1}f} umol/kg"
    if ranges := [one.percent for one in group if one.percent]:
        low, high = min(low for low, _ in ranges), max(high for _, high in ranges)
        decimals = 1 if max(-low, high) >= 1 else 2
        text += f" ({low:+.{decimals}f} to {high:+.{decimals}f}%)"
    return text
