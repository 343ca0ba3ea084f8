"""Worker processes. They are fresh interpreters, so a script needs no ``__main__`` guard."""

import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress

from evoclsc.studies.planning.task import Answer, Task

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; import evoclsc.studies.running.worker as w; w.serve()"
)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")

Answers = Generator[tuple[Task, Answer], None, None]


class Worker:
    """One process that does a task at a time, and is replaced if it dies."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._closed = False
        self._process = self._start()

    def _start(self) -> "subprocess.Popen[bytes]":
        # In a session of its own, Ctrl-C cannot cut a run short; the parent ends it instead.
        return subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **dict.fromkeys(_THREAD_LIMITS, str(self.threads))},
            start_new_session=True,
        )

    def do(self, task: Task, *, rehearse_only: bool = False) -> Answer:
        if self._process.poll() is not None and not self._closed:
            self.release()
            self._process = self._start()
        process = self._process
        assert process.stdin is not None and process.stdout is not None
        try:
            process.stdin.write(pickle.dumps((task, rehearse_only)))
            process.stdin.flush()
            answer: Answer = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)
            process.kill()
            code = process.wait()
            how = f"signal {-code}" if code < 0 else f"exit status {code}"
            return Answer(error=f"the worker process died ({how})")
        return answer

    def kill(self) -> None:
        self._closed = True
        self._process.kill()

    def release(self) -> None:
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe is not None
                pipe.close()


class LocalPool:
    """Up to `size` workers on this machine, started when there is work for them."""

    def __init__(self, size: int, threads: int) -> None:
        self._size, self._threads = size, threads
        self._workers: list[Worker] = []
        self._rehearsed: set[str] = set()

    def answers(self, tasks: Sequence[Task]) -> Answers:
        """Each task with its answer, as they finish."""
        if not tasks:
            return
        while len(self._workers) < min(self._size, len(tasks)):
            self._workers.append(Worker(self._threads))
        if len(self._workers) > 1:
            # One worker fills numba's cache, instead of each compiling the same kernels.
            for task in tasks:
                if task.rehearsal not in self._rehearsed:
                    self._rehearsed.add(task.rehearsal)
                    self._workers[0].do(task, rehearse_only=True)
        idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            idle.put(worker)

        def do(task: Task) -> tuple[Task, Answer]:
            worker = idle.get()
            try:
                return task, worker.do(task)
            finally:
                idle.put(worker)

        with ThreadPoolExecutor(len(self._workers)) as threads:
            try:
                for future in as_completed([threads.submit(do, task) for task in tasks]):
                    yield future.result()
            except BaseException:
                threads.shutdown(wait=False, cancel_futures=True)
                for worker in self._workers:
                    worker.kill()
                threads.shutdown()
                self.close()
                raise

    def close(self) -> None:
        while self._workers:
            worker = self._workers.pop()
            worker.kill()
            worker.release()
