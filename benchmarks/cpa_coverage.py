"""How often the 95% interval of cpa_ci holds the true value, for several kinds of outcome. The samples are seeded."""

import numpy as np
import pyarrow as pa
from harness import connect, heading, row

SAMPLES = 4000
OUTCOMES = {
    "continuous": "y",
    "5 classes": "least(greatest(round(y), -2), 2)",
    "70% zeros": "greatest(y - 0.5244, 0)",
    "0/1": "y > 0",
    "lognormal, to one decimal": "round(exp(y), 1)",
}


def normal_pairs(rows: int, size: int) -> pa.Table:
    y, noise = np.random.default_rng(size).normal(size=(2, rows))
    return pa.table({"y": y, "p": 0.6 * y + 0.8 * noise, "g": np.arange(rows) // size})


if __name__ == "__main__":
    con = connect()
    con.register("population", normal_pairs(1_000_000, 1))
    heading("rows", *OUTCOMES)
    for size in (50, 400):
        con.register("samples", normal_pairs(SAMPLES * size, size))
        shares = (
            con.execute(
                f"""SELECT avg(((SELECT cpa({y}, p) FROM population) BETWEEN r.ci_low AND r.ci_high)::INTEGER)
                    FROM (SELECT cpa_ci({y}, p) AS r FROM samples GROUP BY g)"""
            ).fetchall()[0][0]
            for y in OUTCOMES.values()
        )
        row(size, *(f"{share:.3f}" for share in shares))
