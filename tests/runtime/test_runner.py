"""The runner keeps the order of its tasks, takes few at a time, and passes their failures on."""

import itertools
import os
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest

from dnacodec_core import ConfigError, DnacodecError, InputError
from dnacodec_core.runtime.runner import Runner


class Scripted(Executor):
    """Runs nothing, and hands out the futures that it was given."""

    def __init__(self, *futures):
        self.futures = iter(futures)

    def submit(self, task, *arguments):
        return next(self.futures)


@pytest.mark.parametrize("workers", [1, 2])
def test_results_come_in_order(workers):
    with Runner(workers, None, None) as runner:
        assert list(runner.map(pow, [(number, 2) for number in range(20)])) == [number**2 for number in range(20)]


@pytest.mark.parametrize(("tasks", "here"), [(1, True), (2, False)])
def test_processes_start_only_for_several_tasks(tasks, here):
    with Runner(2, None, None) as runner:
        assert (os.getpid() in runner.map(os.getpid, [()] * tasks)) == here


def test_endless_tasks_are_taken_a_few_at_a_time_and_a_borrowed_executor_stays_open():
    numbers = itertools.count()
    with ThreadPoolExecutor(2) as executor:
        with Runner(2, executor, None) as runner:
            assert list(itertools.islice(runner.map(abs, zip(numbers)), 3)) == [0, 1, 2]
        assert next(numbers) <= 8
        assert executor.submit(abs, -1).result() == 1


@pytest.mark.parametrize(
    ("error", "kind", "message"),
    [(InputError("bad"), InputError, "^bad$"), (KeyError(7), DnacodecError, "^a worker failed: KeyError: 7")],
)
def test_a_failure_is_raised_without_waiting_for_earlier_tasks(error, kind, message):
    stuck = Future()
    failed = Future()
    failed.set_exception(error)
    with pytest.raises(kind, match=message):
        list(Runner(2, Scripted(stuck, failed), None).map(print, [(), ()]))
    assert stuck.cancelled()


@pytest.mark.parametrize("workers", [0, 1025])
def test_an_impossible_number_of_workers_is_refused(workers):
    with pytest.raises(ConfigError, match="must be from 1 to 1024"):
        Runner(workers, None, None)
