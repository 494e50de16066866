"""Other data centres' records, and other tools' tables."""

from pathlib import Path

import numpy as np
import pytest

import argo_o2
from support import FILL, adjusted, make_station, put, read

CSIRO = "PSAT=f(DOXY); PSAT_ADJUSTED=A*PSAT{}; DOXY_ADJUSTED=f(PSAT_ADJUSTED)"
LOCODOX = (
    "PPOX_DOXY = f(DOXY1); PPOX_DOXY_ADJUSTED=OFFSET+(SLOPE+INCLINE_T*TEMP)*PPOX_DOXY; "
    "DOXY_ADJUSTED=f(PPOX_DOXY_ADJUSTED)"
)


def recorded(path, equation, coefficients, slot=0):
    for profile in (0, 1):
        put(path, "SCIENTIFIC_CALIB_EQUATION", (profile, slot, 2), equation)
        put(path, "SCIENTIFIC_CALIB_COEFFICIENT", (profile, slot, 2), coefficients)
    return path


@pytest.mark.parametrize(
    ("equation", "coefficients"),
    [
        (CSIRO.format(""), "A = 1.0500; A Standard deviation = 0.0033;"),
        (CSIRO.format("+B"), "A=1.0500, B=0, A standard deviation=0.01, B standard deviation=0.2"),
        ("DOXY_ADJUSTED = DOXY*G, where G is a gain from some program", "1.0500"),
        ("DOXY_ADJUSTED=G*DOXY (the gain of 2022)", "G=1.0500"),
    ],
)
def test_a_plain_gain_is_read_and_verified(equation, coefficients):
    path = recorded(adjusted(make_station(), slope=1.05), equation, coefficients)
    assert argo_o2.read_coefficients(path)["entries"][0]["slope"] == 1.05
    assert argo_o2.check(path)[0].verified


@pytest.mark.parametrize(
    ("equation", "coefficients", "cause"),
    [
        (CSIRO.format("+B"), "A=1.05; B=2", "B is not 0"),
        (CSIRO.format("+B"), "A=1.05", "not a known form"),
        ("DOXY_ADJUSTED = DOXY*G plus an offset of 3", "1.05", "not a known form"),
        ("DOXY_ADJUSTED = DOXY*G, where G = 2*H", "1.05", "not a known form"),
        ("DOXY_ADJUSTED = DOXY+OFFSET", "1.05", "NAME=number"),
        (LOCODOX, "SLOPE=1.05", "not a known form"),
    ],
)
def test_what_only_looks_like_a_plain_gain_is_refused(equation, coefficients, cause):
    with pytest.raises(argo_o2.CoefficientError, match=cause):
        argo_o2.read_coefficients(recorded(adjusted(make_station()), equation, coefficients))


def test_locodox_has_its_pressure_term_in_the_slot_before():
    path = adjusted(adjusted(make_station(), slope=1.1), core_dir="in", output="again")
    recorded(path, "DOXY1=DOXY*(1+C*PRES/1000)", "C=0.0070")
    recorded(path, LOCODOX, "INCLINE_T=0, SLOPE=1.050000, OFFSET=0", slot=1)
    assert not argo_o2.check(path, core_dir="in")[0].verified
    values = read(path, "DOXY_ADJUSTED")
    there = values != FILL
    values[there] = (1.05 * read(path, "DOXY") * (1 + 0.007 * read(path, "PRES") / 1000))[there]
    put(path, "DOXY_ADJUSTED", ..., values)
    (entry,) = argo_o2.read_coefficients(path)["entries"]
    assert (entry["slope"], entry["do_cor_pres"]) == (1.05, 0.007)
    assert argo_o2.check(path, core_dir="in")[0].verified


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("filename;filename_core;offset;slope;param_error\na.nc;b.nc;3;1.05;5", "DM_FILLER list"),
        ("file,slope\nwork/BR9900001_001.nc,1.05", "column file: .* is not a WMO number"),
        ("wmo,param,slope\n9900001,NITRATE,1.05", "'param' would be ignored"),
    ],
)
def test_another_tools_table_is_never_half_read(table, cause):
    Path("list.txt").write_text(table)
    with pytest.raises(argo_o2.CoefficientError, match=cause):
        argo_o2.read_coefficients("list.txt")


@pytest.mark.parametrize(
    ("case", "slope", "pressure_term"),
    [("psat-record", 1.0362, 0), ("bare-gain", 1.1925, 0), ("locodox-pressure", 1.05, 0.007)],
)
def test_published_records(cases, case, slope, pressure_term):
    (path,) = (cases / case).glob("BD*")
    (entry,) = argo_o2.read_coefficients(path)["entries"]
    assert (entry["slope"], entry["do_cor_pres"]) == (slope, pressure_term)
    assert argo_o2.check(path)[0].values_checked > 30 and argo_o2.check(path)[0].verified


GAIN_ON_DOXY2 = ",DOXY_ADJUSTED=OFFSET+(SLOPE+INCLINE_T*TEMP)*DOXY2"
OLDER = "DOXY2=DOXY*(1+coef_press*PRES/1000)" + GAIN_ON_DOXY2
NEWER = (
    "DOXY2 = DOXY / (1 + (Pcoef2*TEMP + coef3)*PRES/1000)"
    " * (1 + (Pcoef2*TEMP + coef_pres)*PRES/1000)" + GAIN_ON_DOXY2
)


@pytest.mark.parametrize(("equation", "term"), [(OLDER, 0.003), (OLDER, 0), (NEWER, 0)])
def test_locodox_pythons_pressure_coefficient_is_read_where_it_is_ours(equation, term):
    terms = f"SLOPE=1.050000, COEF_PRES ={term:.6f},OFFSET=0"
    path = recorded(adjusted(make_station()), equation, terms)
    values = 1.05 * read(path, "DOXY") * (1 + term * read(path, "PRES") / 1000)
    put(path, "DOXY_ADJUSTED", ..., np.where(read(path, "DOXY_ADJUSTED") == FILL, FILL, values))
    assert argo_o2.read_coefficients(path)["entries"][0]["do_cor_pres"] == term
    assert argo_o2.check(path, core_dir="in")[0].verified


@pytest.mark.parametrize(
    ("equation", "terms", "cause"),
    [
        (NEWER, "SLOPE=1.05, COEF_PRES=0.0348", "replaces the sensor's own"),
        (NEWER, "SLOPE=1.05", "replaces the sensor's own"),
        (NEWER.replace("coef3", "0.0419"), "SLOPE=1.05, COEF_PRES=0.0348", "not a known form"),
        (OLDER, "SLOPE=1.05, COEF_PRES=0.002, OFFSET=2", "not a known form"),  # it is in µmol/kg
    ],
)
def test_any_other_meaning_of_it_is_refused(equation, terms, cause):
    with pytest.raises(argo_o2.CoefficientError, match=cause):
        argo_o2.read_coefficients(recorded(adjusted(make_station()), equation, terms))


def test_locodox_pythons_real_records(cases):
    simple, full = (next(cases.glob(f"locodox-python/{name}/BD*")) for name in ("simple", "full"))
    (entry,) = argo_o2.read_coefficients(simple)["entries"]
    assert (entry["slope"], entry["drift"], entry["do_cor_pres"]) == (1.0594, 0.477, 0.002)
    with pytest.raises(argo_o2.CoefficientError, match="COEF_PRES of locodox_python"):
        argo_o2.read_coefficients(full)


@pytest.mark.parametrize(
    ("equation", "name", "off", "verified"),
    [
        (CSIRO.format(""), "A", 0.04, True),
        (CSIRO.format(""), "A", 0.07, False),
        ("DOXY_ADJUSTED=G*DOXY", "G", 0.04, False),
    ],
)
def test_only_a_gain_on_saturation_may_be_off_by_a_twentieth(equation, name, off, verified):
    path = recorded(adjusted(make_station()), equation, f"{name}=1.050000")
    put(path, "DOXY_ADJUSTED", (0, 7), read(path, "DOXY_ADJUSTED", (0, 7)) + off)
    assert argo_o2.check(path)[0].verified == verified
