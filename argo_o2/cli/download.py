"""argo-o2 download."""

import contextlib
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import Decorator, Group, section, switch, value
from argo_o2.cli.options import DIRECTORY, PATH
from argo_o2.cli.terminal import emit, emit_json, emit_path, progress, say, telling_warnings
from argo_o2.system.extras import require_extra
from argo_o2.text.wording import plural

_FLOAT_DIRS = click.argument(
    "float_dirs", metavar="FLOAT_DIR...", nargs=-1, required=True, type=DIRECTORY
)
_EXIT = "\n\nExit status: 0 all done, 1 something could not be fetched, 2 wrong usage."


def _options(output: str, mirror: str, dry_run: str = "Print the URLs") -> Decorator:
    return section(
        "Options",
        value("-o --output", "DIR", "Where the files go.", type=PATH, default=output),
        value("--mirror", "URL", mirror),
        switch("--dry-run", f"{dry_run}, and fetch nothing."),
        switch("--json as_json", "Print one JSON object per file."),
        switch("-q --quiet", "Be silent unless something fails."),
    )


@click.group(cls=Group)
def download() -> None:
    """Fetch floats, air pressure or the atlas.

    A second run fetches only what is new or newer, and nothing is ever deleted. No other command
    uses the network.
    """


@download.command("float", epilog="Example: argo-o2 download float 3902131 6903247" + _EXIT)
@click.argument("wmos", metavar="WMO...", nargs=-1, required=True)
@_options("dac", "Another GDAC, or any HTML listing of a copy. Default: Ifremer's.")
def floats(wmos: tuple[str, ...], output: Path, mirror: str | None, **how: Any) -> None:
    """Fetch floats' meta, trajectory, B and core files.

    Each float goes into DIR/<wmo>/, and its profiles into profiles/ there.
    """
    require_extra("download")
    from argo_o2.commands.download.gdac import plan_float

    _run(lambda web: plan_float(web, wmos, output, mirror, how["dry_run"]), output, **how)


@download.command(epilog="Example: argo-o2 download era5 dac/3902131" + _EXIT)
@_FLOAT_DIRS
@_options("era5", "Another address of the store's API. It gets your key.", "Print the requests")
def era5(float_dirs: tuple[Path, ...], output: Path, mirror: str | None, **how: Any) -> None:
    """Fetch ERA5 where and when the floats came up.

    It needs your own key for the Climate Data Store, in ~/.cdsapirc or CDSAPI_KEY. The floats of a
    region share one request, which waits in the store's queue for about 1.5 to 3 hours. If you stop
    the run, the same command takes up the same job.
    """
    require_extra("download")
    from argo_o2.commands.download.era5 import plan_era5

    _run(lambda web: plan_era5(web, float_dirs, output, mirror, how["dry_run"]), output, **how)


@download.command(epilog="Example: argo-o2 download ncep dac/3902131" + _EXIT)
@_FLOAT_DIRS
@_options("ncep", "A copy of NOAA's server, or of the files' folder.")
def ncep(float_dirs: tuple[Path, ...], output: Path, mirror: str | None, **how: Any) -> None:
    """Fetch NCEP Reanalysis 1 for the floats' years.

    It needs no key, but it has ended, so a float that is still active needs ERA5.
    """
    require_extra("download")
    from argo_o2.commands.download.noaa import plan_ncep
    from argo_o2.references.reanalysis import NCEP_END

    remark = f"; NCEP ends on {NCEP_END:%Y-%m-%d}"
    _run(lambda web: plan_ncep(web, float_dirs, output, mirror), output, remark, **how)


@download.command(epilog="Example: argo-o2 download woa -o woa23" + _EXIT)
@_options("woa23", "A copy of NOAA's server, or of the files' folder.")
def woa(output: Path, mirror: str | None, **how: Any) -> None:
    """Fetch the World Ocean Atlas's monthly oxygen saturation."""
    require_extra("download")
    from argo_o2.commands.download.noaa import plan_woa

    _run(lambda web: plan_woa(web, output, mirror), output, **how)


def _run(
    make_plan: Callable[[Any], Any],
    output: Path,
    remark: str = "",
    *,
    dry_run: bool,
    as_json: bool,
    quiet: bool,
) -> None:
    from argo_o2.commands.download.transfers import carry_out
    from argo_o2.commands.download.web import Web

    counts: Counter[str] = Counter()
    superseded = []
    with Web(lambda text, _: None if quiet else say(text)) as web, contextlib.ExitStack() as stack:
        with warnings.catch_warnings(record=True) if quiet else telling_warnings():
            plan = make_plan(web)
        total = len(plan.results) + len(plan.transfers)
        has_bar = not (quiet or dry_run or plan.is_queued)
        advance = stack.enter_context(progress("Downloading", total, has_bar))
        for result in stack.enter_context(contextlib.closing(carry_out(web, plan, dry_run))):
            counts[result["status"]] += 1
            if result["supersedes"]:
                superseded.append(result["supersedes"])
            _tell(result, as_json, quiet)
            advance()
    if superseded and not quiet:
        say(
            f"superseded by delayed mode: {plural(len(superseded), 'file')}, such as "
            f"{min(superseded)}; they are kept, and the other commands pass over them"
        )
    if counts["failed"] or not quiet:
        done = ", ".join(f"{counts[s]} {s}" for s in sorted(counts, reverse=True))
        if counts.keys() != {"failed"} or counts["failed"] > 1:  # else one line has said it all
            say(f"{output}: {done or 'nothing to fetch'}{remark}")
    click.get_current_context().exit(1 if counts["failed"] else 0)


def _tell(result: dict[str, Any], as_json: bool, quiet: bool) -> None:
    status = result["status"]
    if as_json:
        emit_json(result)
    elif status == "planned" and result["request"]:
        emit_json(result["request"])
    elif status == "planned":
        emit(result["url"])
    elif status == "written" and not quiet and not sys.stdout.isatty():
        emit_path(Path(result["file"]))
    if result["reason"] and (status == "failed" or not quiet):
        say(f"{status}: {result['file'] or result['wmo']}: {result['reason']}")
