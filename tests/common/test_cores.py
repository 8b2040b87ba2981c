"""Work is shared with a second thread, and the limit on BLAS threads holds in every thread."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import ThreadpoolController

from fumap_widgets.common import cores as module
from fumap_widgets.common.cores import (
    SharedQueue,
    has_second_core,
    one_blas_thread,
    run_in_order,
    use_second_core,
)
from fumap_widgets.common.progress import Cancelled, checkpoint


@pytest.fixture(scope="module", autouse=True)
def two_cores():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "has_second_core", lambda: True)
        yield


@given(st.lists(st.sampled_from([0, 0.001]), max_size=8))
def test_each_task_runs_once_and_results_keep_their_order(pauses):
    done = []

    def task(number, pause):
        time.sleep(pause)
        done.append(number)
        return number

    tasks = [partial(task, *one) for one in enumerate(pauses)]
    with use_second_core():
        assert list(SharedQueue(tasks)) == list(run_in_order(tasks)) == [*range(len(pauses))]
    assert sorted(done) == sorted([*range(len(pauses))] * 2)


def test_a_caller_that_would_wait_runs_the_last_task():
    started, freed = threading.Event(), threading.Event()
    with use_second_core():
        shared = SharedQueue([lambda: started.set() or freed.wait(30), freed.set])
        started.wait(30)
        assert list(shared) == [True, None]


def test_only_a_few_tasks_are_queued_ahead():
    made = []
    tasks = (made.append(k) or partial(int, k) for k in range(100))
    with use_second_core():
        assert next(run_in_order(tasks)) == 0
    assert len(made) < 5


def test_an_error_reaches_the_caller_and_leaves_no_thread():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError), use_second_core():
        list(SharedQueue([lambda: 1 / 0] * 5))
    assert set(threading.enumerate()) <= before


def test_work_is_shared_only_where_it_is_asked_for():
    assert set(SharedQueue([threading.get_ident] * 5)) == {threading.get_ident()}


def test_cpu_affinity_and_omp_num_threads_are_respected(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    assert not has_second_core()
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    assert has_second_core()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert not has_second_core()


def blas_threads():
    return [one["num_threads"] for one in ThreadpoolController().select(user_api="blas").info()]


def test_a_worker_gets_the_limit_after_the_main_thread_had_it():
    with one_blas_thread():
        assert set(blas_threads()) == {1}
    with ThreadPoolExecutor(1) as worker:
        assert set(worker.submit(one_blas_thread()(blas_threads)).result()) == {1}


def test_the_last_thread_to_leave_lifts_the_limit_that_another_set():
    before, first, second = blas_threads(), one_blas_thread(), one_blas_thread()
    with ThreadPoolExecutor(1) as worker:
        first.__enter__()
        worker.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        during = blas_threads()
        worker.submit(second.__exit__, None, None, None).result()
    assert (set(during), blas_threads()) == ({1}, before)


def test_tasks_side_by_side_each_keep_to_one_thread_and_fail_in_order():
    def threads():
        return len({threading.get_ident(), *SharedQueue([threading.get_ident] * 5)})

    def fail_late():
        time.sleep(0.05)
        raise KeyError

    with use_second_core():
        assert list(module.run_side_by_side([threads] * 6)) == [1] * 6
        with pytest.raises(KeyError):
            list(module.run_side_by_side([fail_late, lambda: 1 / 0, lambda: 1 / 0]))


def test_an_interrupt_also_ends_the_task_on_the_second_core():
    caller, started, ended = threading.current_thread(), threading.Event(), []

    def task():
        if threading.current_thread() is caller:
            started.wait(30)
            raise KeyboardInterrupt
        started.set()
        try:
            for _ in range(3000):
                checkpoint()
                time.sleep(0.01)
        except Cancelled:
            ended.append("early")

    with pytest.raises(KeyboardInterrupt), use_second_core():
        list(module.run_side_by_side([task] * 2))
    assert set(ended) == {"early"}
