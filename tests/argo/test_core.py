"""What is taken from core files and stations, seen in the error that 10 mbar makes."""

import numpy as np
import pytest
from pytest import approx

import ocean
from support import adjusted, core_of, make_station, put, read


def per_mbar(path):
    return read(adjusted(path, force=True), "DOXY_ADJUSTED_ERROR", 0) / 10


def water_of(path):
    return {name: read(core_of(path), name, 0).astype(float) for name in ("TEMP", "PSAL", "PRES")}


@pytest.mark.parametrize("mode", "RAD")
@pytest.mark.parametrize(("name", "shift"), [("TEMP", 1), ("PSAL", 0.5), ("PRES", 20)])
def test_adjusted_core_values_count_in_modes_a_and_d(mode, name, shift):
    water = water_of(path := make_station())
    put(core_of(path), "DATA_MODE", 0, mode)
    put(core_of(path), f"{name}_ADJUSTED", 0, water[name] + shift)
    water[name] += shift * (mode != "R")
    place = read(path, "LONGITUDE", 0), read(path, "LATITUDE", 0)
    assert per_mbar(path) == approx(ocean.doxy_per_mbar(*water.values(), *place), rel=1e-6)


def test_a_position_flagged_4_is_not_used():
    path = make_station()
    put(path, "LATITUDE", 0, 99999)
    nowhere = per_mbar(path)
    put(path, "LATITUDE", 0, 45)
    put(path, "LONGITUDE", 0, -170)  # where absolute salinity is far from reference salinity
    assert not np.array_equal(per_mbar(path), nowhere)
    put(path, "POSITION_QC", 0, "4")
    assert np.array_equal(per_mbar(path), nowhere)
