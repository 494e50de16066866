"""Serve the review page on loopback, to whoever knows its token."""

import hashlib
import json
import logging
import re
import secrets
import socketserver
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from argo_o2.commands.review.page import Review
from argo_o2.errors import ArgoO2Error, TextError, UsageError, describe
from argo_o2.flagging.table import COLUMNS, FlagTable
from argo_o2.flagging.writing import Edit, edited, table_at
from argo_o2.system.publishing import replace_if_unchanged
from argo_o2.text.encoding import printable

logger = logging.getLogger(__name__)

_LARGEST_REQUEST = 32 * 2**20  # bytes
_ADDRESS = "127.0.0.1"
# With any port, since `ssh -L` may bring the page to another one.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class ReviewServer(ThreadingHTTPServer):
    """GET gives the page, and POST to the same address saves. `tell` hears of each save."""

    def __init__(self, review: Review, port: int, tell: Callable[[str], None]) -> None:
        self.saver, self.tell, self.token = _Saver(review), tell, secrets.token_hex(24)
        self.turn, self.is_closed = threading.Lock(), False
        self._redirect: Path | None = None
        try:
            super().__init__((_ADDRESS, port), _Handler)
        except OSError as error:
            raise UsageError(f"--port {port}: {error.strerror}; choose another") from None

    @property
    def url(self) -> str:
        """The page's address, with the token."""
        return f"http://{_ADDRESS}:{self.server_port}/?token={self.token}"

    def server_bind(self) -> None:
        """Without looking up the machine's name, which can hang where there is no network."""
        socketserver.TCPServer.server_bind(self)
        self.server_port = self.server_address[1]

    def open_browser(self) -> None:
        """Through a private file, since other users can read a browser's command line."""
        with tempfile.NamedTemporaryFile("w", suffix=".html", delete=False) as file:
            file.write(f'<meta http-equiv="refresh" content="0;url={self.url}">')
        self._redirect = Path(file.name)
        address = self._redirect.as_uri()
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    def server_close(self) -> None:
        """Stop listening, once a save that is under way is done."""
        with self.turn:
            self.is_closed = True
            super().server_close()
        if self._redirect:
            self._redirect.unlink(missing_ok=True)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that hangs up is no news."""
        logger.debug("a request failed", exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: ReviewServer
    timeout = 60  # seconds

    def do_GET(self) -> None:
        if refusal := self._refusal():
            self._answer(*refusal)
            return
        try:
            with self.server.turn:
                page = self.server.saver.page()
        except (ArgoO2Error, OSError) as error:
            self._answer(HTTPStatus.INTERNAL_SERVER_ERROR, describe(error))
        else:
            self._send(HTTPStatus.OK, "text/html", page)

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if refusal := self._refusal():
            self._answer(*refusal)
        elif not re.fullmatch(r"[0-9]{1,18}", length):
            self._answer(HTTPStatus.LENGTH_REQUIRED, "the request does not state its size")
        elif int(length) > _LARGEST_REQUEST:
            text = f"the request is over {_LARGEST_REQUEST >> 20} MB"
            self._answer(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, text)
        else:
            self._answer(*self._save(self.rfile.read(int(length))))

    def _refusal(self) -> tuple[HTTPStatus, str] | None:
        host = ",".join(self.headers.get_all("Host", []))
        if not _OWN_HOST.fullmatch(host):
            return HTTPStatus.FORBIDDEN, "the Host is not this machine's loopback"
        if any(origin != f"http://{host}" for origin in self.headers.get_all("Origin", [])):
            return HTTPStatus.FORBIDDEN, "the Origin is another site"
        path, _, query = self.path.partition("?")
        token = "".join(parse_qs(query).get("token", []))
        if not secrets.compare_digest(token.encode(), self.server.token.encode()):
            return HTTPStatus.FORBIDDEN, "the token is wrong; use the address that argo-o2 printed"
        if path != "/":
            return HTTPStatus.NOT_FOUND, "only the review page is served"
        return None

    def _save(self, body: bytes) -> tuple[HTTPStatus, str]:
        server = self.server
        try:
            with server.turn:
                if server.is_closed:  # and yet the browser had a connection ready
                    return HTTPStatus.SERVICE_UNAVAILABLE, "the server does not answer any more"
                version = server.saver.save(json.loads(body))
        except _TableChanged as error:
            status, cause = HTTPStatus.CONFLICT, str(error)
        except (ArgoO2Error, ValueError, RecursionError) as error:
            status, cause = HTTPStatus.BAD_REQUEST, str(error)
        except OSError as error:
            status, cause = HTTPStatus.INTERNAL_SERVER_ERROR, describe(error)
        else:
            server.tell(f"saved {server.saver.path}")
            return HTTPStatus.OK, version
        server.tell(f"not saved: {cause}")
        return status, cause

    def _answer(self, status: HTTPStatus, text: str) -> None:
        self._send(status, "text/plain", printable(text).encode())

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged, since they hold the token."""


class _TableChanged(ArgoO2Error):
    """Something else has written the table since the page last saw it."""


def _version(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class _Saver:
    """A page sends all its changes to the table that it opened with, so it can undo past a save."""

    def __init__(self, review: Review) -> None:
        self._review, self.path = review, review.table_path
        self._opened: dict[str, bytes] = {}  # by version, each table that a page was made with

    def page(self) -> bytes:
        """The page, with the table as it is now. Raises TextError."""
        table = table_at(self.path)
        data = table.data if table else b""
        self._opened[_version(data)] = data
        return self._review.page(table, _version(data))

    def save(self, request: Any) -> str:
        """Apply a page's changes, and return the table's new version.

        Raises _TableChanged, TextError, OSError, and ValueError for what no page would send.
        """
        try:
            opened, expected = self._opened[request["opened"]], request["expected"]
            table = FlagTable(self.path, opened) if opened else None
            data = edited(self.path, table, self._edit(request, table))
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError("this is not what the page sends") from error
        present = self.path.read_bytes() if self.path.exists() else b""
        if present != data and not (
            _version(present) == expected and replace_if_unchanged(self.path, present, data)
        ):
            raise _TableChanged(
                f"{self.path} has changed on disk. Download your table and merge the two, "
                "or load the page again to start from the one on disk"
            )
        return _version(data)

    def _edit(self, request: Any, table: FlagTable | None) -> Edit:
        wmo, parameter = self._review.wmo, self._review.parameter
        added = [{name: row[name] for name in COLUMNS} for row in request["added"]]
        answered = {line: (flag, reason) for line, flag, reason in request["answered"]}
        removed = set(request["removed"])
        own = {mark.line for mark in table.marks(wmo, parameter)} if table else set()
        foreign = any(r["wmo"] != wmo or r["parameter"] not in (None, parameter) for r in added)
        if foreign or not own >= answered.keys() | removed:
            raise ValueError(f"only the rows of float {wmo} and {parameter} can be changed here")
        if any(flag not in (1, 2, 3, 4) for flag, _ in answered.values()):
            raise ValueError("a flag is 1, 2, 3 or 4")
        for reason in [*(row["reason"] for row in added), *(r for _, r in answered.values())]:
            if printable(reason) != reason:
                raise TextError(f"the reason {printable(reason)!r} has a control character")
        return Edit(added, answered, removed)
