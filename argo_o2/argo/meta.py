"""What a float's meta file says."""

from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from argo_o2.argo.identity import require_float, require_type
from argo_o2.argo.names import current_spelling
from argo_o2.errors import FileError
from argo_o2.netcdf.file import NcFile
from argo_o2.netcdf.opening import open_whole
from argo_o2.netcdf.skimming import skim
from argo_o2.text.juld import from_stamp, to_juld


class CalibrationRow(NamedTuple):
    """What a meta file says of one parameter's calibration before the deployment."""

    parameter: str
    models: frozenset[str]  # of its sensor, if it is an oxygen parameter
    coefficients: str
    equation: str


class Meta:
    """A meta file. Each fact is read when it is first needed, and may raise FileError."""

    def __init__(self, path: Path, wmo: str) -> None:
        self.path, self._wmo = path, wmo

    def _open(self, only: str | None = None) -> NcFile:
        names = ("DATA_TYPE", "PLATFORM_NUMBER", only or "")
        file = skim(self.path, names) if only else open_whole(self.path)
        try:
            require_type(file, "Argo meta-data")
            require_float(file, self._wmo)
        except FileError:
            file.close()
            raise
        return file

    @cached_property
    def launch_juld(self) -> float:
        """The launch date in days since 1950."""
        with self._open("LAUNCH_DATE") as file:
            if launch := from_stamp(file.text("LAUNCH_DATE")):
                return to_juld(launch)
        raise FileError(f"{self.path.name} has no usable LAUNCH_DATE")

    def configured(self, name: str) -> float | None:
        """A configuration parameter's value at launch, else in its first mission."""
        with self._open() as file:
            for stem in ("LAUNCH_CONFIG_PARAMETER", "CONFIG_PARAMETER"):
                if f"{stem}_NAME" in file and name in (names := file.texts(f"{stem}_NAME")):
                    values = file.numbers(f"{stem}_VALUE")[..., names.index(name)].ravel()
                    if known := values[np.isfinite(values)].tolist():
                        return float(known[0])
        return None

    @cached_property
    def optodes(self) -> dict[str, set[str]]:
        """The models of each oxygen parameter's sensor."""
        with self._open() as file:
            return _models(file)

    @cached_property
    def calibrations(self) -> tuple[CalibrationRow, ...]:
        """Each parameter's row, in the file's order. A column that the file lacks is blank."""
        names = (
            "PARAMETER_SENSOR",
            "PREDEPLOYMENT_CALIB_COEFFICIENT",
            "PREDEPLOYMENT_CALIB_EQUATION",
        )
        with self._open() as file:
            parameters = file.texts("PARAMETER") if "PARAMETER" in file else []
            columns = [file.texts(n) if n in file else [""] * len(parameters) for n in names]
            models = _models(file)
        if any(len(column) != len(parameters) for column in columns):
            raise FileError(f"{self.path.name} does not have one calibration for each PARAMETER")
        rows = []
        for written, sensor, *texts in zip(parameters, *columns, strict=True):
            parameter = current_spelling(written)
            named = models.get(_sensor_key(sensor)) if "DOXY" in sensor else None
            own = frozenset(named or models.get(parameter) or ()) - {""}
            rows.append(CalibrationRow(parameter, own, *texts))
        return tuple(rows)


def _sensor_key(sensor: str) -> str:
    return current_spelling(sensor).removeprefix("OPTODE_")


def _models(file: NcFile) -> dict[str, set[str]]:
    models: dict[str, set[str]] = {}
    for sensor, model in zip(file.texts("SENSOR"), file.texts("SENSOR_MODEL"), strict=True):
        models.setdefault(_sensor_key(sensor), set()).add(model)
    return models
