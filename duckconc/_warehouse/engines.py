"""Everything that differs between engines. A spelling is native SQL, with {0}, {1} for the arguments of a call in sql/."""

from dataclasses import dataclass, field, replace

from duckconc._errors import Error


@dataclass(frozen=True)
class Engine:
    dialect: str
    spellings: dict[str, str]
    distributed: bool = False
    """Whether to use sql/distributed/, so that no window takes all values in one task."""
    materializes: bool = False
    """Whether a CTE may be marked [NOT] MATERIALIZED."""
    long_sorts: bool = False
    """Whether one window over all of a group's blocks is faster than a partition for each."""
    plain_order_only: bool = False
    """Whether a window cannot say NULLS LAST, nor a query order by a STRUCT."""
    settings: dict[str, str] = field(default_factory=dict)


def _kinds(
    test: str, integer: str, long: str, floating: str, decimal: str, boolean: str, joint: str = "|"
) -> dict[str, str]:
    """The type tests, from one that compares a value's type with NAMES."""
    number = joint.join([integer, long, floating, decimal])
    kinds = {"number": number, "long_integer": long, "float": floating, "decimal": decimal, "boolean": boolean}
    return {f"is_{kind}": test.replace("NAMES", names) for kind, names in kinds.items()}


_STANDARD = {
    "double": "CAST({0} AS DOUBLE)",
    "infinity": "CAST('Infinity' AS DOUBLE)",
    "key": "{0}",
    "same": "{0} IS NOT DISTINCT FROM {1}",
    "text": "CAST({0} AS VARCHAR)",
    "type_name": "typeof({0})",
    "wide": "CAST({0} AS DECIMAL(38, 0))",
    "as_part": "{0}",
}

_DUCKDB = _STANDARD | {
    **_kinds(
        "regexp_matches(typeof({0}), '^(NAMES)$')",
        "U?(TINYINT|SMALLINT|INTEGER)", "U?(BIG|HUGE)INT|BIGNUM", "FLOAT|DOUBLE", "DECIMAL[(0-9,)]*", "BOOLEAN",
    ),
    "double": "TRY_CAST({0} AS DOUBLE)",
    "is_nan": "isnan(TRY_CAST({0} AS DOUBLE))",
    "refuse": "error({0})",
    "series": "(SELECT range AS _duckconc_k FROM range({0} + 1))",
    "shift": "{0} >> {1}",
    "wide": "CAST({0} AS HUGEINT)",
}  # fmt: skip

_PG_NUMBER = "CASE CAST({0} AS TEXT) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE CAST({0} AS TEXT) END"
_POSTGRES = _STANDARD | {
    **_kinds(
        "pg_typeof({0}) = ANY (CAST('{{NAMES}}' AS REGTYPE[]))",
        "int2,int4", "int8", "float4,float8", "numeric", "bool", ",",
    ),
    # No cast takes both booleans and numbers to a double, but through text.
    "double": f"CASE WHEN pg_typeof({{0}}) = CAST('float4' AS REGTYPE)"
    f" THEN CAST(CAST({_PG_NUMBER} AS FLOAT4) AS FLOAT8)"
    f" ELSE CAST({_PG_NUMBER} AS FLOAT8) END",
    "infinity": "CAST('Infinity' AS FLOAT8)",
    "is_nan": "CAST({0} AS TEXT) = 'NaN'",
    # There is no function that raises. A failed cast shows its text; the column keeps it from failing while planning.
    "refuse": "CAST({0} || left(CAST({1} AS TEXT), 0) AS BOOLEAN)",
    "same": "ARRAY[{0}] = ARRAY[{1}]",  # IS NOT DISTINCT FROM cannot be a hash join.
    "series": "(SELECT generate_series(0, {0}) AS _duckconc_k)",
    "shift": "{0} >> {1}",
    "struct": "jsonb_build_object({0})",
    "text": "CAST({0} AS TEXT)",
    "type_name": "CAST(pg_typeof({0}) AS TEXT)",
}  # fmt: skip

_CLICKHOUSE = _STANDARD | {
    **_kinds(
        "match(toTypeName({0}), '^(LowCardinality[(])?(Nullable[(])?(NAMES)[)]*$')",
        "U?Int(8|16|32)", "U?Int(64|128|256)", "B?Float[0-9]+", "Decimal[(0-9, ]*", "Bool",
    ),
    "double": "toFloat64({0})",
    "infinity": "toFloat64('inf')",
    "is_nan": "isNaN(toFloat64({0}))",
    "key": "{0} + 0",  # GROUP BY would keep -0.0 apart from 0.0.
    "refuse": "toUInt8(assumeNotNull(materialize({0})))",  # throwIf takes only a constant message.
    "series": "(SELECT number AS _duckconc_k FROM numbers({0} + 1))",
    "shift": "bitShiftRight({0}, {1})",
    "text": "toString({0})",
    "tuple": "tuple({0})",
    "type_name": "toTypeName({0})",
    "wide": "toInt128({0})",
}  # fmt: skip

_SPARK = _STANDARD | {
    **_kinds(
        "typeof({0}) RLIKE '^(NAMES)$'", "tinyint|smallint|int", "bigint", "float|double", "decimal[(0-9,)]*", "boolean"
    ),
    "bisect": "aggregate(array(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1), 0, (_duckconc_n, _duckconc_step) ->"
    " _duckconc_n + IF(try_element_at({0}, _duckconc_n + _duckconc_step) <= {1}, _duckconc_step, 0))",
    "double": "try_cast({0} AS DOUBLE)",
    "hash": "xxhash64({0}, {1})",
    "is_nan": "isnan(try_cast({0} AS DOUBLE))",
    "refuse": "CAST(raise_error({0}) AS BOOLEAN)",
    "same": "{0} <=> {1}",
    "series": "(SELECT explode(sequence(0, {0})) AS _duckconc_k)",
    "shift": "shiftright({0}, {1})",
    "sorted_pool": "sort_array(array_union(collect_list({0}), collect_list({1})))",
    "text": "CAST({0} AS STRING)",
}  # fmt: skip

_BIGQUERY = _STANDARD | {
    **_kinds("REGEXP_CONTAINS(TYPEOF({0}), '^(NAMES)$')", "INT32", "INT64", "FLOAT64", "(BIG)?NUMERIC", "BOOL"),
    # A window cannot be partitioned by FLOAT64, and an outer join needs an equality.
    "as_part": "IF(FORMAT('%T', {0}) = '-0.0', '0.0', FORMAT('%T', {0}))",
    "same": "TO_JSON_STRING({0}) = TO_JSON_STRING({1})",
    "double": "SAFE_CAST(CASE FORMAT('%t', {0}) WHEN 'true' THEN '1' WHEN 'false' THEN '0'"
    " ELSE FORMAT('%t', {0}) END AS FLOAT64)",
    "infinity": "CAST('inf' AS FLOAT64)",
    "is_nan": "{0} <> {0}",
    "refuse": "ERROR({0})",
    "series": "(SELECT _duckconc_k FROM UNNEST(GENERATE_ARRAY(0, {0})) AS _duckconc_k)",
    "shift": "{0} >> {1}",
    "text": "CAST({0} AS STRING)",
    "type_name": "TYPEOF({0})",
    "wide": "CAST({0} AS BIGNUMERIC)",
}  # fmt: skip

_SNOWFLAKE = _STANDARD | {
    **_kinds(
        "REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF({0}), '[', 1), 'NAMES')",
        "NUMBER[(][0-9],0[)]", "NUMBER[(][0-9]+,0[)]", "FLOAT|DOUBLE", "NUMBER[(][0-9]+,[1-9][0-9]*[)]", "BOOLEAN",
    ),
    "double": "CAST(TO_VARIANT({0}) AS DOUBLE)",
    "infinity": "CAST('inf' AS DOUBLE)",
    "is_nan": "CAST(TO_VARIANT({0}) AS DOUBLE) = CAST('NaN' AS DOUBLE)",
    "refuse": "TO_BOOLEAN({0} || LEFT(CAST({1} AS VARCHAR), 0))",
    "series": "(SELECT index AS _duckconc_k FROM TABLE(FLATTEN(ARRAY_GENERATE_RANGE(0, {0} + 1))))",
    "shift": "BITSHIFTRIGHT({0}, {1})",
    "struct": "OBJECT_CONSTRUCT_KEEP_NULL({0})",
    "type_name": "SPLIT_PART(SYSTEM$TYPEOF({0}), '[', 1)",
}  # fmt: skip

_TRINO = _STANDARD | {
    **_kinds(
        "regexp_like(typeof({0}), '^(NAMES)$')",
        "tinyint|smallint|integer", "bigint", "real|double", "decimal[(0-9, )]*", "boolean",
    ),
    "double": "TRY_CAST({0} AS DOUBLE)",
    "infinity": "infinity()",
    "is_nan": "is_nan(TRY_CAST({0} AS DOUBLE))",
    "refuse": "CAST(fail({0}) AS BOOLEAN)",
    "series": "(SELECT sequential_number AS _duckconc_k FROM TABLE(sequence(start => 0, stop => {0})))",
    "shift": "bitwise_right_shift({0}, {1})",
    "tuple": "ROW({0})",
}  # fmt: skip

_SPARK_ENGINE = Engine("spark", _SPARK, distributed=True)
ENGINES = {
    "duckdb": Engine("duckdb", _DUCKDB, materializes=True, long_sorts=True),
    "postgres": Engine("postgres", _POSTGRES, materializes=True),
    # Without these an alias shadows a column, and an outer join fills in zeros.
    "clickhouse": Engine(
        "clickhouse", _CLICKHOUSE, settings={"prefer_column_name_to_alias": "1", "join_use_nulls": "1"}
    ),
    "spark": _SPARK_ENGINE,
    "databricks": replace(_SPARK_ENGINE, dialect="databricks"),
    "bigquery": Engine("bigquery", _BIGQUERY, plain_order_only=True),
    "snowflake": Engine("snowflake", _SNOWFLAKE),
    "trino": Engine("trino", _TRINO),
}


def engine_named(name: str) -> Engine:
    key = str(name).lower().replace("postgresql", "postgres")
    if key not in ENGINES:
        raise Error(f"transpile: unknown dialect {name!r}. Choose one of {', '.join(ENGINES)}")
    return ENGINES[key]
