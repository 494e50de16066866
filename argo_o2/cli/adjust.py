"""argo-o2 adjust."""

import contextlib
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from argo_o2.cli.base import sections
from argo_o2.cli.options import OF_ADJUST, PATH, gather_paths
from argo_o2.cli.settings import SETTINGS_FILE, ConfiguredCommand, places
from argo_o2.cli.terminal import progress
from argo_o2.errors import ArgoO2Error, CoefficientError, UsageError
from argo_o2.settings.precedence import OF_THE_TERMINAL
from argo_o2.system.extras import require_extra

if TYPE_CHECKING:
    from argo_o2.cli.narrator import Narrator
    from argo_o2.planning.plan import Plan
    from argo_o2.settings.request import Request

_EXAMPLES = """\b
Examples:
  argo-o2 adjust 3902131/                    # with the summary in there
  argo-o2 adjust dac/ -c summaries/          # each float that has one
  argo-o2 adjust 3902131/ --slope 1.0239 --error 3% --flags 3902131_flags.csv
  argo-o2 adjust dac/ --carry-forward --prune -q  # a data centre's nightly line

Options can stand in the settings file too, also by float. A switch that is set there is turned
off by its --no- form.

Exit status: 0 all done, 1 some input failed, 2 wrong usage and nothing written."""


@click.command(cls=ConfiguredCommand, usage_errors=(UsageError, CoefficientError), epilog=_EXAMPLES)
@click.argument("paths", metavar="PATH...", nargs=-1, type=PATH)
@sections(OF_ADJUST)
@click.pass_context
def adjust(
    ctx: click.Context,
    /,
    paths: tuple[Path, ...],
    files_from: Path | None,
    null: bool,
    **values: Any,
) -> None:
    """Apply oxygen coefficients to B-profile files.

    PATH is a B file, a float's directory, or any tree above. Inputs are never changed, and a
    second run redoes only what has changed.
    """
    from argo_o2.cli.narrator import Narrator
    from argo_o2.commands.adjust.run import plan_run, run_plan
    from argo_o2.settings.request import Request

    given = places(ctx, values)
    manner = {name: value for name, value in given.for_run().items() if name in OF_THE_TERMINAL}
    inputs = gather_paths(paths, files_from, null)
    if wants_reports := manner.pop("report"):
        require_extra("report")
    with Narrator(**manner) as narrator:
        request = Request.of(given.without(OF_THE_TERMINAL))
        narrator.warn(given.doubts())
        plan = plan_run(inputs, request)
        narrator.begin(plan, ctx.meta.get(SETTINGS_FILE))
        with (
            progress("Adjusting", len(plan.targets), narrator.wants_bar) as advance,
            contextlib.closing(run_plan(plan, request)) as results,
        ):
            for result in results:
                narrator.tell(result)
                advance()
        if wants_reports and not request.dry_run:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # told above
                _write_reports(plan, request, narrator)
        narrator.end(request)
    ctx.exit(1 if narrator.failed else 0)


def _write_reports(plan: "Plan", request: "Request", narrator: "Narrator") -> None:
    """A report in the output of each float that changed or has none."""
    from argo_o2.commands.report.page import report_float

    changed = narrator.changed_floats
    for wmo, locator in plan.locators(request).items():
        profiles, own = request.directory_of(wmo), request.of_float(wmo)
        path = profiles.parent / f"{wmo}_report.html"
        if wmo in changed and not profiles.is_dir():
            _remove_report(path)
        elif profiles.is_dir() and (wmo in changed or not path.exists()):
            try:
                report_float(
                    path.parent,
                    path,
                    locator,
                    own.parameter,
                    request.force,
                    request.jobs,
                    own.flags,
                    own.flags_beside,
                    plan.messages_of(wmo),
                )
                narrator.tell_report(path, None)
            except (ArgoO2Error, OSError) as error:
                narrator.tell_report(path, error)


def _remove_report(path: Path) -> None:
    """Remove our page about a float whose files have all been pruned."""
    from argo_o2.system.publishing import require_replaceable, sweep

    with contextlib.suppress(UsageError, OSError):
        require_replaceable(path, b'<meta name="generator" content="argo-o2')
        path.unlink()
        sweep(path.parent)
