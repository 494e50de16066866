"""What `adjust` would refuse, and which of its files are stale, by its own plan."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from argo_o2.commands.status.files import Glance, Seen
from argo_o2.errors import ArgoO2Error, FileError
from argo_o2.netcdf.opening import read_bytes
from argo_o2.planning.computing import Inputs
from argo_o2.planning.outputs import obstacle, outputs_of
from argo_o2.planning.plan import make_plan
from argo_o2.planning.targets import NoOutput, Target, Task
from argo_o2.planning.withdrawing import lack_for, require_sources, surplus_of
from argo_o2.settings.precedence import Options, Places
from argo_o2.settings.request import NO_TREE, Request


@dataclass
class Forecast:
    """Files and reasons, as JSON gives them, by input."""

    refused: dict[Path, list[dict[str, str]]] = field(default_factory=lambda: defaultdict(list))
    stale: dict[Path, list[dict[str, str]]] = field(default_factory=lambda: defaultdict(list))


def forecast(
    seen: Mapping[Path, list[Seen]], outputs: Mapping[Path, Seen], places: Places
) -> Forecast:
    """The nightly run is one with --carry-forward, unless the settings say that themselves.

    It keeps delayed-mode output, so that is judged as a run in mode D would judge it.
    """
    found = Forecast()
    nightly = {} if places.for_run().get("carry_forward") else {"carry_forward": True}
    delayed = {p: None for p, one in outputs.items() if isinstance(one, Glance) and one.mode == "D"}
    try:
        for path, target in targets_of(list(seen), places, nightly).items():
            if reason := _refusal(target, seen[path], outputs.get(path)):
                found.refused[path].append({"file": str(path), "reason": reason})
            elif path in outputs:
                found.stale[path] += _stale(target)
        for path, target in targets_of(list(delayed), places, {"mode": "D"}).items():
            found.stale[path] = found.stale[path] or _stale(target)
    except ArgoO2Error as error:  # which would stop the whole run
        found.refused |= {path: [{"file": str(path), "reason": str(error)}] for path in seen}
    return found


def targets_of(inputs: list[Path], places: Places, flags: Options) -> dict[Path, Target]:
    """What `adjust` would plan, with these flags on its command line."""
    if not inputs:
        return {}
    top = {**places.top, "output": places.top["output"] or NO_TREE}
    request = Request.of(replace(places, top=top, nearer=(*places.nearer, flags), is_call=False))
    return dict(zip(inputs, make_plan(inputs, request).targets, strict=True))


def _refusal(target: Target, seen: list[Seen], output: Seen | None) -> str | None:
    """A damaged file is named as such, and one without oxygen or in delayed mode is skipped."""
    if isinstance(target, NoOutput) or not any(isinstance(s, Glance) and s.mode for s in seen):
        return None
    if not isinstance(target, Task):
        return str(target.reason) if target.status == "failed" else None
    if isinstance(target.core, str):
        return target.core
    try:
        there = outputs_of(target.slot) if output else []
        if any(one.is_ours and one.provenance and one.provenance.mode == "D" for one in there):
            return None
        for one in there:
            if not one.is_ours or lack_for(target, one):
                inputs = Inputs.read(target, read_bytes(target.slot.input))
                if one.is_made_from(inputs.data, *target.recipe.digests(*inputs.checksums)):
                    return None
                if cause := obstacle(one, target.recipe.parameter, inputs.data):
                    return cause
        require_sources(target, there)
    except FileError as error:
        return str(error)
    return None


def _stale(target: Target) -> list[dict[str, str]]:
    """Without the files whose coefficients may just have been given on a command line."""
    return [
        {
            "file": str(output.path),
            "reason": f"{reason}; it is held, as it has {lack}" if lack else reason,
        }
        for output, reason, verdict, lack in (
            surplus_of(target) if isinstance(target, NoOutput) else ()
        )
        if verdict != "unsure"
    ]
