"""Which option wins. This is the only place that decides it."""

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from argo_o2.messages import Message, warning

Options = Mapping[str, Any]

NUMBERS = ("slope", "drift", "incline_t", "offset")
# These say how or where a run works, and not what it computes, so they cannot differ by float.
OF_THE_RUN = ("core_dir", "output", "force", "prune", "dry_run", "jobs")
OF_THE_TERMINAL = ("report", "as_json", "print0", "quiet", "log_file")
# Coefficients that numbers have overruled. Flag tables are still looked for beside them.
BESIDE = "_beside"


def _is_given(value: Any) -> bool:
    return value is not None and value is not False


class _Rule(NamedTuple):
    """Giving any of some options in one place unsets others that come from further off."""

    given: tuple[str, ...]
    unset: Options
    counts: Callable[[Any], bool] = _is_given


# The options that go together or exclude each other, and so are never mixed from two places.
_TOGETHER = (
    _Rule(("coefficients", *NUMBERS), dict.fromkeys(("coefficients", *NUMBERS))),
    _Rule(("slope",), {"fit": None}),
    _Rule(("fit",), dict.fromkeys(NUMBERS)),
    _Rule(("carry_forward",), {"mode": None}),
    _Rule(("mode",), {"carry_forward": False}, lambda mode: str(mode).upper() == "D"),
    _Rule(("as_json", "print0"), {"as_json": False, "print0": False}),
)


@dataclass(frozen=True)
class Places:
    """The options as each place gives them, from the furthest to the nearest."""

    top: Options  # of the settings file over the defaults, or the keywords of a call
    sections: Mapping[str, Options] = field(default_factory=dict)  # by WMO number
    nearer: tuple[Options, ...] = ()  # the variables, and then the command line
    is_call: bool = False

    @classmethod
    def of_call(cls, keywords: Options, floats: Mapping[Any, Options] | None) -> "Places":
        """The places of a Python call, whose `floats` may have numbers for keys."""
        return cls(keywords, {str(wmo): own for wmo, own in (floats or {}).items()}, is_call=True)

    def without(self, names: Collection[str]) -> "Places":
        """The same places without some options of the run."""

        def rest(place: Options) -> Options:
            return {name: value for name, value in place.items() if name not in names}

        return replace(self, top=rest(self.top), nearer=tuple(map(rest, self.nearer)))

    def typed(self, wmo: str = "") -> frozenset[str]:
        """The options that were given for this run alone, and so by no settings."""
        names = {name for place in self.nearer for name in place}
        if self.is_call:
            given = {name for name, value in self.top.items() if value is not None}
            names |= given - self.sections.get(wmo, {}).keys()
        return frozenset(names)

    def for_run(self) -> dict[str, Any]:
        """The options of the run, and of each float that has no section."""
        return _winners(self.top, {}, self.nearer)

    def for_float(self, wmo: str) -> dict[str, Any]:
        """The options of one float."""
        top, own = dict(self.top), self.sections.get(wmo, {})
        if top.get("carry_forward") and own.get("carry_forward") is False:
            top["mode"] = "A"  # a float that opts out of a nightly run's carrying is not delayed
        return _winners(top, own, self.nearer)

    def by_float(self) -> dict[str, dict[str, Any]]:
        """The options that can differ by float, for each float that has a section."""
        of_all = (*OF_THE_RUN, *OF_THE_TERMINAL)
        return {
            wmo: {name: value for name, value in self.for_float(wmo).items() if name not in of_all}
            for wmo in self.sections
        }

    def doubts(self) -> list[Message]:
        """Warnings of floats whose own settings give way to a flag or a variable."""
        doubts = [
            f"--{name} overrules the coefficients under [float.{wmo}]"
            for name in ("coefficients", "slope")
            if any(name in place for place in self.nearer)
            for wmo, own in self.sections.items()
            if own.keys() & {"coefficients", "slope"}
        ]
        doubts += [
            f"--carry-forward overrules carry-forward = false under [float.{wmo}]"
            for wmo, own in self.sections.items()
            if own.get("carry_forward") is False and self.for_float(wmo).get("carry_forward")
        ]
        if any(place.get("orcid") and not place.get("operator") for place in self.nearer):
            doubts += [
                f"--orcid is not given to the operator under [float.{wmo}], who is another person"
                for wmo in self.sections
                if self.for_float(wmo).get("orcid") != self.for_run()["orcid"]
            ]
        return [warning("setting-overruled", text) for text in doubts]


def _winners(top: Options, section: Options, nearer: tuple[Options, ...]) -> dict[str, Any]:
    """The options of all places as one."""
    options = functools.reduce(_overruled, (section, *nearer), dict(top))
    if options.get("orcid") and (operator := _person(options)):
        # An ORCID iD is one person's: the operator of its own place, or else the one of the run.
        of_run = [person for place in (top, *nearer) if (person := _person(place))]
        options["orcid"], owner = None, of_run[0] if of_run else operator
        for place in (top, section, *nearer):
            if place is not section:
                owner = _person(place) or owner
            if place.get("orcid") and (_person(place) or owner) == operator:
                options["orcid"] = place["orcid"]
    return options


def _person(place: Options) -> str:
    return " ".join(str(place.get("operator") or "").casefold().split())


def _overruled(further: Options, nearer: Options) -> dict[str, Any]:
    """The options of two places as one."""
    options = dict(further)
    for rule in _TOGETHER:
        if any(rule.counts(nearer.get(name)) for name in rule.given):
            options |= {name: value for name, value in rule.unset.items() if name in further}
    if further.get("coefficients") and any(_is_given(nearer.get(name)) for name in NUMBERS):
        options[BESIDE] = further["coefficients"]
    return options | dict(nearer)
