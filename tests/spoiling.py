"""Strategies that add to a clean table what people add: titles, comments, headers and columns.

    @given(spoiling.spoiled(CLEAN))
    def test_...(spoilt):
        try:
            got = read(spoilt.text)
        except ArgoO2Error as error:
            assert spoilt.excuses(error)
        else:
            assert got == read(CLEAN)

A clean table is comma-separated text without quotes, whose first line is the header.
"""

import re
from typing import NamedTuple

from hypothesis import strategies as st

TITLES = ("Exported by hand", "", "Oxygen work, second try", "Checked in 2024", "Version,2")
LABEL_NAMES = ("id", "float_ids", "Float_num", "Boje", "instrument", "x", "")


class Spoilt(NamedTuple):
    """A table's text, and the lines (from 1) and columns for which it may be refused."""

    text: str
    lines: tuple[int, ...] = ()
    columns: tuple[str, ...] = ()

    def excuses(self, error):
        """Whether a refusal names one of those lines or columns."""
        named = {int(number) for number in re.findall(r"\bline (\d+)", str(error))}
        return bool(named & set(self.lines)) or any(
            name in str(error) for c in self.columns for name in (repr(c), f"column {c}:")
        )


@st.composite
def header_like_comments(draw, header):
    """A comment with the header's names, in any order and perhaps with more."""
    names = draw(st.permutations(header.split(","))) + draw(st.sampled_from([[], ["raw", "error"]]))
    start = draw(st.sampled_from(["#", "# ", "% ", "# possible columns: "]))
    return start + draw(st.sampled_from([",", ", ", " "])).join(names)


@st.composite
def decorated(draw, clean):
    """The same rows among titles, blank lines and comments. No reader may refuse it."""
    header, *rows = clean.splitlines()
    lines = [*draw(st.lists(st.sampled_from(TITLES), max_size=2)), header, *rows]
    for comment in draw(st.lists(header_like_comments(header) | st.just(""), max_size=3)):
        lines.insert(draw(st.integers(0, len(lines))), comment)
    return Spoilt("\n".join(lines) + "\n")


@st.composite
def spoiled(draw, clean):
    """The same rows, decorated, and perhaps joined from two files or with rows above the header."""
    header, *rows = clean.splitlines()
    cut = draw(st.integers(1, len(rows)))
    first, rest = rows[:cut], rows[cut:]
    way = draw(st.sampled_from(["plain", "again", "wider", "reversed", "late"]))
    if way == "late":
        lines = [*draw(st.lists(st.sampled_from(TITLES), max_size=1)), *first, header, *rest]
        suspects = first
    else:
        second = {
            "plain": rest,
            "again": [header, *rest],
            "wider": [f"{header},remark", *(f"{row}," for row in rest)],
            "reversed": [",".join(reversed(line.split(","))) for line in (header, *rest)],
        }[way]
        lines = draw(decorated("\n".join([header, *first]))).text.splitlines() + second
        suspects = [] if way == "plain" else second[:1]
    numbers = tuple(number for number, line in enumerate(lines, 1) if line in suspects)
    return Spoilt("\n".join(lines) + "\n", numbers)


@st.composite
def mixed(draw, clean, other_rows, own="9900001", other="9900002", names=LABEL_NAMES):
    """The clean rows and another float's, told apart only by a column under an unknown name."""
    header, *rows = clean.splitlines()
    name, at = draw(st.sampled_from(names)), draw(st.integers(0, header.count(",") + 1))
    form = draw(st.sampled_from(["{}", "{}.0", "BD{}_001.nc", "float {}"]))
    labelled = [(form.format(own), row) for row in rows]
    start = draw(st.integers(0, len(rows)))
    labelled[start:start] = [(form.format(other), row) for row in other_rows]
    lines = []
    for label, line in [(name, header), *labelled]:
        cells = line.split(",")
        lines.append(",".join([*cells[:at], label, *cells[at:]]))
    return Spoilt(draw(decorated("\n".join(lines))).text, (), (name or f"number {at + 1}",))
