"""Put a float's report together, and write it."""

import base64
import functools
import io
import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from argo_o2.adjustment.equation import WITHOUT_LAG
from argo_o2.adjustment.flags import label
from argo_o2.adjustment.substitute import TERM
from argo_o2.argo.floats import find_float
from argo_o2.argo.locating import Locator, PathLike
from argo_o2.argo.station import SURFACE_LAYER
from argo_o2.argo.whole_float import without_core
from argo_o2.commands.report import figures
from argo_o2.commands.report.gathering import Gathered, MergedProfile, gather
from argo_o2.errors import FileError
from argo_o2.flagging.searching import FlagTables
from argo_o2.flagging.table import cells_of, row_of
from argo_o2.messages import Message, as_line, warn, warning
from argo_o2.system import process
from argo_o2.system.publishing import require_replaceable, write_whole
from argo_o2.system.version import VERSION
from argo_o2.system.workers import map_in_order, worker_count
from argo_o2.text.encoding import as_written
from argo_o2.text.juld import to_time
from argo_o2.text.wording import position_text, spans
from argo_o2.verification.raw.verdicts import of_float
from argo_o2.verification.recompute import NOTHING_ADJUSTED
from argo_o2.verification.verdict import CheckResult

_Draw = Callable[[figures.Stations], Figure | None]
_SIGNATURE = b'<meta name="generator" content="argo-o2'
_MOST_ROWS = 200
_MODES = {"R": "real time, not adjusted", "A": "real time, adjusted", "D": "delayed mode"}


def _image(draw: _Draw, stations: list[MergedProfile]) -> str | None:
    if (figure := draw(stations)) is None:
        return None
    # Laid out here, since savefig would draw everything once more to do so.
    if layout := figure.get_layout_engine():
        layout.execute(figure)
        figure.set_layout_engine(None)
    data = io.BytesIO()
    figure.savefig(
        data, format="png", metadata={"Software": None}, pil_kwargs={"compress_level": 3}
    )
    return base64.b64encode(data.getvalue()).decode()


def _draw_panels(stations: list[MergedProfile], jobs: int | None) -> list[dict[str, str | None]]:
    """Title, PNG image in base 64, and text. A panel without a text is not to be shown."""
    coreless = sum(station.saturation is None for station in stations)
    supply = (
        f"Saturation needs the core files, and {coreless} of {len(stations)} were missing or "
        "unreadable. Give their directory with --core-dir."
    )
    surface = (
        f"Mean of the good levels in the top {SURFACE_LAYER:g} dbar. "
        "Surface water is usually within a few percent of 100%."
    )
    lagged = any(WITHOUT_LAG in record.equation for s in stations for record in s.records)
    mended = any(TERM.search(record.coefficient) for s in stations for record in s.records)
    nothing = "There are no good values to draw."
    panels = (
        (
            "Gain",
            figures.gain_figure,
            "Adjusted over raw oxygen. With INCLINE_T or an OFFSET it varies within a profile.",
            "No value is adjusted.",
        ),
        (
            "Profiles",
            figures.profiles_figure,
            "The raw panel leaves out the levels whose raw flag is 4, and the adjusted panel those "
            "whose adjusted flag is 4.",
            nothing,
        ),
        (
            "Section",
            figures.section_figure,
            "Blank where there are no data, or they are flagged 4.",
            nothing,
        ),
        (
            "Surface saturation",
            figures.saturation_figure,
            f"{surface} {supply}" if coreless else surface,
            supply if coreless else nothing,
        ),
        (
            "Response time",
            figures.correction_figure,
            "What the correction for the optode's lag adds to the adjusted oxygen. "
            "It is largest where oxygen changes fastest.",
            supply.replace("Saturation", "The size of the correction")
            if coreless and lagged
            else "",
        ),
        (
            "Substitute salinity",
            figures.salinity_figure,
            "Where the salinity is flagged 3 or 4, the oxygen was computed with a substitute.",
            supply.replace("Saturation", "The measured salinity") if coreless and mended else "",
        ),
        (
            "Deep oxygen",
            figures.deep_figure,
            "Deep water changes little, so a trend that remains after the adjustment may be a "
            "drift of the optode. It may also be the float's path through other water. "
            "An open mark is a profile with bad salinity, taken at the same pressure instead.",
            supply.replace("Saturation", "Density")
            if coreless
            else "Too few profiles have good deep values.",
        ),
        (
            "Flags",
            figures.flags_figure,
            "Adjusted flags, or raw flags where nothing is adjusted. "
            "A cycle's descent and ascent are counted together.",
            nothing,
        ),
    )
    # Only a forked worker is worth it, since a new one would import matplotlib again.
    workers = min(worker_count(jobs, len(stations)), len(panels)) if process.is_ours() else 1
    image_of = functools.partial(_image, stations=stations)
    images = map_in_order(
        image_of, [panel[1] for panel in panels], workers, lambda draw, _: image_of(draw)
    )
    return [
        {"title": title, "image": image, "text": caption if image else absent}
        for (title, _, caption, absent), image in zip(panels, images, strict=True)
    ]


def write_report(
    float_dir: PathLike,
    output: PathLike | None = None,
    *,
    core_dir: PathLike | None = None,
    parameter: str = "DOXY",
    force: bool = False,
    jobs: int | None = None,
    flags: PathLike | None = None,
    coefficients: PathLike | None = None,
) -> Path:
    """Write a float's report as one HTML page, as ``argo-o2 report`` does.

    Parameters
    ----------
    float_dir : path
        The float's directory.
    output : path
        The page. By default, ``<wmo>_report.html``.
    core_dir : path
        A further tree in which to find core and meta files.
    parameter : str
        "DOXY", or "DOXY_2" to "DOXY_4" for another optode.
    force : bool
        Replace a file that argo-o2 did not write.
    jobs : int
        The number of worker processes. By default, the usable cores.
    flags : path
        The flag table, or a directory of them.
    coefficients : path
        The coefficients beside which the flag table is looked for.

    Returns
    -------
    Path
        The page.
    """
    return report_float(
        Path(float_dir),
        output,
        Locator(core_dir),
        parameter.upper(),
        force,
        jobs,
        flags,
        coefficients,
    )


def report_float(
    directory: Path,
    output: PathLike | None,
    locator: Locator,
    parameter: str,
    force: bool,
    jobs: int | None,
    flags: PathLike | None,
    coefficients: PathLike | None,
    told: Sequence[Message] = (),
) -> Path:
    """Write the report of the float in a directory, with what `adjust` has `told` of it."""
    wmo, files, home = find_float(directory)
    path = Path(output or f"{wmo}_report.html")
    if not force:
        require_replaceable(path, _SIGNATURE)
    own = locator.directories(home, wmo)
    decided = FlagTables().find(wmo, own, flags, coefficients, parameter)
    gathered = gather(files, locator, parameter, jobs, decided.marks)
    if not gathered.stations:
        raise FileError(f"{directory} has no readable B file with {parameter}; see argo-o2 check")
    unapplied = ""
    if gathered.unapplied:
        unapplied = (
            f"cycles {_spans(gathered.unapplied)} have better flags than the flag table gives "
            "them, so they were adjusted without its rows; run adjust again with that table"
        )
    messages = [*told, *decided.messages]
    if coreless := sum(station.saturation is None for station in gathered.stations):
        messages.append(without_core(coreless))
    template = resources.files("argo_o2.commands.report").joinpath("page.html").read_text("utf-8")
    page = jinja2.Template(template, autoescape=True, undefined=jinja2.StrictUndefined).render(
        wmo=wmo,
        parameter=parameter,
        version=VERSION,
        made=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        facts=_facts(gathered),
        records=_records(gathered.stations),
        panels=_draw_panels(gathered.stations, jobs),
        causes=_causes(gathered.stations),
        flag_table=decided.table and decided.table.path.name,
        rows=[cells_of(row_of(wmo, mark)) for mark in decided.rows],
        unapplied=unapplied,
        messages=[as_line(one) for one in dict.fromkeys(messages)],
        check=_findings(gathered.checks),
        raw=of_float(gathered.raw),
    )
    write_whole(path, page.encode("utf-8", "replace"))
    if unapplied:
        messages.append(warning("rows-not-applied", unapplied))
    warn(*messages)
    return path


def _spans(cycles: Iterable[int]) -> str:
    return spans(sorted(set(cycles))).replace(",", ", ")


def _facts(gathered: Gathered) -> dict[str, str]:
    stations = gathered.stations
    facts = {name: as_written(text) for name, text in gathered.facts.items() if text}
    facts["Cycles"] = f"{_spans(s.id.cycle for s in stations)} ({len(stations)} files)"
    if julds := [s.juld for s in stations if not math.isnan(s.juld)]:
        facts["Dates"] = f"{to_time(min(julds)):%Y-%m-%d} to {to_time(max(julds)):%Y-%m-%d}"
    if placed := [s for s in stations if not math.isnan(s.lon)]:
        facts["Track"] = " to ".join(position_text(s.lon, s.lat) for s in (placed[0], placed[-1]))
    modes = sorted({s.mode for s in stations})
    facts["Mode"] = "; ".join(
        f"{mode} ({_MODES.get(mode, 'invalid')})"
        + (
            f", cycles {_spans(s.id.cycle for s in stations if s.mode == mode)}"
            if modes[1:]
            else ""
        )
        for mode in modes
    )
    return facts


def _records(stations: list[MergedProfile]) -> list[dict[str, str]]:
    """Each distinct calibration record, and the cycles that have it."""
    cycles: dict[tuple[str, ...], list[int]] = {}
    for station in stations:
        for record in station.records:
            if record.has_numbers and station.mode != "R":
                # MBARI records each profile's own date among the coefficients.
                numbers = re.sub(r"JULD_PROF\s*=\s*[\d.]+;?\s*", "", record.coefficient)
                numbers = TERM.sub(", SUBSTITUTE as drawn below", numbers)  # which may go by cycle
                key = tuple(map(as_written, (record.equation, numbers, record.comment)))
                cycles.setdefault(key, []).append(station.id.cycle)
    names = ("equation", "coefficients", "comment")
    return [
        {"cycles": _spans(its_cycles), **dict(zip(names, key, strict=True))}
        for key, its_cycles in itertools.islice(cycles.items(), _MOST_ROWS)
    ]


def _causes(stations: list[MergedProfile]) -> list[dict[str, Any]]:
    """Each cause of a flag, with its levels and cycles."""
    total = sum((station.causes for station in stations), Counter[str]())
    return [
        {
            "cause": label(cause),
            "levels": count,
            "cycles": _spans(s.id.cycle for s in stations if cause in s.causes),
        }
        for cause, count in total.most_common()
    ]


def _findings(checks: list[CheckResult]) -> dict[str, Any]:
    """The totals, and each kind of finding with its first instance and its files."""
    kinds: dict[tuple[str, str, str | None], tuple[str, list[str]]] = {}
    for check in checks:
        found = [("error", f.rule, f.variable, str(f)) for f in check.errors]
        found += [("warning", f.rule, f.variable, str(f)) for f in check.warnings]
        if (reason := check.not_verified_reason) not in (None, NOTHING_ADJUSTED):
            found.append(("not verified", re.sub(r"\d+D?", "", str(reason)), None, str(reason)))
        for kind, rule, variable, text in found:
            kinds.setdefault((kind, rule, variable), (text, []))[1].append(check.file.name)
    rows = [
        {"kind": key[0], "text": as_written(text), "files": list(dict.fromkeys(names))}
        for key, (text, names) in sorted(kinds.items(), key=lambda item: item[0][0])
    ]
    return {
        "files": len(checks),
        "verified": sum(check.verified for check in checks),
        "adjusted": sum(check.not_verified_reason != NOTHING_ADJUSTED for check in checks),
        "values": sum(check.values_checked for check in checks if check.verified),
        "errors": sum(len(check.errors) for check in checks),
        "warnings": sum(len(check.warnings) for check in checks),
        "rows": rows[:_MOST_ROWS],
    }
