"""Make a release's fixtures for the upgrade tests. Run it with that release installed, and with DuckDB 1.4.

installed-VERSION.duckdb.gz is a file with the stored functions, and views over them.
backup-VERSION.sql.gz is the schema.sql that EXPORT DATABASE writes for an in-memory `duckconc.connect()`.
"""

import gzip
import sys
import tempfile
from pathlib import Path

import duckdb

import duckconc

PREDS = """
CREATE TABLE preds AS SELECT y, p::DOUBLE AS p, e FROM (VALUES
    (1, 3, true), (1, 3, false), (1, 3, true), (1, 1, true), (0, 2, true), (0, 2, false), (0, 2, true), (0, 0, true)
) AS t(y, p, e)
"""
AGGREGATES = ["auc", "cindex", "cpa", "gini", "kendall_tau", "pair_counts", "somers_d"]
AGGREGATES += ["auc_ci", "average_precision", "best_threshold", "ks", "normalized_gini"]
TABLES = ["c_statistic", "cindex_bounds", "concordance_table", "gain_lift"]
TABLES += ["marginal_auc", "marginal_cindex", "roc_curve", "score_counts", "lorenz_curve", "pr_curve"]
QUERIES = {
    **{name: f"SELECT {name}(y, p) AS result FROM preds" for name in AGGREGATES},
    **{name: f"FROM {name}('preds', y, p)" for name in TABLES},
    "harrell_c": "SELECT harrell_c(y, e, p) AS result FROM preds",
    "auc_test": "SELECT auc_test(y, p, e, weight := 1 + p) AS result FROM preds",
    "duckconc_version": "SELECT duckconc_version() AS result",
}


def main():
    if not duckdb.__version__.startswith("1.4."):
        sys.exit(f"this needs DuckDB 1.4, the oldest that is supported, not {duckdb.__version__}")
    config = {"autoinstall_known_extensions": False}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "installed.duckdb")
        with duckdb.connect(path, config=config) as con:
            duckconc.install(con)
            con.execute(PREDS)
            for name, query in QUERIES.items():
                con.execute(f"CREATE VIEW over_{name} AS {query}")
        keep(path, f"installed-{duckconc.__version__}.duckdb.gz")
        with duckconc.connect(config=config) as con:
            con.execute(f"EXPORT DATABASE '{scratch}/backup'")
        keep(Path(scratch, "backup", "schema.sql"), f"backup-{duckconc.__version__}.sql.gz")


def keep(path, name):
    Path(__file__).with_name(name).write_bytes(gzip.compress(path.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
