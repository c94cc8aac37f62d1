"""The sort under every kernel, against NumPy's, on keys that take each of its paths."""

import numpy as np
import pytest
from scipy.stats import rankdata

from duckconc._kernels.ordering import label_order, order_by
from duckconc._kernels.parallel import Groups

pytestmark = pytest.mark.compat

INT64 = np.iinfo(np.int64)


def nested(random, n):
    """Clusters within clusters, each far tighter than a pass can tell apart."""
    return sum(random.integers(0, 3, n) << shift for shift in (60, 44, 23, 0))


KEYS = {
    "normal": lambda random, n: random.normal(size=n),
    "every magnitude": lambda random, n: random.normal(size=n) * 10.0 ** random.integers(-320, 300, n),
    "zeros and infinities": lambda random, n: random.choice([0.0, -0.0, np.inf, -np.inf, 5e-324, 1.0], n),
    "constant": lambda random, n: np.full(n, 2.5),
    "falling": lambda random, n: -np.arange(n) / 7,
    "mostly one value": lambda random, n: np.where(random.random(n) < 0.9, 1, 1 + random.normal(size=n) * 1e-13),
    "one outlier": lambda random, n: np.append(-1e300, 1.7e9 + random.random(n - 1)),
    "few integers": lambda random, n: random.integers(-2, 3, n),
    "all integers": lambda random, n: random.integers(INT64.min, INT64.max, n, endpoint=True),
    "63 bits": lambda random, n: random.choice([-1, 0, 1, INT64.max - 1], n),
    "64 bits": lambda random, n: random.choice([-1, 0, 1, INT64.max], n),
    "nested": nested,
}
SIZES = [(2, 1), (4096, 1), (4097, 3), (150_000, 1), (330_000, 3)]


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("keys", KEYS)
def test_order_by(keys):
    random = np.random.default_rng(0)
    layouts = [([0, n], threads) for n, threads in SIZES] + [([0, 1, 40, 65_536, 65_537, 140_000], 1)]
    for offsets, threads in layouts:
        groups, values = Groups(np.array(offsets), threads), KEYS[keys](random, offsets[-1])
        order = order_by(groups, values)
        for start, part in zip(offsets, np.split(values, offsets[1:-1]), strict=False):
            rows, found = np.argsort(part, kind="stable"), order[start : start + len(part)]
            assert np.array_equal(found & 0xFFFFFFFF, start + rows)
            assert np.array_equal(found >> 32, rankdata(part, "dense")[rows] - 1)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("keys", KEYS)
def test_label_order(keys):
    random = np.random.default_rng(1)
    for n, threads in SIZES[1:]:
        values, label = KEYS[keys](random, n), random.integers(0, 2, n, np.uint8)
        ordered = label_order(Groups(np.array([0, n]), threads), values, label, None)
        is_wide = keys in ("every magnitude", "zeros and infinities", "all integers", "64 bits")
        found, rows = ordered.records, np.argsort(values, kind="stable")
        assert (ordered.label is not None) == is_wide
        assert values[ordered.row_with_same_p(np.array([n // 3]))] == values[rows[n // 3]]
        if not is_wide:
            assert np.array_equal(found & 1, label[rows])
            assert np.array_equal(np.diff(found >> 1) > 0, values[rows][1:] > values[rows][:-1])
