"""The statistics straight from their definitions, pair by pair, in exact arithmetic."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations


def usable(rows):
    """Rows are (y, p, weight, event)."""
    return [row for row in rows if None not in row[:4] and row[2] != 0]


def outlives(later, earlier, nu):
    reach = earlier[0] + nu
    return bool(earlier[3]) and (later[0] > reach or (later[0] == reach and not later[3]))


def ratio(part, whole):
    return float(part / whole) if whole else None


def counts(rows, nu=0, reverse=False, time_weight=lambda y: 1):
    rows = usable(rows)
    found = Counter()
    for a, b in combinations(sorted(rows, key=lambda row: (row[0], not row[3])), 2):
        if outlives(b, a, nu):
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


def cpa(rows):
    rows = usable(rows)
    classes = {y: at for at, y in enumerate(sorted({row[0] for row in rows}))}
    won = total = 0
    for a, b in combinations(sorted(rows), 2):
        weight = Fraction(a[2]) * Fraction(b[2]) * (classes[b[0]] - classes[a[0]])
        won += weight * (Fraction(1, 2) if a[1] == b[1] else b[1] > a[1])
        total += weight
    return ratio(won, total)
