"""Fit one float by one method, from its files to its summary."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from argo_o2.argo.floats import FloatDirectory
from argo_o2.argo.locating import Locator, PathLike
from argo_o2.coefficients.own_fits import REPLACES, SIGNATURE, replaced_among, tied_name
from argo_o2.commands.fit.ascents import FloatFiles
from argo_o2.commands.fit.json_record import as_record
from argo_o2.commands.fit.matchups import Matchups
from argo_o2.commands.fit.summary_file import coefficient_text, origin_of, tied_table
from argo_o2.commands.fit.tying import Earlier, fit_ship
from argo_o2.errors import UsageError
from argo_o2.flagging.searching import FlagTables
from argo_o2.messages import add_to_json, warning
from argo_o2.regression.determination import Life
from argo_o2.regression.model_choice import Breaks, fit_pairs
from argo_o2.system.publishing import require_replaceable, write_whole

_PLOT_FORMATS = ("png", "pdf", "svg")


@dataclass(frozen=True)
class Method:
    """How to get a float's pairs, and what to fit to them."""

    matchups: Callable[[FloatFiles], Matchups]
    terms: list[str]
    cycles: str | None = None
    breaks: Breaks = None
    do_cor_pres: float = 0.0
    on: PathLike | None = None  # the coefficients to apply first, and which fit of theirs
    fit: int | None = None


@dataclass(frozen=True)
class FloatToFit:
    """One float, where its flag table may be, and where its results go."""

    found: FloatDirectory
    flags: PathLike | None
    coefficients: PathLike | None
    output: PathLike | None
    plot: PathLike | None
    force: bool
    substitute_salinity: PathLike | None


def fit_float(
    target: FloatToFit, method: Method, locator: Locator, jobs: int | None
) -> dict[str, Any]:
    """The fit's JSON object. Raises ArgoO2Error before anything is written."""
    plot_format = Path(target.plot).suffix[1:].lower() if target.plot else None
    if target.plot and plot_format not in _PLOT_FORMATS:
        raise UsageError(f"--plot {target.plot}: the name must end in .{', .'.join(_PLOT_FORMATS)}")
    wmo, _, home = target.found
    if target.output and not target.force:
        require_replaceable(Path(target.output), SIGNATURE.encode())
    places = locator.directories(home, wmo) + (
        [Path(target.output).parent] if target.output else []
    )
    flags = FlagTables().find(wmo, places, target.flags, target.coefficients)
    files = FloatFiles(
        target.found, locator, flags, method.cycles, jobs, target.substitute_salinity
    )
    matchups = method.matchups(files)
    matchups.messages += flags.messages + files.substitutes.messages
    if files.substitutes.by_profile:
        matchups.description += ", with a substitute for bad salinity"
    earlier = Earlier.read(method.on, method.fit, files, locator) if method.on else None
    differences = None
    if matchups.method == "bottles":
        fits, differences = fit_ship(matchups, files, method.terms, earlier)
    else:
        pairs = matchups.pairs(files, method.do_cor_pres)
        ascents = files.good_ascents()
        coldest = min((float(one.temp.min()) for one in ascents), default=None)
        julds = [one.juld for one in ascents if math.isfinite(one.juld)]
        life = Life.of(pairs, coldest, matchups.has_seasons, julds)
        fits = fit_pairs(pairs, method.terms, method.breaks, life)
    record = as_record(
        wmo, matchups, fits, method.breaks, flags.table.path if flags.table else None
    )
    output, tied = Path(target.output) if target.output else None, None
    if output and earlier:
        tied = tied_table(record, earlier, output)
        _require_other_file(output, Path(earlier.source.name))
    if target.plot and plot_format:
        from argo_o2.commands.fit.plot import plot_fit

        title = f"Float {wmo}, fit {fits.recommended.number}: {matchups.description}"
        write_whole(Path(target.plot), plot_fit(fits, title, plot_format, differences))
    if output:
        replaced, other = origin_of(output)
        write_whole(output, (tied or coefficient_text(record, fits.pairs.launch_juld)).encode())
        tie = output.with_name(tied_name(wmo))
        if not earlier and tie.exists() and not replaced_among([output, tie]):
            text = f"{tie} was made from an earlier fit; run fit bottles --on again"
            add_to_json(record, [warning("several-sources", text)])
        if other not in (None, wmo):
            text = (
                f"this has replaced the fit of float {other} in {target.output}; to keep one "
                "for each float, give a directory with / at its end"
            )
            add_to_json(record, [warning("fit-replaced", text)])
        elif replaced not in (None, matchups.method):
            text = f"this has replaced the result of fit {replaced} in {target.output}"
            add_to_json(record, [warning("fit-replaced", text)])
    return record


def _require_other_file(output: Path, earlier: Path) -> None:
    """An earlier result of --on may be replaced, since the file that it was made from stays."""
    is_same = output.exists() and output.samefile(earlier)
    if is_same and not REPLACES.search(earlier.read_text("latin-1")):
        raise UsageError(f"-o {output} is the file that --on reads; give its directory after -o")


def plot_path(directory: PathLike, wmo: str) -> Path:
    """A float's plot in a directory."""
    return Path(directory, f"{wmo}_fit.png")


def summary_path(output: PathLike, wmo: str, on: PathLike | None = None) -> Path:
    """A float's file in a directory. Every method has the same name, but --on keeps that file."""
    return Path(output, tied_name(wmo) if on else f"{wmo}_fit_summary.txt")
