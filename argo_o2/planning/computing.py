"""What a recipe makes of one B file's oxygen, without writing anything."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from argo_o2.adjustment.ctd import Ctd
from argo_o2.adjustment.equation import Equation
from argo_o2.adjustment.flags import BAD, GOOD, PROBABLY_BAD, PROBABLY_GOOD, Cause, Flags
from argo_o2.adjustment.lag import DOUBTFUL_CORRECTION
from argo_o2.adjustment.profile import Adjusted, Profile, adjust_profile
from argo_o2.adjustment.selection import CycleRange, Mark
from argo_o2.adjustment.substitute import COMMENT
from argo_o2.adjustment.timing import ASCENT_RATE
from argo_o2.adjustment.uncertainty import Uncertainty
from argo_o2.argo.bfile import RECORD_FIELDS, BFile, Record
from argo_o2.argo.core import read_ctd
from argo_o2.argo.identity import require_profile
from argo_o2.argo.names import ProfileId, current_spelling
from argo_o2.argo.provenance import (
    DOUBTED,
    NO_FACTS,
    PROXY,
    QC_2,
    Decisions,
    checksum,
    read_provenance,
)
from argo_o2.argo.rules import require_structure
from argo_o2.coefficients.source import implausible
from argo_o2.errors import ArgoO2Error, FileError
from argo_o2.messages import Message, note, warning
from argo_o2.netcdf.opening import read_bytes
from argo_o2.planning.targets import Recipe, Task

ALREADY_SUBSTITUTED = (
    "its record says that the data centre computed raw oxygen with a substitute salinity "
    "(PSALproxy) already; give --substitute-salinity off"
)
_PROXY = re.compile(rb"psal[ _-]?proxy|proxy[ _-]?(psal|salinity)")
_OF_PEOPLE = [Cause.EARLIER_DELAYED_MODE, Cause.OPERATOR]


class NothingToAdjust(ArgoO2Error):
    """The file is sound, but not one to adjust."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason


class Inputs(NamedTuple):
    """The bytes of a task's two files, and their checksums."""

    data: bytes
    core: Path
    core_data: bytes
    checksums: tuple[str, str]

    @classmethod
    def read(cls, task: Task, data: bytes) -> "Inputs":
        """Add the core file to a B file's bytes. Raises FileError."""
        if isinstance(task.core, str):
            raise FileError(task.core)
        core_data = read_bytes(task.core)
        return cls(data, task.core, core_data, (checksum(data), checksum(core_data)))


@dataclass(frozen=True)
class Computed:
    """One file's results, and what its output should record of them."""

    oxygen: list[Adjusted]
    partial_pressures: list[Adjusted]
    decisions: dict[str, Decisions]  # by optode
    facts: str
    messages: list[Message]  # of flags that the input keeps


def _adjust(
    b: BFile, task: Task, inputs: Inputs, last: Decisions | None
) -> tuple[list[Adjusted], list[Adjusted], "_EarlierFlags"]:
    station, recipe = task.slot.profile, task.recipe
    profiles = oxygen_profiles(b, station, recipe)
    earlier = _EarlierFlags(b, task, last)
    ctd = read_ctd(inputs.core, station, inputs.core_data, bool(recipe.equation.lag))
    oxygen = [adjust_oxygen(earlier.released(one), ctd, recipe) for one in profiles]
    companions = [_adjust_partial_pressures(b, one, ctd, recipe, earlier) for one in oxygen]
    return oxygen, list(filter(None, companions)), earlier


def compute_oxygen(b: BFile, task: Task, inputs: Inputs, last: Decisions | None) -> list[Adjusted]:
    """The oxygen that `compute` gives, for a caller that writes no record."""
    return _adjust(b, task, inputs, last)[0]


def compute(b: BFile, task: Task, inputs: Inputs, last: Decisions | None) -> Computed:
    """Adjust and flag an input, whose `last` output may be known. Raises ArgoO2Error."""
    recipe = task.recipe
    oxygen, companions, earlier = _adjust(b, task, inputs, last)
    made = replace(
        task.sources,
        moved_from=earlier.moved_from,
        rows=recipe.rows,
        marks=recipe.typed_marks,
        kept=earlier.kept(oxygen),
        qc=earlier.qc,
        gain=recipe.gain_digest if task.origin else "",
        method=recipe.method_digest,
        b_file=inputs.checksums[0],
        core_file=inputs.checksums[1],
    )
    decisions = earlier.by_optode | {recipe.parameter: made}
    facts = _facts_about(b, [one.profile for one in oxygen], recipe, earlier.qc)
    return Computed(oxygen, companions, decisions, facts, earlier.told(oxygen))


def oxygen_profiles(b: BFile, station: ProfileId, recipe: Recipe) -> list[Profile]:
    """The profiles to adjust. Raises FileError or NothingToAdjust."""
    parameter = recipe.parameter
    require_profile(b.file, station)
    indices = b.profiles_with(parameter)
    if not indices:
        for name in {name for names in b.stations for name in names}:
            if current_spelling(name) == parameter:
                raise FileError(
                    f"it has the old name {name} for {parameter}, which the GDAC rejects"
                )
        raise NothingToAdjust(note("no-oxygen", f"no {parameter} in this file"))
    require_structure(b.file, parameter)
    if recipe.mode == "A" and any(b.mode(index, parameter) == "D" for index in indices):
        text = f"{parameter} is in delayed mode, which mode A never replaces"
        raise NothingToAdjust(note("delayed-kept", text))
    if recipe.equation.substitute and not recipe.condemned:
        require_measured_salinity(b)
    return [b.profile(index, parameter, recipe.equation.optode_temperature) for index in indices]


def require_measured_salinity(b: BFile) -> None:
    """Refuse a file whose raw oxygen does not hold the core file's salinity."""
    if _had_proxy(b):
        raise FileError(ALREADY_SUBSTITUTED)


def _had_proxy(b: BFile) -> bool:
    """Whether a record says so, or did before we replaced it."""
    texts = (b.file.array(name).tobytes().lower() for name in RECORD_FIELDS)
    if any(b"proxy" in text and _PROXY.search(text) for text in texts):
        return True
    provenance = read_provenance(b.file)
    return bool(provenance and provenance.says(PROXY))


def _facts_about(b: BFile, profiles: list[Profile], recipe: Recipe, qc: int) -> str:
    """What the provenance of an input's output should say."""
    policy, facts = recipe.policy, []
    if qc == PROBABLY_GOOD:
        facts.append(QC_2)
    if (policy.marks or policy.base >= PROBABLY_BAD) and not recipe.blames_salinity:
        primary = b.primary(recipe.parameter)
        for profile in (one for one in profiles if one.index == primary):
            doubted = np.maximum(profile.marked(policy.marks), policy.base) >= PROBABLY_BAD
            if 2 * doubted.sum() > len(doubted):
                facts.append(DOUBTED)
    if _had_proxy(b):
        facts.append(PROXY)
    return "+".join(facts) or NO_FACTS


def adjust_oxygen(
    profile: Profile, ctd: Ctd, recipe: Recipe, at_best: Flags | None = None
) -> Adjusted:
    """One profile's result. Raises FileError."""
    equation, error, water = (
        recipe.equation,
        recipe.error,
        profile.water(ctd, recipe.equation.substitute),
    )
    if recipe.condemned:
        return adjust_profile(profile, water, Equation(1.0), Uncertainty(), recipe.policy)
    if math.isnan(profile.juld) and len(profile.levels) and (equation.drifts or error.growth):
        needs = "DRIFT" if equation.drifts else "--error-growth"
        raise FileError(f"profile {profile.index} has no usable date (JULD), which {needs} needs")
    result = adjust_profile(profile, water, equation, error, recipe.policy, at_best)
    # Levels that a wild gain put out of range count too: the data are not to blame for it.
    gains = result.gain[np.isfinite(result.gain) & ~water.bad_temp]
    cause = len(gains) and (implausible(gains.min()) or implausible(gains.max()))
    if cause and not recipe.allow_implausible:
        raise FileError(f"in profile {profile.index}, {cause}")
    return result


class _EarlierFlags:
    """A table's flags follow that table, those of --qc end with their gain, and all others stay."""

    def __init__(self, b: BFile, task: Task, last: Decisions | None) -> None:
        self._recipe = recipe = task.recipe
        self._provenance = own = read_provenance(b.file)
        # The record no longer speaks of an optode that someone else has adjusted since.
        self.by_optode = {
            optode: made
            for optode, made in (own.decisions if own else {}).items()
            if own and b.highest_mode(optode) == "D" and b.calibration_date(optode) <= own.updated
        }
        self._made = made = self.by_optode.get(recipe.parameter) or Decisions()
        table = task.slot.grounds.table
        # A table at another path is the same one if it has, or once had, all the recorded rows.
        known = last and (last.table, last.moved_from) == (table, made.table)
        has_moved = made.rows and made.table != table and (known or {*made.rows} <= {*recipe.rows})
        self.moved_from = made.table if has_moved else ""
        self._rows = made.rows if made.table == table or has_moved else ()
        has_ended = recipe.policy.reset or made.gain != recipe.gain_digest
        self.qc = max(recipe.policy.base, GOOD if has_ended else made.qc)

    def released(self, profile: Profile) -> Profile:
        """A profile without the flags that this run gives afresh, if at all."""
        made, flags = self._made, profile.expert_flags
        if flags is None or not (self._rows or made.qc > self.qc):
            return profile
        withdrawn = np.maximum(profile.marked(self._rows), made.qc)
        staying = [*made.marks, *made.kept, *(() if self._rows else made.rows)]
        lasting = np.maximum(profile.marked(staying), min(made.qc, self.qc))
        milder = np.minimum(flags, lasting)
        return replace(profile, expert_flags=np.where(flags == withdrawn, milder, flags))

    def kept(self, results: list[Adjusted]) -> tuple[Mark, ...]:
        """The flags that stay, and that the data alone would not give, as ranges of pressure."""
        marks = []
        for result in (one for one in results if one.profile.expert_flags is not None):
            earlier, pres = result.by_cause[Cause.EARLIER_DELAYED_MODE], result.profile.pres
            others = np.delete(result.by_cause, _OF_PEOPLE, axis=0).max(axis=0)
            flags = np.where(
                (earlier > np.maximum(others, self.qc)) & np.isfinite(pres), earlier, 0
            )
            for run in np.split(np.arange(len(flags)), np.flatnonzero(np.diff(flags)) + 1):
                if len(run) and (flag := int(flags[run[0]])):
                    top, bottom = (round(float(end(pres[run])), 3) for end in (min, max))
                    marks.append(Mark((CycleRange(),), top, bottom, flag, result.profile.index))
        return tuple(marks)

    def told(self, results: list[Adjusted]) -> list[Message]:
        """A warning if flags stay that argo-o2 has set, and that this run would not give."""
        own, made = self._provenance, self._made
        is_legacy = own and not own.decided and own[:2] == (self._recipe.parameter, "D")
        texts = []
        if (is_legacy or made.method) and any(map(_keeps_flags, results)):
            why = ", as an earlier release did not record their source" if is_legacy else ""
            texts.append(f"the input keeps flags that argo-o2 gave it{why}; see --reset-flags")
        if sum(row.raw for row in made.rows) > sum(row.raw for row in self._recipe.rows):
            texts.append("the input keeps the raw flags of a row that is gone; mend DOXY_QC there")
        return [warning("flags-kept", text) for text in texts]


def _keeps_flags(result: Adjusted) -> bool:
    others = np.delete(result.by_cause, Cause.EARLIER_DELAYED_MODE, axis=0).max(axis=0)
    return bool((result.flags > others).any())


def _adjust_partial_pressures(
    b: BFile, oxygen: Adjusted, ctd: Ctd, recipe: Recipe, earlier: _EarlierFlags
) -> Adjusted | None:
    """The same sensor's PPOX_DOXY, if it has data and a place for adjusted values."""
    name, index = f"PPOX_{oxygen.profile.parameter}", oxygen.profile.index
    if f"{name}_ADJUSTED" not in b.file or name not in b.stations[index]:
        return None
    require_structure(b.file, name)
    profile = b.profile(index, name, recipe.equation.optode_temperature)
    if not len(profile.levels):
        return None
    return adjust_oxygen(earlier.released(profile), ctd, recipe, oxygen.flags_at(profile.levels))


def record_of(result: Adjusted, recipe: Recipe, stamp: str) -> Record:
    """A result's calibration record."""
    if (result.flags == BAD).all():
        return Record("none", "none", recipe.bad_comment, stamp)
    equation, comment, timing = recipe.equation, recipe.comment, result.timing
    if equation.substitute and result.profile.in_mbar:  # which no salinity enters
        equation, comment = replace(equation, substitute=None), COMMENT.sub("", comment)
    if equation.lag:
        comment = comment.replace(equation.lag.comment(), equation.lag.comment(timing.obstacle))
        equation = replace(equation, lag=timing.lag)
    text = equation.equation_text(result.profile.parameter)
    return Record(text, equation.coefficient_text(), comment, stamp)


def remarks_on(result: Adjusted, recipe: Recipe) -> Iterator[Message]:
    """What the operator should know of how a result came about."""
    if recipe.condemned:
        return
    profile, timing, kept = result.profile, result.timing, result.flags != BAD
    if not result.water.aligned:
        text = "PRES differs from the core file's, so the CTD data are interpolated"
        yield warning("ctd-interpolated", text)
    if recipe.equation.optode_temperature and profile.optode_temp is None:
        text = "the file has no optode temperature, so the CTD's is used"
        yield warning("temperature-assumed", text)
    substitute, substituted = recipe.equation.substitute, result.water.substituted
    if substitute and substituted is not None and len(substitute.pres) > 1:
        deepest = substitute.pres[-1]
        if (profile.pres[substituted & kept] > 2 * deepest).any():
            text = f"the substitute salinity ends at {deepest:g} dbar, and is held far below that"
            yield warning("substitute-coarse", text)
    if timing.bad_times:
        rising = f"it is taken to rise at {ASCENT_RATE} dbar/s"
        instead = "it is not corrected" if timing.obstacle else rising
        text = f"a profile's times (MTIME) stand still or run backwards, so {instead}"
        yield warning("lag-times", text)
    elif timing.obstacle and profile.descending and kept.any():
        text = f"the response time is not corrected for a profile: {timing.obstacle}"
        yield warning("lag-times", text)
    if (
        result.correction is not None
        and (np.abs(result.correction[kept]) > DOUBTFUL_CORRECTION).any()
    ):
        yield warning(
            "lag-large",
            f"the response time changes a value by over {DOUBTFUL_CORRECTION:g} umol/kg, which "
            "can make a false peak; look at the profile with argo-o2 review",
        )
