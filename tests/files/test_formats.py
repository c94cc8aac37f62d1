"""`duckconc report` on other formats, on files in parts, and on files that repeat a header or a column."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import re
import sqlite3
import sys
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet
from sklearn.metrics import roc_auc_score
from support import cli_process, close

from duckconc._files.delimited.decoding import LONGEST_LINE

pytest_plugins = ["report_support"]
pytestmark = pytest.mark.usefixtures("without_bands")

FRAME = pd.DataFrame(
    {
        "y": [int(k * 7 % 10 + k % 4 > 5) for k in range(30)],
        "p": [(k * 7 % 10 + 1) / 16 for k in range(30)],
        "age": [k * 11 % 13 + 20 for k in range(30)],
        "site": [["New York", "Oslo", "Oslo"][k % 3] for k in range(30)],
    }
)
CSV = FRAME.to_csv(index=False)
HALVES = [FRAME[:14], FRAME[14:]]
BASIC = ["--outcome", "y", "--prediction", "p"]
GROUPED = [*BASIC, "--group-by", "site"]
EXPECTED = close([[site, len(rows), roc_auc_score(rows.y, rows.p)] for site, rows in FRAME.groupby("site")])


def answer(records):
    assert not isinstance(records, str), records
    return [[record["group"], record["n"], record["c"]] for record in records]


def written(write):
    data = io.BytesIO()
    write(data)
    return data.getvalue()


def zipped(**members):
    def write(data):
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


def arrow_stream(data):
    table = pa.Table.from_pandas(FRAME)
    with pa.ipc.new_stream(data, table.schema) as stream:
        stream.write(table)


def joined(frames, encoding="utf-8", **options):
    return b"".join(frame.to_csv(**{"index": False} | options).encode(encoding) for frame in frames)


FORMS = {
    **{f"json {one}": FRAME.to_json(orient=one) for one in ["columns", "index", "split", "table", "records"]},
    "json of arrays": json.dumps(FRAME.to_dict("list") | {"note": "x", "tags": [1]}, indent=2),
    "json in a wrapper": json.dumps({"version": 1, "rows": FRAME.to_dict("records")}),
    "json in another order": json.dumps(FRAME.to_dict() | {"p": FRAME[::-1].p.to_dict()}),
    "feather": written(FRAME.astype({"site": "category"}).to_feather),
    "arrow stream": written(arrow_stream),
    "zip": zipped(**{"a/preds.csv": CSV, "__MACOSX/a/._preds.csv": b"\0\5"}),
    "zip of parts": zipped(**{f"{at}.parquet": half.to_parquet() for at, half in enumerate(HALVES)}),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "zstd": pa.compress(CSV.encode(), "zstd", asbytes=True),
    "gzipped parquet": gzip.compress(FRAME.to_parquet()),
    "stata 114": written(lambda data: FRAME.astype({"site": "category"}).to_stata(data)),
    "stata 118": written(lambda data: FRAME.to_stata(data, version=118)),
    "header like a magic number": FRAME.rename_axis("PAR1").to_csv(),
    "joined": joined(HALVES),
    "joined with marks and quotes": joined(HALVES, "utf-8-sig", quoting=2),
    "joined with row numbers": joined(HALVES, index=True, sep=";", decimal=","),
    "joined with row names": joined(HALVES, index=True, index_label=False, quoting=2),
    "joined utf-16": joined(HALVES, "utf-16", sep="\t"),
    "joined gzip": b"".join(gzip.compress(joined([half])) for half in HALVES),
    "columns twice": FRAME[["y", "p", "site", "p", "site"]].to_csv(index=False),
    "columns twice in parquet": written(
        lambda data: parquet.write_table(
            pa.table([FRAME[name] for name in ["y", "p", "p", "site"]], ["y", "p", "p", "site"]), data
        )
    ),
    "a long cell": FRAME.assign(note=["x" * 300_000, "y" * 3_000_000, *["z"] * 28]).to_csv(index=False),
    "a long header": FRAME.assign(**{"x" * 300_000: 1}).to_csv(index=False),
}


@pytest.mark.quick_cases(6)
@pytest.mark.filterwarnings("ignore:left out", "ignore:the header on line")
@pytest.mark.parametrize("form", FORMS)
def test_forms(run, form):
    assert answer(run(FORMS[form], *GROUPED)) == EXPECTED


def test_a_header_that_repeats_late_is_no_row_and_no_class(noticed):
    content = "status,p1\n" + "ill,2\nwell,1\n" * 600
    (record,), notices = noticed(content * 3, "--outcome", "status", "--positive", "ill", "--prediction", "p1")
    assert (record["n"], record["skipped"], notices) == (3600, 0, "left out: 2 repeats of the header")


@pytest.mark.parametrize("columns", [["age", "p", "y", "site"], ["y", "age", "p", "site"], ["y", "age", "p"]])
def test_a_second_header_with_other_columns_is_refused(run, columns):
    assert re.search("second header.* line 16", run(joined([HALVES[0], HALVES[1][columns]]), *BASIC))


def test_files_joined_in_two_encodings_share_their_groups(noticed):
    content = "y,p,site\n0,1,Zürich\n1,2,Zürich\n"
    records, notices = noticed(content.encode() + content.encode("cp1252"), *GROUPED)
    assert answer(records) == [["Zürich", 4, 1]] and "Windows-1252" in notices


def test_columns_of_one_name_must_be_equal(run):
    assert "their values differ (line 3)" in run("y,p,p\n0,1,1.0\n1,2,3\n", *BASIC)
    table = pa.table([[0, 1], [1, 2], [2, 1]], ["y", "P", "p"])
    assert run(written(lambda data: parquet.write_table(table, data)), *BASIC)[0]["c"] == 0


def test_nested_fields(run):
    rows = [{"y": row.y, "model": {"new": {"p": row.p}}, "site": row.site} for row in FRAME.itertuples()]
    for content in ["\n".join(map(json.dumps, rows)), pd.DataFrame(rows).to_parquet()]:
        assert answer(run(content, "--outcome", "y", "--prediction", "model.new.p", "--group-by", "site")) == EXPECTED
        assert "'model.new.p'" in run(content, *BASIC)
        assert "one field" in run(content, "--outcome", "y", "--prediction", "model")


def test_missing_codes_of_stata_and_sas(run):
    (record,) = run(CSV + "1,.a,1,a\n.Z,0.5,1,a\n0,._,1,a\n", *BASIC)
    assert (record["n"], record["skipped"]) == (30, 3)


@pytest.mark.parametrize("form", ["sav", "dta", "xport", "por"])
def test_statistical_files(run, tmp_path, form, monkeypatch):
    getattr(pyreadstat, f"write_{form}")(FRAME, tmp_path / "a")
    assert answer(run(tmp_path / "a", *GROUPED)) == EXPECTED
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    assert 'pip install "duckconc[readstat]"' in run(tmp_path / "a", *GROUPED)


def test_value_labels_and_declared_missing_values(run, tmp_path):
    coded = FRAME.assign(y=FRAME.y + 1, site=FRAME.site.map({"New York": 1, "Oslo": 2}))
    coded.loc[30] = [1, 99, 20, 1]
    labels = {"y": {1: "well", 2: "ill"}, "site": {1: "New York", 2: "Oslo"}}
    pyreadstat.write_sav(coded, tmp_path / "a.sav", variable_value_labels=labels, missing_ranges={"p": [99]})
    for positive in ("ill", "2"):
        assert answer(run(tmp_path / "a.sav", *GROUPED, "--positive", positive)) == EXPECTED


def tarred(data):
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


def sqlite():
    con = sqlite3.connect(":memory:")
    con.execute("CREATE TABLE t (y)")
    return con.serialize() if hasattr(con, "serialize") else b"SQLite format 3\0"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (FRAME.to_orc(), "an ORC file.*read_orc"),
        (pickle.dumps(FRAME), "pickle.*read_pickle"),
        (written(lambda data: np.save(data, np.ones(3))), "NumPy array.*savetxt"),
        (written(lambda data: np.savez(data, y=np.ones(3))), "npz.*savetxt"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "RDS.*readRDS"),
        (sqlite(), "SQLite.*sqlite3"),
        (written(tarred), "tar archive.*Unpack"),
        (FRAME.to_html(), "HTML.*read_html"),
        (zipped(**{"xl/workbook.bin": ""}), "xlsb.*xlsx"),
        (bytes(range(256)), "binary .csv file.*Export it as CSV"),
        (FRAME.to_json(orient="values"), "without names.*records"),
        ('{"y": [0, 1], "p": [1]}', "differ in length"),
        ('{"y": [0, 1],\n"p": [1, 2],}', "not valid JSON.*line 2"),
        ('```json\n{"y": 0, "p": 1}\n```', "Markdown fence"),
        ("y,p,g\n0,1,a\n1,2,a\0\n", "line 3 .* NUL"),
        (FRAME.to_parquet()[:-20], "damaged"),
        (FORMS["feather"][:-20], "damaged"),
        (FORMS["bzip2"][:40] + bytes(9) + FORMS["bzip2"][49:], "damaged"),
        (FORMS["zip"][:-30], "damaged"),
        (FORMS["stata 118"][:300], "Stata file .* cannot be read"),
        ('{"y": 0, "p": 1}\n\n{"y": 1, "p": "high"}\n', r"'high'.*\(line 3\)"),
        ('y,p\n0,5\n1,"1,234"\n', r"ambiguous value '1,234' \(line 3\)"),
    ],
    ids=range(22),
)
def test_refusals(run, content, words):
    assert re.search(words, run(content, *BASIC))


@pytest.mark.parametrize(
    ("options", "words"),
    [("--weight a", "-1.0 (line 5)"), ("--event b", "2.0 (line 4)"), ("--event y --entry b", "0.0 (line 3)")],
)
def test_a_refused_value_is_named_by_its_line(run, options, words):
    assert words in run("y,p,a,b\n\n0,1,1,0\n1,2,1,2\n1,3,-1,1\n", *BASIC, *options.split())


@pytest.mark.slow
def test_the_longest_line(run):
    line = "1,2," + "x" * (LONGEST_LINE - 4)
    assert run(f"y,p,note\n0,1,a\n{line}\n", *BASIC)[0]["n"] == 2
    message = run(f"y,p,note\n0,1,a\n{line}x\n", *BASIC)
    assert "line 3 of" in message and "10,000,000 bytes" in message and len(message) < 400


def write_parts(folder, **parts):
    for name, content in parts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


MARKERS = {"_SUCCESS": "", ".part-0.crc": b"crc\0", "_temporary/0/part-9.csv": CSV, "_committed_1": '{"added": []}'}
PARTS = {
    "parquet": {"part-0.parquet": HALVES[0].to_parquet(), "part-1.parquet": HALVES[1].iloc[:, ::-1].to_parquet()},
    "other types": {
        "a.parquet": HALVES[0].astype({"y": bool}).to_parquet(),
        "b.parquet": HALVES[1].astype({"p": "float32"}).to_parquet(),
        "c.parquet": FRAME[:0].to_parquet(),
    },
    "csv": {
        "a.csv": joined(HALVES[:1]),
        "b.csv.gz": gzip.compress(joined([HALVES[1].iloc[:, ::-1]], sep=";", decimal=",")),
        "c.csv": "",
        "d.csv": "y,p,site\n",
    },
    "no endings": {f"part-{at}": joined([half]) for at, half in enumerate(HALVES)},
    **{
        f"partitioned {form}": {
            f"site={site.replace(' ', '%20')}/a.{form}": getattr(rows.drop(columns="site"), f"to_{form}")()
            for site, rows in FRAME.groupby("site")
        }
        for form in ("csv", "parquet")
    },
}


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("parts", PARTS)
def test_folders_and_patterns(run, tmp_path, parts):
    folder = write_parts(tmp_path / "p=0" / "site=all", **PARTS[parts], **MARKERS)
    assert answer(run(folder, *GROUPED)) == EXPECTED
    assert answer(run(folder / "*", *GROUPED)) == EXPECTED


def test_a_named_file_is_not_passed_over_in_silence(run, noticed, tmp_path):
    write_parts(tmp_path, **{"a.csv": CSV, ".b.csv": CSV, "_SUCCESS": ""})
    named = [tmp_path / name for name in ("a.csv", ".b.csv", "_SUCCESS")]
    result, notices = noticed(*named, *GROUPED)
    assert (answer(result), notices) == (EXPECTED, f"passed over: {named[1]}")
    assert answer(run(named[1], *GROUPED)) == EXPECTED
    assert "there is no file" in run(named[0], tmp_path / ".c.csv", *GROUPED)


def test_several_files_and_their_faults(run, noticed, tmp_path):
    folder = write_parts(tmp_path / "d", **{"a.csv": "y,p\n0,950\n1,1.200\n", "b.csv": "p;y\n2.500,5;1\n800;0\n"})
    assert run(folder / "a.csv", folder / "b.csv", folder / "*.csv", *BASIC)[0]["concordant"] == 4
    write_parts(folder, **{"README.md": "# Scores"})
    assert noticed(folder, *BASIC)[1] == "passed over: README.md"
    assert f"(line 3 of {folder / 'c.csv'})" in run(write_parts(folder, **{"c.csv": "p,y\n1,0\nhigh,1\n"}), *BASIC)
    assert "c.csv, there is no column 'p'" in run(write_parts(folder, **{"c.csv": "y,q\n1,0\n"}), *BASIC)
    assert "would overwrite" in run(folder, *BASIC, "--html", folder / "b.csv")
    assert "several kinds" in run(write_parts(folder, **{"a.parquet": FRAME.to_parquet()}), *BASIC)
    assert "differ in format" in run(folder / "a.*", *BASIC)
    assert "Delta Lake" in run(write_parts(folder, **{"_delta_log/0.json": "{}"}), *BASIC)
    assert "no file matches" in run(folder / "*.tsv", *BASIC)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "content"), [("-", FRAME.to_parquet()), ("/dev/stdin", FORMS["joined"])], ids=range(2)
)
def test_standard_input(name, content):
    done = cli_process("report", *GROUPED, name, "--format", "json", input=content, text=False)
    assert answer(json.loads(done.stdout)) == EXPECTED
