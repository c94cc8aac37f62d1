"""What `duckconc report` says: the verdict, the further statistics, the hints, and the page."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ks_2samp
from sklearn.metrics import average_precision_score, roc_auc_score, roc_curve
from support import close, one

import duckconc
from duckconc._cli.sample import write_sample

pytest_plugins = ["report_support"]

BINARY = ["--outcome", "label", "--prediction", "p2", "--prediction", "p"]
CENSORED = ["--outcome", "t", "--event", "event", "--prediction", "risk"]


@pytest.fixture(scope="module")
def preds(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "preds.csv"
    write_sample(str(path))
    return path


def table(text, first_heading):
    lines = text[re.search(rf"^{first_heading} .*\n-", text, re.MULTILINE).start() :].split("\n\n")[0].splitlines()
    return [re.split(r"  +", line) for line in lines if "  " in line and not line.startswith("-")]


def test_the_verdict_comes_first_and_the_best_model_leads(run, preds, registered):
    rows = pd.read_csv(preds)
    text = run(preds, *BINARY, "--group-by", "g", form="text")
    _, best, other = table(text, "Model")
    sizes = ["1,000", str(rows.label.sum()), str((1 - rows.label).sum())]
    found = one(registered, f"SELECT auc_ci(label, p) FROM '{preds}'")
    assert best == ["p", f"{found['auc']:.4f}", "{ci_low:.4f} to {ci_high:.4f}".format(**found), "best", *sizes]
    assert other[3:] == [f"{roc_auc_score(rows.label, rows.p2) - found['auc']:.4f}", "<0.0001", *sizes]
    for cells, (name, group) in zip(table(text, "g")[1:], rows.groupby("g"), strict=True):
        test = one(registered, f"SELECT auc_test(label, p2, p) FROM '{preds}' WHERE g = '{name}'")
        expected = [f"{roc_auc_score(group.label, group[model]):.4f}" for model in ("p", "p2")]
        assert [cells[0], cells[1], cells[3], cells[5]] == [name, *expected, f"{test['p_value']:.4f}"]
    places = [text.index(words) for words in ("Against best", "north", "Average precision", "Concordant")]
    assert places == sorted(places)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_binary_outcome(run, preds, sign):
    rows = pd.read_csv(preds)
    record = run(preds, *BINARY, "--weight", "w", *["--reverse"] * (sign < 0))[1]
    fpr, tpr, cuts = roc_curve(rows.label, sign * rows.p, sample_weight=rows.w, drop_intermediate=False)
    best, repeated = 1 + np.argmax((tpr - fpr)[1:]), rows.loc[rows.index.repeat(rows.w)]
    expected = {
        "positives": rows.label.sum(),
        "negatives": 1000 - rows.label.sum(),
        "average_precision": average_precision_score(rows.label, sign * rows.p, sample_weight=rows.w),
        "ks": ks_2samp(*(group.p for _, group in repeated.groupby("label"))).statistic,
        "threshold": sign * cuts[best],
        "sensitivity": tpr[best],
        "specificity": 1 - fpr[best],
    }
    assert {name: record[name] for name in expected} == close(expected)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("options", "fields", "calls"),
    [
        ("y", "cpa cpa_ci_low normalized_gini", "cpa(y, p), cpa_ci(y, p).ci_low, normalized_gini(y, p)"),
        ("y --weight w --reverse", "cpa cpa_se normalized_gini", "cpa(y, -p, w), NULL, normalized_gini(y, -p, w)"),
        ("t --event event --entry entry --reverse", "c events", "harrell_c(t, event, p, entry := entry), sum(event)"),
    ],
)
def test_other_outcomes(run, preds, registered, options, fields, calls):
    (record,) = run(preds, "--prediction", "p", "--outcome", *options.split())
    assert [record[name] for name in fields.split()] == close(one(registered, f"SELECT [{calls}] FROM '{preds}'"))


def test_a_loss_has_the_ginis_interval_and_test(run, preds, registered):
    options = ["--outcome", "y", "--prediction", "p2", "p", "--weight", "w"]
    calls = "[normalized_gini_ci(y, p2, weight := w)], normalized_gini_test(y, p2, p, weight := w)"
    (((gini,), test),) = registered.execute(f"SELECT {calls} FROM '{preds}'").fetchall()
    record = run(preds, *options)[0]
    assert [record[f"normalized_gini{end}"] for end in ("", "_se", "_ci_low", "_ci_high")] == close([*gini.values()])
    fields = ("diff", "se", "z", "p_value", "ci_low", "ci_high")
    assert [record["tests"][0][f"normalized_gini_{name}"] for name in fields] == close([test[name] for name in fields])
    text = run(preds, *options, form="text").partition("Normalised Gini")[2]
    between = "{ci_low:.4f} to {ci_high:.4f}".format
    expected = ["p2", f"{gini['normalized_gini']:.4f}", between(**gini), f"{test['diff']:+.4f}", between(**test)]
    assert table(text, "Model")[2][:5] == expected and "too narrow" in text


def test_an_outcome_below_zero_has_no_gini(run, preds):
    assert "normalized_gini" not in run(preds, "--outcome", "risk", "--prediction", "risk2")[0]


@pytest.mark.parametrize(("flag", "risk"), [(["--reverse"], "risk"), ([], "-risk")])
def test_horizons(noticed, preds, registered, flag, risk):
    (record,), _ = noticed(preds, *CENSORED, *flag, "--horizon", 6, 12, "--horizon", 99)
    calls = {at: one(registered, f"SELECT time_auc_ci(t, event, {risk}, {at}) FROM '{preds}'") for at in (6, 12, 99)}
    for entry, (at, auc) in zip(record["horizons"], calls.items(), strict=True):
        c, *interval = one(registered, f"SELECT uno_c_ci(t, event, {risk}, {at}) FROM '{preds}'").items()
        assert entry == close({"horizon": at, **auc, "uno_c": c[1]} | {f"uno_c_{name}": x for name, x in interval})


@pytest.mark.parametrize(
    ("options", "words"),
    [([*BINARY, "--horizon", 1], "--event"), ([*CENSORED, "--entry", "entry", "--horizon", 1], "cannot go with")],
)
def test_flags_that_do_not_go_together(run, preds, options, words):
    assert words in run(preds, *options)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["uint8", "datetime64[ns]"])
def test_a_prediction_of_any_type_can_be_reversed(run, tmp_path, kind):
    rows = pd.DataFrame({"y": [1, 1, 0, 0], "p": np.array([1, 2, 3, 4]).astype(kind)})
    options = ["--outcome", "y", "--prediction", "p", "--reverse", "--html", tmp_path / "a.html"]
    (record,) = run(rows.to_parquet(), *options)
    assert (record["average_precision"], record["threshold"]) == close((1, 2 if kind == "uint8" else 2e-9))


def test_hints(noticed, preds):
    assert re.search("'risk' lies below 0.5.*pass --reverse", noticed(preds, *CENSORED)[1])
    assert noticed(preds, *CENSORED, "--reverse")[1] == ""
    assert "--reverse should be left out" in noticed(preds, *BINARY, "--reverse")[1]
    assert "--positive 2" in noticed("y,p\n1,1\n2,2\n1,3\n2,4\n", "--outcome", "y", "--prediction", "p")[1]
    assert noticed("y,p\n1,1\n2,2\n3,3\n2,4\n", "--outcome", "y", "--prediction", "p")[1] == ""


@pytest.mark.parametrize(
    ("outcomes", "predictions", "options", "words"),
    [
        ("0 1 -99 0 1", "1 5 2 4 3", [], "0, 1 and -99"),
        ("0 1 9 0 1", "1 5 2 4 3", [], "0, 1 and 9"),
        ("0 1 2 0 1", "1 5 2 4 3", [], None),
        ("0.1 0.9 0.4 0.6 0.5", "0 1 1 0 1", [], "swapped"),
        ("1 9 4 6 5", "0 1 1 0 1", [], None),
        ("1 9 -1 6 5", "1 5 2 4 3", ["--event", "e"], "negative times"),
    ],
)
def test_hints_at_a_missing_code_or_swapped_columns(noticed, outcomes, predictions, options, words):
    rows = "".join(f"{y},{p},1\n" for y, p in zip(outcomes.split(), predictions.split(), strict=True))
    _, notices = noticed(f"y,p,e\n{rows}", "--outcome", "y", "--prediction", "p", *options)
    assert words in notices if words else not notices


def test_messages_spell_names_as_the_file_does(run):
    content = "y,p,q\nStayed,1,2\nChurned,2,1\n"
    assert "'Churned', 'Stayed'" in run(content, "--outcome", "y", "--positive", "left", "--prediction", "p")
    assert "not a comma" in run(content, "--outcome", "y", "--prediction", "p,q")


@pytest.mark.slow
def test_the_page_overwrites_only_a_page(run, preds, tmp_path):
    other = tmp_path / "january.csv"
    other.write_text("label,p\n")
    assert "not a page" in run(preds, *BINARY, "--html", other)
    assert other.read_text() == "label,p\n"
    other.write_text("<!DOCTYPE html>")
    run(preds, *BINARY, "--html", other)
    assert "Concordance report" in other.read_text(encoding="utf-8")


@pytest.mark.slow
def test_json_and_csv_hold_the_same_and_the_overall_result_on_request(run, preds):
    options = [*BINARY, "--group-by", "g", "w"]
    groups, everything = run(preds, *options), run(preds, *options, "--overall")
    assert everything == [
        *({"overall": True} | record for record in run(preds, *BINARY)),
        *({"overall": False} | record for record in groups),
    ]
    rows = list(csv.DictReader(io.StringIO(run(preds, *options, "--overall", form="csv"))))
    assert len(rows) == 2 + 2 * 9
    for row, record in zip(rows, everything, strict=True):
        assert row["group.g"] == (record["group"] or {}).get("g", "")
        assert all(row[name] == str(value) for name, value in record.items() if type(value) in (int, float, str))
        assert row["vs_p.p_value"] == "".join(str(test["p_value"]) for test in record["tests"])


def test_csv_keeps_names_as_text(run):
    options = ["--outcome", "y", "--prediction=@p", "--group-by", "g"]
    (row,) = csv.DictReader(io.StringIO(run("y,@p,g\n0,2,=1+1\n1,1,=1+1\n", *options, form="csv")))
    assert (row["group"], row["prediction"], row["somers_d"]) == ("'=1+1", "'@p", "-1.0")


@pytest.mark.slow
def test_many_models_and_groups_stay_readable(run, tmp_path):
    random = np.random.default_rng(0)
    y = random.integers(2, size=20_000)
    models = {f"模型{at}": y * (1 + at) / 8 + random.normal(size=len(y)) for at in range(10)}
    rows = pd.DataFrame({"y": y, "g": np.arange(len(y)) % 5000, **models})
    options = ["--outcome", "y", "--prediction", *models, "--group-by", "g", "--html", tmp_path / "a.html"]
    text = run(rows.to_parquet(), *options, form="text")
    assert [cells[0] for cells in table(text, "Model")[1:]] == list(models)[::-1]
    assert len(text.splitlines()) < 135 and "25 largest of 5,000 groups" in text

    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    pairs = re.findall(r'background:(#\w+)"></span><bdi>(.*?)<', page)
    colours = {name: colour for colour, name in pairs}
    assert len(set(pairs)) == 10 and len(set(colours.values())) == 8 + 1
    assert f"duckconc {duckconc.__version__}" in page and "--group-by g --html" in page
    assert page.index("Against best") < page.index("<img") < page.index("Concordant")


def test_the_threshold_is_not_rounded_past_its_row(run):
    text = run("label,p\n0,0.1\n1,0.30000001192092896\n", "--outcome", "label", "--prediction", "p", form="text")
    assert " 0.30000001192092896 " in text
