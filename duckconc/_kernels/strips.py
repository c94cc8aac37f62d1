"""The loops of duckconc/_strips: dealing rows into strips, and counting the pairs between the strips in one span."""

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.tree import add, clear, split


@inline
def _part_of(value: float, edges: Array, start: int, stop: int) -> int:
    """`start` and the number of edges[start:stop] at or below the value. It stays between two edges that equal it."""
    at, left = start, stop - start
    while left > 1:  # As many steps for every value, and no branch to mispredict.
        half = left >> 1
        at += half * (edges[at + half] <= value)
        left -= half
    if left:
        at += (edges[at] <= value) - ((at > start) & (edges[max(at - 1, 0)] == value))
    return at


@kernel("strip", "bounds", "order")
def sort_into_strips(
    group: Array, key: Array, group_edges: Array, edges: Array, first_edge: Array, first_strip: Array,
    strip: Array, bounds: Array, order: Array,
) -> None:  # fmt: skip
    """Fills `order` with the rows strip by strip. The strips of one level take its rows in turns."""
    for row in range(len(key)):
        section = _part_of(group[row], group_edges, 0, len(group_edges))
        level = section + _part_of(key[row], edges, first_edge[section], first_edge[section + 1])
        first, many = first_strip[level], first_strip[level + 1] - first_strip[level]
        strip[row] = first if many == 1 else first + (row * 2654435761 & 0xFFFFFFFF) * many // (1 << 32)
        bounds[strip[row]] += 1
    for at in range(1, len(bounds)):
        bounds[at] += bounds[at - 1]
    for row in range(len(key) - 1, -1, -1):
        bounds[strip[row]] -= 1
        order[bounds[strip[row]]] = row


@kernel("passed")
def offers_before(asked: Array, is_event: Array, offered: Array, passed: Array) -> None:
    """How many offers each ask outlives. Both are in order."""
    ask = offer = 0
    while ask < len(asked) and offer < len(offered):
        passed[ask] = offer
        outlives = (offered[offer] < asked[ask]) | ((offered[offer] == asked[ask]) & (is_event[ask] == 0))
        offer += outlives
        ask += not outlives
    passed[ask:] = offer


@kernel("outlived", "tree", "layout", "sums")
def sweep_span(
    ask_strip: Array, ask_weight: Array, passed: Array, offer_strip: Array, offer_weight: Array,
    level: Array, levels: int, outlived: Array, tree: Array, layout: Array, sums: Array,
) -> None:  # fmt: skip
    """Sums (concordant, discordant, tied_p) over pairs from two strips. `outlived` is each strip's weight so far."""
    depth = clear(tree, layout, levels)
    for strip in range(len(level)):
        add(tree, layout, depth, level[strip], outlived[strip])
    concordant = discordant = tied = sums[0]
    offer = 0
    for ask in range(len(passed)):
        while offer < passed[ask]:
            add(tree, layout, depth, level[offer_strip[offer]], offer_weight[offer])
            outlived[offer_strip[offer]] += offer_weight[offer]
            offer += 1
        strip, weight = ask_strip[ask], ask_weight[ask]
        below, above = split(tree, layout, depth, level[strip])
        concordant += weight * below
        discordant += weight * above
        tied += weight * max(tree[level[strip]] - outlived[strip], 0)
    sums[0], sums[1], sums[2] = concordant, discordant, tied


@kernel("members", "mass", "sums")
def close_in_span(
    ask_strip: Array, ask_weight: Array, is_event: Array, passed: Array, offer_strip: Array, offer_weight: Array,
    level: Array, members: Array, mass: Array, sums: Array,
) -> None:  # fmt: skip
    """Sums (tied_y, tied_both) over pairs from two strips. Head counts beside the weights keep zeros exact.

    `members` and `mass` hold the events that are not yet outlived: by strip, then by level, and last in all.
    """
    offer, whole = 0, len(mass) - 1
    for ask in range(len(passed)):
        while offer < passed[ask]:
            for at in (offer_strip[offer] + 0, len(level) + level[offer_strip[offer]], whole):
                members[at] -= 1
                mass[at] = (mass[at] - offer_weight[offer]) * (members[at] > 0)
            offer += 1
        if is_event[ask]:
            own, tied, weight = ask_strip[ask] + 0, len(level) + level[ask_strip[ask]], ask_weight[ask]
            sums[0] += weight * max(mass[whole] - mass[tied], 0) * (members[whole] > members[tied])
            sums[1] += weight * max(mass[tied] - mass[own], 0) * (members[tied] > members[own])
            for at in (own, tied, whole):
                members[at] += 1
                mass[at] += weight
