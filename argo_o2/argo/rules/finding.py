"""One fault in one file."""

from dataclasses import asdict, dataclass
from typing import Any

from argo_o2.text.wording import spans

# The GDAC accepts a file that breaks only these.
WARNING_RULES = frozenset(
    {
        "nul-padding",
        "old-attribute",
        "unknown-parameter",
        "delayed-state",
        "delayed-history",
        "delayed-calibration",
        "calibration-parameters",
        "history-code",
        "raw-oxygen-flag",
        "unstated-convention",
        "raw-oxygen",
        "meta-constant",
    }
)


@dataclass(frozen=True)
class Finding:
    """A broken rule.

    Attributes
    ----------
    rule, message : str
        The rule's name, and what is wrong.
    variable : str or None
        The netCDF variable.
    profile : int or None
        The index along N_PROF, from 0.
    levels : tuple of int
        The indices along N_LEVELS, from 0.
    """

    rule: str
    message: str
    variable: str | None = None
    profile: int | None = None
    levels: tuple[int, ...] = ()

    @property
    def is_error(self) -> bool:
        """Whether the file is wrong, rather than untidy."""
        return self.rule not in WARNING_RULES

    def to_dict(self) -> dict[str, Any]:
        """The finding as JSON gives it."""
        return asdict(self) | {"levels": list(self.levels)}

    def __str__(self) -> str:
        place = [self.variable] if self.variable else []
        if self.profile is not None:
            place.append(f"profile {self.profile}")
        if self.levels:
            place.append(f"level{'s' if len(self.levels) > 1 else ''} {spans(self.levels)}")
        return f"[{self.rule}] {', '.join(place)}{': ' if place else ''}{self.message}"
