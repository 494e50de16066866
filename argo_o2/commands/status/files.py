"""The little that `status` needs to know of each file."""

import functools
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from argo_o2.argo.bfile import MODES
from argo_o2.argo.identity import profile_date
from argo_o2.argo.locating import Locator
from argo_o2.argo.names import OXYGEN_PARAMETERS, ProfileId, parse_b_name, require_b_name
from argo_o2.argo.provenance import Decisions, latest_provenance, read_provenance
from argo_o2.argo.station import Unreadable
from argo_o2.argo.whole_float import StationFiles, read_each
from argo_o2.coefficients.records import newest_equation
from argo_o2.coefficients.source import FIRST_LOOK
from argo_o2.errors import FileError
from argo_o2.planning.changes import median_gain


class Glance(NamedTuple):
    """One B file. Its mode is None if it has no oxygen."""

    path: Path
    id: ProfileId
    mode: str | None
    juld: float = math.nan
    gain: float | None = None
    drift: float = 0.0
    ours: bool = False
    is_first_look: bool = False
    # If it is our delayed mode: each optode, and what that was made from if it says so.
    delayed: tuple[tuple[str, Decisions | None], ...] = ()


Seen = Glance | Unreadable


def look_at(
    inputs: list[Path],
    output: Path | None,
    optodes: Mapping[str, str],
    jobs: int | None,
) -> tuple[dict[Path, list[Seen]], dict[Path, Seen]]:
    """For each input, what counts, and the file in its place in the output if there is one.

    What counts is the input or our output for it, and any of the two that is damaged.
    """
    read = functools.partial(
        read_each,
        locator=Locator(),
        extract=functools.partial(_glance, optodes=optodes),
        unreadable=Unreadable,
        jobs=jobs,
    )
    seen: dict[Path, list[Seen]] = {path: [] for path in inputs}
    outputs = {path: its for path in inputs if output and (its := _output_of(path, output))}
    made = dict(zip(outputs, read(list(outputs.values())), strict=True))
    for path, found in made.items():
        seen[path] += [found] if isinstance(found, Unreadable) or found.ours else []
    # An input that has since come in delayed mode is newer than our real-time output.
    rest = [
        path
        for path in inputs
        if _mode(seen[path]) not in (("D", "A") if path.name.startswith("BR") else ("D",))
    ]
    for path, found in zip(rest, read(rest), strict=True):
        if isinstance(found, Unreadable) or _mode(seen[path]) is None:
            seen[path].append(found)
        elif found.mode == "D":
            seen[path] = [found]
    return seen, made


def _mode(seen: list[Seen]) -> str | None:
    return next((found.mode for found in seen if isinstance(found, Glance)), None)


def _output_of(path: Path, output: Path) -> Path | None:
    if not (profile := parse_b_name(path.name)):
        return None
    names = (
        os.path.join(output, profile.wmo, "profiles", profile.file_name(p)) for p in ("BD", "BR")
    )
    return next((Path(name) for name in names if os.path.exists(name)), None)


def _glance(files: StationFiles, optodes: Mapping[str, str]) -> Seen:
    parameter = optodes[require_b_name(files.path.name).wmo]
    if not (indices := files.listing(parameter)):
        return Glance(files.path, files.id, None)
    file, mode = files.file, files.b.highest_mode(parameter)
    if mode not in list(MODES):
        raise FileError(f"{file.name} is damaged: {mode!r} is no mode")
    glance = Glance(files.path, files.id, mode, profile_date(file, indices[0]))
    if provenance := read_provenance(file):
        glance = glance._replace(ours=True)
        if mode == "D":
            provenance = latest_provenance(files.path, file) or provenance
            done = [one for one in OXYGEN_PARAMETERS if files.b.highest_mode(one) == "D"]
            made, own = provenance.decisions, (parameter, provenance.parameter)
            delayed = tuple((one, made.get(one)) for one in done if one in (*made, *own))
            newest = files.b.newest_record(indices[0], parameter)
            is_first_look = bool(newest and FIRST_LOOK in newest[1].comment)
            glance = glance._replace(delayed=delayed, is_first_look=is_first_look)
    if mode == "R":
        return glance
    raw, adjusted = file.numbers(parameter), file.numbers(f"{parameter}_ADJUSTED")
    if (gain := median_gain(raw[indices], adjusted[indices])) is None:
        return glance
    usable = np.isfinite(adjusted)
    try:
        written = newest_equation(files.b, max(indices, key=lambda at: usable[at].sum()), parameter)
    except ValueError:
        written = None
    return glance._replace(gain=gain, drift=written.equation.drift if written else 0.0)
