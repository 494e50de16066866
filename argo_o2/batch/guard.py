"""Hold a draft against the GDAC's rules, and tell our faults from inherited ones."""

from datetime import UTC, datetime
from pathlib import Path

from argo_o2.argo.netcdf import NcFile
from argo_o2.argo.opening import open_argo
from argo_o2.argo.rules import apply_rules
from argo_o2.argo.rules.finding import Finding
from argo_o2.errors import FileError


def inherited_faults(draft: NcFile, name: str, original: Path, data: bytes) -> list[str]:
    """Warnings for the draft's faults, all of which the input had. Any other raises FileError."""
    now = datetime.now(UTC)
    faults = apply_rules(draft, name, now)
    if not faults:
        return []
    with open_argo(original, data) as file:
        before = apply_rules(file, original.name, now)
    ours = [fault for fault in faults if not any(_covers(old, fault) for old in before)]
    if ours:
        more = f" (and {len(ours) - 1} more)" if len(ours) > 1 else ""
        raise FileError(f"the output would break an Argo rule: {ours[0]}{more}")
    return [
        f"inherited from the input{', and the GDAC will reject it' * fault.is_error}: {fault}"
        for fault in faults
    ]


def _covers(old: Finding, new: Finding) -> bool:
    same_place = (old.rule, old.variable, old.profile) == (new.rule, new.variable, new.profile)
    return same_place and old.message == new.message and set(new.levels) <= set(old.levels)
