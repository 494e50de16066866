"""argo-o2 convert."""

import re
from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import Command, Number, choice, section, value
from argo_o2.cli.inputs import FILE
from argo_o2.cli.terminal import emit, say
from argo_o2.errors import UsageError

_EXAMPLES = """\b
Examples:
  argo-o2 convert 6.3 --from mL/L --to umol/L
  argo-o2 convert 200 --from umol/kg --to mbar --temp 10 --psal 35
  argo-o2 convert 310 --from uM --to umol/kg --temp 10 --psal 35 --preset-salinity 0
  argo-o2 convert --table cast.csv --column O2 --from mg/L --to % --temp T090 --psal 35"""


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
    import numpy as np

    from argo_o2.chemistry import units
    from argo_o2.cli.tables import Calculation, Values, constant, range_warnings
    from argo_o2.text import columns
    from argo_o2.text.numbers import seven_digits

    if len(values) + bool(table) != 1:
        raise UsageError("give one VALUE, or --table")
    method = {
        name: given[name] for name in ("formula", "density", "preset_salinity", "vapour_term")
    }
    uncorrected = method["preset_salinity"] is not None
    if method["vapour_term"] and not uncorrected:
        raise UsageError("--vapour-term goes with --preset-salinity")
    try:
        source, target = units.unit_named(given["source"]), units.unit_named(given["target"])
        needed, optional = units.inputs_used(
            source, target, uncorrected, method["vapour_term"], method["formula"]
        )
    except ValueError as error:
        raise UsageError(str(error)) from None
    if "lon" in optional and not table and (given["lon"] is None) != (given["lat"] is None):
        raise UsageError("--lon and --lat go together")
    name = given["name"] or "o2_" + re.sub(r"\W", "_", target.lower().replace("%", "sat_percent"))

    def formula(inputs: Values) -> Values:
        water: dict[str, Any] = {key: inputs[key] for key in inputs if key != "column"}
        return {name: units.convert(inputs["column"], source, target, **water, **method)}

    air = given["air_pressure"] and f"an air pressure of {given['air_pressure']} mbar"
    with range_warnings():
        if table:
            usual = {"column": columns.oxygen(source)}
            usual |= {key: getattr(columns, key.upper()) for key in needed + optional}
            with Calculation.open(table, usual, given, optional) as calculation:
                calculation.print_with([name], calculation.chunks(formula, ("lon", "lat")))
            used = {key: calculation.table.label(key) for key in calculation.columns}
            say(f"{name} from the columns {', '.join(used.values())}")
            calculation.tell_empty()
            air = f"the air pressure in {used['air_pressure']}" if "air_pressure" in used else air
        else:
            if missing := [f"--{key}" for key in needed if given[key] is None]:
                raise UsageError(f"{source} to {target} needs {' and '.join(missing)}")
            water = {k: constant(k, given[k]) for k in needed + optional if given[k] is not None}
            result = float(formula(water | {"column": np.asarray(values[0])})[name])
            if not np.isfinite(result):
                raise UsageError("these inputs give no possible result; check their units")
            emit(seven_digits(result))
    if "air_pressure" in optional:
        say(f"saturation is relative to {air or '1 atm (1013.25 mbar)'}")
