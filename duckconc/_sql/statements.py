"""The statements that create our macros in DuckDB."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import replace
from functools import cache

from duckconc._sql import catalog
from duckconc._sql.backends import private_macros
from duckconc._sql.catalog import Function
from duckconc._sql.inliner import InlineCache, Inliner
from duckconc._sql.tables import MARKED, table_body
from duckconc._sql.text import PREFIX, STAND_IN, UDF_PREFIX, literal
from duckconc._sql.tokens import Tokens, render, tokenize

_PRIVATE_COMMENT = "Private to duckconc."
FITS = f"{PREFIX}_fits_in_memory"
_STORED_INSTEAD = {
    "cindex_ci": "cindex_ci_table(tbl, y, p)",
    "harrell_c_ci": "cindex_ci_table(tbl, t, risk, event := event, reverse := true)",
}
"""A stored call that does the work of an aggregate which has no stored form."""
_INLINE_CACHES: dict[str, InlineCache] = defaultdict(dict)
# Registering takes time in proportion to the text that DuckDB parses. So the private macros that many registered
# aggregates use are created once and called, while all others are inlined. Each is listed after those that it calls.
CALLED = (
    "_entry_field", "_identity", "_with_interval", "_binary_rows", "_ranked_rows", "_survival_rows", "_horizon_rows",
    "_gap_rows", "_risk_rows", "_uno_rows", "_numbers_of", "_numbers_of_strata",
)  # fmt: skip


def create_function(function: Function, way: str, schema: str) -> str:
    """The statements that create a registered or stored function and its comment. `schema` is already quoted."""
    definition = public_definition(function.name, way)
    return _create(schema, function.name, definition, function.summary, is_table=function.macro.is_table)


def create_registered(schema: str, taken: Container[str], udfs: str) -> str:
    """The statements that create each registered macro whose name is not `taken`. `udfs` is the prefix of UDF names."""
    private = (
        _create(schema, PREFIX + name, private_definition(name)) for name in CALLED if PREFIX + name not in taken
    )
    public = (create_function(x, "registered", schema) for x in catalog.functions().values() if x.name not in taken)
    return "".join([*private, *public]).replace(UDF_PREFIX, udfs)


def create_udf_shim(udf: str, sql_type: str, schema: str) -> str:
    """The statements that create a UDF's shim: a macro of the UDF's name that can be created where the UDF is absent.

    The shim's two bodies are in sql/backends/registered. `sql_type` is the type of the UDF's result.
    """
    rows, settings = f"{PREFIX}_rows", f"{PREFIX}_settings"
    call = _shim_body("_shim_call").replace(f"{UDF_PREFIX}placeholder", udf)
    is_refuse = udf.endswith("_refuse")
    refusal = _shim_body("_shim_refusal") if is_refuse else f"CAST({_shim_body('_shim_fallback')} AS {sql_type})"
    return _create(schema, udf, f"({rows}, {settings}) AS {call}, ({PREFIX}_unused, {rows}, {settings}) AS {refusal}")


def bounded_name(name: str) -> str:
    return f"{PREFIX}_bounded_{name}"


def by_key_name(name: str) -> str:
    return f"{PREFIX}_by_key_{name}"


@cache
def create_for_query(name: str, udfs: str) -> str:
    """The statements that create an aggregate's two table macros for duckconc.query. `udfs` is the prefix of UDF names.

    The bounded macro counts by strips, and holds no group in memory. The by-key macro is for rows that fit in memory:
    it passes them to Python in one list, where a kernel groups them.
    """
    function = catalog.functions()[name]
    marked = {name: tokenize(MARKED.get(name, name)) for name in function.macro.parameters}
    by_strips = catalog.fields_as_columns(Inliner(private_macros("query on DuckDB")).compile(function.as_query, marked))
    registered = private_macros("registered")
    by_key = Inliner(registered | {"_in_python": registered["_in_python_by_key"]}, called=CALLED).compile(
        function.selecting(_result_from_list(function, "_values"), function.step_and_formula[0])
    )
    parameters = f"{PREFIX}_input, {PREFIX}_group_number, {function.parameters}"
    tables = (
        _create("temp.main", macro, f"({parameters}) AS TABLE {render(body)}", is_table=True)
        for macro, body in {bounded_name(name): by_strips, by_key_name(name): by_key}.items()
    )
    fits = _create("temp.main", FITS, private_definition("_fits_in_memory"))
    return "".join([fits, *tables]).replace(UDF_PREFIX, udfs)


def _create(schema: str, name: str, definition: str, comment: str = _PRIVATE_COMMENT, *, is_table: bool = False) -> str:
    created = "TEMP MACRO" if schema == "temp.main" else "MACRO"
    commented = "MACRO TABLE" if is_table else "MACRO"
    return (
        f"CREATE OR REPLACE {created} {schema}.{name}{definition};\n"
        f"COMMENT ON {commented} {schema}.{name} IS {literal(comment)};\n"
    )


@cache
def public_definition(name: str, backend: str) -> str:
    """The text that follows a function's name in CREATE MACRO, for the backend "registered" or "stored"."""
    function = catalog.functions()[name]
    macro = function.macro
    inliner = Inliner(
        private_macros(backend), cache=_INLINE_CACHES[backend], called=CALLED if backend == "registered" else ()
    )
    if backend not in function.ways:  # These two backends have the names of their ways.
        body = _stand_in(function)
    elif macro.is_table:
        body = table_body(macro, inliner, private_macros(backend), as_text=backend == "registered")
    elif backend == "registered" and function.kind == "aggregates":
        step = function.step_and_formula[0]
        named = [*tokenize("_let(_found :="), *step, ",", *_result_from_list(function, "_found"), ")"]
        body = render(inliner.compile(replace(macro, body=named if function.fields else [*step, "[", "1", "]"])))
    else:
        body = render(inliner.compile(macro))
    return f"({function.parameters}) AS {'TABLE ' if macro.is_table else ''}{body}"


@cache
def private_definition(name: str) -> str:
    """The text after a private macro's name in CREATE MACRO. Its parameters get our prefix, which marks it as ours."""
    macro = private_macros("registered")[name]
    arguments = {parameter: [f"{PREFIX}_{parameter}"] for parameter in macro.parameters}
    body = Inliner(private_macros("registered"), called=CALLED).compile(macro, arguments)
    return f"({', '.join(word for (word,) in arguments.values())}) AS {render(body)}"


def _result_from_list(function: Function, numbers: str) -> Tokens:
    """SQL for an aggregate's value, or its STRUCT, from the list `numbers` that the UDF returns."""
    casts = dict.fromkeys(["n", "n_groups", "n_skipped"], "::BIGINT")
    fields = (f"'{field}': {numbers}[{at}]{casts.get(field, '')}" for at, field in enumerate(function.fields, 1))
    return tokenize(f"{{{', '.join(fields)}}}" if function.fields else f"{numbers}[1]")


@cache
def _shim_body(name: str) -> str:
    registered = private_macros("registered")
    return render(Inliner(registered).compile(registered[name]))


def _stand_in(function: Function) -> str:
    """The body of a function that has no stored form: it has the right result type, and raises an error with advice."""
    message = f"{function.name}: this function has no stored form. "
    if call := _STORED_INSTEAD.get(function.name):
        message += f"For the same numbers, write SELECT * FROM {call}, with any options by name. "
    message += f"{function.name if call else 'It'} runs registered: use duckconc.connect in Python"
    if "transpiled" in function.ways:
        message += ". It also runs transpiled: use duckconc.transpile"
    refusal = f"error({{'{STAND_IN}': '{message}'}}['{STAND_IN}'])"
    if function.macro.is_table:
        columns = ", ".join(f'NULL::DOUBLE AS "{name}"' for name in ["group_key", *function.fields])
        return f"SELECT {columns} WHERE {refusal}"
    fields = ", ".join(f'"{name}" DOUBLE' for name in function.fields)
    return f"CASE WHEN count(*) >= 0 THEN CAST({refusal} AS {f'STRUCT({fields})' if fields else 'DOUBLE'}) END"
