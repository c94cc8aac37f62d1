"""`duckconc report --freq`: a table of counts gives the report of its rows."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from support import THOROUGH, cli, close

from duckconc._report import pictures, trend

pytest_plugins = ["report_support"]

BASIC = ["--outcome", "y", "--prediction", "p"]
CENSORED = "--outcome t --event y --reverse"
CASES = [
    "--outcome y --baseline 2024Q1 --fail-below 0.5",
    "--outcome y --weight w --reverse",
    "--outcome claims --positive 2",
    "--outcome claims",
    "--outcome claims --weight w --nu 1",
    "--outcome t --reverse --baseline 2024Q2",
    f"{CENSORED} --horizon 5 12",
    f"{CENSORED} --horizon 5 --weight w",
    f"{CENSORED} --entry entry",
]


def counted(size=60, most=5):
    """Rows with ties, gaps and weights of 0. The last has no copies, and would add a group and a class."""
    random = np.random.default_rng(size)
    y = random.integers(2, size=size)
    rows = pd.DataFrame(
        {
            "g": random.choice(["2024Q1", "2024Q2", "2024Q3"], size),
            "y": y,
            "claims": random.poisson(0.5 + y),
            "t": (1 + random.exponential(10, size)).round(0 if size < 100 else 3),
            "entry": random.integers(4, size=size) / 4,
            "p": (0.2 * y + 0.8 * random.random(size)).round(1),
            "q": np.where(random.random(size) < 0.1, np.nan, (y + random.normal(size=size)).round(2)),
            "w": random.integers(8, size=size) / 4,
            "n": random.integers(most, size=size),
        }
    )
    rows.loc[size] = ["2025Q1", 7, -1, -1, 0, 0.5, 0.5, 1, 0]
    return rows


def both_files(rows):
    return [(rows.to_csv(index=False), ["--freq", "n"]), (rows.loc[rows.index.repeat(rows.n)].to_csv(index=False), [])]


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("case", CASES)
def test_every_record_and_hint_is_that_of_the_rows(noticed, case):
    options = [*case.split(), "--prediction", "p", "q", "--group-by", "g", "--overall"]
    (ours, our_notices), (expected, notices) = (noticed(file, *options, *flag) for file, flag in both_files(counted()))
    assert len(expected) == 8 and ours == close(expected)
    assert our_notices == notices


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the whole interval")
@pytest.mark.parametrize(
    ("case", "size", "most"),
    [*((case, 60, 5) for case in CASES), ("--outcome claims --reverse", 60, 200), ("--outcome t", 500, 4)],
)
def test_the_text_and_every_curve_are_those_of_the_rows(run, tmp_path, monkeypatch, case, size, most):
    def drawn(file, flag):
        points = []

        def keep_points(ax):
            points.extend(np.ravel(line.get_xydata()).tolist() for line in ax.lines)
            points.extend(path.vertices.ravel().tolist() for one in ax.collections for path in one.get_paths())
            return b""

        for module in (pictures, trend):
            monkeypatch.setattr(module, "png", keep_points)
        options = [*case.split(), "--prediction", "p", "q", "--group-by", "g", "--html", tmp_path / "a.html", *flag]
        text = run(file, *options, form="text") + (tmp_path / "a.html").read_text(encoding="utf-8")
        return re.sub(r" Counts: n\.| --freq n", "", text), points

    (our_text, our_points), (text, points) = (drawn(*one) for one in both_files(counted(size, most)))
    assert our_text == text
    assert len(points) > 5
    for ours, expected in zip(our_points, points, strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("outcomes", ["0 1 0 1", "0 1 2 5"])
@pytest.mark.filterwarnings("ignore:.y. is taken as a number")
def test_huge_counts_are_not_written_out(run, tmp_path, outcomes):
    rows = "".join(f"{y},{p},{10**15 - p},9000\n" for p, y in enumerate(outcomes.split()))
    (record,) = run(f"y,p,n,w\n{rows}", *BASIC, "--freq", "n", "--weight", "w", "--html", tmp_path / "a.html")
    assert record["n"] == 4 * 10**15 - 6


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("cell", ["2.5", "-1", "inf", "1e16", "12%", "many"])
def test_a_bad_count_is_named_by_its_line(run, cell):
    message = run(f"y,p,n\n0,0.1,3\n1,0.2,{cell}\n1,0.3,4\n", *BASIC, "--freq", "n")
    assert "column 'n'" in message and "(line 3)" in message


def test_counts_that_are_missing_or_no_numbers(run, noticed):
    (record,), notices = noticed("y,p,n\n0,0.1,3\n1,0.2,\n1,0.3,4.0\n", *BASIC, "--freq", "n")
    assert (record["n"], record["skipped"], notices) == (7, 0, "left out, as 'n' has no count: line 3 ('1,0.2,')")
    assert "no count above 0" in run("y,p,n\n0,0.1,0\n1,0.2,0\n", *BASIC, "--freq", "n")
    assert "holds dates" in run("y,p,n\n0,0.1,2024-01-01\n", *BASIC, "--freq", "n")


HEADER = "site,y,p,n\n"
A = "A,0,0.1,700\nA,1,0.1,12\nA,0,0.3,310\nA,1,0.3,41\n"
B = "B,0,0.1,520\nB,1,0.1,9\nB,0,0.6,75\nB,1,0.6,66\n"
BY_SITE = [*BASIC, "--freq", "n", "--group-by", "site", "--overall"]


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    "rows",
    [
        A + B + "Total,,,1733\n",
        A + B + 'Total,,,"1,733"\n',
        A + B + ",,,1733\n",
        A + B + ",,Total,1733\n",
        A + B + ",Total,,1733\n",
        "Grand total,,,1733\n" + A + B,
        A + B + "Total,4,2.2,1733\n",
        A + B + ",4,2.2,1733\n",
        A + B + ",128,,1733\n",
        A + B + "All,0.074,0.181,1733\n",
        A + B + "Total,7%,18%,1733\n",
        A + B + ",0,,1605\n,1,,128\n",
        A + B + ",,0.1,1241\n,,0.3,351\n,,0.6,141\n,,,1733\n",
        A + "A,,,1063\n" + B + "B,,,670\n,,,1733\n",
        A + "A Total,,,1063\n" + B + "B Total,,,670\nGrand Total,,,1733\n",
        A + "A,0.0499,0.166,1063\n" + B + "B,0.1119,0.2052,670\n",
        A + B + "Total,0,0.1,1220\nTotal,1,0.1,21\nTotal,0,0.3,310\nTotal,1,0.3,41\nTotal,0,0.6,75\nTotal,1,0.6,66\n",
        A + B + re.sub("[AB]", "All", A + B),
        A + B + "Total,,,1733\nAverage,0.5,0.275,216.625\n",
    ],
    ids=range(19),
)
def test_a_total_is_not_counted(run, noticed, rows):
    result, notices = noticed(HEADER + rows, *BY_SITE)
    assert result == close(run(HEADER + A + B, *BY_SITE))
    assert re.fullmatch("left out, as a summary of other rows: .*", notices)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("total", [",,105", "229.3,0.404,105", "22930,41.6,105"])
def test_a_total_of_a_continuous_outcome_with_gaps(noticed, total):
    rows = "y,p,n\n251,0.2,30\n700,0.7,11\n300,0.8,7\n107.7,0.4,52\n,0.5,3\n,,2\n"
    (record,), _ = noticed(rows + total, *BASIC, "--freq", "n")
    assert (record["n"], record["skipped"]) == (100, 5)


def test_a_total_is_no_negative_class(noticed):
    content = "y,p,n\nbad,1,5\ngood,2,7\nbad,3,9\ngood,1,2\nTotal,7,23\n"
    assert noticed(content, *BASIC, "--freq", "n", "--positive", "bad")[0][0]["negatives"] == 9


@pytest.mark.slow
def test_no_ordinary_table_of_counts_loses_a_row(noticed):
    for seed in range(200 if THOROUGH else 15):
        random = np.random.default_rng(seed)
        rows = random.integers([0, 1, 1], [random.choice([2, 3, 9]), 6, 5], (random.integers(3, 9), 3))
        content = "y,p,n\n" + "".join(f"{y},{p},{n}\n" for y, p, n in rows)
        assert noticed(content, *BASIC, "--freq", "n")[0][0]["n"] == rows[:, 2].sum(), seed


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("rows", "is_doubtful"),
    [
        (A + B + "C,0,0.2,1733\n", False),
        (A + B + "Total,0,0.2,1733\n", True),
        (A + B + "C,0,,1700\nC,1,,33\n", True),
        (A + B + "C,2,0.9,1733\n", True),
        (A + B + "C,2,0.9,5\n", False),
        (A + B + "Total,,,1700\n", True),
        ("A,1,1,250\nA,3,3,250\nA,2,2,500\n", True),
        ("A,0,1,9\nA,1,1,5\nA,0,2,8\nA,1,2,7\nA,2,6,3\n", True),
    ],
    ids=range(8),
)
def test_a_row_that_may_be_real_stays(noticed, rows, is_doubtful):
    (record,), notices = noticed(HEADER + rows, *BASIC, "--freq", "n")
    assert record["n"] + record["skipped"] == sum(int(line.split(",")[3]) for line in rows.split())
    assert ("delete it if it is a total" in notices) == is_doubtful


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(("outcome", "flag"), [("rate", "--freq"), ("rate", "--weight"), ("bad loans", "--freq")])
def test_the_advice_on_rates_leads_to_the_auc(run, noticed, tmp_path, outcome, flag):
    content = "grade,n,bad loans,rate\n1,400,4,0.01\n2,300,9,0.03\n3,70,11,0.1571\n"
    (tmp_path / "rates.csv").write_text(content)
    _, hint = noticed(tmp_path / "rates.csv", "--outcome", outcome, "--prediction", "grade", flag, "n")
    command, options = re.search("duckconc (query .*) > counts.csv, .* with (.*)", hint).groups()
    (record,) = run(cli(*shlex.split(command)).stdout, "--prediction", "grade", *options.split())
    expected = roc_auc_score([1, 1, 1, 0, 0, 0], [1, 2, 3] * 2, sample_weight=[4, 9, 11, 396, 291, 59])
    assert (record["c"], record["n"]) == close((expected, 770))
