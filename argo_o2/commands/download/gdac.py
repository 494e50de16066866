"""A float's meta, trajectory, B and core files from a GDAC, or from a mirror of one."""

import contextlib
import functools
import os
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from argo_o2.argo.locating import PathLike
from argo_o2.argo.names import PLATFORM_PATTERN, WMO_PATTERN, parse_b_name
from argo_o2.commands.download.served_file import ServedFile
from argo_o2.commands.download.transfers import (
    Downloads,
    Result,
    output_directory,
    result,
    run_quietly,
)
from argo_o2.commands.download.web import Halt, NotServed, Web, listing, server_root
from argo_o2.errors import FileError, UsageError
from argo_o2.messages import warn, warning

_ROOT = "https://data-argo.ifremer.fr"
_INDEXES = ("ar_index_global_meta.txt.gz", "ar_index_global_meta.txt")
_LARGEST_INDEX = 64 * 2**20
_DAC = r"[A-Za-z][A-Za-z0-9_-]*"  # DACs come, go and change their names
_INDEXED = re.compile(rf"\b({_DAC})/({WMO_PATTERN})/\2_meta\.nc")
_OF_THE_FLOAT = r"{wmo}_(meta|B?[RD]traj)\.nc"
_OF_A_PROFILE = r"B?[RD]{wmo}_[0-9]{{3,5}}D?\.nc"
Floats = str | int | Iterable[str | int]


def download_float(
    wmos: Floats, output: PathLike = "dac", *, mirror: str | None = None, dry_run: bool = False
) -> list[Result]:
    """Fetch what is new of some floats from the GDAC, as ``argo-o2 download float`` does.

    Parameters
    ----------
    wmos : int, str or iterable
        WMO numbers.
    output : path
        Each float goes to ``output/<wmo>/``.
    mirror : str
        The address of another server.
    dry_run : bool
        Only say what would be fetched.

    Returns
    -------
    list of dict
        The object that ``download --json`` prints for each file.
    """
    return run_quietly(lambda web: plan_float(web, wmos, output, mirror, dry_run), dry_run)


def plan_float(
    web: Web, wmos: Floats, output: PathLike, mirror: str | None, dry_run: bool
) -> Downloads:
    """The files that the server lists for each float."""
    numbers, directory = _numbers(wmos), output_directory(output)
    if dry_run and mirror is None:
        for wmo in numbers:
            text = (
                f"{wmo}: its files are those listed at {_ROOT}/dac/<dac>/{wmo}/ and in profiles/ "
                "there; the index gives the DAC, but a dry run does not ask the GDAC"
            )
            warn(warning("not-listed", text))
        return Downloads(results=[result("planned", url=f"{_ROOT}/{_INDEXES[0]}")])
    server, plan = _Gdac(web, _ROOT if mirror is None else server_root(mirror)), Downloads()
    for wmo in numbers:
        try:
            folder, names = server.find(wmo)
            _add(plan, wmo, folder, _matching(_OF_THE_FLOAT, wmo, names), directory / wmo)
            profiles = server.profiles(wmo, folder) if "profiles" in names else []
            _add(plan, wmo, f"{folder}/profiles", profiles, directory / wmo / "profiles")
        except Halt:
            raise
        except FileError as error:
            plan.results.append(result("failed", wmo=wmo, reason=str(error)))
            continue
        plan.results += _withdrawn(wmo, directory / wmo, {*names, *profiles})
        if not any(map(parse_b_name, profiles)):
            warn(warning("no-oxygen", f"{wmo} has no B files there, so no oxygen profiles"))
    return plan


def _numbers(wmos: Floats) -> list[str]:
    texts = [str(wmo).strip() for wmo in ([wmos] if isinstance(wmos, str | int) else wmos)]
    for text in texts:
        if not re.fullmatch(PLATFORM_PATTERN, text):
            raise UsageError(f"{text!r} is not a float's WMO number, such as 3902131")
    return list(dict.fromkeys(texts))


def _matching(pattern: str, wmo: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if re.fullmatch(pattern.format(wmo=wmo), name)]


def _real_time_name(name: str) -> str:
    """The BR or R file's name for a profile's BD or D file. Any other name is unchanged."""
    return re.sub(r"^(B?)D", r"\1R", name)


def _add(plan: Downloads, wmo: str, folder: str, names: list[str], directory: Path) -> None:
    for name in names:
        earlier = _real_time_name(name)
        predecessor = directory / earlier if earlier != name else None
        plan.transfers.append(ServedFile(f"{folder}/{name}", directory / name, wmo, predecessor))


def _withdrawn(wmo: str, home: Path, listed: set[str]) -> list[Result]:
    """The local files that the server no longer has, and that nothing of its own supersedes."""
    known, paths = listed | set(map(_real_time_name, listed)), []
    for pattern, directory in ((_OF_THE_FLOAT, home), (_OF_A_PROFILE, home / "profiles")):
        with contextlib.suppress(OSError):
            names = _matching(pattern, wmo, sorted(os.listdir(directory)))
            paths += [directory / name for name in names if name not in known]
    reason = "the server does not list it; it is kept, and the other commands may still read it"
    return [result("skipped", file=path, wmo=wmo, reason=reason) for path in paths]


def dacs_in_index(data: bytes) -> dict[str, str]:
    """Each float's DAC, from the bytes of the meta index, gzipped or not."""
    with contextlib.suppress(zlib.error):
        data = zlib.decompressobj(wbits=31).decompress(data, _LARGEST_INDEX)
    return {wmo: dac for dac, wmo in _INDEXED.findall(data.decode("latin-1"))}


class _Gdac:
    """Finds floats by the index, and by the listings where that is absent or out of date."""

    def __init__(self, web: Web, root: str) -> None:
        self._web, self._root = web, root

    @functools.cached_property
    def _dacs(self) -> dict[str, str]:
        for name in _INDEXES:
            try:
                if dacs := dacs_in_index(self._web.page(f"{self._root}/{name}")[1]):
                    return dacs
            except NotServed as error:
                if error.status is None:
                    raise Halt(f"{error}; run again later, or see --mirror") from error
        return {}

    @functools.cached_property
    def _top(self) -> tuple[str, list[str]]:
        """The folder that holds the DACs, and its names."""
        for folder in (f"{self._root}/dac", self._root):
            names = listing(self._web, folder)
            if names := [name for name in names if re.fullmatch(f"{_DAC}|{WMO_PATTERN}", name)]:
                return folder, names
        raise NotServed(f"{self._root}/ lists neither dac/ nor any DAC's folder")

    def _names(self, wmo: str, folder: str) -> list[str]:
        """A folder's names, if it is the float's."""
        names = listing(self._web, folder)
        return names if "profiles" in names or _matching(_OF_THE_FLOAT, wmo, names) else []

    def find(self, wmo: str) -> tuple[str, list[str]]:
        """A float's folder and the names in it. Raises FileError."""
        if wmo in self._dacs:
            folder = f"{self._root}/dac/{self._dacs[wmo]}/{wmo}"
            if names := self._names(wmo, folder):
                return folder, names
        top, entries = self._top
        folders = [f"{top}/{dac}/{wmo}" for dac in entries if re.fullmatch(_DAC, dac)]
        found, refusals = {}, []
        for folder in [f"{top}/{wmo}"] if wmo in entries else folders:
            try:
                if names := self._names(wmo, folder):
                    found[folder] = names
            except NotServed as error:
                refusals.append(error)
        if len(found) > 1:
            raise FileError(f"it is at {' and at '.join(found)}; give one DAC's folder as --mirror")
        if found:
            return found.popitem()
        if refusals:
            raise refusals[0]
        if wmo in self._dacs:
            raise FileError(f"it is in the index, but no folder under {top}/ lists its files")
        raise FileError(f"{self._root} has no such float; check its number")

    def profiles(self, wmo: str, folder: str) -> list[str]:
        """The names of a float's B and core files. Raises FileError."""
        if names := _matching(_OF_A_PROFILE, wmo, listing(self._web, f"{folder}/profiles")):
            return names
        raise FileError(f"{folder}/profiles/ gave no listing with B or core files")
