"""Write internal/numeric/stats/testdata/aggregates.json: what SciPy and NumPy give for seeded samples.

Run from the root of the checkout: python oracle/aggregates.py
"""

import json
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.float64]

DAY = 86_400
START = 1_767_225_600


def describe(name: str, x: Floats, seconds: NDArray[np.int64]) -> dict[str, object]:
    robust_sd = 1.4826 * scipy.stats.median_abs_deviation(x)
    kept = x[np.abs(x - np.median(x)) <= 3 * robust_sd]
    low, high = scipy.stats.t.interval(0.95, len(x) - 1, scale=scipy.stats.sem(x))
    return {
        "name": name,
        "x": x.tolist(),
        "seconds": seconds.tolist(),
        "robust_sd": robust_sd,
        "aggregates": {
            "cv": 100 * scipy.stats.variation(x, ddof=1),
            "robust_cv": 100 * robust_sd / np.median(x),
            "ci95": (high - low) / 2,
            "trimmed_cv": 100 * scipy.stats.variation(kept, ddof=1),
            "trimmed_percent": 100 * (1 - len(kept) / len(x)),
            "slope": scipy.stats.linregress((seconds - START) / (30 * DAY), x).slope,
        },
    }


def main() -> None:
    random = np.random.default_rng(13)
    samples = {
        "two": np.array([1.04, 1.11]),
        "three": np.array([0.4, 0.43, 0.39]),
        "turns": np.round(np.concatenate([random.normal(1.1, 0.02, 90), random.normal(1.5, 0.1, 7)]), 4),
        "counts": random.poisson(6000, 30).astype(np.float64),
        "negative": np.round(random.normal(-20, 3, 12), 3),
        "skewed": np.round(random.lognormal(0, 1, 300), 3),
    }
    cases = [describe(name, x, START + np.cumsum(random.integers(1, DAY // 8, len(x)))) for name, x in samples.items()]
    path = Path("internal/numeric/stats/testdata/aggregates.json")
    path.write_text(json.dumps({"scipy": scipy.__version__, "cases": cases}) + "\n")


if __name__ == "__main__":
    main()
