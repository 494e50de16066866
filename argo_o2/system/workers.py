"""Run a function over items in worker processes, where a worker's death costs only its item.

The standard pools give up on all items when one worker dies, and their workers wait for ever when
the parent is killed. Here each worker has a pipe of its own, and ends when that closes.

The command forks its workers on Linux. Elsewhere, and in a host program, each is a new interpreter
that imports only argo-o2. multiprocessing would import the host's script again, and refuses to
start a process from within a Pool.
"""

import contextlib
import os
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from argo_o2.errors import UsageError
from argo_o2.system import process

if TYPE_CHECKING:  # a run of a few files starts faster without multiprocessing
    from multiprocessing.connection import Connection

Item = TypeVar("Item")
Result = TypeVar("Result")

_FILES_PER_WORKER = 16  # fewer do not repay starting one
_IN_FLIGHT = (2, 16)  # the fewest and most items that a worker holds, so that it never waits
_GRACE = 5.0  # seconds for a worker to finish its item when the run is stopped
_SERVE = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "import argo_o2.system.workers as w; w.serve(int(sys.argv[1]))"
)


class _Worker(Protocol):
    def wait(self, timeout: float | None = None) -> int | None: ...
    def kill(self) -> None: ...


_Pool = dict["Connection", tuple[_Worker, deque[int]]]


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
    from multiprocessing.connection import wait

    waiting = deque(range(len(items)))
    done: dict[int, Result] = {}
    pool: _Pool = {}
    try:
        for index in range(len(items)):
            while index not in done:
                while waiting and len(pool) < workers:
                    if not _start(pool, function, items):
                        workers = len(pool)
                if not pool:  # none can be started, so the work is done here
                    own = waiting.popleft()
                    done[own] = function(items[own])
                    continue
                _hand_out(pool, waiting)
                ready = wait(pool)
                for pipe in [pipe for pipe in pool if pipe in ready]:
                    worker, held = pool[pipe]
                    try:
                        result = pipe.recv()
                        done[held.popleft()] = result
                    except (EOFError, OSError):
                        del pool[pipe]
                        pipe.close()
                        code = worker.wait()
                        if held:
                            lost = held.popleft()
                            done[lost] = on_crash(items[lost], _death(code or 0))
                        waiting.extendleft(reversed(held))
            yield done.pop(index)
    finally:
        for pipe in pool:
            pipe.close()
        for worker, _ in pool.values():
            _end(worker)


def _end(worker: _Worker) -> None:
    with contextlib.suppress(subprocess.TimeoutExpired):
        worker.wait(_GRACE)
    worker.kill()
    worker.wait()


class _Forked:
    """A worker that needs no second import of numpy and netCDF4."""

    def __init__(self, *arguments: Any) -> None:
        import multiprocessing

        fork = multiprocessing.get_context("fork")
        self._process = fork.Process(target=_work, args=arguments, daemon=True)
        self._process.start()

    def kill(self) -> None:
        self._process.kill()

    def wait(self, timeout: float | None = None) -> int | None:
        self._process.join(timeout)
        return self._process.exitcode


def _start(pool: _Pool, function: Callable[[Item], Result], items: Sequence[Item]) -> bool:
    """Add a worker to the pool, and say whether that was possible."""
    import multiprocessing

    worker: _Worker | None = None
    try:
        ours, theirs = multiprocessing.Pipe()
        with theirs:
            if process.is_ours() and sys.platform == "linux":
                pool[ours] = (_Forked(function, items, theirs, [*pool, ours]), deque())
                return True
            worker = subprocess.Popen(
                [sys.executable, "-c", _SERVE, str(theirs.fileno()), *map(str, sys.path)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            )
        ours.send((function, items))
        ours.recv()
    except (OSError, EOFError):
        if worker:
            ours.close()
            _end(worker)
        return False
    pool[ours] = (worker, deque())
    return True


def serve(descriptor: int) -> None:
    """Be a worker in a new interpreter."""
    from multiprocessing.connection import Connection

    process.claim()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(EOFError, OSError), Connection(descriptor) as pipe:
        function, items = pipe.recv()
        pipe.send("ready")
        _work(function, items, pipe, [])


def _hand_out(pool: _Pool, waiting: deque[int]) -> None:
    """Give each worker fewer items as the work runs out, so that all of them end together."""
    fewest, most = _IN_FLIGHT
    depth = min(max(len(waiting) // (most * len(pool)), fewest), most)
    while waiting:
        pipe, (_, held) = min(pool.items(), key=lambda pair: len(pair[1][1]))
        if len(held) >= depth:
            break
        held.append(waiting.popleft())
        with contextlib.suppress(OSError):  # a dead worker is found when its pipe is read
            pipe.send(held[-1])


def _work(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    pipe: "Connection",
    parent_ends: list["Connection"],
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
