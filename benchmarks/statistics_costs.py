"""What the other statistics, intervals, k-means and curves cost. Usage: python benchmarks/statistics_costs.py [part ...]"""

from harness import assert_close, best, best_interleaved, connect, fill, heading, main, query, row


def more_statistics() -> None:
    import numpy as np
    from scipy.stats import ks_2samp
    from sklearn import metrics
    from sksurv.metrics import cumulative_dynamic_auc
    from sksurv.util import Surv

    con = connect()
    shares = ", ".join(f"exp({k} * p) / (exp(-p) + 1 + exp(p)) AS p{k + 1}" for k in (-1, 0, 1))
    fill(
        con,
        2_000_000,
        columns=f"*, exp(y) AS t, exp(y - 2 * w) AS start, (y > -0.4)::INT + (y > 0.4)::INT AS k, {shares}",
    )
    d = con.table("t").fetchnumpy()
    b, p, scores = d["b"] == 1, d["p"], np.column_stack([d["p0"], d["p1"], d["p2"]])
    times = Surv.from_arrays(d["e"] & (d["t"] < d["t"].max()), d["t"])

    def best_cut() -> float:
        fpr, tpr, _ = metrics.roc_curve(b, p)
        return (tpr - fpr).max()

    heading("2M rows", "seconds", "beside", "times as long", "peer", "seconds", "times as long")
    for sql, base, peer, work in [
        ("average_precision(b, p)", "auc(b, p)", "scikit-learn", lambda: metrics.average_precision_score(b, p)),
        ("ks(b, p)", "auc(b, p)", "scipy", lambda: ks_2samp(p[b], p[~b], method="asymp").statistic),
        ("best_threshold(b, p).youden", "auc(b, p)", "scikit-learn", best_cut),
        ("multiclass_auc(k, [p0, p1, p2])", "auc(b, p)", "scikit-learn",
         lambda: metrics.roc_auc_score(d["k"], scores, multi_class="ovr")),
        ("auc_ci(b, p)", "auc(b, p)", "", None),
        ("normalized_gini(y, p)", "cpa(y, p)", "", None),
        ("cpa_ci(y, p)", "cpa(y, p)", "", None),
        ("harrell_c(t, e, -p, entry := start)", "harrell_c(t, e, -p)", "", None),
        ("harrell_c(t, e, -p, w, entry := start)", "harrell_c(t, e, -p, w)", "", None),
        ("time_auc_ci(t, e, -p, 1).auc", "harrell_c(t, e, -p)", "scikit-survival",
         lambda: cumulative_dynamic_auc(times, times, -p, 1)[1]),
    ]:  # fmt: skip
        (seconds, answer), (baseline, _) = best_interleaved(
            [lambda call=call: query(con, f"SELECT {call} FROM t", 1)[1] for call in (sql, base)], 9
        )
        theirs = ["", ""]
        if work:
            other, expected = best(work, 1)
            assert_close(answer, expected, 1e-6)
            theirs = [other, seconds / other]
        row(f"`{sql}`", seconds, f"`{base.split('(')[0]}`", seconds / baseline, peer, *theirs)


def beside_the_core() -> None:
    con = connect()
    fill(con, 2_000_000)
    heading("2M rows", "seconds", "beside", "seconds", "times as long")
    for sql, base, replicates in [
        ("nu_quantile(y, 0.2)", "cindex(y, p)", 1),
        ("cindex_bootstrap(y, p, reps := 40)", "cindex(y, p)", 40),
    ]:
        seconds = query(con, f"SELECT {sql} FROM t", 5 if replicates == 1 else 1)[0] / replicates
        baseline = query(con, f"SELECT {base} FROM t", 5)[0]
        row(
            f"`{sql}`, per replicate" if replicates > 1 else f"`{sql}`",
            seconds,
            f"`{base}`",
            baseline,
            seconds / baseline,
        )


def large() -> None:
    import numpy as np
    from sklearn.cluster import KMeans

    con = connect()
    heading("query", "seconds", "beside", "seconds", "times as long")
    fill(con, 500_000)
    points = np.column_stack(list(con.sql("SELECT y, p FROM t").fetchnumpy().values()))
    seconds, baseline = (
        query(con, "SELECT cindex_kmeans(y, p) FROM t", 2)[0],
        best(lambda: KMeans(100, random_state=0).fit(points), 1)[0],
    )
    row("`cindex_kmeans`, 500,000 rows, 100 clusters", seconds, "scikit-learn's `KMeans`", baseline, seconds / baseline)
    fill(con, 20_000_000, columns="floor(36000 / (1 + exp(-1.7 * y))) AS y, p")
    seconds, baseline = (
        query(con, "SELECT sum(tpr) FROM uroc_curve(t, y, p)", 1)[0],
        query(con, "SELECT cpa(y, p) FROM t")[0],
    )
    row("`uroc_curve`, 20M rows, 36,000 outcomes", seconds, "`cpa`", baseline, seconds / baseline)


if __name__ == "__main__":
    main(more_statistics, beside_the_core, large)
