"""From a fit's options to its method, with the reference files opened."""

import contextlib
import dataclasses
import functools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from argo_o2.adjustment.selection import parse_cycles
from argo_o2.argo.locating import PathLike
from argo_o2.commands.fit.air import OPTODE_HEIGHTS, air_matchups
from argo_o2.commands.fit.bottles import Ship, bottle_matchups
from argo_o2.commands.fit.one_float import Method
from argo_o2.commands.fit.woa import woa_matchups
from argo_o2.errors import UsageError
from argo_o2.references.atlas import open_atlas
from argo_o2.references.reanalysis import SEA_LEVEL_PRESSURE, open_reanalysis
from argo_o2.references.ship.samples import ShipFile
from argo_o2.regression.least_squares import PHYSICAL
from argo_o2.regression.model_choice import Breaks

_IN_TIME = ["incline_t", "drift"]  # the terms that a series of cycles can show


def against_ship(
    source: ShipFile,
    cycle: int | None,
    station: str | int | None,
    match: str,
    with_offset: bool,
    with_pressure: bool,
    on: PathLike | None,
    fit: int | None,
    all_casts: bool,
    in_fleet: bool = False,
) -> Method:
    """The method that compares one ascent with a ship's samples, which are read here."""
    if match not in ("auto", "pressure", "density"):
        raise UsageError(f"--match is auto, pressure or density, not {match!r}")
    if all_casts and (cycle is not None or station is not None):
        raise UsageError("--all-casts finds each cast's cycle; leave --cycle and --station out")
    if on is None and fit is not None:
        raise UsageError("--fit chooses from the summary that --on names")
    if on is not None and not Path(on).exists():
        raise UsageError(f"--on {on}: no such file or directory")
    matchups = functools.partial(
        bottle_matchups,
        ship=Ship.read(dataclasses.replace(source, with_water=match != "pressure")),
        station=None if station is None else str(station),
        cycle=cycle,
        match=match,
        in_fleet=in_fleet,
        all_casts=all_casts,
    )
    wanted = {"offset": with_offset, "do_cor_pres": with_pressure or on is not None}
    terms = [term for term in wanted if wanted[term]]
    return Method(matchups, terms, None if cycle is None else str(cycle), on=on, fit=fit)


@contextlib.contextmanager
def in_time(
    woa: PathLike | None,
    reanalysis: PathLike | None,
    air_pressure: float | None,
    height: float | None,
    cycles: str | None,
    breaks: str | Sequence[int] | None,
    do_cor_pres: float | None,
) -> Iterator[Method]:
    """A method that follows a float through its life, with its reference files indexed."""
    if [woa, reanalysis, air_pressure].count(None) != 2:
        raise UsageError("give one reference: --reanalysis or --air-pressure (or use fit woa)")
    _require_within("--air-pressure is in mbar", air_pressure, SEA_LEVEL_PRESSURE)
    _require_within("--optode-height is in m", height, OPTODE_HEIGHTS)
    _require_within("--do-cor-pres is per 1000 dbar", do_cor_pres, PHYSICAL["do_cor_pres"])
    parse_cycles(cycles)
    common = functools.partial(
        Method, cycles=cycles, breaks=parse_breaks(breaks), do_cor_pres=do_cor_pres or 0.0
    )
    with contextlib.ExitStack() as stack:
        if woa is not None:
            atlas = stack.enter_context(open_atlas(Path(woa)))
            yield common(functools.partial(woa_matchups, atlas=atlas), _IN_TIME)
        else:
            air = float(air_pressure or 0) or stack.enter_context(
                open_reanalysis(Path(reanalysis or ""))
            )
            yield common(
                functools.partial(air_matchups, air=air, height=height), ["carry_over", *_IN_TIME]
            )


def _require_within(what: str, value: float | None, limits: tuple[float, float]) -> None:
    if value is not None and not limits[0] <= value <= limits[1]:
        raise UsageError(f"{what}, from {limits[0]:g} to {limits[1]:g}, not {value:g}")


def parse_breaks(given: str | Sequence[int] | None) -> Breaks:
    """The value of --breaks."""
    if given is None:
        return None
    text = (given if isinstance(given, str) else ",".join(map(str, given))).replace(" ", "").lower()
    if text == "auto":
        return "auto"
    if not re.fullmatch(r"[0-9]+(,[0-9]+)*", text):
        raise UsageError(
            f"--breaks is auto, or the cycles that start segments, such as 40,95, not {given!r}"
        )
    return sorted(set(map(int, text.split(","))))
