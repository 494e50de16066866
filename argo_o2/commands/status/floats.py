"""Sum each float up, and say what is due."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from argo_o2.argo.floats import by_float
from argo_o2.argo.locating import Locator, PathLike, as_paths, find_b_files
from argo_o2.argo.names import oxygen_parameter
from argo_o2.argo.station import Unreadable
from argo_o2.coefficients.searching import NoCoefficients, Sources
from argo_o2.coefficients.source import Source
from argo_o2.commands.status.files import Glance, Seen, look_at
from argo_o2.commands.status.nightly import forecast
from argo_o2.commands.status.outdated import BY_TABLE, Outdated, outdated, without_input
from argo_o2.errors import ArgoO2Error
from argo_o2.flagging.searching import FlagTables, among_outputs
from argo_o2.settings.precedence import BESIDE, Places
from argo_o2.text.juld import DAYS_PER_YEAR, juld_stamp, to_juld
from argo_o2.text.wording import plural, spans

FloatStatus = dict[str, Any]  # as JSON gives it


def status(
    paths: PathLike | Iterable[PathLike],
    *,
    coefficients: PathLike | None = None,
    slope: float | None = None,
    flags: PathLike | None = None,
    output: PathLike | None = None,
    core_dir: PathLike | None = None,
    parameter: str = "DOXY",
    floats: Mapping[Any, Mapping[str, Any]] | None = None,
    jobs: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> list[FloatStatus]:
    """Give each float's state and what is due, as ``argo-o2 status`` does.

    Parameters
    ----------
    paths : path or iterable of paths
        B files, floats' directories, or any trees above them.
    coefficients : path
        Where `adjust` finds the coefficients.
    slope : float
        The SLOPE that `adjust` is given in their place.
    flags : path
        The flag table, or a directory of them.
    output : path
        The tree of `adjust`'s outputs, which count in place of their inputs.
    core_dir : path
        A further tree in which to find core and meta files.
    parameter : str
        "DOXY", or "DOXY_2" to "DOXY_4" for another optode.
    floats : mapping
        Keywords that differ by float, under each WMO number.
    jobs : int
        The number of worker processes. By default, the usable cores.
    settings : mapping
        Further keywords of `adjust`, whose result is foreseen.

    Returns
    -------
    list of dict
        The object that ``status --json`` prints for each float, the most urgent first.
    """
    directory, parameter = None if output is None else Path(output), oxygen_parameter(parameter)
    files, others = by_float(find_b_files(as_paths(paths), ignore=directory))
    inputs = [path for its_files in files.values() for path in its_files]
    common = {"coefficients": coefficients, "slope": slope, "flags": flags, "parameter": parameter}
    of_the_run = {"output": directory, "core_dir": core_dir, "jobs": jobs}
    places = Places.of_call({BESIDE: None, **(settings or {}), **common, **of_the_run}, floats)
    finder = _Finder(Locator(core_dir))
    found = {
        wmo: finder.find(wmo, its[0].parent, places.for_float(wmo)) for wmo, its in files.items()
    }
    optodes = {wmo: one.parameter for wmo, one in found.items()}
    seen, outputs = look_at(inputs + others, directory, optodes, jobs)
    ahead = forecast({path: seen[path] for path in inputs}, outputs, places)
    delayed = {path: one for path in inputs for one in seen[path] if isinstance(one, Glance)}
    due = outdated(delayed, places, jobs)
    if directory:
        for wmo, its in files.items():
            due += without_input(wmo, its, directory / wmo / "profiles")
    behind: dict[str, list[Outdated]] = {wmo: [] for wmo in files}
    for one in due:
        behind[one.pop("wmo")].append(one)
    results = [
        _sum_up(
            wmo,
            [one for path in its_files for one in seen[path]],
            found[wmo],
            [one for path in its_files for one in ahead.stale[path]],
            [one for path in its_files for one in ahead.refused[path]],
            behind[wmo],
        )
        | found[wmo].keys
        for wmo, its_files in files.items()
    ]
    results.append(_sum_up(None, [one for path in others for one in seen[path]], None, [], [], []))
    return sorted((r for r in results if any(r["modes"].values()) or r["damaged"]), key=_urgency)


class _Found(NamedTuple):
    source: Source | None
    parameter: str
    keys: FloatStatus


class _Finder:
    """Finds coefficients and flag tables as `adjust` would."""

    def __init__(self, locator: Locator) -> None:
        self._locator = locator
        self._sources, self._tables = Sources(locator), FlagTables()

    def find(self, wmo: str, directory: Path, options: Mapping[str, Any]) -> _Found:
        source, table, problems = None, None, []
        given, typed = options["coefficients"], options["slope"] is not None
        parameter = oxygen_parameter(options["parameter"])
        try:
            with contextlib.suppress(NoCoefficients):
                source = None if typed else self._sources.find(given, parameter, wmo, directory)
        except ArgoO2Error as error:
            problems.append(str(error))
        try:
            own = self._locator.directories(directory, wmo)
            flags = self._tables.find(
                wmo, own, options["flags"], given or options[BESIDE], parameter
            )
            if flags.table and (flags.rows or not flags.table.floats):
                table = str(flags.table.path)
            if options["output"]:
                profiles = options["output"] / wmo / "profiles"
                problems += map(str, among_outputs(wmo, profiles, flags.table))
        except ArgoO2Error as error:
            problems.append(str(error))
        name = "the settings" if typed else source.name if source else None
        keys = {"coefficients": name, "flag_table": table, "problems": problems}
        return _Found(source, parameter, keys)


def _sum_up(
    wmo: str | None,
    seen: list[Seen],
    found: _Found | None,
    stale: list[dict[str, str]],
    refused: list[dict[str, str]],
    behind: list[Outdated],
) -> FloatStatus:
    """`seen` is in order of time."""
    files = [one for one in seen if isinstance(one, Glance) and one.mode]
    modes = {mode: sum(file.mode == mode for file in files) for mode in "RAD"}
    dates = [file.juld for file in files if not math.isnan(file.juld)]
    delayed = [file for file in files if file.mode == "D"]
    last_adjusted = next((file for file in reversed(files) if file.gain is not None), None)
    a_year_ago = to_juld(datetime.now(UTC)) - DAYS_PER_YEAR
    overdue = sum(file.mode != "D" and file.juld < a_year_ago for file in files)
    beyond = _days_beyond_fit(last_adjusted, delayed, found.source if found else None)
    due = []
    if modes["R"]:
        due.append(f"{plural(modes['R'], 'file')} not adjusted")
    if overdue:
        due.append(f"{plural(overdue, 'file')} overdue for delayed mode")
    if beyond is not None and beyond > DAYS_PER_YEAR:
        due.append(f"drift applied {beyond / DAYS_PER_YEAR:.1f} years beyond its fit")
    by_reason: dict[str, set[int]] = {}
    for one in behind:
        by_reason.setdefault(" and ".join(one["by"]), set()).add(one["cycle"])
    for cause, cycles in by_reason.items():
        due.append(f"delayed mode outdated by its {cause}, for --cycles {spans(sorted(cycles))}")
    unflagged = sorted({one["cycle"] for one in behind if BY_TABLE in one["by"]})
    if any(file.is_first_look for file in delayed):
        due.append("delayed mode rests on a first look")
    if found and found.keys["problems"]:
        due.append("decisions cannot be used")
    if stale:
        due.append(plural(len(stale), "stale file"))
    if refused:
        due.append(f"{plural(len(refused), 'file')} refused by the nightly run")
    return {
        "wmo": wmo,
        "modes": modes,
        "last_profile_date": juld_stamp(max(dates)) if dates else None,
        "last_delayed_cycle": delayed[-1].id.cycle if delayed else None,
        "gain": last_adjusted.gain if last_adjusted else None,
        "coefficients": None,
        "flag_table": None,
        "overdue_files": overdue,
        "days_beyond_fit": beyond,
        "unflagged_cycles": unflagged,
        "outdated": behind,
        "stale": stale,
        "refused": refused,
        "due": due,
        "damaged": [
            {"file": str(one.path), "reason": one.cause}
            for one in seen
            if isinstance(one, Unreadable)
        ],
        "problems": [],
    }


def _days_beyond_fit(
    last: Glance | None, delayed: list[Glance], source: Source | None
) -> int | None:
    """A fit ends where its source says. One that was carried on ends with delayed mode."""
    if last is None or not last.drift or math.isnan(last.juld):
        return None
    end = max(
        (file.juld for file in delayed if last.mode == "A" and not math.isnan(file.juld)),
        default=None,
    )
    if (
        source
        and source.last_profile_juld
        and any(
            math.isclose(entry.equation.drift, last.drift, rel_tol=1e-3) for entry in source.entries
        )
    ):
        end = source.last_profile_juld
    return None if end is None else max(0, round(last.juld - end))


def _urgency(result: FloatStatus) -> tuple[Any, ...]:
    amounts = (
        len(result["due"]),
        result["modes"]["R"],
        result["overdue_files"],
        (result["days_beyond_fit"] or 0) if result["due"] else 0,
        len(result["damaged"]) + len(result["problems"]),
    )
    return *(-amount for amount in amounts), result["wmo"] or ""
