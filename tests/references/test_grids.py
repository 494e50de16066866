import os
import shutil
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from pytest import approx

import grid_files
import ocean
from argo_o2.errors import FileError, FitError, LeftOut
from argo_o2.netcdf.opening import open_large
from argo_o2.references.atlas import Climatology, open_atlas
from argo_o2.references.field import Field, ScaledGrid
from argo_o2.references.grids import Grid, Shelf
from argo_o2.references.reanalysis import open_reanalysis
from grid_files import NEW_YEAR
from support import opened, put

GRIDS = Path("grids")


def pressure_at(*point):
    with open_reanalysis(GRIDS) as reanalysis:
        return reanalysis.choices[0].pressure.at(*point)


@pytest.mark.parametrize("layout", ["ncep", "era5", "old era5", "regional era5"])
@pytest.mark.parametrize("lon", [178.9, 179.6, -179.3, 180])
def test_across_the_date_line_and_a_new_year(layout, lon):
    if layout == "ncep":
        grid_files.write_ncep(GRIDS, NEW_YEAR - 12, NEW_YEAR + 12)
    else:
        axis = np.arange(170, 191.0) if "regional" in layout else None
        grid_files.write_era5(GRIDS / "a.nc", NEW_YEAR - 12, NEW_YEAR, "old" in layout, axis)
        grid_files.write_era5(GRIDS / "b.nc", NEW_YEAR + 3, NEW_YEAR + 12, "old" in layout, axis)
    point = (NEW_YEAR + 0.7, lon, 33.3)
    assert pressure_at(*point) == approx(grid_files.pressure(*point), abs=0.002)


def test_across_the_seam_at_greenwich():
    grid_files.write_ncep(GRIDS, NEW_YEAR, NEW_YEAR + 6)
    east, west = (grid_files.pressure(NEW_YEAR, lon, 30) for lon in (0, 357.5))
    assert pressure_at(NEW_YEAR, -0.5, 30) == approx(0.8 * east + 0.2 * west)


@pytest.mark.parametrize(
    ("point", "what"),
    [
        ((-1, 175, 30), "date"),
        ((10.1, 175, 30), "date"),
        ((50, 175, 30), "date"),
        ((2, 169.9, 30), "position"),
        ((2, 0, 30), "position"),
        ((2, 175, 45.1), "position"),
    ],
)
def test_nothing_is_extrapolated_or_drawn_across_a_gap(point, what):
    for name, first in (("a.nc", NEW_YEAR), ("b.nc", NEW_YEAR + 100)):
        grid_files.write_era5(GRIDS / name, first, first + 11, lon=np.arange(170, 191.0))
    with pytest.raises(LeftOut, match=what):
        pressure_at(NEW_YEAR + point[0], *point[1:])


def test_units_are_honoured_and_unknown_ones_refused():
    grid_files.write_era5(path := GRIDS / "a.nc", NEW_YEAR, NEW_YEAR + 6)
    put(path, "msl", ..., 1001.5)
    for units in ("hPa", "inches"):
        with opened(path, "a") as file:
            file["msl"].units = units
        if units == "hPa":
            assert pressure_at(NEW_YEAR, 0, 30) == approx(1001.5)
    with pytest.raises(FileError, match="inches"):
        pressure_at(NEW_YEAR, 0, 30)


def test_a_truncated_packed_grid_is_refused():
    grid_files.write_era5(path := GRIDS / "a.nc", NEW_YEAR, NEW_YEAR + 6, old=True)
    os.truncate(path, path.stat().st_size - 2)
    with pytest.raises(FileError, match="truncated"):
        pressure_at(NEW_YEAR, 0, 30)


def test_files_of_other_heights_and_hidden_files_are_passed_over():
    grid_files.write_ncep(GRIDS, NEW_YEAR, NEW_YEAR + 6)
    put(shutil.copy(GRIDS / "air.sig995.2023.nc", GRIDS / "air.2m.gauss.2023.nc"), "air", ..., 280)
    (GRIDS / "._slp.2023.nc").write_text("a resource fork")
    with open_reanalysis(GRIDS) as reanalysis:
        assert reanalysis.choices[0].humidity["air"].at(NEW_YEAR, 180, 30) == approx(17, abs=1e-4)
        assert "every 5 days" in next(reanalysis.choices[0].doubts()).text
        assert [one.text.split(",")[0] for one in reanalysis.messages] == [
            "air.2m.gauss.2023.nc: passed over"
        ]


def test_files_of_different_time_steps():
    grid_files.write_era5(GRIDS / "a.nc", NEW_YEAR, NEW_YEAR + 9, step=0.25)
    grid_files.write_era5(GRIDS / "b.nc", NEW_YEAR + 9, NEW_YEAR + 14, step=1)
    point = (NEW_YEAR + 11.5, 170, 30)
    assert pressure_at(*point) == approx(grid_files.pressure(*point))


def test_files_that_overlap_in_time_and_region():
    grid_files.write_era5(GRIDS / "a.nc", NEW_YEAR, NEW_YEAR + 9, lon=np.arange(170, 181.0), step=1)
    grid_files.write_era5(
        GRIDS / "b.nc", NEW_YEAR + 4, NEW_YEAR + 14, lon=np.arange(175, 191.0), step=0.25
    )
    for days, lon in ((1.1, 171), (6, 177), (6.1, 177.5), (6.1, 171), (8.1, 179), (13.1, 188)):
        point = (NEW_YEAR + days, lon, 30)
        assert pressure_at(*point) == approx(grid_files.pressure(*point))
    with pytest.raises(LeftOut):
        pressure_at(NEW_YEAR + 1, 188, 30)


@pytest.mark.parametrize("name", ["era5.nc", "era5.zip"])
def test_a_zip_file_is_read_and_leaves_nothing_behind(name, monkeypatch):
    Path("scratch").mkdir(), GRIDS.mkdir()
    monkeypatch.setattr("tempfile.tempdir", "scratch")
    with zipfile.ZipFile(GRIDS / name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, first in (("a/data.nc", NEW_YEAR), ("../data.nc", NEW_YEAR + 10)):
            grid_files.write_era5(Path("plain/a.nc"), first, first + 6)
            archive.writestr(member, Path("plain/a.nc").read_bytes())
    point = (NEW_YEAR + 7, 170, 30)
    assert pressure_at(*point) == approx(grid_files.pressure(*point))
    assert os.listdir("scratch") == []
    os.truncate(GRIDS / name, 500)
    with pytest.raises(FileError, match=f"{name} is a truncated"):
        pressure_at(*point)


@pytest.mark.parametrize("stored", [1001.5, 100150, 29.6])
def test_a_pressure_without_units_is_read_only_if_its_size_tells_them(stored):
    grid_files.write_era5(path := GRIDS / "a.nc", NEW_YEAR, NEW_YEAR + 6)
    put(path, "msl", ..., stored)
    with opened(path, "a") as file:
        del file["msl"].units
    if stored > 100:
        assert pressure_at(NEW_YEAR, 0, 30) == approx(1001.5)
    else:
        with pytest.raises(FileError, match="has no units"):
            pressure_at(NEW_YEAR, 0, 30)


def on_terrain(name, heights):
    """A year of surface pressure, where the cells from 45°N and 7.5°E on are raised."""
    lat, lon, days = np.arange(50, 34, -2.5), np.arange(0, 16, 2.5), np.arange(365.0)
    day, y, x = np.meshgrid(days, lat, lon, indexing="ij")
    sea = 1013 + 0.3 * (y - 40) + 2 * np.sin(day) * (x - 7)
    axes = {"time": (days, {"units": "days since 2023-01-01"}), "lat": (lat, {}), "lon": (lon, {})}
    raised = (y >= 45) & (x >= 7.5)
    grid_files.write(GRIDS / f"{name}.nc", axes, {name: (sea - 0.12 * heights * raised, "mbar")})


def dry_air_pressure(lon, lat):
    with open_reanalysis(GRIDS) as reanalysis:
        return reanalysis.readings(NEW_YEAR + 11, lon, lat, 0, 0.2)[0].oxygen / 0.20946


@pytest.mark.parametrize("name", ["pres", "sp"])
@pytest.mark.parametrize("height", [80, 400, 2000])
def test_surface_pressure_is_not_drawn_from_mountains(name, height):
    on_terrain(name, height)
    for place in ((8, 43.5), (6, 43.5), (8.5, 46)):
        with pytest.raises(LeftOut, match="above sea level"):
            dry_air_pressure(*place)
    assert dry_air_pressure(8, 42) == approx(1013.6 + 2 * np.sin(11), abs=0.001)
    on_terrain("slp", 0)
    assert dry_air_pressure(8, 43.5) == approx(1014.05 + 2 * np.sin(11), abs=0.001)


@pytest.mark.parametrize(
    ("order", "axis"),
    [
        (range(12), (np.arange(372.5, 384), {"units": "months since 1955-01-01 00:00:00"})),
        (range(12), (np.arange(1, 13), {})),
        (range(12), (np.arange(12), {"units": "months since 0000-01-01"})),
        (range(12), (15 + 30.4 * np.arange(12), {"units": "days since 2001-01-01"})),
        ([*range(6, 12), *range(6)], (np.arange(1, 13), {"units": "months since 2000-06-15"})),
        ([*range(6, 12), *range(6)], (np.arange(6.5, 18), {"units": "months since 1965-01-01"})),
    ],
)
def test_an_atlas_of_twelve_months_in_one_file(order, axis):
    depth, lat, lon = [0, 25], [30, 31], [10, 11]
    month, _, y, x = np.meshgrid(np.array(order) + 1, depth, lat, lon, indexing="ij")
    axes = {"time": axis, "depth": (depth, {}), "lat": (lat, {}), "lon": (lon, {})}
    grid_files.write(GRIDS / "year.nc", axes, {"O_an": (grid_files.saturation(month, x, y), "%")})
    for place in (GRIDS, GRIDS / "year.nc"):
        with open_atlas(place) as atlas:
            middle_of_march = atlas.surface_mean(NEW_YEAR + 74.5, 10.5, 30.5)
        assert middle_of_march == approx(grid_files.saturation(3, 10.5, 30.5))
    put(GRIDS / "year.nc", "time", ..., 0.5)
    with pytest.raises(FileError, match="each month once"), open_atlas(GRIDS):
        pass


@pytest.mark.parametrize(
    ("depth", "depth_units", "scale", "units", "refusal"),
    [
        ([0, -500], "m", 1, "percent_saturation", None),
        ([0, 500], "meters", 1, "", None),
        ([0, 0.5], "km", 1, "%", "not metres"),
        ([0, 500], "m", 0.01, "1", "not percent"),
        ([0, 500], "m", 2.2, "", "not percent"),
        ([0, 500], "m", 1, "micromoles_per_kilogram", "not percent"),
    ],
)
def test_an_atlas_with_other_units_or_signs(depth, depth_units, scale, units, refusal):
    axes = {"time": (np.arange(1, 13), {}), "depth": (depth, {"units": depth_units})}
    axes |= {"lat": ([30, 31], {}), "lon": ([10, 11], {})}
    values = scale * np.ones((12, 2, 2, 2)) * np.array([101, 60])[:, None, None]
    grid_files.write(GRIDS / "year.nc", axes, {"O_an": (values, units)})
    if refusal:
        with pytest.raises(FileError, match=refusal), open_atlas(GRIDS):
            pass
    else:
        with open_atlas(GRIDS) as atlas:
            assert atlas.surface_mean(NEW_YEAR, 10.5, 30.5) == approx(101)


def write_even(name, value, units):
    """A year in which a variable is the same everywhere off northern Spain."""
    axes = {"time": (np.arange(0, 365, 5), {"units": "days since 2023-01-01"})}
    axes |= {"lat": ([47.5, 45, 42.5], {}), "lon": ([350, 352.5, 355], {})}
    grid_files.write(GRIDS / f"{name}.nc", axes, {name: (np.full((73, 3, 3), value), units)})


def test_a_wide_plateau_is_left_out_and_surface_pressure_is_always_a_warning():
    write_even("pres", 98500, "Pa")
    with pytest.raises(LeftOut, match="above sea level"):
        dry_air_pressure(-8, 45)
    with open_reanalysis(GRIDS) as reanalysis:
        assert "air-on-terrain" in [one.code for one in reanalysis.choices[0].doubts()]


def test_humidity_that_is_a_fraction_is_refused():
    write_even("slp", 101300, "Pa"), write_even("air", 290, "degK"), write_even("rhum", 0.8, "%")
    with pytest.raises(FitError, match=r"humidity of 0\.8%"):
        dry_air_pressure(-8, 45)


def test_the_real_era5_file(real):
    GRIDS.mkdir()
    (GRIDS / "era5.nc").symlink_to(real / "grids/ERA5_regional_test_data.nc")
    with netCDF4.Dataset(GRIDS / "era5.nc") as file, open_reanalysis(GRIDS) as reanalysis:
        juld = (file["time"][:].mean() - grid_files.HOURS_1900_TO_1950) / 24
        place = file["longitude"][80:82].mean(), file["latitude"][60:62].mean()
        msl, d2m = (file[name][:, 60:62, 80:82].mean() for name in ("msl", "d2m"))
        vapour = 9 + (ocean.vapour(d2m - 273.15, 0) - 9) * np.log(2e3) / np.log(2e4)
        (reading,) = reanalysis.readings(juld, *place, 9, 0.2)
        assert reading.oxygen == approx(0.20946 * (msl / 100 - vapour))


def test_the_real_ncep_grid(real):
    with open_large(real / "grids/land.nc") as file, opened(real / "grids/land.nc") as plain:
        grid = Grid(real / "grids/land.nc", file, "land", Shelf(1))
        (juld,) = grid.julds(file)
        assert juld == (-15769752 - grid_files.HOURS_1800_TO_1950) / 24
        land = Field([ScaledGrid(grid, grid.julds(file))])
        assert (land.at(juld, 10, 22.5), land.at(juld, -30, 30)) == (1, 0)  # Sahara, Atlantic
        for row, lat in enumerate(plain["lat"][:]):
            right = 0.25 * plain["land"][0, row, -1] + 0.75 * plain["land"][0, row, 0]
            assert land.at(juld, -0.625, lat) == approx(right)


def test_the_real_atlas_in_the_open_sea_and_at_a_coast(real):
    path = real / "grids/WOA_2018_quarterDeg_coarsened.nc"
    with open_large(path) as file, netCDF4.Dataset(path) as plain:
        grid = Grid(path, file, "s_an", Shelf(1))
        atlas = Climatology({month: (grid, month - 1) for month in range(1, 13)})
        values, lat, lon = plain["s_an"][:], plain["lat"][:], plain["lon"][:]
        wet = sum(
            (~values.mask[0, 1, a : 89 + a, b : 179 + b]).astype(int)
            for a in (0, 1)
            for b in (0, 1)
        )
        for corners in (4, 2):
            row, column = np.argwhere(wet[40:] == corners)[50] + [40, 0]
            right = values[[11, 0], :, row : row + 2, column : column + 2].mean(axis=(2, 3)).mean()
            place = lon[column : column + 2].mean(), lat[row : row + 2].mean()
            assert atlas.surface_mean(NEW_YEAR, *place) == approx(right, abs=1e-4)
        with pytest.raises(LeftOut):
            atlas.surface_mean(NEW_YEAR, 10, 22.5)


def test_era5s_preliminary_data_stand_in_for_its_final_data():
    axes = {"time": ([0, 24], {"units": "hours since 2023-01-01"}), "expver": ([1, 5], {})}
    axes |= {"latitude": ([31, 30], {}), "longitude": ([10, 11], {})}
    values = np.ma.masked_all((2, 2, 2, 2))
    values[0, 0], values[1, 1] = 100000, 102000
    grid_files.write(GRIDS / "a.nc", axes, {"msl": (values, "Pa")})
    assert pressure_at(NEW_YEAR + 0.25, 10.5, 30.5) == approx(1005)
