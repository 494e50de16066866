"""The argo-o2 command."""

import gc
import importlib
import os
import signal
import sys
from collections import UserDict
from types import FrameType
from typing import NoReturn

import click

from argo_o2.cli.base import Group, debugging
from argo_o2.cli.terminal import say
from argo_o2.system import process
from argo_o2.system.version import VERSION

_NAMES = "download screen review fit adjust check report status coefficients convert winkler"


class _Commands(UserDict[str, click.Command | None]):
    """The commands by name. Each is imported when it is first asked for."""

    def __getitem__(self, name: str) -> click.Command:
        return self.data[name] or getattr(importlib.import_module(f"argo_o2.cli.{name}"), name)


@click.group(
    cls=Group,
    commands=_Commands(dict.fromkeys(_NAMES.split())),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExamples:\n  argo-o2 adjust dac/coriolis/3902131 -c summaries/\n"
    "  argo-o2 check adjusted --core-dir dac",
)
@click.version_option(VERSION, prog_name="argo-o2", message="%(prog)s %(version)s")
def main() -> None:
    """Adjust Argo oxygen data, and write files that are ready for the GDAC."""


class _Stopped(BaseException):
    """A signal asked the program to end. Raising it lets every cleanup run."""


def _stop(number: int, _: FrameType | None) -> NoReturn:
    raise _Stopped(number)


def run() -> None:
    """The program's entry point."""
    process.claim()
    gc.set_threshold(50_000)  # each file makes thousands of objects, and next to no cycles
    # The arrays are far too small for threads, and idle ones would compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    try:
        main(prog_name="argo-o2")
    except _Stopped as stopped:
        if debugging():
            raise
        say("argo-o2: stopped; finished files are kept, and the same command does the rest")
        sys.exit(128 + stopped.args[0])
    finally:
        gc.freeze()  # nothing is left to finalise, so spare the last collection
