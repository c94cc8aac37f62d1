"""Let Ctrl-C stop a kernel that DuckDB runs on one of its own threads.

Python raises KeyboardInterrupt on the main thread only, and DuckDB waits for a running UDF.
faulthandler can watch a signal from any thread and still pass it on; it writes to a pipe, which
the kernels poll between steps. It is armed only while long work runs, and only where SIGINT
has its default meaning: faulthandler keeps one registration a signal, and the program's comes first.
"""

import atexit
import faulthandler
import os
import signal
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from duckconc._internals.signal_handlers import may_have_faulthandler


class _Outlet:
    """The file that faulthandler writes to. Nothing else holds it, so it lives as long as our registration."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor


class _Pipe:
    """Gets a few bytes at each SIGINT."""

    def __init__(self) -> None:
        self._ends = os.pipe()
        for end in self._ends:
            os.set_blocking(end, False)
        outlet = _Outlet(self._ends[1])
        # Reading other threads' frames, as all_threads does, can crash while they run.
        faulthandler.register(signal.SIGINT, outlet, all_threads=False, chain=True)
        self._outlet = weakref.ref(outlet)

    def poll(self) -> bool:
        with suppress(BlockingIOError):
            return bool(os.read(self._ends[0], 1 << 16))
        return False

    def close(self) -> None:
        if self._outlet() is not None:  # Otherwise the program has registered in the meantime.
            faulthandler.unregister(signal.SIGINT)
        for end in self._ends:
            os.close(end)


class _Watch:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.pipe: _Pipe | None = None
        self.listeners = self.kernels = self.presses = 0
        self.presses_before_kernels = 0


_WATCH = _Watch()


@contextmanager
def listening() -> Iterator[Callable[[], bool]]:
    """Gives a test of whether Ctrl-C has been pressed since."""
    with _WATCH.lock:
        if _WATCH.pipe is None and _is_free():
            _WATCH.pipe = _Pipe()
        _WATCH.listeners += 1
    before = _presses()
    try:
        yield lambda: _presses() > before
    finally:
        was_pressed = _presses() > before
        with _WATCH.lock:
            if _WATCH.listeners == 1 and _WATCH.pipe is not None:
                if was_pressed:  # The handler writes first, and must finish before it is removed.
                    time.sleep(0.05)
                _WATCH.pipe.close()
                _WATCH.pipe = None
            _WATCH.listeners -= 1


@contextmanager
def watching() -> Iterator[None]:
    """Around kernels that call `check`."""
    with _WATCH.lock:
        if not _WATCH.kernels:
            _WATCH.presses_before_kernels = _presses()
        _WATCH.kernels += 1
    try:
        with listening():
            yield
    finally:
        with _WATCH.lock:
            _WATCH.kernels -= 1


def check() -> None:
    """Raise KeyboardInterrupt if Ctrl-C was pressed during the work that is being watched."""
    if _WATCH.kernels and _presses() > _WATCH.presses_before_kernels:
        raise KeyboardInterrupt


def _presses() -> int:
    with _WATCH.lock:
        _WATCH.presses += _WATCH.pipe is not None and _WATCH.pipe.poll()
        return _WATCH.presses


def _is_free() -> bool:
    """Whether SIGINT still raises KeyboardInterrupt, and the program has not registered faulthandler for it."""
    if not hasattr(faulthandler, "register") or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return False
    return not may_have_faulthandler(signal.SIGINT)


@atexit.register
def _let_kernels_stop() -> None:
    """After Ctrl-C, DuckDB 1.x returns while a kernel still runs. If Python ended under it, the process would crash."""
    deadline = time.monotonic() + 10
    while _WATCH.kernels and time.monotonic() < deadline:
        time.sleep(0.2)
