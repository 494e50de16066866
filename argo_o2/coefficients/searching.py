"""Find each float's coefficient file."""

import os
import re
from pathlib import Path

from argo_o2.argo.locating import Locator, PathLike, float_directories
from argo_o2.coefficients import adjusted_file
from argo_o2.coefficients.reading import read_source
from argo_o2.coefficients.source import Source
from argo_o2.errors import CoefficientError

_PATTERNS = "{0}*_summary.txt, {0}*coefficients* or {0}_FloatQCList.txt"
_NAME = re.compile(r"(\d+)(?:(?:\D.*)?_summary\.txt|(?:\D.*)?coefficients.*|_floatqclist\.txt)")


def coefficient_files(directory: Path) -> dict[str, list[Path]]:
    """The files of a directory that are named as coefficients, by float."""
    found: dict[str, list[Path]] = {}
    for name in sorted(os.listdir(directory)) if directory.is_dir() else []:
        if match := _NAME.fullmatch(name.lower()):
            found.setdefault(match[1], []).append(directory / name)
    return found


class NoCoefficients(CoefficientError):
    """Nothing was found for a float. In a tree that is a reason to skip it."""


class Sources:
    """Finds each float's source. A file that many floats share is read once."""

    def __init__(self, locator: Locator) -> None:
        self._locator = locator
        self._listings: dict[Path, dict[str, list[Path]]] = {}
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
        source = common or read_source(self._search(given, wmo, directory), parameter)
        if not source.is_for(wmo):
            kind = NoCoefficients if common else CoefficientError
            raise kind(f"no coefficients for float {wmo}: {source.name} is for {source.floats}")
        if source.kind == adjusted_file.KIND:  # its core file may lie with the float's others
            return read_source(Path(source.name), parameter, self._locator.also_in([directory]))
        return source

    def _search(self, given: PathLike | None, wmo: str, directory: Path) -> Path:
        places = [Path(given), Path(given, wmo)] if given else float_directories(directory)
        for place in places:
            if place not in self._listings:
                self._listings[place] = coefficient_files(place)
        found = [path for place in places for path in self._listings[place].get(wmo, [])]
        if not found:
            where, patterns = given or places[-1], _PATTERNS.format(wmo)
            raise NoCoefficients(f"no coefficients for float {wmo}: {where} has no {patterns}")
        if len(found) > 1:
            listing = ", ".join(map(str, found))
            raise CoefficientError(f"several coefficient files: {listing}; choose one with -c")
        return found[0]
