"""One fault in one file."""

import itertools
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

# The GDAC accepts a file that breaks only these.
WARNING_RULES = frozenset(
    {
        "nul-padding",
        "delayed-state",
        "delayed-history",
        "delayed-calibration",
        "calibration-parameters",
        "history-code",
        "raw-oxygen-flag",
        "unstated-convention",
    }
)


@dataclass(frozen=True)
class Finding:
    """A broken rule. `profile` and `levels` count from 0 along N_PROF and N_LEVELS."""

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
            place.append(f"level{'s' * (len(self.levels) > 1)} {spans(self.levels)}")
        return f"[{self.rule}] {', '.join(place)}{': ' if place else ''}{self.message}"


def spans(numbers: Sequence[int]) -> str:
    """Ascending numbers as "1-4,7", cut short if that is long."""
    runs = itertools.groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    groups = [[number for _, number in run] for _, run in runs]
    texts = [f"{g[0]}-{g[-1]}" if len(g) > 1 else str(g[0]) for g in groups[:8]]
    return ",".join(texts) + (f",... ({len(numbers)} in all)" if len(groups) > 8 else "")
