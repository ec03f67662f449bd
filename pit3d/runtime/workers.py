"""One function mapped over many items, on this process and on helper processes.

Threads would queue for the interpreter between kernels, so helpers are child processes that take pickles on a pipe.
"""

import contextlib
import os
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol, Self, TypeVar

from pit3d.runtime import processes

Item = TypeVar("Item")
Answer = TypeVar("Answer")
ITEMS_PER_HELPER = 24  # for fewer, a helper would take longer to start than it saves
AHEAD = 2  # items that a helper holds, so that it never waits for the next


class Workers(Protocol):
    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None: ...

    def expect(self, count: float, warm_up: Callable[[], object]) -> None:
        """Get ready for about this many items, while the caller goes on."""

    def map(
        self, function: Callable[[Item], Answer], items: Sequence[Item], report: Callable[[int, Answer], object]
    ) -> list[Answer]:
        """`function` of each item, in order. `report` is given how many are done, and each answer as it comes."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalCores:
    """Whatever a helper fails to answer is done here instead, so an error is raised here, as with one worker."""

    def __init__(self, count: int, is_compiled: bool) -> None:
        """Until the kernels are compiled, the first item is done alone, or every helper would compile them too."""
        self._count, self._is_compiled = count, is_compiled
        self._helpers: list[processes.Child] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._helpers:
            processes.stop(self._helpers.pop())

    def expect(self, count: float, warm_up: Callable[[], object]) -> None:
        while len(self._helpers) < min(self._count - 1, count // ITEMS_PER_HELPER):
            self._helpers.append(processes.start("pit3d.runtime.workers"))
            with contextlib.suppress(OSError):
                _send(self._helpers[-1], pickle.dumps(warm_up))

    def map(
        self, function: Callable[[Item], Answer], items: Sequence[Item], report: Callable[[int, Answer], object]
    ) -> list[Answer]:
        answers: dict[int, Answer] = {}
        waiting = deque(range(len(items)))
        arrived: deque[tuple[int, Answer]] = deque()

        def collect() -> None:
            while arrived:
                number, answer = arrived.popleft()
                if number not in answers:
                    answers[number] = answer
                    report(len(answers), answer)

        def work_here(number: int) -> None:
            arrived.append((number, function(items[number])))
            collect()

        def feed(helper: processes.Child) -> None:
            assert helper.stdout
            held: deque[int] = deque()
            with contextlib.suppress(IndexError, OSError, EOFError, ValueError, pickle.UnpicklingError):
                _send(helper, pickled)
                pickle.load(helper.stdout)
                while True:
                    while len(held) < AHEAD and (number := _next(waiting)) is not None:
                        held.append(number)
                        _send(helper, pickle.dumps(items[number], pickle.HIGHEST_PROTOCOL))
                    arrived.append((held.popleft(), pickle.load(helper.stdout)))

        self.expect(len(items), tuple)  # any that start this late have no time to warm up
        pickled = pickle.dumps(function, pickle.HIGHEST_PROTOCOL) if self._helpers else b""
        feeders = [threading.Thread(target=feed, args=(helper,), daemon=True) for helper in self._helpers]
        if waiting and not self._is_compiled:
            work_here(waiting.popleft())
        try:
            for feeder in feeders:
                feeder.start()
            while (number := _next(waiting)) is not None:
                work_here(number)
            for number in reversed(range(len(items))):
                collect()
                if number not in answers:
                    work_here(number)
        finally:
            waiting.clear()
            for helper, feeder in zip(self._helpers, feeders, strict=True):
                helper.kill()
                feeder.join()
            self.__exit__()
        return [answers.pop(number) for number in range(len(items))]


def _send(helper: processes.Child, message: bytes) -> None:
    assert helper.stdin
    helper.stdin.write(message)
    helper.stdin.flush()


def _next(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _serve() -> None:
    requests, replies, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr

    def reply(message: bytes) -> None:
        replies.write(message)
        replies.flush()

    processes.tune()
    pickle.load(requests)()
    function, answer = pickle.load(requests), None
    with ThreadPoolExecutor(1) as writer:  # or both ends might wait on a full pipe
        while True:
            writer.submit(reply, pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))
            answer = function(pickle.load(requests))


if __name__ == "__main__":
    _serve()

Progress = Callable[[str, int, int], None]
