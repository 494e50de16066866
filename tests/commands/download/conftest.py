import socket

import pytest

from argo_o2.commands.download import era5_queue, web
from climate_store import KEY, serving_store


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(web, "_FIRST_WAIT", 0.001)
    monkeypatch.setattr(era5_queue, "_FIRST_LOOK", 0.001)


@pytest.fixture
def store(monkeypatch):
    monkeypatch.setenv("CDSAPI_KEY", KEY)
    with serving_store() as server:
        yield server


@pytest.fixture
def dead_url():
    """A port that the test holds, and on which nothing listens."""
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{own.getsockname()[1]}"
