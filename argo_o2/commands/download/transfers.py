"""Carry out a plan, a few transfers at a time. A file gets its name only when it is whole.

Threads only move bytes. netCDF is not thread-safe, so all that opens a file is the caller's thread.
"""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

from argo_o2.commands.download.web import CONNECTIONS, Arrival, Halt, Web
from argo_o2.errors import FileError, UsageError
from argo_o2.system.publishing import discard, hold, sweep, temporary_in

Result = dict[str, Any]
Status = Literal["written", "unchanged", "skipped", "failed", "planned"]
_KEYS = ("file", "wmo", "url", "request", "reason", "supersedes")


def result(status: Status, **known: Any) -> Result:
    """What became of one file, as its JSON object."""
    known = {key: str(value) if isinstance(value, Path) else value for key, value in known.items()}
    return {"status": status} | dict.fromkeys(_KEYS) | known


class NotWhole(FileError):
    """What arrived is not a whole netCDF file. A second try may do better."""


class Transfer(Protocol):
    """One file to fetch."""

    target: Path

    def prepare(self) -> None:
        """Look at what is there already."""

    def fetch(self, web: Web, temporary: Path) -> Arrival | None:
        """Bring the bytes, if they are needed. This alone runs in a thread."""

    def settle(self, temporary: Path, arrival: Arrival | None) -> list[Result]:
        """Judge what came, and give it its name."""

    def result(self, status: Status, reason: str | None = None) -> Result:
        """This file's JSON object."""


@dataclass
class Downloads:
    """What a run is to fetch, and the results that are known before it starts."""

    transfers: list[Transfer] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    is_queued: bool = False  # one transfer at a time, and each tells of its own progress


def output_directory(output: str | os.PathLike[str]) -> Path:
    """Refuse an output that cannot be a directory, before anything is asked of a server."""
    path = Path(output)
    nearest = next(place for place in (path, *path.parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise UsageError(f"{nearest} is not a directory, so the files cannot go there")
    return path


def carry_out(web: Web, plan: Downloads, dry_run: bool) -> Generator[Result, None, None]:
    """Each result as it comes. Raises Halt, and then the finished files are kept."""
    yield from plan.results
    if dry_run:
        yield from (transfer.result("planned") for transfer in plan.transfers)
        return
    try:
        yield from _run(web, plan.transfers, 1 if plan.is_queued else CONNECTIONS)
    finally:
        # In this order each directory comes before its parent.
        for directory in sorted({t.target.parent for t in plan.transfers}, reverse=True):
            sweep(directory)


def run_quietly(make_plan: Callable[[Web], Downloads], dry_run: bool) -> list[Result]:
    """All results of a plan, in the order of their files."""
    with Web() as web:
        results = list(carry_out(web, make_plan(web), dry_run))
    return sorted(results, key=lambda one: one["file"] or "")


class _Attempt(threading.Thread):
    """A transfer under way. As a daemon, it does not hold up a program that is told to stop."""

    def __init__(self, web: Web, transfer: Transfer, ended: "queue.SimpleQueue[_Attempt]") -> None:
        super().__init__(daemon=True)
        self.transfer, self._web, self._ended = transfer, web, ended
        self._outcome: Arrival | Exception | None = None
        self._temporary = temporary_in(transfer.target.parent)
        self._lock = hold(transfer.target.parent)

    def run(self) -> None:
        try:
            self._outcome = self.transfer.fetch(self._web, self._temporary)
        except Exception as error:
            self._outcome = error
        self._ended.put(self)

    def settle(self) -> list[Result]:
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self.transfer.settle(self._temporary, self._outcome)

    def clear_up(self) -> None:
        discard(self._temporary)
        os.close(self._lock)


def _run(web: Web, transfers: Sequence[Transfer], at_once: int) -> Generator[Result, None, None]:
    waiting, tried_again = deque(transfers), set()
    running: set[_Attempt] = set()
    ended: queue.SimpleQueue[_Attempt] = queue.SimpleQueue()
    try:
        while waiting or running:
            if waiting and len(running) < at_once:
                transfer = waiting.popleft()
                if transfer.target.is_dir():
                    yield transfer.result("failed", "a directory of that name is in the way")
                    continue
                transfer.prepare()
                running.add(attempt := _Attempt(web, transfer, ended))
                attempt.start()
                continue
            attempt = ended.get()
            transfer, results = attempt.transfer, []
            try:
                results = attempt.settle()
            except Halt:
                raise
            except FileError as error:
                if isinstance(error, NotWhole) and transfer.target not in tried_again:
                    tried_again.add(transfer.target)
                    waiting.appendleft(transfer)
                else:
                    results = [transfer.result("failed", str(error))]
            running.remove(attempt)
            attempt.clear_up()
            yield from results
    except OSError as error:
        cause = error.strerror or error
        raise Halt(f"cannot save {transfer.target}: {cause}; finished files are kept") from error
    finally:
        for attempt in running:
            attempt.clear_up()
