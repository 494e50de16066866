"""Settings by float."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import argo_o2
from argo_o2.cli.settings import SETTINGS
from support import FILL, attribute, cli, make_station, read, record, records

ORCID = "0000-0002-1825-0097"  # ORCID's own example
ONE = f"DOXY | https://orcid.org/{ORCID} | One"
PLACES = ("top", "section", "variable", "flag")


@pytest.fixture(autouse=True)
def two_floats(clean_surroundings):
    make_station()
    make_station(lambda station, *_: station.update(wmo="9900002"))


def run(settings, *arguments, **options):
    Path("argo-o2.toml").write_text(settings)
    result = cli("adjust", "in", "--json", *arguments, **options)
    assert result.exit_code == 0, result.stderr
    return [Path(r["output"]) for r in records(result)]


def test_a_flag_beats_a_variable_which_beats_the_section_which_beats_the_top():
    settings = 'slope = 1.1\nerror = 4\n[float.9900002]\nerror = "3%"\nmode = "A"'
    for arguments, variables, errors in (
        ((), {}, ["4 mbar", "3%"]),
        ((), {"ARGO_O2_ERROR": "5"}, ["5 mbar"] * 2),
        (("--error", 4), {"ARGO_O2_ERROR": "5"}, ["4 mbar"] * 2),
    ):
        outputs = run(settings, *arguments, env=variables)
        assert [output.name[:2] for output in outputs] == ["BD", "BR"]
        assert all(error in record(o, "COMMENT") for error, o in zip(errors, outputs, strict=True))


def test_coefficients_are_never_mixed_from_two_places():
    Path("c.txt").write_text("SLOPE=1.3")
    settings = "slope = 1.1\noffset = 2\n[float.9900001]\nslope = 1.2\n"
    settings += '[float.9900002]\ncoefficients = "c.txt"'
    assert [record(o, "COEFFICIENT")[:19] for o in run(settings)] == [
        "OFFSET=0, SLOPE=1.2",
        "OFFSET=0, SLOPE=1.3",
    ]
    assert [record(o, "COEFFICIENT")[:19] for o in run(settings, "--slope", 1.4)] == [
        "OFFSET=0, SLOPE=1.4"
    ] * 2


def test_carrying_forward_overrules_a_mode_from_further_off():
    settings = 'slope = 1.1\n[float.9900002]\nmode = "D"'
    assert [o.name[:2] for o in run(settings, "--carry-forward")] == ["BR", "BR"]
    assert [o.name[:2] for o in run(f"carry-forward = true\n{settings}")] == ["BR", "BD"]


def signatures(**by_place):
    """Both floats' operators, with options at the top, under 9900002, as variables and as flags."""

    def lines(place):
        return "".join(f'{key} = "{value}"\n' for key, value in by_place.get(place, {}).items())

    outputs = run(
        f"slope = 1.1\n{lines('top')}[float.9900002]\n{lines('section')}",
        *(f"--{key}={value}" for key, value in by_place.get("flag", {}).items()),
        env={
            f"ARGO_O2_{key.upper()}": value for key, value in by_place.get("variable", {}).items()
        },
    )
    return [attribute(output, "comment_dmqc_operator2") for output in outputs]


@pytest.mark.parametrize(("further", "nearer"), list(itertools.combinations(PLACES, 2)))
@pytest.mark.parametrize(("name", "signed"), [("Two", "DOXY | | Two"), ("One", ONE)])
def test_an_orcid_goes_only_with_its_own_operator(further, nearer, name, signed):
    given = {further: {"operator": "One", "orcid": ORCID}, nearer: {"operator": name}}
    assert signatures(**given)[1] == signed


@pytest.mark.parametrize("place", ["variable", "flag"])
def test_an_orcid_without_a_name_is_the_runs_operators_and_no_floats_own(place):
    given = {"top": {"operator": "One"}, "section": {"operator": "Two"}, place: {"orcid": ORCID}}
    assert signatures(**given) == [ONE, "DOXY | | Two"]
    assert "not given to the operator under" in cli("adjust", "in", "--orcid", ORCID).stderr


def test_an_orcid_in_the_settings_waits_for_the_operators_name():
    assert signatures(top={"orcid": ORCID}, flag={"operator": "One"}) == [ONE, ONE]


def test_the_api_gives_a_floats_own_operator_no_other_orcid():
    own = {9900002: {"operator": "Two"}}
    results = argo_o2.adjust("in", slope=1.1, operator="One", orcid=ORCID, floats=own)
    assert [attribute(r.output, "comment_dmqc_operator2") for r in results] == [ONE, "DOXY | | Two"]


def test_every_switch_can_be_turned_off():
    switches = [key for key, option in SETTINGS.items() if option.is_flag]
    settings = "".join(f"{key} = true\n" for key in switches)
    outputs = run(
        f"slope = 1.1\n{settings}[float.9900002]\noptode-pressure = true",
        *(f"--no-{key}" for key in switches if key != "json"),
    )
    assert len(switches) > 10 and not any("K=" in record(output, "EQUATION") for output in outputs)
    assert [output.name[:2] for output in outputs] == ["BD", "BD"]


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("[float.9900001]\neror = 3", "did you mean error?"),
        ("[float.9900001]\njobs = 3", "cannot differ by float"),
        ('[float.9900001]\noutput = "x"', "cannot differ by float"),
        ("[float.9900001]\nqc = 7", "[float.9900001]: qc"),
        ('[float.9900001]\norcid = "1"', "settings of float 9900001"),
        ("[float.990001]\nqc = 2", "no WMO number"),
        ("[floats.9900001]\nqc = 2", "[float.<wmo>]"),
        ("[float]\nqc = 2", "[float.<wmo>]"),
    ],
)
def test_a_wrong_section_is_an_error(section, message):
    Path("argo-o2.toml").write_text(f"slope = 1.1\n{section}")
    result = cli("adjust", "in")
    assert (result.exit_code, Path("adjusted").exists()) == (2, False) and message in result.stderr


def test_other_commands_find_a_floats_own_flag_table(float_dir):
    Path("mine.csv").write_text("wmo,cycle,flag,reason\n9900001,5,3,fouling")
    Path("argo-o2.toml").write_text('[float.9900001]\nflags = "mine.csv"\nslope = 1.1')
    for command in ("report", "review"):
        assert "fouling" in Path(cli(command, float_dir).stdout.strip()).read_text()
    assert [
        (r["flag_table"], r["coefficients"]) for r in records(cli("status", "in", "--json"))
    ] == [("mine.csv", "the settings"), (None, None)]


def test_the_api_takes_options_by_float():
    results = argo_o2.adjust(
        "in", slope=1.1, offset=1, floats={9900002: {"slope": 1.2, "mode": "A"}}
    )
    assert [
        (r.output.name[:2], r.coefficients["slope"], r.coefficients["offset"]) for r in results
    ] == [("BD", 1.1, 1), ("BR", 1.2, 0)]
    with pytest.raises(argo_o2.UsageError, match="jobs"):
        argo_o2.adjust("in", slope=1.1, floats={"9900002": {"jobs": 2}})


def test_one_run_gives_two_real_floats_their_published_values(real):
    Path("argo-o2.toml").write_text(
        '[float.3902131]\nslope = 1.023896\nerror = "3%"\n'
        '[float.6903247]\nslope = 1.1425\nmode = "A"\noptode-pressure = true\n'
    )
    result = cli("adjust", real / "gdac", "--json")
    written = [r for r in records(result) if r["output"]]
    assert (result.exit_code, len(written)) == (0, 50)
    for one in written:
        theirs = (
            real / "published" / Path(one["output"]).name
            if one["wmo"] == "3902131"
            else one["input"]
        )
        for name in ("DOXY_ADJUSTED", "DOXY_ADJUSTED_ERROR"):
            a, b = read(one["output"], name), read(theirs, name)
            assert np.abs(a - b)[(a != FILL) & (b != FILL)].max(initial=0) < 0.001


@pytest.mark.parametrize(
    ("sections", "arguments"),
    [("[float.9900001]\nslope = 1.1\n[float.9900002]\nslope = 1.2", ()), ("", ("--slope", 1.1))],
)
def test_a_slope_does_not_hide_the_flag_table_beside_the_coefficients(sections, arguments):
    Path("decisions").mkdir()
    Path("decisions/9900001_flags.csv").write_text("wmo,cycle,flag\n9900001,5,4\n")
    outputs = run(f'coefficients = "decisions"\n{sections}', *arguments)
    assert [read(output, "PROFILE_DOXY_QC", 0) for output in outputs] == [b"F", b"A"]
    assert records(cli("status", "in", "--json"))[0]["flag_table"] == "decisions/9900001_flags.csv"


def test_a_flag_that_overrules_a_floats_own_coefficients_is_a_warning():
    Path("argo-o2.toml").write_text("[float.9900002]\nslope = 1.2")
    warning = "--slope overrules the coefficients under [float.9900002]"
    assert warning in cli("adjust", "in", "--slope", 1.1).stderr
    assert "overrules" not in cli("adjust", "in").stderr


@pytest.mark.parametrize(("mode", "prefix"), [("", "BR"), ('mode = "D"', "BD")])
def test_a_float_that_opts_out_of_carrying_forward_stays_in_real_time(mode, prefix):
    top = "slope = 1.1\ncarry-forward = true\n"
    outputs = run(f"{top}[float.9900002]\ncarry-forward = false\n{mode}")
    assert [output.name[:2] for output in outputs] == ["BR", prefix]
