"""An Arrow memory pool that is never freed.

An Arrow buffer points to its pool without keeping the pool alive, and DuckDB may release a buffer while Python exits,
after the variables of every module are gone. Only a reference that Python does not know of outlasts that, so one is
added through CPython's C function `Py_IncRef`.

Without `ctypes.pythonapi`, every count by strips on DuckDB would fail with an AttributeError. If the extra reference
stopped working, a process could crash as it exits, after its results. If pyarrow's buffers come to own their pool,
this module can go.
"""

import ctypes

import pyarrow as pa


def immortal_pool() -> pa.MemoryPool:
    """A pool that takes its memory from the default one, but keeps its own count of `bytes_allocated`."""
    pool = pa.proxy_memory_pool(pa.default_memory_pool())
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(pool))
    return pool
