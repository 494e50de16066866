"""Find each float's flag table."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from argo_o2.adjustment.flags import GOOD
from argo_o2.adjustment.selection import Mark, Marks
from argo_o2.argo.locating import PathLike, float_directories
from argo_o2.errors import TextError, UsageError
from argo_o2.flagging.table import FlagTable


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

    def find(
        self, wmo: str, own: Iterable[Path], flags: PathLike | None, coefficients: PathLike | None
    ) -> FloatFlags:
        """The rows that `flags` names, else those beside the coefficients or in `own` directories.

        Raises TextError for a bad table, and UsageError if `flags` names nothing.
        """
        if flags is not None and not os.path.isdir(flags):
            table = self._read_once(Path(flags))
        elif path := _search(
            wmo, _places(wmo, flags) if flags else [*_places(wmo, coefficients), *own]
        ):
            table = FlagTable(path)
        else:
            return FloatFlags()
        warnings = list(table.warnings)
        others = [other for other in table.floats if other != wmo]
        if others and table.path.name == table_name(wmo):
            warnings.append(f"its rows for float {others[0]} are not applied to {wmo}")
        return FloatFlags(table, table.marks(wmo), [f"{table.path}: {text}" for text in warnings])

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


def _search(wmo: str, places: Iterable[Path]) -> Path | None:
    paths = (place / table_name(wmo) for place in places)
    found = {os.path.realpath(path): path for path in paths if os.path.lexists(path)}
    if len(found) > 1:
        listing = ", ".join(map(str, found.values()))
        raise TextError(f"several flag tables: {listing}; remove one, or choose with --flags")
    return next(iter(found.values()), None)
