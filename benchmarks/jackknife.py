"""What an interval, a test or a cause costs beside the statistic alone. Usage: python benchmarks/jackknife.py [part ...]"""

import duckdb
from harness import assert_close, best, best_interleaved, connect, fill, heading, main, query, row

ROWS = 2_000_000
DATA = {"continuous": "y, p", "tied": "round(y, 1) AS y, round(p, 2) AS p"}
RESAMPLES = 20


def fill_with(con: duckdb.DuckDBPyConnection, data: str) -> None:
    """The table also gets a second prediction q, and a k that is 0 for a censoring and otherwise the cause, 1 or 2."""
    fill(con, ROWS, columns=f"{DATA[data]}, p + w AS q, e, w, e::INTEGER * (1 + g % 2) AS k")


def compare(pairs: list[tuple[str, str]]) -> None:
    con = connect()
    heading("2M rows", "data", "seconds", "beside", "seconds", "times as long")
    for data in DATA:
        fill_with(con, data)
        for sql, base in pairs:
            (seconds, _), (baseline, _) = best_interleaved(
                [lambda call=call: query(con, f"SELECT {call} FROM t", 1)[1] for call in (sql, base)], 7
            )
            row(f"`{sql}`", data, seconds, f"`{base.split('(')[0]}`", baseline, seconds / baseline)


def intervals() -> None:
    calls = ["cindex(y, p)", "cindex(y, p, 0.3)", "harrell_c(y, e, -p)", "uno_c(y, e, -p, 2)", "normalized_gini(y, p)"]
    calls += [f"{call[:-1]}, weight := w)" for call in calls]
    compare([(call.replace("(", "_ci("), call) for call in calls])


def competing_risks() -> None:
    compare([(f"uno_c(y, k, -p, 2, {weight}, cause := 1)", f"uno_c(y, e, -p, 2, {weight})") for weight in ("1", "w")])


def tests_and_counts() -> None:
    compare([
        ("cindex_test(y, p, q)", "cindex(y, p)"),
        ("harrell_c_test(y, e, -p, -q, weight := w)", "harrell_c(y, e, -p, w)"),
        ("concordance(y, p, 0.3)", "cindex(y, p, 0.3)"),
        ("concordance(y, p, event := e)", "harrell_c(y, e, -p)"),
        ("concordance(y, p, weight := w, event := e)", "harrell_c(y, e, -p, w)"),
    ])  # fmt: skip


def peers() -> None:
    """fast-cindex is the only peer with an interval, which it takes from a bootstrap, by default of 1,000 resamples."""
    import fast_cindex

    con = connect()
    fill_with(con, "continuous")
    y, p, e = con.sql("SELECT y, p, e FROM t").fetchnumpy().values()
    seconds, found = query(con, "SELECT harrell_c_ci(y, e, -p) FROM t", 5)
    alone, c = best(lambda: fast_cindex.cindex(y, p, e))
    resampled, estimates = best(lambda: fast_cindex.bootstrap_cindex(y, p, e, RESAMPLES), 1)
    assert_close(found["c"], c)
    assert_close(found["se"], estimates.std(ddof=1), found["se"] / 2)  # So few resamples give only a rough error.
    heading("2M rows", "seconds", "peer", "seconds", "times as long")
    for peer, baseline in [("with no interval", alone), (f"{RESAMPLES} resamples", resampled)]:
        row("`harrell_c_ci(y, e, -p)`", seconds, f"fast-cindex, {peer}", baseline, seconds / baseline)


if __name__ == "__main__":
    main(intervals, competing_risks, tests_and_counts, peers)
