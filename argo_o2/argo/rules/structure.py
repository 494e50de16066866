"""Rules on dimensions and variables."""

import functools
import re
from collections.abc import Iterator

import numpy as np

from argo_o2.argo.bfile import RECORD_FIELDS, BFile
from argo_o2.argo.names import current_spelling
from argo_o2.argo.rules.attributes import OXYGEN_NAME, attribute_faults
from argo_o2.argo.rules.finding import Finding
from argo_o2.errors import FileError
from argo_o2.netcdf.file import NcFile

Groups = dict[str, bool]  # each parameter whose variables can be read, and if it has adjusted ones
_Definition = tuple[str, tuple[str, ...]]  # type and dimensions

_DIMENSION = re.compile(r"DATE_TIME|STRING\d+|N_(PROF|PARAM|LEVELS|CALIB|HISTORY|VALUES\d+)")
_TYPES = {"char": "S1", "short": "i2", "int": "i4", "float": "f4", "double": "f8"}
_CALIB, _HISTORY = "char N_PROF N_CALIB N_PARAM", "N_HISTORY N_PROF"
# The variables of every file by type and dimensions. A "?" marks one that may be absent, and a
# variable that stands twice may have either definition.
_FIXED_TABLE = {
    "char STRING4": "FORMAT_VERSION HANDBOOK_VERSION",
    "char STRING32": "DATA_TYPE",
    "char DATE_TIME": "REFERENCE_DATE_TIME DATE_CREATION DATE_UPDATE",
    "char N_PROF": "DIRECTION DATA_MODE JULD_QC POSITION_QC",
    "char N_PROF STRING2": "DATA_CENTRE",
    "char N_PROF STRING4": "DATA_STATE_INDICATOR WMO_INST_TYPE",
    "char N_PROF STRING8": "PLATFORM_NUMBER POSITIONING_SYSTEM",
    "char N_PROF STRING32": "DC_REFERENCE PLATFORM_TYPE FLOAT_SERIAL_NO FIRMWARE_VERSION",
    "char N_PROF STRING64": "PROJECT_NAME PI_NAME FIRMWARE_VERSION",
    "char N_PROF STRING256": "VERTICAL_SAMPLING_SCHEME",
    "char N_PROF STRING1024": "POSITION_ERROR_ESTIMATED_COMMENT?",
    "char N_PROF N_PARAM": "PARAMETER_DATA_MODE?",
    "char N_PROF N_PARAM STRING64": "STATION_PARAMETERS",
    "int N_PROF": "CYCLE_NUMBER CONFIG_MISSION_NUMBER",
    "float N_PROF": "POSITION_ERROR_REPORTED? POSITION_ERROR_ESTIMATED?",
    "double N_PROF": "JULD JULD_LOCATION LATITUDE LONGITUDE",
    "float N_PROF N_LEVELS": "PRES",
    f"{_CALIB} STRING64": "PARAMETER",
    f"{_CALIB} STRING256": " ".join(RECORD_FIELDS[:3]),
    f"{_CALIB} DATE_TIME": RECORD_FIELDS[3],
    f"char {_HISTORY} STRING4": "HISTORY_INSTITUTION HISTORY_STEP HISTORY_SOFTWARE "
    "HISTORY_SOFTWARE_RELEASE HISTORY_ACTION",
    f"char {_HISTORY} STRING16": "HISTORY_QCTEST",
    f"char {_HISTORY} STRING64": "HISTORY_REFERENCE HISTORY_PARAMETER",
    f"char {_HISTORY} DATE_TIME": "HISTORY_DATE",
    f"float {_HISTORY}": "HISTORY_START_PRES HISTORY_STOP_PRES HISTORY_PREVIOUS_VALUE",
    f"double {_HISTORY}": "HISTORY_PREVIOUS_VALUE",
}
_TYPE_NAMES = {np.dtype(order + code): name for name, code in _TYPES.items() for order in "<>"}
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


def _by_variable() -> dict[str, list[_Definition]]:
    definitions: dict[str, list[_Definition]] = {}
    for definition, names in _FIXED_TABLE.items():
        kind, *dimensions = definition.split()
        for name in names.split():
            definitions.setdefault(name.rstrip("?"), []).append((kind, tuple(dimensions)))
    return definitions


_FIXED = _by_variable()
_OPTIONAL = set(re.findall(r"(\w+)\?", " ".join(_FIXED_TABLE.values())))
_TEXTS = [name for name, ((_, dims), *_) in _FIXED.items() if dims[-1][:2] != "N_"]

_LEVELS = ("N_PROF", "N_LEVELS")
_VALUES, _FLAGS = ("float", _LEVELS), ("char", _LEVELS)
_GROUP = (_VALUES, _FLAGS, ("char", _LEVELS[:1]), _VALUES, _FLAGS, _VALUES)  # as in _members


def _definition_of(file: NcFile, name: str) -> _Definition:
    return _TYPE_NAMES.get(file.types[name], "other"), file.dimensions[name]


def _wrong_definition(file: NcFile, name: str, right: _Definition) -> Finding:
    found, wanted = (f"{k}({', '.join(dims)})" for k, dims in (_definition_of(file, name), right))
    return Finding("variable-definition", f"is {found}, not {wanted}", name)


@functools.lru_cache(maxsize=1024)
def _length_of(dimension: str, found: int) -> int:
    if text := re.fullmatch(r"STRING([0-9]+)", dimension):
        return int(text[1])
    return len("YYYYMMDDHHMMSS") if dimension == "DATE_TIME" else found


def fixed_variables(file: NcFile) -> Iterator[Finding]:
    """The variables that every B file has are there, each with its type and dimensions."""
    for name, size in file.sizes.items():
        if size != _length_of(name, size):
            yield Finding("dimension-length", f"dimension {name} has length {size}")
    for name, definitions in _FIXED.items():
        if name not in file.dimensions:
            if name not in _OPTIONAL:
                yield Finding("missing-variable", "is missing", name)
        elif _definition_of(file, name) not in definitions:
            yield _wrong_definition(file, name, definitions[0])


def parameter_groups(b: BFile) -> tuple[Groups, list[Finding]]:
    """The parameters that can be read, and the faults in all the parameters' variables."""
    file = b.file
    faults = [
        Finding("unknown-dimension", f"dimension {name} is not in the format")
        for name in file.sizes
        if not _DIMENSION.fullmatch(name)
    ]
    others = [name for name in file.dimensions if name not in _FIXED]
    parameters = {name: None for names in b.stations for name in names if name not in ("", "PRES")}
    parameters |= {n: None for n in others if f"{n}_QC" in file and not n.endswith("_ADJUSTED")}
    groups: Groups = {}
    known: set[str] = set()
    for parameter in parameters:
        raw, adjusted = _members(parameter)
        known.update(raw, adjusted)
        oxygen = OXYGEN_NAME.fullmatch(parameter)
        has_adjusted = any(n in file for n in adjusted) or bool(oxygen and oxygen[1] == "DOXY")
        members = raw + adjusted if has_adjusted else raw
        attributes = list(attribute_faults(file, members, oxygen[1])) if oxygen else []
        unreadable = list(_group_faults(file, members, bool(oxygen)))
        faults += unreadable + attributes
        if not unreadable:
            groups[parameter] = has_adjusted
        kind = None if unreadable else _definition_of(file, parameter)[0]
        faults += _parameter_faults(parameter, kind)
    unknown = [name for name in others if name not in known]
    return groups, faults + [
        Finding("unknown-variable", "is not in the format", n) for n in unknown
    ]


def adjustable(file: NcFile, parameter: str) -> Iterator[Finding]:
    """An oxygen parameter has all six of its variables."""
    raw, adjusted = _members(parameter)
    return _group_faults(file, raw + adjusted, oxygen=True)


def _members(parameter: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    adjusted = f"{parameter}_ADJUSTED"
    raw = (parameter, f"{parameter}_QC", f"PROFILE_{parameter}_QC")
    return raw, (adjusted, f"{adjusted}_QC", f"{adjusted}_ERROR")


def _group_faults(file: NcFile, members: tuple[str, ...], oxygen: bool) -> Iterator[Finding]:
    """Other parameters than oxygen may be of any numeric type, and may be spectra."""
    for name, right in zip(members, _GROUP, strict=False):
        if name not in file.dimensions:
            yield Finding("parameter-group", f"is missing beside {members[0]}", name)
            continue
        kind, dimensions = found = _definition_of(file, name)
        if found != right and (oxygen or "char" in (kind, right[0]) or dimensions[:2] != _LEVELS):
            yield _wrong_definition(file, name, right)
        elif kind != "char":
            try:
                file.fill(name)
            except FileError:
                yield Finding("attribute", "has no _FillValue", name)


def padding(file: NcFile) -> Iterator[Finding]:
    """Text is padded with spaces."""
    for name in _TEXTS:
        if name in file and b"\0" in file.array(name).tobytes():
            yield Finding("nul-padding", "has NUL where text should have spaces", name)


@functools.lru_cache(maxsize=1024)
def _family(parameter: str) -> str | None:
    plain = re.sub(r"(_\d|_MED|_STD)+$", "", current_spelling(parameter))
    return next((kind for kind, names in _FAMILIES.items() if re.fullmatch(names, plain)), None)


def _parameter_faults(parameter: str, kind: str | None) -> Iterator[Finding]:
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
