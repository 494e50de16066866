"""One fault in one file."""

import itertools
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
            place.append(f"level{'s' * (len(self.levels) > 1)} {_spans(self.levels)}")
        return f"[{self.rule}] {', '.join(place)}{': ' if place else ''}{self.message}"


def _spans(levels: tuple[int, ...]) -> str:
    runs = itertools.groupby(enumerate(levels), key=lambda pair: pair[1] - pair[0])
    spans = [[level for _, level in run] for _, run in runs]
    texts = [f"{s[0]}-{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans[:6]]
    return ",".join(texts) + (f",... ({len(levels)} in all)" if len(spans) > 6 else "")
