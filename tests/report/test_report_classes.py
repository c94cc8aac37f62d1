"""`duckconc report` on predictions that are a score for each class."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from support import close, one

pytest_plugins = ["report_support"]


def scored(labels, names):
    """Rows whose scores add up to 1, and their mean AUC of one class against the rest."""
    random, k = np.random.default_rng(5), len(labels)
    y = np.arange(60) % k
    scores = random.random((60, k)) + 0.4 * np.eye(k)[y]
    scores /= scores.sum(axis=1, keepdims=True)
    rows = pd.DataFrame(scores, columns=names).assign(y=np.array(labels)[y])
    return rows, np.mean([roc_auc_score(y == at, scores[:, at]) for at in range(k)])


def said(noticed, path, names, *flags):
    result, notices = noticed(path, "--outcome", "y", "--prediction", *names, *flags)
    return result if isinstance(result, str) else notices


@pytest.mark.quick_cases(2)
@pytest.mark.skipif(not shutil.which("sh"), reason="the command is quoted for a POSIX shell")
@pytest.mark.parametrize(
    ("labels", "names", "flags"),
    [
        (["cat", "cow", "dog"], ["p_cat", "p_cow", "p_dog"], []),
        (["cat", "cow", "dog"], ["p_cat", "p_cow", "p_dog"], ["--positive", "cat"]),
        (["low", "very low", "high"], ["Low score", "very_low_score", "HIGH.score"], []),
        (["it's", 'a "b" $c', "order"], ["it's", 'a "b" $c', "order"], []),
        (["yes", "no"], ["yes", "no"], []),
        ([1, 2, 10], ["p1", "p2", "p10"], []),
        ([0.0, 1.0, 2.0], ["p0", "p1", "p2"], []),
    ],
)
def test_the_advised_command_gives_the_auc(noticed, registered, tmp_path, labels, names, flags):
    rows, expected = scored(labels, names)
    rows[names] *= 3
    rows.to_csv(path := tmp_path / "a b.csv", index=False)
    argument = said(noticed, path, names[::-1], *flags).partition("run duckconc query ")[2]
    sql = subprocess.run(["sh", "-c", f"printf %s {argument}"], capture_output=True, text=True, check=True).stdout
    assert one(registered, sql) == close(expected)


@pytest.mark.parametrize("missing", ["NA", "?"])
def test_unnamed_scores_that_add_up_to_1(noticed, registered, tmp_path, missing):
    rows, expected = scored([2, 3, 10], ["u", "v", "w"])
    (path := tmp_path / "a.csv").write_text(rows.to_csv(index=False) + f"NA,NA,NA,2\n0.2,0.3,0.5,{missing}\n")
    notice = said(noticed, path, "uvw")
    assert "check that each class is paired" in notice and "--reverse" not in notice
    assert one(registered, re.search('query "(.*)"', notice)[1]) == close(expected)


def test_a_file_that_needs_the_reports_reader_gets_the_call_alone(run):
    content = scored([1, 2, 3], ["p1", "p2", "p3"])[0].assign(n=2).to_csv(index=False, sep=";", decimal=",")
    call = "use the SQL multiclass_auc(y, {'1': p1, '2': p2, '3': p3}, weight := n)"
    with pytest.warns(UserWarning, match=re.escape(call)):
        text = run(content, "--outcome", "y", "--prediction", "p1", "p2", "p3", "--weight", "n", form="text")
    assert "use multiclass_auc" in text


@pytest.mark.parametrize(("labels", "names"), [([0, 1], ["p0", "p1"]), ([1, 2, 3], ["glm", "gbm", "forest"])])
def test_rival_models_get_no_such_advice(noticed, labels, names):
    rows, _ = scored(labels, names)
    rows[names] *= 3
    assert "multiclass" not in said(noticed, rows.to_csv(index=False), names)
