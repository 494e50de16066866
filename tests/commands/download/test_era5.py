"""download era5, and the fit on what it wrote. All grids are synthetic."""

import io
import json
import os
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import argo_o2
import grid_files
import make_sample
from argo_o2.commands.download import era5
from argo_o2.commands.download.data_store import find_account
from argo_o2.commands.download.era5_pieces import cut_into_pieces, needs_of
from argo_o2.commands.download.surfacings import Surfacing, read_surfacings
from climate_store import KEY, era5_answer, prepare
from servers import answer
from support import SAMPLE, cli, files_under, make_station, put, records
from surfacing_floats import juld, slopes, surfacing


def requests_for(*float_dirs):
    result = cli("download", "era5", *float_dirs, "--dry-run")
    assert result.exit_code == 0, result.stderr
    return records(result)


def order(store, *options, make=era5_answer):
    """Download for the float, with the store ready for what a dry run says it will ask."""
    prepare(store, records(cli("download", "era5", "float", "--dry-run")), make)
    store.jobs.clear()
    return cli("download", "era5", "float", "--mirror", store.url, *options)


def dates(store):
    return [job.request["date"] for job in store.jobs]


def last_line(result):
    return result.stderr.splitlines()[-1]


def zipped(*members):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for number, member in enumerate(members):
            archive.writestr(f"../data_{number}.nc", member)
    return data.getvalue()


def test_a_request_has_the_days_of_the_surfacings_and_the_whole_degrees_round_them():
    # At 31.55°W 37.88°N, and ten days later at 31.10°W 37.76°N.
    assert requests_for(surfacing("2023-05-03T10:00", cycles=2)) == [
        {
            "product_type": ["reanalysis"],
            "variable": ["mean_sea_level_pressure", "2m_dewpoint_temperature"],
            "date": ["2023-05-03", "2023-05-13"],
            "time": ["00:00", "03:00", "06:00", "09:00", "12:00", "15:00", "18:00", "21:00"],
            "area": [38, -32, 37, -31],
            "data_format": "netcdf",
            "download_format": "unarchived",
        }
    ]
    assert not Path("era5").exists()


def test_profiles_give_times_and_places_too_and_an_unreadable_one_is_named():
    path = make_station(cycle=1)  # on 2022-03-18
    put(path, "LONGITUDE", ..., 359.5), put(path, "LATITUDE", ..., -60.5)
    path.with_name("BR9900001_002.nc").write_bytes(path.read_bytes()[:5000])
    result = cli("download", "era5", "in", "--dry-run")
    assert [(r["date"], r["area"]) for r in records(result)] == [
        (["2022-03-18"], [-60, -1, -61, 0])
    ]
    assert (result.exit_code, "BR9900001_002.nc is truncated" in result.stderr) == (1, True)


def test_a_sample_before_a_descent_is_also_sought_where_the_last_cycle_came_up():
    surfacing("2023-05-03T10:00", cycles=2, days=40, start=(0.5, 0.5), step=(5, 0))
    put("float/9900001_BRtraj.nc", "MEASUREMENT_CODE", slice(13, 17), 111)
    ((_, cycles),) = read_surfacings("float")[0]
    assert cycles[2].places == {(5.5, 0.5), (10.5, 0.5)}


PLACES = st.tuples(st.floats(-180, 360), st.floats(-90, 90))


STOPS = st.lists(st.tuples(st.floats(26000, 28000), PLACES), min_size=1, max_size=8)


@given(st.lists(STOPS, min_size=1, max_size=3))
def test_pieces_hold_the_steps_and_cells_round_every_surfacing(floats):
    pieces = cut_into_pieces(
        set().union(*(needs_of(Surfacing({time}, {place})) for time, place in stops))
        for stops in floats
    )
    assert len({piece.name for piece in pieces}) == len(pieces)
    boxes = []
    for request in [piece.request for piece in pieces]:
        north, west, south, east = request["area"]
        assert -90 <= south < north <= min(90, south + 40)
        assert -180 <= west < east <= min(180, west + 40)
        boxes += [(day.replace("-", ""), north, west, south, east) for day in request["date"]]
    for time, (lon, lat) in (stop for stops in floats for stop in stops):
        for step in (np.floor(time * 8), np.ceil(time * 8 - 1e-3)):
            assert any(
                day == make_sample.stamp(step / 8)[:8]
                and south <= lat <= north
                and (west <= lon <= east or west <= lon - 360 <= east)
                for day, north, west, south, east in boxes
            )


def test_ten_years_of_a_float_take_one_request_which_its_neighbour_shares():
    surfacing("2013-05-03T10:00", cycles=365, step=(0.08, -0.03))
    surfacing("2016-01-01T22:00", cycles=100, start=(-20, 25), step=(0.05, 0), name="near")
    surfacing("2016-01-01T22:00", cycles=100, start=(150, -40), step=(0.05, 0), name="far")
    assert [len(requests_for("float", *more)) for more in ([], ["near"], ["far"])] == [1, 1, 2]


def test_five_years_of_every_day_over_20_degrees_stay_under_a_gigabyte_and_the_stores_limit():
    corners = {(-40.5, 10.5), (-20.5, 30.5)}
    needs = needs_of(Surfacing(set(np.arange(26000.5, 27826)), corners))
    requests = [piece.request for piece in cut_into_pieces([needs])]
    fields = [2 * len(request["date"]) * len(request["time"]) for request in requests]
    assert [request["area"] for request in requests] == [[31, -41, 10, -20]] * 2
    assert max(fields) < 121_000 / 6 and sum(fields) * 85 * 85 * 4 < 10**9


def test_the_run_says_beforehand_how_many_requests_there_are_and_how_large():
    surfacing("2023-05-03T10:00", cycles=50, start=(0.3, 0.3), step=(0.2, 0.2))
    # 50 days of 16 fields, at 45 by 45 points of 4 bytes, are 6.5 MB.
    told = cli("download", "era5", "float", "--dry-run").stderr
    assert "1 request of up to 7 MB" in told and "hours" in told


@pytest.mark.parametrize(("time", "lacking"), [("22:30", []), ("23:30", ["03", "04"])])
def test_hourly_files_serve_as_far_as_their_own_last_step(time, lacking):
    hours = [f"{hour:02}:00" for hour in range(24)]
    hourly = era5_answer({"date": ["2023-05-03"], "time": hours, "area": [39, -33, 36, -30]})
    Path("era5").mkdir()
    Path("era5/era5_20230503-20230503_36N33W-39N30W.nc").write_bytes(hourly)
    requests = requests_for(surfacing(f"2023-05-03T{time}"))
    assert [day[-2:] for request in requests for day in request["date"]] == lacking


def weather(juld, lon, lat):
    """mbar: passing lows, and a tide of twice a day that is as strong as the tropics have it."""
    local = 24 * juld + lon / 15
    tide = 1.3 * np.cos(2 * np.pi * (local - 10) / 12) + 0.6 * np.cos(2 * np.pi * (local - 5) / 24)
    return 1012 + tide + 9 * np.sin(2 * np.pi * juld / 4.3 - lon / 7) * np.cos(lat / 9)


def assert_as_good_as_hourly(store, monkeypatch):
    monkeypatch.setattr(grid_files, "pressure", weather)
    assert (order(store).exit_code, len(store.jobs)) == (0, 1)
    hours = [f"{hour:02}:00" for hour in range(24)]
    Path("hourly").mkdir()
    Path("hourly/all.nc").write_bytes(era5_answer(store.jobs[0].request | {"time": hours}))
    ours, hourly = (argo_o2.fit_air("float", reanalysis=name) for name in ("era5", "hourly"))
    assert ours["left_out"] == hourly["left_out"]
    for key in (0, hourly["recommended_fit"]):
        one, other = (next(f for f in r["fits"] if f["fit"] == key) for r in (ours, hourly))
        assert one["slope"] != other["slope"]
        assert one["slope"] == approx(other["slope"], rel=5e-4)


def test_a_float_that_always_comes_up_between_steps_at_high_tide_fits_as_with_hourly_air(
    store, monkeypatch
):
    surfacing("2023-05-03T10:30", cycles=20, start=(-7.5, 5), step=(0.02, 0.02))
    assert_as_good_as_hourly(store, monkeypatch)


def test_a_real_float_fits_as_with_hourly_air(store, real, monkeypatch):
    monkeypatch.setattr(grid_files, "air_temp", lambda juld, lon, lat: 26 + 0 * juld)
    Path("float").symlink_to(real / "gdac/coriolis/3902131")
    assert_as_good_as_hourly(store, monkeypatch)


def test_fit_air_finds_every_surfacing_across_the_date_line_and_the_new_year(store):
    surfacing("2022-12-16T23:30", cycles=7, days=5, start=(178.6, 38.0))
    store.faults["/jobs/0"] = [answer(502)]
    store.faults["/answers/0"] = [answer(200, b"CDF", {"Content-Length": 99})]
    result = order(store)
    assert (result.exit_code, last_line(result)) == (0, "era5: 2 written")
    grid_files.write_era5(Path("globe/all.nc"), juld("2022-12-01"), juld("2023-02-01"), step=1)
    ours, whole = (argo_o2.fit_air("float", reanalysis=name) for name in ("era5", "globe"))
    assert slopes(ours) == approx(slopes(whole), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["coriolis/3902131", "csio/2902746", "aoml/7902143"])
def test_era5_covers_every_cycle_of_a_real_float(store, real, monkeypatch, name):
    monkeypatch.setattr(grid_files, "pressure", lambda juld, lon, lat: 1013 + 0 * juld)
    monkeypatch.setattr(grid_files, "air_temp", lambda juld, lon, lat: 15 + 0 * juld)
    Path("float").symlink_to(real / "gdac" / name)
    assert (order(store).exit_code, len(store.jobs)) == (0, 1)
    fetched = argo_o2.fit_air("float", reanalysis="era5", jobs=1)
    constant = argo_o2.fit_air("float", air_pressure=1013, jobs=1)
    assert fetched["left_out"] == constant["left_out"]


def test_a_second_run_asks_for_nothing_and_a_float_that_went_on_for_its_new_days(store):
    surfacing("2023-05-03T10:00", cycles=2)
    order(store)
    before = {path: path.read_bytes() for path in Path("era5").iterdir()}
    assert (order(store).stderr, store.jobs) == ("era5: 1 unchanged\n", [])
    surfacing("2023-05-03T10:00", cycles=4)
    assert last_line(order(store)) == "era5: 1 written, 1 unchanged"
    assert dates(store) == [["2023-05-23", "2023-06-02"]]
    assert {path: path.read_bytes() for path in before} == before
    assert requests_for(surfacing("2023-05-13T05:00", name="neighbour")) == []


def test_a_damaged_piece_is_fetched_again_or_named(store):
    surfacing("2023-05-03T10:00")
    order(store)
    os.truncate(path := Path("era5/era5_20230503-20230503_37N32W-38N31W.nc"), 5000)
    assert order(store).exit_code == 0
    assert (files_under("era5"), requests_for("float")) == ([path.name], [])
    Path("era5/era5_20200101-20200101_0N0E-3N3E.nc").write_bytes(b"CDF")
    Path("era5/era5_by_hand.nc").write_bytes(zipped(path.read_bytes()))
    failure, _ = order(store).stderr.splitlines()
    assert "3N3E.nc: it is damaged" in failure


def test_days_that_era5_has_not_reached_are_named_and_left_for_later(store, monkeypatch):
    surfacing("2023-05-03T10:00", cycles=3)
    monkeypatch.setattr(era5, "_today", lambda: date(2023, 5, 28))
    result = order(store)
    assert (result.exit_code, dates(store)) == (0, [["2023-05-03", "2023-05-13"]])
    assert "left out 1 cycle (3) after 2023-05-22" in result.stderr
    assert "preliminary" in result.stderr
    monkeypatch.setattr(era5, "_today", lambda: date(2023, 5, 29))
    assert [request["date"] for request in requests_for("float")] == [["2023-05-23"]]


def test_days_that_the_store_leaves_out_are_named_and_asked_for_again(store):
    surfacing("2023-05-03T10:00", cycles=3)
    result = order(store, make=lambda request: era5_answer(request | {"date": ["2023-05-13"]}))
    assert "the store left out 2023-05-03, 2023-05-23" in result.stderr
    order(store)
    assert (dates(store), requests_for("float")) == ([["2023-05-03", "2023-05-23"]], [])


@pytest.mark.parametrize("members", [[("msl", "d2m")], [("msl",), ("d2m",)]])
def test_a_zipped_answer_becomes_plain_netcdf_inside_the_output(store, members):
    surfacing("2023-05-03T10:00")
    result = order(store, make=lambda r: zipped(*(era5_answer(r, names) for names in members)))
    starts = [path.read_bytes()[:4] for path in Path("era5").iterdir()]
    assert (result.exit_code, starts) == (0, [b"\x89HDF"] * len(members))
    assert (requests_for("float"), list(Path().glob("*.nc"))) == ([], [])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda r: era5_answer(r)[:-200], "truncated or damaged"),
        (lambda r: zipped(era5_answer(r))[:-200], "zip file that is truncated"),
        (lambda r: era5_answer(r, ["msl"]), "lacks the days, area or variables"),
        (lambda r: era5_answer(r | {"area": [3, 0, 0, 3]}), "lacks"),
        (lambda r: era5_answer(r | {"time": r["time"][::2]}), "lacks"),
    ],
)
def test_an_answer_that_is_not_what_was_asked_for_gets_no_name(store, make, message):
    surfacing("2023-05-03T10:00")
    result = order(store, make=make)
    assert (result.exit_code, message in result.stderr, files_under("era5")) == (1, True, [])
    assert len(store.jobs) == 1


def refusal(status, title):
    return [answer(status, json.dumps({"title": title}).encode())]


@pytest.mark.parametrize(
    ("key", "faults", "code", "message"),
    [
        ("", {}, 2, "ERA5 needs your own key"),
        ("two secrets", {}, 2, "copy it again"),
        ("secret", {}, 1, "Authentication failed; check your key"),
        (KEY, {"/execution": refusal(403, "licences not accepted")}, 1, "accepted the licence at"),
        (KEY, {"-levels": [answer(200, b"<html>")]}, 1, "is that the address of"),
        (KEY, {"/execution": [answer(200, b"{}")]}, 1, "does not answer as"),
    ],
)
def test_each_refusal_is_one_line_without_the_key(store, monkeypatch, key, faults, code, message):
    surfacing("2023-05-03T10:00")
    monkeypatch.setenv("CDSAPI_KEY", key)
    store.faults = faults
    result = order(store, "-q")
    assert (result.exit_code, result.stderr.count("\n")) == (code, 1)
    assert message in result.stderr and not (key and key in result.output)


def test_a_dead_store_gets_one_line(store, dead_url):
    result = cli("download", "era5", SAMPLE, "--mirror", dead_url, "-q")
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert result.stderr.startswith("error: cannot reach")


@pytest.mark.parametrize("variable", ["CDSAPI_RC", "ECMWF_DATASTORES_RC_FILE"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_key_is_read_where_either_client_keeps_it(monkeypatch, variable, encoding):
    Path("rc").write_text(f'key: "{KEY}" \r\nurl: http://localhost/api/\r\n# key: old', encoding)
    monkeypatch.setenv(variable, "rc")
    assert find_account(None) == ("http://localhost/api", KEY)
    assert find_account("http://127.0.0.1") == ("http://127.0.0.1", KEY)
