import pickle
import threading
from concurrent.futures import CancelledError

import pytest

from rcsp_fast.base.jit import clock
from rcsp_fast.base.threads import Cancellation, checkpoint, limited_to, over_ranges, run_all


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seconds", [0, 1])
def test_no_range_begins_after_a_cancellation(threads, seconds):
    begun, cancellation = [], Cancellation()

    def task():
        with cancellation:
            assert sum(over_ranges(lambda first, last: last - first, 100, seconds)) == 100
        over_ranges(lambda first, last: begun.append(first), 100, seconds)

    with limited_to(threads), pytest.raises(CancelledError):
        cancellation.run(task)
    assert begun == []
    checkpoint()  # the thread is fit for other work


@pytest.mark.parametrize("look", [checkpoint, clock])
def test_a_task_that_fails_stops_the_others(look):
    begun, stopped = threading.Event(), []

    def fail():
        begun.wait(60)
        raise KeyboardInterrupt

    def go_on():
        begun.set()
        with pytest.raises(CancelledError):  # noqa: PT012
            for _ in range(6000):
                look()
                threading.Event().wait(0.01)
        stopped.append(True)

    with limited_to(2), pytest.raises(KeyboardInterrupt):
        run_all(lambda task: task(), [(fail,), (go_on,)])
    assert stopped == [True]


def test_a_task_can_still_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(Cancellation().run))(max, 2, 3) == 3
