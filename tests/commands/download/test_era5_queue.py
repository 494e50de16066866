"""download era5 keeps the rules of the store's queue."""

import json
import signal
import subprocess
import time
from pathlib import Path

import pytest

import argo_o2
from climate_store import CAUSE, NOTICE, Job, lost_answer, prepare
from servers import answer
from support import PROGRAM, cli, files_under, records
from surfacing_floats import surfacing

TICKET = Path("era5/era5_job.json")


@pytest.fixture
def command(store):
    """A run for two floats that are too far apart to share a request."""
    surfacing("2023-05-03T10:00", name="dac/a")
    surfacing("2023-05-03T10:00", start=(150, 30), name="dac/b")
    prepare(store, records(cli("download", "era5", "dac/a", "dac/b", "--dry-run")))
    return ["download", "era5", "dac/a", "dac/b", "--mirror", store.url]


@pytest.fixture
def waiting(store, command):
    """That run as a process of its own, whose first job is in the queue."""
    store.is_working = False
    with subprocess.Popen(
        [*PROGRAM, *command],
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert store.stalling.wait(60)
        yield process
        process.kill()


def statuses(store):
    return [job.status for job in store.jobs]


def assert_done_with_one_job_each(store, result):
    assert (result.exit_code, statuses(store)) == (0, ["successful"] * 2), result.stderr
    assert [Path(name).suffix for name in files_under("era5")] == [".nc"] * 2


def test_each_job_ends_before_the_next_is_sent_and_the_stores_notice_is_shown_once(store, command):
    store.statuses = ["accepted"] * 4 + ["running"] * 4
    result = cli(*command)
    assert_done_with_one_job_each(store, result)
    assert result.stderr.count(NOTICE) == 1
    assert "job 0 is queued" in result.stderr and "job 0 is running" in result.stderr


def test_a_quiet_run_says_nothing_and_python_gets_the_notice_as_a_warning(store, command):
    assert cli("download", "era5", "dac/a", "--mirror", store.url, "-q").output == ""
    with pytest.warns(UserWarning, match=NOTICE):
        argo_o2.download_era5("dac/b", mirror=store.url)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_takes_up_its_job_and_says_how_long_that_has_waited(
    store, command, waiting, how
):
    waiting.send_signal(how)
    waiting.wait(60)
    ticket = json.loads(TICKET.read_text())
    TICKET.write_text(json.dumps(ticket | {"sent": time.time() - 5410}))
    store.statuses, store.is_working = ["accepted"] * 3, True
    result = cli(*command)
    assert_done_with_one_job_each(store, result)
    assert "job 0 is queued, and has waited 1 h 30 min" in result.stderr


def test_a_run_for_another_float_first_collects_the_job_that_was_left(store, command, waiting):
    waiting.kill(), waiting.wait(60)
    store.is_working = True
    assert_done_with_one_job_each(store, cli("download", "era5", "dac/b", "--mirror", store.url))


def test_a_job_that_the_store_has_dropped_is_asked_for_again(store, command, waiting):
    waiting.kill(), waiting.wait(60)
    store.jobs[0].status, store.is_working = "deleted", True
    result = cli(*command)
    assert (result.exit_code, statuses(store)) == (0, ["deleted", "successful", "successful"])
    assert "no longer has job 0" in result.stderr


def test_a_second_run_into_the_directory_sends_nothing(store, command, waiting):
    ticket, result = TICKET.read_bytes(), cli(*command)
    assert (result.exit_code, statuses(store), TICKET.read_bytes()) == (1, ["accepted"], ticket)
    assert "another run is fetching ERA5 into era5" in result.stderr
    assert len(records(cli(*command, "--dry-run"))) == 2


def test_nothing_is_sent_while_the_account_has_a_job_from_elsewhere(store, command):
    store.jobs.append(Job({}))
    result = cli(*command)
    assert (result.exit_code, statuses(store)) == (1, ["accepted"])
    assert "has a job in the store already (0)" in result.stderr and not Path("era5").exists()


def test_the_first_rejection_ends_the_run_with_the_stores_words(store, command):
    store.limit = 0
    result = cli(*command, "-q")
    assert (result.exit_code, statuses(store), files_under("era5")) == (1, ["rejected"], [])
    assert CAUSE in result.stderr and "run again" in result.stderr
    store.limit = 1
    assert (cli(*command).exit_code, statuses(store)[1:]) == (0, ["successful"] * 2)


@pytest.mark.parametrize("status", [400, 403, 429])
def test_a_request_that_is_turned_away_is_not_followed_by_another(store, command, status):
    store.faults["/execution"] = [answer(status, b'{"title": "not now"}')]
    result = cli(*command)
    assert (result.exit_code, store.jobs, "not now" in result.stderr) == (1, [], True)


def test_a_job_that_fails_does_not_keep_the_others_from_their_turn(store, command):
    store.statuses = ["failed"]
    result = cli(*command)
    assert (result.exit_code, statuses(store)) == (1, ["failed", "successful"])
    assert "job 0 failed in the store" in result.stderr and CAUSE in result.stderr


@pytest.mark.parametrize("fault", [lost_answer, lambda handler: handler.enqueue()])
def test_a_job_whose_answer_was_lost_is_found_and_not_sent_again(store, command, fault):
    store.faults["/execution"] = [fault]
    assert_done_with_one_job_each(store, cli(*command))


def test_a_job_that_shows_only_after_the_run_has_ended_is_found_by_the_next(store, command):
    store.faults["/execution"] = [answer(504)]
    result = cli(*command)
    assert (result.exit_code, store.jobs, "shows no job for it" in result.stderr) == (1, [], True)
    store.jobs.append(Job(json.loads(TICKET.read_text())["request"]))
    assert_done_with_one_job_each(store, cli(*command))


def test_a_request_that_never_arrived_is_sent_by_the_next_run(store, command):
    store.faults["/execution"] = [answer(504)]
    assert cli(*command).exit_code == 1
    assert_done_with_one_job_each(store, cli(*command))


def test_an_earlier_job_for_the_same_request_is_not_taken_for_the_lost_one(store, command):
    store.jobs.append(Job(records(cli(*command, "--dry-run"))[0], "failed"))
    store.faults["/execution"] = [answer(504)]
    assert "shows no job for it" in cli(*command).stderr


@pytest.mark.parametrize("path", ["/jobs/0", "/answers/0"])
def test_an_outage_ends_the_run_and_keeps_the_job_for_the_next(store, command, path):
    store.faults[path] = [answer(503)] * 8
    assert (cli(*command).exit_code, len(store.jobs)) == (1, 1)
    store.faults.clear()
    assert_done_with_one_job_each(store, cli(*command))


def test_a_damaged_ticket_is_named(store, command):
    TICKET.parent.mkdir()
    TICKET.write_text("{")
    result = cli(*command)
    assert (result.exit_code, store.jobs, f"{TICKET} is damaged" in result.stderr) == (1, [], True)
