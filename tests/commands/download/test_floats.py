"""download float, from mirrors on loopback."""

import gzip
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import argo_o2
from argo_o2.commands.download.gdac import dacs_in_index, download_float
from argo_o2.commands.download.web import names_in
from servers import answer, serving
from support import SAMPLE, cli, files_under, put, read, records

WMO = "9900001"
HOME = Path("gdac/dac/newdac", WMO)
NEEDED = [
    *(f"{WMO}_BRtraj.nc", f"{WMO}_meta.nc", f"BR{WMO}_001D.nc", f"BR{WMO}_002.nc"),
    *(f"R{WMO}_001D.nc", f"R{WMO}_002.nc"),
]
SECOND = f"profiles/BR{WMO}_002.nc"
INDEX = f"# Title : x\nfile,profiler_type\nnewdac/{WMO}/{WMO}_meta.nc,844\n".encode()


@pytest.fixture
def gdac():
    (HOME / "profiles").mkdir(parents=True)
    Path("gdac/dac/aoml/9900002").mkdir(parents=True)
    for path in SAMPLE.rglob("*.nc"):
        if path.name in NEEDED:
            shutil.copyfile(path, copy := HOME / path.relative_to(SAMPLE))
            os.utime(copy, (1.7e9, 1.7e9))
    for name in ("_Sprof", "_prof", "_tech"):
        shutil.copy(HOME / SECOND, HOME / f"{WMO}{name}.nc")
    for name in (f"SR{WMO}_002.nc", "BR9900002_002.nc"):
        shutil.copy(HOME / SECOND, HOME / "profiles" / name)
    with serving("gdac") as server:
        yield server


def fetch(server, *options):
    return cli("download", "float", WMO, "--mirror", server.url, *options)


@pytest.mark.parametrize("below", ["", "/", "/dac", "/dac/newdac/"])
def test_only_the_needed_files_come_from_any_level_of_a_tree(gdac, below):
    result = cli("download", "float", WMO, WMO, "--mirror", gdac.url + below)
    assert (result.exit_code, result.stderr) == (0, "dac: 6 written\n")
    assert gdac.sent() == files_under("dac") == NEEDED
    for path in map(Path, result.stdout.splitlines()):
        assert path.read_bytes() == (HOME.parent / path.relative_to("dac")).read_bytes()


@pytest.mark.parametrize(("ending", "data"), [(".gz", gzip.compress(INDEX, mtime=0)), ("", INDEX)])
def test_an_index_spares_the_search_through_the_dacs(gdac, ending, data):
    Path(f"gdac/ar_index_global_meta.txt{ending}").write_bytes(data)
    assert fetch(gdac).exit_code == 0
    folders = [path for path, _ in gdac.answers if path.endswith("/")]
    assert folders == [f"/dac/newdac/{WMO}/", f"/dac/newdac/{WMO}/profiles/"]


@pytest.mark.parametrize("data", [INDEX.replace(b"newdac", b"olddac"), b"<html>", b"\x1f\x8b\x08"])
def test_an_index_that_is_out_of_date_or_broken_does_no_harm(gdac, data):
    Path("gdac/ar_index_global_meta.txt.gz").write_bytes(data)
    assert (fetch(gdac).exit_code, files_under("dac")) == (0, NEEDED)


def test_an_unknown_float_gets_one_line_and_stops_no_other(gdac):
    result = cli("download", "float", "9900009", "--mirror", gdac.url)
    line = f"failed: 9900009: {gdac.url} has no such float; check its number\n"
    assert (result.exit_code, result.stderr, Path("dac").exists()) == (1, line, False)
    assert (fetch(gdac, "9900009").exit_code, files_under("dac")) == (1, NEEDED)


def test_a_float_under_two_dacs_is_not_guessed(gdac):
    shutil.copytree(HOME, f"gdac/dac/aoml/{WMO}")
    result = fetch(gdac)
    assert (result.exit_code, f"aoml/{WMO} and at" in result.stderr, gdac.sent()) == (1, True, [])


def test_a_second_run_fetches_only_what_is_new_newer_or_damaged(gdac):
    fetch(gdac), gdac.sent()
    quiet = fetch(gdac, "-q")
    assert (quiet.exit_code, quiet.output, gdac.sent()) == (0, "", [])
    put(HOME / SECOND, "DOXY", (0, 0), 123.0)
    shutil.copy(SAMPLE / f"profiles/BR{WMO}_003.nc", HOME / "profiles")
    os.truncate(core := Path("dac", WMO, f"profiles/R{WMO}_002.nc"), core.stat().st_size - 200)
    result = fetch(gdac)
    assert gdac.sent() == [f"BR{WMO}_002.nc", f"BR{WMO}_003.nc", core.name]
    assert "3 written, 4 unchanged" in result.stderr and "was damaged" in result.stderr
    assert read(Path("dac", WMO, SECOND), "DOXY", (0, 0)) == 123


def test_an_older_file_never_replaces_a_newer_one_whatever_its_time_stamp(gdac):
    fetch(gdac)
    local = Path("dac", WMO, SECOND)
    before = local.read_bytes()
    put(HOME / SECOND, "DATE_UPDATE", ..., "20200101000000")
    result = fetch(gdac)
    assert "the server's file is older: its DATE_UPDATE is 20200101000000" in result.stderr
    # This server ignores If-Modified-Since.
    put(HOME / SECOND, "DATE_UPDATE", ..., "20990101000000")
    stamp = {"Last-Modified": "Mon, 01 Jan 2018 00:00:00 GMT"}
    gdac.faults[SECOND] = [answer(200, (HOME / SECOND).read_bytes(), stamp)]
    assert "6 unchanged" in fetch(gdac).stderr
    assert local.read_bytes() == before


def test_the_same_bytes_without_a_time_stamp_are_not_written_again(gdac):
    fetch(gdac)
    gdac.faults[SECOND] = [answer(200, (HOME / SECOND).read_bytes())]
    assert fetch(gdac).stderr == "dac: 6 unchanged\n"


def test_superseded_and_withdrawn_files_are_kept_and_named(gdac):
    fetch(gdac)
    for prefix, delayed in (("BR", "BD"), ("R", "D")):
        (HOME / f"profiles/{prefix}{WMO}_002.nc").rename(HOME / f"profiles/{delayed}{WMO}_002.nc")
    (HOME / f"{WMO}_BRtraj.nc").unlink()
    result = fetch(gdac, "--json")
    assert result.exit_code == 0 and set(files_under("dac")) > set(NEEDED)
    superseded = {Path(r["supersedes"]).name for r in records(result) if r["supersedes"]}
    assert superseded == {f"BR{WMO}_002.nc", f"R{WMO}_002.nc"}
    assert "superseded by delayed mode: 2 files" in result.stderr
    skipped = [record["file"] for record in records(result) if record["status"] == "skipped"]
    assert skipped == [f"dac/{WMO}/{WMO}_BRtraj.nc"]
    assert "superseded" not in fetch(gdac).stderr


def test_a_dry_run_prints_the_urls_and_writes_nothing(gdac):
    urls = fetch(gdac, "--dry-run").stdout.splitlines()
    assert f"{gdac.url}/dac/newdac/{WMO}/{SECOND}" in urls and len(urls) == len(NEEDED)
    assert (gdac.sent(), Path("dac").exists()) == ([], False)


def test_a_dry_run_without_a_mirror_opens_no_connection():
    result = cli("download", "float", "3902131", "--dry-run")
    assert result.stdout == "https://data-argo.ifremer.fr/ar_index_global_meta.txt.gz\n"
    assert (result.exit_code, "/dac/<dac>/3902131/" in result.stderr) == (0, True)


def test_the_function_returns_the_json_objects_and_prints_nothing(gdac, capfd):
    results = download_float(int(WMO), "here", mirror=gdac.url)
    assert capfd.readouterr() == ("", "")
    shutil.rmtree("here")
    printed = records(fetch(gdac, "--json", "-o", "here"))
    assert results == sorted(printed, key=lambda record: record["file"]) and len(results) == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["../9900001"], "not a float's WMO number"),
        (["--mirror", "ftp://127.0.0.1/argo"], "http(s)://"),
        (["--mirror", ""], "http(s)://"),
        (["--mirror", "http://me:secret@127.0.0.1"], ".netrc"),
        (["-o", HOME / SECOND / "dac"], "is not a directory"),
    ],
)
def test_wrong_usage_asks_nothing_of_the_server(gdac, arguments, message):
    result = fetch(gdac, *arguments)
    assert (result.exit_code, message in result.stderr, gdac.answers) == (2, True, [])
    assert "secret" not in result.output


def test_a_missing_extra_is_named(gdac, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    result = fetch(gdac)
    assert result.exit_code == 2 and "install requests ecmwf-datastores-client" in result.stderr


def test_links_in_any_spelling_give_names_and_no_link_leads_out():
    inside = ["a.nc", "./b.nc", "/x/y/c.nc", "http://localhost/x/y/d.nc", "e%5F1.nc?get=1", "f/"]
    outside = ["../g.nc", "/h.nc", "..%2Fi.nc", "f/j.nc", "?C=N;O=D", "/x/", "#top", "http://["]
    page = "".join(f"<A class=file HREF='{link}'>k.nc</A>" for link in inside + outside)
    assert names_in(page, "http://127.0.0.1/x/y/") == [
        "a.nc",
        "b.nc",
        "c.nc",
        "d.nc",
        "e_1.nc",
        "f",
    ]


@given(st.lists(st.sampled_from([*"/\\.a?#:[<!'", "..", "%2F", "%2e", "//"])).map("".join))
def test_a_name_is_never_a_path(link):
    for name in names_in(f'<a href="{link}">{link}', "http://127.0.0.1/x/y/"):
        assert "/" not in name and name not in ("", ".", "..")


def test_real_listings_and_a_real_index(real):
    def names(name, path):
        return names_in((real / "sources" / name).read_text(), f"http://127.0.0.1/{path}/")

    assert {"aoml", "coriolis", "meds"} < set(names("listing_dac.html", "dac"))
    assert names("listing_3902131.html", "dac/coriolis/3902131") == [
        *(f"3902131_{kind}.nc" for kind in ("Rtraj", "Sprof", "meta", "prof", "tech")),
        "profiles",
    ]
    profiles = names("listing_3902131_profiles.html", "dac/coriolis/3902131/profiles")
    assert profiles[:2] == ["BD3902131_001.nc", "BD3902131_001D.nc"]
    dacs = dacs_in_index((real / "sources/ar_index_global_meta.txt").read_bytes())
    assert (len(dacs), dacs["3902131"], dacs["13857"]) == (51, "coriolis", "aoml")


def test_a_real_float_is_adjusted_to_the_same_values_after_its_download(real):
    with serving(real / "gdac") as server:
        assert cli("download", "float", "3902131", "--mirror", server.url).exit_code == 0
    fetched = argo_o2.adjust("dac/3902131", slope=1.023896, output="a", jobs=1)
    direct = argo_o2.adjust(real / "gdac/coriolis/3902131", slope=1.023896, output="b", jobs=1)
    assert [result.status for result in fetched] == ["written"] * 40
    for ours, theirs in zip(fetched, direct, strict=True):
        for name in ("DOXY_ADJUSTED", "DOXY_ADJUSTED_ERROR", "DOXY_ADJUSTED_QC"):
            assert np.array_equal(read(ours.output, name), read(theirs.output, name))


@pytest.mark.parametrize("prefix", ["", "/argo/x/y/", "/proxy/argo/x/y/", "/x/y/"])
def test_links_to_index_pages_and_from_behind_a_proxy(prefix):
    links = [f"{prefix}a.nc", f"{prefix}b/index.html", f"{prefix}../index.html", "/help/c.nc"]
    page = "".join(f'<a href="{link}">' for link in links)
    assert names_in(page, "http://127.0.0.1/argo/x/y/") == ["a.nc", "b"]
