"""How often the 95% intervals of the CPA and the normalised Gini hold the true value. The samples are seeded."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from harness import connect, heading, main, row

CPA_OUTCOMES = {
    "continuous": "y",
    "5 classes": "least(greatest(round(y), -2), 2)",
    "70% zeros": "greatest(y - 0.5244, 0)",
    "0/1": "y > 0",
    "lognormal, to one decimal": "round(exp(y), 1)",
}
LOSSES = {"gamma losses": "amount", "rare Poisson counts": "claims", "lognormal losses on 8% of rows": "large_loss"}


def normal_pairs(random: np.random.Generator, rows: int) -> dict[str, np.ndarray]:
    y, noise = random.normal(size=(2, rows))
    return {"y": y, "p": 0.6 * y + 0.8 * noise}


def policies(random: np.random.Generator, rows: int) -> dict[str, np.ndarray]:
    """The premium p is lognormal with a mean of 1, and each kind of loss has a mean in proportion to it."""
    p = random.lognormal(-0.125, 0.5, rows)
    return {
        "p": p,
        "amount": p * random.gamma(2, size=rows),
        "claims": random.poisson(0.08 * p),
        "large_loss": (random.random(rows) < 0.08 * p) * random.lognormal(0, 1.5, rows),
    }


def coverage(
    statistic: str, draw: Callable[[np.random.Generator, int], dict[str, np.ndarray]], outcomes: dict[str, str], *,
    population: int, samples: int, sizes: tuple[int, ...],
) -> None:  # fmt: skip
    """Print the share of the samples whose interval holds the statistic of `population` rows."""
    con = connect()
    con.register("population", pa.table(draw(np.random.default_rng(1), population)))
    truths = {y: con.execute(f"SELECT {statistic}({y}, p) FROM population").fetchall()[0][0] for y in outcomes.values()}
    heading("rows", *outcomes)
    for size in sizes:
        rows = samples * size
        con.register("samples", pa.table(draw(np.random.default_rng(size), rows) | {"g": np.arange(rows) // size}))
        shares = (
            con.execute(
                f"""SELECT avg((? BETWEEN r.ci_low AND r.ci_high)::INTEGER)
                    FROM (SELECT {statistic}_ci({y}, p) AS r FROM samples GROUP BY g)""",
                [truth],
            ).fetchall()[0][0]
            for y, truth in truths.items()
        )
        row(f"{size:,}", *(f"{share:.3f}" for share in shares))


def cpa() -> None:
    coverage("cpa", normal_pairs, CPA_OUTCOMES, population=1_000_000, samples=4000, sizes=(50, 400))


def normalized_gini() -> None:
    coverage("normalized_gini", policies, LOSSES, population=10_000_000, samples=2000, sizes=(1000, 10_000))


if __name__ == "__main__":
    main(cpa, normalized_gini)
