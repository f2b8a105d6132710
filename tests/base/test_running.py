import threading
from itertools import count, takewhile

from cpcore.base.running import in_order, in_threads


def test_a_task_that_is_left_alone_gets_the_idle_threads_and_keeps_its_order():
    is_released = threading.Event()

    def long_task():
        own, helped = threading.get_ident(), []

        def work(number):
            if number == 50:
                is_released.set()
            if threading.get_ident() != own:
                helped.append(number)
            return number

        numbers = list(in_order(work, takewhile(lambda number: len(helped) < 20 and number < 10**8, count()), 1))
        return numbers, helped

    _, (numbers, helped) = in_threads(lambda task: task(), [is_released.wait, long_task], 2)
    assert numbers == list(range(len(numbers)))
    assert min(helped) > 50


def test_one_thread_stays_one():
    assert set(in_order(lambda _: threading.get_ident(), range(100), 1)) == {threading.get_ident()}
