"""Write internal/numeric/dsp/testdata/scipy.json: what SciPy and NumPy give for seeded signals.

Run from the root of the checkout: python oracle/dsp.py
"""

import json
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Band, order, cutoff and rate in Hz.
DESIGNS = [
    ("low", 4, 7.0, 100.0),
    ("low", 4, 50.0, 800.0),
    ("low", 1, 10.0, 100.0),
    ("low", 5, 45.0, 100.0),
    ("low", 8, 2.0, 125.0),
    ("high", 2, 0.5, 100.0),
    ("high", 3, 20.0, 200.0),
]


def approximate_entropy(x: Floats, m: int, r: float) -> float:
    """Pincus's definition, pattern against pattern."""

    def phi(length: int) -> float:
        patterns = np.lib.stride_tricks.sliding_window_view(x, length)
        distance = scipy.spatial.distance.cdist(patterns, patterns, "chebyshev")
        return float(np.log((distance <= r).mean(axis=1)).mean())

    return phi(m) - phi(m + 1)


def main() -> None:
    random = np.random.default_rng(3)
    x = np.round(400 + 350 * np.sin(np.arange(120) / 9) + 30 * random.normal(size=120), 2)
    times = np.cumsum(random.integers(6_000_000, 14_000_000, size=len(x)))
    at = np.sort(random.integers(times[0], times[-1], size=40))
    start, end = int(times[7]) + 1234, int(times[7]) + 1234 + 900_000_000

    filters = []
    for band, order, cutoff, rate in DESIGNS:
        b, a = scipy.signal.butter(order, cutoff, band, fs=rate)
        sos = scipy.signal.butter(order, cutoff, band, fs=rate, output="sos")
        filters.append(
            {
                "band": band,
                "order": order,
                "cutoff": cutoff,
                "rate": rate,
                "b": b.tolist(),
                "a": a.tolist(),
                "filtered": scipy.signal.sosfiltfilt(sos, x).tolist(),
            }
        )
    line = scipy.interpolate.interp1d(times, x)
    vectors = {
        "scipy": scipy.__version__,
        "x": x.tolist(),
        "filters": filters,
        "times": times.tolist(),
        "at": at.tolist(),
        "resampled": line(at).tolist(),
        "start": start,
        "end": end,
        "cycle": line(np.linspace(start, end, 101)).tolist(),
        "entropies": [
            {"m": m, "r": r, "value": approximate_entropy(x, m, r)} for m, r in [(1, 20.0), (2, 50.0), (3, 80.0)]
        ],
    }
    Path("internal/numeric/dsp/testdata/scipy.json").write_text(json.dumps(vectors) + "\n")


if __name__ == "__main__":
    main()
