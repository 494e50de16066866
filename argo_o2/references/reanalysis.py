"""The oxygen in the air at a float's optode, from NCEP or ERA5 files or a constant pressure."""

import contextlib
import math
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from argo_o2.chemistry.constants import OXYGEN_FRACTION, ZERO_CELSIUS
from argo_o2.chemistry.seawater import vapour_pressure
from argo_o2.errors import FileError, FitError, LeftOut
from argo_o2.messages import Message, warning
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.opening import open_large
from argo_o2.references.field import Field, OutOfTime, ScaledGrid, interpolated
from argo_o2.references.grids import NETCDF_SUFFIXES, Grid, Shelf, grid_paths
from argo_o2.references.terrain import require_sea_level
from argo_o2.text.juld import to_juld
from argo_o2.text.wording import listing

SEA_LEVEL_PRESSURE = (850.0, 1100.0)  # mbar
NCEP_END = datetime(2026, 3, 17, 18, tzinfo=UTC)  # its last time step
AFTER_NCEP = f"NCEP ended on {NCEP_END:%Y-%m-%d} (see argo-o2 download era5)"
_ROUGHNESS = 1e-4  # m
_HEIGHTS = {"NCEP": 10.0, "ERA5": 2.0}  # m, of the humidity
_HUMIDITY = {"NCEP": ("air", "rhum"), "ERA5": ("d2m",)}
_PRODUCTS = {"msl": "ERA5", "slp": "NCEP", "sp": "ERA5", "pres": "NCEP"}  # the best first
_ON_TERRAIN = ("sp", "pres")
_HUMIDITIES = (2.0, 120.0)  # %; less is a fraction, and a model may overshoot
_DAILY = 1.01  # days


class _Unit(NamedTuple):
    spellings: str
    usual: tuple[float, float] | None  # values that can only be in this unit
    factor: float = 1.0  # to mbar, °C or %
    offset: float = 0.0


_PRESSURE = {
    "Pa": _Unit(r"pa|pascals?", (5e4, 1.1e5), 0.01),
    "mbar": _Unit(r"hpa|mb|mbar|millibars?|hectopascals?", (500, 1100)),
}
_TEMPERATURE = {
    "K": _Unit(r"(deg(rees?)?)?(k|kelvin)", (180, 340), offset=-ZERO_CELSIUS),
    "degrees C": _Unit(r"(deg(rees?)?|°)?(c|celsius)", None),
}
_HUMIDITY_UNITS = {
    "%": _Unit(r"%|percent", (10, 101)),
    "parts of 1": _Unit(r"1|fraction", (0.1, 1.01), 100.0),
}
_UNITS = {
    **dict.fromkeys(("msl", "sp", "slp", "pres"), _PRESSURE),
    **dict.fromkeys(("d2m", "air"), _TEMPERATURE),
    "rhum": _HUMIDITY_UNITS,
}
# NCEP has variables of the same names at other heights, and as monthly or long-term means.
_OTHER_LEVELS = re.compile(r"^(air|rhum)\.(2m|sfc)|\.(tropp|[hml]c[bt]|mon|ltm)\b")


def _find_sources(
    directory: Path, stack: contextlib.ExitStack
) -> tuple[dict[str, list[ScaledGrid]], list[Message]]:
    """Each variable's grids, which can be read until the stack closes, and warnings."""
    found: dict[str, list[ScaledGrid]] = {}
    remarks: dict[tuple[str, str], list[str]] = {}
    paths = list(_unpacked(directory, stack))
    shelves = {name: stack.enter_context(contextlib.closing(Shelf(1))) for name in _UNITS}
    for path in paths:
        with open_large(path) as file:
            names = [n for n in _UNITS if n in file and "level" not in file.dimensions[n]]
            if not names or _OTHER_LEVELS.search(path.name):
                remark = "passed over, as not the air's pressure or humidity at the surface by date"
                remarks.setdefault(("grid-passed-over", remark), []).append(path.name)
                continue
            for name in names:
                grid = Grid(path, file, name, shelves[name])
                unit = _stated_unit(grid) if grid.units else _evident_unit(grid, file)
                if not grid.units:
                    remark = f"{name} has no unit, and by its values is in {unit}"
                    remarks.setdefault(("unit-assumed", remark), []).append(path.name)
                *_, factor, offset = _UNITS[name][unit]
                found.setdefault(name, []).append(
                    ScaledGrid(grid, grid.julds(file), factor, offset)
                )
    return found, [
        warning(code, f"{listing(names)}: {remark}") for (code, remark), names in remarks.items()
    ]


def _unpacked(directory: Path, stack: contextlib.ExitStack) -> Iterator[Path]:
    """The netCDF files. The Climate Data Store may hand out a zip archive under a .nc name."""
    for path in grid_paths(directory, (*NETCDF_SUFFIXES, ".zip")):
        with path.open("rb") as file:
            is_zipped = file.read(4) == b"PK\x03\x04"
        if is_zipped:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="argo-o2-"))
            yield from _unzip(path, Path(scratch))
        else:
            yield path


def _unzip(path: Path, scratch: Path) -> list[Path]:
    copies = []
    try:
        with zipfile.ZipFile(path) as archive:
            for number, member in enumerate(archive.infolist()):
                name = PurePosixPath(member.filename.replace("\\", "/")).name
                if name.lower().endswith(NETCDF_SUFFIXES) and not name.startswith("."):
                    copies.append(copy := scratch / str(number) / f"{name} in {path.name}")
                    copy.parent.mkdir()
                    with archive.open(member) as packed, copy.open("wb") as plain:
                        shutil.copyfileobj(packed, plain)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise FileError(
            f"{path.name} is a truncated or damaged zip file; fetch it again"
        ) from error
    except OSError as error:
        raise FileError(
            f"cannot unzip {path.name} into {scratch.parent}: {error.strerror}; "
            "unzip it yourself, or set TMPDIR"
        ) from error
    if not copies:
        raise FileError(f"{path.name} is a zip file with no netCDF file in it; ask for netCDF")
    return copies


def _stated_unit(grid: Grid) -> str:
    for unit, (pattern, *_) in _UNITS[grid.name].items():
        if re.fullmatch(pattern, re.sub(r"[\s_]", "", grid.units.lower())):
            return unit
    raise FileError(
        f"{grid.path.name}: {grid.name} is in {grid.units!r}, which is not a known unit"
    )


def _evident_unit(grid: Grid, file: NcFile) -> str:
    values = grid.first_step(file)
    known = values[np.isfinite(values)]
    for unit, (_, usual, *_) in _UNITS[grid.name].items():
        if usual and len(known) and usual[0] <= np.median(known) <= usual[1]:
            return unit
    raise FileError(f"{grid.path.name}: {grid.name} has no units, and its values do not tell them")


def oxygen_in_air(pressure: float, vapour: float) -> float:
    """Partial pressure in mbar, from those of the air and of its water."""
    return OXYGEN_FRACTION * (pressure - vapour)


class Reading(NamedTuple):
    """The oxygen in the air in mbar, and where that came from."""

    oxygen: float
    air: "Air"
    files: set[str]


@dataclass(frozen=True, eq=False)
class Air:
    """One variable of pressure, with the humidity of the same product."""

    product: str
    pressure: Field
    humidity: dict[str, Field]  # d2m, or air and rhum, or none
    missing: list[str]  # the variables of humidity that have no file

    def __str__(self) -> str:
        return f"{self.product} {self.pressure.name}"

    def doubts(self) -> Iterator[Message]:
        """What a fit against these fields lacks."""
        if self.missing:
            lacking = " or ".join(self.missing)
            text = f"there is no {lacking} file, so the air is taken as saturated"
            yield warning("air-saturated", text)
        if self.pressure.name in _ON_TERRAIN:
            yield warning(
                "air-on-terrain",
                f"{self.pressure.name} is the pressure on the model's terrain, where a wide and "
                "even rise cannot be seen; near land, use slp or msl",
            )
        if (step := self.pressure.step) > _DAILY:
            text = f"the air pressure comes only every {step:.0f} days, which misses the weather"
            yield warning("air-coarse", text)

    def read(self, juld: float, lon: float, lat: float, sea: float, height: float) -> Reading:
        """The oxygen `height` m above a sea whose vapour pressure is `sea`. Raises LeftOut."""
        cells = self.pressure.cells(juld, lon, lat)
        pressure = interpolated(cells)
        if self.pressure.name in _ON_TERRAIN:
            require_sea_level(cells, lon, lat)
        if not SEA_LEVEL_PRESSURE[0] <= pressure <= SEA_LEVEL_PRESSURE[1]:
            raise FitError(f"the reanalysis gives {pressure:.4g} mbar, which is not at sea level")
        at = {}
        for name, field in self.humidity.items():
            own = field.cells(juld, lon, lat)
            at[name] = interpolated(own)
            cells += own
        vapour = self._vapour(at, sea, height) if at else sea
        files = {cell.source.grid.path.name for cell in cells}
        return Reading(oxygen_in_air(pressure, vapour), self, files)

    def _vapour(self, at: dict[str, float], sea: float, height: float) -> float:
        temp = at["d2m"] if "d2m" in at else at["air"]
        if not -90 < temp < 60:
            raise FitError(f"the reanalysis gives {temp:.4g} degrees C, which is not of the air")
        humidity = at.get("rhum", 100)
        if humidity and not _HUMIDITIES[0] < humidity < _HUMIDITIES[1]:
            raise FitError(f"the reanalysis gives a humidity of {humidity:.4g}%; check its unit")
        aloft = float(vapour_pressure(temp, 0)) * humidity / 100
        share = math.log(height / _ROUGHNESS) / math.log(_HEIGHTS[self.product] / _ROUGHNESS)
        return sea + (aloft - sea) * share


@dataclass(frozen=True)
class Reanalysis:
    """All that a directory holds of the air, the best first."""

    choices: list[Air]
    messages: list[Message]

    def readings(
        self, juld: float, lon: float, lat: float, sea: float, height: float
    ) -> list[Reading]:
        """The best reading of each product that has one, the best first. Raises LeftOut."""
        readings: dict[str, Reading] = {}
        causes: list[LeftOut] = []
        for air in self.choices:
            try:
                if air.product not in readings:
                    readings[air.product] = air.read(juld, lon, lat, sea, height)
            except LeftOut as error:
                causes.append(error)
        if readings:
            return list(readings.values())
        for cause in causes:
            if not isinstance(cause, OutOfTime):
                raise cause
        if juld > to_juld(NCEP_END) and any(air.product == "NCEP" for air in self.choices):
            raise LeftOut(AFTER_NCEP)
        raise causes[0]


@contextlib.contextmanager
def open_reanalysis(directory: Path) -> Iterator[Reanalysis]:
    """The netCDF files under a directory, told apart by their variables."""
    with contextlib.ExitStack() as stack:
        found, messages = _find_sources(directory, stack)
        fields = {name: Field(sources) for name, sources in found.items()}
        choices = []
        for name, product in _PRODUCTS.items():
            missing = [moist for moist in _HUMIDITY[product] if moist not in fields]
            humidity = {} if missing else {moist: fields[moist] for moist in _HUMIDITY[product]}
            if name in fields:
                choices.append(Air(product, fields[name], humidity, missing))
        if not choices:
            raise FitError(
                f"{directory} has no air pressure: NCEP's slp or pres, or ERA5's msl or sp"
                + "".join(f"; {message}" for message in messages)
            )
        choices.sort(key=lambda air: (air.pressure.step > _DAILY, not air.humidity))
        yield Reanalysis(choices, messages)
