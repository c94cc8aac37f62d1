"""Tell a file's format from its content, and say how to convert one that is not read."""

import gzip
import re
import zipfile
from pathlib import Path

from duckconc._errors import Error

_SUPPORTED = "CSV and other delimited text, Parquet, JSON, Arrow, xlsx, xls, ods, DuckDB, Stata, SPSS and SAS files"
_HEAD_BYTES = 4096
# A CSV header may begin like a signature, such as PAR1 or ORC, so a binary format must also show a control byte.
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")

_BINARY_SIGNATURES = {
    "duckdb": rb".{8}DUCK",
    "parquet": rb"PAR1",
    "arrow": rb"ARROW1|FEA1|\xff\xff\xff\xff",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xls": rb"\xd0\xcf\x11\xe0",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
}
_TEXT_SIGNATURES = {"xport": rb"HEADER RECORD\*{7}LIB", "por": rb".{40}ASCII SPSS PORT FILE"}

_EXPORT = "Export the table as CSV"
_UNPACK = "Unpack it, and name the file or the folder"
_NUMPY = "Convert it in Python: numpy.savetxt('preds.csv', array, delimiter=',', header='label,p')"


def _pandas(call: str) -> str:
    return f"Convert it in Python: pandas.{call}.to_parquet('preds.parquet')"


_UNSUPPORTED_BINARY = {
    rb"ORC": ("an ORC file", _pandas("read_orc(path)")),
    rb"Obj\x01": ("an Avro file", "Convert it in Python: polars.read_avro(path).write_parquet('preds.parquet')"),
    rb"MATLAB \d": ("a MATLAB file", "Convert it in MATLAB: writetable(T, 'preds.csv')"),
    rb"\x89HDF": ("an HDF5 file", _pandas("read_hdf(path)")),
    rb"CDF[\x01\x02\x05]": ("a NetCDF file", "Convert it with xarray: open_dataset(path).to_dataframe().to_csv(...)"),
    rb"\x93NUMPY": ("a NumPy array", _NUMPY),
    rb"\x80[\x02-\x05]": ("a Python pickle", _pandas("read_pickle(path)")),
    rb"X\n\x00\x00\x00": ("an R RDS file", "Convert it in R: write.csv(readRDS(path), 'preds.csv')"),
    rb"RD[XAB]\d\n": ("an RData file", "Convert it in R: load(path), then write.csv(frame, 'preds.csv')"),
    rb"SQLite format 3": ("an SQLite database", "Export a table: sqlite3 -header -csv FILE 'SELECT * FROM t'"),
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": ("an Access database", _EXPORT),
    rb".{257}ustar": ("a tar archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7z archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x04\x22\x4d\x18": ("an LZ4 archive", _UNPACK),
    rb"\x89PNG|\xff\xd8\xff|GIF8": ("an image", "Pass the data behind it as CSV"),
}
_UNSUPPORTED_TEXT = {
    rb"%PDF-": ("a PDF document", "Pass the data behind it as CSV"),
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table)\b": ("an HTML page", _pandas("read_html(path)[0]")),
    rb"(\xef\xbb\xbf)?\s*<\?xml": ("an XML document", _pandas("read_xml(path)")),
    rb"(?i)(%[^\n]*\n|\s)*@relation\s": ("an ARFF file", "Read it with scipy.io.arff.loadarff, and write it as CSV"),
}
_UNSUPPORTED_ZIPPED = {
    r"xl/workbook\.bin": ("an xlsb workbook", "Save it as xlsx or CSV"),
    r"Index/Document\.iwa": ("a Numbers document", _EXPORT),
    r"(word|ppt)/.*\.xml": ("a Word or PowerPoint document", "Paste its table into a workbook"),
    r"[^/]*\.npy": ("a NumPy npz archive", _NUMPY),
}


def identify(path: Path, name: str) -> str:
    """The file's format: a key of the signatures above, or else xlsx, ods or text. Gzipped text counts as text."""
    with path.open("rb") as handle:
        file_format = _by_signature(handle.read(_HEAD_BYTES), name)
    if file_format == "gzip":
        with gzip.open(path) as packed:
            return "text" if _by_signature(packed.read(_HEAD_BYTES), name) == "text" else file_format
    if file_format == "zip":
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
        for pattern, other in _UNSUPPORTED_ZIPPED.items():
            if any(re.fullmatch(pattern, member) for member in members):
                raise _refusal(name, *other)
        return "xlsx" if "[Content_Types].xml" in members else "ods" if "mimetype" in members else file_format
    return file_format


def _by_signature(start: bytes, name: str) -> str:
    is_binary = _CONTROL.search(start)
    for file_format, pattern in (_BINARY_SIGNATURES | _TEXT_SIGNATURES if is_binary else _TEXT_SIGNATURES).items():
        if re.match(pattern, start, re.DOTALL):
            return file_format
    for pattern, other in (_UNSUPPORTED_BINARY | _UNSUPPORTED_TEXT if is_binary else _UNSUPPORTED_TEXT).items():
        if re.match(pattern, start, re.DOTALL):
            raise _refusal(name, *other)
    return "text"


def _refusal(name: str, kind: str, advice: str) -> Error:
    return Error(f"{name} is {kind}, which report does not read. {advice}")


def unknown_format(name: str) -> Error:
    """The error for a binary file with no known signature, which can be described only by its suffix."""
    ending = Path(name).suffix
    kind = f"a binary {ending} file" if ending else "a binary file"
    return _refusal(name, kind, f"Export it as CSV from the program that wrote it. It reads {_SUPPORTED}")
