"""One profile's values, errors and flags, on levels small enough to work out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from argo_o2.adjustment.ctd import Water
from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.flags import Cause, grade, label
from argo_o2.adjustment.lag import Lag
from argo_o2.adjustment.profile import FlagPolicy, Profile, adjust_profile
from argo_o2.adjustment.uncertainty import Uncertainty

DAY = 25000.0  # 2018-06-13


def flags(text):
    return np.array(list(text.encode()), np.uint8)


def adjust(raw, parameter="PPOX_DOXY", equation=None, error=None, expert=None):
    """Levels 9 dbar apart, in water of 10 °C and salinity 35."""
    count = len(raw)
    pres, same = 9.0 * np.arange(count), np.ones(count)
    profile = Profile(
        parameter, 0, np.arange(count), np.array(raw, float), flags("3" * count), pres, DAY, 0, 0
    )
    profile = replace(profile, expert_flags=expert and flags(expert))
    water = replace(Water.unknown(pres), temp=10 * same, psal=35 * same)
    return adjust_profile(
        profile, water, equation or Equation(1.0), error or Uncertainty(), FlagPolicy()
    )


def test_each_parameter_has_its_own_range_with_both_ends_in_it():
    assert adjust([-5.1, -5, 5000, 5000.1]).flags.tobytes() == b"4114"
    assert adjust([-5.1, -4.9, 599.9, 600.1], "DOXY").flags.tobytes() == b"4114"


def test_an_error_may_be_small_or_zero_but_must_fit_in_the_file():
    result = adjust([0, 10], error=Uncertainty(3, percent=True))
    assert (result.flags.tobytes(), result.errors) == (b"11", approx([0, 0.3]))
    assert adjust([200], error=Uncertainty(1e39)).flags.tobytes() == b"4"


@pytest.mark.parametrize("lag", [None, Lag(50)])
def test_the_error_grows_after_its_date(lag):
    error = Uncertainty(2, growth=1.5, since_juld=DAY - 730)
    assert adjust([200] * 3, equation=Equation(1.1, lag=lag), error=error).errors == approx(5)
    assert error.text() == "PPOX_ERROR of 2 mbar plus 1.5 mbar/year after 20160613000000"
    assert Uncertainty(3, percent=True).text() == "error 3% of the value"


def test_only_flags_2_to_4_of_an_earlier_adjustment_are_kept():
    result = adjust([200] * 7, expert="0123489")
    assert result.flags.tobytes() == b"1123411"
    assert set(result.causes[2:5]) == {Cause.EARLIER_DELAYED_MODE}


def test_only_the_level_that_the_correction_puts_out_of_range_is_bad():
    result = adjust([590, 500, 500, 500, 500], "DOXY", Equation(1.0, lag=Lag(50)))
    assert (result.flags.tobytes(), result.values[1:]) == (b"41111", approx(500, abs=0.5))


def test_a_companion_takes_flag_1_where_this_profile_has_no_level():
    assert adjust([200, 9999]).flags_at(np.array([1, 0, 7])).tobytes() == b"411"


def test_without_a_core_file_nothing_is_known_and_nothing_is_flagged():
    water = Water.unknown(np.array([5.0, 10]))
    assert (water.pres.tolist(), water.aligned) == ([5, 10], True)
    assert np.isnan([water.temp, water.psal]).all()
    masks = np.array([water.bad_pres, water.bad_temp, water.bad_psal])
    assert (masks.dtype, masks.any()) == (bool, False)


def test_a_profile_without_a_checked_level_has_no_grade():
    assert [grade(flags(text)) for text in ("09 ", "", "04")] == [" ", " ", "F"]


def test_causes_as_people_read_them():
    assert [label(key) for key in ("no_ctd", "raw_flag")] == ["no CTD", "raw flag"]
