"""Tell a person or a program what `fit` found."""

from typing import Any

from argo_o2.cli.terminal import emit, emit_json, print_table, say, tell
from argo_o2.commands.fit.remarks import recommended, remarks
from argo_o2.messages import Message, from_json
from argo_o2.text.wording import plural

_DECIMALS = {"slope": 4, "drift": 3, "incline_t": 5, "offset": 2, "do_cor_pres": 4, "carry_over": 2}
Record = dict[str, Any]


def tell_fit(record: Record, as_json: bool, output: object) -> None:
    """One float's candidates, segments and points."""
    if as_json:
        emit_json(record)
    else:
        emit(f"Float {record['wmo']}: {record['description']}", "")
        _print_fits(record)
        emit("", "* recommended. In brackets: the standard error.")
        _print_segments(record["segments"] or [])
        if record.get("on"):
            _print_differences(record["by_depth"])
        emit(*remarks(record))
    tell(from_json(record))
    say(f"summary: {output}" if output else "no summary is written without -o FILE")


def _print_fits(record: Record) -> None:
    fits = record["fits"]
    terms = [name for name in _DECIMALS if any(name in one["standard_errors"] for one in fits)]
    rows = [
        [
            f"{'*' if one['fit'] == record['recommended_fit'] else ' '} {one['fit']}",
            *(_estimate(one, name) for name in terms),
            f"{one['aicc']:.1f}",
            f"{one['residual_mbar']:.2f}",
        ]
        for one in fits
    ]
    headings = ("fit", *(name.upper() for name in terms), "AICc", "residual\n(mbar)")
    print_table(headings, rows, results=True)
    if unphysical := [str(one["fit"]) for one in fits if not one["physical"]]:
        emit("", f"Not physical, so never recommended: fit {', '.join(unphysical)}.")


def _print_segments(segments: list[Record]) -> None:
    if len(segments) == 1:
        emit("No break improves the fit decisively, so there is one segment.")
    elif segments:
        emit("SLOPE and DRIFT above are the first segment's. The recommended fit has:", "")
        rows = [
            [
                f"{one['first_cycle']}-{one['last_cycle'] or ''}",
                *(_estimate(one, name) for name in ("slope", "drift")),
                str(one["points"]),
                "with a jump" if one["jump"] else "where the last one ends" if at else "",
            ]
            for at, one in enumerate(segments)
        ]
        print_table(("cycles", "SLOPE", "DRIFT", "points", "starts"), rows, results=True)
        emit("")


def _print_differences(bands: list[Record]) -> None:
    emit("", "The float less the ship, in umol/kg, before and after this fit:", "")
    rows = [
        [
            f"{one['top']}-{one['bottom'] or ''}",
            str(one["points"]),
            *(f"{one[when]:+.1f} ({one[f'{when}_percent']:+.1f}%)" for when in ("before", "after")),
        ]
        for one in bands
    ]
    print_table(("dbar", "points", "before", "after"), rows, results=True)
    emit("")


def _estimate(one: Record, name: str) -> str:
    if name not in one["standard_errors"]:
        return ""
    places = _DECIMALS[name]
    return f"{one[name]:.{places}f} ({one['standard_errors'][name]:.{places}f})"


def tell_fleet(records: list[Record], as_json: bool, output: object) -> None:
    """Each float's recommended fit, or why it was refused."""
    floats: dict[Message, list[str]] = {}
    for record in records:
        if record["reason"]:
            say(f"refused: {record['wmo']}: {record['reason']}")
        for message in from_json(record):
            floats.setdefault(message, []).append(record["wmo"])
    for message, (first, *others) in floats.items():
        tell([message], f"{first} and {len(others)} more" if others else first)
    if as_json:
        for record in records:
            emit_json(record)
    else:
        headings = (
            "float",
            "fit",
            "SLOPE",
            "DRIFT",
            "segments",
            "points",
            "residual\n(mbar)",
            "correlation",
        )
        print_table(headings, map(_row, records), results=True)
    fitted = sum(not record["reason"] for record in records)
    where = f"summaries in {output}" if output else "no summary is written without -o DIR"
    say(f"{plural(fitted, 'float')} fitted, {len(records) - fitted} refused; {where}")


def _row(record: Record) -> list[str]:
    if record["reason"]:
        return [record["wmo"], "refused", *[""] * 6]
    best = recommended(record)
    return [
        record["wmo"],
        str(best["fit"]),
        *(_estimate(best, name) for name in ("slope", "drift")),
        str(len(record["segments"] or [best])),
        str(record["points"]),
        f"{best['residual_mbar']:.2f}",
        f"{record['correlation']:.2f}",
    ]
