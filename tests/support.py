"""Helpers and data strategies that the tests share."""

import io
import math
import os
import subprocess
import sys
import warnings
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import strategies as st

from duckconc._cli import main
from duckconc._errors import in_plain_words

ROOT = Path(__file__).parent.parent
THOROUGH = bool(os.environ.get("THOROUGH"))
"""`make test-all` sets this, for more random cases and for compiled kernels on every input."""
EXAMPLES = int(os.environ.get("EXAMPLES", 40 if THOROUGH else 8))
CONFIG = {"autoinstall_known_extensions": False}
# Without a __file__, DuckDB takes `python -c` for a prompt, and prints a progress bar whenever the machine is slow.
AS_A_SCRIPT = "__file__ = 'script'\n"
# An engine may quote the query, which holds every message; the one raised follows these words of the engine's own.
LEAD = {
    "duckdb": "Error: ",
    "postgres": 'boolean: "',
    "clickhouse": "parse string '",
    "spark": "EXCEPTION] ",
    "bigquery": "RANGE] ",
    "trino": 'message="',
}
needs_duckdb_2 = pytest.mark.skipif(duckdb.__version__.startswith("1."), reason="OVER on a macro needs DuckDB 2.0")

SMALL = st.integers(-3, 3).map(lambda k: k / 2)
AWKWARD = st.sampled_from([math.inf, -math.inf, -0.0, 0.0, 5e-324, 1e308, -1e308, 1.0, 1 + 2**-52, 0.1, 0.1 + 0.2, 0.4])
VALUES = [SMALL, st.floats(-3, 3), SMALL | AWKWARD | st.none()]
WEIGHTS = [
    st.just(1.0),
    st.sampled_from([0.0, 0.1, 1.0, 2.0, 7.3, None]),
    st.sampled_from([1e-30, 1e-9, 0.3, 0.7, 1e12, 1e17]),
]
NUS = st.sampled_from([0.0, 0.0, 0.3, 0.5, 1.0])


@st.composite
def samples(draw, y=None, censored=False, weights=WEIGHTS, size=30):
    """Rows of (y, p, weight, event, group)."""
    columns = (
        draw(st.sampled_from(VALUES)) if y is None else y,
        draw(st.sampled_from(VALUES)),
        draw(st.sampled_from(weights)),
        st.sampled_from([True, True, False, None]) if censored else st.just(True),
        draw(st.sampled_from([st.just(0), st.sampled_from([0, 1, None])])),
    )
    return draw(st.lists(st.tuples(*columns), min_size=draw(st.sampled_from([0, size // 2])), max_size=size))


def sampled(cases, *sample):
    """The cases as a test's parameters, of which those in `sample` have that marker."""
    assert set(sample) <= set(cases)
    return [pytest.param(case, marks=[pytest.mark.sample] if case in sample else []) for case in cases]


def by_group(rows):
    """In the order of ORDER BY g."""
    keys = sorted({row[4] for row in rows}, key=lambda key: (key is None, key))
    return {key: [row for row in rows if row[4] == key] for key in keys}


def load_rows(con, rows):
    kinds = {"y": pa.float64(), "p": pa.float64(), "w": pa.float64(), "e": pa.bool_(), "g": pa.int32()}
    load(con, **{name: pa.array([row[at] for row in rows], kind) for at, (name, kind) in enumerate(kinds.items())})


def load(con, **columns):
    """Make the table d."""
    con.register("incoming", pa.table(columns))
    con.execute("CREATE OR REPLACE TEMP TABLE d AS FROM incoming").fetchall()
    con.unregister("incoming")


class Rewriting:
    """A connection that rewrites each query before it runs."""

    def __init__(self, con, rewrite):
        self._con, self._rewrite = con, rewrite
        self.register, self.unregister = con.register, con.unregister

    def execute(self, sql, parameters=None):
        return self._con.execute(sql if sql.startswith("CREATE") else self._rewrite(sql), parameters)


def many_groups(make, count=60, seed=0):
    """Seeded groups of 1 to 14 rows, as `make(random, size)` gives their columns; and all as one table's, with the key g."""
    random = np.random.default_rng(seed)
    groups = [{name: list(x) for name, x in make(random, int(random.integers(1, 15))).items()} for _ in range(count)]
    columns = {name: [value for group in groups for value in group[name]] for name in groups[0]}
    return groups, columns | {"g": [at for at, group in enumerate(groups) for _ in next(iter(group.values()))]}


def some_weights(random, size):
    return random.choice([[1.0, 1, 1], [1, 2, 3], [0.1, 0.1, 0.1], [0.1, 2.5, 1e6]])[
        random.integers(0, 3, size)
    ].tolist()


def some_scores(random, size):
    return random.choice([-math.inf, -0.0, 0.0, 0.5, 1, 2, 3, 4, 5, math.inf][: random.integers(2, 11)], size).tolist()


def by_key(con, calls):
    """The calls' values for each g of the table d."""
    return [row[1:] for row in con.execute(f"SELECT g, {calls} FROM d GROUP BY g ORDER BY g").fetchall()]


def records(con, sql, parameters=None):
    result = con.execute(sql, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def one(con, sql, parameters=None):
    ((value,),) = con.execute(sql, parameters).fetchall()
    return value


def close(expected):
    """Equal to within rounding, through any nesting. NULL equals only NULL."""
    if isinstance(expected, dict):
        return {name: close(value) for name, value in expected.items()}
    if isinstance(expected, list | tuple):
        return type(expected)(map(close, expected))
    return pytest.approx(expected, rel=1e-9, abs=1e-12) if isinstance(expected, float) else expected


def refusal(con, sql):
    """The message of the error that the query must raise; the connection must survive it."""
    with pytest.raises(duckdb.Error) as raised:
        con.execute(sql).fetchall()
    message = str(raised.value).split("\nLINE ")[0]
    assert "Traceback" not in message and "Python exception" not in message
    assert one(con, "SELECT 1") == 1
    return message


def same_refusal(registered, stored, sql):
    """The message that the query must raise, in the same words, from Python and from SQL."""
    in_python, in_sql = (in_plain_words(refusal(con, sql).strip()) for con in (registered, stored))
    assert in_python == in_sql, (in_python, in_sql)
    return in_python


def strips_of(rows, sampled=1 << 18):
    """A context that forces strips of so many rows, whatever the memory, from a sample of about that size."""
    from duckconc._strips import local

    return mock.patch.multiple(
        local, _MAX_STRIP_ROWS=rows, _MAX_UNPARTITIONED_ROWS=0, _MAX_LIST_ROWS=-1, SAMPLE_ROWS=sampled
    )


def python(*arguments, **options):
    return subprocess.run([sys.executable, *map(str, arguments)], **{"capture_output": True, "text": True} | options)


def run_code(code, *arguments, **options):
    return python("-c", AS_A_SCRIPT + code, *arguments, **options)


def cli(*arguments, cwd="."):
    """Run the command line in this process. The result reads like that of `cli_process`, notices included."""
    out, error = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with redirect_stdout(out), redirect_stderr(error), warnings.catch_warnings(), ExitStack() as restore:
        restore.callback(os.chdir, os.getcwd())
        restore.callback(setattr, warnings, "formatwarning", warnings.formatwarning)
        os.chdir(cwd)
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda *notice: error.write(warnings.formatwarning(*notice[:4]))
        try:
            status = main([*map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
    out.seek(0)
    return subprocess.CompletedProcess(arguments, status, out.read(), error.getvalue())


def cli_process(*arguments, **options):
    """For a test of what only a process has: pipes, an environment, or a lock on a file."""
    return python("-m", "duckconc", *arguments, **options)
