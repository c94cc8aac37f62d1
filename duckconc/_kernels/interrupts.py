"""Let Ctrl-C stop a kernel that DuckDB runs on one of its own threads.

Python raises KeyboardInterrupt on the main thread only, and DuckDB waits for a running UDF.
faulthandler can watch a signal from any thread and still pass it on; it writes to a pipe, which
the kernels poll between steps. The pipe is registered only while long work runs, and only where SIGINT
has its default meaning, because faulthandler keeps one registration for each signal and the program's has priority.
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


class _WriteEnd:
    """The file object that faulthandler writes to. Only faulthandler holds it, so it dies when our registration ends."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor


class _SignalPipe:
    """A pipe to which faulthandler writes a traceback at each SIGINT."""

    def __init__(self) -> None:
        self._ends = os.pipe()
        for end in self._ends:
            os.set_blocking(end, False)
        write_end = _WriteEnd(self._ends[1])
        # Reading other threads' frames, as all_threads does, can crash while they run.
        faulthandler.register(signal.SIGINT, write_end, all_threads=False, chain=True)
        self._write_end = weakref.ref(write_end)

    def poll(self) -> bool:
        with suppress(BlockingIOError):
            return bool(os.read(self._ends[0], 1 << 16))
        return False

    def close(self) -> None:
        if self._write_end() is not None:  # Otherwise the program has registered in the meantime.
            faulthandler.unregister(signal.SIGINT)
        for end in self._ends:
            os.close(end)


class _State:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.pipe: _SignalPipe | None = None
        self.listeners = self.kernels = self.presses = 0
        self.presses_before_kernels = 0


_STATE = _State()


@contextmanager
def listening() -> Iterator[Callable[[], bool]]:
    """Yield a function that says whether Ctrl-C has been pressed since the block was entered."""
    with _STATE.lock:
        if _STATE.pipe is None and _can_register():
            _STATE.pipe = _SignalPipe()
        _STATE.listeners += 1
    before = _presses()
    try:
        yield lambda: _presses() > before
    finally:
        was_pressed = _presses() > before
        with _STATE.lock:
            if _STATE.listeners == 1 and _STATE.pipe is not None:
                if was_pressed:  # The handler may still be running after its write, and must not be removed under it.
                    time.sleep(0.05)
                _STATE.pipe.close()
                _STATE.pipe = None
            _STATE.listeners -= 1


@contextmanager
def watching() -> Iterator[None]:
    """Make `check` react to Ctrl-C while the block runs."""
    with _STATE.lock:
        if not _STATE.kernels:
            _STATE.presses_before_kernels = _presses()
        _STATE.kernels += 1
    try:
        with listening():
            yield
    finally:
        with _STATE.lock:
            _STATE.kernels -= 1


def check() -> None:
    """Raise KeyboardInterrupt if Ctrl-C was pressed during the work that is being watched."""
    if _STATE.kernels and _presses() > _STATE.presses_before_kernels:
        raise KeyboardInterrupt


def _presses() -> int:
    with _STATE.lock:
        _STATE.presses += _STATE.pipe is not None and _STATE.pipe.poll()
        return _STATE.presses


def _can_register() -> bool:
    """Whether SIGINT still raises KeyboardInterrupt, and the program has not registered faulthandler for it."""
    if not hasattr(faulthandler, "register") or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return False
    return not may_have_faulthandler(signal.SIGINT)


@atexit.register
def _wait_for_kernels() -> None:
    """After Ctrl-C, DuckDB 1.x returns while a kernel still runs. If Python ended under it, the process would crash."""
    deadline = time.monotonic() + 10
    while _STATE.kernels and time.monotonic() < deadline:
        time.sleep(0.2)
