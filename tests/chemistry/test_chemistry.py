"""Figures are from the published tables, or from a separate implementation of the sources."""

import gsw
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import argo_o2 as o2
import ocean
from argo_o2.chemistry.seawater import potential_temperature_eos80
from argo_o2.chemistry.units import unit_named

UNITS = ("mL/L", "mg/L", "umol/L", "umol/kg", "mbar", "%")


@pytest.mark.parametrize(
    ("formula", "sea", "fresh"),
    [
        ("garcia-gordon", 282.015, 284.138),
        ("benson-krause", 282.020, 284.150),
        ("combined", 281.793, 283.614),
    ],
)
def test_solubility(formula, sea, fresh):
    assert o2.solubility([10, 20], [35, 0], formula) == approx([sea, fresh], abs=5e-4)


def test_solubility_in_the_units_of_its_sources():
    assert o2.convert(o2.solubility(10, 35), "umol/L", "mL/L") == approx(6.315, abs=5e-4)
    assert o2.convert(o2.solubility(20, 0, "benson-krause"), "uM", "mg/L") == approx(
        9.092, abs=5e-4
    )


@pytest.mark.parametrize(
    ("formula", "temp", "factor"),
    [
        ("garcia-gordon", 10, 0.799465),
        ("benson-krause", 10, 0.799460),
        ("combined", 10, 0.800003),
        ("hoboware", 10, 0.799436),
        ("garcia-gordon", 30, 0.824953),  # the misprinted sign of B3 gives 0.824082
    ],
)
def test_salinity_factor(formula, temp, factor):
    assert o2.salinity_factor(temp, 35, formula) == approx(factor, abs=5e-7)


def test_vapour_pressure_and_barometric_factor():
    assert o2.vapour_pressure(10, 35) == approx(12.0347, abs=5e-5)
    assert o2.vapour_pressure(10, 35, "benson-krause") == approx(12.0334, abs=5e-5)
    assert o2.barometric_factor(10, 35, 0.9 * 1013.25, "benson-krause") == approx(
        0.898874, abs=5e-7
    )


@pytest.mark.parametrize(
    ("temp", "psal", "pres", "factor"),
    [(10, 35, 0, 1.309461), (2, 34.7, 2000, 1.191629), (28, 36, 5, 0.956091)],
)
def test_umol_per_kg_per_mbar(temp, psal, pres, factor):
    got = o2.convert(1, "mbar", "umol/kg", temp=temp, psal=psal, pres=pres, lon=-30, lat=20)
    assert got == approx(factor, abs=5e-7)


def test_solubility_agrees_with_gsw_over_the_ocean():
    temp, psal = np.meshgrid(np.linspace(-1.9, 35, 40), np.linspace(0, 41, 42))
    ours = o2.convert(100, "%", "umol/kg", temp=temp, psal=psal)
    assert np.abs(ours / gsw.O2sol_SP_pt(psal, temp) - 1).max() < 5e-4


def test_eos80_check_values_of_unesco_44():
    assert potential_temperature_eos80(*np.array([40.0, 40, 10000])) == approx(36.89073, abs=2e-5)
    assert o2.water_density([5, 5, 25], [0, 35, 35]) == approx(
        [0.99996675, 1.02767547, 1.02334306], abs=1e-8
    )


def test_the_two_densities_agree_at_depth():
    eos80 = o2.potential_density(2, 34.7, 4000, density="eos-80")
    assert eos80 == approx(gsw.pot_rho_t_exact(gsw.SR_from_SP(34.7), 2, 4000, 0) / 1000, abs=1e-5)


def test_saturation_is_relative_to_the_air_pressure():
    ppox = 0.20946 * (980 - 12.0347)
    assert o2.convert(ppox, "mbar", "%", temp=10, psal=35, air_pressure=980) == approx(
        100, abs=1e-4
    )


def test_tengberg_saturation_comes_out_in_percent():
    got = o2.convert(300, "uM", "%", temp=10, psal=35, preset_salinity=0, formula="combined")
    assert got == approx(100 * 300 * 0.800003 / 281.793, rel=5e-6)


@pytest.mark.parametrize(("term", "assumed"), [("preset", 20), ("zero", 0), ("none", 35)])
def test_salinity_correction_with_each_vapour_term(term, assumed):
    ts = np.log(288.15 / 283.15)
    b = -6.24523e-3 - 7.37614e-3 * ts - 1.0341e-2 * ts**2 - 8.17083e-3 * ts**3
    right = 300 * np.exp(15 * b - 4.88682e-7 * (35**2 - 20**2))
    right *= ocean.air_ppox(10, assumed) / ocean.air_ppox(10, 35)
    got = o2.convert(300, "uM", "uM", temp=10, psal=35, preset_salinity=20, vapour_term=term)
    assert got == approx(right, rel=1e-12)


def test_uncorrected_data_give_partial_pressure_without_a_salinity():
    got = o2.convert(284.138, "umol/L", "mbar", temp=20, pres=1000, preset_salinity=0)
    assert got == approx(ocean.air_ppox(20, 0) * np.exp(317 / (8.314 * 293.15)), rel=2e-6)


def test_a_preset_salinity_that_is_the_true_one_changes_nothing():
    got = o2.convert(282.015, "umol/L", "mbar", temp=10, preset_salinity=35)
    assert got == approx(0.20946 * (1013.25 - 12.0347), rel=2e-6)


@pytest.mark.filterwarnings("ignore:oxygen")
@given(
    st.floats(-5, 600),
    st.permutations(UNITS),
    st.fixed_dictionaries(
        {
            "temp": st.floats(0, 40),
            "psal": st.floats(0, 40),
            "pres": st.floats(0, 6000),
            "air_pressure": st.floats(900, 1080),
            "formula": st.sampled_from(["garcia-gordon", "combined", "benson-krause", "hoboware"]),
            "density": st.sampled_from(["teos-10", "eos-80"]),
        }
    ),
)
def test_round_trips_between_all_units(value, units, water):
    direct = o2.convert(value, units[0], units[1], **water)
    assert o2.convert(direct, units[1], units[0], **water) == approx(value, rel=1e-12, abs=1e-12)
    for source, target in zip(units[1:], [*units[2:], units[0]], strict=True):
        direct = o2.convert(direct, source, target, **water)
    assert direct == approx(value, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("mL/L", ["ml/l", "mL L-1", "ml_l"]),
        ("mg/L", ["MG/L", "mg l^-1"]),
        ("umol/L", ["µM", "μmol/l", "micromole/liter", "mmol/m3", "mmol m-3"]),
        ("umol/kg", ["µmol kg⁻¹", "micromole/kg", "umol per kg"]),
        ("mbar", ["hPa", "millibar"]),
        ("%", ["percent", "%sat", "% saturation", "sat"]),
    ],
)
def test_usual_spellings(unit, spellings):
    assert {unit_named(spelling) for spelling in spellings} == {unit}


@pytest.mark.parametrize("text", ["mmol/L", "mg/kg", "bar", "kPa", "mM", "ml/kg", ""])
def test_other_units_are_refused(text):
    with pytest.raises(ValueError, match="unknown unit"):
        unit_named(text)


def test_a_missing_input_is_named():
    with pytest.raises(ValueError, match="needs psal"):
        o2.convert(200, "umol/kg", "mbar", temp=10)


@pytest.mark.parametrize(
    "water",
    [
        {"temp": 45},
        {"psal": 50},
        {"air_pressure": 101325},
        {"temp": -1, "formula": "benson-krause"},
    ],
)
def test_inputs_outside_a_formula_warn(water):
    with pytest.warns(o2.RangeWarning):
        o2.convert(200, "umol/L", "%", **({"temp": 10, "psal": 35} | water))


def test_masked_values_stay_missing():
    got = o2.convert(np.ma.masked_equal([1, 99999], 99999), "mL/L", "umol/L")
    assert got == approx([44.6596, np.nan], nan_ok=True)
