"""On Spark, each call's rows become a DataFrame for the kernels, and their sums a table of the query.

Only calls that Spark Connect has are used. What needs no count of pairs runs as transpiled SQL, which is spread already.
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
from duckconc._warehouse.calls import Call
from duckconc._warehouse.engines import engine_named
from duckconc._warehouse.rewrite import generate, parse, rewrite
from duckconc._warehouse.sources import visible_steps
from duckconc._warehouse.steps import ORDERED, Builder, input_name

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

_STEP = re.compile(rf"{PREFIX}_(input|all_groups|tallies)\d*")
_FRAME = f"{PREFIX}_frame"
_MICROSECONDS = "timestampdiff(MICROSECOND, TIMESTAMP_NTZ '1970-01-01 00:00:00', CAST({0} AS TIMESTAMP_NTZ))"
_SECONDS = {
    "DateType": f"{_MICROSECONDS} * 0.000001",
    "TimestampNTZType": f"{_MICROSECONDS} * 0.000001",
    "TimestampType": "unix_micros({0}) * 0.000001",
    "DayTimeIntervalType": "CAST({0} AS INTERVAL SECOND)",
    "YearMonthIntervalType": "CAST(CAST({0} AS INTERVAL MONTH) AS BIGINT) * 2592000",  # DuckDB's month has 30 days.
}


def run(session: SparkSession, sql: str) -> DataFrame:
    builder, tree = _ByStrips(session), parse(sql)
    rewrite(tree, builder)
    for step in list(_in_order_of_use(tree)):
        if PREFIX in step.meta:
            builder.settle(step)
    return builder.frame(tree)


class _ByStrips(Builder):
    """Marks three steps of each call. They are settled once the rewrite is over, when all that they read is known."""

    columns_read = frozenset(["counted", "y", "p", "w", "e", f"{PREFIX}_n"])

    def __init__(self, session: SparkSession) -> None:
        engine = engine_named("spark")
        super().__init__(replace(engine, spellings=engine.spellings | {"key_tuple": "struct({0})"}))
        self.way = "query on Spark"
        self._session = session
        self._calls: list[_Known] = []
        self._frames: dict[str, DataFrame] = {}

    def query(self, call: Call, source: exp.Select, keys: list[exp.Expr], shown: exp.Expr | None = None) -> exp.Select:
        tree = super().query(call, source, keys, shown)
        for step in tree.find_all(exp.CTE):
            if (found := _STEP.fullmatch(step.alias)) and PREFIX not in step.meta:
                step.meta[PREFIX] = found[1], len(self._calls)
        self._calls.append(_Known(call, bool(keys)))
        return tree

    def settle(self, step: exp.CTE) -> None:
        """An outer query may have copied a call, and all its copies get the same step."""
        name, number = step.meta[PREFIX]
        known = self._calls[number]
        if name not in known.steps:
            make = {"input": self._in_numbers, "all_groups": self._groups, "tallies": self._tallies}[name]
            known.steps[name] = make(step.this, known)
        step.set("this", known.steps[name].copy())

    def frame(self, query: exp.Query) -> DataFrame:
        sql = generate(_standing_alone(query), self.engine)
        used = {name: frame for name, frame in self._frames.items() if re.search(rf"\b{name}\b", sql)}
        if used:  # Spark then reads the text as a format string.
            sql = re.sub(rf"\b{_FRAME}\d+\b", r"{\g<0>}", sql.replace("{", "{{").replace("}", "}}"))
        return self._session.sql(sql, **used)  # type: ignore[arg-type]

    def _in_numbers(self, rows: exp.Select, known: _Known) -> exp.Select:
        """Dates, timestamps and intervals become exact seconds."""
        fn, types = known.call.function.name, {field.name: field.dataType for field in self.frame(rows).schema}
        known.is_decimal = type(types.get(input_name("y"))).__name__ == "DecimalType"
        columns = {name: name for name in types}
        for name in ORDERED:
            column = input_name(name)
            if seconds := _SECONDS.get(type(types.get(column)).__name__):
                if name == "y" and known.nu:
                    raise Error(
                        f"{fn}: nu has no unit, but y has the type {types[column].simpleString()}."
                        " Convert y to a number in the unit you mean, as in epoch(y) / 86400 for days"
                    )
                columns[column] = f"CAST({seconds.format(column)} AS DECIMAL(18, 6)) AS {column}"
        given = rows.subquery(f"{PREFIX}_typed")
        return exp.select(*(exp.Var(this=column) for column in columns.values())).from_(given, copy=False)

    def _groups(self, query: exp.Select, known: _Known) -> exp.Select:
        """Counting the rows checks them too. A lone group is kept, which spares reading them again for it."""
        groups = self.frame(query)
        if not known.is_grouped:
            groups = self._session.createDataFrame(groups.toArrow())
        known.rows = groups.groupBy().sum("_n").collect()[0][0] or 0
        return self._table(groups)

    def _tallies(self, query: exp.Select, known: _Known) -> exp.Select:
        call = known.call
        wanted = {
            "y": True,
            "p": True,
            "g": known.is_grouped,
            "w": "weight" in call.columns,
            "e": "event" in call.columns,
        }
        rows = self.frame(query).select(*(name for name, is_wanted in wanted.items() if is_wanted))
        counted = query.expressions[0].this.name
        statistic = (
            Classes() if counted == "classes" else Pairs(known.is_decimal and call.exact_nu, counted == "all pairs")
        )
        tallies = strips.count(rows, known.rows, statistic, known.nu)
        if not known.is_grouped:
            tallies = tallies.drop("g").crossJoin(self.frame(known.steps["all_groups"]).selectExpr("_id AS g"))
        return self._table(tallies)

    def _table(self, frame: DataFrame) -> exp.Select:
        name = f"{_FRAME}{len(self._frames)}"
        self._frames[name] = frame
        return exp.select("*").from_(name)


class _Known:
    """What has been learnt about one call."""

    def __init__(self, call: Call, is_grouped: bool) -> None:
        self.call, self.is_grouped = call, is_grouped
        self.nu = float(call.options.get("nu", 0))
        self.is_decimal = False
        self.rows = 0
        self.steps: dict[str, exp.Select] = {}


def _in_order_of_use(node: exp.Expr) -> Iterator[exp.CTE]:
    """Each step of a WITH clause, after all those that it can read."""
    for child in sorted(node.iter_expressions(), key=lambda child: child.arg_key != "with_"):
        yield from _in_order_of_use(child)
    if isinstance(node, exp.CTE):
        yield node


def _standing_alone(query: exp.Query) -> exp.Query:
    """A copy of a part of the query, with the WITH steps that it can read."""
    whole = query.copy()
    for clause, steps in visible_steps(query):
        whole = exp.select("*").from_(whole.subquery(f"{PREFIX}_part", copy=False), copy=False)
        whole.set("with_", exp.With(expressions=[step.copy() for step in steps], recursive=clause.recursive))
    return whole
