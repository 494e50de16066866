"""argo-o2 coefficients."""

from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import Command, section, value
from argo_o2.cli.options import JSON
from argo_o2.cli.terminal import emit, emit_json, print_table, tell
from argo_o2.messages import from_json

_EXAMPLES = """\b
Examples:
  argo-o2 coefficients 3902131_IOW_Argo_inairfit_summary.txt
  argo-o2 coefficients BD3902131_036.nc --json"""
_KINDS = {
    "summary": "a summary",
    "table": "a table",
    "sage": "a SAGE-O2 list",
    "adjusted-file": "an adjusted B file",
}
_ALWAYS = ("slope", "drift", "incline_t", "offset")
_IF_SET = ("drift2", "do_cor_pres", "response_time", "launch_date", "aicc", "error")


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("file", type=click.Path(path_type=Path, dir_okay=False, exists=True))
@section(
    "Options",
    value("--fit", "N", "Choose this fit (binflag) of a summary.", type=click.IntRange(0)),
    value("--parameter", "NAME", "Whose record to read in a B file.", default="DOXY"),
    JSON,
)
def coefficients(file: Path, fit: int | None, parameter: str, as_json: bool) -> None:
    """Show what is understood of a coefficient file.

    FILE is a summary, a table, a SAGE-O2 list or an adjusted B file. A * marks what adjust
    would apply.
    """
    from argo_o2.commands.coefficients import read_coefficients

    source = read_coefficients(file, fit=fit, parameter=parameter)
    if as_json:
        emit_json(source)
    else:
        _show(source)
    tell(from_json(source))


def _show(source: dict[str, Any]) -> None:
    entries = source["entries"]
    numbered = entries[0]["fit"] is not None
    columns = [*_ALWAYS, *(name for name in _IF_SET if any(entry[name] for entry in entries))]
    emit(f"{source['file']}: {_KINDS[source['kind']]}", "")
    rows = [
        [
            f"{'*' if entry['chosen'] else ' '} {entry['wmo'] or 'any'}",
            str(entry["fit"]) if numbered else _cycles(entry),
            *(_cell(entry[name]) for name in columns),
        ]
        for entry in entries
    ]
    print_table(("  float", "fit" if numbered else "cycles", *columns), rows, results=True)
    chosen = [entry for entry in entries if entry["chosen"]]
    emit("")
    if numbered:
        emit(f"Chosen: {source['reason'] or 'none; the file recommends none, so give --fit'}")
    for label in ("equation", "comment"):
        for text in dict.fromkeys(entry[label] for entry in chosen or entries):
            if text:
                emit(f"{label.title()}: {text}")


def _cycles(entry: dict[str, Any]) -> str:
    first, last = entry["first_cycle"], entry["last_cycle"]
    return "all" if (first, last) == (0, None) else f"{first}-{'' if last is None else last}"


def _cell(content: object) -> str:
    return f"{content:.8g}" if isinstance(content, float) else str(content or "")
