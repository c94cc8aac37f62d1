"""Text files in any encoding, and plain UTF-8 copies of them for DuckDB."""

import codecs
import gzip
import io
import re
import shutil
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from duckconc._errors import Error
from duckconc._files.formats.detection import unknown_format

LONGEST_LINE = 10_000_000
"""The limit on a line's length, in bytes."""
_BLOCK_SIZE = 1 << 18
_MIN_HEAD_LINES = 12
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def _as_cp1252(error: Any) -> tuple[str, int]:
    """Decode invalid UTF-8 as Windows-1252. As in Windows, its five undefined bytes map to the same code points."""
    found = error.object[error.start : error.end]
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in found), error.end


codecs.register_error("duckconc-cp1252", _as_cp1252)


class TextFile:
    """A text file, perhaps gzipped. `head` is its decoded start, in which the header is looked for."""

    def __init__(self, path: Path, encoding: str | None, name: str) -> None:
        self.path, self.name = path, name
        with path.open("rb") as handle:
            self.is_gzip = handle.read(2) == b"\x1f\x8b"
        with self._bytes() as handle:
            start = handle.read(_BLOCK_SIZE)
        by_bom = next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)
        if encoding and encoding.lower().replace("_", "-") in ("utf-16", "utf16"):
            encoding = _utf16_byte_order(start)
        self.encoding = by_bom or encoding or _guess_encoding(start)
        self._is_guess = not (by_bom or encoding)
        try:
            with self.open() as text:
                self.head = text.read(_BLOCK_SIZE)
                while self.head.count("\n") < _MIN_HEAD_LINES and len(self.head) < 3 * LONGEST_LINE:
                    if not (more := text.read(len(self.head))):
                        break
                    self.head += more
        except LookupError:
            raise Error(f"--encoding {encoding} is not known. Examples are cp1250, cp1251 and shift_jis") from None
        except UnicodeError:
            raise self._invalid() from None
        if "\0" in self.head:
            if re.search(r"[\x01-\x08\x0e-\x19]", self.head):
                raise unknown_format(name)
            line = self.head.count("\n", 0, self.head.index("\0")) + 1
            raise Error(f"line {line} of {name} has a NUL character. Remove those, as with: tr -d '\\0'")

    @property
    def is_utf8(self) -> bool:
        return self.encoding in ("utf-8", "utf-8-sig")

    def open(self, errors: str = "replace") -> io.TextIOWrapper:
        if self._is_guess and self.encoding == "cp1252":  # The file may be joined from files in both encodings.
            return io.TextIOWrapper(self._bytes(), "utf-8", "duckconc-cp1252")
        return io.TextIOWrapper(self._bytes(), self.encoding, errors)

    def blocks(self) -> Iterator[bytes]:
        """The file's bytes, in blocks that end at a line feed."""
        with self._bytes() as handle:
            while block := handle.read(_BLOCK_SIZE) + handle.readline():
                yield block

    def refuse_long_lines(self) -> None:
        if any(
            len(block) > LONGEST_LINE and max(map(len, block.splitlines())) > LONGEST_LINE for block in self.blocks()
        ):
            sizes = (len(line) for block in self.blocks() for line in block.splitlines())
            line = next(number for number, size in enumerate(sizes, 1) if size > LONGEST_LINE)
            raise Error(
                f"line {line} of {self.name} is longer than {LONGEST_LINE:,} bytes. "
                "Leave out the long column, or save the file as Parquet"
            )

    def max_line_count(self) -> int:
        """A quick upper bound on the number of lines. In UTF-16 it may be too high."""
        return sum(
            len(block.splitlines()) if b"\r" in block else block.count(b"\n", 0, -1) + 1 for block in self.blocks()
        )

    def has_line_starting(self, mark: str, skip: int) -> bool:
        """Whether a line after the first `skip` starts with `mark`."""
        pattern = re.compile(rf"\n *{re.escape(mark)}")
        with self.open() as text:
            for _ in range(skip):
                text.readline()
            while block := text.read(_BLOCK_SIZE) + text.readline():
                if pattern.search("\n" + block):
                    return True
        return False

    def copy(self, target: Path, skip: int = 0) -> Path:
        """Write the text after `skip` lines as UTF-8 with uniform line ends."""
        try:
            with self.open("strict") as text, target.open("w", encoding="utf-8") as out:
                for _ in range(skip):
                    text.readline()
                shutil.copyfileobj(text, out, _BLOCK_SIZE)
        except UnicodeError:
            if not (self._is_guess and self.is_utf8):
                raise self._invalid() from None
            self.encoding = "cp1252"
            return self.copy(target, skip)
        if self._is_guess and self.encoding == "cp1252":
            warnings.warn("the file is not UTF-8 and was read as Windows-1252; --encoding names another", stacklevel=1)
        return target

    def _invalid(self) -> Error:
        return Error(f"{self.name} is not valid {self.encoding}. Name its encoding with --encoding")

    def _bytes(self) -> gzip.GzipFile | io.BufferedReader:
        return gzip.GzipFile(self.path) if self.is_gzip else self.path.open("rb")


def _utf16_byte_order(start: bytes) -> str:
    return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"


def _guess_encoding(start: bytes) -> str:
    if start.count(0) > len(start) / 4:
        return _utf16_byte_order(start)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
