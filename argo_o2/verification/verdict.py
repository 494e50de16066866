"""The verdict on one B file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from argo_o2.argo.rules import apply_rules
from argo_o2.argo.rules.finding import Finding
from argo_o2.argo.whole_float import StationFiles
from argo_o2.errors import FileError
from argo_o2.messages import warning
from argo_o2.verification.raw.verdicts import RawVerdict
from argo_o2.verification.recompute import verify_values


@dataclass(frozen=True)
class CheckResult:
    """What `check` found in one file.

    Attributes
    ----------
    file : Path
        The B file.
    errors, warnings : tuple of Finding
        What makes the file wrong, and what makes it untidy.
    not_verified_reason : str or None
        Why its values could not be shown to follow from its record.
    values_checked : int
        The number of values that were recomputed.
    raw : RawVerdict or None
        The verdict on its raw oxygen, if that was asked for.
    """

    file: Path
    errors: tuple[Finding, ...]
    warnings: tuple[Finding, ...]
    not_verified_reason: str | None
    values_checked: int = 0
    raw: RawVerdict | None = None  # if raw oxygen was to be recomputed

    @property
    def verified(self) -> bool:
        """Whether the file has adjusted oxygen, all of which follows from its record."""
        return self.not_verified_reason is None

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        return {
            "file": str(self.file),
            "errors": [finding.to_dict() for finding in self.errors],
            "warnings": [finding.to_dict() for finding in self.warnings],
            "messages": [warning(one.rule, str(one)).to_dict() for one in self.warnings],
            "verified": self.verified,
            "not_verified_reason": self.not_verified_reason,
            "values_checked": self.values_checked,
            "raw": self.raw and self.raw.to_dict(),
        }


def judge(files: StationFiles) -> CheckResult:
    """Hold a file to the rules and to its own record."""
    findings = apply_rules(files.file, files.path.name, files.modified)
    try:
        verification = verify_values(files)
        findings += verification.findings
        reason, values = verification.reason, verification.values
    except FileError as error:
        reason, values = str(error), 0
    errors = tuple(finding for finding in findings if finding.is_error)
    warnings = tuple(finding for finding in findings if not finding.is_error)
    return CheckResult(files.path, errors, warnings, reason, values)


def unreadable(path: Path, cause: str) -> CheckResult:
    """The verdict on a file that cannot be read."""
    return CheckResult(path, (Finding("unreadable", cause),), (), "the file cannot be read")
