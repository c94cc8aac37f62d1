"""Small inputs run without numba, and give what compiled code gives."""

import importlib
import json
import os
import pkgutil
import re

import duckdb
import pytest
from support import CONFIG, cli, cli_process, run_code

from duckconc import _statistics
from duckconc._sql import statements
from duckconc._sql.catalog import functions
from duckconc._udfs.statistic import STATISTICS

# Ties, a large tie, both zeros, infinities, and more rows in one group than a byte can count.
TABLE = """
SELECT setseed(0.25);
SET threads = 1;
CREATE OR REPLACE TEMP TABLE d AS
SELECT CASE WHEN i < 400 THEN 0 ELSE 1 + (i - 400) // (1 + i % 7) % 9 END AS g, y, 0.1 + y AS t,
       CASE WHEN i % 41 = 0 THEN ['inf', '-inf', '-0.0', '0.0'][1 + i % 4]::DOUBLE ELSE y + random() END AS p,
       round(y + 3 * random()) AS q, random() < 0.4 + y / 20 AS b, random() < 0.7 AS e, (random() * 2.4)::INTEGER AS k,
       0.1 + 3 * random() AS w, CASE WHEN random() < 0.5 THEN y * random() END AS s, (i - 200) * 36028797018963967 // 2 AS big
FROM (SELECT i, round(5 * random(), 1) AS y FROM range(440) AS r(i))
"""
WEIGHTED = [
    "cindex(y, p)", "cindex(y::DECIMAL(3, 1), q, 0.3)", "cindex(big, p, ties := 'drop')", "pair_counts(y, q, 0.5, event := e)",
    "pair_counts(t, q, event := e, entry := s)", "auc(b, p)", "auc(b, q)", "auc_ci(b, q)", "auc_test(b, p, q)", "cpa(y, p)",
    "normalized_gini(y, q)", "best_threshold(b, q)", "average_precision(b, p)", "ks(b, big)", "partial_auc(b, q, 0.3)",
    "concordance(t, q, event := e, strata := k, cluster := g, timewt := 'S', timefix := true)", "uno_c(t, e, p, 3)",
    "concordance_test(t, p, q, event := e, entry := s, timewt := 'I')", "time_auc(t, k, q, 2.5, cause := 1)",
    "time_auc(t, e, q, 9)", "multiclass_auc(k, [p, q, y], [0, 1, 2])", "multiclass_auc(k, [p, q, y], [0, 1, 2], 'ovo')",
    "cindex_bootstrap(y, q, 0.2, reps := 3)", "grouped_auc(b, q, k)", "auc_ci(b, p, freq := 1 + k)",
    "gini_ci(b, q)", "gini_test(b, p, q)", "cindex_ci(y, p)", "cindex_test(y, p, q, 0.3)", "harrell_c_ci(t, e, q, freq := k)",
    "harrell_c_test(t, e, p, q)", "uno_c_ci(t, e, p, 3)", "uno_c_test(t, e, p, q)", "uno_c(t, k, q, 3, cause := 1)",
    "normalized_gini_ci(y, q)", "normalized_gini_test(y, p, q, freq := 1 + k)",
]  # fmt: skip
OTHERS = [
    "cpa_ci(y, p)", "cpa_test(big, p, q)", "time_auc_ci(t, e, p, 2.5)", "time_auc_test(t, e, p, q, 2.5)", "nu_quantile(y, 0.3)",
    "cindex_kmeans(y, q, clusters := 4)", "auc_kmeans(b, y, 4)", "cpa_ci(big, p, freq := k * 5e14)",
    "time_auc_ci(t, e, p, 2.5, freq := k)",
]  # fmt: skip
CALLS = [*OTHERS, *WEIGHTED, *(f"{call[:-1]}, weight := w)" for call in WEIGHTED)]
QUERIES = [
    *(f"SELECT {call} FROM d GROUP BY g ORDER BY g" for call in CALLS),
    "FROM uroc_curve(d, k, q)",
    "FROM roc_movie(d, k, p)",
    "FROM rolling_auc(d, b, p, y, 1.5, group_by := g)",
    "FROM time_roc_curve(d, t, e, q, 2.5)",
    "FROM time_roc_curve(d, t, k, p, 2.5, weight := w, cause := 1, group_by := g)",
    "FROM concordance_table(d, y, p, group_by := k)",
    "SELECT auc(i % 3 = 0, sin(i)), cpa(i % 300, 1 + (i * i % 4999) * 1e-15) FROM range(4200) AS r(i)",
]
BY_QUERY = [
    f"SELECT auc(b, p) FROM d GROUP BY {key} ORDER BY {key}" for key in ("g", "big // 7 % 50 * 1000003", "nullif(k, 1)")
]
BY_STRIPS = ["SELECT kendall_tau(y, q, w), cindex(y, p, 0.3), cpa(y, q) FROM d"]
ANSWERS = f"""
import json, sys, duckconc
from duckconc._kernels import compiler, uncompiled
from duckconc._strips import local
compiler.UncompiledLimits.seconds = 0
uncompiled.ERRORS = {{"all": "ignore", "over": "raise"}}
con = duckconc.connect(config={CONFIG})
con.execute({TABLE!r})
found = [con.sql(sql).fetchall() for sql in {QUERIES}] + [duckconc.query(con, sql).fetchall() for sql in {BY_QUERY}]
local._MAX_UNPARTITIONED_ROWS, local._MAX_STRIP_ROWS = 0, 100
found += [duckconc.query(con, sql).fetchall() for sql in {BY_STRIPS}]
print(json.dumps([found, "numba" in sys.modules]))
"""


def output(code, **environment):
    done = run_code(code, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_queries_call_every_statistic():
    for module in pkgutil.iter_modules(_statistics.__path__, "duckconc._statistics."):
        importlib.import_module(module.name)
    called = [function for name, function in functions().items() if any(f" {name}(" in sql for sql in QUERIES)]
    text = "".join(statements.create_function(function, "registered", "main") for function in called)
    assert set(re.findall(r"'(\w+\.[a-z_]+)'", text)) == set(STATISTICS)


@pytest.mark.slow
@pytest.mark.compiled
@pytest.mark.compat
def test_uncompiled_kernels_give_the_same_bits():
    (plain, had_numba), (compiled, _) = (json.loads(output(ANSWERS, NUMBA_DISABLE_JIT=flag)) for flag in "10")
    assert not had_numba
    assert dict(zip(QUERIES + BY_QUERY + BY_STRIPS, plain, strict=True)) == dict(
        zip(QUERIES + BY_QUERY + BY_STRIPS, compiled, strict=True)
    )


@pytest.mark.slow
def test_a_process_moves_on_to_compiled_code():
    unwanted = ["numba", "llvmlite"]
    if not duckdb.__version__.startswith("1."):  # 1.x loads these itself, for any Arrow UDF.
        unwanted += ["pandas", "pyarrow.compute"]
    code = f"""
import sys, duckconc
from duckconc._kernels.compiler import UncompiledLimits
con = duckconc.connect(config={CONFIG})
ask = lambda: con.sql("SELECT auc(i % 2, i // 4) FROM range(1000) AS r(i)").fetchall()
print(ask(), [name for name in {unwanted} if name in sys.modules])
UncompiledLimits.seconds = 0.05
while UncompiledLimits.seconds > 0:
    ask()
print(ask(), "numba" in sys.modules)
"""
    assert output(code).splitlines() == ["[(0.5,)] []", "[(0.5,)] True"]


LARGE = f"""
import duckconc
from duckconc._kernels import compile_events
compiled = []
compile_events.LISTENERS.add(lambda: compiled.append(1))
con = duckconc.connect(config={CONFIG})
print(con.sql("SELECT auc(i % 2, i // 4) FROM range(30000) AS r(i)").fetchall(), bool(compiled))
"""


@pytest.mark.slow
def test_the_cache_is_filled_beforehand_and_mended(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert "1 of duckconc's functions" in cli_process("compile", "auc", env=os.environ | cache).stdout
    assert output(LARGE, **cache) == "[(0.5,)] False\n"
    index, data = next(tmp_path.rglob("*_extent*.nbi")), next(tmp_path.rglob("*_pack_labelled*.nbc"))
    index.write_bytes(b"")
    data.write_bytes(data.read_bytes()[:100])
    assert [output(LARGE, **cache) for _ in range(2)] == ["[(0.5,)] True\n", "[(0.5,)] False\n"]


@pytest.mark.parametrize("name", ["absent", "--all"])
def test_compile_refuses_an_unknown_name(name):
    done = cli("compile", name)
    assert done.returncode and name in done.stderr and "Traceback" not in done.stderr
