"""The same map as `workers`, on a Dask cluster. Its workers are sent all that they need, and touch no file."""

import contextlib
import functools
import logging
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Self

from pit3d.runtime.errors import InputError
from pit3d.runtime.version import source_digest
from pit3d.runtime.workers import Answer, Item

CONNECTING, WITHOUT_WORKERS = 10.0, 60.0  # s of patience
SAME_VERSION = "The scheduler and every worker need this same version of pit3d."
RESUMES = "With an output folder, the next run goes on from the sections that were solved."

_unpacking = threading.Lock()
_unpacked = functools.lru_cache(maxsize=4)(pickle.loads)  # several runs may share a cluster


class Cluster:
    def __init__(self, address: str) -> None:
        self._address = address

    def __enter__(self) -> Self:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('A scheduler needs Dask. Install it with: pip install "pit3d[dask]"') from None
        try:
            if not self._address.strip():  # Dask would start a cluster of its own
                raise ValueError("the address is empty")
            self._client = Client(self._address, timeout=CONNECTING, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {self._address!r} ({error}). Give the address that `dask scheduler` "
                "printed, such as tcp://HOST:8786, or leave the scheduler out to use this machine's cores."
            ) from None
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError, RuntimeError):
            self._client.close(timeout=CONNECTING)

    def expect(self, count: float, warm_up: Callable[[], object]) -> None:
        """Do nothing: a cluster's workers are running already."""

    def map(
        self, function: Callable[[Item], Answer], items: Sequence[Item], report: Callable[[int, Answer], object]
    ) -> list[Answer]:
        """An item that kills one worker after another is done here."""
        from distributed import KilledWorker

        finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        futures = self._submit(function, items)
        for number, future in enumerate(futures):
            future.add_done_callback(lambda _, number=number: finished.put(number))
        answers: dict[int, Answer] = {}
        while len(answers) < len(items):
            number = self._next(finished)
            try:
                answers[number] = pickle.loads(futures[number].result(WITHOUT_WORKERS))
            except (KilledWorker, TimeoutError):
                answers[number] = function(items[number])
            except InputError:
                raise
            except Exception as error:
                self._count_workers()
                cause = f"{type(error).__name__}: {str(error)[:300]}"
                raise InputError(f"The cluster at {self._address} failed ({cause}). {SAME_VERSION}") from None
            futures[number] = None  # so that the cluster lets go of it
            report(len(answers), answers[number])
        return [answers[number] for number in range(len(items))]

    def _submit(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Any]:
        """The function goes as a task, which the scheduler can repeat. Scattered data would die with its worker."""
        run = uuid.uuid4().hex
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            job = self._client.submit(bytes, pickle.dumps(function, pickle.HIGHEST_PROTOCOL), key=f"site-{run}")
            pickled = [pickle.dumps(item, pickle.HIGHEST_PROTOCOL) for item in items]
            keys = [(f"section-{run}", number) for number in range(len(items))]
            return list(self._client.map(_answer, pickled, key=keys, job=job, digest=source_digest()))

    def _next(self, finished: "queue.SimpleQueue[int]") -> int:
        last_seen, is_said = time.monotonic(), False
        while True:
            with contextlib.suppress(queue.Empty):
                return finished.get(timeout=1.0)
            if self._count_workers():
                last_seen = time.monotonic()
            elif time.monotonic() > last_seen + WITHOUT_WORKERS:
                raise InputError(
                    f"The cluster at {self._address} has had no worker for {WITHOUT_WORKERS:g} s. "
                    f"Start some with `dask worker`. {RESUMES}"
                )
            elif not is_said:
                logging.getLogger("pit3d").warning("The cluster has no worker. Waiting %g s for one.", WITHOUT_WORKERS)
                is_said = True

    def _count_workers(self) -> int:
        with contextlib.suppress(OSError, RuntimeError, AttributeError):
            if self._client.status == "running":
                return len(self._client.nthreads(callback_timeout=WITHOUT_WORKERS))
        raise InputError(f"The scheduler at {self._address} has stopped answering. Start it again. {RESUMES}")


def _answer(item: bytes, job: bytes, digest: bytes) -> bytes:
    if digest != source_digest():
        raise InputError(f"A worker of the cluster has another version of pit3d. {SAME_VERSION}")
    with _unpacking:
        function = _unpacked(job)
    return pickle.dumps(function(pickle.loads(item)), pickle.HIGHEST_PROTOCOL)
