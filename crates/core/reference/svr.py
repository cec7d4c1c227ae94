"""Writes svr.json: scikit-learn's weighted SVR, at each sample and three steps beyond."""

import json
from pathlib import Path

import numpy as np
from sklearn.svm import SVR

rng = np.random.default_rng(1)
cases = []
for count, cost, falloff, tube in [(6, 1, 0.0625, 0.1), (4, 0.1, 0.1, 0.01), (20, 5, 0.3, 0.05)]:
    values = rng.random(count).round(3)
    weights = np.linspace(0.2, 1, count).round(3)
    times = np.arange(count + 3).reshape(-1, 1)
    model = SVR(C=cost, gamma=falloff, epsilon=tube, tol=1e-9)
    model.fit(times[:count], values, sample_weight=weights)
    cases.append(
        {
            "settings": [cost, falloff, tube],
            "values": values.tolist(),
            "weights": weights.tolist(),
            "expected": model.predict(times).round(9).tolist(),
        }
    )
Path(__file__).with_suffix(".json").write_text(json.dumps(cases) + "\n")
