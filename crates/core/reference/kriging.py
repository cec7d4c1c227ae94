"""Writes kriging.json: PyKrige's universal Kriging, at each reading and five steps beyond."""

import json
from pathlib import Path

import numpy as np
from pykrige.uk import UniversalKriging

rng = np.random.default_rng(2)
cases = []
for count, nugget, rise, reach in [(5, 0.0, 1.0, 3.0), (12, 0.4, 2.0, 7.5), (20, 1.0, 0.5, 20.0)]:
    values = (50 + rng.normal(0, 4, count).cumsum()).round(2)
    times = np.arange(count + 5.0)
    model = UniversalKriging(
        times[:count],
        np.zeros(count),
        values,
        variogram_model="spherical",
        variogram_parameters={"nugget": nugget, "psill": rise, "range": reach},
        drift_terms=["functional"],
        functional_drift=[lambda time, _: time],
    )
    estimates, _ = model.execute("points", times, np.zeros_like(times))
    expected = estimates.round(10).tolist()
    cases.append(
        {"settings": [nugget, rise, reach], "values": values.tolist(), "expected": expected}
    )
Path(__file__).with_suffix(".json").write_text(json.dumps(cases) + "\n")
