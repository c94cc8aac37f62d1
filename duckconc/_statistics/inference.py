"""The normal theory that SQL lacks: critical values and tail areas."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.parallel import Columns
from duckconc._udfs.results import z_of


def interval_fields(se: Array, confidence: Array) -> Columns:
    """The standard error, and the `margin` on either side of the estimate."""
    levels, which = np.unique(confidence, return_inverse=True) if len(confidence) > 1 else (confidence, 0)
    return {"se": se, "margin": np.array([_critical(level) for level in levels.tolist()])[which] * se}


@lru_cache
def _critical(confidence: float) -> float:
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def test_fields(c1: Array, c2: Array, se: Array, confidence: Array) -> Columns:
    z = z_of(c1 - c2, se)
    p_value = np.array([math.erfc(abs(value) / math.sqrt(2)) for value in z])
    return {"c1": c1, "c2": c2, "z": z, "p_value": p_value} | interval_fields(se, confidence)
