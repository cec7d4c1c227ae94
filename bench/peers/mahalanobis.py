"""Times scikit-learn on the Mahalanobis detector's work, in batches between the same refits."""

import json
import sys
import time

import numpy as np
from scipy.stats import chi2
from sklearn.covariance import EmpiricalCovariance

WINDOW, REFIT = 288, 32


def main() -> None:
    rows = np.array(json.load(sys.stdin))
    limit = chi2.ppf(0.95, rows.shape[1])
    start = time.perf_counter()
    for at in range(WINDOW, len(rows), REFIT):
        ellipse = EmpiricalCovariance().fit(rows[at - WINDOW : at])
        np.flatnonzero(ellipse.mahalanobis(rows[at : at + REFIT]) > limit)
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main()
