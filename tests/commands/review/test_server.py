"""What the review server accepts and refuses. Each test starts its own, on loopback."""

import hashlib
import http.client
import json
import signal
import subprocess
import threading
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from argo_o2.commands.review.page import read_review
from argo_o2.commands.review.server import ReviewServer
from argo_o2.flagging.table import COLUMNS
from support import PROGRAM, cli, make_station

TABLE = b"wmo,cycle,flag\n9900001,5,3\n9900002,5,4\n"
VERSION = hashlib.sha256(TABLE).hexdigest()
ROW = dict.fromkeys(COLUMNS) | {"wmo": "9900001", "cycle": "6", "flag": 4, "reason": ""}


def ask(url, body=None, path=None, **headers):
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=30)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("POST" if body else "GET", path or f"/?{parts.query}", body, headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def changes(**edit):
    nothing = {"opened": VERSION, "expected": VERSION, "added": [], "answered": [], "removed": []}
    return json.dumps(nothing | edit)


@pytest.fixture
def server():
    Path("f.csv").write_bytes(TABLE)
    with ReviewServer(read_review(make_station().parent, flags="f.csv"), 0, print) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        assert ask(server.url)[0] == 200
        yield server
        server.shutdown()


def test_a_request_needs_the_token_our_host_our_origin_and_a_fair_size(server):
    url, removal = server.url, changes(removed=[2])
    assert server.server_address[0] == "127.0.0.1"
    for body in (None, removal):
        for wrong in (
            {"path": "/"},
            {"path": "/?token=%C3%A9"},
            {"path": f"/?token={server.token[:-1]}"},
            {"Host": "example.invalid"},
            {"Host": "localhost.example.invalid"},
            {"Origin": "http://example.invalid"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
        ):
            assert ask(url, body, **wrong)[0] == 403, wrong
        assert ask(url, body, f"/f.csv?token={server.token}")[0] == 404
    assert ask(url, removal, Content_Length=str(32 * 2**20 + 1))[0] == 413
    assert ask(url, removal, Content_Length="-1")[0] == 411
    assert Path("f.csv").read_bytes() == TABLE
    # As through a tunnel to another port.
    assert ask(url, removal, Host="localhost:9000", Origin="http://localhost:9000")[0] == 200
    assert Path("f.csv").read_bytes() == b"wmo,cycle,flag\n9900002,5,4\n"


def test_a_save_that_would_spoil_the_table_is_refused(server):
    for body in (
        "not JSON",
        "[]",
        changes(opened="unknown"),
        changes(removed=[3]),
        changes(answered=[[2, 7, ""]]),
        changes(added=[ROW | {"wmo": "9900002"}]),
        changes(added=[ROW | {"parameter": "DOXY_2"}]),
        changes(added=[ROW | {"top": 9, "bottom": 5}]),
        changes(added=[ROW | {"reason": "two\nlines"}]),
    ):
        assert (ask(server.url, body)[0], Path("f.csv").read_bytes()) == (400, TABLE), body


def test_the_second_of_two_pages_cannot_overwrite_the_first(server):
    assert [ask(server.url, changes(added=[ROW]))[0] for _ in range(2)] == [200, 200]
    assert ask(server.url, changes(removed=[2]))[0] == 409
    assert Path("f.csv").read_bytes() == TABLE + b"9900001,6,4\n"
    assert '"cycle": "6"' in ask(server.url)[1]


@pytest.mark.parametrize(
    ("options", "place"),
    [
        ({}, "dac/9900001"),
        ({"flags": "dac"}, "dac"),
        ({"coefficients": "c.txt"}, "."),
    ],
)
def test_a_first_table_goes_where_adjust_finds_it(options, place):
    make_station(directory="dac/9900001/profiles")
    assert read_review("dac", **options).table_path == Path(place, "9900001_flags.csv")


def test_the_command_prints_its_address_first_and_stops_quietly():
    make_station()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PROGRAM, "review", "in", "--serve"], **pipes) as process:
        try:
            url = process.stdout.readline().strip()
            assert "Float 9900001" in ask(url)[1]
            taken = cli("review", "in", "--serve", "--port", urlsplit(url).port)
        finally:
            process.send_signal(signal.SIGINT)
        told = process.communicate(timeout=30)[1]
    assert (process.returncode, "ssh -L" in told.splitlines()[-1]) == (0, True)
    assert (taken.exit_code, "choose another" in taken.stderr) == (2, True)
    assert [path.name for path in Path().iterdir()] == ["in"]


@pytest.mark.parametrize("options", [["--port", 8000], ["--serve", "-o", "page.html"]])
def test_options_that_would_be_ignored_are_refused(options):
    assert cli("review", make_station().parent, *options).exit_code == 2


def test_a_connection_that_outlives_the_server_saves_nothing(server):
    connection = http.client.HTTPConnection(*server.server_address, timeout=30)
    body = changes(removed=[2]).encode()
    connection.putrequest("POST", f"/?token={server.token}")
    connection.putheader("Content-Length", str(len(body)))
    connection.endheaders()
    assert ask(server.url)[0] == 200  # so the earlier connection has been accepted
    server.shutdown(), server.server_close()
    connection.send(body)
    with connection.getresponse() as response:
        assert (response.status, Path("f.csv").read_bytes()) == (503, TABLE)
