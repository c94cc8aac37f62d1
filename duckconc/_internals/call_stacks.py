"""Tell whether another thread is still inside the call that it was in earlier.

DuckDB does not tell a UDF that its query has ended. `_strips/keepalive.py` takes as a sign of life that the thread
which started the query is still inside, say, `con.execute(...)`. Python shows the stack of another thread only through
`sys._current_frames`. That and `sys._getframe` are documented, but as details of CPython.

Without the two functions, every count by strips on DuckDB would fail with an AttributeError. If a frame lost its
identity between two looks, a query that pauses for some seconds would be refused with "the query stood still". No
count would be wrong. `test_a_source_may_stall` and `test_ctrl_c` in tests/strips/test_strips_faults.py cover this.
"""

import sys
from collections.abc import Iterator
from types import FrameType

CallSite = tuple[int, int]
"""The id of a frame and the offset of its current instruction. Holding the frame would keep its variables alive."""


def nearest_call_site(skipped_modules: tuple[str, ...]) -> CallSite | None:
    """The innermost call on this thread that comes from a module whose name starts with none of `skipped_modules`."""
    for frame in _outwards(sys._getframe(1)):
        if not frame.f_globals.get("__name__", "").startswith(skipped_modules):
            return _call_site(frame)
    return None


def is_inside(thread: int, site: CallSite | None) -> bool:
    """Whether the thread has not yet returned from the call at `site`."""
    return any(_call_site(frame) == site for frame in _outwards(sys._current_frames().get(thread)))


def _outwards(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _call_site(frame: FrameType) -> CallSite:
    return id(frame), frame.f_lasti
