"""Decide what each column of a ship's table is for."""

import itertools
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from argo_o2.chemistry.units import UNITS
from argo_o2.messages import Message, warning
from argo_o2.references.ship.positions import is_position
from argo_o2.references.ship.samples import ShipFile, known_unit
from argo_o2.text import columns
from argo_o2.text.columns import Spellings
from argo_o2.text.dates import DATE_PATTERN
from argo_o2.text.header import column_key, name_words
from argo_o2.text.labels import Unused, adopt_only, unused_columns
from argo_o2.text.oxygen_columns import adopt_oxygen
from argo_o2.text.oxygen_unit import OxygenUnit
from argo_o2.text.table import Row, Table
from argo_o2.text.unit_spelling import SENSOR, unit_in_name

CALENDAR = ("year", "month", "day", "hour", "minute")
_GLODAP = "G2"  # stands before each name in some of its files
_ANY_UNIT = tuple(spelling for unit in UNITS for spelling in columns.oxygen(unit).units)
_OXYGEN = "(oxygen|doxy|oxy|o2|do)"
_TITRATED = re.compile(rf"(bottle|btl|winkler){_OXYGEN}|{_OXYGEN}(bottle|btl|winkler)|winkler$")
_OF_SAMPLES = re.compile(
    r"reps?|replicates?|dups?|duplicates?|analyst|operator|technician|tech|initials|by|who|flask"
    r"|comments?|notes?|remarks?|bottle|niskin|flags?|qc|qf|quality|blank|standard|iodate|batch"
    r"|box|case|analysis|titration|analy[sz]ed|thiosul(f|ph)ate"
)
_OF_ANOTHER = re.compile(r"flags?|qc|qf|err|error|sd|std|temp|id|no|flask|volume")
_CAST_DATE = re.compile(
    r"(sampl(e|ing)|cast|station|ctd|start|collection|iso|utc|gmt|date|time|stamp|juld|8601)+"
    r"|yyyymmdd.*|mondayyr"  # as Ocean Data View has them
)
_OTHER_NAMES = {
    "temp": ("ctd_temperature", "ctd_temp", "temp_ctd", "t090c"),
    "psal": ("ctd_salinity", "sal_ctd", "psal_ctd", "sal00"),
}


def wanted_columns(source: ShipFile) -> dict[str, Spellings]:
    """The columns by which the header is found."""
    wanted = {
        "pres": columns.PRES,
        "oxygen": Spellings(columns.oxygen(source.given_unit or "umol/kg").names, _ANY_UNIT),
        "station": columns.STATION,
        "lon": columns.LON,
        "lat": columns.LAT,
        "date": columns.DATE,
        "time": columns.TIME,
    }
    if source.with_water or source.given_unit not in (None, "umol/kg"):
        wanted |= {"temp": columns.TEMP, "psal": columns.PSAL}
    wanted = {role: replace(one, names=_with_glodaps(one.names)) for role, one in wanted.items()}
    wanted["pres"] = wanted["pres"].named(source.pres_column)
    wanted["oxygen"] = wanted["oxygen"].named(source.oxygen_column)
    return wanted


def _with_glodaps(names: Sequence[str]) -> tuple[str, ...]:
    return (*names, *(_GLODAP + name for name in names))


def settle_oxygen(table: Table, source: ShipFile) -> tuple[OxygenUnit, list[Message]]:
    """Find the oxygen, and what its unit needs. Returns the unit and any doubt."""
    titrated = [at for at, name in enumerate(table.names) if _is_titrated(name)]
    if "oxygen" not in table.index and not source.oxygen_column:
        found = adopt_oxygen(table, "oxygen", "--oxygen-column")
        if len(titrated) == 1 and (not found or is_sensor(table)):
            table.adopt_at("oxygen", titrated[0])
        elif not found:
            table.adopt("oxygen", ["ctd_oxygen", "ctd_oxygen_umol_kg"])
    wanted = wanted_columns(source)
    for role in ("pres", "oxygen"):
        table.require(role, wanted[role], f"--{role}-column")
    unit = OxygenUnit(table, "oxygen", source.given_unit, "--unit")
    below = table.unit_text("oxygen") if table.units_row else ""
    if below.strip("-") and not unit_in_name(below):
        known_unit(below, f"{table.name}, column {table.label('oxygen')}")
    if source.with_water or unit.unit != "umol/kg":
        for role, usual in (("temp", columns.TEMP), ("psal", columns.PSAL)):
            if role not in table.index and not table.adopt(role, usual):
                table.adopt(role, _OTHER_NAMES[role])
    others = [table.names[at] for at in titrated if at != table.index["oxygen"]]
    if source.oxygen_column or not others:
        return unit, []
    text = f"the oxygen is {table.label('oxygen')}, and not {' or '.join(others)}"
    return unit, [warning("other-oxygen", f"{text} (see --oxygen-column)")]


def _is_titrated(name: str) -> bool:
    of_another = any(map(_OF_ANOTHER.fullmatch, name_words(name)))
    return bool(_TITRATED.match(column_key(name))) and not of_another


def is_sensor(table: Table) -> bool:
    """Whether the name of the oxygen says that it is a sensor's."""
    return bool(SENSOR.search(column_key(table.label("oxygen"))))


def is_glodap(table: Table) -> bool:
    """Whether the table has the pair of columns by which GLODAP qualifies its oxygen."""
    keys = {column_key(name).removeprefix(_GLODAP.lower()) for name in table.names}
    return {"oxygenf", "oxygenqc"} <= keys


def is_of_samples(name: str) -> bool:
    """Whether a name is that of a flask, an analyst or the like, and not of a cast."""
    return any(map(_OF_SAMPLES.fullmatch, name_words(name)))


def settle_labels(table: Table, rows: Sequence[Row], floats: Collection[str]) -> list[Message]:
    """Find the columns that say whose a row is, and when it was taken, under whatever names."""
    if all(_has(table, name) for name in CALENDAR[:3]):
        for name in CALENDAR:
            table.adopt(name, _with_glodaps([name]))
    unused = unused_columns(table, rows)
    of_floats = [column for column in unused if column.names_floats(floats)]
    named = [column for column in of_floats if column.kind == "float"]
    messages = adopt_only(table, "wmo", named or of_floats)
    if named:
        messages.clear()
    for role in ("lon", "lat"):
        for column in unused:
            if role not in table.index and is_position(column, role):
                table.adopt_at(role, column.at)
    numbered: list[Unused] = []
    for column in [column for column in unused if column.at not in table.index.values()]:
        key, role = column_key(column.name), ""
        if column.kind in ("cruise", "station"):
            role = column.kind
        elif column.kind == "cycle" and "cyc" in key:
            role = "cycle"
        elif column.kind in ("cycle", "cast"):
            numbered.append(column)
        elif column.kind == "date" and _CAST_DATE.fullmatch(key):
            role = f"date {column.at}"
        if role and role not in table.index:
            table.adopt_at(role, column.at)
    # Casts of one station belong together, but without a place nothing says that they are of one.
    for column in numbered:
        if not is_placed(table) and not _is_one_profile(table, rows, column):
            table.adopt_at("station", column.at)
    return messages + _adopt_only_dates(table, rows, unused)


def date_roles(table: Table) -> list[str]:
    """The columns of which each gives the whole date."""
    return [role for role in table.index if role.partition(" ")[0] == "date"]


def _adopt_only_dates(table: Table, rows: Sequence[Row], unused: list[Unused]) -> list[Message]:
    """Where no name says which is the cast's date, the only column of dates is."""
    dated = [one for one in unused if one.holds(DATE_PATTERN) and not is_of_samples(one.name)]
    if date_roles(table) or "year" in table.index or len(dated) != 1:
        return []
    labels = [role for role in ("cruise", "station", "lon", "lat") if role in table.index]
    if dated[0].tells_apart(tuple(table.text(row, role) for role in labels) for row in rows):
        return []  # so it may be the date of something else, and must not part a cast
    return adopt_only(table, "date", dated)


def is_placed(table: Table) -> bool:
    """Whether each row has a station or a position."""
    return "station" in table.index or {"lon", "lat"} <= table.index.keys()


def _is_one_profile(table: Table, rows: Sequence[Row], column: Unused) -> bool:
    """Whether several casts each have depths of their own, as a shallow and a deep one do."""
    if column.kind != "cast":
        return False
    depths: dict[str, list[float]] = {}
    cast = ""
    for row, pres in zip(rows, table.numbers(rows, "pres").tolist(), strict=True):
        cast = row.cells[column.at].strip() or cast
        if not math.isnan(pres):
            depths.setdefault(cast, []).append(pres)
    spans = sorted((min(own), max(own)) for own in depths.values())
    return len(spans) > 1 and all(
        upper[1] <= lower[0] for upper, lower in itertools.pairwise(spans)
    )


def _has(table: Table, name: str) -> bool:
    return not set(map(column_key, _with_glodaps([name]))).isdisjoint(map(column_key, table.names))
