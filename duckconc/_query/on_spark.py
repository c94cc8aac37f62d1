"""duckconc.query on Spark: the rows of each call become a DataFrame for the strips, and their sums a table of the query.

The rewrite gives each call the steps of sql/backends/query_spark. With shorter names, the one that lists the rows,

    strip_sums AS (SELECT 'comparable pairs' AS counted, id AS g, outcome AS y, prediction AS p, ... FROM ...)

is run through `_strips/spark.py`, and replaced by a DataFrame of the sums, which is passed to `session.sql`:

    strip_sums AS (SELECT * FROM {frame1})

A function that counts no pairs runs as transpiled SQL, which Spark already distributes. Only calls that Spark Connect
has are used.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql.text import PREFIX
from duckconc._strips import spark as strips
from duckconc._strips.classes import Classes
from duckconc._strips.pairs import Pairs
from duckconc._warehouse.builder import ORDERED, Builder, input_name
from duckconc._warehouse.calls import Call
from duckconc._warehouse.engines import engine_named
from duckconc._warehouse.rewrite import generate, parse, rewrite
from duckconc._warehouse.sources import visible_ctes

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

_STEP = re.compile(rf"{PREFIX}_(input|all_groups|strip_sums)\d*")
_FRAME = f"{PREFIX}_frame"
_NUMBERS_ONLY = {"score_bands"}
_MICROSECONDS = "timestampdiff(MICROSECOND, TIMESTAMP_NTZ '1970-01-01 00:00:00', CAST({0} AS TIMESTAMP_NTZ))"
_SECONDS = {
    "DateType": f"{_MICROSECONDS} * 0.000001",
    "TimestampNTZType": f"{_MICROSECONDS} * 0.000001",
    "TimestampType": "unix_micros({0}) * 0.000001",
    "DayTimeIntervalType": "CAST({0} AS INTERVAL SECOND)",
    "YearMonthIntervalType": "CAST(CAST({0} AS INTERVAL MONTH) AS BIGINT) * 2592000",  # DuckDB's month has 30 days.
}


def run(session: SparkSession, sql: str) -> DataFrame:
    builder, tree = _SparkBuilder(session), parse(sql)
    rewrite(tree, builder)
    for step in list(_in_dependency_order(tree)):
        if PREFIX in step.meta:
            builder.resolve(step)
    return builder.data_frame(tree)


class _SparkBuilder(Builder):
    """Marks three steps of each call, for `resolve` to replace after the rewrite, when all that they read is final."""

    columns_read = frozenset(["counted", "y", "p", "w", "e", f"{PREFIX}_n"])

    def __init__(self, session: SparkSession) -> None:
        engine = engine_named("spark")
        super().__init__(replace(engine, templates=engine.templates | {"key_tuple": "struct({0})"}))
        self.backend = "query on Spark"
        self._session = session
        self._calls: list[_CallState] = []
        self._frames: dict[str, DataFrame] = {}

    def query(self, call: Call, source: exp.Select, keys: list[exp.Expr], shown: exp.Expr | None = None) -> exp.Select:
        tree = super().query(call, source, keys, shown)
        for step in tree.find_all(exp.CTE):
            if (found := _STEP.fullmatch(step.alias)) and PREFIX not in step.meta:
                step.meta[PREFIX] = found[1], len(self._calls)
        self._calls.append(_CallState(call, bool(keys)))
        return tree

    def resolve(self, step: exp.CTE) -> None:
        """Replace a marked step. The rewrite of an outer query may have copied a call, and the copies share one result."""
        name, number = step.meta[PREFIX]
        state = self._calls[number]
        if name not in state.steps:
            make = {"input": self._numeric_input, "all_groups": self._groups, "strip_sums": self._strip_sums}[name]
            state.steps[name] = make(step.this, state)
        step.set("this", state.steps[name].copy())

    def data_frame(self, query: exp.Query) -> DataFrame:
        sql = generate(_self_contained(query), self.engine)
        used = {name: frame for name, frame in self._frames.items() if re.search(rf"\b{name}\b", sql)}
        if used:  # Spark then reads the text as a format string.
            sql = re.sub(rf"\b{_FRAME}\d+\b", r"{\g<0>}", sql.replace("{", "{{").replace("}", "}}"))
        return self._session.sql(sql, **used)  # type: ignore[arg-type]

    def _numeric_input(self, rows: exp.Select, state: _CallState) -> exp.Select:
        """The input step, with dates, timestamps and intervals as exact seconds."""
        fn, types = state.call.function.name, {field.name: field.dataType for field in self.data_frame(rows).schema}
        state.is_decimal = type(types.get(input_name("y"))).__name__ == "DecimalType"
        columns = {name: name for name in types}
        for name in ORDERED:
            column = input_name(name)
            if seconds := _SECONDS.get(type(types.get(column)).__name__):
                if fn in _NUMBERS_ONLY:
                    raise Error(
                        f"{fn}: {name} must be a number or a boolean, but has the type {types[column].simpleString()}."
                        f" Convert it to a number, as in epoch({name})"
                    )
                if name == "y" and state.nu:
                    raise Error(
                        f"{fn}: nu has no unit, but y has the type {types[column].simpleString()}."
                        " Convert y to a number in the unit you mean, as in epoch(y) / 86400 for days"
                    )
                columns[column] = f"CAST({seconds.format(column)} AS DECIMAL(18, 6)) AS {column}"
        given = rows.subquery(f"{PREFIX}_typed")
        return exp.select(*(exp.Var(this=column) for column in columns.values())).from_(given, copy=False)

    def _groups(self, query: exp.Select, state: _CallState) -> exp.Select:
        """Count the rows, which also checks them. A single group is collected, so that it needs no second scan."""
        groups = self.data_frame(query)
        if not state.is_grouped:
            groups = self._session.createDataFrame(groups.toArrow())
        state.rows = groups.groupBy().sum("_n").collect()[0][0] or 0
        return self._table(groups)

    def _strip_sums(self, query: exp.Select, state: _CallState) -> exp.Select:
        call = state.call
        wanted = {
            "y": True,
            "p": True,
            "g": state.is_grouped,
            "w": "weight" in call.columns,
            "e": "event" in call.columns,
        }
        rows = self.data_frame(query).select(*(name for name, is_wanted in wanted.items() if is_wanted))
        counted = query.expressions[0].this.name
        statistic = (
            Classes() if counted == "classes" else Pairs(state.is_decimal and call.exact_nu, counted == "all pairs")
        )
        sums = strips.count(rows, state.rows, statistic, state.nu)
        if not state.is_grouped:
            sums = sums.drop("g").crossJoin(self.data_frame(state.steps["all_groups"]).selectExpr("_id AS g"))
        return self._table(sums)

    def _table(self, frame: DataFrame) -> exp.Select:
        name = f"{_FRAME}{len(self._frames)}"
        self._frames[name] = frame
        return exp.select("*").from_(name)


class _CallState:
    """What the steps of one call have found out so far, for its later steps."""

    def __init__(self, call: Call, is_grouped: bool) -> None:
        self.call, self.is_grouped = call, is_grouped
        self.nu = float(call.options.get("nu", 0))
        self.is_decimal = False
        self.rows = 0
        self.steps: dict[str, exp.Select] = {}


def _in_dependency_order(node: exp.Expr) -> Iterator[exp.CTE]:
    """Each step of a WITH clause, after all those that it can read."""
    for child in sorted(node.iter_expressions(), key=lambda child: child.arg_key != "with_"):
        yield from _in_dependency_order(child)
    if isinstance(node, exp.CTE):
        yield node


def _self_contained(query: exp.Query) -> exp.Query:
    """A copy of a part of the query, with the WITH steps that it can read."""
    copy = query.copy()
    for clause, steps in visible_ctes(query):
        copy = exp.select("*").from_(copy.subquery(f"{PREFIX}_part", copy=False), copy=False)
        copy.set("with_", exp.With(expressions=[step.copy() for step in steps], recursive=clause.recursive))
    return copy
