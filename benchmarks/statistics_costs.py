"""What uncertainty, k-means and curves cost. Usage: python benchmarks/statistics_costs.py [part ...]"""

from harness import best, connect, fill, heading, main, query, row


def beside_the_core() -> None:
    con = connect()
    fill(con, 2_000_000)
    heading("2M rows", "seconds", "beside", "seconds", "times as long")
    for sql, base, share in [
        ("concordance(y, p, event := e)", "harrell_c(y, e, p)", 1),
        ("auc_ci(b, p)", "auc(b, p)", 1),
        ("nu_quantile(y, 0.2)", "cindex(y, p)", 1),
        ("cindex_bootstrap(y, p, reps := 40)", "cindex(y, p)", 40),
    ]:
        seconds = query(con, f"SELECT {sql} FROM t", 5 if share == 1 else 1)[0] / share
        usual = query(con, f"SELECT {base} FROM t", 5)[0]
        row(f"`{sql}`, per replicate" if share > 1 else f"`{sql}`", seconds, f"`{base}`", usual, seconds / usual)


def large() -> None:
    import numpy as np
    from sklearn.cluster import KMeans

    con = connect()
    heading("query", "seconds", "beside", "seconds", "times as long")
    fill(con, 500_000)
    points = np.column_stack(list(con.sql("SELECT y, p FROM t").fetchnumpy().values()))
    seconds, usual = (
        query(con, "SELECT cindex_kmeans(y, p) FROM t", 2)[0],
        best(lambda: KMeans(100, random_state=0).fit(points), 1)[0],
    )
    row("`cindex_kmeans`, 500,000 rows, 100 clusters", seconds, "scikit-learn's `KMeans`", usual, seconds / usual)
    fill(con, 20_000_000, columns="floor(36000 / (1 + exp(-1.7 * y))) AS y, p")
    seconds, usual = (
        query(con, "SELECT sum(tpr) FROM uroc_curve(t, y, p)", 1)[0],
        query(con, "SELECT cpa(y, p) FROM t")[0],
    )
    row("`uroc_curve`, 20M rows, 36,000 outcomes", seconds, "`cpa`", usual, seconds / usual)


if __name__ == "__main__":
    main(beside_the_core, large)
