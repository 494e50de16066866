"""Check files, each alone."""

import functools
import logging
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from argo_o2.argo.bfile import BFile
from argo_o2.argo.finding import Locator, PathLike, as_paths, find_b_files, require_listed
from argo_o2.argo.opening import open_argo
from argo_o2.argo.rules import apply_rules
from argo_o2.argo.rules.finding import Finding
from argo_o2.argo.station import require_type
from argo_o2.batch.workers import map_in_order, worker_count
from argo_o2.checking.recompute import Surroundings, verify_values
from argo_o2.errors import FileError, describe

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class CheckResult:
    """What `check` found in one file."""

    file: Path
    errors: tuple[Finding, ...]
    warnings: tuple[Finding, ...]
    not_verified_reason: str | None
    values_checked: int = 0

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
            "verified": self.verified,
            "not_verified_reason": self.not_verified_reason,
            "values_checked": self.values_checked,
        }


def check_file(path: Path, locator: Locator) -> CheckResult:
    """Check one file. One that cannot be read has that as its error."""
    try:
        require_listed(path)
        with open_argo(path) as file:
            require_type(file, "B-Argo profile")
            findings = apply_rules(
                file, path.name, datetime.fromtimestamp(path.stat().st_mtime, UTC)
            )
            try:
                b = BFile(file)
                verification = verify_values(b, Surroundings(b, path.parent, locator))
                findings += verification.findings
                reason, values = verification.reason, verification.values
            except FileError as error:
                reason, values = str(error), 0
    except Exception as error:
        logger.debug("%s could not be checked", path, exc_info=True)
        return _unreadable(path, describe(error))
    errors = tuple(finding for finding in findings if finding.is_error)
    warnings = tuple(finding for finding in findings if not finding.is_error)
    return CheckResult(path, errors, warnings, reason, values)


def _unreadable(path: Path, cause: str) -> CheckResult:
    return CheckResult(path, (Finding("unreadable", cause),), (), "the file cannot be read")


def check_files(
    files: list[Path], locator: Locator, jobs: int | None = None
) -> Generator[CheckResult, None, None]:
    """Each file's result, in order, as it is done."""
    function = functools.partial(check_file, locator=locator)
    return map_in_order(function, files, worker_count(jobs, len(files)), _unreadable)


def check(
    paths: PathLike | Iterable[PathLike],
    *,
    core_dir: PathLike | None = None,
    jobs: int | None = None,
) -> list[CheckResult]:
    """Do what `argo-o2 check` does."""
    return list(check_files(find_b_files(as_paths(paths)), Locator(core_dir), jobs))
