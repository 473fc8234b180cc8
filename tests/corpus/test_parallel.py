import threading

import pytest

from recognizerd.corpus.parallel import in_order, in_parallel


def test_results_keep_their_order_and_come_before_their_item_ends():
    second_done, first_seen = threading.Event(), threading.Event()

    def work(item):
        if item == 0:
            assert second_done.wait(10)
            yield None
            assert first_seen.wait(10)
        yield item
        second_done.set()

    results = in_order(work, range(9), 2, ahead=1)
    assert next(results) is None
    first_seen.set()
    assert list(results) == list(range(9))


@pytest.mark.parametrize("jobs", [1, 3])
def test_an_exception_is_raised_in_its_turn(jobs):
    results = in_parallel(lambda item: 6 // item, [3, 2, 0, 1], jobs, "")
    assert [next(results), next(results)] == [2, 3]
    with pytest.raises(ZeroDivisionError):
        next(results)
