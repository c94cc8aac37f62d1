"""Copy the pipes that a query reads to temporary files.

DuckDB opens a file each time that it binds a query, and a relation is bound when it is made, when it is projected and
when it runs. A pipe gives its bytes only once, so every later read would find it empty. For a named pipe,

    FROM 'rows.csv'      ->      FROM '/tmp/duckconc-x1y2/rows.csv'

On Linux, a name such as /dev/stdin stays in the query, and its file descriptor is redirected to the copy.
"""

import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from duckconc._cli.definitions import Definitions, used_by
from duckconc._errors import Error
from duckconc._sql.text import literal

_TOKEN = re.compile(
    r"""--[^\n]*|/\*.*?\*/|\b[eE]'(?P<escaped>(?:\\.|[^'\\])*)'|'(?P<single>(?:''|[^'])*)'|"(?P<double>(?:""|[^"])*)"
        |(?P<tag>\$\w*\$)(?P<dollars>.*?)(?P=tag)""",
    re.DOTALL | re.VERBOSE,
)
_DESCRIPTOR = re.compile(r"/dev/stdin|/(?:dev|proc/self)/fd/(\d+)")
# What stands before the name of a file to read, once comments are gone and every string is written as ''.
_READS = re.compile(
    r"""(\b(read_\w+|\w+_scan|sniff_csv|parquet_\w+)\s*\( | \bvariable\s+\w+\s*(=|to)) [\s\[]* (''\s*,\s*)* $
        | (?<!distinct\s) \b(from|join|describe|summarize|pivot|unpivot) \s* (''[\w\s]*,\s*)* $""",
    re.IGNORECASE | re.VERBOSE,
)
_WRITES = re.compile(r"\bcopy\b[^;]*\bto\s*$", re.IGNORECASE)
_STORES = re.compile(r"\bcreate\s+(or\s+replace\s+)?(view|macro|function)\b[^;]*$", re.IGNORECASE)


@contextmanager
def saved_pipes(sql: str, definitions: Definitions, is_persistent: bool) -> Iterator[str]:
    """Yield the SQL to run while the copies exist. `is_persistent` says that the database outlives the command."""
    with ExitStack() as stack:
        copies: dict[str, Path] = {}

        def save(name: str) -> Path:
            key = os.path.realpath(name)
            if key not in copies:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="duckconc-"))
                copies[key] = Path(folder, Path(name).name)  # The ending tells the format and the compression.
                _copy(name, copies[key])
            return copies[key]

        stored = used_by(sql, definitions)
        own = {_descriptor(name): name for text in [sql, *stored] for name, *_ in _pipes(text)}
        for descriptor, name in own.items():
            # Linux opens such a name afresh, so the copy can take the pipe's place and the query can stay as it is.
            if descriptor is not None and sys.platform == "linux":
                stack.enter_context(_redirected(descriptor, save(name)))
        for text in stored:
            if name := next((name for name, _, before in _pipes(text) if _READS.search(before)), ""):
                raise Error(
                    f"a view or macro reads the pipe {name}, which gives its rows only once. Name it in the query"
                )
        for name, token, before in reversed(list(_pipes(sql))):
            if not _READS.search(before):
                continue
            if is_persistent and _STORES.search(before):
                raise Error(f"{name} is a pipe, which gives its rows only once. Store them with CREATE TABLE")
            sql = sql[: token.start()] + literal(str(save(name))) + sql[token.end() :]
        yield sql


def _pipes(sql: str) -> Iterator[tuple[str, re.Match[str], str]]:
    """Each string that names a pipe and is not the target of COPY, with its place and the code before it."""
    code, end = [], 0
    for token in _TOKEN.finditer(sql):
        code.append(sql[end : token.start()])
        name = (token["single"] or "").replace("''", "'") or token["double"] or token["dollars"] or token["escaped"]
        if name and is_pipe(path := os.path.expanduser(name)) and not _WRITES.search(before := "".join(code)):
            yield path, token, before
        code.append(" " if token[0].startswith(("--", "/*")) else "''")
        end = token.end()


def is_pipe(name: str) -> bool:
    try:
        mode = os.stat(name).st_mode
    except (OSError, ValueError):
        return False
    descriptor = _descriptor(name)
    if descriptor is None:
        return stat.S_ISFIFO(mode)
    return descriptor not in (1, 2) and (stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode) or os.isatty(descriptor))


def _descriptor(name: str) -> int | None:
    found = _DESCRIPTOR.fullmatch(name)
    return int(found[1] or 0) if found else None


def _copy(name: str, target: Path) -> None:
    descriptor = _descriptor(name)
    with open(name if descriptor is None else os.dup(descriptor), "rb") as pipe, target.open("wb") as out:
        shutil.copyfileobj(pipe, out)


@contextmanager
def _redirected(descriptor: int, path: Path) -> Iterator[None]:
    saved = os.dup(descriptor)
    with path.open("rb") as copy:
        os.dup2(copy.fileno(), descriptor)
    try:
        yield
    finally:
        os.dup2(saved, descriptor)
        os.close(saved)
