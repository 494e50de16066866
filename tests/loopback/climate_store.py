"""A stand-in for ECMWF's Climate Data Store, which keeps a queue as the real one does."""

import contextlib
import json
import threading
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np

import grid_files
from make_sample import EPOCH
from servers import Mirror, serving

KEY = "00000000-1111-2222-3333-444444444444"
NOTICE = "Please submit your requests one after another"
CAUSE = "Number of API queued requests for this dataset is temporarily limited"
PROCESS = "/retrieve/v1/processes/reanalysis-era5-single-levels"
WAITING = ("accepted", "running")


@dataclass
class Job:
    """It stays in the queue whether or not its client does."""

    request: dict
    status: str = "accepted"


class Store(Mirror):
    """The calls that ECMWF's client makes."""

    def json(self, status, /, **content):
        self.reply(status, json.dumps(content).encode())

    def links(self, rel, number):
        return [{"rel": rel, "href": f"{self.server.url}/retrieve/v1/jobs/{number}"}]

    def enqueue(self):
        """A job over the account's limit is made all the same, and then has been rejected."""
        with self.server.lock:
            jobs = self.server.jobs
            is_over = sum(job.status in WAITING for job in jobs) >= self.server.limit
            jobs.append(Job(self.inputs, "rejected" if is_over else "accepted"))
            return len(jobs) - 1

    def do_POST(self):
        self.inputs = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["inputs"]
        if not self.misbehave():
            self.json(201, links=self.links("monitor", self.enqueue()))

    def do_GET(self):
        url = urlsplit(self.path)
        if self.misbehave():
            return
        if url.path == "/catalogue/v1/messages":
            self.json(200, messages=[{"severity": "warning", "content": NOTICE}])
        elif url.path.startswith("/answers/"):
            request = self.server.jobs[int(url.path.split("/")[2])].request
            self.reply(200, self.server.prepared[json.dumps(request)])
        elif self.headers["PRIVATE-TOKEN"] != KEY:
            self.json(401, title="Authentication failed")
        elif url.path == PROCESS:
            self.json(200, id=PROCESS.rpartition("/")[2])
        elif url.path == "/retrieve/v1/jobs":
            wanted = parse_qs(url.query)["status"]
            found = [str(n) for n, job in enumerate(self.server.jobs) if job.status in wanted]
            self.json(200, jobs=[{"jobID": number} for number in reversed(found)])
        elif url.path.startswith("/retrieve/v1/jobs/"):
            self.tell_of_job(int(url.path.split("/")[4]), url.path.endswith("/results"))
        else:
            self.json(404, title="not found")

    def tell_of_job(self, number, results):
        job = self.server.jobs[number]
        if job.status == "deleted":
            self.json(404, title="job not found")
        elif results and job.status == "successful":
            self.json(200, asset={"value": {"href": f"/answers/{number}"}})
        elif results:
            self.json(400, title="The job has failed", traceback=CAUSE)
        else:
            metadata = {"request": {"ids": job.request}}
            status = job.status
            if status in WAITING:
                self.server.stalling.set()
                if self.server.statuses:
                    job.status = self.server.statuses.pop(0)
                elif self.server.is_working:
                    job.status = "successful"
            self.json(200, status=status, links=self.links("self", number), metadata=metadata)


def lost_answer(handler):
    """The gateway gives up, after the job was made."""
    handler.enqueue()
    handler.reply(504)


@contextlib.contextmanager
def serving_store():
    """A store with its `jobs` and the account's `limit`.

    Each look at a waiting job gives it the next of `statuses`, and then finishes it if the store
    `is_working`. The test's own thread fills `prepared`, as netCDF is not thread-safe.
    """
    with serving(".", Store) as server:
        server.jobs, server.limit, server.lock = [], 1, threading.Lock()
        server.statuses, server.is_working, server.prepared = [], True, {}
        yield server


def era5_answer(request, variables=("msl", "d2m")):
    """The bytes of the file that a request asks for, with the synthetic air of `grid_files`."""
    north, west, south, east = request["area"]
    assert -90 <= south < north <= 90 and -180 <= west < east <= 180
    lat, lon = np.arange(north, south - 0.1, -0.25), np.arange(west, east + 0.1, 0.25)
    times = [
        datetime(*date.fromisoformat(day).timetuple()[:3], int(time[:2]), tzinfo=UTC)
        for day in request["date"]
        for time in request["time"]
    ]
    mesh = np.meshgrid([(time - EPOCH) / timedelta(1) for time in times], lon, lat, indexing="ij")
    fields = {
        "msl": (100 * grid_files.pressure(*mesh).swapaxes(1, 2), "Pa"),
        "d2m": (grid_files.air_temp(*mesh).swapaxes(1, 2) - 4 + 273.15, "K"),
    }
    axes = {
        "valid_time": ([t.timestamp() for t in times], {"units": "seconds since 1970-01-01"}),
        "latitude": (lat, {}),
        "longitude": (lon, {}),
    }
    path = Path("store/answer.nc")
    grid_files.write(path, axes, {name: fields[name] for name in variables})
    return path.read_bytes()


def prepare(store, requests, make=era5_answer):
    store.prepared |= {json.dumps(request): make(request) for request in requests}
