import io
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from argo_o2.errors import TextError
from argo_o2.text.dates import parse_date
from argo_o2.text.encoding import read_lines, to_ascii
from argo_o2.text.numbers import parse_number
from argo_o2.text.table import Table

LAUNCH = datetime(2023, 7, 11, 16, 56, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        *("20230711165600", "202307111656", "20230711165600.0", "2.0230711165600E+13"),
        *("2023-07-11T16:56:00Z", "2023-07-11 16:56", "2023-07-11T18:56:00+02:00"),
        *("11-Jul-2023 16:56:00", "11 july 2023 4:56 PM", "2023/07/11 16:56", "26854.7055556"),
    ],
)
def test_dates_in_every_form(text):
    assert parse_date(text) == LAUNCH


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2.02307E+13", "spreadsheet has rounded"),
        ("07/11/2023", "day-first or month-first"),
        ("11.07.23", "day-first or month-first"),
        ("45118.7", "serial number"),
        ("20230700000000", "day"),
        ("yesterday", "unknown"),
    ],
)
def test_doubtful_dates_are_refused_by_name(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_date(text)


@given(
    st.datetimes(datetime(1997, 1, 1), datetime(2040, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.sampled_from(
        ["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S", "%Y%m%d%H%M%S", "%d-%b-%Y %H:%M:%S"]
    ),
)
def test_a_date_is_read_rightly_or_not_at_all(time, form):
    if "/" in form and time.day <= 12 and time.day != time.month:
        with pytest.raises(ValueError, match="day-first"):
            parse_date(time.strftime(form))
    else:
        assert parse_date(time.strftime(form)) == time.replace(microsecond=0)


@given(
    st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"), st.sampled_from("-−")
)
def test_numbers_read_back(value, mark, minus):
    assert parse_number(repr(value).replace(".", mark).replace("-", minus)) == value


@pytest.mark.parametrize(
    "text", ["1.0²", "1 072", "1.07.2", "1e999", "0x10", "1_0", "nan", "--1", ""]
)
def test_what_is_not_plainly_a_number_is_refused(text):
    with pytest.raises(ValueError):
        parse_number(text)


@given(
    st.lists(
        st.tuples(st.floats(-50, 900), st.text("ab ,;\t\"'é", max_size=6)), min_size=1, max_size=5
    ),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([[], ["Export of pres, by hand", ""]]),
)
def test_tables_as_spreadsheets_save_them(rows, dialect, encoding, line_end, title):
    delimiter, mark = dialect
    lines = [*title, delimiter.join(["Note", "PRES ", "Doxy"])]
    for value, note in rows:
        quoted = '"' + note.replace('"', '""') + '"'
        lines.append(delimiter.join([quoted, "1", f"{value:.4f}".replace(".", mark)]))
    stream = io.BytesIO(line_end.join(lines).encode(encoding))
    table = Table(read_lines(stream, "t"), "t", {"pres": ["pres"], "doxy": ["doxy"]})
    assert table.numbers(list(table.rows()), "doxy").tolist() == [round(v, 4) for v, _ in rows]


def test_a_workbook_is_named_as_one():
    with pytest.raises(TextError, match="workbook"):
        list(read_lines(io.BytesIO(b"PK\x03\x04rest"), "t.xlsx"))


def test_ascii_keeps_what_it_can():
    assert to_ascii("Gérard Søren Łódź, 5 µmol\n°C") == ("Gerard Soren Lodz, 5 umol degC", False)
    assert to_ascii("東京") == ("??", True)
    for encoding, word, plain in (("cp1252", "créée", "creee"), ("cp1251", "Витязь", "?")):
        (line,) = read_lines(io.BytesIO(word.encode(encoding)), "t")
        assert to_ascii(line)[0] == plain
