"""See that no unread column parts one visit's rows into several casts.

Most such columns are harmless: other measurements, flasks, analysts. One that numbers casts gives
itself away, as each of its values then has a profile of its own over the same depths.
"""

import itertools
import re

import numpy as np

from argo_o2.errors import TextError
from argo_o2.references.ship import roles
from argo_o2.references.ship.batches import DataRows
from argo_o2.references.ship.samples import Indices, Nature, Samples, Unread
from argo_o2.text.comments import wmo_numbers
from argo_o2.text.header import name_words
from argo_o2.text.labels import Unused
from argo_o2.text.numbers import is_missing
from argo_o2.text.table import Table
from argo_o2.text.wording import listing

_FEWEST = 3  # rows in a cast
_MOST_ROWS = 0.8  # the share of the rows that must lie in such casts
_SHARED = 0.5  # the share of a cast's rows that must lie within another's depths
_DISAGREEMENT = 0.02  # of the highest oxygen
_ONE_SIDED = 0.85  # the share of a cast's rows that must lie on one side of another's
_OF_VISITS = re.compile(r"floats?|wmo|year|yr|method|survey|section")
_FLOAT_TITLE = re.compile(r"\W*+((argo|float|wmo|platform|id|number)\W*+)+\d+\W*", re.IGNORECASE)


def watched_column(table: Table, column: Unused) -> Unread | None:
    """An empty record of an unread column, if it might hide a second cast."""
    words = name_words(column.name)
    if column.kind == "optode" or (column.kind == "float" and "wmo" in table.index):
        nature = Nature.LABEL
    elif column.kind == "cast" and roles.is_placed(table):
        nature = Nature.CASTS
    elif roles.is_of_samples(column.name):
        nature = Nature.OF_SAMPLES
    elif column.kind in ("cruise", "station") or any(map(_OF_VISITS.fullmatch, words)):
        nature = Nature.OF_VISITS
    else:
        nature = Nature.UNKNOWN
    # Where each row has its cruise, station and place, the many other measurements hide nothing.
    is_labelled = {"cruise", "station", "lon", "lat"} <= table.index.keys()
    if is_labelled and column.kind != "date" and nature in (Nature.UNKNOWN, Nature.OF_SAMPLES):
        return None
    return Unread(f"the column {column.name!r}", [], nature)


def watched_lines(data: DataRows, count: int) -> list[Unread]:
    """The comments, headers and blank lines among so many rows, as if they were columns."""
    starts = {Nature.LABEL: {}, Nature.UNKNOWN: {}, Nature.OF_SAMPLES: data.gaps}
    for above, line in data.headings:
        if wmo_numbers(line.text) and _FLOAT_TITLE.fullmatch(line.text):
            starts[Nature.LABEL][above] = line.line
        elif data.is_header(line) or not roles.is_of_samples(line.text):
            starts[Nature.UNKNOWN][above] = line.line
    watched = []
    for nature, lines in starts.items():
        if any(0 < above < count for above in lines):
            parts, part = [], "at the top"
            for above in range(count):
                part = f"below line {lines[above]}" if above in lines else part
                parts.append(part)
            watched.append(Unread("a line between the rows", parts, nature))
    return watched


def refuse_hidden_casts(samples: Samples, rows: Indices) -> None:
    """Raise TextError if these usable rows may be of more than one cast."""
    ordered = np.sort(rows).tolist()
    numbered = [column for column in samples.unread if column.nature is Nature.CASTS]
    in_blocks = {Nature.OF_SAMPLES}
    if any(len({column.cells[row].strip() for row in ordered} - {""}) > 1 for column in numbered):
        in_blocks.add(Nature.UNKNOWN)
    for column in [column for column in samples.unread if column.nature is not Nature.CASTS]:
        cells = [column.cells[row].strip() for row in ordered]
        missing = set(filter(is_missing, set(cells)))
        groups: dict[str, list[int]] = {}
        for row, cell in zip(ordered, cells, strict=True):
            if cell not in missing:
                groups.setdefault(cell, []).append(row)
        if len(groups) > 1 and (
            column.nature is Nature.LABEL
            or _are_casts(samples, cells, list(groups.values()), column.nature in in_blocks)
        ):
            raise TextError(
                f"{samples.name}: {column.name} seems to tell several casts apart "
                f"({listing(list(groups), 3)}); name them in a column called station, "
                "or remove what does not belong"
            )


def _are_casts(
    samples: Samples, cells: list[str], groups: list[list[int]], may_be_in_blocks: bool
) -> bool:
    casts = sorted((rows for rows in groups if len(rows) >= _FEWEST), key=len, reverse=True)
    if len(casts) < 2 or sum(map(len, casts)) < _MOST_ROWS * len(cells):
        return False
    in_blocks = sum(1 for _ in itertools.groupby(cells)) == len(groups)
    pres, oxygen = samples.pres[casts[0]], samples.oxygen[casts[0]]
    order = np.argsort(pres)
    pres, oxygen = pres[order], oxygen[order]
    for other in map(np.array, casts[1:]):
        shared = other[(samples.pres[other] >= pres[0]) & (samples.pres[other] <= pres[-1])]
        if len(shared) < max(_FEWEST, _SHARED * len(other)) or pres[0] == pres[-1]:
            continue
        if in_blocks and not may_be_in_blocks:
            return True
        higher = samples.oxygen[shared] - np.interp(samples.pres[shared], pres, oxygen)
        is_one_sided = max((higher > 0).mean(), (higher < 0).mean()) >= _ONE_SIDED
        if is_one_sided and abs(np.median(higher)) > _DISAGREEMENT * np.abs(oxygen).max():
            return True
    return False
