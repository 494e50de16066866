"""Read a B-profile file: its parameters and modes, oxygen profiles and calibration records."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from argo_o2.adjustment.equation import thermistor_of
from argo_o2.adjustment.flags import BAD
from argo_o2.adjustment.profile import Profile
from argo_o2.argo.identity import measurement_times, position, profile_date, require_type
from argo_o2.argo.names import current_spelling
from argo_o2.errors import FileError
from argo_o2.netcdf.file import NcFile

MODES = "RAD"  # from lowest to highest
RECORD_FIELDS = tuple(
    f"SCIENTIFIC_CALIB_{field}" for field in ("EQUATION", "COEFFICIENT", "COMMENT", "DATE")
)
_NOTHING = ("", "none", "n/a", "na", "not applicable")


class Record(NamedTuple):
    """One parameter's entry in one N_CALIB slot."""

    equation: str
    coefficient: str
    comment: str
    date: str

    @property
    def is_empty(self) -> bool:
        """Whether it says nothing. A date alone says nothing."""
        return all(text.lower() in _NOTHING for text in self[:3])

    @property
    def has_numbers(self) -> bool:
        """Whether it states an equation or coefficients."""
        return any(text.lower() not in _NOTHING for text in self[:2])


class BFile:
    """A view of an open B-profile file."""

    def __init__(self, file: NcFile) -> None:
        require_type(file, "B-Argo profile")
        self.file = file
        names, width = file.texts("STATION_PARAMETERS"), file.shape("STATION_PARAMETERS")[1]
        self.stations = [names[at : at + width] for at in range(0, len(names), width or 1)]

    def profiles_with(self, parameter: str) -> list[int]:
        """The profiles that list a parameter."""
        return [index for index, names in enumerate(self.stations) if parameter in names]

    def primary(self, parameter: str) -> int:
        """Of the profiles that list a parameter, the one that stands for the cycle."""
        schemes, values = self.file.texts("VERTICAL_SAMPLING_SCHEME"), self.file.array(parameter)

        def rank(index: int) -> tuple[bool, bool, int]:
            levels, scheme = (
                int((values[index] != self.file.fill(parameter)).sum()),
                schemes[index].lower(),
            )
            return (
                not scheme.startswith("near-surface"),
                bool(levels) and scheme.startswith("primary"),
                levels,
            )

        return max(self.profiles_with(parameter), key=rank)

    def calibration_date(self, parameter: str) -> str:
        """The date of a parameter's newest record in any profile, or "" if it has none."""
        records = (self.newest_record(index, parameter) for index in self.profiles_with(parameter))
        return max((found[1].date for found in records if found), default="")

    def highest_mode(self, parameter: str) -> str | None:
        """A parameter's mode in the file as a whole, or None if no profile lists it."""
        modes = (self.mode(index, parameter) for index in self.profiles_with(parameter))
        return max(modes, key=MODES.find, default=None)

    def data_mode(self, profile: int) -> str:
        """The profile's DATA_MODE."""
        return chr(self.file.array("DATA_MODE")[profile])

    def stated_modes(self, profile: int) -> str:
        """The profile's PARAMETER_DATA_MODE, all blank if the file has none."""
        if "PARAMETER_DATA_MODE" not in self.file:
            return " " * len(self.stations[profile])
        return str(self.file.array("PARAMETER_DATA_MODE")[profile].tobytes().decode("latin-1"))

    def mode(self, profile: int, parameter: str) -> str:
        """A listed parameter's mode. One that has none of its own has the profile's."""
        stated = self.stated_modes(profile)[self.stations[profile].index(parameter)]
        return self.data_mode(profile) if stated == " " else stated

    @property
    def prefix(self) -> str:
        """How the file's name must start."""
        return "BD" if b"D" in self.file.array("DATA_MODE").tobytes() else "BR"

    def slot_names(self, profile: int, slot: int) -> list[str]:
        """PARAMETER in one N_CALIB slot."""
        return self.file.texts("PARAMETER", profile, slot)

    def column(self, profile: int, slot: int, parameter: str) -> int | None:
        """Where a parameter's record stands in a slot, or could. None if the slot is full."""
        names = self.slot_names(profile, slot)
        if parameter not in names:
            names = [current_spelling(name) for name in names]
        if parameter in names:
            return names.index(parameter)
        usual = self.stations[profile].index(parameter)
        return next((at for at in (usual, *range(len(names))) if not names[at]), None)

    def records(self, profile: int, parameter: str) -> Iterator[tuple[int, Record]]:
        """Each slot that says anything of a parameter, and what it says, from the newest back."""
        for slot in reversed(range(self.file.sizes["N_CALIB"])):
            if (column := self.column(profile, slot, parameter)) is not None:
                record = Record(*[self.file.text(f, profile, slot, column) for f in RECORD_FIELDS])
                if not record.is_empty:
                    yield slot, record

    def newest_record(self, profile: int, parameter: str) -> tuple[int, Record] | None:
        """The first of `records`."""
        return next(self.records(profile, parameter), None)

    def profile(self, index: int, parameter: str, optode_temperature: bool = False) -> Profile:
        """The levels of a profile at which the parameter has a raw value."""
        file = self.file
        raw = file.array(parameter)[index]
        levels = np.flatnonzero(raw != file.fill(parameter))
        raw_flags = file.array(f"{parameter}_QC")[index, levels]
        if not raw_flags.all():
            raise FileError(f"{file.name} is damaged: {parameter} has NUL for flags")
        expert_flags = optode_temp = None
        if self.mode(index, parameter) == "D" and f"{parameter}_ADJUSTED_QC" in file:
            expert_flags = file.array(f"{parameter}_ADJUSTED_QC")[index, levels]
        thermistor = thermistor_of(parameter)
        if optode_temperature and thermistor in file:
            bad = file.array(f"{thermistor}_QC")[index, levels] == BAD
            optode_temp = np.where(bad, np.nan, file.numbers(thermistor)[index, levels])
        return Profile(
            parameter,
            index,
            levels,
            raw[levels].astype(np.float64),
            raw_flags,
            file.numbers("PRES")[index, levels],
            profile_date(file, index),
            *position(file, index),
            expert_flags,
            optode_temp,
            chr(file.array("DIRECTION")[index]) == "D",
            None if (times := measurement_times(file)) is None else times[index],
        )
