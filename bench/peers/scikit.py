"""Fit scikit-learn's GPR or SVM, and time its predictions: scikit.py gpr|svm ROWS THREADS RUNS."""

import json
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from safetensors.numpy import load_file
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

# Takes rows, and returns arrays by name.
Predictor = Callable[[Any], dict[str, Any]]

BLOCK_ROWS = 1000


def gpr(x: Any, y: Any, length: float, signal: float, noise: float) -> Predictor:
    kernel = ConstantKernel(signal**2) * RBF(length) + WhiteKernel(noise**2)
    of_ones = np.linalg.solve(kernel(x), np.ones(len(y)))
    constant = of_ones @ y / of_ones.sum()
    fit = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(x, y - constant)

    def predict(rows: Any) -> dict[str, Any]:
        mean, sd = fit.predict(rows, return_std=True)
        return {"Mean": mean + constant, "SD": sd}

    return predict


def svm(x: Any, y: Any, cost: float, gamma: float) -> Predictor:
    fit = make_pipeline(StandardScaler(), SVC(C=cost, gamma=gamma)).fit(x, y.astype(int))
    return lambda rows: {"Labels": fit.predict(rows)}


def main() -> None:
    method, path, threads, runs = sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])
    data = load_file(path)
    fits: dict[str, Callable[..., Predictor]] = {"gpr": gpr, "svm": svm}
    predict, test = fits[method](data["x"], data["y"], *data["settings"]), data["test"]

    def whole() -> list[dict[str, Any]]:
        with threadpool_limits(threads):
            return [predict(test)]

    def in_blocks() -> list[dict[str, Any]]:
        with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
            return list(pool.map(predict, np.array_split(test, len(test) // BLOCK_ROWS)))

    medians = {}
    for name, form in (("scikit-learn, one call", whole), ("scikit-learn, blocks on a thread pool", in_blocks)):
        times = []
        for _ in range(runs):
            began = time.perf_counter()
            parts = form()
            times.append(time.perf_counter() - began)
        medians[name] = statistics.median(times)
    fastest = min(medians, key=medians.__getitem__)
    answers = {key: np.concatenate([part[key] for part in parts]).tolist() for key in parts[0]}
    json.dump({"Seconds": medians[fastest], "Form": fastest, **answers}, sys.stdout)


if __name__ == "__main__":
    main()
