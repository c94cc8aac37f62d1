"""`duckconc report` keeps apart the values that a file keeps apart, and reads only the rows and columns that are meant."""

import json
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import feather, parquet

pytest_plugins = ["report_support"]
pytestmark = pytest.mark.usefixtures("without_bands")

BASIC = ["--outcome", "y", "--prediction", "p"]
FRAME = pd.DataFrame({"y": [1, 0, 1, 0], "p": [0.9, 0.4, 0.3, 0.1]})
WRITERS = {"parquet": parquet.write_table, "feather": feather.write_feather}


def c_of(result):
    assert not isinstance(result, str), result
    return result[0]["c"]


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("skip", [0, 240], ids=["joined files", "one library"])
def test_a_transport_file_with_two_data_sets(run, tmp_path, version, skip):
    for name, frame in [("VALID", FRAME), ("TRAIN", FRAME.assign(p=-FRAME.p, x=1))]:
        pyreadstat.write_xport(frame, tmp_path / name, table_name=name, file_format_version=version)
    content = (tmp_path / "VALID").read_bytes() + (tmp_path / "TRAIN").read_bytes()[skip:]
    assert "--table: 'VALID', 'TRAIN'" in run(content, *BASIC)
    found = [run(content, *BASIC, "--table", name)[0] for name in ("valid", "train")]
    assert [(record["n"], record["c"]) for record in found] == [(4, 0.75), (4, 0.25)]


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    ("labels", "positive"),
    [
        ("250.1 250.1 250.10 401.9", "250.1"),
        ("250.10 250.10 250.1 401.9", "250.10"),
        ("01 01 1 2", "01"),
        ("1e2 1e2 100 7", "1e2"),
        (f"{2**60} {2**60} {2**60 + 1} 7", 2**60),
        ("1.0 1.0 0.0 0.0", "1"),
        ("1 1.0 0 0.0", "1"),
        ("yes 1 no 0", "true"),
    ],
)
def test_codes_that_are_one_number_stay_apart(noticed, labels, positive):
    content = "y,p\n" + "".join(f"{label},0.{9 - at}\n" for at, label in enumerate(labels.split()))
    (record,), _ = noticed(content, *BASIC, "--positive", positive)
    assert (record["positives"], record["c"]) == (2, 1)


def test_codes_that_may_be_one_class(run, noticed):
    assert "fits '250', '250.0'" in run("y,p\n250,3\n250.0,2\n401,1\n", *BASIC, "--positive", "250")
    assert "positive: 'AA', 'Aa'" in noticed("y,p\nAA,3\nAa,2\nBB,1\n", *BASIC, "--positive", "AA")[1]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("zones", [[""] * 4, ["Z", "+00:00", "-00:00", "+0000"]])
@pytest.mark.parametrize("form", ["csv", "json"])
def test_nanoseconds_in_text(run, zones, form):
    digits = ["0000001", "000000009", "000000008", ""]
    frame = FRAME.assign(p=[f"2024-01-01T00:00:00.{one:0<6}{zone}" for one, zone in zip(digits, zones, strict=True)])
    content = getattr(frame, f"to_{form}")()
    assert [c_of(run(content, *BASIC, *flags)) for flags in ([], ["--reverse"])] == [0.75, 0.25]
    assert "cannot be held in nanoseconds" in run(content.replace("2024", "9999", 1), *BASIC)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("kind", [pa.timestamp("ns"), pa.timestamp("ns", "UTC"), pa.duration("ns"), pa.time64("us")])
def test_fine_times_in_typed_files(run, tmp_path, form, kind):
    WRITERS[form](pa.table({"y": FRAME.y, "p": pa.array([9, 4, 3, 1], kind)}), tmp_path / "a")
    assert [c_of(run(tmp_path / "a", *BASIC, *flags)) for flags in ([], ["--reverse"])] == [0.75, 0.25]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("form", ["stata", "parquet", "feather", "parts"])
def test_an_event_at_the_horizon_in_four_bytes(run, tmp_path, form):
    frame = pd.DataFrame({"t": np.float32([0.1, 0.3, 0.5, 0.8]), "e": [1, 1, 1, 0], "risk": [9, 1, 5, 2]})
    if form == "parts":
        frame[:2].to_parquet(tmp_path / "a")
        frame[2:].astype({"t": float}).to_parquet(tmp_path / "b")
    else:
        getattr(frame, f"to_{form}")(tmp_path / "a")
    (record,) = run(tmp_path, "--outcome", "t", "--event", "e", "--prediction", "risk", "--reverse", "--horizon", 0.3)
    assert record["horizons"][0]["auc"] == 0.5


@pytest.mark.parametrize(
    ("form", "shown_as", "values"),
    [
        ("dta", "%td", [2e7, 15_040, 15_020, 15_000]),
        ("dta", "%td", [1e300, 3, 2, 1]),
        ("dta", "%td", [15_000.9, 15_000.4, 15_000.3, 15_000.1]),
        ("dta", "%tc", [1e12 + 9, 1e12 + 4, 1e12 + 3, 1e12 + 1]),
        ("sav", "TIME8", [100_000, 90_000, 7200, 3600]),
        ("sav", "DATETIME20", [1.3e10 + 0.9, 1.3e10 + 0.4, 1.3e10 + 0.3, 1.3e10]),
        ("xport", "TIME8.", [100_000, 90_000, 7200, 3600]),
        ("xport", "DATETIME20.", [9e-7, 4e-7, 3e-7, 1e-7]),
    ],
)
def test_dates_and_durations_of_statistical_files(run, tmp_path, form, shown_as, values):
    getattr(pyreadstat, f"write_{form}")(FRAME.assign(p=values), tmp_path / "a", variable_format={"p": shown_as})
    assert c_of(run(tmp_path / "a", *BASIC)) == 0.75


@pytest.mark.parametrize("form", ["dta", "sav", "xport"])
def test_a_date_is_shown_as_one(run, tmp_path, form):
    day = pd.Timestamp("2024-02-29").date()
    getattr(pyreadstat, f"write_{form}")(FRAME.assign(g=[day, day, day, None]), tmp_path / "a")
    assert [record["group"] for record in run(tmp_path / "a", *BASIC, "--group-by", "g")] == ["2024-02-29", None]


def test_text_in_an_old_stata_file(noticed, tmp_path):
    FRAME.assign(g="Orebro", note="QQQQ").to_stata(tmp_path / "a", version=117)
    content = (tmp_path / "a").read_bytes().replace(b"QQQQ", b"\xc5\x81\xff\x90")
    for key, flags in [
        ("Łódz".encode(), []),
        ("Örebro".encode("latin-1"), []),
        (b"\xd6rebro", ["--encoding", "latin-1"]),
    ]:
        (record,), notices = noticed(content.replace(b"Orebro", key), *BASIC, "--group-by", "g", *flags)
        assert record["group"] in ("Łódz", "Örebro") and (record["c"], notices) == (0.75, "")


def test_odd_columns_that_were_not_asked_for(run, noticed, tmp_path):
    odd = {
        "kind": pa.DictionaryArray.from_arrays(pa.array([0] * 4, pa.uint32()), pa.array(["a"], pa.string_view())),
        "broken": pa.array([b"\xff"] * 4).view(pa.string()),
        "either": pa.UnionArray.from_sparse(pa.array([0] * 4, pa.int8()), [pa.array([1] * 4)]),
    }
    feather.write_feather(pa.table(FRAME.to_dict("list") | odd), tmp_path / "a.feather")
    parquet.write_table(pa.table(FRAME.to_dict("list") | {"broken": odd["broken"]}), tmp_path / "a.parquet")
    assert [c_of(run(tmp_path / name, *BASIC)) for name in ("a.feather", "a.parquet")] == [0.75, 0.75]
    assert run(tmp_path / "a.feather", *BASIC, "--group-by", "kind")[0]["group"] == "a"
    assert c_of(noticed(FRAME.assign(note="、").to_csv().encode("shift_jis"), *BASIC)[0]) == 0.75


@pytest.mark.parametrize("log", ["_delta_log/0.json", ".hoodie/hoodie.properties", "metadata/v1.metadata.json"])
def test_a_table_with_a_log_is_refused_however_it_is_named(run, tmp_path, log):
    table = tmp_path / "lake" / "table"
    for name, content in [(log, b"{}"), ("data/day=1/a.parquet", FRAME.to_parquet())]:
        (table / name).parent.mkdir(parents=True)
        (table / name).write_bytes(content)
    with zipfile.ZipFile(tmp_path / "table.zip", "w") as archive:
        for path in table.rglob("*"):
            archive.write(path, path.relative_to(tmp_path))
    for name in [".", "..", "data", "**/*.parquet", "data/day=1/a.parquet", "../../table.zip"]:
        assert "deleted rows" in run(table / name, *BASIC)


def test_a_part_that_spark_never_committed(run, noticed, tmp_path):
    (tmp_path / "_spark_metadata").mkdir()
    for at, log in enumerate(["9.compact", "10", ".11.tmp"]):
        FRAME.to_parquet(tmp_path / f"part-{at}.parquet")
        entry = json.dumps({"path": f"s3a://bucket/out/part-{at}.parquet", "action": "add"})
        (tmp_path / "_spark_metadata" / log).write_text(f"v1\n{entry}")
    for name in (".", "*.parquet"):
        (record,), notices = noticed(tmp_path / name, *BASIC)
        assert record["n"] == 8 and notices.endswith("part-2.parquet")
    assert "never committed" in run(tmp_path / "part-2.parquet", *BASIC)


@pytest.mark.parametrize(("outcome", "label"), [("y", "from the lowest score"), ("p", "exposure, from the highest")])
def test_the_axes_of_a_reversed_prediction(run, tmp_path, monkeypatch, outcome, label):
    labels = []
    monkeypatch.setattr("duckconc._report.pictures.png", lambda ax: labels.append(ax.get_xlabel()) or b"")
    run(FRAME.to_csv(), "--outcome", outcome, "--prediction", "p", "--reverse", "--html", tmp_path / "a.html")
    assert {label in one for one in labels if "from the" in one} == {True}
