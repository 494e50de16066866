"""argo-o2 screen."""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import section, switch, value
from argo_o2.cli.options import FILES_FROM, JOBS, PARAMETER, PATH, gather_paths
from argo_o2.cli.settings import ConfiguredCommand
from argo_o2.cli.terminal import emit, emit_json, progress, say
from argo_o2.messages import as_line, from_json
from argo_o2.text.wording import plural

_EXAMPLES = """\b
Examples:
  argo-o2 screen dac/3902131                    # look at the proposals
  argo-o2 screen dac -o decisions/              # one <wmo>_flags.csv for each float
  argo-o2 screen dac -o decisions/ --from ar_greylist.txt

Exit status: 0 all done, 1 some file or table could not be read, 2 wrong usage."""


@click.command(cls=ConfiguredCommand, shared=("jobs",), epilog=_EXAMPLES)
@click.argument("paths", metavar="PATH...", nargs=-1, type=PATH)
@section(
    "Options",
    value(
        "-o --output",
        "FILE|DIR",
        "Add to this table, or to each float's in DIR. Default: print.",
        type=click.Path(),
    ),
    switch("--hooks", "Also propose flag 3 for a dip at the start of an ascent."),
    value(
        "--from lists",
        "FILE",
        "Propose what a grey list, exclusion list or MBARI DOXY audit names, and no spikes. "
        "May be repeated.",
        type=click.Path(path_type=Path, dir_okay=False, exists=True),
        multiple=True,
    ),
    PARAMETER,
    *FILES_FROM,
    switch("--json as_json", "Print one JSON object per float."),
    JOBS,
)
@click.pass_context
def screen(
    ctx: click.Context,
    paths: tuple[Path, ...],
    output: str | None,
    hooks: bool,
    lists: tuple[Path, ...],
    parameter: str,
    files_from: Path | None,
    null: bool,
    as_json: bool,
    jobs: int | None,
) -> None:
    """Find spikes, and propose a flag table.

    It needs no coefficients and changes no Argo file. A table that is there already keeps all its
    rows, and what it has rejected with flag 1 is not proposed again.
    """
    from argo_o2.argo.locating import find_b_files
    from argo_o2.commands.screen import screen_files
    from argo_o2.flagging.writing import table_text

    files = find_b_files(gather_paths(paths, files_from, null))
    with progress("Screening", len(files)) as advance:
        floats = screen_files(files, output, hooks, parameter, jobs, lists, advance)
    if as_json:
        for result in floats:
            emit_json(result)
    elif output is None:
        emit(*table_text([row for result in floats for row in result["proposals"]]).splitlines())
    for result in floats:
        say(
            *(f"failed: {text}" for text in result["errors"]),
            *map(as_line, from_json(result)),
            *_summary(result),
        )
    ctx.exit(1 if any(result["errors"] for result in floats) else 0)


def _summary(result: dict[str, Any]) -> list[str]:
    if not result["files"]:
        return []
    reasons = Counter(row["reason"].partition(" (")[0] for row in result["proposals"])
    noun = "new proposal" if result["kept_rows"] else "proposal"
    text = f"{result['wmo']}: {plural(reasons.total(), noun)}"
    if reasons:
        text += f" ({', '.join(f'{reason}: {n}' for reason, n in reasons.items())})"
    text += f" in {plural(result['levels'], 'level')} of {plural(result['files'], 'file')}"
    if result["kept_rows"]:
        text += f"; {plural(result['kept_rows'], 'row')} kept"
    return [text + (f"; table: {result['flag_table']}" if result["flag_table"] else "")]
