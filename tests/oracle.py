"""The statistics straight from their definitions, pair by pair, in exact arithmetic."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations

Z = 1.959963984540054


def usable(rows):
    """Rows are (y, p, weight, event)."""
    return [row for row in rows if None not in row[:4] and row[2] != 0]


def outlives(later, earlier, nu):
    reach = earlier[0] + nu
    return bool(earlier[3]) and (later[0] > reach or (later[0] == reach and not later[3]))


def ratio(part, whole):
    return float(part / whole) if whole else None


def counts(rows, nu=0, reverse=False, time_weight=lambda y: 1, is_late=lambda later, earlier: False):
    rows = usable(rows)
    found = Counter()
    for a, b in combinations(sorted(rows, key=lambda row: (row[0], not row[3])), 2):
        if outlives(b, a, nu):
            if is_late(b, a):
                continue
            kind = "tied_p" if a[1] == b[1] else "concordant" if (b[1] > a[1]) != reverse else "discordant"
        elif a[3] and b[3]:
            kind = "tied_both" if a[1] == b[1] else "tied_y"
        else:
            continue
        found[kind] += Fraction(a[2]) * Fraction(b[2]) * time_weight(a[0])
    names = ["concordant", "discordant", "tied_p", "tied_y", "tied_both"]
    c, d, x, y, z = (Fraction(found[name]) for name in names)
    return {
        "n": len(rows),
        **{name: float(found[name]) for name in names},
        "pct_concordant": ratio(100 * c, c + d + x),
        "pct_discordant": ratio(100 * d, c + d + x),
        "pct_tied": ratio(100 * x, c + d + x),
        "c": ratio(c + x / 2, c + d + x),
        "somers_d": ratio(c - d, c + d + x),
        "gamma": ratio(c - d, c + d),
        "tau_a": ratio(c - d, c + d + x + y + z),
        "tau_b": ratio(c - d, math.sqrt((c + d + x) * (c + d + y))),
    }


def credit(higher, lower):
    return Fraction(1, 2) if higher == lower else Fraction(int(higher > lower))


def auc(positives, negatives):
    """Each row is (score, weight)."""
    won = sum(Fraction(w) * Fraction(v) * credit(p, q) for p, w in positives for q, v in negatives)
    total = sum(Fraction(w) for _, w in positives) * sum(Fraction(v) for _, v in negatives)
    return won / total if total else None


def interval(name, estimate, variance):
    """The fields of a 95% interval."""
    if variance is None:
        return {name: None if estimate is None else float(estimate), "se": None, "ci_low": None, "ci_high": None}
    se = math.sqrt(variance)
    return {
        name: float(estimate),
        "se": se,
        "ci_low": max(estimate - Z * se, 0.0),
        "ci_high": min(estimate + Z * se, 1.0),
    }


def paired_test(c1, c2, variance):
    c1, c2, diff = (None, None, None) if c1 is None else (float(c1), float(c2), float(c1 - c2))
    se = None if variance is None else math.sqrt(variance)
    z = diff / se if se else None
    return {
        "c1": c1, "c2": c2, "diff": diff, "se": se, "z": z, "p_value": math.erfc(abs(z) / math.sqrt(2)) if se else None,
        "ci_low": None if se is None else diff - Z * se, "ci_high": None if se is None else diff + Z * se,
    }  # fmt: skip


def cpa(rows, exact=False):
    rows = usable(rows)
    classes = {y: at for at, y in enumerate(sorted({row[0] for row in rows}))}
    won = total = 0
    for a, b in combinations(sorted(rows), 2):
        weight = Fraction(a[2]) * Fraction(b[2]) * (classes[b[0]] - classes[a[0]])
        won += weight * (Fraction(1, 2) if a[1] == b[1] else b[1] > a[1])
        total += weight
    return won / total if exact and total else ratio(won, total)
