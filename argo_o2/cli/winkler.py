"""argo-o2 winkler."""

import sys
from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import Group, choice, section, value
from argo_o2.cli.options import FILE, JSON
from argo_o2.cli.terminal import emit, emit_json, tell
from argo_o2.messages import Message

_GLASS = choice("--glass", "borosilicate|soft", "The glassware.", default="borosilicate")
_WEIGHTS = choice("--weights", "steel|brass", "The balance's weights.", default="steel")


@click.group(cls=Group)
def winkler() -> None:
    """Winkler titration by the WOCE procedure (Culberson).

    Volumes are in cm3, weights in grams as weighed in air, and temperatures in degrees C.
    """


@winkler.command(epilog="Example: argo-o2 winkler volume --empty 84.51 --full 230.58 --temp 21.7")
@section(
    "The weighing (with --table, each is a number or a column's name)",
    value("--empty", "G", "Weight of the empty flask."),
    value("--full", "G", "Weight with pure water."),
    value("--temp", "X", "Temperature of the water."),
)
@section(
    "Options",
    _GLASS,
    _WEIGHTS,
    value("--table", "FILE|-", "Add volume and volume_20 to this table.", type=FILE),
    JSON,
)
def volume(
    glass: str, weights: str, table: Path | None, as_json: bool, **given: str | None
) -> None:
    """Calibrate a flask or pipet by weighing water."""
    from argo_o2.commands.winkler import volumes

    worked = volumes(table, given, glass, weights, None if as_json else sys.stdout.buffer)
    _print(*worked, as_json, volume=f"cm3 at {given['temp']} C", volume_20="cm3 at 20 C")


@winkler.command(epilog="Example: argo-o2 winkler standard --weight 0.3567 --volume 1000 --temp 22")
@section(
    "The weighing",
    value("--weight", "G", "Weight of KIO3.", required=True),
    value("--volume", "CM3", "The volumetric flask's volume at 20 C.", required=True),
    value("--temp", "X", "Temperature at which it was made up.", required=True),
    value("--working-temp", "X", "Temperature at which it is used. Default: --temp."),
)
@section("Options", _GLASS, _WEIGHTS, JSON)
def standard(glass: str, weights: str, as_json: bool, **given: str | None) -> None:
    """Give the iodate standard's normality from its weighing."""
    from argo_o2.commands.winkler import standard_normality

    working = given["working_temp"] or given["temp"]
    worked = standard_normality(given | {"working_temp": working}, glass, weights)
    _print(*worked, as_json, normality_20="N at 20 C", normality=f"N at {working} C")


@winkler.command(epilog="Example: argo-o2 winkler samples titrations.csv > bottles.csv")
@click.argument("file", type=FILE)
@section(
    "Inputs (each is a column of that name, unless you give a number or another name)",
    value("--titer", "CM3", "Thiosulfate used by the sample."),
    value("--flask-volume", "CM3", "The flask's volume at 20 C."),
    value("--draw-temp", "X", "The sample's temperature when it was pickled."),
    value("--psal", "X", "Its salinity."),
    value("--blank", "CM3", "Thiosulfate used by the pure water blank."),
    value("--standard", "CM3", "Thiosulfate used by the iodate standard."),
    value("--iodate-volume", "CM3", "The iodate pipet's volume at 20 C."),
    value("--iodate-normality", "N", "The standard's normality at 20 C."),
    value("--standard-temp", "X", "Temperature of standardization. Default: 20."),
)
@section(
    "Options",
    value(
        "--duplicates-by",
        "NAMES",
        "Columns that duplicates share. Default: station, cast, and sample or niskin and pres.",
    ),
    _GLASS,
    JSON,
)
def samples(file: Path, duplicates_by: str | None, glass: str, as_json: bool, **given: Any) -> None:
    """Turn whole-bottle titrations into mL/L and umol/kg.

    Prints the table with the columns doxy_ml_l and doxy added, and reports the precision of
    duplicates against the WOCE limits.
    """
    from argo_o2.commands.winkler import titrations

    stream = None if as_json else sys.stdout.buffer
    _print(*titrations(file, given, duplicates_by, glass, stream), as_json)


def _print(
    records: list[dict[str, Any]], notes: list[Message], as_json: bool, **units: str
) -> None:
    from argo_o2.text.numbers import seven_digits

    for record in records:
        if as_json:
            emit_json(record)
        else:
            emit(*(f"{seven_digits(value)} {units[key]}" for key, value in record.items()))
    tell(notes)
