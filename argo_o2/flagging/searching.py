"""Find each float's flag table."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

from argo_o2.adjustment.flags import GOOD
from argo_o2.adjustment.selection import Mark, Marks
from argo_o2.argo.locating import PathLike, float_directories
from argo_o2.errors import TextError, UsageError
from argo_o2.flagging.table import FlagTable

_COPY = re.compile(r"(\d+)_flags(?: ?\(\d+\)|-\d)\.csv")


def table_name(wmo: str) -> str:
    """The name under which a float's table is found."""
    return f"{wmo}_flags.csv"


@dataclass(frozen=True)
class FloatFlags:
    """One float's rows, and the table that they come from if it has one."""

    table: FlagTable | None = None
    rows: list[Mark] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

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
        self, wmo: str, own: Iterable[Path], flags: PathLike | None, coefficients: PathLike | None
    ) -> FloatFlags:
        """The rows that `flags` names, else those beside the coefficients or in `own` directories.

        Raises TextError for a bad table, and UsageError if `flags` names nothing.
        """
        usual = [*_places(wmo, coefficients), *own]
        table, warnings = None, []
        if flags is not None and not os.path.isdir(flags):
            table = self._read_once(Path(flags))
        elif path := self._search(wmo, _places(wmo, flags) if flags else usual):
            table = FlagTable(path)
        if flags is not None and (table is None or (table.floats and wmo not in table.floats)):
            passed = (place / table_name(wmo) for place in usual)
            warnings += [
                f"{path} is not applied, since --flags names another place"
                for path in passed
                if path.is_file() and not (table and path.samefile(table.path))
            ]
        if table is None:
            return FloatFlags(warnings=warnings)
        doubts = list(table.warnings)
        other = next((other for other in table.floats if other != wmo), None)
        if other and table.path.name == table_name(wmo):
            doubts.append(f"its rows for float {other} are not applied to {wmo}")
        warnings += [f"{table.path}: {text}" for text in doubts]
        return FloatFlags(table, table.marks(wmo), warnings)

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
            raise TextError(f"several flag tables: {listing}; remove one, or choose with --flags")
        return next(iter(found.values()), None)

    def _read_once(self, path: Path) -> FlagTable:
        if not path.exists():
            raise UsageError(f"--flags {path}: no such file or directory")
        if path not in self._named:
            try:
                self._named[path] = FlagTable(path)
            except TextError as error:
                self._named[path] = error
        if isinstance(table := self._named[path], TextError):
            raise TextError(str(table))
        return table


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
