"""An adjusted B file as a source: its newest record, to be carried on to other profiles."""

import re
from pathlib import Path

from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.argo.bfile import BFile
from argo_o2.argo.station import profile_id
from argo_o2.coefficients.records import newest_equation
from argo_o2.coefficients.source import Entry, Source
from argo_o2.errors import CoefficientError
from argo_o2.juld import to_juld
from argo_o2.netcdf.opening import open_whole
from argo_o2.text.dates import parse_date

# As Uncertainty.text writes it. The Coriolis DAC words a plain partial pressure in the same way.
# The last mention counts, since an operator's own words come first.
_ERROR = re.compile(
    r".*(?:PPOX_ERROR (?:of|=) (?P<mbar>\d[\d.]*) mbar|error (?P<percent>\d[\d.]*)% of the value)"
    r"(?: plus (?P<growth>\d[\d.]*) mbar/year after (?P<since>\d{14}))?(?P<rest>.*)"
)


def read_adjusted_file(path: Path, parameter: str) -> Source:
    """The newest record of `parameter` in a B file."""
    with open_whole(path) as file:
        b, profile = BFile(file), profile_id(file)
        adjusted = [i for i in b.profiles_with(parameter) if b.mode(i, parameter) in "AD"]
        try:
            found = {i: e for i in adjusted if (e := newest_equation(b, i, parameter))}
            if not found:
                raise ValueError(f"it records no adjustment of {parameter}; use another cycle")
            error, warnings = _error(next(b.records(min(found), parameter))[1].comment)
        except ValueError as cause:
            raise CoefficientError(f"{path}: {cause}") from None
    written, *others = found.values()
    if any(other.equation != written.equation for other in others):
        raise CoefficientError(f"{path}: its profiles record different adjustments of {parameter}")
    comment = f"Adjustment carried on from cycle {profile.cycle}"
    entry = Entry(
        written.equation, profile.wmo, error=error, comment=comment, drift_from=written.drift_from
    )
    return Source(str(path), "adjusted-file", (entry,), warnings=warnings)


def _error(comment: str) -> tuple[Uncertainty | None, tuple[str, ...]]:
    match = _ERROR.search(comment)
    if not match:
        return None, ("its record states no error, so --error applies (by default 10 mbar)",)
    since = to_juld(parse_date(match["since"])) if match["since"] else 0.0
    size = float(match["mbar"] or match["percent"])
    error = Uncertainty(size, bool(match["percent"]), float(match["growth"] or 0), since)
    if "year" in match["rest"]:
        return error, ("its error grows from a date that it does not state; see --error-growth",)
    return error, ()
