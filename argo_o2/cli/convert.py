"""argo-o2 convert."""

import sys
from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import Command, Number, choice, section, value
from argo_o2.cli.options import FILE
from argo_o2.cli.terminal import emit, tell
from argo_o2.errors import UsageError

_EXAMPLES = """\b
Examples:
  argo-o2 convert 6.3 --from mL/L --to umol/L
  argo-o2 convert 200 --from umol/kg --to mbar --temp 10 --psal 35
  argo-o2 convert 310 --from uM --to mbar --temp 10 --preset-salinity 0
  argo-o2 convert --table cast.csv --from mg/L --to % --temp T090 --psal 35"""


# Unknown options become the argument, which is how a negative value gets there.
@click.command(cls=Command, context_settings={"ignore_unknown_options": True}, epilog=_EXAMPLES)
@click.argument("values", metavar="[VALUE]", type=Number(), nargs=-1)
@section(
    "Units",
    value("--from source", "UNIT", "mL/L, mg/L, umol/L, umol/kg, mbar or %.", required=True),
    value("--to target", "UNIT", "Any of the same.", required=True),
)
@section(
    "The water (with --table, each is a number or a column's name)",
    value("--temp", "X", "Temperature in degrees C."),
    value("--psal", "X", "Practical salinity."),
    value("--pres", "X", "Pressure in dbar. Default: 0."),
    value("--lon", "X", "Longitude, for absolute salinity."),
    value("--lat", "X", "Latitude. Default: reference salinity."),
    value("--air-pressure", "X", "Reference of saturation, in mbar. Default: 1 atm."),
)
@section(
    "Formulas",
    choice(
        "--formula",
        "garcia-gordon|combined|benson-krause|hoboware",
        "Solubility and salinity factor.",
        default="garcia-gordon",
    ),
    choice(
        "--saturation",
        "in-situ|conventional",
        "With the hydrostatic term, or as ships report it: of the water raised to the surface.",
        default="in-situ",
    ),
    choice("--density", "teos-10|eos-80", "Equation of state.", default="teos-10"),
    value(
        "--preset-salinity",
        "S",
        "The values are not salinity-corrected: the optode was set to S.",
        type=Number(),
    ),
    choice(
        "--vapour-term",
        "preset|zero|none",
        "The salinity in that correction's water-vapour term, or no such term. "
        "Default: preset for garcia-gordon, else none.",
    ),
)
@section(
    "Tables",
    value("--table", "FILE|-", "Add a column to this CSV or TSV, and print it.", type=FILE),
    value("--column", "NAME", "The column to convert. Default: doxy, oxygen or o2."),
    value("--name", "NAME", "The new column's name. Default: such as o2_mbar."),
)
def convert(values: tuple[float, ...], table: Path | None, **given: Any) -> None:
    """Convert oxygen between units.

    Prints the bare number to seven significant digits. Only the inputs that the pair of units
    needs must be given.
    """
    from argo_o2.commands.convert import Conversion
    from argo_o2.text.numbers import seven_digits

    if len(values) + bool(table) != 1:
        raise UsageError("give one VALUE, or --table")
    conversion = Conversion(given)
    if table:
        notes = conversion.of_table(table, sys.stdout.buffer)
    else:
        result, notes = conversion.of_value(values[0])
        emit(seven_digits(result))
    tell(notes)
