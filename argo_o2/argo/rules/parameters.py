"""Which parameters a B file may hold, and in which type (Argo's table R03, April 2026)."""

import functools
import re
from collections.abc import Iterator

from argo_o2.argo.names import current_spelling
from argo_o2.argo.rules.finding import Finding

_OF_CORE_FILES = ("TEMP", "PSAL", "CNDC", "TEMP_CNDC", "MTIME", "NB_SAMPLE_CTD")
_FAMILIES = {  # the first that fits; the digits are a wavelength
    "double": r"RAW_DOWNWELLING_(IRRADIANCE\d*|PAR)|RAW_UPWELLING_RADIANCE\d*"
    r"|LED_FLASHING_COUNT_DOXY",
    "short": r"NB_SAMPLE_SFET",
    "deprecated": r"NB_SAMPLE\w*",
    "float": r"(\w+_)?(DOXY|NITRATE|CHLA|CDOM|TURBIDITY)|\w+_PH|CHLA_FLUORESCENCE|BISULFIDE|TILT"
    r"|DOWNWELLING_PAR|PH_IN_SITU_(TOTAL|FREE|SEAWATER)|(BBP|CP|DOWN_IRRADIANCE|UP_RADIANCE"
    r"|BETA_BACKSCATTERING|TRANSMITTANCE_PARTICLE_BEAM_ATTENUATION)\d*",
}


@functools.lru_cache(maxsize=1024)
def _family(parameter: str) -> str | None:
    plain = re.sub(r"(_\d|_MED|_STD)+$", "", current_spelling(parameter))
    return next((kind for kind, names in _FAMILIES.items() if re.fullmatch(names, plain)), None)


def parameter_faults(parameter: str, kind: str | None) -> Iterator[Finding]:
    """What is wrong with a parameter's name, and with the type of its variable if it has one."""
    family = _family(parameter)
    if parameter in _OF_CORE_FILES:
        yield Finding("core-parameter", "belongs in core files, not in B files", parameter)
    elif family is None:
        message = "fits no family of Argo's table R03 that argo-o2 knows; the table may have grown"
        yield Finding("unknown-parameter", message, parameter)
    elif family == "deprecated":
        yield Finding("unknown-parameter", "is deprecated in Argo's table R03", parameter)
    elif kind not in (None, family):
        yield Finding("variable-definition", f"is {kind}, but must be {family}", parameter)
    if (spelling := current_spelling(parameter)) != parameter:
        yield Finding("sensor-name", f"is an old name for {spelling}", parameter)
