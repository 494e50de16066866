"""The Climate Data Store, through ECMWF's own client and with the user's own key."""

import contextlib
import logging
import os
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ecmwf.datastores import Client
from ecmwf.datastores.processing import LinkError, ProcessingFailedError

from argo_o2.commands.download.web import TIMEOUTS, TRIES, Answer, Halt, NotServed, Web, server_root
from argo_o2.errors import FileError, TextError, UsageError, describe
from argo_o2.text.encoding import read_lines, tidy

logger = logging.getLogger(__name__)
DATASET = "reanalysis-era5-single-levels"
_SITE = "https://cds.climate.copernicus.eu"
JOBS_PAGE = f"{_SITE}/requests"
WAITING = ("accepted", "running")  # the statuses that count against the account's limit
# The prefix of the variables, the variable that names the file, and the usual file: of this
# client, and of the older cdsapi, whose file the store's own instructions have a user write.
_PLACES = (
    ("ECMWF_DATASTORES", "ECMWF_DATASTORES_RC_FILE", "~/.ecmwfdatastoresrc"),
    ("CDSAPI", "CDSAPI_RC", "~/.cdsapirc"),
)
_CLIENTS_OWN = ("Request ID is", "status has been updated")  # log lines that are no notices
_ENDED = ("successful", "failed", "rejected")
_LISTED = 20  # jobs
_QUEUE_TRIES = 8  # a place in the queue is worth two minutes of waiting for the server


class Account(NamedTuple):
    """Where the store is, and the key if there is one."""

    url: str
    key: str | None


def find_account(mirror: str | None) -> Account:
    """The first key and the first address in ECMWF's usual places. A mirror comes before them."""
    url, key = None, None
    for prefix, file_variable, usual_file in _PLACES:
        written = _read_settings(os.path.expanduser(os.environ.get(file_variable) or usual_file))
        url = url or os.environ.get(f"{prefix}_URL") or written.get("url")
        if key := os.environ.get(f"{prefix}_KEY") or written.get("key"):
            break
    if mirror is not None:
        return Account(server_root(mirror), key)
    return Account(server_root(url or f"{_SITE}/api", "the url beside the ERA5 key"), key)


def _read_settings(path: str) -> dict[str, str]:
    """The lines `url: ...` and `key: ...`, however an editor saved them."""
    try:
        with open(path, "rb") as file:
            lines = [tidy(line).partition(":") for line in read_lines(file, path)]
    except FileNotFoundError:
        return {}
    except (OSError, TextError) as error:
        raise UsageError(f"cannot read the ERA5 key: {describe(error)}") from error
    return {name.strip().lower(): value.strip().strip("\"'") for name, _, value in lines}


class Refused(Halt):
    """The store will not serve a request. To ask again at once would break its rules."""


class Failed(FileError):
    """The store tried a job, and could not do it."""


class Gone(FileError):
    """The store no longer has a job, or its answer."""


class DataStore:
    """The account's jobs. Each method may raise FileError or Halt."""

    def __init__(self, web: Web, account: Account) -> None:
        self._web, self._url, self._key = web, account.url, (account.key or "").strip()
        self._told: set[str] = set()
        if not self._key:
            raise UsageError(
                f"ERA5 needs your own key: copy it from {_SITE}/profile into ~/.cdsapirc, "
                "as a line 'key: ...', or set CDSAPI_KEY"
            )
        if not re.fullmatch(r"[!-~]+", self._key):
            raise UsageError("the ERA5 key has a space or a strange character; copy it again")

    def connect(self) -> None:
        """Make the client, which asks for the store's notices."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="ecmwf")  # it warns if it gets none
            # Left to itself, the client would send a request again whose answer was lost.
            self._client = Client(
                self._url,
                self._key,
                timeout=TIMEOUTS,
                maximum_tries=1,
                session=self._web.session,
                log_callback=self._pass_on,
            )

    def _pass_on(self, level: int, message: str, *_: Any, **__: Any) -> None:
        text = " ".join(str(message).split())
        if level == logging.DEBUG or text.startswith(_CLIENTS_OWN):
            logger.debug("%s", text)
        elif text not in self._told:
            self._told.add(text)
            self._web.tell(f"the store says: {text}", max(level, logging.INFO))

    def _ask(self, call: Callable[[], Answer], tries: int = TRIES) -> Answer:
        try:
            return self._web.retrying(self._url, call, tries)
        except NotServed as error:
            if error.status == 401:
                raise Halt(f"{error}; check your key at {_SITE}/profile") from error
            raise
        except (LinkError, KeyError, TypeError, AssertionError) as error:
            raise Halt(f"{self._url} does not answer as the Climate Data Store does") from error

    def jobs(self, statuses: tuple[Any, ...] = (*WAITING, *_ENDED)) -> list[str]:
        """The ids of the account's latest jobs. A mirror may keep no list of them."""
        try:
            return self._ask(
                lambda: self._client.get_jobs(_LISTED, "-created", list(statuses)).request_ids
            )
        except NotServed as error:
            if error.is_missing:
                return []
            raise

    def submitter(self, request: dict[str, Any]) -> Callable[[], str | None]:
        """A function that sends a request once. It gives the job's id, or None if that is lost."""
        try:
            process = self._ask(lambda: self._client.get_process(DATASET))
        except NotServed as error:
            raise Halt(f"{error}; is that the address of the Climate Data Store?") from error

        def submit() -> str | None:
            try:
                return self._ask(lambda: process.submit(request).request_id, tries=1)
            except NotServed as error:
                if error.may_pass or (error.status or 0) >= 500:
                    return None
                raise Refused(
                    f"the store refused the request: {error}; check that you accepted the licence "
                    f"at {_SITE}/datasets/{DATASET}, or if it is too large, give fewer floats"
                ) from error

        return submit

    def is_for(self, job: str, request: dict[str, Any]) -> bool:
        """Whether a job was made for a request. The store may have added keys of its own."""
        theirs = self._ask(lambda: self._client.get_remote(job).request)
        return all(theirs.get(key) == request[key] for key in ("date", "area", "variable"))

    def status(self, job: str) -> str:
        """One of accepted, running and successful."""
        with _if_gone(job):
            status = self._ask(lambda: self._client.get_remote(job).status, _QUEUE_TRIES)
        if status == "rejected":
            raise Refused(
                f"the store rejected job {job}: {self._cause(job)}; nothing more was asked. Wait "
                f"until {JOBS_PAGE} shows no job queued or running, and run again"
            )
        if status == "failed":
            raise Failed(f"job {job} failed in the store: {self._cause(job)}")
        if status not in (*WAITING, "successful"):
            raise Gone(f"job {job} is {status}")
        return status

    def _cause(self, job: str) -> str:
        try:
            self._ask(lambda: self._client.get_results(job))
        except (NotServed, ProcessingFailedError) as error:
            return " ".join(str(error).removeprefix(f"{self._url}: ").split())
        return "it gives no cause"

    def save(self, job: str, path: Path) -> None:
        """Write the answer of a successful job."""
        with _if_gone(job):
            location = self._ask(lambda: self._client.get_results(job).location, _QUEUE_TRIES)
            self._web.save(location, path)


@contextlib.contextmanager
def _if_gone(job: str) -> Iterator[None]:
    try:
        yield
    except NotServed as error:
        if error.is_missing:
            raise Gone(f"the store no longer has job {job}") from error
        raise
