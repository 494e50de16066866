"""Know a file that `fit` wrote, in any release."""

import contextlib
import re
from pathlib import Path

from argo_o2.argo.provenance import checksum
from argo_o2.errors import CoefficientError
from argo_o2.text.comments import NOTE

SIGNATURE = "Made by argo-o2"
COMMENT_START = "argo-o2 fit of"
SIGNED = rf"{SIGNATURE} \S+ \(fit (\w+)\)"  # with the method
STANDARD_ERROR = re.compile(r"standard error (\d+\.\d+)%")  # of the gain, in a fit's comment
# The line by which a result of `fit bottles --on` names the file that it takes the place of.
REPLACES = re.compile(r"replaces: .{1,300}, whose checksum is ([0-9a-f]{16})")


def tied_name(wmo: str) -> str:
    """The name of such a result in a directory."""
    return f"{wmo}_ship_coefficients.csv"


def replacing(path: Path) -> str:
    """That line for a file, or the file's own line if it has one."""
    data = path.read_bytes()
    own = REPLACES.search(data.decode("latin-1"))
    return own[0] if own else f"replaces: {path.name}, whose checksum is {_digest(data)}"


def replaced_among(paths: list[Path]) -> list[Path]:
    """Those of a float's files that another of them takes the place of."""
    contents = {}
    for path in paths:
        with contextlib.suppress(OSError):
            contents[path] = path.read_bytes()
    named = {one for data in contents.values() for one in REPLACES.findall(data.decode("latin-1"))}
    return [path for path, data in contents.items() if _digest(data) in named]


def _digest(data: bytes) -> str:
    """Of a file without its notes and its kind of line ends, which a person may change."""
    return checksum(*(line for line in data.splitlines() if not line.startswith(NOTE.encode())))


def require_fitted_optode(lines: list[str], name: str, parameter: str) -> None:
    """`fit` reads only the first optode, so its numbers are no other's."""
    if parameter == "DOXY":
        return
    for number, line in enumerate(lines, 1):
        if COMMENT_START in line or re.search(SIGNED, line):
            raise CoefficientError(
                f"{name}, line {number}: argo-o2's fit made this from DOXY, so it is not for "
                f"{parameter}; give that optode its own coefficients, or see --parameter"
            )
