"""Run the reference cases of the functions marked T through duckconc.query on DuckDB, always in strips.

Usage: python .ci/reference_by_query.py CHECK_PY CASES_FOLDER...
"""

import json
import runpy
import sys
from pathlib import Path

import duckconc
from duckconc._strips import local
from duckconc._strips.stages import Stages

planned = Stages.planned
Stages.planned = lambda statistic, sample, rows, _: planned(statistic, sample, rows, rows // 7)
local._MAX_UNPARTITIONED_ROWS = 0

check = runpy.run_path(sys.argv[1])
con = duckconc.connect(config=check["CONFIG"])
con.execute("SET enable_progress_bar = false").fetchall()
passed = failed = 0
for folder in map(Path, sys.argv[2:]):
    cases = [json.loads(line) for file in sorted(folder.glob("*.jsonl")) for line in file.read_text().splitlines()]
    for case in (case for case in cases if "T" in case["ways"]):
        if reason := check["run"](con, lambda sql: duckconc.query(con, sql).sql_query(), case, folder):
            print(f"FAIL {case['id']}: {case['query']}\n     {reason}")
        passed, failed = passed + (not reason), failed + bool(reason)
print(f"duckconc.query: {passed} passed, {failed} failed")
sys.exit(bool(failed) or not passed)
