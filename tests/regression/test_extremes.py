"""Fits that are applied far from where most of their points lie: cold water and low oxygen."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from argo_o2.errors import FitError
from argo_o2.regression.determination import Life, cold_uncertainty
from argo_o2.regression.model_choice import fit_pairs
from argo_o2.regression.pairs import Pairs


def pairs_of(measured, reference, juld, temp):
    place = np.arange(len(measured), dtype=float)
    return Pairs(list(map(str, place)), measured, reference, juld, temp, 25000.0, 0 * place, place)


@pytest.mark.parametrize(("coldest", "recommended"), [(2, 0), (20, 2)])
def test_incline_t_is_judged_by_the_gain_in_the_coldest_water(coldest, recommended):
    temp = np.linspace(22, 30, 9)  # too few points for a correlation
    gain = 1 + 0.002 * temp + 0.0015 * np.array([1, -1, 0.5, -1.5, 0, 1.5, -0.5, -1, 1])
    pairs = pairs_of(205 / gain, np.full(9, 205.0), 25000 + np.arange(9.0), temp)
    life = Life(coldest, True, True)
    fits = fit_pairs(pairs, ["incline_t"], life=life)
    assert fits.recommended.number == recommended
    # The textbook's interval for a point on a straight line.
    line = stats.linregress(temp, gain)
    error = line.stderr * np.sqrt(temp.var() + (coldest - temp.mean()) ** 2)
    right = 100 * stats.t.ppf(0.975, 7) * error / (line.intercept + line.slope * coldest)
    assert cold_uncertainty(pairs, fits.kept, fits.candidates[1], life) == approx(right, rel=0.02)


@pytest.mark.parametrize("lowest", [4.0, 6.0])
def test_a_minimum_zone_asks_for_an_offset_and_then_keeps_the_surface(lowest):
    measured = np.r_[190, 188, lowest + np.arange(12.0) / 2, 40, 70]
    errors = np.r_[1.5, 1.2, 0.04 * (-1) ** np.arange(14)]
    pairs = pairs_of(measured, 1.08 * (measured - 3) + errors, np.full(16, 25001.0), np.full(16, 9))
    with pytest.raises(FitError, match="--with-offset"):
        fit_pairs(pairs, [])
    fits = fit_pairs(pairs, ["offset"])
    assert fits.kept.all()
    assert fits.recommended.values == approx({"slope": 1.08, "offset": -3}, rel=0.03)
