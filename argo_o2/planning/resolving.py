"""Complete a source's entry from the request and the float's own files."""

import math
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from argo_o2.adjustment import substitute
from argo_o2.adjustment.equation import TEXT_LIMIT
from argo_o2.adjustment.timing import ASCENT_RATE
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.argo.identity import profile_date, require_profile
from argo_o2.argo.locating import Locator
from argo_o2.argo.meta import Meta
from argo_o2.argo.names import ProfileId
from argo_o2.coefficients import adjusted_file
from argo_o2.coefficients.own_fits import COMMENT_START, STANDARD_ERROR
from argo_o2.coefficients.source import FIRST_LOOK, Entry, Source
from argo_o2.errors import CoefficientError, FileError, TextError, UsageError
from argo_o2.messages import Message, about, note, warning
from argo_o2.netcdf.opening import open_whole
from argo_o2.settings.request import OFF, Request
from argo_o2.text.comments import with_few_quotes
from argo_o2.text.encoding import to_ascii
from argo_o2.text.juld import juld_stamp, to_juld, to_time

_UNPUMPED_OPTODES = {f"AANDERAA_OPTODE_{model}" for model in (4330, 4831, 3830)}
_LEAST_ERROR = 0.5  # mbar; less is likely a share, such as 0.03
_IN_AIR = 205.0  # mbar of oxygen
_LARGEST_MISS = 0.05  # of salinity, which is 0.04% of oxygen
_LEAST_SHARE = 0.2  # %, likewise
_DEFAULT_METHOD = "Adjusted in partial pressure with coefficients from the operator"


def resolve(
    source: Source, entry: Entry, request: Request, locator: Locator, wmo: str, directory: Path
) -> Entry:
    """An entry with its launch date, error and comment, for the float in `directory`."""
    doubts = source.messages + (() if request.uncertainty else source.error_messages)
    messages = about(source.name, with_few_quotes(doubts))
    if entry.comment and source.kind != adjusted_file.KIND and COMMENT_START not in entry.comment:
        text = f'{source.name}: its comment goes into the record: "{entry.comment}"'
        messages.append(note("comment-recorded", text))
    if FIRST_LOOK in entry.comment:
        messages.append(
            warning(
                "first-look",
                f"this fit is {FIRST_LOOK}; refit against a reanalysis before you submit",
            )
        )
    if entry.drift_from != "launch" and entry.equation.drifts and request.launch_juld:
        raise CoefficientError(f"{source.name} starts its drift itself; leave --launch-date out")
    start: float | None
    if entry.drift_from == "cycle":
        start = _cycle_date(ProfileId(wmo, entry.cycles.first, "A"), locator, directory)
    elif entry.drift_from == "date" and entry.equation.drifts:
        start = entry.equation.launch_juld
    else:
        start = _launch(source, entry, request, locator.meta(directory, wmo), wmo, messages)
    equation = replace(
        entry.equation,
        launch_juld=start,
        optode_pressure=entry.equation.optode_pressure or request.optode_pressure,
    )
    if request.temperature:
        equation = replace(equation, optode_temperature=request.temperature == "optode")
    if request.response_time is not None:
        equation = replace(equation, lag=request.lag)
    if request.lag and request.lag.seconds is None:
        _require_known_optode(locator.meta(directory, wmo), wmo, request.parameter)
    if request.substitute_salinity == OFF:
        equation = replace(equation, substitute=None)
    longest = (
        replace(equation, lag=replace(equation.lag, ascent_rate=ASCENT_RATE))
        if equation.lag
        else equation
    )
    if len(replace(longest, substitute=None).coefficient_text()) > TEXT_LIMIT:
        raise CoefficientError(f"{source.name}: the coefficients have too many digits to record")
    error = request.uncertainty or entry.error or Uncertainty()
    if request.growth:
        error = replace(error, growth=request.growth[0], since_juld=request.growth[1])
    if error.percent and error.size < _LEAST_SHARE:
        messages.append(
            warning(
                "error-small", f"the error is only {error.size:g}%; a share of 0.03 is written 3%"
            )
        )
    if not error.percent and error.size < _LEAST_ERROR:
        messages.append(
            warning(
                "error-small", f"the error is only {error.size:g} mbar; for a share, write it as 3%"
            )
        )
    if stated := STANDARD_ERROR.search(entry.comment):
        share = error.size if error.percent else 100 * error.size / _IN_AIR
        if float(stated[1]) > share:
            text = f"the fit's standard error of {stated[1]}% exceeds the error that is written"
            messages.append(warning("error-small", f"{text}; give a larger --error"))
    steps = [equation.lag.comment()] if equation.lag else []
    if equation.substitute or request.substitute_salinity not in (None, OFF):
        steps.append(substitute.comment(substitute.FROM_PROFILES))  # see `with_substitute`
    comment = _comment(
        request.own_comment, entry.comment, "; ".join([*steps, error.text()]), messages
    )
    return replace(entry, equation=equation, error=error, comment=comment, messages=tuple(messages))


def _require_known_optode(meta: Meta | None, wmo: str, parameter: str) -> None:
    remedy = "give --response-time in seconds"
    if meta is None:
        raise CoefficientError(
            f"--response-time auto needs {wmo}_meta.nc to name the optode; {remedy}"
        )
    models = meta.optodes.get(parameter, set())
    if not models or not models <= _UNPUMPED_OPTODES:
        raise CoefficientError(
            "--response-time auto is for an unpumped Aanderaa 4330, 4831 or 3830, but "
            f"{meta.path.name} names {', '.join(sorted(models)) or 'no optode'}; {remedy}"
        )


def _launch(
    source: Source,
    entry: Entry,
    request: Request,
    meta: Meta | None,
    wmo: str,
    messages: list[Message],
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
        launch = meta.launch_juld
    except FileError as error:
        if needed:
            message = f"DRIFT needs a launch date, but {error}; give --launch-date or --core-dir"
            raise CoefficientError(message) from None
        if meta:
            messages.append(warning("launch-doubtful", f"the launch date is not checked: {error}"))
        return stated
    if stated is not None and abs(stated - launch) > 1:
        messages.append(
            warning(
                "launch-doubtful",
                f"the launch date {juld_stamp(stated)} is {abs(stated - launch):.0f} days "
                f"from the meta file's {juld_stamp(launch)}",
            )
        )
    return stated or launch


def _cycle_date(profile: ProfileId, locator: Locator, directory: Path) -> float:
    juld = math.nan
    if path := locator.any_profile(directory, profile):
        with open_whole(path) as file:
            require_profile(file, profile)
            juld = profile_date(file, 0)
    if math.isnan(juld):
        raise CoefficientError(
            f"the drift starts at the date of cycle {profile.cycle}, "
            f"but there is no {profile.file_name('BR')} or core file with a good date"
        )
    return to_juld(to_time(juld))  # to the second, as it will be recorded


def _comment(own: str, method: str, ending: str, messages: list[Message]) -> str:
    """The operator's words and the ending are always whole. The source's words may be cut."""
    method, lossy = to_ascii(method or ("" if own else _DEFAULT_METHOD))
    if lossy:
        messages.append(
            warning(
                "comment-changed",
                "the source's comment has characters outside ASCII, which become ?",
            )
        )
    fixed = "; ".join(filter(None, (own, ending)))
    if len(fixed) > TEXT_LIMIT:
        raise UsageError(
            f"--comment is {len(fixed) - TEXT_LIMIT} characters too long: "
            f"with what argo-o2 adds it must fit in {TEXT_LIMIT}"
        )
    room = TEXT_LIMIT - len(fixed) - len("; ")
    if method and len(method) > room:
        messages.append(
            warning(
                "comment-changed",
                f"the source's comment is shortened to fit in {TEXT_LIMIT} characters",
            )
        )
        method = _shortened(method, room)
    return "; ".join(filter(None, (own, method, ending)))


def _shortened(method: str, room: int) -> str:
    """The start of a source's comment. Its caveat is the last thing to go."""
    start = method[: room - 3] + "..." if room > 3 else ""
    if FIRST_LOOK not in method or FIRST_LOOK in start or room < len(FIRST_LOOK):
        return start
    rest = room - len(f"... {FIRST_LOOK}")
    return f"{method[:rest]}... {FIRST_LOOK}" if rest > 0 else FIRST_LOOK


def with_substitute(entry: Entry, given: substitute.Substitute | None) -> Entry:
    """An entry for one profile, with the substitute that it is given or else carries on."""
    if not (whole := given or entry.equation.substitute):
        comment = substitute.COMMENT.sub("", entry.comment)
        return entry if comment == entry.comment else replace(entry, comment=comment)
    equation, messages = entry.equation.with_substitute(whole), entry.messages
    if len(equation.coefficient_text()) > TEXT_LIMIT or not equation.substitute:
        raise TextError("the coefficients leave no room to record the substitute salinity")
    if (miss := equation.substitute.departure_from(whole)) > _LARGEST_MISS:
        text = (
            f"the record has room for {len(equation.substitute.pres)} of the substitute's "
            f"{len(whole.pres)} points, so its salinity is followed only within {miss:.2f}"
        )
        messages += (warning("substitute-coarse", text),)
    comment = substitute.COMMENT.sub(f"{substitute.comment(whole.origin)}; ", entry.comment)
    return replace(entry, equation=equation, comment=comment, messages=messages)
