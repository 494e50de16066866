"""Written equations: those we record, and those that others do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.lag import Lag
from argo_o2.coefficients.records import read_record

Y = "(profile_date_juld-launch_date_juld)"
BITTIG = f"PPOX_DOXY_ADJUSTED=(SLOPE*(1+DRIFT/100*{Y}/365)+INCLINE_T*TEMP)*(PPOX_DOXY+OFFSET)"
BACK = "DOXY_ADJUSTED=f(PPOX_DOXY_ADJUSTED)"
DM_FILLER = f"PPOX_ADJUSTED=OFFSET+(PPOX*SLOPE)*(1+DRIFT/100.*{Y}/365.)"
LAUNCH = "launch_date_juld=20000101000000"  # day 18262
ALL = f"OFFSET = 2, SLOPE = 1.1, DRIFT = 0.5, INCLINE_T = -0.001, {LAUNCH}"


@pytest.mark.parametrize(
    ("equation", "coefficients", "expected"),
    [  # 200 mbar at 10 °C and 1000 dbar, two years after launch
        (f"{BACK}; {BITTIG}; PPOX_DOXY=f(DOXY);", ALL, (1.1 * 1.01 - 0.01) * 202),
        (f"PPOX=f(DOXY), {BITTIG}, {BACK}".replace("*", " * ").lower(), ALL, 1.101 * 202),
        (f"PPOX_DOXY=f(DOXY) {BITTIG} {BACK}", ALL, 1.101 * 202),
        (
            f"DOXY_COR_PRES=DOXY*(1+DO_COR_PRES*PRES/1000), PPOX_DOXY=f(DOXY_COR_PRES), "
            f"{BITTIG}, {BACK}",
            f"{ALL}, DO_COR_PRES = 0.02",
            1.101 * 206,
        ),
        (
            f"PPOX_DOXY = f(DOXY); PPOX_DOXY_ADJUSTED=OFFSET+(SLOPE*(1+DRIFT/100.*{Y}/365"
            f"+DRIFT2/100.*{Y}**2/365**2)+INCLINE_T*TEMP)*PPOX_DOXY; {BACK}",
            f"DRIFT2=0.25; {ALL}",
            2 + (1.1 * 1.02 - 0.01) * 200,
        ),
        (DM_FILLER, f"OFFSET= 2 , SLOPE= 1.1 , DRIFT= 0.5 , {LAUNCH}", 2 + 1.111 * 200),
        (f"PPOX_DOXY_ADJUSTED=PPOX_DOXY*SLOPE+OFFSET, {BACK}", "SLOPE=1.1, OFFSET=2", 222),
        (
            "DOXY_ADJUSTED=DOXY*G; G = G_INIT + G_DRIFT*(JULD_PROF - JULD_INIT)/365",
            "G_INIT = 1.1; G_DRIFT = 0.01; JULD_PROF = 20000.5; JULD_INIT = 18262.0000",
            224,
        ),
        ("DOXY_ADJUSTED=DOXY*G", "G=1.1", 220),
        ("DOXY_ADJ = GAIN*DOXY", "GAIN = 1.1", 220),
        ("DOXY_ADJUSTED = C * DOXY", "C = 1.1", 220),
    ],
)
def test_every_known_form(equation, coefficients, expected):
    got = read_record(equation, coefficients).equation
    assert got.apply(*np.array([200, 18262 + 730, 10, 1000.0])) == approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("equation", "coefficients", "cause"),
    [
        (DM_FILLER, ALL, "INCLINE_T is not 0"),
        (DM_FILLER.replace("*SLOPE)", "*(SLOPE+INCLINE_T*TEMP))"), ALL, "DM_FILLER"),
        (DM_FILLER, "SLOPE=1.1, DRIFT=1, DRIFT_DAY_BEGIN=30", "DRIFT_DAY_BEGIN"),
        (BITTIG.replace("365", "365.25"), ALL, "not a known form"),
        (BITTIG.replace("/100", ""), ALL, "not a known form"),
        (BITTIG.replace("+OFFSET", "-OFFSET"), ALL, "not a known form"),
        (
            "DOXY_ADJUSTED=DOXY*SLOPE+OFFSET",
            "SLOPE=1.1, OFFSET=2",
            "not a known form",
        ),  # in µmol/kg
        ("DOXY_ADJUSTED=DOXY/G", "G=1.1", "not a known form"),
        ("DOXY_ADJUSTED=DOXY*G; DOXY_LAG=DOXY+3", "G=1.1", "not a known form"),
        ("DOXY_ADJUSTED=DOXY_ADJUSTED*G", "G=1.1", "not a known form"),
        ("DOXY_ADJUSTED=DOXY*9**9**9**9", "G=1.1", "not a known form"),
        ("DOXY_ADJUSTED=__import__('os').getpid()", "G=1.1", "not a known form"),
        ("DOXY_ADJUSTED=DOXY*G", "G=1.1, G=1.2", "twice"),
        ("DOXY_ADJUSTED=DOXY*G", "G=NaN", "not a number"),
        (BITTIG, "OFFSET=1", "SLOPE is missing"),
    ],
)
def test_anything_else_is_refused(equation, coefficients, cause):
    with pytest.raises(ValueError, match=cause):
        read_record(equation, coefficients)


def _small(limit):
    return st.just(0.0) | st.floats(1e-8, limit) | st.floats(-limit, -1e-8)


@given(
    st.builds(
        Equation,
        slope=st.floats(0.5, 2),
        drift=_small(5),
        incline_t=_small(0.01),
        offset=_small(10),
        launch_juld=st.integers(18000, 28000).map(lambda day: day + 0.25),
        drift2=_small(1),
        do_cor_pres=_small(0.05),
        offset_after_gain=st.booleans(),
        optode_pressure=st.booleans(),
        optode_temperature=st.booleans(),
        lag=st.none()
        | st.builds(Lag, st.none() | st.floats(0.01, 300), st.sampled_from([None, 0.09])),
    ),
    st.sampled_from(["DOXY", "DOXY_2"]),
)
def test_our_own_record_fits_and_reads_back_exactly(equation, parameter):
    text = equation.equation_text(parameter)
    assert len(text) <= 256
    assert read_record(text, equation.coefficient_text()).equation == equation


def test_the_second_drift_goes_with_the_square_of_the_years():
    equation = Equation(1.1, drift=0.5, drift2=0.2, launch_juld=18262)
    assert equation.gain(18262 + 3 * 365, np.zeros(1)) == approx(1.1 * (1 + 0.015 + 0.018))
    assert equation.to_dict()["launch_date"] == "20000101000000"


def test_the_recorded_texts():
    gain = f"(SLOPE*(1+DRIFT/100.*{Y}/365)+INCLINE_T*TEMP)"
    assert Equation(1).equation_text() == (
        f"{BACK}; PPOX_DOXY_ADJUSTED={gain}*(PPOX_DOXY+OFFSET); PPOX_DOXY=f(DOXY)"
    )
    assert Equation(1, optode_pressure=True).equation_text() == (
        f"{BACK}*K; PPOX_DOXY_ADJUSTED={gain}*(PPOX_DOXY+OFFSET); PPOX_DOXY=f(DOXY/K); "
        "K=1+(0.00022*TEMP+0.0419)*PRES/1000"
    )
    fullest = Equation(1, drift2=1, do_cor_pres=1, optode_temperature=True, lag=Lag(70))
    assert fullest.equation_text("PPOX_DOXY_2") == (
        "PPOX_DOXY_2_ADJUSTED=(SLOPE*(1+DRIFT/100.*Y+DRIFT2/100.*Y**2)+INCLINE_T*TEMP)"
        "*((P+TAU*dP/dt)+OFFSET); P=PPOX_DOXY_2*(1+DO_COR_PRES*PRES/1000); "
        f"Y={Y}/365; TEMP=TEMP_DOXY_2"
    )
    assert Equation(1.5, offset=1e-12).coefficient_text() == (
        "OFFSET=1e-12, SLOPE=1.500000, DRIFT=0, INCLINE_T=0"
    )
