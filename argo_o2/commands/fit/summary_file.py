"""A finished fit as a file that `adjust` reads: a summary, or for segments a table."""

import csv
import io
import re
import textwrap
from pathlib import Path
from typing import Any

from argo_o2.adjustment.equation import Equation
from argo_o2.coefficients.own_fits import (
    COMMENT_START,
    SIGNATURE,
    SIGNED,
    STANDARD_ERROR,
    replacing,
)
from argo_o2.coefficients.reading import read_source
from argo_o2.commands.fit.remarks import recommended, remarks
from argo_o2.commands.fit.tying import Earlier
from argo_o2.system.version import VERSION
from argo_o2.text.comments import NOTE
from argo_o2.text.encoding import to_ascii
from argo_o2.text.juld import juld_stamp
from argo_o2.text.wording import listing

_MOST_NAMES = 15  # of data files
Record = dict[str, Any]
_TERMS = ("slope", "drift", "incline_t", "offset", "do_cor_pres")


def coefficient_text(record: Record, launch_juld: float) -> str:
    """The file's content."""
    return _summary(record, launch_juld) if record["segments"] is None else _table(record)


def origin_of(path: Path) -> tuple[str | None, str | None]:
    """The method that made a file and the float that it is for, if it is one of ours."""
    text = path.read_text("latin-1") if path.is_file() else ""
    if not (method := re.search(SIGNED, text[:200])):
        return None, None
    wmo = re.search(r"^(?:WMO: |wmo,.*\n)(\d+)", text, re.MULTILINE)
    return method[1], wmo[1] if wmo else None


def _notes(record: Record) -> list[str]:
    table = record["flag_table"] and Path(record["flag_table"]).name
    notes = [
        f"{SIGNATURE} {VERSION} (fit {record['method']}). The fits are numbered as Bittig's are, "
        "but the choice among them is argo-o2's own: the lowest AICc, or within two of it the "
        "fewest terms.",
        f"Method: {record['description']}.",
        f"Data: {listing(record['data'], _MOST_NAMES)}.",
        *remarks(record | {"flag_table": table}),
        *(f"Warning: {text}." for text in record["warnings"]),
    ]
    return [f"{NOTE} {line}" for text in notes for line in textwrap.wrap(to_ascii(text)[0], 96)]


def _comment(record: Record, fit: Record) -> str:
    carried = f", carry-over {fit['carry_over']:.3f}" if fit["carry_over"] else ""
    return (
        f"{COMMENT_START} {record['description']} ({record['points']} points, residual "
        f"{fit['residual_mbar']:.2f} mbar{carried}, "
        f"standard error {fit['gain_error_percent']:.2f}%)"
    )


def _errors(fit: Record) -> str:
    return ", ".join(f"{name} {size:.2g}" for name, size in fit["standard_errors"].items())


def _summary(record: Record, launch_juld: float) -> str:
    lines = [
        *_notes(record),
        "",
        f"WMO: {record['wmo']}",
        f"profilelastdate: {record['last_date']}",
    ]
    fullest = Equation(1.0, do_cor_pres=any(fit["do_cor_pres"] for fit in record["fits"]))
    lines.append(f"equation: {fullest.equation_text()}")
    for fit in record["fits"]:
        terms = {name: fit[name] for name in _TERMS}
        equation = Equation(**terms, launch_juld=launch_juld)
        lines += [
            "",
            f"binflag: {fit['fit']}",
            f"AICc: {fit['aicc']:.4f}",
            f"coefficient: {equation.coefficient_text()}",
            f"comment: {_comment(record, fit)}",
            f"{NOTE} Standard errors: {_errors(fit)}",
        ]
        if not fit["physical"]:
            lines.append(f"{NOTE} No optode has such coefficients.")
    advice = f"PLEASE USE BINFLAG {record['recommended_fit']} for float {record['wmo']}"
    return "\n".join([*lines, "", f"{advice} according to argo-o2's choice by AICc.", ""])


def _table(record: Record) -> str:
    fit = recommended(record)
    segments = record["segments"]
    lines = _notes(record)
    lines += [
        f"{NOTE} Standard errors from cycle {s['first_cycle']}: {_errors(s)}" for s in segments
    ]
    lines.append(f"% profilelastdate: {record['last_date']}")
    own, shared = ("first_cycle", "last_cycle", "slope", "drift"), ("incline_t", "do_cor_pres")
    rows: list[list[Any]] = [["wmo", *own, *shared, "launch_date", "comment"]]
    launch = _as_iso(record["launch_date"])
    for number, segment in enumerate(segments, 1):
        comment = _comment(record, fit)
        if len(segments) > 1:
            comment += f", segment {number} of {len(segments)}"
        numbers = [segment[name] for name in own] + [fit[name] for name in shared]
        rows.append([record["wmo"], *numbers, launch, comment])
    return _as_table(lines, rows)


def tied_table(record: Record, earlier: Earlier, output: Path) -> str:
    """Earlier coefficients with the ship's factor, as a table that stands in for their file."""
    fit, source = recommended(record), earlier.source
    lines = [*_notes(record), f"{NOTE} Factor: {fit['slope']}. Standard errors: {_errors(fit)}"]
    lines.append(f"{NOTE} The next fit keeps what you enter under error, and replaces all else.")
    entered = read_source(output).entries if origin_of(output) == ("bottles", record["wmo"]) else ()
    lines.append(f"% {to_ascii(replacing(Path(source.name)))[0]}")
    if source.last_profile_juld:
        lines.append(f"% profilelastdate: {juld_stamp(source.last_profile_juld)}")
    rows: list[list[Any]] = [
        ["wmo", "first_cycle", "last_cycle", *_TERMS, "launch_date", "error", "comment"]
    ]
    cycles, _, oxygen = record["description"].partition(", matched")[0].partition(" vs. ")
    for old, entry in zip(earlier.entries, earlier.tied(fit), strict=True):
        stated = STANDARD_ERROR.search(old.comment)
        error = max(fit["gain_error_percent"], float(stated[1]) if stated else 0)
        launch, given = entry.equation.launch_juld, entry.error
        for row in entered:
            if row.error and row.cycles.holds(entry.cycles.first, "A"):
                given = row.error
        rows.append(
            [
                *(record["wmo"], entry.cycles.first, entry.cycles.last),
                *(getattr(entry.equation, name) for name in _TERMS),
                launch and _as_iso(juld_stamp(launch)),
                given and f"{given.size:g}{'%' if given.percent else ''}",
                f"{entry.comment}, tied to {oxygen} at {cycles} (standard error {error:.2f}%)",
            ]
        )
    return _as_table(lines, rows)


def _as_table(titles: list[str], rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return "\n".join([*titles, text.getvalue()])


def _as_iso(stamp: str) -> str:
    return f"{stamp[:4]}-{stamp[4:6]}-{stamp[6:8]}T{stamp[8:10]}:{stamp[10:12]}:{stamp[12:]}Z"
