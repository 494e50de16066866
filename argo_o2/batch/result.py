"""What became of one input."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

from argo_o2.errors import ArgoO2Error

Status = Literal["written", "unchanged", "skipped", "failed"]


class Skipped(ArgoO2Error):
    """The file is sound, but not one to adjust."""


@dataclass(frozen=True, kw_only=True)
class AdjustResult:
    """What became of one input. Gain, change and counts are there only for a written file."""

    input: Path
    output: Path | None = None
    status: Status
    reason: str | None = None
    wmo: str | None = None
    cycle: int | None = None
    coefficients: dict[str, Any] | None = None
    counts: dict[str, Any] | None = None
    gain_min: float | None = None
    gain_max: float | None = None
    median_change: float | None = None  # µmol/kg
    warnings: tuple[str, ...] = ()
    dry_run: bool = False
    flag_table: Path | None = None

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "input": str(self.input),
            "output": self.output and str(self.output),
            "flag_table": self.flag_table and str(self.flag_table),
            "warnings": list(self.warnings),
        }
