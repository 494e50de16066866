"""Real series of in-air readings, against the gains that their operators fitted."""

import csv

import numpy as np
import pytest
from pytest import approx

import argo_o2
from argo_o2.regression.model_choice import fit_pairs
from argo_o2.regression.pairs import Pairs
from support import make_station

FLOATS = ["6902802", "6902806", "6903080", "6990661", "7902215"]


def fitted(cycle, days, water, air, reference):
    pairs = Pairs(list(map(str, cycle)), air, reference, days, 0 * air, 0, 0 * air, cycle, water)
    return fit_pairs(pairs, ["carry_over", "drift"])


def misses(real, wmo, length=None):
    """Our gain over the expert's, less 1, at both ends of a whole series or of each stretch."""
    experts = csv.DictReader((real / "in-air/experts.csv").read_text().splitlines())
    expert = next(row for row in experts if row["wmo"] == wmo)
    series = np.loadtxt(real / f"in-air/{wmo}.csv", delimiter=",", skiprows=1).T
    count = series.shape[1]
    for start in range(0, count - length + 1, 3) if length else [0]:
        part = series[:, start : start + (length or count)]
        values = fitted(*part).recommended.values
        years = np.array([part[1, 0] if length else 0, part[1, -1]]) / 365
        right = float(expert["slope"]) * (1 + float(expert["drift"]) / 100 * years)
        yield values["slope"] * (1 + values.get("drift", 0) / 100 * years) / right - 1


@pytest.mark.parametrize("wmo", FLOATS)
def test_the_gain_is_the_experts_at_launch_and_at_the_end(real, wmo):
    (at_ends,) = misses(real, wmo)
    assert at_ends == approx([0, 0], abs=0.005)


@pytest.mark.slow
def test_short_stretches_stay_near_the_experts_gain(real):
    found = np.array([miss.mean() for wmo in FLOATS for miss in misses(real, wmo, 18)])
    rms, far = np.sqrt(np.mean(found**2)), (abs(found) > 0.015).sum()
    print(f"{len(found)} stretches: {rms:.2%} RMS, and {far} over 1.5%")
    assert rms < 0.01 and far < 0.05 * len(found)


def test_a_float_that_is_awash_gets_its_plain_slope(cases):
    fit = argo_o2.fit_air(cases / "poor-fit/6990661", reanalysis=cases / "poor-fit/air")
    assert (fit["recommended_fit"], fit["fits"][0]["slope"]) == (0, approx(1.088, abs=0.001))
    assert "carry-over-high" in [message["code"] for message in fit["messages"]]


def test_a_real_float_keeps_the_drift_that_its_deep_water_confirms(real):
    assert (
        argo_o2.fit_air(real / "gdac/coriolis/3902131", air_pressure=1012)["recommended_fit"] == 4
    )


@pytest.mark.parametrize(("noise", "warned"), [(1, False), (12, True)])
def test_a_gain_that_no_fit_determines_is_a_warning(noise, warned):
    cycle = np.arange(1.0, 9)
    air = 200 + noise * np.array([1, -1, 0.5, -0.5, 1, -1, 0.5, -0.5])
    fits = fitted(cycle, 10 * cycle, None, air, np.full(8, 210.0))
    assert ("fit-uncertain" in [message.code for message in fits.messages]) == warned


@pytest.mark.parametrize(("error", "warned"), [("2%", True), ("3%", False), (4, True), (10, False)])
def test_adjust_warns_of_a_fit_that_is_less_certain_than_its_error(error, warned, tmp_path):
    comment = "argo-o2 fit of float in-air data (9 points, standard error 2.50%)"
    (tmp_path / "c.txt").write_text(f"SLOPE=1.05\ncomment: {comment}")
    (result,) = argo_o2.adjust(make_station(), coefficients="c.txt", error=error)
    assert ["exceeds the error" in text for text in result.warnings] == [True] * warned
