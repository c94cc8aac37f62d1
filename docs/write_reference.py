"""Write functions.md from the headers of the files in sql/functions, which also give the macros their comments."""

from pathlib import Path

from duckconc._sql.catalog import functions

SECTIONS = {
    "aggregates": (
        "Aggregates",
        "The outcome comes first, and a larger `p` predicts a larger `y`. Options go by position or by name."
        " Results are DOUBLE unless fields are listed.",
    ),
    "tables": (
        "Table functions",
        "`tbl` is a table, view or CTE name, or a quoted file name. `y`, `p`, `weight`, `event` and `group_by` are"
        " expressions over its columns; several keys go as `group_by := {'a': a, 'b': b}`. Results start with"
        " `group_key`, and are ordered by group and then along the curve.",
    ),
    "scalars": (
        "Other",
        "`SELECT function_name, comment FROM duckdb_functions() WHERE NOT internal AND function_name[1] <> '_'` lists all"
        " of these.",
    ),
}


def page() -> str:
    parts = [
        "# Functions",
        "<!-- Written by `make reference` from the headers in sql/. -->",
        "See [statistics.md](statistics.md) for definitions, and [input.md](input.md) for types, errors and limits.",
    ]
    for folder, (title, introduction) in SECTIONS.items():
        listed = "The columns after `group_key` are" if folder == "tables" else "The fields are"
        parts += [f"## {title}", introduction]
        for function in functions().values():
            if function.kind == folder:
                ways = f"Runs {', '.join(function.ways)}."
                parts += [
                    f"### {function.name}",
                    f"    {function.signature}",
                    function.summary,
                    function.description,
                    f"{listed} `{', '.join(function.fields)}`. {ways}" if function.fields else ways,
                    f"```sql\n{function.example}\n```",
                ]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("functions.md").write_text(page(), encoding="utf-8")
