"""argo-o2 status."""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import Number, section, switch, value
from argo_o2.cli.options import CORE_DIR, FILES_FROM, FLAGS, JOBS, PARAMETER, PATH, gather_paths
from argo_o2.cli.settings import ConfiguredCommand, with_adjusts_settings
from argo_o2.cli.terminal import emit_json, print_table, say
from argo_o2.text.wording import plural

_EXAMPLES = """\b
Example: argo-o2 status dac -c coefficients -o adjusted

Exit status: 0 all was read, 1 some file is damaged, 2 wrong usage. What is due is no failure."""
_HEADINGS = (
    "float",
    "R",
    "A",
    "D",
    "last\nprofile",
    "last\nD",
    "gain",
    "coef.",
    "flag\ntable",
    "due",
)


@click.command(
    cls=ConfiguredCommand,
    shared=("coefficients", "slope", "flags", "output", "core-dir", "parameter", "jobs"),
    epilog=_EXAMPLES,
)
@click.argument("paths", metavar="PATH...", nargs=-1, type=PATH)
@section(
    "Options",
    value("-c --coefficients", "FILE|DIR", "Where adjust finds the coefficients.", type=PATH),
    value(
        "--slope", None, "", type=Number(), hidden=True
    ),  # a slope in the settings counts as coefficients
    FLAGS,
    value("-o --output", "DIR", "Count adjust's files there in place of their inputs.", type=PATH),
    CORE_DIR,
    PARAMETER,
    *FILES_FROM,
    switch("--json as_json", "Print one JSON object per float."),
    JOBS,
)
@click.pass_context
def status(
    ctx: click.Context,
    /,
    paths: tuple[Path, ...],
    files_from: Path | None,
    null: bool,
    as_json: bool,
    **values: Any,
) -> None:
    """Show each float's state and what is due.

    Due are files that are not adjusted, stale or refused by the nightly run, delayed mode that
    is outdated, profiles over a year old that are not in delayed mode, and a drift that is applied
    more than a year beyond its fit. The most urgent floats come first.
    """
    from argo_o2.commands.status.floats import status as survey

    given = with_adjusts_settings(ctx, values)
    settings = given.for_run()
    own = {name: settings.pop(name) for name in values}
    inputs = gather_paths(paths, files_from, null)
    results = survey(inputs, **own, floats=given.by_float(), settings=settings)
    if as_json:
        for result in results:
            emit_json(result)
    else:
        print_table(_HEADINGS, map(_row, results), results=True, last_is_text=True)
    for result in results:
        for damaged in result["damaged"]:
            say(f"damaged: {damaged['file']}: {damaged['reason']}")
        for one in result["outdated"]:
            say(f"outdated: {one['file']}: {one['reason']}")
        for stale in result["stale"]:
            say(f"stale: {stale['file']}: {stale['reason']}")
        for text, count in Counter(one["reason"] for one in result["refused"]).most_common(3):
            if text not in result["problems"]:
                say(f"warning: {result['wmo']}: {plural(count, 'file')} would fail: {text}")
        for text in result["problems"]:
            say(f"warning: {result['wmo']}: {text}")
    if own["output"] and not own["output"].is_dir():
        say(f"warning: {own['output']} is not there, so no file of adjust is counted")
    due = sum(bool(result["due"]) for result in results)
    say(f"{plural(len(results), 'float')}, {due} with something due")
    ctx.exit(1 if any(result["damaged"] for result in results) else 0)


def _row(result: dict[str, Any]) -> list[str]:
    date, cycle, damaged = (
        result["last_profile_date"],
        result["last_delayed_cycle"],
        len(result["damaged"]),
    )
    return [
        result["wmo"] or "other",
        *map(str, result["modes"].values()),
        f"{date[:4]}-{date[4:6]}-{date[6:8]}" if date else "-",
        "-" if cycle is None else str(cycle),
        f"{result['gain']:.4f}" if result["gain"] else "-",
        *("yes" if result[key] else "no" for key in ("coefficients", "flag_table")),
        "; ".join(result["due"] + ([f"{plural(damaged, 'file')} damaged"] if damaged else [])),
    ]
