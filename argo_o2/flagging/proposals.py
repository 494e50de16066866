"""Propose rows of a flag table for one station."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from argo_o2.adjustment.flags import BAD, GOOD, PROBABLY_BAD, Mask
from argo_o2.adjustment.profile import Profile
from argo_o2.adjustment.selection import CycleRange, Mark
from argo_o2.adjustment.spikes import find_hook, find_spikes, is_stuck
from argo_o2.argo.names import ProfileId
from argo_o2.chemistry.arrays import Floats

SPIKE, OUT_OF_RANGE, STUCK, HOOK = REASONS = ("spike", "out of range", "constant value", "hook")
_Found = tuple[float, float, int, str]  # top, bottom, flag and reason


def propose(
    path: Path, station: ProfileId, profiles: Sequence[Profile], hooks: bool = False
) -> list[Mark]:
    """Rows for the levels that look bad, and are not flagged 4 already."""
    marks: dict[Mark, None] = {}
    for profile in profiles:
        for top, bottom, flag, reason in _found(profile, hooks and station.direction == "A"):
            mark = Mark((), top, bottom, flag, reason=reason)
            others = (other for other in profiles if other is not profile)
            shared = any(mark.covers(other.pres, other.index).any() for other in others)
            marks[replace(mark, profile=profile.index if shared else None)] = None
    cycles = (cycle_of(path, station),) if marks else ()
    return [replace(mark, cycles=cycles) for mark in marks]


def cycle_of(path: Path, station: ProfileId) -> CycleRange:
    """How a row names a station. A bare number means both directions, so it may not be enough."""
    _, cycle, direction = station
    descent = station._replace(direction="D")
    twins = (path.with_name(descent.file_name(prefix)) for prefix in ("BR", "BD"))
    return CycleRange(cycle, cycle, direction if any(map(Path.exists, twins)) else "")


def _found(profile: Profile, hooks: bool) -> Iterator[_Found]:
    order = np.argsort(profile.pres, kind="stable")[: np.isfinite(profile.pres).sum()]
    pres, doxy = profile.pres[order].round(3), profile.raw[order]
    # `adjust` keeps the flags of delayed mode, but not those of real-time adjustment.
    bad = ((profile.raw_flags == BAD) | (profile.expert_flags == BAD))[order]
    if not bad.all() and is_stuck(pres[~bad], doxy[~bad]):
        yield -math.inf, math.inf, BAD, STUCK
        return
    outside = ~bad & ~profile.in_range(doxy)
    yield from ((top, bottom, BAD, OUT_OF_RANGE) for top, bottom in _runs(pres, outside))
    spikes = find_spikes(pres, doxy, bad | outside)
    yield from ((level, level, BAD, SPIKE) for level in pres[spikes].tolist())
    if hooks:
        left = ~(bad | outside | spikes)
        hook = find_hook(pres[left], doxy[left])
        yield from ((top, bottom, PROBABLY_BAD, HOOK) for top, bottom in _runs(pres[left], hook))


def _runs(pres: Floats, levels: Mask) -> list[list[float]]:
    """The first and last pressure of each run of levels."""
    if not levels.any():
        return []
    edges = np.flatnonzero(np.diff(levels, prepend=False, append=False)).reshape(-1, 2)
    runs: list[list[float]] = pres[edges - np.arange(2)].tolist()
    return runs


def is_decided(proposal: Mark, rows: Sequence[Mark]) -> bool:
    """Whether a station's rows already hold a proposal, or a person's answer to it."""
    for row in rows:
        if row.profile not in (None, proposal.profile) and proposal.profile is not None:
            continue
        ends = np.clip([proposal.top, proposal.bottom], -1e9, 1e9)
        inside = replace(row, profile=None).covers(ends, 0)
        # A milder flag answers a proposal only if it was meant for it, not for a whole layer.
        meant = np.allclose(np.clip([row.top, row.bottom], -1e9, 1e9), ends, rtol=0, atol=0.01)
        if meant or (inside.all() and (row.flag == GOOD or row.flag >= proposal.flag)):
            return True
        if row.reason.startswith(HOOK) and proposal.reason == HOOK:  # a person moved its top
            return True
    return False
