"""argo-o2 check."""

import contextlib
import sys
from collections import Counter
from pathlib import Path

import click

from argo_o2.cli.base import section, switch
from argo_o2.cli.options import CORE_DIR, FILES_FROM, JOBS, PATH, gather_paths
from argo_o2.cli.settings import ConfiguredCommand
from argo_o2.cli.terminal import emit, emit_json, progress, say
from argo_o2.text.wording import plural

_EXAMPLES = """\b
Examples:
  argo-o2 check dac/coriolis/3902131
  argo-o2 check adjusted --core-dir dac --json
  argo-o2 check dac/csio --raw

Exit status: 0 no errors, 1 some file has an error, 2 wrong usage."""


@click.command(cls=ConfiguredCommand, shared=("core-dir", "jobs"), epilog=_EXAMPLES)
@click.argument("paths", metavar="PATH...", nargs=-1, type=PATH)
@section("Inputs", CORE_DIR, *FILES_FROM)
@section(
    "Raw oxygen",
    switch("--raw", "Also recompute raw DOXY from the optode's readings and the meta file."),
)
@section(
    "Output",
    switch("--json as_json", "Print one JSON object per file."),
    switch("-q --quiet", "Print only errors."),
    JOBS,
)
@click.pass_context
def check(
    ctx: click.Context,
    paths: tuple[Path, ...],
    core_dir: Path | None,
    files_from: Path | None,
    null: bool,
    raw: bool,
    as_json: bool,
    quiet: bool,
    jobs: int | None,
) -> None:
    """Check B files against the GDAC's rules and their own record.

    DOXY_ADJUSTED is recomputed from the raw values and the recorded equation. What cannot be
    recomputed is reported as not verified. Profiles and levels count from 0.
    """
    from argo_o2.argo.locating import Locator, find_b_files
    from argo_o2.commands.check import check_files
    from argo_o2.verification.raw.verdicts import RAW_RULES, Verdicts
    from argo_o2.verification.recompute import NOTHING_ADJUSTED

    files = find_b_files(gather_paths(paths, files_from, null))
    totals: Counter[str] = Counter()
    verdicts = Verdicts()
    # On a terminal the bar must see every line, to draw itself below them.
    show = say if sys.stdout.isatty() and sys.stderr.isatty() else emit
    with (
        progress("Checking", len(files), not quiet and not (as_json and show is say)) as advance,
        contextlib.closing(check_files(files, Locator(core_dir), jobs, raw)) as results,
    ):
        for result in results:
            reason = result.not_verified_reason
            state = (
                reason if reason == NOTHING_ADJUSTED else "not verified" if reason else "verified"
            )
            totals.update(
                {state: 1, "errors": len(result.errors), "warnings": len(result.warnings)}
            )
            lines = [f"error: {finding}" for finding in result.errors]
            if not quiet:
                # Raw oxygen is spoken of once for each float.
                lines += [f"warning: {f}" for f in result.warnings if f.rule not in RAW_RULES]
                lines += [f"not verified: {reason}"] if state == "not verified" else []
            if result.raw and not quiet:
                verdicts.add(result.raw)
                totals[result.raw.verdict] += 1
            if as_json:
                emit_json(result.to_dict())
            elif lines:
                show(*(f"{result.file}: {line}" for line in lines))
            advance()
    if not quiet:
        for line in verdicts.lines():
            (say if as_json else show)(line)
        say(
            f"{plural(len(files), 'file')}: {plural(totals['errors'], 'error')}, "
            f"{plural(totals['warnings'], 'warning')}. Values: {totals['verified']} verified, "
            f"{totals['not verified']} not verified, "
            f"{totals[NOTHING_ADJUSTED]} with {NOTHING_ADJUSTED}."
        )
        if raw:
            say(
                f"Raw oxygen matches in {plural(totals['matches'], 'file')}, differs in "
                f"{totals['differs']} and is not recomputed in {totals['not_recomputed']}."
            )
    ctx.exit(1 if totals["errors"] else 0)
