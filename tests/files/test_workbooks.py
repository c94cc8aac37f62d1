"""`duckconc report` on xlsx, xls and ods workbooks."""

import io
import re
import zipfile
from datetime import timedelta

import openpyxl
import pytest
import python_calamine
import xlwt

pytest_plugins = ["report_support"]
pytestmark = pytest.mark.usefixtures("without_bands")

BASIC = ["--outcome", "y", "--prediction", "p"]
ROWS = [["y", "p"], [1, 0.9], [0, 0.4], [1, 0.3], [0, 0.1]]


def saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def xlsx(rows, merged=()):
    """A merged range is its top, bottom, left and right, counted from 0."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for top, bottom, left, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return saved(book)


def xls(rows, merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("scores")
    for top, row in enumerate(rows):
        for left, cell in enumerate(row):
            if cell is not None:
                sheet.write(top, left, cell)
    sheet.merged_ranges.extend(merged)
    return saved(book)


def ods(rows, merged=()):
    spans = {
        (a, c): f't:number-rows-spanned="{b - a + 1}" t:number-columns-spanned="{d - c + 1}"' for a, b, c, d in merged
    }

    def cell(value, span):
        if value is None:
            return "<table:covered-table-cell/>"
        if str(value).startswith("="):
            return f'<table:table-cell table:formula="of:{value}"/>'
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        span = span.replace("t:", "table:")
        return f"<table:table-cell office:value-type={kind} {span}><text:p>{value}</text:p></table:table-cell>"

    cells = ("".join(cell(one, spans.get((a, c), "")) for c, one in enumerate(row)) for a, row in enumerate(rows))
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    spaces = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table", "text")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"""<office:document-content {spaces}><office:body><office:spreadsheet>
                <table:table table:name="scores">{table}</table:table>
                </office:spreadsheet></office:body></office:document-content>""",
        }
    )


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(old, one) for one in members.values())
    return zipped({name: re.sub(old, new, one) for name, one in members.items()})


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_merged_cell_holds_for_its_whole_range(noticed, write):
    rows = [
        ["Scores of the year", None, None, None],
        ["land", "town", "y", "model"],
        [None, None, None, "p"],
        ["Monaco", None, 1, 0.9],
        [None, None, None, 0.8],
        [None, None, 0, 0.4],
        ["Norway", "Oslo", 1, 0.1],
        [None, None, 0, 0.3],
        ["Source: the registry", None, None, None],
    ]
    merged = [(0, 0, 0, 3), (8, 8, 0, 3), (3, 5, 0, 1), (3, 4, 2, 2), (6, 7, 0, 0), (6, 7, 1, 1)]
    merged += [(1, 2, at, at) for at in range(3)]
    records, _ = noticed(write(rows, merged), *BASIC, "--group-by", "land", "town")
    found = [(*record["group"].values(), record["n"], record["c"]) for record in records]
    assert found == [("Monaco", "Monaco", 3, 1), ("Norway", "Oslo", 2, 0)]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
            b"http://purl.oclc.org/ooxml/spreadsheetml/main",
        ),
        (b"<fill><patternFill", b"<fill/><fill><patternFill"),
    ],
    ids=["strict", "empty style"],
)
def test_workbooks_of_other_programs(run, old, new):
    assert run(edited(xlsx(ROWS), old, new), *BASIC)[0]["c"] == 0.75


@pytest.mark.parametrize("write", [xlsx, ods])
def test_a_formula_with_no_stored_value_gets_a_notice(noticed, write):
    (record,), notices = noticed(write([*ROWS, [1, "=1/2", "=1/4"]]), *BASIC)
    assert (record["n"], record["skipped"]) == (4, 1)
    assert "formulas with no stored value" in notices and notices.endswith(": 'p' in row 6")


@pytest.mark.parametrize(("stored", "is_noticed"), [(b"0", True), (b"0.5", False)])
def test_a_stored_zero_may_stand_for_no_value(noticed, stored, is_noticed):
    content = edited(xlsx([*ROWS, [1, "=1/2"]]), rb"<v ?/>|<v></v>", b"<v>" + stored + b"</v>")
    assert ("no stored value" in noticed(content, *BASIC)[1]) == is_noticed


def test_durations_keys_and_an_odd_unused_column(run):
    hours = [30, 1, 2, 25]
    rows = [[y, timedelta(hours=one), 1.234, '"a\nb'] for (y, _), one in zip(ROWS[1:], hours, strict=True)]
    (record,) = run(xlsx([["y", "p", "dose", "note"], *rows]), *BASIC, "--group-by", "dose")
    assert (record["group"], record["c"]) == ("1.234", 0.75)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_damage_is_refused(run, write):
    assert "damaged" in run(write(ROWS)[:600], *BASIC)


def test_a_panic_is_refused(run, monkeypatch):
    def panic(_):
        raise type("PanicException", (BaseException,), {})("index out of bounds")

    monkeypatch.setattr(python_calamine, "load_workbook", panic)
    assert "cannot be read: index out of bounds" in run(xlsx(ROWS), *BASIC)
