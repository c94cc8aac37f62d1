"""Everything that differs between engines: flags for what each supports, and templates of its own SQL.

A template named "shift" is what `_shift(a, b)` in sql/, or `template_call("shift", a, b)` in Python, becomes.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

from duckconc._errors import Error


@dataclass(frozen=True)
class Engine:
    dialect: str
    templates: dict[str, str]
    """Native SQL by name, with {0}, {1} for the arguments. See templates.py."""
    distributed: bool = False
    """Whether to use sql/engines/cluster, so that no window takes all values in one task."""
    supports_materialized: bool = False
    """Whether a CTE may be marked [NOT] MATERIALIZED."""
    supports_large_joins: bool = False
    """Whether a join of two large steps is never a nested loop. PostgreSQL picks one when it expects few rows."""
    supports_window_null_ordering: bool = True
    """Whether a window's ORDER BY can say NULLS FIRST or NULLS LAST."""
    supports_float_partitions: bool = True
    """Whether a window can be partitioned by a floating-point column."""
    supports_struct_ordering: bool = True
    """Whether a query can be ordered by a STRUCT."""
    raises_on_underflow: bool = False
    """Whether a product or quotient that rounds to zero is an error."""
    rescans_subqueries: bool = False
    """Whether a joined subquery may be run again for each row, unless it is materialized."""
    optimization_fence: dict[str, str] = field(default_factory=dict)
    """A LIMIT or OFFSET that drops no row. It keeps our checks from running before the user's joins and WHERE."""
    supports_alias_refs: bool = False
    """Whether WHERE, GROUP BY and the select list read a name as DuckDB does: a column first, then an alias."""
    supports_alias_refs_in_joins: bool = False
    """Whether a join's ON clause can also refer to an alias of the select list."""
    adds_columns_by: Literal["LATERAL", "UNNEST", "subquery"] | None = "LATERAL"
    """How AmbiguousAliases adds a column to the rows: by one of two lateral joins, or by a subquery that repeats a name."""
    supports_by_all: bool = True
    """Whether the engine has GROUP BY ALL and ORDER BY ALL."""
    supports_qualify: bool = True
    supports_distinct_on: bool = False
    supports_unselected_sort_keys: bool = True
    """Whether ORDER BY can always use an aggregate or key that is not in the select list."""
    settings: dict[str, str] = field(default_factory=dict)
    """The contents of a SETTINGS clause to append to the query."""

    @property
    def needs_translation(self) -> bool:
        return self.dialect != "duckdb"


def _type_tests(
    test: str, integer: str, long: str, floating: str, decimal: str, boolean: str, separator: str = "|"
) -> dict[str, str]:
    """The type tests, from one that compares a value's type with NAMES."""
    number = separator.join([integer, long, floating, decimal])
    tests = {"number": number, "long_integer": long, "float": floating, "decimal": decimal, "boolean": boolean}
    tests["fraction"] = separator.join([floating, decimal])
    return {f"is_{kind}": test.replace("NAMES", names) for kind, names in tests.items()}


_STANDARD = {
    "infinity": "CAST('Infinity' AS DOUBLE)",
    "not_null": "{0} IS NOT NULL",
    "normalize_zero": "{0}",
    "null_safe_equal": "{0} IS NOT DISTINCT FROM {1}",
    "text": "CAST({0} AS VARCHAR)",
    "type_name": "typeof({0})",
    "wide_integer": "CAST({0} AS DECIMAL(38, 0))",
    "float_partition_key": "{0}",
    "is_single": "FALSE",  # Whether the value is a 4-byte float.
    "read_field": "{0}.{1}",  # Reads a field of one of our STRUCT results.
    # operators.py uses the rest for the user's arithmetic. `divide` must give an infinity or NaN for a zero divisor.
    "as_double": "CAST({0} AS DOUBLE)",
    "divide": "{0} / {1}",
    "divide_by_nonzero": "{0} / {1}",
    "log10": "log10({0})",
    "integer_divide": "DIV({0}, {1})",
    "truncated": "CAST(trunc({0}) AS BIGINT)",  # The argument is a double.
}


def _interval_templates(template: str, prefix: str = "") -> dict[str, str]:
    """An interval of {0} units; or with the prefix add_, the time {0} moved by {1} units. See intervals.py."""
    units = ("month", "day", "second", "microsecond")
    return {f"{prefix}{unit}s": template.replace("UNIT", unit.upper()) for unit in units}


def _avg_factor(test: str) -> dict[str, str]:
    """For an engine whose avg keeps few digits, if the type passes the test. See operators.py."""
    return {"avg_factor": f"CASE WHEN {test} THEN 1000000000000 ELSE 1 END"}


def _number_templates(double: str, is_nan: str, tests: dict[str, str]) -> dict[str, str]:
    """The type tests, and the words that follow from an engine's cast to a double and its test for NaN."""
    return tests | {
        "double": double,
        "exact_double": double,
        "is_sign": f"{double} IN (0, 1, -1)",
        "is_nan": f"{tests['is_float']} AND {is_nan}",
    }


_DIVIDE = (
    "CASE WHEN {1} <> 0 THEN {0} / {1} WHEN {1} = 0"
    " THEN {0} * CAST(CASE WHEN CAST({1} AS STRING) LIKE '-%' THEN '-Infinity' ELSE 'Infinity' END AS DOUBLE) END"
)

_DUCKDB_TYPES = _type_tests(
    "regexp_matches(typeof({0}), '^(NAMES)$')",
    "U?(TINYINT|SMALLINT|INTEGER)", "U?(BIG|HUGE)INT|BIGNUM", "FLOAT|DOUBLE", "DECIMAL[(0-9,)]*", "BOOLEAN",
)  # fmt: skip
_DUCKDB = _STANDARD | {
    **_number_templates("TRY_CAST({0} AS DOUBLE)", "isnan(TRY_CAST({0} AS DOUBLE))", _DUCKDB_TYPES),
    # On 1.x, the direct cast of a wide DECIMAL can be off in the last place.
    "exact_double": f"CASE WHEN {_DUCKDB_TYPES['is_decimal']} THEN TRY_CAST(CAST({{0}} AS VARCHAR) AS DOUBLE)"
    " ELSE TRY_CAST({0} AS DOUBLE) END",
    "is_single": "typeof({0}) = 'FLOAT'",
    "refuse": "error({0})",
    "series": "(SELECT range AS _number FROM range({0} + 1))",
    "shift": "{0} >> {1}",
    "wide_integer": "CAST({0} AS HUGEINT)",
}  # fmt: skip

# COALESCE gives a domain's base type.
_PG_TYPE = "pg_typeof(COALESCE({0}, NULL))"
_PG_TYPES = _type_tests(
    _PG_TYPE + " = ANY ('{NAMES}'::regtype ARRAY)", "int2,int4", "int8", "float4,float8", "numeric", "bool", ","
)
# Only a cast through text takes both booleans and numbers to a double. A float's text may lack digits
# (extra_float_digits), so it serves only the checks. For the value, a float is read as a record's field, whose type
# is checked only when it is read. That subquery is slower, and keeps its step from running in parallel.
_PG_BY_TEXT = "CASE {0}::text WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE {0}::text END::float8"
_PG_FLOATS = " ".join(
    f"WHEN '{kind}'::regtype THEN (SELECT _x FROM COALESCE(ROW(COALESCE({{0}}, NULL))) AS _field(_x {kind}))"
    for kind in ("float8", "float4")
)
_POSTGRES = _STANDARD | _PG_TYPES | {
    **_interval_templates("{0} * INTERVAL '1 UNIT'"),
    "double": _PG_BY_TEXT,
    "exact_double": f"CASE {_PG_TYPE} {_PG_FLOATS} ELSE {_PG_BY_TEXT} END",
    # The hashes differ if the text has lost digits.
    "is_sign": f"{{0}}::text::float8 IN (0, 1, -1) AND (NOT {_PG_TYPES['is_float']}"
    " OR hash_array(ARRAY[{0}]) = hash_array(ARRAY[{0}::text::float8]))",
    "infinity": "'Infinity'::float8",
    "is_single": f"{_PG_TYPE} = 'float4'::regtype",
    "is_nan": _PG_TYPES["is_fraction"] + " AND {0}::text = 'NaN'",
    # No function raises an error, but a failed cast shows its text. The empty suffix keeps it from failing while planning.
    "refuse": "({0} || left({1}::text || CURRENT_USER, 0))::boolean",
    "null_safe_equal": "ARRAY[{0}] = ARRAY[{1}]",  # IS NOT DISTINCT FROM cannot be a hash join.
    "series": "(SELECT generate_series(0, {0}) AS _number)",
    "shift": "{0} >> {1}",
    "struct": "jsonb_build_object({0})",
    "read_field": "({0} ->> '{1}')::float8",
    "text": "{0}::text",
    "type_name": f"{_PG_TYPE}::text",
    "wide_integer": "{0}::numeric",
    "as_double": "{0}::float8",
    "divide": _DIVIDE.replace("STRING", "TEXT").replace("DOUBLE", "FLOAT8"),
    # A sum of integers, or a part of a date, is a NUMERIC here.
    "is_fraction": _PG_TYPES["is_float"] + " OR CAST({0} AS TEXT) LIKE '%.%'",
    "round": f"CASE WHEN {_PG_TYPES['is_float']} THEN"
    " CASE WHEN abs({0}{2} - trunc({0}{2} + 0.0)) = 0.5 THEN trunc({0}{2} + 0.0) + sign({0} + 0.0)"
    " ELSE round({0}{2} * 1.0) END{3} ELSE round(CAST({0} AS NUMERIC), {1}) END",
}  # fmt: skip

_CH_TYPES = _type_tests(
    "match(toTypeName({0}), '^(SimpleAggregateFunction[(][a-zA-Z_]+, |LowCardinality[(])?(Nullable[(])?(NAMES)[)]*$')",
    "U?Int(8|16|32)", "U?Int(64|128|256)", "B?Float[0-9]+", "Decimal[(0-9, ]*", "Bool",
)  # fmt: skip
_CH_ZERO = "defaultValueOfArgumentType(assumeNotNull({0}))"
_CLICKHOUSE = _STANDARD | {
    **_number_templates("toFloat64({0})", "isNaN(toFloat64({0}))", _CH_TYPES),
    **_interval_templates("INTERVAL ({0}) UNIT"),
    "add_microseconds": "addMicroseconds(toDateTime64({0}, 6), {1})",  # A Date cannot take microseconds.
    # The direct cast of a wide Decimal can be off in the last place.
    "exact_double": f"if({_CH_TYPES['is_decimal']}, toFloat64OrZero(toString({{0}})), toFloat64({{0}}))",
    "infinity": "toFloat64('inf')",
    "nullable": "toNullable({0})",
    "is_single": "match(toTypeName({0}), 'Float32')",
    # GROUP BY compares bits, so it would keep -0.0 apart from 0.0, and one NaN from another.
    "normalize_zero": "{0} + 0",
    "grouping_key": f"multiIf({{0}} = {_CH_ZERO}, {_CH_ZERO}, {{0}} <> {{0}}, CAST(toString({{0}}), toTypeName({{0}})), {{0}})",
    # throwIf takes only a constant message. Without identity, planning a MergeTree filter would run the cast.
    "refuse": "toUInt8(assumeNotNull(identity(materialize({0}))))",
    "series": "(SELECT number AS _number FROM numbers({0} + 1))",
    "shift": "bitShiftRight({0}, {1})",
    "text": "toString({0})",
    "tuple": "tuple({0})",
    "named_tuple": "CAST({0} AS Tuple({1}))",
    "double_field": "{0} Nullable(Float64)",
    "type_name": "toTypeName({0})",
    "wide_integer": "toInt128({0})",
    # sqlglot would cast to Nullable types, which are slower to sort.
    "as_smallint": "toInt16({0})",
    "as_int": "toInt32({0})",
    "as_bigint": "toInt64({0})",
    "as_double": "toFloat64({0})",
    # round() takes a float's half to the even side, so a half is first moved away from zero.
    "round": f"round({{0}} + if({_CH_TYPES['is_float']}"
    " AND abs(toFloat64({0}){2} % 1) = 0.5, {0} - trunc({0}, {1}), 0), {1})",
    "to_integer": f"multiIf({_CH_TYPES['is_float']}, CAST(round(toFloat64({{0}})) AS {{1}}),"
    f" {_CH_TYPES['is_decimal']}, CAST(round(toDecimal256OrZero(toString({{0}}), 1)) AS {{1}}),"
    " CAST({0} AS {1}))",
    "truncated": "toInt64({0})",
    "integer_divide": "intDiv({0}, {1})",
}  # fmt: skip
# A server's profile may set any of these otherwise, and the SQL would then fail or give another number.
_CLICKHOUSE_SETTINGS = {
    "prefer_column_name_to_alias": "1",
    "join_use_nulls": "1",
    "short_circuit_function_evaluation": "'enable'",
    "join_default_strictness": "'ALL'",
    "joined_subquery_requires_alias": "0",
    "count_distinct_implementation": "'uniqExact'",
    "enable_positional_arguments": "1",
    "enable_global_with_statement": "1",
    "aggregate_functions_null_for_empty": "1",
    "empty_result_for_aggregation_by_empty_set": "0",
    "precise_float_parsing": "1",
}

_SPARK_TYPES = _type_tests(
    "typeof({0}) RLIKE '^(NAMES)$'", "tinyint|smallint|int", "bigint", "float|double", "decimal[(0-9,)]*", "boolean"
)
_SPARK = _STANDARD | {
    **_number_templates("try_cast({0} AS DOUBLE)", "isnan(try_cast({0} AS DOUBLE))", _SPARK_TYPES),
    **_avg_factor(_SPARK_TYPES["is_decimal"]),
    **_interval_templates("{0} * INTERVAL 1 UNIT"),
    "bisect": "aggregate(array(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1), 0, (_duckconc_n, _duckconc_step) ->"
    " _duckconc_n + IF(try_element_at({0}, _duckconc_n + _duckconc_step) <= {1}, _duckconc_step, 0))",
    "is_single": "typeof({0}) = 'float'",
    "hash": "xxhash64({0}, {1})",
    "refuse": "CAST(raise_error({0}) AS BOOLEAN)",
    "null_safe_equal": "{0} <=> {1}",
    "series": "(SELECT explode(sequence(0, {0})) AS _number)",
    "shift": "shiftright({0}, {1})",
    "sorted_union": "sort_array(array_union(collect_list({0}), collect_list({1})))",
    "text": "CAST({0} AS STRING)",
    "divide": _DIVIDE,
    "round": "round(round({0}{2}){3}, {1})",  # round(x, 2) alone would round the digits that x prints with.
    "to_integer": f"CASE WHEN {_SPARK_TYPES['is_float']} THEN CAST(bround(try_cast({{0}} AS DOUBLE)) AS {{1}})"
    f" WHEN {_SPARK_TYPES['is_decimal']} THEN CAST(try_cast({{0}} AS DECIMAL(38, 0)) AS {{1}}) ELSE CAST({{0}} AS {{1}}) END",
    "truncated": "CAST({0} AS BIGINT)",
    "integer_divide": "{0} DIV {1}",
}  # fmt: skip

_BIGQUERY = _STANDARD | {
    **_number_templates(
        "SAFE_CAST(CASE FORMAT('%t', {0}) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', {0}) END AS FLOAT64)",
        "{0} <> {0}",
        _type_tests("REGEXP_CONTAINS(TYPEOF({0}), '^(NAMES)$')", "INT32", "INT64", "FLOAT64", "(BIG)?NUMERIC", "BOOL"),
    ),
    **_avg_factor("TYPEOF({0}) = 'NUMERIC'"),
    **_interval_templates("INTERVAL ({0}) UNIT"),
    # A window cannot be partitioned by FLOAT64, and an outer join needs an equality.
    "float_partition_key": "IF(FORMAT('%T', {0}) = '-0.0', '0.0', FORMAT('%T', {0}))",
    "null_safe_equal": "TO_JSON_STRING({0}) = TO_JSON_STRING({1})",
    "infinity": "CAST('inf' AS FLOAT64)",
    "refuse": "ERROR({0})",
    "series": "(SELECT _number FROM UNNEST(GENERATE_ARRAY(0, {0})) AS _number)",
    "shift": "{0} >> {1}",
    "text": "CAST({0} AS STRING)",
    "type_name": "TYPEOF({0})",
    "wide_integer": "CAST({0} AS BIGNUMERIC)",
    "grouped_value": "ANY_VALUE({0})",  # A computed key is not recognised in HAVING, ORDER BY or an expression.
    "as_double": "CAST({0} AS FLOAT64)",
    "divide": "IEEE_DIVIDE({0}, {1})",
    "log": "LOG(CAST({1} AS FLOAT64), {0})",
    "truncated": "CAST(TRUNC({0}) AS INT64)",
}  # fmt: skip

_SNOWFLAKE = _STANDARD | {
    **_number_templates("CAST(TO_VARIANT({0}) AS DOUBLE)", "CAST(TO_VARIANT({0}) AS DOUBLE) = CAST('NaN' AS DOUBLE)", _type_tests(
        "REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF({0}), '[', 1), 'NAMES')",
        "NUMBER[(][0-9],0[)]", "NUMBER[(][0-9]+,0[)]", "FLOAT|DOUBLE", "NUMBER[(][0-9]+,[1-9][0-9]*[)]", "BOOLEAN",
    )),
    **_avg_factor("STARTSWITH(SYSTEM$TYPEOF({0}), 'NUMBER')"),
    **_interval_templates("DATEADD(UNIT, {1}, {0})", "add_"),  # An INTERVAL must be a constant.
    "infinity": "CAST('inf' AS DOUBLE)",
    # A constant cast may be run while compiling, in any branch; and the column itself may be a constant.
    "refuse": "TO_BOOLEAN({0} || LEFT(CAST(HASH({1}, RANDOM()) AS VARCHAR), 0))",
    "series": "(SELECT index AS _number FROM TABLE(FLATTEN(ARRAY_GENERATE_RANGE(0, {0} + 1))))",
    "shift": "BITSHIFTRIGHT({0}, {1})",
    "struct": "OBJECT_CONSTRUCT_KEEP_NULL({0})",
    "read_field": "CAST(GET({0}, '{1}') AS DOUBLE)",
    "type_name": "SPLIT_PART(SYSTEM$TYPEOF({0}), '[', 1)",
    "log10": "LOG(10, {0})",
    "integer_divide": "CAST(({0} - MOD({0}, {1})) / {1} AS BIGINT)",  # A quotient has six decimal places.
}  # fmt: skip

_TRINO_MICROSECONDS = (
    "IF({0} % 1000 <> 0, fail('transpile: an interval on Trino holds only whole milliseconds. Round its amount'),"
    " {0} / 1000) * INTERVAL '0.001' SECOND"
)
_TRINO = _STANDARD | {
    **_number_templates("TRY_CAST({0} AS DOUBLE)", "is_nan(TRY_CAST({0} AS DOUBLE))", _type_tests(
        "regexp_like(typeof({0}), '^(NAMES)$')",
        "tinyint|smallint|integer", "bigint", "real|double", "decimal[(0-9, )]*", "boolean",
    )),
    # From 15 places on, few digits are lost, and the product could overflow.
    **_avg_factor("regexp_like(typeof({0}), '^decimal.*, ?([0-9]|1[0-4])[)]$')"),
    **_interval_templates("{0} * INTERVAL '1' UNIT"),
    "microseconds": _TRINO_MICROSECONDS,
    # Part of a day cannot be added to a DATE. COALESCE makes that a TIMESTAMP, and keeps a time zone.
    "add_seconds": "COALESCE({0}, CAST(NULL AS TIMESTAMP)) + {1} * INTERVAL '1' SECOND",
    "add_microseconds": "COALESCE({0}, CAST(NULL AS TIMESTAMP)) + " + _TRINO_MICROSECONDS.replace("{0}", "{1}"),
    "infinity": "infinity()",
    "is_single": "typeof({0}) = 'real'",
    "refuse": "CAST(fail({0}) AS BOOLEAN)",
    # IS NOT DISTINCT FROM has been planned as a cross join, and has lost NULL keys. The first test can be hashed;
    # NULL and NaN are both an empty array in it, and the second tells them apart.
    "null_safe_equal": "IF({0} = {0}, ARRAY[{0}], ARRAY[]) = IF({1} = {1}, ARRAY[{1}], ARRAY[])"
    " AND cardinality(array_distinct(ARRAY[{0}, {1}])) = 1",
    "series": "(SELECT sequential_number AS _number FROM TABLE(sequence(start => 0, stop => {0})))",
    "shift": "bitwise_right_shift({0}, {1})",
    "text": "format('%s', {0})",  # A cast would write 0.5 as 5.0E-1.
    "tuple": "ROW({0})",
    "named_tuple": "CAST({0} AS ROW({1}))",
    "double_field": "{0} DOUBLE",
    "truncated": "CAST(truncate({0}) AS BIGINT)",
    "integer_divide": "{0} / {1}",
}  # fmt: skip

_SPARK_ENGINE = Engine(
    "spark",
    _SPARK,
    distributed=True,
    supports_large_joins=True,
    supports_qualify=False,
    supports_unselected_sort_keys=False,
)
ENGINES = {
    "duckdb": Engine(
        "duckdb", _DUCKDB, supports_materialized=True, supports_large_joins=True, supports_alias_refs=True,
        supports_distinct_on=True,
        adds_columns_by="subquery",  # On 1.x, a lateral join cannot read t.*
    ),
    "postgres": Engine(
        "postgres", _POSTGRES, supports_materialized=True, raises_on_underflow=True, rescans_subqueries=True,
        optimization_fence={"offset": "'0'"},  # A plain 0 needs a cast, which stops the planner from using workers.
        supports_by_all=False, supports_qualify=False, supports_distinct_on=True,
    ),
    "clickhouse": Engine(
        "clickhouse", _CLICKHOUSE, optimization_fence={"limit": str(2**63 - 1)}, supports_alias_refs=True,
        supports_alias_refs_in_joins=True, adds_columns_by=None, settings=_CLICKHOUSE_SETTINGS,
    ),
    "spark": _SPARK_ENGINE,
    "databricks": replace(_SPARK_ENGINE, dialect="databricks", supports_qualify=True),
    "bigquery": Engine(
        "bigquery", _BIGQUERY, adds_columns_by="UNNEST", supports_by_all=False, supports_window_null_ordering=False,
        supports_float_partitions=False, supports_struct_ordering=False,
    ),
    "snowflake": Engine("snowflake", _SNOWFLAKE, supports_alias_refs=True, adds_columns_by=None),
    "trino": Engine("trino", _TRINO, supports_by_all=False, supports_qualify=False),
}  # fmt: skip


def engine_named(name: str) -> Engine:
    key = str(name).lower().replace("postgresql", "postgres")
    if key not in ENGINES:
        raise Error(f"transpile: unknown dialect {name!r}. Choose one of {', '.join(ENGINES)}")
    return ENGINES[key]
