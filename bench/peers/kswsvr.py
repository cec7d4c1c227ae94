"""KSwSVR's loop on scikit-learn. Prints its seconds, after checking that it forecasts as ours."""

import json
import sys
import time

import numpy as np
import sklearn
from sklearn.svm import SVR

SAMPLES = 6
SMOOTHED = 24
TIMES = np.arange(SAMPLES + 1.0).reshape(-1, 1)
WEIGHTS = np.arange(1, SAMPLES + 1) / SAMPLES


def smooth(readings: list[float], drift: float = 0.1, noise: float = 1.0) -> list[float]:
    levels, variances = [readings[0]], [noise]
    for reading in readings[1:]:
        gain = (variances[-1] + drift) / (variances[-1] + drift + noise)
        levels.append(levels[-1] + gain * (reading - levels[-1]))
        variances.append(gain * noise)
    for at in reversed(range(len(levels) - 1)):
        levels[at] += variances[at] / (variances[at] + drift) * (levels[at + 1] - levels[at])
    return levels


def svr_forecast(values: list[float], weighted: bool) -> float:
    """The value after the last six."""
    samples = np.array(values[-SAMPLES:])
    least, width = samples.min(), np.ptp(samples)
    model = SVR(C=1, gamma=0.0625, epsilon=0.1)
    model.fit(TIMES[:-1], (samples - least) / (width or 1), WEIGHTS if weighted else None)
    return float(least + width * model.predict(TIMES[-1:])[0])


def main() -> None:
    given = json.load(sys.stdin)
    readings = given["readings"]
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)
    start = time.perf_counter()
    forecasts = [
        svr_forecast(smooth(readings[max(0, end - SMOOTHED) : end]), weighted=True)
        for end in range(SAMPLES, len(readings))
    ]
    seconds = time.perf_counter() - start
    np.testing.assert_allclose(given["ours"][SAMPLES - 1 :], forecasts, rtol=1e-3)
    print(seconds)


if __name__ == "__main__":
    main()
