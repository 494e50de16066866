"""A mirror on loopback for the tests of `download`, with the faults that real ones have."""

import contextlib
import functools
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit


class Mirror(SimpleHTTPRequestHandler):
    """What `python -m http.server` does, apart from the server's `faults`."""

    def log_message(self, *_):
        pass

    def send_response(self, code, message=None):
        self.server.answers.append((self.path, int(code)))
        super().send_response(code, message)

    def reply(self, status, body=b"", headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def content(self):
        return Path(self.translate_path(self.path)).read_bytes()

    def misbehave(self):
        """Spend the next fault of this path, which is a function of the handler."""
        for ending, faults in self.server.faults.items():
            if urlsplit(self.path).path.endswith(ending) and faults:
                faults.pop(0)(self)
                return True
        return False

    def do_GET(self):
        self.path = urlsplit(self.path)._replace(scheme="", netloc="").geturl()  # as a proxy
        if not self.misbehave():
            super().do_GET()


def answer(status, body=b"", headers=None):
    return lambda handler: handler.reply(status, body, headers)


def cut(handler):
    """Promise the whole file, and hang up after half of it."""
    data = handler.content()
    handler.reply(200, data[: len(data) // 2], {"Content-Length": len(data)})


def cut_unannounced(handler):
    """Promise no length, and hang up just before the end. Such a file opens without an error."""
    handler.reply(200, handler.content()[:-200], {"Content-Length": None})


def stall(handler):
    cut(handler)
    handler.server.stalling.set()
    handler.server.ending.wait(60)


class _Server(ThreadingHTTPServer):
    request_queue_size = 32

    def handle_error(self, request, client_address):
        pass  # a client that hangs up is part of these tests

    def sent(self):
        """The names of the netCDF files that were sent since the last call."""
        answers, self.answers = self.answers, []
        names = [path.rpartition("/")[2] for path, status in answers if status == 200]
        return sorted(name for name in names if name.endswith(".nc"))


@contextlib.contextmanager
def serving(directory, handler=Mirror):
    """A server with its `url`, the `faults` that a test gives it by path, and its `answers`."""
    handler = functools.partial(handler, directory=str(Path(directory).absolute()))
    with _Server(("127.0.0.1", 0), handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.faults, server.answers = {}, []
        server.stalling, server.ending = threading.Event(), threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.ending.set()
            server.shutdown()
