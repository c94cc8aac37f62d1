"""Which files of sql/ make up each backend, and the rule that a macro has one definition in a backend.

A way is how a user runs the functions: registered, stored or transpiled. A backend is one build of sql/, and there are
six: one for each way, a second transpiled one for engines that run on a cluster, and two for `duckconc.query`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from duckconc._sql.macros import Macro, MacroError, parse
from duckconc._version import __version__

_PACKAGE = Path(__file__).parent.parent
# A wheel holds sql/ inside the package; a checkout has it beside the package.
_SQL = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"
SUPPLIED = "supplied.sql"

_COMMON = ("rules/", "steps/")
_DUCKDB = (*_COMMON, "engines/duckdb/", "engines/one_machine/")
_WAREHOUSE = (*_COMMON, "engines/warehouse/")
_STRIPS = ("backends/registered/fields.sql", "backends/registered/strips.sql")
BACKENDS = {
    "registered": (*_DUCKDB, "backends/registered/"),
    "stored": (*_DUCKDB, "backends/stored/"),
    "transpiled": (*_WAREHOUSE, "engines/one_machine/", "backends/transpiled/", "backends/windows/"),
    "transpiled for a cluster": (*_WAREHOUSE, "engines/cluster/", "backends/transpiled/", "backends/windows/"),
    "query on DuckDB": (*_DUCKDB, *_STRIPS, "backends/query_duckdb/", "backends/windows/"),
    "query on Spark": (*_WAREHOUSE, "engines/cluster/", "backends/query_spark/", "backends/windows/"),
}
"""The folders and files of each backend. sql/functions, which holds the public macros, is common to all."""


@cache
def files() -> dict[str, str]:
    """The text of each file, by its path within sql/."""
    return {path.relative_to(_SQL).as_posix(): path.read_text("utf-8") for path in sorted(_SQL.rglob("*.sql"))}


@cache
def macros() -> list[Macro]:
    """Every macro and declaration in sql/, of all backends."""
    return checked(files())


@cache
def private_macros(backend: str, templates: frozenset[str] = frozenset()) -> dict[str, Macro]:
    """The private macros in force in a backend, by name.

    `templates` holds the names that the transpiler defines itself, in the target engine's dialect.
    """
    return in_force(macros(), backend, templates) | {"_version": Macro("_version", {}, [f"'{__version__}'"])}


def checked(texts: Mapping[str, str]) -> list[Macro]:
    """Parse the files, and refuse a second definition of any name that sql/supplied.sql does not declare.

    Each definition of a declared name takes its defaults from the declaration, so that the backends cannot disagree.
    """
    found = [macro for file, text in texts.items() for macro in parse(text, file)]
    declared = {macro.name: macro for macro in found if macro.file == SUPPLIED}
    _by_name(macro for macro in found if macro.name not in declared)
    for at, macro in enumerate(found):
        if (macro.file == SUPPLIED) == bool(macro.body):
            raise MacroError(macro.file, f"{macro.name}: DECLARE belongs in sql/{SUPPLIED}, and CREATE elsewhere")
        if macro.body and (declaration := declared.get(macro.name)):
            if list(macro.parameters.items()) != [(name, None) for name in declaration.parameters]:
                wanted = f"{macro.name}({', '.join(declaration.parameters)})"
                raise MacroError(macro.file, f"sql/{SUPPLIED} asks for {wanted}, with no defaults here")
            found[at] = replace(macro, parameters=declaration.parameters)
    return found


def in_force(found: list[Macro], backend: str, templates: frozenset[str] = frozenset()) -> dict[str, Macro]:
    """Pick a backend's macros. Each declared name must have one definition: among them, or in `templates`."""
    own = _by_name(macro for macro in found if macro.file.startswith(BACKENDS[backend]))
    declared = {macro.name for macro in found if not macro.body}
    if missing := declared - own.keys() - templates:
        raise MacroError(SUPPLIED, f"the backend {backend!r} does not supply {', '.join(sorted(missing))}")
    for macro in found:
        if macro.name in templates and (macro is own.get(macro.name) or macro.name not in declared):
            raise MacroError(macro.file, f"{macro.name} is also a template in duckconc/_warehouse/engines.py")
    return own


def _by_name(found: Iterable[Macro]) -> dict[str, Macro]:
    named: dict[str, Macro] = {}
    for macro in found:
        if (first := named.setdefault(macro.name, macro)) is not macro:
            raise MacroError(macro.file, f"{macro.name} is already defined in sql/{first.file}")
    return named
