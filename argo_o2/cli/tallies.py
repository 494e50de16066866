"""What a run of `adjust` did to each float, and the tables that show it at a terminal."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from argo_o2.adjustment.flags import Cause, label
from argo_o2.cli.terminal import print_table, say
from argo_o2.commands.adjust.result import AdjustResult
from argo_o2.text.wording import plural

_WAYS = ("milder", "worse")
STATUSES = ("written", "unchanged", "skipped", "failed")


@dataclass
class Tally:
    """One float's results."""

    files: Counter[str] = field(default_factory=Counter)
    flags: Counter[str] = field(default_factory=Counter)
    causes: Counter[str] = field(default_factory=Counter)
    salinity: Counter[str] = field(default_factory=Counter)
    gains: list[float] = field(default_factory=list)
    changes: list[float] = field(default_factory=list)
    corrections: list[dict[str, Any]] = field(default_factory=list)
    replaced: list[dict[str, Any]] = field(default_factory=list)

    def add(self, result: AdjustResult) -> None:
        self.files[result.status] += 1
        if result.changes:
            self.replaced.append(result.changes)
        if result.stale:
            self.files["removed" if result.pruned else "stale"] += 1
        self.flags.update(result.counts["flags"] if result.counts else {})
        self.causes.update(result.counts["causes"] if result.counts else {})
        self.salinity.update(result.salinity or {})
        if result.gain_min is not None and result.gain_max is not None:
            self.gains = [min([*self.gains, result.gain_min]), max([*self.gains, result.gain_max])]
        if result.median_change is not None:
            self.changes.append(result.median_change)
        if result.response_time and result.response_time["profiles"]:
            self.corrections.append(result.response_time)

    def changes_text(self) -> str:
        """How its files differ from those that they replace."""

        def largest_step(name: str, places: int) -> str:
            pairs = [(one[f"{name}_before"], one[f"{name}_after"]) for one in self.replaced]
            pair = max(pairs, key=lambda p: -1 if None in p else abs(p[1] - p[0]))
            return " to ".join("none" if size is None else f"{size:.{places}f}" for size in pair)

        milder, worse = (sum(one[f"{way}_flags"] for one in self.replaced) for way in _WAYS)
        largest = max(one["largest_change"] for one in self.replaced)
        return (
            f"in {plural(len(self.replaced), 'replaced file')}, the gain goes from "
            f"{largest_step('gain', 4)} and the error from {largest_step('error', 2)} umol/kg "
            f"where they change most, values move by up to {largest:.2f} umol/kg, and the flag is "
            f"milder at {plural(milder, 'level')} and worse at {worse}"
        )

    def cells(self) -> list[str]:
        return [
            *(str(self.files[status]) for status in STATUSES),
            "-".join(dict.fromkeys(f"{gain:.4f}" for gain in self.gains)),
            f"{np.median(self.changes):+.2f}" if self.changes else "",
            "/".join(str(self.flags[flag]) for flag in "1234") if self.flags else "",
        ]


def tell_tables(floats: Mapping[str, Tally]) -> None:
    """The closing tables."""
    say("")
    headings = ("float", *STATUSES, "gain", "change\nµmol/kg", "flags\n1/2/3/4")
    print_table(headings, ([w, *floats[w].cells()] for w in sorted(floats)))
    say("")
    _tell_causes(floats)
    _tell_corrections(floats)


def _tell_causes(floats: Mapping[str, Tally]) -> None:
    flagged = {wmo: +tally.causes for wmo, tally in sorted(floats.items()) if +tally.causes}
    if causes := [
        c.name.lower() for c in Cause if any(c.name.lower() in its for its in flagged.values())
    ]:
        say("Why levels are not flagged 1:")
        rows = ([wmo, *(str(its[cause]) for cause in causes)] for wmo, its in flagged.items())
        print_table(["float", *map(label, causes)], rows)
        say("")


def _tell_corrections(floats: Mapping[str, Tally]) -> None:
    rows = [
        [
            wmo,
            str(len(files)),
            f"{np.median([file['rms_correction'] for file in files]):.2f}",
            f"{max(file['max_correction'] for file in files):.2f}",
        ]
        for wmo, tally in sorted(floats.items())
        if (files := tally.corrections)
    ]
    if rows:
        say("The correction for the response time, in µmol/kg:")
        print_table(("float", "files", "typical RMS", "largest"), rows)
        say("")
