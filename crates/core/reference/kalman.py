"""Writes kalman.json: pykalman's smoothed levels, then both variances after one round of EM."""

import json
from pathlib import Path

import numpy as np
from pykalman import KalmanFilter

rng = np.random.default_rng(3)
cases = []
for drift, noise in [(0.1, 1.0), (2.0, 0.5)]:
    values = (10 + rng.normal(0, 1, 24).cumsum() + rng.normal(0, 1, 24)).round(2)
    model = KalmanFilter(
        transition_covariance=drift,
        observation_covariance=noise,
        initial_state_mean=values[0],
        initial_state_covariance=1e8,
    )
    levels = model.smooth(values)[0].ravel()
    model.em(values, n_iter=1, em_vars=["transition_covariance", "observation_covariance"])
    expected = np.append(levels, [model.transition_covariance, model.observation_covariance])
    cases.append(
        {
            "settings": [drift, noise],
            "values": values.tolist(),
            "expected": expected.round(8).tolist(),
        }
    )
Path(__file__).with_suffix(".json").write_text(json.dumps(cases) + "\n")
