"""Find each float's coefficient file."""

import contextlib
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from argo_o2.argo.locating import Locator, PathLike, float_directories
from argo_o2.argo.names import floats_named
from argo_o2.coefficients import adjusted_file
from argo_o2.coefficients.own_fits import replaced_among, tied_name
from argo_o2.coefficients.reading import read_source
from argo_o2.coefficients.source import Source
from argo_o2.errors import CoefficientError
from argo_o2.messages import warning
from argo_o2.text.wording import listing

_PATTERNS = "{0}*_summary.txt, {0}*coefficients* or {0}_FloatQCList.txt"
_NAME = re.compile(r"(\d+)(?:(?:\D.*)?_summary\.txt|(?:\D.*)?coefficients.*|_floatqclist\.txt)")
_TEXT_ENDINGS = (".txt", ".csv", ".tsv", ".dat")
_LARGEST_STRAY = 2**20  # bytes of a file that is read only to see whether it was meant


class _Listing(NamedTuple):
    """A directory's text files, by the float in their name."""

    usual: dict[str, list[Path]]  # named as coefficients
    others: dict[str, list[Path]]  # under "" if the name has no float


def _listing(directory: Path) -> _Listing:
    found = _Listing({}, {})
    for name in sorted(os.listdir(directory)) if directory.is_dir() else []:
        if match := _NAME.fullmatch(name.lower()):
            found.usual.setdefault(match[1], []).append(directory / name)
        elif name.lower().endswith(_TEXT_ENDINGS) and not re.search(r"^\.|_flags\.", name):
            for wmo in floats_named(name) or [""]:
                found.others.setdefault(wmo, []).append(directory / name)
    return found


def coefficient_files(directory: Path) -> dict[str, list[Path]]:
    """The files of a directory that are named as coefficients, by float."""
    return _listing(directory).usual


class NoCoefficients(CoefficientError):
    """Nothing was found for a float. In a tree that is a reason to skip it."""


class Sources:
    """Finds each float's source. A file that many floats share is read once."""

    def __init__(self, locator: Locator) -> None:
        self._locator = locator
        self._listings: dict[Path, _Listing] = {}
        self._strays: dict[tuple[Path, str], Source | None] = {}
        self._named: dict[tuple[PathLike, str], Source | None] = {}

    def named(self, given: PathLike | None, parameter: str) -> Source | None:
        """The source that -c names, unless it names a directory."""
        if given is None:
            return None
        if (given, parameter) not in self._named:
            path = Path(given)
            self._named[given, parameter] = None if path.is_dir() else read_source(path, parameter)
        return self._named[given, parameter]

    def find(self, given: PathLike | None, parameter: str, wmo: str, directory: Path) -> Source:
        """The source of the float whose B files are in `directory`. Raises CoefficientError."""
        common = self.named(given, parameter)
        source = common or self._search(given, parameter, wmo, directory)
        if not source.is_for(wmo):
            kind = NoCoefficients if common else CoefficientError
            raise kind(f"no coefficients for float {wmo}: {source.name} is for {source.floats}")
        if source.kind == adjusted_file.KIND:  # its core file may lie with the float's others
            return read_source(Path(source.name), parameter, self._locator.also_in([directory]))
        return source

    def _search(self, given: PathLike | None, parameter: str, wmo: str, directory: Path) -> Source:
        places = [Path(given), Path(given, wmo)] if given else float_directories(directory)
        for place in places:
            if place not in self._listings:
                self._listings[place] = _listing(place)
        listings = [self._listings[place] for place in places]
        found = [path for one in listings for path in one.usual.get(wmo, [])]
        if len(found) > 1:
            replaced = replaced_among(found)
            found = [path for path in found if path not in replaced]
        if len(found) > 1:
            names = ", ".join(map(str, found))
            remedy = "choose one with -c"
            if any(path.name == tied_name(wmo) for path in found):
                remedy = "if the fit has changed since it was tied, run fit bottles --on again"
            raise CoefficientError(f"several coefficient files: {names}; {remedy}")
        others = [path for one in listings for key in (wmo, "") for path in one.others.get(key, [])]
        meant = [str(path) for path in others if self._is_meant(path, parameter, wmo, bool(found))]
        note = f"passed over for its name: {listing(meant)}; rename it, or give it to -c"
        if not found:
            where, patterns = given or places[-1], _PATTERNS.format(wmo)
            cause = f"no coefficients for float {wmo}: {where} has no {patterns}"
            raise NoCoefficients(f"{cause}; {note}" if meant else cause)
        source = read_source(found[0], parameter)
        passed = [warning("file-passed-over", note)] if meant else []
        return replace(source, messages=(*source.messages, *passed))

    def _is_meant(self, path: Path, parameter: str, wmo: str, has_own: bool) -> bool:
        """Whether a file under another name has coefficients that a person would expect used."""
        if (path, parameter) not in self._strays:
            self._strays[path, parameter] = None
            with contextlib.suppress(CoefficientError, OSError):
                if path.is_file() and path.stat().st_size <= _LARGEST_STRAY:
                    self._strays[path, parameter] = read_source(path, parameter)
        if (source := self._strays[path, parameter]) is None:
            return not has_own and bool(re.search("coef|gain|summary|qclist", path.name.lower()))
        return source.is_for(wmo) and not (has_own and source.is_for(""))
