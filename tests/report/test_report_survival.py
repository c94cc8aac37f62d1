"""`duckconc report` at a horizon, and with competing risks."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from support import close, one

pytest_plugins = ["report_support"]

MODEL = ["--outcome", "t", "--event", "status", "--prediction", "risk", "--reverse"]
CAUSE = [*MODEL, "--cause", 2, "--horizon", 1]


@pytest.fixture(scope="module")
def rows():
    """No two times are tied, so the censoring distribution below needs no rule for ties."""
    random, n = np.random.default_rng(24), 90
    risk = random.normal(size=n).round(1)
    times = random.exponential([np.full(n, 3), np.full(n, 2), 2 * np.exp(-risk)])
    columns = {"t": times.min(axis=0), "status": times.argmin(axis=0), "risk": risk}
    return pd.DataFrame(columns | {"w": random.integers(1, 4, n), "g": random.choice(["a", "b"], n)})


def by_all_pairs(rows, weight=1.0):
    """Harrell's C, Blanche's AUC and Wolbers' C for the cause 2 at the horizon 1."""
    t, status, risk = (rows[name].to_numpy() for name in ("t", "status", "risk"))
    w, score = np.ones(len(t)) * np.asarray(weight), (np.sign(risk[:, None] - risk) + 1) / 2
    outlives = t[:, None] < t
    stays = 1 - (status == 0) * w / (w + outlives @ w)
    before = np.array([stays[t < time].prod() for time in t])
    case, competes = (status == 2) * (t <= 1) * w / before, (status == 1) * w / before
    pairs = [
        np.outer((status == 2) * w, w) * outlives,
        np.outer(case, np.where(t > 1, w / stays[t <= 1].prod(), competes)),
        case[:, None] * np.where(outlives, w / before[:, None], competes),
    ]
    return [np.average(score, weights=weights) for weights in pairs]


def figures(record):
    return [record["c"], record["horizons"][0]["auc"], record["horizons"][0]["uno_c"]]


@pytest.mark.parametrize("flag", [None, "--weight", "--freq"])
def test_competing_events_against_all_pairs(noticed, rows, flag):
    options = [*CAUSE, "--group-by", "g", "--overall", *([flag, "w"] if flag else [])]
    records, notices = noticed(rows.to_csv(index=False), *options)
    assert not notices
    for record, part in zip(records, [rows, rows[rows.g == "a"], rows[rows.g == "b"]], strict=True):
        assert figures(record) == close(by_all_pairs(part, part.w if flag else 1))
        copies = part.w if flag == "--freq" else 1
        assert [record["events"], record["competing"]] == [((part.status == code) * copies).sum() for code in (2, 1)]
        assert record["horizons"][0]["uno_c_se"] is None


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("codes", "flags", "notice"),
    [
        (["Alive", "death", "relapse"], ["--cause", "Relapse", "--censored", "alive"], ""),
        (["", "death", "relapse"], ["--cause", "relapse", "--censored", ""], ""),
        (["-1", "0", "1"], ["--cause", "1", "--censored", "-1"], ""),
        (["0.0", "1.0", "2.0"], ["--cause", "2"], ""),
        (["0", "1 3", "2"], ["--cause", "2"], "these values count as competing events: '1', '3'"),
        (["alive lost", "death", "relapse"], ["--cause", "relapse", "--censored", "alive", "lost"], ""),
    ],
)
def test_other_codes_give_the_same_figures(noticed, rows, codes, flags, notice):
    written = [codes[code].split(" ")[-(at % 2)] for at, code in enumerate(rows.status)]
    (record,), notices = noticed(rows.assign(status=written).to_csv(index=False), *MODEL, *flags, "--horizon", 1)
    assert (figures(record), notices) == (close(by_all_pairs(rows)), notice)


def test_value_labels_name_the_cause(run, rows, tmp_path):
    labels = {"status": {0: "alive", 1: "death", 2: "relapse"}}
    pytest.importorskip("pyreadstat").write_sav(rows, str(tmp_path / "a.sav"), variable_value_labels=labels)
    (record,) = run(tmp_path / "a.sav", *MODEL, "--cause", "relapse", "--censored", "alive", "--horizon", 1)
    assert figures(record) == close(by_all_pairs(rows))


def with_codes(codes):
    return "t,status,risk\n" + "".join(f"{at + 1},{code},{-at}\n" for at, code in enumerate(codes.split(",")))


@pytest.mark.parametrize(
    ("codes", "flags", "message"),
    [
        ("2,1,0", "", "--positive, or with --cause"),
        ("relapse,death,censored", "", "--positive, or with --cause"),
        ("relapse,death,censored", "--cause relapse", "Name them with --censored. The values are 'censored', 'death'"),
        ("2,-1,0", "--cause 2", "'-1' is not a code"),
        ("2,0.5,0", "--cause 2", "'0.5' is not a code"),
        ("2,1,0", "--cause 3", "--cause '3' is not a value of column 'status', whose values include '0', '1', '2'"),
        ("2,1,0", "--cause 2 --censored 9", "--censored '9' is not a value"),
        ("2,1,0", "--cause 0", "--cause '0' is a value that means censored"),
        ("2,1,0", "--cause 2 --positive 2", "Keep --cause if the other events compete"),
        ("2,1,0", "--censored 0", "Name the event of interest with --cause"),
    ],
)
def test_refusals(run, codes, flags, message):
    assert message in run(with_codes(codes), *MODEL, *flags.split())


def test_a_cause_needs_an_event(run):
    assert "with --event" in run(with_codes("2,1,0"), "--outcome", "status", "--prediction", "risk", "--cause", 2)


@pytest.mark.parametrize(
    ("codes", "flags", "notice"),
    [
        ("2,1,0", "--positive 2", "count as censored: '0', '1'. If some are competing events, pass --cause 2"),
        ("2,1,1", "--positive 2", "^$"),
        ("2,1,0", "--cause 2", "counts the competing events as censored.*add --horizon"),
        ("2,1,1", "--cause 2 --horizon 2", "no row counts as censored, since 'status' has no 0.*--censored$"),
        ("2,1,,1", "--cause 2 --horizon 2", "pass --censored ''"),
    ],
)
def test_notices(noticed, codes, flags, notice):
    (record,), notices = noticed(with_codes(codes), *MODEL, *flags.split())
    assert record["c"] == 1 and re.search(notice, notices)


def test_the_text_says_what_becomes_of_the_competing_events(run, rows):
    text = run(rows.to_csv(index=False), *CAUSE, "--group-by", "g", "--baseline", "a", form="text")
    _, overall, horizon, groups, baseline, by_horizon, *_ = text.split("\n\n")
    assert all("competing event counts as censored" in block for block in (overall, groups, baseline))
    for block, name, part in ((horizon, "risk", rows), (by_horizon, "b", rows[rows.g == "b"])):
        _, auc, c = by_all_pairs(part)
        assert re.search(rf"^{name} .* {auc:.4f} .* to .* {c:.4f}$", block, re.MULTILINE) and "allow for" in block


def test_unos_c_has_an_interval_and_its_columns_come_last(run, rows, registered):
    options = [*MODEL, "--positive", 2, "--horizon", 1, 2, "--weight", "w", "--fail-below", 0]
    with pytest.warns(UserWarning, match="count as censored"):
        (record,) = csv.DictReader(io.StringIO(run(rows.to_csv(index=False), *options, form="csv")))
    registered.register("cohort", rows)
    call = "concordance(t, risk, weight := w, event := status = 2, reverse := true, timewt := 'n/G2', ymax := 2)"
    expected = one(registered, f"SELECT {call} FROM cohort")
    registered.unregister("cohort")
    assert list(record)[-9:-7] == ["passed", "at_1.uno_c"]
    assert list(map(float, list(record.values())[-4:])) == close(
        [expected[f] for f in ("c", "se", "ci_low", "ci_high")]
    )


@pytest.mark.slow
def test_the_page_draws_the_curve_whose_area_is_the_auc(run, rows, tmp_path, monkeypatch):
    areas = []

    def record_area(ax):
        if ax.get_title().startswith("ROC curve at"):
            x, y = max((line.get_xydata() for line in ax.lines), key=len).T
            areas.append(abs(np.diff(x) @ (y[1:] + y[:-1]) / 2))
        return b""

    monkeypatch.setattr("duckconc._report.pictures.png", record_area)
    run(rows.to_csv(index=False), *CAUSE, 0, "--weight", "w", "--html", tmp_path / "page.html")
    auc = by_all_pairs(rows, rows.w)[1]
    assert areas == close([auc]) and f"AUC {auc:.3f}" in (tmp_path / "page.html").read_text(encoding="utf-8")
