"""Measure fits against synthetic ERA5, with 64 open files allowed.

One has 20 years of monthly files of the globe. The other has what `download era5` asks for a fleet
that comes up every day for five years, over 20 by 20 degrees.
"""

import resource
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path

from timing import PROGRAM, measure

ROOT, LAUNCH = Path(__file__).parents[1], 19000.25


def write_grid(path, julds, lon, lat, noise):
    """Compressed in netCDF's default chunks. Noise in Pa or mK keeps the size near a real one."""
    import netCDF4
    import numpy as np

    rng = np.random.default_rng(0)
    with netCDF4.Dataset(path, "w") as file:
        seconds = (julds - 7305) * 86400
        for name, values in (("valid_time", seconds), ("latitude", lat), ("longitude", lon)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file["valid_time"].units = "seconds since 1970-01-01"
        for name, value, scale, units in (("msl", 101325, 1, "Pa"), ("d2m", 288, 1e-3, "K")):
            variable = file.createVariable(
                name, "f4", tuple(file.dimensions), zlib=True, complevel=1
            )
            variable.units = units
            shape = variable.shape if noise else ()
            variable[:] = value + noise * scale * rng.standard_normal(shape, "f4")


def make(kind, directory):
    sys.path.append(str(ROOT / "sample_data"))
    import numpy as np

    import argo_format
    import make_sample
    from argo_o2.commands.download.era5_pieces import cut_into_pieces, needs_of
    from argo_o2.commands.download.surfacings import Surfacing

    if kind == "globe":
        spec = make_sample.Float(launch=LAUNCH, cycles=700, days=10, drift=0.1, step=(0.1, 0))
        for month in range(240):
            julds = LAUNCH - 1 + 30.5 * month + np.arange(0, 30.5, 0.25)
            lon, lat = np.arange(0, 360, 2.0), np.arange(90, -91, -2.0)
            write_grid(directory / f"era5_{month:03}.nc", julds, lon, lat, 0)
    else:
        spec = make_sample.Float(launch=LAUNCH, cycles=182, days=10, drift=0.1, step=(0.1, -0.1))
        fleet = Surfacing(set(LAUNCH + np.arange(1826)), {(-32, 38), (-12, 18)})
        for piece in cut_into_pieces([needs_of(fleet)]):
            days = np.array(sorted((day - date(1950, 1, 1)).days for day in piece.days))
            north, west, south, east = piece.box
            lon, lat = np.arange(west, east + 0.1, 0.25), np.arange(north, south - 0.1, -0.25)
            julds = (days[:, None] + np.arange(8) / 8).ravel()
            write_grid(directory / piece.name, julds, lon, lat, 100)
    columns = make_sample.surface_samples(spec, np.random.default_rng(0))
    (directory.parent / "float").mkdir()
    argo_format.write_trajectory(
        directory.parent / "float/9900001_BRtraj.nc", spec.wmo, "20250101000000", columns
    )


def main():
    resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
    for kind, cycles in (("globe", 700), ("region", 182)):
        with tempfile.TemporaryDirectory() as name:
            (grids := Path(name, "era5")).mkdir()
            # In a process of its own, since a child's peak memory starts at its parent's size.
            subprocess.run([sys.executable, __file__, kind, grids], check=True)
            sizes = [path.stat().st_size for path in grids.iterdir()]
            seconds, memory = measure(
                [*PROGRAM, "fit", "air", Path(name, "float"), "--reanalysis", grids]
            )
        print(
            f"fit air, {cycles} cycles against {len(sizes)} files of the {kind} "
            f"({sum(sizes) / 1e6:.0f} MB): {seconds:.1f} s, {memory:.0f} MB"
        )


if __name__ == "__main__":
    make(sys.argv[1], Path(sys.argv[2])) if sys.argv[1:] else main()
