"""The formulas of sql/rules that are needed while counting. Each has the name of its macro, without the underscore.

SQL and Python must agree to the last bit, so each keeps its macro's order of operations. tests/kernels/test_formulas.py
compares the two.
"""

import math

import numpy as np

from duckconc._kernels.compiler import inline


@inline
def sum_size(y: float, nu: float) -> float:
    return max(abs(y), nu, abs(y + nu))


@inline
def can_round(size: float) -> bool:
    return size > 1e-15 and size < 1e15


@inline
def rounded_sum(y: float, nu: float) -> float:
    """y + nu, rounded to 15 significant digits of its largest term."""
    digits = min(22, 14 - np.floor(math.log(sum_size(y, nu)) / 2.302585092994046 - 1e-6))
    scale = 10.0 ** int(digits)  # With a float as exponent LLVM would call exp10, which is not exact.
    return max(y, np.floor((y + nu) * scale + 0.5) / scale)


@inline
def placements_differ(extent: float) -> bool:
    """Whether placements whose maximum and minimum are this far apart differ by more than rounding."""
    return extent > 1e-12


@inline
def is_exact(is_whole: bool, positives: float, negatives: float) -> bool:
    """Whether Youden's index times the weights of both classes is a whole number that a double holds exactly."""
    return is_whole and positives * negatives < 9007199254740992


@inline
def rounding_of(product: float) -> float:
    return product * 1e-14


@inline
def precision_of(true_positives: float, false_positives: float) -> float:
    return true_positives / (true_positives + false_positives)
