"""Every line and column of a flag table is used, known to be harmless, or refused."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import spoiling
from argo_o2.errors import TextError
from argo_o2.flagging.table import COLUMNS, FlagTable
from argo_o2.flagging.writing import Edit, edited

PATH = Path("9900001_flags.csv")
NAMELESS = "cycle,top,bottom,flag,reason\n2,,,4,fouled\n3A,1000,,3,hook\n5-,0,50.5,2,\n1D,,,4,x\n"
CLEAN = "wmo," + NAMELESS.replace("\n", "\n9900001,", 4)
RIGHT = [("2", "4"), ("3A", "3"), ("5-", "2"), ("1D", "4")]


def rows_of(content, parameter="DOXY"):
    marks = FlagTable(PATH, content.encode()).marks("9900001", parameter)
    return [(str(*mark.cycles), chr(mark.flag)) for mark in marks]


@given(
    st.sampled_from([CLEAN, NAMELESS]).flatmap(spoiling.spoiled)
    | spoiling.mixed(NAMELESS, ["7,,,4,dead", "2,5,9,3,"])
)
def test_a_spoilt_table_gives_the_clean_rows_or_names_its_fault(spoilt):
    try:
        rows = rows_of(spoilt.text)
    except TextError as error:
        assert spoilt.excuses(error), error
        return
    assert rows == RIGHT
    new = dict.fromkeys(COLUMNS) | {"wmo": "9900001", "cycle": "9A", "flag": 3, "reason": ""}
    longer = edited(PATH, FlagTable(PATH, spoilt.text.encode()), Edit([new | {"proposed": 3}]))
    assert rows_of(longer.decode()) == [*RIGHT, ("9A", "3")]


@pytest.mark.parametrize("line", ["all,,,4,bad", "4;;;4;bad", "4,4", "9900001\t4-6\t3", "7D 4"])
def test_a_row_above_the_header_is_refused_in_any_layout(line):
    with pytest.raises(TextError, match="line 1: this reads as a row"):
        rows_of(f"{line}\n{NAMELESS}")


def test_rows_under_another_optodes_heading_or_name_are_refused():
    assert rows_of(f"# DOXY_2\n{NAMELESS}", "DOXY_2") == RIGHT
    with pytest.raises(TextError, match="line 1: this is for DOXY_2"):
        rows_of(f"# DOXY_2\n{NAMELESS}")
    for title in ("", "# DOXY\n"):
        for parameter in ("DOXY", "DOXY_2"):
            with pytest.raises(TextError, match=f"and not {parameter};"):
                rows_of(f"{title}{NAMELESS}# DOXY_2\n7,,,4,\n", parameter)
    table = FlagTable(Path("9900001_DOXY2_flags.csv"), NAMELESS.encode())
    assert len(table.marks("9900001", "DOXY_2")) == 4
    with pytest.raises(TextError, match="named for DOXY_2"):
        table.marks("9900001")


def test_a_comment_is_no_header_and_a_second_header_hides_no_row(cases):
    (mark,) = FlagTable(cases / "flag-tables/comment.csv").marks("3902131")
    assert mark.condemns and mark.holds(2, "A")
    with pytest.raises(TextError, match="line 4: a second header"):
        FlagTable(cases / "flag-tables/joined.csv")


def test_a_new_row_below_another_optodes_heading_names_its_own():
    new = dict.fromkeys(COLUMNS) | {"wmo": "9900001", "cycle": "9A", "flag": 3, "reason": ""}
    longer = edited(PATH, FlagTable(PATH, f"{NAMELESS}# DOXY_2\n".encode()), Edit([new])).decode()
    assert longer.endswith("# DOXY_2\n9A,,,3,,DOXY\n")
    assert rows_of(longer) == [*RIGHT, ("9A", "3")]
