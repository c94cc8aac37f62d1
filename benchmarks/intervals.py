"""An interval beside its statistic, with no Python. Usage: python benchmarks/intervals.py [auc] [cindex] [stored] [engine ...]"""

import sys
from pathlib import Path

from harness import assert_close, best_interleaved, connect, heading, row, sample

import duckconc

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "engines"))
from servers import STARTERS

TARGETS = ["stored", "duckdb", "postgres", "clickhouse", "spark"]
# For each statistic, the number of rows, and the arguments of each column of the table.
CASES = {
    "auc": (1_000_000, {"plain": "b, p", "weighted": "b, p, weight := w"}),
    "cindex": (300_000, {"plain": "y, p", "weighted, nu = 0.3": "y, p, 0.3, weight := w", "binary": "b, p"}),
}


def queries(target: str, name: str, arguments: str) -> list[str]:
    """The statistic alone, and with its interval."""
    if (target, name) == ("stored", "cindex"):
        return [
            f"SELECT {columns}('t', {arguments})"
            for columns in ("c FROM concordance_table", "c, se FROM cindex_ci_table")
        ]
    both = [f"SELECT {name}({arguments}) FROM t", f"SELECT unnest({name}_ci({arguments})) FROM t"]
    return both if target == "stored" else [duckconc.transpile(sql, target) for sql in both]


def measure(target: str, name: str) -> None:
    rows, cases = CASES[name]
    with STARTERS["duckdb" if target == "stored" else target](**{"java": ""} if target == "spark" else {}) as engine:
        engine.load("t", connect().sql(f"SELECT y, p, b, w FROM ({sample(rows)})").to_arrow_table())
        if target == "stored":
            duckconc.install(engine.handle)
        cells = []
        for arguments in cases.values():
            works = [lambda sql=sql: engine.run(sql)[0][0] for sql in queries(target, name, arguments)]
            plain, interval = best_interleaved(works, 2)
            assert_close(plain[1], interval[1])
            cells += [interval[0], interval[0] / plain[0]]
        row(target, *cells)


def chosen(names: list[str]) -> list[str]:
    return [name for name in names if name in sys.argv] or names


if __name__ == "__main__":
    for statistic in chosen(list(CASES)):
        size, columns = CASES[statistic]
        heading(
            f"`{statistic}_ci`, {size:,} rows", *(x for case in columns for x in (f"{case}, seconds", "times as long"))
        )
        for engine_name in chosen(TARGETS):
            measure(engine_name, statistic)
