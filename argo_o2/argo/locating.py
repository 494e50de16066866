"""Find B files under paths, and the other files of their floats."""

import copy
import os
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from pathlib import Path

from argo_o2.argo.meta import Meta
from argo_o2.argo.names import (
    WMO_PATTERN,
    ProfileId,
    about_merged_files,
    floats_named,
    parse_b_name,
)
from argo_o2.errors import FileError, UsageError

PathLike = str | os.PathLike[str]


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """One path or many, as a list."""
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]


def find_b_files(paths: list[Path], ignore: Path | None = None) -> list[Path]:
    """The B files under the directories, and each other path as it is, none of them twice.

    A directory that cannot be listed is returned too, so that it fails by name.
    """
    found: dict[tuple[str, str], Path] = {}
    real: dict[Path, str] = {}
    for path in paths:
        for file in walk(path, {os.path.realpath(ignore or path)}) if path.is_dir() else [path]:
            if file.parent not in real:
                real[file.parent] = os.path.realpath(file.parent)
            found.setdefault((real[file.parent], file.name), file)
    if paths and not any(map(os.path.lexists, found.values())):
        where = f"{paths[0]}{' and the other paths' if len(paths) > 1 else ''}"
        if not paths[0].exists():
            raise UsageError(f"{where}: no such file or directory")
        lack = "no B-profile files (BR or BD<wmo>_<cycle>.nc) there"
        raise UsageError(f"{where}: {merged_files_in(paths[0]) or lack}")
    return list(found.values())


def merged_files_in(directory: Path) -> str:
    """Advice if a directory without B files has an Sprof or S file."""
    return about_merged_files(path.name for path in directory.rglob("*S*.nc"))


def walk(
    directory: Path, seen: set[str], wanted: Callable[[str], object] = parse_b_name
) -> Iterator[Path]:
    """The `wanted` files under a directory, and each directory that cannot be listed."""
    seen.add(os.path.realpath(directory))
    try:
        with os.scandir(directory) as entries:
            listing = sorted((entry.name, entry.is_dir()) for entry in entries)
    except OSError:
        yield directory
        return
    for name, is_directory in listing:
        if wanted(name):
            yield directory / name
        elif is_directory and os.path.realpath(directory / name) not in seen:
            yield from walk(directory / name, seen, wanted)


def b_files_in(directory: Path) -> dict[str, ProfileId]:
    """The B files in one directory, by name. One that is missing or unreadable has none."""
    names = os.listdir(directory) if directory.is_dir() and os.access(directory, os.R_OK) else []
    return {name: profile for name in sorted(names) if (profile := parse_b_name(name))}


def require_listed(path: Path) -> None:
    """Refuse what `find_b_files` returned only so that it would fail."""
    if not os.path.lexists(path):
        raise FileError("no such file or directory")
    if path.is_dir() and not parse_b_name(path.name):
        raise FileError("cannot list this directory; check its permissions")


def float_directories(directory: Path) -> list[Path]:
    """A directory of profiles, and the float's directory above it if it has one."""
    if os.path.basename(os.path.abspath(directory)) != "profiles":
        return [directory]
    return [directory, directory.parent if directory.name == "profiles" else directory / ".."]


class Locator:
    """Finds a float's core, meta and trajectory files beside a B file or under `core_dir`."""

    def __init__(self, core_dir: PathLike | None = None) -> None:
        self._also: list[Path] = []
        self._core_dir = None if core_dir is None else Path(core_dir)
        self._metas: dict[tuple[Path, str], Meta | None] = {}
        if self._core_dir and not self._core_dir.is_dir():
            raise UsageError(f"--core-dir {core_dir}: no such directory")

    @cached_property
    def _by_float(self) -> dict[str, list[Path]]:
        """Directories under `core_dir` by float. Those named for a float are not opened."""
        index: dict[str, dict[Path, None]] = {}
        seen = set()
        for parent, children, files in os.walk(self._core_dir or "", followlinks=True):
            seen.add(os.path.realpath(parent))
            for wmo in {m[1] for f in files if (m := re.match(rf"[RD]?({WMO_PATTERN})_", f))}:
                index.setdefault(wmo, {}).update(dict.fromkeys(float_directories(Path(parent))))
            for child in sorted(children):
                if floats_named(child) == {child}:
                    own = Path(parent, child)
                    index.setdefault(child, {}).update({own: None, own / "profiles": None})
                    children.remove(child)
                elif os.path.realpath(Path(parent, child)) in seen:
                    children.remove(child)
            children.sort()
        return {wmo: list(directories) for wmo, directories in index.items()}

    def also_in(self, directories: Iterable[Path]) -> "Locator":
        """A locator that looks in these directories of profiles too."""
        other = copy.copy(self)
        other._also = [place for directory in directories for place in float_directories(directory)]
        other._by_float = self._by_float if self._core_dir else {}
        return other

    def directories(self, directory: Path, wmo: str) -> list[Path]:
        """Everywhere that the float whose profiles are in `directory` may have files."""
        return self._and_elsewhere(float_directories(directory), wmo)

    def _and_elsewhere(self, beside: list[Path], wmo: str) -> list[Path]:
        return beside + self._also + (self._by_float.get(wmo, []) if self._core_dir else [])

    def _first(self, wmo: str, beside: list[Path], names: Iterable[str]) -> Path | None:
        directories = self._and_elsewhere(beside, wmo)
        for name in names:
            for directory in directories:
                if os.path.lexists(path := os.path.join(directory, name)):
                    return Path(path)
        return None

    def core(self, directory: Path, profile: ProfileId) -> Path:
        """The D file, else the R file."""
        names = (profile.file_name("D"), profile.file_name("R"))
        if path := self._first(profile.wmo, [directory], names):
            return path
        where = f"or under {self._core_dir}" if self._core_dir else "(see --core-dir)"
        raise FileError(f"no core file {names[0]} or {names[1]} beside it {where}")

    def any_profile(self, directory: Path, profile: ProfileId) -> Path | None:
        """Any B or core file of a profile."""
        names = map(profile.file_name, ("D", "BD", "R", "BR"))
        return self._first(profile.wmo, [directory], names)

    def float_file(self, directory: Path, wmo: str, *kinds: str) -> Path | None:
        """The first <wmo>_<kind>.nc there is, such as the "meta" file."""
        names = [f"{wmo}_{kind}.nc" for kind in kinds]
        return self._first(wmo, float_directories(directory), names)

    def meta(self, directory: Path, wmo: str) -> Meta | None:
        """The float's meta file, which remembers what was read from it."""
        if (directory, wmo) not in self._metas:
            path = self.float_file(directory, wmo, "meta")
            self._metas[directory, wmo] = Meta(path, wmo) if path else None
        return self._metas[directory, wmo]
