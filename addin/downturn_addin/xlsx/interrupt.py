"""Ctrl+C during a calculation. formualizer turns whatever one of our functions raises into #VALUE!, and carries on."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def interruptible(cancel: Callable[[], None]) -> Iterator[None]:
    """Ctrl+C calls `cancel`, and the block ends in KeyboardInterrupt even if something within it swallows that."""
    usual, pressed = signal.default_int_handler, []
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is not usual:
        yield  # Ctrl+C raises nothing here
        return

    def stop(number: int, frame: object) -> None:
        pressed.append(number)
        cancel()
        raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, stop)
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            raise KeyboardInterrupt from None
