"""The three ways to fit a float, each from its files to its summary."""

from pathlib import Path
from typing import Any

from argo_o2.argo.locating import PathLike
from argo_o2.errors import UsageError
from argo_o2.fitting.air import air_evidence
from argo_o2.fitting.bottles import BottleTable, bottle_evidence
from argo_o2.fitting.evidence import Evidence, FloatFiles
from argo_o2.fitting.model import fit_pairs
from argo_o2.fitting.outcome import SIGNATURE, as_record, summary_text
from argo_o2.fitting.reanalysis import SEA_LEVEL_PRESSURE
from argo_o2.fitting.woa import woa_evidence
from argo_o2.publishing import require_replaceable, write_whole

_IN_TIME = ["incline_t", "drift"]  # the terms that a series of cycles can show
_PLOT_FORMATS = ("png", "pdf", "svg")


def fit_air(
    float_dir: PathLike,
    *,
    reanalysis: PathLike | None = None,
    air_pressure: float | None = None,
    optode_height: float = 0.2,
    cycles: str | None = None,
    core_dir: PathLike | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
) -> dict[str, Any]:
    """Do what `argo-o2 fit air` does."""
    if (reanalysis is None) == (air_pressure is None):
        raise UsageError("give either --reanalysis or --air-pressure")
    low, high = SEA_LEVEL_PRESSURE
    if air_pressure is not None and not low <= air_pressure <= high:
        raise UsageError(
            f"--air-pressure is in mbar, from {low:g} to {high:g}, not {air_pressure:g}"
        )
    if not 0.001 <= optode_height <= 2:
        raise UsageError(f"--optode-height is in m, up to 2, not {optode_height:g}")
    files = FloatFiles(Path(float_dir), core_dir, cycles)
    air = Path(reanalysis) if reanalysis is not None else float(air_pressure or 0)
    return _finish(
        files,
        air_evidence(files, air, optode_height),
        ["carry_over", *_IN_TIME],
        output,
        plot,
        force,
    )


def fit_woa(
    float_dir: PathLike,
    *,
    woa: PathLike,
    cycles: str | None = None,
    core_dir: PathLike | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
) -> dict[str, Any]:
    """Do what `argo-o2 fit woa` does."""
    files = FloatFiles(Path(float_dir), core_dir, cycles)
    return _finish(files, woa_evidence(files, Path(woa)), _IN_TIME, output, plot, force)


def fit_bottles(
    float_dir: PathLike,
    table: PathLike,
    *,
    cycle: int,
    unit: str = "umol/kg",
    pres_column: str | None = None,
    oxygen_column: str | None = None,
    match: str = "auto",
    with_offset: bool = False,
    core_dir: PathLike | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
) -> dict[str, Any]:
    """Do what `argo-o2 fit bottles` does."""
    if match not in ("auto", "pressure", "density"):
        raise UsageError(f"--match is auto, pressure or density, not {match!r}")
    files = FloatFiles(Path(float_dir), core_dir)
    source = BottleTable(Path(table), unit, pres_column, oxygen_column, match)
    return _finish(
        files, bottle_evidence(files, source, cycle), ["offset"] * with_offset, output, plot, force
    )


def _finish(
    files: FloatFiles,
    evidence: Evidence,
    terms: list[str],
    output: PathLike | None,
    plot: PathLike | None,
    force: bool,
) -> dict[str, Any]:
    plot_format = Path(plot).suffix[1:].lower() if plot else None
    if plot and plot_format not in _PLOT_FORMATS:
        raise UsageError(f"--plot {plot}: the name must end in .{', .'.join(_PLOT_FORMATS)}")
    if output and not force:
        require_replaceable(Path(output), SIGNATURE.encode())
    pairs = evidence.pairs(files)
    fits = fit_pairs(pairs, terms)
    record = as_record(files.wmo, evidence, fits)
    if plot and plot_format:
        from argo_o2.fitting.plot import plot_fit

        title = f"Float {files.wmo}, fit {fits.recommended.number}: {evidence.description}"
        write_whole(Path(plot), plot_fit(fits, title, plot_format))
    if output:
        write_whole(Path(output), summary_text(record, pairs.launch_juld).encode())
    return record
