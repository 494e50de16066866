"""What became of one input."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from argo_o2.adjustment.flags import BAD, count_causes
from argo_o2.adjustment.lag import Lag
from argo_o2.adjustment.profile import Adjusted
from argo_o2.argo.names import parse_b_name
from argo_o2.messages import Message, warnings_in
from argo_o2.planning.changes import median
from argo_o2.planning.targets import Target, Task, Undecided

Status = Literal["written", "unchanged", "skipped", "failed"]


@dataclass(frozen=True, kw_only=True)
class AdjustResult:
    """What became of one input. The attributes are the keys of ``adjust --json``.

    Attributes
    ----------
    input, output : Path
        The B file, and its output if that is written or unchanged.
    status, reason : str
        "written", "unchanged", "skipped" or "failed", and why.
    messages : tuple of Message
        All that there is to say. For a skipped or held file, the first is the reason.
    changes : dict or None
        How the output differs from the file that it replaces.
    """

    input: Path
    output: Path | None = None
    status: Status
    reason: str | None = None
    wmo: str | None = None
    cycle: int | None = None
    coefficients: dict[str, Any] | None = None
    counts: dict[str, Any] | None = None
    gain_min: float | None = None
    gain_max: float | None = None
    median_change: float | None = None  # µmol/kg
    warnings: tuple[str, ...] = ()
    dry_run: bool = False
    flag_table: Path | None = None
    response_time: dict[str, Any] | None = None
    salinity: dict[str, int] | None = None
    stale: Path | None = None
    pruned: bool = False
    stale_reason: str | None = None
    messages: tuple[Message, ...] = ()
    changes: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "input": str(self.input),
            "output": self.output and str(self.output),
            "flag_table": self.flag_table and str(self.flag_table),
            "stale": self.stale and str(self.stale),
            "warnings": list(self.warnings),
            "messages": [message.to_dict() for message in self.messages],
        }


def stale_text(result: AdjustResult) -> str | None:
    """A line about a file of its profile that the tree should not hold, if there is one."""
    if not result.stale:
        return result.stale_reason and f"warning: {result.stale_reason}"
    removed = "would be removed" if result.dry_run else "removed"
    return f"{removed if result.pruned else 'stale'}: {result.stale}: {result.stale_reason}"


class Done(NamedTuple):
    """What a worker says of a target."""

    result: AdjustResult
    idle_lines: frozenset[int | None] = frozenset()  # rows of the flag table that met no level


def with_messages(result: AdjustResult, messages: Iterable[Message]) -> AdjustResult:
    """A result with more messages about its file."""
    if not (new := [one for one in dict.fromkeys(messages) if one not in result.messages]):
        return result
    warnings = (*result.warnings, *warnings_in(new))
    return replace(result, messages=(*result.messages, *new), warnings=warnings)


def result_of(
    target: Target, status: Status, reason: Message | str | None = None, **details: Any
) -> AdjustResult:
    """The result of any target."""
    if isinstance(reason, Message):
        details["messages"] = (reason,)
    if isinstance(target, Undecided):
        path, profile = target.input, parse_b_name(target.input.name)
    else:
        path, profile = target.slot.input, target.slot.profile
    if profile:
        details |= {"wmo": profile.wmo, "cycle": profile.cycle}
    if isinstance(target, Task):
        details["flag_table"] = target.flag_table
        if origin := target.origin:
            source = {"fit": origin.fit, "source": origin.name}
            details["coefficients"] = target.recipe.equation.to_dict() | source
    return AdjustResult(
        input=path, status=status, reason=None if reason is None else str(reason), **details
    )


def statistics(results: list[Adjusted], lag: Lag | None) -> dict[str, Any]:
    """The fields of a written file's result that sum its profiles up."""
    flags = np.concatenate([result.flags for result in results])
    kept = flags != BAD
    by_flag = {flag: flags.tobytes().count(flag.encode()) for flag in "1234"}
    counts = {"profiles": len(results), "levels": len(flags), "flags": by_flag}
    causes = count_causes(result.causes for result in results)
    summed: dict[str, Any] = {"counts": counts | {"causes": causes}}
    flagged = np.concatenate([result.water.doubtful_psal for result in results])
    mended = (
        r.water.substituted & (r.flags != BAD) for r in results if r.water.substituted is not None
    )
    summed["salinity"] = {
        "flagged": int(flagged.sum()),
        "substituted": int(sum(map(np.sum, mended))),
    }
    if kept.any():
        gain = np.concatenate([result.gain for result in results])[kept]
        change = np.concatenate([r.values - r.profile.raw for r in results])[kept]
        summed["gain_min"], summed["gain_max"] = float(gain.min()), float(gain.max())
        summed["median_change"] = median(change)
    if lag:
        corrected = [r.correction[r.flags != BAD] for r in results if r.correction is not None]
        sizes = np.abs(np.concatenate(corrected or [[0.0]]))
        summed["response_time"] = {
            "tau": lag.setting,
            "profiles": len(corrected),
            "rms_correction": float(np.sqrt(np.mean(sizes**2))),
            "max_correction": float(sizes.max()),
        }
    return summed
