"""Every line and column of a table is accounted for."""

import math

import pytest
from hypothesis import given

import spoiling
from argo_o2.errors import ArgoO2Error, TextError, UsageError
from argo_o2.text import columns
from argo_o2.text.labels import unused_columns
from argo_o2.text.oxygen_columns import adopt_oxygen
from argo_o2.text.oxygen_unit import OxygenUnit
from argo_o2.text.table import Table
from argo_o2.text.unit_spelling import unit_in_name

COLUMNS = {"pres": columns.PRES, "temp": columns.TEMP, "doxy": columns.oxygen("umol/kg")}
CLEAN = "pres,temp,doxy,note\n10,12.5,250,a\n20,11.5,240,b\n30,10.5,230,c\n"
ROWS = [(10, 250), (20, 240), (30, 230)]


def table_of(text, wanted=COLUMNS):
    return Table(iter(text.splitlines(keepends=True)), "t", wanted)


def read(text):
    table = table_of(text)
    rows, _ = table.data()
    return list(zip(table.numbers(rows, "pres"), table.numbers(rows, "doxy"), strict=True))


@given(spoiling.spoiled(CLEAN))
def test_a_spoilt_table_gives_every_row_or_names_the_line(spoilt):
    try:
        assert read(spoilt.text) == ROWS
    except ArgoO2Error as error:
        assert spoilt.excuses(error)


@pytest.mark.parametrize(
    "text",
    [
        "pres,doxy\n10,250\n20,240\n30,230\n# pres,temp,doxy\n",
        "# pres,temp,doxy\npres,doxy\n10,250\n20,240\n30,230\n",
        'pres,doxy\n10,250\n"# doxy, pres",\n# hose,"5\n20,240\n30,230\n',
        "Oxygen\nStation,12\npres,doxy\n10,250\n20,240\n30,230\n",
        "Oxygen, cast 12\n# pres temp doxy\n10 1 250\n# pres temp doxy\n20 1 240\n30 1 230\n",
        "pres,temp,doxy are below\npres,doxy\n10,250\n20,240\n30,230\n",
        "Cast\npres,doxy\ndbar,umol/kg\n10,250\nCast\n\ufeffPres,Doxy\ndbar,umol/kg\n20,240\n30,230\n",
        "pres,doxy,note\n10,250,x\npres,doxy\n20,240\n30,230\n",
        "-61.0,0.02\npres,temp,doxy\n10,1,250\n20,1,240\n30,1,230\n",
    ],
)
def test_titles_comments_and_the_same_header_again_change_nothing(text):
    assert read(text) == ROWS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("10,,250\npres,temp,doxy,note\n20,1,240,a\n", "line 1: this reads as a row"),
        ("10;1;250\npres,doxy\n20,240\n", "line 1: this reads as a row"),
        ("10,250\npres,doxy\n20,240\n", "line 1: this reads as a row"),
        ("10,250\n20,240\npres,doxy\n", "line 1: this reads as a row"),
        ("p,o\n10,250\npres,doxy\n20,240\n", "line 2: this reads as a row"),
        ("# pres,doxy\n10,250\npres,doxy\n20,240\n", "line 2: this reads as a row"),
        ("pres,doxy\n10,250\npres,temp,doxy\n20,1,240\n", "line 3: a second header"),
        ("pres,doxy\n10,250\npres;doxy\n20;240\n", "line 3: a second header"),
        ("# pres doxy\n10 250\n# doxy pres\n240 20\n", "line 3: a second header"),
        ("# pres doxy\n10 250\n# pres doxy_ml_l\n20 5\n", "line 3: a second header"),
        ("# pres doxy\n# doxy pres\n10 250\n", "line 2: a second header"),
        ("id,pres,doxy\na,10,250\nStation 13,,\nb,10,240\n", "line 3: a title among"),
        ("pres,doxy\ndbar,umol/kg\n10,250\npres,doxy\ndbar,ml/l\n20,5\n", "line 5"),
    ],
)
def test_lines_that_would_be_lost_or_misread_are_refused(text, cause):
    with pytest.raises(TextError, match=cause):
        read(text)


@pytest.mark.parametrize("cell", ["NA", "n/a", "NaN", "#N/A", "null", "-", "-999"])
def test_na_and_the_like_are_missing_measurements(cell):
    ((pres, doxy),) = read(f"doxy,pres\n{cell},10\n")
    assert pres == 10 and math.isnan(doxy)


def test_a_long_list_of_rows_is_cut_short():
    _, (warning,) = table_of("pres,doxy\n1,2\n" + "#1,2\n" * 100).data()
    assert warning.text.endswith("line 3, 4, 5, 6, 7 and 95 more")


@pytest.mark.parametrize(
    ("name", "cells", "kind"),
    [
        ("x", "5904397 5904397", ""),
        ("Float_num", "12345 12345", "float"),
        ("x", "2015-01-21 21/01/1990", "date"),
        ("x", "20150121 19901206", "date"),
        ("x", "06AQ20141202 06AQ19901117", "cruise"),
        ("G2cruise", "5 900", "cruise"),
        ("StationID", "1 2", "station"),
        ("float_oxygen", "201.5 202.5", ""),
        ("x", "1234567 0.5904397", ""),
    ],
)
def test_an_unused_column_is_known_by_its_values_or_its_name(name, cells, kind):
    table = table_of(f"pres,{name}\n" + "".join(f"1,{cell}\n" for cell in cells.split()))
    assert [column.kind for column in unused_columns(table, table.data()[0])] == [kind]


def test_a_label_under_any_name_parts_the_rows():
    rows = [f"{n % 3},{'AB'[n // 3]},{n // 3 + 2},{n % 2},{n // 3}.5\n" for n in range(6)]
    table = table_of("pres,Reise,o2_flag,rosette,sal\n" + "".join(rows))
    unused = unused_columns(table, table.data()[0])
    assert [column.name for column in unused if column.parts_rows] == ["Reise"]
    assert unused[0].tells_apart("xyzxyz") and not unused[0].tells_apart("xxxyyy")


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Oxygen (umol/L)", "umol/L"),
        ("OXYGEN [UMOL/KG]", "umol/kg"),
        ("O2 [µmol kg-1]", "umol/kg"),
        ("O2, micromoles per litre", "umol/L"),
        ("DO (µM)", "umol/L"),
        ("O2 mmol m-3", "umol/L"),
        ("o2_ml_l", "mL/L"),
        ("oxygenMgL", "mg/L"),
        ("o2sat", "%"),
        ("O2 (%)", "%"),
        ("PPOX_DOXY", "mbar"),
        ("MOLAR_DOXY", "umol/L"),
        ("DOXY_bottle", None),
    ],
)
def test_a_unit_is_found_in_a_name(name, unit):
    assert unit_in_name(name) == unit


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pres,Oxygen (umol/L)\n1,2\n", "in umol/L, not umol/kg; see --unit"),
        ("pres,CTDOXY [ML/L]\n1,2\n", "in mL/L, not umol/kg"),
        ("# pres oxygen\n# dbar ml/l\n1 2\n", "in mL/L, not umol/kg"),
        ("pres,o2_ml_l,o2_mg_l\n1,2,3\n", "choose one with --column"),
        ("pres,Oxygen (umol/L)\n#dbar,ml/l\n1,2\n", "in mL/L and in umol/L"),
        ("dbar,mg/l\npres,oxygen\n1,2\n", "in mg/L, not"),
        ("pres,oxygen,unit\n1,2,mg/l\n", "in mg/L, not"),
    ],
)
def test_units_that_contradict_each_other_are_refused(text, cause):
    table = table_of(text, {"pres": columns.PRES})
    with pytest.raises(UsageError, match=cause):
        assert adopt_oxygen(table, "doxy", "--column")
        OxygenUnit(table, "doxy", "umol/kg", "--unit")


@pytest.mark.parametrize("name", ["T (°F)", "temp_K", "T [deg F]"])
def test_a_named_column_in_another_unit_is_refused(name):
    with pytest.raises(UsageError, match="convert it to degC"):
        table_of(f"{name}\n50\n", {"temp": columns.TEMP.named(name)})


@pytest.mark.parametrize(
    "text",
    [
        "id,pres,doxy,note\n#12,10,250\n13,20,240,x\n",
        'id,pres,doxy,note\n"#12",10,250\n13,20,240,x\n',
        "id,pres,doxy,note\n#12,10,250,one,two\n13,20,240,x\n",
        "pres doxy\n# 10 250\n20 240\n",
    ],
)
def test_a_row_after_a_hash_is_named_whatever_its_width(text):
    rows, warnings = table_of(text).data()
    assert (len(rows), [one.text for one in warnings]) == (
        1,
        ["rows that start with # are left out: line 2"],
    )


def test_a_comment_with_numbers_is_no_row():
    assert table_of("pres,doxy,note\n# 2015, 3 bottles lost\n20,240,x\n").data()[1] == []


@pytest.mark.parametrize(
    "text",
    [
        'pres doxy note\n10 250 "bad\n20 240 x"\n30 230 x\n',
        'pres,doxy,a,note\n10,250,,"bad\n20,240\nx"\n30,230,,x\n',
    ],
)
def test_a_stray_quote_does_not_swallow_a_row(text):
    with pytest.raises(TextError, match="line 2: a lone quotation mark"):
        read(text)


def test_a_note_of_two_lines_is_no_stray_quote():
    assert read('pres doxy note\n10 250 "one\n2 more words"\n') == [(10, 250)]
