"""argo-o2 fit."""

from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import Group, Number, choice, section, switch, value
from argo_o2.cli.options import (
    BESIDE_COEFFICIENTS,
    CORE_DIR,
    DIRECTORY,
    FILE,
    FLAGS,
    JOBS,
    JSON,
    PATH,
    SUBSTITUTE_SALINITY,
)
from argo_o2.cli.settings import ConfiguredCommand, keywords, keywords_for
from argo_o2.system.extras import require_extra

_CONFIGURED: dict[str, Any] = {
    "cls": ConfiguredCommand,
    "shared": ("core-dir", "flags", "coefficients", "substitute-salinity", "jobs"),
}
_FLOATS = click.argument("float_dir", metavar="FLOAT_DIR|TREE", type=DIRECTORY)
_IN_TIME = section(
    "The fit",
    value("--cycles", "LIST", "Only these cycles, such as 1-40,52."),
    value("--breaks", "LIST|auto", "Fit segments that start at these cycles, such as 40,95."),
    value("--do-cor-pres", "X", "Record this pressure term, from fit bottles.", type=Number()),
)
_INPUTS = section("Inputs", FLAGS, BESIDE_COEFFICIENTS, SUBSTITUTE_SALINITY, CORE_DIR)
_OUTPUT = section(
    "Output",
    value("-o --output", "FILE|DIR", "Write the coefficients, for adjust -c.", type=click.Path()),
    value("--plot", "FILE|DIR", "Draw the fit as PNG, PDF or SVG.", type=click.Path()),
    switch("--force", "Replace a file that is not such a summary."),
    JSON,
    JOBS,
)


class _Grids(click.Path):
    """A path to grids, which tells where to get them if it does not exist."""

    def __init__(self, product: str, file_okay: bool) -> None:
        super().__init__(exists=True, file_okay=file_okay, path_type=Path)
        self._product = product

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not Path(value).exists():
            remedy = f"argo-o2 download {self._product} fetches such files"
            self.fail(f"{value} does not exist; {remedy}", param, ctx)
        return super().convert(value, param, ctx)


@click.group(cls=Group)
def fit() -> None:
    """Fit coefficients to air, a climatology or bottles.

    Each method prints its candidate fits, and writes a summary that adjust -c reads. The grids
    are your own files, which argo-o2 download can fetch.
    """


@fit.command(
    **_CONFIGURED,
    epilog="\b\nExamples:\n  argo-o2 fit air 3902131/ --reanalysis era5/ -o air.txt\n"
    "  argo-o2 fit air dac/ --reanalysis era5/ --breaks auto -o coefficients/",
)
@_FLOATS
@section(
    "Reference",
    value(
        "--reanalysis",
        "DIR",
        "NCEP or ERA5 netCDF files, or both.",
        type=_Grids("era5", file_okay=False),
    ),
    value(
        "--air-pressure", "MBAR", "A constant pressure instead, for a first look.", type=Number()
    ),
    value(
        "--optode-height", "M", "Above the sea. Default: the meta file's, else 0.2.", type=Number()
    ),
)
@_IN_TIME
@_INPUTS
@_OUTPUT
@click.pass_context
def air(ctx: click.Context, /, **options: Any) -> None:
    """Fit the in-air samples of one float, or of each in a tree."""
    _fit_floats(ctx, "fit_air", **options)


@fit.command(**_CONFIGURED, epilog="Example: argo-o2 fit woa 3902131/ --woa woa23/ -o woa.txt")
@_FLOATS
@section(
    "Reference",
    value(
        "--woa",
        "DIR|FILE",
        "The monthly woa23_all_O??_01.nc files, or one file of all twelve.",
        type=_Grids("woa", file_okay=True),
        required=True,
    ),
)
@_IN_TIME
@_INPUTS
@_OUTPUT
@click.pass_context
def woa(ctx: click.Context, /, **options: Any) -> None:
    """Fit the surface saturation to the World Ocean Atlas."""
    _fit_floats(ctx, "fit_woa", **options)


@fit.command(
    **_CONFIGURED, epilog="Example: argo-o2 fit bottles 5904397/ 06AQ20141202_hy1.csv -o fit.txt"
)
@_FLOATS
@click.argument("table", type=FILE)
@section(
    "Reference",
    value(
        "--cycle", "N", "The ascent to compare with. Default: the closest.", type=click.IntRange(0)
    ),
    value("--station", "NAME", "The ship's station, or CRUISE/STATION. Default: the closest."),
    switch("--all-casts", "Use every cast that the float met, each with its own cycle."),
    value("--pres-column", "NAME", "Pressure in dbar. Default: pres or CTDPRS."),
    value("--oxygen-column", "NAME", "Oxygen. Default: doxy or OXYGEN, else CTDOXY."),
    value("--unit", "UNIT", "Of that column. Default: the table's own, else umol/kg."),
)
@section(
    "The fit",
    value(
        "--on",
        "FILE|DIR",
        "Apply these coefficients first, keep their drift, and try the pressure term too.",
        type=PATH,
    ),
    value("--fit", "N", "Use this fit of that summary.", type=click.IntRange(0)),
    choice(
        "--match",
        "auto|pressure|density",
        "auto is by density if the table has temp and psal.",
        default="auto",
    ),
    switch("--with-offset", "Also try fits with OFFSET, which adds 8 to their number."),
    switch("--with-pressure", "Also try fits with DO_COR_PRES, which adds 16."),
)
@_INPUTS
@_OUTPUT
@click.pass_context
def bottles(ctx: click.Context, /, **options: Any) -> None:
    """Fit a float to a ship's bottles or profile.

    TABLE is a plain table, a WOCE exchange or CCHDO netCDF file, GLODAP's master file, or a
    Sea-Bird .cnv or .btl. In a tree, each float is fitted to its own station.
    """
    _fit_floats(ctx, "fit_bottles", **options)


def _fit_one(
    ctx: click.Context, method: str, float_dir: Path, as_json: bool, **options: Any
) -> None:
    require_extra("fit")
    from argo_o2.cli.fit_results import tell_fit
    from argo_o2.commands.fit import methods
    from argo_o2.commands.fit.one_float import summary_path

    output, own = options["output"], keywords_for(ctx, options, float_dir)
    record = getattr(methods, method)(float_dir, **own)
    if output and methods.names_directory(output):
        output = summary_path(output, record["wmo"], options.get("on"))
    tell_fit(record, as_json, output)


def _fit_floats(
    ctx: click.Context, method: str, float_dir: Path, as_json: bool, **options: Any
) -> None:
    require_extra("fit")
    from argo_o2.argo.floats import find_floats
    from argo_o2.cli.fit_results import tell_fleet
    from argo_o2.commands.fit.methods import fit_fleet

    if len(find_floats(float_dir)) == 1:
        _fit_one(ctx, method, float_dir, as_json, **options)
        return
    records = fit_fleet(float_dir, **keywords(ctx, options))
    tell_fleet(records, as_json, options["output"])
    ctx.exit(1 if any(record["reason"] for record in records) else 0)
