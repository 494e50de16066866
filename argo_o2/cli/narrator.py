"""Tell a run of `adjust` to a person, a pipe and a log."""

import sys
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from argo_o2.cli.tallies import STATUSES, Tally, tell_tables
from argo_o2.cli.terminal import emit_json, emit_path, say
from argo_o2.commands.adjust.result import AdjustResult, stale_text
from argo_o2.errors import UsageError, describe
from argo_o2.messages import Message, as_line, kind_of
from argo_o2.planning.float_plan import FloatPlan
from argo_o2.planning.plan import Plan
from argo_o2.settings.request import OFF, Request
from argo_o2.text.encoding import printable
from argo_o2.text.wording import plural, spans

_MOST_NAMED = 5  # floats
_NAMED = ("stale", "held", "not-ours")  # the codes of files that each get a line of their own


class Narrator:
    """Failures are always told. Each warning is told once per float."""

    def __init__(self, as_json: bool, print0: bool, quiet: bool, log_file: Path | None) -> None:
        if as_json and print0:
            raise UsageError("--json and --print0 cannot share stdout; give one")
        self._json, self._quiet = as_json, quiet
        self._path_end = b"\0" if print0 else None if quiet or sys.stdout.isatty() else b"\n"
        self._at_terminal = sys.stderr.isatty() and not quiet
        self.wants_bar = not quiet and not (as_json and sys.stdout.isatty())
        self.failed = False
        self._floats: dict[str, Tally] = defaultdict(Tally)
        self._skips: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)  # by code
        self._failures: Counter[tuple[str | None, str]] = Counter()
        self._urgent: dict[tuple[str | None, str], list[tuple[Message, AdjustResult]]] = {}
        self._told: set[Message] = set()  # before the first file
        self._told_of: set[tuple[str | None, tuple[str, str]]] = set()  # by float and kind
        try:
            # Unbuffered appends keep the lines of several processes apart.
            self._log_file = log_file.open("ab", buffering=0) if log_file else None
        except OSError as error:
            raise UsageError(f"--log-file {describe(error)}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._call_for_person()
        if error:
            self._log(f"error: {describe(error)}" if isinstance(error, Exception) else "stopped")
        if self._log_file:
            self._log_file.close()

    @property
    def changed_floats(self) -> set[str]:
        """The floats of which a file was written or removed."""
        return {w for w, its in self._floats.items() if its.files["written"] + its.files["removed"]}

    def _log(self, text: str) -> None:
        if self._log_file:
            line = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {printable(text)}\n"
            try:
                self._log_file.write(line.encode())
            except OSError as error:
                self._log_file, self.failed = None, True
                say(f"error: the log file cannot be written: {error.strerror}")

    def _note(self, text: str, shown: bool = True) -> None:
        self._log(text)
        if shown and not self._quiet:
            say(text)

    def _fail(self, text: str, shown: bool = True) -> None:
        self.failed = True
        self._log(f"failed: {text}")
        if shown:
            say(f"failed: {text}")

    def begin(self, plan: Plan, settings_file: Path | None) -> None:
        """Say which coefficients each float gets, and why."""
        if settings_file:
            self._note(f"settings from {settings_file}")
        if plan.refusal:
            return
        for one in plan.floats:
            if one.tasks:
                self._introduce(one)
        self.warn(plan.all_messages)

    def _introduce(self, plan: FloatPlan) -> None:
        wmo = plan.inputs.wmo
        if table := plan.flags.table:
            self._note(f"{wmo}: {plural(len(plan.flags.rows), 'row')} of flags from {table.path}")
        elif plan.inputs.request.mode == "D":
            self._note(f"{wmo}: no flag table", self._at_terminal)
        if plan.inputs.request.mode == "D" and not plan.inputs.request.signature:
            self._note(f"{wmo}: no --operator is given for the record", self._at_terminal)
        if plan.source:
            why = f"{plan.why}, in" if plan.why else "coefficients from"
            source = "the options" if plan.source.kind == "flags" else plan.source.name
            self._note(f"{wmo}: {why} {source}", self._at_terminal)
        for entry in plan.entries if self._at_terminal or self._log_file else ():
            scope = "" if str(entry.cycles) == "0-" else f"cycles {entry.cycles}: "
            error = f"; {entry.error.text()}" if entry.error else ""
            for line in textwrap.wrap(scope + entry.equation.coefficient_text() + error, 76):
                self._note(f"  {line}", self._at_terminal)
        self.warn(one for entry in plan.entries for one in entry.messages if one.level == "note")

    def warn(self, messages: Iterable[Message]) -> None:
        """Tell what is not about one file, once in the run."""
        for message in messages:
            if message not in self._told:
                self._told.add(message)
                self._note(as_line(message), message.level != "attention")
                if message.level == "attention":
                    say(as_line(message))

    def tell(self, result: AdjustResult) -> None:
        """Tell what became of one input."""
        self._floats[result.wmo or "other"].add(result)
        messages = result.messages
        if any(wmo != result.wmo for wmo, _ in self._urgent):
            self._call_for_person()
        if result.status == "failed" and messages[:1] and messages[0].code == "held":
            self.failed = True
        elif result.status == "failed":
            # A bad table fails every file of its float, which a person needs to read only once.
            kind = (result.wmo, str(result.reason))
            self._fail(
                f"{result.input}: {result.reason}", not (self._at_terminal and self._failures[kind])
            )
            self._failures[kind] += 1
        elif result.status == "skipped":
            why, messages = messages[0], messages[1:]
            self._skips[why.code][why.text, result.wmo or ""] += 1
            self._log(f"skipped: {result.input}: {result.reason}")
        else:
            self._log(f"{result.status}{' (dry run)' if result.dry_run else ''}: {result.output}")
        if stale := stale_text(result):
            self._log(stale)
            # A quiet run sums up by float what is removed or held, and names the rest.
            is_held = any(one.code == "held" for one in messages)
            if self._quiet and (is_held or (result.pruned and not result.dry_run)):
                stale = None
            else:
                say(stale)
        for message in (one for one in messages if one not in self._told):
            key, is_urgent = (result.wmo, kind_of(message)), message.level == "attention"
            if is_urgent and stale and message.code in _NAMED and not result.pruned:
                continue
            self._note(as_line(message, result.input.name), not (is_urgent or key in self._told_of))
            self._told_of.add(key)
            if is_urgent:
                self._urgent.setdefault((result.wmo, message.code), []).append((message, result))
        if self._json:
            emit_json(result.to_dict())
        elif self._path_end and result.status == "written" and result.output:
            emit_path(result.output, self._path_end)

    def _call_for_person(self) -> None:
        """One line for each code of the float that has just been done, even in a quiet run."""
        for (wmo, _), events in self._urgent.items():
            message, first = events[0]
            cycles = spans(sorted({result.cycle or 0 for _, result in events}))
            files = (first.stale or first.output or first.input).name
            if events[1:]:
                files += f" and {len(events) - 1} more of {wmo} (cycles {cycles})"
            say(as_line(message, files + (", in a real run" if first.dry_run else "")))
        self._urgent.clear()

    def tell_report(self, path: Path, error: Exception | None) -> None:
        """Tell of one float's report."""
        if error:
            self._fail(f"{path}: {describe(error)}")
        else:
            self._note(f"report: {path}")

    def _tell_salinity(self, request: Request) -> None:
        for wmo, tally in sorted(self._floats.items()):
            flagged, substituted = tally.salinity["flagged"], tally.salinity["substituted"]
            if substituted or request.of_float(wmo).substitute_salinity not in (None, OFF):
                outcome = f"it was substituted at {substituted}"
            else:
                outcome = "see --substitute-salinity own"
            if flagged:
                self._note(
                    f"{wmo}: salinity is flagged 3 or 4 at {plural(flagged, 'level')}; {outcome}"
                )

    def _tell_skips(self) -> None:
        """One line for each code of a reason, in the words that its first float has."""
        for skips in self._skips.values():
            (reason, first), count = next(iter(skips)), skips.total()
            others = list(dict.fromkeys(wmo for _, wmo in skips if wmo != first))
            if others and any(other != reason for other, _ in skips):
                named = ", ".join(others[:_MOST_NAMED]) + (", ..." if others[_MOST_NAMED:] else "")
                whose = "" if first in reason else f" for float {first}"
                reason += f"{whose} (and likewise for {plural(len(others), 'more float')}: {named})"
            self._note(f"skipped {plural(count, 'file')}: {reason}")

    def end(self, request: Request) -> None:
        """Sum the run up."""
        self._call_for_person()
        if self._at_terminal and self._floats:
            for (wmo, _), count in self._failures.items():
                if count > 1:
                    say(f"failed: {plural(count - 1, 'more file')} of {wmo}, for the same reason")
            tell_tables(self._floats)
        for wmo, tally in sorted(self._floats.items()):
            if tally.replaced:
                self._note(f"{wmo}: {tally.changes_text()}")
        self._tell_salinity(request)
        self._tell_skips()
        total = sum((tally.files for tally in self._floats.values()), Counter[str]())
        kinds = (*STATUSES, *(kind for kind in ("removed", "stale") if total[kind]))
        counts = ", ".join(f"{total[kind]} {kind}" for kind in kinds)
        if total["stale"] and not request.prune:
            counts += " (see --prune)"
        if request.dry_run:
            self._note(f"Dry run, so nothing was written. A real run would give: {counts}")
        else:
            self._note(f"{counts}; output in {request.output}")
