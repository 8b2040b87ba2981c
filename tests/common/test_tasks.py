"""The task runner: where work runs, who wins, and how it ends."""

import threading
from contextvars import ContextVar

import pytest

from fumap_widgets.common import tasks
from fumap_widgets.common.progress import announced, checkpoint, progress
from fumap_widgets.common.tasks import BackgroundTask, TaskRunner, publishing

TIMEOUT = 30


@pytest.fixture
def threads(monkeypatch):
    """The threads that the runner starts, so that a test can wait for their end."""
    started, start = [], tasks.RUNNER.run_in_thread

    def record(work):
        started.append(start(work))
        return started[-1]

    monkeypatch.setattr(tasks.RUNNER, "run_in_thread", record)
    return started


def join(threads):
    for thread in threads:
        thread.join(TIMEOUT)
    assert not any(thread.is_alive() for thread in threads)


def create_task(gesture, **options):
    statuses = []
    task = BackgroundTask(lambda s: statuses.append(s and s["text"]), lambda: gesture, **options)
    return task, statuses


def endless():
    while True:
        checkpoint()


def test_work_from_code_is_done_when_the_call_returns(threads):
    (task, statuses), results = create_task(False), []
    task.start("Testing", lambda: 7, results.append)
    assert (results, statuses, threads) == ([7], ["Testing.", None], [])


def test_work_from_a_gesture_runs_in_a_thread_with_the_context_of_the_request(threads):
    (task, _), results, request = create_task(True), [], ContextVar("request")
    request.set("the click")
    task.start("Testing", lambda: (request.get(), threading.current_thread()), results.append)
    join(threads)
    assert results == [("the click", threads[0])]


def test_quick_work_in_the_foreground_needs_no_thread_and_shows_no_status(threads):
    (task, statuses), results = create_task(True, foreground_seconds=TIMEOUT), []
    task.start("Computing", lambda: 7, results.append)
    assert (results, statuses, threads) == ([7], [None], [])


def test_slow_work_moves_from_the_foreground_to_a_thread_and_can_be_stopped(threads):
    task, statuses = create_task(True, foreground_seconds=0.01)
    task.start("Computing", endless)
    assert len(threads) == 1
    task.stop()
    join(threads)
    assert statuses == ["Computing.", "Stopped."]
    assert not tasks.RUNNER.is_busy


def test_the_newest_start_wins_even_if_the_older_work_has_no_checkpoint(threads):
    (task, statuses), results, go = create_task(True), [], threading.Event()
    task.start("Old", lambda: go.wait(TIMEOUT) and "old", results.append)
    task.start("New", lambda: "new", results.append)
    join(threads[1:])
    go.set()
    join(threads)
    assert (results, statuses) == (["new"], ["Old.", "New.", None])


def test_a_result_that_is_being_shown_is_shown_whole():
    (task, _), steps = create_task(False), []

    def work():
        with publishing():
            task.stop()
            checkpoint()
            steps.append("shown")
        checkpoint()
        steps.append("went on")

    task.start("Computing", work)
    assert steps == ["shown"]


def test_an_error_becomes_the_status_or_is_raised():
    def work():
        raise ValueError("No such band.")

    task, statuses = create_task(False)
    task.start("Testing", work)
    assert statuses == ["Testing.", "No such band."]
    with pytest.raises(ValueError, match="No such band"):
        create_task(False, raise_errors=True)[0].start("Testing", work)


@pytest.mark.parametrize(
    ("loop", "expected"),
    [
        (lambda: progress("ab", "Bands", "band"), "Testing: band 2 of 2."),
        (lambda: announced("ab", "Computing map"), "Computing map 2 of 2."),
    ],
)
def test_progress_is_reported(monkeypatch, loop, expected):
    monkeypatch.setattr(tasks, "REPORT_SECONDS", -1)
    task, statuses = create_task(False)
    task.start("Testing", lambda: list(loop()))
    assert statuses[-2:] == [expected, None]


def test_idle_steps_wait_for_other_work_and_take_turns():
    runner, order, done = TaskRunner(), [], threading.Event()
    runner.watches_cells = True

    def step(name):
        order.append(name)
        if len(order) == 6:
            done.set()
        return order.count(name) < 3

    with runner.working():
        runner.run_when_idle(lambda: step("a"))
        runner.run_when_idle(lambda: step("b"))
        assert not done.wait(3 * tasks.QUIET_SECONDS)
        assert order == []
    assert done.wait(TIMEOUT)
    assert order == list("ababab")
