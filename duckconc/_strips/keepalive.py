"""Free the rows that a query's UDFs hold, if the query ends without asking for its result.

DuckDB does not tell a UDF of an error elsewhere in the query, or of Ctrl-C. So a watchdog thread looks for two signs of
life, and takes a query that shows neither for `_TIMEOUT` seconds to have ended:

- While rows flow, however slowly, DuckDB holds on to the array that the UDF last returned. That array is the token.
- Between the steps of the query, the thread that planned it is still inside the same call to DuckDB.

If a live query shows neither sign, its next call of a UDF is refused. It never gets a count of only some of its rows.
"""

import threading
import time
import weakref
from collections.abc import Callable

import pyarrow as pa

from duckconc._internals import call_stacks
from duckconc._internals.arrow_pools import immortal_pool

_TIMEOUT, _POLL_INTERVAL = 2.0, 0.25
_LOCK = threading.Lock()
_LATEST: dict[int, "Keepalive"] = {}
"""The keepalive of the query that each thread planned last."""
_SPARE_POOLS: list[pa.MemoryPool] = []
"""A pool is never freed, so later queries reuse it."""


class Keepalive:
    def __init__(self, thread: int, call_site: call_stacks.CallSite | None) -> None:
        self._thread, self._call_site = thread, call_site
        self._last_seen = 0.0
        self._token: pa.Array | None = None
        self._cleanups: set[Callable[[], None]] = set()
        self._is_watched = False
        self._pool = _take_pool()
        """Only tokens are allocated here, so the pool's size shows whether anyone still holds one."""
        weakref.finalize(self, _SPARE_POOLS.append, self._pool)

    def add_cleanup(self, cleanup: Callable[[], None]) -> None:
        """Have `cleanup` called once the query has ended."""
        with _LOCK:
            self._cleanups.add(cleanup)
            self._last_seen = time.monotonic()
            if not self._is_watched:
                self._is_watched = True
                threading.Thread(target=self._watch, name="duckconc-keepalive", daemon=True).start()

    def remove_cleanup(self, cleanup: Callable[[], None]) -> None:
        with _LOCK:
            self._cleanups.discard(cleanup)

    def token(self, rows: int) -> pa.Array:
        """An array of `rows` NULL strings. The query counts as alive while anyone holds it."""
        if (token := self._token) is None or len(token) != rows:
            self._last_seen = time.monotonic()
            zeros = pa.allocate_buffer(4 * rows + 4, self._pool)
            memoryview(zeros).cast("B")[:] = bytes(zeros.size)
            token = self._token = pa.Array.from_buffers(pa.string(), rows, [zeros] * 3, rows)
        return token

    def _watch(self) -> None:
        while True:
            time.sleep(_POLL_INTERVAL)
            self._token = None  # The cached token would otherwise count as a sign of life.
            with _LOCK:
                if self._pool.bytes_allocated() or self._is_caller_waiting():
                    self._last_seen = time.monotonic()
                if not self._cleanups or time.monotonic() - self._last_seen > _TIMEOUT:
                    cleanups, self._cleanups, self._is_watched = self._cleanups, set(), False
                    break
        for cleanup in cleanups:
            cleanup()

    def _is_caller_waiting(self) -> bool:
        return _LATEST.get(self._thread) is self and call_stacks.is_inside(self._thread, self._call_site)


def start() -> int:
    """Make a keepalive for the query that this thread is planning, and return the thread's id for `of_thread`."""
    thread = threading.get_ident()
    _LATEST[thread] = Keepalive(thread, call_stacks.nearest_call_site(("duckdb", __package__)))
    return thread


def of_thread(thread: int) -> Keepalive:
    return _LATEST[thread]


def _take_pool() -> pa.MemoryPool:
    with _LOCK:
        if _SPARE_POOLS:
            return _SPARE_POOLS.pop()
    return immortal_pool()
