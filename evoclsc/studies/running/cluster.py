"""The same tasks on a Dask cluster."""

import logging
import threading
from collections.abc import Sequence
from itertools import islice
from typing import Any

from evoclsc.core.errors import EvoclscError, InputError
from evoclsc.studies.planning.task import Answer, Task
from evoclsc.studies.running.pool import Answers, Worker

_log = logging.getLogger("evoclsc.study")
_own = threading.local()
_CONNECT_SECONDS = 15


class ClusterPool:
    """The workers of the scheduler at `address`."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('a scheduler needs Dask: pip install "evoclsc[cluster]"') from None
        self._address, self._dask = address, distributed
        self._client: Any = None

    def answers(self, tasks: Sequence[Task]) -> Answers:
        """Each task with its answer, as they finish. Dask repeats those of a lost worker."""
        if not tasks:
            return
        client, waiting = self._connected(), iter(tasks)
        running: dict[Any, Task] = {}
        finished = self._dask.as_completed(loop=client.loop)
        if not client.nthreads():
            _log.warning("the scheduler has no workers yet; waiting for one")
        while True:
            try:
                # Tasks carry their instance, so the scheduler gets only a few more than can run.
                room = 2 * sum(client.nthreads().values()) + 2 - len(running)
                for task in islice(waiting, max(room, 0)):
                    future = client.submit(_in_own_process, task, pure=False)
                    running[future] = task
                    finished.add(future)
                if not running:
                    return
                future = next(finished)
                if future.status == "error":
                    error = future.exception()
                    answer = Answer(error=f"{type(error).__name__}: {error}")
                else:
                    answer = future.result()
            except Exception as error:
                raise EvoclscError(
                    f"lost the scheduler at {self._address} ({type(error).__name__}); "
                    "the finished runs are saved, so run the study again"
                ) from error
            task = running.pop(future)
            future.release()
            yield task, answer

    def _connected(self) -> Any:
        if self._client is None:
            try:
                self._client = self._dask.Client(
                    self._address, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler at {self._address}: {error}") from error
        return self._client

    def close(self) -> None:
        if self._client is not None:
            self._client.close()


def _in_own_process(task: Task) -> Answer:
    """Threads of one Dask worker would share the GIL, which spoils times, and DEAP's generator."""
    worker: Worker | None = getattr(_own, "worker", None)
    if worker is None or worker.threads != task.threads:
        if worker is not None:
            worker.kill()
            worker.release()
        worker = _own.worker = Worker(task.threads)
    return worker.do(task)
