"""argo-o2: adjust, check and fit Argo oxygen data.

The names in `__all__` are the whole public API. The submodules are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from argo_o2.errors import (
    ArgoO2Error,
    CoefficientError,
    FileError,
    FitError,
    TextError,
    UsageError,
)
from argo_o2.system.extras import require_extra
from argo_o2.system.version import VERSION

if TYPE_CHECKING:
    from argo_o2.adjustment.lag import correct_response_time as correct_response_time
    from argo_o2.adjustment.lag import optode_response_time as optode_response_time
    from argo_o2.argo.rules.finding import Finding as Finding
    from argo_o2.chemistry.arrays import RangeWarning as RangeWarning
    from argo_o2.chemistry.optodes import aanderaa_phase as aanderaa_phase
    from argo_o2.chemistry.optodes import aanderaa_polynomial as aanderaa_polynomial
    from argo_o2.chemistry.optodes import aanderaa_stern_volmer as aanderaa_stern_volmer
    from argo_o2.chemistry.optodes import optode_doxy as optode_doxy
    from argo_o2.chemistry.optodes import optode_ppox as optode_ppox
    from argo_o2.chemistry.optodes import sbe63_oxygen as sbe63_oxygen
    from argo_o2.chemistry.optodes import sbe63_temperature as sbe63_temperature
    from argo_o2.chemistry.seawater import potential_density as potential_density
    from argo_o2.chemistry.seawater import vapour_pressure as vapour_pressure
    from argo_o2.chemistry.seawater import water_density as water_density
    from argo_o2.chemistry.solubility import barometric_factor as barometric_factor
    from argo_o2.chemistry.solubility import salinity_factor as salinity_factor
    from argo_o2.chemistry.solubility import solubility as solubility
    from argo_o2.chemistry.units import convert as convert
    from argo_o2.chemistry.winkler import Precision as Precision
    from argo_o2.chemistry.winkler import bottle_doxy as bottle_doxy
    from argo_o2.chemistry.winkler import buoyancy_factor as buoyancy_factor
    from argo_o2.chemistry.winkler import duplicate_precision as duplicate_precision
    from argo_o2.chemistry.winkler import glass_volume as glass_volume
    from argo_o2.chemistry.winkler import iodate_normality as iodate_normality
    from argo_o2.chemistry.winkler import normality_at as normality_at
    from argo_o2.chemistry.winkler import titrated_oxygen as titrated_oxygen
    from argo_o2.chemistry.winkler import weighed_volume as weighed_volume
    from argo_o2.commands.adjust.result import AdjustResult as AdjustResult
    from argo_o2.commands.adjust.run import adjust as adjust
    from argo_o2.commands.check import check as check
    from argo_o2.commands.coefficients import read_coefficients as read_coefficients
    from argo_o2.commands.download.era5 import download_era5 as download_era5
    from argo_o2.commands.download.gdac import download_float as download_float
    from argo_o2.commands.download.noaa import download_ncep as download_ncep
    from argo_o2.commands.download.noaa import download_woa as download_woa
    from argo_o2.commands.fit.methods import fit_air as fit_air
    from argo_o2.commands.fit.methods import fit_bottles as fit_bottles
    from argo_o2.commands.fit.methods import fit_fleet as fit_fleet
    from argo_o2.commands.fit.methods import fit_woa as fit_woa
    from argo_o2.commands.report.page import write_report as write_report
    from argo_o2.commands.review.page import write_review as write_review
    from argo_o2.commands.screen import screen as screen
    from argo_o2.commands.status.floats import status as status
    from argo_o2.messages import Message as Message
    from argo_o2.verification.raw.verdicts import RawVerdict as RawVerdict
    from argo_o2.verification.verdict import CheckResult as CheckResult

__version__ = VERSION

# Imported on first use, so that the command starts without numpy and netCDF4.
_EXPORTS = {
    "adjustment.lag": "correct_response_time optode_response_time",
    "argo.rules.finding": "Finding",
    "commands.adjust.result": "AdjustResult",
    "commands.adjust.run": "adjust",
    "commands.check": "check",
    "chemistry.arrays": "RangeWarning",
    "chemistry.optodes": "aanderaa_phase aanderaa_polynomial aanderaa_stern_volmer optode_doxy "
    "optode_ppox sbe63_oxygen sbe63_temperature",
    "chemistry.seawater": "potential_density vapour_pressure water_density",
    "chemistry.solubility": "barometric_factor salinity_factor solubility",
    "chemistry.units": "convert",
    "chemistry.winkler": "Precision bottle_doxy buoyancy_factor duplicate_precision glass_volume "
    "iodate_normality normality_at titrated_oxygen weighed_volume",
    "commands.coefficients": "read_coefficients",
    "commands.download.era5": "download_era5",
    "commands.download.gdac": "download_float",
    "commands.download.noaa": "download_ncep download_woa",
    "commands.fit.methods": "fit_air fit_bottles fit_fleet fit_woa",
    "commands.report.page": "write_report",
    "commands.review.page": "write_review",
    "commands.screen": "screen",
    "commands.status.floats": "status",
    "messages": "Message",
    "verification.raw.verdicts": "RawVerdict",
    "verification.verdict": "CheckResult",
}
_EXTRAS = {f"commands.{name}": name for name in ("download", "fit", "report", "review")}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = ["ArgoO2Error", "CoefficientError", "FileError", "FitError", "TextError", "UsageError"]
__all__ += list(_HOMES)


def _imported(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'argo_o2' has no attribute {name!r}")
    if extra := _EXTRAS.get(_HOMES[name].rpartition(".")[0]):
        try:
            require_extra(extra)
        except UsageError:
            # Refuse the call and not the import, so that `import *` works without the extras.
            return lambda *_, **__: require_extra(extra)
    return getattr(importlib.import_module(f"argo_o2.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # so that a type checker finds a mistyped name
    __getattr__ = _imported


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
