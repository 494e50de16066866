"""What the GDAC accepts in a version 3.1 B-profile file, and what the Argo manuals add."""

from datetime import datetime

from argo_o2.argo.bfile import BFile
from argo_o2.argo.rules import header, manuals, structure, values
from argo_o2.argo.rules.finding import Finding
from argo_o2.errors import FileError
from argo_o2.netcdf.file import NcFile


def apply_rules(file: NcFile, name: str, modified: datetime) -> list[Finding]:
    """Every fault of a file that has this name and modification time."""
    # The other rules cannot be read from a file that lacks the variables they are about.
    if fatal := list(structure.fixed_variables(file)):
        return fatal
    b = BFile(file)
    groups, faults = structure.parameter_groups(b)
    return [
        *faults,
        *structure.padding(file),
        *header.file_name(b, name),
        *header.constants(file),
        *header.stations(b),
        *header.station_dates(file),
        *header.modes(b),
        *header.dates(file, modified),
        *values.values_and_flags(b, groups),
        *manuals.manuals(b, groups),
    ]


def require_structure(file: NcFile, parameter: str) -> None:
    """Refuse a file in which a parameter cannot be read or adjusted."""
    for fault in (*structure.fixed_variables(file), *structure.adjustable(file, parameter)):
        raise FileError(f"{file.name} is not in the version 3.1 B-profile format: {fault}")
