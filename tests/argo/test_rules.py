"""The GDAC's rules on stations and parameters. The verdicts are those of its own checker."""

import numpy as np
import pytest

import argo_o2
from support import FILL, make_station, opened, put, rewrite


def verdict(path):
    (result,) = argo_o2.check(path)
    return {f.rule for f in result.errors}, {f.rule for f in result.warnings}


@pytest.mark.parametrize(
    ("name", "index", "value", "rule"),
    [
        ("FORMAT_VERSION", ..., "3.0", "format-constant"),
        ("REFERENCE_DATE_TIME", ..., "19700101000000", "format-constant"),
        *(
            ("PLATFORM_NUMBER", 1, wmo, "platform-number")
            for wmo in ("3802131", "abc", "01234", "390213")
        ),
        ("DIRECTION", 1, "X", "station-direction"),
        ("JULD", 1, 17166.9, "station-date"),
        ("JULD", 1, 26632.0, "station-date"),  # the file was created on day 26630.75
        ("JULD", 1, 999999, "station-date"),
        ("JULD_LOCATION", 1, 999999, "station-date"),
        ("JULD_QC", 1, " ", "blank-field"),
        ("POSITION_QC", 1, " ", "blank-field"),
        ("VERTICAL_SAMPLING_SCHEME", 1, "", "blank-field"),
        ("DATA_STATE_INDICATOR", 1, "", "data-state"),
        ("STATION_PARAMETERS", (1, 0), "", "unlisted-data"),
        ("PARAMETER_DATA_MODE", (1, 0), " ", "parameter-mode"),
    ],
)
def test_a_station_that_the_gdac_rejects(name, index, value, rule):
    put(path := make_station(), name, index, value)
    assert verdict(path)[0] == {rule}


def test_a_file_created_before_argo():
    put(path := make_station(), "DATE_CREATION", ..., "19961231235959")
    assert "date-order" in verdict(path)[0]


@pytest.mark.parametrize(
    "changes",
    [
        {"JULD": 26631.7},
        {"JULD": 999999, "JULD_QC": "9"},
        {"JULD": 15000, "JULD_QC": "4"},
        {"JULD_LOCATION": 999999, "LATITUDE": FILL, "LONGITUDE": FILL},
        {"PLATFORM_NUMBER": "12345", "CYCLE_NUMBER": 6, "PRES": np.nan},
        {"PRES": FILL, "DATA_STATE_INDICATOR": "", "VERTICAL_SAMPLING_SCHEME": ""},
    ],
)
def test_a_station_that_the_gdac_accepts(changes):
    path = make_station()
    for name, value in changes.items():
        put(path, name, 1, value)
    assert verdict(path) == (set(), set())


def test_a_string_dimension_of_another_length():
    with opened(path := make_station(), "a") as file:
        file.createDimension("STRING128", 100)
    assert verdict(path)[0] == {"dimension-length"}


@pytest.mark.parametrize(
    ("name", "key", "value", "right"),
    [
        ("DOXY", "valid_min", np.float32(0), (set(), {"old-attribute"})),
        ("DOXY_ADJUSTED", "valid_min", np.float32(0), (set(), {"old-attribute"})),
        ("DOXY", "valid_max", "600.0", (set(), {"old-attribute"})),
        ("DOXY", "resolution", None, (set(), set())),
        ("DOXY", "valid_min", np.float32(1), ({"attribute"}, set())),
        ("TEMP_DOXY", "valid_min", np.float32(0), ({"attribute"}, set())),
    ],
)
def test_attributes(name, key, value, right):
    with opened(path := make_station(), "a") as file:
        file[name].delncattr(key)
        file[name].setncatts({} if value is None else {key: value})
    assert verdict(path) == right


@pytest.mark.parametrize(
    ("parameter", "kind", "error", "warning"),
    [
        ("MTIME", "f8", "core-parameter", None),
        ("TEMP", "f4", "core-parameter", None),
        ("RAW_DOWNWELLING_IRRADIANCE412", "f4", "variable-definition", None),
        ("RAW_DOWNWELLING_IRRADIANCE412", "f8", None, None),
        ("LED_FLASHING_COUNT_DOXY", "f8", None, None),
        ("C1PHASE_DOXY", "f8", "variable-definition", None),
        ("BBP700_2", "f4", None, None),
        ("CHLA_MED", "f4", None, None),
        ("NB_SAMPLE_SFET", "i2", None, None),
        ("NB_SAMPLE_SFET", "f4", "variable-definition", None),
        ("NB_SAMPLE", "i2", None, "unknown-parameter"),
        ("NEW_SENSOR", "f8", None, "unknown-parameter"),
    ],
)
def test_parameters_by_name_and_type(parameter, kind, error, warning):
    path = make_station()
    rewrite(path, without=["TEMP_DOXY", "TEMP_DOXY_QC", "PROFILE_TEMP_DOXY_QC"])
    with opened(path, "a") as file:
        file.createVariable(parameter, kind, ("N_PROF", "N_LEVELS"), fill_value=9999)
        file.createVariable(f"{parameter}_QC", "S1", ("N_PROF", "N_LEVELS"), fill_value=b" ")
        file.createVariable(f"PROFILE_{parameter}_QC", "S1", ("N_PROF",), fill_value=b" ")
    for profile in (0, 1):
        put(path, "STATION_PARAMETERS", (profile, 1), parameter)
        put(path, "PARAMETER", (profile, 0, 1), parameter)
    assert verdict(path) == ({error} - {None}, {warning} - {None})


def test_the_verdicts_of_the_official_checker(cases):
    rejected = argo_o2.check(
        [cases / "verdicts/rejected", cases / "core-variable", cases / "wrong-type"]
    )
    accepted = argo_o2.check([cases / "verdicts/accepted", cases / "old-minimum"])
    assert [bool(result.errors) for result in rejected + accepted] == [True] * 20 + [False] * 5
