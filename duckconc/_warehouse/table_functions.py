"""Replace the call of a table function by the subquery that builder.py makes for it.

before:  SELECT * FROM roc_curve(d, y, p)
after:   SELECT * FROM (...) AS roc_curve ORDER BY roc_curve.threshold DESC, roc_curve.fpr ASC, roc_curve.tpr ASC
"""

from __future__ import annotations

from sqlglot import exp

from duckconc._errors import Error
from duckconc._warehouse.builder import Builder, key_name
from duckconc._warehouse.calls import bind, refuse_volatile
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.raw_sql import to_duckdb_sql
from duckconc._warehouse.sources import is_file
from duckconc._warehouse.structs import struct_of
from duckconc._warehouse.templates import template_call
from duckconc._warehouse.trees import has_aggregate

# The columns that order the points of each curve, and whether each is descending.
_CURVE_ORDER = {
    "roc_curve": [("threshold", True), ("fpr", False), ("tpr", False)],
    "gain_lift": [("bin", False)],
    "score_bands": [("band", False)],
    "pr_curve": [("threshold", True), ("recall", False)],
    "lorenz_curve": [("threshold", False), ("exposure", False), ("loss", False)],
}


def replace_table(select: exp.Select, node: exp.Expr, builder: Builder) -> None:
    call, table = bind(node), node.parent
    assert isinstance(table, exp.Table)
    by = call.columns.get("group_by", exp.Null())
    if isinstance(by, exp.Struct):
        keys = [entry.expression for entry in by.expressions]
    else:
        keys = [] if isinstance(by, exp.Null) else [by]
    source = exp.select().from_(source_table(call.function.name, call.columns["tbl"], builder.engine))
    refuse_volatile(call, select, source, *call.columns.values())
    if "grouping_key" in builder.engine.templates:
        keys = [template_call("grouping_key", key) for key in keys]
    result = builder.query(call, source, keys, _group_key(by, builder.engine))
    alias = table.args.get("alias") or exp.TableAlias(this=exp.to_identifier(call.function.name))
    table.replace(exp.Subquery(this=result, alias=alias, joins=table.args.get("joins")))

    # A subquery's order is not kept, so a plain SELECT from the function is given the documented order.
    reshapes = any(select.args.get(clause) for clause in ("order", "group", "distinct", "joins", "having"))
    is_aggregated = any(map(has_aggregate, select.expressions))
    if not (reshapes or is_aggregated or alias.columns or isinstance(select.parent, exp.SetOperation)):
        order = [("group_key", False)] if keys else []
        order += _CURVE_ORDER.get(call.function.name, [])
        terms = [
            exp.Ordered(this=exp.column(name, alias.this.copy()), desc=down, nulls_first=False) for name, down in order
        ]
        if not builder.engine.supports_struct_ordering and isinstance(by, exp.Struct):
            fields = (
                exp.Dot(this=terms[0].this.copy(), expression=exp.to_identifier(e.this.name)) for e in by.expressions
            )
            terms[:1] = [exp.Ordered(this=field, nulls_first=False) for field in fields]
        select.set("order", exp.Order(expressions=terms) if terms else None)


def source_table(fn: str, name: exp.Expr, engine: Engine) -> exp.Table:
    """The table, view, CTE or file that the argument `tbl` names."""
    if isinstance(name, exp.Column):
        return exp.Table(
            **dict(zip(("this", "db", "catalog"), (part.copy() for part in name.parts[::-1]), strict=False))
        )
    if not name.is_string:
        raise Error(f"{fn}: tbl must be the name of a table, view or CTE, but is {to_duckdb_sql(name)}")
    if is_file(name.name):
        if engine.needs_translation:
            raise Error(f"{fn}: {engine.dialect} cannot read the file {name.name}. Name a table")
        return exp.Table(this=exp.to_identifier(name.name, quoted=True))
    parts = [exp.to_identifier(part.strip('"'), quoted=part.startswith('"') or None) for part in name.name.split(".")]
    return exp.Table(**dict(zip(("this", "db", "catalog"), parts[::-1], strict=False)))


def _group_key(by: exp.Expr, engine: Engine) -> exp.Expr:
    if not isinstance(by, exp.Struct):
        return exp.cast(exp.Null(), "INT") if isinstance(by, exp.Null) else exp.column(key_name(0))
    return struct_of({entry.this.name: exp.column(key_name(at)) for at, entry in enumerate(by.expressions)}, engine)
