"""Fit a ship's casts, perhaps on top of earlier coefficients whose drift is then kept."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from argo_o2.adjustment.equation import DECIMALS, Equation
from argo_o2.argo.locating import Locator, PathLike
from argo_o2.chemistry.arrays import Floats
from argo_o2.coefficients.own_fits import tied_name
from argo_o2.coefficients.searching import Sources, coefficient_files
from argo_o2.coefficients.source import Entry, Source
from argo_o2.commands.fit.ascents import FloatFiles
from argo_o2.commands.fit.matchups import Matchups
from argo_o2.errors import CoefficientError, FitError
from argo_o2.messages import about, warning
from argo_o2.planning.resolving import resolve
from argo_o2.regression.model_choice import Fits, fit_casts
from argo_o2.regression.pairs import Pairs
from argo_o2.settings.request import NO_TREE, Request
from argo_o2.text.comments import with_few_quotes

_BANDS = (0, 100, 500, 1000, 1500, 2500)  # dbar at the top of each
_AGREEMENT = 0.02  # between the factors of two casts
_NO_CHANGE = 1e-4  # of a factor, which is then not worth new files
_APART = 10_000  # places between the samples of two casts, whose errors are then unrelated
_TIE = re.compile(r" ?\(\d+ points.*|, tied to .*")  # the ends of our own comments


@dataclass(frozen=True)
class Earlier:
    """The coefficients that --on names, with their launch date."""

    source: Source
    entries: list[Entry]

    @classmethod
    def read(cls, on: PathLike, fit: int | None, files: FloatFiles, locator: Locator) -> "Earlier":
        """In a directory, the file that an earlier run was made from goes before its result."""
        wmo, directory = files.wmo, files.directory
        listed = [*coefficient_files(Path(on)).get(wmo, [])]
        listed += coefficient_files(Path(on, wmo)).get(wmo, [])
        others = [path for path in listed if path.name != tied_name(wmo)]
        source = Sources(locator).find(
            others[0] if len(others) == 1 else on, "DOXY", wmo, directory
        )
        request = Request(output=NO_TREE)
        entries = [
            replace(one, equation=resolve(source, one, request, locator, wmo, directory).equation)
            for one in source.choose(fit, wmo)[0]
        ]
        return cls(source, entries)

    def equation_for(self, cycle: int) -> Equation:
        """Raises FitError."""
        for entry in self.entries:
            if entry.cycles.holds(cycle, "A"):
                return entry.equation
        raise FitError(f"{self.source.name} has no coefficients for cycle {cycle}")

    def tied(self, fit: dict[str, Any]) -> list[Entry]:
        """The entries with a fit's factor on SLOPE and INCLINE_T, and with its other terms."""
        factor = 1.0 if abs(fit["slope"] - 1) < _NO_CHANGE else fit["slope"]
        terms = {
            name: fit[name] for name in ("offset", "do_cor_pres") if name in fit["standard_errors"]
        }
        entries = []
        for entry in self.entries:
            old = entry.equation
            if old.drift2 or (old.offset and old.offset_after_gain) or old.lag or old.substitute:
                raise CoefficientError(
                    f"{self.source.name} has terms that a table cannot hold; leave -o out to "
                    "compare it with the ship, or give --on a summary or table"
                )
            scaled = {
                n: round(factor * getattr(old, n), DECIMALS[n]) for n in ("slope", "incline_t")
            }
            comment = (
                _TIE.sub("", entry.comment) or f"Coefficients of {Path(self.source.name).name}"
            )
            entries.append(
                replace(entry, equation=replace(old, **scaled, **terms), comment=comment)
            )
        return entries


@dataclass(frozen=True)
class Differences:
    """The float less the ship at each sample that is no outlier, in µmol/kg."""

    pres: Floats
    ship: Floats
    before: Floats
    after: Floats

    def by_depth(self) -> list[dict[str, Any]]:
        """The medians in each band of pressure, as JSON gives them."""
        band = np.maximum(np.searchsorted(_BANDS, self.pres, "right") - 1, 0)
        rows = []
        for at in np.unique(band).tolist():
            own, bottom = band == at, _BANDS[at + 1] if _BANDS[at + 1 :] else None
            row: dict[str, Any] = {"top": _BANDS[at], "bottom": bottom, "points": int(own.sum())}
            for name, gaps in (("before", self.before), ("after", self.after)):
                row[name] = round(float(np.median(gaps[own])), 3)
                row[f"{name}_percent"] = round(float(np.median(100 * (gaps / self.ship)[own])), 3)
            rows.append(row)
        return rows


def fit_ship(
    matchups: Matchups, files: FloatFiles, terms: list[str], earlier: Earlier | None
) -> tuple[Fits, Differences]:
    """With earlier coefficients, the fits' SLOPE is a factor on their gain. Raises FitError."""
    pairs, casts = matchups.pairs(files), matchups.facts["casts"]
    cast = np.array([point.cast for point in matchups.points])
    own = [earlier.equation_for(one["cycle"]) if earlier else Equation(1.0) for one in casts]
    at = (cast, np.arange(len(cast)))
    gain = np.array([one.gain(pairs.juld, pairs.temp) for one in own])[at]
    before = np.array([_applied(one, pairs.measured, pairs) for one in own])[at]
    # What is left to fit is a factor on that gain. An offset that follows the gain stays outside.
    outside = np.array([one.offset * one.offset_after_gain for one in own])[cast]
    inside = {(one.do_cor_pres, one.offset * (not one.offset_after_gain)) for one in own}
    if len(inside) > 1:
        raise FitError(
            "these casts' cycles have different offsets or pressure terms; fit each alone"
        )
    left = replace(
        pairs,
        reference=(pairs.reference - outside) / gain,
        juld=np.full(len(cast), pairs.juld.max()),  # so no term can depend on the date
        place=pairs.place + _APART * cast,
        do_cor_pres=min(inside)[0],
        offset=min(inside)[1],
    )
    fits, shares = fit_casts(left, cast, terms)
    (fitted,) = fits.pairs.equations(fits.recommended.values)
    after = gain * _applied(fitted, pairs.measured, pairs) + outside
    per_mbar, kept = np.array([point.per_mbar for point in matchups.points]), fits.kept
    gaps = ((ppox - pairs.reference) * per_mbar for ppox in (before, after))
    differences = Differences(
        pairs.pres[kept], (pairs.reference * per_mbar)[kept], *(gap[kept] for gap in gaps)
    )
    for number, (one, share) in enumerate(zip(casts, shares.tolist(), strict=True)):
        one |= {"factor": round(share * fitted.slope, 6), "points": int(kept[cast == number].sum())}
    if (spread := np.ptp(shares)) > _AGREEMENT:
        text = f"the casts' factors differ by {spread:.1%}; a cast or the drift may be wrong"
        matchups.messages.append(warning("casts-disagree", text))
    if earlier:
        matchups.messages += about(earlier.source.name, with_few_quotes(earlier.source.messages))
    matchups.facts |= {"on": earlier and earlier.source.name, "by_depth": differences.by_depth()}
    return fits, differences


def _applied(equation: Equation, ppox: Floats, pairs: Pairs) -> Floats:
    return equation.apply(ppox, pairs.juld, pairs.temp, pairs.pres)
