"""The global attributes that name a file's delayed-mode operators."""

import itertools

from argo_o2.argo.names import OXYGEN_PARAMETERS
from argo_o2.argo.provenance import ATTRIBUTE
from argo_o2.netcdf.file import NcFile

_STEM = "comment_dmqc_operator"
_PRIMARY = f"{_STEM}1"  # belongs to the float's primary contact, and never to a parameter


def _entries(file: NcFile) -> dict[str, str]:
    names = [name for name in file.dataset.ncattrs() if name.startswith(_STEM)]
    return {name: file.global_text(name) or "" for name in names}


def _subject(entry: str) -> str:
    return entry.partition("|")[0].strip()


def operator_of(file: NcFile, parameter: str) -> str | None:
    """A parameter's entry, "DOXY | <ORCID URL> | Name, Affiliation", wherever it stands."""
    entries = sorted(_entries(file).items(), key=lambda item: item[0] == _PRIMARY)
    return next((entry for _, entry in entries if _subject(entry) == parameter), None)


def operator_changes(file: NcFile, parameter: str, signature: str | None) -> dict[str, str | None]:
    """The attributes to set, or under None to remove, so that the file names this operator.

    Version 1.0.0 could put an oxygen operator in the primary contact's place. That one is moved.
    """
    before = _entries(file)
    entries, first = dict(before), _subject(before.get(_PRIMARY, ""))

    def place_of(subject: str) -> str:
        own = [name for name, entry in entries.items() if _subject(entry) == subject]
        free = (name for n in itertools.count(2) if (name := f"{_STEM}{n}") not in entries)
        return own[0] if own else next(free)

    if first in OXYGEN_PARAMETERS and (
        file.global_text(ATTRIBUTE) or (signature and first == parameter)
    ):
        misplaced = entries.pop(_PRIMARY)
        entries.setdefault(place_of(first), misplaced)
    if signature:
        entries[place_of(parameter)] = f"{parameter} | {signature}"
    return {
        name: entries.get(name)
        for name in before | entries
        if entries.get(name) != before.get(name)
    }
