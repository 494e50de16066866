import re
from pathlib import Path

import gsw
import pytest
from hypothesis import given
from pytest import approx

import spoiling
from support import cli

TO_MOLAR = ("convert", "--from", "mL/L", "--to", "umol/L")
TO_MBAR = ("convert", "--from", "umol/kg", "--to", "mbar")


def test_prints_the_bare_number_to_seven_digits():
    assert cli(*TO_MOLAR, "6.315").stdout == "282.0254\n"
    result = cli(*TO_MBAR, 200, "--temp", 10, "--psal", 35, "--lon", -30, "--lat", 20)
    assert float(result.stdout) == approx(200 / 1.309461, rel=5e-7)


@pytest.mark.parametrize("value", ["-0.5", "-.5", "-5e-1", "−0.5"])
def test_negative_values_are_arguments(value):
    assert cli(*TO_MOLAR, value).stdout == "-22.3298\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*TO_MBAR, 200, "--temp", 10), "needs --psal"),
        ((*TO_MBAR, 200, "--temp", 10, "--psal", -3), "no possible result"),
        ((*TO_MBAR, 200, "--temp", 10, "--psal", 35, "--lon", 3), "go together"),
        ((*TO_MBAR, 200, "--temp", 10, "--psal", 35, "--preset-salinity", 0), "must be in"),
        ((*TO_MOLAR, "nan"), "not a number"),
        ((*TO_MOLAR, "1,500"), "thousands"),
        ((*TO_MOLAR, 1, "--tmep", 3), "--tmep"),
        (TO_MOLAR, "one VALUE"),
    ],
)
def test_wrong_usage(arguments, message):
    result = cli(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_saturation_states_its_reference_and_ranges_warn():
    arguments = ("convert", 200, "--from", "uM", "--to", "%", "--psal", 35, "--temp")
    assert "relative to 1 atm" in cli(*arguments, 10).stderr
    assert "980 mbar" in cli(*arguments, 10, "--air-pressure", 980).stderr
    assert "warning: temperature" in cli(*arguments, 45).stderr


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ('id,doxy,note\n007,1,"a, ""b"""\n', 'id,doxy,note,o2_umol_l\n007,1,"a, ""b""",44.6596\n'),
        ("id\tO2\r\n=1+1\t2\r\n", "id\tO2\to2_umol_l\n=1+1\t2\t89.3192\n"),
        ("Cast 3\n\nid;doxy\na;0,5\n", "Cast 3\n\nid;doxy;o2_umol_l\na;0,5;22,3298\n"),
        ("id  doxy\na   1\nb   -999\n", 'id  doxy o2_umol_l\na   1 44.6596\nb   -999 ""\n'),
        ("doxy\n1\n", "doxy,o2_umol_l\n1,44.6596\n"),
        ("doxy,note\n1\n2,x,,\n", "doxy,note,o2_umol_l\n1,,44.6596\n2,x,89.3192\n"),
        ('doxy,note\n1,"two\nlines"\n', 'doxy,note,o2_umol_l\n1,"two\nlines",44.6596\n'),
        ('id,doxy\na,"0,5"\n', 'id,doxy,o2_umol_l\na,"0,5","22,3298"\n'),
    ],
)
def test_a_table_gains_a_column_and_keeps_the_rest(table, expected):
    assert cli(*TO_MOLAR, "--table", "-", input=table).stdout == expected


def test_text_in_a_legacy_encoding_is_copied_byte_for_byte():
    result = cli(*TO_MOLAR, "--table", "-", input="doxy,ship\n1,Витязь\n".encode("cp1251"))
    assert result.stdout_bytes.decode("cp1251").splitlines()[1] == "1,Витязь,44.6596"
    assert "not UTF-8" in result.stderr


def test_inputs_are_numbers_or_columns():
    table = "T090,Pressure (dbar),O,temp\n2,2000,1.191629,30\n"
    options = ("--column", "O", "--temp", "T090", "--psal", 34.7, "--lon", -30, "--lat", 20)
    result = cli(*TO_MBAR, "--table", "-", *options, "--name", "p", input=table)
    assert float(result.stdout.split(",")[-1]) == approx(1, rel=1e-6)


@pytest.mark.parametrize(
    "table",
    [
        "BOTTLE,2024\n#made up\nCTDPRS,CTDTMP,CTDSAL,OXYGEN\nDBAR,ITS-90,PSS-78,UMOL/KG\n"
        "2000,2,34.7,1.191629\nEND_DATA\n",
        "prDM,temp,psal,DOXY (micromole/kg)\n2000,2,34.7,1.191629\n",
        "Pressure [decibars],temp,psal,Oxygen [µmol kg-1]\n2000,2,34.7,1.191629\n",
        "# Bottle oxygen with temperature salinity pressure longitude\npres,temp,psal,doxy\n"
        "2000,2,34.7,1.191629\n",
    ],
)
def test_tables_as_ships_write_them(table):
    result = cli(*TO_MBAR, "--table", "-", "--lon", -30, "--lat", 20, input=table)
    (row,) = [line for line in result.stdout.splitlines() if line.startswith("2000")]
    assert float(row.split(",")[-1]) == approx(1, rel=1e-6)


def test_assumptions_and_unlikely_values_are_told():
    told = cli(*TO_MBAR, "--table", "-", input="doxy,temp,psal\n9000,10,35\n").stderr
    assert "pressure taken as 0 dbar" in told and "warning: oxygen" in told


def test_empty_and_fill_cells_give_empty_results_and_a_count():
    table = "doxy,temp,psal\n,10,35\n200,99999,35\n200,10,-999.0\n200,10,35\n"
    result = cli(*TO_MBAR, "--table", "-", input=table)
    assert [line.endswith(",") for line in result.stdout.splitlines()[1:]] == [True] * 3 + [False]
    assert "3 rows left empty" in result.stderr


@pytest.mark.parametrize("cell", ["abc", "nd", "inf", "#DIV/0!", "1_0", "<2", '"1,234.5"'])
def test_a_bad_cell_is_named_and_nothing_is_printed(cell):
    Path("t.csv").write_text("id,doxy\n" + "a,1.5\n" * 12_000 + f"b,{cell}\n")
    result = cli(*TO_MOLAR, "--table", "t.csv")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "t.csv, line 12002, column doxy" in result.stderr


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("doxy,temp\n1,2\n", "no column 'psal'"),
        ("doxy,temp (F),psal\n1,50,35\n", "no column 'temp'"),
        ("doxy,temp,psal,o2_mbar\n1,2,35,4\n", "already has"),
        ("doxy,temp,TEMP,psal\n1,2,3,35\n", "mean the same"),
        ("doxy,temp,psal\n200,10,5,35\n", "4 cells under 3"),
        ("doxy,temp,psal\nml/l,C,psu\n200,10,35\n", "units"),
        ('doxy,temp,psal,note\n200,10,35,"open\n200,10,35,x\n', "never closed"),
        ("doxy\ttemp\tpsal\n1,200\t10.5\t35\n", "thousands"),
        ("id,doxy,temp,psal\na,200,10,35\nTotal,200,10,35\n", "totals"),
        ("doxy,temp,psal,PRES_ADJUSTED\n200,2,35,2000\n", "or --pres 0"),
        ("doxy;temp;psal;pres\n200;2;35;1.500\n", "thousands"),
        ('doxy,temp,psal,note\n1,2,3,"\n4,5,6,x\n7,8,9,"\n', "lone quotation mark"),
        ("", "empty"),
    ],
)
def test_tables_that_could_be_misread_are_refused(table, message):
    result = cli(*TO_MBAR, "--table", "-", input=table)
    assert result.exit_code and not result.stdout
    assert message in result.stderr


EXCHANGE = """BOTTLE,20260101SYNTHETIC
CTDPRS,CTDTMP,CTDSAL,CTDOXY,OXYGEN
DBAR,ITS-90,PSS-78,UMOL/KG,UMOL/KG
3000,2.5,34.8,200,200
END_DATA
"""


@pytest.mark.parametrize("column", ["OXYGEN", "CTDOXY"])
def test_saturation_as_ships_report_it(column):
    command = ("convert", "--table", "-", "--from", "umol/kg", "--to", "%", "--column", column)
    default = cli(*command, input=EXCHANGE)
    assert "includes the hydrostatic term" in default.stderr
    _, _, units, row, end = cli(
        *command, "--saturation", "conventional", input=EXCHANGE
    ).stdout.splitlines()
    theta = gsw.pt0_from_t(gsw.SR_from_SP(34.8), 2.5, 3000)
    assert float(row.split(",")[-1]) == approx(20000 / gsw.O2sol_SP_pt(34.8, theta), rel=3e-4)
    assert (units, end) == ("DBAR,ITS-90,PSS-78,UMOL/KG,UMOL/KG,%", "END_DATA")


@given(spoiling.spoiled("station,pres,doxy\n1,10,1\n1,20,2\n2,10,10\n"))
def test_a_spoilt_table_gives_every_result_or_names_the_line(spoilt):
    result = cli(*TO_MOLAR, "--table", "-", input=spoilt.text)
    if result.exit_code:
        assert spoilt.excuses(result.stderr) and not result.stdout
    else:
        added = re.findall(r"^\d.*,(.*)$", result.stdout, re.MULTILINE)
        assert added == ["44.6596", "89.3192", "446.596"]


def test_a_repeated_header_gains_the_new_name_and_na_is_missing():
    table = "id,doxy\n,ml/l\na,1\nid,doxy\n,ml/l\nb,NA\n"
    heading = "id,doxy,o2_umol_l\n,ml/l,umol/L\n"
    result = cli(*TO_MOLAR, "--table", "-", input=table)
    assert result.stdout == f"{heading}a,1,44.6596\n{heading}b,NA,\n"
    assert "1 row left empty" in result.stderr


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("pres,Oxygen (umol/kg)\n1,2\n", ("--column", "Oxygen (umol/kg)")),
        ("pres,winkler_umol_kg\n1,2\n", ("--column", "winkler_umol_kg")),
        ("pres,oxygen\n#dbar,umol/kg\n1,2\n", ()),
        ("oxygen,flag,unit\n1,2,umol/kg\n", ()),
    ],
)
def test_a_stated_unit_that_is_not_that_of_from_is_refused(table, options):
    result = cli(*TO_MOLAR, "--table", "-", *options, input=table)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "in umol/kg, not mL/L; see --from" in result.stderr


def test_oxygen_in_another_unit_than_that_of_from_is_named():
    table = "temp,psal,Oxygen (umol/L)\n10,35,200\n"
    assert "in umol/L, not umol/kg" in cli(*TO_MBAR, "--table", "-", input=table).stderr
    assert "Oxygen (umol/L)" in cli(*TO_MOLAR, "--table", "-", input=table).stderr


@pytest.mark.parametrize(
    "name",
    [
        "air_pressure (Pa)",
        "Pressure [kPa]",
        "pres_ctd",
        "sea_water_pressure",
        "p_dbar",
        "G2pressure",
    ],
)
def test_an_input_with_a_default_is_not_passed_over_for_its_unit(name):
    table = f"doxy,temp,psal,{name}\n200,10,35,98000\n"
    result = cli("convert", "--from", "uM", "--to", "%", "--table", "-", input=table)
    assert result.exit_code == 2 and repr(name) in result.stderr


def test_a_column_of_units_counts_in_every_row():
    result = cli(*TO_MOLAR, "--table", "-", input="doxy,unit\n" + "1,ml/l\n" * 1500 + "1,mg/l\n")
    assert not result.stdout and "line 1502, column unit" in result.stderr


def test_a_unit_that_may_be_the_oxygens_is_a_warning():
    result = cli(*TO_MOLAR, "--table", "-", input="# dbar umol/kg\npres,oxygen\n1,2\n")
    assert (
        result.exit_code == 0 and "mentions umol/kg, but oxygen is taken in mL/L" in result.stderr
    )


def test_from_overrules_a_title_with_a_warning():
    result = cli(*TO_MOLAR, "--table", "-", input="# O2 umol/kg\npres,oxygen\n1,2\n")
    assert result.stdout.endswith("1,2,89.3192\n")
    assert "warning: line 1 gives the oxygen in umol/kg, but --from is mL/L" in result.stderr


def test_joined_tables_in_two_units_are_refused():
    table = "# oxygen in ml/l\npres,o2\n1,2\n# oxygen in mg/l\npres,o2\n1,2\n"
    result = cli(*TO_MOLAR, "--table", "-", input=table)
    assert not result.stdout and "line 4: the oxygen is in mg/L from here on" in result.stderr


@pytest.mark.parametrize(
    ("name", "unit", "message"),
    [
        ("o2", "ml/kg", "none of"),
        ("o2", "mmol/L", "none of"),
        ("sbeopoxMm/L", "", "in umol/L, not mL/L"),
        ("sbeox0Mm.Kg", "", "in umol/kg, not mL/L"),
        ("sbeox0PS", "", "in %, not mL/L"),
        ("sbeox0V", "", "none of"),
    ],
)
def test_rarer_units_are_not_passed_over(name, unit, message):
    result = cli(*TO_MOLAR, "--table", "-", "--column", name, input=f"{name},unit\n2,{unit}\n")
    assert not result.stdout and message in result.stderr


@pytest.mark.parametrize(
    "name", ["Temp, °F (LGR S/N: 1)", "Temp (F) [logger]", "temp_degF_2", "T ℉", "t090F"]
)
def test_fahrenheit_is_refused_wherever_it_stands_in_the_name(name):
    table = f'doxy,"{name}",psal\n200,39.2,35\n'
    result = cli(*TO_MBAR, "--table", "-", "--temp", name, input=table)
    assert not result.stdout and "convert it to degC" in result.stderr


@pytest.mark.parametrize("name", ["Temp, °C (LGR S/N: 1)", "Temp (sensor F) [degC]"])
def test_a_remark_in_a_name_is_no_unit(name):
    table = f'doxy,"{name}",psal\n200,10,35\n'
    result = cli(*TO_MBAR, "--table", "-", "--temp", name, "--lon", -30, "--lat", 20, input=table)
    assert float(result.stdout.split(",")[-1]) == approx(200 / 1.309461, rel=5e-7)


@pytest.mark.parametrize("name", ["P", "p_db", "Depth (m)", "z", "depSM", "sample_depth"])
def test_a_column_that_may_give_the_depth_is_named_when_0_dbar_is_taken(name):
    table = f"doxy,temp,psal,{name}\n200,10,35,1000\n"
    told = cli(*TO_MBAR, "--table", "-", input=table).stderr
    assert f"the table has {name!r}; give --pres" in told
    assert "warning" not in cli(*TO_MBAR, "--table", "-", "--pres", 0, input=table).stderr
