"""Bias and run time of the marginal and k-means approximations of the concordance probability.

Reruns the two simulation designs of Van Oirbeek, Ponnet, Baesens and Verdonck (arXiv 2105.10392).
Published: the designs, the sizes of grid and clustering, and the setting rho = 0.25, nu = 0.3583. The paper
draws 1000 samples of 500,000 and of 5,000,000 rows. The binary setting is our choice, and every figure
printed is computed here: none is quoted from the paper's tables.
"""

import argparse
import math
import time
from collections import defaultdict
from statistics import NormalDist, fmean

import numpy as np
import pyarrow as pa

import duckconc

MEAN, CONCENTRATION = 0.1, 50
ALPHA, BETA = MEAN * CONCENTRATION, (1 - MEAN) * CONCENTRATION
RHO, NU = 0.25, 0.3583

BINARY = {
    "exact": "SELECT auc(y, p) FROM sim",
    **{
        f"marginal {q}": f"SELECT estimate FROM marginal_auc('sim', y, p, boundaries := {q})"
        for q in (10, 20, 100, 500, 1000)
    },
    **{f"k-means {k}": f"SELECT auc_kmeans(y, p, clusters := {k}) FROM sim" for k in (10, 20, 100, 500, 1000)},
}
CONTINUOUS = {
    "exact": f"SELECT cindex(y, p, {NU}) FROM sim",
    **{
        f"marginal {q}": f"SELECT estimate FROM marginal_cindex('sim', y, p, {NU}, boundaries := {q})"
        for q in (10, 20, 100)
    },
    **{f"k-means {k}": f"SELECT cindex_kmeans(y, p, {NU}, clusters := {k}) FROM sim" for k in (10, 20, 100)},
}


def draw_binary(rng, rows):
    p = rng.beta(ALPHA, BETA, rows)
    return pa.table({"y": rng.random(rows) < p, "p": p})


def draw_continuous(rng, rows):
    y, noise = rng.standard_normal((2, rows))
    return pa.table({"y": y, "p": RHO * y + math.sqrt(1 - RHO**2) * noise})


def binary_population():
    """The chance that a Beta(alpha + 1, beta) draw exceeds a Beta(alpha, beta + 1) draw, in closed form."""

    def log_beta(a, b):
        return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)

    ratio = math.exp(log_beta(2 * ALPHA, 2 * BETA) - 2 * log_beta(ALPHA, BETA))
    return 0.5 + ratio / (CONCENTRATION * MEAN * (1 - MEAN))


def continuous_population():
    """The chance of the right order given a standardised outcome gap z, averaged over the gaps above nu."""
    normal, start, slope = NormalDist(), NU / math.sqrt(2), RHO / math.sqrt(1 - RHO**2)
    step = 0.0005
    gaps = np.arange(start + step / 2, 9, step)
    return step * sum(normal.pdf(z) * normal.cdf(slope * z) for z in gaps) / (1 - normal.cdf(start))


def load(con, sample):
    con.from_arrow(sample).query("incoming", "CREATE OR REPLACE TABLE sim AS FROM incoming")


def compare(con, methods, draw, population, options):
    rng = np.random.default_rng(options.seed)
    load(con, draw(rng, 25_000))
    for query in methods.values():  # 25,000 rows are enough to compile the kernels, which is not to be timed.
        con.execute(query).fetchall()

    estimates, seconds = defaultdict(list), defaultdict(list)
    for _ in range(options.samples):
        load(con, draw(rng, options.rows))
        for method, query in methods.items():
            start = time.perf_counter()
            ((estimate,),) = con.execute(query).fetchall()
            seconds[method].append(time.perf_counter() - start)
            estimates[method].append(math.nan if estimate is None else estimate)

    print(f"{'method':<16}{'estimate':>10}{'- exact':>12}{'- population':>14}{'seconds':>10}")
    print(f"{'population':<16}{population:>10.6f}  (analytic)")
    exact = fmean(estimates["exact"])
    for method in methods:
        mean = fmean(estimates[method])
        print(f"{method:<16}{mean:>10.6f}{mean - exact:>+12.6f}{mean - population:>+14.6f}", end="")
        print(f"{fmean(seconds[method]):>10.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=500_000, help="rows in a sample")
    parser.add_argument("--samples", type=int, default=4, help="samples to average over")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.rows < 100 or options.samples < 1:
        parser.error("--rows must be at least 100 and --samples at least 1")
    con = duckconc.connect(config={"autoinstall_known_extensions": False})

    print(f"Means over {options.samples} samples of {options.rows:,} rows. All figures are computed, none is quoted.")
    print(f"\nBinary: p ~ Beta({ALPHA:g}, {BETA:g}), y ~ Bernoulli(p)")
    compare(con, BINARY, draw_binary, binary_population(), options)
    print(f"\nContinuous: standard bivariate normal, rho = {RHO}, nu = {NU}")
    compare(con, CONTINUOUS, draw_continuous, continuous_population(), options)
    ((nu,),) = con.execute("SELECT nu_quantile(y, 0.2) FROM sim").fetchall()
    print(f"\nThe nu that leaves out 20% of the pairs: {nu:.4f} in the last sample, {NU} published")
    print("Published advice: 500 or more boundaries for a binary outcome, 100 clusters for a continuous one.")
