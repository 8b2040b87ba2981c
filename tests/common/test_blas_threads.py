"""The limit on BLAS threads holds, and is lifted, whichever threads do the work."""

from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import ThreadpoolController

from fumap_widgets.common.cores import one_blas_thread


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
