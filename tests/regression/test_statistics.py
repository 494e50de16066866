"""Errors that last, and segments, on series whose truth is known."""

import numpy as np
import pytest
from pytest import approx

from argo_o2.errors import FitError
from argo_o2.regression.correlation import log_volume, whitened
from argo_o2.regression.model_choice import fit_pairs
from argo_o2.regression.pairs import Pairs

TERMS, TRIALS, BREAK = ["carry_over", "incline_t", "drift"], 200, 55


def series(seed, correlation=0.0, drift=0.0, turn=0.0, jump=0.0, noise=1.0):
    """110 cycles of ten days. At cycle 55 the drift may turn (% a year) and the gain jump (%)."""
    rng, cycles = np.random.default_rng(seed), np.arange(1.0, 111)
    years, later = cycles * 10 / 365, cycles >= BREAK
    gain = 1.06 * (1 + (drift * years + later * (turn * (years - years[BREAK - 1]) + jump)) / 100)
    errors = rng.normal(0, noise, len(cycles))
    for at in range(1, len(cycles)):
        errors[at] = correlation * errors[at - 1] + np.sqrt(1 - correlation**2) * errors[at]
    air = 208 + rng.normal(0, 1.5, len(cycles))
    water = air + rng.normal(0, 3, len(cycles))
    measured, temp = (air + 0.2 * (water - air)) / gain + errors, 15 + 5 * np.sin(2 * np.pi * years)
    return Pairs(
        list(map(str, cycles)),
        measured,
        air,
        25000 + 10 * cycles,
        temp,
        25000,
        0 * air,
        cycles,
        water / gain,
    )


def covered(fit, name, truth):
    return abs(fit.values[name] - truth) <= fit.reach * fit.standard_errors[name]


def test_whitening_is_the_inverse_of_the_correlation_matrix_also_across_gaps():
    place, values = np.array([1.0, 2, 5, 6, 8]), np.array([0.3, -1, 2, 0.5, 0.1])
    matrix, new = 0.6 ** np.abs(place[:, None] - place), whitened(values, place, 0.6)
    assert new @ new == approx(values @ np.linalg.solve(matrix, values))
    assert log_volume(place, 0.6) == approx(np.linalg.slogdet(matrix)[1])


def test_errors_that_last_double_the_standard_error():
    independent, lasting = (fit_pairs(series(3, correlation), TERMS) for correlation in (0, 0.6))
    assert (independent.correlation, lasting.correlation) == approx((0, 0.6), abs=0.15)
    ratio = (
        lasting.candidates[-1].standard_errors["drift"]
        / independent.candidates[-1].standard_errors["drift"]
    )
    assert ratio == approx(np.sqrt(1.6 / 0.4), rel=0.25)


@pytest.mark.parametrize("breaks", ["auto", [BREAK]])
def test_segments_meet_unless_the_gain_jumps(breaks):
    turned, jumped = (
        fit_pairs(series(0, drift=0.5, noise=0.05, **change), TERMS, breaks)
        for change in ({"turn": 2}, {"jump": 3})
    )
    first, second = turned.pairs.equations(turned.recommended.values)
    assert (first.drift, second.slope * second.drift) == approx((0.5, 1.06 * 2.5), abs=0.05)
    meeting = turned.pairs.juld[turned.pairs.starts[0]]
    assert first.gain(meeting, 15) == approx(second.gain(meeting, 15), abs=1e-12)
    first, second = jumped.pairs.equations(jumped.recommended.values)
    assert (jumped.pairs.starts, second.slope / first.slope) == (
        (BREAK - 1,),
        approx(1.03, abs=0.001),
    )


def test_a_short_segment_has_no_drift_and_a_shorter_one_is_refused():
    assert "rate 1" not in fit_pairs(series(0, drift=2, noise=0.05), TERMS, [90]).recommended.values
    with pytest.raises(FitError, match="from cycle 102 has 9"):
        fit_pairs(series(0), TERMS, [102])


def test_segments_that_lose_a_drift_say_so():
    fit = fit_pairs(series(0, drift=1, noise=0.3), TERMS, [28, 55, 83])
    assert [text.split(":")[0] for text in fit.withheld] == [
        f"DRIFT from cycle {cycle}" for cycle in (1, 28, 55, 83)
    ]
    assert "fits better than these segments" in fit.messages[-1].text
    assert "may hide a drift" in fit_pairs(series(0), TERMS, [28, 55, 83]).messages[-1].text
    assert fit_pairs(series(0, turn=2), TERMS, [BREAK]).messages == []


def test_without_breaks_a_fit_says_that_segments_would_be_better():
    assert any("--breaks 55" in m.text for m in fit_pairs(series(0, jump=3), TERMS).messages)


@pytest.mark.slow
@pytest.mark.parametrize("correlation", [0, 0.6])
def test_trials_without_a_drift_or_a_break(correlation):
    fits = [fit_pairs(series(seed, correlation), TERMS) for seed in range(TRIALS)]
    drifts = np.mean(["drift" in fit.recommended.values for fit in fits])
    breaks = np.mean([any("segments" in one.text for one in fit.messages) for fit in fits])
    truth = {"slope": 1.06, "drift": 0, "incline_t": 0, "carry_over": 0.2}
    shares = {
        n: np.mean([covered(f.candidates[-1], n, true) for f in fits]) for n, true in truth.items()
    }
    shares["recommended slope"] = np.mean([covered(fit.recommended, "slope", 1.06) for fit in fits])
    print(f"correlation {correlation}: drifts {drifts}, breaks {breaks}, covered {shares}")
    assert drifts < 0.12 and breaks < 0.1 and min(shares.values()) >= 0.88


@pytest.mark.slow
@pytest.mark.parametrize("correlation", [0, 0.6])
def test_trials_with_a_drift(correlation):
    fits = (fit_pairs(series(seed, correlation, drift=1), TERMS) for seed in range(TRIALS))
    found = np.mean(["drift" in fit.recommended.values for fit in fits])
    print(f"correlation {correlation}: the drift is found in {found}")
    assert found > 0.8


@pytest.mark.slow
@pytest.mark.parametrize(("change", "cycles"), [({"turn": 2}, 10), ({"jump": 3}, 2)])
def test_trials_with_a_break(change, cycles):
    starts = (
        fit_pairs(series(seed, **change), TERMS, "auto").pairs.starts for seed in range(TRIALS)
    )
    found = np.mean([len(one) == 1 and abs(one[0] + 1 - BREAK) <= cycles for one in starts])
    print(f"{change}: placed within {cycles} cycles in {found}")
    assert found > 0.85
