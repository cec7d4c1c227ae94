"""KSwSVR's loop on scikit-learn. Prints its seconds, after checking that it forecasts as ours."""

import json
import sys
import time

import numpy as np
import sklearn
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.svm import SVR

SAMPLES = 6
INPUTS = 6
SMOOTHED = 24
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
    """The value after the last, from six runs of six and the value that followed each."""
    latest = np.array(values[-INPUTS - SAMPLES :])
    least, width = latest.min(), np.ptp(latest)
    scaled = (latest - least) / (width or 1)
    runs = sliding_window_view(scaled, INPUTS)
    model = SVR(C=1, gamma=0.0625, epsilon=0.1)
    model.fit(runs[:-1], scaled[INPUTS:], WEIGHTS if weighted else None)
    return float(least + width * model.predict(runs[-1:])[0])


def main() -> None:
    given = json.load(sys.stdin)
    readings = given["readings"]
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)
    start = time.perf_counter()
    forecasts = [
        svr_forecast(smooth(readings[max(0, end - SMOOTHED) : end]), weighted=True)
        for end in range(INPUTS + SAMPLES, len(readings))
    ]
    seconds = time.perf_counter() - start
    # Where sums of weights tie, the offset is not unique, and the two solvers may pick others.
    gaps = np.abs(np.array(given["ours"][INPUTS + SAMPLES - 1 :]) / forecasts - 1)
    np.testing.assert_array_less(np.quantile(gaps, [0.99, 1]), [1e-3, 1e-2])
    print(seconds)


if __name__ == "__main__":
    main()
