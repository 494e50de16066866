"""Compare a file that is there already with what would replace it."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from argo_o2.adjustment import substitute
from argo_o2.adjustment.ctd import Levels
from argo_o2.adjustment.flags import BAD, GOOD
from argo_o2.adjustment.profile import Adjusted
from argo_o2.argo.bfile import RECORD_FIELDS, BFile
from argo_o2.argo.editing import SOFTWARE
from argo_o2.argo.provenance import ATTRIBUTE, Decisions
from argo_o2.chemistry.arrays import Floats
from argo_o2.netcdf.file import NcFile

_OUR_ENTRY = re.compile(r"(\n|; ?)?\S+Z last update \(argo-o2 [^)]*\)")
_WHEN = ("HISTORY_DATE", "HISTORY_SOFTWARE_RELEASE")
_LEAST_OXYGEN = 5.0  # µmol/kg, to divide by
_SAME_LEVEL = 1.0  # dbar
_Records = dict[tuple[int, str], list[tuple[str, ...]]]


class Changes(NamedTuple):
    """How the adjusted oxygen differs. The counts are of levels."""

    milder_flags: int
    worse_flags: int
    lifted_flags: int  # the milder ones that an operator had given, or may have
    largest_change: float  # µmol/kg
    gain_before: float | None
    gain_after: float | None
    error_before: float | None  # the median, in µmol/kg
    error_after: float | None


def changes_from(old: BFile, made: Decisions | None, results: list[Adjusted]) -> Changes:
    """From a file, and what it was `made` from if it says so, to some results. Raises FileError."""
    parameter = results[0].profile.parameter
    values, flags = (f"{parameter}_ADJUSTED{ending}" for ending in ("", "_QC"))
    milder = worse = lifted = 0
    largest = 0.0
    for new in (one for one in results if one.profile.index in old.profiles_with(parameter)):
        profile = old.profile(new.profile.index, parameter)
        if not (len(profile.raw) and len(new.flags)):
            continue
        same = _same_levels(profile.pres, new.profile.pres)
        was = old.file.array(flags)[profile.index, profile.levels][same]
        was = np.where((was >= GOOD) & (was <= BAD), was, new.flags)
        given = was
        if made:
            given = np.maximum(profile.marked([*made.rows, *made.marks, *made.kept]), made.qc)[same]
        milder, worse = milder + int((new.flags < was).sum()), worse + int((new.flags > was).sum())
        lifted += int((new.flags < np.minimum(was, given)).sum())
        before = old.file.numbers(values)[profile.index, profile.levels][same]
        moves = np.abs(new.values.astype("f4") - before)
        largest = float(np.fmax.reduce(moves, initial=largest))
    raw = np.concatenate([one.profile.raw for one in results])
    after = median_gain(raw, np.concatenate([one.values for one in results]))
    gain = median_gain(old.file.numbers(parameter), old.file.numbers(values))
    errors = (old.file.numbers(f"{values}_ERROR"), np.concatenate([one.errors for one in results]))
    return Changes(
        milder, worse, lifted, round(largest, 4), gain, after, *map(_usual_error, errors)
    )


def median(values: Floats) -> float:
    """That of some finite values. On one file's levels, numpy's own takes several times as long."""
    ordered = np.sort(values)
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def _usual_error(errors: Floats) -> float | None:
    known = errors[np.isfinite(errors)]
    return round(median(known), 3) if len(known) else None


def _same_levels(old: Floats, new: Floats) -> Levels:
    """For each new level, the old one. A data centre may have added or dropped some."""
    if len(old) == len(new) and not (np.abs(old - new) > _SAME_LEVEL).any():
        return np.arange(len(new))
    distances = np.nan_to_num(np.abs(new[:, np.newaxis] - old), nan=np.inf)
    return np.asarray(distances.argmin(axis=1))


def median_gain(raw: Floats, adjusted: Floats) -> float | None:
    """The median of adjusted over raw oxygen, or None without such levels."""
    usable = (raw > _LEAST_OXYGEN) & np.isfinite(raw + adjusted)
    return round(median(adjusted[usable] / raw[usable]), 6) if usable.any() else None


def holds_all_of(there: NcFile, draft: NcFile, parameter: str, replaces_records: bool) -> bool:
    """Whether a user of the data would gain nothing by the draft.

    The two may differ in when and by which release they were written. The file that is there may
    also have more of our own earlier history and records. A submission can come back as an input
    after a later one was made, and the two would otherwise take turns for ever.
    """
    if (there.dimensions, there.types) != (draft.dimensions, draft.types):
        return False
    history = [name for name, along in draft.dimensions.items() if along[:1] == ("N_HISTORY",)]
    rest = draft.dimensions.keys() - {*history, *RECORD_FIELDS, "PARAMETER", "DATE_UPDATE"}
    # The adjusted values come first, as they are the likeliest to differ.
    return (
        all(_same(there, draft, name) for name in sorted(rest, key=lambda n: "ADJUSTED" not in n))
        and _holds_records(there, draft, parameter, replaces_records)
        and _holds_history(there, draft, history)
        and _attributes(there) == _attributes(draft)
    )


def _same(one: NcFile, other: NcFile, name: str) -> bool:
    ours, theirs = one.array(name), other.array(name)
    return ours.shape == theirs.shape and ours.tobytes() == theirs.tobytes()


def _holds_records(there: NcFile, draft: NcFile, parameter: str, exactly: bool) -> bool:
    held, wanted = _records(there, parameter), _records(draft, parameter)
    if held == wanted or exactly or held.keys() != wanted.keys():
        return held == wanted
    return all(
        held[key] == records
        or (
            key[1].endswith(parameter)
            and held[key][-1] == records[-1]
            and {*records} <= {*held[key]}
        )
        for key, records in wanted.items()
    )


def _records(file: NcFile, parameter: str) -> _Records:
    """By profile and parameter, from the oldest on. Those of the oxygen are without their dates."""
    records: _Records = defaultdict(list)
    per_profile = file.sizes["N_CALIB"] * file.sizes["N_PARAM"]
    cells = zip(*(file.texts(name) for name in ("PARAMETER", *RECORD_FIELDS)), strict=True)
    for at, (name, *texts) in enumerate(cells):
        if any(texts):
            kept = _as_any_release(*texts[:-1]) if name.endswith(parameter) else texts
            records[at // per_profile, name].append(tuple(kept))
    return records


def _as_any_release(equation: str, coefficient: str, comment: str) -> list[str]:
    """Release 1.2.0 had other words for a substitute salinity. The values show if it differs."""
    if not (term := substitute.TERM.search(coefficient)):
        return [equation, coefficient, comment]
    return [coefficient[: term.start()], term["points"], substitute.COMMENT.sub("", comment)]


def _holds_history(there: NcFile, draft: NcFile, names: list[str]) -> bool:
    (others, ours), (wanted_others, wanted) = _history(there, names), _history(draft, names)
    return others == wanted_others and ours[-1:] == wanted[-1:] and len(ours) >= len(wanted)


def _history(file: NcFile, names: list[str]) -> tuple[list[list[bytes]], list[list[bytes]]]:
    """Others' records, and ours without dates. Our changes of flags show in the flags."""
    others, ours = [], []
    for at in range(file.sizes["N_HISTORY"]):
        if SOFTWARE not in file.texts("HISTORY_SOFTWARE", at):
            others.append([file.array(name)[at].tobytes() for name in names])
        elif "CF" not in file.texts("HISTORY_ACTION", at):
            ours.append([file.array(name)[at].tobytes() for name in names if name not in _WHEN])
    return others, ours


def _attributes(file: NcFile) -> list[dict[str, Any]]:
    own = {name: file.global_text(name) for name in file.dataset.ncattrs() if name != ATTRIBUTE}
    own["history"] = _OUR_ENTRY.sub("", own.get("history") or "")
    by_variable = (
        {key: np.asarray(value).tobytes() for key, value in file.attributes(name).items()}
        for name in sorted(file.dimensions)
    )
    return [own, *by_variable]
