"""Read from a connection's catalog which of our names are defined, and whether by us or by the user."""

from dataclasses import dataclass

import duckdb

from duckconc._sql import catalog
from duckconc._sql.text import PREFIX, STAND_IN, UDF_PREFIX, literal
from duckconc._version import __version__

FIRST_RELEASE_NAMES = {
    "auc", "auc_ci", "auc_kmeans", "auc_test", "c_statistic", "cindex", "cindex_bootstrap", "cindex_bounds",
    "cindex_kmeans", "concordance", "concordance_table", "concordance_test", "cpa", "duckconc_version", "gain_lift",
    "gini", "harrell_c", "kendall_tau", "marginal_auc", "marginal_cindex", "nu_quantile", "pair_counts", "partial_auc",
    "roc_curve", "roc_movie", "score_counts", "somers_d", "uno_c", "uroc_curve",
}  # fmt: skip
"""The functions of release 0.1.0. A user may have taken a later name before we did, and that must not break their program."""


@dataclass(frozen=True)
class CatalogEntry:
    """One macro or function of the catalog, with all its overloads."""

    database: str
    schema: str
    name: str
    is_table: bool
    is_ours: bool
    """Every macro of ours holds a private name in its body; that is how it is told from a user's."""
    is_registered_aggregate: bool
    is_stand_in: bool
    """Whether the macro only raises an error, which says that the function has no stored form."""
    mentions_this_version: bool


def entries(con: duckdb.DuckDBPyConnection) -> list[CatalogEntry]:
    """All macros that are not built in, our UDFs, and any other function with one of our later names.

    UDFs are in the database `system`.
    """
    rows = con.execute(
        f"""
        SELECT database_name, schema_name, lower(function_name), function_type = 'table_macro',
               bool_and(contains(body, '{PREFIX}_')), bool_or(contains(body, '{PREFIX}_numbers_of')),
               bool_or(contains(body, '{STAND_IN}')), bool_or(contains(body, {literal(literal(__version__))}))
        FROM (SELECT *, coalesce(macro_definition, function_name) AS body FROM duckdb_functions())
        WHERE (NOT internal AND function_type IN ('macro', 'table_macro')) OR starts_with(function_name, '{UDF_PREFIX}')
           OR lower(function_name) IN ({", ".join(map(literal, sorted(catalog.functions().keys() - FIRST_RELEASE_NAMES)))})
        GROUP BY 1, 2, 3, 4
        """
    ).fetchall()
    return [CatalogEntry(*row) for row in rows]


def in_main(found: list[CatalogEntry], database: str) -> list[CatalogEntry]:
    return [entry for entry in found if (entry.database, entry.schema) == (database, "main")]


def has_udfs(found: list[CatalogEntry], prefix: str = UDF_PREFIX) -> bool:
    return any(entry.name.startswith(prefix) for entry in in_main(found, "system"))
