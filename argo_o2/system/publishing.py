"""Write a file under a temporary name, and give it its final name only when it is whole."""

import contextlib
import errno
import fcntl
import os
import re
import shutil
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from argo_o2.errors import UsageError

_HOST = re.sub(r"[^A-Za-z0-9]", "", os.uname().nodename)
_TEMPORARY = re.compile(r"\.argo-o2-([A-Za-z0-9]*)-[0-9a-f]{16}\.tmp")
_ABANDONED_AFTER = 3600  # seconds


def temporary_in(directory: Path) -> Path:
    """A hidden name that `sweep` knows."""
    return directory / f".argo-o2-{_HOST}-{os.urandom(8).hex()}.tmp"


class Overtaken(Exception):
    """Another process has changed a file since it was looked at."""


class Watch:
    """Some names in one directory, which may be changed only while they hold what they do now."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._paths, self._seen = paths, list(map(_state, paths))

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Keep other watchers waiting during a change, or raise Overtaken."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):  # some network file systems have no locks
                # The directory itself has the shared lock of every writer, so take the one above.
                above = os.open(Path(self._paths[0]).parents[1], os.O_RDONLY | os.O_DIRECTORY)
                stack.callback(os.close, above)
                fcntl.flock(above, fcntl.LOCK_EX)
            if list(map(_state, self._paths)) != self._seen:
                raise Overtaken
            yield
            self._seen = list(map(_state, self._paths))


def _state(path: str) -> tuple[int, int, int] | None:
    try:
        status = os.lstat(path)
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def publish(temporary: Path, target: Path, watch: Watch | None = None) -> None:
    """Sync a file to disk, then rename it. With a watch, this may raise Overtaken."""
    descriptor = os.open(temporary, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
    with watch.turn() if watch else contextlib.nullcontext():
        os.replace(temporary, target)


def hold(directory: Path) -> int:
    """Make a directory and take a shared lock on it, which tells `sweep` that a writer lives."""
    attempts = 10  # another process's sweep may remove the directory while it is empty
    while True:
        with contextlib.ExitStack() as stack:
            try:
                if not directory.is_dir():
                    directory.mkdir(parents=True, exist_ok=True)
                descriptor = os.open(directory, os.O_RDONLY | os.O_DIRECTORY)
                stack.callback(os.close, descriptor)
                with contextlib.suppress(OSError):  # some network file systems have no locks
                    fcntl.flock(descriptor, fcntl.LOCK_SH)
                if not os.path.samestat(os.fstat(descriptor), os.stat(directory)):
                    raise FileNotFoundError(errno.ENOENT, "removed meanwhile", str(directory))
            except (FileNotFoundError, FileExistsError):
                if not (attempts := attempts - 1):
                    raise
            else:
                stack.pop_all()
                return descriptor


def require_replaceable(target: Path, signature: bytes) -> None:
    """Refuse to replace a file that does not bear our signature near its start."""
    if target.is_file():
        with target.open("rb") as file:
            start = file.read(200)
        if start and signature not in start:
            raise UsageError(f"{target} is in the way, and argo-o2 did not write it; see --force")


def write_whole(target: Path, data: bytes, keep_permissions: bool = False) -> None:
    """Write a file so that it is never seen in part."""
    if target.exists() and not target.is_file():  # such as /dev/stdout
        target.write_bytes(data)
        return
    lock, temporary = hold(target.parent), temporary_in(target.parent)
    try:
        temporary.write_bytes(data)
        if keep_permissions and target.exists():
            _copy_permissions(target, temporary)
        publish(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        temporary.unlink(missing_ok=True)
        os.close(lock)


def _copy_permissions(source: Path, target: Path) -> None:
    status = source.stat()
    for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
        with contextlib.suppress(OSError):  # not everyone may give a file away
            os.chown(target, owner, group)
    with contextlib.suppress(OSError):  # nor does every file system have permissions
        shutil.copystat(source, target)  # which takes access lists along too
        os.utime(target)


def replace_if_unchanged(target: Path, old: bytes, new: bytes) -> bool:
    """Replace a file's content, unless it is no longer `old`. A missing file counts as empty.

    Of several processes that try this at once, one succeeds. Links and permissions are kept.
    """
    if target.exists() and not target.is_file():
        write_whole(target, new)
        return True
    target = target.resolve()
    with turn_at(target):
        if (target.read_bytes() if target.exists() else b"") != old:
            return False
        write_whole(target, new, keep_permissions=True)
    return True


@contextlib.contextmanager
def turn_at(target: Path, wait: bool = True) -> Iterator[None]:
    """Lock a file beside the target, since the target itself gets replaced.

    Without `wait`, this raises BlockingIOError if another process has the lock.
    """
    path = target.with_name(f".{target.name}.lock")
    target.parent.mkdir(parents=True, exist_ok=True)
    while True:
        # Network file systems lock only what is open for writing. Another user's file may not be.
        mode = os.O_RDONLY if path.exists() and not os.access(path, os.W_OK) else os.O_RDWR
        try:
            descriptor = os.open(path, mode | os.O_CREAT, 0o666)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from error
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise
            except OSError:  # some network file systems have no locks
                pass
            if _is_at(descriptor, path):  # else its last holder has removed it meanwhile
                try:
                    yield
                finally:
                    discard(path)
                return
        finally:
            os.close(descriptor)


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False


def discard(path: Path) -> None:
    """Remove a file if that is possible."""
    with contextlib.suppress(OSError):
        os.unlink(path)


def sweep(directory: Path) -> None:
    """Remove the temporary files of writers that died, and the directory if that empties it.

    A lock may not reach other machines, so their files are left until they are old.
    """
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        descriptor = os.open(directory, os.O_RDONLY | os.O_DIRECTORY)
        stack.callback(os.close, descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            alone = True
        except OSError:
            alone = False
        for name in os.listdir(directory):
            if match := _TEMPORARY.fullmatch(name):
                age = time.time() - (directory / name).stat().st_mtime
                if (alone and match[1] == _HOST) or age > _ABANDONED_AFTER:
                    discard(directory / name)
        if alone:
            directory.rmdir()
