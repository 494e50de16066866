import numpy as np
from pytest import approx

from argo_o2.adjustment.ctd import Ctd, Measured, match

NAN = np.nan


def measured(rows, *flags):
    return Measured(np.array(rows, float), np.array([list(f.encode()) for f in flags], np.uint8))


def ctd(psal_flags="111", pres_flags="111"):
    """A primary, a near-surface and a secondary profile."""
    pres = [[20, 100, 200], [12, NAN, NAN], [60, 150, 240]]
    temp = measured([[18, 10, 8], [20, NAN, NAN], [NAN, 99, NAN]], "111", "1  ", " 4 ")
    psal = measured([[36, 35, 34], [NAN] * 3, [NAN] * 3], psal_flags, "   ", "   ")
    continuous = np.array([True, True, False])
    return Ctd(
        np.array(pres, float), measured(pres, pres_flags, "1  ", "111"), temp, psal, continuous
    )


def water(core, profile, pres):
    return match(core, profile, np.arange(len(pres)), np.array(pres, float))


def test_a_level_of_its_own_is_used_with_its_flag_and_the_rest_are_interpolated():
    got = water(ctd(), 2, [60, 150, 240])
    assert got.temp.tolist() == [14, 99, 8]
    assert got.bad_temp.tolist() == [False, True, False]
    assert got.psal.tolist() == [35.5, 34.5, 34]
    assert got.aligned


def test_the_index_is_not_trusted_where_the_pressures_differ():
    got = water(ctd(), 0, [60, 100, 150])
    assert (got.temp.tolist(), got.aligned) == ([14, 10, 9], False)


def test_end_values_hold_for_10_dbar_above_and_50_below():
    got = water(ctd(), 7, [1.9, 2, 16, 250, 250.1])
    assert got.temp == approx([NAN, 20, 19, 8, NAN], nan_ok=True)


def test_flagged_values_and_pressures_are_left_out():
    assert water(ctd(psal_flags="141"), 7, [110]).psal == approx([35])
    assert water(ctd(pres_flags="141"), 7, [110]).temp == approx([13])


def test_flagged_salinity_is_the_last_resort_and_counts_as_bad():
    got = water(ctd(psal_flags="144"), 7, [60, 150])
    assert (got.psal.tolist(), got.bad_psal.tolist()) == ([36, 34.5], [False, True])


def test_a_level_or_profile_beyond_the_core_file_is_never_its_own():
    assert not water(ctd(), 3, [60, 150, 240]).aligned
    assert not water(ctd(), 0, [20, 100, 200, 200]).aligned
