"""argo-o2 review."""

import contextlib
import os
import signal
import sys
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
    SUBSTITUTE_SALINITY,
)
from argo_o2.cli.settings import ConfiguredCommand, with_adjusts_settings
from argo_o2.cli.terminal import emit, emit_path, say, telling_warnings
from argo_o2.errors import UsageError
from argo_o2.messages import as_line
from argo_o2.system.extras import require_extra

_EXAMPLES = """\b
Examples:
  argo-o2 review dac/3902131 -c decisions/ --serve
  argo-o2 review adjusted/3902131 --core-dir dac -o review.html"""


@click.command(
    cls=ConfiguredCommand,
    shared=("core-dir", "jobs", "flags", "coefficients", "parameter", "substitute-salinity"),
    epilog=_EXAMPLES,
)
@click.argument("float_dir", type=DIRECTORY)
@section(
    "Options",
    switch("--serve", "Serve the page on this machine, so that Save writes the flag table."),
    value(
        "--port", "N", "The port for --serve. Default: a free one.", type=click.IntRange(0, 65535)
    ),
    value("-o --output", "FILE", "The page. Default: <wmo>_review.html.", type=NEW_FILE),
    FLAGS,
    value(
        "-c --coefficients", "FILE|DIR", "Show a raw float as adjust would adjust it.", type=PATH
    ),
    SUBSTITUTE_SALINITY,
    CORE_DIR,
    PARAMETER,
    switch("--force", "Replace a file that is not such a page."),
    JOBS,
)
@click.pass_context
def review(
    ctx: click.Context, /, float_dir: Path, serve: bool, port: int | None, **options: Any
) -> None:
    """Inspect and flag a float in a browser.

    With --serve, the page's Save button writes the flag table, which adjust applies. Without it,
    the page is one file that needs no server, and Save downloads the table.
    """
    require_extra("review")
    from argo_o2.argo.floats import find_float
    from argo_o2.commands.review.page import write_review

    if serve and (options["output"] or options["force"]):
        raise UsageError("--serve writes no page, so it takes neither -o nor --force")
    if port is not None and not serve:
        raise UsageError("--port needs --serve")
    settings = with_adjusts_settings(ctx, options).for_float(find_float(float_dir).wmo)
    keywords = {name: settings.pop(name) for name in options if name != "substitute_salinity"}
    keywords["settings"] = settings
    if serve:
        del keywords["output"], keywords["force"]
        _serve(float_dir, port or 0, keywords)
        return
    with telling_warnings():
        emit_path(write_review(float_dir, **keywords))


def _serve(float_dir: Path, port: int, keywords: dict[str, Any]) -> None:
    from argo_o2.commands.review.page import read_review
    from argo_o2.commands.review.server import ReviewServer

    found = read_review(float_dir, **keywords)
    with ReviewServer(found, port, say) as server, contextlib.suppress(KeyboardInterrupt):
        signal.signal(signal.SIGINT, signal.default_int_handler)  # here it is the usual end
        emit(server.url)
        tunnel = f"{server.server_port}:127.0.0.1:{server.server_port}"
        say(
            *map(as_line, found.notes),
            f"Open that address in a browser. Save writes {found.table_path}. Ctrl-C stops.",
            f"From another machine, first run: ssh -L {tunnel} {os.uname().nodename}",
        )
        if sys.stdout.isatty() and _has_desktop():
            server.open_browser()
        server.serve_forever()


def _has_desktop() -> bool:
    """Without one, a text browser would take over the terminal."""
    names = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform == "darwin" or any(map(os.environ.get, names))
