import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import argo_o2
from argo_o2.coefficients.summary import read_summary
from support import SAMPLE, cli, records

SUMMARY = SAMPLE / "9900001_inairfit_summary.txt"
PROSE = (
    "Results of the in-air fit",
    "The drift is in percent per year, and the slope has no unit.",
    "Binflag 3 was not within the error interval.",
    "Binflags that were within possible error interval: 0  2  4  6 with AICc: 26.8954      29.4077",
    "reanalysisstr: ERA5",
    "inairextractiondate: 10-Dec-2025 14:39:21",
    "number of points n=34",
    "launch_date: 11-Jul-2023 16:56:00",
    "Oxygen, 120 in-air samples",
    "binflag 1 is carry-over, 2 INCLINE_T, 4 DRIFT",
    "DRIFT: percent per year",
)


def truth(flag):
    """Numbers that no two fits share."""
    return {"slope": 1.01 + flag / 100, "drift": (flag + 1) / 8, "incline_t": -(flag + 1) / 2**13}


@st.composite
def layouts(draw):
    """The lines of a summary in one of the arrangements that we expect, and its fits' numbers."""
    flags = draw(st.lists(st.integers(0, 7), min_size=2, max_size=8, unique=True))
    after_key = draw(st.sampled_from([": ", "=", " = ", "\t", " ", ":"]))
    start = draw(st.sampled_from(["", "% ", "# ", "%"]))
    prefix = draw(st.sampled_from(["", "SCIENTIFIC_CALIB_"]))
    label = draw(st.booleans())
    joint = draw(st.sampled_from([None, None, "\t", "; ", "  ", ", "]))  # None: a block of lines
    spread = joint is None and draw(st.booleans())  # one coefficient to a line
    gap = draw(st.sampled_from([[], [""], ["-----"]]))
    orders = st.permutations(range(4))
    same_order = draw(st.none() | orders)
    blocks = []
    for flag in flags:
        terms = [f"{name.upper()}={value!r}" for name, value in truth(flag).items()]
        terms = draw(st.permutations([*terms, "OFFSET=0", "launch_date_juld=20230711165600"]))
        text = "\n".join(terms) if spread else ", ".join(terms)
        comment = f"after Bittig et al. (2018) eq. 2{flag} without carry-over slope; vs. ERA5"
        fields = [
            f"binflag{after_key}{flag}",
            f"AICc{after_key}2{flag}.5",
            f"{prefix}coefficient{after_key}{text}" if label else text,
            f"{prefix}comment{after_key}{comment}" if label else comment,
        ]
        block = (joint or "\n").join(fields[at] for at in same_order or draw(orders))
        blocks.append([*block.split("\n"), *gap])
    extras = [f"WMO{after_key}4902636", *draw(st.lists(st.sampled_from(PROSE), max_size=3))]
    extras.append(f"PLEASE USE BINFLAG {flags[-1]} for float 4902636 according to rule 5.")
    for extra in extras:
        blocks.insert(draw(st.integers(0, len(blocks))), [extra, *gap])
    case = draw(st.sampled_from([str, str.upper, str.lower]))
    return [case(start + line) + "\n" for block in blocks for line in block], flags


def numbers(entry):
    return {name: getattr(entry.equation, name) for name in ("slope", "drift", "incline_t")}


@settings(max_examples=3 * settings.default.max_examples)
@given(layouts())
def test_every_expected_arrangement_is_read(layout):
    lines, flags = layout
    source = read_summary(lines, "s")
    assert {entry.fit: numbers(entry) for entry in source.entries} == {n: truth(n) for n in flags}
    assert [entry.aicc for entry in source.entries] == [20.5 + n for n in sorted(flags)]
    assert all(f"2{entry.fit} " in entry.comment for entry in source.entries)
    assert (source.recommended, source.entries[0].wmo) == (flags[-1], "4902636")


@settings(max_examples=3 * settings.default.max_examples)
@given(layouts(), st.data())
def test_a_damaged_summary_never_gives_one_fit_the_numbers_of_another(layout, data):
    lines, _ = layout
    at = data.draw(st.integers(0, len(lines) - 1))
    lines = data.draw(
        st.sampled_from(
            [lines[:at] + lines[at + 1 :], lines[: at + 1] + lines[at:], lines[at:], lines[:at]]
        )
    )
    with contextlib.suppress(argo_o2.CoefficientError):
        for entry in read_summary(lines, "s").entries:
            for name, value in numbers(entry).items():
                assert entry.fit is None or value in (truth(entry.fit)[name], 0)


def chosen(content, name="c.txt", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    (entry,) = [e for e in argo_o2.read_coefficients(name, **options)["entries"] if e["chosen"]]
    return entry


@pytest.mark.parametrize(
    "content",
    [
        "OFFSET=0, SLOPE=1.0721, DRIFT=-0.3, launch_date_juld=20230711165600",
        "slope = 1.0721\ndrift = -0.3 %/year\nlaunch_date = 11-Jul-2023 16:56:00\n",
        "SLOPE,1.0721\nDRIFT,-0.3\nLaunch date: 2023-07-11 16:56",
        'binflag,coefficient,comment\n4,"SLOPE=1.0721, DRIFT=-0.3, launch_date=202307111656",',
        "Fit with binflag 0\nSLOPE=1.0721, DRIFT=0\nFit with binflag 4\nSLOPE=1.0721, DRIFT=-0.3\n"
        "launch_date=202307111656\nPLEASE USE BINFLAG 4",
        "SLOPE 1.0721\nDRIFT\t-0.3\nlaunch_date_juld: 2023-07-11T16:56:00Z",
        "SLOPE=1,0721; DRIFT=−0,3; launch_date_juld=26854,7055556",
        "My float\n\nSLOPE=1,0721, DRIFT=-0,3, launch_date_juld=20230711165600\r\n".encode(
            "utf-16"
        ),
        "Résultat\rSLOPE=1.0721\rDRIFT=-3e-1\rlaunch_date_juld=20230711165600".encode("latin-1"),
        "binflag\tAICc\tcoefficient\n4\t26.8\tSLOPE=1.0721, DRIFT=-0.3, launch_date=202307111656",
        "binflag SLOPE DRIFT\n0 1.05 0\n4 1.0721 -0.3\nlaunch_date=202307111656\n"
        "Please use binflag 4",
    ],
)
def test_text_as_people_save_it(content):
    entry = chosen(content)
    assert (entry["slope"], entry["drift"], entry["launch_date"]) == (
        1.0721,
        -0.3,
        "20230711165600",
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("DRIFT=0.3", "no SLOPE"),
        ("SLOPE=NaN", "not a number"),
        ("SLOPE=1.05\nDRIFT: NaN", "line 2: DRIFT"),
        ("SLOPE=1.05\nDRIFT=", "not a number"),
        ("SLOPE=1.05\nSLOPE=1.06", "twice"),
        ("SLOPE=1.05, GAIN=1.06", "twice"),
        ("SLOPE=1, 0721", "where the value of SLOPE ends"),
        ("SLOPE=1 .0721", "where the value of SLOPE ends"),
        ("SLOPE=1.05 * 1.01", "where the value of SLOPE ends"),
        ("SLOPE=1.O721", "not a number"),
        ("SLOPE=1.05\nDRFIT=0.3", "DRFIT"),
        ("SLOPE=1.05\nINCLINE=0.001", "INCLINE"),
        ("SLOPE=1.05, TAU=30", "TAU"),
        ("SLOPE=1.05\n# DRIFT=0.3", "commented out"),
        ("SLOPE=1.05\nLast year we had DRIFT=0.3", "whether DRIFT here"),
        ("SLOPE=1.05, launch_date_juld=2.02307E+13", "rounded"),
        ("SLOPE=1.05, launch_date=03/04/2020", "day-first"),
        ("SLOPE=1.05\nequation: DOXY_ADJUSTED=DOXY/SLOPE", "not a known form"),
        ("SLOPE=1.05\nequation: ask the operator", "not a known form"),
        ("binflag 0\nbinflag 1\nSLOPE=1.05\nSLOPE=1.06", "which binflag"),
        ("binflag 0\n\nSLOPE=1.05\nbinflag 1\n\nSLOPE=1.06", "which binflag"),
        ("SLOPE=1.05\nbinflag 0\nDRIFT=1\nSLOPE=1.06\nbinflag 4", "which binflag"),
        ("binflag 0 SLOPE=1.05\nbinflag 0 SLOPE=1.06", "twice"),
        ("binflag 0 SLOPE=1.05\nPLEASE USE BINFLAG 6", "no fit 6"),
        ("binflag 0 SLOPE=1.05\nPLEASE USE BINFLAG 0\nPLEASE USE BINFLAG 1", "two recommend"),
        ("WMO 4902636\nbinflag 0 SLOPE=1.05\nPLEASE USE BINFLAG 0 for float 4902637", "two floats"),
        ("SLOPE: 1.05\nDRIFT (%/yr): 0.3", "cannot read 'DRIFT"),
        ("SLOPE: 1.05\nOFFSET [mbar] = 1", "cannot read 'OFFSET"),
        ("SLOPE: 1.05\nDRIFT:\n0.3", "cannot read 'DRIFT"),
        ("SLOPE: 1.05\nDRIFT: - 0.3", "cannot read 'DRIFT"),
        ("SLOPE: 1.05\nDRIFT.....: 0.3", "cannot read 'DRIFT"),
        ("SLOPE: 1.05\nlaunch_date_juld: July 11 2023", "cannot read 'launch"),
        ("SLOPE=1.05, OFFSET=2 umol/kg", "must be in mbar"),
        ("SLOPE=1.05, DRIFT=0.001 per day", "per year"),
        ("equation  SLOPE*DOXY + OFFSET\nSLOPE=1.05, OFFSET=2", "not a known form"),
        ("equation\nO2_adj = SLOPE*O2 + OFFSET\nSLOPE=1.05, OFFSET=2", "not a known form"),
        ("binflag\t0\t4\nSLOPE\t1.07\t1.06", "where the value of SLOPE ends"),
        ("binflag SLOPE DRIFT\n0 1.05 0\n4 1.06", "2 cells under 3"),
        ("binflag 4 SLOPE=1.05\nPLEASE USE BINFLAG 4 or 6", "which fit"),
        ("PLEASE USE BINFLAG 4\nbinflag 0 SLOPE=1.05, DRIFT=0\nbinflag 4 SLOPE=1.0", "cut short"),
        (
            "PLEASE USE BINFLAG 4\nbinflag 0\tours\tSLOPE=1.05, DRIFT=0\nbinflag 4\tours\tSLOPE=1",
            "cut",
        ),
        ("SLOPE: 1.05\ndrift per year: 0.3", "cannot read 'drift"),
        ("SLOPE=1.05, DRIFT=3.8 x 10^-1", "where the value of DRIFT ends"),
        ("", "empty"),
    ],
)
def test_what_is_not_certain_is_refused(content, cause):
    with pytest.raises(argo_o2.CoefficientError, match=cause):
        chosen(content)


@pytest.mark.parametrize("key", ["INCLINE T: ", "incline-t=", "Incline_T "])
def test_spellings_of_incline_t(key):
    assert chosen(f"SLOPE=1.05, {key}-0.001")["incline_t"] == -0.001


def test_a_coefficient_in_prose_is_not_applied_silently():
    Path("c.txt").write_text("SLOPE=1.05\nannual drift: 0.3\n")
    with pytest.raises(argo_o2.CoefficientError, match="whether 'annual drift' is DRIFT"):
        argo_o2.read_coefficients("c.txt")


def test_several_fits_need_a_recommendation_or_a_choice():
    Path("c.txt").write_text("binflag 0 SLOPE=1.05\nbinflag 1 SLOPE=1.06\n")
    result = cli("adjust", SAMPLE, "-c", "c.txt")
    assert result.exit_code == 2
    assert "0 (SLOPE=1.05), 1 (SLOPE=1.06)" in result.stderr
    assert argo_o2.adjust(SAMPLE, coefficients="c.txt", fit=1, cycles="2")[2].gain_max == 1.06


def test_a_file_over_16_mb_is_refused():
    with open("c.txt", "wb") as file:
        file.truncate(17 * 2**20)
    with pytest.raises(argo_o2.CoefficientError, match="over 16 MB"):
        argo_o2.read_coefficients("c.txt")


def test_the_command_shows_all_fits_the_choice_and_the_equation():
    shown = cli("coefficients", SUMMARY).stdout
    assert shown.count("9900001  ") == 8
    assert "* 9900001  4" in shown
    assert "Chosen: fit 4, recommended according to the lowest AICc" in shown
    assert "*(PPOX_DOXY+OFFSET)" in shown
    (record,) = records(cli("coefficients", SUMMARY, "--fit", 2, "--json"))
    assert (record["recommended_fit"], record["chosen_fit"], len(record["entries"])) == (4, 2, 8)
