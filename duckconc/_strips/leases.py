"""Free what a query's UDFs hold when the query has ended without asking for its result.

DuckDB tells a UDF nothing of an error elsewhere in the query, or of Ctrl-C. But while rows flow, however slowly, it
holds on to the UDF's last answer, its receipt; and between its steps, the thread that planned the query still waits in
the same call. A query that shows neither sign for a while has ended.
"""

import ctypes
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from types import FrameType

import pyarrow as pa

_PATIENCE, _LOOK_EVERY = 2.0, 0.25
_LOCK = threading.Lock()
_LATEST: dict[int, "Lease"] = {}
"""By thread."""
_SPARE_POOLS: list[pa.MemoryPool] = []


class Lease:
    def __init__(self, thread: int, place: tuple[int, int] | None) -> None:
        self._thread, self._place = thread, place
        self._last_seen = 0.0
        self._receipt: pa.Array | None = None
        self._held: set[Callable[[], None]] = set()
        self._is_watched = False
        self._pool = _pool()
        """Receipts take their memory from here, which shows whether any is left."""
        weakref.finalize(self, _SPARE_POOLS.append, self._pool)

    def hold(self, close: Callable[[], None]) -> None:
        with _LOCK:
            self._held.add(close)
            self._last_seen = time.monotonic()
            if not self._is_watched:
                self._is_watched = True
                threading.Thread(target=self._watch, name="duckconc-lease", daemon=True).start()

    def forget(self, close: Callable[[], None]) -> None:
        with _LOCK:
            self._held.discard(close)

    def receipt(self, rows: int) -> pa.Array:
        """So many NULL strings. The lease lasts while anyone has them."""
        if (receipt := self._receipt) is None or len(receipt) != rows:
            self._last_seen = time.monotonic()
            zeros = pa.allocate_buffer(4 * rows + 4, self._pool)
            memoryview(zeros).cast("B")[:] = bytes(zeros.size)
            receipt = self._receipt = pa.Array.from_buffers(pa.string(), rows, [zeros] * 3, rows)
        return receipt

    def _watch(self) -> None:
        while True:
            time.sleep(_LOOK_EVERY)
            self._receipt = None
            with _LOCK:
                if self._pool.bytes_allocated() or self._is_awaited():
                    self._last_seen = time.monotonic()
                if not self._held or time.monotonic() - self._last_seen > _PATIENCE:
                    abandoned, self._held, self._is_watched = self._held, set(), False
                    break
        for close in abandoned:
            close()

    def _is_awaited(self) -> bool:
        frames = _outwards(sys._current_frames().get(self._thread))
        return _LATEST.get(self._thread) is self and any(_place(frame) == self._place for frame in frames)


def start() -> int:
    """To be called while a query is planned, on the thread that runs it. Returns what `of` takes."""
    thread = threading.get_ident()
    frames = _outwards(sys._getframe())
    theirs = (frame for frame in frames if not frame.f_globals.get("__name__", "").startswith(("duckdb", __package__)))
    _LATEST[thread] = Lease(thread, next(map(_place, theirs), None))
    return thread


def of(thread: int) -> Lease:
    return _LATEST[thread]


def _outwards(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _place(frame: FrameType) -> tuple[int, int]:
    return id(frame), frame.f_lasti


def _pool() -> pa.MemoryPool:
    with _LOCK:
        if _SPARE_POOLS:
            return _SPARE_POOLS.pop()
    pool = pa.proxy_memory_pool(pa.default_memory_pool())
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(pool))  # Never freed: DuckDB may give a buffer back while Python exits.
    return pool
