"""Write scikit-learn's answers for the tests of internal/learn/selection. Run it from the repository's root."""

import json
from pathlib import Path

import numpy as np
from sklearn.feature_selection import RFE
from sklearn.linear_model import MultiTaskElasticNet, Ridge
from sklearn.metrics import mutual_info_score
from sklearn.preprocessing import minmax_scale, scale

ROWS, COLUMNS, PENALTY = 120, 12, 0.2


def main() -> None:
    random = np.random.default_rng(1)
    x = random.normal(size=(ROWS, COLUMNS)) + random.normal(size=(ROWS, 1))
    x[:, 5] = np.maximum(x[:, 5], 0)  # ties, as a cell has in swing
    y = np.stack([x[:, 3] - x[:, 7] + 0.4 * x[:, 5], x[:, 9] ** 2 + x[:, 1]], axis=1) + random.normal(size=(ROWS, 2))
    x, y = scale(x).round(6), scale(y).round(6)

    x_classes, y_classes = (
        [np.digitize(v, np.sort(v)[np.arange(1, 10) * ROWS // 10], right=True) for v in table.T] for table in (x, y)
    )
    information = np.array([[mutual_info_score(a, b) for b in y_classes] for a in x_classes])
    ridge = Ridge(alpha=0.01 * ROWS, fit_intercept=False)
    half = ROWS // 2
    ranking = np.argsort(RFE(ridge, n_features_to_select=1).fit(x, y).ranking_)
    errors = [
        np.mean((ridge.fit(x[:half, ranking[:n]], y[:half]).predict(x[half:, ranking[:n]]) - y[half:]) ** 2)
        for n in range(1, COLUMNS + 1)
    ]
    net = MultiTaskElasticNet(alpha=PENALTY, l1_ratio=0.5, fit_intercept=False, tol=1e-12).fit(x, y)
    vectors = {
        "x": x.ravel().tolist(),
        "y": y.ravel().tolist(),
        "information": minmax_scale(information).mean(axis=1).tolist(),
        "elimination": ranking.tolist(),
        "keep": int(np.argmin(errors)) + 1,
        "penalty": PENALTY,
        "elastic": net.coef_.T.ravel().tolist(),
    }
    folder = Path("internal/learn/selection/testdata")
    folder.mkdir(exist_ok=True)
    (folder / "sklearn.json").write_text(json.dumps(vectors) + "\n")


if __name__ == "__main__":
    main()
