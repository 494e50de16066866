"""Write a file under a temporary name, and give it its final name only when it is whole."""

import contextlib
import errno
import fcntl
import os
import re
import time
from pathlib import Path
from typing import Self

from argo_o2.argo.netcdf import NcFile
from argo_o2.argo.opening import open_copy, require_netcdf
from argo_o2.argo.rebuild import rebuild
from argo_o2.errors import UsageError

_HOST = re.sub(r"[^A-Za-z0-9]", "", os.uname().nodename)
_TEMPORARY = re.compile(r"\.argo-o2-([A-Za-z0-9]*)-[0-9a-f]{16}\.tmp")
_ABANDONED_AFTER = 3600  # seconds


def _temporary(directory: Path) -> Path:
    return directory / f".argo-o2-{_HOST}-{os.urandom(8).hex()}.tmp"


def _publish(temporary: Path, target: Path) -> None:
    descriptor = os.open(temporary, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
    os.replace(temporary, target)


def _hold(directory: Path) -> int:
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


def write_whole(target: Path, data: bytes) -> None:
    """Write a file so that it is never seen in part."""
    if target.exists() and not target.is_file():  # such as /dev/stdout
        target.write_bytes(data)
        return
    lock, temporary = _hold(target.parent), _temporary(target.parent)
    try:
        temporary.write_bytes(data)
        _publish(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        temporary.unlink(missing_ok=True)
        os.close(lock)


class Draft:
    """An editable copy of a netCDF file. Unless it is published, it is gone on leaving `with`."""

    file: NcFile

    def __init__(self, directory: Path, name: str, data: bytes) -> None:
        require_netcdf(name, data)
        self._directory, self._name, self._data = directory, name, data
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        try:
            self._cleanup.callback(os.close, _hold(self._directory))
            self._new_path().write_bytes(self._data)
            self._adopt(open_copy(self._name, self._path, self._data))
        except BaseException:
            self._cleanup.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _new_path(self) -> Path:
        self._path = _temporary(self._directory)
        self._cleanup.callback(_discard, self._path)
        return self._path

    def _adopt(self, file: NcFile) -> None:
        self.file = file
        self._cleanup.callback(file.abandon)

    def reshape(self, at_least: dict[str, int], texts: dict[str, str]) -> None:
        """Grow dimensions and set global attributes. Only a fixed dimension needs a rebuild."""
        file = self.file
        sizes = {name: size for name, size in at_least.items() if size > file.sizes[name]}
        if all(file.dataset.dimensions[name].isunlimited() for name in sizes):
            file.set_global_texts(texts)
            file.resize(sizes)
        else:
            self._adopt(rebuild(file, self._new_path(), sizes, texts))

    def flush(self) -> None:
        """Start the draft on its way to disk, so that the disk works while it is verified."""
        self.file.dataset.sync()
        if advise := getattr(os, "posix_fadvise", None):
            with self._path.open("rb", buffering=0) as file:
                advise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def publish(self, name: str) -> None:
        """Sync the draft to disk, then rename it."""
        self.file.close()
        _publish(self._path, self._directory / name)


def _discard(path: Path) -> None:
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
                    _discard(directory / name)
        if alone:
            directory.rmdir()
