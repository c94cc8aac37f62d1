"""The statements that create our macros in DuckDB."""

from collections import defaultdict
from collections.abc import Container
from functools import cache

from duckconc._sql import catalog
from duckconc._sql.catalog import Function
from duckconc._sql.inliner import Inliner, Pasted
from duckconc._sql.macros import Macro
from duckconc._sql.text import PREFIX, STAND_IN, UDF_PREFIX, literal
from duckconc._sql.tokens import Tokens, render
from duckconc._sql.ways import helpers

_PRIVATE = "Private to duckconc."
_PASTED: dict[str, Pasted] = defaultdict(dict)


def create_function(function: Function, way: str, schema: str) -> str:
    """With its comment, in `schema`, which is already quoted."""
    definition = _definition(function.name, way)
    return _create(schema, function.name, definition, function.summary, is_table=function.macro.is_table)


def create_registered(schema: str, taken: Container[str], udfs: str) -> str:
    """The registered macros whose names are not `taken`. `udfs` starts the name of each UDF."""
    wanted = (function for function in catalog.functions().values() if function.name not in taken)
    return "".join(create_function(function, "registered", schema) for function in wanted).replace(UDF_PREFIX, udfs)


def create_bridge(udf: str, sql_type: str, schema: str) -> str:
    """The macro of sql/ways/registered/bridges.sql for a UDF with a result of that type."""
    rows, settings = f"{PREFIX}_rows", f"{PREFIX}_settings"
    call = _bridge_body("_to_kernel").replace(f"{UDF_PREFIX}kernel", udf)
    refusal = f"CAST({_bridge_body('_no_kernel')} AS {sql_type})"
    return _create(schema, udf, f"({rows}, {settings}) AS {call}, ({PREFIX}_unused, {rows}, {settings}) AS {refusal}")


def bounded_name(name: str) -> str:
    return f"{PREFIX}_bounded_{name}"


@cache
def create_bounded(name: str, udfs: str) -> str:
    """A function's form for duckconc.query. `udfs` starts the name of each UDF."""
    query = catalog.functions()[name].as_query
    body = render(catalog.fields_as_columns(Inliner(helpers("query on DuckDB")).compile(query)))
    parameters = f"{PREFIX}_input, {PREFIX}_group_number, {_parameters(query, narrow=True)}"
    definition = f"({parameters}) AS TABLE {body.replace(UDF_PREFIX, udfs)}"
    return _create("temp.main", bounded_name(name), definition, is_table=True)


def _create(schema: str, name: str, definition: str, comment: str = _PRIVATE, *, is_table: bool = False) -> str:
    created = "TEMP MACRO" if schema == "temp.main" else "MACRO"
    commented = "MACRO TABLE" if is_table else "MACRO"
    return (
        f"CREATE OR REPLACE {created} {schema}.{name}{definition};\n"
        f"COMMENT ON {commented} {schema}.{name} IS {literal(comment)};\n"
    )


@cache
def _definition(name: str, way: str) -> str:
    """What follows the name in CREATE MACRO."""
    function = catalog.functions()[name]
    macro = function.macro
    parameters = _parameters(macro, narrow=way == "registered" or macro.is_table)
    inliner = Inliner(helpers(way), pasted=_PASTED[way])
    body = render(inliner.compile(macro)) if way in function.ways else _stand_in(function)
    return f"({parameters}) AS TABLE {body}" if macro.is_table else f"({parameters}) AS {body}"


@cache
def _bridge_body(name: str) -> str:
    registered = helpers("registered")
    return render(Inliner(registered).compile(registered[name]))


def _parameters(macro: Macro, *, narrow: bool) -> str:
    return ", ".join(
        f"{name} := {_narrow(name, default) if narrow else render(default)}" if default else name
        for name, default in macro.parameters.items()
    )


def _narrow(parameter: str, default: Tokens) -> str:
    """Arguments cost time in every row. So a default gets a type that gives its value away, or takes one byte."""
    if parameter == "weight":  # A backup by DuckDB 1.x keeps a STRUCT, but turns an ENUM into text.
        return f"{{'{PREFIX}_one': 1}}"
    if parameter == "ties":
        return f"{default[0]}::ENUM({default[0]})"
    return "0::TINYINT" if default == ["0"] else render(default)


def _stand_in(function: Function) -> str:
    """A body with the function's result type that says where the function does run."""
    message = f"{function.name}: this function has no stored form. It runs registered: use duckconc.connect in Python"
    refusal = f"error({{'{STAND_IN}': '{message}'}}['{STAND_IN}'])"
    if function.macro.is_table:
        columns = ", ".join(f'NULL::DOUBLE AS "{name}"' for name in ["group_key", *function.fields])
        return f"SELECT {columns} WHERE {refusal}"
    fields = ", ".join(f'"{name}" DOUBLE' for name in function.fields)
    return f"CASE WHEN count(*) >= 0 THEN CAST({refusal} AS {f'STRUCT({fields})' if fields else 'DOUBLE'}) END"
