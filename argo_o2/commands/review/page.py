"""Put a float's review page together, and write it."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from bokeh.resources import Resources

from argo_o2.adjustment.flags import Cause, label
from argo_o2.adjustment.selection import PRESSURE_SLACK
from argo_o2.argo.floats import find_float
from argo_o2.argo.locating import Locator, PathLike
from argo_o2.argo.names import oxygen_parameter
from argo_o2.argo.station import Unreadable
from argo_o2.argo.whole_float import read_each, without_core
from argo_o2.commands.review.packing import ARRAYS, pack_station, pack_table
from argo_o2.commands.review.preview import recipes_for
from argo_o2.errors import FileError
from argo_o2.flagging.explaining import UNKNOWN_LABEL
from argo_o2.flagging.searching import FlagTables, new_table_path
from argo_o2.flagging.table import COLUMNS, USUAL_COLUMNS, FlagTable
from argo_o2.messages import Message, warn, warning
from argo_o2.settings.precedence import BESIDE
from argo_o2.system.publishing import require_replaceable, write_whole
from argo_o2.system.version import VERSION
from argo_o2.text.encoding import printable
from argo_o2.text.wording import plural

_SIGNATURE = b'<meta name="generator" content="argo-o2 review'
_SCRIPTS = (
    "levels.js",
    "decisions.js",
    "plots.js",
    "panels.js",
    "section.js",
    "saving.js",
    "controls.js",
)


@dataclass(frozen=True)
class Review:
    """A float as the page shows it."""

    wmo: str
    parameter: str
    stations: list[dict[str, Any]]
    proposals: list[dict[str, Any]]  # which are made only if there is no table
    table: FlagTable | None
    table_path: Path  # where that is, or where `adjust` would find a new one
    notes: list[Message]

    def page(self, table: FlagTable | None, version: str | None = None) -> bytes:
        """The page with a table. One that is served is told which `version` of it that is."""
        proposed = {"rows": self.proposals, "extraColumns": [], "remarks": []}
        data = {
            "wmo": self.wmo,
            "stations": self.stations,
            "table": pack_table(table, self.wmo, self.parameter) if table else proposed,
            "tableName": self.table_path.name,
            "isNew": not table,
            "version": version,
        }
        where, notes = printable(str(self.table_path)), list(map(printable, map(str, self.notes)))
        page = _render(data, parameter=self.parameter, table=where, notes=notes)
        return page.encode("utf-8", "replace")


def write_review(
    float_dir: PathLike,
    output: PathLike | None = None,
    *,
    core_dir: PathLike | None = None,
    flags: PathLike | None = None,
    coefficients: PathLike | None = None,
    parameter: str = "DOXY",
    force: bool = False,
    jobs: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Path:
    """Write the page on which a float is inspected and flagged, as ``argo-o2 review`` does.

    Parameters
    ----------
    float_dir : path
        The float's directory.
    output : path
        The page. By default, ``<wmo>_review.html``.
    core_dir : path
        A further tree in which to find core and meta files.
    flags : path
        The flag table, or a directory of them.
    coefficients : path
        Show a raw float as `adjust` would adjust it with these.
    parameter : str
        "DOXY", or "DOXY_2" to "DOXY_4" for another optode.
    force : bool
        Replace a file that argo-o2 did not write.
    jobs : int
        The number of worker processes. By default, the usable cores.
    settings : mapping
        Further keywords of `adjust`, whose result is foreseen.

    Returns
    -------
    Path
        The page. Any doubts are issued as a `UserWarning`.
    """
    path = Path(output or f"{find_float(Path(float_dir)).wmo}_review.html")
    if not force:
        require_replaceable(path, _SIGNATURE)
    review = read_review(float_dir, core_dir, flags, coefficients, parameter, jobs, settings)
    write_whole(path, review.page(review.table))
    warn(*review.notes)
    return path


def read_review(
    float_dir: PathLike,
    core_dir: PathLike | None = None,
    flags: PathLike | None = None,
    coefficients: PathLike | None = None,
    parameter: str = "DOXY",
    jobs: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Review:
    """Read a float and its flag table."""
    directory, locator, parameter = Path(float_dir), Locator(core_dir), oxygen_parameter(parameter)
    wmo, files, home = find_float(directory)
    own = locator.directories(home, wmo)
    options: dict[str, Any] = {"coefficients": coefficients, "flags": flags, "parameter": parameter}
    options = {**(settings or {}), **options, "core_dir": core_dir, "jobs": jobs}
    beside = coefficients or options.get(BESIDE)
    decided = FlagTables().find(wmo, own, flags, beside, parameter)
    recipes, notes = recipes_for(files, options)
    marks = decided.marks if decided.table else None
    extract = functools.partial(pack_station, parameter=parameter, marks=marks, recipes=recipes)
    stations: list[dict[str, Any]] = []
    notes += decided.messages
    for found in read_each(files, locator, extract, Unreadable, jobs):
        if isinstance(found, Unreadable):
            notes.append(warning("not-shown", f"{found.path.name} is not shown: {found.cause}"))
        elif isinstance(found, dict) and found:
            stations.append(found)
    if lacking := [note for station in stations if (note := station.pop("note"))]:
        more = f" (and likewise for {plural(len(lacking) - 1, 'more file')})" if lacking[1:] else ""
        notes.append(warning("not-shown", lacking[0] + more))
    if not stations:
        raise FileError(f"{directory} has no readable B file with {parameter}; see argo-o2 check")
    if coreless := sum(not station["hasCtd"] for station in stations):
        notes.append(without_core(coreless))
    proposals = [row for station in stations for row in station.pop("proposals")]
    path = decided.table.path if decided.table else new_table_path(wmo, own, flags, beside)
    if not (decided.table or flags or beside or core_dir) and coreless == len(stations):
        text = f"if these are outputs, adjust will not find {path}; give -c or --flags"
        notes.append(warning("table-not-applied", text))
    return Review(wmo, parameter, stations, proposals, decided.table, path, notes)


def _render(data: dict[str, Any], **texts: object) -> str:
    def own(name: str) -> str:
        return resources.files("argo_o2.commands.review").joinpath(name).read_text("utf-8")

    conventions = {
        "arrays": ARRAYS,
        "causes": [*(label(cause.name.lower()) for cause in Cause), UNKNOWN_LABEL],
        "slack": PRESSURE_SLACK,
        "columns": list(COLUMNS),
        "usualColumns": USUAL_COLUMNS,
    }
    library = Resources(mode="inline", components=["bokeh", "bokeh-api"], log_level="warn").js_raw
    template = jinja2.Template(own("page.html"), autoescape=True, undefined=jinja2.StrictUndefined)
    page: str = template.render(
        data=data | conventions,
        version=VERSION,
        style=own("page.css"),
        scripts=[*library, *map(own, _SCRIPTS)],
        **texts,
    )
    return page
