"""Cycles and pressures as an operator names them."""

import numpy as np

from argo_o2.adjustment.selection import CycleRange, parse_cycles, parse_mark


def test_a_list_of_cycles_reads_and_prints():
    ranges = parse_cycles("1 - 40,52-52, 1d,90-")
    assert ranges == (CycleRange(1, 40), CycleRange(52, 52), CycleRange(1, 1, "D"), CycleRange(90))
    assert list(map(str, ranges)) == ["1-40", "52", "1D", "90-"]


def test_a_mark_without_pressures_covers_every_level():
    pres = np.array([-0.3, 0.5, 60, np.nan])
    assert parse_mark("5=4").covers(pres, 0).tolist() == [True] * 4
    assert parse_mark("5:0-50=4").covers(pres, 0).tolist() == [True, True, False, False]
