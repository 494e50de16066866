"""The three ways to fit, as the API and the command offer them."""

import contextlib
import functools
import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from argo_o2.argo.floats import find_float, find_floats
from argo_o2.argo.locating import Locator, PathLike
from argo_o2.coefficients.own_fits import replaced_among, tied_name
from argo_o2.coefficients.searching import coefficient_files
from argo_o2.commands.fit.one_float import FloatToFit, Method, fit_float, plot_path, summary_path
from argo_o2.commands.fit.options import against_ship, in_time, parse_breaks
from argo_o2.errors import UsageError, describe
from argo_o2.messages import add_to_json, as_json, warning
from argo_o2.references.ship.samples import ShipFile
from argo_o2.settings.precedence import BESIDE, Places
from argo_o2.settings.request import salinity_setting
from argo_o2.system.workers import map_in_order, worker_count

logger = logging.getLogger(__name__)
Record = dict[str, Any]
_FILES_IN_A_FIT = 16  # as much work as this many B files, for the number of workers


def fit_air(
    float_dir: PathLike,
    *,
    reanalysis: PathLike | None = None,
    air_pressure: float | None = None,
    optode_height: float | None = None,
    cycles: str | None = None,
    breaks: str | Sequence[int] | None = None,
    do_cor_pres: float | None = None,
    substitute_salinity: PathLike | None = None,
    flags: PathLike | None = None,
    coefficients: PathLike | None = None,
    core_dir: PathLike | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> Record:
    """Fit a float's gain to its in-air samples, as ``argo-o2 fit air`` does.

    Parameters
    ----------
    float_dir : path
        The float's directory.
    reanalysis : path
        A directory of ERA5 or NCEP files.
    air_pressure : float
        A constant pressure in mbar in its place, for a first look.
    optode_height : float
        Metres above the sea. By default the meta file's, or 0.2.
    cycles : str
        Only these cycles, such as "1-40,52".
    breaks : str or sequence of int
        "auto", or the cycles that start new segments.
    do_cor_pres : float
        A known pressure term, per 1000 dbar.
    substitute_salinity : path or str
        "own", "off" or a table, to mend salinity that is flagged 3 or 4.
    flags : path
        The flag table, or a directory of them.
    coefficients : path
        The coefficients beside which the flag table is looked for.
    core_dir : path
        A further tree in which to find core and meta files.
    output : path
        The summary to write, or its directory. Without it, nothing is written.
    plot : path
        Where to draw the fit.
    force : bool
        Replace a file that argo-o2 did not write.
    jobs : int
        The number of worker processes. By default, the usable cores.

    Returns
    -------
    dict
        The object that ``fit --json`` prints.

    Raises
    ------
    FitError
        If the data cannot support a fit.

    Examples
    --------
    The synthetic sample float was made with a SLOPE of 1.06:

    >>> result = argo_o2.fit_air("sample_data/9900001", air_pressure=1013.25)
    >>> [round(f["slope"], 2) for f in result["fits"] if f["fit"] == result["recommended_fit"]]
    [1.06]
    """
    target = _float_to_fit(float_dir, flags, coefficients, output, plot, force, substitute_salinity)
    with in_time(
        None, reanalysis, air_pressure, optode_height, cycles, breaks, do_cor_pres
    ) as method:
        return fit_float(target, method, Locator(core_dir), jobs)


def fit_woa(
    float_dir: PathLike,
    *,
    woa: PathLike,
    cycles: str | None = None,
    breaks: str | Sequence[int] | None = None,
    do_cor_pres: float | None = None,
    substitute_salinity: PathLike | None = None,
    flags: PathLike | None = None,
    coefficients: PathLike | None = None,
    core_dir: PathLike | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> Record:
    """Fit a float's gain to the World Ocean Atlas, as ``argo-o2 fit woa`` does.

    Parameters
    ----------
    float_dir : path
        The float's directory.
    woa : path
        The atlas's monthly files of saturation.
    cycles : str
        Only these cycles, such as "1-40,52".
    breaks : str or sequence of int
        "auto", or the cycles that start new segments.
    do_cor_pres : float
        A known pressure term, per 1000 dbar.
    substitute_salinity : path or str
        "own", "off" or a table, to mend salinity that is flagged 3 or 4.
    flags : path
        The flag table, or a directory of them.
    coefficients : path
        The coefficients beside which the flag table is looked for.
    core_dir : path
        A further tree in which to find core and meta files.
    output : path
        The summary to write, or its directory. Without it, nothing is written.
    plot : path
        Where to draw the fit.
    force : bool
        Replace a file that argo-o2 did not write.
    jobs : int
        The number of worker processes. By default, the usable cores.

    Returns
    -------
    dict
        The object that ``fit --json`` prints.

    Raises
    ------
    FitError
        If the data cannot support a fit.
    """
    target = _float_to_fit(float_dir, flags, coefficients, output, plot, force, substitute_salinity)
    with in_time(woa, None, None, None, cycles, breaks, do_cor_pres) as method:
        return fit_float(target, method, Locator(core_dir), jobs)


def fit_bottles(
    float_dir: PathLike,
    table: PathLike,
    *,
    cycle: int | None = None,
    station: str | int | None = None,
    unit: str | None = None,
    pres_column: str | None = None,
    oxygen_column: str | None = None,
    match: str = "auto",
    with_offset: bool = False,
    with_pressure: bool = False,
    on: PathLike | None = None,
    fit: int | None = None,
    all_casts: bool = False,
    substitute_salinity: PathLike | None = None,
    flags: PathLike | None = None,
    coefficients: PathLike | None = None,
    core_dir: PathLike | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> Record:
    """Fit a float's gain to a ship's samples, as ``argo-o2 fit bottles`` does.

    Parameters
    ----------
    float_dir : path
        The float's directory.
    table : path
        The ship's file.
    cycle : int
        The ascent to compare with. By default, the closest.
    station : str or int
        The ship's station, or "CRUISE/STATION". By default, the closest.
    unit, pres_column, oxygen_column : str
        The oxygen's unit and the two columns, where the table's own do not serve.
    match : str
        Match the depths by "pressure", by "density", or "auto".
    with_offset, with_pressure : bool
        Also try fits with OFFSET, and with DO_COR_PRES.
    on : path
        Coefficients to apply first. Their drift is kept.
    fit : int
        The fit of that summary to use, in place of the recommended one.
    all_casts : bool
        Use every cast that the float met, each with its own cycle.
    substitute_salinity : path or str
        "own", "off" or a table, to mend salinity that is flagged 3 or 4.
    flags : path
        The flag table, or a directory of them.
    coefficients : path
        The coefficients beside which the flag table is looked for.
    core_dir : path
        A further tree in which to find core and meta files.
    output : path
        The summary to write, or its directory. Without it, nothing is written.
    plot : path
        Where to draw the fit.
    force : bool
        Replace a file that argo-o2 did not write.
    jobs : int
        The number of worker processes. By default, the usable cores.

    Returns
    -------
    dict
        The object that ``fit --json`` prints.

    Raises
    ------
    FitError
        If the data cannot support a fit.
    """
    target = _float_to_fit(
        float_dir, flags, coefficients or on, output, plot, force, substitute_salinity, on
    )
    source = ShipFile(
        Path(table), unit, pres_column, oxygen_column, floats=frozenset([target.found.wmo])
    )
    method = against_ship(
        source, cycle, station, match, with_offset, with_pressure, on, fit, all_casts
    )
    return fit_float(target, method, Locator(core_dir), jobs)


def _float_to_fit(
    float_dir: PathLike,
    flags: PathLike | None,
    coefficients: PathLike | None,
    output: PathLike | None,
    plot: PathLike | None,
    force: bool,
    substitute_salinity: PathLike | None,
    on: PathLike | None = None,
) -> FloatToFit:
    found = find_float(Path(float_dir))
    if output and names_directory(output):
        output = summary_path(output, found.wmo, on)
    if plot and names_directory(plot):
        plot = plot_path(plot, found.wmo)
    return FloatToFit(found, flags, coefficients, output, plot, force, substitute_salinity)


def names_directory(output: PathLike) -> bool:
    """Whether -o is a directory, or is written as one."""
    return os.path.isdir(output) or os.fspath(output).endswith("/")


def fit_fleet(
    tree: PathLike,
    output: PathLike | None = None,
    *,
    reanalysis: PathLike | None = None,
    air_pressure: float | None = None,
    woa: PathLike | None = None,
    table: PathLike | None = None,
    optode_height: float | None = None,
    cycles: str | None = None,
    breaks: str | Sequence[int] | None = None,
    do_cor_pres: float | None = None,
    cycle: int | None = None,
    station: str | int | None = None,
    unit: str | None = None,
    pres_column: str | None = None,
    oxygen_column: str | None = None,
    match: str = "auto",
    with_offset: bool = False,
    with_pressure: bool = False,
    on: PathLike | None = None,
    fit: int | None = None,
    all_casts: bool = False,
    substitute_salinity: PathLike | None = None,
    flags: PathLike | None = None,
    coefficients: PathLike | None = None,
    floats: Mapping[Any, Mapping[str, Any]] | None = None,
    core_dir: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> list[Record]:
    """Fit every float in a tree, as ``argo-o2 fit`` does.

    Give one of `reanalysis`, `air_pressure`, `woa` and `table`. A float that is refused is a
    result, and keeps its earlier summary.

    Parameters
    ----------
    tree : path
        A directory above the floats' own.
    output, plot : path
        Directories for the summaries and the plots.
    reanalysis, air_pressure, optode_height, cycles, breaks, do_cor_pres
        As for `fit_air`.
    woa
        As for `fit_woa`.
    table, cycle, station, unit, pres_column, oxygen_column, match
        As for `fit_bottles`.
    with_offset, with_pressure, on, fit, all_casts
        As for `fit_bottles`.
    substitute_salinity : path or str
        "own", "off" or a table, to mend salinity that is flagged 3 or 4.
    flags : path
        The flag table, or a directory of them.
    coefficients : path
        The coefficients beside which the flag table is looked for.
    floats : mapping
        Keywords that differ by float, under each WMO number.
    core_dir : path
        A further tree in which to find core and meta files.
    force : bool
        Replace a file that argo-o2 did not write.
    jobs : int
        The number of worker processes. By default, the usable cores.

    Returns
    -------
    list of dict
        The object that ``fit --json`` prints for each float.
    """
    found = find_floats(Path(tree))
    for option, place in (("-o", output), ("--plot", plot)):
        if place and not names_directory(place) and (os.path.exists(place) or Path(place).suffix):
            raise UsageError(
                f"{option} {place} must be a directory, as there is a file for each float"
            )
    if len(found) > 1 and (do_cor_pres or parse_breaks(breaks) not in (None, "auto")):
        raise UsageError(
            "--do-cor-pres and the cycles of --breaks belong to one float; fit it alone"
        )
    if len(found) > 1 and station is not None:
        raise UsageError("--station belongs to one float; fit it alone")
    of_series = [reanalysis, air_pressure, woa, optode_height, cycles, breaks, do_cor_pres]
    of_ship = [cycle, station, unit, pres_column, oxygen_column, on, fit]
    if table is not None and any(option is not None for option in of_series):
        raise UsageError("a ship's table takes no option of fit air or fit woa")
    is_plain = match == "auto" and not (with_offset or with_pressure or all_casts)
    if table is None and (not is_plain or any(option is not None for option in of_ship)):
        raise UsageError("the options of fit bottles need a ship's table")
    common = {"flags": flags, "coefficients": coefficients, BESIDE: None}
    common["substitute_salinity"] = salinity_setting(substitute_salinity)
    places = Places.of_call(common, floats)
    work = [
        FloatToFit(
            one,
            own["flags"],
            own["coefficients"] or own[BESIDE] or on,
            output and summary_path(output, one.wmo, on),
            plot and plot_path(plot, one.wmo),
            force,
            own["substitute_salinity"],
        )
        for one, own in ((one, places.for_float(one.wmo)) for one in found)
    ]
    with contextlib.ExitStack() as stack:
        if table is None:
            method = stack.enter_context(
                in_time(woa, reanalysis, air_pressure, optode_height, cycles, breaks, do_cor_pres)
            )
        else:
            wmos = frozenset(one.wmo for one in found)
            source = ShipFile(Path(table), unit, pres_column, oxygen_column, floats=wmos)
            method = against_ship(
                source,
                cycle,
                station,
                match,
                with_offset,
                with_pressure,
                on,
                fit,
                all_casts,
                len(found) > 1,
            )
        function = functools.partial(_attempt, method=method, locator=Locator(core_dir))
        workers = min(worker_count(jobs, _FILES_IN_A_FIT * len(work)), len(work))
        records = list(map_in_order(function, work, workers, _refused))
    others = coefficient_files(Path(output)) if output else {}
    for record in [record for record in records if record["output"]]:
        listed = others.get(record["wmo"], [])
        tie = Path(output or "", tied_name(record["wmo"]))  # of which `fit_float` has told
        for path in set(listed) - {Path(record["output"]), tie, *replaced_among(listed)}:
            text = f"{path} is for this float too, and adjust -c needs just one"
            add_to_json(record, [warning("several-sources", text)])
    return records


def _attempt(target: FloatToFit, method: Method, locator: Locator) -> Record:
    try:
        record = fit_float(target, method, locator, jobs=1)
    except Exception as error:
        logger.debug("%s was not fitted", target.found.wmo, exc_info=True)
        return _refused(target, describe(error))
    return record | {
        "status": "fitted",
        "reason": None,
        "output": target.output and str(target.output),
    }


def _refused(target: FloatToFit, reason: str) -> Record:
    return {
        "wmo": target.found.wmo,
        "status": "refused",
        "reason": reason,
        "output": None,
        **as_json([]),
    }
