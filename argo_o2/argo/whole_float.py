"""The one reader of many B files. It opens each file once, and uses the workers."""

import functools
import logging
from collections.abc import Callable, Generator, Sequence
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from argo_o2.adjustment.ctd import Ctd
from argo_o2.adjustment.profile import Profile
from argo_o2.argo.bfile import BFile
from argo_o2.argo.core import read_ctd
from argo_o2.argo.identity import profile_id, require_profile, require_type
from argo_o2.argo.locating import Locator, require_listed
from argo_o2.argo.meta import Meta
from argo_o2.argo.names import ProfileId, parse_b_name
from argo_o2.argo.rules import require_structure
from argo_o2.errors import describe
from argo_o2.messages import Message, warning
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.opening import open_whole
from argo_o2.system.workers import map_in_order, worker_count
from argo_o2.text.wording import plural

logger = logging.getLogger(__name__)
Extract = TypeVar("Extract")


class StationFiles:
    """An open B file, and its core and meta files. Each is read once, and may raise FileError."""

    def __init__(self, path: Path, file: NcFile, locator: Locator) -> None:
        require_type(file, "B-Argo profile")
        self.path, self.file, self._locator = path, file, locator

    @property
    def modified(self) -> datetime:
        """The B file's time stamp."""
        return datetime.fromtimestamp(self.path.stat().st_mtime, UTC)

    @cached_property
    def b(self) -> BFile:
        """The B file's parameters, modes and records."""
        return BFile(self.file)

    @cached_property
    def id(self) -> ProfileId:
        """The float, cycle and direction that the B file holds."""
        return profile_id(self.file)

    def listing(self, parameter: str) -> list[int]:
        """The profiles that list a parameter, in a file that is what its name says."""
        require_profile(self.file, parse_b_name(self.path.name) or self.id)
        if indices := self.b.profiles_with(parameter):
            require_structure(self.file, parameter)
        return indices

    def profiles(self, parameter: str) -> list[Profile]:
        """Their raw values."""
        return [self.b.profile(index, parameter) for index in self.listing(parameter)]

    @cached_property
    def ctd(self) -> Ctd:
        """The core file's data."""
        return read_ctd(self._locator.core(self.path.parent, self.id), self.id)

    @property
    def meta(self) -> Meta | None:
        """The float's meta file."""
        return self._locator.meta(self.path.parent, self.id.wmo)


def read_each(
    paths: Sequence[Path],
    locator: Locator,
    extract: Callable[[StationFiles], Extract],
    unreadable: Callable[[Path, str], Extract],
    jobs: int | None = None,
) -> Generator[Extract, None, None]:
    """What `extract` takes from each file, in order. `unreadable` stands in for one that fails."""
    function = functools.partial(_read, locator=locator, extract=extract, unreadable=unreadable)
    return map_in_order(function, paths, worker_count(jobs, len(paths)), unreadable)


def _read(
    path: Path,
    locator: Locator,
    extract: Callable[[StationFiles], Extract],
    unreadable: Callable[[Path, str], Extract],
) -> Extract:
    try:
        require_listed(path)
        with open_whole(path) as file:
            return extract(StationFiles(path, file, locator))
    except Exception as error:
        logger.debug("%s could not be read", path, exc_info=True)
        return unreadable(path, describe(error))


def without_core(count: int) -> Message:
    """The warning that some profiles are shown without their CTD."""
    text = f"no core file was read for {plural(count, 'profile')}; see --core-dir"
    return warning("no-core-file", text)
