"""Let Ctrl-C stop a kernel that DuckDB runs on one of its own threads.

Python raises KeyboardInterrupt on the main thread only, and DuckDB waits for a running UDF.
faulthandler can watch a signal from any thread and still pass it on; it writes to a pipe, which
the kernels poll between steps. It is armed only while long work runs, and only where SIGINT
has its default meaning.
"""

import atexit
import faulthandler
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class _Watch:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.pipe: tuple[int, int] | None = None
        self.seen = False


_WATCH = _Watch()


@contextmanager
def watching() -> Iterator[None]:
    with _WATCH.lock:
        _WATCH.users += 1
        can_watch = hasattr(faulthandler, "register") and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if _WATCH.pipe is None and can_watch:
            _WATCH.pipe = os.pipe()
            for end in _WATCH.pipe:
                os.set_blocking(end, False)
            # Reading other threads' frames, as all_threads does, can crash while they run.
            faulthandler.register(signal.SIGINT, _WATCH.pipe[1], all_threads=False, chain=True)
    try:
        yield
    finally:
        with _WATCH.lock:
            _WATCH.users -= 1
            if _WATCH.users == 0 and _WATCH.pipe is not None:
                time.sleep(0.05 * _WATCH.seen)  # The handler writes first, and must finish before it is removed.
                faulthandler.unregister(signal.SIGINT)
                for end in _WATCH.pipe:
                    os.close(end)
                _WATCH.pipe, _WATCH.seen = None, False


def check() -> None:
    """Raise KeyboardInterrupt if Ctrl-C was pressed during the work that is being watched."""
    with _WATCH.lock, suppress(BlockingIOError):
        if _WATCH.pipe is not None and not _WATCH.seen:
            _WATCH.seen = bool(os.read(_WATCH.pipe[0], 1))
    if _WATCH.seen:
        raise KeyboardInterrupt


@atexit.register
def _let_kernels_stop() -> None:
    """After Ctrl-C, DuckDB 1.x returns while a kernel still runs. If Python ended under it, the process would crash."""
    deadline = time.monotonic() + 10
    while _WATCH.pipe is not None and time.monotonic() < deadline:
        time.sleep(0.2)
