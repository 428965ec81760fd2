"""Work shared between this process and a few more, each of which takes the next task as it comes free.

The other processes only ever save time. Whatever one of them fails to give back, because it could not start, was
stopped or met an error, is done here, so that an error is raised once and with its own traceback. They are plain
subprocesses: `multiprocessing` would run the caller's script again, and print a traceback from each on Ctrl+C.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import TypeVar

T = TypeVar("T")

_MOST_PROCESSES = 4  # each loads the libraries again, and no more would finish before the longest task does
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def spare_processors() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(usable, _MOST_PROCESSES) - 1


def serve() -> None:
    """In another process: run each task that arrives, and send back its result."""
    results, sys.stdout = sys.stdout.buffer, sys.stderr  # a task's own printing must not get among them
    with suppress(EOFError):
        while True:
            pickle.dump(pickle.load(sys.stdin.buffer)(), results)
            results.flush()


def _taken(waiting: SimpleQueue[int]) -> Iterator[int]:
    with suppress(Empty):
        while True:
            yield waiting.get_nowait()


@contextmanager
def _worker(tasks: Sequence[Callable[[], T]], waiting: SimpleQueue[int], done: dict[int, T]) -> Iterator[Thread]:
    """Another process, and the thread that keeps it busy. Neither outlives the block."""
    command, pipe = [sys.executable, "-c", _START, *map(str, sys.path)], subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)

    def feed() -> None:
        assert process.stdin and process.stdout
        with suppress(Exception), process.stdin, process.stdout:
            for at in _taken(waiting):
                process.stdin.write(pickle.dumps(tasks[at]))
                process.stdin.flush()
                done[at] = pickle.load(process.stdout)

    thread = Thread(target=feed, daemon=True)
    try:
        thread.start()
        yield thread
    finally:
        process.kill()
        process.wait()


def run_all(tasks: Sequence[Callable[[], T]], progress: Callable[[int, int], None], workers: int) -> list[T]:
    """Each task's result, with up to `workers` other processes. Tasks are begun in order, so list the longest first.
    Another process can take a module's function, or a `partial` of one."""
    waiting: SimpleQueue[int] = SimpleQueue()
    done: dict[int, T] = {}
    for at in range(len(tasks)):
        waiting.put(at)

    def run_here(at: int) -> None:
        done[at] = tasks[at]()
        progress(len(done), len(tasks))

    with ExitStack() as stack:
        threads = []
        for _ in range(min(workers, len(tasks) - 1) if sys.executable else 0):
            with suppress(OSError):  # a locked-down PC may refuse to start one
                threads.append(stack.enter_context(_worker(tasks, waiting, done)))
        for at in _taken(waiting):
            run_here(at)
        for thread in threads:
            while thread.is_alive():
                thread.join(0.1)  # on Windows, Ctrl+C does not end a wait
                progress(len(done), len(tasks))
    for at in range(len(tasks)):
        if at not in done:
            run_here(at)
    return [done[at] for at in range(len(tasks))]
