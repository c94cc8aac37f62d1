"""Write functions.md and the support table of routes.md from sql/functions, and renew the outputs on every page."""

import os
import re
import shutil
import tempfile
from pathlib import Path

from options import BY_FUNCTION, COMMON, OWN
from outputs import with_outputs

from duckconc._sql.backends import macros
from duckconc._sql.catalog import Function, functions

DOCS = Path(__file__).absolute().parent
PAGES = [*sorted(DOCS.parent.glob("*.md")), *sorted(DOCS.glob("*.md"))]
# The reference groups the functions by the question that they answer. A function that is not listed goes under "Other".
QUESTIONS = {
    "How well does a score separate two classes?": "auc gini partial_auc average_precision ks",
    "Where should the cut-off be, and what does it catch?": "best_threshold roc_curve pr_curve gain_lift score_counts",
    "How well do scores separate several classes?": "multiclass_auc",
    "How well does a prediction rank a number?": "cindex nu_quantile somers_d kendall_tau cpa uroc_curve roc_movie",
    "How well does a premium sort the losses?": "normalized_gini lorenz_curve",
    "How well does a risk score rank times to an event?": "harrell_c uno_c time_auc",
    "How sure is the result?": "auc_ci concordance cindex_bootstrap cpa_ci time_auc_ci",
    "Is one model better than another?": "auc_test concordance_test cpa_test time_auc_test",
    "How does a model hold up over time, by segment and by band?": "difference_test rolling_auc grouped_auc score_bands",
    "Which pairs lie behind the result?": "pair_counts concordance_table c_statistic",
    "What does an approximation give?": "cindex_bounds marginal_auc marginal_cindex auc_kmeans cindex_kmeans",
}
# The descriptions of these functions point to another that has the same options, so the options are not repeated.
SHARED_OPTIONS = {"concordance_test", "time_auc_ci", "time_auc_test"}
INTRODUCTION = """\
The examples use the [sample table](tutorial.md#the-sample-table). Their results are rounded, and a STRUCT is shown as
columns, as `unnest(...)` would give it. [Statistics](statistics.md) has the definitions, and [Input](input.md) the types,
errors and limits.

The outcome `y` comes first, and a larger prediction `p` stands for a larger outcome. Functions of a censored time `t` take
a `risk`, which stands for an earlier event. Options go by position or by name. Results are DOUBLE unless fields are listed.

A function whose first argument is `tbl` goes in FROM. `tbl` is the name of a table, view, CTE or file,
[in quotes](input.md#a-tables-name-goes-in-quotes). Its columns go [without quotes](input.md#column-names-take-no-quotes).
The result starts with the column `group_key`, and is ordered by group and then along the curve.

Every function runs *registered* in a Python process. Many also run *stored* in a file, or *transpiled* for another engine:
see [Where the functions run](routes.md). These options mean the same everywhere:"""


def entry(function: Function) -> list[str]:
    listed = "The columns after `group_key` are" if function.macro.is_table else "The fields are"
    *others, last = function.ways
    ways = f"It runs {', '.join(others)} and {last}." if others else f"It runs only {last}."
    own = [] if function.name in SHARED_OPTIONS else [name for name in function.macro.parameters if name in OWN]
    return [
        f"### {function.name}",
        f"    {function.signature}",
        function.summary,
        function.description,
        "\n".join(f"- `{name}` {BY_FUNCTION.get((function.name, name), OWN[name])}" for name in own),
        f"{listed} `{', '.join(function.fields)}`. {ways}" if function.fields else ways,
        f"```sql\n{function.example}\n```",
    ]


def reference_page() -> str:
    sections = {question: names.split() for question, names in QUESTIONS.items()}
    rows = (f"| {title} | {', '.join(f'[{name}](#{name})' for name in names)} |" for title, names in sections.items())
    parts = ["# Functions", "<!-- Written by `make reference` from the headers in sql/. -->"]
    parts += ["\n".join(["| question | functions |", "|---|---|", *rows]), INTRODUCTION]
    parts.append(
        "\n".join(["| option | meaning |", "|---|---|", *(f"| `{name}` | {text} |" for name, text in COMMON.items())])
    )
    sections["Other"] = [name for name in functions() if not any(name in names for names in sections.values())]
    for title, names in sections.items():
        parts += [f"## {title}", *(part for name in names for part in entry(functions()[name]))]
    return "\n\n".join(filter(None, parts)) + "\n"


def support_table() -> str:
    """Give a row for each function, which says in which ways it runs and how duckconc.query runs it."""
    # duckconc.query counts by strips exactly where its own backend defines the function's counting step.
    steps_by_strips = {macro.name for macro in macros() if macro.file.startswith("backends/query_duckdb/")}
    ways = ["registered", "stored", "transpiled"]
    rows = [["function", *ways, "`duckconc.query` on DuckDB", "`duckconc.query` on Spark"], ["---"] * 6]
    for name, function in sorted(functions().items()):
        if "transpiled" not in function.ways:
            by_query = ["as registered", "-"]
        elif steps_by_strips.intersection(function.macro.body):
            by_query = ["by strips", "by strips"]
        else:
            by_query = ["as registered" if function.macro.is_table else "by windows", "by windows"]
        rows.append(
            [f"[{name}](functions.md#{name})", *("yes" if way in function.ways else "-" for way in ways), *by_query]
        )
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def renewed(path: Path) -> str:
    """Give the page as it should be. Its examples run in the current folder."""
    text = reference_page() if path.name == "functions.md" else path.read_text(encoding="utf-8")
    if path.name == "routes.md":
        text = re.sub(r"^\| function \|.*\n(\|.*\n)*", support_table(), text, flags=re.MULTILINE)
    return with_outputs(text)


if __name__ == "__main__":
    for path in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            path.write_text(renewed(path), encoding="utf-8")
            if os.path.exists("roc.png"):
                shutil.copy("roc.png", DOCS)
            os.chdir(DOCS)
