"""Seeded queries as people write them around a call: aliases, keys, joins, CTEs, filters and ordering.

Half the aliases take a column's name, and any name in scope may be used, so many names could mean either.
"""

import random
import re
from decimal import Decimal

import duckdb
import numpy as np
import pyarrow as pa
from support import LEAD, close

import duckconc


def _tables(n=48):
    rng = np.random.default_rng(11)

    def with_nulls(values):
        return pa.array(values, mask=rng.random(n) < 0.1)

    y = rng.integers(0, 4, n)
    sales = {
        "y": y,
        "b": y > 1,
        "p": with_nulls((y + rng.normal(size=n)).round(1)),
        "store": with_nulls(rng.integers(0, 3, n)),
    }
    sales |= {"h": rng.integers(0, 2, n), "w": rng.integers(1, 4, n), "g": with_nulls(rng.choice(["a", "b", "A"], n))}
    return {"sales": pa.table(sales), "shops": pa.table({"id": [0, 1, 1], "h": [0, 1, 0], "size": [3, 1, 2]})}


TABLES = _tables()
# Each source is a WITH clause, a FROM clause, the table with the sales columns, and the unambiguous integer columns.
_SOURCES = [
    *[("", "sales", "sales", "store h w")] * 3,
    ("", "sales AS s", "s", "store h w"),
    ("", "(SELECT * FROM sales WHERE w < 3)", None, "store h w"),
    ("", "sales AS s JOIN shops AS o ON s.store = o.id", "s", "store w size"),
    ("", "sales LEFT JOIN shops USING (h)", "sales", "store h w size"),
    ("", "sales AS s, (SELECT max(size) AS size FROM shops) AS o", "s", "store h w size"),
    ("WITH c AS (SELECT y, b, p, g, store, h + 1 AS j, j * w AS w FROM sales WHERE j > 0) ", "c", "c", "store j w"),
    ("WITH c AS (SELECT *, w - h AS size FROM sales WHERE size > 0) ", "c", "c", "store h w size"),
]
_CALLS = ["auc(b, p)", "auc(b, {})", "main.gini(b, p)", "auc(b, p, weight := y + 1)", "somers_d({}, p)"]
_OTHERS = ["count(*)", "sum({})", "mean({})", "max({})", "count_star()", "count(*) FILTER (WHERE {} > 1)"]
_NUMBERS = ["{}", "{}", "{} + 1", "-{}", "{} % 2", "coalesce({}, 0)", "CASE WHEN {} > 1 THEN 1 ELSE 0 END", "2024"]


class _Shape:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.ctes, self.source, self.table, numbers = self.rng.choice(_SOURCES)
        self.columns = numbers.split()
        self.free = [*self.columns, "k", "m", "v", "z"]
        self.rng.shuffle(self.free)
        self.items, self.key_aliases, self.value_aliases = [], [], []

    def chance(self, odds):
        return self.rng.random() < odds

    def number(self):
        """The name of an integer column, or of an alias for one."""
        name = self.rng.choice(self.columns + self.key_aliases * 2)
        return f"{self.table}.{name}" if self.table and name in ("store", "w") and self.chance(0.15) else name

    def aggregate(self, choices):
        return self.rng.choice(choices).format(self.number())

    def add(self, expression, aliases):
        is_name = re.fullmatch(r"[a-z.]+", expression)  # Without an alias of its own, it could clash with another's.
        alias = self.free.pop() if self.free and (is_name or self.chance(0.8)) else None
        self.items.append(f"{expression} AS {alias}" if alias else expression)
        aliases += [alias] if alias else []
        return alias

    def group_value(self, keys):
        """An expression that has one value for each group."""
        choices = [*keys, *self.key_aliases, *self.value_aliases * 2, self.aggregate(_CALLS[:1] + _OTHERS)]
        return self.rng.choice(choices)

    def query(self):
        keys, listed = [], []
        for _ in range(self.rng.choice([0, 1, 1, 2, 2])):
            if self.chance(0.2):
                text = self.rng.choice(["g", "upper(g)", "'all'"])
                name = "label" if any(item.endswith(" g") for item in self.items) else "g"
                self.items.append(f"{text} AS {name}")
                listed.append(self.rng.choice([name, str(len(self.items))]))
                continue
            key = self.rng.choice(_NUMBERS).format(self.number())
            alias = self.add(key, self.key_aliases)
            # A key is never listed by both ordinal and alias, because DuckDB 2.0 then reads the alias as 42.
            named = alias if alias and self.chance(0.7) else str(len(self.items))
            listed += [named] if key == "2024" else self.rng.choice([[named], [named], [key], [named, key]])
            keys.append(f"({key})")
        calls = [self.aggregate(_CALLS), *[self.aggregate(_OTHERS)] * self.chance(0.5)]
        for call in self.rng.sample(calls, len(calls)):
            self.add(call, self.value_aliases)
        if self.chance(0.4):
            reuse = self.rng.choice(["2 * {} - 1", "{} / 4", "{}", "rank() OVER (ORDER BY {})"])
            self.add(reuse.format(self.group_value(keys)), [])
        if self.chance(0.2) and (hidden := self.rng.choice(self.columns)) not in self.key_aliases:
            listed.append(hidden)

        distinct = self.chance(0.05)
        sql = f"{self.ctes}SELECT {'DISTINCT ' if distinct else ''}{', '.join(self.items)} FROM {self.source}"
        if self.chance(0.5):
            sql += f" WHERE {self.number()} {self.rng.choice(['> 0', '<> 1', '< 3', 'IN (SELECT id FROM shops)', '> 9999'])}"
        if self.chance(0.3):
            sql += " GROUP BY ALL"
        elif listed:
            sql += f" GROUP BY {', '.join(listed)}"
        if self.chance(0.35):
            sql += f" HAVING {self.group_value(keys)} > {self.rng.choice([0, 0.55, 1])}"
        if self.chance(0.08):
            sql += f" QUALIFY rank() OVER (ORDER BY {self.group_value(keys)} DESC) <= 2"
        if self.chance(0.4):
            return sql
        first = self.rng.choice(["{}", "{} DESC", "1 - {}"]).format(self.group_value(keys))
        ordinals = [str(at + 1) for at in range(len(self.items))]  # Ordering by all columns breaks every tie.
        order = self.rng.choice(["ALL", "ALL DESC"]) if distinct or self.chance(0.4) else ", ".join([first, *ordinals])
        return f"{sql} ORDER BY {order}{' LIMIT 3' if self.chance(0.3) else ''}"


def check_shapes(engine, registered, seeds):
    for name, table in TABLES.items():
        engine.load(name, table)
    answered = [check_shape(engine, query, expected) for query, expected in shapes(registered, seeds)]
    assert sum(answered) >= len(seeds) / 2


def shapes(registered, seeds):
    """The queries that DuckDB takes, each with its rows."""
    for name, table in TABLES.items():
        registered.register("incoming", table)
        registered.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS FROM incoming").fetchall()
    for seed in seeds:
        query = _Shape(seed).query()
        try:
            yield query, registered.execute(query).fetchall()
        except duckdb.BinderException:
            continue


def check_shape(engine, query, expected):
    """True if the engine gives the rows. It may refuse only a name that really is both a column and an alias."""
    try:
        found = engine.run(duckconc.transpile(query, engine.dialect))
    except Exception as error:
        name = re.search(
            re.escape(LEAD[engine.dialect]) + r"transpile: (\w+) is both a column and an alias", str(error)
        )
        assert name and name[1] in ("store", "h", "w", "size", "j", "g"), f"{query}\n{str(error)[:600]}"
        return False
    found = [tuple(float(value) if isinstance(value, Decimal) else value for value in row) for row in found]
    if not re.search(r"ORDER BY (?![^()]*(\([^()]*\)[^()]*)*\))", query):
        found, expected = (sorted(rows, key=_order) for rows in (found, expected))
    assert found == close(expected), query
    return True


def _order(row):
    return [(value is None, round(value or 0, 9) if not isinstance(value, str) else value) for value in row]
