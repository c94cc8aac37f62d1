"""Keep blocks for the next stage, in memory up to a limit and then in spill files.

The files have no name, so other users cannot read them, and they vanish when it closes them or dies.
"""

import atexit
import math
import os
import tempfile
import threading
from array import array
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

from duckconc._errors import Error

_LOCK = threading.Lock()
_BYTES_USED: Counter[str | None] = Counter()
"""The bytes that all stores of this process hold, by folder, so that they share the limits. None stands for memory."""


@dataclass(frozen=True)
class SpillLimits:
    memory_bytes: int
    folder: str
    """Empty if nothing may be written."""
    disk_bytes: float


class SpillStore:
    """Blocks by key. The keys are small integers, and are taken roughly in order once all blocks have been put."""

    def __init__(self, limits: SpillLimits) -> None:
        self._limits = limits
        self._lock = threading.Lock()
        self._in_memory: dict[int, list[bytes]] = defaultdict(list)
        self._files: dict[int, _SpillFile] = {}

    def keys(self) -> list[int]:
        return sorted({*self._in_memory, *(key for file in self._files.values() for key in file.extents)})

    def put(self, key: int, block: bytes) -> None:
        with self._lock:
            if _reserve(None, len(block), self._limits.memory_bytes):
                self._in_memory[key].append(block)
                return
            # Neighbouring keys share a file. That keeps the files few, and still frees disk as the keys are taken.
            if (number := math.isqrt(key)) not in self._files:
                self._files[number] = _SpillFile(self._limits)
            file = self._files[number]
        file.write(key, block)

    def take(self, key: int) -> list[bytes]:
        with self._lock:
            blocks, file = self._in_memory.pop(key, []), self._files.get(math.isqrt(key))
        _release(None, sum(map(len, blocks)))
        return blocks + file.read(key) if file else blocks

    def close(self) -> None:
        with self._lock:
            _release(None, sum(len(block) for blocks in self._in_memory.values() for block in blocks))
            self._in_memory.clear()
            for file in self._files.values():
                file.close()


class _SpillFile:
    def __init__(self, limits: SpillLimits) -> None:
        self._limits, self._size, self._lock = limits, 0, threading.Lock()
        self.extents: dict[int, array] = defaultdict(lambda: array("q"))
        """For each key, the start and length of each block."""
        if not limits.folder:
            raise Error("the rows must be written to disk, but temp_directory is empty. Set it, or raise memory_limit")
        try:
            self._file = _anonymous_file(limits.folder)
        except OSError as error:
            raise self._failure(error) from None

    def write(self, key: int, block: bytes) -> None:
        if not _reserve(self._limits.folder, len(block), self._limits.disk_bytes):
            raise Error(
                f"the rows need more than max_temp_directory_size ({self._limits.disk_bytes:,.0f} bytes) in"
                f" {self._limits.folder}. Raise that setting, or memory_limit"
            )
        with self._lock:
            self.extents[key].extend((self._size, len(block)))
            self._size += len(block)
            try:
                self._file.write(block)
                self._file.flush()
            except OSError as error:
                raise self._failure(error) from None

    def read(self, key: int) -> list[bytes]:
        with self._lock:
            extents, blocks = self.extents.pop(key, array("q")), []
            for start, length in zip(extents[::2], extents[1::2], strict=True):
                self._file.seek(start)
                blocks.append(self._file.read(length))
            is_drained = not self.extents
        if is_drained:
            self.close()
        return blocks

    def close(self) -> None:
        with self._lock, suppress(OSError):  # On a full disk, closing repeats the error that `write` has reported.
            _release(self._limits.folder, self._size)
            self._size = 0
            self._file.close()

    def _failure(self, error: OSError) -> Error:
        return Error(
            f"the rows could not be written to {self._limits.folder}: {error.strerror}."
            " Make room there, or SET temp_directory to another folder"
        )


def _anonymous_file(folder: str) -> IO[bytes]:
    if not os.path.isdir(folder):
        os.makedirs(folder, 0o700, exist_ok=True)
        # The folder is removed only at exit, since DuckDB may have found it in the meantime and rely on it.
        atexit.register(_remove_if_empty, folder)
    return tempfile.TemporaryFile(dir=folder, prefix="duckconc")


def _remove_if_empty(folder: str) -> None:
    with suppress(OSError):
        os.rmdir(folder)


def _reserve(folder: str | None, size: int, limit: float) -> bool:
    with _LOCK:
        if fits := _BYTES_USED[folder] + size <= limit:
            _BYTES_USED[folder] += size
        return fits


def _release(folder: str | None, size: int) -> None:
    with _LOCK:
        _BYTES_USED[folder] -= size
