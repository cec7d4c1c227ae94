"""Writes linkage.json: forty days, and scipy's complete linkage of them."""

import json
from pathlib import Path

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

random = np.random.default_rng(1)
hours = np.arange(24)
peaks = random.choice([9, 13, 20], size=(40, 1))
days = 20 + 80 * np.exp(-((hours - peaks) ** 2) / 18) * random.uniform(0.7, 1.3, (40, 1))
days = (days + random.normal(0, 3, days.shape)).round(2)

tree = linkage(days, method="complete")
labels = fcluster(tree, 4, criterion="maxclust")
answer = {
    "days": days.tolist(),
    "merges": [(int(a), int(b), height) for a, b, height, _ in tree.tolist()],
    "four_clusters": sorted(np.flatnonzero(labels == label).tolist() for label in set(labels)),
}
Path(__file__).with_suffix(".json").write_text(json.dumps(answer) + "\n")
