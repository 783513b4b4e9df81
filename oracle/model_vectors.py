"""Write scikit-learn's and SciPy's answers for the tests of models/. Run it from the repository's root."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import save_file
from scipy import stats
from sklearn import metrics
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

Array = NDArray[np.float64]
Vectors = dict[str, Any]

FOLDER = Path("models/testdata")
random = np.random.default_rng(1)


def inputs(rows: int, columns: int) -> Array:
    """Correlated columns of unlike means and sizes, exact in float32."""
    x = random.normal(size=(rows, columns)) + 0.7 * random.normal(size=(rows, 1))
    return (x * np.geomspace(0.2, 20, columns) + np.arange(columns)).astype(np.float32).astype(np.float64)


def select(x: Array, y: Array) -> list[int]:
    """Stepwise selection by refitting every candidate: leave above p = 0.10, else enter below 0.05."""

    def residual(columns: list[int]) -> float:
        fitted = LinearRegression().fit(x[:, columns], y).predict(x[:, columns]) if columns else y.mean()
        return float(np.sum((y - fitted) ** 2))

    def p_value(smaller: list[int], larger: list[int]) -> float:
        freedom = len(y) - len(larger) - 1
        f = (residual(smaller) - residual(larger)) / (residual(larger) / freedom)
        return float(stats.f.sf(f, 1, freedom))

    kept: list[int] = []
    while True:
        leave = [(p_value([k for k in kept if k != j], kept), j) for j in kept]
        enter = [(p_value(kept, [*kept, j]), j) for j in range(x.shape[1]) if j not in kept]
        if leave and max(leave)[0] > 0.10:
            kept.remove(max(leave)[1])
        elif enter and min(enter)[0] < 0.05:
            kept.append(min(enter)[1])
        else:
            return kept


def linear() -> Vectors:
    x = inputs(100, 10)
    # The last column is nearly the first target, so it enters first and has to leave again.
    x[:, 9] = 5 * x[:, 0] + x[:, 3] + 0.8 * random.normal(size=100)
    y = np.column_stack([5 * x[:, 0] + x[:, 3], 3 - 0.2 * x[:, 6] + x[:, 1]]) + 0.3 * random.normal(size=(100, 2))
    train, test = x[:80], x[80:]
    weight, predicted = np.zeros((2, 10)), np.zeros((20, 2))
    for i, target in enumerate(y[:80].T):
        kept = select(train, target)
        fit = LinearRegression().fit(train[:, kept], target)
        weight[i, kept], predicted[:, i] = fit.coef_, fit.predict(test[:, kept])
    vectors = {"x": train, "y": y[:80], "test": test, "stepwise.weight": weight, "stepwise.predicted": predicted}
    for rows in (6, 80):
        vectors[f"ridge.{rows}"] = make_pipeline(StandardScaler(), Ridge(2.5)).fit(x[:rows], y[:rows]).predict(test)
    return vectors


def gpr() -> Vectors:
    x = inputs(240, 4)
    y = 5 + np.sin(8 * x[:, 0]) + 0.1 * x[:, 2] * np.cos(x[:, 3] / 20) + 0.1 * random.normal(size=240)
    train, y, test = x[:200], y[:200], x[200:]
    lengths, signal, noise = np.array([0.3, 4, 12, 40]), 1.3, 0.2
    kernel = ConstantKernel(signal**2) * RBF(lengths) + WhiteKernel(noise**2)
    of_ones = np.linalg.solve(kernel(train), np.ones(len(y)))
    constant = of_ones @ y / of_ones.sum()
    fit = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(train, y - constant)
    mean, sd = fit.predict(test, return_std=True)
    free = ConstantKernel() * RBF(train.std(axis=0)) + WhiteKernel(0.1)
    tuned = GaussianProcessRegressor(free, alpha=0).fit(train, y - constant)
    return {
        "x": train, "y": y, "test": test, "lengths": lengths, "signal_noise": [signal, noise],
        "mean": mean + constant, "sd": sd,
        "likelihood": [fit.log_marginal_likelihood_value_], "tuned_likelihood": [tuned.log_marginal_likelihood_value_],
    }  # fmt: skip


def svm() -> Vectors:
    x = inputs(1400, 6)
    z = StandardScaler().fit_transform(x) + 0.3 * random.normal(size=x.shape)
    labels = (np.arctan2(z[:, 0] - z[:, 1], z[:, 2] * z[:, 3] - 0.3) + np.pi) // (np.pi / 2)
    vectors = {"x": x[:400].astype(np.float32), "labels": labels[:400], "test": x[400:].astype(np.float32)}
    for c, gamma in ((1, 0.1), (100, 0.5)):
        fit = make_pipeline(StandardScaler(), SVC(C=c, gamma=gamma)).fit(x[:400], labels[:400])
        vectors[f"predicted.{c}"] = fit.predict(x[400:]).astype(np.float32)
    return vectors


def mlp() -> Vectors:
    x = inputs(300, 5)
    scaler = StandardScaler().fit(x)
    z = scaler.transform(x)
    fit = MLPClassifier((20,), "tanh", max_iter=5000, random_state=1).fit(z, z[:, 0] * z[:, 1] > 0.2)
    hidden, output = fit.coefs_
    garson = (np.abs(hidden) / np.abs(hidden).sum(axis=0)) @ np.abs(output[:, 0])
    return {
        "hidden.weight": hidden.T, "hidden.bias": fit.intercepts_[0],
        "output.weight": output.T, "output.bias": fit.intercepts_[1], "mean": scaler.mean_, "scale": scaler.scale_,
        "test": x, "p": fit.predict_proba(z)[:, 1], "importances": garson / garson.sum(),
    }  # fmt: skip


def score() -> Vectors:
    truth = random.normal(size=50)
    predicted = 0.8 * truth + 0.3 * random.normal(size=50)
    actual = random.integers(3, size=90)
    called = np.where(random.random(90) < 0.7, actual, random.integers(3, size=90))
    vectors = {
        "truth": truth, "predicted": predicted, "actual": actual, "called": called,
        "regression": [
            metrics.mean_absolute_error(truth, predicted), metrics.root_mean_squared_error(truth, predicted),
            metrics.r2_score(truth, predicted), stats.pearsonr(truth, predicted).statistic,
        ],
        "classes": np.transpose(metrics.precision_recall_fscore_support(actual, called)[:3]),
        "f1": [metrics.f1_score(actual, called, average="macro")],
    }  # fmt: skip
    for case, sizes in enumerate([(2, 2), (14, 14, 9, 5), (200,) * 3, (4,) * 16]):
        groups = [random.normal(1.5 * i / len(sizes), size=n) for i, n in enumerate(sizes)]
        vectors |= {f"anova.{case}.{i}": g for i, g in enumerate(groups)}
        vectors[f"anova.{case}.f_p"] = list(stats.f_oneway(*groups))
        vectors[f"anova.{case}.tukey"] = stats.tukey_hsd(*groups).pvalue
    return vectors


def write_model() -> None:
    """Write a model file from the description in docs/training.md alone."""
    tensors = {"layer.weight": np.arange(6, dtype="<f4").reshape(2, 3), "layer.bias": np.array([0.1, -2], dtype="<f8")}
    card = json.dumps({"format": 1, "function": "example", "method": "linear", "features": ["a", "b", "c"], "seed": 7})
    digest = hashlib.sha256(card.encode() + b"\0")
    for name, t in sorted(tensors.items()):
        digest.update(f"{name}\0F{8 * t.itemsize}\0[{' '.join(map(str, t.shape))}]\0".encode() + t.tobytes())
    metadata = {"footfall.name": "python", "footfall.card": card, "footfall.sha256": digest.hexdigest()}
    save_file(tensors, FOLDER / "python.safetensors", metadata)


def main() -> None:
    for make in (linear, gpr, svm, mlp, score):
        arrays = {name: np.ascontiguousarray(values) for name, values in make().items()}
        floats = {name: a if a.dtype == np.float32 else a.astype(np.float64) for name, a in arrays.items()}
        save_file(floats, FOLDER / f"{make.__name__}.safetensors")
    write_model()


if __name__ == "__main__":
    main()
