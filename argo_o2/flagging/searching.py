"""Find each float's flag table."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

from argo_o2.adjustment.flags import GOOD
from argo_o2.adjustment.selection import Mark, Marks
from argo_o2.argo.locating import PathLike, float_directories
from argo_o2.errors import TextError, UsageError
from argo_o2.flagging.table import FlagTable
from argo_o2.messages import Message, about, warning
from argo_o2.text.wording import plural

_COPY = re.compile(r"(\d+)_flags(?: ?\(\d+\)|-\d)\.csv")


def table_name(wmo: str) -> str:
    """The name under which a float's table is found."""
    return f"{wmo}_flags.csv"


@dataclass(frozen=True)
class FloatFlags:
    """One float's rows, and the table that they come from if it has one."""

    table: FlagTable | None = None
    rows: list[Mark] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    sought: list[Path] = field(default_factory=list)  # where a table was not found

    @cached_property
    def marks(self) -> Marks:
        """The rows that flag something."""
        return Marks(mark for mark in self.rows if mark.flag != GOOD)


class FlagTables:
    """Finds each float's table. One that is named for many floats is read once."""

    def __init__(self) -> None:
        self._named: dict[Path, FlagTable | TextError] = {}
        self._copies = cache(_numbered_copies)

    def find(
        self,
        wmo: str,
        own: Iterable[Path],
        flags: PathLike | None,
        coefficients: PathLike | None,
        parameter: str = "DOXY",
    ) -> FloatFlags:
        """The rows that `flags` names, else those beside the coefficients or in `own` directories.

        Raises TextError for a bad table, and UsageError if `flags` names nothing.
        """
        usual = [*_places(wmo, coefficients), *own]
        table, places = None, _places(wmo, flags) if flags else usual
        if flags is not None and not os.path.isdir(flags):
            table = self._read_once(Path(flags))
        elif path := self._search(wmo, places):
            table = FlagTable(path)
        messages = [
            warning(
                "table-not-applied", f"{path} is not applied, since --flags names another place"
            )
            for path in (other_tables(wmo, usual, table.path if table else None) if flags else [])
        ]
        if table is None:
            return FloatFlags(messages=messages, sought=places)
        doubts = table.messages(parameter)
        other = next((other for other in table.floats if other != wmo), None)
        if other and table.path.name == table_name(wmo):
            text = f"its rows for float {other} are not applied to {wmo}"
            doubts.append(warning("rows-of-others", text))
        rows = table.marks(wmo, parameter)
        unnamed = sum(not row.parameter and row.flag != GOOD for row in rows)
        if unnamed and parameter != "DOXY" and table.path.name == table_name(wmo):
            text = (
                f"{parameter} too gets the flags of {plural(unnamed, 'row')} without an optode; "
                "name each row's in a column 'parameter'"
            )
            doubts.append(warning("rows-without-optode", text))
        return FloatFlags(table, rows, messages + about(table.path, doubts))

    def _search(self, wmo: str, places: list[Path]) -> Path | None:
        for place in places:
            if copy := self._copies(place).get(wmo):
                raise TextError(
                    f"{copy} may be a newer flag table, which a browser has renamed; "
                    f"move it over {place / table_name(wmo)}, or remove it"
                )
        paths = (place / table_name(wmo) for place in places)
        found = {os.path.realpath(path): path for path in paths if os.path.lexists(path)}
        if len(found) > 1:
            listing = ", ".join(map(str, found.values()))
            raise TextError(f"several flag tables: {listing}; merge them, or choose with --flags")
        return next(iter(found.values()), None)

    def _read_once(self, path: Path) -> FlagTable:
        if not path.exists():
            hint = "; a single mark goes after --flag" if "=" in path.name else ""
            raise UsageError(f"--flags {path}: no such file or directory{hint}")
        if path not in self._named:
            try:
                self._named[path] = FlagTable(path)
            except TextError as error:
                self._named[path] = error
        if isinstance(table := self._named[path], TextError):
            raise TextError(str(table))
        return table


def new_table_path(
    wmo: str, own: Sequence[Path], flags: PathLike | None, coefficients: PathLike | None
) -> Path:
    """Where a float's first table goes, so that `find` finds it with the same arguments."""
    if named := _places(wmo, flags or coefficients):
        return named[0] / table_name(wmo)
    # The last is the float's directory among the inputs, even if its outputs are looked at.
    homes = [place for place in own if place.is_dir() and place.name != "profiles"]
    return (homes or own)[-1] / table_name(wmo)


def other_tables(wmo: str, places: Iterable[Path], used: Path | None) -> list[Path]:
    """A float's tables in some places, apart from the one that is used."""
    paths = (place / table_name(wmo) for place in places)
    found = {os.path.realpath(path): path for path in paths if path.is_file()}
    return [path for path in found.values() if not (used and used.exists() and path.samefile(used))]


def among_outputs(wmo: str, profiles: Path, used: FlagTable | None) -> list[Message]:
    """A warning of a table beside the `profiles` of a float's output, where none is looked for."""
    tables = other_tables(wmo, [profiles.parent], used.path if used else None)
    cause = "since it lies in the output; see --flags"
    return [warning("table-not-applied", f"{path} is not applied, {cause}") for path in tables]


def _places(wmo: str, given: PathLike | None) -> list[Path]:
    if given is None:
        return []
    path = Path(given)
    return [path, path / wmo] if path.is_dir() else float_directories(path.parent)


def _numbered_copies(place: Path) -> dict[str, Path]:
    """By float, a table that was saved again, such as "3902131_flags (1).csv"."""
    try:
        names = os.listdir(place)
    except OSError:
        return {}
    return {match[1]: place / name for name in names if (match := _COPY.fullmatch(name))}
