"""Run a page's examples on the sample table, and put their outputs below them.

Every `sql` block that ends in a query gets a `text` block. A `sh` or `python` block runs only if a `text` block or a
picture follows it. An output that ends in a line of three dots is cut to the number of lines that the page already shows.
"""

import io
import os
import re
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import duckdb

import duckconc
from duckconc._cli.output import flatten_structs
from duckconc._cli.sample import write_sample

EXAMPLE = re.compile(
    r"^```(?P<language>sql|sh|python)\n(?P<code>(?:(?!```).*\n)*)```\n"
    r"(?P<output>\n```text\n(?:(?!```).*\n)*```\n)?(?=(?P<picture>\n!\[)?)",
    re.MULTILINE,
)
_MAX_ROWS = 5
_MAX_WIDTH = 110


def with_outputs(page: str) -> str:
    """The examples run in the current folder, which should be empty."""
    if not any("duckconc sample preds.csv" in one["code"] for one in EXAMPLE.finditer(page)):
        write_sample("preds.csv")
    names: dict[str, Any] = {}

    def run(example: re.Match[str]) -> str:
        language, code = example["language"], example["code"]
        if language != "sql" and not (example["output"] or example["picture"]):
            return example[0]
        if language == "sql":
            con.execute("CREATE TABLE IF NOT EXISTS preds AS FROM 'preds.csv'").fetchall()
        output = _sql(code, con) if language == "sql" else _shell(code) if language == "sh" else _python(code, names)
        if (shown := example["output"] or "").endswith("\n...\n```\n"):
            output = "\n".join([*output.splitlines()[: shown.count("\n") - 4], "..."])
        return f"```{language}\n{code}```\n" + (f"\n```text\n{output.rstrip()}\n```\n" if output.strip() else "")

    with duckconc.connect(config={"autoinstall_known_extensions": False}) as con:
        return EXAMPLE.sub(run, page)


def _shell(code: str) -> str:
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["sh", "-c", f"exec 2>&1\n{code}"], capture_output=True, env=environment)
    return done.stdout.decode()


def _python(code: str, names: dict[str, Any]) -> str:
    with redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return printed.getvalue()


def _sql(code: str, con: duckdb.DuckDBPyConnection) -> str:
    if con.extract_statements(code)[-1].type != duckdb.StatementType.CREATE:
        return _table(con.sql(code))
    con.execute(code).fetchall()
    return ""


def _table(relation: duckdb.DuckDBPyRelation) -> str:
    """Show the first rows, rounded, with a column for each field of a STRUCT. A single wide row is transposed."""
    relation = flatten_structs(relation)
    records = relation.fetchall()
    rows = [relation.columns, *([_cell(value) for value in row] for row in records[:_MAX_ROWS])]
    if len(records) == 1 and len(_aligned(rows)[0]) > _MAX_WIDTH:
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    return "\n".join([*_aligned(rows), *([f"... {len(records):,} rows in all"] if len(records) > _MAX_ROWS else [])])


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return "NULL" if value is None else str(value)
    return f"{value:.2g}" if 0 < abs(value) < 1e-4 else f"{value:.4f}".rstrip("0").rstrip(".")
