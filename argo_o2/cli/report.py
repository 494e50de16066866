"""argo-o2 report."""

from pathlib import Path
from typing import Any

import click

from argo_o2.cli.base import section, switch, value
from argo_o2.cli.options import (
    CORE_DIR,
    DIRECTORY,
    FLAGS,
    JOBS,
    NEW_FILE,
    PARAMETER,
    PATH,
)
from argo_o2.cli.settings import ConfiguredCommand, keywords_for
from argo_o2.cli.terminal import emit_path, telling_warnings
from argo_o2.system.extras import require_extra


@click.command(
    cls=ConfiguredCommand,
    shared=("core-dir", "jobs", "flags", "coefficients"),
    epilog="Example: argo-o2 report adjusted/3902131 --core-dir dac -o report.html",
)
@click.argument("float_dir", type=DIRECTORY)
@section(
    "Options",
    value("-o --output", "FILE", "The page. Default: <wmo>_report.html.", type=NEW_FILE),
    CORE_DIR,
    FLAGS,
    value("-c --coefficients", "FILE|DIR", "Look for the flag table beside these.", type=PATH),
    PARAMETER,
    switch("--force", "Replace a file that is not such a report."),
    JOBS,
)
@click.pass_context
def report(ctx: click.Context, /, float_dir: Path, **options: Any) -> None:
    """Write one self-contained web page about a float's oxygen."""
    require_extra("report")
    from argo_o2.commands.report.page import write_report

    with telling_warnings():
        emit_path(write_report(float_dir, **keywords_for(ctx, options, float_dir)))
