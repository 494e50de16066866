"""Results to stdout, and everything for people to stderr. Users' text is never markup."""

import contextlib
import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal

from argo_o2.messages import Message, MessageWarning, as_line
from argo_o2.text.encoding import printable


def say(*lines: str) -> None:
    """Tell a person something."""
    print("\n".join(map(printable, lines)), file=sys.stderr, flush=True)


def tell(messages: Iterable[Message], subject: object = None) -> None:
    """Show messages, each with its level and code."""
    for message in dict.fromkeys(messages):
        say(as_line(message, subject))


@contextlib.contextmanager
def telling_warnings() -> Iterator[None]:
    """Tell a person what the library would warn a program of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    tell(one.message.message for one in caught if isinstance(one.message, MessageWarning))


def _write(data: bytes) -> None:
    """In one write, so that processes that share a pipe do not mix their lines."""
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def emit(*lines: str) -> None:
    """Print results."""
    _write("".join(f"{printable(line)}\n" for line in lines).encode())


def emit_path(path: os.PathLike[str], end: bytes = b"\n") -> None:
    """Print the path of a file that we wrote, byte for byte so that a pipeline can open it."""
    _write(os.fsencode(path) + end)


def emit_json(record: dict[str, Any]) -> None:
    """Print one line of JSON."""
    emit(json.dumps(record, allow_nan=False))


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    results: bool = False,
    last_is_text: bool = False,
) -> None:
    """A ruled table on a terminal, and aligned text elsewhere. On stdout if it holds `results`."""
    stream = sys.stdout if results else sys.stderr
    cells = [[printable(cell) for cell in row] for row in rows]
    lines = [[heading.replace("\n", " ") for heading in headings], *cells]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    if not stream.isatty():
        for line in lines:
            (emit if results else say)("  ".join(map(str.ljust, line, widths)).rstrip())
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table

    console = Console(file=stream, markup=False, highlight=False, emoji=False)
    roomy = sum(widths) + 3 * len(widths) <= console.width
    table = Table(box=box.SIMPLE_HEAD, padding=(0, int(roomy)), pad_edge=False, show_edge=False)
    for heading in headings:
        is_text = last_is_text and len(table.columns) == len(headings) - 1
        justify: Literal["left", "right"] = "left" if is_text or not table.columns else "right"
        table.add_column(
            heading, justify=justify, overflow="fold", no_wrap=last_is_text and not is_text
        )
    for row in cells:
        table.add_row(*row)
    console.print(table)


@contextlib.contextmanager
def progress(label: str, total: int, wanted: bool = True) -> Iterator[Callable[[], None]]:
    """A function that advances a bar, which is drawn only on a terminal."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    # No refreshing thread: workers are forked while the bar is up.
    bar = Progress(
        label,
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    task, drawn = bar.add_task(label, total=total), 0.0

    def advance() -> None:
        nonlocal drawn
        bar.advance(task)
        if time.monotonic() - drawn > 0.1:
            drawn = time.monotonic()
            bar.refresh()

    with bar:
        yield advance
