"""Times numpy on modified z-scores over a sliding window, all rows at once."""

import json
import sys
import time

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

WINDOW = 100


def main() -> None:
    rows = np.array(json.load(sys.stdin))
    start = time.perf_counter()
    windows = sliding_window_view(rows, WINDOW, axis=0)
    distances = abs(windows - np.median(windows, axis=-1, keepdims=True))
    np.flatnonzero(0.6745 * distances[..., -1] > 3.5 * np.median(distances, axis=-1))
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main()
