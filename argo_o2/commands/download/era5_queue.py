"""Keep at most one job in the store, across all runs into one directory.

ECMWF asks for that, and may disable an account that sends more. A job stays in the queue after its
client has gone, so the directory keeps a ticket for it, written before the request is sent.
"""

import json
import logging
import time
from pathlib import Path
from typing import NamedTuple

from argo_o2.commands.download.data_store import (
    JOBS_PAGE,
    WAITING,
    Account,
    DataStore,
    Failed,
    Gone,
    Refused,
)
from argo_o2.commands.download.era5_pieces import Piece
from argo_o2.commands.download.web import Halt, NotServed, Web
from argo_o2.system.publishing import discard, sweep, turn_at, write_whole
from argo_o2.text.wording import listing

_TICKET = "era5_job.json"
_FIRST_LOOK, _LONGEST_LOOK = 1.0, 60.0  # seconds between looks at the queue
_SEARCHES = 6  # for a job whose id was lost, which takes a minute
_TELL_EVERY = 600  # seconds


class Ticket(NamedTuple):
    """A request that may be in the store."""

    piece: Piece
    sent: float  # seconds since 1970
    earlier: list[str]  # the account's jobs from before, none of which is this one
    job: str | None = None  # its id, once that is known


def read_ticket(directory: Path) -> Ticket | None:
    """What an earlier run left in the store."""
    path = directory / _TICKET
    try:
        kept = json.loads(path.read_bytes())
        piece = Piece.of_request(kept["request"])
        return Ticket(piece, float(kept["sent"]), list(kept["earlier"]), kept["job"])
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError) as error:
        raise Halt(f"{path} is damaged; remove it, and run again") from error


class Queue:
    """The one place in the store's queue that a directory may have."""

    def __init__(self, web: Web, account: Account, directory: Path) -> None:
        self.store = DataStore(web, account)
        self._web, self._path = web, directory / _TICKET
        web.held.callback(sweep, directory)
        try:
            web.held.enter_context(turn_at(self._path, wait=False))
        except BlockingIOError:
            raise Halt(
                f"another run is fetching ERA5 into {directory}, and the store takes one request "
                "at a time; run again when that one has ended"
            ) from None

    def fetch(self, piece: Piece, path: Path) -> None:
        """Wait for a piece's turn, and write its answer. The ticket stays until `forget`."""
        try:
            if ticket := self._taken_up(piece):
                try:
                    return self._collect(ticket, path)
                except Gone as gone:
                    self._tell(f"{gone}, so it is asked for again")
            self._collect(self._submit(piece), path)
        except (Refused, Failed, Gone):
            self.forget()
            raise
        except NotServed as error:
            remedy = "run again later, which takes up any job that is in the store"
            if error.status == 403:
                remedy = f"if the job is of another account, and has ended, remove {self._path}"
            raise Halt(f"{error}; {remedy}") from error

    def forget(self) -> None:
        """Give up the ticket of a job that has ended."""
        discard(self._path)

    def _tell(self, text: str) -> None:
        self._web.tell(text, logging.INFO)

    def _keep(self, ticket: Ticket) -> Ticket:
        kept = {"job": ticket.job, "sent": ticket.sent, "earlier": ticket.earlier}
        write_whole(self._path, json.dumps(kept | {"request": ticket.piece.request}).encode())
        return ticket

    def _taken_up(self, piece: Piece) -> Ticket | None:
        ticket = read_ticket(self._path.parent)
        if not ticket or ticket.piece != piece:
            return None
        return ticket if ticket.job else self._found(ticket)

    def _found(self, ticket: Ticket) -> Ticket | None:
        """The ticket with its id, if the store made a job for it. That may show only late."""
        for search in range(_SEARCHES):
            self._web.pause(_FIRST_LOOK * (2**search - 1))
            for job in self.store.jobs():
                if job not in ticket.earlier and self.store.is_for(job, ticket.piece.request):
                    return self._keep(ticket._replace(job=job))
        return None

    def _submit(self, piece: Piece) -> Ticket:
        if others := self.store.jobs(WAITING):
            raise Halt(
                f"your account has a job in the store already ({listing(others)}), and ECMWF asks "
                f"for one at a time; run again when {JOBS_PAGE} shows none queued or running"
            )
        submit = self.store.submitter(piece.request)
        ticket = self._keep(Ticket(piece, time.time(), self.store.jobs()))
        if job := submit():
            return self._keep(ticket._replace(job=job))
        if found := self._found(ticket):
            return found
        raise Halt(
            "the store did not answer the request, and shows no job for it; run again later, "
            "which looks for that job before it asks again"
        )

    def _collect(self, ticket: Ticket, path: Path) -> None:
        assert ticket.job
        wait, told = _FIRST_LOOK, None
        while (status := self.store.status(ticket.job)) in WAITING:
            waited = max(time.time() - ticket.sent, 0)
            if (news := (status, waited // _TELL_EVERY)) != told:
                told = news
                hours, minutes = divmod(int(waited // 60), 60)
                doing = "queued" if status == "accepted" else status
                self._tell(f"job {ticket.job} is {doing}, and has waited {hours} h {minutes} min")
            self._web.pause(wait)
            wait = min(1.5 * wait, _LONGEST_LOOK)
        self.store.save(ticket.job, path)
