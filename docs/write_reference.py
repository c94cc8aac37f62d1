"""Write functions.md from the headers of the files in sql/functions, which also give the macros their comments."""

from pathlib import Path

from duckconc._sql.catalog import Function, functions

# The functions by the question that they answer. Any other goes last.
QUESTIONS = {
    "How well does a score separate two classes?": "auc gini partial_auc average_precision ks",
    "Where should the cut-off be, and what does it catch?": "best_threshold roc_curve pr_curve gain_lift score_counts",
    "How well do scores separate several classes?": "multiclass_auc",
    "How well does a prediction rank a number?": "cindex nu_quantile somers_d kendall_tau cpa uroc_curve roc_movie",
    "How well does a premium sort the losses?": "normalized_gini lorenz_curve",
    "How well does a risk score rank times to an event?": "harrell_c uno_c time_auc",
    "How sure is the result?": "auc_ci concordance cindex_bootstrap cpa_ci time_auc_ci",
    "Is one model better than another?": "auc_test concordance_test cpa_test time_auc_test",
    "Which pairs lie behind the result?": "pair_counts concordance_table c_statistic",
    "What does an approximation give?": "cindex_bounds marginal_auc marginal_cindex auc_kmeans cindex_kmeans",
}
INTRODUCTION = """\
See [statistics.md](statistics.md) for definitions, and [input.md](input.md) for types, errors and limits.

In an aggregate the outcome comes first, and a larger `p` predicts a larger `y`. Options go by position or by name.
Results are DOUBLE unless fields are listed.

A function whose first argument is `tbl` goes in FROM. `tbl` is a table, view or CTE name, or a quoted file name. `y`, `p`,
`weight`, `event` and `group_by` are expressions over its columns; several keys go as `group_by := {'a': a, 'b': b}`.
Results start with `group_key`, and are ordered by group and then along the curve.

`SELECT function_name, comment FROM duckdb_functions() WHERE NOT internal AND function_name[1] <> '_'` lists them all."""


def entry(function: Function) -> list[str]:
    listed = "The columns after `group_key` are" if function.macro.is_table else "The fields are"
    ways = f"Runs {', '.join(function.ways)}."
    return [
        f"### {function.name}",
        f"    {function.signature}",
        function.summary,
        function.description,
        f"{listed} `{', '.join(function.fields)}`. {ways}" if function.fields else ways,
        f"```sql\n{function.example}\n```",
    ]


def page() -> str:
    sections = {question: names.split() for question, names in QUESTIONS.items()}
    rows = (f"| {title} | {', '.join(f'[{name}](#{name})' for name in names)} |" for title, names in sections.items())
    parts = ["# Functions", "<!-- Written by `make reference` from the headers in sql/. -->"]
    parts += ["\n".join(["| question | functions |", "|---|---|", *rows]), INTRODUCTION]
    sections["Other"] = [name for name in functions() if not any(name in names for names in sections.values())]
    for title, names in sections.items():
        parts += [f"## {title}", *(part for name in names for part in entry(functions()[name]))]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("functions.md").write_text(page(), encoding="utf-8")
