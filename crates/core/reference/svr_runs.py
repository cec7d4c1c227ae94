"""Writes svr_runs.json: scikit-learn's weighted SVR from each run of values to the next value."""

import json
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.svm import SVR

rng = np.random.default_rng(1)
cases = []
for count, length, cost, falloff, tube in [(6, 6, 1, 0.0625, 0.1), (20, 3, 5, 0.3, 0.05)]:
    values = rng.random(count + length).round(3)
    # Even steps would let sums of weights tie, and the offset is then not unique.
    weights = rng.uniform(0.2, 1, count).round(3)
    runs = sliding_window_view(values, length)
    model = SVR(C=cost, gamma=falloff, epsilon=tube, tol=1e-9)
    model.fit(runs[:count], values[length:], sample_weight=weights)
    cases.append(
        {
            "settings": [cost, falloff, tube],
            "values": values.tolist(),
            "weights": weights.tolist(),
            "expected": model.predict(runs).round(9).tolist(),
        }
    )
Path(__file__).with_suffix(".json").write_text(json.dumps(cases) + "\n")
