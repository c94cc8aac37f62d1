"""The list of all UDFs. Backups and views bind to their names and result types, so neither may change.

DuckDB keeps a UDF after its connection closes, but not its callable, so the callables live as long as the process.
"""

from functools import cache
from typing import Any

import duckdb
import pyarrow as pa

from duckconc._strips.udfs import STRIPS_UDFS
from duckconc._udfs.statistic import aggregate, multirow
from duckconc._udfs.udf import Udf

UDFS = [
    Udf("aggregate", 'STRUCT(problem VARCHAR, "values" DOUBLE[])', lambda rows, settings: aggregate(rows, settings)),
    Udf("lists", 'STRUCT(problem VARCHAR, keys BIGINT[], "values" DOUBLE[][])', lambda rows, settings: multirow(rows, settings)),
    # DuckDB calls this one only for a problem that is not NULL. Casting the text to BOOLEAN fails, which raises it.
    Udf("refuse", "BOOLEAN", lambda problem, function: f"{function}: {problem}", is_arrow=False),
    *STRIPS_UDFS,
]  # fmt: skip
"""The UDFs that this version's macros call."""

# A backup by release 0.1.0 imports only if its macros find these UDFs. `register` or `install` then replaces the macros.
_OLD_NAMES = "binary binary_kmeans bootstrap classes concordance concordance_test delong delong_test gaps kmeans movie pairs partial uroc"  # noqa: E501
_OLD_FIELDS = {
    "VARCHAR": "problem varying seen",
    "BOOLEAN": "mixed drop_ties standardize",
    "DOUBLE": "n heaviest concordant discordant tied_p tied_y tied_both by_p by_y area max_fpr gap auc se margin ci_low ci_high c1 c2 z p_value",  # noqa: E501
}
_OUTDATED = "this function came with a backup or a copy by an earlier duckconc. Call duckconc.register(con), or duckconc.install(con)"  # noqa: E501


def _outdated(rows, _):  # type: ignore[no-untyped-def]
    names = " ".join(_OLD_FIELDS.values()).split()
    return pa.array([dict.fromkeys(names) | {"problem": _OUTDATED}] * len(rows))


_OLD_TYPE = ", ".join(f"{name} {kind}" for kind, names in _OLD_FIELDS.items() for name in names.split())
_OLD_UDFS = [Udf(name, f"STRUCT({_OLD_TYPE})", _outdated) for name in _OLD_NAMES.split()]


def create_udfs(con: duckdb.DuckDBPyConnection, prefix: str) -> None:
    sqltype = cache(con.sqltype)
    for udf in UDFS + _OLD_UDFS:
        options: dict[str, Any] = {"type": "arrow", "null_handling": "special"} if udf.is_arrow else {}
        kind = sqltype(udf.sql_type)
        con.create_function(prefix + udf.name, udf.call, None, kind, side_effects=udf.side_effects, **options)
