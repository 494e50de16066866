"""argo-o2 fit."""

from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import Group, Number, choice, section, switch, value
from argo_o2.cli.inputs import CORE_DIR, DIRECTORY, FILE, JSON, NEW_FILE
from argo_o2.cli.terminal import emit, emit_json, print_table, say
from argo_o2.extras import require_extra

_FLOAT = click.argument("float_dir", type=DIRECTORY)
_OUTPUT = section(
    "Output",
    value("-o --output", "FILE", "Write the summary, for adjust -c.", type=NEW_FILE),
    value("--plot", "FILE", "Draw the fit as PNG, PDF or SVG.", type=NEW_FILE),
    switch("--force", "Replace a file that is not such a summary."),
    JSON,
)
_CYCLES = value("--cycles", "LIST", "Only these cycles, such as 1-40,52.")
_DECIMALS = {"slope": 4, "drift": 3, "incline_t": 5, "offset": 2, "carry_over": 2}


@click.group(cls=Group)
def fit() -> None:
    """Fit coefficients to air, a climatology or bottles.

    Each method prints its candidate fits, and writes a summary that adjust -c reads. Nothing is
    downloaded: reference grids are your own files.
    """


@fit.command(epilog="Example: argo-o2 fit air 3902131/ --reanalysis era5/ -o air.txt")
@_FLOAT
@section(
    "Reference",
    value("--reanalysis", "DIR", "NCEP or ERA5 netCDF files.", type=DIRECTORY),
    value(
        "--air-pressure", "MBAR", "A constant pressure instead, for a first look.", type=Number()
    ),
    value("--optode-height", "M", "Above the sea.", type=Number(), default=0.2),
    _CYCLES,
    CORE_DIR,
)
@_OUTPUT
def air(**options: Any) -> None:
    """Fit the in-air samples of the trajectory file."""
    _run("fit_air", **options)


@fit.command(epilog="Example: argo-o2 fit woa 3902131/ --woa woa23/ -o woa.txt")
@_FLOAT
@section(
    "Reference",
    value("--woa", "DIR", "The monthly woa23_all_O??_01.nc files.", type=DIRECTORY, required=True),
    _CYCLES,
    CORE_DIR,
)
@_OUTPUT
def woa(**options: Any) -> None:
    """Fit the surface saturation to the World Ocean Atlas."""
    _run("fit_woa", **options)


@fit.command(epilog="Example: argo-o2 fit bottles 3902131/ bottles.csv --cycle 1 -o fit.txt")
@_FLOAT
@click.argument("table", type=FILE)
@section(
    "Reference",
    value("--cycle", "N", "The ascent to compare with.", type=click.IntRange(0), required=True),
    value("--pres-column", "NAME", "Pressure in dbar. Default: pres."),
    value("--oxygen-column", "NAME", "Oxygen. Default: doxy."),
    value("--unit", "UNIT", "Of that column.", default="umol/kg"),
    choice(
        "--match",
        "auto|pressure|density",
        "auto is by density if the table has temp and psal.",
        default="auto",
    ),
    switch("--with-offset", "Also try a fit with OFFSET, numbered 8."),
    CORE_DIR,
)
@_OUTPUT
def bottles(**options: Any) -> None:
    """Fit one cycle to a ship's bottles or profile."""
    _run("fit_bottles", **options)


def _run(method: str, as_json: bool, output: Path | None, **options: Any) -> None:
    require_extra("fit")
    from argo_o2.fitting import methods
    from argo_o2.fitting.outcome import remarks

    record = getattr(methods, method)(output=output, **options)
    if as_json:
        emit_json(record)
    else:
        emit(f"Float {record['wmo']}: {record['description']}", "")
        _print_fits(record)
        emit("", "* recommended. In brackets: the standard error.")
        emit(*remarks(record))
    for text in record["warnings"]:
        say(f"warning: {text}")
    say(f"summary: {output}" if output else "no summary is written without -o FILE")


def _print_fits(record: dict[str, Any]) -> None:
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


def _estimate(one: dict[str, Any], name: str) -> str:
    if name not in one["standard_errors"]:
        return ""
    places = _DECIMALS[name]
    return f"{one[name]:.{places}f} ({one['standard_errors'][name]:.{places}f})"
