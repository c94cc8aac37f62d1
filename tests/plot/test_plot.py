import matplotlib
import numpy as np
import pyarrow as pa
import pytest
from PIL import Image
from support import close, one, run_code

import duckconc
from duckconc import plot

matplotlib.use("Agg")


@pytest.fixture
def con(registered):
    rows = (
        "SELECT i % 7 AS y, i % 7 + hash(i) % 100000 / 2e4 AS p, ['_a', '$x^$'][1 + i % 2] AS g FROM range(20000) r(i)"
    )
    registered.execute(f"CREATE OR REPLACE TEMP TABLE d AS {rows}").fetchall()
    yield registered
    plot.pyplot.close("all")


def legend(ax):
    ax.figure.canvas.draw()
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_groups_share_a_figure_and_their_names_stay_text(con):
    (ax,) = plot.roc({"m": con.sql("FROM roc_curve(d, y > 3, p, group_by := g)")}).axes
    areas = con.execute("SELECT g, auc(y > 3, p) FROM d GROUP BY g ORDER BY g").fetchall()
    assert legend(ax) == [f"m, {g}: AUC {auc:.3f}" for g, auc in areas]


def test_a_curve_at_a_horizon_shows_the_time_auc(con):
    arguments = "y, hash(p) % 4 > 0, -p, 3"
    (ax,) = plot.roc(con.sql(f"FROM time_roc_curve(d, {arguments})")).axes
    assert legend(ax) == [f"AUC {one(con, f'SELECT time_auc({arguments}) FROM d'):.3f}"]


def test_precision_and_recall_show_the_average_precision(con):
    (ax,) = plot.precision_recall(con.sql("FROM pr_curve(d, y > 3 AND g = '_a', p, group_by := g)")).axes
    expected = one(con, "SELECT average_precision(y > 3, p) FROM d WHERE g = '_a'")
    assert legend(ax) == ["$x^$: one class", f"_a: AP {expected:.3f}"]
    x, y = ax.lines[2].get_data()
    assert np.diff(x) @ y[1:] == pytest.approx(expected, abs=2e-3)


def test_two_lorenz_curves_give_the_normalized_gini(con):
    (ax,) = plot.lorenz({name: con.sql(f"FROM lorenz_curve(d, y, {name})") for name in "py"}).axes
    model, best = (float(text.split()[-1]) for text in legend(ax))
    assert model / best == pytest.approx(one(con, "SELECT normalized_gini(y, p) FROM d"), abs=3e-3)


def test_a_long_curve_is_thinned_and_keeps_its_shape(con):
    x, y = plot.roc(con.sql("FROM roc_curve(d, y > 3, p)").df()).axes[0].lines[0].get_data()
    assert len(x) <= 2002
    assert np.sum(np.diff(x) * (y[1:] + y[:-1])) / 2 == pytest.approx(one(con, "SELECT auc(y > 3, p) FROM d"), abs=1e-4)


def test_an_existing_axes_is_added_to(con):
    figure, ax = plot.pyplot.subplots()
    for name in ("p", "-p"):
        assert plot.uroc({name: con.sql(f"FROM uroc_curve(d, y, {name})")}, ax=ax) is figure
    cpa = one(con, "SELECT cpa(y, p) FROM d")
    assert legend(ax) == [f"p: CPA {cpa:.3f}", f"-p: CPA {1 - cpa:.3f}"]


def test_gain_and_lift(con):
    result = con.sql("FROM gain_lift(d, y > 3, p)").to_arrow_table()
    captured, ratios = plot.gain_lift(result).axes
    assert list(captured.lines[0].get_ydata()) == [0, *result["captured"].to_pylist()]
    assert list(ratios.lines[0].get_ydata()) == result["gain"].to_pylist()


@pytest.mark.slow
def test_the_movie_ends_on_the_uroc_curve(con, tmp_path):
    _, ax = plot.pyplot.subplots(figsize=(3, 3))
    plot.roc_movie(con.sql("FROM roc_movie(d, y, p)"), ax=ax).save(tmp_path / "movie.gif", writer="pillow")
    with Image.open(tmp_path / "movie.gif") as gif:
        assert gif.n_frames == 7  # Six thresholds, and the held ending.
    assert (ax.get_title(), [text.get_text() for text in ax.get_legend().get_texts()]) == (
        "UROC curve",
        [f"CPA {one(con, 'SELECT cpa(y, p) FROM d'):.3f}"],
    )


def test_the_wrong_result_is_refused(con):
    with pytest.raises(duckconc.Error, match="fpr is missing"):
        plot.roc(con.sql("FROM d"))


def test_a_missing_extra_names_the_install_command():
    assert (
        'pip install "duckconc[plot]"'
        in run_code("import sys; sys.modules['matplotlib'] = None; import duckconc.plot").stderr
    )


def test_the_order_of_the_rows_does_not_matter(con):
    (ax,) = plot.roc(con.sql("FROM roc_curve(d, y > 3, p) ORDER BY threshold")).axes
    assert legend(ax) == [f"AUC {one(con, 'SELECT auc(y > 3, p) FROM d'):.3f}"]


@pytest.mark.slow
def test_plot_needs_no_import_of_its_own():
    assert run_code("import duckconc; print(duckconc.plot.roc.__name__)").stdout == "roc\n"


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("period", "width"),
    [
        ("y", "1"),
        ("y::DECIMAL(4, 1)", "1"),
        ("(DATE '2024-01-01' + y::INTEGER)::TIMESTAMP", "INTERVAL 1 DAY"),
        ("(DATE '2024-01-01' + y::INTEGER)::TIMESTAMPTZ", "INTERVAL 1 DAY"),
        ("DATE '2024-01-01' + y::INTEGER", "INTERVAL 1 DAY"),
    ],
)
def test_a_rolling_auc_has_a_band_and_gaps(con, period, width):
    call = f"rolling_auc(d, p % 1 > 0.5 AND y NOT IN (0, 5), p, {period}, {width}, group_by := g)"
    rows = con.sql(f"SELECT auc, ci_low, ci_high FROM {call} WHERE group_key = '_a'").df()
    (ax,) = plot.rolling(con.sql(f"FROM {call} ORDER BY period DESC, group_key")).axes
    assert legend(ax) == ["$x^$", "_a"]
    x, y = ax.lines[1].get_xydata().T
    assert np.diff(x).tolist() == [1] * 6 and ax.get_xlim()[0] < x[0] < ax.get_xlim()[0] + 1
    assert np.isnan(y).tolist() == [at in (0, 5) for at in range(7)] and y == pytest.approx(rows.auc, nan_ok=True)
    band = ax.collections[2].get_paths()[0].vertices
    assert set(band[:, 1]) == {*rows.ci_low[1:5], *rows.ci_high[1:5]}


def test_a_long_rolling_auc_keeps_its_extremes_and_gaps():
    auc = np.full(50_000, 0.7)
    auc[[123, 30_001, 40_002]] = 0.2, np.nan, 0.9
    rows = pa.table({"period": np.arange(len(auc)), "auc": auc, "ci_low": auc - 0.1, "ci_high": auc + 0.1})
    y = plot.rolling(rows).axes[0].lines[0].get_ydata()
    assert len(y) <= 2000 and (np.nanmin(y), np.nanmax(y), np.isnan(y).sum()) == (0.2, 0.9, 1)
    with pytest.raises(duckconc.Error, match="period must hold numbers or dates"):
        plot.rolling(rows[:1].set_column(0, "period", [["January"]]))


def test_bands_show_observed_beside_predicted(con):
    call = "FROM score_bands(d, y > 3, p / 11, group_by := g)"
    (ax,) = plot.bands(con.sql(call)).axes
    assert legend(ax) == [f"{g}: {what}" for g in ("$x^$", "_a") for what in ("observed", "predicted")]
    rows = con.sql(f"{call} WHERE group_key = '_a'").df()
    assert [list(line.get_ydata()) for line in ax.lines[2:]] == [close(list(rows.mean_y)), close(list(rows.mean_p))]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("arguments", ["y > 3, 300 + 50 * p", "y, 300 + 50 * p", "y > 3, p - 5"])
def test_a_score_on_another_scale_is_written_below_the_bands(con, arguments):
    rows = con.sql(f"FROM score_bands(d, {arguments})").df()
    (ax,) = plot.bands(rows).axes
    assert legend(ax) == ["observed"] and ax.get_ylim()[1] < 1.1 * rows.mean_y.max()
    means = [float(label.get_text().split()[1]) for label in ax.get_xticklabels()]
    assert means == pytest.approx(list(rows.mean_p), rel=0.05)
