"""Join a float's coefficients with its own files and the operator's options."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from argo_o2.adjustment.dates import juld_stamp, to_juld, to_time
from argo_o2.adjustment.equation import TEXT_LIMIT, Equation
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.argo.finding import Locator, float_directories
from argo_o2.argo.names import ProfileId
from argo_o2.argo.opening import open_argo
from argo_o2.argo.station import profile_date, read_launch, require_profile
from argo_o2.batch.options import Request
from argo_o2.coefficients.reading import NAME_PATTERNS, coefficient_files, read_source
from argo_o2.coefficients.source import FIRST_LOOK, Entry, Source, implausible
from argo_o2.errors import CoefficientError, FileError, UsageError
from argo_o2.text.encoding import to_ascii

_LEAST_ERROR = 0.5  # mbar; less is likely a share, such as 0.03
_DEFAULT_METHOD = "Adjusted in partial pressure with coefficients from the operator"


class NoCoefficients(CoefficientError):
    """Nothing was found for a float. In a tree that is a reason to skip it."""


@dataclass(frozen=True)
class Recipe:
    """All that is applied to a range of one float's cycles."""

    equation: Equation
    error: Uncertainty
    comment: str
    source: str
    fit: int | None
    last_profile_juld: float | None
    warnings: tuple[str, ...]


class Sources:
    """Finds each float's source, and reads each file once."""

    def __init__(self, request: Request) -> None:
        self._request = request
        given = request.options.coefficients
        self._given = None if given is None else Path(given)
        self._listings: dict[Path, dict[str, list[Path]]] = {}
        self._common = request.typed_source
        if self._given and not self._given.is_dir():
            self._common = read_source(self._given, request.bookkeeping.parameter)

    def entries(self, wmo: str, directory: Path) -> tuple[Source, list[Entry], str]:
        """The float's source, the entries of it to apply, and why those."""
        options = self._request.options
        source = self._common or self._search(wmo, directory)
        if not any(entry.wmo in (None, wmo) for entry in source.entries):
            floats = sorted({str(entry.wmo) for entry in source.entries})
            named = ", ".join(floats[:5]) + (", ..." if len(floats) > 5 else "")
            kind = NoCoefficients if self._common else CoefficientError
            raise kind(f"no coefficients for float {wmo}: {source.name} is for {named}")
        chosen, why = source.choose(options.fit)
        entries = [entry for entry in chosen if entry.wmo in (None, wmo)]
        for entry in entries:
            if not options.allow_implausible and (
                cause := implausible(entry.equation.slope, entry.equation.offset)
            ):
                raise CoefficientError(f"{source.name}: {cause}")
        return source, entries, why

    def _search(self, wmo: str, directory: Path) -> Source:
        places = [self._given, self._given / wmo] if self._given else float_directories(directory)
        for place in places:
            if place not in self._listings:
                self._listings[place] = coefficient_files(place)
        found = [path for place in places for path in self._listings[place].get(wmo, [])]
        if not found:
            where = self._given or places[-1]
            patterns = NAME_PATTERNS.format(wmo)
            raise NoCoefficients(f"no coefficients for float {wmo}: {where} has no {patterns}")
        if len(found) > 1:
            listing = ", ".join(map(str, found))
            raise CoefficientError(f"several coefficient files: {listing}; choose one with -c")
        return read_source(found[0], self._request.bookkeeping.parameter)


def make_recipe(
    source: Source, entry: Entry, request: Request, locator: Locator, wmo: str, directory: Path
) -> Recipe:
    """The recipe of one entry, for the float whose B files are in `directory`."""
    options = request.options
    warnings = [f"{source.name}: {text}" for text in source.warnings]
    if FIRST_LOOK in entry.comment and request.bookkeeping.mode == "D":
        warnings.append(f"this fit is {FIRST_LOOK}; refit against a reanalysis before you submit")
    if entry.drift_from != "launch" and entry.equation.drifts and request.launch_juld:
        raise CoefficientError(f"{source.name} starts its drift itself; leave --launch-date out")
    start: float | None
    if entry.drift_from == "cycle":
        start = _cycle_date(ProfileId(wmo, entry.cycles.first, "A"), locator, directory)
    elif entry.drift_from == "date" and entry.equation.drifts:
        start = entry.equation.launch_juld
    else:
        start = _launch(
            source, entry, request, locator.float_file(directory, wmo, "meta"), wmo, warnings
        )
    equation = replace(
        entry.equation,
        launch_juld=start,
        optode_pressure=entry.equation.optode_pressure or options.optode_pressure,
    )
    if options.temperature:
        equation = replace(equation, optode_temperature=options.temperature == "optode")
    if len(equation.coefficient_text()) > TEXT_LIMIT:
        raise CoefficientError(f"{source.name}: the coefficients have too many digits to record")
    error = request.error or entry.error or Uncertainty()
    if request.growth:
        error = replace(error, growth=request.growth[0], since_juld=request.growth[1])
    if not error.percent and error.size < _LEAST_ERROR:
        warnings.append(f"the error is only {error.size:g} mbar; for a share, write it as 3%")
    comment = _comment(request.comment, entry.comment, error, warnings)
    last = source.last_profile_juld
    return Recipe(equation, error, comment, source.name, entry.fit, last, tuple(warnings))


def _launch(
    source: Source, entry: Entry, request: Request, meta: Path | None, wmo: str, warnings: list[str]
) -> float | None:
    stated = entry.equation.launch_juld if entry.drift_from == "launch" else None
    if stated is not None and request.launch_juld not in (None, stated):
        raise CoefficientError(
            f"--launch-date differs from the {juld_stamp(stated)} in {source.name}; leave one out"
        )
    stated = stated or request.launch_juld
    if stated is not None and stated > to_juld(datetime.now(UTC)):
        raise CoefficientError(f"the launch date {juld_stamp(stated)} is in the future")
    needed = stated is None and entry.equation.drifts
    try:
        if meta is None:
            raise FileError(f"there is no {wmo}_meta.nc")
        launch = read_launch(meta, wmo)
    except FileError as error:
        if needed:
            message = f"DRIFT needs a launch date, but {error}; give --launch-date or --core-dir"
            raise CoefficientError(message) from None
        warnings += [f"the launch date is not checked: {error}"] if meta else []
        return stated
    if stated is not None and abs(stated - launch) > 1:
        warnings.append(
            f"the launch date {juld_stamp(stated)} is {abs(stated - launch):.0f} days "
            f"from the meta file's {juld_stamp(launch)}"
        )
    return stated or launch


def _cycle_date(profile: ProfileId, locator: Locator, directory: Path) -> float:
    juld = math.nan
    if path := locator.any_profile(directory, profile):
        with open_argo(path) as file:
            require_profile(file, profile)
            juld = profile_date(file, 0)
    if math.isnan(juld):
        raise CoefficientError(
            f"the drift starts at the date of cycle {profile.cycle}, "
            f"but there is no {profile.file_name('BR')} or core file with a good date"
        )
    return to_juld(to_time(juld))  # to the second, as it will be recorded


def _comment(own: str, method: str, error: Uncertainty, warnings: list[str]) -> str:
    """The operator's words and the error are always whole. The source's words may be cut."""
    method, lossy = to_ascii(method or ("" if own else _DEFAULT_METHOD))
    if lossy:
        warnings.append("the source's comment has characters outside ASCII, which become ?")
    fixed = "; ".join(filter(None, (own, error.text())))
    if len(fixed) > TEXT_LIMIT:
        raise UsageError(
            f"--comment is {len(fixed) - TEXT_LIMIT} characters too long: "
            f"with the error it must fit in {TEXT_LIMIT}"
        )
    room = TEXT_LIMIT - len(fixed) - len("; ")
    if method and len(method) > room:
        warnings.append(f"the source's comment is shortened to fit in {TEXT_LIMIT} characters")
        method = method[: room - 3] + "..." if room > 3 else ""
    return "; ".join(filter(None, (own, method, error.text())))
