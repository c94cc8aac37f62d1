"""Blocks that wait for the next stage: in memory while there is room, and then in files.

The files have no name, so only this process can read them, and they vanish when it closes them or dies.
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
_USED: Counter[str | None] = Counter()
"""The bytes of all shelves, by folder. None stands for memory."""


@dataclass(frozen=True)
class Room:
    memory: int
    folder: str
    """Empty if nothing may be written."""
    disk: float


class Shelf:
    """Keys are small whole numbers, and are taken roughly in order, once all blocks have been put."""

    def __init__(self, room: Room) -> None:
        self._room = room
        self._lock = threading.Lock()
        self._held: dict[int, list[bytes]] = defaultdict(list)
        self._files: dict[int, _File] = {}

    def keys(self) -> list[int]:
        return sorted({*self._held, *(key for file in self._files.values() for key in file.places)})

    def put(self, key: int, block: bytes) -> None:
        with self._lock:
            if _reserve(None, len(block), self._room.memory):
                self._held[key].append(block)
                return
            # Neighbouring keys share a file. That keeps the files few, and gives the disk back as the keys are taken.
            if (number := math.isqrt(key)) not in self._files:
                self._files[number] = _File(self._room)
            file = self._files[number]
        file.write(key, block)

    def take(self, key: int) -> list[bytes]:
        with self._lock:
            blocks, file = self._held.pop(key, []), self._files.get(math.isqrt(key))
        _release(None, sum(map(len, blocks)))
        return blocks + file.read(key) if file else blocks

    def close(self) -> None:
        with self._lock:
            _release(None, sum(len(block) for blocks in self._held.values() for block in blocks))
            self._held.clear()
            for file in self._files.values():
                file.close()


class _File:
    def __init__(self, room: Room) -> None:
        self._room, self._size, self._lock = room, 0, threading.Lock()
        self.places: dict[int, array] = defaultdict(lambda: array("q"))
        """For each key, the start and length of each block."""
        if not room.folder:
            raise Error("the rows must be written to disk, but temp_directory is empty. Set it, or raise memory_limit")
        try:
            self._file = _nameless_file(room.folder)
        except OSError as error:
            raise self._failure(error) from None

    def write(self, key: int, block: bytes) -> None:
        if not _reserve(self._room.folder, len(block), self._room.disk):
            raise Error(
                f"the rows need more than max_temp_directory_size ({self._room.disk:,.0f} bytes) in"
                f" {self._room.folder}. Raise that setting, or memory_limit"
            )
        with self._lock:
            self.places[key].extend((self._size, len(block)))
            self._size += len(block)
            try:
                self._file.write(block)
                self._file.flush()
            except OSError as error:
                raise self._failure(error) from None

    def read(self, key: int) -> list[bytes]:
        with self._lock:
            places, blocks = self.places.pop(key, array("q")), []
            for start, length in zip(places[::2], places[1::2], strict=True):
                self._file.seek(start)
                blocks.append(self._file.read(length))
            is_spent = not self.places
        if is_spent:
            self.close()
        return blocks

    def close(self) -> None:
        with self._lock, suppress(OSError):  # A full disk is reported once more.
            _release(self._room.folder, self._size)
            self._size = 0
            self._file.close()

    def _failure(self, error: OSError) -> Error:
        return Error(
            f"the rows could not be written to {self._room.folder}: {error.strerror}."
            " Make room there, or SET temp_directory to another folder"
        )


def _nameless_file(folder: str) -> IO[bytes]:
    if not os.path.isdir(folder):
        os.makedirs(folder, 0o700, exist_ok=True)
        # No sooner, since DuckDB may have found the folder in the meantime and count on it.
        atexit.register(_remove_if_empty, folder)
    return tempfile.TemporaryFile(dir=folder, prefix="duckconc")


def _remove_if_empty(folder: str) -> None:
    with suppress(OSError):
        os.rmdir(folder)


def _reserve(place: str | None, size: int, limit: float) -> bool:
    with _LOCK:
        if fits := _USED[place] + size <= limit:
            _USED[place] += size
        return fits


def _release(place: str | None, size: int) -> None:
    with _LOCK:
        _USED[place] -= size
