"""What `duckconc report` gives for watching a model: a baseline, a limit, bands, and groups in order of time."""

import csv
import io
import re
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import ks_2samp, norm
from sklearn.metrics import roc_auc_score
from support import cli, close

from duckconc._report import bands
from duckconc._report.groups import arrange

pytest_plugins = ["report_support"]

BASIC = ["--outcome", "y", "--prediction", "p"]
GROUPED = [*BASIC, "--group-by", "g"]


def scored(keys, size=40):
    random = np.random.default_rng(0)
    y = np.arange(size * len(keys)) % 2
    scores = {name: y * gap + random.normal(size=len(y)) for name, gap in (("p", 1.5), ("q", 0.5))}
    return pd.DataFrame({"g": pd.Series(keys).repeat(size).to_numpy(), "y": y, **scores})


def table(text, title):
    lines = text[text.index(f"\n{title}\n") + 1 :].split("\n\n")[0].splitlines()
    return [re.split(r"  +", line) for line in lines[3:] if "  " in line]


def test_each_group_is_tested_against_the_baseline(run):
    content = scored(["a", "it's <b>", "z"]).to_csv()
    options = [*GROUPED, "--prediction", "q", "--baseline", "IT'S <b>"]
    records = run(content, *options)
    for record, base in zip(records, records[2:4] * 3, strict=True):
        test, se = record["baseline"], np.hypot(record["se"], base["se"])
        diff = record["c"] - base["c"]
        expected = [None] * 3 if record is base else [diff, 2 * norm.sf(abs(diff) / se), diff - norm.ppf(0.975) * se]
        assert [test["against"], test["diff"], test["p_value"], test["ci_low"]] == close(["it's <b>", *expected])
    shown = table(run(content, *options, form="text"), "Against the baseline it's <b>")
    assert [(row[0], row[1], row[4]) for row in shown] == [
        (records[at]["group"], *(f"{records[at + k]['baseline']['diff']:+.4f}" for k in (0, 1))) for at in (0, 4)
    ]


def test_a_baseline_that_is_no_group(run):
    content = scored(["north", "South", "south"], 2).to_csv()
    assert "The groups are 'South', 'north', 'south'" in run(content, *GROUPED, "--baseline", "west")
    assert "more than one group" in run(content, *GROUPED, "--baseline", "SOUTH")
    assert "--group-by" in run(content, *BASIC, "--baseline", "north")


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("keys", "options", "name"),
    [
        (["a", "b"], ["--group-by", "y", "--baseline", "b,1"], "b, 1"),
        (["a", None], ["--baseline", "(missing)"], "(missing)"),
        ([2023.0, 2024.0], ["--baseline", "2024"], "2024.0"),
        ([datetime(2024, 1, 1), datetime(2024, 2, 1)], ["--baseline", "2024-02-01"], "2024-02-01"),
    ],
)
def test_a_baseline_of_any_type(run, keys, options, name):
    assert run(scored(keys, 4).to_parquet(), *GROUPED, *options)[0]["baseline"]["against"] == name


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("limit", "prediction", "words"),
    [("0.75", "p", ""), ("0.7501", "p", "its AUC is 0.75"), ("0", "q", "its AUC is undefined")],
)
def test_a_limit_sets_the_exit_status_after_the_report(tmp_path, limit, prediction, words):
    (tmp_path / "a.csv").write_text("y,p,q\n0,1,1\n1,2,\n0,3,2\n1,4,\n")
    done = cli("report", tmp_path / "a.csv", "--outcome", "y", "--prediction", prediction, "--fail-below", limit)
    assert done.returncode == (3 if words else 0) and words in done.stderr
    assert "Pair counts" in done.stdout and ("NO" in done.stdout) == bool(words)


@pytest.mark.slow
def test_one_failing_model_fails_and_the_page_is_still_written(tmp_path):
    scored(["a"], 400).to_csv(tmp_path / "a.csv")
    options = [*BASIC, "--prediction", "q", "--fail-below", "0.75", "--html", tmp_path / "a.html", "--f", "csv"]
    done = cli("report", tmp_path / "a.csv", *options)
    assert [row["passed"] for row in csv.DictReader(io.StringIO(done.stdout))] == ["true", "false"]
    assert done.returncode == 3 and "'q' fails" in done.stderr and "'p'" not in done.stderr
    assert ">NO<" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("limit", ["nan", "inf", "high", "70%", ""])
def test_a_limit_must_be_a_number(limit):
    done = cli("report", "a.csv", *BASIC, "--fail-below", limit)
    assert done.returncode == 2 and "must be a finite number" in done.stderr


def test_new_columns_of_csv_follow_the_released_ones(run):
    options = [*GROUPED, "--prediction", "q", "--baseline", "b", "--overall", "--fail-below", "0"]
    names = run(scored(["a", "b"]).to_csv(), *options, form="csv").splitlines()[0].split(",")
    later = names[names.index("vs_q.ci_high") + 1 :]
    assert names[names.index("youden") + 1] == "vs_q.n"
    assert (later[0], later[1], later[-1]) == ("gini", "baseline.against", "passed")


@pytest.mark.quick_cases(1)
@pytest.mark.filterwarnings("ignore:the whole interval")
@pytest.mark.parametrize("sign", [1, -1])
def test_the_gini_and_ks_by_group_and_the_bands(run, sign):
    rows, options = scored(["a", "b"], 50), [*GROUPED, *["--reverse"] * (sign < 0)]
    text = run(rows.to_csv(), *options, form="text")
    overall, *records = run(rows.to_csv(), *options, "--overall")
    for cells, record, (_, group) in zip(table(text, "AUC by g"), records, rows.groupby("g"), strict=True):
        gini = 2 * roc_auc_score(group.y, sign * group.p) - 1
        ks = ks_2samp(*(one.p for _, one in group.groupby("y"))).statistic
        assert cells[-2:] == [f"{gini:.4f}", f"{ks:.4f}"] and record["gini"] == close(gini)
    tenths = rows.sort_values("p", ascending=sign < 0).groupby(np.arange(100) // 10)
    assert [band["total"] for band in overall["bands"]] == tenths.y.sum().tolist()
    assert [cells[-10:-4] for cells in table(text, "Score bands of p")] == [
        [str(at + 1), *(f"{value:.3f}" for value in one.p.agg(["min", "max", "mean"])), "10", str(one.y.sum())]
        for at, one in tenths
    ]


@pytest.mark.quick_cases(1)
@pytest.mark.filterwarnings("ignore:the whole interval")
@pytest.mark.parametrize("spread", [100, 3, 0.5])
@pytest.mark.parametrize("size", [200, 73, 31, 7])
@pytest.mark.parametrize("options", [[], ["--reverse"]])
def test_a_large_file_has_the_same_bands(run, monkeypatch, options, size, spread):
    random = np.random.default_rng(size)
    scores = np.append(np.nan, spread * random.normal(size=size)).round()
    content = pd.DataFrame({"y": random.integers(2, size=size + 1), "p": scores}).to_csv()
    expected = run(content, *BASIC, *options)
    monkeypatch.setattr(bands, "_MAX_ROWS_RANKED", 0)
    assert expected[0]["bands"] and run(content, *BASIC, *options) == close(expected)


@pytest.mark.parametrize(
    "keys",
    [
        "2023-12|2024-1|2024-2|2024-10",
        "2023Q4|2024Q1",
        "Q4 2023|Q1 2024",
        "Q4-23|Q1'24",
        "4Q23|1Q24",
        "FY23 Q4|FY24 Q1",
        "H2 2023|H1 2024",
        "2020-W05|2020-W53|2021-W01",
        "Week 9|Week 10",
        "KW 52/2023|KW 1/2024",
        "Jan|Feb|Apr|Sept|Dec",
        "January|February|April",
        "Januar|März|Mai|Okt.",
        "janv.|févr.|juin|juil.|août",
        "Dec-23|Jan-24|Feb-24|Apr-24",
        "Nov 2023|February 2024",
        "2023-Dec|2024-Feb|2024-Apr",
        "31DEC2023|01JAN2024",
        "Dec 31, 2023|Apr 1, 2024",
        "9-Jan|10-Jan|1-Feb",
        "12/2023|01/2024",
        "2023m12|2024m2|2024m10",
        "2024年2月|2024年10月",
        "202312|202401",
        "20231231|20240101",
        "1999|2000|2024",
        "2022/23|2023/24",
        "31/12/2023|02/01/2024|01/02/2024",
        "12/31/2023|1/2/2024|2/1/2024",
        "02.01.2024|01.02.2024",
        "01/12/2023|01/01/2024|01/02/2024",
        "1/13/24 9:00 AM|1/13/24 12:30 PM|1/13/24 1:00 PM",
        "2024-01-01T09:00:00Z|2024-01-01T10:00:00Z",
        "2024-01-01/2024-01-07|2024-01-08/2024-01-14",
    ],
)
def test_periods_are_put_in_order(keys):
    groups = arrange(["g"], sorted(keys.split("|")))
    assert [groups.label(at) for at in groups.order] == keys.split("|")
    assert np.all(np.diff([groups.moments[at].place for at in groups.order]) > 0)


@pytest.mark.parametrize(
    "keys",
    ["north|south", "1|2|3", "18-24|25-34", "May|Tom|Zoe", "1001|1002", "0.5|1.5", "2024-01", "A1|A2", "Jan|2024"],
)
def test_other_keys_are_no_periods(keys):
    assert not arrange(["g"], keys.split("|")).moments


def test_dates_in_doubt_are_not_guessed():
    with pytest.warns(UserWarning, match="may start with the day or the month"):
        assert not arrange(["g"], ["01/02/2024", "02/01/2024"]).moments


def test_periods_beside_other_keys():
    def labels(columns, keys):
        groups = arrange(columns, keys)
        return [groups.label(at) for at in groups.order], [moment.series for moment in groups.moments.values()]

    assert labels(["g"], ["Feb", "Jan", "Mar", "dev", None]) == (["Jan", "Feb", "Mar", "dev", "(missing)"], [""] * 3)
    assert labels(["month", "year"], [(1, 2024), (12, 2023)]) == (["12, 2023", "1, 2024"], ["", ""])
    assert labels(["site", "m"], [("a", "Feb"), ("a", "Jan"), ("b", "Jan")]) == (
        ["a, Jan", "a, Feb", "b, Jan"],
        ["a", "a", "b"],
    )


@pytest.mark.slow
def test_many_dates_are_all_listed_and_drawn(run, tmp_path):
    days = [date.fromordinal(738_000 + day) for day in range(150)]
    rows, book = scored(days, 4), openpyxl.Workbook()
    for row in [list(rows), *rows.to_numpy().tolist()]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for content in (rows.to_csv(), rows.assign(g=pd.to_datetime(rows.g)).to_parquet(), tmp_path / "a.xlsx"):
        text = run(content, *GROUPED, "--baseline", days[3], "--html", tmp_path / "a.html", form="text")
        assert [cells[0] for cells in table(text, "AUC by g")] == list(map(str, days))
        assert "<h2>AUC over time</h2>" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_names_of_a_baseline_and_of_series_stay_text(run, tmp_path):
    rows = scored(["$Jan^$", "Feb", "Mar"]).assign(site=["=<b>", "=<b>", "$\\x{$", "$\\x{$"] * 30)
    options = [*BASIC, "--group-by", "site", "g", "--baseline", "=<b>, Feb", "--html", tmp_path / "a.html"]
    out = run(rows.to_csv(), *options, form="csv")
    assert {row["baseline.against"] for row in csv.DictReader(io.StringIO(out))} == {"'=<b>, Feb"}
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "AUC over time" in page
