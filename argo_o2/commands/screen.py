"""Propose rows for flag tables, from a float's own values or from the community's lists."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from argo_o2.adjustment.flags import PROBABLY_BAD
from argo_o2.adjustment.selection import CycleRange, Mark, Marks
from argo_o2.argo.floats import by_float
from argo_o2.argo.locating import Locator, PathLike, as_paths, find_b_files, float_directories
from argo_o2.argo.names import (
    ProfileId,
    about_merged_files,
    oxygen_parameter,
    parse_b_name,
    require_b_name,
)
from argo_o2.argo.station import Unreadable
from argo_o2.argo.whole_float import StationFiles, read_each
from argo_o2.errors import TextError, UsageError, describe
from argo_o2.flagging.lists import ListedRow, Outlier, Period, read_lists
from argo_o2.flagging.proposals import cycle_of, optode_to_name, propose, undecided
from argo_o2.flagging.searching import other_tables, table_name
from argo_o2.flagging.table import row_of
from argo_o2.flagging.writing import Edit, edited, table_at
from argo_o2.messages import Message, about, add_to_json, as_json, warning
from argo_o2.system.publishing import replace_if_unchanged
from argo_o2.text.wording import plural, spans

_Screened = dict[str, Any]  # one float, as JSON gives it
Dates = Mapping[ProfileId, float]  # of the stations that have the optode, NaN where unknown
_SAME_TIME = 1 / 24  # days


class _Station(NamedTuple):
    id: ProfileId
    levels: int
    juld: float
    optode: str  # as its rows name it
    proposals: list[Mark]


def screen(
    paths: PathLike | Iterable[PathLike],
    output: PathLike | None = None,
    *,
    hooks: bool = False,
    parameter: str = "DOXY",
    jobs: int | None = None,
    lists: PathLike | Iterable[PathLike] = (),
) -> list[_Screened]:
    """Propose flags for spikes, as ``argo-o2 screen`` does.

    Parameters
    ----------
    paths : path or iterable of paths
        B files, floats' directories, or any trees above them.
    output : path
        The flag table, or a directory for them. Without it, nothing is written.
    hooks : bool
        Also propose hooks at the bottom of profiles.
    parameter : str
        "DOXY", or "DOXY_2" to "DOXY_4" for another optode.
    jobs : int
        The number of worker processes. By default, the usable cores.
    lists : path or iterable of paths
        The community's lists of bad profiles, as for ``--from``.

    Returns
    -------
    list of dict
        The object that ``screen --json`` prints for each float.
    """
    files = find_b_files(as_paths(paths))
    return screen_files(files, output, hooks, parameter, jobs, as_paths(lists))


def screen_files(
    files: list[Path],
    output: PathLike | None,
    hooks: bool,
    parameter: str,
    jobs: int | None,
    lists: Sequence[Path] = (),
    advance: Callable[[], None] = lambda: None,
) -> list[_Screened]:
    """Screen each float. `advance` is called for each file that is read."""
    if lists and hooks:
        raise UsageError("--from proposes only what its lists name; screen for --hooks apart")
    parameter, entries = oxygen_parameter(parameter), read_lists(lists)
    floats, others = by_float(files)
    extract = functools.partial(_screen, parameter=parameter, hooks=hooks, search=not lists)
    paths = [path for its_files in floats.values() for path in its_files] + others
    stations: dict[str, list[_Station]] = {wmo: [] for wmo in floats}
    results = {wmo: _result(wmo) for wmo in floats}
    for path, found in zip(
        paths, read_each(paths, Locator(), extract, Unreadable, jobs), strict=True
    ):
        profile = parse_b_name(path.name)
        wmo = profile.wmo if profile else ""
        if isinstance(found, Unreadable):
            cause = about_merged_files([path.name]) or found.cause
            results.setdefault(wmo, _result(wmo))["errors"].append(f"{path}: {cause}")
        else:
            stations[wmo].append(found)
        advance()
    tables: dict[Path | None, list[str]] = {}
    for wmo, its_files in floats.items():
        if wmo in entries:
            _propose_listed(stations[wmo], entries[wmo], parameter, results[wmo])
        table = _table_path(output, wmo)
        tables.setdefault(table, []).append(wmo)
        others = other_tables(wmo, float_directories(its_files[0].parent), table) if table else []
        for other in others:
            text = f"{other} is another table of float {wmo}; adjust applies only one"
            add_to_json(results[wmo], [warning("table-not-applied", f"{text}, so merge them")])
    for table, its_floats in tables.items():
        earlier = _extend(table, {wmo: stations[wmo] for wmo in its_floats}, parameter, results)
        for wmo in earlier.keys() & entries.keys():
            marks = {s.id: s.proposals[0] for s in stations[wmo] if s.proposals}
            add_to_json(results[wmo], overruled(marks, Marks(earlier[wmo])))
    return list(results.values())


def _result(wmo: str) -> _Screened:
    return {
        "wmo": wmo or None,
        "files": 0,
        "levels": 0,
        "proposals": [],
        "kept_rows": 0,
        "flag_table": None,
        "errors": [],
        **as_json([]),
    }


def _screen(
    files: StationFiles, parameter: str, hooks: bool, search: bool
) -> _Station | Unreadable:
    require_b_name(files.path.name)
    profiles = files.profiles(parameter)
    levels = sum(len(profile.raw) for profile in profiles)
    juld = next((p.juld for p in profiles if not math.isnan(p.juld)), math.nan)
    proposals = propose(files.id, profiles, hooks) if search else []
    optode = optode_to_name(files.b, parameter) if proposals or not search else ""
    return _Station(files.id, levels, juld, optode, proposals)


def _propose_listed(
    stations: list[_Station], entries: list[ListedRow], parameter: str, result: _Screened
) -> None:
    dates = {station.id: station.juld for station in stations if station.levels}
    try:
        marks, messages = listed(entries, dates, parameter)
    except TextError as error:
        result["errors"].append(str(error))
        return
    add_to_json(result, messages)
    for station in stations:
        if station.id in marks:
            station.proposals.append(marks[station.id])


def _table_path(output: PathLike | None, wmo: str) -> Path | None:
    if output is None:
        return None
    path = Path(output)
    new_directory = not path.exists() and (os.fspath(output).endswith("/") or not path.suffix)
    if not (path.is_dir() or new_directory):
        return path
    below = path / wmo / table_name(wmo)  # where `adjust` would find it too
    return below if below.exists() else path / table_name(wmo)


def _extend(
    path: Path | None,
    stations: dict[str, list[_Station]],
    parameter: str,
    results: dict[str, _Screened],
) -> dict[str, list[Mark]]:
    """Add to a table what is new, and return what it held. One with a bad row is left alone."""
    try:
        while True:  # again, if another process has written the table meanwhile
            table = table_at(path) if path else None
            earlier = {wmo: table.marks(wmo, parameter) if table else [] for wmo in stations}
            new = {wmo: _new(stations[wmo], Marks(earlier[wmo])) for wmo in stations}
            rows = [row_of(wmo, mark) for wmo, marks in new.items() for mark in marks]
            if path is None or (table and not rows):
                break
            data = edited(path, table, Edit(added=rows))
            if replace_if_unchanged(path, table.data if table else b"", data):
                break
    except (TextError, OSError) as error:
        for wmo in stations:
            results[wmo]["errors"].append(describe(error))
        return {}
    for wmo, marks in new.items():
        if table:
            add_to_json(results[wmo], about(path, table.messages(parameter)))
        results[wmo] |= {
            "files": len(stations[wmo]),
            "levels": sum(station.levels for station in stations[wmo]),
            "proposals": [row_of(wmo, mark) for mark in marks],
            "kept_rows": len(earlier[wmo]),
            "flag_table": path and str(path),
        }
    return earlier


def _new(stations: list[_Station], rows: Marks) -> list[Mark]:
    proposals = (
        replace(mark, parameter=station.optode)
        for station in stations
        if station.proposals
        for mark in undecided(station.proposals, rows.on(*station.id[1:]))
    )
    return list(dict.fromkeys(proposals))


def listed(
    entries: Sequence[ListedRow], dates: Dates, parameter: str
) -> tuple[dict[ProfileId, Mark], list[Message]]:
    """For each listed station its worst row, and what was passed over. Raises TextError."""
    marks: dict[ProfileId, Mark] = {}
    warnings, newest = [], max(dates, key=lambda station: station.order, default=None)
    if others := [entry.parameter for entry in entries if entry.parameter != parameter]:
        names = ", ".join(dict.fromkeys(others))
        warnings.append(f"passed over {plural(len(others), 'listed row')} for {names}")
    for row in (entry.read() for entry in entries if entry.parameter == parameter):
        if isinstance(row, Period):
            flag, stations = row.flag, [s for s in dates if row.first <= dates[s] <= row.last]
            warnings += _near_misses(row, dates)
        else:
            flag, stations = PROBABLY_BAD, _audited(row, dates)
        if not stations:
            warnings.append(f"{row.where}: none of the screened files falls under this row")
        for station in stations:
            if station not in marks or marks[station].flag < flag:
                is_open = isinstance(row, Period) and math.isinf(row.last) and station == newest
                cycles = (CycleRange(station.cycle) if is_open else cycle_of(station),)
                marks[station] = Mark(
                    cycles, -math.inf, math.inf, flag, reason=row.reason, proposed=flag
                )
    return marks, [warning("list-passed-over", text) for text in warnings]


def overruled(marks: Mapping[ProfileId, Mark], table: Marks) -> list[Message]:
    """A warning of listed cycles that keep a milder flag, which nobody gave as an answer."""
    cycles = set()
    for station, mark in marks.items():
        rows = table.on(station.cycle, station.direction)
        weighed = [row for row in rows if row.proposed == mark.flag or row.flag >= mark.flag]
        if not undecided([mark], rows) and undecided([mark], weighed):
            cycles.add(station.cycle)
    if not cycles:
        return []
    text = f"cycle {spans(sorted(cycles))} keeps the flag of its row, though a list gives a worse"
    return [warning("list-overruled", text)]


def _near_misses(row: Period, dates: Dates) -> list[str]:
    """As in Argo's real-time test, a period ends at the start of its last day."""
    missed = {
        "has no good date": {s.cycle for s in dates if math.isnan(dates[s])},
        "is after 00:00 on the end date": {s.cycle for s in dates if 0 < dates[s] - row.last < 1},
    }
    return [
        f"{row.where}: cycle {spans(sorted(cycles))} {cause}, and is not proposed for this row"
        for cause, cycles in missed.items()
        if cycles
    ]


def _audited(row: Outlier, dates: Dates) -> list[ProfileId]:
    """The audit names no direction, so it means the ascent unless its date is the descent's."""
    stations = [station for station in dates if station.cycle == row.cycle]
    at_its_time = [s for s in stations if row.juld and abs(dates[s] - row.juld) < _SAME_TIME]
    if len(at_its_time) == 1:
        return at_its_time
    return [station for station in stations if station.direction == "A"]
