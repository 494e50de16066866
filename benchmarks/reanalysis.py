"""Measure a fit against 20 years of monthly synthetic ERA5 files, with 64 open files allowed."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import PROGRAM, measure

ROOT, YEARS, LAUNCH = Path(__file__).parents[1], 20, 19000.25


def make(directory):
    sys.path += [str(ROOT / "sample_data"), str(ROOT / "tests")]
    import netCDF4
    import numpy as np

    import argo_format
    import grid_files
    import make_sample

    lon, lat = np.arange(0, 360, 2.0), np.arange(90, -91, -2.0)
    for month in range(12 * YEARS):
        julds = LAUNCH - 1 + 30.5 * month + np.arange(0, 30.5, 0.25)
        with netCDF4.Dataset(directory / f"era5_{month:03}.nc", "w") as file:
            seconds = (julds - grid_files.DAYS_1950_TO_1970) * 86400
            for name, values in (("valid_time", seconds), ("latitude", lat), ("longitude", lon)):
                file.createDimension(name, len(values))
                file.createVariable(name, "f8", (name,))[:] = values
            file["valid_time"].units = "seconds since 1970-01-01"
            for name, value, units in (("msl", 101325, "Pa"), ("d2m", 288, "K")):
                variable = file.createVariable(
                    name, "f4", tuple(file.dimensions), zlib=True, complevel=1
                )
                variable.units, variable[:] = units, value
    spec = make_sample.Float(launch=LAUNCH, cycles=700, days=10, drift=0.1, step=(0.1, 0))
    columns = make_sample.surface_samples(spec, np.random.default_rng(0))
    (directory.parent / "float").mkdir()
    argo_format.write_trajectory(
        directory.parent / "float/9900001_BRtraj.nc", spec.wmo, "20250101000000", columns
    )


def main():
    with tempfile.TemporaryDirectory() as name:
        (grids := Path(name, "era5")).mkdir()
        # In a process of its own, since a child's peak memory starts at its parent's size.
        subprocess.run([sys.executable, __file__, grids], check=True)
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
        seconds, memory = measure(
            [*PROGRAM, "fit", "air", Path(name, "float"), "--reanalysis", grids]
        )
    print(f"fit air, 700 cycles against {12 * YEARS} files: {seconds:.1f} s, {memory:.0f} MB")


if __name__ == "__main__":
    make(Path(sys.argv[1])) if sys.argv[1:] else main()
