"""Where a float's gain changes its course or jumps, and which terms its segments need.

Near one fit the model is linear, so every place for a break can be tried.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from argo_o2.adjustment.flags import Mask
from argo_o2.chemistry.arrays import Floats
from argo_o2.regression.correlation import LEAST_SCATTER, log_volume, whitened
from argo_o2.regression.least_squares import DECISIVE_AICC, EQUAL_AICC, aicc, solve
from argo_o2.regression.outliers import near_neighbours
from argo_o2.regression.pairs import Pairs
from argo_o2.text.juld import DAYS_PER_YEAR

FEWEST_IN_SEGMENT = 10  # points
_MOST_BREAKS = 5
_AT_ONCE = 64  # layouts, which bounds the memory
_CORRELATIONS = (0.0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.9)


class Segmentation(NamedTuple):
    """Where each later segment starts and whether with a jump, and which segments drift."""

    starts: tuple[int, ...] = ()
    jumps: tuple[bool, ...] = ()
    drifts: tuple[bool, ...] | None = None  # None: each that spans a year

    def terms(self) -> list[str]:
        """Its coefficients as `Pairs` names them, apart from the slope."""
        names = [
            f"rate {n}" if n else "drift" for n, drifts in enumerate(self.drifts or ()) if drifts
        ]
        return names + [f"jump {n}" for n, jumps in enumerate(self.jumps, 1) if jumps]


class Series:
    """A float's pairs without lone outliers, linearised round one fit of the `shared` terms."""

    def __init__(self, pairs: Pairs, among: Mask, shared: Sequence[str]) -> None:
        names, near = ["slope", *shared], among.copy()
        limits = {"carry_over": (-0.2, 0.6), "incline_t": (-1e-9, 1e-9)}
        bounds = np.transpose([limits.get(name, (-np.inf, np.inf)) for name in names])
        first = solve(pairs, among, names, bounds=bounds)
        near[among] = near_neighbours(first.fun)
        self._index = np.flatnonzero(near)  # of each of its points among the pairs
        self._years = (pairs.juld[near] - pairs.launch_juld) / DAYS_PER_YEAR
        self._place, self._count = pairs.place[near], int(near.sum())
        self._residuals = first.fun[near[among]]
        jacobian = first.jac[near[among]]
        self._shared = jacobian / np.maximum(np.abs(jacobian).max(axis=0), 1e-12)

    def search(self) -> Segmentation:
        """The breaks that improve the fit decisively, if there are any."""
        best = Segmentation()
        score = self._scores([best])[0]
        while len(best.starts) < _MOST_BREAKS and (found := self._with_one_more(best)):
            for moved in (
                [start for start in found[1].starts if start in best.starts] if best.starts else ()
            ):
                found = self._with_one_more(_without(found[1], moved)) or found
            if found[0] > score - DECISIVE_AICC + EQUAL_AICC:
                break
            score, best = found
        return self._pruned(best.starts)._replace(
            starts=tuple(self._index[list(best.starts)].tolist())
        )

    def layout_at(self, starts: Sequence[int]) -> Segmentation:
        """The terms for segments that start at these pairs."""
        own = tuple(np.searchsorted(self._index, starts).tolist())
        return self._pruned(own)._replace(starts=tuple(starts))

    def _with_one_more(self, layout: Segmentation) -> tuple[float, Segmentation] | None:
        edges, trials = (0, *layout.starts, self._count), []
        for at, (first, end) in enumerate(itertools.pairwise(edges)):
            for start, jump in itertools.product(
                range(first + FEWEST_IN_SEGMENT, end - FEWEST_IN_SEGMENT + 1), (False, True)
            ):
                starts = (*layout.starts[:at], start, *layout.starts[at:])
                trials.append(Segmentation(starts, (*layout.jumps[:at], jump, *layout.jumps[at:])))
        if not trials:
            return None
        batches = (trials[at : at + _AT_ONCE] for at in range(0, len(trials), _AT_ONCE))
        scores = np.concatenate([self._scores(batch) for batch in batches])
        return float(scores.min()), trials[int(scores.argmin())]

    def _pruned(self, starts: tuple[int, ...]) -> Segmentation:
        """From every term that the segments can carry, drop those that do not earn their place."""
        best = Segmentation(starts, (True,) * len(starts), self._spans_a_year(starts))
        while True:
            fewer = [best._replace(jumps=off) for off in _one_off(best.jumps)]
            fewer += [best._replace(drifts=off) for off in _one_off(best.drifts or ())]
            options = [best, *fewer]
            scores = self._scores(options) + [EQUAL_AICC * sum(o.drifts or ()) for o in options]
            if not (at := int(scores.argmin())):
                return best
            best = options[at]

    def _spans_a_year(self, starts: tuple[int, ...]) -> tuple[bool, ...]:
        ends = itertools.pairwise((0, *starts, self._count))
        return tuple(
            end > first and bool(self._years[end - 1] - self._years[first] >= 1)
            for first, end in ends
        )

    def _columns(self, layout: Segmentation) -> Floats:
        """What each of its terms does to the gain, with zeros for those that it lacks."""
        drifts = layout.drifts or self._spans_a_year(layout.starts)
        knots = self._years[np.minimum([0, *layout.starts, self._count], self._count - 1)]
        ramps = [
            (np.clip(self._years, a, b) - a) * on
            for a, b, on in zip(knots, knots[1:], drifts, strict=False)
        ]
        steps = [
            (np.arange(self._count) >= start) * on
            for start, on in zip(layout.starts, layout.jumps, strict=True)
        ]
        return np.column_stack(ramps + steps)

    def _scores(self, layouts: list[Segmentation]) -> Floats:
        """AICc, each at the correlation that suits it best, with a jump held to a decisive gain."""
        own = (
            np.stack([self._columns(layout) for layout in layouts], axis=1)
            * self._shared[:, :1, np.newaxis]
        )
        common = np.column_stack([self._shared, self._residuals])[:, np.newaxis]
        columns = np.concatenate([own, np.repeat(common, len(layouts), axis=1)], axis=2)
        sizes = own.any(axis=0).sum(axis=1) + self._shared.shape[1]
        deviances = []
        for correlation in _CORRELATIONS:
            new = whitened(columns, self._place, correlation).transpose(1, 0, 2)
            products = new.transpose(0, 2, 1) @ new
            design, cross = products[:, :-1, :-1], products[:, :-1, -1:]
            solved = np.linalg.solve(design + 1e-9 * np.eye(design.shape[1]), cross)
            squares = np.maximum(
                products[:, -1, -1] - (solved * cross).sum(axis=(1, 2)),
                self._count * LEAST_SCATTER**2,
            )
            deviances.append(
                self._count * np.log(squares / self._count) + log_volume(self._place, correlation)
            )
        penalties = [
            aicc(self._count, self._count, int(size) + len(layout.starts))
            + DECISIVE_AICC * sum(layout.jumps)
            for size, layout in zip(sizes, layouts, strict=True)
        ]
        return np.asarray(np.min(deviances, axis=0) + penalties)


def _without(layout: Segmentation, start: int) -> Segmentation:
    kept = [at for at, other in enumerate(layout.starts) if other != start]
    return Segmentation(
        tuple(layout.starts[at] for at in kept), tuple(layout.jumps[at] for at in kept)
    )


def _one_off(switches: tuple[bool, ...]) -> list[tuple[bool, ...]]:
    return [(*switches[:at], False, *switches[at + 1 :]) for at, on in enumerate(switches) if on]
