"""The other names under which people and tools give the terms of an adjustment."""

import re

from argo_o2.text.header import name_words

_COEFFICIENT = "(coef|coeff|coefficient|cor|corr|correction|factor|term|slope|dependence|effect)"
_NAMES = {
    "drift": r"drift|d[eé]rive",
    "drift2": r"drift2",
    "offset": r"offset|intercept|additive",
    "incline_t": rf"incline(t)?|(t|temp|temperature){_COEFFICIENT}+"
    rf"|{_COEFFICIENT}+(t|temp|temperature)",
    "do_cor_pres": rf"(p|press?|pressure){_COEFFICIENT}+|{_COEFFICIENT}+(p|press?|pressure)",
}
# Words that leave a name that of the same term. Any other makes it another thing's, as in
# clock_drift, or a statistic, as in offset_error.
_QUALIFIER = re.compile(
    r"rate|value|constant|linear|annual|yearly|y|yr|year|per|percent|pct|in|of|the|mbar|hpa|umol|kg"
    r"|sensor|optode|oxygen|o2|do|doxy|ppox|gain|fit|fitted|final|situ|insitu|calib|calibration"
)


def term_named(name: str) -> str:
    """The term that a name such as "intercept" or "drift rate" stands for, or "" for none."""
    key = "".join(word for word in name_words(name) if not _QUALIFIER.fullmatch(word))
    for term, pattern in _NAMES.items():
        if re.fullmatch(f"({pattern}){_COEFFICIENT}?", key):
            return term
    return ""
