"""The unit of a ship's oxygen comes from a firm place or a plain statement, and never changes."""

from pathlib import Path

import pytest

from argo_o2.errors import TextError, UsageError
from argo_o2.messages import warnings_in
from argo_o2.references.ship.reading import read_ship
from argo_o2.references.ship.samples import ShipFile

HEADER, ROWS = "pres,oxygen", ["10,250", "200,210", "500,180"]


def samples_of(*lines, **options):
    Path("ship").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return read_ship(ShipFile(Path("ship"), **options))


@pytest.mark.parametrize(
    "title",
    [
        "Oxygen in umol/L",
        "# oxygen: µM, to 0.01 mL/L",
        "# O2 umol/L",
        "# Dissolved O2 µM",
        "# O₂ in µmol O₂ L⁻¹",
        "Bottle O2 µmol/L",
        "# Dissolved oxygen, µmol·dm⁻³",
        '# oxygen:units = "micromole l-1"',
        'DOXY_units = "micromole/l"',
        "# Oxygen in Âµmol/L",
        "# oxygen in ?mol/L",
        "# Station 81, pressure in dbar, oxygen in mmol m-3, nitrate in umol/kg",
        "# oxygen was converted from ml/l to umol/L",
    ],
)
def test_a_plain_statement_sets_the_unit_and_the_option_overrules_it_with_a_warning(title):
    samples = samples_of(title, HEADER, *ROWS)
    assert (samples.unit, warnings_in(samples.messages)) == ("umol/L", [])
    samples = samples_of(title, HEADER, *ROWS, unit="umol/kg")
    assert samples.unit == "umol/kg"
    assert warnings_in(samples.messages) == [
        "line 1 gives the oxygen in umol/L, but --unit is umol/kg"
    ]


def test_beside_other_oxygen_a_statement_must_name_the_column():
    lines = ["# oxygen in umol/L", f"{HEADER},CTDOXY", *(f"{row},200" for row in ROWS)]
    assert samples_of(*lines).unit == "umol/L"
    samples = samples_of(*lines, oxygen_column="CTDOXY")
    assert (samples.unit, samples.messages[0].code) == ("umol/kg", "unit-assumed")


def test_a_sentence_that_lines_up_is_no_row_of_units():
    assert samples_of("# nutrients in umol/L", "pres x oxygen", "10 1 250").unit == "umol/kg"


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("O2_Winkler (µmol O2 L-1)", "umol/L"),
        ("Oxygen (µmol O2/L)", "umol/L"),
        ("O2_bottle (Âµmol/L)", "umol/L"),
        ("Bottle O2 [umol/dm**3]", "umol/L"),
        ("Oxygen (ml O2/l)", "mL/L"),
        ("Oxygen (µM/kg)", "umol/kg"),
        ("Oxygen (umol/kg-SW)", "umol/kg"),
    ],
)
def test_a_unit_in_a_name_may_have_more_words(name, unit):
    assert samples_of(f"pres,{name}", *ROWS).unit == unit


@pytest.mark.parametrize("name", ["O2_umol", "O2 (umol/x)", "O2 umolx", "O2 umol/kg (was ml/l)"])
def test_an_unclear_unit_in_a_name_is_never_taken_for_the_usual_one(name):
    with pytest.raises(UsageError, match="give it with --unit"):
        samples_of(f"pres,{name}", *ROWS, oxygen_column=name)
    assert samples_of(f"pres,{name}", *ROWS, oxygen_column=name, unit="uM").unit == "umol/L"


@pytest.mark.parametrize("note", ["# oxygen in umol/L", "Oxygen is in umol/L"])
def test_a_footnote_asks_for_the_unit(note):
    lines = [f"id,{HEADER}", *(f"a,{row}" for row in ROWS), note]
    with pytest.raises(UsageError, match="give it with --unit"):
        samples_of(*lines)
    assert warnings_in(samples_of(*lines, unit="umol/L").messages) == []


@pytest.mark.parametrize("unit", [None, "umol/kg"])
@pytest.mark.parametrize(
    ("lines", "line"),
    [
        (["# oxygen in umol/kg", HEADER, *ROWS, "# oxygen in umol/L", HEADER, *ROWS], 6),
        (["# oxygen in umol/L", HEADER, *ROWS, "# oxygen in umol/kg", *ROWS], 6),
        ([HEADER, *ROWS, "# oxygen now in umol/L", *ROWS], 5),
        ([f"id,{HEADER}", "a,10,250", "Oxygen in umol/L", "b,20,240"], 3),
        ([HEADER, "#dbar,umol/kg", *ROWS, HEADER, "#dbar,umol/L", *ROWS], 7),
        ([f"{HEADER},unit", *["10,250,umol/kg"] * 1500, "10,250,umol/L"], 1502),
        ([f"{HEADER},unit", *["10,250,umol/kg"] * 1500, "10,5,ml/kg"], 1502),
    ],
)
def test_a_unit_that_changes_further_down_is_refused(lines, line, unit):
    with pytest.raises(TextError, match=f"line {line}"):
        samples_of(*lines, unit=unit)


def test_joined_files_may_repeat_their_unit():
    lines = ["# oxygen in umol/L", HEADER, *ROWS, "# Oxygen (µM)", HEADER, *ROWS]
    assert samples_of(*lines).unit == "umol/L"


def test_an_unknown_word_in_a_column_of_units_asks_for_the_unit():
    with pytest.raises(UsageError, match="mentions UPOX"):
        samples_of(f"{HEADER},unit", "10,250,UPOX")
