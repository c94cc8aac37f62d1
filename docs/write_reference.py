"""Write functions.md and the support table of routes.md from sql/functions, and renew the outputs on every page."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from options import BY_FUNCTION, COMMON, OWN
from outputs import with_outputs

from duckconc._sql.backends import macros
from duckconc._sql.catalog import Function, functions

DOCS = Path(__file__).absolute().parent
PAGES = [*sorted(DOCS.parent.glob("*.md")), *sorted(DOCS.glob("*.md"))]
# Each of these has a _ci and a _test. With each go its kind of outcome and the method of its standard error.
MAIN_STATISTICS = {
    "auc": ("two classes", "DeLong"),
    "gini": ("two classes", "DeLong"),
    "cindex": ("a number", "infinitesimal jackknife"),
    "cpa": ("a number", "delete-one jackknife"),
    "normalized_gini": ("a loss", "infinitesimal jackknife"),
    "harrell_c": ("a censored time", "infinitesimal jackknife"),
    "uno_c": ("a censored time", "infinitesimal jackknife"),
    "time_auc": ("an event by a horizon", "influence function"),
}
INTERVALS = "How sure is the result, and is one model better?"
# The reference groups the functions by the question that they answer. A function that is not listed goes under "Other".
QUESTIONS = {
    "How well does a score separate two classes?": "auc gini partial_auc average_precision ks",
    "Where should the cut-off be, and what does it catch?": "best_threshold roc_curve pr_curve gain_lift score_counts",
    "How well do scores separate several classes?": "multiclass_auc",
    "How well does a prediction rank a number?": "cindex nu_quantile somers_d kendall_tau cpa uroc_curve roc_movie",
    "How well does a premium sort the losses?": "normalized_gini lorenz_curve",
    "How well does a risk score rank times to an event?": "harrell_c uno_c time_auc time_roc_curve",
    INTERVALS: "concordance concordance_test cindex_ci_table cindex_bootstrap",
    "How does a model hold up over time, by segment and by band?": "difference_test rolling_auc grouped_auc score_bands",
    "Which pairs lie behind the result?": "pair_counts concordance_table c_statistic",
    "What does an approximation give?": "cindex_bounds marginal_auc marginal_cindex auc_kmeans cindex_kmeans",
}
# The descriptions of these functions point to another that has the same options, so the options are not repeated.
SHARED_OPTIONS = {"concordance_test", "time_roc_curve"}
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
ON_INTERVALS = """\
A `_ci` gives the statistic, its standard error `se`, and the interval from `ci_low` to `ci_high`. A `_test` takes two
predictions of the same rows in the place of one. Its options and its method are those of the `_ci`, so what is said below
holds for both. The options mean what they do in the statistic itself, but their order differs, so pass them by name.
[Statistics](statistics.md#uncertainty) explains the methods, and says where an interval falls short.

Every `_test` has the same fields: the two statistics, their difference `c1 - c2` with its standard error, a two-sided test
of it, and its interval. To compare results from separate rows, use [`difference_test`](#difference_test).

```sql
SELECT cindex_test(y, p, p2) FROM preds
```

For strata, clusters or delayed entry, use [`concordance`](#concordance), which is the C-index with every option."""


def table(head: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in [head, *rows]]
    return "\n".join([lines[0], "|---" * len(head) + "|", *lines[1:]])


def link(name: str, page: str = "") -> str:
    """A link to a function's entry. A main statistic's _ci and _test share one."""
    statistic, _, kind = name.rpartition("_")
    is_shared = statistic in MAIN_STATISTICS and kind in ("ci", "test")
    return f"[{name}]({page}#{f'{statistic}_ci-and-{statistic}_test' if is_shared else name})"


def ways_of(function: Function) -> str:
    *others, last = function.ways
    return f"{', '.join(others)} and {last}" if others else f"only {last}"


def entry(function: Function) -> list[str]:
    listed = "The columns after `group_key` are" if function.macro.is_table else "The fields are"
    ways = f"It runs {ways_of(function)}."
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


def interval_entry(statistic: str) -> list[str]:
    """One entry for a statistic's _ci and _test, from the header of the _ci."""
    interval, test = (functions()[f"{statistic}_{kind}"] for kind in ("ci", "test"))
    ways = f"The interval runs {ways_of(interval)}. The test runs {ways_of(test)}."
    return [
        f"### {interval.name} and {test.name}",
        f"    {interval.signature}\n    {test.signature}",
        interval.summary,
        interval.description,
        f"They run {ways_of(interval)}." if interval.ways == test.ways else ways,
        f"```sql\n{interval.example}\n```",
    ]


def reference_page() -> str:
    sections = {question: names.split() for question, names in QUESTIONS.items()}
    index = {title: ", ".join(map(link, names)) for title, names in sections.items()}
    index[INTERVALS] = f"the `_ci` and `_test` functions below, {index[INTERVALS]}"
    families = {name: [name, f"{name}_ci", f"{name}_test"] for name in MAIN_STATISTICS}
    grid = ([outcome, *map(link, families[name]), method] for name, (outcome, method) in MAIN_STATISTICS.items())
    parts = [
        "# Functions",
        "<!-- Written by `make reference` from the headers in sql/. -->",
        table(["question", "functions"], index.items()),
        "Each main statistic has an interval, and a paired test of two predictions:",
        table(["outcome", "statistic", "interval", "test", "standard error"], grid),
        INTRODUCTION,
        table(["option", "meaning"], ([f"`{name}`", text] for name, text in COMMON.items())),
    ]
    listed = {name for names in [*sections.values(), *families.values()] for name in names}
    sections["Other"] = [name for name in functions() if name not in listed]
    for title, names in sections.items():
        parts.append(f"## {title}")
        if title == INTERVALS:
            parts += [ON_INTERVALS, *(part for name in MAIN_STATISTICS for part in interval_entry(name))]
        parts += [part for name in names for part in entry(functions()[name])]
    return "\n\n".join(filter(None, parts)) + "\n"


def support_table() -> str:
    """Give a row for each function, which says in which ways it runs and how duckconc.query runs it."""
    # duckconc.query counts by strips exactly where its own backend defines the function's counting step.
    steps_by_strips = {macro.name for macro in macros() if macro.file.startswith("backends/query_duckdb/")}
    ways = ["registered", "stored", "transpiled"]
    rows = []
    for name, function in sorted(functions().items()):
        if "transpiled" not in function.ways:
            by_query = ["as registered", "-"]
        elif function.kind == "scalars":
            by_query = ["as registered", "as transpiled"]
        elif steps_by_strips.intersection(function.macro.body):
            by_query = ["by strips", "by strips"]
        else:
            by_query = ["as registered" if function.macro.is_table else "by windows", "by windows"]
        rows.append([link(name, "functions.md"), *("yes" if way in function.ways else "-" for way in ways), *by_query])
    return table(["function", *ways, "`duckconc.query` on DuckDB", "`duckconc.query` on Spark"], rows) + "\n"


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
