"""The correction of an optode's lag, and the times that it goes by."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from argo_o2 import correct_response_time, optode_response_time
from argo_o2.adjustment.lag import Lag, parse_lag
from argo_o2.adjustment.timing import find_timing, level_times

TIMES, READINGS = np.arange(0, 101, 20.0), np.array([100.0, 100, 110, 130, 150, 160])
CORRECTED = [108.333, 120, 143.333, 171.667, 190, 193.333]


def test_the_check_values():
    assert correct_response_time(TIMES, READINGS, 50) == approx(CORRECTED, abs=5e-4)
    assert optode_response_time([0, 20, 20], [0.09, -0.09, 0.042]) == approx(
        [87.95, 59.28, 90.63], abs=5e-3
    )


@pytest.mark.parametrize(("speed", "w"), [(0, 2.1), (0.5475, 0.6), (1, 0.2), (3, 0.2)])
def test_the_boundary_layer_thins_with_speed(speed, w):
    assert optode_response_time(0, speed) == approx(4.9509 + 75.3318 * w + 2.9531 * w**2)


@given(st.lists(st.floats(0.01, 2000), max_size=30), st.floats(0, 400), st.floats(0.1, 300))
def test_a_constant_profile_is_unchanged(steps, value, tau):
    values = np.full(len(steps), value)
    assert correct_response_time(np.cumsum(steps), values, tau).tolist() == values.tolist()


def test_a_profile_that_went_through_a_lag_comes_back():
    time = np.arange(0, 3000.0)
    truth = 130 + 70 * np.tanh((time - 1500) / 200)
    sensed = truth.copy()
    for at in range(1, len(time)):
        sensed[at] = truth[at] + (sensed[at - 1] - truth[at]) * np.exp(-1 / 70)
    corrected = correct_response_time(time[::20], sensed[::20], 70)
    assert np.abs(corrected - truth[::20]).max() < np.abs(sensed - truth).max() / 5


def test_missing_levels_are_left_out():
    with_gap = correct_response_time(np.insert(TIMES, 2, 30), np.insert(READINGS, 2, np.nan), 50)
    assert np.isnan(with_gap[2]) and np.delete(with_gap, 2) == approx(CORRECTED, abs=5e-4)
    assert correct_response_time([0, 20], [1, 9], 50).tolist() == [1, 9]
    assert correct_response_time([0, 20, 40], [0, 2, 4], 300) == approx([30, 32, 34])


@pytest.mark.parametrize(
    ("time", "tau"), [([0, 0, 1], 50), ([2, 1, 0], 50), ([0, 1, 2], 0), ([0, 1, 2], 300.1)]
)
def test_impossible_times_are_refused(time, tau):
    with pytest.raises(ValueError, match=r"time|tau"):
        correct_response_time(time, [1, 2, 3], tau)


def test_the_setting():
    assert [parse_lag(text) for text in (" AUTO", "300", "0.5")] == [Lag(), Lag(300), Lag(0.5)]
    for text in ("0", "300.1", "nan"):
        with pytest.raises(ValueError, match="response time"):
            parse_lag(text)


def test_times_are_interpolated_by_level_and_carried_on_at_the_ends():
    mtime = np.full(12, np.nan)
    mtime[[2, 4, 8]] = np.array([-100, -140, -260]) / 86400
    assert level_times(mtime, np.array([0, 3, 5, 11])) == approx([-60, -120, -170, -350])
    assert level_times(mtime[:5], np.array([3])) == approx([-120])
    assert level_times(mtime[:4], np.array([3])) is None


def timed(times, descending=False, pres=(60, 50, 40, 30, 20, 10), lag=None, good=None):
    """The check values, measured in this order at these pressures, but listed from the surface."""
    order, pres = np.argsort(pres), np.array(pres, float)
    times = None if times is None else np.array(times, float)[order]
    good = np.ones(6, bool) if good is None else np.array(good, bool)
    timing = find_timing(lag or Lag(50), times, pres[order], np.zeros(6), good, descending)
    return timing, timing.corrected(READINGS[order])[np.argsort(order)]


def test_levels_are_taken_in_order_of_time():
    for timing, values in (timed(TIMES), timed(TIMES, True, np.arange(6))):
        assert (timing.lag, timing.bad_times, values) == (
            Lag(50),
            False,
            approx(CORRECTED, abs=5e-4),
        )
    upside_down = find_timing(Lag(50), TIMES, 60 - TIMES / 2, TIMES, TIMES >= 0, descending=False)
    assert upside_down.corrected(READINGS) == approx(CORRECTED, abs=5e-4)


@pytest.mark.parametrize("times", [None, TIMES * 0, -TIMES, [0, 20, 20, 60, 80, 100], TIMES / 50])
def test_without_good_times_an_ascent_rises_steadily_and_a_descent_is_left(times):
    timing, values = timed(times, pres=50 - 0.09 * TIMES * 2)
    assert (timing.lag, timing.bad_times) == (Lag(50, 0.09), times is not None)
    assert values == approx(correct_response_time(2 * TIMES, READINGS, 50))
    timing, values = timed(times, True, 0.18 * TIMES)
    assert (timing.lag, timing.bad_times, values.tolist()) == (
        None,
        times is not None,
        READINGS.tolist(),
    )


def test_a_recorded_ascent_rate_overrules_the_times():
    timing, values = timed(TIMES * 9, lag=Lag(50, 0.5))
    assert (timing.bad_times, values) == (False, approx(CORRECTED, abs=5e-4))


def test_too_few_levels_or_seconds_are_not_corrected():
    assert [bool(timed(TIMES, good=np.arange(6) < n)[0].lag) for n in (2, 3)] == [False, True]
    assert [bool(timed(TIMES / n, True, TIMES / 100)[0].lag) for n in (10.1, 10)] == [False, True]


def test_auto_goes_by_the_speed_over_the_same_window():
    assert timed(TIMES, pres=50 - 0.09 * TIMES, lag=Lag())[0].tau == approx(87.95, abs=5e-3)


def test_a_comment_names_the_correction_or_its_obstacle():
    assert Lag().comment().startswith("response time from TEMP and speed corrected")
    few, short = timed(TIMES, good=np.arange(6) < 2)[0], timed(TIMES * 0, pres=TIMES / 200)[0]
    assert (few.obstacle, short.obstacle) == ("too few good levels", "too short a profile")
    assert short.bad_times


def test_levels_may_follow_each_other_within_a_second_but_not_at_once():
    pres = np.array([3, 2.9, 2.8, 2, 1.9, 1.8])
    assert not timed([0, 0.5, 1, 20, 20.5, 21], pres=pres)[0].bad_times
    assert timed([0, 0, 1, 20, 20.5, 21], pres=pres)[0].bad_times


def test_times_of_over_three_days_are_as_if_they_stood_still():
    assert level_times(np.array([-3.1, 0]), np.arange(2)).tolist() == [0, 0]
    assert level_times(np.array([-3.0, 0]), np.arange(2)).tolist() == [-259200, 0]


def test_the_first_and_last_good_levels_tell_how_a_file_is_ordered():
    pres = np.array([12, 10.5, 10.4, 10.3, 11.5, 10.5])
    timing = find_timing(Lag(50), TIMES, pres, TIMES, TIMES >= 0, descending=False)
    assert (timing.bad_times, timing.order.tolist()) == (False, [0, 1, 2, 3, 4, 5])


@pytest.mark.parametrize("pres", [[10, 10.2, 10.4, 10.5, 10.5, 10.5], [10, 8, 12, 14, 16, 18]])
def test_a_small_reversal_at_the_top_does_not_turn_a_profile_round(pres):
    timing = find_timing(Lag(50), -TIMES, np.array(pres, float), TIMES, TIMES >= 0, False)
    assert (timing.bad_times, timing.order.tolist()) == (False, [5, 4, 3, 2, 1, 0])
