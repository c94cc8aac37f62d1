"""Every UDF: those of the strips, and the `UDFS` of each module in duckconc/_statistics."""

import importlib
import pkgutil

from duckconc import _statistics
from duckconc._strips.udfs import STRIPS_UDFS, StripsUdf
from duckconc._udfs.udf import Udf

_MODULES = [module.name for module in pkgutil.iter_modules(_statistics.__path__, f"{_statistics.__name__}.")]

UDFS: list[Udf | StripsUdf] = [
    *STRIPS_UDFS,
    *(udf for name in _MODULES for udf in getattr(importlib.import_module(name), "UDFS", [])),
]
