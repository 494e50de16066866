"""Find the simplest set of departures with which the published oxygen is reproduced.

Every combination is tried at a few levels. Only those that suit them are tried at all levels.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from argo_o2.argo.predeployment import NEEDED, Calibration, Form
from argo_o2.argo.readings import Readings
from argo_o2.chemistry.arrays import Floats
from argo_o2.verification.raw.departures import Departure, departures, misprints
from argo_o2.verification.raw.recipe import Recipe, conversion, doxy, molar, stated_recipe

TOLERANCE = 0.02  # µmol/kg, for the 99th percentile of the difference
_SURFACE_TOLERANCE, _SURFACE = 0.15, 10.0  # µmol/kg above that many dbar, where the water varies
_FEWEST_LEVELS = 12  # for naming a fault, since among so many combinations one suits a few levels
_PROBES = 12
_MOST_TRIALS = 6
_FAULT = 10  # what a fault costs an explanation, where a habit costs 1
_LEAST_PHASE, _LARGEST_PHASE = 0.05, 10.0  # degrees: the sizes of a PhaseCoef0 that are believed


@dataclass(frozen=True)
class Explanation:
    """A recipe that reproduces the data, and how it departs from the meta file's."""

    recipe: Recipe
    departures: list[Departure]
    fitted: dict[str, float] = field(default_factory=dict)  # coefficients that the data gave


def percentile_99(gaps: Floats) -> float:
    """The 99th percentile of the size of some differences."""
    ordered, rank = np.sort(np.abs(gaps)), 0.99 * (len(gaps) - 1)
    below, above = ordered[int(rank)], ordered[min(int(rank) + 1, len(gaps) - 1)]
    return float(below + (above - below) * (rank % 1))


def _weights(readings: Readings) -> Floats:
    """What brings the difference that each level is allowed to TOLERANCE."""
    return np.where(readings.pres < _SURFACE, TOLERANCE / _SURFACE_TOLERANCE, 1.0)


def agrees(readings: Readings, gaps: Floats) -> bool:
    """Whether some differences are too small to speak of."""
    return percentile_99(gaps * _weights(readings)) < TOLERANCE


def too_few(readings: Readings) -> bool:
    """Whether the levels below the surface are too few to tell one fault from another."""
    return int(np.count_nonzero(readings.pres >= _SURFACE)) < _FEWEST_LEVELS


class _Combinations:
    """One recipe for all combinations of some departures, with an axis for each of their groups."""

    def __init__(self, stated: Recipe, groups: list[list[Departure]]) -> None:
        self._groups = [group for group in groups if group]
        self.shape = tuple(len(group) + 1 for group in self._groups)
        self.recipe, costs = dict(stated), np.zeros((*self.shape, 1))
        for axis, group in enumerate(self._groups):
            picked = np.arange(len(group) + 1).reshape(-1, *[1] * (len(self.shape) - axis))
            for at, departure in enumerate(group, 1):
                costs += (picked == at) * (1 if departure.habit else _FAULT)
                for name, value in departure.changes.items():
                    self.recipe[name] = np.where(picked == at, value, self.recipe[name])
        self._costs = costs.ravel()

    def suiting(self, gaps: Floats) -> Iterator[list[Departure]]:
        """The combinations that leave no gap at the probes, or just one, from the simplest on."""
        gaps = np.abs(gaps).reshape(len(self._costs), -1)
        misses = gaps.shape[1] - np.count_nonzero(gaps < TOLERANCE, axis=1)
        near = np.flatnonzero(misses <= 1)
        sizes = gaps[near].sum(axis=1)
        best = near[np.lexsort((sizes, self._costs[near], misses[near]))][:_MOST_TRIALS]
        for index in sorted(best, key=lambda index: self._costs[index]):
            picks = zip(self._groups, np.unravel_index(index, self.shape), strict=True)
            yield [group[at - 1] for group, at in picks if at]


class Explainer:
    """Explains the differences of the files that share a calibration."""

    def __init__(self, calibration: Calibration) -> None:
        self.form, self.stated = calibration.form, stated_recipe(calibration)
        self.misprints, self._groups = misprints(calibration), departures(calibration)
        # The coefficients that the meta file leaves open, and how far each may move.
        self._open: dict[str, float] = {}
        if calibration.rounding:
            self._open = dict.fromkeys(NEEDED[self.form], calibration.rounding)
        elif self.form is not Form.SBE63 and "PhaseCoef0" not in calibration.stated:
            self._open = {"PhaseCoef0": _LARGEST_PHASE}
        self._last_digits = calibration.last_digits
        self._open = self._open or self._last_digits

    @functools.cached_property
    def _habits(self) -> _Combinations:
        return _Combinations(self.stated, [[d for d in g if d.habit] for g in self._groups])

    @functools.cached_property
    def _everything(self) -> _Combinations:
        return _Combinations(self.stated, self._groups)

    def gaps(self, recipe: Recipe, readings: Readings) -> Floats:
        """The published values less the recomputed ones."""
        return readings.doxy - doxy(self.form, recipe, readings)

    def reproduces(self, recipe: Recipe, readings: Readings) -> bool:
        """Whether a recipe gives the published values."""
        return agrees(readings, self.gaps(recipe, readings))

    def explain(self, readings: Readings, gaps: Floats) -> Explanation | None:
        """What accounts for the `gaps` that the meta file's own recipe leaves, if anything."""
        if agrees(readings, gaps):
            return Explanation(self.stated, [])
        if self._last_digits:
            own, _ = self._fit(self.stated, readings, self._last_digits)
            if self.reproduces(self.stated | own, readings):
                return Explanation(self.stated | own, [], own)
        probes = readings.at(_probe_levels(gaps * _weights(readings)))
        few = too_few(readings)
        combinations = self._habits if few else self._everything
        factor, offset = conversion(self.form, combinations.recipe, probes)
        rest, factor = (probes.doxy - offset) * _weights(probes), factor * _weights(probes)
        factor = np.broadcast_to(factor, (*combinations.shape, len(probes.doxy)))
        left = rest - molar(self.form, combinations.recipe, probes) * factor
        for chosen in combinations.suiting(left):
            recipe = self._with(chosen)
            guesses = sum(not d.habit and not d.mends_misprint for d in chosen)
            if guesses > 1 and _is_a_gain(readings, gaps):
                continue
            if self.reproduces(recipe, readings):
                return Explanation(recipe, chosen)
        if few or not self._open or ("PhaseCoef0" in self._open and _is_a_gain(readings, gaps)):
            return None
        # A first fit comes near enough for each combination's own to be a linear step from it.
        fitted, slopes = self._fit(self.stated, probes, self._open)
        left = rest - molar(self.form, combinations.recipe | fitted, probes) * factor
        unfitted = np.eye(len(slopes)) - slopes @ _inverse(slopes)
        for chosen in combinations.suiting(left.reshape(-1, len(slopes)) @ unfitted):
            recipe = self._with(chosen)
            own, _ = self._fit(recipe, readings, self._open, fitted)
            if "PhaseCoef0" in own and abs(own["PhaseCoef0"]) < _LEAST_PHASE:
                continue
            if self.reproduces(recipe | own, readings):
                return Explanation(recipe | own, chosen, own)
        return None

    def _with(self, chosen: list[Departure]) -> Recipe:
        recipe = dict(self.stated)
        for departure in chosen:
            recipe.update(departure.changes)
        return recipe

    def _fit(
        self,
        recipe: Recipe,
        readings: Readings,
        open_: dict[str, float],
        start: dict[str, float] | None = None,
    ) -> tuple[dict[str, float], Floats]:
        """The open coefficients by Gauss-Newton steps, and the slope of each level in each."""
        factor, offset = conversion(self.form, recipe, readings)
        target, factor = (readings.doxy - offset) * _weights(readings), factor * _weights(readings)
        stated = np.array([recipe[name] for name in open_])
        reach = np.array(list(open_.values()))
        moved = (np.array(list(start.values())) - stated) / reach if start else 0 * reach
        nudge = 1e-4
        nudges = nudge * np.eye(len(reach) + 1, len(reach), -1)  # the first row is not nudged
        for _ in range(6):
            values = (stated + (moved + nudges) * reach).T[..., np.newaxis]
            trial = recipe | dict(zip(open_, values, strict=True))
            results = molar(self.form, trial, readings) * factor
            results = np.where(np.isfinite(results).all(axis=0), results, target)
            slopes, gaps = (results[1:] - results[0]).T / nudge, target - results[0]
            # The odd level that nothing explains must not pull the fit.
            kept = np.abs(gaps) <= 2 * percentile_99(gaps)
            step = _inverse(slopes[kept]) @ (gaps[kept] + slopes[kept] @ moved) - moved
            moved = np.clip(moved + step, -1, 1)
            if np.abs(slopes @ step).max() < 10 * TOLERANCE:
                break
        return dict(zip(open_, (stated + moved * reach).tolist(), strict=True)), slopes


@functools.lru_cache(maxsize=4)
def explainer_for(calibration: Calibration) -> Explainer:
    """One for all files of a float."""
    return Explainer(calibration)


def _inverse(slopes: Floats) -> Floats:
    """Least squares that leave a coefficient as stated where the data cannot tell."""
    damping = TOLERANCE**2 * np.eye(slopes.shape[1])
    return np.asarray(np.linalg.solve(slopes.T @ slopes + damping, slopes.T))


def _probe_levels(gaps: Floats) -> NDArray[np.intp]:
    """Levels with every size of difference, but for the largest hundredth."""
    count = min(_PROBES, len(gaps))
    ranks = np.linspace(0, 0.99 * (len(gaps) - 1), count).astype(np.intp)
    return np.argsort(np.abs(gaps))[ranks]


def _is_a_gain(readings: Readings, gaps: Floats) -> bool:
    """Whether one factor explains the differences too, as it does any in uniform water."""
    recomputed = readings.doxy - gaps
    return agrees(readings, gaps - recomputed * (gaps @ recomputed) / (recomputed @ recomputed))
