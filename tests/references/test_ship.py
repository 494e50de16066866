"""Each kind of ship's file gives its samples, or is refused. All the files here are synthetic."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from argo_o2.errors import ArgoO2Error, TextError, UsageError
from argo_o2.messages import warnings_in
from argo_o2.references.ship.hidden_casts import refuse_hidden_casts
from argo_o2.references.ship.reading import read_ship
from argo_o2.references.ship.samples import ShipFile
from argo_o2.references.ship.visits import find_visits

PRES, OXYGEN = [10, 200, 500, 900, 1400, 1900], [250, 210, 180, 190, 220, 240]
NOON = 23761.5  # 2015-01-21 12:00


def samples_of(lines, **options):
    Path("ship").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return read_ship(ShipFile(Path("ship"), floats=frozenset(["5904393"]), **options))


def rows(before="", after="", gain=1):
    return [f"{before}{p},{gain * o:g}{after}" for p, o in zip(PRES, OXYGEN, strict=True)]


def good(samples, visit=None):
    kept = ~samples.flagged & np.isfinite(samples.oxygen)
    own = np.arange(len(kept)) if visit is None else np.sort(visit.rows)
    return samples.oxygen[own[kept[own]]].tolist()


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Oxygen (umol/L)", "umol/L"),
        ("OXYGEN [UMOL/L]", "umol/L"),
        ("O2 [µmol kg-1]", "umol/kg"),
        ("doxy_ml_l", "mL/L"),
        ("Winkler oxygen (mg/l)", "mg/L"),
        ("CTDOXY [ML/L]", "mL/L"),
    ],
)
def test_a_unit_in_the_name_counts_and_may_not_be_contradicted(name, unit):
    for options in ({}, {"oxygen_column": name}):
        samples = samples_of([f"pres,{name}", *rows()], **options)
        assert (samples.unit, samples.is_sensor) == (unit, name.startswith("CTD"))
        with pytest.raises(UsageError, match="not mbar"):
            samples_of([f"pres,{name}", *rows()], unit="mbar", **options)


@pytest.mark.parametrize(
    ("oxygen", "flags", "bad"),
    [
        ("OXYGEN", "BTLNBR_FLAG_W", 4),  # a bottle that misfired
        ("OXYGEN", "BTLNBR_FLAG_W", 3),  # or leaked
        ("OXYGEN [UMOL/L]", "OXYGEN_FLAG_W", 3),
        ("CTDOXY (umol/kg)", "CTDOXY_FLAG_W", 1),
        ("o2_umol_kg", "o2_flag", 4),
        ("G2oxygen", "G2oxygenf", 0),
    ],
)
def test_flagged_samples_are_left_out(oxygen, flags, bad):
    lines = [
        f"pres,{oxygen},{flags}",
        *rows(after=",2"),
        f"700,99,{bad}",
        "800,NA,2",
        "850,-9999,2",
    ]
    assert good(samples_of(lines)) == OXYGEN


def test_a_misfired_bottle_does_not_spoil_the_sensor():
    assert good(samples_of(["pres,CTDOXY,BTLNBR_FLAG_W", *rows(after=",4")])) == OXYGEN


@pytest.mark.parametrize("g2", ["", "G2"])
def test_glodap_has_one_station_number_in_many_cruises(g2):
    names = "cruise station year month day hour minute latitude longitude pressure oxygen oxygenf"
    lines = [",".join(g2 + name for name in [*names.split(), "oxygenqc"])]
    lines += rows("5,81,1972,12,6,-9999,-9999,-67,-28,", ",2,0", 1.1)
    lines += rows("900.0,81.0,2015,1,21,12,0,-61,0.5,", ",2,1")
    old, new = find_visits(samples := samples_of(lines))
    assert (old.juld, old.usable, good(samples, new)) == (8375, 6, OXYGEN)
    assert new[2:7] == ("900", "81", NOON, 0.5, -61)


@pytest.mark.parametrize(
    ("names", "one", "other"),
    [
        ("Voyage", "a", "b"),
        ("Site", "a", "b"),
        ("cast", "1", "2"),
        ("x", "5904393", "4903622"),
        ("Sampling date", "2015-01-21", "1985-01-21"),
        ("lat,lon", "10,179.99", "10,-179"),
        ("station,lat,lon", "1,10,20", "1,30,20"),
    ],
)
def test_what_tells_casts_apart_is_used_under_any_name(names, one, other):
    samples = samples_of([f"{names},pres,oxygen", *rows(f"{one},"), *rows(f"{other},", gain=2)])
    found = sorted(good(samples, visit) for visit in find_visits(samples))
    assert found == [OXYGEN, [2 * value for value in OXYGEN]]


def test_a_label_may_stand_only_in_the_first_row_of_each_cast():
    casts = [
        [f"{n},{own[0]}", *(f",{row}" for row in own[1:])] for n, own in enumerate([rows()] * 3)
    ]
    samples = samples_of(["station,pres,oxygen", *casts[0], *casts[1], *casts[2]])
    assert [good(samples, visit) for visit in find_visits(samples)] == [OXYGEN] * 3


def test_rows_below_the_end_of_an_exchange_file_are_refused():
    with pytest.raises(TextError, match="line 10: a row below END_DATA"):
        samples_of(["CTDPRS,OXYGEN", *rows(), "END_DATA", "CTDPRS,OXYGEN", *rows()])


HARMLESS = {
    "analyst": "AB AB CD AB CD CD",
    "nitrite": "0.12 0.01 0.00 0.00 0.00 0.00",
    "niskin": "1 2 3 4 5 6",
    "sample": "1900001 1900002 1900003 1900004 1900005 1900006",
    "platform": "ship ship ship ship ship ship",
    "layer": "upper upper upper deep deep deep",
}
REMARKS = ["Bottles of leg 2", "# pres,oxygen,station", "# oxygen,pres", "% pressure in dbar", ""]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    titles=st.lists(st.sampled_from(REMARKS), max_size=3),
    extras=st.lists(st.sampled_from(sorted(HARMLESS)), max_size=3, unique=True),
    repeat_at=st.none() | st.integers(1, 5),
    label=st.none() | st.sampled_from(["Float_num", "boat", "grp", "comment", "leg", "sensor"]),
    values=st.sampled_from([("5904397", "4903622"), ("A", "B"), ("1", "2"), ("1.5", "2.5")]),
    interleaved=st.booleans(),
)
def test_a_cluttered_table_gives_the_clean_cast_or_names_the_fault(
    titles, extras, repeat_at, label, values, interleaved
):
    header = ",".join(["pres,oxygen", *extras, *([label] if label else [])])

    def cast(gain, value):
        return [
            ",".join([row, *(HARMLESS[name].split()[at] for name in extras), *value])
            for at, row in enumerate(rows(gain=gain))
        ]

    body = cast(1, [])
    if label:
        extras = [name for name in extras if name != "sample"]
        header = ",".join(["pres,oxygen", *extras, label])
        casts = [cast(1, values[:1]), cast(1.1, values[1:])]
        body = [
            row for part in (zip(*casts, strict=True) if interleaved else casts) for row in part
        ]
    if repeat_at:
        body.insert(repeat_at, header)
    try:
        samples = samples_of([*titles, header, *body])
        first = find_visits(samples)[0]
        refuse_hidden_casts(samples, first.rows)
    except ArgoO2Error as error:
        # Beside WMO numbers under another name, a column of platforms is not harmless.
        assert label and (label in str(error) or ("platform" in str(error) and "5904397" in values))
    else:
        assert good(samples, first) == OXYGEN
        assert first.wmo in ("", "5904397")


SEABIRD = [
    "* Sea-Bird SBE 9 Data File:",
    "* NMEA Latitude = 61 30.00 S",
    "* NMEA Longitude = 150 06.00 W",
    "* NMEA UTC (Time) = Jan 21 2015  12:00:00",
    "** Station: 018",
]


def cnv(scans):
    names = ["prDM", "t068C", "oxsolMm/Kg", "sbeox1ML/L", "sbeox0Mm/Kg", "flag"]
    lines = [f"# name {at} = {name}: text" for at, name in enumerate(names)]
    body = ["".join(f"{cell:>11}" for cell in scan) for scan in scans]
    return [*SEABIRD, *lines, "# bad_flag = -9.990e-29", "*END*", *body]


def test_a_cnv_gives_the_first_sensor_on_the_way_down():
    down = [[p, 20.0048, "-1.23456789", 5, o, 0] for p, o in zip(PRES, OXYGEN, strict=True)]
    bad = [[20, 20, 300, 5, "-9.990e-29", 0], [30, 20, 300, 5, 99, "-9.990e-29"]]
    lines = cnv([down[0], *bad, *down[1:], [500, 20, 300, 5, 170, 0]])
    (visit,) = find_visits(samples := samples_of(lines))
    assert (good(samples), samples.unit, samples.is_sensor) == (OXYGEN, "umol/kg", True)
    assert (visit[3:7], samples.temp[0]) == (("18", NOON, -150.1, -61.5), approx(20))
    assert samples_of(lines, oxygen_column="sbeox1ML/L").unit == "mL/L"
    with pytest.raises(UsageError, match="no measured oxygen"):
        samples_of(lines, oxygen_column="oxsolMm/Kg")
    with pytest.raises(TextError, match=f"line {len(lines)}"):
        samples_of([*lines[:-1], lines[-1][:30]])


@pytest.mark.parametrize("serial", ["", "     Bottle"])
def test_a_btl_gives_each_bottles_mean(serial):
    lines = [*SEABIRD[:3], f"    Bottle{serial}        Date       PrDM      C0S/mSbeox0Mm/Kg"]
    lines.append("  Position        Time")
    for at, (pres, oxygen) in enumerate(zip(PRES, OXYGEN, strict=True)):
        number = f"{at:7}{at:11}" if serial else f"{at:7}"
        lines.append(f"{number}    Jan 21 2015{pres:11}{4:11}{oxygen:11} (avg)")
        lines.append(f"              12:00:00{1:11}{1:11}{1:11} (sdev)")
        lines.append(f"                      {1:11}{1:11}{1:11} (min)")
    samples = samples_of(lines)
    assert (samples.pres.tolist(), good(samples), samples.juld[0]) == (PRES, OXYGEN, NOON - 0.5)


def test_cchdos_netcdf_with_its_padding_and_flags():
    with netCDF4.Dataset("a.nc", "w") as file:
        for name, size in (("N_PROF", 2), ("N_LEVELS", 8), ("string2", 2)):
            file.createDimension(name, size)
        file.createVariable("station", "S1", ("N_PROF", "string2"))[:] = [["7", ""], ["8", "1"]]
        for name, values in (("time", [0, 48]), ("latitude", [-60, -61]), ("longitude", [1, 2])):
            file.createVariable(name, "f8", ("N_PROF",))[:] = values
        file["time"].units = "hours since 2015-01-19T12:00:00+00:00"
        for name, values, units in (
            ("pressure", [*PRES, 1950, 1990], "dbar"),
            ("oxygen", [*OXYGEN, 1, 1], "umol/l"),
            ("oxygen_qc", [2] * 6 + [4, 2], "1"),
            ("bottle_number_qc", [2] * 7 + [4], "1"),
            ("ctd_oxygen", [5] * 8, "ml/l"),
        ):
            variable = file.createVariable(name, "f8", ("N_PROF", "N_LEVELS"), fill_value=np.nan)
            variable[0, :2], variable[1], variable.units = values[:2], values, units
        file["ctd_oxygen"].whp_name = "CTDOXY"
    short, long = find_visits(samples := read_ship(ShipFile(Path("a.nc"))))
    assert (len(short.rows), good(samples, long), samples.unit) == (2, OXYGEN, "umol/L")
    assert long[3:7] == ("81", NOON, 2, -61)
    sensor = read_ship(ShipFile(Path("a.nc"), oxygen_column="CTDOXY"))
    assert (sensor.is_sensor, sensor.unit, len(good(sensor))) == (True, "mL/L", 10)
    with netCDF4.Dataset("a.nc", "a") as file:
        file["oxygen"].delncattr("units")
        file.renameVariable("oxygen", "oxygen_umol_l")
    assert read_ship(ShipFile(Path("a.nc"))).unit == "umol/L"


@pytest.mark.parametrize(
    ("name", "visits", "first"),
    [
        ("km1312_s18_c03.cnv", 1, (2.0, 214.015, 39 + 16.23 / 60)),
        ("km1312_s51_c01.btl", 1, (15.393, 226.643, 33 + 31.02 / 60)),
        ("33RBGP604_1_bottle.nc", 17, (2.4, np.nan, 8.0733)),
    ],
)
def test_real_files(real, name, visits, first):
    samples = read_ship(ShipFile(real / "sources" / name))
    assert len(find_visits(samples)) == visits
    assert (samples.pres[0], samples.oxygen[0], samples.lat[0]) == approx(first, nan_ok=True)


def test_a_title_or_comment_between_two_casts_does_not_merge_them():
    with pytest.raises(TextError, match="line 8: a title among the rows"):
        samples_of(["flask,pres,oxygen", *rows("F,"), "Station 13", *rows("F,")])
    samples = samples_of(["pres,oxygen", *rows(), "# Station 13", *rows(gain=1.1)])
    with pytest.raises(TextError, match="below line 8"):
        refuse_hidden_casts(samples, find_visits(samples)[0].rows)


def test_a_bad_cell_far_down_a_long_table_is_named():
    with pytest.raises(TextError, match="line 3002, column oxygen"):
        samples_of(["pres,oxygen", *rows() * 500, "5,2x0"])


def test_the_casts_of_one_station_are_one_visit():
    samples = samples_of(["stn,cast,DEPTH,pres,oxygen", *rows("7,1,4971,"), *rows("7,2,4968,")])
    (visit,) = find_visits(samples)
    refuse_hidden_casts(samples, visit.rows)
    assert visit.usable == 12


def test_one_sample_for_each_of_many_floats_is_not_one_cast():
    samples = samples_of(["x,pres,oxygen", *(f"590439{at},{row}" for at, row in enumerate(rows()))])
    assert [visit.usable for visit in find_visits(samples)] == [1] * 6


@pytest.mark.parametrize(
    "lines",
    [
        ["pres,oxygen,flag,units", *rows(after=",2,umol/L")],
        ["uom,pres,oxygen", *rows("µmol/l,")],
        ["# Units: dbar, umol/L", "", "pres,oxygen", *rows()],
        ["pres,oxygen", "# station 81", "#dbar,umol per litre", *rows()],
    ],
)
def test_the_unit_counts_wherever_it_is_plainly_stated(lines):
    assert samples_of(lines).unit == "umol/L"
    with pytest.raises(UsageError, match="in umol/L, not umol/kg"):
        samples_of(lines, unit="umol/kg")


@pytest.mark.parametrize("name", ["sbeox0Mm/L", "O2 µmol/ltr"])
def test_rarer_spellings_of_a_unit_count(name):
    assert samples_of([f"pres,{name}", *rows()], oxygen_column=name).unit == "umol/L"


def test_a_column_of_units_that_may_be_the_oxygens_must_be_settled():
    lines = ["pres,oxygen,nitrate,unit", *rows(after=",31.5,umol/L")]
    with pytest.raises(UsageError, match="give it with --unit"):
        samples_of(lines)
    assert samples_of(lines, unit="umol/kg").unit == "umol/kg"


def test_the_unit_of_another_quantity_does_not_count():
    lines = ["# nutrients in umol/L", "pres,oxygen,nitrate_unit", *rows(after=",umol/L")]
    assert samples_of(lines).unit == "umol/kg"


@pytest.mark.parametrize("flags", ["oxygen flag (WOCE)", "WOCE_flag", "flag_oxygen", "QC_O2"])
def test_the_oxygens_flags_count_under_any_arrangement_of_words(flags):
    assert good(samples_of([f"pres,oxygen,{flags}", *rows(after=",2"), "700,99,4"])) == OXYGEN


@pytest.mark.parametrize(
    ("names", "cells", "is_named"),
    [
        ("quality", "bad", True),
        ("lab_flag", "4", True),
        ("nitrate,nitrate_flag", "1,4", False),
        ("CTDOXY,CTDOXY_FLAG_W", "1,4", False),
    ],
)
def test_unused_flags_are_named_unless_they_are_another_columns(names, cells, is_named):
    samples = samples_of([f"pres,oxygen,{names}", *rows(after=f",{cells}")])
    assert (good(samples), names in "".join(warnings_in(samples.messages))) == (OXYGEN, is_named)


def two_casts(names, one, other):
    return [f"{names},pres,oxygen", *rows(f"{one},"), *rows(f"{other},", gain=1.005)]


@pytest.mark.parametrize(
    "lines",
    [
        ["pres,oxygen", *rows(), "# station 82", *rows(gain=1.005)],
        ["pres,oxygen", *rows(), "pres,oxygen", *rows(gain=1.005)],
        ["pres,oxygen", *rows(), "# float 5904396", "2000,240"],
        two_casts("station,cast,Datum", "81,1,05.01.2015", "81,1,05.01.1999"),
        two_casts("station,cast,year", "81,1,2014", "81,2,1989"),
        two_casts("ship,cruise,station,lon,lat", "X,A,81,0,-61", "X,B,81,0,-61"),
        two_casts("cruise,station,lon,lat,method", "A,81,0,-61,Winkler", "A,81,0,-61,CTD"),
        two_casts("cruise,station,lon,lat,date", "A,1,0,9,01/02/2015", "A,1,0,9,01/02/1999"),
    ],
)
def test_two_casts_are_not_merged_however_well_they_agree(lines):
    (visit,) = find_visits(samples := samples_of(lines))
    with pytest.raises(TextError, match="several casts"):
        refuse_hidden_casts(samples, visit.rows)


@pytest.mark.parametrize(
    "lines",
    [
        two_casts("initials", "AB", "CD"),
        ["pres,oxygen", *rows(), "# duplicates", *rows()],
        ["cast,pres,oxygen", *rows("1,")[:3], *rows("2,")[3:]],
        ["event,pres,oxygen", *(f"{at},{row}" for at, row in enumerate(rows()))],
        ["label,pres,oxygen", *(f"190010{at},{row}" for at, row in enumerate(rows()))],
        ["notes,pres,oxygen", *rows("float 5904397 deployed here,")],
    ],
)
def test_an_ordinary_cast_stays_whole(lines):
    (visit,) = find_visits(samples := samples_of(lines))
    refuse_hidden_casts(samples, visit.rows)
    assert visit.wmo == ""


@pytest.mark.parametrize("names", ["Long,Lat", "lon_dd,lat_dd"])
def test_a_position_is_read_under_its_other_names(names):
    (visit,) = find_visits(samples_of([f"{names},pres,oxygen", *rows("40,-61,")]))
    assert (visit.lon, visit.lat) == (40, -61)


@pytest.mark.parametrize(
    "names",
    [
        "Lon (°E),Lat (°N)",
        "lon_dec,lat_dec",
        "Longitude (decimal degrees),Start latitude [deg N]",
    ],
)
def test_a_position_is_read_whatever_its_names_say_of_degrees(names):
    (visit,) = find_visits(samples_of([f"{names},pres,oxygen", *rows("40,-61,")]))
    assert (visit.lon, visit.lat) == (40, -61)


@pytest.mark.parametrize(
    ("names", "cells"), [("Lon (°W),Lat (°S)", "40,61"), ("Lon (E),Lat (N)", "4000.0,6130.0")]
)
def test_a_position_that_may_be_misread_is_not_read(names, cells):
    (visit,) = find_visits(samples_of([f"{names},pres,oxygen", *rows(f"{cells},")]))
    assert np.isnan([visit.lon, visit.lat]).all()


@pytest.mark.parametrize(
    "lines",
    [
        ["Latitude: -41.5", "Longitude: -10.25"],
        ["LATITUDE = -41,5,,", "LONGITUDE = -10,25,,"],
        ["Lat: 41 30.00 S, Lon: 010 15.00 W"],
        ["Latitude: S 41 30.00", "Longitude: W 010 15.00"],
        ["Station 81; lat 41°30'S lon 10°15'00\"W"],
        ["Latitude (deg N),-41.5", "Longitude (deg E),-10.25"],
    ],
)
def test_a_position_is_read_as_people_type_it(lines):
    scans = [[p, 20, 300, 5, o, 0] for p, o in zip(PRES, OXYGEN, strict=True)]
    cast = [SEABIRD[0], *(f"** {line}" for line in lines), *cnv(scans)[3:]]
    for text in (cast, [*(f"# {line}" for line in lines), "pres,oxygen", *rows()]):
        (visit,) = find_visits(samples_of(text))
        assert (visit.lon, visit.lat) == (-10.25, -41.5)


@pytest.mark.parametrize(
    "title",
    ["Southernmost latitude: -70", "Latitude: -70 to -40", "Lat: 1\n# Lat: 2", "Lat (S): 7"],
)
def test_a_title_that_gives_no_one_position_is_not_read(title):
    assert np.isnan(samples_of([f"# {title}", "pres,oxygen", *rows()]).lat).all()


@pytest.mark.parametrize(
    ("name", "fine", "bad"),
    [
        ("QF", "0", "8"),
        ("QF", "1", "4"),
        ("QV:ODV", "0", "8"),
        ("QV:WOCEBOTTLE", "2", "4"),
        ("QV:WOCECTD", "2", "1"),
        ("QV:SEADATANET", "5", "3"),
        ("QV:SEADATANET", "1", "Q"),
    ],
)
def test_each_of_ocean_data_views_flags_covers_the_column_before_it(name, fine, bad):
    lines = [f"pres,oxygen,{name},nitrate,{name}", *rows(after=f",{fine},30,{bad}")]
    samples = samples_of([*lines, f"700,99,{bad},30,{fine}"])
    assert (good(samples), warnings_in(samples.messages)) == (OXYGEN, [])


@pytest.mark.parametrize("name", ["QV:ODV:Oxygen [umol/kg]", "QV:ODV:Oxygen", "QV:ODV:SAMPLE"])
def test_such_flags_may_name_what_they_cover(name):
    lines = [f"pres,Oxygen [umol/kg],x,QV:ODV:x,{name}", *rows(after=",1,8,0"), "700,99,1,0,8"]
    assert good(samples_of(lines)) == OXYGEN


@pytest.mark.parametrize("name", ["oxy_f", "Q_oxygen", "oxygenq", "O2 qualifier"])
def test_the_oxygens_flags_count_under_short_names(name):
    assert good(samples_of([f"pres,oxygen,{name}", *rows(after=",2"), "700,99,4"])) == OXYGEN


@pytest.mark.parametrize(
    ("name", "fine", "bad"),
    [
        ("QV:QARTOD", "3", "1"),
        ("QUALT1", "2222", "2224"),
        ("status", "ok", "bad"),
        ("use", "1", "0"),
        ("rejected", "", "x"),
        ("flag", "0", "1"),
        ("Q", "2", "4"),
    ],
)
def test_flags_in_an_unknown_scheme_are_named(name, fine, bad):
    samples = samples_of([f"pres,oxygen,{name}", *rows(after=f",{fine}"), f"700,99,{bad}"])
    assert good(samples) == [*OXYGEN, 99]
    assert f"the flags in {name!r} are not used" in "".join(warnings_in(samples.messages))


@pytest.mark.parametrize("name", ["record", "x"])
def test_running_numbers_are_not_floats(name):
    lines = [f"{4900100 + at},{row}" for at, row in enumerate(rows() * 2)]
    (visit,) = find_visits(samples_of([f"{name},pres,oxygen", *lines]))
    assert (visit.wmo, visit.usable) == ("", 12)


def test_a_short_row_after_a_hash_is_named():
    samples = samples_of(["id,pres,oxygen,note", "#0,5,251", *rows("1,")])
    assert warnings_in(samples.messages) == ["rows that start with # are left out: line 2"]


def test_a_damaged_cnv_is_told():
    lines = cnv([[p, 20, 300, 5, o, "0.000e+00"] for p, o in zip(PRES, OXYGEN, strict=True)])
    cut = ["# nvalues = 12", *lines]
    assert "6 of its 12 scans" in "".join(warnings_in(samples_of(cut).messages))
    with pytest.raises(TextError, match="cut short within this scan"):
        samples_of([*cut[:-1], cut[-1][:-6]])
    with pytest.raises(TextError, match="bad_flag: '-' is not a number"):
        samples_of(["# bad_flag = -", *lines])
