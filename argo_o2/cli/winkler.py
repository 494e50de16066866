"""argo-o2 winkler."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from argo_o2.cli.base import Group, choice, section, value
from argo_o2.cli.inputs import FILE, JSON
from argo_o2.cli.terminal import emit, emit_json, plural, say
from argo_o2.errors import UsageError

if TYPE_CHECKING:
    from argo_o2.chemistry.winkler import Precision
    from argo_o2.cli.tables import Formula, Values

_GLASS = choice("--glass", "borosilicate|soft", "The glassware.", default="borosilicate")
_WEIGHTS = choice("--weights", "steel|brass", "The balance's weights.", default="steel")
_SAMPLE_COLUMNS = {
    "titer": ("titer", "titre", "vx"),
    "flask_volume": ("flask_volume", "volume_20"),
    "blank": ("blank",),
    "standard": ("standard",),
    "iodate_volume": ("iodate_volume",),
    "iodate_normality": ("iodate_normality", "normality_20"),
    "standard_temp": ("standard_temp",),
}


@click.group(cls=Group)
def winkler() -> None:
    """Winkler titration by the WOCE procedure (Culberson).

    Volumes are in cm3, weights in grams as weighed in air, and temperatures in degrees C.
    """


def _print_one(
    formula: "Formula", given: Mapping[str, str | None], labels: dict[str, str], as_json: bool
) -> None:
    from argo_o2.cli.tables import constant
    from argo_o2.text.numbers import seven_digits

    if missing := [f"--{name}" for name, text in given.items() if text is None]:
        raise UsageError(f"give {' and '.join(missing)}")
    inputs = {name: constant(name, str(text)) for name, text in given.items()}
    results = {name: float(result) for name, result in formula(inputs).items()}
    if not all(map(math.isfinite, results.values())):
        raise UsageError("these inputs give no positive result; check their order and units")
    if as_json:
        emit_json(results)
    for name, result in () if as_json else results.items():
        emit(f"{seven_digits(result)} {labels[name]}")


def _positive(values: Any) -> Any:
    import numpy as np

    return np.where(values > 0, values, np.nan)


def _rows(chunks: Any) -> list[dict[str, Any]]:
    """Each row's line and results, as JSON gives them."""
    return [
        {"line": row.line} | {k: None if math.isnan(v[at]) else v[at] for k, v in results.items()}
        for _, rows, results in chunks
        for at, row in enumerate(rows)
    ]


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
    from argo_o2.chemistry.winkler import REFERENCE_TEMP, glass_volume, weighed_volume
    from argo_o2.cli.tables import Calculation, range_warnings
    from argo_o2.text.columns import TEMP

    def formula(v: "Values") -> "Values":
        held = _positive(weighed_volume(v["empty"], v["full"], v["temp"], weights))
        return {"volume": held, "volume_20": glass_volume(held, v["temp"], REFERENCE_TEMP, glass)}

    with range_warnings():
        if table is None:
            labels = {"volume": f"cm3 at {given['temp']} C", "volume_20": "cm3 at 20 C"}
            _print_one(formula, given, labels, as_json)
            return
        usual = {"empty": ("empty", "empty_g"), "full": ("full", "full_g"), "temp": TEMP}
        with Calculation.open(table, usual, given) as calculation:
            if as_json:
                for row in _rows(calculation.chunks(formula)):
                    emit_json(row)
            else:
                calculation.print_with(["volume", "volume_20"], calculation.chunks(formula))
        calculation.tell_empty()


@winkler.command(
    epilog="Example: argo-o2 winkler standard --weight 0.3567 --volume 1000 --temp 22 "
    "--working-temp 24"
)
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
    from argo_o2.chemistry.winkler import REFERENCE_TEMP, iodate_normality, normality_at
    from argo_o2.cli.tables import range_warnings

    def formula(v: "Values") -> "Values":
        weight, held = _positive(v["weight"]), _positive(v["volume"])
        made = iodate_normality(weight, held, v["temp"], glass, weights)
        return {
            "normality_20": normality_at(made, v["temp"], REFERENCE_TEMP),
            "normality": normality_at(made, v["temp"], v["working_temp"]),
        }

    given["working_temp"] = given["working_temp"] or given["temp"]
    labels = {"normality_20": "N at 20 C", "normality": f"N at {given['working_temp']} C"}
    with range_warnings():
        _print_one(formula, given, labels, as_json)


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
        "Columns that duplicates share. Default: sample, else station, cast, niskin and pres.",
    ),
    _GLASS,
    JSON,
)
def samples(file: Path, duplicates_by: str | None, glass: str, as_json: bool, **given: Any) -> None:
    """Turn whole-bottle titrations into mL/L and umol/kg.

    Prints the table with the columns doxy_ml_l and doxy added, and reports the precision of
    duplicates against the WOCE limits.
    """
    from argo_o2.chemistry.winkler import duplicate_precision
    from argo_o2.cli.tables import Calculation, range_warnings
    from argo_o2.text import columns

    usual = _SAMPLE_COLUMNS | {"draw_temp": columns.DRAW_TEMP, "psal": columns.PSAL}
    names = duplicates_by.split(",") if duplicates_by else ["sample", "station", "cast", "niskin"]
    labels: dict[str, tuple[str, ...]] = {f"by {name}": (name,) for name in names}
    labels |= {} if duplicates_by else {"by pres": columns.PRES}
    with (
        range_warnings(),
        Calculation.open(file, usual, given, ["standard_temp"], labels) as calculation,
    ):
        table = calculation.table
        keys = [key for key in labels if key in table.index]
        if duplicates_by and len(keys) < len(labels):
            raise UsageError(f"--duplicates-by: {table.name} does not have all of {duplicates_by}")
        keys = ["by sample"] if not duplicates_by and "by sample" in keys else keys
        chunks = list(calculation.chunks(lambda values: _titrate(values, glass)))
        rows = [row for _, some, _ in chunks for row in some]
        oxygen = [x for _, _, results in chunks for x in results["doxy"]]
        marks = [[table.identity(row, key) for key in keys] for row in rows]
        # A row that is not labelled is a sample of its own.
        groups = [
            tuple(m) if m and m[-1] != "" else r.line for r, m in zip(rows, marks, strict=True)
        ]
        precision = duplicate_precision(groups, oxygen)
        if as_json:
            emit_json({"rows": _rows(chunks), "precision": asdict(precision)})
        else:
            calculation.print_with(["doxy_ml_l", "doxy"], iter(chunks))
    calculation.tell_empty()
    _tell_precision(precision, [table.label(key) for key in keys])


def _titrate(v: "Values", glass: str) -> "Values":
    from argo_o2.chemistry import winkler as w

    at_20, warm = w.REFERENCE_TEMP, v.get("standard_temp", w.REFERENCE_TEMP)
    ml_per_l = w.titrated_oxygen(
        v["titer"],
        blank=v["blank"],
        standard=_positive(v["standard"] - v["blank"]) + v["blank"],
        iodate_volume=w.glass_volume(_positive(v["iodate_volume"]), at_20, warm, glass),
        iodate_normality=w.normality_at(_positive(v["iodate_normality"]), at_20, warm),
        flask_volume=w.glass_volume(v["flask_volume"], at_20, v["draw_temp"], glass),
    )
    return {"doxy_ml_l": ml_per_l, "doxy": w.bottle_doxy(ml_per_l, v["draw_temp"], v["psal"])}


def _tell_precision(precision: "Precision", keys: list[str]) -> None:
    from argo_o2.chemistry.winkler import DUPLICATE_SHARE, PRECISION_LIMIT

    told_by = f"by {', '.join(keys)}" if keys else "no column tells them; see --duplicates-by"
    say(
        f"Duplicates ({told_by}): {precision.duplicated} of {plural(precision.samples, 'sample')}, "
        f"{precision.duplicated_percent:.1f}%, which "
        f"{'meets' if precision.enough_duplicates else 'is BELOW'} WOCE's {DUPLICATE_SHARE:g}%."
    )
    if precision.standard_deviation is not None:
        say(
            f"Precision: standard deviation {precision.standard_deviation:.3f} umol/kg; twice that "
            f"is {precision.two_sigma_percent:.2f}% of the highest value, "
            f"{'within' if precision.within_limit else 'ABOVE'} WOCE's {PRECISION_LIMIT:g}% limit."
        )
