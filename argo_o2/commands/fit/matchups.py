"""A float's readings matched with a reference, and those that were left out."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from argo_o2.commands.fit.ascents import FloatFiles
from argo_o2.errors import FitError
from argo_o2.messages import Message, warning
from argo_o2.regression.model_choice import FEWEST_PAIRS
from argo_o2.regression.pairs import Pairs
from argo_o2.text.juld import to_juld, to_time


@dataclass(frozen=True)
class Matchup:
    """One pair."""

    label: str
    measured: float
    reference: float
    juld: float
    temp: float
    place: int  # the cycle, or the rank in a cast
    pres: float = 0.0
    water: float = np.nan
    cast: int = 0  # its place among a ship's casts
    per_mbar: float = np.nan  # µmol/kg, at a ship's sample


@dataclass
class Matchups:
    """The pairs of one method, and an account of them."""

    method: str
    description: str  # for the calibration comment
    data: list[str]
    points: list[Matchup] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)  # label and cause
    messages: list[Message] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # the method's own keys in the JSON
    has_seasons: bool = True  # whether the reference follows them

    def pairs(self, files: FloatFiles, do_cor_pres: float = 0.0) -> Pairs:
        """The points as arrays. Raises FitError, with the causes, if they are too few."""
        launch = files.meta.launch_juld if files.meta else None
        for point in self.points[:]:
            if not point.juld > (launch or 0) - 1:
                cause = "it has no date, or one before the launch"
            elif not (point.measured > 0 and point.reference > 0):
                cause = "its oxygen is not above zero"
            else:
                continue
            self.points.remove(point)
            self.left_out.append((point.label, cause))
        if len(self.points) < FEWEST_PAIRS:
            causes = Counter(cause for _, cause in self.left_out).most_common(3)
            raise FitError(
                f"too few points: {len(self.points)} usable, and a fit needs {FEWEST_PAIRS}"
                + "".join(f"; {count} left out: {cause}" for cause, count in causes)
            )
        measured, reference, juld, temp, pres, place, water = np.array(
            [
                (p.measured, p.reference, p.juld, p.temp, p.pres, p.place, p.water)
                for p in self.points
            ]
        ).T
        if launch is None:
            launch = to_juld(to_time(juld.min()))
            if np.ptp(juld):
                text = "there is no meta file, so a drift starts at the first point"
                self.messages.append(warning("launch-assumed", text))
        labels = [point.label for point in self.points]
        with_water = None if np.isnan(water).any() else water
        return Pairs(
            labels,
            measured,
            reference,
            juld,
            temp,
            launch,
            pres,
            place,
            with_water,
            (),
            do_cor_pres,
        )
