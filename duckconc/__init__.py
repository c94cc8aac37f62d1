"""Exact concordance statistics for DuckDB: `SELECT cindex(y, p, 0.3) FROM preds`."""

from importlib import import_module
from types import ModuleType

from duckconc._binding.install import install, uninstall
from duckconc._binding.register import connect, register
from duckconc._errors import Error
from duckconc._query import query
from duckconc._version import __version__

__all__ = ["Error", "__version__", "connect", "install", "query", "register", "transpile", "uninstall"]


def transpile(query: str, dialect: str) -> str:
    """Rewrite a DuckDB SELECT that calls duckconc's functions as one self-contained SELECT for another engine.

    `dialect` is duckdb, postgres, clickhouse, spark, databricks, bigquery, snowflake or trino.
    A construct that cannot be translated raises `duckconc.Error`. Names, division and duckconc's functions keep
    DuckDB's meaning; most other functions, casts and comparisons of text take the engine's. See docs/warehouses.md.
    """
    # sqlglot is slow to import, and most programs never transpile.
    from duckconc._warehouse import rewrite

    return rewrite.transpile(query, dialect)


def __getattr__(name: str) -> ModuleType:
    """Import `duckconc.plot` on its first use, because matplotlib is optional and slow to import."""
    if name != "plot":
        raise AttributeError(f"module 'duckconc' has no attribute {name!r}")
    return import_module("duckconc.plot")
