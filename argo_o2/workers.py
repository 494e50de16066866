"""Run a function over items in worker processes, where a worker's death costs only its item.

The standard pools give up on all items when one worker dies, and their workers wait for ever when
the parent is killed. Here each worker has a pipe of its own, and ends when that closes.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from argo_o2.errors import UsageError

Item = TypeVar("Item")
Result = TypeVar("Result")

_FILES_PER_WORKER = 16  # fewer do not repay starting one
_IN_FLIGHT = 2  # so that a worker never waits for its next item
_GRACE = 5.0  # seconds for a worker to finish its item when the run is stopped
# Forked workers need no second import of numpy and netCDF4.
_CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def worker_count(jobs: int | None, items: int) -> int:
    """How many processes to use. With 1, the caller's own does the work."""
    if jobs is None:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        return max(1, min(cores, items // _FILES_PER_WORKER))
    if jobs < 1:
        raise UsageError(f"--jobs is 1 or more, not {jobs}")
    return max(1, min(jobs, items))


def map_in_order(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    workers: int,
    on_crash: Callable[[Item, str], Result],
) -> Generator[Result, None, None]:
    """Each item's result, in the items' order. `function` must not raise."""
    if workers == 1:
        yield from map(function, items)
        return
    waiting = deque(range(len(items)))
    done: dict[int, Result] = {}
    pool: dict[Connection, tuple[Any, deque[int]]] = {}
    try:
        for index in range(len(items)):
            while index not in done:
                while waiting and len(pool) < workers:
                    _start(pool, function, items)
                _hand_out(pool, waiting)
                ready = wait(pool)
                for pipe in [pipe for pipe in pool if pipe in ready]:
                    process, held = pool[pipe]
                    try:
                        result = pipe.recv()
                        done[held.popleft()] = result
                    except (EOFError, OSError):
                        del pool[pipe]
                        pipe.close()
                        process.join()
                        if held:
                            lost = held.popleft()
                            done[lost] = on_crash(items[lost], _death(process.exitcode))
                        waiting.extendleft(reversed(held))
            yield done.pop(index)
    finally:
        for pipe in pool:
            pipe.close()
        for process, _ in pool.values():
            process.join(_GRACE)
            process.kill()
            process.join()


def _start(
    pool: dict[Connection, tuple[Any, deque[int]]],
    function: Callable[[Item], Result],
    items: Sequence[Item],
) -> None:
    ours, theirs = _CONTEXT.Pipe()
    arguments = (function, items, theirs, [*pool, ours])
    process = _CONTEXT.Process(target=_work, args=arguments, daemon=True)
    process.start()
    theirs.close()
    pool[ours] = (process, deque())


def _hand_out(pool: dict[Connection, tuple[Any, deque[int]]], waiting: deque[int]) -> None:
    for depth in range(_IN_FLIGHT):
        for pipe, (_, held) in pool.items():
            if waiting and len(held) <= depth:
                held.append(waiting.popleft())
                with contextlib.suppress(OSError):  # a dead worker is found when its pipe is read
                    pipe.send(held[-1])


def _work(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    pipe: Connection,
    parent_ends: list[Connection],
) -> None:
    # Ctrl-C reaches the whole process group, and the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    for end in parent_ends:
        end.close()
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(function(items[pipe.recv()]))


def _death(code: int) -> str:
    how = signal.strsignal(-code) if code < 0 else f"exit code {code}"
    return f"the worker process died ({how}); run again, and if it recurs the file is damaged"
