"""HTTP with time-outs and retries, and each of its failures as one line."""

import contextlib
import email.utils
import logging
import re
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple, Self, TypeVar
from urllib.parse import unquote, urljoin, urlsplit

import requests
from urllib3.exceptions import MaxRetryError

from argo_o2.errors import FileError, UsageError
from argo_o2.messages import warn, warning
from argo_o2.system.version import VERSION

CONNECTIONS = 4
TIMEOUTS = (10.0, 30.0)  # seconds, to connect and for each next part of an answer
TRIES = 4
_FIRST_WAIT = 1.0  # seconds, doubled after each try
_LONGEST_WAIT = 600.0  # that a server may ask for
_PASSING = (408, 429, 500, 502, 503, 504)
_LARGEST_PAGE = 64 * 2**20
_BLOCK = 2**16
Answer = TypeVar("Answer")


class Halt(FileError):
    """A fault that every other file would meet too, so the run ends."""


class NotServed(FileError):
    """One address gave nothing. `status` is None if no whole answer came."""

    def __init__(self, text: str, status: int | None = None) -> None:
        super().__init__(text)
        self.status = status

    @property
    def is_missing(self) -> bool:
        """Whether the server says that there is no such thing."""
        return self.status in (404, 410)

    @property
    def may_pass(self) -> bool:
        """Whether it is the way to the server that failed, and not what was asked."""
        return self.status is None or self.status in _PASSING


class Arrival(NamedTuple):
    """A transfer that came to its end."""

    modified: float | None  # the server's time stamp, in seconds since 1970


def server_root(url: str, source: str = "--mirror") -> str:
    """An address without its last slash. Raises UsageError."""
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or parts.query or parts.fragment:
        raise UsageError(f"{source} must be a folder's address that starts with http(s)://")
    if parts.username:  # it would be printed with each address
        raise UsageError(f"{source} holds a user's name; put that and the password in ~/.netrc")
    return url.rstrip("/")


def _log_or_warn(text: str, level: int) -> None:
    if level < logging.WARNING:
        logging.getLogger(__name__).info("%s", text)
    else:
        warn(warning("server-notice", text))


class Web:
    """The connections of one run, which its threads share."""

    def __init__(self, tell: Callable[[str, int], None] = _log_or_warn) -> None:
        self.tell = tell  # takes news for a person who waits, and its level of logging
        self.held = contextlib.ExitStack()  # is released when the run ends
        self.session = requests.Session()
        self.session.headers["User-Agent"] = f"argo-o2/{VERSION}"
        self._closed = threading.Event()
        self._not_before = 0.0  # a server's Retry-After holds for every thread
        self._failures_in_a_row = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self.session.close()
        self.held.close()

    def pause(self, seconds: float) -> None:
        """Wait, or end the thread's work if the run is over."""
        if self._closed.wait(max(seconds, 0)):
            raise Halt("the run has ended")

    def retrying(self, url: str, call: Callable[[], Answer], tries: int = TRIES) -> Answer:
        """The answer of a call that asks `url`. Raises NotServed or Halt."""
        wait = _FIRST_WAIT
        while True:
            self.pause(self._not_before - time.monotonic())
            try:
                answer = call()
            except requests.RequestException as error:
                tries -= 1
                if not _may_pass(error):
                    raise _refusal(url, error) from error
                if not tries:
                    raise self._given_up(url, error) from error
                self._heed_retry_after(url, error.response)
                self.pause(wait)
                wait *= 2
            except ValueError as error:  # as from a redirection to something that is no address
                raise NotServed(f"{url}: the answer cannot be used: {error}") from error
            else:
                self._failures_in_a_row = 0
                return answer

    def _heed_retry_after(self, url: str, response: requests.Response | None) -> None:
        text = "" if response is None else response.headers.get("Retry-After", "").strip()
        seconds = float(text) if text.isdecimal() else (_http_time(text) or 0) - time.time()
        if seconds > _LONGEST_WAIT:
            host = urlsplit(url).netloc
            raise Halt(f"{host} asks for a pause of {seconds / 60:.0f} minutes; run again then")
        self._not_before = max(self._not_before, time.monotonic() + seconds)

    def _given_up(self, url: str, error: requests.RequestException) -> FileError:
        self._failures_in_a_row += 1
        refusal = _refusal(url, error)
        if self._failures_in_a_row >= 2 * CONNECTIONS and not isinstance(refusal, Halt):
            return Halt(f"{urlsplit(url).netloc} keeps failing ({_cause(error)}); run again later")
        return refusal

    def page(self, url: str) -> tuple[str, bytes]:
        """The address that answered after any redirection, and the bytes of a listing or index."""

        def call() -> tuple[str, bytes]:
            with self.session.get(url, stream=True, timeout=TIMEOUTS) as response:
                response.raise_for_status()
                data = bytearray()
                for block in response.iter_content(_BLOCK):
                    data += block
                    if len(data) > _LARGEST_PAGE:
                        raise NotServed(f"{url} is too large for a listing", response.status_code)
                if _is_cut(response, data):
                    raise requests.exceptions.ChunkedEncodingError
                return response.url, bytes(data)

        return self.retrying(url, call)

    def save(self, url: str, path: Path, newer_than: float | None = None) -> Arrival | None:
        """Write what is at `url` to `path`, unless it is known to be no newer than that time."""
        headers = {}
        if newer_than is not None:
            headers["If-Modified-Since"] = email.utils.formatdate(newer_than, usegmt=True)

        def call() -> Arrival | None:
            with self.session.get(url, headers=headers, stream=True, timeout=TIMEOUTS) as response:
                response.raise_for_status()
                modified = _http_time(response.headers.get("Last-Modified", ""))
                if newer_than is not None:
                    if response.status_code == requests.codes.not_modified:
                        _ = response.content  # read to its end, the connection serves again
                        return None
                    if modified is not None and modified <= newer_than:
                        return None
                self.pause(0)
                with path.open("wb") as file:
                    for block in response.iter_content(_BLOCK):
                        self.pause(0)
                        file.write(block)
                return Arrival(modified)

        return self.retrying(url, call)


def _is_cut(response: requests.Response, page: bytearray) -> bool:
    """Without a stated length, only a page's own end shows that all of it came."""
    if any(name in response.headers for name in ("Content-Length", "Transfer-Encoding")):
        return False
    return bool(re.search(b"(?i)<html", page)) and not re.search(b"(?i)</(html|body)", page)


def _http_time(text: str) -> float | None:
    try:
        parts = email.utils.parsedate_tz(text)
        return None if parts is None else float(email.utils.mktime_tz(parts))
    except (ValueError, OverflowError):
        return None


def _may_pass(error: requests.RequestException) -> bool:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return error.response.status_code in _PASSING
    broken = (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError)
    return isinstance(error, broken) and not isinstance(error, requests.exceptions.SSLError)


def _refusal(url: str, error: requests.RequestException) -> FileError:
    host = urlsplit(url).netloc
    # requests wraps in MaxRetryError whatever kept a connection from being made.
    if error.args and isinstance(error.args[0], MaxRetryError):
        way = " through the proxy" if isinstance(error, requests.exceptions.ProxyError) else ""
        return Halt(f"cannot reach {host}{way}: {_cause(error)}; check the network, or --mirror")
    status = None if error.response is None else error.response.status_code
    if status == requests.codes.too_many_requests:
        return Halt(f"{host} still answers {_cause(error)}; run again later")
    return NotServed(f"{url}: {_cause(error)}", status)


def _cause(error: requests.RequestException) -> str:
    """The few words that matter, out of the library's nest of exceptions."""
    if isinstance(error, requests.HTTPError) and error.response is not None:
        # ECMWF's client puts the store's own explanation on further lines.
        status = f"{error.response.status_code} {error.response.reason}"
        return "; ".join([status, *filter(None, str(error).splitlines()[1:])])
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the transfer was cut"
    if isinstance(error, requests.JSONDecodeError):
        return "the answer is not the JSON that was expected"
    first: BaseException = error
    while earlier := first.__cause__ or first.__context__:
        first = earlier
    if isinstance(first, TimeoutError):
        return "no answer in time"
    return getattr(first, "strerror", None) or str(first)


class _Links(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.targets: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "a" and (target := dict(attrs).get("href")):
            self.targets.append(target.strip())


def names_in(html: str, folder: str) -> list[str]:
    """What a page's links name directly inside the folder at that address.

    Only the names are kept, so a link can lead neither to another server nor out of a directory.
    """
    links = _Links()
    by_parent: dict[str, set[str]] = defaultdict(set)
    with contextlib.suppress(AssertionError):  # how the parser refuses what is no HTML at all
        links.feed(html)
    own = unquote(urlsplit(urljoin(folder, ".")).path)
    for target in links.targets:
        with contextlib.suppress(ValueError):
            path = unquote(urlsplit(urljoin(folder, target)).path)
            parent, _, name = re.sub(r"/(index\.html?)?$", "", path).rpartition("/")
            if name not in ("", ".", ".."):
                by_parent[f"{parent}/"].add(name)
    # Behind a proxy, the links may give the folder a longer or a shorter path than its address has.
    alike = [
        parent
        for parent in by_parent
        if "/" not in (parent, own) and (parent.endswith(own) or own.endswith(parent))
    ]
    return sorted(by_parent[own if own in by_parent or len(alike) != 1 else alike[0]])


def listing(web: Web, folder: str) -> list[str]:
    """The names in a folder, or none if there is no such folder. Raises NotServed or Halt."""
    try:
        answered, page = web.page(f"{folder}/")
    except NotServed as error:
        if error.is_missing:
            return []
        raise
    return names_in(page.decode("utf-8", "replace"), answered)
