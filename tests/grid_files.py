"""Synthetic reference grids in the layouts of NCEP, ERA5 and the World Ocean Atlas."""

from datetime import timedelta

import netCDF4
import numpy as np

from make_sample import EPOCH

NEW_YEAR = 26663.0  # 2023-01-01
HOURS_1800_TO_1950, HOURS_1900_TO_1950, DAYS_1950_TO_1970 = 1314864, 438288, 7305


def pressure(juld, lon, lat):
    """mbar. All these fields are linear where the test floats go, so interpolation is exact."""
    return 1005 + 0.012 * (juld - NEW_YEAR) + 0.2 * (lon % 360 - 180) + 0.3 * (lat - 30)


def air_temp(juld, lon, lat):
    return 17 + 0.1 * (lon % 360 - 180) + 0 * juld * lat


def humidity(juld, lon, lat):
    return 75 + 0.2 * (lat - 30) + 0 * juld * lon


def saturation(month, lon, lat):
    return 100 + 2 * np.cos(month / 2) + 0.05 * (lon % 360 - 180) + 0.1 * (lat - 30)


def write(path, axes, fields, flavour="NETCDF4", packed=False):
    """`axes` has (values, attributes) and `fields` has (values, units), by name."""
    path.parent.mkdir(exist_ok=True)
    with netCDF4.Dataset(path, "w", format=flavour) as file:
        for name, (values, attributes) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "f8" if "time" in name else "f4", (name,))
            axis.setncatts(attributes)
            axis[:] = values
        for name, (values, units) in fields.items():
            kind, fill = ("i2", -32767) if packed else ("f4", 9.96921e36)
            variable = file.createVariable(name, kind, tuple(axes), fill_value=fill)
            variable.units = units
            if packed:
                variable.scale_factor = float(np.ptp(values) / 60000)
                variable.add_offset = float((values.max() + values.min()) / 2)
            variable[:] = values


def write_ncep(directory, first, last, step=5.0):
    """One file per variable and year. Latitude descends, and longitude runs from 0 to 357.5."""
    lat, lon = np.arange(45, 24, -2.5), np.arange(0, 360, 2.5)
    julds = np.arange(first, last, step)
    years = np.array([(EPOCH + timedelta(days=juld)).year for juld in julds])
    for year in set(years):
        mesh = np.meshgrid(julds[years == year], lon, lat, indexing="ij")
        hours = julds[years == year] * 24 + HOURS_1800_TO_1950
        axes = {
            "time": (hours, {"units": "hours since 1800-01-01 00:00:0.0"}),
            "lat": (lat, {}),
            "lon": (lon, {}),
        }
        for stem, values, units in (
            ("slp", 100 * pressure(*mesh), "Pascals"),
            ("air.sig995", air_temp(*mesh) + 273.15, "degK"),
            ("rhum.sig995", humidity(*mesh), "%"),
        ):
            field = {stem.split(".")[0]: (values.swapaxes(1, 2), units)}
            write(directory / f"{stem}.{year}.nc", axes, field)


def write_era5(path, first, last, old=False, lon=None, step=5.0):
    """The old download is classic and packed, with `time`. The new one has `valid_time`."""
    julds, lat = np.arange(first, last, step), np.arange(45, 24, -1.0)
    lon = np.arange(-180, 180, 2.0) if lon is None else lon
    mesh = np.meshgrid(julds, lon, lat, indexing="ij")
    time = {
        "valid_time": (
            (julds - DAYS_1950_TO_1970) * 86400,
            {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"},
        )
    }
    if old:
        time = {
            "time": (
                julds * 24 + HOURS_1900_TO_1950,
                {"units": "hours since 1900-01-01 00:00:00.0", "calendar": "gregorian"},
            )
        }
    fields = {
        "msl": (100 * pressure(*mesh).swapaxes(1, 2), "Pa"),
        "d2m": (air_temp(*mesh).swapaxes(1, 2) - 4 + 273.15, "K"),
    }
    flavour = "NETCDF3_64BIT_OFFSET" if old else "NETCDF4"
    write(path, time | {"latitude": (lat, {}), "longitude": (lon, {})}, fields, flavour, old)


def write_woa(directory):
    """Twelve files. The mean over the top 25 m is `saturation`, and deeper water is far from it."""
    depth, lat, lon = np.arange(0, 45, 5.0), np.arange(25.5, 45), np.arange(-179.5, 180)
    z, y, x = np.meshgrid(depth, lat, lon, indexing="ij")
    for month in range(1, 13):
        values = saturation(month, x, y) + np.where(z <= 25, 0.04 * (12.5 - z), -20)
        axes = {"time": ([month - 0.5], {"units": "months since 1965-01-01 00:00:00"})}
        axes |= {"depth": (depth, {}), "lat": (lat, {}), "lon": (lon, {})}
        write(directory / f"woa23_all_O{month:02}_01.nc", axes, {"O_an": (values[None], "percent")})
