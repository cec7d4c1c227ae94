"""Writes detectors.json: generated rows, and the outliers that scipy finds in them."""

import json
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.spatial.distance import mahalanobis

Array: TypeAlias = NDArray[np.float64]
ROWS = 360


def generate() -> Array:
    random = np.random.default_rng(1)
    rows = 20 + random.normal(size=(ROWS, 1)) * 2 + random.normal(size=(ROWS, 3))
    for at in random.choice(np.arange(40, ROWS), size=12, replace=False):
        rows[at, random.random(3) < 0.6] *= random.choice([0.1, 1.6, 4.0])
    return np.asarray(rows.round(2), dtype=np.float64)


def outlying(window: Array) -> list[int]:
    """The columns whose last value has a modified z-score above 3.5."""
    scores = 0.6745 * (window[-1] - np.median(window, axis=0)) / stats.median_abs_deviation(window)
    return [int(column) for column in np.flatnonzero(abs(scores) > 3.5)]


def z_score(rows: Array) -> list[int]:
    return outlying(rows[-100:]) if len(rows) >= 10 else []


def kl(rows: Array) -> list[int]:
    diverges = len(rows) >= 10 and stats.entropy(rows[-5:], rows[-10:-5]).max() > 0.1
    return outlying(rows[-10:]) if diverges else []


def paired_z_score(rows: Array) -> list[int]:
    if len(rows) % 3:
        return []
    columns = z_score(np.diff(rows.reshape(-1, 3, 3).mean(axis=1), axis=0))
    return columns if len(columns) >= 2 else []


def ellipse(rows: Array) -> list[int]:
    """The first fit is to 35 rows, and each lasts for 32."""
    if len(rows) <= 35:
        return []
    past = rows[: 35 + (len(rows) - 36) // 32 * 32][-288:]
    distance = mahalanobis(rows[-1], past.mean(axis=0), np.linalg.inv(np.cov(past.T)))
    if distance**2 <= stats.chi2.ppf(0.95, 3):
        return []
    scores = abs(rows[-1] - past.mean(axis=0)) / past.std(axis=0, ddof=1)
    return [int(column) for column in np.flatnonzero(scores >= scores.max() / 2)]


def main() -> None:
    rows = generate()
    methods = {
        "kl": kl,
        "z-score": z_score,
        "paired-z-score": paired_z_score,
        "mahalanobis": ellipse,
    }
    outliers = {
        name: [[row, column] for row in range(ROWS) for column in find(rows[: row + 1])]
        for name, find in methods.items()
    }
    text = json.dumps({"rows": rows.tolist(), "outliers": outliers})
    Path(__file__).with_suffix(".json").write_text(text + "\n")


if __name__ == "__main__":
    main()
