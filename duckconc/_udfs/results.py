"""Each registered aggregate's result, from the fields that its statistic has found.

These are the formulas of sql/functions/aggregates and sql/rules, on arrays with a value for each group and NaN for NULL.
They run here because DuckDB would bind their SQL again for every query. Each keeps its macro's order of operations, and
tests/kernels/test_formulas.py checks that the two agree to the last bit.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from operator import itemgetter

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.parallel import Columns

COUNTS = ("concordant", "discordant", "tied_p", "tied_y", "tied_both")
"""The five pair counts."""
ZERO_WITHOUT_ROWS = ("n", *COUNTS, "n_groups", "n_skipped")
"""A group without rows has 0 in these fields, and NULL in all others."""


def ratio(part: Array, total: Array) -> Array:
    return part / np.where(total == 0, np.nan, total)


def c_of(found: Columns) -> Array:
    """The concordance, with half credit for a tie in p."""
    return ratio(found["concordant"] + found["tied_p"] / 2, _comparable(found))


def cpa(by_p: Array, by_y: Array) -> Array:
    return _clamp((ratio(by_p, by_y) + 1) / 2)


def z_of(diff: Array, se: Array) -> Array:
    """NaN if the difference and its standard error are both lost in rounding, since their quotient would be noise."""
    return ratio(diff, np.where(abs(diff) + se > 1e-14, se, 0))


def _clamp(x: Array, low: int = 0) -> Array:
    return np.where(x < low, low, np.where(x > 1, 1, x))


def _comparable(found: Columns) -> Array:
    return found["concordant"] + found["discordant"] + found["tied_p"]


def _c_drop(found: Columns) -> Array:
    return ratio(found["concordant"], found["concordant"] + found["discordant"])


def _somers(found: Columns, tied: Array | int) -> Array:
    return ratio(found["concordant"] - found["discordant"], found["concordant"] + found["discordant"] + tied)


def _somers_d(found: Columns) -> Array:
    return _somers(found, found["tied_p"])


def _tau_b(found: Columns) -> Array:
    untied_in_p = found["concordant"] + found["discordant"] + found["tied_y"]
    return _clamp(_somers_d(found) * np.sqrt(ratio(_comparable(found), untied_in_p)), -1)


def _pair_counts(found: Columns) -> Columns:
    comparable = _comparable(found)
    return {name: found[name] for name in ("n", *COUNTS)} | {
        "pct_concordant": 100 * ratio(found["concordant"], comparable),
        "pct_discordant": 100 * ratio(found["discordant"], comparable),
        "pct_tied": 100 * ratio(found["tied_p"], comparable),
        "c": c_of(found),
        "somers_d": _somers_d(found),
        "gamma": _somers(found, 0),
        "tau_a": _somers(found, found["tied_p"] + found["tied_y"] + found["tied_both"]),
        "tau_b": _tau_b(found),
    }


def _normalized_gini(found: Columns) -> Array:
    return _clamp(ratio(found["by_p"], found["by_y"]), -1)


def _interval(c: Array, found: Columns, low: int = 0) -> Columns:
    margin = found["margin"]
    return {"se": found["se"], "ci_low": _clamp(c - margin, low), "ci_high": _clamp(c + margin, low)}


def _estimate(name: str, found: Columns) -> Columns:
    return {name: found[name]} | _interval(found[name], found)


def _c_estimate(found: Columns) -> Columns:
    c = c_of(found)
    return {"c": c} | _interval(c, found)


def _gini_estimate(name: str, gini: Array, found: Columns) -> Columns:
    return {name: gini} | _interval(gini, found, -1)


def _doubled(found: Columns) -> Columns:
    """The standard error and margin of a Gini, from those of the AUC."""
    return {"se": 2 * found["se"], "margin": 2 * found["margin"]}


def _gini_test(found: Columns) -> Columns:
    ginis = {name: 2 * found[name] - 1 for name in ("c1", "c2")}
    return _test(ginis | _doubled(found) | {"z": found["z"], "p_value": found["p_value"]})


def _test(found: Columns) -> Columns:
    diff = found["c1"] - found["c2"]
    return {
        "c1": found["c1"],
        "c2": found["c2"],
        "diff": diff,
        "se": found["se"],
        "z": found["z"],
        "p_value": found["p_value"],
        "ci_low": diff - found["margin"],
        "ci_high": diff + found["margin"],
    }


def _best_threshold(found: Columns) -> Columns:
    rates = {name: _clamp(found[name]) for name in ("sensitivity", "specificity", "youden")}
    return {"threshold": found["threshold"]} | rates


def _partial_auc(found: Columns) -> Array:
    area, max_fpr = found["area"], found["max_fpr"]
    by_chance = max_fpr * max_fpr / 2
    return np.where(found["standardize"], (1 + (area - by_chance) / (max_fpr - by_chance)) / 2, area)


RESULTS: dict[str, Callable[[Columns], Array | Columns]] = {
    "auc": c_of,
    "auc_ci": partial(_estimate, "auc"),
    "auc_kmeans": _c_drop,
    "auc_test": _test,
    "average_precision": lambda found: _clamp(found["average_precision"]),
    "best_threshold": _best_threshold,
    "cindex": lambda found: np.where(found["drop_ties"], _c_drop(found), c_of(found)),
    "cindex_bootstrap": lambda found: {"c": c_of(found)} | {name: found[name] for name in ("se", "ci_low", "ci_high")},
    "cindex_ci": _c_estimate,
    "cindex_kmeans": _c_drop,
    "cindex_test": _test,
    "concordance": lambda found: _pair_counts(found) | _interval(c_of(found), found),
    "concordance_test": _test,
    "cpa": lambda found: cpa(found["by_p"], found["by_y"]),
    "cpa_ci": partial(_estimate, "cpa"),
    "cpa_test": _test,
    "gini": _somers_d,
    "gini_ci": lambda found: _gini_estimate("gini", 2 * found["auc"] - 1, _doubled(found)),
    "gini_test": _gini_test,
    "grouped_auc": lambda found: _estimate("auc", found) | {name: found[name] for name in ("n_groups", "n_skipped")},
    "harrell_c": c_of,
    "harrell_c_ci": _c_estimate,
    "harrell_c_test": _test,
    "kendall_tau": _tau_b,
    "ks": lambda found: _clamp(found["ks"]),
    "multiclass_auc": itemgetter("auc"),
    "normalized_gini": _normalized_gini,
    "normalized_gini_ci": lambda found: _gini_estimate("normalized_gini", _normalized_gini(found), found),
    "normalized_gini_test": _test,
    "nu_quantile": itemgetter("gap"),
    "pair_counts": _pair_counts,
    "partial_auc": _partial_auc,
    "somers_d": _somers_d,
    "time_auc": itemgetter("auc"),
    "time_auc_ci": partial(_estimate, "auc"),
    "time_auc_test": _test,
    "uno_c": c_of,
    "uno_c_ci": _c_estimate,
    "uno_c_test": _test,
}
"""By the aggregate's name. A STRUCT is a dict, in the order of its fields."""


@cache
def fields_read_by(aggregate: str) -> frozenset[str]:
    """The fields that the aggregate's formula reads, so that its statistic can skip the work for the others."""
    found: Columns = defaultdict(lambda: np.ones(1))
    RESULTS[aggregate](found)
    return frozenset(found)
