"""The global attribute by which an output says that we wrote it, and from what."""

import re
from pathlib import Path
from typing import NamedTuple

from argo_o2.argo.opening import open_argo, read_bytes
from argo_o2.errors import FileError

ATTRIBUTE = "argo_o2_provenance"
_HEADER = 2**16  # bytes in which a classic file has its global attributes
_PATTERN = re.compile(r"parameter=(\w+) updated=(\d{14}) inputs=sha256:(\w+)")


class Provenance(NamedTuple):
    """What was adjusted, the DATE_UPDATE we gave the file, and a digest of all that went in."""

    parameter: str
    updated: str
    digest: str

    def __str__(self) -> str:
        return f"parameter={self.parameter} updated={self.updated} inputs=sha256:{self.digest}"


def bears_digest(path: Path, digest: str, input_size: int) -> bool:
    """A quick look at whether a file is our output for these inputs, and was not cut short.

    The attribute stands as plain text in the header, and finding it there is far quicker than
    opening the file. False means only that `read_provenance` must decide.
    """
    if not path.is_file() or path.stat().st_size <= input_size:
        return False
    with path.open("rb", buffering=0) as file:
        return f"inputs=sha256:{digest}".encode() in file.read(_HEADER)


def read_provenance(path: Path) -> Provenance:
    """The provenance of a file that is still as we wrote it. Any other file raises FileError."""
    data = read_bytes(path)
    try:
        file = open_argo(path, data)
    except FileError:
        # Ours, but cut short since, say by a failed copy: no digest will match, so it is redone.
        if match := _PATTERN.search(data[:_HEADER].decode("latin-1")):
            return Provenance(match[1], match[2], "")
        raise FileError("argo-o2 did not write it") from None
    with file:
        match = _PATTERN.match(file.global_text(ATTRIBUTE) or "")
        if not match:
            raise FileError("argo-o2 did not write it")
        if file.text("DATE_UPDATE") != match[2]:
            raise FileError("it was edited after argo-o2 wrote it")
        return Provenance(*match.groups())
