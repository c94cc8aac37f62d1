"""Run the reference cases of auc_ci and auc_test stored and transpiled, though they are marked as registered only.

Usage: reference_intervals.py CHECK_PY CASES_FOLDER
"""

import json
import runpy
import sys
import tempfile
from pathlib import Path

check, folder = runpy.run_path(sys.argv[1]), Path(sys.argv[2])
cases = [json.loads(line) for file in sorted(folder.glob("*.jsonl")) for line in file.read_text().splitlines()]
cases = [case for case in cases if set(case["functions"]) <= {"auc_ci", "auc_test"}]
failed = 0
for way in ("stored", "transpiled"):
    with tempfile.TemporaryDirectory() as scratch:
        con, rewrite = check["open_way"](way, Path(scratch))
        for case in cases:
            if reason := check["run"](con, rewrite, case, folder):
                print(f"FAIL {case['id']}, {way}: {case['query']}\n     {reason}")
                failed += 1
        con.close()
print(f"intervals: {2 * len(cases) - failed} passed, {failed} failed")
sys.exit(bool(failed) or not cases)
