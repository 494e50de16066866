"""Fit one float by one method, from its files to its summary."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from argo_o2.argo.floats import FloatDirectory
from argo_o2.argo.locating import Locator, PathLike
from argo_o2.errors import UsageError
from argo_o2.fitting.evidence import Evidence, FloatFiles
from argo_o2.fitting.model import Breaks, fit_pairs
from argo_o2.fitting.outcome import as_record
from argo_o2.fitting.writing import SIGNATURE, coefficient_text, method_of
from argo_o2.flagging.searching import FlagTables
from argo_o2.publishing import require_replaceable, write_whole

_PLOT_FORMATS = ("png", "pdf", "svg")


@dataclass(frozen=True)
class Method:
    """How to get a float's pairs, and what to fit to them."""

    evidence: Callable[[FloatFiles], Evidence]
    terms: list[str]
    cycles: str | None = None
    breaks: Breaks = None
    do_cor_pres: float = 0.0


@dataclass(frozen=True)
class Job:
    """One float, where its flag table may be, and where its results go."""

    found: FloatDirectory
    flags: PathLike | None
    coefficients: PathLike | None
    output: PathLike | None
    plot: PathLike | None
    force: bool


def run_job(job: Job, method: Method, locator: Locator, jobs: int | None) -> dict[str, Any]:
    """The fit's JSON object. Raises ArgoO2Error before anything is written."""
    plot_format = Path(job.plot).suffix[1:].lower() if job.plot else None
    if job.plot and plot_format not in _PLOT_FORMATS:
        raise UsageError(f"--plot {job.plot}: the name must end in .{', .'.join(_PLOT_FORMATS)}")
    if job.output and not job.force:
        require_replaceable(Path(job.output), SIGNATURE.encode())
    wmo, _, home = job.found
    places = locator.directories(home, wmo) + ([Path(job.output).parent] if job.output else [])
    flags = FlagTables().find(wmo, places, job.flags, job.coefficients)
    files = FloatFiles(job.found, locator, flags, method.cycles, jobs)
    evidence = method.evidence(files)
    evidence.warnings += flags.warnings
    pairs = evidence.pairs(files, method.do_cor_pres)
    fits = fit_pairs(pairs, method.terms, method.breaks)
    record = as_record(
        wmo, evidence, fits, method.breaks, flags.table.path if flags.table else None
    )
    if job.plot and plot_format:
        from argo_o2.fitting.plot import plot_fit

        title = f"Float {wmo}, fit {fits.recommended.number}: {evidence.description}"
        write_whole(Path(job.plot), plot_fit(fits, title, plot_format))
    if job.output:
        earlier = method_of(Path(job.output))
        write_whole(Path(job.output), coefficient_text(record, pairs.launch_juld).encode())
        if earlier not in (None, evidence.method):
            record["warnings"].append(
                f"this has replaced the result of fit {earlier} in {job.output}"
            )
    return record


def plot_path(directory: PathLike, wmo: str) -> Path:
    """A float's plot in a directory."""
    return Path(directory, f"{wmo}_fit.png")


def summary_path(output: PathLike, wmo: str) -> Path:
    """A float's file in a directory, under one name for every method so that it has only one."""
    return Path(output, f"{wmo}_fit_summary.txt")
