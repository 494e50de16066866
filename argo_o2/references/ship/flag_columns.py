"""Find the columns of flags in a ship's table, and what each of them covers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from argo_o2.adjustment.flags import Mask
from argo_o2.messages import Message, warning
from argo_o2.references.ship.batches import Batch
from argo_o2.references.ship.roles import is_sensor
from argo_o2.references.ship.samples import BAD_FLAGS, BAD_IN_ODV, LEAKED_OR_MISFIRED, UNCALIBRATED
from argo_o2.text import columns
from argo_o2.text.header import column_key, name_words
from argo_o2.text.labels import Unused, unused_columns
from argo_o2.text.numbers import is_missing, is_number, parse_number
from argo_o2.text.table import Row, Table

_ODV_NAME = re.compile(r"QV:(?P<scheme>[^:]+)(:(?P<of>.*))?|QF(:(?P<named>.*))?", re.IGNORECASE)
_WHOLE_ROW = "sample"
# SeaDataNet's (NERC vocabulary L20): 3 and 4 are bad, 6 and 7 beyond the method's range, 8
# interpolated and 9 missing. Its 5 is a corrected value. Argo and GTSPP agree where they overlap.
_SEADATANET = (3, 4, 6, 7, 8, 9)
_BAD_BY_SCHEME = {
    "": (*BAD_FLAGS, BAD_IN_ODV),  # QF names no scheme, and is also used for WOCE's numbers
    "odv": (4, BAD_IN_ODV),  # 0 is good, 1 unknown and 4 questionable
    "seadatanet": _SEADATANET,
    "argo": _SEADATANET,
    "gtspp": _SEADATANET,
    "wocebottle": BAD_FLAGS,
    "wocesample": BAD_FLAGS,
    "wocectd": BAD_FLAGS,
}
_ROW = "row"  # in place of a column, for flags that cover them all
_NOT_MEASURED = (0, 1, *BAD_FLAGS, 7, 8)  # in GLODAP's flags, where 0 is interpolated
_BAD_OXYGEN = (*BAD_FLAGS, BAD_IN_ODV)
_FLAG_SUFFIXES = ("_FLAG_W", "_FLAG", "_QC", "_QF")
_ROW_FLAGS = (*columns.ROW_FLAGS, "flags", "qc_flag", "quality_flag")
_BOTTLE_FLAGS = ("BTLNBR_FLAG_W", "BTLNBR_FLAG", "bottle_number_qc", "niskin_flag", "bottle_flag")
_FLAG_WORD = re.compile(r"flags?|q[cfv]|qual|quality|qualifier|qualt[12]")
_SHORT_FLAG_WORD = re.compile(r"f|q|fl|flg|qflag")  # only beside a word for oxygen
_MAY_BE_FLAGS = re.compile(
    rf"{_FLAG_WORD.pattern}|q|status|good|bad|ok|valid|use|keep|(accept|reject|exclud)(ed?)?|outlier"
)
_ONE_DIGIT = re.compile(r"0?\d([.,]0*)?")
_GOOD = {"good", "ok", "fine", "pass", "passed", "acceptable", "valid", "probably good"}
_NOT_GOOD = {"bad", "fail", "failed", "questionable", "suspect", "doubtful", "probably bad"}
_SCHEME_WORDS = {"w", "woce", "whp", "argo", "code", "data", "sample", "of", "for"}
_OXYGEN_WORDS = {"oxygen", "doxy", "oxy", "o2", "do", "dissolved", "winkler"}
_RUN_TOGETHER = re.compile(r"^(q[cf]?|flag|)(oxygen|doxy|oxy|o2)(q[cf]?|f|flags?|qual|)$")


class Flags(NamedTuple):
    """A column of flags, and those of them that take the value from another column."""

    column: str
    of: str
    bad: tuple[int, ...]
    has_letters: bool = False  # as SeaDataNet's may, or words; any but those for good are bad

    def are_bad(self, table: Table, batch: Batch) -> Mask:
        """The rows that have one of those flags."""
        if not self.has_letters:
            return np.isin(batch.numbers(self.column), self.bad)
        cells = batch.cells[table.index[self.column]]
        bad = {cell for cell in set(cells) if self._is_bad(cell.strip())}
        return np.array([cell in bad for cell in cells])

    def _is_bad(self, cell: str) -> bool:
        if is_number(cell):
            return parse_number(cell) in self.bad
        return not is_missing(cell) and cell.lower() not in _GOOD


def settle_flags(table: Table, rows: Sequence[Row]) -> tuple[list[Flags], list[Message]]:
    """Each column of flags that bears on a value that is read, and warnings of any that may."""
    found: list[Flags] = []
    of_odv, unknown = _of_odv(table)

    def add(of: str, names: Sequence[str], bad: tuple[int, ...] = _BAD_OXYGEN) -> bool:
        keys = set(map(column_key, names))
        places = [at for at, name in enumerate(table.names) if column_key(name) in keys]
        for at in places:
            cells = Unused(table, rows, at).values
            in_words = bool(cells) and {cell.lower() for cell in cells} <= _GOOD | _NOT_GOOD
            if in_words or not cells or any(map(_ONE_DIGIT.fullmatch, cells)):
                table.adopt_at(f"flags {at}", at)
                found.append(Flags(f"flags {at}", of, bad, in_words))
            else:
                unknown.append(table.names[at])
        return bool(places)

    has_own = any(flags.of == "oxygen" for flags in of_odv)
    for role in [role for role in ("pres", "temp", "psal") if role in table.index]:
        add(role, _own_flags(table, role, (*_FLAG_SUFFIXES, "f")), BAD_FLAGS)
    add(_ROW, _ROW_FLAGS)
    has_own |= add("oxygen", _own_flags(table, "oxygen", ("f",)), _NOT_MEASURED)
    has_own |= add("oxygen", _own_flags(table, "oxygen", _FLAG_SUFFIXES))
    if column_key(table.label("oxygen")).startswith("ctdoxy"):
        add("oxygen", _own_flags(table, "oxygen", ("_FLAG_W",)), (UNCALIBRATED,))
    else:
        add(_ROW, _BOTTLE_FLAGS, LEAKED_OR_MISFIRED)
        if not has_own:
            add("oxygen", [*columns.OXYGEN_FLAGS, "o2_qc", "oxy_flag", "oxy_qc", "do_flag"])
    for column in [] if has_own else unused_columns(table, rows):
        if _names_our_flags(table, column):
            add("oxygen", [column.name])
        elif any(map(_MAY_BE_FLAGS.fullmatch, _words(column.name))) and not _ODV_NAME.match(
            column.name
        ):
            unknown.append(column.name)
    unknown += _yes_or_no(table, rows, found)
    return of_odv + found, [
        warning(
            "flags-not-used",
            f"the flags in {name!r} are not used; if they are the oxygen's, give them "
            f"as WOCE's numbers in a column named {table.label('oxygen')}_flag",
        )
        for name in dict.fromkeys(unknown)
    ]


def _of_odv(table: Table) -> tuple[list[Flags], list[str]]:
    """Those of Ocean Data View's flags that are used, and the names of any in unknown schemes."""
    read = [role for role in ("oxygen", "pres", "temp", "psal") if role in table.index]
    roles = {table.index[role]: role for role in read}
    keys = list(map(column_key, table.names))
    bare = [column_key(name.partition("[")[0]) for name in table.names]
    found, unknown = [], []
    for at, name in enumerate(table.names):
        if not (match := _ODV_NAME.fullmatch(name)):
            continue
        scheme = column_key(match["scheme"] or "")
        named = column_key(match["of"] or match["named"] or "")
        # Outside Ocean Data View, a table's only QF is for the whole row.
        if named == _WHOLE_ROW or not (named or scheme or keys.count("qf") > 1):
            of: str | None = _ROW
        elif not named:
            of = roles.get(at - 1)
        else:
            names = keys if named in keys else bare
            of = roles.get(names.index(named)) if named in names else None
        if of and (bad := _BAD_BY_SCHEME.get(scheme)):
            if (scheme, of) == ("wocectd", "oxygen"):
                bad += (UNCALIBRATED,)
            table.adopt_at(f"flags {at}", at)
            found.append(Flags(f"flags {at}", of, bad, scheme == "seadatanet"))
        elif of in ("oxygen", _ROW):
            unknown.append(name)
    return found, unknown


def _yes_or_no(table: Table, rows: Sequence[Row], found: list[Flags]) -> list[str]:
    """The flags that are only 0 and 1, of which either may mean bad, in no stated scheme."""
    ours = [one for one in found if one.of in ("oxygen", _ROW) and one.bad == _BAD_OXYGEN]
    places = [table.index[one.column] for one in ours]
    return [table.names[at] for at in places if Unused(table, rows, at).values == {"0", "1"}]


def _own_flags(table: Table, role: str, suffixes: Sequence[str]) -> list[str]:
    """The names of a column's flags, which may leave out its unit."""
    label = table.label(role)
    without_unit = re.split(r"[(\[]|[\W_][uµm](?:mol|l|g)(?![a-z])", label, flags=re.IGNORECASE)[0]
    return [stem + suffix for stem in (label, without_unit) for suffix in suffixes]


def _names_our_flags(table: Table, column: Unused) -> bool:
    """Whether a column of numbers has only words for flags and for the oxygen in its name."""
    words, ours = _words(column.name) - _SCHEME_WORDS, set(name_words(table.label("oxygen")))
    if not is_sensor(table):  # beside a sensor's, "oxygen" may be the titrated
        ours |= _OXYGEN_WORDS
    of_flags = set(filter(_FLAG_WORD.fullmatch, words))
    if of_flags or (words & ours and all(len(cell) == 1 for cell in column.values)):
        of_flags |= set(filter(_SHORT_FLAG_WORD.fullmatch, words))
    is_named = bool(of_flags) and words - of_flags <= ours and not _ODV_NAME.fullmatch(column.name)
    return is_named and all(map(is_number, column.values))


def _words(name: str) -> set[str]:
    """The words of a name, also where they are run together as in oxygenq."""
    parted = (_RUN_TOGETHER.sub(r"\1 \2 \3", word) for word in name_words(name))
    return set(" ".join(parted).split())
