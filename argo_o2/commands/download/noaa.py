"""NOAA's files at fixed addresses: NCEP/NCAR Reanalysis 1 and the World Ocean Atlas."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from argo_o2.argo.locating import PathLike
from argo_o2.commands.download.served_file import ServedFile
from argo_o2.commands.download.surfacings import read_surfacings, warn_of_cycles
from argo_o2.commands.download.transfers import (
    Downloads,
    Result,
    Transfer,
    output_directory,
    result,
    run_quietly,
)
from argo_o2.commands.download.web import NotServed, Web, listing, server_root
from argo_o2.references.reanalysis import NCEP_END
from argo_o2.text.juld import to_juld, to_time

_NCEP = ("https://downloads.psl.noaa.gov", "Datasets/ncep.reanalysis/surface")
_NCEP_FIELDS = ("slp", "air.sig995", "rhum.sig995")
_NCEP_STEP = 0.25  # days
_ATLAS = ("https://www.ncei.noaa.gov", "data/oceans/woa/WOA23/DATA/o2sat/netcdf/all/1.00")


def download_ncep(
    float_dirs: PathLike | Iterable[PathLike],
    output: PathLike = "ncep",
    *,
    mirror: str | None = None,
    dry_run: bool = False,
) -> list[Result]:
    """Fetch NCEP's years in which some floats came up, as ``argo-o2 download ncep`` does.

    Parameters
    ----------
    float_dirs : path or iterable of paths
        Floats' directories, or trees of them.
    output : path
        The directory to fill.
    mirror : str
        The address of another server.
    dry_run : bool
        Only say what would be fetched.

    Returns
    -------
    list of dict
        The object that ``download --json`` prints for each file.
    """
    return run_quietly(lambda web: plan_ncep(web, float_dirs, output, mirror), dry_run)


def download_woa(
    output: PathLike = "woa23", *, mirror: str | None = None, dry_run: bool = False
) -> list[Result]:
    """Fetch the World Ocean Atlas's oxygen saturation, as ``argo-o2 download woa`` does.

    Parameters
    ----------
    output : path
        The directory to fill.
    mirror : str
        The address of another server.
    dry_run : bool
        Only say what would be fetched.

    Returns
    -------
    list of dict
        The object that ``download --json`` prints for each file.
    """
    return run_quietly(lambda web: plan_woa(web, output, mirror), dry_run)


def plan_ncep(
    web: Web, float_dirs: PathLike | Iterable[PathLike], output: PathLike, mirror: str | None
) -> Downloads:
    """The years that hold the steps on both sides of each surfacing."""
    directory, mirror = output_directory(output), None if mirror is None else server_root(mirror)
    floats, failures = read_surfacings(float_dirs)
    end, years = to_juld(NCEP_END), set()
    too_late = f"after NCEP's end on {NCEP_END:%Y-%m-%d}; use download era5"
    for wmo, cycles in floats:
        late = [cycle for cycle, surfacing in cycles.items() if max(surfacing.julds) > end]
        julds = [juld for surfacing in cycles.values() for juld in surfacing.julds if juld <= end]
        years |= {to_time(int(juld + step)).year for juld in julds for step in (0, _NCEP_STEP)}
        if julds:
            warn_of_cycles(wmo, late, too_late)
        else:
            failures.append(result("failed", wmo=wmo, reason=f"every cycle is {too_late}"))
    names = [f"{field}.{year}.nc" for year in sorted(years) for field in _NCEP_FIELDS]
    return Downloads(_files(web, _NCEP, mirror, names, directory) if names else [], failures)


def plan_woa(web: Web, output: PathLike, mirror: str | None) -> Downloads:
    """The monthly files with a capital O. Those with a small o hold concentrations."""
    directory, mirror = output_directory(output), None if mirror is None else server_root(mirror)
    names = [f"woa23_all_O{month:02}_01.nc" for month in range(1, 13)]
    return Downloads(_files(web, _ATLAS, mirror, names, directory))


def _files(
    web: Web, home: tuple[str, str], mirror: str | None, names: list[str], directory: Path
) -> list[Transfer]:
    root, path = home
    folder = f"{root}/{path}" if mirror is None else _on_mirror(web, mirror, path, names)
    return [ServedFile(f"{folder}/{name}", directory / name) for name in names]


def _on_mirror(web: Web, mirror: str, path: str, names: list[str]) -> str:
    """The files' folder. A mirror may stand for the server's root, or any folder on the way."""
    listed, steps = set(), path.split("/")
    with contextlib.suppress(NotServed):
        listed = set(listing(web, mirror))
    if listed.intersection(names):
        return mirror
    first = next((at for at, step in enumerate(steps) if step in listed), 0)
    return "/".join([mirror, *steps[first:]])
