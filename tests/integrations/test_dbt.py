"""The plugin and examples/dbt, run by dbt with the commands of docs/tools.md."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from support import CONFIG

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/tools.md").read_text()
PASSING, FAILING = re.findall(r"^dbt (build.*)$", PAGE, re.MULTILINE)


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    shutil.copytree(ROOT / "examples/dbt", folder, ignore=shutil.ignore_patterns("target", "logs", "*.duckdb*"))
    with (folder / "profiles.yml").open("a") as profile:
        profile.write("      config_options: {autoinstall_known_extensions: false}\n")
    return folder


def dbt(project, arguments):
    """Return dbt's exit status, and the nodes that did not succeed with their numbers of failing rows."""
    results = project / "target/run_results.json"
    results.unlink(missing_ok=True)
    done = subprocess.run(
        [sys.executable, "-c", "from dbt.cli.main import cli; cli()", *shlex.split(arguments), "--no-version-check"],
        cwd=project,
        env=os.environ | {"DO_NOT_TRACK": "1", "DBT_PROFILES_DIR": str(project)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    print(done.stdout, done.stderr)
    nodes = json.loads(results.read_text())["results"]
    bad = {node["unique_id"]: node["failures"] for node in nodes if node["status"] not in ("success", "pass")}
    return done.returncode, bad


def test_the_page_shows_the_example_profile():
    assert (ROOT / "examples/dbt/profiles.yml").read_text() in PAGE


def test_build_passes_then_fails_when_auc_drops(project):
    assert dbt(project, PASSING) == (0, {})
    with duckdb.connect(str(project / "quality.duckdb"), read_only=True, config=CONFIG) as con:
        by_pairs = con.execute("""
            SELECT avg((sign(round(a.score, 3) - round(b.score, 3)) + 1) / 2) FROM predictions a JOIN predictions b USING (day)
            WHERE a.churned AND NOT b.churned GROUP BY day ORDER BY day
        """).fetchall()
        built = con.execute(
            "SELECT auc FROM daily_quality WHERE ci_low < auc AND auc < ci_high ORDER BY day"
        ).fetchall()
        assert len(built) == 14
        assert [auc for (auc,) in built] == pytest.approx([auc for (auc,) in by_pairs])
        assert con.execute("SELECT count(*) FROM daily_bands").fetchall() == [(140,)]
        assert con.execute("FROM duckdb_functions() WHERE database_name = 'quality'").fetchall() == []

    assert dbt(project, FAILING) == (1, {"test.model_quality.auc_holds_up": 1})


def test_a_later_build_counts_only_the_latest_days(project):
    assert dbt(project, PASSING) == (0, {})
    totals = "SELECT sum(n) FROM daily_counts GROUP BY day ORDER BY day"
    with duckdb.connect(str(project / "quality.duckdb"), config=CONFIG) as con:
        con.execute("DELETE FROM daily_counts WHERE day > '2024-03-10'; UPDATE daily_counts SET n = 2 * n")
    assert dbt(project, PASSING) == (0, {})
    with duckdb.connect(str(project / "quality.duckdb"), config=CONFIG) as con:
        assert con.execute(totals).fetchall() == [(4000,)] * 9 + [(2000,)] * 5


@pytest.mark.parametrize("path", ["quality.duckdb", "':memory:'"])
def test_every_materialization_on_parallel_threads(project, path):
    profile = project / "profiles.yml"
    profile.write_text(profile.read_text().replace("quality.duckdb", path))
    for kind in ("view", "table", "incremental", "ephemeral"):
        (project / f"models/as_{kind}.sql").write_text(
            f"{{{{ config(materialized='{kind}', schema='other') }}}}"
            " select auc(churned, score) as c from {{ ref('predictions') }}"
        )
        (project / f"tests/check_{kind}.sql").write_text(
            f"from {{{{ ref('as_{kind}') }}}}"
            " where c is distinct from (select auc(churned, score) from {{ ref('predictions') }})"
        )
    assert dbt(project, "build") == (0, {})


def test_missing_dbt_names_the_install_command():
    code = "import sys; sys.modules['dbt'] = None; import duckconc.dbt"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ImportError: duckconc.dbt needs dbt-duckdb. Run: pip install dbt-duckdb" in done.stderr
