"""Find the input files: expand folders and patterns, save pipes, and unpack archives."""

import bz2
import glob
import gzip
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import IO, Any
from urllib.parse import unquote

from duckconc._errors import Error
from duckconc._files.formats.detection import identify
from duckconc._files.request import listed
from duckconc._files.rows import warn_about

STANDARD_INPUT = "standard input"
_COMPRESSED_SUFFIXES = {".gz", ".bz2", ".xz", ".zst", ".zip"}
_DATA_SUFFIXES = {".csv", ".tsv", ".parquet", ".parq", ".pq", ".jsonl", ".ndjson", ".feather", ".arrow", ".xlsx"}
_DATA_SUFFIXES |= {".dta", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt"}
# A file with one of these is read only if no file has a data suffix, since it is more likely notes or settings.
_AMBIGUOUS_SUFFIXES = {".json", ".txt", ".dat", ".xls", ".ods", ""}
# The logs of lakehouse tables. Such a table keeps the files of deleted rows, so it cannot be read as a folder.
_TABLE_LOGS = {
    "_delta_log/*": "Delta Lake",
    ".hoodie/*": "Hudi",
    "metadata/*.metadata.json*": "Iceberg",
    "snapshot/snapshot-*": "Paimon",
}
_STREAM_LOG = "_spark_metadata/*"
_NULL_PARTITIONS = ("__HIVE_DEFAULT_PARTITION__", "NULL")
_MAX_NESTING = 3


@dataclass(frozen=True)
class InputFile:
    name: str
    """The name that the user knows, while `path` may be that of a temporary copy."""
    path: Path

    @property
    def partition_keys(self) -> dict[str, str | None]:
        """The columns that Hive-style folders such as site=Oslo stand for."""
        pairs = (folder.split("=", 1) for folder in PurePath(self.name).parts[:-1] if "=" in folder)
        return {unquote(name): None if value in _NULL_PARTITIONS else unquote(value) for name, value in pairs}


def find_inputs(names: Sequence[str]) -> list[InputFile]:
    """The files that the names stand for, without reading their rows. A file that is named twice counts once."""
    auxiliary = [name for name in names if _is_auxiliary(PurePath(name).name) and os.path.exists(name)]
    if len(auxiliary) < len(names):  # The shell may have expanded a pattern.
        warn_about("passed over", [name for name in auxiliary if os.path.getsize(name)])
        names = [name for name in names if name not in auxiliary]
    files = _drop_uncommitted([file for name in names for file in _expand(name)])
    inputs = {os.path.realpath(file): InputFile(STANDARD_INPUT if file == "-" else file, Path(file)) for file in files}
    return list(inputs.values())


def _expand(name: str) -> list[str]:
    if os.path.isdir(name):
        _refuse_lakehouse_table(Path(name))
        inside = [path.relative_to(name).as_posix() for path in sorted(Path(name).rglob("*")) if path.is_file()]
        return [os.path.join(name, file) for file in _data_files(inside, name)]
    if name == "-" or os.path.exists(name):
        return [name]
    pattern = os.path.expanduser(name)
    matches = [
        match
        for match in sorted(glob.glob(pattern, recursive=True))
        if not any(map(_is_auxiliary, set(PurePath(match).parts) - set(PurePath(pattern).parts)))
    ]
    if matches:  # ** gives the folders as well as the files in them.
        files = [match for match in matches if not os.path.isdir(match)] if "**" in name else []
        return files or [file for match in matches for file in _expand(match)]
    raise Error(f"no file matches {name}" if "*" in name or "?" in name else f"there is no file {name}")


def _drop_uncommitted(files: list[str]) -> list[str]:
    """Leave out the part files that a Spark stream never committed, and refuse those of a lakehouse table.

    The folders above each file are checked, since a pattern can name a table's files without naming the table.
    """
    parts = {file: Path(file).resolve() for file in files if re.match(r"part-|.*\.parquet$", PurePath(file).name)}
    uncommitted = []
    for folder in {folder for path in parts.values() for folder in path.parents}:
        _refuse_lakehouse_table(folder)
        if os.path.isdir((folder / _STREAM_LOG).parent):  # A stream leaves the parts of batches that failed.
            log = "".join(path.read_text("utf-8") for path in folder.glob(_STREAM_LOG) if not path.name.startswith("."))
            listed_names = set(re.findall(r'([^/"]+)"', log))
            uncommitted += [
                file for file, path in parts.items() if folder in path.parents and path.name not in listed_names
            ]
    if set(uncommitted) == set(files):
        raise Error(f"Spark never committed {listed(uncommitted)}. Name the stream's folder, or the parts in its log")
    warn_about("passed over, as Spark never committed it", uncommitted)
    return [file for file in files if file not in uncommitted]


def _refuse_lakehouse_table(folder: Path) -> None:
    for log, kind in _TABLE_LOGS.items():
        if os.path.isdir((folder / log).parent) and (log.endswith("/*") or any(folder.glob(log))):
            raise Error(f"{folder} is a {kind} table, whose files may hold deleted rows. Export the table as Parquet")


def _data_files(files: list[str], container: str) -> list[str]:
    """Pick the files of a folder or an archive that hold its rows."""
    files = [file for file in files if not any(map(_is_auxiliary, PurePath(file).parts))]
    found = {_suffix(file) for file in files}
    suffixes = found & _DATA_SUFFIXES or found & _AMBIGUOUS_SUFFIXES or found
    if not files:
        raise Error(f"{container} has no files")
    if len(suffixes) > 1:
        raise Error(
            f"{container} holds files of several kinds: {listed(sorted(suffixes))}. "
            f"Name those that you mean, as in 'folder/*{max(suffixes)}'"
        )
    warn_about("passed over", [file for file in files if _suffix(file) not in suffixes])
    return [file for file in files if _suffix(file) in suffixes]


def _suffix(file: str) -> str:
    path = PurePath(file.lower())
    return PurePath(path.stem).suffix if path.suffix in _COMPRESSED_SUFFIXES else path.suffix


def _is_auxiliary(name: str) -> bool:
    """Whether a file holds no data, like Spark's _SUCCESS and .crc files, or what Excel and macOS leave behind."""
    is_hidden = name.startswith((".", "~$")) and name != ".."
    return is_hidden or (name.startswith("_") and "=" not in name and _suffix(name) not in _DATA_SUFFIXES)


def unpacked(file: InputFile, scratch: Path, depth: int = 0) -> Iterator[InputFile]:
    """Turn an input into regular files that can be read more than once. Only text may still be gzipped."""
    if depth > _MAX_NESTING:
        raise Error(f"{file.name} is packed more than {_MAX_NESTING} times over. Unpack it")
    if file.name == STANDARD_INPUT and not depth:
        if sys.stdin is None or sys.stdin.isatty():
            raise Error("- reads rows from standard input, but nothing is piped in")
        inner = [_save_copy(file.name, sys.stdin.buffer, scratch)]
    elif not file.path.is_file():
        with file.path.open("rb") as pipe:
            inner = [_save_copy(file.name, pipe, scratch)]
    elif (file_format := identify(file.path, file.name)) == "zip":
        inner = _extract_zip(file, scratch)
    elif file_format in _OPENERS:
        with _OPENERS[file_format](file.path) as packed:
            inner = [_save_copy(file.name, packed, scratch)]
    else:
        yield file
        return
    for one in inner:
        yield from unpacked(one, scratch, depth + 1)


def _extract_zip(archive: InputFile, scratch: Path) -> list[InputFile]:
    found = []
    with zipfile.ZipFile(archive.path) as packed:
        names = [one.filename for one in packed.infolist() if not one.is_dir()]
        if any(PurePath(name).match(log) for name in names for log in [*_TABLE_LOGS, _STREAM_LOG]):
            raise Error(f"{archive.name} holds a table with a log, whose files may hold deleted rows. Unpack it")
        for name in _data_files(names, archive.name):
            try:
                member = packed.open(name)
            except RuntimeError:
                raise Error(f"{archive.name} has a password, or a rare kind of compression. Unpack it") from None
            with member:
                found.append(_save_copy(f"{archive.name}/{name}", member, scratch))
    return found


def _save_copy(name: str, stream: IO[bytes], scratch: Path) -> InputFile:
    with tempfile.NamedTemporaryFile(dir=scratch, delete=False) as copy:
        shutil.copyfileobj(stream, copy)
    return InputFile(name, Path(copy.name))


def _zstd(path: Path) -> Any:
    import pyarrow as pa

    return pa.input_stream(str(path), compression="zstd")


_OPENERS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open, "zstd": _zstd}
